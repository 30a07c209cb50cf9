//! Halves a rational Bezier curve until each part is regular enough to be a span.

use super::extended::Extended;
use super::polynomial::{taylor, value};
use super::vector::Vector;
use crate::distance::Distance;
use crate::span::Span;

/// The FPGA evaluates quintics.
pub(super) const MAX_POINTS: usize = 6;
/// Within the 4,096 mm that a [`Span`] may have.
const LONGEST_MM: f64 = 4000.0;
/// Anything shorter is below the noise of a setpoint, and is left out.
const SHORTEST_MM: f64 = 2e-9;
/// The most by which S' may differ from |C'|, as a share of it. It shows as a ripple of the feed,
/// and a smaller one costs more spans.
const SPEED_ERROR: f64 = 3e-7;
/// The most by which |C'| may vary over a span's ends and middle, which keeps S' in a [`Span`]'s
/// range.
const SPEED_RATIO: f64 = 1.3;
/// Each halving brings a hull four times nearer to its curve.
const HULL_HALVINGS: u32 = 10;

/// How far a span may lie from a curve that has no exact polynomial form. That is far below any
/// chord error, and cheap, since each halving divides it by 64.
pub(crate) const APPROXIMATION_MM: f64 = 3e-7;
/// No halving makes a cusp regular, so a part below this share of the chord error is made straight.
const CUSP_CHORD_SHARE: f64 = 2e-3;
/// That size stays above `SHORTEST_MM`, lest the part be left out, and small under any chord error.
const LEAST_CUSP_MM: f64 = 1e-8;
const MOST_CUSP_MM: f64 = 2e-5;
/// Bounds the recursion where extreme weights keep the halves from shrinking.
const MAX_DEPTH: u32 = 200;
/// The most that B's coefficients may add up to in magnitude, which keeps B above a [`Span`]'s 1/2.
const DENOMINATOR_SWING: f64 = 0.45;
/// Where the fit of S' is tested. Its error peaks near the first two, and the others catch one that
/// is lopsided.
const FIT_SAMPLES: [f64; 4] = [0.31, 0.69, 0.15, 0.85];
/// The most that the coefficients of S'' may add up to, in lengths. It keeps those of S and S' in a
/// [`Span`]'s range too.
const BEND_LENGTHS: f64 = 2.0;
/// The Newton corrections that the FPGA makes in a tick.
const CORRECTIONS: u32 = 2;
/// What they may leave of the error in a distance: far less than the noise of a setpoint.
const CONVERGED_MM: f64 = 5e-12;

/// A rational Bezier curve of degree 5 at most.
#[derive(Clone, Copy, Debug)]
pub struct Bezier<const N: usize = 6> {
    origin: Vector<N>,
    /// Homogeneous and relative to the origin, which keeps the digits of very short parts.
    points: [Extended<N>; MAX_POINTS],
    count: usize,
}

impl<const N: usize> Bezier<N> {
    pub fn line(start: Vector<N>, end: Vector<N>) -> Self {
        Self::polynomial(start, &[Vector::ZERO, end - start])
    }

    /// From control points that are relative to `origin`.
    pub fn polynomial(origin: Vector<N>, points: &[Vector<N>]) -> Self {
        let weighted: [Extended<N>; MAX_POINTS] = std::array::from_fn(|k| {
            points.get(k).map_or(Extended::ZERO, |point| point.extend(1.0))
        });
        Self::rational(origin, &weighted[..points.len()])
    }

    /// From homogeneous control points that are relative to `origin`.
    pub(super) fn rational(origin: Vector<N>, weighted: &[Extended<N>]) -> Self {
        let first = weighted[0] / weighted[0].last();
        let mut points = [Extended::ZERO; MAX_POINTS];
        for (point, &given) in points.iter_mut().zip(weighted) {
            let scaled = given / weighted[0].last();
            *point = (scaled.truncate() - first.truncate() * scaled.last()).extend(scaled.last());
        }
        Self { origin: origin + first.truncate(), points, count: weighted.len() }
    }

    pub fn control_points(&self) -> impl Iterator<Item = Vector<N>> {
        self.points[..self.count].iter().map(|point| self.origin + point.truncate() / point.last())
    }

    /// Appends the curve's spans. `chord_mm` scales the stretch that is made straight at a cusp.
    pub fn push_spans(&self, chord_mm: f64, spans: &mut Vec<Span<N>>) {
        self.halve_into((chord_mm * CUSP_CHORD_SHARE).clamp(LEAST_CUSP_MM, MOST_CUSP_MM), 0, spans);
    }

    fn halve_into(&self, straight_below_mm: f64, depth: u32, spans: &mut Vec<Span<N>>) {
        let mut offsets =
            self.points[..self.count].iter().map(|point| point.truncate() / point.last());
        let size_mm = offsets.clone().map(Vector::length_squared).fold(0.0, f64::max).sqrt();
        let chord = offsets.next_back().unwrap_or_default();
        if size_mm < SHORTEST_MM || !size_mm.is_finite() {
            return;
        }
        if self.count == 2 && size_mm <= LONGEST_MM {
            return spans.push(straight(self.origin, chord));
        }
        if let Some(span) = (self.count > 2).then(|| with_arc_length(self.power_form())).flatten() {
            return spans.extend((span.length_mm() >= SHORTEST_MM).then_some(span));
        }
        if size_mm < straight_below_mm || depth > MAX_DEPTH {
            let is_long = chord.length() >= SHORTEST_MM;
            return spans.extend(is_long.then(|| straight(self.origin, chord)));
        }
        for half in self.halves() {
            half.halve_into(straight_below_mm, depth + 1, spans);
        }
    }

    /// Whether the curve is proved to lie in the box from `min` to `max`, by the hulls of its parts.
    pub fn is_within(&self, min: Vector<N>, max: Vector<N>) -> bool {
        self.hulls_are_within(min - APPROXIMATION_MM, max + APPROXIMATION_MM, HULL_HALVINGS)
    }

    fn hulls_are_within(&self, min: Vector<N>, max: Vector<N>, halvings: u32) -> bool {
        let holds = |weighted: &Extended<N>| {
            let point = self.origin + weighted.truncate() / weighted.last();
            point.is_within(min, max)
        };
        let points = &self.points[..self.count];
        points.iter().all(holds)
            || (halvings > 0
                && holds(&points[0])
                && holds(&points[self.count - 1])
                && self.halves().iter().all(|half| half.hulls_are_within(min, max, halvings - 1)))
    }

    fn halves(&self) -> [Self; 2] {
        let (mut left, mut right) = (self.points, self.points);
        for (round, point) in left.iter_mut().enumerate().take(self.count).skip(1) {
            for k in 0..self.count - round {
                right[k] = (right[k] + right[k + 1]) * 0.5;
            }
            *point = right[0];
        }
        [left, right].map(|points| Self::rational(self.origin, &points[..self.count]))
    }

    fn power_form(&self) -> Span<N> {
        let mut span = Span { origin: self.origin, ..Span::default() };
        let (mut differences, mut binomial) = (self.points, 1.0);
        for power in 1..self.count {
            for k in 0..self.count - power {
                differences[k] = differences[k + 1] - differences[k];
            }
            binomial *= (self.count - power) as f64 / power as f64;
            span.numerator[power - 1] = differences[0].truncate() * binomial;
            span.denominator[power - 1] = differences[0].last() * binomial;
        }
        span
    }
}

fn straight<const N: usize>(origin: Vector<N>, chord: Vector<N>) -> Span<N> {
    let mut span = Span { origin, end: Distance(0) + chord.length(), ..Span::default() };
    span.numerator[0] = chord;
    span.arc_mm[0] = chord.length();
    span
}

/// Fits S, and returns the span if the FPGA can follow it to full precision.
///
/// S' takes the value and two derivatives of |C'| at both ends, so that the motion is smooth from
/// span to span, and its value in the middle.
fn with_arc_length<const N: usize>(mut span: Span<N>) -> Option<Span<N>> {
    if span.denominator.iter().map(|coefficient| coefficient.abs()).sum::<f64>() > DENOMINATOR_SWING
    {
        return None;
    }
    let speed_at = |u: f64| span.derivatives(u)[0].length();
    let [[p0, p1, p2], [q0, q1, q2]] = [0.0, 1.0].map(|u| {
        let [first, second, third] = span.derivatives(u);
        let speed = first.length();
        let slope = first.dot(second) / speed;
        [speed, slope, (second.length_squared() + first.dot(third) - slope * slope) / speed / 2.0]
    });
    let middle = speed_at(0.5);
    let is_even = p0.max(q0).max(middle) < SPEED_RATIO * p0.min(q0).min(middle);
    if !is_even {
        return None;
    }
    // The quintic Hermite interpolant of |C'|, less its value at the start.
    let (r0, r1, r2) = (q0 - p0 - p1 - p2, q1 - p1 - 2.0 * p2, q2 - p2);
    let mut slope = [
        p1,
        p2,
        10.0 * r0 - 4.0 * r1 + r2,
        -15.0 * r0 + 7.0 * r1 - 2.0 * r2,
        6.0 * r0 - 3.0 * r1 + r2,
        0.0,
    ];
    // `64 u^3 (1 - u)^3` is 1 in the middle, and leaves the ends as they are.
    let bump = 64.0 * (middle - p0 - value(&slope, 0.5));
    for (coefficient, factor) in slope[2..].iter_mut().zip([1.0, -3.0, 3.0, -1.0]) {
        *coefficient += bump * factor;
    }
    let fits = FIT_SAMPLES
        .into_iter()
        .all(|u| (p0 + value(&slope, u) - speed_at(u)).abs() < SPEED_ERROR * middle);
    span.arc_mm = std::array::from_fn(|k| if k == 0 { p0 } else { slope[k - 1] / (k + 1) as f64 });
    let length_mm = value(&span.arc_mm, 1.0);
    let bend: f64 = slope.iter().zip(1..).map(|(term, power)| term.abs() * f64::from(power)).sum();
    (fits && length_mm <= LONGEST_MM && bend < BEND_LENGTHS * length_mm && converges(&span.arc_mm))
        .then(|| Span { end: Distance(0) + length_mm, ..span })
}

/// Whether a Taylor update of order 3 and two Newton corrections cross the span in one tick, as
/// the first after a stop may have to.
fn converges(arc_mm: &[f64; 7]) -> bool {
    let length_mm = value(arc_mm, 1.0);
    let (step, second, third) =
        (length_mm / arc_mm[0], arc_mm[1] / arc_mm[0], arc_mm[2] / arc_mm[0]);
    let mut u = step * (1.0 + step * (step * (2.0 * second * second - third) - second));
    for _ in 0..CORRECTIONS {
        let [arc, slope] = taylor(arc_mm, u);
        u += (length_mm - arc) / slope;
    }
    (u - 1.0).abs() * length_mm < CONVERGED_MM
}
