//! Answers what a program asks.

use super::fault::ProbeFault;
use super::prober::Prober;
use crate::lookout::{Lookout, Sighting};
use crate::readout::Readout;
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{
    Action, Answer, Directive, Event, InputWait, Probe, Question, Spindle, only_turns,
};

impl Prober<'_> {
    pub(crate) fn answer(&mut self, question: Question) -> Result<Answer, ProbeFault> {
        match question {
            Question::Probe(probe) => self.probe(probe),
            Question::Input(wait) => self.await_input(wait),
            Question::ChangeTool(change) => self.change_tool(change),
        }
    }

    fn probe(&mut self, probe: Probe) -> Result<Answer, ProbeFault> {
        let Probe { start, end, is_towards, .. } = probe;
        self.put_out_torch();
        let tripped_at = self.seek(end, probe.feed, is_towards)?;
        match tripped_at {
            None if probe.miss_is_fault => {
                let (way, unit) = match only_turns(start, end) {
                    true => (start.distance(end), "deg"),
                    false => (start.xyz().distance(end.xyz()), "mm"),
                };
                Err(ProbeFault::Missed { is_towards, way, unit })
            }
            _ => Ok(Answer::Probe { tripped_at, position: self.position }),
        }
    }

    fn await_input(
        &mut self,
        InputWait { input, until, timeout_s }: InputWait,
    ) -> Result<Answer, ProbeFault> {
        self.add(Action::Event(Event::Directive(Directive::Rest { seconds: timeout_s })));
        Ok(Answer::Input(match self.run(Some(Lookout::Input { input, until }))? {
            Some(Sighting::Input { is_active }) => Some(is_active),
            _ => None,
        }))
    }

    /// Nothing burns in a move that is no cut.
    pub(super) fn put_out_torch(&mut self) {
        if self.machine.spindle.burns() {
            self.carried.outputs.spindle = Spindle::Off;
        }
    }

    /// For a resume: an earlier host stopped at `position`, in this question or just after the last.
    pub(crate) fn take_up(
        &mut self,
        position: AxisVector,
        question: Option<Question>,
    ) -> Result<(), ProbeFault> {
        let (expected, outputs) = (self.position, self.carried.outputs);
        match question {
            Some(Question::ChangeTool(_)) => self.resumed_at = Some(position),
            Some(Question::Probe(probe)) => {
                self.position = position;
                self.put_out_torch();
                self.await_spindle();
                self.add_move(expected, probe.feed);
            }
            _ if self.is_at(position) => {
                self.put_out_torch();
                self.await_spindle();
            }
            _ => {
                let left = Readout(expected);
                return Err(ProbeFault::Unfit(format!("this program left the tool at {left}")));
            }
        }
        self.run(None)?;
        self.carried.outputs = outputs;
        Ok(())
    }

    /// After it has been switched on again.
    pub(super) fn await_spindle(&mut self) {
        if self.carried.outputs.spindle != Spindle::Off {
            let seconds = self.machine.spindle.restart_s();
            self.add(Action::Event(Event::Directive(Directive::Rest { seconds })));
        }
    }
}
