//! Annoni et al. 2012: the curve is cut wherever its speed limit crosses the commanded speed, or a
//! half of it, a quarter and so on. Each segment runs at the least limit within it.

use super::limits::FULL_SPEED;
use super::stage;
use knotfeed_geometry::Shape;
use knotfeed_machine::PathLimits;
use knotfeed_planner::{Piece, Problem, bisect};

pub(super) fn plan<const N: usize>(problem: &Problem<N>) -> Vec<Piece> {
    let path = &problem.limits().path;
    stage::pieces(&stage::group(problem, |cell| {
        let commanded = problem.commanded(cell);
        let limit = (cell.shapes.iter())
            .fold(problem.ability(cell).speed, |most, at| by_jerks(path, at, most));
        let range = (FULL_SPEED * commanded / limit).log2().ceil().max(0.0);
        ((commanded, range), limit)
    }))
}

/// The speed, `most` at most, at which the worst change of feed keeps both parts of the jerk.
fn by_jerks<const N: usize>(path: &PathLimits, shape: &Shape<N>, mut most: f64) -> f64 {
    let curvature = shape.curvature.length();
    if path.tangential_jerk.is_finite() {
        // Equation 20.
        most = most.min(((path.tangential_jerk - path.feed_jerk) / curvature.powi(2)).cbrt());
    }
    // The appendix: at a low speed an S-curve never reaches the full acceleration.
    let change = shape.third.reject_from_normalized(shape.tangent).length();
    bisect(0.0, most, |speed| {
        let acceleration = path.tangential_acceleration.min((path.feed_jerk * speed).sqrt());
        3.0 * curvature * acceleration * speed + change * speed.powi(3) <= path.normal_jerk
    })
}
