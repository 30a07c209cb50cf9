//! The order of execution that RS274/NGC gives the words of a block.

use super::corners::CORNER_WORDS;
use crate::block::{AXES, Block, POLAR_WORDS, ROTARY_WORDS, Stage, exclusive, letters};
use crate::codes;
use crate::codes::{
    G0, G1, G2, G3, G4, G5, G5_1, G5_2, G5_3, G6_2, G10, G12, G13, G28, G29, G30, G31, G38_2,
    G38_5, G43_1, G43_2, G52, G53, G80, G92, MKind, ModalGroup,
};
use crate::cutter::Cutter;
use crate::fault::{AsGrbl, GrblError, Mark, Outcome, Warning};
use crate::state::{Next, State};
use knotfeed_machine::Units;
use knotfeed_toolpath::Join;

/// A length this great, in a program with no decimal points, may be meant in thousandths.
const SUSPECT_LENGTH: f64 = 1000.0;

impl State {
    /// Runs a block, or goes on with one that a call or a question has interrupted.
    #[inline]
    pub(crate) fn execute(&mut self, block: &mut Block) -> Outcome<Next> {
        let next = self.run_stages(block);
        if self.cutter.is_some() {
            match next {
                Ok(Next::End) => self.drop_cutter(),
                // Whoever stops the spindle by hand must not wait for a move that may never come.
                Ok(_) if self.is_typed && matches!(block.m(MKind::Spindle), Some((5, _))) => {
                    self.with_cutter(Cutter::release);
                }
                _ => {}
            }
        }
        self.require_no_gouge().and(next)
    }

    #[inline]
    fn run_stages(&mut self, block: &mut Block) -> Outcome<Next> {
        if block.stage == Stage::New {
            self.begin(block)?;
        }
        if block.stage == Stage::BeforeMotion {
            if !block.m_codes.is_empty()
                && let Some(next) = self.before_motion(block)?
            {
                return Ok(next);
            }
            self.set_modes_and_move(block)?;
            if self.asked.is_some() {
                return Ok(Next::Answer);
            }
        }
        if block.stage == Stage::Moved {
            block.stage = Stage::AfterMotion;
            if self.modal_call.is_some()
                && let Some(call) = self.call_after_move(block)
            {
                return Ok(Next::Within(call));
            }
        }
        if !block.m_codes.is_empty()
            && let Some(next) = self.after_motion(block)?
        {
            return Ok(next);
        }
        block.finish(self.dialect)?;
        self.doubt_lengths(block);
        Ok(std::mem::take(&mut block.next))
    }

    #[inline]
    fn begin(&mut self, block: &mut Block) -> Outcome {
        (block.stage, block.next) = (Stage::BeforeMotion, Next::Line);
        if let Some(guesses) = &mut self.guessing {
            guesses.doubts_before = self.in_doubt;
        }
        if self.open_corner.is_some()
            && !(block.has(AXES)
                && block.m_codes.is_empty()
                && block.g(ModalGroup::Cutter).is_none())
            && !block.only_assigns()
        {
            self.require_no_open_corner()?;
        }
        self.guard_open_curve(block)?;
        self.aim_laser(block);
        if !block.assignments.is_empty() {
            self.assign(block)?;
        }
        if !block.comments.is_empty() {
            self.heed_comments(block)?;
        }
        if let Some((warning, mark)) = block.doubt {
            self.warn(warning, mark);
        }
        self.set_feed_and_units(block)?;
        if !block.m_codes.is_empty() || block.g(ModalGroup::MacroCall).is_some() {
            block.next = self.next_after(block)?;
        }
        if block.has(const { letters(b"ST") }) { self.set_speed_and_tool(block) } else { Ok(()) }
    }

    #[inline]
    fn set_modes_and_move(&mut self, block: &mut Block) -> Outcome {
        block.stage = Stage::Moved;
        if block.has_g_beside(ModalGroup::Motion) {
            self.set_modes(block)?;
            self.set_frame(block)?;
        }
        // G12 and G13 take D themselves.
        if !matches!(block.g(ModalGroup::NonModal), Some((G12 | G13, _))) {
            self.compensate_radius(block)?;
        }
        self.compensate_length(block)?;
        self.block_join =
            if block.g(ModalGroup::ExactStop).is_some() { Join::Stop } else { self.modes.join };
        self.select_motion(block)?;
        if self.parked_cutter.is_some()
            && block.has(AXES)
            && block.g(ModalGroup::NonModal).is_none_or(|it| it.0 != G10 && it.0 != G92)
        {
            let message = "the tool has been moved by hand under cutter compensation";
            return Err(Mark::WHOLE_LINE.fault(message, "put G40 first"));
        }
        let is_at_corner =
            block.has(CORNER_WORDS) || (self.open_corner.is_some() && block.had(AXES));
        let acted =
            if is_at_corner { self.act_at_corner(block, Self::act) } else { self.act(block) };
        if self.guessing.is_some() {
            self.spread_guesses(block);
        }
        acted
    }

    /// Notes which offsets and which axes of the position the block has made to rest on a guess.
    fn spread_guesses(&mut self, block: &Block) {
        let is_turned = self.rotation_deg() != 0.0 || self.frame.is_some() || self.polar.is_some();
        let Some(guesses) = &mut self.guessing else { return };
        let non_modal = block.g(ModalGroup::NonModal).map(|(code, _)| code);
        let sets_offsets =
            !matches!(non_modal, None | Some(G4 | G12 | G13 | G28 | G29 | G30 | G31 | G53))
                || (self.frame.is_some()
                    && [ModalGroup::Rotation, ModalGroup::Scaling, ModalGroup::Mirror]
                        .iter()
                        .any(|&it| block.g(it).is_some()))
                || matches!(block.g(ModalGroup::Length), Some((G43_1 | G43_2, _)));
        let present = self.axes.present();
        for (axis, letter) in b"XYZABC".iter().enumerate().filter(|it| present[it.0]) {
            let is_named = block.had(letters(&[*letter]))
                || (axis < 2 && block.had(POLAR_WORDS))
                || (axis < 2 && is_turned && block.had(const { letters(b"XY") }));
            if sets_offsets {
                let is_set = is_named || !block.had(AXES) || block.had(const { letters(b"R") });
                guesses.offsets[axis] |= is_set && (block.is_guessed || self.in_doubt[axis]);
            } else if is_named || (non_modal.is_some() && !block.had(AXES)) {
                let is_shifted = guesses.offsets[axis] || (axis == 2 && guesses.length);
                self.in_doubt[axis] |= block.is_guessed || (is_shifted && non_modal != Some(G53));
            }
        }
    }

    /// Warns where the block's lengths may be in other units than their author meant.
    fn doubt_lengths(&mut self, block: &Block) {
        let Some(mark) = block.taken_length(false) else { return };
        if !self.units_named {
            let inches = self.modes.units == Units::Inches;
            self.warn(if inches { Warning::InchesTaken } else { Warning::MillimetresTaken }, mark);
        }
        if self.is_fanuc() {
            if !self.settings.calculator_input
                && let Some(mark) = block.taken_length(true)
            {
                self.warn(Warning::NoDecimalPoint, mark);
            }
        } else if !self.has_decimals {
            match block.largest_if_all_bare() {
                Some((SUSPECT_LENGTH.., mark)) => self.warn(Warning::LooksFanuc, mark),
                Some(_) => {}
                None => self.has_decimals = true,
            }
        }
    }

    /// Gives the axis words to the one code that uses them.
    fn act(&mut self, block: &mut Block) -> Outcome {
        let motion = block.g(ModalGroup::Motion);
        let drill = block.g(ModalGroup::CannedCycle).filter(|&(code, _)| code != G80);
        if block.has(ROTARY_WORDS)
            && !matches!(block.g(ModalGroup::NonModal), Some((G10 | G52 | G92, _)))
        {
            self.drop_earlier_turns();
        }
        match block.g(ModalGroup::NonModal) {
            Some((G53, mark)) => {
                self.suspend_cutter("G53", mark)?;
                return self.move_in_machine_coordinates(block, mark);
            }
            Some((code @ (G12 | G13), mark)) if drill.is_none() => {
                return self.pocket(block, code == G12, mark);
            }
            Some((G31, mark)) if drill.is_none() => return self.probe(block, G31, mark),
            None | Some((G4, _)) => {}
            Some((code, mark)) => {
                // Fanuc posts write G0 G91 G28 Z0, where G0 only sets the mode.
                let homing = matches!((code, motion), (G28 | G29 | G30, Some((G0 | G1, _))));
                if let Some((other, _)) = drill.or(motion.filter(|_| block.has(AXES) && !homing)) {
                    return Err(exclusive(&codes::name(other), &codes::name(code), mark));
                }
                return self.use_stored_places(block, code, mark);
            }
        }
        if drill.or(block.g(ModalGroup::Pattern)).is_some() || self.cycle.is_some() {
            return self.drill(block, drill);
        }
        let has_axes = block.has(AXES);
        match self.motion {
            Some(G5_2) => self.add_to_g5_2(block),
            Some(G5_3) => self.close_g5_2(block),
            Some(G6_2) => self.add_to_g6_2(block),
            Some(code @ (G2 | G3)) if has_axes || block.has(const { letters(b"IJKR") }) => {
                self.arcs(block, code == G2)
            }
            Some(code @ G38_2..=G38_5) if has_axes || motion.is_some() => {
                self.probe(block, code, motion.map_or(Mark::WHOLE_LINE, |(_, mark)| mark))
            }
            _ if !has_axes => Ok(()),
            Some(code @ (G5 | G5_1)) => self.bezier(block, code == G5),
            Some(code) => {
                let words = self.axis_words(block)?;
                let end = self.target(block, self.position, words)?;
                let end = if code == G0 { self.rapid_end(end) } else { end };
                self.straight(code, end, words)
            }
            None => {
                self.axis_words(block)?;
                // The lines that follow share this fault, and are not listed again.
                self.motion = Some(G0);
                let help = "add G0 or G1, or set `dialect` to \"fanuc\", \"haas\", \"mach3\" or \"grbl\" under [program] in the machine file if it was written for one of them";
                Err(Mark::WHOLE_LINE
                    .fault("no G0, G1, G2 or G3 is in force for this move", help)
                    .grbl(GrblError::UnusedAxisWords))
            }
        }
    }
}
