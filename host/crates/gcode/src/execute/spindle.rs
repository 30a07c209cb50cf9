//! Tells the planner when a laser may burn, and when a cut must wait for the spindle.

use crate::block::{AXES, Block};
use crate::codes::{G0, ModalGroup};
use crate::state::{SpindleKind, State};
use knotfeed_geometry::{Curve, Span, spans_of};
use knotfeed_toolpath::{Beam, Directive, Feed};

/// For the length of a move under G93.
const LENGTH_ACCURACY_MM: f64 = 1e-3;

impl State {
    /// As in Grbl, the motion mode decides whether a laser burns at rest, as in a dwell under M3.
    #[inline]
    pub(crate) fn aim_laser(&mut self, block: &Block) {
        let SpindleKind::Laser { told, .. } = self.spindle else { return };
        let named = block.g(ModalGroup::Motion).map(|(code, _)| code);
        let is_dark = told.is_none_or(|beam| beam.feed_mm_per_s.is_infinite());
        match named {
            _ if named == Some(G0) || block.g(ModalGroup::CannedCycle).is_some() => {
                self.light(f64::INFINITY)
            }
            // Any feed will do, since the next move brings its own.
            Some(_) if is_dark && !block.has(AXES) => self.light(1.0),
            _ if is_dark => self.light(f64::INFINITY),
            _ => {}
        }
    }

    /// What must come before a move.
    pub(crate) fn prepare_spindle(&mut self, curve: &Curve, feed: Feed) {
        if let SpindleKind::Turning { .. } = self.spindle {
            if feed != Feed::Rapid {
                self.await_spindle();
            }
            return;
        }
        let mm_per_unit = self.axes.mm_per_unit;
        let length_mm = || {
            let spans = spans_of(&curve.scaled(mm_per_unit), LENGTH_ACCURACY_MM);
            spans.iter().map(Span::length_mm).sum()
        };
        let feed = if self.cycle.is_some() { Feed::Rapid } else { feed };
        self.light(feed.along(curve, mm_per_unit, length_mm));
    }

    pub(crate) fn await_spindle(&mut self) {
        if let SpindleKind::Turning { spin_up_s, is_starting } = &mut self.spindle
            && std::mem::take(is_starting)
            && *spin_up_s > 0.0
        {
            let seconds = *spin_up_s;
            self.direct(Directive::AwaitSpindle { seconds });
        }
    }

    /// Notes whether the next cut has to wait.
    pub(crate) fn set_starting(&mut self, starts: bool) {
        if let SpindleKind::Turning { is_starting, .. } = &mut self.spindle {
            *is_starting = starts;
        }
    }

    pub(crate) fn light(&mut self, feed_mm_per_s: f64) {
        if let SpindleKind::Laser { full_power, told } = &mut self.spindle {
            let beam = Beam { feed_mm_per_s, full_power: *full_power };
            if told.replace(beam) != Some(beam) {
                self.direct(Directive::Beam(beam));
            }
        }
    }
}
