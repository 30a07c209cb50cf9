//! Arcs, helices and spirals.

use super::bezier::{APPROXIMATION_MM, Bezier};
use super::hermite;
use super::vector::Vector;
use crate::curve::Arc;

/// The share of the allowed error that the parts aim at, so that none just misses it and is halved.
const ERROR_SHARE: f64 = 0.9;
/// On a small radius the error in position would allow wide parts, whose curvature ripples.
const MAX_PART_RAD: f64 = 0.4;

pub(super) fn approximate<const N: usize>(arc: &Arc<N>, emit: &mut impl FnMut(Bezier<N>)) {
    let [first, second, _] = arc.axes.map(Vector::unit);
    let radial = |point: Vector<N>| (point - arc.centre) * (first + second);
    let (radius, sweep) = (radial(arc.start).length(), arc.sweep_rad);
    let growth = radial(arc.end).length() - radius;
    let outward = radial(arc.start).normalize_or(first);
    let forward = second * outward.dot(first) - first * outward.dot(second);
    // Offsets from the start, not from the centre, keep the digits of an arc of huge radius.
    let in_plane = |share: f64| {
        let (half_sin, half_cos) = (sweep * share / 2.0).sin_cos();
        let (sin, versine) = (2.0 * half_sin * half_cos, 2.0 * half_sin * half_sin);
        let turned = forward * sin - outward * versine;
        let (out, along) = (outward + turned, forward * (1.0 - versine) - outward * sin);
        let now = radius + growth * share;
        [
            radius * turned + growth * share * out,
            growth * out + now * sweep * along,
            2.0 * growth * sweep * along - now * sweep * sweep * out,
        ]
    };
    // The height of a helix, and whatever rounding leaves.
    let drift = arc.end - arc.start - in_plane(1.0)[0];
    let curve = |share: f64| {
        let [offset, velocity, acceleration] = in_plane(share);
        [offset + drift * share, velocity + drift, acceleration]
    };
    // A quintic strays from a circle by r angle^6 / 46080.
    let angle =
        (ERROR_SHARE * 46080.0 * APPROXIMATION_MM / (radius + growth.max(0.0))).powf(1.0 / 6.0);
    let parts = (sweep.abs() / angle.min(MAX_PART_RAD)).ceil().max(1.0);
    for part in 0..parts as u64 {
        let range = (part as f64 / parts, (part + 1) as f64 / parts);
        hermite::approximate(arc.start, &curve, range, emit);
    }
}
