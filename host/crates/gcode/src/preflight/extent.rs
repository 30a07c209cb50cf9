//! The box that a curve needs.

use glam::DVec2;
use knotfeed_geometry::{Arc, AxisVector, Curve, Extended, Nurbs};
use knotfeed_toolpath::{Action, Question, Step};
use std::f64::consts::{FRAC_PI_2, TAU};

/// How far a curve may reach beyond its box.
pub(super) const ACCURACY_MM: f64 = 1e-6;
/// Each halving brings a hull four times nearer to its curve.
const MOST_HALVINGS: u32 = 40;

/// A box along the axes, in machine coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: AxisVector,
    pub max: AxisVector,
}

impl Extent {
    pub(crate) fn at(point: AxisVector) -> Self {
        Self { min: point, max: point }
    }

    #[inline]
    pub(crate) fn of(curve: &Curve) -> Self {
        match curve {
            Curve::Line { start, end } => Self::at(*start).with(*end),
            Curve::Arc(arc) => of_arc(arc),
            Curve::Nurbs(nurbs) => of_nurbs(nurbs),
        }
    }

    /// Of a move, or of the whole way of a probe.
    #[inline]
    pub(crate) fn of_step(step: &Step) -> Option<Self> {
        match &step.action {
            Action::Move(motion) => Some(Self::of(&motion.curve)),
            Action::Ask(Question::Probe(probe)) => Some(Self::at(probe.start).with(probe.end)),
            _ => None,
        }
    }

    pub(crate) fn with(self, point: AxisVector) -> Self {
        Self { min: self.min.min(point), max: self.max.max(point) }
    }

    pub(crate) fn holds(&self, point: AxisVector) -> bool {
        point.is_within(self.min - ACCURACY_MM, self.max + ACCURACY_MM)
    }
}

fn of_arc(arc: &Arc) -> Extent {
    let [a, b, _] = arc.axes;
    let [first, last] =
        [arc.start, arc.end].map(|p| DVec2::new(p[a] - arc.centre[a], p[b] - arc.centre[b]));
    let (radius, growth) = (first.length(), last.length() - first.length());
    let (sweep, start_angle) = (arc.sweep_rad.abs(), first.to_angle());
    // A spiral reaches furthest a little off the axis, by no more than this.
    let off_axis_rad = (growth / sweep / radius.min(radius + growth)).abs();
    let mut extent = Extent::at(arc.start).with(arc.end);
    for quarter in 0..4 {
        let side = f64::from(quarter) * FRAC_PI_2;
        let first_pass = ((side - start_angle) * arc.sweep_rad.signum()).rem_euclid(TAU);
        // Of several turns, the first or the last reaches furthest.
        let last_pass = first_pass + TAU * ((sweep - first_pass) / TAU).floor();
        for pass in [first_pass - TAU, first_pass, last_pass, last_pass + TAU] {
            if pass < -off_axis_rad || pass > sweep + off_axis_rad {
                continue;
            }
            let radius_at = |turned: f64| radius + growth * turned.clamp(0.0, sweep) / sweep;
            let turned =
                (0..3).fold(pass, |turned, _| pass + (growth / sweep / radius_at(turned)).atan());
            if (0.0..sweep).contains(&turned) {
                let out = DVec2::from_angle(start_angle + turned.copysign(arc.sweep_rad))
                    * radius_at(turned);
                let mut point = arc.start;
                (point[a], point[b]) = (arc.centre[a] + out.x, arc.centre[b] + out.y);
                extent = extent.with(point);
            }
        }
    }
    extent
}

fn of_nurbs(Nurbs { order, knots, points, weights }: &Nurbs) -> Extent {
    let mut extent = Extent::at(points[0]).with(points[points.len() - 1]);
    for first in 0..=points.len() - order {
        let (knots, points) =
            (&knots[first + 1..first + 2 * order - 1], &points[first..first + order]);
        if knots[order - 2] < knots[order - 1] && !points.iter().all(|&point| extent.holds(point)) {
            let lifted = points
                .iter()
                .zip(&weights[first..])
                .map(|(point, &weight)| point.extend(1.0) * weight);
            widen(&mut extent, bezier_form(lifted.collect(), knots), MOST_HALVINGS);
        }
    }
    extent
}

/// Inserts both ends of one knot span until its control points are those of a Bézier curve.
/// `knots` are the degree's worth on each side of the span.
fn bezier_form(mut points: Vec<Extended>, knots: &[f64]) -> Vec<Extended> {
    let degree = points.len() - 1;
    let (low, high) = (knots[degree - 1], knots[degree]);
    for level in 1..degree {
        for i in 0..degree - level {
            let (left, right) = (knots[i + level - 1], knots[i + degree]);
            points[i] = points[i].lerp(points[i + 1], (low - left) / (right - left));
        }
    }
    for level in 1..degree {
        for i in (level + 1..=degree).rev() {
            points[i] =
                points[i - 1].lerp(points[i], (high - low) / (knots[i + degree - level] - low));
        }
    }
    points
}

/// Halves a rational Bézier curve until the extent holds the hull of each part.
fn widen(extent: &mut Extent, mut points: Vec<Extended>, halvings: u32) {
    let project = |point: &Extended| point.truncate() / point.last();
    *extent = extent.with(project(&points[0])).with(project(&points[points.len() - 1]));
    if halvings == 0 || points.iter().all(|point| extent.holds(project(point))) {
        return;
    }
    let mut left = Vec::with_capacity(points.len());
    for count in (0..points.len()).rev() {
        left.push(points[0]);
        for i in 0..count {
            points[i] = points[i].midpoint(points[i + 1]);
        }
    }
    widen(extent, left, halvings - 1);
    widen(extent, points, halvings - 1);
}
