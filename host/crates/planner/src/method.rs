//! The seam between the planner and a solver of the feed.

use super::check::Fault;
use super::exact_path::Legs;
use super::feed::cell::{ACCELERATION_MARGIN, Cell, JERK_MARGIN};
use super::feed::feed_override::FeedOverride;
use super::feed::profile::{Moment, Profile, Quality};
use super::feed::{cevlc, spline};
use super::look_ahead::LookAhead;
use knotfeed_geometry::Distance;
use knotfeed_machine::{Ability, Limit, Limits};

/// The part of a [`Method`] that is compiled for each number of axes.
pub trait Solve<const N: usize>: Sync {
    /// The motion over the problem's cells; `None` if there is none from its start.
    fn solve(&self, problem: &Problem<N>) -> Option<(Profile, Quality)>;

    /// The path that it follows in place of the smoothed one.
    fn reshape(&self, legs: Legs<N>, _machine: &Limits<N>) -> Legs<N> {
        legs
    }
}

/// A way to find the feed. The planner lays the cells, checks the ticks and adds the tails.
pub trait Method: Solve<3> + Solve<6> {
    fn name(&self) -> &'static str;

    /// Whether it can begin in motion, and gives one piece for each cell. Otherwise it is asked only
    /// for runs from rest to rest.
    fn is_windowed(&self) -> bool;

    /// How many times closer than usual its branch points lie.
    fn closeness(&self) -> f64 {
        1.0
    }

    /// The limits that every tick is checked against. This and the next work on swept limits.
    fn kept(&self, machine: &Limits) -> Limits {
        *machine
    }

    /// The limits that shape the first plan.
    fn planned(&self, machine: &Limits) -> Limits {
        self.kept(machine)
    }

    /// Turns the faults into those that a repair is to act on.
    fn blame(&self, _faults: &mut Vec<Fault>) {}

    /// The keys of the machine's limits that it may break.
    fn unkept(&self, machine: &Limits) -> Vec<String> {
        let machine = machine.swept();
        let kept = self.kept(&machine);
        let tolerances = [
            ("tolerance.chord_mm", kept.chord_mm > machine.chord_mm),
            ("tolerance.contour_mm", kept.contour_mm > machine.contour_mm),
        ];
        let rates = Limit::ALL.into_iter().filter(|&limit| kept.get(limit) > machine.get(limit));
        let tolerances = tolerances.into_iter().filter(|it| it.1).map(|it| it.0.to_owned());
        rates.map(|limit| limit.to_string()).chain(tolerances).collect()
    }
}

/// A method on a machine, with the limits swept.
pub(crate) struct Solver<const N: usize> {
    pub method: &'static dyn Method,
    /// The same, for this many axes.
    pub sized: &'static dyn Solve<N>,
    /// With the limits that the method does not keep, some of which it still reads.
    pub machine: Limits<N>,
    pub kept: Limits<N>,
    pub planned: Limits<N>,
}

impl<const N: usize> Solver<N> {
    pub(crate) fn new(
        method: &'static dyn Method,
        sized: &'static dyn Solve<N>,
        limits: &Limits,
    ) -> Self {
        let machine = limits.swept();
        let (kept, planned) = (method.kept(&machine).swept(), method.planned(&machine).swept());
        Self { method, sized, machine: machine.swept(), kept, planned }
    }
}

/// Cells in a row, to be crossed from `start` to rest.
pub struct Problem<'a, const N: usize> {
    pub cells: &'a [Cell<N>],
    pub(crate) start: Moment,
    /// With the limits that the method does not keep.
    pub machine: &'a Limits<N>,
    pub(crate) look_ahead: &'a LookAhead<N>,
    pub(crate) feed_override: &'a FeedOverride,
}

impl<const N: usize> Problem<'_, N> {
    /// What [`Method::planned`] gave, bounded.
    pub fn limits(&self) -> &Limits<N> {
        &self.look_ahead.constraints.limits
    }

    /// The feed, or in a rapid what the machine can do.
    pub fn commanded(&self, cell: &Cell<N>) -> f64 {
        let entry = &self.look_ahead[cell.span];
        self.feed_override.feed(entry, cell.start).min(entry.ability.speed)
    }

    /// The square of the speed that the bend allows at `place`, on the span that goes on from `near`.
    pub fn square_by_bend(&self, near: Distance, place: Distance) -> f64 {
        let entry = &self.look_ahead[self.look_ahead.span_from(near)];
        ACCELERATION_MARGIN
            / self.look_ahead.constraints.normal_per_b(&entry.shape(place - entry.span.start))
    }

    /// What the limits along the path leave for a plan anywhere in the cell.
    pub fn ability(&self, cell: &Cell<N>) -> Ability {
        let path = &self.limits().path;
        let [acceleration, jerk] = cell.shares.map(|share| share * cell.derating);
        Ability {
            speed: cell.ceiling.into_iter().fold(f64::INFINITY, f64::min).sqrt(),
            acceleration: path.tangential_acceleration * acceleration * ACCELERATION_MARGIN,
            jerk: path.feed_jerk * jerk * JERK_MARGIN,
        }
    }
}

/// The fastest feed that keeps every limit.
pub struct Optimal;

impl<const N: usize> Solve<N> for Optimal {
    fn solve(&self, problem: &Problem<N>) -> Option<(Profile, Quality)> {
        let (constraints, cells) = (&problem.look_ahead.constraints, problem.cells);
        if constraints.has_jerk {
            return spline::profile(constraints, cells, problem.start);
        }
        let pieces = cevlc::profile(constraints, cells, problem.start.speed)?.pieces;
        Some((Profile::finite(pieces, cells.last()?.end())?, Quality::Optimal))
    }
}

impl Method for Optimal {
    fn name(&self) -> &'static str {
        "optimal"
    }

    fn is_windowed(&self) -> bool {
        true
    }
}
