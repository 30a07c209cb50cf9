//! The motor outputs, each fed with the motion of the axis that it follows.

use super::displacement::{Displacement, MOTION_BITS};
use super::motor::Motor;
use super::role::Role;
use super::settings::{Access, Shared, TRIP_BITS, Timing};
use crate::motion::Sample;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::io::{MOTORS, trip};
use knotfeed_protocol::{AXES, LINEAR_AXES};

const FOLLOWING_AT: u64 = trip::FOLLOWING_ERROR_X.ilog2() as u64;
const ENCODER_AT: u64 = trip::ENCODER_X.ilog2() as u64;
const OVERRUN_4_AT: u64 = trip::OVERRUN_4.ilog2() as u64;

/// What a board has pins for, beyond three motors.
#[derive(Clone, Copy, Debug)]
pub struct Connectors {
    pub encoders: bool,
    pub extra_motors: bool,
}

logic_block! {
    /// A group of bits has one for each output, but for those that name an axis. The ports that have
    /// no comment are those of each [`Motor`] and [`Role`].
    pub struct Motors {
        pub clock: Input<Clock>,
        pub access: Input<Access>,
        pub read_data: Output<Bits<32>>,
        pub shared: Input<Shared>,
        pub timing: Input<Timing>,
        pub sample: Input<Sample>,
        pub renamed_axes: Input<Bits<AXES>>,
        pub tick: Input<bool>,
        pub spreading: Input<bool>,
        pub early: Input<bool>,
        pub enabled: Input<bool>,
        pub encoder_a: Input<Bits<MOTORS>>,
        pub encoder_b: Input<Bits<MOTORS>>,
        pub limit_levels: Input<Bits<MOTORS>>,
        pub home_levels: Input<Bits<MOTORS>>,
        /// The voltages for the pins.
        pub steps: Output<Bits<MOTORS>>,
        pub directions: Output<Bits<MOTORS>>,
        /// As in `TRIPS`.
        pub trips: Output<Bits<TRIP_BITS>>,
        pub axis_limits: Output<Bits<AXES>>,
        pub axis_homes: Output<Bits<AXES>>,
        pub axis_second_homes: Output<Bits<AXES>>,
        axes: [Displacement; AXES],
        roles: [Role; MOTORS],
        motors: [Motor; MOTORS],
        reversed_motors: Wire<Bits<MOTORS>>,
        reversed_encoders: Wire<Bits<MOTORS>>,
        moved_by: Wire<Bits<MOTION_BITS>>,
        own_bit: Wire<Bits<MOTORS>>,
        overruns: Wire<Bits<MOTORS>>,
        too_far: Wire<Bits<MOTORS>>,
        counts_lost: Wire<Bits<MOTORS>>,
        names: Names = names!(FOLLOWING_AT, ENCODER_AT, OVERRUN_4_AT),
    }
}

impl Motors {
    pub fn new(connectors: Connectors) -> Self {
        let has_encoder = |output| connectors.encoders && output < LINEAR_AXES;
        Self {
            roles: std::array::from_fn(|output| Role::new(output, connectors.extra_motors)),
            motors: std::array::from_fn(|output| Motor::new(output, has_encoder(output))),
            ..Self::default()
        }
    }
}

impl Logic for Motors {
    #[hdl_gen]
    fn update(&mut self) {
        self.axes[0].position.next = self.sample.val().x;
        self.axes[1].position.next = self.sample.val().y;
        self.axes[2].position.next = self.sample.val().z;
        self.axes[3].position.next = self.sample.val().a;
        self.axes[4].position.next = self.sample.val().b;
        self.axes[5].position.next = self.sample.val().c;
        for axis in 0..AXES {
            self.axes[axis].clock.next = self.clock.val();
            self.axes[axis].renamed.next = self.renamed_axes.val().get_bit(axis);
        }

        self.reversed_motors.next = self.shared.val().reversed_motors.to_bits();
        self.reversed_encoders.next = self.shared.val().reversed_encoders.to_bits();
        self.read_data.next = 0.into();
        self.axis_limits.next = 0.into();
        self.axis_homes.next = 0.into();
        self.axis_second_homes.next = 0.into();
        self.steps.next = 0.into();
        self.directions.next = 0.into();
        self.overruns.next = 0.into();
        self.too_far.next = 0.into();
        self.counts_lost.next = 0.into();
        for i in 0..MOTORS {
            self.roles[i].clock.next = self.clock.val();
            self.roles[i].access.next = self.access.val();
            self.roles[i].still_motors.next = self.shared.val().still_motors;
            self.roles[i].limit_level.next = self.limit_levels.val().get_bit(i);
            self.roles[i].home_level.next = self.home_levels.val().get_bit(i);
            self.axis_limits.next = self.axis_limits.val() | self.roles[i].limits.val();
            self.axis_homes.next = self.axis_homes.val() | self.roles[i].homes.val();
            self.axis_second_homes.next =
                self.axis_second_homes.val() | self.roles[i].second_homes.val();

            self.moved_by.next = 0.into();
            for axis in 0..AXES {
                if self.roles[i].follows.val().get_bit(axis) {
                    self.moved_by.next = self.moved_by.val() | self.axes[axis].change.val();
                }
            }
            self.motors[i].clock.next = self.clock.val();
            self.motors[i].access.next = self.access.val();
            self.motors[i].timing.next = self.timing.val();
            self.motors[i].moved_by.next = self.moved_by.val();
            self.motors[i].still.next = self.roles[i].still.val();
            self.motors[i].tick.next = self.tick.val();
            self.motors[i].spreading.next = self.spreading.val();
            self.motors[i].early.next = self.early.val();
            self.motors[i].enabled.next = self.enabled.val() && self.roles[i].in_use.val();
            self.motors[i].encoder_signals.next = self.encoder_a.val().get_bit(i).to_bits::<2>()
                | (self.encoder_b.val().get_bit(i).to_bits::<2>() << 1);
            self.motors[i].encoder_reversed.next = self.reversed_encoders.val().get_bit(i);
            self.read_data.next = self.read_data.val()
                | self.motors[i].read_data.val()
                | self.roles[i].read_data.val();

            self.own_bit.next = self.roles[i].in_use.val().to_bits::<MOTORS>() << i.to_bits::<3>();
            if self.motors[i].pulse.val() != self.shared.val().invert_steps {
                self.steps.next = self.steps.val() | self.own_bit.val();
            }
            if self.motors[i].forwards.val()
                != (self.reversed_motors.val().get_bit(i) || self.roles[i].reversed.val())
            {
                self.directions.next = self.directions.val() | self.own_bit.val();
            }
            if self.motors[i].overrun.val() {
                self.overruns.next = self.overruns.val() | self.own_bit.val();
            }
            if self.motors[i].too_far.val() {
                self.too_far.next = self.too_far.val() | self.own_bit.val();
            }
            if self.motors[i].count_lost.val() {
                self.counts_lost.next = self.counts_lost.val() | self.own_bit.val();
            }
        }
        self.trips.next = self.overruns.val().get_bits::<3>(0).to_bits::<TRIP_BITS>()
            | (self.too_far.val().get_bits::<3>(0).to_bits::<TRIP_BITS>() << FOLLOWING_AT)
            | (self.counts_lost.val().get_bits::<3>(0).to_bits::<TRIP_BITS>() << ENCODER_AT)
            | (self.overruns.val().get_bits::<3>(3).to_bits::<TRIP_BITS>() << OVERRUN_4_AT);
    }
}
