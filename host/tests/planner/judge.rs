//! Judges setpoints against the program itself, with none of the planner's geometry.

use crate::player::Player;
use crate::random::Case;
use crate::space::{self, cross, in_space};
use glam::IVec3;
use knotfeed_geometry::{AxisVector, Curve, Extended, Nurbs};
use knotfeed_machine::{Contour, Limit, Limits, Rates, Travel};
use knotfeed_toolpath::{Action, Event, Feed, Join, Step};
use std::collections::HashMap;

const NOISE_MM: f64 = 1e-9;
/// How far the judge's own chords may lie from the program.
const SAGITTA_MM: f64 = 4e-6;
/// How far a span may lie from the curve that it stands for.
const TRAVEL_MM: f64 = 1e-7;
/// No chord is longer than half of this, and no tolerance wider.
const CUBE_MM: f64 = 0.7;

/// A straight piece, with the deviation and the speed that it allows.
#[derive(Clone, Copy)]
struct Chord {
    ends: [AxisVector; 2],
    allowed_mm: f64,
    feed: f64,
}

/// Chords in a row, found by the cube that they start in.
struct Chords {
    all: Vec<Chord>,
    cubes: HashMap<IVec3, Vec<usize>>,
}

impl Chord {
    fn distance(&self, point: AxisVector) -> f64 {
        let (start, along) = (self.ends[0], self.ends[1] - self.ends[0]);
        let share = (point - start).dot(along) / along.length_squared().max(1e-300);
        point.distance(start + along * share.clamp(0.0, 1.0))
    }

    fn divided(self) -> impl Iterator<Item = Self> {
        let [start, end] = self.ends;
        let count = (start.distance(end) / 0.05).ceil();
        (0..count as u32).map(move |k| Self {
            ends: [k, k + 1].map(|k| start.lerp(end, f64::from(k) / count)),
            ..self
        })
    }
}

impl Chords {
    fn new(chords: impl Iterator<Item = Chord>) -> Self {
        let (all, mut cubes) =
            (chords.flat_map(Chord::divided).collect::<Vec<_>>(), HashMap::new());
        for (index, chord) in all.iter().enumerate() {
            cubes.entry(cube(chord.ends[0])).or_insert_with(Vec::new).push(index);
        }
        Self { all, cubes }
    }

    /// Whether a chord near `point` passes the test. Those after the last that did are tried first.
    fn any(&self, last: &mut usize, point: AxisVector, test: impl Fn(&Chord) -> bool) -> bool {
        let around = (0..27).map(|k| cube(point) + IVec3::new(k % 3, k / 3 % 3, k / 9) - 1);
        let near = around.filter_map(|cube| self.cubes.get(&cube)).flatten().copied();
        let found =
            (*last..self.all.len()).take(40).chain(near).find(|&index| test(&self.all[index]));
        *last = found.unwrap_or(*last);
        found.is_some()
    }
}

/// Of a projection that lengthens no distance, so that points which only turn have other cubes too.
fn cube(point: AxisVector) -> IVec3 {
    let folded = AxisVector::from_fn(|axis| point[axis % 3] + point[axis % 3 + 3]) / 2_f64.sqrt();
    in_space(folded / CUBE_MM).floor().as_ivec3()
}

fn de_boor(nurbs: &Nurbs, u: f64) -> AxisVector {
    let (degree, knots) = (nurbs.order - 1, &nurbs.knots);
    let last = (knots.partition_point(|&knot| knot <= u) - 1).min(nurbs.points.len() - 1);
    let mut points: Vec<Extended<6>> =
        (last - degree..=last).map(|k| nurbs.points[k].extend(1.0) * nurbs.weights[k]).collect();
    for round in 1..=degree {
        for k in (round..=degree).rev() {
            let (low, high) = (knots[last - degree + k], knots[last + 1 + k - round]);
            points[k] = points[k - 1].lerp(points[k], (u - low) / (high - low));
        }
    }
    points[degree].truncate() / points[degree].last()
}

fn flatten(
    at: &dyn Fn(f64) -> AxisVector,
    [from, to]: [f64; 2],
    depth: u32,
    like: Chord,
    chords: &mut Vec<Chord>,
) {
    let chord = Chord { ends: [at(from), at(to)], ..like };
    let strays = |share: f64| chord.distance(at(from + (to - from) * share)) > SAGITTA_MM / 2.0;
    if depth < 5 || (depth < 40 && [0.25, 0.5, 0.75].into_iter().any(strays)) {
        flatten(at, [from, (from + to) / 2.0], depth + 1, like, chords);
        flatten(at, [(from + to) / 2.0, to], depth + 1, like, chords);
    } else {
        chords.push(chord);
    }
}

fn program(case: &Case) -> Vec<Chord> {
    let mut chords = Vec::new();
    for step in &case.steps {
        let Action::Move(step) = &step.action else { continue };
        let blend_mm =
            if let Join::Blend { tolerance_mm } = step.join { tolerance_mm } else { 0.0 };
        let feed = match step.feed {
            Feed::MmPerS(feed) | Feed::AlongPath(feed) => feed,
            _ => f64::INFINITY,
        };
        let allowed_mm = blend_mm + 1.01 * case.limits.chord_mm + SAGITTA_MM;
        let like = Chord { ends: [AxisVector::ZERO; 2], allowed_mm, feed };
        match &step.curve {
            Curve::Line { start, end } => chords.push(Chord { ends: [*start, *end], ..like }),
            Curve::Arc(arc) => {
                let normal = AxisVector::unit(arc.axes[2]);
                let [from, to] = [arc.start, arc.end]
                    .map(|end| (end - arc.centre).xyz().resized().reject_from_normalized(normal));
                let at = |share: f64| {
                    let turned = space::turned(from.normalize(), normal, arc.sweep_rad * share);
                    let radius = from.length() + (to.length() - from.length()) * share;
                    arc.start - from
                        + turned * radius
                        + normal * (arc.end - arc.start).dot(normal) * share
                        + (arc.end - arc.start).rotary() * share
                };
                flatten(&at, [0.0, 1.0], 0, like, &mut chords);
            }
            Curve::Nurbs(nurbs) => {
                for pair in nurbs.knots.windows(2).filter(|pair| pair[0] < pair[1]) {
                    flatten(&|u| de_boor(nurbs, u), [pair[0], pair[1]], 0, like, &mut chords);
                }
            }
        }
    }
    chords
}

/// The tool rests after the last point, and before the first if `is_from_rest`.
pub fn limits(player: &Player, points: &[AxisVector], limits: &Limits, is_from_rest: bool) {
    let mut rates = Rates::at_rest(points[0], limits.period_s);
    for (tick, &point) in points.iter().chain([&points[points.len() - 1]; 3]).enumerate() {
        rates.push(point);
        let Travel { min, max } = limits.travel;
        assert!(
            point.distance(point.max(min).min(max)) <= TRAVEL_MM,
            "{point} is out of the travel"
        );
        for limit in Limit::ALL.into_iter().filter(|_| is_from_rest || tick >= 3) {
            // A rotary axis is allowed no more noise in degrees than in millimetres.
            let unit_mm = limit.axis().map_or(1.0, |axis| player.mm_per_unit[axis].min(1.0));
            let noise = NOISE_MM * unit_mm * (2.0 / limits.period_s).powi(limit.order());
            let (got, most) = (rates.get(limit), limits.get(limit) * (1.0 + 2e-6) + noise);
            assert!(got <= most, "{limit} is {got} of {most} on tick {tick} of {}", points.len());
        }
    }
}

pub fn contour_mm(points: &[AxisVector], limits: &Limits) -> f64 {
    let mut contour = Contour::new(limits).unwrap();
    points.iter().map(|&point| contour.push(point).contour_mm()).fold(0.0, f64::max)
}

/// The least box that holds the program.
pub fn extents(case: &Case) -> Travel {
    let chords = program(case);
    let points = || chords.iter().flat_map(|chord| chord.ends);
    let is_straight = |step: &Step| match &step.action {
        Action::Move(step) => matches!(step.curve, Curve::Line { .. }),
        _ => true,
    };
    let margin_mm = if case.steps.iter().all(is_straight) { 0.0 } else { SAGITTA_MM };
    Travel {
        min: points().fold(AxisVector::INFINITY, AxisVector::min) - margin_mm,
        max: points().fold(AxisVector::NEG_INFINITY, AxisVector::max) + margin_mm,
    }
}

/// For a flat program whose corners all turn anticlockwise about `normal`: each setpoint is on a
/// move, or to its left.
pub fn inside_corners(player: &Player, case: &Case, normal: AxisVector) {
    let (path, mut last) = (Chords::new(program(case).into_iter()), 0);
    for &point in &player.points {
        let is_inside = |chord: &Chord| {
            let left = cross(normal, chord.ends[1] - chord.ends[0]).normalize();
            let left_mm = (point - chord.ends[0]).dot(left).clamp(0.0, chord.allowed_mm);
            // The normals of an arc's chords fan out, and leave thin wedges between them.
            let along = cross(left, normal) * (point - chord.ends[0]).dot(cross(left, normal));
            let beside = chord.ends[0] + along + left * left_mm;
            point.distance(beside) <= 2.0 * SAGITTA_MM
                && chord.distance(beside) <= 1.001 * left_mm + 2.0 * SAGITTA_MM
        };
        assert!(path.any(&mut last, point, is_inside), "{point} is outside a corner");
    }
}

/// The limits, the path both ways, each feed under its override, the end point and the events.
pub fn all(player: &Player, case: &Case) {
    let points = &player.points;
    assert!(player.is_finished);
    limits(player, points, &case.limits, true);
    let path = Chords::new(program(case).into_iter());
    if case.limits.chord_mm.is_finite() {
        on_path(player, &path);
    }
    let end = path.all[path.all.len() - 1].ends[1];
    assert!(points[points.len() - 1].distance(end) < 1e-8);
    let events = case.steps.iter().filter_map(|step| match step.action {
        Action::Event(event) => Some(event),
        _ => None,
    });
    let happened = player.events.iter().map(|it| it.1);
    assert!(happened.filter(|event| !matches!(event, Event::Directive(_))).eq(events));
}

fn on_path(player: &Player, path: &Chords) {
    let points = &player.points;
    let steps = points.windows(2).map(|pair| Chord {
        ends: [pair[0], pair[1]],
        allowed_mm: 0.0,
        feed: 0.0,
    });
    let trace = Chords::new(steps.clone());
    let mut last = 0;
    for point in trace.all.iter().flat_map(|it| [it.ends[0], it.ends[0].midpoint(it.ends[1])]) {
        let is_near = |chord: &Chord| chord.distance(point) <= chord.allowed_mm;
        assert!(path.any(&mut last, point, is_near), "the trace strays at {point}");
    }
    for (chord, before) in path.all.iter().skip(1).zip(&path.all) {
        let (point, allowed_mm) = (chord.ends[0], chord.allowed_mm.max(before.allowed_mm));
        let is_near = |step: &Chord| step.distance(point) <= allowed_mm;
        assert!(
            trace.any(&mut last.min(trace.all.len()), point, is_near),
            "the trace misses {point}"
        );
    }
    for (step, feed_scale) in steps.zip(player.feed_scales()) {
        let length_mm = step.ends[0].distance(step.ends[1]) - NOISE_MM;
        let allows = |chord: &Chord| {
            length_mm <= chord.feed * feed_scale * player.period_s * (1.0 + 3e-6)
                && step.distance(chord.ends[0]) <= 2.0 * chord.allowed_mm + 0.05
        };
        let is_allowed = step.divided().any(|part| path.any(&mut last, part.ends[0], allows));
        assert!(length_mm <= 0.0 || is_allowed, "too fast at {}", step.ends[0]);
    }
}
