//! The controller behind a serial port.
//!
//! ```text
//! line -> inbox -> link -> ring -> controller
//! line <- outbox <-' '-- registers, samples --'
//! ```

mod frame;
mod link;
mod ring;
mod uart;

use crate::io::{Connectors, Controller, Outputs, PINS};
use crate::logic_block;
use crate::primitives::*;
use knotfeed_protocol::serial::BAUD;

logic_block! {
    /// The ports that have no comment are those of [`Controller`].
    pub struct SerialController {
        pub clock: Input<Clock>,
        /// Asynchronous.
        pub from_host: Input<bool>,
        pub to_host: Output<bool>,
        pub switches: Input<Bits<PINS>>,
        pub encoder_a: Input<Bits<3>>,
        pub encoder_b: Input<Bits<3>>,
        pub outputs: Output<Outputs>,
        /// Whether a fault is latched.
        pub faulted: Output<bool>,
        bit_clocks: Constant<Bits<8>> = Constant::new(0.into()),
        link: link::Link,
        ring: ring::Ring,
        controller: Controller,
    }
}

impl SerialController {
    /// A bit must take a whole number of clocks, and at least 4.
    pub fn new(clock_hz: u32) -> Self {
        assert!(clock_hz.is_multiple_of(BAUD) && clock_hz >= 4 * BAUD);
        Self {
            bit_clocks: Constant::new((clock_hz / BAUD).to_bits()),
            controller: Controller::new(
                clock_hz,
                Connectors { encoders: true, extra_motors: true },
            ),
            ..Self::default()
        }
    }
}

impl Logic for SerialController {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, link, ring, controller);
        self.link.bit_clocks.next = self.bit_clocks.val();
        self.link.from_host.next = self.from_host.val();
        self.to_host.next = self.link.to_host.val();

        self.controller.bus.request.next = self.link.request.val();
        self.controller.bus.write.next = self.link.write.val();
        self.controller.bus.address.next = self.link.address.val().get_bits::<7>(0);
        self.controller.board.next = self.link.address.val().get_bit(7);
        self.controller.bus.write_data.next = self.link.data.val();
        self.link.done.next = self.controller.bus.done.val();
        self.link.read_data.next = self.controller.bus.read_data.val();
        self.link.sample_valid.next = self.controller.sample_valid.val();
        self.link.sample.next = self.controller.sample.val();

        self.ring.store.next = self.link.store.val();
        self.ring.half_index.next = self.link.address.val();
        self.ring.half.next = self.link.data.val();
        self.ring.request.next = self.controller.memory.request.val();
        self.ring.offset.next = self.controller.memory.offset.val();
        self.ring.words.next = self.controller.memory.words.val();
        self.controller.memory.ready.next = self.ring.ready.val();
        self.controller.memory.valid.next = self.ring.valid.val();
        self.controller.memory.data.next = self.ring.data.val();
        self.controller.memory.error.next = false;

        self.controller.external_ticks.next = false;
        self.controller.trigger.next = false;
        self.controller.switches.next = self.switches.val();
        self.controller.encoder_a.next = self.encoder_a.val();
        self.controller.encoder_b.next = self.encoder_b.val();
        self.outputs.next = self.controller.outputs.val();
        self.faulted.next = self.controller.faulted.val();
    }
}
