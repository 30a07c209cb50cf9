//! A whole program, as the planner takes it.

use super::entry::enter;
use super::fault::{Doubt, Fault, Outcome};
use super::interpreter::Interpreter;
use super::preflight::{Extent, beyond_travel};
use super::source::Source;
use super::state::assumed_trip;
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_machine::{KeptState, Machine, Travel};
use knotfeed_toolpath::{Action, Answer, Event, Join, Move, Question, Refusal, Step, Steps};
use std::sync::Arc;

/// The steps of a program for whoever can answer its questions. After a question it gives nothing
/// until it has the answer, and after a fault nothing more. The same answers give the same steps.
pub struct Reading {
    interpreter: Interpreter,
    /// From the first question on, the preflight check has not seen the real moves.
    has_asked: bool,
    travel: Travel,
    start: AxisVector,
    kept: Arc<KeptState>,
    fault: Option<Fault>,
    has_failed: bool,
}

/// `start` is in machine coordinates.
pub fn read(source: &Source, machine: &Machine, start: AxisVector) -> Reading {
    Reading {
        interpreter: enter(source, machine, start).0,
        has_asked: false,
        travel: machine.limits.travel,
        start,
        kept: Arc::new(machine.kept.clone()),
        fault: None,
        has_failed: false,
    }
}

impl Reading {
    pub fn answer(&mut self, answer: Answer) {
        self.fault = self.interpreter.answer(answer).err();
    }

    /// Where the program would say that this machine position is, in millimetres.
    pub fn work_position(&self, position: AxisVector) -> AxisVector {
        self.interpreter.state().to_program(position)
    }

    /// As of the last `Event::Keep` that was given.
    pub fn kept(&self) -> Arc<KeptState> {
        self.kept.clone()
    }

    /// Judges the next step where it lies, since steps are large. `None` if there is none.
    #[inline]
    fn advance(&mut self) -> Option<Outcome> {
        if self.has_failed {
            return None;
        }
        let advanced =
            self.fault.take().map_or_else(|| self.interpreter.advance(), |it| Some(Err(it)))?;
        let judged = advanced.and_then(|()| self.judge());
        self.has_failed = judged.is_err();
        Some(judged)
    }

    #[inline]
    fn judge(&mut self) -> Outcome {
        let state = self.interpreter.state();
        let Some(step) = state.steps.front() else { return Ok(()) };
        match step.action {
            Action::Ask(_) => self.has_asked = true,
            Action::Event(Event::Keep(_)) => self.kept = state.kept.clone(),
            _ => {}
        }
        let needed = if self.has_asked { Extent::of_step(step) } else { None };
        let fault = needed.and_then(|needed| beyond_travel(needed, self.travel, self.start));
        fault.map_or(Ok(()), |fault| Err(fault.on(step.line).with_doubt(Doubt::Assumed)))
    }

    /// The next step, with each question answered as the preflight check assumes.
    #[inline]
    fn next_assuming(&mut self) -> Option<Result<Step, Refusal>> {
        match self.advance()? {
            Ok(()) if self.has_asked => self.take_assuming().map(Ok),
            Ok(()) => self.interpreter.take_step().map(Ok),
            Err(fault) if fault.doubt == Doubt::Assumed => None,
            Err(fault) => Some(Err(self.refusal(fault))),
        }
    }

    fn take_assuming(&mut self) -> Option<Step> {
        let Step { line, action } = self.interpreter.take_step()?;
        let Action::Ask(question) = action else { return Some(Step { line, action }) };
        self.fault = self.interpreter.assume_answer(false).err();
        let action = match question {
            Question::Probe(probe) => Action::Move(Move {
                curve: Curve::Line { start: probe.start, end: assumed_trip(&probe) },
                feed: probe.feed,
                join: Join::Stop,
            }),
            Question::ChangeTool(_) => Action::Event(Event::ChangeTool),
            Question::Input(_) => Action::Event(Event::Dwell { seconds: 0.0 }),
        };
        Some(Step { line, action })
    }

    fn refusal(&self, fault: Fault) -> Refusal {
        let fault = self.interpreter.in_main_program(fault);
        Refusal { line: fault.line.unwrap_or(1), message: knotfeed_text::printable(&fault.message) }
    }
}

impl Iterator for Reading {
    type Item = Result<Step, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.advance()? {
            Ok(()) => self.interpreter.take_step().map(Ok),
            Err(fault) => Some(Err(self.refusal(fault))),
        }
    }
}

/// The program's steps as far as its first fault, for whoever cannot answer: there is no question
/// among them. They end early where an assumed answer leads to a fault or out of the travel. Only
/// `preflight` checks the travel before that, and gives warnings.
pub fn steps(source: &Source, machine: &Machine, start: AxisVector) -> Steps {
    let mut reading = read(source, machine, start);
    Box::new(std::iter::from_fn(move || reading.next_assuming()))
}

/// The kept state at each `Event::Keep` of the program, as far as its first fault or question.
pub fn kept_states(
    source: &Source,
    machine: &Machine,
    start: AxisVector,
) -> impl Iterator<Item = Arc<KeptState>> + use<> {
    let mut reading = read(&source.clone().marking_changes(), machine, start);
    let next = move || {
        while !matches!(reading.next()?.ok()?.action, Action::Event(Event::Keep(_))) {}
        Some(reading.kept())
    };
    std::iter::from_fn(next).fuse()
}
