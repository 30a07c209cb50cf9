//! The machine's limits, as the papers see them.

use knotfeed_machine::{Limits, PathLimits};

/// A limit this close to the commanded speed differs from it only by the planner's margins.
pub(super) const FULL_SPEED: f64 = 0.999;

/// The papers know only limits along and across the path, and take the weakest axis for them.
pub(super) fn along_the_path<const N: usize>(machine: &Limits<N>) -> PathLimits {
    let (axis, mut path) = (machine.axis, machine.path);
    path.tangential_acceleration =
        path.tangential_acceleration.min(axis.acceleration.min_element());
    path.normal_acceleration = path.normal_acceleration.min(axis.acceleration.min_element());
    path.feed_jerk = path.feed_jerk.min(axis.jerk.min_element());
    // A bend adds to the tangential jerk. Annoni's tables leave it half.
    if path.feed_jerk >= path.tangential_jerk {
        path.feed_jerk = path.tangential_jerk / 2.0;
    }
    path
}
