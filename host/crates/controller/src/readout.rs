//! Positions as the operator reads them.

use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector};
use std::fmt;

/// Shows a position as G-code words, with the rotary axes that are not at zero.
pub struct Readout(pub AxisVector);

impl Readout {
    /// With each of these axes, wherever it stands.
    pub fn of(&self, axes: AxisSet) -> String {
        // Adding zero turns -0 into 0.
        let rounded = (self.0 * 1e4).map(f64::round) / 1e4 + 0.0;
        let shown = AxisSet::of(|axis| axes.contains(axis) || rounded[axis] != 0.0);
        Vec::from_iter(shown.map(|axis| format!("{}{:.4}", AXIS_NAMES[axis], rounded[axis])))
            .join(" ")
    }
}

impl fmt::Display for Readout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.of(AxisSet::LINEAR))
    }
}
