//! The bits of `FEATURES`: what a design can do beyond the first release, which reads 0 there.
//!
//! A feature acts only where a record or a setting asks for it, in bits that the first host leaves
//! at 0. So that host works with every later design, and a later host looks here before it asks.
//! The low half belongs to the core, and the high half to the board around it.

/// Segments with [`HAS_POWERS`](crate::record::HAS_POWERS).
pub const POWERS: u32 = 1;
/// Segments of up to [`LONG_SEGMENT_TICKS`](crate::LONG_SEGMENT_TICKS).
pub const LONG_SEGMENTS: u32 = 1 << 1;
/// Segments that name their own program line.
pub const SEGMENT_LINES: u32 = 1 << 2;
/// Branch records with [`DEFERS_HOLD_PIN`](crate::record::DEFERS_HOLD_PIN).
pub const DEFERRED_HOLDS: u32 = 1 << 3;
/// [`PROBE`](crate::register::PROBE), and on a board the probe's input.
pub const PROBE: u32 = 1 << 4;
/// Segments with [digital outputs](crate::record::DIGITAL_AT), and
/// [`DIGITAL_INPUTS`](crate::register::DIGITAL_INPUTS).
pub const DIGITAL_PINS: u32 = 1 << 5;
/// [`WideSpan`](crate::record::Kind::WideSpan)s, [`WideSample`](crate::WideSample)s, the registers,
/// commands and [pins](crate::status::pin::MORE) of A, B and C, the second home switches, and
/// [`MORE_SCRATCH`](crate::register::MORE_SCRATCH).
pub const SIX_AXES: u32 = 1 << 6;
/// [`PWM_IN_STEP`](crate::io::PWM_IN_STEP).
pub const PWM_IN_STEP: u32 = 1 << 16;
/// [`ENABLE_DELAY_CLOCKS`](crate::io::ENABLE_DELAY_CLOCKS).
pub const ENABLE_DELAY: u32 = 1 << 17;
/// Motor outputs 4 to 6, each with a [`ROLE`](crate::io::axis::ROLE), and
/// [`STILL_MOTORS`](crate::io::STILL_MOTORS).
pub const EXTRA_MOTORS: u32 = 1 << 18;

/// Those of this release's core.
pub const OF_CORE: u32 =
    POWERS | LONG_SEGMENTS | SEGMENT_LINES | DEFERRED_HOLDS | PROBE | DIGITAL_PINS | SIX_AXES;
/// Those that all of this release's boards have.
pub const OF_BOARD: u32 = PWM_IN_STEP | ENABLE_DELAY;
