//! From a tick of a segment to a position. An error is the bit of a fault.

use super::queues::{Segment, Span};
use knotfeed_protocol::arithmetic::{self, Input, Unit};
use knotfeed_protocol::number::{RATIO_FRACTION_BITS, SLACK_BITS};
use knotfeed_protocol::status::fault;

/// Runs a routine on integers.
struct Integers<F> {
    inputs: F,
    overflowed: bool,
}

impl<F> Integers<F> {
    #[inline(always)]
    fn checked(&mut self, result: Option<i64>) -> i64 {
        self.overflowed |= result.is_none();
        result.unwrap_or(0)
    }

    fn finish<T>(self, results: T) -> Result<T, u32> {
        if self.overflowed { Err(fault::OVERFLOW) } else { Ok(results) }
    }
}

impl<F: Fn(Input) -> i64> Unit for Integers<F> {
    type Value = i64;

    #[inline(always)]
    fn input(&mut self, input: Input) -> i64 {
        (self.inputs)(input)
    }

    #[inline(always)]
    fn whole(&mut self, number: i8) -> i64 {
        i64::from(number) << RATIO_FRACTION_BITS
    }

    #[inline(always)]
    fn multiply_add(&mut self, a: i64, b: i64, c: i64) -> i64 {
        self.checked(arithmetic::multiply_add(a, b, c))
    }

    #[inline(always)]
    fn seed(&mut self, divisor: i64) -> i64 {
        self.checked(arithmetic::seed(divisor))
    }
}

pub fn distance(segment: &Segment, tick: u32) -> Result<u64, u32> {
    let time_bits = u32::BITS - segment.last_tick.leading_zeros();
    let inputs = |input| match input {
        Input::Feed(power) => segment.body.coefficients[power],
        _ => i64::from(tick) << (RATIO_FRACTION_BITS as u32 - time_bits),
    };
    let mut unit = Integers { inputs, overflowed: false };
    let offset = arithmetic::feed(&mut unit);
    unit.finish(segment.body.start.wrapping_add_signed(offset))
}

/// How far `distance` lies past the end of the span.
pub fn beyond(span: &Span, distance: u64) -> i64 {
    distance.wrapping_sub(span.body.span.end) as i64
}

/// The new `u`, then the six axes. For a plain span, the last three mean nothing.
pub fn point(span: &Span, distance: u64, parameter: i64, method: u32) -> Result<[i64; 7], u32> {
    let (body, words) = (&span.body.span, bytemuck::cast_slice(bytemuck::bytes_of(&span.body)));
    let excess = beyond(span, distance);
    let along = if excess > 0 { body.end } else { distance }.wrapping_sub(body.start) as i64;
    if excess >> SLACK_BITS > 0 || along >> SLACK_BITS < -1 {
        return Err(fault::OFF_PATH);
    }
    if along > i64::MAX >> span.shift {
        return Err(fault::OVERFLOW);
    }
    let inputs = |input| match input {
        Input::Span(word) => words[word],
        Input::Target => along.max(0) << span.shift,
        Input::Method(bit) => i64::from(method >> bit & 1) << RATIO_FRACTION_BITS,
        _ => parameter,
    };
    let mut unit = Integers { inputs, overflowed: false };
    let results = if span.is_wide {
        arithmetic::wide_point(&mut unit)
    } else {
        let [u, x, y, z] = arithmetic::point(&mut unit);
        [u, x, y, z, 0, 0, 0]
    };
    unit.finish(results)
}
