//! The device's latched faults, in words.

use knotfeed_device::{Device, DeviceError, io};
use knotfeed_geometry::{AXIS_NAMES, AxisSet};
use knotfeed_protocol::register;
use knotfeed_protocol::status::{fault, pin};
use std::fmt;

/// Bits of [`fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Faults(pub u32);

const NAMES: [(u32, &str); 7] = [
    (fault::ESTOP, "emergency stop"),
    (fault::LIMIT_SWITCH, "limit switch"),
    (fault::EXTERNAL, "drive fault or following error"),
    (fault::TRAVEL, "a setpoint beyond the travel was blocked"),
    (fault::STEP, "a setpoint above the speed limit was blocked"),
    (fault::OVERFLOW, "a number left its range in the device"),
    (fault::OFF_PATH, "the feed left the path in the device"),
];

/// A bit for each axis whose limit switch is pressed.
pub(crate) fn pressed_limits(device: &mut dyn Device) -> Result<u32, DeviceError> {
    device.read_pins().map(limits_among)
}

pub(crate) fn limits_among(pins: u32) -> u32 {
    AxisSet::of(|axis| pins & pin::limit(axis) != 0).0
}

impl Faults {
    pub const ADVICE: &str = "remove the cause, then run `knotfeed reset` and `knotfeed home`";

    pub fn names(self) -> Vec<&'static str> {
        NAMES.iter().filter(|(bit, _)| self.0 & bit != 0).map(|&(_, name)| name).collect()
    }

    /// What raised them, each with its axis, as far as the device still shows it.
    pub fn trips(self, device: &mut dyn Device) -> Result<Vec<String>, DeviceError> {
        let mut trips = io::trips(device)?;
        if self.0 & fault::LIMIT_SWITCH != 0 {
            // The device latches the fault alone. It froze the axes, so the switch is still pressed.
            trips.push(match pressed_limits(device)? & !device.read(register::IGNORED_LIMITS)? {
                0 => "no limit switch is pressed now, so look for a loose wire or noise".into(),
                axes => Self::pressed(axes),
            });
        }
        Ok(trips)
    }

    /// The faults with their trips. A device that no longer answers leaves the faults alone.
    pub fn explain(self, device: &mut dyn Device) -> String {
        match self.trips(device).unwrap_or_default().join(", ") {
            trips if trips.is_empty() => self.to_string(),
            trips => format!("{self}: {trips}"),
        }
    }

    /// Says which limit switches are pressed, given a bit for each axis.
    pub fn pressed(axes: u32) -> String {
        let names = AXIS_NAMES.into_iter().enumerate().filter(|(axis, _)| axes >> axis & 1 == 1);
        match &names.map(|(_, name)| name.to_string()).collect::<Vec<_>>()[..] {
            [name] => format!("the {name} limit switch is pressed"),
            names => format!("the {} limit switches are pressed", names.join(" and ")),
        }
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.names().join("; "))
    }
}
