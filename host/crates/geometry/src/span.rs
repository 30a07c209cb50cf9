//! The piece of path that the FPGA evaluates, with its points and derivatives.

use super::polynomial::{restricted, taylor, value};
use super::vector::Vector;
use crate::distance::Distance;

/// A piece of path, `origin + A(u) / B(u)` for `u` from 0 to 1, with its arc length `S(u)`.
///
/// Each array holds the coefficients of `u`, `u^2` and so on: A and S start at 0, and B at 1.
/// B stays between 1/2 and 2, and S' between 2/3 and 3/2 of the length. The coefficients of B, and
/// those of S over the length, add up to less than 4 in magnitude, and less than 16 for S' and S''.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span<const N: usize = 6> {
    pub line: u32,
    pub start: Distance,
    /// The next span's start. Spans are from 1e-9 to 4,096 mm long.
    pub end: Distance,
    pub origin: Vector<N>,
    pub numerator: [Vector<N>; 5],
    pub denominator: [f64; 5],
    pub arc_mm: [f64; 7],
}

/// The first three derivatives of the position by distance along the path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shape<const N: usize = 6> {
    pub tangent: Vector<N>,
    pub curvature: Vector<N>,
    pub third: Vector<N>,
}

impl<const N: usize> Span<N> {
    #[inline]
    pub fn length_mm(&self) -> f64 {
        self.end - self.start
    }

    #[inline]
    pub fn is_straight(&self) -> bool {
        self.numerator[1..].iter().all(|&coefficient| coefficient == Vector::ZERO)
            && self.denominator == [0.0; 5]
    }

    /// The same span, starting at `start`.
    #[inline]
    pub fn moved_to(self, start: Distance) -> Self {
        Self { start, end: Distance(start.0 + self.end.0 - self.start.0), ..self }
    }

    /// The same span over `M` axes, each of which is stretched by its factor. Its S stays.
    #[inline]
    pub fn scaled<const M: usize>(&self, factors: Vector<M>) -> Span<M> {
        let Self { line, start, end, denominator, arc_mm, .. } = *self;
        let origin = self.origin.resized() * factors;
        let numerator = self.numerator.map(|coefficient| coefficient.resized() * factors);
        Span { line, start, end, origin, numerator, denominator, arc_mm }
    }

    #[inline]
    pub fn point(&self, u: f64) -> Vector<N> {
        self.origin + value(&self.numerator, u) * (1.0 + value(&self.denominator, u)).recip()
    }

    /// The parameter at `mm` from the span's start, to full precision.
    #[inline]
    pub fn parameter(&self, mm: f64) -> f64 {
        let mut u = mm / self.length_mm();
        for _ in 0..8 {
            let [arc, slope, bend] = taylor(&self.arc_mm, u);
            let miss = mm - arc;
            // Halley's step cubes the error.
            let step = miss * slope / (slope * slope + bend * miss);
            u += step;
            if step.abs() < 1e-5 {
                break;
            }
        }
        u
    }

    /// The first three derivatives of the position by the parameter.
    #[inline]
    pub(super) fn derivatives(&self, u: f64) -> [Vector<N>; 3] {
        let [a0, a1, a2, a3] = taylor(&self.numerator, u);
        if self.denominator == [0.0; 5] {
            return [a1, 2.0 * a2, 6.0 * a3];
        }
        let [b0, b1, b2, b3] = taylor(&self.denominator, u);
        let scale = (1.0 + b0).recip();
        let c0 = a0 * scale;
        let c1 = (a1 - c0 * b1) * scale;
        let c2 = (a2 - c1 * b1 - c0 * b2) * scale;
        let c3 = (a3 - c2 * b1 - c1 * b2 - c0 * b3) * scale;
        [c1, 2.0 * c2, 6.0 * c3]
    }

    /// The derivatives by the span's own S, which is what the FPGA follows.
    #[inline]
    pub fn shape(&self, u: f64) -> Shape<N> {
        let [first, second, third] = self.derivatives(u);
        let [_, s1, s2, s3] = taylor(&self.arc_mm, u);
        let rate = s1.recip();
        let tangent = first * rate;
        let curvature = (second - 2.0 * s2 * tangent) * (rate * rate);
        let third = (third - 6.0 * s3 * tangent - 6.0 * s1 * s2 * curvature) * rate.powi(3);
        Shape { tangent, curvature, third }
    }

    /// The parts before and after `mm` from the start.
    pub fn split(&self, mm: f64) -> [Self; 2] {
        let (u, cut) = (self.parameter(mm), self.start + mm);
        [Self { end: cut, ..self.part(0.0, u) }, Self { start: cut, ..self.part(u, 1.0 - u) }]
    }

    fn part(&self, from: f64, width: f64) -> Self {
        let scale = (1.0 + value(&self.denominator, from)).recip();
        let offset = value(&self.numerator, from) * scale;
        let numerator = restricted(&self.numerator, from, width);
        let denominator = restricted(&self.denominator, from, width);
        Self {
            origin: self.origin + offset,
            numerator: std::array::from_fn(|k| (numerator[k] - offset * denominator[k]) * scale),
            denominator: denominator.map(|coefficient| coefficient * scale),
            arc_mm: restricted(&self.arc_mm, from, width),
            ..*self
        }
    }
}
