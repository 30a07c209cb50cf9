//! Records, registers and number formats, defined once for the host and the FPGA.
//!
//! The host writes [`record`]s into a ring in memory and controls the device through
//! [`register`]s. Each tick the device puts out a [`Sample`].
//!
//! # The ring
//!
//! `RING_HEAD` and `RING_TAIL` count bytes, wrap at 2^32 and are multiples of 8. Byte `p` lies at
//! `p % RING_BYTES`, so a record may wrap round. The host writes bytes, then moves the head past
//! them, and keeps `head - tail <= RING_BYTES`. The head may stand within a record. The device
//! moves the tail past each record that it has checked and stored.
//!
//! # Driving a device
//!
//! A [`Command`] is given by writing its arguments, then `COMMAND`. `REPLY` holds the answer from
//! then on. Writes take effect between ticks.
//!
//! - **Start.** Check `IDENTITY`, and `FEATURES` for each [`feature`] that is needed. Write the
//!   settings: the guards allow no motion until then. [`Command::Flush`] with chunk 0, fill the
//!   ring, [`Command::Start`]. Write `HEARTBEAT` often.
//! - **Branch points.** The device passes one only if it holds the whole next chunk with its
//!   tail, no hold is asked and the host is not silent. Otherwise it latches a [`Cause`], runs the
//!   tail ([`State::Braking`]) and rests ([`State::Held`]).
//! - **Hold.** [`Command::Hold`] or the pin. The request stays until [`Command::Start`].
//! - **Resume.** Give [`Command::Start`]. If the tail has not begun, that withdraws the hold, and
//!   at a pause of the program ([`State::Waiting`]) it goes on. If it is refused, wait for
//!   [`State::Held`], plan from rest after the tail of chunk `CHUNK`, flush with `CHUNK + 1`, send
//!   and start.
//! - **Replace.** [`Command::Replace`] drops all that follows a coming branch point. After
//!   [`Reply::Done`] the whole ring is free: write the new chunks, then the head. Any other reply
//!   changes nothing. To lose no time, write the new chunks beyond the head beforehand, and name
//!   the old head as the new position.
//! - **A damaged record** stops the fetch (`FETCH`), and later the motion. To go on without a
//!   stop, replace what follows chunk `NEXT_CHUNK - 1` by the same chunks.
//! - **A fault** freezes the setpoint and turns all outputs off. [`Command::ClearFaults`] leads to
//!   [`State::Held`]. To back off a limit switch, first name it in `IGNORED_LIMITS`, and let the
//!   travel guard allow only the way out.
//! - **Attach.** Nothing is reset when a host goes. A new one holds, waits for rest, writes
//!   `SNAPSHOT` and reads `SAMPLE` for the position, distance, line and events passed, and
//!   `SCRATCH` for what the earlier host left there. Then it flushes, sends and starts.

#![no_std]

/// Defines an enumeration that is stored as its position in the list.
macro_rules! coded {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident,)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($(#[$doc])* $variant,)* }

        impl $name {
            /// In the order of their codes.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn from_code(code: u32) -> Option<Self> {
                Self::ALL.get(code as usize).copied()
            }
        }
    };
}

#[doc(hidden)]
pub mod arithmetic;
pub mod feature;
pub mod io;
pub mod number;
pub mod pcie;
pub mod record;
pub mod register;
pub mod serial;
pub mod status;

pub use register::{Command, Fetch, Reply};
pub use status::{Cause, Sample, State, Status, WideSample};

/// Changes with any change to records, registers or samples that an earlier host would misread.
pub const VERSION: u32 = 1;

/// X, Y and Z are axes 0 to 2, and every design has them.
pub const LINEAR_AXES: usize = 3;
/// With [`feature::SIX_AXES`], A, B and C follow.
pub const AXES: usize = 6;

/// The spans that the device holds, from the one that the tool is on.
pub const SPAN_CAPACITY: usize = 512;
/// The words that those spans may have together, see
/// [`stored_words`](record::WideSpanBody::stored_words). Plain spans alone never have more.
pub const SPAN_WORD_CAPACITY: usize = SPAN_CAPACITY * record::BODY_WORDS;
/// The segments that the device holds, tails included, from the running one.
pub const SEGMENT_CAPACITY: usize = 1024;
/// The chunks that the device holds, the running one included.
pub const CHUNK_CAPACITY: usize = 64;
/// The ends of spans that one tick may pass.
pub const SPANS_PER_TICK: usize = 16;
/// The most ticks in a segment.
pub const SEGMENT_TICKS: u32 = 4096;
/// The same with [`feature::LONG_SEGMENTS`], for a segment that has no powers.
pub const LONG_SEGMENT_TICKS: u32 = 1 << 19;
/// The shortest `TICK_CLOCKS` that a host may set. No tick is late with it.
pub const MIN_TICK_CLOCKS: u32 = 600;
