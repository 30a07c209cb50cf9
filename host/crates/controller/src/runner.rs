//! Takes a run through its sections, and answers the question at the end of each.

use super::job::Job;
use super::journal::{Journal, Stage};
use super::lookout::Lookout;
use super::messages::Messages;
use super::motion::Motion;
use super::observer::Tap;
use super::operator::Operator;
use super::outcome::{End, Outcome};
use super::persistent_state::{PersistentState, Unfinished};
use super::probing::{Means, Mover, ProbeFault, ProbeLog, Prober, Rested};
use super::recorder::Recorder;
use super::script::Script;
use super::section::{Reader, Section};
use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::{AxisVector, Distance};
use knotfeed_planner::Method;
use knotfeed_protocol::{Command, WideSample};
use knotfeed_toolpath::{Answer, Question, Refusal, Step, Steps};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// A device that is set up for the job.
pub(crate) struct Runner<'a, 'o> {
    pub device: &'a mut dyn Device,
    pub recorder: Recorder<'o>,
    pub operator: &'a mut Operator,
    pub script: Script,
    pub job: Arc<Job>,
    /// With the job's fingerprint, and no mark of the journal.
    pub persistent: PersistentState,
    /// What the device has of the job just now.
    pub remembered: Option<Unfinished>,
    pub journal: Journal,
    pub messages: Messages,
    pub log: ProbeLog,
    pub tap: Tap,
    /// Of all motions so far, or why the last has none.
    pub outcome: Result<Outcome, DeviceError>,
}

/// One motion of the run.
struct Part<S> {
    steps: S,
    method: &'static dyn Method,
    lookout: Option<Lookout>,
    goes_on: Arc<AtomicBool>,
    stage: Stage,
    take_over: Option<WideSample>,
}

impl Runner<'_, '_> {
    /// `resumed` is where an earlier host left the job, and what the device shows.
    pub(crate) fn run(
        mut self,
        resumed: Option<(Stage, WideSample)>,
    ) -> Result<Outcome, DeviceError> {
        let mut reader = self.replay()();
        let (mut take_over, mut left_at) = (None, None);
        match resumed {
            Some((Stage::Running, found)) => take_over = Some(found),
            Some((Stage::Asking, found)) => {
                reader.skip_section();
                left_at = Some(found.coordinates().into());
            }
            Some((Stage::Answered, found)) => left_at = Some(found.coordinates().into()),
            None => {}
        }
        loop {
            if (left_at.is_some() || reader.question.is_some())
                && let Err(fault) = self.ask(&mut reader, left_at.take())
            {
                return match fault {
                    ProbeFault::Interrupted => self.outcome,
                    _ => self.give_up(Refusal { line: reader.line, message: fault.to_string() }),
                };
            }
            let section = Section::new(reader, self.replay());
            let (steps, goes_on) = (section.clone(), section.ends_in_question.clone());
            let is_finished = self.drive(Part {
                steps: move || steps.steps(),
                method: self.job.method,
                lookout: None,
                goes_on,
                stage: Stage::Running,
                take_over: take_over.take(),
            });
            match section.asking().filter(|_| is_finished) {
                Some(asking) => reader = asking,
                None => return self.end(),
            }
            // The device's place is now that of the question, until the next section has begun.
            let asking = self.persistent_at(Stage::Asking);
            self.remembered = asking.unfinished;
            asking.store(self.device)?;
        }
    }

    fn replay(&self) -> impl Fn() -> Reader + Send + Sync + use<> {
        let (job, messages) = (self.job.clone(), self.messages.clone());
        let (answers, count) = (self.journal.answers.clone(), self.journal.count);
        move || Reader::replay(&job, &answers, count, &messages)
    }

    fn persistent_at(&self, stage: Stage) -> PersistentState {
        let percent = self.outcome.as_ref().map_or(100.0, |it| it.override_percent);
        let unfinished = self.persistent.unfinished.map(|job| Unfinished {
            setup_hash: job.setup_hash ^ self.journal.mark(stage),
            override_percent: percent.round() as u8,
            ..job
        });
        PersistentState { unfinished, ..self.persistent }
    }

    /// Answers the reader's question, if it has one. `left_at` is where an earlier host stopped.
    fn ask(&mut self, reader: &mut Reader, left_at: Option<AxisVector>) -> Result<(), ProbeFault> {
        let (job, line) = (self.job.clone(), reader.line);
        if let Some(question) = reader.question {
            let means = Means::of(self.device).map_err(|error| self.fail(error))?;
            means.require(question, &job.machine)?;
        }
        if let Some(Question::Probe(_)) = reader.question {
            self.log.open(&reader.log_name)?.into_iter().for_each(|note| self.say(note));
        }
        let mut prober = Prober::new(self, &job.machine, reader.position, reader.carried, line);
        if let Some(position) = left_at {
            prober.take_up(position, reader.question)?;
        }
        let Some(question) = reader.question else { return Ok(()) };
        let answer = prober.answer(question)?;
        if let Answer::Probe { tripped_at: Some(trip), .. } = answer {
            self.log.record(line, question, trip, reader.reading.work_position(trip))?;
        }
        self.journal.add(answer);
        reader.answer(answer);
        Ok(())
    }

    fn fail(&mut self, error: DeviceError) -> ProbeFault {
        self.outcome = Err(error);
        ProbeFault::Interrupted
    }

    /// Returns whether the motion came to its end.
    fn drive(&mut self, part: Part<impl Fn() -> (Steps, AxisVector) + Send + 'static>) -> bool {
        let Part { steps, method, lookout, goes_on, stage, take_over } = part;
        let Ok(so_far) = &self.outcome else { return false };
        let (origin, override_percent) = (so_far.distance, so_far.override_percent);
        let (job, tap) = (self.job.clone(), self.tap.clone());
        let mut persistent = self.persistent_at(stage);
        if stage == Stage::Asking {
            persistent.unfinished = self.remembered;
        }
        if self.recorder.has_entered() && take_over.is_none() {
            self.recorder.go_on_at(origin);
        }
        let motion = Motion {
            machine: &self.job.machine,
            lookout,
            plans: Box::new(move |scale| {
                tap(job.plan_steps(steps(), method, scale), scale, origin)
            }),
            goes_on,
            override_percent,
            persistent,
            unfinished_before: self.remembered,
            take_over,
            script: &mut self.script,
            operator: self.operator,
        };
        self.outcome = match (motion.drive(self.device, &mut self.recorder), &mut self.outcome) {
            (Ok(next), Ok(so_far)) => Ok(followed_by(std::mem::take(so_far), next)),
            (failed, _) => failed,
        };
        matches!(self.outcome, Ok(Outcome { end: End::Finished, .. }))
    }

    /// A fault that an answer has led to is the machine's, since no check could foresee it.
    fn end(self) -> Result<Outcome, DeviceError> {
        match &self.outcome {
            Ok(Outcome { end: End::Refused(refusal), .. }) if self.journal.count > 0 => {
                let refusal = refusal.clone();
                self.give_up(refusal)
            }
            _ => self.outcome,
        }
    }

    fn give_up(self, refusal: Refusal) -> Result<Outcome, DeviceError> {
        let (outcome, line) = (self.outcome?, refusal.line);
        PersistentState { unfinished: None, ..self.persistent }.store(self.device)?;
        self.device.order(Command::OutputsOff, &[])?;
        let mut recorder = self.recorder;
        recorder.add_tick_with_outputs_off();
        let end = End::Unanswered(refusal);
        Ok(Outcome { end, line, position: self.device.snapshot()?.coordinates().into(), ..outcome })
    }
}

fn followed_by(first: Outcome, next: Outcome) -> Outcome {
    let mut stops = first.stops;
    stops.extend(next.stops);
    Outcome {
        stops,
        fallbacks: first.fallbacks + next.fallbacks,
        distance: Distance(first.distance.0 + next.distance.0),
        ..next
    }
}

impl Mover for Runner<'_, '_> {
    fn run(
        &mut self,
        steps: Vec<Step>,
        start: AxisVector,
        lookout: Option<Lookout>,
    ) -> Result<Rested, ProbeFault> {
        self.drive(Part {
            steps: move || (Box::new(steps.clone().into_iter().map(Ok)) as Steps, start),
            method: Lookout::method(lookout, &self.job.machine),
            lookout,
            goes_on: Arc::new(true.into()),
            stage: Stage::Asking,
            take_over: None,
        });
        match self.outcome {
            Ok(Outcome { end: End::Finished, position, sighting, .. }) => {
                Ok(Rested { position, sighting })
            }
            _ => Err(ProbeFault::Interrupted),
        }
    }

    fn say(&mut self, text: String) {
        self.operator.listener.iter().for_each(|listener| drop(listener.send(text.clone())));
    }
}
