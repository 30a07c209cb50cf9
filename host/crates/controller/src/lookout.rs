//! What ends a motion before its path does: the probe, or a digital input.

use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::{AxisVector, Distance};
use knotfeed_machine::Machine;
use knotfeed_planner::{Method, Optimal, Probing};
use knotfeed_protocol::number::PROBE_SHIFT;
use knotfeed_protocol::register::{self, PROBE_ARMED, PROBE_AWAITS_ACTIVE, PROBE_TRIPPED};
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{Command, Status};
use knotfeed_toolpath::Until;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lookout {
    /// On a straight path. Nothing moves if the probe has that level already.
    Probe {
        is_towards: bool,
    },
    /// A jog may begin with the probe tripped, and stops at a new touch.
    Touch,
    Input {
        input: u8,
        until: Until,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sighting {
    /// So far back along the path from where the tool rests, but no further than it has `moved`:
    /// before the first ticks the latch still has the distances of an earlier path.
    Trip {
        back_mm: f64,
        moved: AxisVector,
    },
    TrippedBefore,
    Input {
        is_active: bool,
    },
}

impl Lookout {
    /// How to plan a motion that has this lookout.
    pub(crate) fn method(lookout: Option<Self>, machine: &Machine) -> &'static dyn Method {
        let has_probe = machine.inputs.probe.is_some()
            || machine.tool_setter.is_some()
            || !machine.simulation.solids.is_empty();
        match lookout {
            Some(Self::Probe { .. }) => &Probing,
            Some(Self::Touch) if has_probe => &Probing,
            _ => &Optimal,
        }
    }
}

/// Keeps the lookout during one motion.
pub(crate) struct Watch {
    lookout: Option<Lookout>,
    /// Where the tool stood when the latch was armed.
    armed_at: Option<AxisVector>,
    was_active: Option<bool>,
    pub sighting: Option<Sighting>,
}

impl Watch {
    pub(crate) fn new(lookout: Option<Lookout>) -> Self {
        Self { lookout, armed_at: None, was_active: None, sighting: None }
    }

    /// Just before each start. Returns whether the machine may move.
    pub(crate) fn arm(&mut self, device: &mut dyn Device) -> Result<bool, DeviceError> {
        let is_towards = match self.lookout {
            Some(Lookout::Probe { is_towards }) => is_towards,
            Some(Lookout::Touch) => true,
            _ => return Ok(true),
        };
        // In this order, so that no change falls between the two.
        device
            .write(register::PROBE, PROBE_ARMED | (u32::from(is_towards) * PROBE_AWAITS_ACTIVE))?;
        let found = device.snapshot()?;
        self.armed_at = Some(found.coordinates().into());
        let is_touching = found.status.pins() & pin::PROBE != 0;
        if is_touching == is_towards && self.lookout != Some(Lookout::Touch) {
            self.sighting = Some(Sighting::TrippedBefore);
        }
        Ok(self.sighting.is_none())
    }

    /// At each service. The latch is disarmed at any rest, so that a touch in a hold is no result.
    pub(crate) fn look(
        &mut self,
        device: &mut dyn Device,
        status: Status,
    ) -> Result<(), DeviceError> {
        let is_moving = status.state().is_moving();
        if let Some(armed_at) = self.armed_at.take_if(|_| !is_moving) {
            self.sighting = self.sighting.or(read_latch(device, armed_at)?);
            device.write(register::PROBE, 0)?;
        }
        let Some(Lookout::Input { input, until }) = self.lookout else { return Ok(()) };
        let is_active = device.read(register::DIGITAL_INPUTS)? >> input & 1 == 1;
        let has_changed = self.was_active.replace(is_active) == Some(!is_active);
        let is_met = match until {
            Until::Now => true,
            Until::High => is_active,
            Until::Low => !is_active,
            Until::Rise => is_active && has_changed,
            Until::Fall => !is_active && has_changed,
        };
        self.sighting = self.sighting.or(is_met.then_some(Sighting::Input { is_active }));
        if self.has_asked_hold() && is_moving {
            device.command(Command::Hold, &[])?;
        }
        Ok(())
    }

    /// Whether the device's hold is that which ends a wait, and not the operator's.
    pub(crate) fn has_asked_hold(&self) -> bool {
        matches!(self.sighting, Some(Sighting::Input { .. }))
    }
}

/// The steps of a tick go out evenly, so the clock tells the distance within it.
fn read_latch(
    device: &mut dyn Device,
    armed_at: AxisVector,
) -> Result<Option<Sighting>, DeviceError> {
    let mut latch = [0; 4];
    device.read_many(register::PROBE, &mut latch)?;
    let [state, from, to, clocks] = latch;
    if state & PROBE_TRIPPED == 0 {
        return Ok(None);
    }
    let (rest, tick_clocks) = (device.snapshot()?, device.read(register::TICK_CLOCKS)?);
    let mm_per_unit = f64::from(1 << PROBE_SHIFT) / Distance::UNITS_PER_MM;
    let back_mm = |noted: u32| {
        f64::from(((rest.distance >> PROBE_SHIFT) as u32).wrapping_sub(noted)) * mm_per_unit
    };
    let share = (f64::from(clocks) / f64::from(tick_clocks)).min(1.0);
    let back_mm = back_mm(from) + (back_mm(to) - back_mm(from)) * share;
    Ok(Some(Sighting::Trip { back_mm, moved: AxisVector::from(rest.coordinates()) - armed_at }))
}
