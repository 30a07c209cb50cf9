//! Approximates a smooth curve by quintics that keep its tangent and curvature at every join.

use super::bezier::{APPROXIMATION_MM, Bezier};
use super::vector::Vector;

/// Where a quintic is held against the curve. Its error peaks in the middle unless it is lopsided.
const SAMPLES: [f64; 3] = [0.5, 0.25, 0.75];
/// Ends the halving where the curve is not smooth, before the parameter runs out of digits.
const LEAST_WIDTH: f64 = 1e-12;

/// Covers the parameters from `from` to `to` of a curve that gives its offset from `origin` and
/// its first two derivatives.
pub fn approximate<const N: usize>(
    origin: Vector<N>,
    curve: &impl Fn(f64) -> [Vector<N>; 3],
    (from, to): (f64, f64),
    emit: &mut impl FnMut(Bezier<N>),
) {
    let width = to - from;
    let ([p0, p1, p2], [q0, q1, q2]) = (curve(from), curve(to));
    // A quintic's derivatives at an end are 5 and 20 times the differences of its points.
    let (first, second, chord) = (width / 5.0, width * width / 20.0, q0 - p0);
    let points = [
        Vector::ZERO,
        p1 * first,
        2.0 * p1 * first + p2 * second,
        chord - 2.0 * q1 * first + q2 * second,
        chord - q1 * first,
        chord,
    ];
    let strays = SAMPLES.into_iter().any(|u| {
        let mut fitted = points;
        for round in (1..points.len()).rev() {
            for k in 0..round {
                fitted[k] = fitted[k].lerp(fitted[k + 1], u);
            }
        }
        (p0 + fitted[0]).distance(curve(from + width * u)[0]) > APPROXIMATION_MM
    });
    if strays && width > LEAST_WIDTH {
        approximate(origin, curve, (from, from + width / 2.0), emit);
        approximate(origin, curve, (from + width / 2.0, to), emit);
    } else {
        emit(Bezier::polynomial(origin + p0, &points));
    }
}
