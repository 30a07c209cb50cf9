use super::*;
use crate::curve::{Arc, Nurbs};
use std::f64::consts::TAU;

fn samples(spans: &[Span<3>]) -> impl Iterator<Item = (&Span<3>, f64)> {
    spans.iter().flat_map(|span| (0..=20).map(move |k| (span, f64::from(k) / 20.0)))
}

fn assert_joined(spans: &[Span<3>], start: Vector<3>, end: Vector<3>) {
    let mut at = start;
    for span in spans {
        assert!(span.origin.distance(at) < 1e-8, "a gap at {at}");
        at = span.point(1.0);
    }
    assert!(at.distance(end) < 1e-8, "ends at {at}");
}

fn bezier(points: &[[f64; 3]], weights: &[f64]) -> Vec<Span<3>> {
    let order = points.len();
    let nurbs = Nurbs {
        order,
        knots: [vec![0.0; order], vec![1.0; order]].concat(),
        points: points.iter().map(|&point| point.into()).collect(),
        weights: weights.to_vec(),
    };
    let spans = spans_of(&Curve::Nurbs(nurbs), 1e-3);
    assert_joined(&spans, points[0].into(), points[order - 1].into());
    spans
}

#[test]
fn a_helix_keeps_its_radius_curvature_and_length() {
    let (start, end) = (Vector::from_xyz(10.0, 0.0, 0.0), Vector::from_xyz(10.0, 0.0, 6.0));
    let arc = Arc { start, end, centre: Vector::ZERO, axes: [0, 1, 2], sweep_rad: -2.0 * TAU };
    let spans = spans_of(&Curve::Arc(arc), 1e-3);
    assert_joined(&spans, start, end);
    assert!(spans[0].shape(0.0).tangent.y() < -0.9);
    let pitch = 3.0 / TAU;
    for (span, u) in samples(&spans) {
        assert!((span.point(u).xy().length() - 10.0).abs() < 5e-7);
        assert!((span.shape(u).curvature.length() - 10.0 / (100.0 + pitch * pitch)).abs() < 1e-5);
    }
    let length_mm: f64 = spans.iter().map(Span::length_mm).sum();
    assert!((length_mm - (20.0 * TAU).hypot(6.0)).abs() < 1e-5);
}

#[test]
fn a_rational_quarter_circle_is_exact_and_has_unit_speed() {
    let spans = bezier(&[[5., 0., 0.], [5., 5., 0.], [0., 5., 0.]], &[1.0, 0.5_f64.sqrt(), 1.0]);
    for (span, u) in samples(&spans) {
        let shape = span.shape(u);
        assert!((span.point(u).length() - 5.0).abs() < 1e-12);
        assert!((shape.tangent.length() - 1.0).abs() < 5e-7);
        assert!((shape.third + shape.tangent / 25.0).length() < 1e-4);
    }
}

#[test]
fn a_cusp_takes_few_spans_and_none_is_irregular() {
    let spans = bezier(&[[0., 0., 0.], [10., 10., 0.], [0., 10., 0.], [10., 0., 0.]], &[1.0; 4]);
    assert!(spans.len() < 120, "{}", spans.len());
    for (span, u) in samples(&spans) {
        assert!((span.shape(u).tangent.length() - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_high_degree_is_approximated_closely() {
    // The parabola y = x^2 / 10, raised to degree 7.
    let points: Vec<[f64; 3]> =
        (0..8).map(f64::from).map(|k| [k * 10.0 / 7.0, k * (k - 1.0) * 10.0 / 42.0, 0.0]).collect();
    let weights: Vec<f64> = (0..8).map(|k| 1.5_f64.powi(k)).collect();
    for (span, u) in samples(&bezier(&points, &weights)) {
        let point = span.point(u);
        assert!((point.y() - point.x() * point.x() / 10.0).abs() < 1e-6);
    }
}

#[test]
fn the_parts_of_a_split_span_lie_on_it() {
    let span = bezier(&[[0., 0., 0.], [4., 1., 0.], [5., 5., 2.]], &[1.0, 3.0, 1.0])[1];
    let cut_mm = 0.3 * span.length_mm();
    let [before, after] = span.split(cut_mm);
    let at = |span: &Span<3>, mm: f64| span.point(span.parameter(mm));
    assert!(at(&before, cut_mm / 2.0).distance(at(&span, cut_mm / 2.0)) < 1e-12);
    assert!(at(&after, cut_mm).distance(at(&span, 2.0 * cut_mm)) < 1e-12);
    assert!(after.point(1.0).distance(span.point(1.0)) < 1e-12);
}
