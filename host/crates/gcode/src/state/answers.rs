//! The questions that a program asks the machine, and what their answers change.

use super::guesses::Guesses;
use super::interpreter_state::{Asked, State};
use super::parameters::Results;
use crate::cutter::Cutter;
use crate::fault::{Mark, Outcome};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Tool, Wear};
use knotfeed_toolpath::{Action, Answer, Probe, Question, Step, Until};

/// How far along its way a probe is assumed to trip. No program's own numbers cancel it.
const ASSUMED_SHARE: f64 = 0.618_034;

pub(crate) fn assumed_trip(probe: &Probe) -> AxisVector {
    let (trip, moves) =
        (probe.start.lerp(probe.end, ASSUMED_SHARE), probe.end.differs(probe.start));
    AxisVector::from_fn(|k| if moves[k] { trip[k] } else { probe.start[k] })
}

impl State {
    pub(crate) fn ask(&mut self, question: Question, waiting_code: Option<(u16, Mark)>) {
        self.with_cutter(Cutter::release);
        self.steps.push_back(Step { line: self.line, action: Action::Ask(question) });
        self.asked = Some(Asked { question, waiting_code });
    }

    pub(crate) fn take_answer(&mut self, answer: Answer) -> Outcome {
        let asked = self.asked.take();
        match (asked.map(|asked| asked.question), answer) {
            (Some(Question::Probe(_)), Answer::Probe { tripped_at, position }) => {
                self.parameters.results = Results {
                    probed: self.to_program(tripped_at.unwrap_or(position)),
                    probed_with: self.modes.tool_offset,
                    has_tripped: tripped_at.is_some(),
                    are_lost: false,
                    ..self.parameters.results
                };
                self.position = position;
            }
            (Some(Question::Input(wait)), Answer::Input(level)) => {
                match (asked.and_then(|asked| asked.waiting_code), level) {
                    (Some((code, mark)), None) => {
                        let (input, seconds) = (wait.input, wait.timeout_s);
                        let message =
                            format!("M{code} has waited {seconds} s for input {input} in vain");
                        return Err(mark.fault(message, "check what drives that input"));
                    }
                    (Some(_), Some(_)) => {}
                    (None, level) => self.parameters.results.input = level.map_or(-1.0, f64::from),
                }
            }
            (Some(Question::ChangeTool(change)), Answer::ToolChanged { length_mm, position }) => {
                let old = self.tools.get(&change.tool).copied().unwrap_or_default();
                self.store_tool(
                    change.tool,
                    Tool { offset_mm: old.offset_mm.with_z(length_mm), ..old },
                );
                // The measured length has the wear in it.
                self.store_wear(change.tool, Wear { length_mm: 0.0, ..self.wear(change.tool) });
                self.load_tool(change.tool);
                self.apply_loaded_length();
                self.position = position;
            }
            _ => {
                let message = "the machine has answered a question that the program did not ask";
                return Err(Mark::WHOLE_LINE.fault(message, ""));
            }
        }
        Ok(())
    }

    /// Goes on as if all went well, and notes what that leaves unknown.
    pub(crate) fn assume_answer(&mut self, is_contrary: bool) -> Outcome {
        let Some(Asked { question, .. }) = self.asked else { return Ok(()) };
        let guesses = self.guessing.get_or_insert_with(|| Box::new(Guesses::new(is_contrary)));
        let answer = match question {
            Question::Probe(probe) => {
                let (moved, before) = (probe.end.differs(probe.start), guesses.doubts_before);
                for (axis, doubt) in self.in_doubt.iter_mut().enumerate() {
                    *doubt |= moved[axis] || before[axis];
                }
                let position = assumed_trip(&probe);
                Answer::Probe { tripped_at: Some(position), position }
            }
            Question::Input(wait) => {
                Answer::Input(Some(!matches!(wait.until, Until::Fall | Until::Low)))
            }
            Question::ChangeTool(change) => {
                guesses.tools.insert(change.tool);
                (guesses.length, self.in_doubt[2]) = (true, true);
                let length_mm = change.kept_length_mm.unwrap_or(0.0);
                Answer::ToolChanged { length_mm, position: self.position }
            }
        };
        self.take_answer(answer)
    }

    /// Whether the program goes the way of a test that holds.
    pub(crate) fn decide(&mut self, holds: bool, is_guessed: bool) -> bool {
        match &mut self.guessing {
            Some(guesses) if is_guessed => {
                // The other way may have left the tool anywhere.
                self.in_doubt = self.axes.present();
                guesses.decide([self.line, self.place], holds)
            }
            _ => holds,
        }
    }
}
