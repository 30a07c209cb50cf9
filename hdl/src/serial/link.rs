//! Obeys the host's frames, and sends it answers and samples.

use super::frame::{Inbox, Outbox};
use crate::motion::Sample;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::register::{SAMPLE_REGISTERS, WIDE_SAMPLE_REGISTERS};
use knotfeed_protocol::serial::{
    ANSWER, READ, READ_WIDE, SAMPLE, STORE, VERSION, WIDE_SAMPLE, WRITE,
};

const ANSWER_HEAD: u64 = u32::from_le_bytes([ANSWER, 0, 0, VERSION]) as u64;
const SAMPLE_HEAD: u64 = u32::from_le_bytes([SAMPLE, 0, 0, VERSION]) as u64;
const WIDE_HEAD: u64 = u32::from_le_bytes([WIDE_SAMPLE, 0, 0, VERSION]) as u64;
const SAMPLE_BITS: usize = Sample::BITS;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Chore {
    Listen,
    Open,
    Sort,
    Advance,
    Fetch,
    Obey,
    Access,
    Offer,
    Discard,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Speaker {
    Nobody,
    Answer,
    SampleHead,
    SampleBody,
}

logic_block! {
    pub struct Link {
        pub clock: Input<Clock>,
        pub bit_clocks: Input<Bits<8>>,
        pub from_host: Input<bool>,
        pub to_host: Output<bool>,
        // The other side of the register port.
        pub request: Output<bool>,
        pub write: Output<bool>,
        pub done: Input<bool>,
        pub read_data: Input<Bits<32>>,
        /// A register, or with `store` a word of the ring.
        pub address: Output<Bits<16>>,
        pub data: Output<Bits<32>>,
        pub store: Output<bool>,
        pub sample_valid: Input<bool>,
        pub sample: Input<Sample>,
        inbox: Inbox,
        outbox: Outbox,
        chore: DFF<Chore>,
        kind: DFF<Bits<8>>,
        number: DFF<Bits<8>>,
        next_number: DFF<Bits<8>>,
        place: DFF<Bits<16>>,
        value: DFF<Bits<32>>,
        index: DFF<Bits<8>>,
        /// Of a read, the registers that are still to be read.
        count: DFF<Bits<8>>,
        speaker: DFF<Speaker>,
        sample_spoke_last: DFF<bool>,
        /// What the last read has asked for, and what is leaving.
        wants_wide: DFF<bool>,
        is_wide: DFF<bool>,
        leaving: DFF<Bits<SAMPLE_BITS>>,
        words_left: DFF<Bits<5>>,
        names: Names = names!(
            ANSWER_HEAD, READ, READ_WIDE, SAMPLE_HEAD, SAMPLE_REGISTERS, STORE, WIDE_HEAD,
            WIDE_SAMPLE_REGISTERS, WRITE,
        ),
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, chore, kind, number, next_number, place, value, index, count);
        dff_setup!(
            self,
            clock,
            speaker,
            sample_spoke_last,
            wants_wide,
            is_wide,
            leaving,
            words_left
        );
        clock!(self, clock, inbox, outbox);
        self.inbox.bit_clocks.next = self.bit_clocks.val();
        self.inbox.line.next = self.from_host.val();
        self.inbox.index.next = self.index.q.val();
        self.inbox.discard.next = self.chore.q.val() == Chore::Discard;
        self.write.next = self.kind.q.val() == WRITE.to_bits::<8>();
        self.store.next = false;
        match self.chore.q.val() {
            Chore::Listen => {
                if self.inbox.words.val().any() {
                    self.chore.d.next = Chore::Open;
                }
            }
            Chore::Open => {
                self.kind.d.next = self.inbox.word.val().get_bits::<8>(0);
                self.number.d.next = self.inbox.word.val().get_bits::<8>(8);
                self.place.d.next = self.inbox.word.val().get_bits::<16>(16);
                self.chore.d.next = Chore::Sort;
            }
            Chore::Sort => {
                self.chore.d.next = Chore::Discard;
                if self.kind.q.val() == READ.to_bits::<8>()
                    || self.kind.q.val() == READ_WIDE.to_bits::<8>()
                {
                    self.wants_wide.d.next = self.kind.q.val() == READ_WIDE.to_bits::<8>();
                    self.count.d.next = self.place.q.val().get_bits::<8>(8);
                    self.value.d.next = (self.next_number.q.val().to_bits::<32>() << 8)
                        | (self.number.q.val().to_bits::<32>() << 16)
                        | ANSWER_HEAD;
                    self.chore.d.next = Chore::Offer;
                } else if (self.write.val() || self.kind.q.val() == STORE.to_bits::<8>())
                    && self.number.q.val() == self.next_number.q.val()
                {
                    self.next_number.d.next = self.next_number.q.val() + 1;
                    self.index.d.next = 1.into();
                    self.chore.d.next = Chore::Advance;
                }
            }
            Chore::Advance => {
                self.chore.d.next = Chore::Fetch;
                if self.index.q.val() == self.inbox.words.val() {
                    self.chore.d.next = Chore::Discard;
                }
            }
            Chore::Fetch => {
                self.value.d.next = self.inbox.word.val();
                self.index.d.next = self.index.q.val() + 1;
                self.chore.d.next = Chore::Obey;
                if self.write.val() {
                    self.chore.d.next = Chore::Access;
                }
            }
            Chore::Obey => {
                self.store.next = true;
                self.place.d.next = self.place.q.val() + 1;
                self.chore.d.next = Chore::Advance;
            }
            Chore::Access => {
                if self.done.val() {
                    self.value.d.next = self.read_data.val();
                    self.place.d.next = self.place.q.val() + 1;
                    self.count.d.next = self.count.q.val() - 1;
                    self.chore.d.next = Chore::Offer;
                    if self.write.val() {
                        self.chore.d.next = Chore::Discard;
                    }
                }
            }
            Chore::Offer => {
                if self.speaker.q.val() == Speaker::Answer && self.outbox.ready.val() {
                    self.chore.d.next = Chore::Access;
                    if !self.count.q.val().any() {
                        self.chore.d.next = Chore::Discard;
                    }
                }
            }
            Chore::Discard => {
                self.index.d.next = 0.into();
                self.chore.d.next = Chore::Listen;
            }
        }
        self.request.next = self.chore.q.val() == Chore::Access;
        self.address.next = self.place.q.val();
        self.data.next = self.value.q.val();

        // A sample that comes before the one before it has gone is dropped.
        if self.sample_valid.val() && !self.words_left.q.val().any() {
            self.leaving.d.next = self.sample.val().into();
            self.words_left.d.next = SAMPLE_REGISTERS.to_bits();
            self.is_wide.d.next = self.wants_wide.q.val();
            if self.wants_wide.q.val() {
                self.words_left.d.next = WIDE_SAMPLE_REGISTERS.to_bits();
            }
        }
        self.outbox.bit_clocks.next = self.bit_clocks.val();
        self.outbox.offered.next = self.speaker.q.val() != Speaker::Nobody;
        self.outbox.word.next = self.leaving.q.val().get_bits::<32>(0);
        self.outbox.is_last.next = self.words_left.q.val() == 1;
        match self.speaker.q.val() {
            // When both wait they take turns, so that neither can shut the other out.
            Speaker::Nobody => {
                if self.chore.q.val() == Chore::Offer
                    && (self.sample_spoke_last.q.val() || !self.words_left.q.val().any())
                {
                    self.speaker.d.next = Speaker::Answer;
                } else if self.words_left.q.val().any() {
                    self.speaker.d.next = Speaker::SampleHead;
                }
            }
            Speaker::Answer => {
                self.outbox.offered.next = self.chore.q.val() == Chore::Offer;
                self.outbox.word.next = self.value.q.val();
                self.outbox.is_last.next = !self.count.q.val().any();
                self.sample_spoke_last.d.next = false;
            }
            Speaker::SampleHead => {
                self.outbox.word.next = SAMPLE_HEAD.into();
                if self.is_wide.q.val() {
                    self.outbox.word.next = WIDE_HEAD.into();
                }
                self.outbox.is_last.next = false;
                self.sample_spoke_last.d.next = true;
                if self.outbox.ready.val() {
                    self.speaker.d.next = Speaker::SampleBody;
                }
            }
            Speaker::SampleBody => {
                if self.outbox.ready.val() {
                    self.leaving.d.next = self.leaving.q.val() >> 32;
                    self.words_left.d.next = self.words_left.q.val() - 1;
                }
            }
        }
        if self.outbox.offered.val() && self.outbox.ready.val() && self.outbox.is_last.val() {
            self.speaker.d.next = Speaker::Nobody;
        }
        self.to_host.next = self.outbox.line.val();
    }
}
