//! The thread that owns the device.

use super::command::Rejection;
use super::desk::{Braking, Order, SharedDesk};
use super::progress::{Which, Work};
use super::snapshot::{Alarm, AlarmCause, MachineState};
use crate::controller::Controller;
use crate::driver::{Driver, Parts};
use crate::error::ControlError;
use crate::faults::Faults;
use crate::keeper::zero_of;
use crate::manual::Manual;
use crate::operator::Operator;
use crate::outcome::{End, Outcome};
use crate::persistent_state::PersistentState;
use crate::recorder::Recorder;
use crate::script::Script;
use crate::setup::Settings;
use crate::stream::Stream;
use crate::turns;
use knotfeed_device::Device;
use knotfeed_geometry::{AxisSet, AxisVector};
use knotfeed_machine::Machine;
use knotfeed_protocol::status::{fault, pin};
use knotfeed_protocol::{Command, register};
use knotfeed_toolpath::Outputs;
use std::sync::Arc;
use std::sync::atomic::Ordering;

/// Between two looks at a machine that rests. It is part of the time that a jog takes to start.
const IDLE_S: f64 = 0.005;

pub(super) struct Worker<'o> {
    pub desk: Arc<SharedDesk>,
    pub device: Box<dyn Device>,
    pub machine: Arc<Machine>,
    pub recorder: Recorder<'o>,
    pub operator: Operator,
    /// The faults that the desk has been told of.
    pub faults: u32,
}

impl Worker<'_> {
    /// Returns when the service is shut down, or cannot go on.
    pub(super) fn run(&mut self) -> Result<(), ControlError> {
        loop {
            let work = {
                let mut desk = self.desk.lock();
                // What was meant for an earlier motion has had its effect on the desk.
                while self.operator.take().is_some() {}
                desk.next_work()
            };
            self.desk.changed.notify_all();
            match work {
                None => self.rest(IDLE_S)?,
                Some(Work::Drive(which, stream, settings)) => {
                    self.drive(which, *stream, settings)?
                }
                Some(Work::Order(order, answer)) => {
                    let result = self.carry_out(order)?;
                    self.desk.lock().is_working = false;
                    answer.send(result).ok();
                }
                Some(Work::SwitchOff) => {
                    self.switch_off()?;
                    self.desk.lock().drop_everything(None);
                }
                Some(Work::Exit) => return self.switch_off(),
            }
            self.notice_faults();
            if let Some(error) = self.recorder.take_failure() {
                return self.switch_off().and(Err(unobserved(&error)));
            }
        }
    }

    /// Takes the samples of a machine at rest.
    fn rest(&mut self, seconds: f64) -> Result<(), ControlError> {
        let (period_s, mut samples) = (self.machine.limits.period_s, Vec::new());
        self.device.wait(((seconds / period_s) as u32).max(1), &mut samples)?;
        // A link may carry no samples while nothing moves.
        if samples.is_empty() {
            samples.push(self.device.snapshot()?);
        }
        self.recorder.absorb(samples.into_iter(), None);
        self.recorder.read_digital_pins(self.device.as_mut())?;
        let mut status = self.recorder.status(period_s);
        // A link's samples have the second switches only on a machine with rotary axes.
        if self.machine.gantries() != AxisSet(0) {
            status.pins |= self.device.read_pins()? & pin::MORE;
        }
        self.operator.status.show(status);
        Ok(())
    }

    /// Until what was just done to the device shows in its samples.
    fn settle(&mut self) -> Result<(), ControlError> {
        self.rest(2.0 * self.machine.limits.period_s)
    }

    fn switch_off(&mut self) -> Result<(), ControlError> {
        // A fault has turned them off already.
        if self.device.status()?.faults() == 0 {
            self.device.order(Command::OutputsOff, &[])?;
        }
        self.settle()
    }

    fn notice_faults(&mut self) {
        let faults = self.recorder.faults();
        if std::mem::replace(&mut self.faults, faults) == faults || faults == 0 {
            return;
        }
        let is_limit = faults & fault::LIMIT_SWITCH != 0;
        let cause = if is_limit { AlarmCause::LimitSwitch } else { AlarmCause::Fault };
        let what = Faults(faults).explain(self.device.as_mut());
        let message = format!("{what}; remove the cause, then unlock and home the machine");
        let trips = Faults(faults).trips(self.device.as_mut()).unwrap_or_default();
        let mut desk = self.desk.lock();
        (desk.is_homed, desk.faults, desk.trips) = (false, Faults(faults), trips);
        desk.resets += 1;
        desk.drop_everything(Some(Alarm { cause, message }));
    }

    fn drive(
        &mut self,
        which: Which,
        mut stream: Stream,
        settings: Settings,
    ) -> Result<(), ControlError> {
        self.recorder.watcher =
            self.desk.lock().watcher.clone().filter(|_| which == Which::Program);
        let device = self.device.as_mut();
        // A fault may have come since the desk last heard of the device.
        let Outcome { end, sighting, .. } =
            match (settings.apply(device, &self.machine), device.status()?.faults()) {
                (applied, 0) => {
                    applied?;
                    device.write(register::CONTROL, 0)?;
                    let persistent = PersistentState::load(device)?;
                    self.recorder.leave_program();
                    self.operator.follows_dials = which == Which::Program;
                    let (recorder, operator) = (&mut self.recorder, &mut self.operator);
                    let script = &mut Script::default();
                    let parts = Parts { device, recorder, stream: &mut stream, operator, script };
                    let period_s = self.machine.limits.period_s;
                    let mut driver =
                        Driver::new(parts, settings.lookout, persistent, period_s, 100.0);
                    driver.begin_from_rest()?;
                    driver.drive()?
                }
                (_, faults) => Outcome { end: End::Fault(Faults(faults)), ..Outcome::default() },
            };
        if let End::Unobserved(error) = &end {
            return self.switch_off().and(Err(unobserved(error)));
        }
        self.settle()?;
        self.recorder.watcher = None;
        self.desk.lock().drive_ended(which, stream, end, sighting);
        Ok(())
    }

    /// The outer error ends the service.
    fn carry_out(&mut self, order: Order) -> Result<Result<(), Rejection>, ControlError> {
        let result = match order {
            Order::StoreWorkZero(zero) => {
                let persistent = PersistentState::load(self.device.as_mut())?;
                let zero = zero_of(zero, self.machine.limits.axes());
                Ok(PersistentState { zero, ..persistent }.store(self.device.as_mut())?)
            }
            Order::OutputsOff => self.switch_off(),
            Order::TakeOffTurns(turns_deg) => self.take_off_turns(turns_deg),
            Order::Unlock => self.unlock(),
            Order::Home => self.home(),
        };
        match result {
            Err(ControlError::Device(error)) => Err(error.into()),
            Err(ControlError::Interlock(interlock)) => Ok(Err(interlock.into())),
            result => Ok(result.map_err(|error| Rejection::Failed(error.to_string()))),
        }
    }

    fn take_off_turns(&mut self, turns_deg: AxisVector) -> Result<(), ControlError> {
        turns::take_off(self.device.as_mut(), turns_deg)?;
        // Until a sample has the new name, the desk would ask again.
        let renamed = AxisVector::from(self.device.snapshot()?.coordinates());
        while self.recorder.latest().position.rotary() != renamed.rotary() {
            self.settle()?;
        }
        let mut desk = self.desk.lock();
        desk.change_interpreter(|interpreter| interpreter.take_off_turns(turns_deg));
        desk.start_afresh();
        Ok(())
    }

    fn clear_faults(&mut self) -> Result<bool, ControlError> {
        let reset = Controller { device: self.device.as_mut() }.reset(None);
        self.settle()?;
        // The same fault may come again.
        self.faults &= self.recorder.faults();
        reset?;
        let is_homed = self.is_homed()?;
        let mut desk = self.desk.lock();
        (desk.faults, desk.trips) = (Faults(0), Vec::new());
        Ok(is_homed)
    }

    fn is_homed(&mut self) -> Result<bool, ControlError> {
        Ok(PersistentState::load(self.device.as_mut())?.is_homed_for(&self.machine))
    }

    fn unlock(&mut self) -> Result<(), ControlError> {
        let is_homed = self.clear_faults()?;
        let mut desk = self.desk.lock();
        desk.is_homed = is_homed;
        desk.start_afresh();
        desk.enter(MachineState::Idle);
        Ok(())
    }

    fn home(&mut self) -> Result<(), ControlError> {
        self.operator.follows_dials = false;
        // The request to stop may have come before the order was taken.
        self.operator.quit.store(self.desk.lock().braking != Braking::No, Ordering::Relaxed);
        let result = self.clear_faults().and_then(|_| {
            let mut controller = Controller { device: self.device.as_mut() };
            let mut manual = Manual::new(&mut controller, &self.machine, &mut self.operator)?;
            manual.recorder = Some(&mut self.recorder);
            manual.home()
        });
        self.settle()?;
        let is_homed = self.is_homed()?;
        let mut desk = self.desk.lock();
        let was_stopped = desk.braking != Braking::No;
        if desk.braking == Braking::Cancel {
            desk.braking = Braking::No;
        }
        (desk.is_homed, desk.mover) = (is_homed, None);
        desk.start_afresh();
        desk.change_interpreter(|it| {
            it.forget_turns();
            it.set_outputs(Outputs { speed: it.outputs().speed, ..Outputs::default() })
        });
        match &result {
            Ok(()) => desk.enter(MachineState::Idle),
            Err(error) if was_stopped => {
                desk.raise(AlarmCause::HomingInterrupted, format!("homing {error}"))
            }
            Err(error) => desk.raise(AlarmCause::HomingFailed, error.to_string()),
        }
        result
    }
}

fn unobserved(error: &std::io::Error) -> ControlError {
    ControlError::Failed(error.to_string())
}
