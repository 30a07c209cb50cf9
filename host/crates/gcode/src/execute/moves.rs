//! G0, G1 and G53, and what every move needs: its feed, and its place among the steps.

use crate::block::{AXES, Block};
use crate::ceiling;
use crate::codes::{Code, G0, G1, G80, ModalGroup};
use crate::fault::{AsGrbl, GrblError, Mark, Outcome, Warning};
use crate::state::{AxisWords, SHORTEST_MOVE_MM, State, within_reach};
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_machine::Dialect;
use knotfeed_toolpath::{Action, Event, Feed, Move, Spindle, only_turns};

impl State {
    /// The feed of a cutting move in this block.
    #[inline]
    pub(crate) fn feed(&mut self) -> Outcome<Feed> {
        if self.lacks_length {
            self.warn(Warning::LengthNotInForce, Mark::WHOLE_LINE);
        }
        self.feed_as_given()
    }

    pub(crate) fn mm_per_min(&self) -> f64 {
        let feed = self.modes.feed_mm_per_min;
        match self.outputs.spindle {
            _ if !self.modes.per_revolution => feed,
            Spindle::Off => 0.0,
            _ => feed * self.outputs.speed,
        }
    }

    pub(crate) fn feed_as_given(&mut self) -> Outcome<Feed> {
        if self.modes.inverse_time {
            return self.block_seconds.map(Feed::Seconds).ok_or_else(|| {
                Mark::WHOLE_LINE
                    .fault("under G93 each cutting move needs its own F", "add F, or use G94")
                    .grbl(GrblError::UndefinedFeed)
            });
        }
        let feed = self.mm_per_min();
        if feed >= ceiling::SLOWEST_MM_PER_MIN {
            return Ok(Feed::MmPerS(feed / 60.0));
        }
        if feed == 0.0 && self.modes.feed_mm_per_min > 0.0 {
            self.modes.per_revolution = false;
            let help = "put S and M3 first, or use G94";
            return Err(Mark::WHOLE_LINE.fault("under G95 a cut needs the spindle turning", help));
        }
        // The moves that follow share this fault, and are not listed again.
        (self.modes.feed_mm_per_min, self.modes.per_revolution) = (1.0, false);
        Err(if feed == 0.0 {
            Mark::WHOLE_LINE
                .fault("this cutting move has no feed", "add an F word, or use G0 for a rapid")
                .grbl(GrblError::UndefinedFeed)
        } else {
            let limit = format!("{} mm/min", ceiling::SLOWEST_MM_PER_MIN);
            Mark::WHOLE_LINE.past("so slow a feed", limit, "raise F")
        })
    }

    /// Adds a curve that starts at the position.
    #[inline(always)]
    pub(crate) fn follow(&mut self, line: u32, curve: Curve, end: AxisVector, mut feed: Feed) {
        if self.axes.has_rotary && matches!(curve, Curve::Line { .. }) {
            feed = self.feed_of_line(feed, end);
        }
        self.prepare_spindle(&curve, feed);
        if self.queued_outputs != [None; _] {
            self.switch_queued_outputs();
        }
        (self.position, self.has_moved) = (end, true);
        self.emit(line, Action::Move(Move { curve, feed, join: self.block_join }));
    }

    /// F means degrees where only rotary axes move.
    pub(crate) fn feed_of_line(&self, feed: Feed, end: AxisVector) -> Feed {
        match feed {
            Feed::MmPerS(rate) if only_turns(self.position, end) => {
                Feed::DegreesPerS(rate / self.modes.feed_unit_mm)
            }
            _ => feed,
        }
    }

    pub(crate) fn switch_output(&mut self, number: u8, is_on: bool) {
        self.outputs.pass(Event::Output { number, is_on });
        self.event(Event::Output { number, is_on });
    }

    pub(crate) fn switch_queued_outputs(&mut self) {
        for (number, level) in (0..).zip(std::mem::take(&mut self.queued_outputs)) {
            level.into_iter().for_each(|is_on| self.switch_output(number, is_on));
        }
    }

    pub(crate) fn line_to(&mut self, end: AxisVector, feed: Feed) {
        if self.position.distance_squared(end) >= SHORTEST_MOVE_MM * SHORTEST_MOVE_MM {
            self.follow(self.line, Curve::Line { start: self.position, end }, end, feed);
        }
    }

    /// After G40 the tool has a way to go even to where the program thinks it is.
    pub(crate) fn exit_to(&mut self, end: AxisVector, feed: Feed) {
        let Some(cutter) = self.cutter.as_mut().filter(|cutter| cutter.left_mm() == 0.0) else {
            return self.line_to(end, feed);
        };
        cutter.exit_at_once();
        self.follow(self.line, Curve::Line { start: self.position, end }, end, feed);
    }

    pub(crate) fn most_cycle_moves(&self) -> usize {
        if self.is_typed { ceiling::TYPED_CYCLE_MOVES } else { ceiling::CYCLE_MOVES }
    }

    pub(crate) fn straight(&mut self, code: Code, end: AxisVector, words: AxisWords) -> Outcome {
        let feed = if code == G0 { Ok(Feed::Rapid) } else { self.feed() };
        let speed = *feed.as_ref().unwrap_or(&Feed::Rapid);
        match &self.cutter {
            Some(cutter) if cutter.axes()[..2].iter().any(|&axis| words[axis].is_some()) => {
                self.exit_to(end, speed)
            }
            _ => self.line_to(end, speed),
        }
        self.trust(words);
        feed.map(drop)
    }

    /// Notes that absolute words have put these axes where the program means them to be.
    pub(crate) fn trust(&mut self, words: AxisWords) {
        for (doubt, word) in self.in_doubt.iter_mut().zip(words) {
            *doubt &= word.is_none() || self.modes.incremental;
        }
        self.axes.note_named(words);
    }

    pub(crate) fn move_in_machine_coordinates(&mut self, block: &mut Block, mark: Mark) -> Outcome {
        let drilling = self.cycle.is_some()
            || block.g(ModalGroup::CannedCycle).is_some_and(|(code, _)| code != G80);
        // A Fanuc's G53 is a rapid, unless its own block says otherwise.
        let is_rapid = self.dialect == Dialect::Fanuc && block.g(ModalGroup::Motion).is_none();
        let code = if is_rapid { Some(G0) } else { self.motion };
        let code = code.filter(|&code| code <= G1 && !drilling);
        if !block.has(AXES) && !drilling {
            return Ok(());
        }
        let code = code.ok_or_else(|| {
            mark.fault("G53 needs G0 or G1", "add G0 to this block").grbl(GrblError::G53NeedsLine)
        })?;
        // Senders rely on Grbl taking these words as absolute in either mode.
        let is_for_grbl = self.is_typed && self.dialect == Dialect::Grbl;
        mark.require(
            !self.modes.incremental || is_for_grbl,
            "G53 cannot be used under G91",
            "add G90 to this block",
        )?;
        let words = self.axis_words(block)?;
        let end = within_reach(self.in_machine_coordinates(self.position, words))?;
        let end = if code == G0 { self.short_way(end) } else { end };
        self.straight(code, end, words)
    }
}
