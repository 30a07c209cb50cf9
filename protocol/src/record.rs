//! What the ring carries: records of 64-bit little-endian words.
//!
//! | Word | Bits | Content |
//! |---|---|---|
//! | head | 0-31 | a bit for each word of the body, set if that word is sent; but see [`DIGITAL_AT`] |
//! | | 32-55 | detail, by kind |
//! | | 56-59 | [`Kind`] |
//! | | 60-63 | [`VERSION`] |
//! | body | | the words that are not zero, in order |
//! | foot | 0-31 | label, by kind |
//! | | 32-63 | CRC-32 (as in zlib) of all of the record's bytes before it |
//!
//! A chunk is its spans, segments and tail, closed by a branch record.

use crate::VERSION;
use bytemuck::{Pod, Zeroable};

pub const BODY_WORDS: usize = 32;
pub const MAX_RECORD_BYTES: usize = 8 * (BODY_WORDS + 2);
pub const WIDE_BODY_WORDS: usize = size_of::<WideSpanBody>() / 8;
pub const MAX_WIDE_RECORD_BYTES: usize = 8 * (WIDE_BODY_WORDS + 2);
/// The bits of a span's detail that hold its shift. Above them a wide span has a bit for each word
/// of its [`RotaryBody`], set if that word is sent.
pub const SHIFT_BITS: usize = 6;
/// From here the head of a segment has four bits for the digital outputs, and none for words.
pub const DIGITAL_AT: usize = 28;
pub const DETAIL_AT: usize = 32;
pub const KIND_AT: usize = 56;
pub const VERSION_AT: usize = 60;
/// Where the upper of the two fields of a detail begins. The lower has 12 bits.
pub const UPPER_DETAIL_AT: usize = 12;

/// In a segment's upper detail: its speed word holds [`POWERS`] powers of 16 bits, the first
/// lowest. The ticks take them in turn as their speed, each shifted left by the low 5 bits of the
/// extra field.
pub const HAS_POWERS: u16 = 1 << 4;
pub const POWERS: usize = 4;
/// Where the extra field of a segment's upper detail begins. Without [`HAS_POWERS`], its 7 bits
/// stand above the 12 of the ticks less one.
pub const EXTRA_AT: usize = 5;
/// In a branch record's upper detail: a hold that only the pin has asked for waits for a later
/// branch point.
pub const DEFERS_HOLD_PIN: u16 = 1 << 2;

coded! {
    Kind {
        /// Body: [`SpanBody`]. Detail: the shift, 6 bits. Label: the program line.
        Span,
        /// Body: [`SegmentBody`]. Detail: the ticks less one, then the 4 output bits,
        /// [`HAS_POWERS`] and the extra field. Label: the events passed.
        Segment,
        /// A segment of the tail.
        Tail,
        /// No body. Detail: the number of the chunk's other records, then [`Then`] and
        /// [`DEFERS_HOLD_PIN`]. Label: the chunk's number, wrapping.
        Branch,
        /// A span that sets A, B and C too, which a plain one leaves where they stand. Body:
        /// [`WideSpanBody`]. Detail: see [`SHIFT_BITS`]. Label: the program line.
        WideSpan,
    }
}

coded! {
    /// What follows a branch point.
    Then {
        GoOn,
        WaitForOperator,
        Finish,
    }
}

/// `origin + A(u) / B(u)` for `u` from 0 to 1. Coefficients begin with that of `u`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct SpanBody {
    pub start: u64,
    pub end: u64,
    pub origin: [i64; 3],
    /// Lengths, for each axis.
    pub numerator: [[i64; 5]; 3],
    /// Ratios. `B(0)` is 1.
    pub denominator: [i64; 5],
    /// Ratios: the arc length as a length, shifted left by the span's shift.
    pub arc: [i64; 7],
}

/// What a span has for each axis, for A, B and C, in angles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct RotaryBody {
    pub origin: [i64; 3],
    pub numerator: [[i64; 5]; 3],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct WideSpanBody {
    pub span: SpanBody,
    pub rotary: RotaryBody,
}

impl WideSpanBody {
    /// What it takes of [`SPAN_WORD_CAPACITY`](crate::SPAN_WORD_CAPACITY): its words that are not
    /// zero. A plain span takes as many as a wide one whose rotary words are all zero.
    pub fn stored_words(&self) -> usize {
        self.words().iter().filter(|&&word| word != 0).count()
    }

    fn words(&self) -> &[u64] {
        bytemuck::cast_slice(bytemuck::bytes_of(self))
    }
}

/// The distance `start + c[0] t + c[1] t^2 + c[2] t^3`, where `t` is the number of the tick,
/// from 0, over the least power of two that is not below the segment's ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct SegmentBody {
    pub start: u64,
    pub coefficients: [i64; 3],
    /// The spindle speed, in the low 32 bits. Above it, a program line to report in place of the
    /// span's, or 0. But see [`HAS_POWERS`].
    pub speed: u64,
}

impl Kind {
    pub const fn body_words(self) -> usize {
        match self {
            Self::Span => size_of::<SpanBody>() / 8,
            Self::Segment | Self::Tail => size_of::<SegmentBody>() / 8,
            Self::Branch => 0,
            Self::WideSpan => WIDE_BODY_WORDS,
        }
    }
}

/// A record's first word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Head {
    pub kind: Kind,
    pub present: u32,
    /// The two fields, 12 bits each.
    pub detail: [u16; 2],
    /// Only of a segment.
    pub digital: u8,
}

impl Head {
    /// `None` for another version, an unknown kind, or more words than the kind has.
    pub fn parse(word: u64) -> Option<Self> {
        let kind = Kind::from_code((word >> KIND_AT) as u32 & 0xf)?;
        let is_segment = matches!(kind, Kind::Segment | Kind::Tail);
        let digital = if is_segment { word as u32 >> DIGITAL_AT } else { 0 };
        let present = word as u32 ^ digital << DIGITAL_AT;
        let detail = [0, UPPER_DETAIL_AT].map(|at| (word >> (DETAIL_AT + at)) as u16 & 0xfff);
        (word >> VERSION_AT == VERSION.into() && u64::from(present) >> kind.body_words() == 0)
            .then_some(Self { kind, present, detail, digital: digital as u8 })
    }

    /// The words of the whole record.
    pub fn words(self) -> usize {
        self.sent().count_ones() as usize + 2
    }

    /// A bit for each word of the body that is sent, with those that a wide span has in its detail.
    fn sent(self) -> u64 {
        let rotary =
            if self.kind == Kind::WideSpan { self.whole_detail() >> SHIFT_BITS } else { 0 };
        u64::from(self.present) | rotary << BODY_WORDS
    }

    fn whole_detail(self) -> u64 {
        let [lower, upper] = self.detail.map(|field| u64::from(field & 0xfff));
        lower | upper << UPPER_DETAIL_AT
    }

    fn word(self) -> u64 {
        u64::from(self.present)
            | u64::from(self.digital & 0xf) << DIGITAL_AT
            | self.whole_detail() << DETAIL_AT
            | (self.kind as u64) << KIND_AT
            | u64::from(VERSION) << VERSION_AT
    }
}

/// A record as it lies in the ring.
pub struct Packed {
    words: [[u8; 8]; WIDE_BODY_WORDS + 2],
    count: usize,
}

impl Packed {
    /// Takes as many words of `body` as the kind has.
    pub fn new(kind: Kind, detail: [u16; 2], body: &[u64], label: u32) -> Self {
        Self::with_digital(kind, detail, 0, body, label)
    }

    pub fn wide_span(shift: u16, body: &WideSpanBody, line: u32) -> Self {
        Self::new(Kind::WideSpan, [shift, 0], body.words(), line)
    }

    /// A segment that has these digital outputs on.
    pub fn with_digital(
        kind: Kind,
        mut detail: [u16; 2],
        digital: u8,
        body: &[u64],
        label: u32,
    ) -> Self {
        let mut words = [[0; 8]; WIDE_BODY_WORDS + 2];
        let (mut sent, mut foot) = (0, 1);
        for (index, &word) in body.iter().take(kind.body_words()).enumerate() {
            words[foot] = word.to_le_bytes();
            sent |= u64::from(word != 0) << index;
            foot += usize::from(word != 0);
        }
        if kind == Kind::WideSpan {
            let shift = u64::from(detail[0]) % (1 << SHIFT_BITS);
            let whole = shift | sent >> BODY_WORDS << SHIFT_BITS;
            detail = [whole as u16, (whole >> UPPER_DETAIL_AT) as u16];
        }
        words[0] = Head { kind, present: sent as u32, detail, digital }.word().to_le_bytes();
        words[foot] = u64::from(label).to_le_bytes();
        let checksum = crc32fast::hash(&words.as_flattened()[..8 * foot + 4]);
        words[foot][4..].copy_from_slice(&checksum.to_le_bytes());
        Self { words, count: foot + 1 }
    }

    pub fn bytes(&self) -> &[u8] {
        self.words[..self.count].as_flattened()
    }
}

/// The body and the label of the record that begins with `head` and has these words, if its
/// checksum holds and it is no wide span.
pub fn unpack(head: Head, words: &[[u8; 8]]) -> Option<([u64; BODY_WORDS], u32)> {
    let (body, label) = unpack_wide(head, words).filter(|_| head.kind != Kind::WideSpan)?;
    Some((*body.first_chunk()?, label))
}

/// The same for a record of any kind.
pub fn unpack_wide(head: Head, words: &[[u8; 8]]) -> Option<([u64; WIDE_BODY_WORDS], u32)> {
    let (covered, checksum) = words.as_flattened().split_last_chunk()?;
    if words.len() != head.words() || crc32fast::hash(covered) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let (mut body, mut missing) = ([0; WIDE_BODY_WORDS], head.sent());
    for word in &words[1..words.len() - 1] {
        body[missing.trailing_zeros() as usize] = u64::from_le_bytes(*word);
        missing &= missing - 1;
    }
    Some((body, u32::from_le_bytes(*covered.last_chunk()?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8]) -> Option<(Head, [u64; BODY_WORDS], u32)> {
        let words = bytes.as_chunks().0;
        let head = Head::parse(u64::from_le_bytes(words[0]))?;
        unpack(head, words).map(|(body, label)| (head, body, label))
    }

    #[test]
    fn a_record_comes_back_without_its_zeros_being_sent() {
        let packed = Packed::new(Kind::Tail, [4095, 5], &[7, 0, 0, u64::MAX, 0], 99);
        assert_eq!(packed.bytes().len(), 32);
        let (head, body, label) = read(packed.bytes()).unwrap();
        assert_eq!((head.kind, head.detail, label), (Kind::Tail, [4095, 5], 99));
        assert_eq!(body[..6], [7, 0, 0, u64::MAX, 0, 0]);
    }

    #[test]
    fn a_wide_span_sends_the_words_that_it_stores() {
        for index in 0..WIDE_BODY_WORDS {
            let mut words = [0; WIDE_BODY_WORDS];
            (words[1], words[index]) = (5, 7);
            let body: WideSpanBody = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words));
            let packed = Packed::wide_span(63, &body, 12);
            assert_eq!(packed.bytes().len(), 8 * (body.stored_words() + 2));
            let sent = packed.bytes().as_chunks().0;
            let head = Head::parse(u64::from_le_bytes(sent[0])).unwrap();
            assert_eq!((head.kind, head.detail[0] & 63), (Kind::WideSpan, 63));
            assert_eq!((unpack_wide(head, sent), unpack(head, sent)), (Some((words, 12)), None));
        }
    }

    #[test]
    fn every_flipped_bit_is_noticed() {
        let packed = Packed::new(Kind::Span, [3, 0], &[1; BODY_WORDS], 12);
        for bit in 0..8 * MAX_RECORD_BYTES {
            let mut bytes: [u8; MAX_RECORD_BYTES] = packed.bytes().try_into().unwrap();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert!(read(&bytes).is_none(), "bit {bit}");
        }
    }

    /// The checksum is that of Python's `zlib.crc32`.
    #[test]
    fn the_layout_of_version_1_stays() {
        let packed = Packed::new(Kind::Branch, [3, Then::Finish as u16], &[], 7);
        let (head, foot) = (0x1300_2003_0000_0000_u64, 0x8070_2dfb_0000_0007_u64);
        assert_eq!(packed.bytes(), [head.to_le_bytes(), foot.to_le_bytes()].as_flattened());
    }
}
