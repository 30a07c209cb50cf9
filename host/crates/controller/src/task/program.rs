//! Runs a whole program as if its lines were streamed.

use super::call::Call;
use super::command::Rejection;
use super::desk::{Braking, Desk};
use super::lines::Taken;
use super::rules::Kind;
use super::snapshot::Alarm;
use crate::observer::SharedWatcher;
use crate::probing::ProbeFault;
use knotfeed_gcode::{LineInterpreter, Preflight, ProgramReader, Source};
use knotfeed_toolpath::Outputs;
use std::sync::{Arc, MutexGuard};

impl Call<'_> {
    /// `checked` hears the outcome of the preflight check before anything moves.
    pub(super) fn run(
        &self,
        source: &Source,
        watcher: Option<SharedWatcher>,
        checked: impl FnOnce(&Preflight),
    ) -> Result<(), Rejection> {
        let mut desk = self.turn(Kind::Program)?;
        desk.require_for_moves()?;
        (desk.runner, desk.watcher) = (Some(self.id), watcher);
        desk.shown_messages.clear();
        desk.chosen_system = Some(desk.interpreter.work_system());
        let (typed, machine, means) = (desk.interpreter.clone(), desk.machine.clone(), desk.means);
        drop(desk);
        let (mut reader, preflight) = ProgramReader::open(source, &machine, &typed);
        checked(&preflight);
        let result =
            match (preflight.first_error(), means.require_for_program(&preflight, &machine)) {
                (Some(fault), _) => Err(Rejection::BadProgram(fault.to_string())),
                (_, Err((line, fault))) => {
                    Err(ProbeFault::Unfit(format!("{}:{line}: {fault}", source.name())).into())
                }
                _ => self.feed(&mut reader, source.name()),
            };
        let mut desk = self.desk.lock();
        if desk.runner.take_if(|&mut runner| runner == self.id).is_some() {
            desk.watcher = None;
            // A reset that is under way still needs it.
            if !matches!(desk.braking, Braking::Reset(_)) {
                desk.chosen_system = None;
            }
        }
        result
    }

    fn feed(&self, reader: &mut ProgramReader, name: &str) -> Result<(), Rejection> {
        // A program starts with the spindle and the coolant off, whatever was typed before.
        self.turn(Kind::Program)?.forget_modes();
        let mut has_begun = false;
        while !reader.has_ended() {
            let before = self.wait_for_room(false)?.interpreter.clone();
            match self.feed_line(reader, &before, has_begun) {
                Ok(is_taken) => has_begun |= is_taken,
                Err(Rejection::Cancelled) => return Err(Rejection::Cancelled),
                Err(rejection) => return Err(self.give_up(name, reader.line(), &rejection)),
            }
        }
        self.wait_for_room(true)?.forget_modes();
        Ok(())
    }

    fn wait_for_room(&self, needs_rest: bool) -> Result<MutexGuard<'_, Desk>, Rejection> {
        self.wait(
            |desk| Ok(desk.admits(self.id, Kind::Line)? && desk.is_ready_for_line(needs_rest)),
        )
    }

    /// False if the state is no longer `before`, so that the line is to be read again.
    fn feed_line(
        &self,
        reader: &mut ProgramReader,
        before: &Arc<LineInterpreter>,
        has_begun: bool,
    ) -> Result<bool, Rejection> {
        let (mut next, executed) = reader.read(before).map_err(Rejection::BadLine)?;
        if !has_begun {
            let digital = next.outputs().digital | before.outputs().digital;
            next.set_outputs(Outputs { digital, ..next.outputs() });
        }
        let mut desk = self.wait_for_room(Desk::needs_rest(before, &next, &executed))?;
        let is_same = Arc::ptr_eq(&desk.interpreter, before);
        let taken = is_same.then(|| desk.take_line(self.id, next, executed)).transpose()?;
        let Some(Taken::Done { order, question, .. }) = taken else {
            drop(desk);
            return reader.unread().map(|()| false).map_err(Rejection::BadLine);
        };
        Self::order(desk, order)?;
        if let Some(question) = question {
            self.answer_questions(*question, |asking, answer| reader.answer(asking, answer))?;
        }
        Ok(true)
    }

    /// The preflight check could not foresee it: an offset has changed, a probe has missed, or the
    /// disk is full.
    fn give_up(&self, name: &str, line: u32, rejection: &Rejection) -> Rejection {
        let cause = rejection.alarm_cause();
        let message = format!("{name}:{line}: {rejection}; unlock to go on");
        self.desk.lock().reset(Some(Alarm { cause, message: message.clone() }));
        Rejection::Alarm(message)
    }
}
