//! Latches the faults of the pins and of the interpolator.

use crate::logic_block;
use crate::motion::signals::*;
use crate::primitives::*;
use knotfeed_protocol::AXES;

logic_block! {
    pub struct FaultLatch {
        pub clock: Input<Clock>,
        pub pins: Input<Pins>,
        pub ignored_limits: Input<Bits<AXES>>,
        pub tick_faults: Input<Faults>,
        /// `tick_faults` counts in this clock.
        pub interpolated: Input<bool>,
        pub clear: Input<bool>,
        /// A fault is there in this clock, and latched in the next.
        pub raising: Output<bool>,
        pub latched: Output<Bits<7>>,
        faults: DFF<Bits<7>>,
        pin_faults: DFF<Faults>,
        raised: Wire<Bits<7>>,
        found: Wire<Bits<7>>,
    }
}

impl Logic for FaultLatch {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, faults, pin_faults);
        self.pin_faults.d.next.estop = self.pins.val().estop;
        self.pin_faults.d.next.external = self.pins.val().external_fault;
        self.pin_faults.d.next.limit_switch =
            (self.pins.val().limits & !self.ignored_limits.val()).any();
        self.raised.next = self.pin_faults.q.val().into();
        self.found.next = self.tick_faults.val().into();
        if self.interpolated.val() {
            self.raised.next = self.raised.val() | self.found.val();
        }

        if self.raised.val().any() {
            self.faults.d.next = self.faults.q.val() | self.raised.val();
        } else if self.clear.val() {
            self.faults.d.next = 0.into();
        }
        self.raising.next = self.raised.val().any();
        self.latched.next = self.faults.q.val();
    }
}
