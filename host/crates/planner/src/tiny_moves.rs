//! Gives the tiny moves in CAM's rotary output the speed of their neighbours.
//!
//! Such output has moves of a few thousandths of a degree between its real ones. Where X, Y and Z
//! round to no change, F means degrees a minute, which is far slower. Under G93 a post caps F. No
//! part can show at what speed so short a way was cut.

use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{Action, Feed, Join, Move, Refusal, Step, Steps};
use std::collections::VecDeque;

/// Bounds the steps that are held back.
const MOST_HELD: usize = 64;

pub(crate) struct TinyMoves {
    steps: Steps,
    mm_per_unit: AxisVector,
    /// Zero on a machine with no such limit.
    chord_mm: f64,
    /// The move before those that are held, unless it is a rapid or the tool rests after it.
    before: Option<Cut>,
    /// Tiny moves in a row, with the events among them, and how long they are together.
    held: Vec<Step>,
    held_mm: f64,
    /// Whether they have grown too long to count as tiny, as in a fine curve.
    is_too_long: bool,
    ready: VecDeque<Result<Step, Refusal>>,
}

#[derive(Clone, Copy)]
struct Cut {
    mm_per_s: f64,
    length_mm: f64,
    turns: bool,
}

impl TinyMoves {
    pub(crate) fn new(steps: Steps, mm_per_unit: AxisVector, chord_mm: f64) -> Self {
        Self {
            steps,
            mm_per_unit,
            chord_mm: if chord_mm.is_finite() { chord_mm } else { 0.0 },
            before: None,
            held: Vec::new(),
            held_mm: 0.0,
            is_too_long: false,
            ready: VecDeque::new(),
        }
    }

    /// `None` for a rapid, or where the tool rests. A NURBS counts as endless, and so is never tiny.
    fn cut(&self, motion: &Move) -> Option<Cut> {
        let [start, end] = motion.curve.ends();
        let swept_mm = ((end - start).rotary() * self.mm_per_unit).length();
        let length_mm = motion.curve.even_length_mm().unwrap_or(f64::INFINITY).hypot(swept_mm);
        let mm_per_s = motion.feed.along(&motion.curve, self.mm_per_unit, || length_mm);
        let turns = start.rotary() != end.rotary();
        (mm_per_s.is_finite() && motion.join != Join::Stop).then_some(Cut {
            mm_per_s,
            length_mm,
            turns,
        })
    }

    fn take(&mut self, step: Step) {
        let (cut, tolerance_mm) = match &step.action {
            Action::Move(motion @ Move { join: Join::Blend { tolerance_mm }, .. }) => {
                (self.cut(motion), *tolerance_mm)
            }
            Action::Move(motion) => (self.cut(motion), 0.0),
            Action::Event(event) if !event.needs_rest() && self.held.len() < MOST_HELD => {
                return match self.held.is_empty() {
                    true => self.ready.push_back(Ok(step)),
                    false => self.held.push(step),
                };
            }
            _ => (None, 0.0),
        };
        let tiny_mm = tolerance_mm + self.chord_mm;
        match cut.filter(|cut| cut.length_mm <= tiny_mm) {
            Some(cut) => {
                self.held_mm += cut.length_mm;
                self.held.push(step);
                self.is_too_long |= self.held_mm > tiny_mm || self.held.len() > MOST_HELD;
                if self.is_too_long {
                    self.ready.extend(self.held.drain(..).map(Ok));
                }
            }
            None => {
                self.release(cut);
                self.ready.push_back(Ok(step));
            }
        }
    }

    /// Lets the held moves go, at the speed of the slower of the cuts beside them.
    fn release(&mut self, after: Option<Cut>) {
        let sides = [std::mem::replace(&mut self.before, after), after].into_iter().flatten();
        let mm_per_s = sides.clone().map(|cut| cut.mm_per_s).reduce(f64::min).unwrap_or(0.0);
        let is_rotary = sides.clone().any(|cut| cut.turns);
        for mut step in std::mem::take(&mut self.held) {
            if let Action::Move(motion) = &mut step.action
                && let Some(cut) = self.cut(motion)
                && (is_rotary || cut.turns)
                && cut.mm_per_s < mm_per_s
            {
                motion.feed = Feed::AlongPath(mm_per_s);
            }
            self.ready.push_back(Ok(step));
        }
        (self.held_mm, self.is_too_long) = (0.0, false);
    }
}

impl Iterator for TinyMoves {
    type Item = Result<Step, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() {
            match self.steps.next() {
                Some(Ok(step)) => self.take(step),
                end => {
                    self.release(None);
                    self.ready.extend(end);
                    break;
                }
            }
        }
        self.ready.pop_front()
    }
}
