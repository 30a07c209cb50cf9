//! The Verilated designs of `shim.cpp`.

#![allow(unsafe_code)]

use std::ffi::c_void;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Kind {
    /// The ULX3S as it is in the bitstream, but for the PLL.
    Shipped,
    /// The same at 12 MHz. The line and the ticks keep their rates, so a second takes a sixth as
    /// long to simulate.
    Slow,
    /// At 100 MHz.
    ShiftRegisters,
    /// The ULX3S as it is in the bitstream of release 0.1.0, but for the PLL.
    Released,
}

/// The pin of a motor output, in a row that has three from `first` and three from `fourth`.
const fn of_motor(motor: usize, first: u32, fourth: u32) -> u32 {
    if motor < 3 { first << motor } else { fourth << (motor - 3) }
}

/// A board's inputs, above the protocol's pins. Y and Z follow X.
pub mod input {
    use knotfeed_protocol::status::pin;

    pub const ENCODER_A_X: u32 = 1 << 9;
    pub const ENCODER_B_X: u32 = 1 << 12;
    pub const FROM_HOST: u32 = 1 << 15;
    pub const PROBE: u32 = 1 << 16;
    pub const DIGITAL_IN_0: u32 = 1 << 17;

    pub const fn limit(motor: usize) -> u32 {
        super::of_motor(motor, pin::LIMIT_X, 1 << 21)
    }

    pub const fn home(motor: usize) -> u32 {
        super::of_motor(motor, pin::HOME_X, 1 << 24)
    }
}

/// A board's outputs. The shift registers take the low 12 bits and the digital ones as inputs.
pub mod output {
    pub const STEP_X: u32 = 1;
    pub const DIRECTION_X: u32 = 1 << 3;
    pub const ENABLE: u32 = 1 << 6;
    pub const CLOCKWISE: u32 = 1 << 7;
    pub const COUNTERCLOCKWISE: u32 = 1 << 8;
    pub const MIST: u32 = 1 << 9;
    pub const FLOOD: u32 = 1 << 10;
    pub const PWM: u32 = 1 << 11;
    pub const FAULT_LIGHT: u32 = 1 << 12;
    pub const TO_HOST: u32 = 1 << 15;
    pub const DIGITAL_OUT_0: u32 = 1 << 16;

    pub const fn step(motor: usize) -> u32 {
        super::of_motor(motor, STEP_X, 1 << 20)
    }

    pub const fn direction(motor: usize) -> u32 {
        super::of_motor(motor, DIRECTION_X, 1 << 23)
    }
}

/// The other pins of the shift registers. Their low 14 outputs are the protocol's pins.
pub mod shift {
    pub const ESTOP: u32 = 1 << 12;
    pub const DATA_IN: u32 = 1 << 13;
    pub const CLOCK: u32 = 1 << 14;
    pub const LATCH: u32 = 1 << 15;
    pub const DATA_OUT: u32 = 1 << 16;
}

unsafe extern "C" {
    safe fn knotfeed_design_new(kind: Kind) -> *mut c_void;
    fn knotfeed_design_delete(design: *mut c_void);
    fn knotfeed_design_clock(design: *mut c_void, inputs: u32) -> u32;
}

pub struct Design(*mut c_void);

// SAFETY: each design has a Verilator context of its own, and only its owner reaches it.
unsafe impl Send for Design {}

impl Design {
    pub fn new(kind: Kind) -> Self {
        Self(knotfeed_design_new(kind))
    }

    /// The outputs after a rising edge.
    pub fn clock(&mut self, inputs: u32) -> u32 {
        // SAFETY: the design lives until `drop`.
        unsafe { knotfeed_design_clock(self.0, inputs) }
    }
}

impl Drop for Design {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `knotfeed_design_new`, and is not used again.
        unsafe { knotfeed_design_delete(self.0) }
    }
}
