//! Splits a NURBS curve at its knots.

use super::bezier::{Bezier, MAX_POINTS};
use super::extended::Extended;
use super::hermite;
use super::vector::Vector;
use crate::curve::Nurbs;

pub(super) fn split<const N: usize>(nurbs: &Nurbs<N>, emit: &mut impl FnMut(Bezier<N>)) {
    let degree = nurbs.order - 1;
    for last in degree..nurbs.points.len() {
        if nurbs.knots[last] == nurbs.knots[last + 1] {
            continue;
        }
        let origin = nurbs.points[last - degree];
        let points: Vec<Extended<N>> =
            (0..=degree).map(|at_end| blossom(nurbs, last, at_end, origin)).collect();
        if points.len() <= MAX_POINTS {
            emit(Bezier::rational(origin, &points));
        } else {
            hermite::approximate(origin, &|u| evaluate(&points, u), (0.0, 1.0), emit);
        }
    }
}

/// A Bezier point of the interval after knot `last`: de Boor's algorithm, with the interval's end
/// as the parameter in `at_end` of its rounds and the start in the others.
fn blossom<const N: usize>(
    nurbs: &Nurbs<N>,
    last: usize,
    at_end: usize,
    origin: Vector<N>,
) -> Extended<N> {
    let (degree, knots) = (nurbs.order - 1, &nurbs.knots);
    let mut points: Vec<Extended<N>> = (last - degree..=last)
        .map(|k| (nurbs.points[k] - origin).extend(1.0) * nurbs.weights[k])
        .collect();
    for round in 1..=degree {
        let u = knots[last + usize::from(round <= at_end)];
        for k in (round..=degree).rev() {
            let (low, high) = (knots[last - degree + k], knots[last + 1 + k - round]);
            points[k] = (points[k - 1] * (high - u) + points[k] * (u - low)) / (high - low);
        }
    }
    points[degree]
}

/// The point and first two derivatives of a rational Bezier curve of degree 2 or more.
fn evaluate<const N: usize>(points: &[Extended<N>], u: f64) -> [Vector<N>; 3] {
    let degree = (points.len() - 1) as f64;
    let mut points = points.to_vec();
    for round in (3..points.len()).rev() {
        for k in 0..round {
            points[k] = points[k].lerp(points[k + 1], u);
        }
    }
    let (left, right) = (points[0].lerp(points[1], u), points[1].lerp(points[2], u));
    let (value, slope) = (left.lerp(right, u), (right - left) * degree);
    let bend = (points[0] - points[1] * 2.0 + points[2]) * (degree * (degree - 1.0));
    let point = value.truncate() / value.last();
    let first = (slope.truncate() - point * slope.last()) / value.last();
    [
        point,
        first,
        (bend.truncate() - 2.0 * first * slope.last() - point * bend.last()) / value.last(),
    ]
}
