//! Runs the scheduled routines. There are no stalls or jumps: the schedule allows for every delay.
//!
//! An instruction leaves the ROM in clock 0, reads the registers in clock 5, picks its operands in
//! clock 6, enters the multiplier in clock 7 and has its result in clock 10.

use super::instruction::*;
use super::multiplier::Multiplier;
use super::schedule;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::number::RATIO_FRACTION_BITS;

const ADDRESS_BITS: usize = 9;
/// The calculator rests at address 0, on an instruction that does nothing.
const FEED_FIRST: usize = 1;

logic_block! {
    /// One operand's copy of the registers, and its choice among them and the other sources.
    pub struct Operand {
        pub clock: Input<Clock>,
        pub field: Input<Bits<7>>,
        /// One clock after `field`.
        pub input_value: Input<Bits<64>>,
        pub result: Input<Bits<64>>,
        pub earlier_result: Input<Bits<64>>,
        pub target: Input<Bits<5>>,
        /// Two clocks after `field`.
        pub value: Output<Bits<64>>,
        registers: RAM<Bits<64>, 5>,
        choice: DFF<Bits<7>>,
        chosen: DFF<Bits<64>>,
        whole: Wire<Bits<8>>,
        names: Names = names!(FROM_REGISTER, FROM_MULTIPLIER, FROM_INPUT, RATIO_FRACTION_BITS),
    }
}

impl Logic for Operand {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, choice, chosen);
        self.registers.write_clock.next = self.clock.val();
        self.registers.write_enable.next = true;
        self.registers.write_address.next = self.target.val();
        self.registers.write_data.next = self.result.val();
        self.registers.read_clock.next = self.clock.val();
        self.registers.read_address.next = self.field.val().get_bits::<5>(0);
        self.choice.d.next = self.field.val();
        self.whole.next = self.choice.q.val().get_bits::<5>(0).to_bits();
        if self.choice.q.val().get_bit(4) {
            self.whole.next = self.whole.val() | 0xe0;
        }
        match self.choice.q.val().get_bits::<2>(5).index() {
            FROM_REGISTER => self.chosen.d.next = self.registers.read_data.val(),
            FROM_MULTIPLIER => {
                self.chosen.d.next = self.result.val();
                if self.choice.q.val().get_bit(0) {
                    self.chosen.d.next = self.earlier_result.val();
                }
            }
            FROM_INPUT => self.chosen.d.next = self.input_value.val(),
            _ => {
                self.chosen.d.next =
                    self.whole.val().to_bits::<64>() << RATIO_FRACTION_BITS.to_bits::<6>()
            }
        }
        self.value.next = self.chosen.q.val();
    }
}

fn point_first() -> usize {
    FEED_FIRST + schedule::feed().len()
}

fn program() -> Vec<Instruction> {
    let mut program = [vec![Instruction::default()], schedule::feed(), schedule::point()].concat();
    assert!(program.len() <= 1 << ADDRESS_BITS, "the routines do not fit the ROM");
    program.resize(1 << ADDRESS_BITS, Instruction::default());
    program
}

fn address(index: usize) -> Constant<Bits<ADDRESS_BITS>> {
    Constant::new(index.to_bits())
}

logic_block! {
    pub struct Calculator {
        pub clock: Input<Clock>,
        pub start_feed: Input<bool>,
        pub start_point: Input<bool>,
        /// While this is high, `input_value` must be that of `source` six clocks later.
        pub reading: Output<bool>,
        pub source: Output<Bits<6>>,
        pub input_value: Input<Bits<64>>,
        pub result: Output<Bits<64>>,
        pub role: Output<Role>,
        /// High for the clock after the routine's last result.
        pub done: Output<bool>,
        /// With `done`.
        pub overflow: Output<bool>,
        rom: SyncROM<Instruction, ADDRESS_BITS> = program().into_iter().into(),
        feed_first: Constant<Bits<ADDRESS_BITS>> = address(FEED_FIRST),
        feed_last: Constant<Bits<ADDRESS_BITS>> = address(point_first() - 1),
        point_first: Constant<Bits<ADDRESS_BITS>> = address(point_first()),
        point_last: Constant<Bits<ADDRESS_BITS>> = address(point_first() + schedule::point().len() - 1),
        counter: DFF<Bits<ADDRESS_BITS>>,
        issuing: DFF<bool>,
        /// The instruction in clocks 1 to 11.
        stages: [DFF<Instruction>; 11],
        operands: [Operand; 3],
        multiplier: Multiplier,
        earlier_result: DFF<Bits<64>>,
        overflowed: DFF<bool>,
    }
}

impl Logic for Calculator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, counter, issuing, earlier_result, overflowed);
        self.earlier_result.d.next = self.multiplier.result.val();
        self.overflowed.d.next = self.overflowed.q.val() || self.multiplier.overflow.val();
        if self.start_feed.val() {
            self.counter.d.next = self.feed_first.val();
            self.overflowed.d.next = false;
        } else if self.start_point.val() {
            self.counter.d.next = self.point_first.val();
        } else if self.counter.q.val() == self.feed_last.val()
            || self.counter.q.val() == self.point_last.val()
        {
            self.counter.d.next = 0.into();
        } else if self.counter.q.val().any() {
            self.counter.d.next = self.counter.q.val() + 1;
        }
        self.rom.clock.next = self.clock.val();
        self.rom.address.next = self.counter.q.val();
        self.issuing.d.next = self.counter.q.val().any();
        for i in 0..11 {
            self.stages[i].clock.next = self.clock.val();
        }
        self.stages[0].d.next = self.rom.data.val();
        for i in 1..11 {
            self.stages[i].d.next = self.stages[i - 1].q.val();
        }

        self.operands[0].field.next = self.stages[4].q.val().a;
        self.operands[1].field.next = self.stages[4].q.val().b;
        self.operands[2].field.next = self.stages[4].q.val().c;
        for i in 0..3 {
            self.operands[i].clock.next = self.clock.val();
            self.operands[i].input_value.next = self.input_value.val();
            self.operands[i].result.next = self.multiplier.result.val();
            self.operands[i].earlier_result.next = self.earlier_result.q.val();
            self.operands[i].target.next = self.stages[9].q.val().target;
        }
        self.multiplier.clock.next = self.clock.val();
        self.multiplier.a.next = self.operands[0].value.val();
        self.multiplier.b.next = self.operands[1].value.val();
        self.multiplier.c.next = self.operands[2].value.val();
        self.multiplier.seed.next = self.stages[6].q.val().role == Role::Seed;

        self.reading.next = self.issuing.q.val();
        self.source.next = self.rom.data.val().source;
        self.result.next = self.multiplier.result.val();
        self.role.next = self.stages[9].q.val().role;
        self.done.next = self.stages[10].q.val().last;
        self.overflow.next = self.overflowed.q.val();
    }
}
