//! The core: all between the ring and the setpoints, with nothing of any board or link.
//!
//! ```text
//! memory -> reader -> loader -> spans, queues -> interpolator -> axes -> sample
//!                       ^                            ^
//!     registers <-> sequencer -----------------------'
//! ```

mod axis;
mod calculator;
mod checksum;
mod instruction;
mod interpolator;
mod loader;
mod multiplier;
mod probe_latch;
mod queues;
mod reader;
mod registers;
mod schedule;
mod sequencer;
mod signals;
mod span_store;

pub use checksum::{REFLECTED_POLYNOMIAL, RESIDUE};
pub use reader::MemoryPort;
pub use registers::RegisterPort;
pub use signals::{Pins, Sample, Status};

use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{AXES, feature};

const LIMIT_A_AT: u64 = pin::LIMIT_A.ilog2() as u64;
const HOME_A_AT: u64 = pin::HOME_A.ilog2() as u64;
const SECOND_HOME_AT: u64 = pin::SECOND_HOME_X.ilog2() as u64;

logic_block! {
    /// Has no reset: it starts as the bitstream leaves it, and outlives every host.
    pub struct Core {
        pub clock: Input<Clock>,
        pub bus: RegisterPort,
        pub memory: MemoryPort,
        pub pins: Input<Pins>,
        /// Debounced, and high when active.
        pub probe: Input<bool>,
        /// High for one clock at the first edge of what may become a change of `probe`.
        pub probe_begins_change: Input<bool>,
        pub digital_inputs: Input<Bits<4>>,
        pub digital_outputs: Output<Bits<4>>,
        /// Stops the timer, so that only `trigger` starts ticks.
        pub external_ticks: Input<bool>,
        /// Each clock in which it is high starts a tick.
        pub trigger: Input<bool>,
        /// High for one clock at each tick, evenly spaced. Its sample follows within
        /// `MIN_TICK_CLOCKS`.
        pub tick: Output<bool>,
        pub tick_clocks: Output<Bits<32>>,
        /// High for one clock when `sample` is that of a tick.
        pub sample_valid: Output<bool>,
        /// Always the present values. The position changes only in the clock of `sample_valid` or
        /// of `position_set`.
        pub sample: Output<Sample>,
        /// A bit for each axis whose position has just been redefined, which is no motion.
        pub position_set: Output<Bits<AXES>>,
        /// Shows a fault, and drops the outputs, two clocks after its pin.
        pub status: Output<Status>,
        pub ring_tail: Output<Bits<32>>,
        /// Once this has been low for 8 clocks, nothing changes until an input does.
        pub busy: Output<bool>,
        clock_hz: Constant<Bits<32>> = Constant::new(0.into()),
        features: Constant<Bits<32>> = Constant::new(0.into()),
        registers: registers::Registers,
        reader: reader::Reader,
        loader: loader::Loader,
        spans: span_store::SpanStore,
        queues: queues::Queues,
        sequencer: sequencer::Sequencer,
        interpolator: interpolator::Interpolator,
        axes: [axis::Axis; AXES] = std::array::from_fn(axis::Axis::new),
        latch: probe_latch::ProbeLatch,
        timer: DFF<Bits<32>>,
        due: DFF<bool>,
        was_set: DFF<Bits<AXES>>,
        /// The sample, but for the fields that other blocks hold.
        last: DFF<Sample>,
        settings: Wire<signals::Settings>,
        arguments: Wire<Bits<64>>,
        cut_position: Wire<Bits<29>>,
        /// What each axis's latch watches.
        home_pins: Wire<Bits<AXES>>,
        names: Names = names!(LIMIT_A_AT, HOME_A_AT, SECOND_HOME_AT),
    }
}

impl Core {
    /// `FEATURES` shows those of the board beside the core's own.
    pub fn new(clock_hz: u32, board_features: u32) -> Self {
        Self {
            clock_hz: Constant::new(clock_hz.to_bits()),
            features: Constant::new((feature::OF_CORE | board_features).to_bits()),
            ..Self::default()
        }
    }
}

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, due, was_set, last);
        clock!(self, clock, registers, reader, loader, queues, sequencer, interpolator, latch);
        clock!(self, clock, spans);
        RegisterPort::link(&mut self.bus, &mut self.registers.port);
        MemoryPort::link(&mut self.memory, &mut self.reader.memory);
        self.settings.next = self.registers.settings.val();
        self.arguments.next = (self.settings.val().second_argument.to_bits::<64>() << 32)
            | self.settings.val().first_argument.to_bits::<64>();
        self.cut_position.next = (self.settings.val().second_argument >> 3).to_bits();
        self.home_pins.next = self.pins.val().homes;
        if self.settings.val().home_either {
            self.home_pins.next = self.pins.val().homes | self.pins.val().second_homes;
        } else if self.settings.val().home_second {
            self.home_pins.next = self.pins.val().second_homes;
        }

        self.due.d.next = self.trigger.val();
        if self.external_ticks.val() || !self.settings.val().tick_clocks.any() {
            self.timer.d.next = 1.into();
        } else if self.timer.q.val() >= self.settings.val().tick_clocks {
            self.timer.d.next = 1.into();
            self.due.d.next = true;
        } else {
            self.timer.d.next = self.timer.q.val() + 1;
        }

        self.reader.head.next = self.registers.ring_head.val();
        self.reader.ring_bytes.next = self.settings.val().ring_bytes;
        self.reader.restart.next = self.sequencer.cut.val();
        self.reader.restart_at.next = self.cut_position.val();
        self.reader.take.next = self.loader.take.val();

        self.loader.word.next = self.reader.word.val();
        self.loader.has_word.next = self.reader.has_word.val();
        self.loader.span.next = self.interpolator.span.val();
        self.loader.span_word.next = self.interpolator.first_word.val();
        self.loader.segment.next = self.sequencer.segment.val();
        self.loader.chunk.next = self.sequencer.chunk.val().to_bits();
        self.loader.cut.next = self.sequencer.cut.val();
        self.loader.kept.next = self.sequencer.kept.val();
        self.loader.cut_next_chunk.next = self.sequencer.cut_next_chunk.val();
        self.loader.cut_ring_tail.next = self.cut_position.val();

        self.spans.body_word.next = self.loader.body_word.val();
        self.spans.store.next = self.loader.store_span.val();
        self.spans.stored_span.next = self.loader.open_bounds.val().spans_end.to_bits();
        self.spans.stored_info.next = self.loader.span_info.val();
        self.spans.span.next = self.interpolator.read_span.val();
        self.spans.slot.next = self.interpolator.span_slot.val();

        self.queues.body_word.next = self.loader.body_word.val();
        self.queues.record.next = self.loader.record.val();
        self.queues.store_segment.next = self.loader.store_segment.val();
        self.queues.store_chunk.next = self.loader.store_chunk.val();
        self.queues.open_bounds.next = self.loader.open_bounds.val();
        self.queues.open_chunk.next = self.loader.next_chunk.val().to_bits();
        self.queues.segment.next = self.sequencer.segment.val().to_bits();
        self.queues.chunk.next = self.sequencer.look_up.val();
        self.queues.slot.next = self.interpolator.segment_slot.val();

        self.sequencer.pins.next = self.pins.val();
        self.sequencer.settings.next = self.settings.val();
        self.sequencer.tick_due.next = self.due.q.val();
        self.sequencer.wants_write.next = self.registers.wants_write.val();
        self.sequencer.address.next = self.registers.access.val().address;
        self.sequencer.data.next = self.registers.access.val().data;
        self.sequencer.fetch.next = self.loader.fetch.val();
        self.sequencer.next_chunk.next = self.loader.next_chunk.val();
        self.sequencer.looked_up.next = self.queues.bounds.val();
        self.sequencer.done.next = self.interpolator.done.val();
        self.sequencer.tick_faults.next = self.interpolator.faults.val();
        self.sequencer.segment_outputs.next = self.interpolator.segment.val().outputs;
        self.sequencer.segment_digital.next = self.interpolator.segment.val().digital;
        self.sequencer.segment_ends.next = self.interpolator.segment_ends.val();

        self.interpolator.start.next = self.sequencer.start.val();
        self.interpolator.spans_end.next = self.sequencer.spans_end.val();
        self.interpolator.method.next = self.settings.val().method;
        self.interpolator.commit.next = self.sequencer.commit.val();
        self.interpolator.flush.next = self.sequencer.flush.val();
        self.interpolator.span_word.next = self.spans.word.val();
        self.interpolator.span_info.next = self.spans.info.val();
        self.interpolator.segment_word.next = self.queues.segment_word.val();
        self.interpolator.segment_info.next = self.queues.segment_info.val();

        self.latch.access.next = self.registers.access.val();
        self.latch.level.next = self.probe.val();
        self.latch.begins_change.next = self.probe_begins_change.val();
        self.latch.tick.next = self.due.q.val();
        self.latch.distance.next = self.last.q.val().distance;
        self.latch.disarm.next = self.sequencer.disarm_probe.val();
        self.sequencer.probe.next = self.probe.val();
        self.sequencer.probe_tripped.next = self.latch.tripped.val();

        self.sequencer.home_found.next = false;
        self.interpolator.beyond_travel.next = 0.into();
        self.interpolator.beyond_step.next = 0.into();
        self.registers.blocks_data.next = self.latch.read_data.val();
        for i in 0..AXES {
            self.axes[i].clock.next = self.clock.val();
            self.axes[i].access.next = self.registers.access.val();
            self.axes[i].coordinate.next = self.interpolator.coordinate.val();
            self.axes[i].propose.next = self.interpolator.propose.val().get_bit(i);
            self.axes[i].commit.next = self.sequencer.commit.val()
                && self.interpolator.on_span.val()
                && self.interpolator.axes.val().get_bit(i);
            self.axes[i].set.next = self.sequencer.set_position.val().get_bit(i);
            self.axes[i].set_to.next = self.arguments.val();
            self.axes[i].home_pin.next = self.home_pins.val().get_bit(i);
            self.axes[i].tick_begins.next = self.sequencer.tick_begins.val();
            self.sequencer.home_found.next =
                self.sequencer.home_found.val() || self.axes[i].home_found.val();
            self.interpolator.beyond_travel.next = self.interpolator.beyond_travel.val()
                | (self.axes[i].beyond_travel.val().to_bits::<AXES>() << i.to_bits::<3>());
            self.interpolator.beyond_step.next = self.interpolator.beyond_step.val()
                | (self.axes[i].beyond_step.val().to_bits::<AXES>() << i.to_bits::<3>());
            self.registers.blocks_data.next =
                self.registers.blocks_data.val() | self.axes[i].read_data.val();
        }

        if self.sequencer.tick_begins.val() {
            self.last.d.next.ticks = self.last.q.val().ticks + 1;
        }
        if self.sequencer.commit.val() {
            self.last.d.next.distance = self.interpolator.distance.val();
            self.last.d.next.events_passed = self.interpolator.segment.val().events_passed;
            self.last.d.next.speed = self.interpolator.speed.val();
            if self.interpolator.on_span.val() {
                self.last.d.next.line = self.interpolator.line.val();
            }
        }
        self.sample.next = self.last.q.val();
        self.sample.next.x = self.axes[0].position.val();
        self.sample.next.y = self.axes[1].position.val();
        self.sample.next.z = self.axes[2].position.val();
        self.sample.next.a = self.axes[3].position.val();
        self.sample.next.b = self.axes[4].position.val();
        self.sample.next.c = self.axes[5].position.val();
        self.sample.next.more_pins = ((self.pins.val().limits >> 3).to_bits::<32>() << LIMIT_A_AT)
            | ((self.pins.val().homes >> 3).to_bits::<32>() << HOME_A_AT)
            | (self.pins.val().second_homes.to_bits::<32>() << SECOND_HOME_AT);
        self.sample.next.chunk = self.sequencer.chunk.val();
        self.sample.next.status = self.sequencer.status.val().into();

        self.registers.ring_tail.next = self.loader.ring_tail.val();
        self.registers.cut.next = self.sequencer.cut.val();
        self.registers.write.next = self.sequencer.write.val();
        self.registers.written.next = self.sequencer.written.val();
        self.registers.moving.next = self.sequencer.moving.val();
        self.registers.clock_hz.next = self.clock_hz.val();
        self.registers.features.next = self.features.val();
        self.registers.sample.next = self.sample.val();
        self.registers.pins.next =
            self.sequencer.status.val().pins.to_bits::<32>() | self.sample.val().more_pins;
        self.registers.digital_inputs.next = self.digital_inputs.val();
        self.registers.digital_outputs.next = self.sequencer.digital_outputs.val();
        self.registers.next_chunk.next = self.loader.next_chunk.val();
        self.registers.fetch.next = self.loader.fetch.val().to_bits();
        self.registers.reply.next = self.sequencer.last_reply.val().to_bits();

        self.was_set.d.next = self.sequencer.set_position.val();
        self.position_set.next = self.was_set.q.val();
        self.tick.next = self.due.q.val();
        self.tick_clocks.next = self.settings.val().tick_clocks;
        self.sample_valid.next = self.sequencer.tick_ends.val();
        self.status.next = self.sequencer.status.val();
        self.digital_outputs.next = self.sequencer.digital_outputs.val();
        self.ring_tail.next = self.loader.ring_tail.val().to_bits::<32>() << 3;
        self.busy.next =
            self.reader.busy.val() || self.loader.busy.val() || self.sequencer.busy.val();
    }
}
