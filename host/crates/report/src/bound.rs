//! All that can hold the tool back.

use knotfeed_geometry::{AXIS_COUNT, LINEAR_AXES};
use knotfeed_machine::{Limit, Machine};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bound {
    /// The programmed feed under the override.
    Feed,
    Rate(Limit),
    Chord,
    Contour,
    /// The tool moves, and is near no limit.
    Nothing,
    /// The tool stands still.
    Rest,
}

pub(crate) const BOUNDS: usize = Limit::ALL.len() + 5;
const ROTARY_LIMITS: usize = 3 * (AXIS_COUNT - LINEAR_AXES);
/// A number for each of [`Bound::ALL`].
pub(crate) type PerBound<T> = [T; BOUNDS];

impl Bound {
    /// Clients keep these numbers, so the limits of the rotary axes come last.
    pub const ALL: PerBound<Self> = {
        let mut all = [Self::Feed; BOUNDS];
        let (mut index, mut next, mut next_rotary) = (0, 1, BOUNDS - ROTARY_LIMITS);
        while index < Limit::ALL.len() {
            let limit = Limit::ALL[index];
            let is_rotary = matches!(limit.axis(), Some(LINEAR_AXES..));
            let place = if is_rotary { &mut next_rotary } else { &mut next };
            all[*place] = Self::Rate(limit);
            (*place, index) = (*place + 1, index + 1);
        }
        (all[next], all[next + 1]) = (Self::Chord, Self::Contour);
        (all[next + 2], all[next + 3]) = (Self::Nothing, Self::Rest);
        all
    };

    #[inline]
    pub(super) fn index(self) -> usize {
        Self::ALL.iter().position(|&bound| bound == self).expect("the list is whole")
    }

    /// What the machine file allows; infinite if it sets no such limit.
    pub(crate) fn allowed(self, machine: &Machine) -> f64 {
        match self {
            Self::Rate(limit) => machine.limits.get(limit),
            Self::Chord => machine.limits.chord_mm,
            Self::Contour => machine.limits.contour_mm,
            Self::Feed | Self::Nothing | Self::Rest => f64::INFINITY,
        }
    }

    /// Which derivative of the position it binds.
    pub fn order(self) -> i32 {
        match self {
            Self::Rate(limit) => limit.order(),
            Self::Feed => 1,
            Self::Chord | Self::Contour | Self::Nothing | Self::Rest => 0,
        }
    }

    pub(crate) fn unit(self) -> String {
        let way = if let Self::Rate(limit) = self { limit.unit() } else { "mm" };
        format!("{way}{}", ["", "/s", "/s²", "/s³"][self.order() as usize])
    }
}

/// The key in the machine file, if there is one.
impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rate(limit) => limit.fmt(f),
            Self::Feed => f.write_str("programmed feed"),
            Self::Chord => f.write_str("tolerance.chord_mm"),
            Self::Contour => f.write_str("tolerance.contour_mm"),
            Self::Nothing => f.write_str("no limit"),
            Self::Rest => f.write_str("at rest"),
        }
    }
}
