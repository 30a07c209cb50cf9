//! The feed of a move that a probe may stop at any tick.

use crate::feed::profile::{Profile, Quality};
use crate::method::{Method, Optimal, Problem, Solve};

/// A branch point every 4 ms. Closer ones would gain little, and crowd the serial link.
const CLOSENESS: f64 = 6.0;
/// A tail that begins at full acceleration is longer than one at full speed. With this share of
/// the limits, the start adds a few percent to the way past the surface, and not a third.
const STARTING_SHARE: f64 = 0.25;
/// At that share the tool is up to speed within this many braking distances.
const STARTING_BRAKINGS: f64 = 4.0;

/// As [`Optimal`], with close branch points and a gentle start.
pub struct Probing;

impl<const N: usize> Solve<N> for Probing {
    fn solve(&self, problem: &Problem<N>) -> Option<(Profile, Quality)> {
        // With no jerk limit a tail brakes at once, whatever came before it.
        if problem.start.speed > 0.0 || !problem.look_ahead.constraints.has_jerk {
            return Optimal.solve(problem);
        }
        let first = problem.cells.first()?;
        let speed = problem.commanded(first);
        let braking_mm = speed * problem.look_ahead[first.span].ability.braking_s(speed) / 2.0;
        let up_to_speed = first.start + STARTING_BRAKINGS * braking_mm;
        let mut cells = problem.cells.to_vec();
        let starting = cells.iter_mut().take_while(|cell| cell.start < up_to_speed);
        starting.for_each(|cell| cell.derating *= STARTING_SHARE);
        Optimal.solve(&Problem { cells: &cells, ..*problem })
    }
}

impl Method for Probing {
    fn name(&self) -> &'static str {
        "probing"
    }

    fn is_windowed(&self) -> bool {
        true
    }

    fn closeness(&self) -> f64 {
        CLOSENESS
    }
}
