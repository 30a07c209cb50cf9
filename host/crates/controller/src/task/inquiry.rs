//! Has the machine answer a line's question, or run a routine. Meanwhile it takes no other command.

use super::call::Call;
use super::command::{Action, Rejection, Role};
use super::desk::{Braking, Desk, Program};
use super::lines::Taken;
use super::queue::Queue;
use super::rules::Kind;
use super::setting::Setting;
use super::snapshot::{Activity, MachineState, Notice, Probed};
use crate::lookout::Lookout;
use crate::probing::{Carried, Finding, Found, Mover, ProbeFault, Prober, Rested, Routine, Target};
use crate::setup::Settings;
use knotfeed_gcode::{Executed, LineFault, LineInterpreter};
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{Answer, Outputs, Question, Spindle, Step};
use std::sync::MutexGuard;
use std::time::Instant;

type Interpreted = Result<(LineInterpreter, Executed), LineFault>;

impl Mover for &Call<'_> {
    fn run(
        &mut self,
        steps: Vec<Step>,
        start: AxisVector,
        lookout: Option<Lookout>,
    ) -> Result<Rested, ProbeFault> {
        let mut desk = self.await_idle().or(Err(ProbeFault::Interrupted))?;
        let settings = Settings { lookout, ..Settings::new(&desk.machine, start) };
        let watcher = desk.watcher.as_ref();
        let queue = Queue::new(start, &desk.machine, desk.means.features, settings, watcher);
        queue.push(steps);
        queue.flush();
        desk.change_levels(|levels| levels.dials.coolant = None);
        (desk.program, desk.owner, desk.sighting) =
            (Some(Program::new(queue)), Some(self.id), None);
        desk.enter(MachineState::Running);
        drop(desk);

        let mut desk = self.await_idle().or(Err(ProbeFault::Interrupted))?;
        desk.program = None;
        Ok(Rested { position: desk.status.read().position, sighting: desk.sighting.take() })
    }

    fn say(&mut self, text: String) {
        self.desk.lock().tell(Notice::Message(text));
    }
}

/// What check mode goes on with.
fn assumed(question: Question, position: AxisVector) -> Answer {
    match question {
        Question::Probe(probe) => {
            Answer::Probe { tripped_at: Some(probe.end), position: probe.end }
        }
        Question::Input(_) => Answer::Input(Some(true)),
        Question::ChangeTool(change) => {
            Answer::ToolChanged { length_mm: change.kept_length_mm.unwrap_or(0.0), position }
        }
    }
}

impl Desk {
    pub(super) fn require_for_routine(&self) -> Result<(), Rejection> {
        self.require_for_moves()?;
        self.means.require_probe(&self.machine)?;
        match self.interpreter.outputs().spindle {
            Spindle::Off => Ok(()),
            _ => Err(Rejection::WrongState("the spindle is on: stop it before you probe")),
        }
    }
}

impl<'a> Call<'a> {
    fn await_idle(&self) -> Result<MutexGuard<'a, Desk>, Rejection> {
        self.wait(|desk| {
            desk.flush();
            let is_free = !desk.is_working && desk.orders.is_empty() && desk.braking == Braking::No;
            Ok(desk.is_at_rest() && is_free)
        })
    }

    /// Finishes a line that has been taken. `go_on` interprets its rest after each answer. Returns
    /// whether the machine has to pass the line before it is acknowledged.
    pub(super) fn answer_questions(
        &self,
        mut question: Question,
        mut go_on: impl FnMut(&LineInterpreter, Answer) -> Interpreted,
    ) -> Result<bool, Rejection> {
        self.abandoning(|| {
            loop {
                let answer = self.answer(question)?;
                let asking = self.desk.lock().interpreter.clone();
                match self.conclude(go_on(&asking, answer))? {
                    (Some(next), _) => question = next,
                    (None, awaits_rest) => return Ok(awaits_rest),
                }
            }
        })
    }

    fn answer(&self, question: Question) -> Result<Answer, Rejection> {
        let mut desk = self.await_idle()?;
        let (line, position) = (desk.asking_line, desk.interpreter.position());
        if desk.state == MachineState::Checking {
            return Ok(assumed(question, position));
        }
        if let Question::Probe(_) = question {
            let name = desk.log_name.clone();
            let note = desk.log.open(&name)?;
            note.into_iter().for_each(|note| desk.tell(Notice::Message(note)));
        }
        drop(desk);
        let answer = self.with_prober(line, |prober| prober.answer(question));
        let mut desk = self.desk.lock();
        let probed = match (&answer, question) {
            (Ok(Answer::Probe { tripped_at, position }), _) => Probed {
                position: tripped_at.unwrap_or(*position),
                has_tripped: tripped_at.is_some(),
            },
            (Err(ProbeFault::Missed { .. }), Question::Probe(probe)) => {
                Probed { position: probe.end, has_tripped: false }
            }
            _ => return Ok(answer?),
        };
        desk.last_probe = Some(probed);
        desk.listeners.get(&self.id).map(|listener| listener.try_send(Notice::Probed(probed)));
        if probed.has_tripped {
            let work = desk.interpreter.work_position(probed.position);
            desk.log.record(line, question, probed.position, work)?;
        }
        Ok(answer?)
    }

    /// From the place and with the outputs that the last line has left.
    fn with_prober<T>(
        &self,
        line: u32,
        work: impl FnOnce(&mut Prober) -> Result<T, ProbeFault>,
    ) -> Result<T, ProbeFault> {
        let desk = self.desk.lock();
        let (machine, interpreter) = (desk.machine.clone(), desk.interpreter.clone());
        drop(desk);
        let (mut mover, carried) =
            (self, Carried::of(interpreter.outputs(), &interpreter.directives()));
        let mut prober = Prober::new(&mut mover, &machine, interpreter.position(), carried, line);
        let result = work(&mut prober)?;
        let position = prober.position;
        let mut desk = self.await_idle().or(Err(ProbeFault::Interrupted))?;
        desk.change_interpreter(|interpreter| interpreter.set_position(position));
        Ok(result)
    }

    /// Takes what follows an answer as the next line, which may ask again.
    fn conclude(&self, interpreted: Interpreted) -> Result<(Option<Question>, bool), Rejection> {
        let (next, executed) = interpreted.map_err(Rejection::BadLine)?;
        let mut desk = self.await_idle()?;
        let activity = desk.activity.take();
        let taken =
            desk.take_line(self.id, next, executed).inspect_err(|_| desk.activity = activity)?;
        let Taken::Done { order, awaits_rest, question } = taken else {
            return Err(Rejection::Cancelled);
        };
        if self.role == Role::Sender {
            desk.streamer = Some((self.id, Instant::now()));
        }
        Self::order(desk, order).map(|()| (question.map(|it| *it), awaits_rest))
    }

    /// If `work` fails, the next line starts from the machine as it is.
    fn abandoning<T>(&self, work: impl FnOnce() -> Result<T, Rejection>) -> Result<T, Rejection> {
        work().inspect_err(|rejection| {
            let mut desk = self.desk.lock();
            if desk.resets != self.resets {
                return;
            }
            // Its client has gone. Nobody could finish this, so no resume may go on with it.
            if matches!(rejection, Rejection::Cancelled) {
                return desk.act((self.id, self.role), Action::Reset);
            }
            if desk.activity.take().is_some() {
                let (status, speed) = (desk.status.read(), desk.interpreter.outputs().speed);
                let position = desk.hold.as_ref().map_or(status.position, |hold| hold.position);
                let outputs = desk.hold.as_ref().map_or(status.outputs, |hold| hold.outputs);
                (desk.program, desk.owner) = (None, None);
                desk.change_interpreter(|interpreter| {
                    interpreter.abandon(position);
                    interpreter.set_outputs(Outputs { speed, ..outputs });
                });
            }
        })
    }

    pub(super) fn routine(&self, routine: &Routine) -> Result<Finding, Rejection> {
        routine.check()?;
        let mut desk = self.turn(Kind::Program)?;
        desk.require_for_routine()?;
        desk.last_line = desk.next_line();
        let (line, before) = (desk.last_line, desk.interpreter.clone());
        desk.activity = Some(Activity::Routine);
        drop(desk);
        self.abandoning(|| {
            let (found, end) = self.with_prober(line, |prober| {
                Ok((prober.find(routine, before.rotation_deg())?, prober.position))
            })?;
            let (finding, settings) = judge(routine, &found, &before, end);
            let mut set = ((*self.desk.lock().interpreter).clone(), Executed::default());
            for setting in settings.iter().filter(|_| finding.is_set) {
                let (next, more) = (set.0.with_setting(setting.to_string().as_bytes(), line))
                    .map_err(Rejection::BadLine)?;
                set.1.changes_kept |= more.changes_kept;
                set.0 = next;
            }
            self.conclude(Ok(set)).map(|_| finding)
        })
    }
}

/// What a routine reports and sets, with the tool now at `end`. `before` is as it was at the start.
fn judge(
    routine: &Routine,
    found: &Found,
    before: &LineInterpreter,
    end: AxisVector,
) -> (Finding, Vec<Setting>) {
    let (start, rotation_deg) = (before.position(), before.rotation_deg());
    let place = AxisVector::from(found.place.map(|mm| mm.unwrap_or(0.0)));
    let at = start + place.rotated_about_z(rotation_deg);
    let finding = Finding {
        machine_mm: of_found(found, at),
        work_mm: of_found(found, before.work_position(at)),
        size_mm: found.size_mm,
        angle_deg: found.angle_deg.map(|degrees| rotation_deg + degrees),
        tool_length_mm: found.tool_length_mm,
        is_set: !routine.only_measures,
    };
    let settings = match (routine.target, finding.angle_deg) {
        (Target::Tool { number }, _) => vec![
            Setting::Tool { number, length_mm: found.tool_length_mm, radius_mm: None },
            Setting::LoadedTool(number),
        ],
        (_, Some(degrees)) => vec![Setting::WorkRotation(degrees)],
        _ => {
            vec![Setting::WorkPosition(of_found(found, (end - at).rotated_about_z(-rotation_deg)))]
        }
    };
    (finding, settings)
}

/// The coordinates that the routine has looked for.
fn of_found<const N: usize>(found: &Found, all: AxisVector) -> [Option<f64>; N] {
    std::array::from_fn(|axis| found.place[axis].and(Some(all[axis])))
}
