//! The controller on a PCIe card, behind the 7-series hard block's 64-bit stream.
//!
//! ```text
//!                    .-> target <----> registers, the link's and the controller's
//!         .-> receiver     |
//! bridge <           '-> fetcher ----> the core's memory port
//!         '- transmitter <-'-- reporter <- samples
//! ```

mod acorn;
mod bridge;
mod crossing;
mod fetcher;
mod packet;
mod receiver;
mod registers;
mod reporter;
mod target;
mod transmitter;

pub use acorn::Acorn;

use crate::io::{Connectors, Controller, ShiftRegisters};
use crate::primitives::*;
use bridge::HardBlockPort;
use knotfeed_protocol::io::LINK;
use knotfeed_protocol::register::BOARD;
use packet::Source;

/// The twelve pins that go to the machine.
#[derive(Default, LogicInterface)]
pub struct MachinePins {
    pub step: Output<Bits<3>>,
    pub direction: Output<Bits<3>>,
    pub enable: Output<bool>,
    pub estop: Input<bool>,
    pub shift_clock: Output<bool>,
    pub shift_latch: Output<bool>,
    pub shift_out: Output<bool>,
    pub shift_in: Input<bool>,
}

crate::logic_block! {
    /// All of a card but for the vendor's blocks.
    pub struct Card {
        /// Must run whatever becomes of the link.
        pub clock: Input<Clock>,
        pub link: HardBlockPort,
        pub machine: MachinePins,
        pub dma_on: Output<bool>,
        bridge: bridge::Bridge,
        receiver: receiver::Receiver,
        transmitter: transmitter::Transmitter,
        target: target::Target,
        fetcher: fetcher::Fetcher,
        reporter: reporter::Reporter,
        registers: registers::Registers,
        controller: Controller,
        shifter: ShiftRegisters,
        index: Wire<Bits<10>>,
        names: Names = crate::names!(BOARD, LINK),
    }
}

impl Card {
    pub fn new(clock_hz: u32) -> Self {
        Self {
            registers: registers::Registers::new(clock_hz),
            controller: Controller::new(
                clock_hz,
                Connectors { encoders: false, extra_motors: false },
            ),
            shifter: ShiftRegisters::new(clock_hz),
            ..Self::default()
        }
    }
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, bridge, receiver, transmitter, target, fetcher, reporter, registers);
        clock!(self, clock, controller, shifter);
        HardBlockPort::link(&mut self.link, &mut self.bridge.link);

        self.receiver.beat.next = self.bridge.received.val();
        self.receiver.has_beat.next = self.bridge.has_received.val();
        self.receiver.pause.next = self.target.pause.val();
        self.bridge.take.next = self.receiver.take.val();
        self.bridge.to_send.next = self.transmitter.beat.val();
        self.bridge.put.next = self.transmitter.put.val();
        self.transmitter.has_room.next = self.bridge.has_room.val();
        Source::join(&mut self.reporter.writes, &mut self.transmitter.samples);
        Source::join(&mut self.target.answers, &mut self.transmitter.answers);
        Source::join(&mut self.fetcher.reads, &mut self.transmitter.reads);

        self.target.has_header.next = self.receiver.has_header.val();
        self.target.lead.next = self.receiver.lead.val();
        self.target.header.next = self.receiver.header.val();
        self.target.has_data.next = self.receiver.has_data.val();
        self.target.data.next = self.receiver.data.val();
        self.index.next = self.target.access.val().index;
        self.registers.access.next = self.target.access.val();
        self.controller.bus.request.next = false;
        self.controller.bus.write.next = self.target.access.val().write;
        self.controller.bus.address.next = self.index.val().to_bits();
        self.controller.bus.write_data.next = self.target.access.val().data;
        self.controller.board.next = self.index.val().index() >= BOARD;
        self.target.done.next = self.registers.done.val();
        self.target.read_data.next = self.registers.read_data.val();
        if self.index.val().index() < LINK {
            self.registers.access.next.request = false;
            self.controller.bus.request.next = self.target.access.val().request;
            self.target.done.next = self.controller.bus.done.val();
            self.target.read_data.next = self.controller.bus.read_data.val();
        }
        self.registers.may_master.next = self.bridge.may_master.val();
        self.registers.samples_written.next = self.reporter.written.val();
        self.registers.new_errors.next = self.fetcher.errors.val();
        self.dma_on.next = self.registers.enabled.val();

        self.fetcher.has_header.next = self.receiver.has_header.val();
        self.fetcher.lead.next = self.receiver.lead.val();
        self.fetcher.header.next = self.receiver.header.val();
        self.fetcher.has_data.next = self.receiver.has_data.val();
        self.fetcher.data.next = self.receiver.data.val();
        self.fetcher.enabled.next = self.registers.enabled.val();
        self.fetcher.ring_address.next = self.registers.ring_address.val();
        self.fetcher.timeout_clocks.next = self.registers.timeout_clocks.val();
        self.fetcher.request.next = self.controller.memory.request.val();
        self.fetcher.offset.next = self.controller.memory.offset.val();
        self.fetcher.words.next = self.controller.memory.words.val();
        self.controller.memory.ready.next = self.fetcher.ready.val();
        self.controller.memory.valid.next = self.fetcher.valid.val();
        self.controller.memory.data.next = self.fetcher.answer.val();
        self.controller.memory.error.next = self.fetcher.error.val();

        self.reporter.enabled.next = self.registers.enabled.val();
        self.reporter.address.next = self.registers.sample_address.val();
        self.reporter.slots.next = self.registers.sample_slots.val();
        self.reporter.wide.next = self.registers.wide_samples.val();
        self.reporter.sample_valid.next = self.controller.sample_valid.val();
        self.reporter.sample.next = self.controller.sample.val();

        self.controller.external_ticks.next = false;
        self.controller.trigger.next = false;
        self.controller.encoder_a.next = 0.into();
        self.controller.encoder_b.next = 0.into();
        self.controller.switches.next = self.shifter.switches.val();
        self.shifter.outputs.next = self.controller.outputs.val();
        self.shifter.estop.next = self.machine.estop.val();
        self.shifter.data_in.next = self.machine.shift_in.val();
        self.machine.step.next = self.controller.outputs.val().steps.to_bits();
        self.machine.direction.next = self.controller.outputs.val().directions.to_bits();
        self.machine.enable.next = self.controller.outputs.val().enable;
        self.machine.shift_clock.next = self.shifter.shift_clock.val();
        self.machine.shift_latch.next = self.shifter.latch.val();
        self.machine.shift_out.next = self.shifter.data_out.val();
    }
}
