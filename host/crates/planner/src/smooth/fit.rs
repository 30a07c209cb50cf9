//! The fairest cubic spline within the room round a polyline.
//!
//! It has the least weighted integral of its squared third derivative, or second on a machine with
//! no jerk limit. Springs tie it to the polyline; each round solves a banded system, then stiffens
//! the springs that are stretched too far and slackens the others.

use super::basis::{Interval, Spline, combine, evaluate};
use super::polyline::Polyline;
use super::travel::Fence;
use crate::exact_path::Leg;
use glam::DVec4;
use knotfeed_geometry::Vector;
use knotfeed_machine::Limits;

/// The rounds that may also slacken, which makes the spline fairer. Later ones only stiffen, so
/// that the fit ends.
const SETTLING_ROUNDS: usize = 12;
/// After this many rounds, closer knots help more than stiffer springs.
const ROUNDS: usize = 60;
/// The share of the room that a taut spring settles at. The rest is for the curve between springs.
const AIM: f64 = 0.985;
/// After a fit has failed the springs aim lower, which settles sooner.
const AIM_FALL: f64 = 0.96;
/// A lower aim would only give away the tolerance.
const LEAST_AIM: f64 = 0.75;
/// Slack springs let the spline smooth over this many of the widest intervals. Slacker ones would
/// take more rounds to become taut.
const SLACK_KNOTS: f64 = 2.5;
/// The least and the most of its stiffness that a spring has after a round. Neighbours pull on the
/// same control points, so greater changes would overshoot.
const MOST_SLACKENING: f64 = 0.4;
const MOST_STIFFENING: f64 = 4.0;
/// Springs further apart than this share of an interval get one between them, or the spline could
/// bulge there unseen.
const SPRING_GAP_SHARE: f64 = 0.6;
/// A spring is as stiff as the length that it stands for, but at least as one of this many in an
/// interval. One on a tiny chord would otherwise take many rounds to have a say.
const SPRINGS_PER_INTERVAL: f64 = 8.0;
/// Each halving brings a hull four times nearer to its curve. After these, what is left seldom
/// fails a proof.
const PROOF_HALVINGS: u32 = 3;
/// Where the proof fails, the square of the springs' room is divided by this. More would end
/// sooner, and give away more of the tolerance.
const TIGHTENING: f64 = 1.12;

/// What a spline has to meet at one of its ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct End<const N: usize> {
    /// The point, and two derivatives by the distance along the exact path.
    pub derivatives: [Vector<N>; 3],
    /// Whether only the point counts.
    pub is_free: bool,
}

impl<const N: usize> End<N> {
    pub(super) fn of(leg: &Leg<N>, u: f64, is_free: bool) -> Self {
        let shape = leg.span.shape(u);
        Self { derivatives: [leg.span.point(u), shape.tangent, shape.curvature], is_free }
    }

    /// The control points that it fixes.
    pub(super) fn fixed(&self) -> usize {
        if self.is_free { 1 } else { 3 }
    }
}

/// A place where the spline is tied to the polyline. Between two of them, both are polynomials.
struct Spring<const N: usize> {
    interval: usize,
    vertex: usize,
    at_mm: f64,
    values: DVec4,
    /// How far the first guess is from the polyline.
    gap: Vector<N>,
    /// The reciprocal of the squared length that it may stretch to.
    per_square: f64,
    stiffness: f64,
    least_stiffness: f64,
}

/// The normal equations, in the moves of the control points from the first guess.
#[derive(Clone)]
struct System<const N: usize> {
    matrix: Vec<[f64; 4]>,
    sides: Vec<Vector<N>>,
}

impl<const N: usize> System<N> {
    /// Adds `weight |values . moves + gap|^2` to what is minimised.
    #[inline]
    fn add(&mut self, first: usize, values: DVec4, gap: Vector<N>, weight: f64) {
        let (matrix, sides) = (&mut self.matrix[first..][..4], &mut self.sides[first..][..4]);
        let values = values.to_array();
        for row in 0..4 {
            let scaled = values[row] * weight;
            for column in row..4 {
                matrix[row][column - row] += scaled * values[column];
            }
            sides[row] -= gap * scaled;
        }
    }
}

impl<const N: usize> Spline<N> {
    /// With its control points on the polyline, but for those that the ends fix.
    fn first_guess(polyline: &Polyline<N>, knots: &[f64], ends: [&End<N>; 2]) -> Self {
        let (last, mut vertex) = (knots.len() - 1, 0);
        let knot = |index: usize, back: usize| knots[index.saturating_sub(back).min(last)];
        let control = |index: usize| {
            let three = [2, 1, 0].map(|back| knot(index, back));
            let end = [(index, 0.0), (last + 2 - index, knots[last])].into_iter().zip(ends);
            if let Some(((_, at_mm), end)) =
                end.into_iter().find(|((rank, _), end)| *rank < end.fixed())
            {
                // A control point is the blossom of the end's parabola at its three knots.
                let [a, b, c] = three.map(|knot| knot - at_mm);
                let [point, slope, bend] = end.derivatives;
                return point - polyline.origin
                    + slope * (a + b + c) / 3.0
                    + bend * (a * b + b * c + a * c) / 6.0;
            }
            let mm = three.iter().sum::<f64>() / 3.0;
            polyline.seek(&mut vertex, mm).at(mm)
        };
        let controls = (0..last + 3).map(control).collect();
        Self { intervals: (0..last).map(|index| Interval::new(knots, index)).collect(), controls }
    }
}

/// The spline, or the places at which none on these knots was shown to stay within the room.
pub(super) fn fit<const N: usize>(
    polyline: &Polyline<N>,
    knots: &[f64],
    ends: [&End<N>; 2],
    limits: &Limits<N>,
    failures: i32,
) -> Result<Spline<N>, Vec<f64>> {
    let aim = (AIM * AIM_FALL.powi(failures)).max(LEAST_AIM);
    let mut spline = Spline::first_guess(polyline, knots, ends);
    let guess = spline.controls.clone();
    let (fairness, mut springs) = set_up(polyline, &spline, limits.has_jerk());
    let fence = Fence::new(polyline, &limits.travel);
    let free = ends[0].fixed()..guess.len() - ends[1].fixed();
    let mut system = fairness.clone();
    let mut faults = Vec::new();

    for round in 0..ROUNDS {
        system.matrix.copy_from_slice(&fairness.matrix);
        system.sides.copy_from_slice(&fairness.sides);
        for spring in &springs {
            system.add(spring.interval, spring.values, spring.gap, spring.stiffness);
        }
        let (matrix, sides) = (&mut system.matrix[free.clone()], &mut system.sides[free.clone()]);
        if !fence.solve(matrix, sides, &guess[free.clone()]) {
            return Err(Vec::new());
        }
        let moves = &mut system.sides;
        moves[..free.start].fill(Vector::ZERO);
        moves[free.end..].fill(Vector::ZERO);
        let (mut worst, mut is_slack) = (0.0_f64, true);
        let least_change = if round < SETTLING_ROUNDS { MOST_SLACKENING } else { 1.0 };
        for spring in &mut springs {
            let miss = spring.gap + combine(spring.values, &moves[spring.interval..]);
            let square = miss.length_squared() * spring.per_square;
            worst = worst.max(square);
            is_slack &= spring.stiffness == spring.least_stiffness;
            let ratio = square * (1.0 / (aim * aim));
            let change = if round < SETTLING_ROUNDS { ratio } else { ratio * ratio }
                .clamp(least_change, MOST_STIFFENING);
            spring.stiffness = (spring.stiffness * change).max(spring.least_stiffness);
        }
        if (worst < 1.0 && (round >= SETTLING_ROUNDS || is_slack)) || round + 1 == ROUNDS {
            for ((control, guess), moved) in spline.controls.iter_mut().zip(&guess).zip(moves) {
                *control = *guess + *moved;
            }
            faults = unproven(polyline, &spline, &mut springs);
            faults.extend(fence.breaches(&spline));
            if faults.is_empty() {
                return Ok(spline);
            }
        }
    }
    Err(faults)
}

/// The integral that is minimised, and springs at every knot and vertex and between them.
fn set_up<const N: usize>(
    polyline: &Polyline<N>,
    spline: &Spline<N>,
    has_jerk: bool,
) -> (System<N>, Vec<Spring<N>>) {
    let count = spline.controls.len();
    let mut system = System { matrix: vec![[0.0; 4]; count], sides: vec![Vector::ZERO; count] };
    let mut springs = Vec::with_capacity(3 * count + polyline.vertices.len());
    let mut vertex = 0;

    for (index, interval) in spline.intervals.iter().enumerate() {
        let Interval { from_mm, width_mm, powers } = *interval;
        let cubic = spline.cubic(index);
        let knot_mm = polyline.seek(&mut vertex, from_mm).knot_mm;
        // The tool is slow where the knots are close, and a bend costs less there. Not by as much as
        // its speed says, since a sharper bend also slows the tool on the way there and back.
        let fineness = (width_mm / knot_mm).min(1.0);
        let order = if has_jerk { 3 } else { 2 };
        let weight = width_mm
            * (SLACK_KNOTS * knot_mm / width_mm).powi(2 * order)
            * fineness.sqrt().powi(order);
        if has_jerk {
            system.add(index, 6.0 * powers[3], 6.0 * cubic[3], weight);
        } else {
            // Gauss's two points, which integrate the square of a line exactly.
            for t in [0.5 - 0.5 / 3.0_f64.sqrt(), 0.5 + 0.5 / 3.0_f64.sqrt()] {
                system.add(
                    index,
                    2.0 * powers[2] + 6.0 * t * powers[3],
                    evaluate(&cubic, t)[2],
                    weight / 2.0,
                );
            }
        }
        let first_stiffness = fineness.powi(-order);
        let mut at_mm = from_mm;
        let to_mm =
            spline.intervals.get(index + 1).map_or(polyline.length_mm(), |next| next.from_mm);
        while at_mm < to_mm {
            let chord = *polyline.seek(&mut vertex, at_mm);
            let left_mm = polyline.vertices[vertex + 1].at_mm.min(to_mm) - at_mm;
            let is_halved = left_mm > SPRING_GAP_SHARE * width_mm;
            let step_mm = if is_halved { left_mm / 2.0 } else { left_mm };
            let before = &polyline.vertices[vertex.saturating_sub(1)];
            let room_mm = if at_mm == chord.at_mm {
                chord.room_mm.min(before.room_mm)
            } else {
                chord.room_mm
            };
            let t = (at_mm - from_mm) / width_mm;
            let least_stiffness = step_mm.max(width_mm / SPRINGS_PER_INTERVAL);
            springs.push(Spring {
                interval: index,
                vertex,
                at_mm,
                values: interval.values(t),
                gap: evaluate(&cubic, t)[0] - chord.at(at_mm),
                per_square: room_mm.powi(-2),
                stiffness: least_stiffness * first_stiffness,
                least_stiffness,
            });
            at_mm = if is_halved {
                at_mm + step_mm
            } else {
                polyline.vertices[vertex + 1].at_mm.min(to_mm)
            };
        }
    }
    (system, springs)
}

/// Proves that the spline is within the room, and returns the places where that fails. The springs
/// there are given less room.
///
/// From one spring to the next, the spline less the polyline is a cubic. That lies in the convex
/// hull of its Bezier points, and so within any ball that holds them.
fn unproven<const N: usize>(
    polyline: &Polyline<N>,
    spline: &Spline<N>,
    springs: &mut [Spring<N>],
) -> Vec<f64> {
    let mut faults = Vec::new();
    let mut cubic = (usize::MAX, [Vector::ZERO; 4]);
    for index in 0..springs.len() {
        let Spring { interval, vertex, at_mm, .. } = springs[index];
        if cubic.0 != interval {
            cubic = (interval, spline.cubic(interval));
        }
        let (chord, Interval { from_mm, width_mm, .. }) =
            (&polyline.vertices[vertex], spline.intervals[interval]);
        let to_mm = springs.get(index + 1).map_or(polyline.length_mm(), |next| next.at_mm);
        let [(start, leaving), (end, arriving)] = [at_mm, to_mm].map(|mm| {
            let [point, slope, _] = evaluate(&cubic.1, (mm - from_mm) / width_mm);
            (point - chord.at(mm), (slope / width_mm - chord.slope) * ((to_mm - at_mm) / 3.0))
        });
        if chord.room_mm <= 0.0
            || !is_within(
                [start, start + leaving, end - arriving, end],
                chord.room_mm,
                PROOF_HALVINGS,
            )
        {
            faults.push(at_mm);
            springs[index..].iter_mut().take(2).for_each(|spring| spring.per_square *= TIGHTENING);
        }
    }
    faults
}

fn is_within<const N: usize>([a, b, c, d]: [Vector<N>; 4], radius_mm: f64, halvings: u32) -> bool {
    let holds = |point: Vector<N>| point.length_squared() <= radius_mm * radius_mm;
    if !(holds(a) && holds(d)) || (holds(b) && holds(c)) || halvings == 0 {
        return [a, b, c, d].into_iter().all(holds);
    }
    let (ab, bc, cd) = (a.midpoint(b), b.midpoint(c), c.midpoint(d));
    let (left, right) = (ab.midpoint(bc), bc.midpoint(cd));
    let middle = left.midpoint(right);
    [[a, ab, left, middle], [middle, right, cd, d]]
        .into_iter()
        .all(|half| is_within(half, radius_mm, halvings - 1))
}
