//! Lowers the limits of the cells where a plan has failed, before its window is solved again.

use crate::check::Fault;
use crate::feed::cell::Cell;
use crate::feed::profile::Moment;
use crate::stop::branch::Gap;
use knotfeed_geometry::Distance;
use std::ops::Range;

/// Each repair cuts this many times deeper than the last: the first costs little time, and a
/// stubborn fault still takes few.
const VIGOUR_GROWTH: f64 = 1.6;
/// A repair takes the excess for this much greater, or a slight one would get next to no cut.
const EXCESS_ROOM: f64 = 1.003;
/// The first cut is the excess to this power. A fault does not shrink quite in proportion to a
/// limit.
const FIRST_POWER: f64 = 1.2;
/// One repair leaves at least this share, so that a wild excess does not bring the tool to a crawl.
const DEEPEST_CUT: f64 = 0.3;
/// What this many repairs of the accelerations have not mended comes from the speed itself.
const SPEED_REPAIRS: u32 = 2;
/// No lower acceleration mends a fault of this many times a limit.
const GROSS_EXCESS: f64 = 4.0;
/// From this vigour on, a repair also reaches ahead of its fault. The fourth has it.
const OVERTAKING_VIGOUR: f64 = 3.0;
/// In a gap the plan keeps this share of its accelerations and jerks, which leaves the rest to
/// tails.
const GAP_DERATING: f64 = 0.85;
/// And this share of the square of its speed if the gap overfills the buffers, which shortens
/// tails.
const GAP_SQUARE: f64 = 0.6;
/// Slowing the whole window leaves this share of both. It gives up time to be sure of an end.
const FALLBACK_SHARE: f64 = 0.5;

/// Lowers the limits round each fault, by more with each attempt, and leaves room for tails in gaps.
pub(crate) fn repair<const N: usize>(
    cells: &mut [Cell<N>],
    planned: &[Moment],
    faults: &[Fault],
    gaps: &[Gap],
    repairs: u32,
) {
    let vigour = VIGOUR_GROWTH.powi(repairs as i32);
    let cut = |share: f64| {
        if share <= 1.0 {
            1.0
        } else {
            (EXCESS_ROOM * share).powf(-FIRST_POWER * vigour).max(DEEPEST_CUT)
        }
    };
    let mut index = 0;
    while let Some((first, excess)) = faults.get(index) {
        let (mut place, mut worst) = (first.clone(), *excess);
        index += 1;
        while let Some((next, excess)) = faults.get(index).filter(|it| it.0.start <= place.end) {
            (place, worst, index) =
                (place.start.min(next.start)..next.end, worst.max(*excess), index + 1);
        }
        let is_of_speed = repairs >= SPEED_REPAIRS || worst.change > GROSS_EXCESS;
        let by_change = if is_of_speed { cut(worst.change) } else { 1.0 };
        let [derating, square] =
            [worst.change, worst.speed.powi(2)].map(|share| cut(share.max(worst.contour)));
        // A fault that each repair only pushes along is overtaken.
        let ahead_mm = (place.end - place.start) * (vigour - OVERTAKING_VIGOUR).max(0.0);
        place.end = place.end + ahead_mm.min(cells[cells.len() - 1].end() - place.end);
        tighten(cells, planned, place, derating, square.min(by_change));
    }
    for gap in gaps {
        tighten(
            cells,
            planned,
            gap.place.clone(),
            GAP_DERATING,
            if gap.is_too_long { GAP_SQUARE } else { 1.0 },
        );
    }
}

/// The fallback where repairs in place have not helped.
pub(crate) fn slow_down<const N: usize>(
    cells: &mut [Cell<N>],
    planned: &[Moment],
    place: Range<Distance>,
) {
    tighten(cells, planned, place, FALLBACK_SHARE, FALLBACK_SHARE);
}

/// Scales the accelerations and jerks that are allowed, and the square of the speed that was planned.
fn tighten<const N: usize>(
    cells: &mut [Cell<N>],
    planned: &[Moment],
    place: Range<Distance>,
    derating: f64,
    square: f64,
) {
    let first = cells.partition_point(|cell| cell.end() < place.start);
    for (k, cell) in
        cells.iter_mut().enumerate().skip(first).take_while(|it| it.1.start <= place.end)
    {
        cell.derating *= derating;
        let speeds = planned[k..].iter().take(2).map(|moment| moment.speed);
        let ceiling = speeds.fold(0.0, f64::max).powi(2) * square;
        if square < 1.0 && ceiling > 0.0 {
            cell.ceiling = cell.ceiling.map(|old| (old * square).min(ceiling));
        }
    }
}
