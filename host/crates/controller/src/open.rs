//! Opens a device by its name.

use super::persistent_state::PersistentState;
use knotfeed_device::{Access, Device, DeviceError, DeviceName, Paced, Simulated};
use knotfeed_geometry::AxisVector;

/// A fresh device is homed at zero. `real_time` slows it to the wall clock, which all others follow
/// anyway.
pub fn open(
    name: &DeviceName,
    access: Access,
    real_time: bool,
) -> Result<Box<dyn Device>, DeviceError> {
    if !name.is_fresh() {
        return name.open(access);
    }
    let device = homed(name.simulate(AxisVector::ZERO)?)?;
    Ok(if real_time { Box::new(Paced::new(device)) } else { Box::new(device) })
}

/// Makes a new simulated device count as homed. Any other has to find its switches.
pub fn homed(mut device: Simulated) -> Result<Simulated, DeviceError> {
    PersistentState { homed: true, homed_rotary_axes: 0b111, ..PersistentState::default() }
        .store(&mut device)?;
    Ok(device)
}
