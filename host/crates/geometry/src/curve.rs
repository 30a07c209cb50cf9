//! The shapes that a move can have.

use super::vector::Vector;

#[derive(Clone, Debug, PartialEq)]
pub enum Curve<const N: usize = 6> {
    Line { start: Vector<N>, end: Vector<N> },
    Arc(Arc<N>),
    Nurbs(Nurbs<N>),
}

impl<const N: usize> Curve<N> {
    /// Where it starts and where it ends.
    pub fn ends(&self) -> [Vector<N>; 2] {
        match self {
            Self::Line { start, end } | Self::Arc(Arc { start, end, .. }) => [*start, *end],
            Self::Nurbs(nurbs) => [nurbs.points[0], nurbs.points[nurbs.points.len() - 1]],
        }
    }

    pub fn end(&self) -> Vector<N> {
        self.ends()[1]
    }

    /// Its length along X, Y and Z, unless it is a NURBS, on which they need keep no even pace with
    /// the other axes.
    pub fn even_length_mm(&self) -> Option<f64> {
        match self {
            Self::Line { start, end } => Some(start.xyz().distance(end.xyz())),
            Self::Arc(Arc { start, end, centre, axes: [first, second, normal], sweep_rad }) => {
                let [from_mm, to_mm] = [*start - *centre, *end - *centre]
                    .map(|radial| radial[*first].hypot(radial[*second]));
                Some((from_mm.midpoint(to_mm) * sweep_rad).hypot(end[*normal] - start[*normal]))
            }
            Self::Nurbs(_) => None,
        }
    }

    /// The same curve over `M` axes, each of which is stretched by its factor. The two axes of an
    /// arc's plane must have the same.
    #[inline]
    pub fn scaled<const M: usize>(&self, factors: Vector<M>) -> Curve<M> {
        let scaled = |point: &Vector<N>| point.resized() * factors;
        match self {
            Self::Line { start, end } => Curve::Line { start: scaled(start), end: scaled(end) },
            Self::Arc(Arc { start, end, centre, axes, sweep_rad }) => {
                let [start, end, centre] = [start, end, centre].map(scaled);
                Curve::Arc(Arc { start, end, centre, axes: *axes, sweep_rad: *sweep_rad })
            }
            Self::Nurbs(Nurbs { order, knots, points, weights }) => Curve::Nurbs(Nurbs {
                order: *order,
                knots: knots.clone(),
                points: points.iter().map(scaled).collect(),
                weights: weights.clone(),
            }),
        }
    }
}

/// A circular arc, helix or spiral: the radius, and every axis outside its plane, change evenly
/// with the angle.
#[derive(Clone, Debug, PartialEq)]
pub struct Arc<const N: usize = 6> {
    pub start: Vector<N>,
    pub end: Vector<N>,
    /// Only its coordinates in the plane are used.
    pub centre: Vector<N>,
    /// The plane's first axis, second axis and normal, each numbered from X.
    pub axes: [usize; 3],
    /// Positive from the first axis towards the second, whole turns included; never zero.
    pub sweep_rad: f64,
}

/// A clamped curve: it starts at its first control point and ends at its last.
#[derive(Clone, Debug, PartialEq)]
pub struct Nurbs<const N: usize = 6> {
    /// The degree plus one; at least 2.
    pub order: usize,
    /// Never falling, and as many as the points plus the order. The first and the last value stand
    /// exactly `order` times, every other at most `order - 1` times.
    pub knots: Vec<f64>,
    pub points: Vec<Vector<N>>,
    /// Positive, one for each point.
    pub weights: Vec<f64>,
}
