//! Takes the words that many codes share: lengths, axes, dwells and tools.

use crate::block::{AXES, Block, OTHER_AXES, POLAR_WORDS};
use crate::codes::Code;
use crate::fault::{AsGrbl, Fault, GrblError, Mark, Outcome, Warning};
use crate::state::{AxisWords, PLANES, State, within_reach};
use crate::{ceiling, codes};
use glam::DVec2;
use knotfeed_geometry::{AxisVector, LINEAR_AXES};
use knotfeed_machine::{Dialect, Units};

/// A dwell of this many seconds with no decimal point was probably meant in milliseconds.
const SUSPECT_DWELL_S: f64 = 50.0;

#[cold]
fn lacks_axis(letter: u8, mark: Mark) -> Fault {
    let name = char::from(letter);
    let help = match letter {
        b'A' => "add [axis.a] to the machine file, or use a post for the axes that it has",
        b'B' => "add [axis.b] to the machine file, or use a post for the axes that it has",
        b'C' => "add [axis.c] to the machine file, or use a post for the axes that it has",
        _ => {
            let message = format!("the parallel axis {name} is not supported");
            return mark.fault(message, "use a post that has no U, V and W");
        }
    };
    mark.fault(format!("the machine has no rotary axis {name}"), help)
}

impl State {
    #[inline(always)]
    pub(crate) fn length(&self, block: &mut Block, letter: u8) -> Option<f64> {
        // Spares an absent word the work on its units.
        block.peek(letter)?;
        let unit_mm = self.modes.units.mm();
        block.take_length(letter, [unit_mm, unit_mm * self.least_step()])
    }

    /// What 1 stands for in a length with no decimal point, in the program's units.
    #[inline]
    pub(crate) fn least_step(&self) -> f64 {
        match self.modes.units {
            _ if !self.is_fanuc() || self.settings.calculator_input => 1.0,
            Units::Millimetres => 0.001,
            Units::Inches => 0.0001,
        }
    }

    #[inline(always)]
    pub(crate) fn axis_words(&mut self, block: &mut Block) -> Outcome<AxisWords> {
        let [a, b, c] =
            if block.has(OTHER_AXES) { self.other_axis_words(block)? } else { [None; 3] };
        Ok([self.length(block, b'X'), self.length(block, b'Y'), self.length(block, b'Z'), a, b, c])
    }

    /// A, B and C. An axis that the machine lacks passes at zero, as many posts write it.
    #[inline(never)]
    fn other_axis_words(&mut self, block: &mut Block) -> Outcome<[Option<f64>; 3]> {
        let (mut angles, present) = ([None; 3], self.axes.present());
        for (index, letter) in b"ABCUVW".iter().copied().enumerate() {
            if present.get(LINEAR_AXES + index) == Some(&true) {
                angles[index] = self.angle(block, letter);
            } else if let Some(value) = block.take(letter) {
                if value != 0.0 {
                    return Err(lacks_axis(letter, block.mark(letter)));
                }
                self.warn(Warning::AbsentAxisAtZero, block.mark(letter));
            }
        }
        Ok(angles)
    }

    /// Where these words, and the block's polar words, lead from a machine position.
    #[inline(always)]
    pub(crate) fn target(
        &mut self,
        block: &mut Block,
        from: AxisVector,
        words: AxisWords,
    ) -> Outcome<AxisVector> {
        // The way below gives the same point, but slows plain programs.
        if self.polar.is_none() && !block.has(POLAR_WORDS) {
            return within_reach(self.aim_along_axes(from, words));
        }
        let polar = self.polar_words(block, words)?;
        self.aim_in_any_mode(from, words, polar, block)
    }

    /// Under G16 the plane's first word is a radius, and its second an angle.
    #[inline]
    pub(crate) fn aim_in_any_mode(
        &mut self,
        from: AxisVector,
        mut words: AxisWords,
        polar_words: [Option<f64>; 2],
        block: &Block,
    ) -> Outcome<AxisVector> {
        let Some(mut polar) = self.polar else { return self.aim(from, words, polar_words) };
        let [first, second, _] = self.modes.plane;
        let (radius, angle) = (words[first].take(), words[second].take());
        let point = self.aim(from, words, polar_words)?;
        if (radius, angle) == (None, None) {
            return Ok(point);
        }
        let here = DVec2::new(self.to_program(from)[first], self.to_program(from)[second]);
        if radius.is_some() {
            polar.centre = if self.modes.incremental { here } else { polar.origin };
        }
        if let Some(as_length) = angle {
            let is_bare = block.is_bare(b"XYZ"[second]);
            let step = if is_bare { self.least_angle() / self.least_step() } else { 1.0 };
            let before = if self.modes.incremental { polar.degrees } else { 0.0 };
            polar.degrees = before + as_length / self.modes.units.mm() * step;
        }
        let radius = radius.unwrap_or(here.distance(polar.centre));
        let there = polar.centre + DVec2::from_angle(polar.degrees.to_radians()) * radius;
        (words, self.polar) = ([None; _], Some(polar));
        (words[first], words[second]) = (Some(there.x), Some(there.y));
        within_reach(self.absolute(point, words))
    }

    /// What 1 stands for in an angle with no decimal point, in degrees.
    pub(crate) fn least_angle(&self) -> f64 {
        self.least_step().max(0.001)
    }

    pub(crate) fn angle(&mut self, block: &mut Block, letter: u8) -> Option<f64> {
        let step = if block.is_bare(letter) { self.least_angle() } else { 1.0 };
        let degrees = block.take(letter)?;
        if step != 1.0 && degrees != 0.0 {
            self.warn(Warning::NoDecimalPoint, block.mark(letter));
        }
        Some(degrees * step)
    }

    /// The distance in millimetres and the angle in degrees.
    pub(crate) fn polar_words(
        &self,
        block: &mut Block,
        words: AxisWords,
    ) -> Outcome<[Option<f64>; 2]> {
        if !block.has(POLAR_WORDS) {
            return Ok([None; 2]);
        }
        let mark = block.mark(if block.peek(b'@').is_some() { b'@' } else { b'^' });
        let alone = words[..2] == [None, None] && self.modes.plane == PLANES[0];
        mark.require(
            alone,
            "polar words need G17, and no X or Y",
            "use either @ and ^, or X and Y",
        )?;
        Ok([self.length(block, b'@'), block.take(b'^')])
    }

    pub(crate) fn required_axis_words(
        &mut self,
        block: &mut Block,
        code: Code,
        mark: Mark,
    ) -> Outcome<AxisWords> {
        if !block.has(AXES) {
            return Err(mark
                .fault(format!("{} names no axis", codes::name(code)), "add X, Y or Z")
                .grbl(GrblError::NoAxisWords));
        }
        self.axis_words(block)
    }

    /// The time of G4, or with `alone` false of a drilling cycle.
    pub(crate) fn dwell_seconds(&mut self, block: &mut Block, alone: bool) -> Outcome<Option<f64>> {
        let spellings: &[u8] = if alone && self.is_fanuc() { b"PXU" } else { b"P" };
        let Some(&letter) = spellings.iter().find(|&&letter| block.peek(letter).is_some()) else {
            return Ok(None);
        };
        let (bare, mark) = (block.is_bare(letter), block.mark(letter));
        // A Fanuc's P has no decimal point, whatever a variable holds.
        let is_whole =
            letter == b'P' && self.dialect == Dialect::Fanuc && block.is_computed(letter);
        let is_in_steps = bare && self.is_fanuc() && (letter == b'P' || self.least_step() < 1.0);
        let per_second = if is_in_steps || is_whole { 1000.0 } else { 1.0 };
        let value = block.take_up_to(letter, "the dwell", ceiling::SECONDS * per_second)?;
        if bare && !self.is_fanuc() && value >= Some(SUSPECT_DWELL_S) {
            self.warn(Warning::LongDwell, mark);
        }
        if alone && self.is_fanuc() {
            mark.require(
                !block.has(AXES),
                "a dwell cannot share a block with a move",
                "start a new line",
            )?;
        }
        Ok(value.map(|value| value / per_second))
    }

    /// Takes a word that names a tool. Tool 0 is the empty spindle.
    pub(crate) fn tool_number(&self, block: &mut Block, letter: u8) -> Outcome<Option<u32>> {
        match block.take_whole(letter, "a tool's number", 0, ceiling::TOOL)? {
            Some(tool) if self.tools_are_listed && tool != 0 && !self.tools.contains_key(&tool) => {
                let help = "add it under [tools] in the machine file";
                Err(block.mark(letter).fault(format!("tool {tool} is not in the tool table"), help))
            }
            tool => Ok(tool),
        }
    }
}
