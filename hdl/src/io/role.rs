//! What one motor output does: the axis that it follows, and the pins that its inputs go to.

use super::settings::Access;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::io;
use knotfeed_protocol::io::role::{self, AXIS_AT};
use knotfeed_protocol::{AXES, LINEAR_AXES};

const IN_USE_AT: usize = role::IN_USE.ilog2() as usize;
const SECOND_AT: usize = role::SECOND.ilog2() as usize;
const REVERSED_AT: usize = role::REVERSED.ilog2() as usize;
const LIMIT_WIRED_AT: usize = role::LIMIT_WIRED.ilog2() as usize;
const LIMIT_ACTIVE_LOW_AT: usize = role::LIMIT_ACTIVE_LOW.ilog2() as usize;
const HOME_WIRED_AT: usize = role::HOME_WIRED.ilog2() as usize;
const HOME_ACTIVE_LOW_AT: usize = role::HOME_ACTIVE_LOW.ilog2() as usize;
const ROLE_BITS: usize = HOME_ACTIVE_LOW_AT + 1;
const SECOND_STILL_AT: u64 = io::still_second(0).ilog2() as u64;

logic_block! {
    pub struct Role {
        pub clock: Input<Clock>,
        pub access: Input<Access>,
        /// 0 unless the access names this output's `ROLE`.
        pub read_data: Output<Bits<32>>,
        pub still_motors: Input<Bits<16>>,
        /// The debounced voltages at its inputs.
        pub limit_level: Input<bool>,
        pub home_level: Input<bool>,
        pub in_use: Output<bool>,
        pub reversed: Output<bool>,
        pub still: Output<bool>,
        /// Each has at most the bit of its axis.
        pub follows: Output<Bits<AXES>>,
        pub limits: Output<Bits<AXES>>,
        pub homes: Output<Bits<AXES>>,
        pub second_homes: Output<Bits<AXES>>,
        index: Constant<Bits<8>> = Constant::new(0.into()),
        can_be_set: Constant<bool> = Constant::new(false),
        kept: DFFWithInit<Bits<ROLE_BITS>> = DFFWithInit::new(0.into()),
        fields: Wire<Bits<32>>,
        still_axes: Wire<Bits<16>>,
        names: Names = names!(
            AXIS_AT, IN_USE_AT, SECOND_AT, REVERSED_AT, LIMIT_WIRED_AT, LIMIT_ACTIVE_LOW_AT,
            HOME_WIRED_AT, HOME_ACTIVE_LOW_AT, SECOND_STILL_AT,
        ),
    }
}

impl Role {
    /// The first three outputs are those of X, Y and Z for good, and their inputs do not pass here.
    /// One that the board has no pins for is never in use.
    pub fn new(output: usize, has_pins: bool) -> Self {
        let is_fixed = output < LINEAR_AXES;
        let fields = if is_fixed { role::IN_USE | role::follows(output) } else { 0 };
        Self {
            index: Constant::new((io::motor(output) + io::axis::ROLE).to_bits()),
            can_be_set: Constant::new(has_pins && !is_fixed),
            kept: DFFWithInit::new(fields.to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Role {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, kept);
        self.fields.next = self.kept.q.val().to_bits();
        self.read_data.next = 0.into();
        if self.can_be_set.val() && self.access.val().index == self.index.val() {
            self.read_data.next = self.fields.val();
            if self.access.val().write {
                self.kept.d.next = self.access.val().data.to_bits();
            }
        }
        self.in_use.next = self.fields.val().get_bit(IN_USE_AT);
        self.reversed.next = self.fields.val().get_bit(REVERSED_AT);
        self.follows.next =
            self.in_use.val().to_bits::<AXES>() << self.fields.val().get_bits::<3>(AXIS_AT);
        self.still_axes.next = self.still_motors.val();
        if self.fields.val().get_bit(SECOND_AT) {
            self.still_axes.next = self.still_motors.val() >> SECOND_STILL_AT;
        }
        self.still.next = (self.still_axes.val().get_bits::<AXES>(0) & self.follows.val()).any();

        self.limits.next = 0.into();
        self.homes.next = 0.into();
        self.second_homes.next = 0.into();
        if self.fields.val().get_bit(LIMIT_WIRED_AT)
            && self.limit_level.val() != self.fields.val().get_bit(LIMIT_ACTIVE_LOW_AT)
        {
            self.limits.next = self.follows.val();
        }
        if self.fields.val().get_bit(HOME_WIRED_AT)
            && self.home_level.val() != self.fields.val().get_bit(HOME_ACTIVE_LOW_AT)
        {
            if self.fields.val().get_bit(SECOND_AT) {
                self.second_homes.next = self.follows.val();
            } else {
                self.homes.next = self.follows.val();
            }
        }
    }
}
