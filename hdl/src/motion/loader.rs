//! Checks records, and counts them into the queues.
//!
//! A body is written into its free place before the checksum is known. Only a record that has
//! passed moves a count, and only a branch record makes a chunk visible to the sequencer.

use super::checksum::Checksum;
use super::reader::Answer;
use super::signals::*;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::record::{
    self, BODY_WORDS, DETAIL_AT, DIGITAL_AT, KIND_AT, Kind, VERSION_AT, WIDE_BODY_WORDS,
};
use knotfeed_protocol::{Fetch, VERSION};
use std::mem::offset_of;

const KINDS: usize = Kind::ALL.len();
const ROTARY_AT: usize = DETAIL_AT + record::SHIFT_BITS;
const ROTARY_WORDS: usize = WIDE_BODY_WORDS - BODY_WORDS;
const SPEED_SLOT: usize = offset_of!(record::SegmentBody, speed) / 8;
const SEGMENT_WORDS: u64 = Kind::Segment.body_words() as u64;
const UPPER_AT: usize = DETAIL_AT + record::UPPER_DETAIL_AT;
const DEFERS_AT: usize = record::DEFERS_HOLD_PIN.ilog2() as usize;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Head,
    Room,
    Body,
    Foot,
    Verify,
    Store,
    Failed,
}

logic_block! {
    pub struct Loader {
        pub clock: Input<Clock>,
        pub word: Input<Answer>,
        pub has_word: Input<bool>,
        pub take: Output<bool>,
        /// The oldest entries that are still needed.
        pub span: Input<SpanCount>,
        pub span_word: Input<WordCount>,
        pub segment: Input<SegmentCount>,
        pub chunk: Input<ChunkCount>,
        /// Drops all beyond `kept`, the bounds of the chunk before `cut_next_chunk`.
        pub cut: Input<bool>,
        pub kept: Input<Bounds>,
        pub cut_next_chunk: Input<Bits<32>>,
        pub cut_ring_tail: Input<Bits<29>>,
        pub body_word: Output<BodyWord>,
        pub record: Output<Record>,
        pub span_info: Output<SpanInfo>,
        pub store_span: Output<bool>,
        pub store_segment: Output<bool>,
        pub store_chunk: Output<bool>,
        /// The chunk that is coming in, so far.
        pub open_bounds: Output<Bounds>,
        pub next_chunk: Output<Bits<32>>,
        /// In words.
        pub ring_tail: Output<Bits<29>>,
        pub fetch: Output<Code<Fetch>>,
        pub busy: Output<bool>,
        part: DFF<Part>,
        outcome: DFF<Code<Fetch>>,
        checksum: Checksum,
        kind: DFF<Code<Kind>>,
        known: DFF<bool>,
        /// A bit for each word of the body that is sent, and the same from `slot` on.
        sent: DFF<Bits<WIDE_BODY_WORDS>>,
        present: DFF<Bits<WIDE_BODY_WORDS>>,
        slot: DFF<Bits<6>>,
        /// Where the next word of a span goes.
        next_word: DFF<WordCount>,
        words: DFF<Bits<6>>,
        fields: DFF<Record>,
        passing: DFF<BodyWord>,
        open: DFF<Bounds>,
        open_records: DFF<Bits<12>>,
        expected: DFFWithInit<Bits<32>> = DFFWithInit::new(1.into()),
        tail: DFF<Bits<29>>,
        data: Wire<Bits<64>>,
        then: Wire<Bits<12>>,
        its_kind: Wire<Code<Kind>>,
        is_span: Wire<bool>,
        spans_held: Wire<SpanCount>,
        words_held: Wire<WordCount>,
        segments_held: Wire<SegmentCount>,
        chunks_held: Wire<ChunkCount>,
        has_room: Wire<bool>,
        word_has_room: Wire<bool>,
        well_formed: Wire<bool>,
        names: Names = names!(
            DETAIL_AT, UPPER_AT, KIND_AT, VERSION_AT, VERSION, KINDS, SPEED_SLOT,
            SEGMENT_WORDS, SPAN_BITS, SEGMENT_BITS, CHUNK_BITS, DEFERS_AT, DIGITAL_AT, WORD_BITS,
            ROTARY_AT, BODY_WORDS,
        ),
    }
}

impl Logic for Loader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, outcome, kind, known, present, slot, words, fields, passing);
        dff_setup!(self, clock, open, open_records, expected, tail, sent, next_word);
        self.data.next = self.word.val().data;
        self.its_kind.next = self.data.val().get_bits::<3>(KIND_AT).into();
        self.is_span.next = self.kind.q.val() == Kind::Span || self.kind.q.val() == Kind::WideSpan;
        // A span waits for room word by word, so nothing has to count its words beforehand.
        self.words_held.next = self.next_word.q.val() - self.span_word.val();
        self.word_has_room.next = !self.is_span.val() || !self.words_held.val().get_bit(WORD_BITS);
        self.spans_held.next = self.open.q.val().spans_end - self.span.val();
        self.segments_held.next = self.open.q.val().tail_end - self.segment.val();
        self.chunks_held.next = self.expected.q.val().to_bits() - self.chunk.val();
        if self.is_span.val() {
            self.has_room.next = !self.spans_held.val().get_bit(SPAN_BITS);
            self.well_formed.next = self.known.q.val();
        } else if self.kind.q.val() == Kind::Branch {
            self.has_room.next = !self.chunks_held.val().get_bit(CHUNK_BITS);
            self.well_formed.next = self.known.q.val() && !self.present.q.val().any();
        } else {
            self.has_room.next = !self.segments_held.val().get_bit(SEGMENT_BITS);
            self.well_formed.next =
                self.known.q.val() && !(self.present.q.val() >> SEGMENT_WORDS).any();
        }

        self.take.next = self.has_word.val()
            && (self.part.q.val() == Part::Head
                || self.part.q.val() == Part::Foot
                || (self.part.q.val() == Part::Body
                    && self.present.q.val().get_bit(0)
                    && self.word_has_room.val()));
        if self.take.val() {
            self.words.d.next = self.words.q.val() + 1;
        }
        self.busy.next = self.take.val();
        self.passing.d.next.of_span = false;
        self.passing.d.next.of_segment = false;
        self.passing.d.next.place = self.slot.q.val().to_bits();
        if self.is_span.val() {
            self.passing.d.next.place = self.next_word.q.val();
        }
        self.passing.d.next.data = 0.into();
        if self.present.q.val().get_bit(0) {
            self.passing.d.next.data = self.data.val();
        }
        self.store_span.next = false;
        self.store_segment.next = false;
        self.store_chunk.next = false;

        match self.part.q.val() {
            Part::Head => {
                self.present.d.next = self.data.val().get_bits::<BODY_WORDS>(0).to_bits();
                self.fields.d.next.digital = self.data.val().get_bits::<4>(DIGITAL_AT);
                if self.its_kind.val() == Kind::Segment || self.its_kind.val() == Kind::Tail {
                    self.present.d.next = self.data.val().get_bits::<DIGITAL_AT>(0).to_bits();
                } else if self.its_kind.val() == Kind::WideSpan {
                    self.present.d.next = self.present.d.val()
                        | (self
                            .data
                            .val()
                            .get_bits::<ROTARY_WORDS>(ROTARY_AT)
                            .to_bits::<WIDE_BODY_WORDS>()
                            << BODY_WORDS.to_bits::<6>());
                }
                self.sent.d.next = self.present.d.val();
                self.fields.d.next.lower_detail = self.data.val().get_bits::<12>(DETAIL_AT);
                self.fields.d.next.upper_detail = self.data.val().get_bits::<12>(UPPER_AT);
                self.kind.d.next = self.its_kind.val();
                self.known.d.next = self.data.val().get_bits::<4>(VERSION_AT)
                    == VERSION.to_bits::<4>()
                    && self.data.val().get_bits::<4>(KIND_AT).index() < KINDS;
                self.slot.d.next = 0.into();
                self.words.d.next = 1.into();
                if self.take.val() {
                    self.part.d.next = Part::Room;
                }
            }
            Part::Room => {
                if !self.well_formed.val() {
                    self.outcome.d.next = Fetch::BadRecord.into();
                    self.part.d.next = Part::Failed;
                } else if self.has_room.val() {
                    self.part.d.next = Part::Body;
                    if self.kind.q.val() == Kind::Branch {
                        self.part.d.next = Part::Foot;
                    }
                }
            }
            Part::Body => {
                if self.take.val() || !self.present.q.val().get_bit(0) {
                    self.busy.next = true;
                    self.present.d.next = self.present.q.val() >> 1;
                    self.slot.d.next = self.slot.q.val() + 1;
                    if self.is_span.val() {
                        if self.present.q.val().get_bit(0) {
                            self.passing.d.next.of_span = true;
                            self.next_word.d.next = self.next_word.q.val() + 1;
                        } else if !self.present.q.val().any() {
                            self.part.d.next = Part::Foot;
                        }
                    } else if self.slot.q.val().index() == SPEED_SLOT {
                        self.fields.d.next.speed_word = self.passing.d.val().data;
                        self.part.d.next = Part::Foot;
                    } else {
                        self.passing.d.next.of_segment = true;
                    }
                }
            }
            Part::Foot => {
                self.fields.d.next.label = self.data.val().get_bits::<32>(0);
                if self.take.val() {
                    self.part.d.next = Part::Verify;
                }
            }
            Part::Verify => {
                self.part.d.next = Part::Store;
                if !self.checksum.holds.val()
                    || (self.kind.q.val() == Kind::Branch
                        && (self.fields.q.val().label != self.expected.q.val()
                            || self.fields.q.val().lower_detail != self.open_records.q.val()))
                {
                    self.outcome.d.next = Fetch::BadRecord.into();
                    self.part.d.next = Part::Failed;
                }
            }
            Part::Store => {
                self.busy.next = true;
                self.part.d.next = Part::Head;
                self.tail.d.next = self.tail.q.val() + self.words.q.val().to_bits::<29>();
                self.open_records.d.next = self.open_records.q.val() + 1;
                if self.is_span.val() {
                    self.store_span.next = true;
                    self.open.d.next.words_end = self.next_word.q.val();
                    self.open.d.next.spans_end = self.open.q.val().spans_end + 1;
                } else if self.kind.q.val() == Kind::Branch {
                    self.store_chunk.next = true;
                    self.open.d.next.tail_start = self.open.q.val().tail_end;
                    self.open_records.d.next = 0.into();
                    self.expected.d.next = self.expected.q.val() + 1;
                } else {
                    self.store_segment.next = true;
                    self.open.d.next.tail_end = self.open.q.val().tail_end + 1;
                    if self.kind.q.val() == Kind::Segment {
                        self.open.d.next.tail_start = self.open.q.val().tail_end + 1;
                    }
                }
            }
            _ => {}
        }
        if self.take.val() && self.word.val().error {
            self.outcome.d.next = Fetch::MemoryError.into();
            self.part.d.next = Part::Failed;
        }
        if self.cut.val() {
            self.part.d.next = Part::Head;
            self.outcome.d.next = Fetch::Good.into();
            self.passing.d.next.of_span = false;
            self.passing.d.next.of_segment = false;
            self.next_word.d.next = self.kept.val().words_end;
            self.open.d.next = self.kept.val();
            self.open.d.next.tail_start = self.kept.val().tail_end;
            self.open_records.d.next = 0.into();
            self.expected.d.next = self.cut_next_chunk.val();
            self.tail.d.next = self.cut_ring_tail.val();
        }

        self.checksum.clock.next = self.clock.val();
        self.checksum.clear.next = self.cut.val() || self.part.q.val() == Part::Store;
        self.checksum.add.next = self.take.val();
        self.checksum.word.next = self.data.val();
        self.body_word.next = self.passing.q.val();
        self.record.next = self.fields.q.val();
        self.span_info.next.first_word = self.open.q.val().words_end;
        self.span_info.next.present = self.sent.q.val();
        self.span_info.next.line = self.fields.q.val().label;
        self.span_info.next.shift = self.fields.q.val().lower_detail.to_bits();
        self.span_info.next.is_wide = self.kind.q.val() == Kind::WideSpan;
        self.then.next = self.fields.q.val().upper_detail;
        self.open_bounds.next = self.open.q.val();
        self.open_bounds.next.waits = self.then.val().get_bit(0);
        self.open_bounds.next.finishes = self.then.val().get_bit(1);
        self.open_bounds.next.defers_pin = self.then.val().get_bit(DEFERS_AT);
        self.next_chunk.next = self.expected.q.val();
        self.ring_tail.next = self.tail.q.val();
        self.fetch.next = self.outcome.q.val();
    }
}
