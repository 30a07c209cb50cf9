//! The link's own registers. An access takes two clocks.

use super::target::Access;
use crate::primitives::*;
use knotfeed_protocol::pcie::*;

/// The specification's default range is 50 us to 50 ms, and it advises 10 ms or more.
const TIMEOUTS_PER_S: u32 = 100;
const RING_ADDRESS_HIGH: usize = RING_ADDRESS + 1;
const SAMPLE_ADDRESS_HIGH: usize = SAMPLE_ADDRESS + 1;

crate::logic_block! {
    pub struct Registers {
        pub clock: Input<Clock>,
        pub access: Input<Access>,
        pub done: Output<bool>,
        pub read_data: Output<Bits<32>>,
        pub may_master: Input<bool>,
        pub samples_written: Input<Bits<32>>,
        pub new_errors: Input<Bits<6>>,
        pub enabled: Output<bool>,
        pub ring_address: Output<Bits<64>>,
        pub sample_address: Output<Bits<64>>,
        pub sample_slots: Output<Bits<21>>,
        pub wide_samples: Output<bool>,
        pub timeout_clocks: Output<Bits<32>>,
        finished: DFF<bool>,
        value: DFF<Bits<32>>,
        dma: DFF<bool>,
        wide: DFF<bool>,
        ring_low: DFF<Bits<32>>,
        ring_high: DFF<Bits<32>>,
        sample_low: DFF<Bits<32>>,
        sample_high: DFF<Bits<32>>,
        slots: DFF<Bits<21>>,
        timeout: DFFWithInit<Bits<32>> = DFFWithInit::new(0.into()),
        errors: DFF<Bits<6>>,
        data: Wire<Bits<32>>,
        writes: Wire<bool>,
        names: Names = crate::names!(
            LINK_IDENTITY, LINK_IDENTITY_VALUE, DMA, RING_ADDRESS, RING_ADDRESS_HIGH,
            SAMPLE_ADDRESS, SAMPLE_ADDRESS_HIGH, SAMPLE_SLOTS, SAMPLES_WRITTEN, READ_TIMEOUT_CLOCKS,
            READ_ERRORS, WIDE_SAMPLES,
        ),
    }
}

impl Registers {
    pub fn new(clock_hz: u32) -> Self {
        Self { timeout: DFFWithInit::new((clock_hz / TIMEOUTS_PER_S).to_bits()), ..Self::default() }
    }
}

impl Logic for Registers {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, finished, value, dma, ring_low, ring_high, sample_low, sample_high);
        dff_setup!(self, clock, slots, timeout, errors, wide);
        self.finished.d.next = self.access.val().request && !self.finished.q.val();
        self.writes.next = self.finished.d.val() && self.access.val().write;
        self.data.next = self.access.val().data;
        if self.writes.val() {
            match self.access.val().index.index() {
                DMA => self.dma.d.next = self.data.val().get_bit(0),
                READ_TIMEOUT_CLOCKS => self.timeout.d.next = self.data.val(),
                WIDE_SAMPLES => self.wide.d.next = self.data.val().get_bit(0),
                READ_ERRORS => self.errors.d.next = 0.into(),
                _ => {}
            }
        }
        if self.writes.val() && !self.dma.q.val() {
            match self.access.val().index.index() {
                RING_ADDRESS => self.ring_low.d.next = (self.data.val() >> 12) << 12,
                RING_ADDRESS_HIGH => self.ring_high.d.next = self.data.val(),
                SAMPLE_ADDRESS => self.sample_low.d.next = (self.data.val() >> 12) << 12,
                SAMPLE_ADDRESS_HIGH => self.sample_high.d.next = self.data.val(),
                SAMPLE_SLOTS => self.slots.d.next = self.data.val().to_bits(),
                _ => {}
            }
        }
        if !self.may_master.val() {
            self.dma.d.next = false;
        }
        if !self.dma.q.val() {
            self.wide.d.next = false;
        }
        self.errors.d.next = self.errors.d.val() | self.new_errors.val();
        match self.access.val().index.index() {
            LINK_IDENTITY => self.value.d.next = LINK_IDENTITY_VALUE.to_bits(),
            DMA => self.value.d.next = self.dma.q.val().to_bits(),
            RING_ADDRESS => self.value.d.next = self.ring_low.q.val(),
            RING_ADDRESS_HIGH => self.value.d.next = self.ring_high.q.val(),
            SAMPLE_ADDRESS => self.value.d.next = self.sample_low.q.val(),
            SAMPLE_ADDRESS_HIGH => self.value.d.next = self.sample_high.q.val(),
            SAMPLE_SLOTS => self.value.d.next = self.slots.q.val().to_bits(),
            SAMPLES_WRITTEN => self.value.d.next = self.samples_written.val(),
            READ_TIMEOUT_CLOCKS => self.value.d.next = self.timeout.q.val(),
            READ_ERRORS => self.value.d.next = self.errors.q.val().to_bits(),
            WIDE_SAMPLES => self.value.d.next = self.wide.q.val().to_bits(),
            _ => self.value.d.next = 0.into(),
        }

        self.done.next = self.finished.q.val();
        self.read_data.next = self.value.q.val();
        self.enabled.next = self.dma.q.val();
        self.ring_address.next =
            (self.ring_high.q.val().to_bits::<64>() << 32) | self.ring_low.q.val().to_bits::<64>();
        self.sample_address.next = (self.sample_high.q.val().to_bits::<64>() << 32)
            | self.sample_low.q.val().to_bits::<64>();
        self.sample_slots.next = self.slots.q.val();
        self.wide_samples.next = self.wide.q.val();
        self.timeout_clocks.next = self.timeout.q.val();
    }
}
