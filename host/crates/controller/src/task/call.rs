//! One command of a client, which waits here for its turn.

use super::command::{Rejection, Role};
use super::desk::{ClientId, Desk, Order, SharedDesk};
use super::lines::Taken;
use super::rules::Kind;
use super::setting::Setting;
use super::snapshot::{Alarm, MachineState};
use knotfeed_gcode::{Executed, LineFault, LineInterpreter};
use knotfeed_machine::Dialect;
use std::sync::mpsc::channel;
use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Duration;

/// Room in a queue comes from the planner, which tells nobody.
const ROOM_POLL: Duration = Duration::from_millis(2);

/// A reset that comes after its start cancels it.
pub(super) struct Call<'a> {
    pub desk: &'a SharedDesk,
    pub id: ClientId,
    pub role: Role,
    pub resets: u64,
}

impl<'a> Call<'a> {
    pub(super) fn begin(desk: &'a SharedDesk, id: ClientId, role: Role) -> Self {
        Self { desk, id, role, resets: desk.lock().resets }
    }

    pub(super) fn wait(
        &self,
        mut is_ready: impl FnMut(&mut Desk) -> Result<bool, Rejection>,
    ) -> Result<MutexGuard<'a, Desk>, Rejection> {
        let (shared, id) = (self.desk, self.id);
        let mut desk = shared.lock();
        loop {
            if desk.resets != self.resets || desk.is_closing || !desk.listeners.contains_key(&id) {
                return Err(Rejection::Cancelled);
            }
            if is_ready(&mut desk)? {
                return Ok(desk);
            }
            desk = shared
                .changed
                .wait_timeout(desk, ROOM_POLL)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }

    pub(super) fn turn(&self, kind: Kind) -> Result<MutexGuard<'a, Desk>, Rejection> {
        self.wait(|desk| desk.admits(self.id, kind))
    }

    /// Has the worker do it, and waits for that.
    pub(super) fn order(mut desk: MutexGuard<Desk>, order: Option<Order>) -> Result<(), Rejection> {
        let Some(order) = order else { return Ok(()) };
        let (answer, answered) = channel();
        desk.orders.push_back((order, answer));
        drop(desk);
        answered.recv().unwrap_or(Err(Rejection::Cancelled))
    }

    pub(super) fn await_rest(&self) -> Result<(), Rejection> {
        let desk = self.wait(|desk| {
            desk.flush();
            desk.note_streaming(self.id, self.role);
            // Somebody who types in a hold is not waiting for the job.
            let is_beside = matches!(desk.state, MachineState::Held(_))
                && self.role == Role::Operator
                && desk.owner != Some(self.id)
                && desk.aside.is_none();
            Ok(desk.is_at_rest() || is_beside)
        });
        desk.map(drop)
    }

    pub(super) fn line(&self, text: &[u8]) -> Result<Vec<String>, Rejection> {
        let is_sender = self.role == Role::Sender;
        let dialect =
            if is_sender { Dialect::Grbl } else { self.desk.lock().machine.program.dialect };
        self.interpret(|interpreter, number| interpreter.with_line(text, number, dialect))
    }

    pub(super) fn set(&self, setting: &Setting) -> Result<Vec<String>, Rejection> {
        let text = setting.to_string();
        self.interpret(|interpreter, number| interpreter.with_setting(text.as_bytes(), number))
    }

    fn interpret(
        &self,
        run: impl Fn(&LineInterpreter, u32) -> Result<(LineInterpreter, Executed), LineFault>,
    ) -> Result<Vec<String>, Rejection> {
        let Self { id, role, .. } = *self;
        // A sender's line that came before the hold is no answer to it.
        let mut is_of_job = role == Role::Sender && self.desk.lock().hold.is_none();
        let mut needs_rest = false;
        loop {
            let mut is_setup = false;
            let desk = self.wait(|desk| {
                is_setup = !is_of_job && desk.may_set_up(id, role);
                let has_room = desk.is_ready_for_line(needs_rest);
                desk.note_streaming(id, role);
                Ok(desk.admits(id, Kind::Line)? && (is_setup || has_room))
            })?;
            let (revision, number) = (desk.revision, desk.next_line());
            let (before, present) = match is_setup.then(|| desk.interpreters_in_hold()) {
                Some([placed, present]) => (Arc::new(placed), Some(present)),
                None => (desk.interpreter.clone(), None),
            };
            // A cycle can take a while, in which a hold must get through.
            drop(desk);
            let interpreted = run(&before, number);
            let switched = present.and_then(|it| run(&it, number).ok());
            let mut desk = self.wait(|_| Ok(true))?;
            if desk.revision != revision {
                continue;
            }
            if let Some((_, executed)) = switched
                && desk.take_switch((id, role), &executed)?
            {
                return Ok(executed.warnings);
            }
            let (next, mut executed) = match interpreted {
                Ok(both) => both,
                // From the place that the tool was jogged to, the job's next line may be a bad one.
                Err(_) if is_setup && role == Role::Sender => {
                    is_of_job = true;
                    continue;
                }
                Err(fault) => return Err(self.refuse(&mut desk, fault)),
            };
            let warnings = std::mem::take(&mut executed.warnings);
            let taken = match is_setup {
                true => desk.take_setup((id, role), next, executed)?,
                false => desk.take_line(id, next, executed)?,
            };
            match taken {
                Taken::AfterRest => needs_rest = true,
                Taken::AsJob => is_of_job = true,
                Taken::Done { order, mut awaits_rest, question } => {
                    Self::order(desk, order)?;
                    if let Some(question) = question {
                        awaits_rest |= self
                            .answer_questions(*question, LineInterpreter::with_answer)
                            .inspect_err(|rejection| {
                                self.stop_stream(&mut self.desk.lock(), rejection)
                            })?;
                    }
                    return if awaits_rest { self.await_rest() } else { Ok(()) }.map(|()| warnings);
                }
            }
        }
    }

    /// A sender's further lines are on their way, and would cut from the wrong place.
    fn stop_stream(&self, desk: &mut Desk, rejection: &Rejection) {
        let is_cancelled = matches!(rejection, Rejection::Cancelled);
        if self.role == Role::Sender && desk.state != MachineState::Checking && !is_cancelled {
            let message = format!("{rejection}; unlock to go on");
            desk.reset(Some(Alarm { cause: rejection.alarm_cause(), message }));
        }
    }

    fn refuse(&self, desk: &mut Desk, fault: LineFault) -> Rejection {
        let (is_overtravel, rejection) = (fault.is_overtravel, Rejection::BadLine(fault));
        if is_overtravel {
            self.stop_stream(desk, &rejection);
        }
        rejection
    }

    pub(super) fn jog(
        &self,
        jog: impl FnOnce(&mut Desk) -> Result<(), Rejection>,
    ) -> Result<(), Rejection> {
        let cancels = self.desk.lock().jog_cancels;
        let mut desk = self.wait(|desk| match desk.jog_cancels == cancels {
            true => Ok(desk.admits(self.id, Kind::Jog)? && desk.has_room_to_jog()),
            false => Err(Rejection::Cancelled),
        })?;
        jog(&mut desk)
    }

    pub(super) fn home(&self) -> Result<(), Rejection> {
        let mut desk = self.turn(Kind::Home)?;
        desk.mover = Some(self.id);
        desk.enter(MachineState::Homing);
        Self::order(desk, Some(Order::Home))
    }

    pub(super) fn unlock(&self) -> Result<(), Rejection> {
        let desk = self.turn(Kind::Unlock)?;
        let order = matches!(desk.state, MachineState::Alarm(_)).then_some(Order::Unlock);
        Self::order(desk, order)
    }

    pub(super) fn toggle_check_mode(&self) -> Result<(), Rejection> {
        let mut desk = self.turn(Kind::CheckMode)?;
        if desk.state == MachineState::Checking {
            desk.leave_check_mode();
        } else {
            (desk.before_checking, desk.owner) = (Some(desk.interpreter.clone()), Some(self.id));
            desk.enter(MachineState::Checking);
        }
        Ok(())
    }

    pub(super) fn clear_offsets(&self) -> Result<(), Rejection> {
        let mut desk = self.turn(Kind::ClearOffsets)?;
        let mut next = (*desk.interpreter).clone();
        next.clear_offsets();
        let order = desk.keep(&next)?;
        desk.change_interpreter(|interpreter| *interpreter = next);
        Self::order(desk, order)
    }
}
