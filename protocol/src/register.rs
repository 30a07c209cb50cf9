//! The 32-bit registers, by index. A byte address is four times the index.
//!
//! Registers marked *setting* ignore writes while [`State::is_moving`](crate::State::is_moving).
//! All start at 0, but for `METHOD`. Where there is one for each axis, X comes first. An index
//! with no register reads as 0.

use crate::{
    CHUNK_CAPACITY, LINEAR_AXES, SEGMENT_CAPACITY, SPAN_CAPACITY, SPANS_PER_TICK, VERSION,
};

/// Reads [`IDENTITY_VALUE`].
pub const IDENTITY: usize = 0;
/// Reads [`CAPACITIES_VALUE`].
pub const CAPACITIES: usize = 1;
/// Reads the frequency of the device's clock.
pub const CLOCK_HZ: usize = 2;
/// Reads the [`Status`](crate::Status).
pub const STATUS: usize = 3;
/// Reads the levels of the [`pin`](crate::status::pin)s: [`ALL`](crate::status::pin::ALL) and
/// [`MORE`](crate::status::pin::MORE).
pub const PINS: usize = 4;
/// Reads the number of the chunk entered last. After a flush, one less than the first to come.
pub const CHUNK: usize = 5;
/// Reads the number of the first chunk that the device does not yet hold whole.
pub const NEXT_CHUNK: usize = 6;
/// Reads a [`Fetch`].
pub const FETCH: usize = 7;
/// Reads the position after the last record taken from the ring.
pub const RING_TAIL: usize = 8;
/// The position after the last word that the host has written.
pub const RING_HEAD: usize = 9;
/// Takes a [`Command`].
pub const COMMAND: usize = 10;
/// Reads the [`Reply`] to the last command.
pub const REPLY: usize = 11;
/// Two registers, for the next command.
pub const ARGUMENT: usize = 12;
/// Any write shows that the host is alive, as does a command.
pub const HEARTBEAT: usize = 14;
/// Any write copies the present state to `SAMPLE` and `MORE_SAMPLE`.
pub const SNAPSHOT: usize = 15;
/// [`PASS_WAITS`].
pub const CONTROL: usize = 16;
/// Bits 0-2 arm an axis's home latch, and bits 4-6 give the level that it waits for. At the first
/// tick that finds that level, the position goes to `HOME_POSITION`, the axis's bit clears and a
/// hold is asked. For six axes, see [`home_armed`], [`home_level`] and [`HOME_SECOND`].
pub const HOME: usize = 17;
/// *Setting*: the size of the ring, a power of two, at least [`MIN_RING_BYTES`]. Flush after it.
pub const RING_BYTES: usize = 18;
/// *Setting*: the clocks in a tick. At 0 the timer stands still.
pub const TICK_CLOCKS: usize = 19;
/// *Setting*: the host is silent after this many ticks with no heartbeat. At 0 it never is.
pub const WATCHDOG_TICKS: usize = 20;
/// *Setting*: see [`method`]. Starts at order 3 with 2 corrections.
pub const METHOD: usize = 21;
/// *Setting*: the [`output`](crate::status::output)s that are on only while running or braking.
pub const BURNING_OUTPUTS: usize = 22;
/// *Setting*: a bit for each axis whose limit switch raises no fault.
pub const IGNORED_LIMITS: usize = 23;
/// *Setting*, for each axis: see [`travel_guard`](crate::number::travel_guard).
pub const TRAVEL_MIN: usize = 24;
/// *Setting*, for each axis.
pub const TRAVEL_MAX: usize = 28;
/// *Setting*, for each axis: see [`step_guard`](crate::number::step_guard).
pub const STEP_MAX: usize = 32;
/// Reads a latched position for each axis, in two registers, the low half first.
pub const HOME_POSITION: usize = 40;
/// Reads the [`Sample`](crate::Sample) of the last snapshot, in [`SAMPLE_REGISTERS`] registers.
pub const SAMPLE: usize = 48;
/// [`SCRATCH_REGISTERS`] registers that the device only keeps.
pub const SCRATCH: usize = 64;
/// *Setting*: [`PROBE_ARMED`] and [`PROBE_AWAITS_ACTIVE`]. While it is armed, a change of the probe
/// to that level sets [`PROBE_TRIPPED`], and no branch point is passed until a write clears that.
pub const PROBE: usize = 80;
/// These three read when the probe's last change began, or the one that tripped it. The steps were
/// then on their way between two distances, which are given without their low
/// [`PROBE_SHIFT`](crate::number::PROBE_SHIFT) bits, and the tick was so many clocks old.
pub const PROBE_FROM: usize = 81;
pub const PROBE_TO: usize = 82;
pub const PROBE_CLOCKS: usize = 83;
/// Each reads a bit for each of four pins.
pub const DIGITAL_INPUTS: usize = 84;
pub const DIGITAL_OUTPUTS: usize = 85;
/// *Settings*: the guards of A, B and C, which only wide spans are held to.
pub const ROTARY_TRAVEL_MIN: usize = 86;
pub const ROTARY_TRAVEL_MAX: usize = 89;
pub const ROTARY_STEP_MAX: usize = 92;
/// Reads the latched positions of A, B and C.
pub const ROTARY_HOME_POSITION: usize = 96;
/// Reads the rest of the last snapshot's [`WideSample`](crate::WideSample), in
/// [`MORE_SAMPLE_REGISTERS`] registers.
pub const MORE_SAMPLE: usize = 104;
/// [`MORE_SCRATCH_REGISTERS`] further registers that the device only keeps.
pub const MORE_SCRATCH: usize = 112;
/// Reads the [`feature`](crate::feature)s.
pub const FEATURES: usize = 127;
/// The first index that belongs to the board around the core.
pub const BOARD: usize = 128;

pub const SAMPLE_REGISTERS: usize = size_of::<crate::Sample>() / 4;
pub const WIDE_SAMPLE_REGISTERS: usize = size_of::<crate::WideSample>() / 4;
pub const MORE_SAMPLE_REGISTERS: usize = WIDE_SAMPLE_REGISTERS - SAMPLE_REGISTERS;
pub const SCRATCH_REGISTERS: usize = 16;
pub const MORE_SCRATCH_REGISTERS: usize = 12;
pub const MIN_RING_BYTES: u32 = 512;

/// An axis's place in a row that begins with X and goes on elsewhere with A.
pub(crate) const fn of_axis(axis: usize, [of_x, of_a]: [usize; 2], stride: usize) -> usize {
    assert!(axis < crate::AXES);
    if axis < LINEAR_AXES { of_x + stride * axis } else { of_a + stride * (axis - LINEAR_AXES) }
}

pub const fn travel_min(axis: usize) -> usize {
    of_axis(axis, [TRAVEL_MIN, ROTARY_TRAVEL_MIN], 1)
}

pub const fn travel_max(axis: usize) -> usize {
    of_axis(axis, [TRAVEL_MAX, ROTARY_TRAVEL_MAX], 1)
}

pub const fn step_max(axis: usize) -> usize {
    of_axis(axis, [STEP_MAX, ROTARY_STEP_MAX], 1)
}

/// The first of two registers.
pub const fn home_position(axis: usize) -> usize {
    of_axis(axis, [HOME_POSITION, ROTARY_HOME_POSITION], 2)
}

/// In `HOME`: arms the axis's latch.
pub const fn home_armed(axis: usize) -> u32 {
    1 << of_axis(axis, [0, 8], 1)
}

/// In `HOME`: the latch waits for an active switch.
pub const fn home_level(axis: usize) -> u32 {
    home_armed(axis) << 4
}

/// In `HOME`: each armed latch watches the switch of its axis's second motor, not the first's.
pub const HOME_SECOND: u32 = 1 << 16;
/// In `HOME`: each armed latch watches both, as one switch that is active while either is. It
/// overrides [`HOME_SECOND`].
pub const HOME_EITHER: u32 = 1 << 17;

/// "KNF" above the version.
pub const IDENTITY_VALUE: u32 = 0x4b4e_4600 | VERSION;
/// From the low byte: the binary logarithms of the three capacities, and the spans in a tick.
pub const CAPACITIES_VALUE: u32 = SPAN_CAPACITY.ilog2()
    | SEGMENT_CAPACITY.ilog2() << 8
    | CHUNK_CAPACITY.ilog2() << 16
    | (SPANS_PER_TICK as u32) << 24;

/// In `CONTROL`: treat a wait for the operator like any other branch point.
pub const PASS_WAITS: u32 = 1;

/// The bits of `PROBE`.
pub const PROBE_ARMED: u32 = 1;
pub const PROBE_AWAITS_ACTIVE: u32 = 1 << 1;
pub const PROBE_TRIPPED: u32 = 1 << 2;

/// The `METHOD` for a Taylor order from 1 to 3 and 0 to 2 Newton corrections. Its bits switch on
/// the second-order term, the third-order term, the first correction and the second.
pub const fn method(taylor_order: u32, corrections: u32) -> u32 {
    (taylor_order >= 2) as u32
        | ((taylor_order >= 3) as u32) << 1
        | ((corrections >= 1) as u32) << 2
        | ((corrections >= 2) as u32) << 3
}

pub const DEFAULT_METHOD: u32 = method(3, 2);

coded! {
    /// What is not allowed in the present state, or not known, is [`Reply::Refused`].
    Command {
        /// Only sets the reply.
        Nothing,
        /// When idle or waiting, starting or running, and unless the hold pin is high: withdraws
        /// a hold, clears the cause, and goes on as soon as the next chunk is whole.
        Start,
        /// Asks for the tail at the next branch point.
        Hold,
        /// At rest, with no fault: drops all records and becomes idle. The arguments are the
        /// number of the first chunk to come, and the new head and tail of the ring.
        Flush,
        /// Drops all after the branch point of the chunk that the first argument names. The
        /// second is the new head and tail of the ring.
        Replace,
        /// Clears the late flag and the faults, unless a pin still raises one. At rest it also
        /// disarms the probe and clears its trip, of which an earlier host knows nothing.
        ClearFaults,
        /// At rest: turns all outputs off, as at the end of a program.
        OutputsOff,
        /// At rest: takes the arguments, low half first, as the position of X, with no motion.
        SetX,
        SetY,
        SetZ,
        SetA,
        SetB,
        SetC,
    }
}

impl Command {
    pub const fn set_position(axis: usize) -> Self {
        [Self::SetX, Self::SetY, Self::SetZ, Self::SetA, Self::SetB, Self::SetC][axis]
    }
}

coded! {
    Reply {
        Done,
        Refused,
        /// The branch point is passed, or the device has taken a tail, finished or faulted.
        TooLate,
        /// The device does not hold that chunk yet. Ask again, or name an earlier one.
        TooEarly,
    }
}

coded! {
    /// After an error, nothing more is fetched until a flush or a replacement.
    Fetch {
        Good,
        /// A wrong version, kind, checksum, count of records or chunk number.
        BadRecord,
        MemoryError,
    }
}
