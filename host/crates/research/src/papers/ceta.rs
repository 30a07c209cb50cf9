//! VP_CETA of the CEVLC paper, in the form of its theorem 2.1: the fastest feed is the least of the
//! limit curve and of the trajectories of full acceleration through its key points, both ways.
//!
//! Over the distance, the square of the speed is straight on such a trajectory, and so is the
//! limit curve within a cell. The switching points are where those lines cross.

use knotfeed_geometry::{Distance, Shape};
use knotfeed_planner::{Cell, Moment, Piece, Problem};

/// The limit curve in one cell, as squares of the speed.
struct Limit {
    ends: [f64; 2],
    /// What full acceleration adds over the cell.
    gain: f64,
}

impl Limit {
    fn is_feasible(&self) -> bool {
        (self.ends[1] - self.ends[0]).abs() <= self.gain
    }
}

/// `further` lowers the limit curve: it gives a speed for a cell and one of its ends.
pub(super) fn plan_under<const N: usize>(
    problem: &Problem<N>,
    further: impl Fn(&Cell<N>, Distance, &Shape<N>) -> f64,
) -> Vec<Piece> {
    let limit = |cell: &Cell<N>| Limit {
        ends: [(0, cell.start), (2, cell.end())].map(|(end, place)| {
            cell.ceiling[end].min(further(cell, place, &cell.shapes[end]).powi(2))
        }),
        gain: 2.0 * problem.ability(cell).acceleration * cell.length_mm,
    };
    let limits: Vec<Limit> = problem.cells.iter().map(limit).collect();
    let keys = key_points(&limits);
    let mut backward = keys.clone();
    for (k, limit) in limits.iter().enumerate().rev() {
        backward[k] = backward[k].min(backward[k + 1] + limit.gain);
    }
    let (mut pieces, mut forward) = (Vec::new(), 0.0);
    for (k, (cell, limit)) in problem.cells.iter().zip(&limits).enumerate() {
        let rising = [forward, forward + limit.gain];
        let falling = [backward[k + 1] + limit.gain, backward[k + 1]];
        push_least(cell, [rising, limit.ends, falling], &mut pieces);
        forward = keys[k + 1].min(rising[1]);
    }
    pieces
}

pub(super) fn plan<const N: usize>(problem: &Problem<N>) -> Vec<Piece> {
    plan_under(problem, |_, _, _| f64::INFINITY)
}

/// The square at each node that is a key point, and infinity at the others: the run's ends, the
/// jumps of the limit curve, and the ends of its parts that are too steep to follow.
fn key_points(limits: &[Limit]) -> Vec<f64> {
    let inner = limits.windows(2).map(|pair| {
        let (left, right) = (pair[0].ends[1], pair[1].ends[0]);
        let is_key = left != right || !pair.iter().all(Limit::is_feasible);
        if is_key { left.min(right) } else { f64::INFINITY }
    });
    [0.0].into_iter().chain(inner).chain([0.0]).collect()
}

/// The least of three lines over a cell, each given by its ends.
fn push_least<const N: usize>(cell: &Cell<N>, lines: [[f64; 2]; 3], pieces: &mut Vec<Piece>) {
    let at = |share: f64| {
        let values = lines.map(|[from, to]| from * (1.0 - share) + to * share);
        values.into_iter().fold(f64::INFINITY, f64::min)
    };
    let crossings = [(0, 1), (1, 2), (0, 2)].map(|(a, b)| {
        let [from, to] = [0, 1].map(|end| lines[a][end] - lines[b][end]);
        if from * to < 0.0 { from / (from - to) } else { 1.0 }
    });
    let mut shares = [0.0, crossings[0], crossings[1], crossings[2], 1.0];
    shares.sort_by(f64::total_cmp);
    for pair in shares.windows(2).filter(|pair| pair[0] < pair[1]) {
        let (from, to, length_mm) =
            (at(pair[0]), at(pair[1]), (pair[1] - pair[0]) * cell.length_mm);
        let start = Moment {
            distance: cell.start + pair[0] * cell.length_mm,
            speed: from.sqrt(),
            acceleration: (to - from) / (2.0 * length_mm),
        };
        pieces.push(Piece::over(start, 0.0, length_mm, to.sqrt()));
    }
}
