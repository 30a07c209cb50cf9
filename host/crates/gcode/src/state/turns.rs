//! The whole turns that an axis which wraps has been spared.
//!
//! A program means the same with `wrap` as without, but for rapids to an absolute angle. Those take
//! the short way, and the turns that they leave out count as one more offset from then on. So no
//! cut changes.

use super::interpreter_state::State;
use knotfeed_geometry::{AxisVector, ROTARY_AXES};

const TURN_DEG: f64 = 360.0;
/// An axis that stands this near to a whole turn, or to half of one, is there but for rounding.
const ROUNDING_DEG: f64 = 1e-6;

impl State {
    /// The machine position as stored places and parameters have it.
    pub(crate) fn unwound(&self) -> AxisVector {
        self.position - self.axes.turns_deg
    }

    /// For a new program, which knows nothing of the turns that earlier ones have made.
    pub(crate) fn forget_turns(&mut self) {
        (self.axes.unnamed, self.axes.turns_deg) = (self.axes.wraps, AxisVector::ZERO);
        self.drop_earlier_turns();
    }

    /// Leaves each such axis within a turn of the zero in force. The sign stays, or a first cut from
    /// just below zero would go all the way round.
    pub(crate) fn drop_earlier_turns(&mut self) {
        if !self.axes.unnamed.contains(&true) {
            return;
        }
        let angles = self.to_work(self.position);
        for axis in ROTARY_AXES.filter(|&axis| self.axes.unnamed[axis]) {
            let turns = (angles[axis] + ROUNDING_DEG.copysign(angles[axis])) / TURN_DEG;
            self.axes.turns_deg[axis] += TURN_DEG * turns.trunc();
        }
    }

    /// Where a rapid to an absolute place ends. Half a turn goes the way that was programmed.
    #[inline]
    pub(crate) fn short_way(&mut self, mut end: AxisVector) -> AxisVector {
        if !self.axes.has_rotary {
            return end;
        }
        for axis in ROTARY_AXES.filter(|&axis| self.axes.wraps[axis]) {
            let way_deg = end[axis] - self.position[axis];
            let turns = ((way_deg - ROUNDING_DEG.copysign(way_deg)) / TURN_DEG).round();
            end[axis] -= TURN_DEG * turns;
            self.axes.turns_deg[axis] -= TURN_DEG * turns;
        }
        end
    }

    /// The same for a rapid in the distance mode that is in force.
    #[inline]
    pub(crate) fn rapid_end(&mut self, end: AxisVector) -> AxisVector {
        if self.modes.incremental { end } else { self.short_way(end) }
    }
}
