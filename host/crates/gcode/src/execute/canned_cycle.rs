//! Canned cycles for drilling, boring and tapping: G73, G74, G77, G81 to G87 and G89.

use super::hole::Levels;
use crate::block::{AXES, Block, letters};
use crate::codes;
use crate::codes::{Code, G73, G74, G77, G82, G83, G84, G86, G87, G89, ModalGroup, g};
use crate::fault::{Mark, Outcome, Warning};
use crate::state::{CannedCycle, Level, PLANES, State, within_reach};
use knotfeed_geometry::{AXIS_NAMES, AxisVector};
use knotfeed_machine::Dialect;
use knotfeed_toolpath::{Feed, Join, Spindle};

impl State {
    /// Runs a block under a cycle; `named` is the cycle's code if the block has one.
    pub(crate) fn drill(&mut self, block: &mut Block, named: Option<(Code, Mark)>) -> Outcome {
        let mark = named.map_or(Mark::WHOLE_LINE, |(_, mark)| mark);
        let axis = self.modes.plane[2];
        let start_mm = self.cycle.map_or(self.position[axis], |cycle| cycle.start_mm);
        // A Fanuc keeps the words from one kind of cycle to the next.
        let kept =
            self.cycle.filter(|old| self.is_fanuc() || named.is_none_or(|new| new.0 == old.code));
        let Some(code) = named.map(|(code, _)| code).or(kept.map(|cycle| cycle.code)) else {
            let pattern = block.g(ModalGroup::Pattern).map_or(mark, |(_, mark)| mark);
            return Err(pattern
                .fault("this pattern of holes has no cycle", "put G81 or another cycle first"));
        };
        let fresh = CannedCycle {
            code,
            start_mm,
            retract: None,
            bottom: None,
            peck_mm: None,
            dwell_s: None,
            ijk: [None; 3],
        };
        let mut cycle = CannedCycle { code, ..kept.unwrap_or(fresh) };

        let drills = block.has(AXES)
            || (self.is_fanuc() && block.has(const { letters(b"R") }))
            || block.g(ModalGroup::Pattern).is_some();
        if !drills && !self.is_fanuc() {
            return mark.require(
                named.is_none(),
                "this cycle names no axis",
                "add the depth and the place",
            );
        }
        let mut words = self.axis_words(block)?;
        let level = |mm| Level { mm, incremental: self.modes.incremental };
        cycle.bottom = words[axis].take().map(level).or(cycle.bottom);
        cycle.retract = self.length(block, b'R').map(level).or(cycle.retract);
        self.take_cycle_words(&mut cycle, block)?;
        self.cycle = Some(cycle);
        // On a Haas, K with a decimal point is a depth.
        let is_k = block.peek(b'K').is_some() && (block.is_bare(b'K') || block.is_computed(b'K'));
        let count_letter = if self.dialect == Dialect::Fanuc && is_k { b'K' } else { b'L' };
        let (fewest, most) = (u32::from(!self.is_fanuc()), self.most_cycle_moves() as u32);
        let holes =
            block.take_whole(count_letter, "the number of holes", fewest, most)?.unwrap_or(1);
        let pattern = self.pattern(block, holes)?;
        if !drills || (holes == 0 && self.dialect != Dialect::Haas) {
            return Ok(());
        }
        self.suspend_cutter("a canned cycle", mark)?;
        // With L0 a Haas goes to the place, and a Fanuc does not.
        if holes == 0 {
            let above = self.target(block, self.position, words)?;
            let above = self.rapid_end(above);
            self.exit_to(above, Feed::Rapid);
            return Ok(());
        }
        // A Haas starts the spindle for a tap itself, and so does a Fanuc after M29.
        let is_rigid = self.dialect == Dialect::Haas
            || (self.is_fanuc() && self.settings.ignore_m.contains(&29));
        if is_rigid && matches!(code, G74 | G84) && self.outputs.speed > 0.0 {
            self.warn(Warning::FloatingTap, mark);
            self.turn(if code == G84 { Spindle::Clockwise } else { Spindle::Counterclockwise });
        }

        self.check_cycle(&cycle, mark)?;
        let (polar, feed) = (self.polar_words(block, words)?, self.feed()?);
        let levels = self.levels(&cycle, mark)?;
        if matches!((code, feed), (G74 | G84, Feed::MmPerS(feed)) if feed > self.top_speeds[axis]) {
            self.warn(Warning::TapTooFast, mark);
        }
        let top = levels.top;
        if start_mm.max(self.position[axis]) < top {
            self.plunge(top, Feed::Rapid);
        }
        if self.block_join != Join::Stop {
            self.block_join = Join::Exact;
        }
        let middle = self.aim(self.position, words, polar)?;
        let middle = if pattern.is_some() { self.rapid_end(middle) } else { middle };
        for hole in 0..holes as usize {
            let mut above = match &pattern {
                Some(places) => within_reach((middle + places[hole]).with_z(self.position.z()))?,
                None => self.aim_in_any_mode(self.position, words, polar, block)?,
            };
            if above[axis] <= top {
                above[axis] = levels.clear;
            }
            let above = self.rapid_end(above);
            self.exit_to(above, Feed::Rapid);
            self.plunge(top, Feed::Rapid);
            self.hole(&cycle, &levels, feed, mark)?;
        }
        self.trust(words);
        Ok(())
    }

    /// Takes Q, P, I, J and K, as far as the cycle uses them.
    fn take_cycle_words(&mut self, cycle: &mut CannedCycle, block: &mut Block) -> Outcome {
        let (code, is_haas) = (cycle.code, self.dialect == Dialect::Haas);
        let is_back = matches!(code, G77 | G87);
        // A Fanuc keeps Q and P for a later cycle, but would peck with a tap.
        let is_stored =
            self.is_fanuc() && (!matches!(code, G74 | G84) || block.peek(b'Q') == Some(0.0));
        if (matches!(code, G73 | G83) || is_stored)
            && let Some(peck_mm) = self.length(block, b'Q')
        {
            (cycle.peck_mm, cycle.ijk) =
                (Some(if self.is_fanuc() { peck_mm.abs() } else { peck_mm }), [None; 3]);
        }
        if matches!(code, G74 | G82 | G84 | G86 | G89) || self.is_fanuc() {
            cycle.dwell_s = self.dwell_seconds(block, false)?.or(cycle.dwell_s);
        }
        let has_pattern = block.g(ModalGroup::Pattern).is_some();
        if is_back || (is_haas && matches!(code, G73 | G83) && !has_pattern) {
            let count = if self.is_fanuc() && is_back { 2 } else { 3 };
            for (kept, &letter) in cycle.ijk.iter_mut().zip(&b"IJK"[..count]) {
                *kept = self.length(block, letter).or(*kept);
            }
        }
        // How much faster a rigid tap comes out.
        if is_haas && matches!(code, G74 | G84) && !has_pattern {
            block.take(b'J');
        }
        Ok(())
    }

    /// The places of a Haas's G70 (a circle), G71 (an arc) or G72 (a line), from its centre or start.
    fn pattern(&mut self, block: &mut Block, holes: u32) -> Outcome<Option<Vec<AxisVector>>> {
        let Some((code, mark)) = block.g(ModalGroup::Pattern) else { return Ok(None) };
        let (size, first) = (self.length(block, b'I'), self.angle(block, b'J').unwrap_or(0.0));
        let step =
            if code == g(71) { self.angle(block, b'K') } else { Some(360.0 / f64::from(holes)) };
        let (Some(size), Some(step), true) = (size, step, self.modes.plane == PLANES[0]) else {
            let help = "give the size as I, the first angle as J, and for G71 the step as K";
            return Err(mark.fault("this pattern of holes needs G17 and its words", help));
        };
        let place = |count: u32| {
            let count = f64::from(count);
            let (mm, degrees) =
                if code == g(72) { (size * count, first) } else { (size, first + step * count) };
            self.to_machine_vector((AxisVector::X * mm).rotated_about_z(degrees))
        };
        Ok(Some((0..holes).map(place).collect()))
    }

    fn check_cycle(&self, cycle: &CannedCycle, mark: Mark) -> Outcome {
        let refuse =
            |what: &str, help| Err(mark.fault(format!("{} {what}", codes::name(cycle.code)), help));
        let (spindle, [first, _, least]) = (self.outputs.spindle, cycle.ijk);
        let peck_mm = first.map(|first| first.min(least.unwrap_or(first))).or(cycle.peck_mm);
        match cycle.code {
            _ if self.modes.inverse_time => refuse("cannot run under G93", "put G94 first"),
            _ if self.factors()[self.modes.plane[2]] < 0.0 => {
                refuse("cannot drill along a mirrored axis", "end the mirror first")
            }
            _ if self.is_plane_tilted() => {
                refuse("in a rotated work system needs G17", "have the post write plain moves")
            }
            G73 | G83 if peck_mm.is_none_or(|peck| peck <= 0.0) => {
                refuse("needs a positive Q", "give the depth of each peck as Q")
            }
            G82 | G86 | G89 if cycle.dwell_s.is_none() && !self.is_fanuc() => {
                refuse("needs P", "give the dwell at the bottom as P")
            }
            G84 if spindle != Spindle::Clockwise => refuse(
                "needs the spindle running clockwise",
                "put M3 first, and use a floating tap holder",
            ),
            G74 if spindle != Spindle::Counterclockwise => refuse(
                "needs the spindle running counterclockwise",
                "put M4 first, and use a floating tap holder",
            ),
            G77 | G86 | G87 if spindle == Spindle::Off => {
                refuse("needs the spindle running", "put M3 first")
            }
            _ => Ok(()),
        }
    }

    fn levels(&mut self, cycle: &CannedCycle, mark: Mark) -> Outcome<Levels> {
        let axis = self.modes.plane[2];
        // With no R, a Fanuc feeds from where it starts.
        let start = self.is_fanuc().then_some(Level { mm: 0.0, incremental: true });
        let (Some(mut retract), Some(mut bottom)) = (cycle.retract.or(start), cycle.bottom) else {
            let message = format!("this cycle needs both R and {}", AXIS_NAMES[axis]);
            return Err(mark.fault(message, "give the level where the feed starts, and the depth"));
        };
        // LinuxCNC keeps the numbers, and a Fanuc keeps the levels.
        for level in [&mut retract, &mut bottom] {
            if level.incremental != self.modes.incremental && !self.is_fanuc() {
                level.incremental = self.modes.incremental;
                self.warn(Warning::CycleLevelsReread, mark);
            }
        }
        let place = |level: Level, from: f64| match level.incremental {
            true => from + level.mm * self.factors()[axis],
            false => {
                let words = std::array::from_fn(|it| (it == axis).then_some(level.mm));
                self.absolute(self.position, words)[axis]
            }
        };
        let retract = place(retract, cycle.start_mm);
        let bottom = place(bottom, retract);
        within_reach(AxisVector::from_xyz(retract, bottom, 0.0))?;
        let clear = if self.modes.retract_to_start { retract.max(cycle.start_mm) } else { retract };
        let mut levels = Levels { top: retract, retract, bottom, clear, shift: AxisVector::ZERO };
        if matches!(cycle.code, G77 | G87) {
            let [first, second, _] = self.modes.plane;
            let mut shift = AxisVector::ZERO;
            if self.is_fanuc() {
                // R lies below the work, and the bar cuts up to the depth word.
                (levels.top, levels.clear) = (cycle.start_mm, cycle.start_mm);
                shift[first] = cycle.ijk[0]
                    .or(cycle.peck_mm.filter(|_| cycle.ijk[1].is_none()))
                    .unwrap_or(0.0);
                shift[second] = cycle.ijk[1].unwrap_or(0.0);
            } else {
                let (Some(a), Some(b), Some(mm)) =
                    (cycle.ijk[first], cycle.ijk[second], cycle.ijk[axis])
                else {
                    return Err(mark.fault(
                        "G87 needs I, J and K",
                        "give the shift of the bar, and the top of the bore",
                    ));
                };
                (shift[first], shift[second]) = (a, b);
                let top = place(Level { mm, incremental: self.modes.incremental }, bottom);
                (levels.retract, levels.bottom) = (bottom, top);
            }
            levels.shift = within_reach(self.to_machine_vector(shift))?;
            let is_sound = levels.retract <= levels.bottom
                && levels.bottom <= levels.top
                && shift != AxisVector::ZERO;
            let help = "give the bar its shift, and let it cut upwards from below the work";
            mark.require(is_sound, "the levels or the shift of this back boring do not fit", help)?;
            self.warn(Warning::OrientByHand, mark);
            return Ok(levels);
        }
        mark.require(
            retract >= bottom,
            "R is below the bottom of the hole",
            "check R and the depth",
        )?;
        Ok(levels)
    }
}
