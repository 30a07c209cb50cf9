//! Writes the limits on one cell as [`Rows`] in its three control values, and leaves out those that
//! cannot bind.

use super::cell::{ACCELERATION_MARGIN, Cell, JERK_MARGIN, SPEED_MARGIN};
use super::constraints::Constraints;
use super::rows::Rows;
use glam::DVec3;
use knotfeed_geometry::{AXIS_COUNT, Shape};

/// A share of a limit that may peak unseen between the ends of a cell. The margins are for it.
const UNSEEN_ACCELERATION: f64 = 0.001;
const UNSEEN_JERK: f64 = 0.004;
/// The acceleration along the path can be this much more in a cell than its start allows.
const REACH_ROOM: f64 = 1.1;
/// Rows this near to a bound tie with it, so that rounding does not decide which are left out.
const TIE_SHARE: f64 = 1e-9;
/// The square of a jump in direction, or in curvature as a share of it, that is lost in the
/// margins.
const ALIKE_SQUARE: f64 = 1e-8;

/// The weights of a cell's three control values in the motion at one place in it.
#[derive(Clone, Copy)]
pub(super) struct Weights {
    pub square: DVec3,
    pub acceleration: DVec3,
    /// Jerk over speed.
    pub per_mm: DVec3,
}

pub(super) struct CellRows<'a, const N: usize> {
    pub constraints: &'a Constraints<N>,
    pub cell: &'a Cell<N>,
    pub next: Option<&'a Cell<N>>,
    /// At the start, the middle and the end.
    pub weights: [Weights; 3],
    /// Bounds the square of the speed.
    pub most: f64,
    /// The share of the margins that the rows may use.
    pub leeway: f64,
}

impl<const N: usize> CellRows<'_, N> {
    pub(super) fn add_to(&self, rows: &mut Rows) {
        let Self { constraints, cell, next, weights, most, .. } = self;
        let raised = (self.margin(SPEED_MARGIN) / SPEED_MARGIN).powi(2);
        rows.add_ceiling(DVec3::Y / (raised * cell.ceiling[1]));
        if let Some(next) = next {
            let ceiling = cell.ceiling[2].min(next.ceiling[0]);
            if ceiling < cell.ceiling[1].max(next.ceiling[1]) {
                rows.add_ceiling(weights[2].square / (raised * ceiling));
            }
        }
        let first = constraints.accelerations(&cell.shapes[0]);
        let reach =
            ((first.per_b.abs() * *most + 1.0) / first.per_a.abs()).min_element() * REACH_ROOM;
        let places = if self.is_uneven() { &[0, 1, 2][..] } else { &[0, 2] };
        let jerk = places.iter().map(|&at| self.add_jerks(rows, at, reach)).fold(0.0, f64::max);
        self.add_accelerations(rows, jerk);
    }

    fn margin(&self, share: f64) -> f64 {
        share + self.leeway * (1.0 - share)
    }

    /// Whether the jerk in the middle of a cell can differ much from the mean of that at its ends.
    fn is_uneven(&self) -> bool {
        let [left, middle, right] = &self.cell.shapes;
        let third = middle.third - (left.third + right.third) / 2.0;
        !self.cell.is_straight
            && self.constraints.steady(&Shape { third, ..*middle })[1]
                * self.most
                * self.most.sqrt()
                > UNSEEN_JERK
    }

    /// `reach` bounds the acceleration along the path. Returns the bound that the rows put on its jerk.
    fn add_jerks(&self, rows: &mut Rows, at: usize, reach: f64) -> f64 {
        let (shape, weights, speed) = (&self.cell.shapes[at], &self.weights[at], self.most.sqrt());
        let allowed = self.margin(JERK_MARGIN) * self.cell.shares[1] * self.cell.derating;
        let bend = |per_a: f64, per_b: f64| speed * (per_a.abs() * reach + per_b.abs() * self.most);
        let mut greatest = f64::INFINITY;
        self.constraints.jerks(shape, speed, |jerk| {
            greatest = greatest.min((allowed + bend(jerk.per_a, jerk.per_b)) / jerk.per_j.abs());
        });
        self.constraints.jerks(shape, speed, |jerk| {
            if jerk.per_j.abs() * greatest + bend(jerk.per_a, jerk.per_b)
                > allowed * (1.0 - TIE_SHARE)
            {
                let row = weights.per_mm * jerk.per_j
                    + weights.acceleration * jerk.per_a
                    + weights.square * jerk.per_b;
                rows.add_jerk(row * allowed.recip(), weights.square);
            }
        });
        greatest
    }

    /// `jerk` bounds the jerk along the path.
    fn add_accelerations(&self, rows: &mut Rows, jerk: f64) {
        let Self { constraints, cell, weights, most, .. } = self;
        let allowed = self.margin(ACCELERATION_MARGIN) * cell.shares[0] * cell.derating;
        let shares = cell.shapes.each_ref().map(|shape| constraints.accelerations(shape));
        let row = |at: usize, limit: usize| {
            let (share, weights) = (&shares[at], &weights[at]);
            (weights.acceleration * share.per_a[limit] + weights.square * share.per_b[limit])
                * allowed.recip()
        };
        let mut binding = [false; AXIS_COUNT + 1];
        for (at, is_wanted) in [(0, true), (2, !self.is_end_served())] {
            let (of_a, of_b) = (shares[at].per_a.abs(), shares[at].per_b.abs() * *most);
            let main = of_a.max_position();
            // What the main row allows of the acceleration along the path.
            let reach = (allowed + of_b[main]) / of_a[main];
            for limit in 0..=N {
                if limit == main || of_a[limit] * reach + of_b[limit] > allowed * (1.0 + TIE_SHARE)
                {
                    binding[limit] = true;
                    if is_wanted {
                        rows.add(row(at, limit));
                    }
                }
            }
        }
        // An axis that turns into the path while the acceleration changes can peak between the
        // ends. It stays below the middle Bezier point of its parabola.
        let change = jerk * cell.length_mm / most.sqrt();
        let bulges = (shares[2].per_a - shares[0].per_a).abs() * change;
        for axis in (0..N).filter(|&axis| binding[axis] && bulges[axis] > UNSEEN_ACCELERATION) {
            rows.add(2.0 * row(1, axis) - (row(0, axis) + row(2, axis)) / 2.0);
        }
    }

    /// Whether the next cell begins alike, so that its rows of acceleration serve for this one's end.
    fn is_end_served(&self) -> bool {
        let (cell, end) = (self.cell, &self.cell.shapes[2]);
        self.next.is_some_and(|next| {
            let jump = next.shapes[0].curvature - end.curvature;
            next.shares[0] * next.derating <= cell.shares[0] * cell.derating
                && next.shapes[0].tangent.distance_squared(end.tangent) < ALIKE_SQUARE
                && jump.length_squared() <= ALIKE_SQUARE * end.curvature.length_squared()
        })
    }
}
