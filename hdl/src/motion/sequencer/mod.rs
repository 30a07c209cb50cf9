//! Decides what each tick does, obeys commands, and latches faults. This file only joins the blocks.
//!
//! Ticks and register writes take turns, so neither ever sees the other half done.

mod commands;
mod cursor;
mod cuts;
mod faults;
mod outputs;
mod phases;
mod states;
mod stops;
mod watchdog;

use super::signals::*;
use crate::logic_block;
use crate::primitives::*;
use commands::Orders;
use knotfeed_protocol::{AXES, Fetch, Reply, State};
use phases::Phase;

logic_block! {
    pub struct Sequencer {
        pub clock: Input<Clock>,
        pub pins: Input<Pins>,
        pub settings: Input<Settings>,
        pub tick_due: Input<bool>,
        pub tick_begins: Output<bool>,
        pub tick_ends: Output<bool>,
        pub home_found: Input<bool>,
        pub probe: Input<bool>,
        pub probe_tripped: Input<bool>,
        pub disarm_probe: Output<bool>,
        pub digital_outputs: Output<Bits<4>>,
        // To and from the registers.
        pub wants_write: Input<bool>,
        pub address: Input<Bits<7>>,
        pub data: Input<Bits<32>>,
        pub write: Output<bool>,
        pub written: Output<bool>,
        pub moving: Output<bool>,
        pub status: Output<Status>,
        pub last_reply: Output<Code<Reply>>,
        /// A bit for each axis.
        pub set_position: Output<Bits<AXES>>,
        // To and from the loader and the queues.
        pub fetch: Input<Code<Fetch>>,
        pub next_chunk: Input<Bits<32>>,
        pub chunk: Output<Bits<32>>,
        pub segment: Output<SegmentCount>,
        pub look_up: Output<Bits<CHUNK_BITS>>,
        pub looked_up: Input<Bounds>,
        pub cut: Output<bool>,
        pub kept: Output<Bounds>,
        pub cut_next_chunk: Output<Bits<32>>,
        // To and from the interpolator.
        pub start: Output<bool>,
        pub spans_end: Output<SpanCount>,
        pub done: Input<bool>,
        pub tick_faults: Input<Faults>,
        pub segment_outputs: Input<Bits<4>>,
        pub segment_digital: Input<Bits<4>>,
        pub segment_ends: Input<bool>,
        pub commit: Output<bool>,
        pub flush: Output<bool>,
        pub busy: Output<bool>,
        phases: phases::Phases,
        commands: commands::Commands,
        cuts: cuts::Cuts,
        cursor: cursor::Cursor,
        watchdog: watchdog::Watchdog,
        stops: stops::Stops,
        faults: faults::FaultLatch,
        states: states::States,
        outputs: outputs::Outputs,
        moved: DFF<bool>,
        phase: Wire<Phase>,
        orders: Wire<Orders>,
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, moved);
        clock!(
            self, clock, phases, commands, cuts, cursor, watchdog, stops, faults, states, outputs
        );
        self.phase.next = self.phases.phase.val();
        self.orders.next = self.commands.orders.val();
        self.tick_begins.next = self.phase.val() == Phase::Begin;
        self.commit.next = self.phase.val() == Phase::Commit && self.states.driven.val();
        self.tick_ends.next = self.phase.val() == Phase::Report;
        self.write.next = self.phase.val() == Phase::Write;
        self.written.next = self.phase.val() == Phase::Written;
        self.moved.d.next = self.commit.val() || (self.moved.q.val() && !self.tick_begins.val());

        self.phases.tick_due.next = self.tick_due.val();
        self.phases.wants_write.next = self.wants_write.val();
        self.phases.enters.next = self.states.enters.val();
        self.phases.interpolates.next = self.states.interpolates.val();
        self.phases.interpolated.next = self.done.val();
        self.phases.has_command.next = self.commands.has_command.val();
        self.phases.clear_late.next = self.orders.val().clear_faults;
        self.busy.next = self.phases.busy.val();

        self.commands.phase.next = self.phase.val();
        self.commands.address.next = self.address.val();
        self.commands.data.next = self.data.val();
        self.commands.moving.next = self.states.moving.val();
        self.commands.on_course.next = self.states.on_course.val();
        self.commands.faulted.next = self.states.state.val() == State::Faulted;
        self.commands.raising_fault.next = self.faults.raising.val();
        self.commands.hold_pin.next = self.pins.val().hold;
        self.commands.named_is_past.next = self.cuts.named_is_past.val();
        self.commands.named_is_held.next = self.cuts.named_is_held.val();
        self.last_reply.next = self.commands.last_reply.val();
        self.set_position.next = self.commands.set_position.val();

        // The queue of chunks has one port, which a command borrows for a clock.
        self.look_up.next = (self.cursor.chunk.val() + 1).to_bits();
        if self.phase.val() == Phase::Compare {
            self.look_up.next = self.settings.val().first_argument.to_bits();
        }

        self.cuts.phase.next = self.phase.val();
        self.cuts.orders.next = self.orders.val();
        self.cuts.named_chunk.next = self.settings.val().first_argument;
        self.cuts.named_bounds.next = self.looked_up.val();
        self.cuts.entered_chunk.next = self.cursor.chunk.val();
        self.cuts.entered_bounds.next = self.cursor.chunk_bounds.val();
        self.cuts.chunks_held.next = self.cursor.chunks_held.val();
        self.cut.next = self.cuts.cut.val();
        self.flush.next = self.cuts.flush.val();
        self.kept.next = self.cuts.kept.val();
        self.cut_next_chunk.next = self.cuts.next_chunk.val();

        self.cursor.next_chunk.next = self.next_chunk.val();
        self.cursor.enter.next = self.states.enters.val();
        self.cursor.next_bounds.next = self.looked_up.val();
        self.cursor.pass_segment.next = self.commit.val() && self.segment_ends.val();
        self.cursor.flush.next = self.cuts.flush.val();
        self.cursor.chunk_after_flush.next = self.cuts.next_chunk.val();
        self.chunk.next = self.cursor.chunk.val();
        self.segment.next = self.cursor.segment.val();
        self.spans_end.next = self.cursor.chunk_bounds.val().spans_end;

        self.watchdog.limit_ticks.next = self.settings.val().watchdog_ticks;
        self.watchdog.tick_begins.next = self.tick_begins.val();
        self.watchdog.heard.next = self.commands.heard.val();

        self.stops.phase.next = self.phase.val();
        self.stops.orders.next = self.orders.val();
        self.stops.hold_pin.next = self.pins.val().hold;
        self.stops.defers_pin.next = self.cursor.chunk_bounds.val().defers_pin;
        self.stops.home_found.next = self.home_found.val();
        self.stops.probe_tripped.next = self.probe_tripped.val();
        self.disarm_probe.next = self.orders.val().clear_faults && !self.states.moving.val();
        self.stops.host_silent.next = self.watchdog.expired.val();
        self.stops.fetch.next = self.fetch.val();
        self.stops.chunks_held.next = self.cursor.chunks_held.val();

        self.faults.pins.next = self.pins.val();
        self.faults.ignored_limits.next = self.settings.val().ignored_limits;
        self.faults.tick_faults.next = self.tick_faults.val();
        self.faults.interpolated.next = self.phase.val() == Phase::Follow && self.done.val();
        self.faults.clear.next = self.orders.val().clear_faults;

        self.states.phase.next = self.phase.val();
        self.states.orders.next = self.orders.val();
        self.states.fault.next = self.faults.raising.val();
        self.states.bounds.next = self.cursor.chunk_bounds.val();
        self.states.at_branch.next = self.cursor.at_branch.val();
        self.states.at_tail_end.next = self.cursor.at_tail_end.val();
        self.states.pass_waits.next = self.settings.val().pass_waits;
        self.states.reason.next = self.stops.cause.val();
        self.start.next = self.states.interpolates.val();
        self.moving.next = self.states.moving.val();

        self.outputs.commit.next = self.commit.val();
        self.outputs.of_segment.next = self.segment_outputs.val();
        self.outputs.digital_of_segment.next = self.segment_digital.val();
        self.digital_outputs.next = self.outputs.digital.val();
        self.outputs.turn_off.next = self.faults.raising.val()
            || self.states.finishes.val()
            || self.orders.val().outputs_off;
        self.outputs.burning.next = self.settings.val().burning_outputs;
        self.outputs.driven.next = self.states.driven.val();

        self.status.next.state = self.states.state.val().to_bits();
        self.status.next.cause = self.states.cause.val().to_bits();
        self.status.next.outputs = self.outputs.active.val();
        self.status.next.moved = self.moved.q.val();
        self.status.next.hold_asked = self.stops.holding.val();
        self.status.next.late = self.phases.late.val();
        self.status.next.probe = self.probe.val();
        self.status.next.faults = self.faults.latched.val();
        self.status.next.pins = self.pins.val().hold.to_bits::<9>()
            | (self.pins.val().estop.to_bits::<9>() << 1)
            | (self.pins.val().external_fault.to_bits::<9>() << 2)
            | ((self.pins.val().limits & 7).to_bits::<9>() << 3)
            | ((self.pins.val().homes & 7).to_bits::<9>() << 6);
    }
}
