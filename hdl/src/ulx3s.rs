//! The top of the ULX3S. Its ports have the names of `constraints/ulx3s.lpf`.

use crate::io::PINS;
use crate::logic_block;
use crate::primitives::*;
use crate::serial::SerialController;
use knotfeed_protocol::io::MOTORS;

pub const CLOCK_HZ: u32 = 75_000_000;

/// The ECP5's PLL, from 25 MHz to [`CLOCK_HZ`], with its oscillator at 600 MHz.
#[derive(Default, LogicBlock)]
pub struct Pll {
    pub reference: Input<Clock>,
    pub clock: Output<Clock>,
    pub locked: Output<bool>,
}

impl Logic for Pll {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.clock.connect();
        self.locked.connect();
    }

    fn hdl(&self) -> Verilog {
        let code = r#"
(* ICP_CURRENT="12", LPF_RESISTOR="8", MFG_ENABLE_FILTEROPAMP="1", MFG_GMCREF_SEL="2" *)
EHXPLLL #(
    .CLKI_DIV(1), .CLKFB_DIV(3), .FEEDBK_PATH("CLKOP"),
    .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(8), .CLKOP_CPHASE(4), .CLKOP_FPHASE(0)
) pll (
    .CLKI(reference), .CLKFB(clock), .CLKOP(clock), .LOCK(locked),
    .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .PHASESEL0(1'b0),
    .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
);"#;
        Verilog::Wrapper(Wrapper { code: code.into(), cores: String::new() })
    }
}

logic_block! {
    /// In a group, X has the lowest bit, and outputs 4 to 6 follow Z.
    pub struct Ulx3s {
        pub clock_25mhz: Input<Clock>,
        pub from_host: Input<bool>,
        pub to_host: Output<bool>,
        pub step: Output<Bits<MOTORS>>,
        pub direction: Output<Bits<MOTORS>>,
        pub enable: Output<bool>,
        pub pwm: Output<bool>,
        pub clockwise: Output<bool>,
        pub counterclockwise: Output<bool>,
        pub mist: Output<bool>,
        pub flood: Output<bool>,
        pub digital_out: Output<Bits<4>>,
        pub estop: Input<bool>,
        pub hold: Input<bool>,
        pub alarm: Input<bool>,
        pub limit: Input<Bits<MOTORS>>,
        pub home: Input<Bits<MOTORS>>,
        pub probe: Input<bool>,
        pub digital_in: Input<Bits<4>>,
        pub encoder_a: Input<Bits<3>>,
        pub encoder_b: Input<Bits<3>>,
        pub fault_light: Output<bool>,
        pub ready_light: Output<bool>,
        /// Here only for their pull-ups. The ESP32's GPIO0 is on one or the other, by the board's
        /// version, and its factory firmware may reprogram the FPGA when that is low.
        pub esp32_gpio0: Input<Bits<2>>,
        pll: Pll,
        controller: SerialController,
    }
}

/// The Verilog of the board, as a module named `top`. Only a simulation, which stands in for the
/// PLL, may take another clock than [`CLOCK_HZ`].
pub fn top_verilog(clock_hz: u32) -> String {
    verilog(Ulx3s { controller: SerialController::new(clock_hz), ..Ulx3s::default() })
}

impl Logic for Ulx3s {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.reference.next = self.clock_25mhz.val();
        self.controller.clock.next = self.pll.clock.val();
        // With no host the design stands still, so a clock that has yet to settle upsets nothing.
        self.controller.from_host.next = self.from_host.val() || !self.pll.locked.val();
        self.to_host.next = self.controller.to_host.val();
        self.controller.switches.next = self.hold.val().to_bits::<PINS>()
            | (self.estop.val().to_bits::<PINS>() << 1)
            | (self.alarm.val().to_bits::<PINS>() << 2)
            | (self.limit.val().get_bits::<3>(0).to_bits::<PINS>() << 3)
            | (self.home.val().get_bits::<3>(0).to_bits::<PINS>() << 6)
            | (self.probe.val().to_bits::<PINS>() << 9)
            | (self.digital_in.val().to_bits::<PINS>() << 10)
            | (self.limit.val().get_bits::<3>(3).to_bits::<PINS>() << 14)
            | (self.home.val().get_bits::<3>(3).to_bits::<PINS>() << 17);
        self.controller.encoder_a.next = self.encoder_a.val();
        self.controller.encoder_b.next = self.encoder_b.val();
        self.step.next = self.controller.outputs.val().steps;
        self.direction.next = self.controller.outputs.val().directions;
        self.enable.next = self.controller.outputs.val().enable;
        self.pwm.next = self.controller.outputs.val().pwm;
        self.clockwise.next = self.controller.outputs.val().clockwise;
        self.counterclockwise.next = self.controller.outputs.val().counterclockwise;
        self.mist.next = self.controller.outputs.val().mist;
        self.flood.next = self.controller.outputs.val().flood;
        self.digital_out.next = self.controller.outputs.val().digital;
        self.fault_light.next = self.controller.faulted.val();
        self.ready_light.next = self.pll.locked.val();
    }
}
