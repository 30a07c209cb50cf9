//! A device that this host drives.

use super::error::ControlError;
use super::faults::{Faults, pressed_limits};
use super::interlock;
use super::machine_status::MachineStatus;
use super::persistent_state::PersistentState;
use super::setup::identify;
use knotfeed_device::{Device, DeviceError};
use knotfeed_machine::Machine;
use knotfeed_protocol::{Command, register};

/// Between two looks at a device that is braking.
const BRAKING_POLL_TICKS: u32 = 20;

/// Keeps no state of its own. Each operation reads the device's afresh, and passes the interlocks.
pub struct Controller<'d> {
    pub(super) device: &'d mut dyn Device,
}

/// What a reset leaves for the operator to do.
pub struct Reset {
    /// A bit for each axis whose limit switch is pressed.
    pub pressed_limits: u32,
    pub is_homed: bool,
}

impl<'d> Controller<'d> {
    /// Brings to rest whatever an earlier host left running, and calls `on_hold` before that.
    pub fn attach(device: &'d mut dyn Device, on_hold: impl FnOnce()) -> Result<Self, DeviceError> {
        identify(device)?;
        if device.status()?.state().is_moving() {
            on_hold();
            bring_to_rest(device)?;
        }
        Ok(Self { device })
    }

    pub fn status(&mut self) -> Result<MachineStatus, DeviceError> {
        MachineStatus::read(self.device)
    }

    /// The status, if there is no fault and no unfinished program.
    pub fn require_idle(&mut self) -> Result<MachineStatus, ControlError> {
        let status = self.status()?;
        interlock::require_idle(&status, self.device)?;
        Ok(status)
    }

    /// The status, if the machine is idle and its position is known.
    pub fn require_homed(&mut self, machine: &Machine) -> Result<MachineStatus, ControlError> {
        let status = self.require_idle()?;
        interlock::require_homed(&status, machine)?;
        Ok(status)
    }

    /// Clears the faults, turns the outputs off and gives up an unfinished program. With a machine,
    /// it first sets the board's inputs and motors up.
    pub fn reset(&mut self, machine: Option<&Machine>) -> Result<Reset, ControlError> {
        let persistent = PersistentState { unfinished: None, ..self.status()?.persistent };
        let device = &mut *self.device;
        // Stored first: the fault is all that shows that the position is in doubt.
        persistent.store(device)?;
        machine.map_or(Ok(()), |machine| device.configure(machine))?;
        let pressed_limits = pressed_limits(device)?;
        device.write(register::IGNORED_LIMITS, pressed_limits)?;
        device.command(Command::ClearFaults, &[])?;
        let faults = Faults(device.status()?.faults());
        if faults.0 != 0 {
            return Err(ControlError::Failed(format!("still active: {}", faults.explain(device))));
        }
        device.order(Command::OutputsOff, &[])?;
        let is_homed = machine.map_or(persistent.homed, |it| persistent.is_homed_for(it));
        Ok(Reset { pressed_limits, is_homed })
    }
}

fn bring_to_rest(device: &mut dyn Device) -> Result<(), DeviceError> {
    let mut samples = Vec::new();
    let mut last_tick = None;
    loop {
        let sample = device.snapshot()?;
        if !sample.status.state().is_moving() {
            return Ok(());
        }
        if last_tick.replace(sample.ticks) == Some(sample.ticks) {
            return Err(DeviceError::Failed("the device's clock stands still".into()));
        }
        device.command(Command::Hold, &[])?;
        device.wait(BRAKING_POLL_TICKS, &mut samples)?;
        samples.clear();
    }
}
