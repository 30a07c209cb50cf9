//! A vector of any size. glam stops at four numbers, and a machine may have more axes.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, MulAssign, Neg, Sub, SubAssign};

/// Operators work on each element. Sums run from the first element, so that results are the same
/// to the last bit when zeros are appended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vector<const N: usize>([f64; N]);

impl<const N: usize> Vector<N> {
    pub const ZERO: Self = Self::splat(0.0);
    pub const INFINITY: Self = Self::splat(f64::INFINITY);
    pub const NEG_INFINITY: Self = Self::splat(f64::NEG_INFINITY);

    pub const fn splat(value: f64) -> Self {
        Self([value; N])
    }

    pub const fn unit(index: usize) -> Self {
        let mut unit = Self::ZERO;
        unit.0[index] = 1.0;
        unit
    }

    pub const fn from_array(elements: [f64; N]) -> Self {
        Self(elements)
    }

    #[inline(always)]
    pub fn from_fn(mut element: impl FnMut(usize) -> f64) -> Self {
        let mut elements = [0.0; N];
        for (index, value) in elements.iter_mut().enumerate() {
            *value = element(index);
        }
        Self(elements)
    }

    pub const fn to_array(self) -> [f64; N] {
        self.0
    }

    /// The first `M` elements, with zeros for any that it lacks.
    #[inline(always)]
    pub fn resized<const M: usize>(self) -> Vector<M> {
        Vector::from_fn(|k| if k < N { self.0[k] } else { 0.0 })
    }

    #[inline]
    pub fn map(self, change: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|k| change(self.0[k]))
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self::from_fn(|k| self.0[k].abs())
    }

    #[inline]
    pub fn recip(self) -> Self {
        Self::from_fn(|k| self.0[k].recip())
    }

    #[inline]
    pub fn min(self, other: Self) -> Self {
        Self::from_fn(|k| lesser(self.0[k], other.0[k]))
    }

    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self::from_fn(|k| greater(self.0[k], other.0[k]))
    }

    #[inline]
    pub fn min_element(self) -> f64 {
        self.0[..N - 1].iter().rfold(self.0[N - 1], |least, &value| lesser(value, least))
    }

    #[inline]
    pub fn max_element(self) -> f64 {
        self.0[..N - 1].iter().rfold(self.0[N - 1], |most, &value| greater(value, most))
    }

    #[inline]
    pub(crate) fn least_with(self, last: f64) -> f64 {
        self.0.iter().rfold(last, |least, &value| lesser(value, least))
    }

    #[inline]
    pub(crate) fn greatest_with(self, last: f64) -> f64 {
        self.0.iter().rfold(last, |most, &value| greater(value, most))
    }

    /// The index of the first of the greatest elements.
    #[inline]
    pub fn max_position(self) -> usize {
        (1..N).fold(0, |best, k| if self.0[k] > self.0[best] { k } else { best })
    }

    /// Which elements differ from the other's.
    pub fn differs(self, other: Self) -> [bool; N] {
        std::array::from_fn(|k| self.0[k] != other.0[k])
    }

    #[inline]
    pub fn is_within(self, min: Self, max: Self) -> bool {
        (0..N).all(|k| min.0[k] <= self.0[k] && self.0[k] <= max.0[k])
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.0.iter().all(|value| value.is_finite())
    }

    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        (1..N).fold(self.0[0] * other.0[0], |sum, k| sum + self.0[k] * other.0[k])
    }

    #[inline]
    pub fn length_squared(self) -> f64 {
        self.dot(self)
    }

    #[inline]
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    #[inline]
    pub fn distance_squared(self, other: Self) -> f64 {
        (self - other).length_squared()
    }

    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        (self - other).length()
    }

    /// Not finite if it has no length.
    #[inline]
    pub fn normalize(self) -> Self {
        self * self.length().recip()
    }

    #[inline]
    pub fn try_normalize(self) -> Option<Self> {
        let scale = self.length().recip();
        (scale.is_finite() && scale > 0.0).then(|| self * scale)
    }

    #[inline]
    pub fn normalize_or(self, fallback: Self) -> Self {
        self.try_normalize().unwrap_or(fallback)
    }

    #[inline]
    pub fn normalize_or_zero(self) -> Self {
        self.normalize_or(Self::ZERO)
    }

    /// The part across `unit`, which has the length 1.
    #[inline]
    pub fn reject_from_normalized(self, unit: Self) -> Self {
        self - unit * self.dot(unit)
    }

    #[inline]
    pub fn midpoint(self, other: Self) -> Self {
        (self + other) * 0.5
    }

    #[inline]
    pub fn lerp(self, other: Self, share: f64) -> Self {
        self * (1.0 - share) + other * share
    }
}

// One instruction each. `f64::min` takes several, to look for NaN.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

macro_rules! operator {
    ($trait:ident $method:ident $(, $assign_trait:ident $assign:ident)?) => {
        impl<const N: usize> $trait for Vector<N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|k| self.0[k].$method(other.0[k]))
            }
        }

        impl<const N: usize> $trait<f64> for Vector<N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }

        $(impl<const N: usize, T> $assign_trait<T> for Vector<N>
        where
            Self: $trait<T, Output = Self>,
        {
            #[inline]
            fn $assign(&mut self, other: T) {
                *self = (*self).$method(other);
            }
        })?
    };
}

operator!(Add add, AddAssign add_assign);
operator!(Sub sub, SubAssign sub_assign);
operator!(Mul mul, MulAssign mul_assign);
operator!(Div div);

impl<const N: usize> Mul<Vector<N>> for f64 {
    type Output = Vector<N>;

    #[inline]
    fn mul(self, vector: Vector<N>) -> Vector<N> {
        vector * self
    }
}

impl<const N: usize> Neg for Vector<N> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::from_fn(|k| -self.0[k])
    }
}

impl<const N: usize> Sum for Vector<N> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(vectors: I) -> Self {
        vectors.fold(Self::ZERO, Self::add)
    }
}

impl<const N: usize> Index<usize> for Vector<N> {
    type Output = f64;

    #[inline]
    fn index(&self, index: usize) -> &f64 {
        &self.0[index]
    }
}

impl<const N: usize> IndexMut<usize> for Vector<N> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut f64 {
        &mut self.0[index]
    }
}

impl<const N: usize> Default for Vector<N> {
    fn default() -> Self {
        Self::ZERO
    }
}

impl<const N: usize> From<[f64; N]> for Vector<N> {
    fn from(elements: [f64; N]) -> Self {
        Self(elements)
    }
}

impl<const N: usize> fmt::Display for Vector<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, value) in self.0.iter().enumerate() {
            f.write_str(if index == 0 { "[" } else { ", " })?;
            value.fmt(f)?;
        }
        f.write_str("]")
    }
}
