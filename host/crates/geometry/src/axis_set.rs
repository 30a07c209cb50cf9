//! Some of the axes.

use super::axes::{AXIS_COUNT, AXIS_NAMES, AxisVector, LINEAR_AXES};

/// A bit for each axis. It iterates over their numbers, from X.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AxisSet(pub u32);

impl AxisSet {
    pub const LINEAR: Self = Self((1 << LINEAR_AXES) - 1);

    pub fn of(is_member: impl Fn(usize) -> bool) -> Self {
        Self((0..AXIS_COUNT).map(|axis| u32::from(is_member(axis)) << axis).sum())
    }

    pub fn contains(self, axis: usize) -> bool {
        self.0 >> axis & 1 == 1
    }

    /// A bit for each of A, B and C.
    pub fn rotary_bits(self) -> u32 {
        self.0 >> LINEAR_AXES
    }

    /// The numbers of these axes alone.
    pub fn pick(self, point: AxisVector) -> Vec<f64> {
        self.map(|axis| point[axis]).collect()
    }

    /// As keys and columns have them.
    pub fn small_letters(self) -> Vec<char> {
        self.map(|axis| AXIS_NAMES[axis].to_ascii_lowercase()).collect()
    }
}

impl Iterator for AxisSet {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let first = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.0 &= self.0 - 1;
        Some(first)
    }
}
