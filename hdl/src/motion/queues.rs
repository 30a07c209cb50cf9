//! The memories that hold segments and the bounds of chunks. A read takes one clock.
//!
//! That of a word takes two, since its blocks of RAM lie all over the chip.

use super::signals::*;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::record::{EXTRA_AT, HAS_POWERS};

const HAS_POWERS_AT: usize = HAS_POWERS.ilog2() as usize;

logic_block! {
    pub struct Queues {
        pub clock: Input<Clock>,
        // From the loader.
        pub body_word: Input<BodyWord>,
        pub record: Input<Record>,
        pub store_segment: Input<bool>,
        pub store_chunk: Input<bool>,
        pub open_bounds: Input<Bounds>,
        pub open_chunk: Input<Bits<CHUNK_BITS>>,
        // What to read.
        pub segment: Input<Bits<SEGMENT_BITS>>,
        pub chunk: Input<Bits<CHUNK_BITS>>,
        pub slot: Input<Bits<2>>,
        pub segment_word: Output<Bits<64>>,
        pub segment_info: Output<SegmentInfo>,
        pub bounds: Output<Bounds>,
        segment_words: RAM<Bits<64>, { SEGMENT_BITS + 2 }>,
        segment_infos: RAM<Record, SEGMENT_BITS>,
        chunks: RAM<Bounds, CHUNK_BITS>,
        segment_word_read: DFF<Bits<64>>,
        stored: Wire<Record>,
        upper_detail: Wire<Bits<12>>,
        upper_ticks: Wire<Bits<TICK_BITS>>,
        names: Names = names!(EXTRA_AT, HAS_POWERS_AT),
    }
}

impl Logic for Queues {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, segment_word_read);
        self.segment_words.write_clock.next = self.clock.val();
        self.segment_words.write_enable.next = self.body_word.val().of_segment;
        self.segment_words.write_address.next = (self.open_bounds.val().tail_end.to_bits() << 2)
            | (self.body_word.val().place & 3).to_bits();
        self.segment_words.write_data.next = self.body_word.val().data;
        self.segment_words.read_clock.next = self.clock.val();
        self.segment_words.read_address.next =
            (self.segment.val().to_bits() << 2) | self.slot.val().to_bits();
        self.segment_word_read.d.next = self.segment_words.read_data.val();
        self.segment_word.next = self.segment_word_read.q.val();

        self.segment_infos.write_clock.next = self.clock.val();
        self.segment_infos.write_enable.next = self.store_segment.val();
        self.segment_infos.write_address.next = self.open_bounds.val().tail_end.to_bits();
        self.segment_infos.write_data.next = self.record.val();
        self.segment_infos.read_clock.next = self.clock.val();
        self.segment_infos.read_address.next = self.segment.val();
        // Taken apart only now, since the record as it is fills one block of RAM less.
        self.stored.next = self.segment_infos.read_data.val();
        self.upper_detail.next = self.stored.val().upper_detail;
        self.upper_ticks.next = 0.into();
        if !self.upper_detail.val().get_bit(HAS_POWERS_AT) {
            self.upper_ticks.next = self.upper_detail.val().get_bits::<7>(EXTRA_AT).to_bits();
        }
        self.segment_info.next.speed_word = self.stored.val().speed_word;
        self.segment_info.next.events_passed = self.stored.val().label;
        self.segment_info.next.last_tick =
            (self.upper_ticks.val() << 12) | self.stored.val().lower_detail.to_bits();
        self.segment_info.next.outputs = self.upper_detail.val().get_bits::<4>(0);
        self.segment_info.next.has_powers = self.upper_detail.val().get_bit(HAS_POWERS_AT);
        self.segment_info.next.power_shift = self.upper_detail.val().get_bits::<5>(EXTRA_AT);
        self.segment_info.next.digital = self.stored.val().digital;

        self.chunks.write_clock.next = self.clock.val();
        self.chunks.write_enable.next = self.store_chunk.val();
        self.chunks.write_address.next = self.open_chunk.val();
        self.chunks.write_data.next = self.open_bounds.val();
        self.chunks.read_clock.next = self.clock.val();
        self.chunks.read_address.next = self.chunk.val();
        self.bounds.next = self.chunks.read_data.val();
    }
}
