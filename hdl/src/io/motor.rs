//! One motor: its registers, its steps and its encoder.

use super::displacement::MOTION_BITS;
use super::encoder::Encoder;
use super::settings::{Access, Timing};
use super::stepper::Stepper;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::io::axis::*;
use knotfeed_protocol::io::{AXIS_STRIDE, motor};

const STEP_LENGTH_HIGH: usize = STEP_LENGTH + 1;

logic_block! {
    /// Passes the ports of [`Stepper`] and [`Encoder`] through.
    pub struct Motor {
        pub clock: Input<Clock>,
        pub access: Input<Access>,
        /// 0 unless the access names one of this motor's registers.
        pub read_data: Output<Bits<32>>,
        pub timing: Input<Timing>,
        pub moved_by: Input<Bits<MOTION_BITS>>,
        pub still: Input<bool>,
        pub tick: Input<bool>,
        pub spreading: Input<bool>,
        pub early: Input<bool>,
        pub enabled: Input<bool>,
        pub encoder_signals: Input<Bits<2>>,
        pub encoder_reversed: Input<bool>,
        pub pulse: Output<bool>,
        pub forwards: Output<bool>,
        pub overrun: Output<bool>,
        pub too_far: Output<bool>,
        pub count_lost: Output<bool>,
        group: Constant<Bits<5>> = Constant::new(0.into()),
        has_encoder: Constant<bool> = Constant::new(false),
        stepper: Stepper,
        encoder: Encoder,
        length_low: DFF<Bits<32>>,
        length_high: DFF<Bits<25>>,
        step_weight: DFF<Bits<31>>,
        count_weight: DFF<Bits<31>>,
        error_limit: DFF<Bits<32>>,
        watching: DFF<bool>,
        steps: DFF<Bits<32>>,
        increment: Wire<Bits<32>>,
        /// What is left of a step means nothing in another length, so it is dropped.
        rescaled: Wire<bool>,
        running: DFF<bool>,
        index: Wire<Bits<8>>,
        data: Wire<Bits<32>>,
        names: Names = names!(
            STEP_LENGTH, STEP_LENGTH_HIGH, STEP_WEIGHT, COUNT_WEIGHT, ERROR_LIMIT, STEPS, COUNTS,
        ),
    }
}

impl Motor {
    pub fn new(output: usize, has_encoder: bool) -> Self {
        let group = Constant::new((motor(output) / AXIS_STRIDE).to_bits());
        Self { group, has_encoder: Constant::new(has_encoder), ..Self::default() }
    }
}

impl Logic for Motor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, length_low, length_high, step_weight, count_weight, error_limit);
        dff_setup!(self, clock, watching, steps, running);
        clock!(self, clock, stepper, encoder);
        self.index.next = self.access.val().index;
        self.data.next = self.access.val().data;
        self.read_data.next = 0.into();
        self.rescaled.next = false;
        if self.index.val().get_bits::<5>(3) == self.group.val() {
            match self.index.val().get_bits::<3>(0).index() {
                STEPS => self.read_data.next = self.steps.q.val(),
                COUNTS => self.read_data.next = self.encoder.counts.val(),
                _ => {}
            }
            if self.access.val().write {
                match self.index.val().get_bits::<3>(0).index() {
                    STEP_LENGTH => {
                        self.length_low.d.next = self.data.val();
                        self.rescaled.next = self.data.val() != self.length_low.q.val();
                    }
                    STEP_LENGTH_HIGH => {
                        self.length_high.d.next = self.data.val().get_bits::<25>(0);
                        self.rescaled.next =
                            self.data.val().get_bits::<25>(0) != self.length_high.q.val();
                    }
                    STEP_WEIGHT => self.step_weight.d.next = self.data.val().to_bits(),
                    COUNT_WEIGHT => self.count_weight.d.next = self.data.val().to_bits(),
                    ERROR_LIMIT => self.error_limit.d.next = self.data.val(),
                    _ => {}
                }
            }
        }
        self.running.d.next = self.enabled.val() && !self.rescaled.val();
        self.watching.d.next =
            self.has_encoder.val() && self.running.q.val() && self.error_limit.q.val().any();

        self.stepper.moved_by.next = self.moved_by.val();
        self.stepper.still.next = self.still.val();
        self.stepper.tick.next = self.tick.val();
        self.stepper.spreading.next = self.spreading.val();
        self.stepper.early.next = self.early.val();
        self.stepper.enabled.next = self.running.q.val();
        self.stepper.step_length.next = (self.length_high.q.val().to_bits::<57>() << 32)
            | self.length_low.q.val().to_bits::<57>();
        self.stepper.timing.next = self.timing.val();
        self.increment.next = 0xffff_ffff_u64.into();
        if self.stepper.forwards.val() {
            self.increment.next = 1.into();
        }
        if self.stepper.stepped.val() {
            self.steps.d.next = self.steps.q.val() + self.increment.val();
        }

        self.encoder.signals.next = self.encoder_signals.val();
        self.encoder.reversed.next = self.encoder_reversed.val();
        self.encoder.stepped.next = self.stepper.stepped.val();
        self.encoder.forwards.next = self.stepper.forwards.val();
        self.encoder.watching.next = self.watching.q.val();
        self.encoder.step_weight.next = self.step_weight.q.val();
        self.encoder.count_weight.next = self.count_weight.q.val();
        self.encoder.error_limit.next = self.error_limit.q.val();

        self.pulse.next = self.stepper.pulse.val();
        self.forwards.next = self.stepper.forwards.val();
        self.overrun.next = self.stepper.overrun.val();
        self.too_far.next = self.encoder.too_far.val();
        self.count_lost.next = self.encoder.count_lost.val();
    }
}
