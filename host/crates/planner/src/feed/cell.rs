//! One interval of the grid on which the feed is planned.

use super::constraints::Constraints;
use crate::look_ahead::Entry;
use knotfeed_geometry::{Distance, Shape};

/// The shares of the limits that the plan takes. The rest is for what happens between the points of
/// the grid: a wider margin costs cycle time, and a narrower one repairs.
pub(crate) const ACCELERATION_MARGIN: f64 = 0.998;
pub(crate) const JERK_MARGIN: f64 = 0.994;
pub(crate) const SPEED_MARGIN: f64 = 0.99998;
/// On a curve an axis's share of the speed changes within a cell, which needs more room.
const CURVED_SPEED_MARGIN: f64 = 0.9998;

/// A cell lies within one span.
#[derive(Clone, Copy, Debug)]
pub struct Cell<const N: usize> {
    pub(crate) span: usize,
    pub start: Distance,
    pub length_mm: f64,
    pub is_straight: bool,
    /// At the start, the middle and the end.
    pub shapes: [Shape<N>; 3],
    /// Bounds the square of the speed: the Bezier points of a parabola, or of a line where there
    /// is no jerk limit.
    pub ceiling: [f64; 3],
    /// What impulses nearby leave of the acceleration and of the jerk.
    pub(crate) shares: [f64; 2],
    /// What repairs leave of those shares to the plan. Tails may use all of them.
    pub(crate) derating: f64,
}

impl<const N: usize> Cell<N> {
    pub fn end(&self) -> Distance {
        self.start + self.length_mm
    }

    /// Sets the ceiling from `speed`, the speed limits, the normal acceleration and the chord error.
    pub(crate) fn set_ceiling(&mut self, constraints: &Constraints<N>, speed: f64) {
        let speed = speed.min(constraints.limits.path.velocity) * SPEED_MARGIN;
        let margin = if self.is_straight { SPEED_MARGIN } else { CURVED_SPEED_MARGIN };
        let [left, middle, right] = self.shapes.each_ref().map(|shape| {
            let by_axes =
                (constraints.limits.axis.velocity / shape.tangent.abs()).min_element() * margin;
            let by_bend = ACCELERATION_MARGIN * self.shares[0] / constraints.normal_per_b(shape);
            speed.min(by_axes).min(constraints.contour_speed(shape)).powi(2).min(by_bend)
        });
        let (sag, least) = ((left + right) / 2.0 - middle, left.min(middle).min(right));
        self.ceiling = if constraints.has_jerk {
            // Where two limits meet, the parabola through three points would rise above both.
            [left, (middle - sag.max(0.0)).max(least), right]
        } else {
            [left, middle, right].map(|square| (square - sag.max(0.0)).max(least))
        };
    }

    /// The ceiling's parabola.
    pub fn ceiling_at(&self, place: Distance) -> f64 {
        let [near, far] = self.ceiling_split(place);
        near + (far - near) * (place - self.start) / self.length_mm
    }

    /// The first round of de Casteljau's algorithm.
    fn ceiling_split(&self, place: Distance) -> [f64; 2] {
        let ([left, control, right], share) = (self.ceiling, (place - self.start) / self.length_mm);
        [(left, control), (control, right)].map(|(a, b)| a + (b - a) * share)
    }

    /// Drops the part before `distance`.
    pub(crate) fn trim(&mut self, entry: &Entry<N>, distance: Distance) {
        let cut_mm = distance - self.start;
        self.ceiling =
            [self.ceiling_at(distance), self.ceiling_split(distance)[1], self.ceiling[2]];
        (self.start, self.length_mm) = (distance, self.length_mm - cut_mm);
        let from_mm = distance - entry.span.start;
        self.shapes[0] = entry.shape(from_mm);
        self.shapes[1] = entry.shape(from_mm + self.length_mm / 2.0);
    }

    /// Roughly, at `mm` from the start.
    #[inline]
    pub(crate) fn shape(&self, mm: f64) -> Shape<N> {
        if self.is_straight {
            return self.shapes[0];
        }
        let halves = (2.0 * mm / self.length_mm).clamp(0.0, 2.0);
        let half = usize::from(halves > 1.0);
        let (from, to, share) = (&self.shapes[half], &self.shapes[half + 1], halves - half as f64);
        Shape {
            tangent: from.tangent.lerp(to.tangent, share),
            curvature: from.curvature.lerp(to.curvature, share),
            third: from.third.lerp(to.third, share),
        }
    }
}
