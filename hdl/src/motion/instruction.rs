//! What the calculator's ROM holds.

use crate::primitives::*;
use knotfeed_protocol::arithmetic::Input;
use knotfeed_protocol::record::{SegmentBody, SpanBody, WIDE_BODY_WORDS};
use std::mem::offset_of;

// The upper two bits of an operand. The lower five are a signed number, a register, or the
// age of the multiplier's result, 0 or 1.
pub const FROM_WHOLE: usize = 0;
pub const FROM_REGISTER: usize = 1;
pub const FROM_MULTIPLIER: usize = 2;
pub const FROM_INPUT: usize = 3;

// Sources of inputs. The words of the span come first.
pub const SPAN_START: usize = offset_of!(SpanBody, start) / 8;
pub const SPAN_END: usize = offset_of!(SpanBody, end) / 8;
/// The low two bits of a source then name a word of the segment, or a bit of the method.
pub const SEGMENT: usize = WIDE_BODY_WORDS.next_multiple_of(4);
pub const SEGMENT_START: usize = SEGMENT + offset_of!(SegmentBody, start) / 8;
const FEED: usize = SEGMENT + offset_of!(SegmentBody, coefficients) / 8;
pub const METHOD: usize = SEGMENT + 4;
pub const TIME: usize = METHOD + 4;
pub const TARGET: usize = TIME + 1;
pub const PARAMETER: usize = TARGET + 1;

pub fn source_of(input: Input) -> usize {
    match input {
        Input::Span(word) => word,
        Input::Feed(power) => FEED + power,
        Input::Method(bit) => METHOD + bit,
        Input::Time => TIME,
        Input::Target => TARGET,
        Input::Parameter => PARAMETER,
    }
}

pub fn operand(from: usize, number: usize) -> Bits<7> {
    (from << 5 | number & 31).to_bits()
}

/// All but `Seed` are `a b + c`. The later ones also leave the calculator.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Role {
    Plain,
    Seed,
    Offset,
    Parameter,
    X,
    Y,
    Z,
    A,
    B,
    C,
}

/// The default writes `0 * 0 + 0` to register 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Instruction {
    pub a: Bits<7>,
    pub b: Bits<7>,
    pub c: Bits<7>,
    pub source: Bits<6>,
    pub target: Bits<5>,
    pub role: Role,
    /// Of its routine.
    pub last: bool,
}
