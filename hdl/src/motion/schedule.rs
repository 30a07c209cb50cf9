//! Turns the protocol's arithmetic into instructions for the calculator, one for each clock.
//!
//! Running a routine on [`Trace`] lists its operations. List scheduling then gives each clock the
//! ready operation that has the longest chain behind it.

use super::instruction::*;
use crate::primitives::*;
use knotfeed_protocol::arithmetic::{self, Input, Unit};
use std::cmp::Reverse;

/// An instruction this many clocks after another can take its result from the multiplier.
const FORWARDED_AFTER: usize = 4;
/// From this many clocks on, the result is in the register file.
const STORED_AFTER: usize = 6;
/// Register 0 takes the results that nothing reads.
const REGISTERS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Value {
    Input(Input),
    Whole(i8),
    Result(usize),
}

struct Operation {
    operands: [Value; 3],
    role: Role,
}

impl Operation {
    fn needs(&self) -> impl Iterator<Item = usize> {
        self.operands.into_iter().filter_map(|value| match value {
            Value::Result(index) => Some(index),
            _ => None,
        })
    }
}

#[derive(Default)]
struct Trace {
    operations: Vec<Operation>,
    /// Inputs that a register holds too.
    copies: Vec<(Value, Value)>,
}

impl Trace {
    /// An instruction can read one input. Any other is copied to a register first.
    fn push(&mut self, operands: [Value; 3], role: Role) -> Value {
        let is_input = |value: &Value| matches!(value, Value::Input(_));
        let direct =
            operands.into_iter().rfind(|value| is_input(value) && self.copy(*value).is_none());
        let operands = operands.map(|value| {
            if !is_input(&value) || Some(value) == direct {
                return value;
            }
            self.copy(value).unwrap_or_else(|| {
                let copy = self.times(value, 1);
                self.copies.push((value, copy));
                copy
            })
        });
        self.operations.push(Operation { operands, role });
        Value::Result(self.operations.len() - 1)
    }

    fn copy(&self, input: Value) -> Option<Value> {
        self.copies.iter().find(|(original, _)| *original == input).map(|&(_, copy)| copy)
    }

    fn put_out(&mut self, value: Value, role: Role) {
        let Value::Result(index) = value else { panic!("{role:?} is not computed") };
        self.operations[index].role = role;
    }

    /// The clock in which each operation is issued.
    fn schedule(&self) -> Vec<usize> {
        let count = self.operations.len();
        let mut chain = vec![0; count];
        for (index, operation) in self.operations.iter().enumerate().rev() {
            for earlier in operation.needs() {
                chain[earlier] = chain[earlier].max(chain[index] + 1);
            }
        }
        let mut issued: Vec<Option<usize>> = vec![None; count];
        let mut clock = 0;
        while issued.contains(&None) {
            let at_hand =
                |earlier: usize| issued[earlier].is_some_and(|at| clock >= at + FORWARDED_AFTER);
            let ready = (0..count).filter(|&index| {
                issued[index].is_none() && self.operations[index].needs().all(at_hand)
            });
            if let Some(index) = ready.min_by_key(|&index| Reverse(chain[index])) {
                issued[index] = Some(clock);
            }
            clock += 1;
        }
        issued.into_iter().flatten().collect()
    }

    fn assemble(&self) -> Vec<Instruction> {
        let issued = self.schedule();
        let mut order: Vec<usize> = (0..issued.len()).collect();
        order.sort_by_key(|&index| issued[index]);
        let mut last_read = issued.clone();
        for &index in &order {
            self.operations[index].needs().for_each(|earlier| last_read[earlier] = issued[index]);
        }
        let mut registers = vec![0; issued.len()];
        let mut free_from = [0; REGISTERS];
        let mut program = Vec::new();
        for index in order {
            let (clock, operation) = (issued[index], &self.operations[index]);
            let register = (1..REGISTERS).find(|&register| free_from[register] <= clock);
            registers[index] = register.expect("the routine needs more registers");
            free_from[registers[index]] = last_read[index] + 1;
            let mut source = 0;
            let [a, b, c] = operation.operands.map(|value| match value {
                Value::Whole(number) => operand(FROM_WHOLE, number as usize),
                Value::Input(input) => {
                    source = source_of(input);
                    operand(FROM_INPUT, 0)
                }
                Value::Result(earlier) if clock < issued[earlier] + STORED_AFTER => {
                    operand(FROM_MULTIPLIER, clock - issued[earlier] - FORWARDED_AFTER)
                }
                Value::Result(earlier) => operand(FROM_REGISTER, registers[earlier]),
            });
            let (source, target) = (source.to_bits(), registers[index].to_bits());
            program.resize(clock, Instruction::default());
            program.push(Instruction {
                a,
                b,
                c,
                source,
                target,
                role: operation.role,
                last: false,
            });
        }
        program.last_mut().expect("the routine is empty").last = true;
        program
    }
}

impl Unit for Trace {
    type Value = Value;

    fn input(&mut self, input: Input) -> Value {
        Value::Input(input)
    }

    fn whole(&mut self, number: i8) -> Value {
        assert!((-16..16).contains(&number), "{number} does not fit an operand");
        Value::Whole(number)
    }

    fn multiply_add(&mut self, a: Value, b: Value, c: Value) -> Value {
        self.push([a, b, c], Role::Plain)
    }

    fn seed(&mut self, divisor: Value) -> Value {
        self.push([divisor, Value::Whole(0), Value::Whole(0)], Role::Seed)
    }
}

pub fn feed() -> Vec<Instruction> {
    let mut trace = Trace::default();
    let offset = arithmetic::feed(&mut trace);
    trace.put_out(offset, Role::Offset);
    trace.assemble()
}

/// A plain span takes the same steps, on zeros for A, B and C.
pub fn point() -> Vec<Instruction> {
    let mut trace = Trace::default();
    let results = arithmetic::wide_point(&mut trace);
    let roles = [Role::Parameter, Role::X, Role::Y, Role::Z, Role::A, Role::B, Role::C];
    for (result, role) in results.into_iter().zip(roles) {
        trace.put_out(result, role);
    }
    trace.assemble()
}
