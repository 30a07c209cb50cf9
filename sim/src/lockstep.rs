//! The model and the Verilog side by side.

use crate::{Core, Model, Stalls, Verilated};
use knotfeed_protocol::WideSample;

/// Gives every call to both cores, and panics at the first bit in which their answers differ.
pub struct Lockstep {
    model: Model,
    verilog: Verilated,
}

impl Lockstep {
    pub fn new(stalls: Stalls) -> Self {
        Self { model: Model::default(), verilog: Verilated::with_stalls(stalls) }
    }
}

impl Core for Lockstep {
    fn read(&mut self, register: usize) -> u32 {
        let value = self.model.read(register);
        assert_eq!(value, self.verilog.read(register), "model and Verilog, register {register}");
        value
    }

    fn write(&mut self, register: usize, value: u32) {
        self.model.write(register, value);
        self.verilog.write(register, value);
    }

    fn set_pins(&mut self, pins: u32) {
        self.model.set_pins(pins);
        self.verilog.set_pins(pins);
    }

    fn change_probe(&mut self, level: bool, at_clocks: u32) {
        self.model.change_probe(level, at_clocks);
        self.verilog.change_probe(level, at_clocks);
    }

    fn tick(&mut self, ring: &[u8]) -> WideSample {
        let sample = self.model.tick(ring);
        assert_eq!(sample, self.verilog.tick(ring), "model and Verilog");
        sample
    }
}
