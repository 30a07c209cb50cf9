//! Keeps a spline within the machine's travel.
//!
//! A spline lies in the hull of its control points, so those that would leave the travel are held on
//! its edge, axis by axis, and the others settle round them.

use super::basis::{Spline, piece};
use super::polyline::Polyline;
use knotfeed_geometry::{Vector, banded};
use knotfeed_machine::Travel;

/// How much stiffer a control point is made to hold it: enough that its neighbours cannot move it,
/// within the digits of a float.
const PIN_STIFFNESS: f64 = 1e12;
/// Each round holds the point that is furthest out of each run. Any that are left are only pushed back.
const PIN_ROUNDS: usize = 12;
/// No spline swings further from its polyline than this many times its room, control points included.
const SWING_ROOMS: f64 = 50.0;
/// A control point that is out by less is there by rounding, and is only pushed back.
const OUTSIDE_MM: f64 = 1e-9;

/// The travel, from the origin of a polyline.
pub(super) struct Fence<const N: usize> {
    min: Vector<N>,
    max: Vector<N>,
    is_in_reach: bool,
}

impl<const N: usize> Fence<N> {
    /// A path that starts outside the travel may stay as far out as it is.
    pub(super) fn new(polyline: &Polyline<N>, travel: &Travel<N>) -> Self {
        let (mut min, mut max) = (travel.min - polyline.origin, travel.max - polyline.origin);
        let mut is_in_reach = false;
        for vertex in &polyline.vertices {
            (min, max) = (min.min(vertex.point), max.max(vertex.point));
            let clear_mm = (vertex.point - min).min(max - vertex.point).min_element();
            is_in_reach |= clear_mm < SWING_ROOMS * vertex.room_mm + vertex.knot_mm;
        }
        Self { min, max, is_in_reach }
    }

    /// Solves for the moves of the control points from `guess`, as [`banded::solve`] does.
    pub(super) fn solve(
        &self,
        matrix: &mut [[f64; 4]],
        sides: &mut [Vector<N>],
        guess: &[Vector<N>],
    ) -> bool {
        if !self.is_in_reach {
            return banded::solve(matrix, sides);
        }
        let (unsolved_matrix, unsolved_sides) = (matrix.to_vec(), sides.to_vec());
        let is_solved = banded::solve(matrix, sides);
        for axis in 0..N {
            let allowed = |k: usize, moved: f64| {
                moved.clamp(self.min[axis] - guess[k][axis], self.max[axis] - guess[k][axis])
            };
            let mut moves: Vec<f64> = sides.iter().map(|moved| moved[axis]).collect();
            let mut pins = Vec::new();
            for _ in 0..PIN_ROUNDS {
                let out_mm = |k: usize| moves.get(k).map_or(0.0, |&it| (it - allowed(k, it)).abs());
                let is_furthest = |&k: &usize| {
                    out_mm(k) > OUTSIDE_MM
                        && out_mm(k) >= out_mm(k + 1).max(out_mm(k.wrapping_sub(1)))
                };
                let held = pins.len();
                pins.extend(
                    (0..moves.len()).filter(is_furthest).map(|k| (k, allowed(k, moves[k]))),
                );
                if pins.len() == held {
                    break;
                }
                matrix.copy_from_slice(&unsolved_matrix);
                moves = unsolved_sides.iter().map(|side| side[axis]).collect();
                for &(k, moved) in &pins {
                    let stiffness = PIN_STIFFNESS * unsolved_matrix[k][0];
                    matrix[k][0] += stiffness;
                    moves[k] += stiffness * moved;
                }
                if !banded::solve(matrix, &mut moves) {
                    return false;
                }
            }
            for (k, side) in sides.iter_mut().enumerate() {
                side[axis] = allowed(k, moves[k]);
            }
        }
        is_solved
    }

    /// The middles of the intervals that are not proved to stay inside. The control points that a
    /// region's ends fix can be outside.
    pub(super) fn breaches<'a>(&'a self, spline: &'a Spline<N>) -> impl Iterator<Item = f64> + 'a {
        let holds = |point: &Vector<N>| point.is_within(self.min, self.max);
        let is_breach = move |index: usize| {
            !spline.controls[index..][..4].iter().all(holds)
                && !piece(Vector::ZERO, &spline.cubic(index), 0.0, 1.0)
                    .is_within(self.min, self.max)
        };
        let breached = spline.intervals.iter().enumerate().filter(move |it| is_breach(it.0));
        breached.map(|(_, interval)| interval.from_mm + interval.width_mm / 2.0)
    }
}
