//! Turns a curve into spans.

use super::bezier::Bezier;
use super::curve::Curve;
use super::span::Span;
use super::{arc, nurbs};

/// The spans of a curve, in order. Each starts at distance 0 and has no line yet.
///
/// The last stretch before a cusp becomes straight, within a small share of `chord_mm`.
pub fn spans_of<const N: usize>(curve: &Curve<N>, chord_mm: f64) -> Vec<Span<N>> {
    let mut spans = Vec::new();
    let mut emit = |bezier: Bezier<N>| bezier.push_spans(chord_mm, &mut spans);
    match curve {
        Curve::Line { start, end } => emit(Bezier::line(*start, *end)),
        Curve::Arc(curve) => arc::approximate(curve, &mut emit),
        Curve::Nurbs(curve) => nurbs::split(curve, &mut emit),
    }
    spans
}
