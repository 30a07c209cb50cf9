//! The core, tested through its registers, pins and ring. With the `verilator` feature every test
//! runs the model and the Verilog in lockstep.

mod faults;
mod features;
mod probe;
#[cfg(feature = "verilator")]
mod random;
mod rig;
mod rotary;
mod span_words;
mod stops;
#[cfg(feature = "verilator")]
mod timing;
