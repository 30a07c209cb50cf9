//! Look-ahead and S-curves over stages that each have one speed limit, and no acceleration at their
//! ends. With no jerk limit the S-curves are ramps.

use knotfeed_geometry::Distance;
use knotfeed_machine::Ability;
use knotfeed_planner::{Cell, Change, Moment, Piece, Problem, bisect};
use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub place: Range<Distance>,
    pub cells: Range<usize>,
    pub ability: Ability,

    /// Motion that is already planned, which begins and ends at the stage's speed limit.
    pub fixed: Option<Vec<Piece>>,
}

/// Joins cells in a row that have the same key. `describe` gives that and a further speed limit.
pub(super) fn group<Key: PartialEq, const N: usize>(
    problem: &Problem<N>,
    describe: impl Fn(&Cell<N>) -> (Key, f64),
) -> Vec<Stage> {
    let (mut stages, mut last_key) = (Vec::<Stage>::new(), None);
    for (index, cell) in problem.cells.iter().enumerate() {
        let ((key, speed), mut ability) = (describe(cell), problem.ability(cell));
        ability.speed = ability.speed.min(speed);
        match stages.last_mut().filter(|_| last_key.as_ref() == Some(&key)) {
            Some(stage) => {
                (stage.place.end, stage.cells.end) = (cell.end(), index + 1);
                stage.ability = Ability {
                    speed: stage.ability.speed.min(ability.speed),
                    acceleration: stage.ability.acceleration.min(ability.acceleration),
                    jerk: stage.ability.jerk.min(ability.jerk),
                };
            }
            None => stages.push(Stage {
                place: cell.start..cell.end(),
                cells: index..index + 1,
                ability,

                fixed: None,
            }),
        }
        last_key = Some(key);
    }
    stages
}

impl Stage {
    fn length_mm(&self) -> f64 {
        self.place.end - self.place.start
    }

    fn change_mm(&self, from: f64, to: f64) -> f64 {
        from.midpoint(to) * self.ability.braking_s((to - from).abs())
    }

    /// The most that the speed can be at one end, if it is `speed` at the other.
    fn reachable(&self, speed: f64, most: f64) -> f64 {
        if most <= speed || self.fixed.is_some() {
            return most.min(speed);
        }
        bisect(speed, most, |other| self.change_mm(speed, other) <= self.length_mm())
    }

    fn push_pieces(&self, from: f64, to: f64, pieces: &mut Vec<Piece>) {
        if let Some(fixed) = &self.fixed {
            return pieces.extend(fixed);
        }
        let cruise_mm =
            |peak: f64| self.length_mm() - self.change_mm(from, peak) - self.change_mm(peak, to);
        let peak = bisect(from.max(to), self.ability.speed, |peak| cruise_mm(peak) >= 0.0);
        let start = Moment { distance: self.place.start, speed: from, acceleration: 0.0 };
        let mut now = push_s_curve(start, peak, &self.ability, pieces);
        now = push_piece(now, 0.0, 0.0, cruise_mm(peak) / peak, pieces);
        push_s_curve(now, to, &self.ability, pieces);
    }
}

/// Appends the quickest change to `speed`, and returns its end.
pub(super) fn push_s_curve(
    mut now: Moment,
    speed: f64,
    ability: &Ability,
    pieces: &mut Vec<Piece>,
) -> Moment {
    let change = speed - now.speed;
    if change != 0.0 {
        let most = ability.acceleration.min((change.abs() * ability.jerk).sqrt()).copysign(change);
        let (rise_s, jerk) = (most.abs() / ability.jerk, ability.jerk.copysign(change));
        now = push_piece(now, 0.0, jerk, rise_s, pieces);
        now = push_piece(now, most, 0.0, change / most - rise_s, pieces);
        now = push_piece(now, most, -jerk, rise_s, pieces);
    }
    Moment { speed, ..now }
}

fn push_piece(
    now: Moment,
    acceleration: f64,
    jerk: f64,
    seconds: f64,
    pieces: &mut Vec<Piece>,
) -> Moment {
    if seconds <= 0.0 {
        return now;
    }
    let piece =
        Piece { start: Moment { acceleration, ..now }, change: Change::PerSecond(jerk), seconds };
    pieces.push(piece);
    piece.at(seconds)
}

/// The speed at the start of each stage, and at the end of the last.
pub(super) fn look_ahead(stages: &[Stage]) -> Vec<f64> {
    let mut speeds = vec![0.0; stages.len() + 1];
    for k in (1..stages.len()).rev() {
        let most = stages[k].ability.speed.min(stages[k - 1].ability.speed);
        speeds[k] = stages[k].reachable(speeds[k + 1], most);
    }
    for (k, stage) in stages.iter().enumerate() {
        speeds[k + 1] = stage.reachable(speeds[k], speeds[k + 1]);
    }
    speeds
}

pub(super) fn pieces(stages: &[Stage]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (stage, ends) in stages.iter().zip(look_ahead(stages).windows(2)) {
        stage.push_pieces(ends[0], ends[1], &mut pieces);
    }
    pieces
}
