//! The core with all that a machine is wired to. A board adds its link to the host.

mod displacement;
mod encoder;
mod motor;
mod motors;
mod probe_input;
mod pwm;
mod role;
mod settings;
mod shift;
mod stepper;
mod switches;

pub use motors::Connectors;
pub use shift::ShiftRegisters;
pub use switches::{PINS, Synchroniser};

use crate::logic_block;
use crate::motion::{Core, MemoryPort, RegisterPort, Sample};
use crate::primitives::*;
use knotfeed_protocol::io::{HAS_ENCODERS, IDENTITY_VALUE, MOTORS};
use knotfeed_protocol::{AXES, State, feature};
use settings::{TRIP_BITS, WIRED_PINS};

/// Each comes straight from a flip-flop, and is low until a host has set the board up.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Outputs {
    pub steps: Bits<MOTORS>,
    pub directions: Bits<MOTORS>,
    pub enable: bool,
    pub clockwise: bool,
    pub counterclockwise: bool,
    pub mist: bool,
    pub flood: bool,
    pub pwm: bool,
    pub digital: Bits<4>,
}

logic_block! {
    /// The ports that have no comment are those of [`Core`].
    pub struct Controller {
        pub clock: Input<Clock>,
        pub bus: RegisterPort,
        /// Bit 7 of the register's index, steady during an access.
        pub board: Input<bool>,
        pub memory: MemoryPort,
        /// For simulations that skip idle clocks, and in which the steps mean nothing.
        pub external_ticks: Input<bool>,
        pub trigger: Input<bool>,
        pub sample_valid: Output<bool>,
        pub sample: Output<Sample>,
        pub ring_tail: Output<Bits<32>>,
        pub busy: Output<bool>,
        /// The voltages at the inputs, in the order of [`PINS`]. The external fault
        /// is the drives' alarm. Asynchronous, as are the encoders.
        pub switches: Input<Bits<PINS>>,
        pub encoder_a: Input<Bits<3>>,
        pub encoder_b: Input<Bits<3>>,
        pub outputs: Output<Outputs>,
        /// Whether a fault is latched.
        pub faulted: Output<bool>,
        identity: Constant<Bits<32>> = Constant::new(0.into()),
        core: Core,
        settings: settings::Settings,
        debouncer: switches::Switches,
        probe: probe_input::ProbeInput,
        motors: motors::Motors,
        pwm: pwm::Pwm,
        active: DFF<Bits<WIRED_PINS>>,
        /// By axis, what the inputs of outputs 4 to 6 add to those.
        more_limits: DFF<Bits<AXES>>,
        more_homes: DFF<Bits<AXES>>,
        second_homes: DFF<Bits<AXES>>,
        enabled: DFF<bool>,
        delay_left: DFF<Bits<32>>,
        alarm_counts: DFF<bool>,
        trips: DFF<Bits<TRIP_BITS>>,
        tripping: DFF<bool>,
        ticked: DFF<bool>,
        clocks_left: DFF<Bits<32>>,
        spreading: DFF<bool>,
        early: DFF<bool>,
        /// The speed and the spindle outputs of the tick whose steps are going out.
        speed: DFF<Bits<32>>,
        spindle: DFF<Bits<2>>,
        spindle_pins: Wire<Bits<2>>,
        driven: DFF<Outputs>,
        shared: Wire<settings::Shared>,
        levels: Wire<Bits<PINS>>,
        switched: Wire<Bits<4>>,
        found: Wire<Bits<TRIP_BITS>>,
        state: Wire<Code<State>>,
    }
}

impl Controller {
    pub fn new(clock_hz: u32, connectors: Connectors) -> Self {
        let identity = IDENTITY_VALUE | if connectors.encoders { HAS_ENCODERS } else { 0 };
        let extra = if connectors.extra_motors { feature::EXTRA_MOTORS } else { 0 };
        Self {
            identity: Constant::new(identity.to_bits()),
            core: Core::new(clock_hz, feature::OF_BOARD | extra),
            motors: motors::Motors::new(connectors),
            ..Self::default()
        }
    }
}

impl Logic for Controller {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active, enabled, trips, tripping, ticked, clocks_left, spreading);
        dff_setup!(self, clock, early, speed, spindle, driven, delay_left, alarm_counts);
        dff_setup!(self, clock, more_limits, more_homes, second_homes);
        clock!(self, clock, core, settings, debouncer, probe, motors, pwm);
        MemoryPort::link(&mut self.memory, &mut self.core.memory);
        self.core.external_ticks.next = self.external_ticks.val();
        self.core.trigger.next = self.trigger.val();
        self.sample_valid.next = self.core.sample_valid.val();
        self.sample.next = self.core.sample.val();
        self.ring_tail.next = self.core.ring_tail.val();
        self.busy.next = self.core.busy.val();

        self.core.bus.request.next = self.bus.request.val() && !self.board.val();
        self.core.bus.write.next = self.bus.write.val();
        self.core.bus.address.next = self.bus.address.val();
        self.core.bus.write_data.next = self.bus.write_data.val();
        self.settings.port.request.next = self.bus.request.val() && self.board.val();
        self.settings.port.write.next = self.bus.write.val();
        self.settings.port.address.next = self.bus.address.val();
        self.settings.port.write_data.next = self.bus.write_data.val();
        self.bus.done.next = self.core.bus.done.val() || self.settings.port.done.val();
        self.bus.read_data.next = self.core.bus.read_data.val();
        if self.board.val() {
            self.bus.read_data.next = self.settings.port.read_data.val();
        }
        self.state.next = self.core.status.val().state.to_bits::<3>().into();
        self.settings.moving.next = self.state.val() == State::Starting
            || self.state.val() == State::Running
            || self.state.val() == State::Braking;
        self.settings.identity.next = self.identity.val();
        self.settings.trips.next = self.trips.q.val();
        self.settings.enabled.next = self.enabled.q.val();
        self.shared.next = self.settings.shared.val();

        self.debouncer.pins.next = self.switches.val();
        self.debouncer.sample_clocks.next = self.shared.val().sample_clocks;
        self.probe.pin.next = self.switches.val().get_bit(9);
        self.probe.debounce_clocks.next = self.shared.val().probe_debounce_clocks;
        self.levels.next = (self.debouncer.levels.val() & 0xf_fdff)
            | (self.probe.level.val().to_bits::<PINS>() << 9);
        self.active.d.next = (self.levels.val().get_bits::<WIRED_PINS>(0)
            ^ self.shared.val().active_low)
            & self.shared.val().wired;
        self.motors.limit_levels.next =
            self.levels.val().get_bits::<3>(14).to_bits::<MOTORS>() << 3;
        self.motors.home_levels.next = self.levels.val().get_bits::<3>(17).to_bits::<MOTORS>() << 3;
        self.more_limits.d.next = self.motors.axis_limits.val();
        self.more_homes.d.next = self.motors.axis_homes.val();
        self.second_homes.d.next = self.motors.axis_second_homes.val();
        self.core.pins.next.hold = self.active.q.val().get_bit(0);
        self.core.pins.next.estop = self.active.q.val().get_bit(1);
        self.core.pins.next.external_fault = self.tripping.q.val();
        self.core.pins.next.limits =
            self.active.q.val().get_bits::<3>(3).to_bits::<AXES>() | self.more_limits.q.val();
        self.core.pins.next.homes =
            self.active.q.val().get_bits::<3>(6).to_bits::<AXES>() | self.more_homes.q.val();
        self.core.pins.next.second_homes = self.second_homes.q.val();
        self.core.probe.next = self.active.q.val().get_bit(9);
        self.core.probe_begins_change.next = self.probe.begins_change.val();
        self.core.digital_inputs.next = self.active.q.val().get_bits::<4>(10);
        self.faulted.next = self.core.status.val().faults.any();
        self.enabled.d.next = self.shared.val().enable && !self.faulted.val();
        if !self.enabled.q.val() {
            self.delay_left.d.next = self.shared.val().enable_delay_clocks;
        } else if self.delay_left.q.val().any() {
            self.delay_left.d.next = self.delay_left.q.val() - 1;
        }
        self.alarm_counts.d.next = !self.delay_left.q.val().any();
        self.settings.delay_left.next = self.delay_left.q.val();

        self.switched.next = self.core.status.val().outputs;
        self.ticked.d.next = self.core.tick.val();
        self.spreading.d.next = self.clocks_left.q.val().any();
        self.early.d.next =
            self.core.tick.val() && self.clocks_left.q.val() > 1 && !self.external_ticks.val();
        if self.core.tick.val() {
            self.clocks_left.d.next = self.core.tick_clocks.val();
            self.speed.d.next = self.core.sample.val().speed;
            self.spindle.d.next = self.switched.val().get_bits::<2>(0);
        } else if self.spreading.d.val() {
            self.clocks_left.d.next = self.clocks_left.q.val() - 1;
        } else {
            // The ticks have stopped, so none will come to put a laser out.
            self.spindle.d.next = 0.into();
        }
        self.motors.access.next = self.settings.access.val();
        self.settings.axes_data.next = self.motors.read_data.val();
        self.motors.shared.next = self.shared.val();
        self.motors.timing.next = self.settings.timing.val();
        self.motors.sample.next = self.core.sample.val();
        self.motors.renamed_axes.next = self.core.position_set.val();
        self.motors.tick.next = self.ticked.q.val();
        self.motors.spreading.next = self.spreading.q.val();
        self.motors.early.next = self.early.q.val();
        self.motors.enabled.next = self.enabled.q.val();
        self.motors.encoder_a.next = self.encoder_a.val().to_bits();
        self.motors.encoder_b.next = self.encoder_b.val().to_bits();
        self.found.next = self.motors.trips.val();
        if self.alarm_counts.q.val() {
            self.found.next =
                self.found.val() | (self.active.q.val().get_bit(2).to_bits::<TRIP_BITS>() << 9);
        }
        self.tripping.d.next = self.found.val().any();
        self.trips.d.next = self.trips.q.val() | self.found.val();
        if self.enabled.d.val() && !self.enabled.q.val() {
            self.trips.d.next = self.found.val();
        }

        if self.faulted.val() {
            self.spindle.d.next = 0.into();
        }
        self.spindle_pins.next = self.switched.val().get_bits::<2>(0);
        if self.shared.val().pwm_in_step {
            self.spindle_pins.next = self.spindle.d.val();
        }
        if !self.spindle_pins.val().any() {
            self.speed.d.next = 0.into();
        }
        self.pwm.restart.next = self.shared.val().pwm_in_step && self.core.tick.val();
        self.pwm.period_clocks.next = self.shared.val().pwm_clocks;
        self.pwm.slope.next = (self.shared.val().pwm_slope_high.to_bits::<56>() << 32)
            | self.shared.val().pwm_slope_low.to_bits::<56>();
        self.pwm.speed.next = self.speed.q.val();

        self.driven.d.next.steps = self.motors.steps.val();
        self.driven.d.next.directions = self.motors.directions.val();
        self.driven.d.next.enable = self.enabled.q.val() != self.shared.val().invert_enable;
        self.driven.d.next.clockwise = self.spindle_pins.val().get_bit(0);
        self.driven.d.next.counterclockwise = self.spindle_pins.val().get_bit(1);
        self.driven.d.next.mist = self.switched.val().get_bit(2);
        self.driven.d.next.flood = self.switched.val().get_bit(3);
        self.driven.d.next.pwm = self.pwm.level.val();
        self.driven.d.next.digital = self.core.digital_outputs.val();
        self.outputs.next = self.driven.q.val();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Generating checks that every signal is driven, and that no logic loops.
    #[test]
    fn the_blocks_give_verilog() {
        let connectors = Connectors { encoders: false, extra_motors: false };
        assert!(verilog(Controller::new(100_000_000, connectors)).contains("32'h4b494f01"));
        assert!(verilog(ShiftRegisters::new(100_000_000)).contains("half_period = 8'h14"));
    }
}
