//! A simulated core with a ring, on a simulated machine with switches and a probe.

use super::device::{Device, DeviceError, Kind};
use super::ring::Ring;
use super::surroundings::Surroundings;
use super::switches::Switches;
use knotfeed_geometry::{AXIS_COUNT, AxisVector};
use knotfeed_machine::Machine;
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{Command, WideSample, io, register};
use knotfeed_sim::Core;

pub struct Simulated {
    core: Box<dyn Core>,
    ring: Ring,
    /// Where the axes really are, less where the core believes them to be. Homing makes it zero.
    error: AxisVector,
    /// The core's last.
    setpoint: AxisVector,
    /// By how much the side of each second motor is ahead, and the board's `STILL_MOTORS`.
    skew_mm: AxisVector,
    still_motors: u32,
    switches: Switches,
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
            error: true_position,
            setpoint: AxisVector::ZERO,
            skew_mm: AxisVector::ZERO,
            still_motors: 0,
            switches: Switches::NONE,
            pressed_pins: 0,
            switch_pins: 0,
            surroundings: Surroundings::default(),
            position: None,
            is_touching: false,
            digital_inputs: 0,
        }
    }

    pub(crate) fn true_position(&mut self) -> Result<AxisVector, DeviceError> {
        Ok(AxisVector::from(self.snapshot()?.coordinates()) + self.error)
    }

    /// By how much each gantry is out of square.
    pub fn skew_mm(&self) -> AxisVector {
        self.skew_mm
    }

    /// Where the axes really are once the core has put out this setpoint.
    fn follow(&mut self, setpoint: AxisVector) -> AxisVector {
        let step = setpoint - std::mem::replace(&mut self.setpoint, setpoint);
        for axis in (0..AXIS_COUNT).filter(|_| self.still_motors != 0) {
            let [first, second] = [io::still_first(axis), io::still_second(axis)]
                .map(|bit| if self.still_motors & bit == 0 { 0.0 } else { step[axis] });
            self.error[axis] -= first;
            self.skew_mm[axis] += first - second;
        }
        setpoint + self.error
    }

    fn sense(&mut self, position: AxisVector) {
        let pins =
            self.switches.pins(position, self.skew_mm) | (self.digital_inputs * pin::DIGITAL_0);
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
        let renames = Command::SetX as u32..=Command::SetC as u32;
        if register == register::COMMAND && renames.contains(&value) {
            // The position gets a new name, and the axes stay where they are.
            let before = self.true_position()?;
            self.core.write(register, value);
            let moved = self.true_position()? - before;
            self.error -= moved;
            self.setpoint += moved;
        } else if register == io::STILL_MOTORS {
            self.still_motors = value;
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
            let position = self.follow(sample.coordinates().into());
            self.sense(position);
            self.feel(position);
            samples.push(sample);
        }
        Ok(())
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        let position = self.true_position()?;
        if self.position.is_none() {
            self.skew_mm = machine.simulation.skew_mm();
        }
        self.still_motors = 0;
        self.switches.configure(machine, position);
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
        self.pressed_pins = pins & (pin::ALL | pin::MORE);
        self.core.set_pins(self.pressed_pins | self.switch_pins);
        Ok(())
    }
}
