//! The arithmetic of a tick, written once. The model runs it on integers, and the generator
//! schedules it onto the FPGA's multiplier.

use crate::number::RATIO_FRACTION_BITS;
use crate::record::{RotaryBody, SpanBody, WideSpanBody};
use core::array::from_fn;
use core::mem::offset_of;

/// What a routine can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// A word of the [`WideSpanBody`], which begins with those of the [`SpanBody`].
    Span(usize),
    /// A coefficient of the segment.
    Feed(usize),
    /// The segment's `t`.
    Time,
    /// The distance into the span, on the scale of its arc polynomial.
    Target,
    /// The last tick's `u`, or 0 in a new span.
    Parameter,
    /// A bit of the `METHOD` register, as 0 or 1.
    Method(usize),
}

/// The two operations that all of a tick is made of.
pub trait Unit {
    type Value: Copy;

    fn input(&mut self, input: Input) -> Self::Value;
    /// A small whole number, as a ratio.
    fn whole(&mut self, number: i8) -> Self::Value;
    /// See [`multiply_add`].
    fn multiply_add(&mut self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;
    /// See [`seed`].
    fn seed(&mut self, divisor: Self::Value) -> Self::Value;

    #[inline(always)]
    fn multiply(&mut self, a: Self::Value, b: Self::Value) -> Self::Value {
        let zero = self.whole(0);
        self.multiply_add(a, b, zero)
    }

    #[inline(always)]
    fn times(&mut self, a: Self::Value, number: i8) -> Self::Value {
        let number = self.whole(number);
        self.multiply(a, number)
    }

    /// `a` if that bit of the method is set, or else 0, so that every tick takes the same steps.
    #[inline(always)]
    fn switched(&mut self, a: Self::Value, method_bit: usize) -> Self::Value {
        let switch = self.input(Input::Method(method_bit));
        self.multiply(a, switch)
    }
}

/// `a b + c`, where `a` or `b` is a ratio, with halves rounded up. `None` on overflow.
#[inline(always)]
pub fn multiply_add(a: i64, b: i64, c: i64) -> Option<i64> {
    let product = i128::from(a) * i128::from(b) + (1 << (RATIO_FRACTION_BITS - 1));
    i64::try_from((product >> RATIO_FRACTION_BITS) + i128::from(c)).ok()
}

/// A divisor without this many low bits is its index in [`SEEDS`].
pub const SEED_INDEX_AT: usize = RATIO_FRACTION_BITS - 8;
/// The index of 3/8. Below it a seed is too coarse.
pub const FIRST_SEED: usize = 96;
/// An entry of [`SEEDS`] lacks this many low bits of a ratio.
pub const SEED_AT: usize = RATIO_FRACTION_BITS - 15;

/// `-1 / x` in the middle of each step of 1/256, in 18 bits.
pub static SEEDS: [i32; 1024] = {
    let mut seeds = [0; 1024];
    let mut index = FIRST_SEED;
    while index < seeds.len() {
        seeds[index] = -((1 << 24) / (2 * index as i32 + 1));
        index += 1;
    }
    seeds
};

/// `-1 / divisor` to about 8 bits. `None` unless the divisor is from 3/8 to below 4.
#[inline(always)]
pub fn seed(divisor: i64) -> Option<i64> {
    let index = usize::try_from(divisor >> SEED_INDEX_AT).ok().filter(|&i| i >= FIRST_SEED)?;
    SEEDS.get(index).map(|&seed| i64::from(seed) << SEED_AT)
}

/// The distance from the start of the segment.
#[inline(always)]
pub fn feed<U: Unit>(unit: &mut U) -> U::Value {
    let coefficients: [_; 3] = from_fn(|power| unit.input(Input::Feed(power)));
    let (time, zero) = (unit.input(Input::Time), unit.whole(0));
    horner(unit, zero, coefficients, time)
}

/// The new `u`, then X, Y and Z.
#[inline(always)]
pub fn point<U: Unit>(unit: &mut U) -> [U::Value; 4] {
    let [u, inverse] = locate(unit);
    let [x, y, z] = coordinates(unit, LINEAR, u, inverse);
    [u, x, y, z]
}

/// The same, then A, B and C.
#[inline(always)]
pub fn wide_point<U: Unit>(unit: &mut U) -> [U::Value; 7] {
    let [u, inverse] = locate(unit);
    let [x, y, z] = coordinates(unit, LINEAR, u, inverse);
    let [a, b, c] = coordinates(unit, ROTARY, u, inverse);
    [u, x, y, z, a, b, c]
}

/// Where the origin and the numerator of three axes lie in a [`WideSpanBody`], in bytes.
const LINEAR: [usize; 2] = [offset_of!(SpanBody, origin), offset_of!(SpanBody, numerator)];
const ROTARY: [usize; 2] = [
    offset_of!(WideSpanBody, rotary) + offset_of!(RotaryBody, origin),
    offset_of!(WideSpanBody, rotary) + offset_of!(RotaryBody, numerator),
];

/// The new `u`, and `1 / B(u)`.
#[inline(always)]
fn locate<U: Unit>(unit: &mut U) -> [U::Value; 2] {
    let target = unit.input(Input::Target);
    let minus_target = unit.times(target, -1);
    let arc = span_words::<U, 7>(unit, offset_of!(SpanBody, arc));
    let excess = from_fn(|power| if power == 0 { minus_target } else { arc[power - 1] });
    let predicted = predict(unit, excess);
    let u = correct(unit, excess, predicted);
    let one = unit.whole(1);
    let [b1, b2, b3, b4, b5] = span_words(unit, offset_of!(SpanBody, denominator));
    let powers = squares(unit, u);
    let weight = estrin(unit, [one, b1, b2, b3, b4, b5], powers);
    [u, divide_into(unit, 1, weight, 3)]
}

#[inline(always)]
fn coordinates<U: Unit>(
    unit: &mut U,
    [origin_at, numerator_at]: [usize; 2],
    u: U::Value,
    inverse: U::Value,
) -> [U::Value; 3] {
    let (origin, zero) = (span_words::<U, 3>(unit, origin_at), unit.whole(0));
    from_fn(|axis| {
        let numerator = span_words::<U, 5>(unit, numerator_at + axis * size_of::<[i64; 5]>());
        let weighted = horner(unit, zero, numerator, u);
        unit.multiply_add(weighted, inverse, origin[axis])
    })
}

/// The Taylor series of the inverse of S: `u + h - a h^2 + (2 a^2 - b) h^3`, with
/// `h = (target - S) / S'`, `a = S'' / 2 S'` and `b = S''' / 6 S'`.
#[inline(always)]
fn predict<U: Unit>(unit: &mut U, excess: [U::Value; 8]) -> U::Value {
    let u = unit.input(Input::Parameter);
    let [excess, slope, second, third] = expand(unit, excess, u);
    let minus_inverse = divide_into(unit, -1, slope, 2);
    let h = unit.multiply(excess, minus_inverse);
    let minus_a = unit.multiply(second, minus_inverse);
    let minus_b = unit.multiply(third, minus_inverse);
    // Each takes its factor h early, since a^2 alone could overflow.
    let minus_ah = unit.multiply(minus_a, h);
    let minus_bh = unit.multiply(minus_b, h);
    let minus_2ah = unit.times(minus_ah, 2);
    let minus_bhh = unit.multiply(minus_bh, h);
    let cubic = unit.multiply_add(minus_2ah, minus_ah, minus_bhh);
    let first_order = unit.multiply_add(excess, minus_inverse, u);
    let (h_second, h_third) = (unit.switched(h, 0), unit.switched(h, 1));
    let second_order = unit.multiply_add(minus_ah, h_second, first_order);
    unit.multiply_add(cubic, h_third, second_order)
}

/// Two Newton corrections towards the root of `excess`, which is `S - target`.
///
/// Each divides by way of a guess `g` at `-1 / S'`: with `e = 1 + g S'`, `g (1 + e + e^2)` has
/// three times the bits. The first guess is a seed, and the second is the first result.
#[inline(always)]
fn correct<U: Unit>(unit: &mut U, excess: [U::Value; 8], mut u: U::Value) -> U::Value {
    let slope: [_; 7] =
        from_fn(|k| if k == 0 { excess[1] } else { unit.times(excess[k + 1], k as i8 + 1) });
    let one = unit.whole(1);
    let mut earlier = None;
    for method_bit in [2, 3] {
        let powers = squares(unit, u);
        let (slope, excess) = (estrin(unit, slope, powers), estrin(unit, excess, powers));
        // The switch goes on whichever factor is at hand first.
        let (guess, [a, b]) = if let Some((guess, gain)) = earlier {
            let guess = unit.multiply_add(guess, gain, guess);
            (guess, [excess, unit.switched(guess, method_bit)])
        } else {
            let guess = unit.seed(slope);
            (guess, [unit.switched(excess, method_bit), guess])
        };
        let error = unit.multiply_add(slope, guess, one);
        let gain = unit.multiply_add(error, error, error);
        let (step, stepped) = (unit.multiply(a, b), unit.multiply_add(a, b, u));
        u = unit.multiply_add(step, gain, stepped);
        earlier = Some((guess, gain));
    }
    u
}

/// The first four Taylor coefficients at `u`, by repeated synthetic division.
#[inline(always)]
fn expand<U: Unit>(unit: &mut U, mut terms: [U::Value; 8], u: U::Value) -> [U::Value; 4] {
    for done in 0..4 {
        for power in (done..7).rev() {
            terms[power] = unit.multiply_add(terms[power + 1], u, terms[power]);
        }
    }
    from_fn(|power| terms[power])
}

/// `sign / divisor` by Goldschmidt's method. Each round doubles the seed's 8 bits.
#[inline(always)]
fn divide_into<U: Unit>(unit: &mut U, sign: i8, divisor: U::Value, rounds: usize) -> U::Value {
    let (seed, one) = (unit.seed(divisor), unit.whole(1));
    let mut error = unit.multiply_add(divisor, seed, one);
    let mut quotient = if sign < 0 { seed } else { unit.times(seed, -1) };
    for round in 0..rounds {
        if round > 0 {
            error = unit.multiply(error, error);
        }
        quotient = unit.multiply_add(quotient, error, quotient);
    }
    quotient
}

#[inline(always)]
fn horner<U: Unit, const N: usize>(
    unit: &mut U,
    constant: U::Value,
    coefficients: [U::Value; N],
    at: U::Value,
) -> U::Value {
    let mut sum = coefficients[N - 1];
    for power in (0..N - 1).rev() {
        sum = unit.multiply_add(sum, at, coefficients[power]);
    }
    unit.multiply_add(sum, at, constant)
}

/// `u`, `u^2` and `u^4`.
#[inline(always)]
fn squares<U: Unit>(unit: &mut U, u: U::Value) -> [U::Value; 3] {
    let square = unit.multiply(u, u);
    [u, square, unit.multiply(square, square)]
}

/// Estrin's scheme, for up to 8 terms from the constant on. The multiplier is waited for three
/// times, where Horner's rule waits at every term.
#[inline(always)]
fn estrin<U: Unit, const N: usize>(
    unit: &mut U,
    mut terms: [U::Value; N],
    squares: [U::Value; 3],
) -> U::Value {
    for (level, power) in squares.into_iter().enumerate() {
        let apart = 1 << level;
        for low in 0..N {
            if low % (2 * apart) == 0 && low + apart < N {
                terms[low] = unit.multiply_add(terms[low + apart], power, terms[low]);
            }
        }
    }
    terms[0]
}

#[inline(always)]
fn span_words<U: Unit, const N: usize>(unit: &mut U, byte_offset: usize) -> [U::Value; N] {
    from_fn(|word| unit.input(Input::Span(byte_offset / 8 + word)))
}
