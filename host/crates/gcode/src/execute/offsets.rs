//! Work offsets, the tool table and stored places: G10, G28, G30, G52 and G92.

use crate::block::{AXES, Block};
use crate::codes::{Code, G10, G28, G28_1, G29, G30, G30_1, G52, G92, G92_1, G92_2, G92_3};
use crate::fault::{AsGrbl, GrblError, Mark, Outcome, Warning};
use crate::state::{AxisWords, SYSTEMS, State, ToolValue, overlay, rotate, within_reach};
use crate::{ceiling, codes};
use knotfeed_geometry::{AXIS_COUNT, AxisVector};
use knotfeed_machine::Dialect;
use knotfeed_toolpath::Feed;

/// How far `present` lies beyond the words, on the axes that they name.
fn excess(present: AxisVector, words: AxisWords) -> AxisVector {
    present - overlay(present, words)
}

impl State {
    /// Runs a code that acts once and is not a plain move.
    pub(crate) fn use_stored_places(
        &mut self,
        block: &mut Block,
        code: Code,
        mark: Mark,
    ) -> Outcome {
        match code {
            G10 => return self.set_table(block, mark),
            G28 | G29 | G30 => {
                self.suspend_cutter(&codes::name(code), mark)?;
                return if code == G29 {
                    self.come_back(block, mark)
                } else {
                    self.go_home(block, usize::from(code == G30))
                };
            }
            // A Fanuc's G92.1 X0 takes the shifts off that axis.
            G92_1 if self.is_fanuc() && block.has(AXES) => {
                let words = self.axis_words(block)?;
                mark.require(
                    words.iter().flatten().all(|&mm| mm == 0.0),
                    "G92.1 takes only zeros",
                    "write G92.1 X0 Y0",
                )?;
                self.offsets.local = overlay(self.offsets.local, words);
                self.store_shift(overlay(self.offsets.shift, words), false);
                return Ok(());
            }
            G52 | G92 => {
                let words = self.required_axis_words(block, code, mark)?;
                if code == G52 && self.is_fanuc() {
                    self.offsets.local = within_reach(overlay(self.offsets.local, words))?;
                    return Ok(());
                }
                let old = self.offsets.shift;
                let new = if code == G52 {
                    overlay(old, words)
                } else {
                    old + excess(self.here_unframed(mark)?, words)
                };
                self.store_shift(within_reach(new)?, false);
                return Ok(());
            }
            _ => {}
        }
        // Other controllers home or preset with these codes and further words.
        if block.has(AXES) {
            let message = format!("{} takes no further words here", codes::name(code));
            return Err(
                mark.fault(message, "remove the block, or give the words a line of their own")
            );
        }
        match code {
            G28_1 | G30_1 if self.dialect == Dialect::Mach3 => {
                return Err(mark.fault(
                    "Mach3 homes with this code, which no program can do here",
                    "home before the run",
                ));
            }
            G28_1 | G30_1 => self.store_home(usize::from(code == G30_1), self.unwound()),
            G92_1 => self.store_shift(AxisVector::ZERO, false),
            G92_2 | G92_3 => self.store_shift(self.kept.g92, code == G92_2),
            _ => {}
        }
        Ok(())
    }

    fn go_home(&mut self, block: &mut Block, home: usize) -> Outcome {
        if self.is_fanuc() && home == 1 && block.peek(b'P') == Some(2.0) {
            block.take(b'P');
        }
        let all = !block.has(AXES);
        if all && self.dialect == Dialect::Fanuc {
            self.warn(Warning::HomesAllAxes, Mark::WHOLE_LINE);
        }
        let words = self.axis_words(block)?;
        let via = self.aim(self.position, words, [None; 2])?;
        let (home, present) = (within_reach(self.offsets.home[home])?, self.axes.present());
        let is_homed = |axis: usize| if all { present[axis] } else { words[axis].is_some() };
        let homed = std::array::from_fn(|axis| is_homed(axis).then_some(home[axis]));
        let via = self.rapid_end(via);
        self.via = Some(via - self.axes.turns_deg);
        self.line_to(via, Feed::Rapid);
        let end = self.short_way(self.in_machine_coordinates(via, homed));
        self.line_to(end, Feed::Rapid);
        Ok(())
    }

    /// G29 goes through the point of the last G28, on the axes that it names.
    fn come_back(&mut self, block: &mut Block, mark: Mark) -> Outcome {
        let words = self.required_axis_words(block, G29, mark)?;
        let via = self.via.ok_or_else(|| mark.fault("G29 follows no G28", "use G0"))?;
        let named = std::array::from_fn(|axis| words[axis].map(|_| via[axis]));
        let via = self.short_way(self.in_machine_coordinates(self.position, named));
        let end = self.aim(via, words, [None; 2])?;
        self.line_to(via, Feed::Rapid);
        let end = self.rapid_end(end);
        self.line_to(end, Feed::Rapid);
        Ok(())
    }

    /// The position, for a code that sets an offset by it.
    fn here_unframed(&self, mark: Mark) -> Outcome<AxisVector> {
        let message = "no offset can be set by the position under rotation, scaling or a mirror";
        mark.require(self.frame.is_none(), message, "put G69 and G50 first")?;
        Ok(self.here())
    }

    /// A Fanuc's G10 L10 to L13, with the value as R.
    fn set_register(&mut self, block: &mut Block, value: ToolValue, mark: Mark) -> Outcome {
        let number = self.required_tool(block, mark)?;
        let mm = self
            .length(block, b'R')
            .ok_or_else(|| mark.fault("G10 has no value", "give it as R"))?;
        let mm = mm + if self.modes.incremental { self.tool_value(number, value) } else { 0.0 };
        within_reach(AxisVector::splat(mm))?;
        self.set_tool_value(number, value, mm);
        Ok(())
    }

    fn required_tool(&self, block: &mut Block, mark: Mark) -> Outcome<u32> {
        self.tool_number(block, b'P')?.filter(|&number| number != 0).ok_or_else(|| {
            mark.fault("G10 names no tool", "add P and its number").grbl(GrblError::MissingWord)
        })
    }

    fn set_table(&mut self, block: &mut Block, mark: Mark) -> Outcome {
        let kind = block.take_whole(b'L', "L", 0, 99)?;
        let words = self.axis_words(block)?;
        match kind {
            Some(2) => self.set_work_offset(block, words, false, mark),
            // A Fanuc's own forms give the length as R, and name no axis.
            Some(kind @ (1 | 10 | 11))
                if self.is_typed && words != [None; AXIS_COUNT] && block.peek(b'R').is_none() =>
            {
                self.set_tool(block, words, kind, mark)
            }
            Some(20) => self.set_work_offset(block, words, true, mark),
            Some(kind @ (1 | 10..=13)) if self.is_fanuc() && words == [None; AXIS_COUNT] => {
                use ToolValue::{Length, LengthWear, Radius, RadiusWear};
                let values = [Length, LengthWear, Radius, RadiusWear];
                self.set_register(
                    block,
                    kind.checked_sub(10).map_or(LengthWear, |it| values[it as usize]),
                    mark,
                )
            }
            _ if self.is_fanuc() => {
                let message =
                    "of Fanuc's forms of G10, only L2, L20, and L10 to L13 with R are supported";
                Err(mark.fault(message, "put other settings into the machine file"))
            }
            // Mach3 takes X for the radius.
            Some(1) if self.dialect == Dialect::Mach3 && words[0].is_some() => Err(mark.fault(
                "Mach3's G10 L1 with X is not supported",
                "give the length as Z, and the radius as R",
            )),
            Some(kind @ (1 | 10 | 11)) => self.set_tool(block, words, kind, mark),
            Some(0) => Ok(()),
            _ => {
                let help = "add L2 to set a work offset";
                let fault = mark.fault("G10 needs L1, L2, L10, L11 or L20", help);
                Err(if kind.is_none() { fault.grbl(GrblError::MissingWord) } else { fault })
            }
        }
    }

    fn set_work_offset(
        &mut self,
        block: &mut Block,
        words: AxisWords,
        is_l20: bool,
        mark: Mark,
    ) -> Outcome {
        // L20 sets one of a Fanuc's further systems, and elsewhere sets any by the position.
        let (is_extra, from_here) = (is_l20 && self.is_fanuc(), is_l20 && !self.is_fanuc());
        let most =
            if is_extra || self.dialect == Dialect::Mach3 { ceiling::EXTRA_SYSTEMS } else { 9 };
        let number = block
            .take_whole(b'P', "a work system's number", self.is_fanuc().into(), most)
            .grbl(GrblError::NoSuchSystem)?
            .ok_or_else(|| {
                mark.fault("G10 names no work system", "add P1 for G54, P2 for G55...")
                    .grbl(GrblError::MissingWord)
            })?;
        let system = (number as usize)
            .checked_sub(1)
            .map_or(self.modes.system, |index| index + if is_extra { SYSTEMS } else { 0 });
        let (old, degrees) = (self.work_origin(system), self.rotation_of(system));
        let origin = within_reach(if from_here {
            self.here_unframed(mark)?;
            let here = rotate(self.unwound() - self.modes.tool_offset - old, -degrees);
            old + rotate(excess(here - self.offsets.shift, words), degrees)
        } else if self.is_fanuc() && self.modes.incremental {
            old + overlay(AxisVector::ZERO, words)
        } else {
            overlay(old, words)
        })?;
        self.store_work(system, origin);
        if !from_here
            && system < SYSTEMS
            && let Some(degrees) = block.take(b'R')
        {
            self.store_rotation(system, degrees % 360.0);
        }
        Ok(())
    }

    fn set_tool(&mut self, block: &mut Block, words: AxisWords, kind: u32, mark: Mark) -> Outcome {
        let number = self.required_tool(block, mark)?;
        let mut tool = self.listed_tool(number);
        let offset = match kind {
            1 => overlay(AxisVector::ZERO, words),
            10 => {
                self.modes.tool_offset
                    + rotate(excess(self.here_unframed(mark)?, words), self.rotation_deg())
            }
            _ => {
                let degrees = self.offsets.rotation_deg[8];
                rotate(
                    excess(rotate(self.unwound() - self.offsets.work[8], -degrees), words),
                    degrees,
                )
            }
        };
        let named = std::array::from_fn(|axis| words[axis].map(|_| offset[axis]));
        tool.offset_mm = within_reach(overlay(tool.offset_mm, named))?;
        tool.radius_mm = self.length(block, b'R').unwrap_or(tool.radius_mm);
        self.store_tool(number, tool);
        Ok(())
    }
}
