//! Jumps in direction or curvature that the tool crosses in motion.
//!
//! Limits bind finite differences, so a jump is an impulse that a few ticks share. It takes part
//! of each limit, and the motion round it gets the rest.

use crate::look_ahead::{LookAhead, NEIGHBOURS};
use knotfeed_geometry::Distance;

/// The most of a limit that impulses may take. The motion round them needs the rest to change
/// speed.
const IMPULSE_SHARE: f64 = 0.88;
/// Anything less is lost in the planner's margins.
const NEGLIGIBLE_SHARE: f64 = 5e-4;
/// Impulses may take this much even where the bend takes all, so that the jump alone does not force
/// the speed far down.
const LEAST_SHARE: f64 = 0.02;
/// Finds the speed of a crossing to within 1%. Each halving sums the impulses nearby anew.
const SPEED_HALVINGS: u32 = 7;
/// How far to each side the finite differences feel a jump: half of the three steps of a jerk, or
/// of the two of an acceleration, and a little for a change of speed.
const JERK_REACH_TICKS: f64 = 1.6;
const ACCELERATION_REACH_TICKS: f64 = 1.1;
/// The spans to each side whose impulses are summed at most, which bounds the work on tiny ones.
const LOAD_SPANS: usize = NEIGHBOURS / 2;

/// How the start of a span is crossed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing {
    pub place: Distance,
    pub speed: f64,
    /// How far to each side the impulse is felt.
    pub reach_mm: f64,
    /// What is left of the acceleration and of the jerk within that reach.
    pub shares: [f64; 2],
}

/// The crossing into span `index` at `speed` or less; `None` where there is no jump to speak of.
pub(super) fn crossing<const N: usize>(
    look_ahead: &LookAhead<N>,
    index: usize,
    speed: f64,
) -> Option<Crossing> {
    let entry = &look_ahead[index];
    if entry.impulse.at(speed).iter().all(|&share| share < NEGLIGIBLE_SHARE) {
        return None;
    }
    let sides = [&look_ahead[index - 1].shapes[2], &entry.shapes[0]]
        .map(|at| look_ahead.constraints.steady(at));
    let is_allowed = |speed: f64| {
        let steady = [0, 1].map(|k| sides[0][k].max(sides[1][k]) * speed.powi(2 + k as i32));
        let load = load(look_ahead, index, speed);
        (0..2).all(|k| load[k] <= (IMPULSE_SHARE * (1.0 - steady[k])).max(LEAST_SHARE))
    };
    let mut speed = speed.min(IMPULSE_SHARE.sqrt() * entry.impulse.speed());
    if !is_allowed(speed) {
        while !is_allowed(speed) {
            speed /= 2.0;
        }
        let mut step = speed;
        for _ in 0..SPEED_HALVINGS {
            step /= 2.0;
            speed += if is_allowed(speed + step) { step } else { 0.0 };
        }
    }
    let ticks =
        if look_ahead.constraints.has_jerk { JERK_REACH_TICKS } else { ACCELERATION_REACH_TICKS };
    Some(Crossing {
        place: entry.span.start,
        speed,
        reach_mm: ticks * speed * look_ahead.constraints.limits.period_s,
        shares: load(look_ahead, index, speed).map(|share| 1.0 - share),
    })
}

/// The shares that this impulse and those within two ticks of it take together.
fn load<const N: usize>(look_ahead: &LookAhead<N>, index: usize, speed: f64) -> [f64; 2] {
    let (place, step_mm) =
        (look_ahead[index].span.start, speed * look_ahead.constraints.limits.period_s);
    let mut load = look_ahead[index].impulse.at(speed);
    let mut add = |other: usize| {
        let ticks = (look_ahead[other].span.start - place).abs() / step_mm;
        let [acceleration, jerk] = look_ahead[other].impulse.at(speed);
        // Two jumps share an acceleration within one tick of each other, and a jerk within two.
        load[0] += acceleration * (1.0 - ticks).max(0.0);
        load[1] += jerk * (2.0 - ticks).clamp(0.0, 1.0);
        ticks < 2.0 && !look_ahead[other].starts_at_rest
    };
    (index.saturating_sub(LOAD_SPANS)..index).rev().all(&mut add);
    (index + 1..look_ahead.held().end.min(index + LOAD_SPANS)).all(&mut add);
    load
}
