//! One client's end of a service.

use super::call::Call;
use super::command::{Action, Command, Rejection, Role};
use super::desk::{Braking, ClientId, SharedDesk};
use super::refusals::Refusals;
use super::snapshot::Snapshot;
use crate::job::Job;
use crate::observer::SharedWatcher;
use crate::probing::{Finding, Routine};
use knotfeed_gcode::{LineInterpreter, Preflight, Source};
use knotfeed_geometry::AxisSet;
use knotfeed_machine::Machine;
use knotfeed_planner::Optimal;
use std::sync::Arc;

/// Dropping it holds whatever it has set going.
pub struct Client {
    pub(super) desk: Arc<SharedDesk>,
    pub(super) id: ClientId,
    pub(super) role: Role,
}

impl Client {
    /// Those of the machine.
    pub fn axes(&self) -> AxisSet {
        self.desk.lock().machine.limits.axes()
    }

    /// Returns the command's warnings when it is acknowledged.
    pub fn execute(&self, command: Command) -> Result<Vec<String>, Rejection> {
        let call = Call::begin(&self.desk, self.id, self.role);
        let done = match command {
            Command::Line(text) => return call.line(&text),
            Command::Set(setting) => return call.set(&setting),
            Command::JogBy { distance, rate } => {
                call.jog(|desk| desk.jog(self.id, (desk.jog_start() + distance, true), rate))
            }
            Command::Jog(text) => call.jog(|desk| {
                let jog =
                    desk.interpreter.jog(&text, desk.jog_start()).map_err(Rejection::BadLine)?;
                desk.jog(self.id, (jog.target, jog.is_incremental), jog.rate)
            }),
            Command::JogContinuously { direction, rate } => {
                call.jog(|desk| desk.jog_continuously(self.id, direction, rate))
            }
            Command::Home => call.home(),
            Command::Unlock => call.unlock(),
            Command::ToggleCheckMode => call.toggle_check_mode(),
            Command::ClearOffsets => call.clear_offsets(),
            Command::AwaitRest => call.await_rest(),
            Command::AwaitReset => {
                call.wait(|desk| Ok(!matches!(desk.braking, Braking::Reset(_)))).map(drop)
            }
        };
        done.map(|()| Vec::new())
    }

    /// Runs a program, and returns at its end. `checked` hears the outcome of the preflight check.
    pub fn run(
        &self,
        source: &Source,
        watcher: Option<SharedWatcher>,
        checked: impl FnOnce(&Preflight),
    ) -> Result<(), Rejection> {
        Call::begin(&self.desk, self.id, self.role).run(source, watcher, checked)
    }

    /// Runs a routine, and returns at its end. It sets nothing unless every touch succeeds.
    pub fn probe(&self, routine: &Routine) -> Result<Finding, Rejection> {
        Call::begin(&self.desk, self.id, self.role).routine(routine)
    }

    /// The program as `run` would plan it now.
    pub fn job(&self, source: &Source) -> Job {
        let desk = self.desk.lock();
        let (typed, machine) = (desk.interpreter.clone(), desk.machine.clone());
        drop(desk);
        Job {
            source: source.clone().in_work_system(typed.work_system()),
            machine: Machine { kept: typed.kept(), ..(*machine).clone() },
            start: typed.position(),
            method: &Optimal,
        }
    }

    pub fn refusals(&self) -> Refusals {
        self.desk.lock().refusals(self.id)
    }

    pub fn act(&self, action: Action) {
        self.desk.lock().act((self.id, self.role), action);
        self.desk.changed.notify_all();
    }

    pub fn snapshot(&self) -> Snapshot {
        self.desk.lock().snapshot()
    }

    /// As the last line that was accepted has left it.
    pub fn interpreter(&self) -> LineInterpreter {
        (*self.desk.lock().interpreter).clone()
    }

    /// Holds its motion or cancels its jog, and ends the commands that wait.
    pub fn leave(&self) {
        self.desk.lock().lose(self.id);
        self.desk.changed.notify_all();
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.leave();
    }
}
