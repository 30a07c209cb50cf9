//! The codes that set the modal state, with F and G4, which come among them.

use crate::block::{Block, exclusive, letters};
use crate::codes::{Code, G1, G4, G5, G61, G64, G80, ModalGroup, g};
use crate::fault::{AsGrbl, GrblError, Mark, Outcome, SET_FANUC, Warning};
use crate::state::{PLANES, SYSTEMS, State, blend};
use crate::{ceiling, codes};
use knotfeed_machine::{Dialect, Units};
use knotfeed_toolpath::{Event, Join};

impl State {
    pub(crate) fn set_feed_and_units(&mut self, block: &mut Block) -> Outcome {
        if let Some((code, _)) = block.g(ModalGroup::FeedMode)
            && code != g(self.modes.feed_mode())
        {
            (self.modes.inverse_time, self.modes.per_revolution) = (code == g(93), code == g(95));
            self.modes.feed_mm_per_min = 0.0;
        }
        let old_units = self.modes.units;
        if let Some((code, mark)) = block.g(ModalGroup::Units) {
            let help = "use a post for a mill";
            let turning = block.has(const { letters(b"Q") }) && block.g(ModalGroup::Path).is_none();
            let turning = turning
                && block.g(ModalGroup::CannedCycle).is_none()
                && block.g(ModalGroup::Motion).is_none();
            mark.require(
                !turning,
                "lathe cycles are not supported: G70 and G71 are units here",
                help,
            )?;
            self.modes.units = if code == g(20) { Units::Inches } else { Units::Millimetres };
            self.units_named = true;
        }
        self.block_seconds = None;
        let Some(feed) = block.take_up_to(b'F', "the feed", ceiling::FEED)? else { return Ok(()) };
        if self.modes.inverse_time {
            if feed > 0.0 && 60.0 / feed > ceiling::SECONDS {
                let limit = format!("{} s", ceiling::SECONDS);
                return Err(block.mark(b'F').past("the time of this move", limit, "raise F"));
            }
            self.block_seconds = (feed > 0.0).then(|| 60.0 / feed);
            return Ok(());
        }
        if self.modes.per_revolution && block.is_bare(b'F') && feed > 0.0 && self.least_step() < 1.0
        {
            self.modes.feed_mm_per_min = feed;
            let message = "under G95, controls differ in what F means with no decimal point";
            return Err(block.mark(b'F').fault(message, "write the decimal point"));
        }
        let units = if self.dialect == Dialect::LinuxCnc { old_units } else { self.modes.units };
        if units != self.modes.units {
            self.warn(Warning::FeedBeforeUnits, block.mark(b'F'));
        }
        (self.modes.feed_mm_per_min, self.modes.feed_unit_mm) = (feed * units.mm(), units.mm());
        Ok(())
    }

    pub(crate) fn set_modes(&mut self, block: &mut Block) -> Outcome {
        if let Some((G4, mark)) = block.g(ModalGroup::NonModal) {
            let seconds = self.dwell_seconds(block, true)?.ok_or_else(|| {
                let in_fanuc_form = block.has(const { letters(b"XU") });
                mark.fault(
                    "G4 has no P",
                    if in_fanuc_form { SET_FANUC } else { "give the time as P" },
                )
                .grbl(GrblError::MissingWord)
            })?;
            self.event(Event::Dwell { seconds });
        }
        if block.g(ModalGroup::Smoothing).is_some() {
            block.discard(const { letters(b"EPQR") });
            // Such a block names the axes to smooth, and does not move them.
            let moves = block.g(ModalGroup::Motion).is_some();
            let named =
                b"XYZABC".iter().all(|&letter| block.peek(letter).is_none_or(|value| value == 0.0));
            let help = "give the moves a line of their own; splines are G6.2 in this dialect";
            Mark::WHOLE_LINE.require(
                moves || named,
                "a look-ahead setting has coordinates",
                help,
            )?;
            block.discard(if moves { 0 } else { const { letters(b"XYZABC") } });
        }
        if let Some((_, mark)) = block.g(ModalGroup::SpeedMode).filter(|&(code, _)| code == g(96)) {
            self.warn(Warning::SurfaceSpeed, mark);
        }
        if let Some((code, mark)) = block.g(ModalGroup::System) {
            self.modes.system = self.system_named(block, code, mark)?;
        }
        let modes = &mut self.modes;
        if let Some((code, mark)) = block.g(ModalGroup::Plane) {
            let plane = PLANES[usize::from(code / 10 - 17)];
            let drilling = self.cycle.is_some() && block.g(ModalGroup::Motion).is_none();
            let kept =
                plane == modes.plane || !drilling || block.g(ModalGroup::CannedCycle).is_some();
            mark.require(kept, "the plane changes within a drilling cycle", "put G80 first")?;
            if plane != modes.plane {
                (modes.plane, self.cycle) = (plane, None);
            }
        }
        if let Some((code, _)) = block.g(ModalGroup::Distance) {
            modes.incremental = code == g(91);
        }
        if let Some((code, _)) = block.g(ModalGroup::ArcDistance) {
            modes.absolute_centres = code == g(90) + 1;
        }
        if let Some((code, _)) = block.g(ModalGroup::Retract) {
            modes.retract_to_start = code == g(98);
        }
        match block.g(ModalGroup::Path) {
            Some((G64, _)) => {
                let tolerance = block.take_up_to(b'P', "the tolerance", 1e3)?;
                block.take(b'Q');
                modes.join = blend(tolerance.map_or(self.blend_mm, |size| size * modes.units.mm()));
            }
            Some((G61, _)) if matches!(self.dialect, Dialect::LinuxCnc | Dialect::Grbl) => {
                modes.join = Join::Exact
            }
            Some(_) => modes.join = Join::Stop,
            None => {}
        }
        Ok(())
    }

    fn system_named(&self, block: &mut Block, code: Code, mark: Mark) -> Outcome<usize> {
        // A P beside G54 or G59 is its own only where nothing else could use it.
        let has_p = block.peek(b'P').is_some()
            && [
                ModalGroup::NonModal,
                ModalGroup::CannedCycle,
                ModalGroup::Path,
                ModalGroup::Cutter,
            ]
            .iter()
            .all(|&group| block.g(group).is_none_or(|(code, _)| code == G80 || code == g(40)));
        let before = match (code / 10, code % 10) {
            (54, 1) | (154, 0) => SYSTEMS,
            (54, 0) if has_p && self.dialect == Dialect::Fanuc => SYSTEMS,
            (59, 0) if has_p && self.dialect == Dialect::Mach3 => 0,
            (number @ 110.., _) => return Ok(SYSTEMS + usize::from(number - 110)),
            (number, tenths) => return Ok(usize::from(number - 54 + tenths)),
        };
        let number = block.take_whole(b'P', "a work system's number", 1, ceiling::EXTRA_SYSTEMS)?;
        let missing = || {
            mark.fault(
                format!("{} names no work system", codes::name(code)),
                "add P and its number",
            )
        };
        Ok(before + number.ok_or_else(missing)? as usize - 1)
    }

    pub(crate) fn select_motion(&mut self, block: &Block) -> Outcome {
        let (motion, cycle) = (block.g(ModalGroup::Motion), block.g(ModalGroup::CannedCycle));
        if let (Some((plain, first)), Some((drill, second))) = (motion, cycle)
            && drill != G80
            && !(self.has_offset_registers() && plain <= G1 && first.start < second.start)
        {
            return Err(exclusive(&codes::name(plain), &codes::name(drill), second));
        }
        if cycle.is_some() && matches!(self.dialect, Dialect::LinuxCnc | Dialect::Grbl) {
            self.motion = None;
        }
        if let Some((code, _)) = motion {
            self.motion = Some(code);
        }
        if motion.is_some() || matches!(cycle, Some((G80, _))) {
            self.cycle = None;
        }
        if self.motion != Some(G5) {
            self.last_handle = None;
        }
        Ok(())
    }
}
