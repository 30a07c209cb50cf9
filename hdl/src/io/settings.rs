//! The register port of the motor block, and the settings that all axes share.

use crate::motion::RegisterPort;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::io::*;

/// The pins that `WIRED` names: the protocol's first, up to the digital inputs.
pub const WIRED_PINS: usize = 14;
pub const TRIP_BITS: usize = trip::OVERRUN_4.ilog2() as usize + 3;
const STILL_BITS: u64 = 0x3f3f;
const PWM_SLOPE_HIGH: usize = PWM_SLOPE + 1;
const IN_STEP_AT: usize = PWM_IN_STEP.ilog2() as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Timing {
    pub pulse_clocks: Bits<16>,
    pub space_clocks: Bits<16>,
    pub setup_clocks: Bits<16>,
    pub hold_clocks: Bits<16>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Shared {
    pub enable: bool,
    pub reversed_motors: Bits<3>,
    pub reversed_encoders: Bits<3>,
    pub invert_steps: bool,
    pub invert_enable: bool,
    pub wired: Bits<WIRED_PINS>,
    pub active_low: Bits<WIRED_PINS>,
    pub sample_clocks: Bits<24>,
    pub pwm_clocks: Bits<24>,
    pub pwm_slope_low: Bits<32>,
    pub pwm_slope_high: Bits<24>,
    pub pwm_in_step: bool,
    pub enable_delay_clocks: Bits<32>,
    pub probe_debounce_clocks: Bits<24>,
    pub still_motors: Bits<16>,
}

/// The register access in progress.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Access {
    pub index: Bits<8>,
    pub data: Bits<32>,
    /// High for one clock, and only at rest.
    pub write: bool,
}

logic_block! {
    pub struct Settings {
        pub clock: Input<Clock>,
        pub port: RegisterPort,
        pub moving: Input<bool>,
        pub identity: Input<Bits<32>>,
        pub trips: Input<Bits<TRIP_BITS>>,
        pub enabled: Input<bool>,
        pub delay_left: Input<Bits<32>>,
        pub axes_data: Input<Bits<32>>,
        pub access: Output<Access>,
        pub shared: Output<Shared>,
        pub timing: Output<Timing>,
        /// One bit for each clock of an access.
        progress: DFF<Bits<2>>,
        current: DFF<Access>,
        answer: DFF<Bits<32>>,
        kept: DFF<Shared>,
        times: DFF<Timing>,
        data: Wire<Bits<32>>,
        names: Names = names!(
            IDENTITY, TRIPS, ENABLE, INVERT, WIRED, ACTIVE_LOW, SAMPLE_CLOCKS, PULSE_CLOCKS,
            SPACE_CLOCKS, SETUP_CLOCKS, HOLD_CLOCKS, PWM_CLOCKS, PWM_SLOPE, PWM_SLOPE_HIGH,
            IN_STEP_AT, ENABLE_DELAY_CLOCKS, PROBE_DEBOUNCE_CLOCKS, STILL_MOTORS, STILL_BITS,
        ),
    }
}

impl Logic for Settings {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, progress, current, answer, kept, times);
        self.progress.d.next = self.progress.q.val() << 1;
        self.current.d.next.write = false;
        if self.port.request.val() && !self.progress.q.val().any() {
            self.progress.d.next = 1.into();
            self.current.d.next.index = self.port.address.val().to_bits::<8>() | 0x80;
            self.current.d.next.data = self.port.write_data.val();
            self.current.d.next.write = self.port.write.val() && !self.moving.val();
        }
        self.data.next = self.current.q.val().data;
        if self.current.q.val().write {
            match self.current.q.val().index.index() {
                ENABLE => self.kept.d.next.enable = self.data.val().get_bit(0),
                INVERT => {
                    self.kept.d.next.reversed_motors = self.data.val().get_bits::<3>(0);
                    self.kept.d.next.reversed_encoders = self.data.val().get_bits::<3>(3);
                    self.kept.d.next.invert_steps = self.data.val().get_bit(6);
                    self.kept.d.next.invert_enable = self.data.val().get_bit(7);
                }
                WIRED => self.kept.d.next.wired = self.data.val().to_bits(),
                ACTIVE_LOW => self.kept.d.next.active_low = self.data.val().to_bits(),
                SAMPLE_CLOCKS => self.kept.d.next.sample_clocks = self.data.val().to_bits(),
                PULSE_CLOCKS => self.times.d.next.pulse_clocks = self.data.val().to_bits(),
                SPACE_CLOCKS => self.times.d.next.space_clocks = self.data.val().to_bits(),
                SETUP_CLOCKS => self.times.d.next.setup_clocks = self.data.val().to_bits(),
                HOLD_CLOCKS => self.times.d.next.hold_clocks = self.data.val().to_bits(),
                PWM_CLOCKS => {
                    self.kept.d.next.pwm_clocks = self.data.val().to_bits();
                    self.kept.d.next.pwm_in_step = self.data.val().get_bit(IN_STEP_AT);
                }
                ENABLE_DELAY_CLOCKS => self.kept.d.next.enable_delay_clocks = self.data.val(),
                PROBE_DEBOUNCE_CLOCKS => {
                    self.kept.d.next.probe_debounce_clocks = self.data.val().to_bits()
                }
                STILL_MOTORS => {
                    self.kept.d.next.still_motors = (self.data.val() & STILL_BITS).to_bits()
                }
                PWM_SLOPE => self.kept.d.next.pwm_slope_low = self.data.val(),
                PWM_SLOPE_HIGH => self.kept.d.next.pwm_slope_high = self.data.val().to_bits(),
                _ => {}
            }
        }
        match self.current.q.val().index.index() {
            IDENTITY => self.answer.d.next = self.identity.val(),
            TRIPS => self.answer.d.next = self.trips.val().to_bits(),
            ENABLE => self.answer.d.next = self.enabled.val().to_bits(),
            ENABLE_DELAY_CLOCKS => self.answer.d.next = self.delay_left.val(),
            STILL_MOTORS => self.answer.d.next = self.kept.q.val().still_motors.to_bits(),
            _ => self.answer.d.next = self.axes_data.val(),
        }
        self.port.done.next = self.progress.q.val().get_bit(1);
        self.port.read_data.next = self.answer.q.val();
        self.access.next = self.current.q.val();
        self.shared.next = self.kept.q.val();
        self.timing.next = self.times.q.val();
    }
}
