//! The register port, and the registers that belong to no other block.

use super::signals::*;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::register::*;

/// One access at a time. A read takes 4 clocks. A write waits for the tick in progress.
#[derive(Default, LogicInterface)]
pub struct RegisterPort {
    /// Stays high up to the clock of `done`. In the clock after, it starts another access.
    pub request: Input<bool>,
    pub write: Input<bool>,
    /// The index of the register.
    pub address: Input<Bits<7>>,
    pub write_data: Input<Bits<32>>,
    pub done: Output<bool>,
    /// With `done`.
    pub read_data: Output<Bits<32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Turn {
    Free,
    Select,
    Gather,
    Write,
    Done,
}

logic_block! {
    pub struct Registers {
        pub clock: Input<Clock>,
        pub port: RegisterPort,
        pub access: Output<Access>,
        pub settings: Output<Settings>,
        /// In words, as is the tail.
        pub ring_head: Output<Bits<29>>,
        pub ring_tail: Input<Bits<29>>,
        pub cut: Input<bool>,
        pub wants_write: Output<bool>,
        pub write: Input<bool>,
        pub written: Input<bool>,
        pub moving: Input<bool>,
        pub clock_hz: Input<Bits<32>>,
        pub features: Input<Bits<32>>,
        pub sample: Input<Sample>,
        pub pins: Input<Bits<32>>,
        pub digital_inputs: Input<Bits<4>>,
        pub digital_outputs: Input<Bits<4>>,
        pub next_chunk: Input<Bits<32>>,
        pub fetch: Input<Bits<2>>,
        pub reply: Input<Bits<2>>,
        /// Of the axes and the probe.
        pub blocks_data: Input<Bits<32>>,
        turn: DFF<Turn>,
        address: DFF<Bits<7>>,
        data: DFF<Bits<32>>,
        kept: DFF<Settings>,
        method: DFFWithInit<Bits<4>> = DFFWithInit::new(DEFAULT_METHOD.to_bits()),
        head: DFF<Bits<29>>,
        snapshot: [DFF<Bits<32>>; WIDE_SAMPLE_REGISTERS],
        sample_bits: Wire<Bits<{ Sample::BITS }>>,
        /// The register that shows each word of the snapshot.
        snapshot_at: [Constant<Bits<7>>; WIDE_SAMPLE_REGISTERS] = std::array::from_fn(snapshot_at),
        /// `MORE_SCRATCH` has the upper half.
        scratch: RAM<Bits<32>, 5> = [Bits::default(); 32].into_iter().into(),
        in_scratch: Wire<bool>,
        own_data: DFF<Bits<32>>,
        other_data: DFF<Bits<32>>,
        names: Names = names!(
            IDENTITY, CAPACITIES, CLOCK_HZ, STATUS, PINS, CHUNK, NEXT_CHUNK, FETCH, RING_TAIL,
            RING_HEAD, REPLY, ARGUMENT, SECOND_ARGUMENT, SNAPSHOT, CONTROL, RING_BYTES, TICK_CLOCKS,
            WATCHDOG_TICKS, METHOD, BURNING_OUTPUTS, IGNORED_LIMITS, SCRATCH,
            SCRATCH_REGISTERS, IDENTITY_VALUE, CAPACITIES_VALUE, FEATURES, DIGITAL_INPUTS,
            DIGITAL_OUTPUTS, MORE_SCRATCH, MORE_SCRATCH_REGISTERS, HOME, SECOND_AT, EITHER_AT,
        ),
    }
}

const SECOND_ARGUMENT: usize = ARGUMENT + 1;
const SECOND_AT: usize = HOME_SECOND.ilog2() as usize;
const EITHER_AT: usize = HOME_EITHER.ilog2() as usize;
// So the low five bits of an address tell all scratch registers apart.
const _: () = assert!(SCRATCH.is_multiple_of(32) && MORE_SCRATCH % 32 == SCRATCH_REGISTERS);

fn snapshot_at(word: usize) -> Constant<Bits<7>> {
    let more = word.checked_sub(SAMPLE_REGISTERS);
    Constant::new(more.map_or(SAMPLE + word, |more| MORE_SAMPLE + more).to_bits())
}

impl Logic for Registers {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, turn, address, data, kept, method, head, own_data, other_data);
        self.in_scratch.next = (self.address.q.val().index() | (SCRATCH_REGISTERS - 1))
            == SCRATCH + SCRATCH_REGISTERS - 1
            || (self.address.q.val().index() >= MORE_SCRATCH
                && self.address.q.val().index() < MORE_SCRATCH + MORE_SCRATCH_REGISTERS);
        match self.turn.q.val() {
            Turn::Free => {
                if self.port.request.val() {
                    self.address.d.next = self.port.address.val();
                    self.data.d.next = self.port.write_data.val();
                    self.turn.d.next = Turn::Select;
                    if self.port.write.val() {
                        self.turn.d.next = Turn::Write;
                    }
                }
            }
            Turn::Select => self.turn.d.next = Turn::Gather,
            Turn::Gather => {
                self.data.d.next = self.own_data.q.val() | self.other_data.q.val();
                if self.in_scratch.val() {
                    self.data.d.next = self.scratch.read_data.val();
                }
                self.turn.d.next = Turn::Done;
            }
            Turn::Write => {
                if self.written.val() {
                    self.turn.d.next = Turn::Done;
                }
            }
            _ => self.turn.d.next = Turn::Free,
        }

        self.access.next.address = self.address.q.val();
        self.access.next.data = self.data.q.val();
        self.access.next.write = self.write.val();
        self.access.next.write_setting = self.write.val() && !self.moving.val();
        if self.write.val() {
            match self.address.q.val().index() {
                RING_HEAD => self.head.d.next = self.data.q.val().get_bits::<29>(3),
                ARGUMENT => self.kept.d.next.first_argument = self.data.q.val(),
                SECOND_ARGUMENT => self.kept.d.next.second_argument = self.data.q.val(),
                CONTROL => self.kept.d.next.pass_waits = self.data.q.val().get_bit(0),
                HOME => {
                    self.kept.d.next.home_second = self.data.q.val().get_bit(SECOND_AT);
                    self.kept.d.next.home_either = self.data.q.val().get_bit(EITHER_AT);
                }
                _ => {}
            }
        }
        if self.access.val().write_setting {
            match self.address.q.val().index() {
                RING_BYTES => self.kept.d.next.ring_bytes = self.data.q.val(),
                TICK_CLOCKS => self.kept.d.next.tick_clocks = self.data.q.val(),
                WATCHDOG_TICKS => self.kept.d.next.watchdog_ticks = self.data.q.val(),
                METHOD => self.method.d.next = self.data.q.val().to_bits(),
                BURNING_OUTPUTS => self.kept.d.next.burning_outputs = self.data.q.val().to_bits(),
                IGNORED_LIMITS => self.kept.d.next.ignored_limits = self.data.q.val().to_bits(),
                _ => {}
            }
        }
        if self.cut.val() {
            self.head.d.next = (self.kept.q.val().second_argument >> 3).to_bits();
        }
        self.scratch.write_clock.next = self.clock.val();
        self.scratch.write_enable.next = self.write.val() && self.in_scratch.val();
        self.scratch.write_address.next = self.address.q.val().to_bits();
        self.scratch.write_data.next = self.data.q.val();
        self.scratch.read_clock.next = self.clock.val();
        self.scratch.read_address.next = self.address.q.val().to_bits();

        self.sample_bits.next = self.sample.val().into();
        self.other_data.d.next = self.blocks_data.val();
        for i in 0..WIDE_SAMPLE_REGISTERS {
            self.snapshot[i].clock.next = self.clock.val();
            self.snapshot[i].d.next = self.snapshot[i].q.val();
            if self.write.val() && self.address.q.val().index() == SNAPSHOT {
                self.snapshot[i].d.next = self.sample_bits.val().get_bits::<32>(32 * i);
            }
            if self.address.q.val() == self.snapshot_at[i].val() {
                self.other_data.d.next = self.other_data.d.val() | self.snapshot[i].q.val();
            }
        }
        match self.address.q.val().index() {
            IDENTITY => self.own_data.d.next = IDENTITY_VALUE.to_bits(),
            CAPACITIES => self.own_data.d.next = CAPACITIES_VALUE.to_bits(),
            CLOCK_HZ => self.own_data.d.next = self.clock_hz.val(),
            FEATURES => self.own_data.d.next = self.features.val(),
            STATUS => self.own_data.d.next = self.sample.val().status,
            PINS => self.own_data.d.next = self.pins.val(),
            DIGITAL_INPUTS => self.own_data.d.next = self.digital_inputs.val().to_bits(),
            DIGITAL_OUTPUTS => self.own_data.d.next = self.digital_outputs.val().to_bits(),
            CHUNK => self.own_data.d.next = self.sample.val().chunk,
            NEXT_CHUNK => self.own_data.d.next = self.next_chunk.val(),
            FETCH => self.own_data.d.next = self.fetch.val().to_bits(),
            RING_TAIL => self.own_data.d.next = self.ring_tail.val().to_bits::<32>() << 3,
            RING_HEAD => self.own_data.d.next = self.head.q.val().to_bits::<32>() << 3,
            REPLY => self.own_data.d.next = self.reply.val().to_bits(),
            ARGUMENT => self.own_data.d.next = self.kept.q.val().first_argument,
            SECOND_ARGUMENT => self.own_data.d.next = self.kept.q.val().second_argument,
            CONTROL => self.own_data.d.next = self.kept.q.val().pass_waits.to_bits(),
            HOME => {
                self.own_data.d.next = (self.kept.q.val().home_second.to_bits::<32>()
                    << SECOND_AT.to_bits::<5>())
                    | (self.kept.q.val().home_either.to_bits::<32>() << EITHER_AT.to_bits::<5>())
            }
            RING_BYTES => self.own_data.d.next = self.kept.q.val().ring_bytes,
            TICK_CLOCKS => self.own_data.d.next = self.kept.q.val().tick_clocks,
            WATCHDOG_TICKS => self.own_data.d.next = self.kept.q.val().watchdog_ticks,
            METHOD => self.own_data.d.next = self.method.q.val().to_bits(),
            BURNING_OUTPUTS => self.own_data.d.next = self.kept.q.val().burning_outputs.to_bits(),
            IGNORED_LIMITS => self.own_data.d.next = self.kept.q.val().ignored_limits.to_bits(),
            _ => self.own_data.d.next = 0.into(),
        }

        self.settings.next = self.kept.q.val();
        self.settings.next.method = self.method.q.val();
        self.ring_head.next = self.head.q.val();
        self.wants_write.next = self.turn.q.val() == Turn::Write;
        self.port.done.next = self.turn.q.val() == Turn::Done;
        self.port.read_data.next = self.data.q.val();
    }
}
