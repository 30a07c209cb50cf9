//! Each published method as a [`Method`] of the planner, with the limits that it keeps.

use super::hodograph::HodographPath;
use super::limits::along_the_path;
use super::{adaptive, ceta, cetj, predictive, segmented};
use knotfeed_machine::{AxisLimits, Limits, PathLimits};
use knotfeed_planner::{Fault, Legs, Method, Optimal, Problem, Profile, Quality, Solve};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paper {
    Cevlc,
    CevlcJerk,
    Segmented,
    Adaptive,
    AdaptiveJerk,
    AdaptivePlain,
    PredictivePh,
    ChordLimited,
    CurvatureBased,
}

/// The product's own method, and then the papers'.
pub const METHODS: [&dyn Method; 10] = [
    &Optimal,
    &Paper::Cevlc,
    &Paper::CevlcJerk,
    &Paper::Segmented,
    &Paper::Adaptive,
    &Paper::AdaptiveJerk,
    &Paper::AdaptivePlain,
    &Paper::PredictivePh,
    &Paper::ChordLimited,
    &Paper::CurvatureBased,
];

/// The error lists the names.
pub fn method_named(name: &str) -> Result<&'static dyn Method, String> {
    let found = METHODS.into_iter().find(|method| method.name() == name);
    found.ok_or_else(|| format!("the planners are: {}", METHODS.map(Method::name).join(", ")))
}

impl<const N: usize> Solve<N> for Paper {
    fn solve(&self, problem: &Problem<N>) -> Option<(Profile, Quality)> {
        let (machine, end) = (problem.machine, problem.cells.last()?.end());
        let pieces = match self {
            Self::Cevlc | Self::ChordLimited => ceta::plan(problem),
            Self::CevlcJerk => cetj::plan(problem),
            Self::Segmented => segmented::plan(problem),
            Self::Adaptive => adaptive::improved(problem),
            Self::AdaptiveJerk => adaptive::jerk_limited(problem),
            Self::AdaptivePlain => {
                adaptive::plain(problem, along_the_path(machine).tangential_acceleration)
            }
            Self::PredictivePh => predictive::plan(problem, machine),
            Self::CurvatureBased => predictive::curvature_based(problem),
        };
        Some((Profile::finite(pieces, end)?, Quality::Optimal))
    }

    fn reshape(&self, legs: Legs<N>, machine: &Limits<N>) -> Legs<N> {
        if *self == Self::PredictivePh { Box::new(HodographPath::new(legs, machine)) } else { legs }
    }
}

impl Method for Paper {
    fn name(&self) -> &'static str {
        match self {
            Self::Cevlc => "cevlc",
            Self::CevlcJerk => "cevlc-jerk",
            Self::Segmented => "segmented",
            Self::Adaptive => "adaptive",
            Self::AdaptiveJerk => "adaptive-jerk",
            Self::AdaptivePlain => "adaptive-plain",
            Self::PredictivePh => "predictive-ph",
            Self::ChordLimited => "chord-limited",
            Self::CurvatureBased => "curvature-based",
        }
    }

    fn is_windowed(&self) -> bool {
        false
    }

    fn kept(&self, machine: &Limits) -> Limits {
        let all = along_the_path(machine);
        let mut kept = Limits {
            contour_mm: f64::INFINITY,
            axis: AxisLimits { velocity: machine.axis.velocity, ..AxisLimits::NONE },
            path: PathLimits { velocity: all.velocity, ..PathLimits::NONE },
            ..*machine
        };
        let PathLimits { tangential_acceleration, normal_acceleration, feed_jerk, .. } = all;
        let s_curves = PathLimits { tangential_acceleration, feed_jerk, ..kept.path };
        match self {
            Self::Cevlc => {
                kept.path =
                    PathLimits { tangential_acceleration, normal_acceleration, ..kept.path };
            }
            Self::CevlcJerk => {
                // The method needs a jerk. With none, the acceleration may come within a tick.
                let acceleration = machine.bounded().path.tangential_acceleration;
                let in_a_tick = acceleration.min(tangential_acceleration) / machine.period_s;
                let feed_jerk = feed_jerk.min(in_a_tick);
                kept.path = PathLimits { feed_jerk, normal_acceleration, ..kept.path };
            }
            Self::Segmented => kept.path = all,
            Self::Adaptive | Self::AdaptiveJerk => kept.path = s_curves,
            Self::AdaptivePlain | Self::ChordLimited => {}
            Self::PredictivePh => {
                kept = Limits { path: s_curves, chord_mm: f64::INFINITY, ..kept };
                kept.contour_mm = machine.contour_mm;
            }
            Self::CurvatureBased => kept.chord_mm = f64::INFINITY,
        }
        kept
    }

    /// Tian's method finds the contour error by trial alone, and the others ignore it.
    fn planned(&self, machine: &Limits) -> Limits {
        Limits { contour_mm: f64::INFINITY, ..self.kept(machine) }
    }

    fn blame(&self, faults: &mut Vec<Fault>) {
        if *self == Self::PredictivePh {
            predictive::blame(faults);
        }
    }
}
