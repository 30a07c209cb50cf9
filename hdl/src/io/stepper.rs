//! Turns the motion of one axis into step and direction.
//!
//! The motion of a tick is added to `lag` in every clock of the next tick, and each step takes off
//! its length times the clocks of a tick. That spreads the steps evenly with no division, and what
//! is left of a step stays in `lag`, so none is ever lost.

use super::displacement::MOTION_BITS;
use super::settings::Timing;
use crate::primitives::*;
use crate::{logic_block, names};

const MOTION_SIGN_AT: usize = MOTION_BITS - 1;
const ABOVE_MOTION: u64 = u64::MAX << MOTION_BITS;

logic_block! {
    pub struct Stepper {
        pub clock: Input<Clock>,
        /// What the setpoint has moved in this clock.
        pub moved_by: Input<Bits<MOTION_BITS>>,
        pub still: Input<bool>,
        pub tick: Input<bool>,
        /// High for as many clocks after each tick as a tick has.
        pub spreading: Input<bool>,
        /// The tick comes before the one before it has had all of its clocks.
        pub early: Input<bool>,
        /// While it is low, all motion is dropped. A pulse that has begun keeps its length.
        pub enabled: Input<bool>,
        pub step_length: Input<Bits<57>>,
        pub timing: Input<Timing>,
        pub pulse: Output<bool>,
        pub forwards: Output<bool>,
        /// High in the first clock of a pulse.
        pub stepped: Output<bool>,
        pub overrun: Output<bool>,
        change: DFF<Bits<MOTION_BITS>>,
        waiting: DFF<Bits<MOTION_BITS>>,
        motion: DFF<Bits<MOTION_BITS>>,
        addend: DFF<Bits<64>>,
        carry: DFF<bool>,
        lag: DFF<Bits<64>>,
        threshold: DFF<Bits<57>>,
        due: DFF<bool>,
        due_forwards: DFF<bool>,
        behind: DFF<bool>,
        high: DFF<bool>,
        direction: DFF<bool>,
        /// The last steps, one bit for each clock that they need to show in `due`.
        recent: DFF<Bits<3>>,
        /// The clocks left of a pulse, a space or a set-up time.
        countdown: DFF<Bits<16>>,
        hold: DFF<Bits<16>>,
        share: Wire<Bits<64>>,
        taken: Wire<Bits<64>>,
        /// Its lowest bit only passes the carry on.
        sum: Wire<Bits<65>>,
        magnitude: Wire<Bits<64>>,
        names: Names = names!(MOTION_SIGN_AT),
        above_motion: Constant<Bits<64>> = Constant::new(ABOVE_MOTION.into()),
    }
}

impl Logic for Stepper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, change, waiting, motion, addend, lag, threshold, due);
        dff_setup!(
            self,
            clock,
            carry,
            due_forwards,
            behind,
            high,
            direction,
            recent,
            countdown,
            hold
        );
        self.change.d.next = self.moved_by.val();
        // Dropped as it comes, so that the steps of the setpoints before it still go out.
        if self.still.val() {
            self.change.d.next = 0.into();
        }
        self.waiting.d.next = self.waiting.q.val() + self.change.q.val();
        if self.tick.val() {
            self.motion.d.next = self.waiting.q.val();
            self.waiting.d.next = self.change.q.val();
        }

        self.share.next = 0.into();
        if self.spreading.val() {
            self.share.next = self.motion.q.val().to_bits();
            if self.motion.q.val().get_bit(MOTION_SIGN_AT) {
                self.share.next = self.share.val() | self.above_motion.val();
            }
        }
        // A step forwards is taken off as the complement and 1, so that one adder does for both.
        self.taken.next = 0.into();
        if self.recent.q.val().get_bit(0) {
            self.taken.next = self.step_length.val().to_bits();
            if self.direction.q.val() {
                self.taken.next = !self.taken.val();
            }
        }
        self.addend.d.next = self.share.val() + self.taken.val();
        self.carry.d.next = self.recent.q.val().get_bit(0) && self.direction.q.val();
        self.sum.next = ((self.lag.q.val().to_bits::<65>() << 1) | 1)
            + ((self.addend.q.val().to_bits::<65>() << 1) | self.carry.q.val().to_bits::<65>());
        self.lag.d.next = self.sum.val().get_bits::<64>(1);

        // A 128th of a step beyond the half keeps an axis that stands there from hunting.
        self.threshold.d.next = (self.step_length.val() >> 1) + (self.step_length.val() >> 7);
        self.magnitude.next = self.lag.q.val();
        if self.lag.q.val().get_bit(63) {
            self.magnitude.next = !self.lag.q.val();
        }
        self.due.d.next = self.magnitude.val() > bit_cast::<64, 57>(self.threshold.q.val());
        self.due_forwards.d.next = !self.lag.q.val().get_bit(63);
        self.behind.d.next = self.magnitude.val().get_bits::<57>(6) > self.step_length.val()
            || (self.early.val() && self.motion.q.val().any());

        self.recent.d.next = self.recent.q.val() << 1;
        if self.hold.q.val().any() {
            self.hold.d.next = self.hold.q.val() - 1;
        }
        if self.countdown.q.val() > 1 {
            self.countdown.d.next = self.countdown.q.val() - 1;
        } else if self.high.q.val() {
            self.high.d.next = false;
            self.countdown.d.next = self.timing.val().space_clocks;
            self.hold.d.next = self.timing.val().hold_clocks;
        } else if self.enabled.val() && self.due.q.val() && !self.recent.q.val().any() {
            if self.direction.q.val() == self.due_forwards.q.val() {
                self.high.d.next = true;
                self.recent.d.next = 1.into();
                self.countdown.d.next = self.timing.val().pulse_clocks;
            } else if self.hold.q.val() <= 1 {
                self.direction.d.next = self.due_forwards.q.val();
                self.countdown.d.next = self.timing.val().setup_clocks;
            }
        }
        if !self.enabled.val() {
            self.waiting.d.next = 0.into();
            self.motion.d.next = 0.into();
            self.addend.d.next = 0.into();
            self.carry.d.next = false;
            self.lag.d.next = 0.into();
            self.due.d.next = false;
            self.behind.d.next = false;
        }
        self.pulse.next = self.high.q.val();
        self.forwards.next = self.direction.q.val();
        self.stepped.next = self.recent.q.val().get_bit(0);
        self.overrun.next = self.behind.q.val();
    }
}
