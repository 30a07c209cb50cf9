//! Positions, curves, and the spans that stand for them.

#![warn(unreachable_pub)]

mod arc;
mod axes;
mod axis_set;
pub mod banded;
mod bezier;
mod curve;
mod distance;
mod extended;
pub mod hermite;
mod nurbs;
mod polynomial;
mod span;
mod spans;
mod vector;

pub use axes::{
    AXIS_COUNT, AXIS_NAMES, AxisVector, LINEAR_AXES, PerAxis, ROTARY_AXES, unit_of, units_with,
};
pub use axis_set::AxisSet;
pub use bezier::Bezier;
pub use curve::{Arc, Curve, Nurbs};
pub use distance::Distance;
pub use extended::Extended;
pub use span::{Shape, Span};
pub use spans::spans_of;
pub use vector::Vector;

#[cfg(test)]
mod tests;
