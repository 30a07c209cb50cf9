//! How fast a move is to go.

use knotfeed_geometry::{AxisVector, Curve};

/// Far below what a program can mean, and above what an offset or a probe's result rounds off.
const STILL_MM: f64 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    Rapid,
    /// Along X, Y and Z, with which any rotary axis keeps pace.
    MmPerS(f64),
    /// Of a straight move that only rotary axes make.
    DegreesPerS(f64),
    /// In mm/s over all axes, of which a rotary one counts as the arc that it sweeps.
    AlongPath(f64),
    /// G93: the move's length in this time.
    Seconds(f64),
}

impl Feed {
    /// RS274/NGC's meaning of a rate on a straight move: along X, Y and Z if they move.
    pub fn per_s(rate: f64, start: AxisVector, end: AxisVector) -> Self {
        if only_turns(start, end) { Self::DegreesPerS(rate) } else { Self::MmPerS(rate) }
    }

    /// The speed over all axes that it asks for on a curve, in mm/s. `length_mm` gives the curve's
    /// length over all axes.
    #[inline]
    pub fn along(
        self,
        curve: &Curve,
        mm_per_unit: AxisVector,
        length_mm: impl FnOnce() -> f64,
    ) -> f64 {
        let [start, end] = curve.ends();
        let turn = (end - start).rotary();
        let swept_mm = || (turn * mm_per_unit).length();
        match self {
            Self::Rapid => f64::INFINITY,
            Self::MmPerS(speed) | Self::DegreesPerS(speed) if turn == AxisVector::ZERO => speed,
            Self::MmPerS(speed) => match curve.even_length_mm() {
                Some(mm) if mm >= STILL_MM => speed * (swept_mm() / mm).hypot(1.0),
                _ => speed,
            },
            Self::DegreesPerS(speed) => speed * swept_mm() / turn.length(),
            Self::AlongPath(speed) => speed,
            Self::Seconds(seconds) => length_mm() / seconds,
        }
    }
}

/// Whether a straight move turns a rotary axis, and moves X, Y and Z by no more than their rounding.
#[inline]
pub fn only_turns(start: AxisVector, end: AxisVector) -> bool {
    start.rotary() != end.rotary() && start.xyz().distance(end.xyz()) < STILL_MM
}
