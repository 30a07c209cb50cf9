//! G38.2 to G38.5, G31, and M6 at a tool setter.

use crate::block::Block;
use crate::codes::{self, Code, G31, G38_2};
use crate::fault::{AsGrbl, Doubt, GrblError, Mark, Outcome};
use crate::state::{SHORTEST_MOVE_MM, State};
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{Probe, Question, ToolChange};

impl State {
    pub(crate) fn probe(&mut self, block: &mut Block, code: Code, mark: Mark) -> Outcome {
        let name = codes::name(code);
        if self.compensation.left_mm != 0.0 {
            let message = format!("{name} cannot probe under cutter compensation");
            return Err(mark.fault(message, "put G40 first"));
        }
        self.drop_cutter();
        let words = self.required_axis_words(block, code, mark)?;
        let (start, end) = (self.position, self.target(block, self.position, words)?);
        let is_plain = !self.modes.inverse_time && !self.modes.per_revolution;
        mark.require(is_plain, "a probing move needs a feed in units a minute", "put G94 first")?;
        let feed = self.feed_as_given()?;
        if start.distance(end) < SHORTEST_MOVE_MM {
            let fault =
                mark.fault(format!("{name} ends where it starts"), "give it a way to search");
            return Err(fault.with_doubt(Doubt::OfPosition).grbl(GrblError::InvalidTarget));
        }
        self.light(f64::INFINITY);
        self.switch_queued_outputs();
        self.has_moved = true;
        self.trust(words);
        let variant = if code == G31 { 1 } else { code - G38_2 };
        let probe = Probe {
            start,
            end,
            feed: self.feed_of_line(feed, end),
            is_towards: variant < 2,
            miss_is_fault: variant % 2 == 0,
            work_offset: self.origin(),
            mm_per_unit: self.modes.units.mm(),
        };
        self.ask(Question::Probe(probe), None);
        Ok(())
    }

    pub(crate) fn measure_tool(&mut self, tool: u32) {
        self.drop_cutter();
        let length_of = |tool| self.tools.get(&tool).map(|_| self.worn_tool(tool).offset_mm);
        let old = length_of(self.loaded_tool).filter(|&it| it == self.modes.tool_offset);
        // The machine file gives a length of zero to a tool that it lists only for its radius.
        let is_known = |it: &AxisVector| it.z() != 0.0 || self.kept.tools.contains_key(&tool);
        let kept_length_mm = length_of(tool).filter(is_known).map(AxisVector::z);
        let change = ToolChange { tool, kept_length_mm, old_length_mm: old.map(AxisVector::z) };
        self.ask(Question::ChangeTool(change), None);
    }
}
