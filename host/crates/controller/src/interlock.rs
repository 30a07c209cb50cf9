//! What must hold before the machine moves, or its work zero changes.
//!
//! | Operation | No fault | No unfinished program | Homed | No limit switch pressed |
//! |---|---|---|---|---|
//! | run | yes | yes | yes | yes |
//! | resume | yes | | yes | yes |
//! | jog by a distance | yes | yes | | or 2 mm, slowly |
//! | jog to a position | yes | yes | yes | or 2 mm, slowly |
//! | set the work zero | yes | yes | yes | |
//! | home, clear the work zero | yes | yes | | |
//!
//! With `homing.optional` a machine always counts as homed.

use super::error::{ControlError, Interlock};
use super::faults::{Faults, pressed_limits};
use super::machine_status::MachineStatus;
use knotfeed_device::Device;
use knotfeed_machine::Machine;

fn require_no_fault(status: &MachineStatus, device: &mut dyn Device) -> Result<(), Interlock> {
    match status.sample.status.faults() {
        0 => Ok(()),
        bits => Err(Interlock::LatchedFault(Faults(bits).explain(device))),
    }
}

/// Any other motion would lose the place in an unfinished program.
pub(crate) fn require_idle(
    status: &MachineStatus,
    device: &mut dyn Device,
) -> Result<(), Interlock> {
    require_no_fault(status, device)?;
    match status.unfinished_line() {
        Some(line) => Err(Interlock::UnfinishedProgram { line, position: status.position() }),
        None => Ok(()),
    }
}

pub(crate) fn require_homed(status: &MachineStatus, machine: &Machine) -> Result<(), Interlock> {
    if status.is_homed(machine) || machine.homing.optional {
        Ok(())
    } else {
        Err(Interlock::NotHomed)
    }
}

/// All that must hold before a program starts, or with `resume` goes on.
pub(crate) fn require_ready(
    status: &MachineStatus,
    device: &mut dyn Device,
    machine: &Machine,
    resume: bool,
) -> Result<(), ControlError> {
    if resume { require_no_fault(status, device) } else { require_idle(status, device) }?;
    Ok(require_for_program(status.is_homed(machine), machine, pressed_limits(device)?)?)
}

/// What a program's moves need of a machine that is idle. `pressed_limits` has a bit for each axis.
pub(crate) fn require_for_program(
    is_homed: bool,
    machine: &Machine,
    pressed_limits: u32,
) -> Result<(), Interlock> {
    match pressed_limits {
        _ if !is_homed && !machine.homing.optional => Err(Interlock::NotHomedForProgram),
        0 => Ok(()),
        axes => Err(Interlock::LimitSwitchPressed(axes)),
    }
}
