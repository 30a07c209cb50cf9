//! The generated Verilog, run clock by clock. The harness only works the ports.

mod memory;
mod ports;

pub use memory::Stalls;

use crate::Core;
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{AXES, WideSample, register};
use memory::Memory;
use ports::Ports;

/// The core has nothing left to do once `busy` has been low for this long.
const QUIET_CLOCKS: u32 = 8;
/// A pin has had all of its effect after this long.
const PIN_CLOCKS: u32 = 3;

pub struct Verilated {
    ports: Ports,
    memory: Memory,
    clocks: u64,
    tick_began: u64,
    longest_tick: u64,
    /// What the next tick brings, and the count of clocks at which it begins in the running one.
    probe_change: Option<(bool, u32)>,
    probe_clock: Option<u64>,
}

impl Default for Verilated {
    fn default() -> Self {
        Self::with_stalls(Stalls::default())
    }
}

impl Verilated {
    /// With a memory that answers at once.
    pub fn new() -> Self {
        Self::default()
    }

    pub fn with_stalls(stalls: Stalls) -> Self {
        let mut ports = Ports::new();
        ports.inputs.external_ticks = true;
        Self {
            ports,
            memory: Memory::new(stalls),
            clocks: 0,
            tick_began: 0,
            longest_tick: 0,
            probe_change: None,
            probe_clock: None,
        }
    }

    /// All clocks so far.
    pub fn clocks(&self) -> u64 {
        self.clocks
    }

    /// The most clocks that a tick has taken, from falling due to its sample, both included.
    pub fn longest_tick_clocks(&self) -> u64 {
        self.longest_tick
    }

    /// Runs clock for clock, on the core's own timer, up to the next sample. Nothing waits for the
    /// memory here, so a slow one starves the core. The timer runs on until the next
    /// [`Core::tick`]. `None` if it stands still.
    pub fn timed_tick(&mut self, ring: &[u8]) -> Option<WideSample> {
        self.ports.inputs.external_ticks = false;
        (self.read(register::TICK_CLOCKS) != 0).then(|| self.await_sample(ring))
    }

    fn clock(&mut self, ring: Option<&[u8]>) {
        self.memory.serve(&mut self.ports, ring, self.clocks);
        self.ports.inputs.probe_begins_change =
            self.probe_clock.take_if(|at| *at == self.clocks).is_some();
        self.ports.clock();
        self.clocks += 1;
        if self.ports.outputs.tick {
            self.tick_began = self.clocks;
        }
    }

    fn await_sample(&mut self, ring: &[u8]) -> WideSample {
        loop {
            self.clock(Some(ring));
            self.ports.inputs.trigger = false;
            if self.ports.outputs.sample_valid {
                self.longest_tick = self.longest_tick.max(self.clocks + 1 - self.tick_began);
                return self.ports.sample();
            }
        }
    }

    fn settle(&mut self, ring: &[u8]) {
        let mut quiet = 0;
        while quiet < QUIET_CLOCKS {
            self.clock(Some(ring));
            quiet = if self.ports.outputs.busy { 0 } else { quiet + 1 };
        }
    }

    fn access(&mut self, register: usize, write: Option<u32>) -> u32 {
        if register >= register::BOARD {
            return 0;
        }
        let inputs = &mut self.ports.inputs;
        (inputs.request, inputs.address) = (true, register as u8);
        (inputs.write, inputs.write_data) = (write.is_some(), write.unwrap_or(0));
        while !self.ports.outputs.done {
            self.clock(None);
        }
        let value = self.ports.outputs.read_data;
        self.clock(None);
        self.ports.inputs.request = false;
        value
    }
}

impl Core for Verilated {
    fn read(&mut self, register: usize) -> u32 {
        self.access(register, None)
    }

    fn write(&mut self, register: usize, value: u32) {
        self.access(register, Some(value));
    }

    fn set_pins(&mut self, pins: u32) {
        let switches = [pin::limit, pin::home, pin::second_home].map(|kind| (0..AXES).map(kind));
        let order = [pin::HOLD, pin::ESTOP, pin::EXTERNAL_FAULT]
            .into_iter()
            .chain(switches.into_iter().flatten());
        self.ports.inputs.pins =
            order.zip(0..).map(|(pin, at)| u32::from(pins & pin != 0) << at).sum();
        self.ports.inputs.digital_inputs = (pins / pin::DIGITAL_0) as u8 & 0xf;
        (0..PIN_CLOCKS).for_each(|_| self.clock(None));
    }

    fn change_probe(&mut self, level: bool, at_clocks: u32) {
        self.probe_change = Some((level, at_clocks));
    }

    fn tick(&mut self, ring: &[u8]) -> WideSample {
        self.ports.inputs.external_ticks = true;
        self.settle(ring);
        self.ports.inputs.trigger = true;
        let change = self.probe_change.take();
        // The tick falls due after one clock, and the latch counts from the one after that.
        self.probe_clock = change.map(|(_, at_clocks)| self.clocks + 2 + u64::from(at_clocks));
        let sample = self.await_sample(ring);
        while self.probe_clock.is_some() {
            self.clock(Some(ring));
        }
        self.ports.inputs.probe = change.map_or(self.ports.inputs.probe, |(level, _)| level);
        self.settle(ring);
        sample
    }
}
