//! VP_CETJ of the CEVLC paper: greedy under a jerk limit, with no limit on the acceleration.
//!
//! Phase one follows the limit curve, and leaves it on a trajectory of positive jerk wherever it
//! bends up too sharply. Phase two bridges each corner that is left with one of negative jerk.
//! The paper solves for the switching points; here they are nodes, set closer until a tick cannot
//! tell the difference.

use knotfeed_geometry::Distance;
use knotfeed_planner::{Change, Moment, Piece, Problem, bisect};

const NODES_PER_TICK: f64 = 8.0;
const REFINEMENTS: u32 = 24;
/// Closer nodes would drown in the rounding of distances.
const CLOSEST_MM: f64 = 1e-11;

#[derive(Clone, Copy)]
struct Node {
    place: Distance,
    /// The cell that goes on from here.
    cell: usize,
    limit: f64,
    jerk: f64,
    speed: f64,
}

pub(super) fn plan<const N: usize>(problem: &Problem<N>) -> Vec<Piece> {
    let places = problem.cells.iter().enumerate();
    let mut nodes: Vec<Node> = places
        .flat_map(|(k, cell)| {
            [0.0, 0.5].map(|share| node(problem, k, cell.start + share * cell.length_mm))
        })
        .collect();
    let last = problem.cells.len() - 1;
    nodes.push(Node { limit: 0.0, ..node(problem, last, problem.cells[last].end()) });
    nodes[0].limit = 0.0;
    let mut round = 0;
    loop {
        nodes.iter_mut().for_each(|node| node.speed = node.limit);
        rise(nodes.iter_mut());
        rise(nodes.iter_mut().rev());
        let touched = bridge(&nodes);
        let finer = refined(problem, &nodes, &touched);
        if finer.len() == nodes.len() || round == REFINEMENTS {
            return touched.windows(2).map(|pair| piece(&nodes, pair[0], pair[1])).collect();
        }
        (nodes, round) = (finer, round + 1);
    }
}

fn node<const N: usize>(problem: &Problem<N>, index: usize, place: Distance) -> Node {
    let cell = &problem.cells[index];
    let mut square = cell.ceiling_at(place);
    if place == cell.start && index > 0 {
        square = square.min(problem.cells[index - 1].ceiling[2]);
    }
    Node { place, cell: index, limit: square.sqrt(), jerk: problem.ability(cell).jerk, speed: 0.0 }
}

/// Phase one, in one direction.
fn rise<'a>(mut nodes: impl Iterator<Item = &'a mut Node>) {
    let Some(&mut mut before) = nodes.next() else { return };
    let (mut speed, mut acceleration) = (0.0_f64, 0.0_f64);
    for node in nodes {
        let (length_mm, jerk) = ((node.place - before.place).abs(), node.jerk.min(before.jerk));
        let t = seconds_over(length_mm, [speed, acceleration / 2.0, jerk / 6.0]);
        speed += t * (acceleration + t * jerk / 2.0);
        acceleration += t * jerk;
        if speed >= node.limit {
            let of_limit = (node.limit.powi(2) - before.limit.powi(2)) / (2.0 * length_mm);
            (speed, acceleration) = (node.limit, acceleration.min(of_limit).max(0.0));
        }
        node.speed = node.speed.min(speed);
        before = *node;
    }
}

/// When a cubic with no negative coefficient reaches `length_mm`. Newton's steps fall towards it.
fn seconds_over(length_mm: f64, [linear, square, cube]: [f64; 3]) -> f64 {
    let mut t = (length_mm / linear).min((length_mm / cube).cbrt());
    for _ in 0..60 {
        let miss = t * (linear + t * (square + t * cube)) - length_mm;
        let step = miss / (linear + t * (2.0 * square + 3.0 * t * cube));
        t -= step;
        if step < 1e-9 * t {
            break;
        }
    }
    t
}

/// The motion of constant jerk from one node to another that takes `seconds`.
fn joining(from: &Node, to: &Node, jerk: f64, seconds: f64) -> Piece {
    let acceleration = (to.speed - from.speed) / seconds - jerk * seconds / 2.0;
    let start = Moment { distance: from.place, speed: from.speed, acceleration };
    Piece { start, change: Change::PerSecond(jerk), seconds }
}

fn of_negative_jerk(from: &Node, to: &Node) -> Piece {
    let jerk = from.jerk.min(to.jerk);
    let terms = [from.speed.midpoint(to.speed), 0.0, jerk / 12.0];
    joining(from, to, -jerk, seconds_over(to.place - from.place, terms))
}

/// Phase two: the nodes that are left when every corner is bridged, found as a convex hull is.
fn bridge(nodes: &[Node]) -> Vec<usize> {
    // Each with the acceleration on arrival.
    let mut touched = vec![(0, f64::NEG_INFINITY)];
    for (index, node) in nodes.iter().enumerate().skip(1) {
        while let Some(&(last, arriving)) = touched.last() {
            let piece = of_negative_jerk(&nodes[last], node);
            if piece.start.acceleration >= arriving || last == 0 {
                touched.push((index, piece.at(piece.seconds).acceleration));
                break;
            }
            touched.pop();
        }
    }
    touched.into_iter().map(|(index, _)| index).collect()
}

/// Divides the long intervals beside the touched nodes, but for those within a constant speed.
fn refined<const N: usize>(problem: &Problem<N>, nodes: &[Node], touched: &[usize]) -> Vec<Node> {
    let mut is_touched = vec![false; nodes.len()];
    touched.iter().for_each(|&index| is_touched[index] = true);
    let longest_s = problem.limits().period_s / NODES_PER_TICK;
    let mut finer = vec![nodes[0]];
    for (k, pair) in nodes.windows(2).enumerate() {
        let (from, length_mm) = (&pair[0], pair[1].place - pair[0].place);
        let is_cruising = (k.saturating_sub(1)..nodes.len().min(k + 3))
            .all(|other| is_touched[other] && nodes[other].speed == from.speed);
        if (is_touched[k] || is_touched[k + 1]) && !is_cruising {
            let steps =
                length_mm / (from.speed.midpoint(pair[1].speed) * longest_s).max(CLOSEST_MM);
            let count = steps.ceil().min(4.0);
            let places = (1..count as u32).map(|k| from.place + length_mm * f64::from(k) / count);
            finer.extend(places.map(|place| node(problem, from.cell, place)));
        }
        finer.push(pair[1]);
    }
    finer
}

/// A bridge, or between neighbours the motion of phase one.
fn piece(nodes: &[Node], first: usize, last: usize) -> Piece {
    let (from, to) = (&nodes[first], &nodes[last]);
    if last > first + 1 {
        return of_negative_jerk(from, to);
    }
    let (length_mm, mean) = (to.place - from.place, from.speed.midpoint(to.speed));
    if from.speed == from.limit && to.speed == to.limit {
        return joining(from, to, 0.0, length_mm / mean);
    }
    let most = from.jerk.min(to.jerk);
    let is_short = |t: f64| t * (mean - most * t * t / 12.0) <= length_mm;
    let seconds = bisect(
        length_mm / mean,
        (4.0 * mean / most).sqrt().clamp(length_mm / mean, 1.5 * length_mm / mean),
        is_short,
    );
    joining(from, to, most, seconds)
}
