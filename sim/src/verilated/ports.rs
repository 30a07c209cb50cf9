//! The ports of the Verilated core. The structs mirror those in shim.cpp.

#![allow(unsafe_code)]

use knotfeed_protocol::WideSample;
use knotfeed_protocol::register::WIDE_SAMPLE_REGISTERS;
use std::ffi::c_void;

#[derive(Default)]
#[repr(C)]
pub struct Inputs {
    pub memory_data: u64,
    pub write_data: u32,
    /// As the design has them: hold, emergency stop and fault, then six of each kind of switch.
    pub pins: u32,
    pub address: u8,
    pub request: bool,
    pub write: bool,
    pub memory_ready: bool,
    pub memory_valid: bool,
    pub memory_error: bool,
    pub external_ticks: bool,
    pub trigger: bool,
    pub probe: bool,
    pub probe_begins_change: bool,
    pub digital_inputs: u8,
}

#[derive(Default)]
#[repr(C)]
pub struct Outputs {
    pub read_data: u32,
    pub memory_offset: u32,
    pub memory_words: u8,
    pub done: bool,
    pub memory_request: bool,
    pub tick: bool,
    pub sample_valid: bool,
    pub busy: bool,
}

unsafe extern "C" {
    safe fn knotfeed_core_new() -> *mut c_void;
    fn knotfeed_core_delete(design: *mut c_void);
    fn knotfeed_core_clock(design: *mut c_void, inputs: &Inputs, outputs: &mut Outputs);
    fn knotfeed_core_sample(design: *const c_void, words: &mut [u32; WIDE_SAMPLE_REGISTERS]);
}

pub struct Ports {
    design: *mut c_void,
    pub inputs: Inputs,
    /// As they stand after the last rising edge.
    pub outputs: Outputs,
}

// SAFETY: each design has a Verilator context of its own, and only its owner reaches it.
unsafe impl Send for Ports {}

impl Ports {
    pub fn new() -> Self {
        Self { design: knotfeed_core_new(), inputs: Inputs::default(), outputs: Outputs::default() }
    }

    pub fn clock(&mut self) {
        // SAFETY: the design lives until `drop`, and the structs have the shim's layout.
        unsafe { knotfeed_core_clock(self.design, &self.inputs, &mut self.outputs) }
    }

    pub fn sample(&self) -> WideSample {
        let mut words = [0; WIDE_SAMPLE_REGISTERS];
        // SAFETY: the design lives until `drop`, and the shim checks the size when it is compiled.
        unsafe { knotfeed_core_sample(self.design, &mut words) };
        WideSample::from_registers(words)
    }
}

impl Drop for Ports {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `knotfeed_core_new`, and is not used again.
        unsafe { knotfeed_core_delete(self.design) }
    }
}
