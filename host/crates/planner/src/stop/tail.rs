//! Searches for a way to brake to rest from a moment of the plan.
//!
//! Each step brakes as hard as the limits at that place allow, and lets go in time to land at rest.
//! That can run into a bend that takes no such braking. The search then goes back, ever further,
//! and eases towards the plan's own motion, slowed in time, which every bend allows.

use crate::feed::cell::Cell;
use crate::feed::cevlc::Bands;
use crate::feed::constraints::Constraints;
use crate::feed::profile::{Change, Moment, Piece, Profile};
use knotfeed_geometry::Shape;

/// The steps in the time that braking takes. More follow the limits more closely, and cost time.
const STEPS_PER_BRAKING: f64 = 40.0;
/// The steps of one search, those that it takes back included. Bounds the time lost on a vain one.
const MAX_STEPS: usize = 1500;
/// Less than this share of a cell and of a step is skipped, or the steps would shrink without end
/// before a node.
const SLIVER_SHARE: f64 = 0.02;
/// A dead end within this many steps of the last one is the same, so easing must begin earlier.
const SAME_END_STEPS: usize = 4;
/// The steps that are taken back at a new dead end. Few, since easing makes the tail longer.
const FIRST_BACK_STEPS: usize = 3;
/// At the same dead end the search goes back this many halves as far, and so soon reaches the
/// start.
const BACK_HALVES: usize = 3;
/// Easing lasts this far beyond a dead end, so that the step from that very place eases too.
const PAST_END_MM: f64 = 1e-9;
/// A landing knows only the shape at its start. On a bend or across a node it must wait until the
/// speed lasts for no more than this share of a step.
const BLIND_LANDING_STEPS: f64 = 0.25;

/// Shares of the limits.
#[derive(Clone, Copy)]
struct Style {
    acceleration: f64,
    jerk: f64,
    /// The jerk that the landing counts on.
    landing: f64,
}

/// In the order in which they are tried. The first can brake harder than any plan, and the others
/// leave more for what happens between the steps.
const STYLES: [Style; 4] = [
    Style { acceleration: 0.9992, jerk: 0.997, landing: 0.97 },
    Style { acceleration: 0.996, jerk: 0.99, landing: 0.9 },
    Style { acceleration: 0.98, jerk: 0.96, landing: 0.7 },
    Style { acceleration: 0.8, jerk: 0.8, landing: 0.4 },
];
/// The first styles, which are always tried. The one after them tells whether there is room to
/// spare.
const SHARP_STYLES: usize = 2;

/// The cells from the one that a tail starts in, and the planned motion at the start of each.
#[derive(Clone, Copy)]
pub(crate) struct Ahead<'a, const N: usize> {
    pub constraints: &'a Constraints<N>,
    pub cells: &'a [Cell<N>],
    pub planned: &'a [Moment],
}

/// Where a search stands.
#[derive(Clone, Copy)]
struct SearchState {
    moment: Moment,
    cell: usize,
}

enum Step {
    On(Piece),
    Landing(Piece),
    DeadEnd,
}

impl<'a, const N: usize> Ahead<'a, N> {
    /// What lies ahead of `from`, among cells with the motion that is planned at their starts.
    pub(crate) fn of(
        constraints: &'a Constraints<N>,
        cells: &'a [Cell<N>],
        planned: &'a [Moment],
        from: &Moment,
    ) -> Self {
        let first = cells.partition_point(|cell| cell.end() <= from.distance);
        Self { constraints, cells: &cells[first..], planned: &planned[first..] }
    }

    /// Ways to rest that keep the limits of the cells. Their ticks have yet to be checked. Where the
    /// sharp styles find none the gentle ones seldom do, so they are only tried if `is_overdue`.
    pub(crate) fn tails(self, from: Moment, is_overdue: bool) -> impl Iterator<Item = Profile> {
        let mut is_promising = is_overdue;
        STYLES.into_iter().enumerate().filter_map(move |(rank, style)| {
            let found = match self.constraints.has_jerk {
                _ if rank >= SHARP_STYLES && !is_promising => None,
                true => self.with_jerk(from, style),
                false => self.without_jerk(from, style),
            };
            is_promising |= found.is_some();
            found
        })
    }

    /// Whether the tool could stop with something to spare, and so has more than one way on.
    pub(crate) fn has_room(self, from: Moment) -> bool {
        !self.constraints.has_jerk || self.with_jerk(from, STYLES[SHARP_STYLES]).is_some()
    }

    fn without_jerk(&self, from: Moment, style: Style) -> Option<Profile> {
        let (mut pieces, mut now) = (Vec::with_capacity(64), from);
        for cell in self.cells {
            let from_mm = now.distance - cell.start;
            let (length_mm, square) = (cell.length_mm - from_mm, now.speed * now.speed);
            let bands =
                Bands::new(self.constraints, cell, from_mm, style.acceleration * cell.shares[0]);
            now.acceleration = bands.range(square).0;
            let next = square + 2.0 * length_mm * now.acceleration;
            if next <= 0.0 {
                let length_mm = (square / (-2.0 * now.acceleration)).min(length_mm);
                pieces.push(Piece::over(now, 0.0, length_mm, 0.0));
                return Some(Profile { pieces, end: now.distance + length_mm });
            }
            pieces.push(Piece::over(now, 0.0, length_mm, next.sqrt()));
            now = Moment { distance: cell.end(), speed: next.sqrt(), acceleration: 0.0 };
        }
        None
    }

    fn with_jerk(&self, from: Moment, style: Style) -> Option<Profile> {
        let ability = self.constraints.limits.along(self.cells[0].shapes[0].tangent);
        let peak_speed = from.speed + from.acceleration.max(0.0).powi(2) / (2.0 * ability.jerk);
        let step_s = ability.braking_s(peak_speed) / STEPS_PER_BRAKING;
        let (mut pieces, mut cells) = (Vec::with_capacity(96), Vec::with_capacity(96));
        let mut state = SearchState { moment: from, cell: 0 };
        // The place of the last dead end, and the number of the step from which the search eases.
        let (mut eased_until, mut eased_from) = (from.distance, 0);
        for _ in 0..MAX_STEPS {
            while self.left_mm(state)?
                < SLIVER_SHARE * self.cells[state.cell].length_mm.min(state.moment.speed * step_s)
            {
                state.cell += 1;
            }
            match self.step(state, step_s, style, state.moment.distance < eased_until) {
                Step::On(piece) => {
                    pieces.push(piece);
                    cells.push(state.cell);
                    state.moment = piece.at(piece.seconds);
                }
                Step::Landing(piece) => {
                    pieces.push(piece);
                    return Some(Profile { pieces, end: piece.at(piece.seconds).distance });
                }
                Step::DeadEnd => {
                    let recent = &pieces[pieces.len().saturating_sub(SAME_END_STEPS)..];
                    let is_same = recent.first()?.start.distance < eased_until;
                    if is_same && eased_from == 0 {
                        return None;
                    }
                    let back = if is_same {
                        (pieces.len() - eased_from) * BACK_HALVES / 2 + 1
                    } else {
                        FIRST_BACK_STEPS
                    };
                    eased_from = pieces.len().saturating_sub(back);
                    eased_until = eased_until.max(state.moment.distance + PAST_END_MM);
                    state =
                        SearchState { moment: pieces[eased_from].start, cell: cells[eased_from] };
                    pieces.truncate(eased_from);
                    cells.truncate(eased_from);
                }
            }
        }
        None
    }

    fn left_mm(&self, state: SearchState) -> Option<f64> {
        self.cells.get(state.cell).map(|cell| cell.length_mm - (state.moment.distance - cell.start))
    }

    /// A piece of constant jerk, for `step_s` or to the end of the cell.
    fn step(&self, state: SearchState, step_s: f64, style: Style, is_easing: bool) -> Step {
        let (now, cell, constraints) = (state.moment, &self.cells[state.cell], self.constraints);
        let Moment { speed, acceleration, .. } = now;
        let from_mm = now.distance - cell.start;
        let left_mm = cell.length_mm - from_mm;
        let mut range = Range { low: f64::MIN, high: f64::MAX };
        let most = style.jerk * cell.shares[1];
        range.keep_jerks(constraints, &cell.shape(from_mm), &now, 0.0, most);
        if acceleration < 0.0 && speed <= -acceleration * step_s {
            // Speed and acceleration reach zero together, after `speed * seconds / 3` mm.
            let seconds = -2.0 * speed / acceleration;
            let jerk = -acceleration / seconds;
            let piece = Piece { start: now, change: Change::PerSecond(jerk), seconds };
            if jerk > range.high {
                return Step::DeadEnd;
            } else if cell.is_straight && speed * seconds < 3.0 * left_mm
                || speed <= -acceleration * step_s * BLIND_LANDING_STEPS
            {
                return Step::Landing(piece);
            }
        }
        let leaving = (speed * speed + 2.0 * acceleration * left_mm).max(0.0).sqrt();
        let mut t = step_s.min(2.0 * left_mm / (speed + leaving));
        if acceleration < 0.0 {
            t = t.min(-speed / acceleration);
        }
        let there = cell.shape(from_mm + t * (speed + t * acceleration / 2.0));
        if !cell.is_straight {
            range.keep_jerks(constraints, &there, &now, t, most);
        }
        let (constraint, next_speed) =
            (constraints.accelerations(&there), speed + acceleration * t);
        let per_j = constraint.per_a * t + constraint.per_b * (next_speed * t * t);
        let rest = constraint.per_a * acceleration + constraint.per_b * next_speed * next_speed;
        for row in 0..=N {
            range.keep(per_j[row], rest[row], style.acceleration * cell.shares[0]);
        }
        if range.low > range.high {
            return Step::DeadEnd;
        }
        // The hardest deceleration from which the landing still ends at rest: the root of
        // `a^2 = 2 jerk v`, where `v` is the speed after this step.
        let jerk = style.landing * constraints.limits.along(there.tangent).jerk;
        let square = jerk * jerk * t * t + 8.0 * jerk * (speed + acceleration * t / 2.0);
        let mut wanted = (jerk * t - square.max(0.0).sqrt()) / 2.0;
        if let Some(plan) = self.planned.get(state.cell + 1).filter(|_| is_easing) {
            wanted = wanted.max(plan.acceleration * (speed / plan.speed).min(1.0).powi(2));
        }
        let jerk = ((wanted - acceleration) / t).clamp(range.low, range.high);
        let is_moving = speed + t * (acceleration + t * jerk / 2.0) > 0.0;
        if is_moving {
            Step::On(Piece { start: now, change: Change::PerSecond(jerk), seconds: t })
        } else {
            Step::DeadEnd
        }
    }
}

/// The jerks along the path that are still allowed.
struct Range {
    low: f64,
    high: f64,
}

impl Range {
    /// Keeps those with `|per_j j + rest| <= most`.
    #[inline]
    fn keep(&mut self, per_j: f64, rest: f64, most: f64) {
        if per_j != 0.0 {
            let scale = per_j.recip();
            let (centre, width) = (-rest * scale, most * scale.abs());
            (self.low, self.high) = (self.low.max(centre - width), self.high.min(centre + width));
        } else if rest.abs() > most {
            self.low = f64::INFINITY;
        }
    }

    /// Keeps the jerk limits on `shape`, reached after `t` from `now`.
    #[inline]
    fn keep_jerks<const N: usize>(
        &mut self,
        constraints: &Constraints<N>,
        shape: &Shape<N>,
        now: &Moment,
        t: f64,
        most: f64,
    ) {
        let speed = (now.speed + now.acceleration * t).max(0.0);
        constraints.jerks(shape, speed, |jerk| {
            let (by_a, by_b) = (jerk.per_a * now.acceleration, jerk.per_b * speed * speed);
            let per_j = jerk.per_j + jerk.per_a * speed * t + (by_a + 3.0 * by_b) * t * t / 2.0;
            self.keep(per_j, speed * (by_a + by_b), most);
        });
    }
}
