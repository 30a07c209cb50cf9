//! Takes records from the ring into the queues of spans, segments and chunks.

use crate::ring_word;
use knotfeed_protocol::record::{self, Head, Kind, SegmentBody, WIDE_BODY_WORDS, WideSpanBody};
use knotfeed_protocol::{
    CHUNK_CAPACITY, Fetch, SEGMENT_CAPACITY, SPAN_CAPACITY, SPAN_WORD_CAPACITY,
};
use std::ops::{Index, IndexMut};

/// Storage that is addressed by a wrapping count.
pub struct Slots<T, const N: usize>(Box<[T; N]>);

impl<T: Copy + Default, const N: usize> Default for Slots<T, N> {
    fn default() -> Self {
        Self(Box::new([T::default(); N]))
    }
}

impl<T, const N: usize> Index<u32> for Slots<T, N> {
    type Output = T;

    fn index(&self, count: u32) -> &T {
        &self.0[count as usize % N]
    }
}

impl<T, const N: usize> IndexMut<u32> for Slots<T, N> {
    fn index_mut(&mut self, count: u32) -> &mut T {
        &mut self.0[count as usize % N]
    }
}

#[derive(Clone, Copy, Default)]
pub struct Span {
    pub body: WideSpanBody,
    pub is_wide: bool,
    pub shift: u32,
    pub line: u32,
    /// The words that were stored before its own. Only their count matters here.
    pub first_word: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Segment {
    pub body: SegmentBody,
    pub last_tick: u32,
    /// With the digital ones above the other four.
    pub outputs: u32,
    /// Only if the speed word holds powers.
    pub power_shift: Option<u32>,
    pub events_passed: u32,
}

impl Segment {
    pub fn speed(&self, tick: u32) -> u32 {
        let powers: [u16; record::POWERS] = bytemuck::cast(self.body.speed);
        let power = u32::from(powers[tick as usize % record::POWERS]);
        self.power_shift.map_or(self.body.speed as u32, |shift| power << shift)
    }

    pub fn line(&self) -> Option<u32> {
        Some((self.body.speed >> 32) as u32).filter(|&line| line != 0 && self.power_shift.is_none())
    }
}

/// Where a chunk ends in the queues.
#[derive(Clone, Copy, Default)]
pub struct Bounds {
    pub spans_end: u32,
    pub words_end: u32,
    pub tail_start: u32,
    pub tail_end: u32,
    pub then: u16,
    pub defers_pin: bool,
}

/// The oldest entry of each queue that is still needed.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub span: u32,
    /// The first of the span that gave the last setpoint.
    pub word: u32,
    pub segment: u32,
    pub chunk: u32,
}

pub struct Queues {
    pub spans: Slots<Span, SPAN_CAPACITY>,
    pub segments: Slots<Segment, SEGMENT_CAPACITY>,
    pub chunks: Slots<Bounds, CHUNK_CAPACITY>,
    pub next_chunk: u32,
    pub ring_head: u32,
    pub ring_tail: u32,
    pub fetch: Fetch,
    /// The chunk that is coming in.
    open: Bounds,
    open_records: u16,
}

impl Queues {
    pub fn new() -> Self {
        Self {
            spans: Slots::default(),
            segments: Slots::default(),
            chunks: Slots::default(),
            next_chunk: 1,
            ring_head: 0,
            ring_tail: 0,
            fetch: Fetch::Good,
            open: Bounds::default(),
            open_records: 0,
        }
    }

    /// Drops all that follows `chunk`, and reads on from `ring_position`.
    pub fn cut_after(&mut self, chunk: u32, ring_position: u32) {
        let bounds = self.chunks[chunk];
        self.open = Bounds { tail_start: bounds.tail_end, ..bounds };
        self.open_records = 0;
        self.next_chunk = chunk.wrapping_add(1);
        self.ring_head = ring_position & !7;
        self.ring_tail = self.ring_head;
        self.fetch = Fetch::Good;
    }

    pub fn fill(&mut self, ring: &[u8], ring_bytes: u32, place: Place) {
        while self.fetch == Fetch::Good && self.ring_head != self.ring_tail {
            match self.take_record(ring, ring_bytes, place) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => self.fetch = error,
            }
        }
    }

    /// False if the next record must wait, for room or for its rest.
    fn take_record(&mut self, ring: &[u8], ring_bytes: u32, place: Place) -> Result<bool, Fetch> {
        let word = |index: usize| {
            let position = self.ring_tail.wrapping_add(8 * index as u32);
            ring_word(ring, position & ring_bytes.wrapping_sub(1) & !7).ok_or(Fetch::MemoryError)
        };
        let head = Head::parse(u64::from_le_bytes(word(0)?)).ok_or(Fetch::BadRecord)?;
        let (next, oldest, capacity) = match head.kind {
            Kind::Span | Kind::WideSpan => (self.open.spans_end, place.span, SPAN_CAPACITY),
            Kind::Segment | Kind::Tail => (self.open.tail_end, place.segment, SEGMENT_CAPACITY),
            Kind::Branch => (self.next_chunk, place.chunk, CHUNK_CAPACITY),
        };
        if next.wrapping_sub(oldest) as usize >= capacity {
            return Ok(false);
        }
        let mut at_hand = self.ring_head.wrapping_sub(self.ring_tail) as usize / 8;
        let room = SPAN_WORD_CAPACITY - self.open.words_end.wrapping_sub(place.word) as usize;
        if matches!(head.kind, Kind::Span | Kind::WideSpan) && head.words() - 2 > room {
            // The hardware takes the head and the words that fit, and meets any error among them.
            at_hand = at_hand.min(1 + room);
        }
        let mut words = [[0; 8]; WIDE_BODY_WORDS + 2];
        let words = &mut words[..head.words().min(at_hand)];
        for (index, slot) in words.iter_mut().enumerate() {
            *slot = word(index)?;
        }
        if words.len() < head.words() {
            return Ok(false);
        }
        let (body, label) = record::unpack_wide(head, words).ok_or(Fetch::BadRecord)?;
        self.store(head, &body, label)?;
        self.ring_tail = self.ring_tail.wrapping_add(8 * head.words() as u32);
        Ok(true)
    }

    fn store(&mut self, head: Head, body: &[u64], label: u32) -> Result<(), Fetch> {
        let [lower, upper] = head.detail;
        let open = &mut self.open;
        match head.kind {
            Kind::Span | Kind::WideSpan => {
                self.spans[open.spans_end] = Span {
                    body: *bytemuck::from_bytes(bytemuck::cast_slice(body)),
                    is_wide: head.kind == Kind::WideSpan,
                    shift: u32::from(lower & 63),
                    line: label,
                    first_word: open.words_end,
                };
                open.words_end = open.words_end.wrapping_add(head.words() as u32 - 2);
                open.spans_end = open.spans_end.wrapping_add(1);
            }
            Kind::Segment | Kind::Tail => {
                let has_powers = upper & record::HAS_POWERS != 0;
                let extra = u32::from(upper >> record::EXTRA_AT);
                self.segments[open.tail_end] = Segment {
                    body: *bytemuck::from_bytes(bytemuck::cast_slice(
                        &body[..head.kind.body_words()],
                    )),
                    last_tick: u32::from(lower) | if has_powers { 0 } else { extra << 12 },
                    power_shift: has_powers.then_some(extra & 31),
                    outputs: u32::from(upper & 0xf) | u32::from(head.digital) << 4,
                    events_passed: label,
                };
                open.tail_end = open.tail_end.wrapping_add(1);
                if head.kind == Kind::Segment {
                    open.tail_start = open.tail_end;
                }
            }
            Kind::Branch => {
                if label != self.next_chunk || lower != self.open_records {
                    return Err(Fetch::BadRecord);
                }
                let defers_pin = upper & record::DEFERS_HOLD_PIN != 0;
                self.chunks[label] = Bounds { then: upper & 3, defers_pin, ..*open };
                open.tail_start = open.tail_end;
                self.next_chunk = label.wrapping_add(1);
            }
        }
        self.open_records = if head.kind == Kind::Branch { 0 } else { self.open_records + 1 };
        Ok(())
    }
}
