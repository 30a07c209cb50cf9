//! Makes a device ready for a machine.

use super::faults::Faults;
use super::lookout::Lookout;
use knotfeed_device::{Device, DeviceError, Features};
use knotfeed_geometry::{AXIS_COUNT, AxisSet, AxisVector, LINEAR_AXES};
use knotfeed_machine::{Limits, Machine, Travel};
use knotfeed_protocol::number::{AS_MM_PER_DEGREE, step_guard, travel_guard};
use knotfeed_protocol::status::output;
use knotfeed_protocol::{MIN_TICK_CLOCKS, feature, io, register};

/// The silence after which the device brakes by itself.
pub(crate) const WATCHDOG_S: f64 = 1.0;
/// The guards are for a host that is wrong, so they leave room for one that is at a limit.
const SPEED_MARGIN: f64 = 1.02;
/// In millimetres or degrees.
const TRAVEL_MARGIN: f64 = 0.001;

/// How the device computes and guards its setpoints.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The value of the `METHOD` register.
    pub(crate) method: u32,
    pub(crate) travel: Travel,
    /// Whether a speed over the machine's limit is a fault. Off for methods that are only studied.
    pub(crate) guard_speed: bool,
    /// A bit for each axis whose limit switch raises no fault.
    pub(crate) ignored_limits: u32,
    /// The board's `STILL_MOTORS`, for squaring a gantry. Setting a board up lets all move again.
    pub(crate) still_motors: u32,
    pub(crate) lookout: Option<Lookout>,
}

impl Settings {
    /// For a path that begins at `start`.
    pub fn new(machine: &Machine, start: AxisVector) -> Self {
        let Travel { min, max } = machine.limits.travel.including(start);
        let travel = Travel { min: min - TRAVEL_MARGIN, max: max + TRAVEL_MARGIN };
        Self {
            method: register::DEFAULT_METHOD,
            travel,
            guard_speed: true,
            ignored_limits: 0,
            still_motors: 0,
            lookout: None,
        }
    }

    pub fn apply(&self, device: &mut dyn Device, machine: &Machine) -> Result<(), DeviceError> {
        let limits = &machine.limits;
        let clock_hz = f64::from(device.read(register::CLOCK_HZ)?);
        let tick_clocks = knotfeed_device::tick_clocks(limits.period_s, clock_hz);
        if tick_clocks < MIN_TICK_CLOCKS {
            return Err(DeviceError::Unsuited(format!(
                "servo.period_ms is {}, but this device needs {} or more",
                limits.period_s * 1e3,
                f64::from(MIN_TICK_CLOCKS) * 1e3 / clock_hz
            )));
        }
        if machine.spindle.laser {
            Features::of(device)?.require(feature::POWERS, "spindle.laser")?;
        }
        if limits.has_rotary_axis() {
            Features::of(device)?.require(feature::SIX_AXES, "a rotary axis")?;
        }
        device.set_rotary_axes(limits.axes().rotary_bits())?;
        device.configure(machine)?;
        // A board sees its inputs only once it is configured.
        let faults = Faults(device.status()?.faults());
        if faults.0 != 0 {
            let faults = faults.explain(device);
            return Err(DeviceError::Failed(format!("fault: {faults}; {}", Faults::ADVICE)));
        }
        let burning = if machine.spindle.burns() { output::SPINDLE } else { 0 };
        for (register, value) in [
            (register::RING_BYTES, device.ring_bytes()),
            (register::TICK_CLOCKS, tick_clocks),
            (register::WATCHDOG_TICKS, (WATCHDOG_S / limits.period_s).round() as u32),
            (register::METHOD, self.method),
            (register::BURNING_OUTPUTS, burning),
            (register::IGNORED_LIMITS, self.ignored_limits),
            // A host that died may have left a trip.
            (register::PROBE, 0),
        ] {
            device.write(register, value)?;
        }
        if machine.gantries() != AxisSet(0) {
            device.write(io::STILL_MOTORS, self.still_motors)?;
        }
        self.set_guards(device, limits)
    }

    fn set_guards(&self, device: &mut dyn Device, limits: &Limits) -> Result<(), DeviceError> {
        for axis in 0..if limits.has_rotary_axis() { AXIS_COUNT } else { LINEAR_AXES } {
            let as_mm = if axis < LINEAR_AXES { 1.0 } else { AS_MM_PER_DEGREE };
            let [min, max] =
                travel_guard(self.travel.min[axis] * as_mm, self.travel.max[axis] * as_mm);
            let margin = if self.guard_speed { SPEED_MARGIN } else { f64::INFINITY };
            let speed = if limits.has_axis(axis) { limits.top_speed(axis) * margin } else { 0.0 };
            device.write(register::travel_min(axis), min)?;
            device.write(register::travel_max(axis), max)?;
            device.write(register::step_max(axis), step_guard(speed * as_mm * limits.period_s))?;
        }
        Ok(())
    }
}

/// Refuses a device that would misread this host's records.
pub(crate) fn identify(device: &mut dyn Device) -> Result<(), DeviceError> {
    let found = [device.read(register::IDENTITY)?, device.read(register::CAPACITIES)?];
    if found == [register::IDENTITY_VALUE, register::CAPACITIES_VALUE] {
        return Ok(());
    }
    let what = match found[0] >> 8 == register::IDENTITY_VALUE >> 8 {
        true => format!("has format version {} and capacities {:#x}", found[0] & 0xff, found[1]),
        false => format!("runs no knotfeed design (its identity is {:#010x})", found[0]),
    };
    let version = knotfeed_protocol::VERSION;
    Err(DeviceError::Failed(format!(
        "the device {what}; load the bitstream of this knotfeed, which has format version {version}"
    )))
}
