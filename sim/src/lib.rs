//! The bit-exact model of the FPGA, and the Verilator harness.

#[cfg(feature = "verilator")]
mod lockstep;
mod model;
#[cfg(feature = "verilator")]
mod verilated;

#[cfg(feature = "verilator")]
pub use lockstep::Lockstep;
pub use model::Model;
#[cfg(feature = "verilator")]
pub use verilated::{Stalls, Verilated};

use knotfeed_protocol::{Command, Reply, WideSample, register};

/// What the simulated cores report as `CLOCK_HZ`.
pub const CLOCK_HZ: u32 = 75_000_000;

/// A simulated core. Its time passes only in [`Core::tick`], whatever `TICK_CLOCKS` says, and the
/// same calls give the same results from every implementation.
pub trait Core: Send {
    /// Reads one of the [`register`]s.
    fn read(&mut self, register: usize) -> u32;

    fn write(&mut self, register: usize, value: u32);

    /// Sets the levels of all [`pin`](knotfeed_protocol::status::pin)s but the probe.
    fn set_pins(&mut self, pins: u32);

    /// Has a change of the probe begin so many clocks into the next tick. It has its new level
    /// after that tick's sample, as if the debounce took so long.
    fn change_probe(&mut self, level: bool, at_clocks: u32);

    /// Fetches all that fits from `ring`, runs one tick, and fetches again. Reading beyond the end
    /// of `ring` is a memory error.
    fn tick(&mut self, ring: &[u8]) -> WideSample;

    fn command(&mut self, command: Command, arguments: [u32; 2]) -> Reply {
        self.write(register::ARGUMENT, arguments[0]);
        self.write(register::ARGUMENT + 1, arguments[1]);
        self.write(register::COMMAND, command as u32);
        Reply::from_code(self.read(register::REPLY)).unwrap_or(Reply::Refused)
    }
}

/// The word at a byte offset of the ring.
fn ring_word(ring: &[u8], offset: u32) -> Option<[u8; 8]> {
    ring.get(offset as usize..)?.first_chunk().copied()
}
