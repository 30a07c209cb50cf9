//! The registers of the motor outputs and the machine's inputs, which every board has.
//!
//! Settings start at 0, read as 0 unless they say otherwise, and ignore writes while the machine
//! moves. Writing the value that a setting already has changes nothing.

use crate::register::BOARD;

/// Reads [`IDENTITY_VALUE`], with [`HAS_ENCODERS`] if the board has them.
pub const IDENTITY: usize = BOARD;
/// Reads the [`trip`]s since the drives were last enabled.
pub const TRIPS: usize = BOARD + 1;
/// At 1, the drives are enabled unless a fault is latched. Reads whether they are.
pub const ENABLE: usize = BOARD + 2;
/// *Setting*: the signals that are inverted, see [`invert`].
pub const INVERT: usize = BOARD + 3;
/// *Setting*: the [`pin`](crate::status::pin)s that are wired. All others count as inactive.
pub const WIRED: usize = BOARD + 4;
/// *Setting*: the pins that are active when their voltage is low.
pub const ACTIVE_LOW: usize = BOARD + 5;
/// *Setting*, 24 bits: inputs are sampled once in this many clocks, see [`DEBOUNCE_SAMPLES`].
pub const SAMPLE_CLOCKS: usize = BOARD + 6;
/// *Setting*, 16 bits: the length of a step pulse.
pub const PULSE_CLOCKS: usize = BOARD + 7;
/// *Setting*, 16 bits: the least time between two pulses.
pub const SPACE_CLOCKS: usize = BOARD + 8;
/// *Setting*, 16 bits: the least time from a change of direction to the next pulse.
pub const SETUP_CLOCKS: usize = BOARD + 9;
/// *Setting*, 16 bits: the least time from the end of a pulse to a change of direction.
pub const HOLD_CLOCKS: usize = BOARD + 10;
/// *Setting*, 24 bits: the period of the PWM output. At 0 it stays low. Above them,
/// [`PWM_IN_STEP`].
pub const PWM_CLOCKS: usize = BOARD + 11;
/// *Setting*, two registers, the low half first: the spindle speed that one clock of PWM stands
/// for, with [`PWM_FRACTION_BITS`] more than a speed has.
pub const PWM_SLOPE: usize = BOARD + 12;
/// *Setting*: the alarm input counts only once the drives have been enabled for this long. At 0 it
/// always counts. Reads the clocks that are left.
pub const ENABLE_DELAY_CLOCKS: usize = BOARD + 14;
/// *Setting*, 24 bits: the probe's input changes once it has shown the new level for this many
/// more clocks than the old. The change counts from its first edge.
pub const PROBE_DEBOUNCE_CLOCKS: usize = BOARD + 15;
/// The registers of X, with those of Y and Z [`AXIS_STRIDE`] and twice that further on.
pub const AXES: usize = BOARD + 16;
pub const AXIS_STRIDE: usize = 8;
/// *Setting*, reads back: the motors that stand still, see [`still_first`] and [`still_second`].
/// Such a motor drops the motion of each new setpoint, with no trip, and never catches up. The
/// steps of earlier setpoints still go out. It has the place of the last output's `COUNTS`.
pub const STILL_MOTORS: usize = motor(MOTORS - 1) + axis::COUNTS;
/// The first index that belongs to the link to the host.
pub const LINK: usize = BOARD + 64;

/// The motor outputs of a board with [`EXTRA_MOTORS`](crate::feature::EXTRA_MOTORS). The first
/// three, which every board has, are the first motors of X, Y and Z.
pub const MOTORS: usize = 6;

/// The first of the [`axis`] registers of a motor output, which counts from 0.
pub const fn motor(output: usize) -> usize {
    assert!(output < MOTORS);
    AXES + AXIS_STRIDE * output
}

/// In `STILL_MOTORS`.
pub const fn still_first(axis: usize) -> u32 {
    assert!(axis < crate::AXES);
    1 << axis
}

pub const fn still_second(axis: usize) -> u32 {
    still_first(axis) << 8
}

/// The registers of one motor output, counted from its first. Outputs 4 to 6 have no encoders, and
/// so only `STEP_LENGTH`, `STEPS` and `ROLE`.
pub mod axis {
    /// *Setting*, two registers, the low half first: the length of a step, times
    /// `TICK_CLOCKS`, with [`STEP_FRACTION_BITS`](super::STEP_FRACTION_BITS).
    pub const STEP_LENGTH: usize = 0;
    /// *Setting*, 31 bits: the length of a step in any unit, for the following error.
    pub const STEP_WEIGHT: usize = 2;
    /// *Setting*, 31 bits: the length of an encoder count in that unit.
    pub const COUNT_WEIGHT: usize = 3;
    /// *Setting*: the following error that trips, in that unit, without its low
    /// [`ERROR_SHIFT`](super::ERROR_SHIFT) bits. At 0 the encoder is not watched.
    pub const ERROR_LIMIT: usize = 4;
    /// Reads the steps since power-up, wrapping.
    pub const STEPS: usize = 5;
    /// Reads the encoder's counts since power-up, wrapping.
    pub const COUNTS: usize = 6;
    /// *Setting* of outputs 4 to 6, reads back: see [`role`](super::role).
    pub const ROLE: usize = 7;
}

/// The fields of `ROLE`.
pub mod role {
    /// Without it the output's pins are low, and its inputs count for nothing.
    pub const IN_USE: u32 = 1;
    /// Three bits, see [`follows`].
    pub const AXIS_AT: usize = 1;
    /// It is its axis's second motor, and its home input that axis's second home pin.
    pub const SECOND: u32 = 1 << 4;
    /// The direction pin is low for the positive way.
    pub const REVERSED: u32 = 1 << 5;
    /// Its limit input is one more for its axis's limit pin, which is active while any of them is.
    pub const LIMIT_WIRED: u32 = 1 << 6;
    pub const LIMIT_ACTIVE_LOW: u32 = 1 << 7;
    pub const HOME_WIRED: u32 = 1 << 8;
    pub const HOME_ACTIVE_LOW: u32 = 1 << 9;

    /// The axis whose motion it puts out, and whose pins its inputs go to.
    pub const fn follows(axis: usize) -> u32 {
        assert!(axis < crate::AXES);
        (axis as u32) << AXIS_AT
    }
}

/// The bits of `INVERT`. Where there is one for X, Y and Z follow.
pub mod invert {
    /// Not inverted, the pin is high for the positive way.
    pub const DIRECTION_X: u32 = 1;
    /// Not inverted, A leads B on the positive way.
    pub const ENCODER_X: u32 = 1 << 3;
    pub const STEPS: u32 = 1 << 6;
    pub const ENABLE: u32 = 1 << 7;
}

/// The bits of `TRIPS`, each of which raises the external fault. Y and Z follow X.
pub mod trip {
    /// The steps fell 64 behind the setpoint, or a tick came early.
    pub const OVERRUN_X: u32 = 1;
    pub const FOLLOWING_ERROR_X: u32 = 1 << 3;
    /// Both signals of the encoder changed at once, so that a count was lost.
    pub const ENCODER_X: u32 = 1 << 6;
    pub const DRIVE_ALARM: u32 = 1 << 9;
    /// The overrun of output 4. Those of 5 and 6 follow.
    pub const OVERRUN_4: u32 = 1 << 10;
}

/// "KIO" above the version of these registers.
pub const IDENTITY_VALUE: u32 = 0x4b49_4f01;
pub const HAS_ENCODERS: u32 = 0x80;
/// In `PWM_CLOCKS`, for a laser: a period begins with each tick, and the spindle outputs change
/// with the steps of their tick, not a tick ahead of them. A fault still turns them off at once.
pub const PWM_IN_STEP: u32 = 1 << 24;
/// Of a millimetre.
pub const STEP_FRACTION_BITS: usize = 32;
pub const STEP_LENGTH_BITS: usize = 57;
pub const PWM_FRACTION_BITS: usize = 24;
pub const ERROR_SHIFT: usize = 16;
/// An input changes once this many more samples have shown the new level than the old.
pub const DEBOUNCE_SAMPLES: u32 = 15;
/// The least `PULSE_CLOCKS` and `SPACE_CLOCKS`.
pub const MIN_PULSE_CLOCKS: u32 = 2;
/// An encoder's edges must be this many clocks apart.
pub const ENCODER_EDGE_CLOCKS: u32 = 4;
