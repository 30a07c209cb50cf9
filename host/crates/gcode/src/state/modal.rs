//! The modal state: what a G code sets, and stays until another of its modal group.

use knotfeed_geometry::AxisVector;
use knotfeed_machine::Units;
use knotfeed_toolpath::{Ignored, Join, Outputs};

/// The first axis, second axis and normal of G17, G18 and G19.
pub(crate) const PLANES: [[usize; 3]; 3] = [[0, 1, 2], [2, 0, 1], [1, 2, 0]];

/// G54 to G59.3. Those of G54.1 are numbered after them.
pub(crate) const SYSTEMS: usize = 9;

/// The P of G54.1 that selects this work system.
pub(crate) fn extra_system(system: usize) -> Option<u32> {
    system.checked_sub(SYSTEMS).map(|index| index as u32 + 1)
}

/// The settings that M70 saves.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ModalState {
    pub units: Units,
    pub plane: [usize; 3],
    pub incremental: bool,
    pub absolute_centres: bool,
    pub inverse_time: bool,
    /// G95, under which the feed is for a revolution and not for a minute.
    pub per_revolution: bool,
    /// Zero until F gives one.
    pub feed_mm_per_min: f64,
    /// The unit that F was given in. Where it means degrees, it has none.
    pub feed_unit_mm: f64,
    pub join: Join,
    /// G98 as against G99.
    pub retract_to_start: bool,
    /// 0 for G54.
    pub system: usize,
    pub tool_offset: AxisVector,
    pub ignored: Ignored,
}

impl ModalState {
    pub(crate) fn feed_mode(&self) -> u16 {
        if self.inverse_time { 93 } else { 94 + u16::from(self.per_revolution) }
    }

    /// The work system, plane, units, distance mode and feed mode, as G codes.
    pub(crate) fn words(&self) -> String {
        let names = ["54", "55", "56", "57", "58", "59", "59.1", "59.2", "59.3"];
        let system = extra_system(self.system)
            .map_or_else(|| names[self.system].into(), |number| format!("54.1 P{number}"));
        let plane = 19 - self.plane[2];
        let units = if self.units == Units::Inches { 20 } else { 21 };
        let distance = if self.incremental { 91 } else { 90 };
        let feed_mode = self.feed_mode();
        format!("G{system} G{plane} G{units} G{distance} G{feed_mode}")
    }
}

/// G40 to G42. A Fanuc takes D on its own, and keeps it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Compensation {
    /// Whether it is G41, unless it is G40.
    pub is_left: Option<bool>,
    /// How far the tool is to keep to the left of the path, as the machine sees it.
    pub left_mm: f64,
    pub register: Option<u32>,
    /// An old Fanuc names the radius with H.
    pub is_by_h: bool,
}

/// What M70 or M73 saved in the call that is running.
#[derive(Clone, Copy)]
pub(crate) struct Saved {
    pub modes: ModalState,
    pub outputs: Outputs,
    pub restore_on_return: bool,
}

pub(crate) fn blend(tolerance_mm: f64) -> Join {
    if tolerance_mm > 0.0 { Join::Blend { tolerance_mm } } else { Join::Exact }
}
