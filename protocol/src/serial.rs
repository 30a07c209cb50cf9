//! The link over a serial port, with 8 data bits, no parity and one stop bit.
//!
//! A frame is 32-bit little-endian words: a head, a body, and the CRC-32 (as in zlib) of both. On
//! the line, a [`FLAG`] ends it. A byte that is a flag or an [`ESCAPE`] goes as an escape and
//! itself xor [`ESCAPED_BIT`]. A frame that is damaged, or finds the board busy, is dropped.
//!
//! | Byte 0 of the head | 1 | 2 | 3 | Body |
//! |---|---|---|---|---|
//! | [`WRITE`] | number | register | 0 | the value |
//! | [`STORE`] | number | word of the ring, low byte | high byte | up to [`STORE_BYTES`] for the ring |
//! | [`READ`] | tag | first register | count | none |
//! | [`READ_WIDE`] | tag | first register | count | none |
//! | [`ANSWER`] | next number | the read's tag | [`VERSION`] | the values |
//! | [`SAMPLE`] | 0 | 0 | [`VERSION`] | a [`Sample`](crate::Sample) |
//! | [`WIDE_SAMPLE`] | 0 | 0 | [`VERSION`] | a [`WideSample`](crate::WideSample) |
//!
//! The board obeys a write or a store only if it has the next number, which wraps. It answers
//! every read. So an answer also tells which of the frames before its read must be sent again, and
//! none is obeyed twice or out of turn. Samples are sent as the line has room, and never again.

/// The most that the ULX3S's FT231X carries.
pub const BAUD: u32 = 3_000_000;
pub const BITS_PER_BYTE: u32 = 10;
/// Of the frames, and of the size of the ring.
pub const VERSION: u8 = 1;
/// The ring lies in the FPGA.
pub const RING_BYTES: u32 = 1 << 14;
pub const STORE_BYTES: usize = 512;

pub const FLAG: u8 = 0x7e;
pub const ESCAPE: u8 = 0x7d;
pub const ESCAPED_BIT: u8 = 0x20;

pub const WRITE: u8 = 1;
pub const STORE: u8 = 2;
pub const READ: u8 = 3;
/// With [`SIX_AXES`](crate::feature::SIX_AXES): a read that also asks for wide samples, until the
/// next plain one. Every host begins with a plain one, so none meets frames that it does not know.
pub const READ_WIDE: u8 = 4;
// No kind goes both ways, so that a port that echoes does no harm.
pub const ANSWER: u8 = 0x81;
pub const SAMPLE: u8 = 0x82;
pub const WIDE_SAMPLE: u8 = 0x83;
