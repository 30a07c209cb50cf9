//! Brings inputs into the clock's domain, and takes the bounce out of switches.

use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::io::DEBOUNCE_SAMPLES;

/// The protocol's pins, with the probe and the digital inputs. Then the limit inputs of outputs 4
/// to 6, and their home inputs.
pub const PINS: usize = 20;

/// Two flip-flops for each pin. Nothing else may look at an asynchronous signal.
#[derive(Default, LogicBlock)]
pub struct Synchroniser<const N: usize> {
    pub clock: Input<Clock>,
    pub pins: Input<Bits<N>>,
    pub levels: Output<Bits<N>>,
    unsettled: DFF<Bits<N>>,
    settled: DFF<Bits<N>>,
}

impl<const N: usize> Logic for Synchroniser<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, unsettled, settled);
        self.unsettled.d.next = self.pins.val();
        self.settled.d.next = self.unsettled.q.val();
        self.levels.next = self.settled.q.val();
    }
}

logic_block! {
    /// Each switch has a count of samples that goes up and down. Unlike a timer that starts again
    /// at each bounce, it cannot be kept from tripping by a contact that chatters.
    pub struct Switches {
        pub clock: Input<Clock>,
        pub pins: Input<Bits<PINS>>,
        pub sample_clocks: Input<Bits<24>>,
        pub levels: Output<Bits<PINS>>,
        synchroniser: Synchroniser<PINS>,
        countdown: DFF<Bits<24>>,
        sampling: DFF<bool>,
        counts: [DFF<Bits<4>>; PINS],
        steady: DFF<Bits<PINS>>,
        names: Names = names!(DEBOUNCE_SAMPLES),
    }
}

impl Logic for Switches {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, countdown, sampling, steady);
        clock!(self, clock, synchroniser);
        self.synchroniser.pins.next = self.pins.val();
        self.sampling.d.next = self.countdown.q.val() <= 1;
        self.countdown.d.next = self.countdown.q.val() - 1;
        if self.sampling.d.val() {
            self.countdown.d.next = self.sample_clocks.val();
        }
        for i in 0..PINS {
            self.counts[i].clock.next = self.clock.val();
            self.counts[i].d.next = self.counts[i].q.val();
            if self.sampling.q.val() {
                if self.synchroniser.levels.val().get_bit(i) {
                    if self.counts[i].q.val() != DEBOUNCE_SAMPLES.to_bits() {
                        self.counts[i].d.next = self.counts[i].q.val() + 1;
                    }
                } else if self.counts[i].q.val().any() {
                    self.counts[i].d.next = self.counts[i].q.val() - 1;
                }
            }
            if self.counts[i].q.val() == DEBOUNCE_SAMPLES.to_bits() {
                self.steady.d.next = self.steady.d.val() | (bits::<PINS>(1) << i.to_bits::<5>());
            } else if !self.counts[i].q.val().any() {
                self.steady.d.next = self.steady.d.val() & !(bits::<PINS>(1) << i.to_bits::<5>());
            }
        }
        self.levels.next = self.steady.q.val();
    }
}
