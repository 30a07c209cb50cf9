//! One axis's position, its guards and its home latch.

use super::signals::Access;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::number::{STEP_SHIFT, TRAVEL_SHIFT};
use knotfeed_protocol::register::{self, HOME};

const STEP_BITS: usize = 64 - STEP_SHIFT;
/// Flipping it turns the order of signed numbers into that of unsigned ones.
const SIGN: u64 = 1 << 31;

logic_block! {
    pub struct Axis {
        pub clock: Input<Clock>,
        pub access: Input<Access>,
        /// 0 unless the access names one of this axis's registers.
        pub read_data: Output<Bits<32>>,
        pub coordinate: Input<Bits<64>>,
        pub propose: Input<bool>,
        /// Three clocks after `propose`.
        pub beyond_travel: Output<bool>,
        pub beyond_step: Output<bool>,
        pub commit: Input<bool>,
        pub set: Input<bool>,
        pub set_to: Input<Bits<64>>,
        pub position: Output<Bits<64>>,
        pub home_pin: Input<bool>,
        pub tick_begins: Input<bool>,
        pub home_found: Output<bool>,
        travel_min: DFF<Bits<32>>,
        travel_max: DFF<Bits<32>>,
        step_max: DFF<Bits<32>>,
        setpoint: DFF<Bits<64>>,
        proposed: DFF<Bits<64>>,
        /// Offset by 2^64 when the step is backwards.
        step: DFF<Bits<65>>,
        travel_broken: DFF<bool>,
        step_broken: DFF<bool>,
        armed: DFF<bool>,
        level: DFF<bool>,
        home: DFF<Bits<64>>,
        // Its own registers, and its own bits of `HOME`.
        travel_min_at: Constant<Bits<7>> = Constant::new(0.into()),
        travel_max_at: Constant<Bits<7>> = Constant::new(0.into()),
        step_max_at: Constant<Bits<7>> = Constant::new(0.into()),
        home_at: Constant<Bits<7>> = Constant::new(0.into()),
        armed_bit: Constant<Bits<32>> = Constant::new(0.into()),
        level_bit: Constant<Bits<32>> = Constant::new(0.into()),
        address: Wire<Bits<7>>,
        coarse: Wire<Bits<32>>,
        magnitude: Wire<Bits<STEP_BITS>>,
        names: Names = names!(HOME, STEP_SHIFT, TRAVEL_SHIFT, SIGN),
    }
}

impl Axis {
    pub fn new(axis: usize) -> Self {
        Self {
            travel_min_at: Constant::new(register::travel_min(axis).to_bits()),
            travel_max_at: Constant::new(register::travel_max(axis).to_bits()),
            step_max_at: Constant::new(register::step_max(axis).to_bits()),
            home_at: Constant::new(register::home_position(axis).to_bits()),
            armed_bit: Constant::new(register::home_armed(axis).to_bits()),
            level_bit: Constant::new(register::home_level(axis).to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Axis {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, travel_min, travel_max, step_max, setpoint, proposed, step);
        dff_setup!(self, clock, travel_broken, step_broken, armed, level, home);
        if self.propose.val() {
            self.proposed.d.next = self.coordinate.val();
        }
        self.step.d.next = (self.proposed.q.val().to_bits::<65>() ^ (bits::<65>(SIGN) << 32))
            - (self.setpoint.q.val().to_bits::<65>() ^ (bits::<65>(SIGN) << 32));
        self.magnitude.next = self.step.q.val().get_bits::<STEP_BITS>(STEP_SHIFT);
        if self.step.q.val().get_bit(64) {
            self.magnitude.next = !self.magnitude.val();
        }
        self.step_broken.d.next =
            self.magnitude.val() > bit_cast::<STEP_BITS, 32>(self.step_max.q.val());
        self.coarse.next = self.proposed.q.val().get_bits::<32>(TRAVEL_SHIFT) ^ SIGN;
        self.travel_broken.d.next = self.coarse.val() < (self.travel_min.q.val() ^ SIGN)
            || self.coarse.val() > (self.travel_max.q.val() ^ SIGN);
        if self.commit.val() {
            self.setpoint.d.next = self.proposed.q.val();
        }
        if self.set.val() {
            self.setpoint.d.next = self.set_to.val();
        }

        self.home_found.next = self.tick_begins.val()
            && self.armed.q.val()
            && self.home_pin.val() == self.level.q.val();
        if self.home_found.val() {
            self.home.d.next = self.setpoint.q.val();
            self.armed.d.next = false;
        }

        self.address.next = self.access.val().address;
        self.read_data.next = 0.into();
        if self.address.val() == self.travel_min_at.val() {
            self.read_data.next = self.travel_min.q.val();
            if self.access.val().write_setting {
                self.travel_min.d.next = self.access.val().data;
            }
        } else if self.address.val() == self.travel_max_at.val() {
            self.read_data.next = self.travel_max.q.val();
            if self.access.val().write_setting {
                self.travel_max.d.next = self.access.val().data;
            }
        } else if self.address.val() == self.step_max_at.val() {
            self.read_data.next = self.step_max.q.val();
            if self.access.val().write_setting {
                self.step_max.d.next = self.access.val().data;
            }
        } else if self.address.val() == self.home_at.val() {
            self.read_data.next = self.home.q.val().get_bits::<32>(0);
        } else if self.address.val() == (self.home_at.val() | 1) {
            self.read_data.next = self.home.q.val().get_bits::<32>(32);
        } else if self.address.val().index() == HOME {
            if self.armed.q.val() {
                self.read_data.next = self.armed_bit.val();
            }
            if self.level.q.val() {
                self.read_data.next = self.read_data.val() | self.level_bit.val();
            }
            if self.access.val().write {
                self.armed.d.next = (self.access.val().data & self.armed_bit.val()).any();
                self.level.d.next = (self.access.val().data & self.level_bit.val()).any();
            }
        }
        self.beyond_travel.next = self.travel_broken.q.val();
        self.beyond_step.next = self.step_broken.q.val();
        self.position.next = self.setpoint.q.val();
    }
}
