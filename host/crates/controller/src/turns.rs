//! New names for positions, and the whole turns that an axis which wraps can do without.

use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::{AxisVector, LINEAR_AXES, ROTARY_AXES};
use knotfeed_machine::Machine;
use knotfeed_protocol::Command;
use knotfeed_protocol::number::{from_degrees, from_mm};

pub(crate) const TURN_DEG: f64 = 360.0;
/// Fewer turns are kept, so that a new name is rare. Jobs leave far more room than this.
const KEPT_TURNS: f64 = 1000.0;

/// Gives the present position of an axis another coordinate. The device is at rest.
pub(crate) fn rename(device: &mut dyn Device, axis: usize, to: f64) -> Result<(), DeviceError> {
    let units = if axis < LINEAR_AXES { from_mm(to) } else { from_degrees(to) };
    let beyond = || DeviceError::Failed(format!("{to} is beyond the device's range"));
    set_position(device, axis, units.ok_or_else(beyond)?)
}

fn set_position(device: &mut dyn Device, axis: usize, units: i64) -> Result<(), DeviceError> {
    device.order(Command::set_position(axis), &[units as u32, (units >> 32) as u32])
}

/// The whole turns of the axes that wrap, where these have added up.
pub(crate) fn spare_deg(machine: &Machine, angles: AxisVector) -> AxisVector {
    AxisVector::from_fn(|axis| match (angles[axis] / TURN_DEG).trunc() {
        turns if machine.wraps[axis] && turns.abs() >= KEPT_TURNS => turns * TURN_DEG,
        _ => 0.0,
    })
}

/// Takes whole turns off the position, which loses no bit of it.
pub(crate) fn take_off(device: &mut dyn Device, turns_deg: AxisVector) -> Result<(), DeviceError> {
    let units_per_turn = from_degrees(TURN_DEG).unwrap_or_default();
    for axis in ROTARY_AXES.filter(|&axis| turns_deg[axis] != 0.0) {
        let units = device.snapshot()?.positions()[axis];
        set_position(device, axis, units - (turns_deg[axis] / TURN_DEG) as i64 * units_per_turn)?;
    }
    Ok(())
}

/// `end`, by the short way from `start` on each axis that wraps.
pub(crate) fn short_way(machine: &Machine, start: AxisVector, end: AxisVector) -> AxisVector {
    let turns = ((end - start) / TURN_DEG).map(f64::round_ties_even);
    AxisVector::from_fn(|axis| {
        if machine.wraps[axis] { end[axis] - turns[axis] * TURN_DEG } else { end[axis] }
    })
}
