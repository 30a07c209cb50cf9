//! The fastest feed under jerk limits.
//!
//! The square of the speed is a quadratic B-spline over the distance, with a knot at each node, so
//! the acceleration is continuous. Each cell has one control value, and every limit is a row in
//! three neighbouring ones. The cell next to a rest has constant jerk, which no such spline can have.

use super::cell::Cell;
use super::cell_rows::{CellRows, Weights};
use super::constraints::Constraints;
use super::interior::{BOLD, CAREFUL, Stride};
use super::profile::{Change, Moment, Piece, Profile, Quality};
use super::rows::Rows;
use super::{cevlc, interior};
use glam::DVec3;

/// A cell that is crossed in less than this is a sliver, whose rows of jerk are eased.
const SLIVER_TICKS: f64 = 0.002;

/// A start in the midst of full braking has one way on at best, which rounding can close. So each
/// further attempt may use more of the margins, as far as the start has a say.
const ATTEMPTS: [(Stride, f64); 3] = [(BOLD, 0.0), (CAREFUL, 0.5), (CAREFUL, 0.95)];
/// The braking distances over which a moving start has a say. Beyond them the tool could have
/// stopped with room to spare, so any way on is open.
pub(crate) const COMMITTED_BRAKINGS: f64 = 3.0;
/// A guess that must be slowed to a hundredth of its speed would look like a hang.
const LEAST_SCALE: f64 = 1e-4;
/// The spline can rise this much above the squares with no jerk limit, which are on a coarser model.
const BOUND_ROOM: f64 = 1.1;
/// At constant jerk from rest, the square of the speed is 1.5 a s, so such a cell counts as wider.
const REST_WIDTH: f64 = 1.5;
/// The guess takes these shares of the steady square of the speed and of the acceleration. The
/// solver starts best from well inside the limits, but each step towards them costs time.
const GUESS_SQUARE_SHARE: f64 = 0.6;
const GUESS_ACCELERATION_SHARE: f64 = 0.5;
/// A moving start may have to stay above the guess: by up to this many times the steady square, and
/// braking this many times as hard before a bend.
const HURRIED_SQUARE: f64 = 1.5;
const HURRIED_BRAKING: f64 = 3.0;
/// With fewer cells, every control value is fixed by the ends.
const LEAST_CELLS: usize = 3;

/// Control value `k + 1` belongs to cell `k`. The first two and the last two are fixed.
struct Spline<'a, const N: usize> {
    cells: &'a [Cell<N>],
    start: Moment,
    /// The lengths that go with the control values.
    widths_mm: Vec<f64>,
}

impl<'a, const N: usize> Spline<'a, N> {
    fn new(cells: &'a [Cell<N>], start: Moment) -> Self {
        let lengths = cells.iter().map(|cell| cell.length_mm);
        let mut widths_mm: Vec<f64> = [0.0].into_iter().chain(lengths).chain([0.0]).collect();
        widths_mm[cells.len()] *= REST_WIDTH;
        if start.speed == 0.0 {
            widths_mm[1] *= REST_WIDTH;
        }
        Self { cells, start, widths_mm }
    }

    fn is_next_to_rest(&self, cell: usize) -> bool {
        cell + 1 == self.cells.len() || (cell == 0 && self.start.speed == 0.0)
    }

    /// At the start, the middle and the end of a cell. Next to a rest they all are those of the
    /// moving end, where every share of a limit is greatest.
    fn weights(&self, cell: usize) -> [Weights; 3] {
        let [before, width, after] = [0, 1, 2].map(|k| self.widths_mm[cell + k]);
        let (left, right) = ((before + width).recip(), (width + after).recip());
        let squares =
            [DVec3::new(width, before, 0.0) * left, DVec3::new(0.0, after, width) * right];
        let accelerations = [DVec3::new(-left, left, 0.0), DVec3::new(0.0, -right, right)];
        if self.is_next_to_rest(cell) {
            let (end, sign) = if cell == 0 { (1, 1.0) } else { (0, -1.0) };
            let (square, acceleration) = (squares[end], accelerations[end]);
            return [Weights { square, acceleration, per_mm: acceleration * sign / (2.0 * width) };
                3];
        }
        let per_mm = (accelerations[1] - accelerations[0]) / width;
        let square = (squares[0] + squares[1]) / 4.0 + DVec3::Y / 2.0;
        let acceleration = (accelerations[0] + accelerations[1]) / 2.0;
        [
            Weights { square: squares[0], acceleration: accelerations[0], per_mm },
            Weights { square, acceleration, per_mm },
            Weights { square: squares[1], acceleration: accelerations[1], per_mm },
        ]
    }

    /// The rows of every limit that can bind below `bounds`, the squares with no jerk limit.
    fn rows(&self, constraints: &Constraints<N>, bounds: &[f64], leeway: f64) -> Rows {
        let ability = constraints.limits.along(self.cells[0].shapes[0].tangent);
        let Moment { distance, speed, acceleration } = self.start;
        let peak = speed + acceleration.powi(2) / (2.0 * ability.jerk);
        let committed = distance + COMMITTED_BRAKINGS * peak * ability.braking_s(peak) / 2.0;
        let mut rows = Rows::new(interior::free(self.widths_mm.len()));
        for (k, cell) in self.cells.iter().enumerate() {
            let mut weights = self.weights(k);
            // A strict row on a sliver would swamp the system, and no tick can tell the difference.
            let sliver_mm = SLIVER_TICKS
                * constraints.limits.period_s
                * self.likely_speed(constraints, bounds, k);
            if cell.length_mm < sliver_mm {
                weights.iter_mut().for_each(|at| at.per_mm *= cell.length_mm / sliver_mm);
            }
            let most = BOUND_ROOM * bounds[k].max(bounds[k + 1]);
            let leeway = if cell.start < committed { leeway } else { 0.0 };
            rows.begin_group();
            CellRows { constraints, cell, next: self.cells.get(k + 1), weights, most, leeway }
                .add_to(&mut rows);
        }
        rows
    }

    /// The speed in a cell with no jerk limit, or what the jerk allows near a rest if that is less.
    fn likely_speed(&self, constraints: &Constraints<N>, bounds: &[f64], k: usize) -> f64 {
        let (cell, end) = (&self.cells[k], self.cells[self.cells.len() - 1].end());
        let speed = bounds[k].min(bounds[k + 1]).sqrt();
        if cell.length_mm >= SLIVER_TICKS * constraints.limits.period_s * speed {
            return speed;
        }
        let ability = constraints.limits.along(cell.shapes[0].tangent);
        let gained = ability.speed_after(cell.end() - self.start.distance);
        speed.min(self.start.speed + gained).min(ability.speed_after(end - cell.start))
    }

    /// Control values that are smooth, and mostly within the limits.
    fn guess(&self, constraints: &Constraints<N>, bounds: &[f64]) -> Vec<f64> {
        let cells = self.cells;
        let count = cells.len();
        let abilities: Vec<_> =
            cells.iter().map(|cell| constraints.limits.along(cell.shapes[1].tangent)).collect();
        let mut squares = vec![0.0; count + 2];
        let mut steady = squares.clone();
        for (k, cell) in cells.iter().enumerate() {
            let at_joins = cell.ceiling[0].min(cells.get(k + 1).unwrap_or(cell).ceiling[0]);
            let speed =
                ((bounds[k] + bounds[k + 1]) / 2.0).min(cell.ceiling[1]).min(at_joins).sqrt();
            let speed = if cell.is_straight {
                speed
            } else {
                constraints.steady_speed(&cell.shapes[1], speed)
            };
            steady[k + 1] = speed * speed;
            squares[k + 1] = GUESS_SQUARE_SHARE * steady[k + 1];
        }
        squares[0] = self.start.speed.powi(2);
        squares[1] = squares[0] + self.start.acceleration * self.widths_mm[1];
        squares[count] = 0.0;
        // The square after half of `gap_mm`, the way between two control values. From rest, the
        // speed in the middle of that way stands for all of it.
        let grown = |from: usize, to: usize, square: f64| {
            let (ability, gap_mm) = (&abilities[to - 1], self.widths_mm[from] + self.widths_mm[to]);
            let speed =
                if square > 0.0 { square.sqrt() } else { ability.speed_after(gap_mm / 4.0) };
            square
                + GUESS_ACCELERATION_SHARE
                    * ability.acceleration.min((speed * ability.jerk).sqrt())
                    * gap_mm
        };
        for k in 2..count {
            squares[k] = squares[k].min(grown(k - 1, k, squares[k - 1]));
        }
        for k in (2..count).rev() {
            squares[k] = squares[k].min(grown(k + 1, k, squares[k + 1]));
        }
        let mut most: Vec<f64> = steady.iter().map(|square| HURRIED_SQUARE * square).collect();
        for k in (2..count).rev() {
            most[k] = most[k].min(
                HURRIED_BRAKING * grown(k + 1, k, most[k + 1])
                    - (HURRIED_BRAKING - 1.0) * most[k + 1],
            );
        }
        // A moving start comes down to the guess as it would brake, and harder before a bend.
        for k in 2..count {
            let braked = (2.0 * squares[k - 1] - grown(k - 1, k, squares[k - 1])).min(most[k]);
            if self.start.speed == 0.0 || braked <= squares[k] {
                break;
            }
            squares[k] = braked;
        }
        squares
    }

    fn profile(&self, controls: &[f64]) -> Profile {
        let pieces = self.cells.iter().enumerate().map(|(k, cell)| {
            let three = DVec3::from_slice(&controls[k..]);
            let [left, _, right] = self.weights(k);
            let (speed, acceleration) =
                (left.square.dot(three).sqrt(), left.acceleration.dot(three));
            let start = Moment { distance: cell.start, speed, acceleration };
            if !self.is_next_to_rest(k) {
                let end_speed = right.square.dot(three).sqrt();
                return Piece::over(start, left.per_mm.dot(three), cell.length_mm, end_speed);
            }
            let seconds = 3.0 * cell.length_mm / speed;
            let start =
                if k == 0 { Moment { distance: cell.start, ..Moment::default() } } else { start };
            Piece { start, change: Change::PerSecond(acceleration.abs() / seconds), seconds }
        });
        Profile { pieces: pieces.collect(), end: self.cells[self.cells.len() - 1].end() }
    }
}

/// The motion over the cells, with one piece for each; `None` if there is none from this start.
pub(crate) fn profile<const N: usize>(
    constraints: &Constraints<N>,
    cells: &[Cell<N>],
    start: Moment,
) -> Option<(Profile, Quality)> {
    if cells.len() < LEAST_CELLS {
        return None;
    }
    let bounds = cevlc::squares(constraints, cells, start.speed);
    let spline = Spline::new(cells, start);
    let guess = spline.guess(constraints, &bounds);
    if guess[1] < 0.0 {
        return None;
    }
    let shares_mm = spline.widths_mm.windows(3).map(|three| three.iter().sum::<f64>() / 3.0);
    let shares_mm: Vec<f64> = [0.0].into_iter().chain(shares_mm).chain([0.0]).collect();
    for (stride, leeway) in &ATTEMPTS {
        let (mut rows, mut controls) = (spline.rows(constraints, &bounds, *leeway), guess.clone());
        if interior::solve(&mut rows, &shares_mm, &mut controls, stride) {
            return Some((spline.profile(&controls), Quality::Optimal));
        }
    }
    let scale = spline.rows(constraints, &bounds, 0.0).scale_to_fit(&guess);
    (start.speed == 0.0 && scale >= LEAST_SCALE).then(|| {
        let controls: Vec<f64> = guess.iter().map(|control| control * scale).collect();
        (spline.profile(&controls), Quality::Slowed)
    })
}
