//! A number for each axis and one more: the weight of a control point, or a rate along the path.

use super::vector::Vector;
use std::ops::{Add, Div, Index, Mul, Sub};

/// Stands for a `Vector<{ N + 1 }>`, which Rust cannot name.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Extended<const N: usize = 6> {
    axes: Vector<N>,
    last: f64,
}

impl<const N: usize> Vector<N> {
    #[inline]
    pub fn extend(self, last: f64) -> Extended<N> {
        Extended { axes: self, last }
    }
}

impl<const N: usize> Extended<N> {
    pub const ZERO: Self = Self { axes: Vector::ZERO, last: 0.0 };

    #[inline]
    pub fn truncate(self) -> Vector<N> {
        self.axes
    }

    #[inline]
    pub fn last(self) -> f64 {
        self.last
    }

    #[inline]
    pub fn abs(self) -> Self {
        self.axes.abs().extend(self.last.abs())
    }

    #[inline]
    pub fn recip(self) -> Self {
        self.axes.recip().extend(self.last.recip())
    }

    #[inline]
    pub fn min_element(self) -> f64 {
        self.axes.least_with(self.last)
    }

    #[inline]
    pub fn max_element(self) -> f64 {
        self.axes.greatest_with(self.last)
    }

    /// The index of the first of the greatest elements.
    #[inline]
    pub fn max_position(self) -> usize {
        let axis = self.axes.max_position();
        if self.last > self.axes[axis] { N } else { axis }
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

macro_rules! operator {
    ($trait:ident $method:ident) => {
        impl<const N: usize> $trait for Extended<N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.axes.$method(other.axes).extend(self.last.$method(other.last))
            }
        }

        impl<const N: usize> $trait<f64> for Extended<N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: f64) -> Self {
                self.axes.$method(other).extend(self.last.$method(other))
            }
        }
    };
}

operator!(Add add);
operator!(Sub sub);
operator!(Mul mul);
operator!(Div div);

impl<const N: usize> Index<usize> for Extended<N> {
    type Output = f64;

    #[inline]
    fn index(&self, index: usize) -> &f64 {
        if index == N { &self.last } else { &self.axes[index] }
    }
}
