//! The memory of spans. The words that are not zero lie one after another in a ring.
//!
//! A word is found by counting the words of its span that are stored before it.

use super::signals::*;
use crate::logic_block;
use crate::primitives::*;
use knotfeed_protocol::record::WIDE_BODY_WORDS;

/// From `slot` to `word`. Two clocks go to the address, and two to the word, since its blocks of
/// RAM lie all over the chip.
pub const WORD_CLOCKS: usize = 4;
/// The words before a slot are counted in groups of eight.
const GROUPS: usize = WIDE_BODY_WORDS.div_ceil(8);

logic_block! {
    pub struct SpanStore {
        pub clock: Input<Clock>,
        // From the loader.
        pub body_word: Input<BodyWord>,
        pub store: Input<bool>,
        pub stored_span: Input<Bits<SPAN_BITS>>,
        pub stored_info: Input<SpanInfo>,
        pub span: Input<Bits<SPAN_BITS>>,
        /// Two clocks after `span`.
        pub info: Output<SpanInfo>,
        /// In the body of the span that `info` shows in the same clock.
        pub slot: Input<Bits<6>>,
        pub word: Output<Bits<64>>,
        words: RAM<Bits<64>, WORD_BITS>,
        infos: RAM<SpanInfo, SPAN_BITS>,
        held: DFF<SpanInfo>,
        counts: [DFF<Bits<4>>; GROUPS],
        first: DFF<Bits<WORD_BITS>>,
        address: DFF<Bits<WORD_BITS>>,
        /// One bit for each clock that the word needs to come out of the RAM.
        is_stored: DFF<Bits<{ WORD_CLOCKS - 1 }>>,
        word_read: DFF<Bits<64>>,
        present: Wire<Bits<64>>,
        earlier: Wire<Bits<64>>,
        all: Constant<Bits<64>> = Constant::new(Bits::mask()),
    }
}

impl Logic for SpanStore {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, first, address, is_stored, word_read);
        self.infos.write_clock.next = self.clock.val();
        self.infos.write_enable.next = self.store.val();
        self.infos.write_address.next = self.stored_span.val();
        self.infos.write_data.next = self.stored_info.val();
        self.infos.read_clock.next = self.clock.val();
        self.infos.read_address.next = self.span.val();
        self.held.d.next = self.infos.read_data.val();
        self.info.next = self.held.q.val();

        self.present.next = self.held.q.val().present.to_bits();
        self.earlier.next = self.present.val() & !(self.all.val() << self.slot.val());
        self.first.d.next = self.held.q.val().first_word.to_bits();
        self.is_stored.d.next =
            (self.is_stored.q.val() << 1) | ((self.present.val() >> self.slot.val()) & 1).to_bits();
        self.address.d.next = self.first.q.val();
        for group in 0..GROUPS {
            self.counts[group].clock.next = self.clock.val();
            self.counts[group].d.next = 0.into();
            for bit in 0..8 {
                self.counts[group].d.next = self.counts[group].d.val()
                    + self.earlier.val().get_bit(8 * group + bit).to_bits::<4>();
            }
            self.address.d.next =
                self.address.d.val() + self.counts[group].q.val().to_bits::<WORD_BITS>();
        }

        self.words.write_clock.next = self.clock.val();
        self.words.write_enable.next = self.body_word.val().of_span;
        self.words.write_address.next = self.body_word.val().place.to_bits();
        self.words.write_data.next = self.body_word.val().data;
        self.words.read_clock.next = self.clock.val();
        self.words.read_address.next = self.address.q.val();
        self.word_read.d.next = 0.into();
        if self.is_stored.q.val().get_bit(2) {
            self.word_read.d.next = self.words.read_data.val();
        }
        self.word.next = self.word_read.q.val();
    }
}
