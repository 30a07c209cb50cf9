//! Which joins need smoothing, and over what length.

use crate::exact_path::Leg;
use knotfeed_geometry::{LINEAR_AXES, Vector};
use knotfeed_machine::Limits;

/// A jump that takes less than this share of a limit at full feed is left as it is, since crossing
/// it costs next to no time.
const ROUGH_SHARE: f64 = 0.02;
/// Beyond this cosine the path doubles back, and the tool does best to stop at the tip.
pub(super) const HAIRPIN: f64 = -0.94;
/// Further from a rough join, a spline gains nothing on the exact path.
const REACH_KNOTS: f64 = 10.0;
/// Knots lie this many times apart the way that the tool covers while it crosses the tolerance.
/// Closer ones use the tolerance better, and cost spans. A jerk limit needs them closer, since the
/// change of curvature then sets the speed too.
const JERK_KNOT_CROSSINGS: f64 = 0.55;
const ACCELERATION_KNOT_CROSSINGS: f64 = 2.0;
/// Keeps an interval well within the longest span, however fast the machine.
const MAX_KNOT_MM: f64 = 500.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Join {
    /// The tool stops here, so each side may have any direction.
    Rest,
    /// One side may not be moved.
    Exact,
    Smooth,
    Rough,
}

/// The lengths over which the machine feels a leg's shape at its feed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    /// The widest spacing of knots.
    pub knot_mm: f64,
    /// How far from a rough join the path is moved.
    pub reach_mm: f64,
}

/// A leg of the exact path.
pub(super) struct Rough<const N: usize> {
    pub leg: Leg<N>,
    /// With the leg before.
    pub join: Join,
    pub scale: Scale,
}

/// The feed on a leg, and the least acceleration and jerk that any direction across it has.
fn rates<const N: usize>(leg: &Leg<N>, limits: &Limits<N>) -> [f64; 3] {
    let (axis, path) = (limits.axis, limits.path);
    let chord = leg.span.point(1.0) - leg.span.origin;
    // The chord error is `v^2 curvature T^2 / 8`, so it acts as a normal acceleration.
    let by_chord = limits.acceleration_by_chord();
    // A slow table must not coarsen the cuts in which it stands still.
    let weakest = |limits: Vector<N>| {
        let takes_part = |axis: usize| axis < LINEAR_AXES || chord[axis] != 0.0;
        Vector::<N>::from_fn(|k| if takes_part(k) { limits[k] } else { f64::INFINITY })
            .min_element()
    };
    [
        leg.feed_mm_per_s.min(limits.along(chord.normalize_or_zero()).speed),
        weakest(axis.acceleration).min(path.normal_acceleration).min(by_chord),
        weakest(axis.jerk).min(path.normal_jerk),
    ]
}

impl Join {
    pub(super) fn new<const N: usize>(before: &Leg<N>, after: &Leg<N>, limits: &Limits<N>) -> Self {
        if after.starts_at_rest {
            return Self::Rest;
        }
        if before.tolerance_mm == 0.0 || after.tolerance_mm == 0.0 {
            return Self::Exact;
        }
        let (from, to) = (before.span.shape(1.0), after.span.shape(0.0));
        if from.tangent.dot(to.tangent) < HAIRPIN {
            return Self::Rest;
        }
        let [speed, acceleration, jerk] = rates(after, limits);
        let (speed, period_s) = (speed.min(before.feed_mm_per_s), limits.period_s);
        let (kink, jump) =
            (from.tangent.distance(to.tangent), from.curvature.distance(to.curvature));
        let sideways = speed * kink / period_s;
        let along = sideways * kink / limits.path.tangential_acceleration;
        let of_jerk = (sideways + speed * speed * jump) / period_s / jerk;
        let share = (2.0 * sideways / acceleration).max(along).max(of_jerk);
        if share > ROUGH_SHARE { Self::Rough } else { Self::Smooth }
    }
}

impl Scale {
    pub(super) fn new<const N: usize>(leg: &Leg<N>, limits: &Limits<N>) -> Self {
        let [speed, acceleration, jerk] = rates(leg, limits);
        // The time in which the machine can move across the tolerance.
        let seconds =
            (leg.tolerance_mm / acceleration).sqrt().max((leg.tolerance_mm / jerk).cbrt());
        let factor =
            if limits.has_jerk() { JERK_KNOT_CROSSINGS } else { ACCELERATION_KNOT_CROSSINGS };
        let knot_mm =
            (factor * speed * seconds.max(limits.period_s)).max(leg.tolerance_mm).min(MAX_KNOT_MM);
        Self { knot_mm, reach_mm: REACH_KNOTS * knot_mm }
    }
}
