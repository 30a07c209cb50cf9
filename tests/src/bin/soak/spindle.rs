//! What must hold of a laser's power and of each tapped hole, whatever happened during the run.

use crate::part::{Hole, Part, SPIN_UP_S, Tool, Vertex};
use anyhow::{bail, ensure};
use knotfeed_protocol::number::{to_mm, to_speed};
use knotfeed_protocol::status::output;
use knotfeed_protocol::{State, WideSample};

/// The records resolve a power to 2^-15 of the highest of four, and to 2^-12 of a unit.
const POWER_SLACK: f64 = 0.1;
/// A shorter step is rounding.
const STILL_MM: f64 = 1e-9;
const ENERGY_SHARE: f64 = 1e-4;
/// Further than this from both ends of its hole, a tap is at its feed on any of the soak's machines.
const RAMP_MM: f64 = 1.0;
const RAMP_S: f64 = 0.08;

fn power(sample: &WideSample) -> f64 {
    if sample.status.outputs() & output::SPINDLE != 0 { to_speed(sample.speed) } else { 0.0 }
}

fn step_mm(samples: &[WideSample], tick: usize) -> f64 {
    let before = tick.checked_sub(1).map_or(0, |before| samples[before].distance);
    to_mm(samples[tick].distance.wrapping_sub(before) as i64)
}

/// Under M4, the energy for each millimetre on the way to the vertex.
fn dose(vertex: &Vertex) -> f64 {
    vertex.power / vertex.feed_mm_per_s
}

/// The power of a tick that moves lies among those of the moves that it touches.
pub fn beam<'a>(
    tool: Tool,
    period_s: f64,
    samples: &[WideSample],
    tick: usize,
    touched: impl Iterator<Item = &'a Vertex>,
) -> anyhow::Result<()> {
    if step_mm(samples, tick) < STILL_MM {
        return Ok(());
    }
    let wanted = |vertex: &Vertex| match tool {
        Tool::DynamicLaser => dose(vertex) * step_mm(samples, tick) / period_s,
        _ => vertex.power,
    };
    let (found, mut least, mut most) = (power(&samples[tick]), f64::INFINITY, 0.0_f64);
    for wanted in touched.map(wanted) {
        (least, most) = (least.min(wanted), most.max(wanted));
        if found >= least - POWER_SLACK && found <= most * (1.0 + ENERGY_SHARE) + 1e-3 {
            return Ok(());
        }
    }
    bail!("tick {tick} has the power {found}, not {least} to {most}")
}

/// Under M4 a laser is dark at rest, and gives the whole path its energy.
pub fn energy(part: &Part, period_s: f64, samples: &[WideSample]) -> anyhow::Result<()> {
    let ticks = 0..samples.len();
    let lit_at_rest = |&tick: &usize| step_mm(samples, tick) == 0.0 && power(&samples[tick]) > 0.0;
    ensure!(!ticks.clone().any(|tick| lit_at_rest(&tick)), "the laser is lit at rest");
    let (mut wanted, mut length_mm, mut slack) = (0.0, 0.0, 0.0);
    for [from, to] in part.path.array_windows() {
        length_mm += from.point.distance(to.point);
        wanted += from.point.distance(to.point) * dose(to);
        // A blend may move a change of power.
        slack += (dose(to) - dose(from)).abs() * 4.0 * to.blend_mm.max(from.blend_mm);
    }
    let travelled_mm: f64 = ticks.map(|tick| step_mm(samples, tick)).sum();
    slack += (travelled_mm - length_mm).abs() * part.path.iter().map(dose).fold(0.0, f64::max);
    let found = samples.iter().map(power).sum::<f64>() * period_s;
    let is_right = (found - wanted).abs() <= slack + ENERGY_SHARE * wanted + 1e-3;
    ensure!(is_right, "the laser's energy is {found}, not {wanted}");
    Ok(())
}

/// Each tap goes in with the spindle up to speed, and in and out at its feed with no pause but its dwell.
pub fn taps(holes: &[Hole], period_s: f64, samples: &[WideSample]) -> anyhow::Result<()> {
    let turns = |tick: usize, way: u32| samples[tick].status.outputs() & output::SPINDLE == way;
    let is_reversal = |&tick: &usize| {
        turns(tick, output::COUNTERCLOCKWISE) && !turns(tick - 1, output::COUNTERCLOCKWISE)
    };
    let bottoms: Vec<_> = (1..samples.len()).filter(is_reversal).collect();
    ensure!(bottoms.len() == holes.len(), "{} reversals in {} holes", bottoms.len(), holes.len());
    for (hole, bottom) in holes.iter().zip(bottoms) {
        let depth_mm = |tick: usize| hole.top_mm - samples[tick].position_mm()[2];
        let is_in = |tick: &usize| depth_mm(*tick) > 1e-9;
        let first = (0..=bottom).rev().take_while(is_in).last().unwrap_or(bottom);
        let last = (bottom..samples.len()).take_while(is_in).last().unwrap_or(bottom);
        ensure!((depth_mm(bottom) - hole.depth_mm).abs() < 1e-9, "a reversal off the bottom");
        let most_s = 2.0 * (hole.depth_mm / hole.feed_mm_per_s + RAMP_S + 4.0 * period_s);
        let seconds = (last - first) as f64 * period_s - hole.dwell_s;
        ensure!(seconds <= most_s, "the hole at tick {bottom} took {seconds} s");
        for tick in first..=last {
            let is_steady = (RAMP_MM..hole.depth_mm - RAMP_MM).contains(&depth_mm(tick));
            let share = step_mm(samples, tick) / period_s / hole.feed_mm_per_s;
            ensure!(
                !is_steady || (share - 1.0).abs() < 1e-6,
                "tick {tick} has {share} of its feed"
            );
            let way = if tick < bottom { output::CLOCKWISE } else { output::COUNTERCLOCKWISE };
            let is_running = samples[tick].status.state() == State::Running && turns(tick, way);
            ensure!(is_running, "the tap does not turn at tick {tick}");
        }
        let spun = (0..first).rev().take_while(|&tick| turns(tick, output::CLOCKWISE)).count();
        ensure!(spun as f64 * period_s >= SPIN_UP_S, "tick {first} taps before the spindle is up");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_geometry::AxisVector;
    use knotfeed_protocol::number::{from_mm, from_speed};
    use knotfeed_protocol::{Sample, Status, status};

    fn sample(distance_mm: f64, z_mm: f64, outputs: u32, power: f64) -> WideSample {
        WideSample::from(Sample {
            position: [0, 0, from_mm(z_mm).unwrap()],
            distance: from_mm(distance_mm).unwrap() as u64,
            speed: from_speed(power).unwrap(),
            status: Status(State::Running as u32 | outputs << status::OUTPUTS_AT),
            ..Sample::default()
        })
    }

    #[test]
    fn a_planted_fault_of_the_power_is_found() {
        let cut = Vertex {
            point: AxisVector::X,
            blend_mm: 0.0,
            feed_mm_per_s: 2.0,
            power: 100.0,
            inward: AxisVector::ZERO,
        };
        let mut part = crate::case::Case::new(0).part;
        part.path = vec![Vertex { point: AxisVector::ZERO, ..cut }, cut];
        for (moving, resting, expected) in
            [(50.0, 0.0, [true, true]), (49.0, 0.0, [false, false]), (50.0, 0.001, [true, false])]
        {
            let samples = [moving, resting].map(|it| sample(1.0, 0.0, output::SPINDLE, it));
            let of_tick = beam(Tool::DynamicLaser, 1.0, &samples, 0, [&cut].into_iter());
            assert_eq!([of_tick.is_ok(), energy(&part, 1.0, &samples).is_ok()], expected);
        }
    }

    #[test]
    fn a_planted_pause_in_a_hole_is_found() {
        let hole = Hole { top_mm: 0.0, depth_mm: 4.0, feed_mm_per_s: 1.0, dwell_s: 0.0 };
        let tapped = |ways_mm: &[f64]| {
            let at = |&mm: &f64| {
                let way = if mm < 4.0 { output::CLOCKWISE } else { output::COUNTERCLOCKWISE };
                sample(mm, (mm - 4.0).abs() - 4.0, way, 500.0)
            };
            taps(&[hole], 1.0, &ways_mm.iter().map(at).collect::<Vec<_>>()).is_ok()
        };
        assert!(tapped(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]));
        assert!(!tapped(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 6.0, 7.0, 8.0]));
    }
}
