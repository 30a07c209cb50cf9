//! Writes each tick's sample to a slot in host memory, or a wide one to two. The core never waits for it.

use super::packet::{MEMORY, Source};
use crate::motion::Sample;
use crate::primitives::*;
use knotfeed_protocol::pcie::{CONTINUATION, CONTINUED, Slot};

/// A slot is aligned to its size, so its write crosses no 4 KB boundary.
const SLOT_WORDS: u64 = size_of::<Slot>() as u64 / 4;
const SLOT_SHIFT: u64 = size_of::<Slot>().ilog2() as u64;
const SAMPLE_BITS: usize = Sample::BITS;

crate::logic_block! {
    pub struct Reporter {
        pub clock: Input<Clock>,
        pub enabled: Input<bool>,
        pub address: Input<Bits<64>>,
        pub slots: Input<Bits<21>>,
        pub wide: Input<bool>,
        pub sample_valid: Input<bool>,
        pub sample: Input<Sample>,
        pub written: Output<Bits<32>>,
        pub writes: Source,
        count: DFF<Bits<32>>,
        place: DFF<Bits<21>>,
        slot_address: DFF<Bits<64>>,
        offering: DFF<bool>,
        words_left: DFF<Bits<5>>,
        /// That of the slot that is offered or leaving.
        mark: DFF<Bits<2>>,
        unsent: DFF<Bits<SAMPLE_BITS>>,
        names: Names = crate::names!(MEMORY, SLOT_WORDS, SLOT_SHIFT, CONTINUED, CONTINUATION),
    }
}

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, place, slot_address, offering, words_left, mark, unsent);
        // These two settle while the slot before is being sent.
        self.place.d.next = self.count.q.val().get_bits::<21>(0) & (self.slots.val() - 1);
        self.slot_address.d.next =
            self.address.val() + (self.place.q.val().to_bits::<64>() << SLOT_SHIFT);

        if self.writes.granted.val() {
            self.offering.d.next = false;
            self.words_left.d.next = SLOT_WORDS.into();
            self.count.d.next = self.count.q.val() + 1;
        } else if self.writes.taken.val() {
            self.words_left.d.next = self.words_left.q.val() - 1;
            // The last two words of a slot are its number and its mark.
            if self.words_left.q.val() > 2 {
                self.unsent.d.next = self.unsent.q.val() >> 32;
            }
            if self.words_left.q.val() == 1 && self.mark.q.val() == CONTINUED.to_bits::<2>() {
                self.offering.d.next = true;
                self.mark.d.next = CONTINUATION.to_bits();
            }
        } else if self.sample_valid.val()
            && !self.words_left.q.val().any()
            && !(self.offering.q.val() && self.mark.q.val() == CONTINUATION.to_bits::<2>())
        {
            self.offering.d.next = true;
            self.mark.d.next = 0.into();
            if self.wide.val() {
                self.mark.d.next = CONTINUED.to_bits();
            }
            self.unsent.d.next = self.sample.val().into();
        }
        if !self.enabled.val() {
            self.offering.d.next = false;
        }

        self.written.next = self.count.q.val();
        self.writes.offers.next = self.offering.q.val();
        self.writes.lead.next = bits::<32>(0).into();
        self.writes.lead.next.kind = MEMORY.into();
        self.writes.lead.next.has_data = true;
        self.writes.lead.next.length = SLOT_WORDS.into();
        self.writes.offer.next.second = 0xff.into();
        self.writes.offer.next.address = self.slot_address.q.val();
        self.writes.has_data.next = true;
        self.writes.data.next = self.unsent.q.val().get_bits::<32>(0);
        if self.words_left.q.val() == 2 {
            self.writes.data.next = self.count.q.val();
        } else if self.words_left.q.val() == 1 {
            self.writes.data.next = self.mark.q.val().to_bits();
        }
    }
}
