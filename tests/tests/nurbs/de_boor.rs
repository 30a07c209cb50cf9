//! The curve by de Boor's algorithm and its arc length by quadrature, with none of the host's code.

use knotfeed_geometry::{AxisVector, Extended, Nurbs};

/// Gauss-Legendre nodes and weights of order 5, on -1 to 1.
const GAUSS: [(f64, f64); 5] = [
    (-0.906_179_845_938_664, 0.236_926_885_056_189_1),
    (-0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
    (0.0, 0.568_888_888_888_888_9),
    (0.538_469_310_105_683_1, 0.478_628_670_499_366_5),
    (0.906_179_845_938_664, 0.236_926_885_056_189_1),
];
/// Where the curve turns more tightly than this radius, it counts as a cusp.
const CUSP_RADIUS_MM: f64 = 1e-3;

/// A part of the interval after knot `last`. Its parameters count from `anchor`, the nearer of the
/// interval's knots, since close knots would leave them few digits.
#[derive(Clone, Copy)]
struct Piece {
    last: usize,
    anchor: f64,
    from: f64,
    to: f64,
}

pub struct Reference<'a> {
    curve: &'a Nurbs,
    /// Each with the arc length at its start.
    pieces: Vec<(f64, Piece)>,
    pub length_mm: f64,
    cusps_mm: Vec<f64>,
}

impl<'a> Reference<'a> {
    pub fn new(curve: &'a Nurbs) -> Self {
        let mut reference = Self { curve, pieces: vec![], length_mm: 0.0, cusps_mm: vec![] };
        for (last, &[low, high]) in curve.knots.array_windows().enumerate() {
            let half = (high - low) / 2.0;
            if half > 0.0 {
                reference.add(Piece { last, anchor: low, from: 0.0, to: half });
                reference.add(Piece { last, anchor: high, from: -half, to: 0.0 });
            }
        }
        reference
    }

    fn add(&mut self, piece: Piece) {
        let middle = (piece.from + piece.to) / 2.0;
        let halves = [Piece { to: middle, ..piece }, Piece { from: middle, ..piece }];
        let mm = self.length(piece);
        let [before, after] = [piece.from, piece.to].map(|u| self.evaluate(piece, u).1);
        let turn = (before.normalize() - after.normalize()).length();
        let error_mm = (self.length(halves[0]) + self.length(halves[1]) - mm).abs();
        let is_even = turn < 0.1 && (before.length() / after.length()).ln().abs() < 0.5;
        if mm > 1e-11 && !(is_even && error_mm < 1e-13 + 1e-12 * mm) {
            return halves.into_iter().for_each(|half| self.add(half));
        }
        if mm < CUSP_RADIUS_MM * turn {
            self.cusps_mm.push(self.length_mm);
        }
        self.pieces.push((self.length_mm, piece));
        self.length_mm += mm;
    }

    /// The point, relative to the curve's first, and its derivative.
    fn evaluate(&self, piece: Piece, u: f64) -> (AxisVector, AxisVector) {
        let Nurbs { order, knots, points, weights } = self.curve;
        let (degree, last) = (order - 1, piece.last);
        let origin = points[last - degree];
        let mut rows = [Extended::<6>::ZERO; 6];
        for (row, k) in rows.iter_mut().zip(last - degree..=last) {
            *row = (points[k] - origin).extend(1.0) * weights[k];
        }
        let mut slope = Extended::<6>::ZERO;
        for round in 1..=degree {
            for k in (round..=degree).rev() {
                let [low, high] =
                    [last - degree + k, last + 1 + k - round].map(|at| knots[at] - piece.anchor);
                slope = (rows[k] - rows[k - 1]) * (degree as f64 / (high - low));
                rows[k] = (rows[k - 1] * (high - u) + rows[k] * (u - low)) / (high - low);
            }
        }
        let (point, weight) = (rows[degree].truncate() / rows[degree].last(), rows[degree].last());
        (origin - points[0] + point, (slope.truncate() - point * slope.last()) / weight)
    }

    fn length(&self, piece: Piece) -> f64 {
        let (middle, half) = ((piece.from + piece.to) / 2.0, (piece.to - piece.from) / 2.0);
        let speed = |node: f64| self.evaluate(piece, middle + half * node).1.length();
        GAUSS.iter().map(|&(node, weight)| weight * speed(node)).sum::<f64>() * half
    }

    /// The point and the tangent at an arc length.
    fn at(&self, mm: f64) -> (AxisVector, AxisVector) {
        let index = self.pieces.partition_point(|piece| piece.0 <= mm).max(1) - 1;
        let (start_mm, piece) = self.pieces[index];
        let mut u = piece.from;
        for _ in 0..6 {
            let miss = mm - start_mm - self.length(Piece { to: u, ..piece });
            u = (u + miss / self.evaluate(piece, u).1.length().max(1e-300))
                .clamp(piece.from, piece.to);
        }
        let (point, slope) = self.evaluate(piece, u);
        (point, slope.normalize_or_zero())
    }

    /// The arc length of the nearest point about `guess_mm`, and how far away that point is.
    pub fn project(&self, point: AxisVector, guess_mm: f64) -> (f64, f64) {
        let point = point - self.curve.points[0];
        let (mut mm, mut best) = (guess_mm, (guess_mm, f64::INFINITY));
        for _ in 0..3 {
            mm = mm.clamp(0.0, self.length_mm);
            let (on_curve, tangent) = self.at(mm);
            if point.distance(on_curve) < best.1 {
                best = (mm, point.distance(on_curve));
            }
            mm += (point - on_curve).dot(tangent);
        }
        best
    }

    /// Whether a cusp lies between two arc lengths, or within its radius of them.
    pub fn has_cusp(&self, from_mm: f64, to_mm: f64) -> bool {
        let next = self.cusps_mm.partition_point(|&mm| mm < from_mm - CUSP_RADIUS_MM);
        self.cusps_mm.get(next).is_some_and(|&mm| mm <= to_mm + CUSP_RADIUS_MM)
    }
}
