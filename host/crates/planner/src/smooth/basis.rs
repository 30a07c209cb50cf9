//! The cubic B-splines on a clamped row of knots.

use glam::DVec4;
use knotfeed_geometry::{Bezier, Vector};

/// The four B-splines that are not zero on an interval, as polynomials in a parameter that runs
/// from 0 to 1 over it. `powers[k]` holds their coefficients of the k-th power.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub from_mm: f64,
    pub width_mm: f64,
    pub powers: [DVec4; 4],
}

pub(super) struct Spline<const N: usize> {
    pub intervals: Vec<Interval>,
    pub controls: Vec<Vector<N>>,
}

impl<const N: usize> Spline<N> {
    pub(super) fn cubic(&self, interval: usize) -> [Vector<N>; 4] {
        self.intervals[interval].cubic(&self.controls[interval..])
    }
}

impl Interval {
    /// Interval `index` between the distinct `knots`. Its splines begin with number `index`.
    pub(super) fn new(knots: &[f64], index: usize) -> Self {
        let (from_mm, width_mm) = (knots[index], knots[index + 1] - knots[index]);
        let knot = |offset: isize| {
            (knots[index.saturating_add_signed(offset).min(knots.len() - 1)] - from_mm) / width_mm
        };
        // The recurrence of Cox and de Boor, on polynomials.
        let mut splines = [DVec4::X, DVec4::ZERO, DVec4::ZERO, DVec4::ZERO];
        for degree in 1..=3 {
            let mut carried = DVec4::ZERO;
            for (k, spline) in splines.iter_mut().enumerate().take(degree) {
                let (low, high) = (knot(k as isize + 1 - degree as isize), knot(k as isize + 1));
                let scaled = *spline * (high - low).recip();
                let raised = DVec4::new(0.0, scaled.x, scaled.y, scaled.z);
                (*spline, carried) = (carried + scaled * high - raised, raised - scaled * low);
            }
            splines[degree] = carried;
        }
        let powers = std::array::from_fn(|power| DVec4::from_array(splines.map(|it| it[power])));
        Self { from_mm, width_mm, powers }
    }

    #[inline]
    pub(super) fn values(&self, t: f64) -> DVec4 {
        let [constant, linear, square, cube] = self.powers;
        constant + (linear + (square + cube * t) * t) * t
    }

    /// The spline with these four control points, in powers of the interval's parameter.
    #[inline]
    pub(super) fn cubic<const N: usize>(&self, controls: &[Vector<N>]) -> [Vector<N>; 4] {
        let offsets: [Vector<N>; 4] = std::array::from_fn(|k| controls[k] - controls[0]);
        let mut cubic = self.powers.map(|weights| combine(weights, &offsets));
        cubic[0] += controls[0];
        cubic
    }
}

#[inline]
pub(super) fn combine<const N: usize>(weights: DVec4, points: &[Vector<N>]) -> Vector<N> {
    points[0] * weights.x + points[1] * weights.y + points[2] * weights.z + points[3] * weights.w
}

/// The point of a cubic and its first two derivatives.
#[inline]
pub(super) fn evaluate<const N: usize>(
    &[constant, linear, square, cube]: &[Vector<N>; 4],
    t: f64,
) -> [Vector<N>; 3] {
    [
        constant + (linear + (square + cube * t) * t) * t,
        linear + (2.0 * square + cube * (3.0 * t)) * t,
        2.0 * square + cube * (6.0 * t),
    ]
}

/// The part of a cubic from `t` on, over `width`.
pub(super) fn piece<const N: usize>(
    origin: Vector<N>,
    cubic: &[Vector<N>; 4],
    t: f64,
    width: f64,
) -> Bezier<N> {
    let [point, slope, bend] = evaluate(cubic, t);
    let (linear, square, cube) =
        (slope * width, bend * (width * width / 2.0), cubic[3] * width.powi(3));
    let points =
        [Vector::ZERO, linear / 3.0, (2.0 * linear + square) / 3.0, linear + square + cube];
    Bezier::polynomial(origin + point, &points)
}
