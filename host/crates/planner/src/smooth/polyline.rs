//! Chords that stand in for a region of the exact path, each with the room that it leaves.
//!
//! The parameter is the distance along the exact path. A spline that is within `room_mm` of the
//! chord at each parameter is within the tolerance of the path at the same parameter. That bounds
//! the deviation both ways: each point of one curve has its partner on the other.

use super::scale::Rough;
use knotfeed_geometry::Vector;

/// The share of the tolerance that the chords of a curved leg may use up. A smaller one leaves the
/// spline more room, and costs springs.
const CHORD_SHARE: f64 = 0.04;
/// How much longer than its S a stretch of a span may be.
const LENGTH_ERROR: f64 = 5e-7;
/// Bounds the work on one leg under a tiny tolerance. Its chords then leave less room, or none.
const MAX_CHORDS: f64 = 4096.0;
/// A chord of length l sags by `bend l^2 / 8`. Less than 8 allows for the room that is proved
/// below, which is a little less than the sag leaves.
const SAG_DIVISOR: f64 = 6.0;

/// A vertex with the chord that follows it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex<const N: usize> {
    pub at_mm: f64,
    /// From the start of the region.
    pub point: Vector<N>,
    pub slope: Vector<N>,
    pub room_mm: f64,
    pub knot_mm: f64,
}

pub(super) struct Polyline<const N: usize> {
    pub origin: Vector<N>,
    pub vertices: Vec<Vertex<N>>,
}

impl<const N: usize> Vertex<N> {
    #[inline]
    pub(super) fn at(&self, mm: f64) -> Vector<N> {
        self.point + self.slope * (mm - self.at_mm)
    }
}

impl<const N: usize> Polyline<N> {
    pub(super) fn new(legs: &[Rough<N>]) -> Self {
        let (origin, start) = (legs[0].leg.span.origin, legs[0].leg.span.start);
        let mut vertices = Vec::with_capacity(legs.len() + 1);
        for Rough { leg, scale, .. } in legs {
            let (span, tolerance_mm) = (&leg.span, leg.tolerance_mm);
            let (at_mm, length_mm) = (span.start - start, span.length_mm());
            let mut vertex = Vertex {
                at_mm,
                point: span.origin - origin,
                slope: span.numerator[0] / span.arc_mm[0],
                room_mm: tolerance_mm,
                knot_mm: scale.knot_mm,
            };
            if span.is_straight() {
                vertices.push(vertex);
                continue;
            }
            let bend = [0.0, 0.5, 1.0]
                .map(|u| span.shape(u).curvature.length())
                .into_iter()
                .fold(0.0, f64::max);
            let allowed_mm = CHORD_SHARE * tolerance_mm;
            let longest_mm =
                (SAG_DIVISOR * allowed_mm / bend).sqrt().min(allowed_mm / LENGTH_ERROR.sqrt());
            let count = (length_mm / longest_mm).ceil().clamp(1.0, MAX_CHORDS);
            let step_mm = length_mm / count;
            for chord in 1..=count as u32 {
                let point = span.point(span.parameter(step_mm * f64::from(chord))) - origin;
                vertex.slope = (point - vertex.point) / step_mm;
                // By Stewart's theorem, a curve of length l with a chord c stays within
                // sqrt(l^2 - c^2) / 2 of the point at the same share of the chord.
                let slack = (1.0 + LENGTH_ERROR).powi(2) - vertex.slope.length_squared();
                vertex.room_mm = tolerance_mm - step_mm * slack.max(0.0).sqrt() / 2.0;
                vertices.push(vertex);
                vertex = Vertex { at_mm: at_mm + step_mm * f64::from(chord), point, ..vertex };
            }
        }
        let (span, last) = (&legs[legs.len() - 1].leg.span, vertices[vertices.len() - 1]);
        vertices.push(Vertex { at_mm: span.end - start, point: span.point(1.0) - origin, ..last });
        Self { origin, vertices }
    }

    pub(super) fn length_mm(&self) -> f64 {
        self.vertices[self.vertices.len() - 1].at_mm
    }

    /// The chord at `mm`, looked for from the one at `index`, which is moved there.
    #[inline]
    pub(super) fn seek(&self, index: &mut usize, mm: f64) -> &Vertex<N> {
        while *index + 2 < self.vertices.len() && self.vertices[*index + 1].at_mm <= mm {
            *index += 1;
        }
        while *index > 0 && self.vertices[*index].at_mm > mm {
            *index -= 1;
        }
        &self.vertices[*index]
    }
}
