//! The three plans of the Actuators paper. A sensitive corner is a stretch in which the chord error
//! holds the feed below the commanded one.

use super::limits::FULL_SPEED;
use super::stage::Stage;
use super::{ceta, stage};
use knotfeed_geometry::Distance;
use knotfeed_machine::Ability;
use knotfeed_planner::{Change, Moment, Piece, Problem, Profile, bisect};

const STEPS_PER_TICK: f64 = 8.0;

/// The adaptive feed as it is, with a ramp from rest and one to rest.
pub(super) fn plain<const N: usize>(problem: &Problem<N>, acceleration: f64) -> Vec<Piece> {
    let (start, end) = (problem.cells[0].start, problem.cells[problem.cells.len() - 1].end());
    // The ramps' own ends are key points, and need no limit.
    let room_mm = |place: Distance| (place - start).min(end - place).max(f64::MIN_POSITIVE);
    ceta::plan_under(problem, |_, place, _| (2.0 * acceleration * room_mm(place)).sqrt())
}

fn corners_and_the_rest<const N: usize>(problem: &Problem<N>) -> Vec<Stage> {
    stage::group(problem, |cell| {
        let commanded = problem.commanded(cell);
        ((commanded, problem.ability(cell).speed < FULL_SPEED * commanded), f64::INFINITY)
    })
}

/// Each corner at its lowest feed, with S-curves before and after it.
pub(super) fn jerk_limited<const N: usize>(problem: &Problem<N>) -> Vec<Piece> {
    stage::pieces(&corners_and_the_rest(problem))
}

/// Keeps the adaptive feed at the bottom of each corner, and replaces the parts that change too
/// fast by stages in which the acceleration is linear in time. A corner that leaves no room for
/// those, which the paper does not treat, is run as in the jerk-limited plan.
pub(super) fn improved<const N: usize>(problem: &Problem<N>) -> Vec<Piece> {
    let plain = corners_and_the_rest(problem);
    let mut corners: Vec<Option<Stage>> = vec![None; plain.len()];
    for (k, three) in plain.windows(3).enumerate() {
        if corners[k].is_none() {
            corners[k + 1] = improve(problem, three);
        }
    }
    loop {
        let mut stages = plain.clone();
        for (k, corner) in corners.iter_mut().enumerate() {
            corner.take_if(|corner| corner.place.start <= stages[k - 1].place.start);
            if let Some(corner) = corner {
                (stages[k - 1].place.end, stages[k + 1].place.start) =
                    (corner.place.start, corner.place.end);
                stages[k] = corner.clone();
            }
        }
        let speeds = stage::look_ahead(&stages);
        let is_too_slow = |(corner, ends): (&mut Option<Stage>, &[f64])| {
            corner.take_if(|corner| ends[0].min(ends[1]) < corner.ability.speed)
        };
        if corners.iter_mut().zip(speeds.windows(2)).filter_map(is_too_slow).count() == 0 {
            return stage::pieces(&stages);
        }
    }
}

/// The middle one of three stages as an improved corner, which reaches into the other two.
fn improve<const N: usize>(problem: &Problem<N>, three: &[Stage]) -> Option<Stage> {
    let [before, corner, after] = three else { return None };
    let speed = before.ability.speed.min(after.ability.speed);
    let ability = Ability { speed, ..corner.ability };
    let cells = &problem.cells[corner.cells.clone()];
    let lowest = cells.iter().min_by(|a, b| a.ceiling[1].total_cmp(&b.ceiling[1]))?;
    let (room, step_mm) = (corner.place.clone(), lowest.length_mm);
    let square =
        |place: Distance| problem.square_by_bend(place.clamp(room.start, room.end + -1e-12), place);
    if corner.ability.speed >= speed || lowest.is_straight {
        return None;
    }
    let is_falling =
        |mm: f64| square(lowest.start + (mm + 1e-3 * step_mm)) < square(lowest.start + mm);
    let bottom = lowest.start + bisect(-step_mm, 2.0 * step_mm, is_falling);
    let step_s = problem.limits().period_s / STEPS_PER_TICK;
    let [down, up] =
        [-1.0, 1.0].map(|sign| flank(|mm| square(bottom + sign * mm), &ability, step_s));

    let origin = Distance(0);
    let reversed = down.into_iter().rev().map(|piece| {
        let Moment { distance, speed, acceleration } = piece.at(piece.seconds);
        let distance = bottom + (origin - distance);
        Piece { start: Moment { distance, speed, acceleration: -acceleration }, ..piece }
    });
    let onward = up.into_iter().map(|piece| {
        let distance = bottom + (piece.start.distance - origin);
        Piece { start: Moment { distance, ..piece.start }, ..piece }
    });
    let pieces: Vec<Piece> = reversed.chain(onward).collect();
    let (start, end) =
        (pieces.first()?.start.distance, pieces.last().map(|it| it.at(it.seconds))?.distance);
    let profile = Profile { pieces, end };
    let moments = profile.at_places(cells.iter().map(|cell| cell.start));
    let is_under =
        cells.iter().zip(moments).all(|(cell, at)| at.speed.powi(2) <= 1.001 * cell.ceiling[0]);
    let fits = start <= room.start && (room.end..after.place.end).contains(&end);
    (is_under && fits).then(|| Stage {
        place: start..end,
        ability,
        fixed: Some(profile.pieces),
        ..corner.clone()
    })
}

/// From the bottom of a corner, at distance 0, up to the commanded speed: the adaptive feed as far
/// as it keeps the limits, and then the linear stage. If none of it does, an S-curve.
fn flank(square: impl Fn(f64) -> f64, ability: &Ability, step_s: f64) -> Vec<Piece> {
    let (mut pieces, mut best) = (Vec::<Piece>::new(), None);
    let (mut mm, mut speed) = (0.0, square(0.0).sqrt());
    loop {
        let step_mm = speed * step_s;
        let next = square(mm + step_mm).sqrt();
        let acceleration = (next * next - speed * speed) / (2.0 * step_mm);
        let earlier = pieces.last().map_or(-acceleration, |piece| piece.start.acceleration);
        let is_kept = next < ability.speed
            && (0.0..=ability.acceleration).contains(&acceleration)
            && (acceleration - earlier).abs() <= ability.jerk * step_s;
        if !is_kept {
            break;
        }
        let start = Moment { distance: Distance(0) + mm, speed, acceleration };
        // Equation 12, for the acceleration between this step and the last.
        let at_node = acceleration.midpoint(earlier);
        let seconds = 2.0 * (ability.speed - speed) / at_node;
        if at_node > 0.0 && at_node <= ability.jerk * seconds {
            let start = Moment { acceleration: at_node, ..start };
            best = Some((
                pieces.len(),
                Piece { start, change: Change::PerSecond(-at_node / seconds), seconds },
            ));
        }
        pieces.push(Piece {
            start,
            change: Change::PerSecond(0.0),
            seconds: 2.0 * step_mm / (speed + next),
        });
        (mm, speed) = (mm + step_mm, next);
    }
    pieces.truncate(best.map_or(0, |(kept, _)| kept));
    pieces.extend(best.map(|(_, linear)| linear));
    if pieces.is_empty() {
        let bottom = Moment { speed: square(0.0).sqrt(), ..Moment::default() };
        stage::push_s_curve(bottom, ability.speed, ability, &mut pieces);
    }
    pieces
}
