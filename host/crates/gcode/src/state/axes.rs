//! The machine's axes, as a program has used them.

use knotfeed_geometry::{AxisVector, PerAxis, ROTARY_AXES};
use knotfeed_machine::Machine;

#[derive(Clone, Copy)]
pub(crate) struct Axes {
    /// 0 for one that the machine lacks.
    pub mm_per_unit: AxisVector,
    pub has_rotary: bool,
    pub wraps: PerAxis<bool>,
    /// Those that wrap, and that no move of this program has named yet.
    pub unnamed: PerAxis<bool>,
    /// The machine position less what it would be if no axis wrapped.
    pub turns_deg: AxisVector,
}

impl Axes {
    pub(crate) fn of(machine: &Machine) -> Self {
        Self {
            mm_per_unit: machine.limits.mm_per_unit,
            has_rotary: machine.limits.has_rotary_axis(),
            wraps: machine.wraps,
            unnamed: machine.wraps,
            turns_deg: AxisVector::ZERO,
        }
    }

    pub(crate) fn present(&self) -> PerAxis<bool> {
        self.mm_per_unit.differs(AxisVector::ZERO)
    }

    pub(crate) fn note_named(&mut self, words: PerAxis<Option<f64>>) {
        ROTARY_AXES.for_each(|axis| self.unnamed[axis] &= words[axis].is_none());
    }
}
