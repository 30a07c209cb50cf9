//! Replaces the sharp corners of a path by Pythagorean-hodograph quintics, as Tian does.
//!
//! Such a curve has a polynomial for its arc length. Each meets the path in place and direction at
//! both ends, and is halved until it is within the chord tolerance in the root mean square.

use super::limits::along_the_path;
use knotfeed_geometry::{Bezier, Distance, Span, Vector};
use knotfeed_machine::Limits;
use knotfeed_planner::{Leg, Legs};
use knotfeed_toolpath::Refusal;
use std::collections::VecDeque;
use std::iter::Peekable;

const CORNER_LEGS: usize = 200;
/// After so many halvings a piece is left as it was.
const HALVINGS: u32 = 8;
const SAMPLES: u32 = 16;
/// The paper's tolerance, for a machine that has none.
const TOLERANCE_MM: f64 = 1e-3;

/// Equation 15: a bend is sharp if it takes more than the acceleration at the commanded speed.
pub(super) fn sharp_curvature<const N: usize>(machine: &Limits<N>, commanded: f64) -> f64 {
    let path = along_the_path(machine);
    path.tangential_acceleration.min(path.normal_acceleration) / commanded.powi(2)
}

pub(super) struct HodographPath<const N: usize> {
    legs: Peekable<Legs<N>>,
    limits: Limits<N>,
    done: VecDeque<Leg<N>>,
    end: Distance,
}

impl<const N: usize> HodographPath<N> {
    pub(super) fn new(legs: Legs<N>, limits: &Limits<N>) -> Self {
        Self { legs: legs.peekable(), limits: *limits, done: VecDeque::new(), end: Distance(0) }
    }

    /// Replaces the corner that begins with `first`.
    fn replace_corner(&mut self, first: Leg<N>) {
        let (mut corner, limits) = (vec![first.span], self.limits);
        while let Some(Ok(leg)) = self.legs.next_if(|next| {
            let leaving = corner[corner.len() - 1].shape(1.0).tangent;
            next.as_ref().is_ok_and(|next| {
                corner.len() < CORNER_LEGS
                    && is_sharp(next, &limits)
                    && (next.feed_mm_per_s, next.starts_at_rest) == (first.feed_mm_per_s, false)
                    && next.events.is_empty()
                    && !next.is_fallback
                    && next.span.shape(0.0).tangent.distance(leaving) < 1e-5
            })
        }) {
            corner.push(leg.span);
        }
        let (mut spans, place) = (Vec::new(), [first.span.start, corner[corner.len() - 1].end]);
        if !fit(&corner, place, &limits, HALVINGS, &mut spans) {
            spans = corner;
        }
        let like = Leg { starts_at_rest: false, is_fallback: false, events: Vec::new(), ..first };
        self.done.extend(spans.into_iter().map(|span| Leg { span, ..like.clone() }));
        if let Some(leg) = self.done.front_mut() {
            (leg.starts_at_rest, leg.events) = (first.starts_at_rest, first.events);
            leg.is_fallback = first.is_fallback;
        }
    }
}

fn is_sharp<const N: usize>(leg: &Leg<N>, limits: &Limits<N>) -> bool {
    if leg.is_end() || leg.span.is_straight() {
        return false;
    }
    let shape = leg.span.shape(0.5);
    let commanded = leg.feed_mm_per_s.min(limits.bounded().along(shape.tangent).speed);
    shape.curvature.length() > sharp_curvature(limits, commanded)
}

/// Appends the spans of quintics for a part of the corner. Returns whether they are close enough.
fn fit<const N: usize>(
    corner: &[Span<N>],
    [from, to]: [Distance; 2],
    limits: &Limits<N>,
    halvings: u32,
    spans: &mut Vec<Span<N>>,
) -> bool {
    let length_mm = to - from;
    let on = |share: f64| {
        let place = (from + share * length_mm).min(to);
        let span = &corner[corner.partition_point(|span| span.end < place).min(corner.len() - 1)];
        (span, span.parameter(place - span.start))
    };
    let [(start, leaving), (end, arriving)] =
        [0.0, 1.0].map(on).map(|(span, u)| (span.point(u), span.shape(u).tangent));
    let tolerance_mm = if limits.chord_mm.is_finite() { limits.chord_mm } else { TOLERANCE_MM };
    let mut quintic_spans = Vec::new();
    // The ends of a loop or a hairpin say too little about the way between them.
    if leaving.dot(arriving) > -0.9 && start.distance(end) > length_mm / 2.0 {
        let points = quintic(end - start, leaving * length_mm, arriving * length_mm);
        let curve = Bezier::polynomial(start, &points);
        if curve.is_within(limits.travel.min, limits.travel.max) {
            curve.push_spans(tolerance_mm, &mut quintic_spans);
        }
    }
    let shares = (0..SAMPLES).map(|k| (f64::from(k) + 0.5) / f64::from(SAMPLES));
    let squares = shares.map(|share| {
        let (span, u) = on(share);
        let miss = point_at(&quintic_spans, share).map(|point| point - span.point(u));
        miss.map_or(f64::INFINITY, |miss| {
            miss.reject_from_normalized(span.shape(u).tangent).length_squared()
        })
    });
    if squares.sum::<f64>() / f64::from(SAMPLES) <= tolerance_mm.powi(2) {
        spans.extend(quintic_spans.into_iter().map(|span| Span { line: on(0.5).0.line, ..span }));
        return true;
    }
    let middle = from + length_mm / 2.0;
    halvings > 0
        && [[from, middle], [middle, to]]
            .into_iter()
            .all(|half| fit(corner, half, limits, halvings - 1, spans))
}

/// The point at a share of the whole length.
fn point_at<const N: usize>(spans: &[Span<N>], share: f64) -> Option<Vector<N>> {
    let mut mm = share * spans.iter().map(Span::length_mm).sum::<f64>();
    spans.iter().find_map(|span| {
        mm -= span.length_mm();
        (mm <= 0.0).then(|| span.point(span.parameter(mm + span.length_mm())))
    })
}

/// The Bezier points, from the origin to `end`, with the derivatives `first` and `last`.
///
/// These are equations 18 to 21, with vectors for the complex numbers so that they hold in space:
/// the square of a vector is its length squared times the mirror image of `axis` in it.
fn quintic<const N: usize>(end: Vector<N>, first: Vector<N>, last: Vector<N>) -> [Vector<N>; 6] {
    let axis = (first + last).normalize();
    let times = |a: Vector<N>, b: Vector<N>| b * a.dot(axis) + a * b.dot(axis) - axis * a.dot(b);
    let root = |square: Vector<N>| (axis + square.normalize()).normalize() * square.length().sqrt();
    let (w0, w2) = (root(first), root(last));
    let w1 =
        (root(120.0 * end - 15.0 * (first + last) + 10.0 * times(w0, w2)) - 3.0 * (w0 + w2)) / 4.0;
    let hodograph =
        [first, times(w0, w1), (2.0 * times(w1, w1) + times(w0, w2)) / 3.0, times(w1, w2), last];
    std::array::from_fn(|k| hodograph[..k].iter().copied().sum::<Vector<N>>() / 5.0)
}

impl<const N: usize> Iterator for HodographPath<N> {
    type Item = Result<Leg<N>, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.done.is_empty() {
            match self.legs.next()? {
                Ok(leg)
                    if is_sharp(&leg, &self.limits) && leg.events.iter().all(|it| it.0 == 0.0) =>
                {
                    self.replace_corner(leg);
                }
                Ok(leg) => self.done.push_back(leg),
                refused => return Some(refused),
            }
        }
        let mut leg = self.done.pop_front()?;
        leg.span = leg.span.moved_to(self.end);
        self.end = leg.span.end;
        Some(Ok(leg))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quintic_in_space_meets_its_ends_and_has_a_polynomial_speed() {
        let (end, first, last) = (
            Vector::<3>::from_xyz(3.0, 1.0, 0.5),
            Vector::<3>::from_xyz(3.0, -1.0, 0.0),
            Vector::<3>::from_xyz(1.0, 3.0, 1.0),
        );
        let points = quintic(end, first, last);
        assert!(points[5].distance(end) < 1e-13);
        assert!(
            (5.0 * points[1]).distance(first) + (5.0 * (end - points[4])).distance(last) < 1e-12
        );
        let speed = |t: f64| {
            let weight =
                |k: i32| [1.0, 4.0, 6.0, 4.0, 1.0][k as usize] * t.powi(k) * (1.0 - t).powi(4 - k);
            (0..5)
                .zip(points.windows(2))
                .map(|(k, it)| (it[1] - it[0]) * weight(k))
                .sum::<Vector<3>>()
                .length()
        };
        // The fifth difference of a quartic.
        let difference: f64 = (0..)
            .zip([1.0, -5.0, 10.0, -10.0, 5.0, -1.0])
            .map(|(k, weight)| weight * speed(f64::from(k) / 5.0))
            .sum();
        assert!(difference.abs() < 1e-13, "{difference}");
    }
}
