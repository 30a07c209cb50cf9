//! What must hold of a run, whatever happened during it. It is judged from the device's samples,
//! with none of the planner's code.

use crate::case::Case;
use crate::part::{SAG_MM, Tool, Vertex, distance_to_chord};
use crate::spindle;
use anyhow::{Context, ensure};
use knotfeed_controller::Request;
use knotfeed_geometry::{AXIS_COUNT, AxisVector};
use knotfeed_machine::{Limits, Machine, Travel};
use knotfeed_protocol::number::to_mm;
use knotfeed_protocol::status::output;
use knotfeed_protocol::{State, WideSample};

/// The rounding allowed in a setpoint.
const NOISE_MM: f64 = 1e-9;
/// How far a span may lie from the curve that it stands for.
const SPAN_MM: f64 = 1e-6;
const AXIS_SLACK: f64 = 1.001;
/// For limits that need the tangent, which is only estimated from the setpoints.
const PATH_SLACK: f64 = 1.02;
/// Below this speed, all of a rate counts as along the path.
const RESTING_MM_PER_S: f64 = 1e-3;

pub fn all(case: &Case, machine: &Machine, samples: &[WideSample]) -> anyhow::Result<()> {
    let positions = samples.iter().map(|sample| AxisVector::from(sample.coordinates()));
    let (positions, limits) =
        (positions.map(|it| it * case.part.mm_per_unit()), machine.limits.swept());
    let points: Vec<_> = std::iter::once(AxisVector::ZERO).chain(positions).collect();
    rates(&limits, &points)?;
    travel(limits.travel, &points)?;
    let (part, period_s) = (&case.part, machine.limits.period_s);
    path(case, &limits, &points, |tick, touched| match part.tool.is_laser() {
        true => spindle::beam(part.tool, period_s, samples, tick - 1, touched),
        false => Ok(()),
    })?;
    match part.tool {
        Tool::Spindle => spindle::taps(&part.holes, period_s, samples)?,
        Tool::DynamicLaser => spindle::energy(part, period_s, samples)?,
        Tool::Torch | Tool::ConstantLaser => {}
    }
    for (tick, pair) in samples.windows(2).enumerate() {
        let back_mm = to_mm(pair[0].distance as i64) - to_mm(pair[1].distance as i64);
        ensure!(back_mm <= NOISE_MM, "tick {tick} went back by {back_mm} mm");
    }
    let burns_at_rest = |sample: &WideSample| {
        !matches!(sample.status.state(), State::Running | State::Braking)
            && sample.status.outputs() & output::SPINDLE != 0
    };
    ensure!(!machine.spindle.burns() || !samples.iter().any(burns_at_rest), "burning in a stop");
    Ok(())
}

fn travel(Travel { min, max }: Travel, points: &[AxisVector]) -> anyhow::Result<()> {
    for (tick, point) in points.iter().enumerate() {
        let beyond_mm = point.distance(point.max(min).min(max));
        ensure!(beyond_mm <= SPAN_MM, "tick {tick} is {beyond_mm} mm beyond the travel");
    }
    Ok(())
}

/// Whether a point near the way to `vertex` is in the plane of its pocket, and not in the wall.
fn spares_wall(point: AxisVector, before: &Vertex, vertex: &Vertex) -> bool {
    let (offset, inward) = (point - vertex.point, vertex.inward);
    let along = (vertex.point - before.point).normalize_or_zero();
    let off_plane = offset.reject_from_normalized(inward).reject_from_normalized(along);
    inward == AxisVector::ZERO || (offset.dot(inward) >= -SPAN_MM && off_plane.length() <= SPAN_MM)
}

fn along_and_across(rate: AxisVector, heading: AxisVector) -> [f64; 2] {
    let heading = if heading.length() > RESTING_MM_PER_S { heading } else { rate };
    let unit = heading.normalize_or_zero();
    [rate.dot(unit), rate.reject_from_normalized(unit).length()]
}

/// The finite differences keep every limit, with the machine at rest before and after.
fn rates(limits: &Limits, points: &[AxisVector]) -> anyhow::Result<()> {
    let Limits { period_s, axis, path, .. } = *limits;
    let rested = [&[points[0]; 3], points, &[points[points.len() - 1]; 3]].concat();
    for (tick, four) in rested.windows(4).enumerate() {
        let keep = |name: &str, order: i32, found: f64, limit: f64, slack: f64| {
            let allowed = limit * slack + NOISE_MM * (2.0 / period_s).powi(order);
            ensure!(found.abs() <= allowed, "{name} is {found} at tick {tick}, over {limit}");
            Ok(())
        };
        let [v0, v1, v2] = [0, 1, 2].map(|k| (four[k + 1] - four[k]) / period_s);
        let (acceleration, jerk) = ((v2 - v1) / period_s, (v2 - 2.0 * v1 + v0) / period_s.powi(2));
        for k in 0..AXIS_COUNT {
            keep("an axis's velocity", 1, v2[k], axis.velocity[k], AXIS_SLACK)?;
            keep("an axis's acceleration", 2, acceleration[k], axis.acceleration[k], AXIS_SLACK)?;
            keep("an axis's jerk", 3, jerk[k], axis.jerk[k], AXIS_SLACK)?;
        }
        let [along_a, across_a] = along_and_across(acceleration, v1 + v2);
        let [along_j, across_j] = along_and_across(jerk, v1);
        let feed_jerk = (v2.length() - 2.0 * v1.length() + v0.length()) / period_s.powi(2);
        for (name, order, found, limit) in [
            ("path.velocity", 1, v2.length(), path.velocity),
            ("path.tangential_acceleration", 2, along_a, path.tangential_acceleration),
            ("path.normal_acceleration", 2, across_a, path.normal_acceleration),
            ("path.feed_jerk", 3, feed_jerk, path.feed_jerk),
            ("path.tangential_jerk", 3, along_j, path.tangential_jerk),
            ("path.normal_jerk", 3, across_j, path.normal_jerk),
        ] {
            keep(name, order, found, limit, PATH_SLACK)?;
        }
    }
    Ok(())
}

/// The setpoints and the program stay near each other, both in their order, so that no part is
/// skipped or run twice. No tick is faster than its feed under the highest override so far.
///
/// `also` judges each tick that moves, by its point's index and the ends of the chords it touches.
fn path(
    case: &Case,
    limits: &Limits,
    points: &[AxisVector],
    also: impl Fn(usize, &mut dyn Iterator<Item = &Vertex>) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let path = &case.part.path;
    let allowed_mm = |vertex: &Vertex| (vertex.blend_mm + limits.chord_mm) * PATH_SLACK + SAG_MM;
    let gap_mm = |point, to: usize| distance_to_chord(point, path[to - 1].point, path[to].point);
    let (mut chord, overrides) = (1, overrides(case));
    for (tick, pair) in (1..).zip(points.windows(2)).filter(|(_, pair)| pair[0] != pair[1]) {
        let first = chord;
        for point in [pair[0].midpoint(pair[1]), pair[1]] {
            chord = (chord..path.len())
                .filter(|&to| gap_mm(point, to) <= allowed_mm(&path[to]))
                .find(|&to| spares_wall(point, &path[to - 1], &path[to]))
                .with_context(|| format!("tick {tick}, at {point}, is off the path"))?;
        }
        let step_mm = pair[0].distance(pair[1]);
        // Where the path doubles back, `chord` lags, and a later one can lie under either end.
        let is_touched = |&to: &usize| {
            let gap_mm = gap_mm(pair[0], to).min(gap_mm(pair[1], to));
            to <= chord || gap_mm <= step_mm / 2.0 + 2.0 * allowed_mm(&path[to])
        };
        let due = overrides.iter().filter(|(at_s, _)| *at_s <= f64::from(tick) * limits.period_s);
        let scale = due.fold(1.0, |highest: f64, (_, percent)| highest.max(percent / 100.0));
        let feed = step_mm / limits.period_s / scale / AXIS_SLACK;
        let touched = || (first..path.len()).filter(is_touched).map(|to| &path[to]);
        ensure!(touched().any(|to| feed <= to.feed_mm_per_s), "tick {tick} is over its feed");
        also(tick as usize, &mut touched())
            .with_context(|| format!("from {} to {}", pair[0], pair[1]))?;
    }
    let mut tick = 1;
    for (vertex, next) in path.iter().zip(path[1..].iter().chain(path.last())) {
        let (point, allowed_mm) = (vertex.point, allowed_mm(vertex).max(allowed_mm(next)));
        tick = (tick..points.len())
            .find(|&to| distance_to_chord(point, points[to - 1], points[to]) <= allowed_mm)
            .with_context(|| format!("the tool did not come to {point} after tick {tick}"))?;
    }
    let missed_mm = points[points.len() - 1].distance(case.part.last_point());
    ensure!(missed_mm <= NOISE_MM, "the run ended {missed_mm} mm from the end point");
    Ok(())
}

/// The time and the percentage of each.
fn overrides(case: &Case) -> Vec<(f64, f64)> {
    let each = case.cues.iter().filter_map(|cue| match cue.request {
        Request::FeedOverride { percent } => Some((cue.at_s, percent)),
        _ => None,
    });
    each.collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_machine::{AxisLimits, PathLimits};

    const FREE: Limits = Limits { period_s: 1.0, chord_mm: 0.001, ..Limits::NONE };

    fn verdict(result: anyhow::Result<()>) -> String {
        result.map_or_else(|error| error.to_string(), |()| "good".into())
    }

    #[test]
    fn a_planted_fault_of_the_path_is_found() {
        let mut case = Case::new(0);
        let corners = [
            AxisVector::ZERO,
            AxisVector::X,
            AxisVector::X + AxisVector::Y,
            AxisVector::Y,
            AxisVector::ZERO,
        ];
        case.cues.clear();
        case.part.path = corners
            .map(|point| Vertex {
                point,
                blend_mm: 0.0,
                feed_mm_per_s: 1.0,
                power: 0.0,
                inward: AxisVector::ZERO,
            })
            .into();
        let [a, b, c, d, _] = corners;
        for (points, period_s, expected) in [
            (vec![a, b, b, c, d, a], 1.0, "good"),
            (vec![a, b, c, d, a], 0.99, "over its feed"),
            (vec![a, b + AxisVector::Z * 0.002, c, d, a], 1.0, "off the path"),
            (vec![a, b, c, b, a, b, c, d, a], 1.0, "off the path"),
            (vec![a, a], 1.0, "did not come"),
            (vec![a, b, c, d, d * 1e-6], 1.0, "from the end point"),
        ] {
            let found = verdict(path(&case, &Limits { period_s, ..FREE }, &points, |_, _| Ok(())));
            assert!(found.contains(expected), "{points:?}: {found}");
        }
    }

    #[test]
    fn a_planted_gouge_or_overtravel_is_found() {
        let mut case = Case::new(0);
        case.cues.clear();
        let way = |point| Vertex {
            point,
            blend_mm: 0.1,
            feed_mm_per_s: 9.0,
            power: 0.0,
            inward: AxisVector::Y,
        };
        case.part.path = [AxisVector::ZERO, AxisVector::X].map(way).into();
        let bounds = Travel { min: AxisVector::ZERO, max: AxisVector::splat(1.0) };
        for (aside, of_path, of_travel) in [
            (AxisVector::Y, "good", "good"),
            (AxisVector::Z, "off the path", "good"),
            (-AxisVector::Y, "off the path", "beyond the travel"),
        ] {
            let points = [AxisVector::ZERO, AxisVector::X * 0.5 + aside * 1e-4, AxisVector::X];
            assert!(verdict(path(&case, &FREE, &points, |_, _| Ok(()))).contains(of_path));
            assert!(verdict(travel(bounds, &points)).contains(of_travel));
        }
    }

    #[test]
    fn a_planted_fault_of_a_rate_is_found() {
        // The jerk peaks at 2, the other rates at 1.
        let points = [AxisVector::ZERO, AxisVector::Y];
        for (jerk, velocity, expected) in
            [(2.0, 1.0, "good"), (1.99, 1.0, "axis's jerk"), (2.0, 0.97, "path.velocity")]
        {
            let axis = AxisLimits { jerk: AxisVector::splat(jerk), ..AxisLimits::NONE };
            let limits = Limits { axis, path: PathLimits { velocity, ..PathLimits::NONE }, ..FREE };
            assert!(verdict(rates(&limits, &points)).contains(expected), "{expected}");
        }
    }
}
