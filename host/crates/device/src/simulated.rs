//! A simulated core with a ring, on a simulated machine with switches and a probe.

use super::device::{Device, DeviceError, Kind};
use super::ring::Ring;
use super::surroundings::Surroundings;
use knotfeed_geometry::{AXIS_COUNT, AxisVector, PerAxis};
use knotfeed_machine::{Machine, Switch};
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{Command, WideSample, register};
use knotfeed_sim::Core;

/// The limit switches lie this far beyond the travel, or beyond a home switch outside of it.
const OVERTRAVEL_MM: f64 = 5.0;

pub struct Simulated {
    core: Box<dyn Core>,
    ring: Ring,
    /// Where the axes really are, less where the core believes them to be. Homing makes it zero.
    error_mm: AxisVector,
    home_switches: PerAxis<Option<Switch>>,
    limit_switches: [AxisVector; 2],
    pressed_pins: u32,
    switch_pins: u32,
    surroundings: Surroundings,
    /// Where the axes really stood after the last tick, once the machine is set up.
    position: Option<AxisVector>,
    is_touching: bool,
    digital_inputs: u32,
}

impl Simulated {
    /// The axes stand at `true_position`, and the core takes that for X0 Y0 Z0.
    pub fn new(core: Box<dyn Core>, ring: Ring, true_position: AxisVector) -> Self {
        Self {
            core,
            ring,
            error_mm: true_position,
            home_switches: [None; AXIS_COUNT],
            limit_switches: [AxisVector::NEG_INFINITY, AxisVector::INFINITY],
            pressed_pins: 0,
            switch_pins: 0,
            surroundings: Surroundings::default(),
            position: None,
            is_touching: false,
            digital_inputs: 0,
        }
    }

    pub(crate) fn true_position(&mut self) -> Result<AxisVector, DeviceError> {
        Ok(AxisVector::from(self.snapshot()?.position_mm()) + self.error_mm)
    }

    fn sense(&mut self, position: AxisVector) {
        let [low, high] = self.limit_switches;
        let is_beyond = |&axis: &usize| position[axis] < low[axis] || position[axis] > high[axis];
        let mut pins: u32 =
            (0..AXIS_COUNT).filter(is_beyond).map(|axis| pin::LIMIT_X << axis).sum();
        for (axis, switch) in self.home_switches.iter().enumerate() {
            if let Some(switch) = switch
                && (position[axis] - switch.at_mm()) * switch.direction() >= 0.0
            {
                pins |= (pin::HOME_X | (u32::from(switch.is_limit) * pin::LIMIT_X)) << axis;
            }
        }
        pins |= self.digital_inputs * pin::DIGITAL_0;
        if pins != self.switch_pins {
            self.switch_pins = pins;
            self.core.set_pins(pins | self.pressed_pins);
        }
    }

    /// As on a board, the axes go to a setpoint evenly during the tick after it.
    fn feel(&mut self, position: AxisVector) {
        let way = [self.position.replace(position).unwrap_or(position), position];
        if let Some(share) = self.surroundings.probe_change(self.is_touching, way) {
            self.is_touching ^= true;
            let clocks = share * f64::from(self.core.read(register::TICK_CLOCKS));
            self.core.change_probe(self.is_touching, clocks.round() as u32);
        }
    }
}

impl Device for Simulated {
    fn kind(&self) -> Kind {
        Kind::Stepped
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        Ok(self.core.read(register))
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        let renames = Command::SetX as u32..=Command::SetZ as u32;
        if register == register::COMMAND && renames.contains(&value) {
            // The position gets a new name, and the axes stay where they are.
            let before = self.true_position()?;
            self.core.write(register, value);
            let moved = self.true_position()? - before;
            self.error_mm -= moved;
        } else {
            self.core.write(register, value);
        }
        Ok(())
    }

    fn ring_bytes(&self) -> u32 {
        self.ring.size()
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        Ok(self.ring.write(position, bytes))
    }

    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        for _ in 0..ticks {
            let sample = self.core.tick(self.ring.memory());
            if self.surroundings.has_inputs() {
                let outputs = self.core.read(register::DIGITAL_OUTPUTS);
                self.digital_inputs = self.surroundings.pass_tick(outputs);
            }
            let position = AxisVector::from(sample.position_mm()) + self.error_mm;
            self.sense(position);
            self.feel(position);
            samples.push(sample);
        }
        Ok(())
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        self.home_switches = machine.homing.switches();
        // A machine that starts outside its travel must be able to move in.
        let position = self.true_position()?;
        let (mut low, mut high) = (machine.limits.travel.min, machine.limits.travel.max);
        if self.limit_switches[0] == AxisVector::NEG_INFINITY {
            (low, high) = (low.min(position), high.max(position));
            for (axis, switch) in self.home_switches.iter().enumerate() {
                let at_mm = switch.map_or(low[axis], Switch::at_mm);
                (low[axis], high[axis]) = (low[axis].min(at_mm), high[axis].max(at_mm));
            }
            self.limit_switches = [low - OVERTRAVEL_MM, high + OVERTRAVEL_MM];
        }
        self.sense(position);
        self.surroundings.configure(machine);
        if self.position.is_none() {
            self.feel(position);
            // A probe that touches from the start has its level before anything is armed.
            if self.is_touching {
                self.core.tick(self.ring.memory());
            }
        }
        Ok(())
    }

    fn put_in_tool(&mut self, tool: u32) -> Result<(), DeviceError> {
        self.surroundings.tool = tool;
        Ok(())
    }

    fn press(&mut self, pins: u32) -> Result<(), DeviceError> {
        self.pressed_pins = pins & pin::ALL;
        self.core.set_pins(self.pressed_pins | self.switch_pins);
        Ok(())
    }
}
