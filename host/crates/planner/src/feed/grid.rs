//! Lays cells along the path: fine where the speed may change, and ever coarser away from there.

use super::cell::Cell;
use super::feed_override::FeedOverride;
use super::junction::{Crossing, crossing};
use crate::look_ahead::{Entry, LookAhead};
use crate::pack::LEAST_STEP_MM;
use knotfeed_geometry::Distance;
use knotfeed_machine::Ability;

/// How much longer a cell is than its finer neighbour. Faster growth saves cells, but leaves the
/// end of a change of speed on coarse ones.
const GROWTH: f64 = 0.15;
/// The cells in the time that braking takes, where the speed may change. More come nearer to the
/// least time, and the solver's work grows with them.
const CELLS_PER_BRAKING: f64 = 30.0;
/// The longest cell. A tail or a repair changes the speed where the plan did not, and needs nodes.
const CRUISING_CELL_S: f64 = 0.04;
/// The most that a cell may turn, so that three shapes describe it to within the margins.
const TURN_RAD: f64 = 0.08;
/// No tick could tell finer cells than this apart.
const LEAST_FINE_TICKS: f64 = 0.5;
/// New cells go on at the size of the last kept one, which may be a sliver. They start at most this
/// many times finer than their part asks for.
const SEAM_REFINEMENT: f64 = 8.0;
/// The end of a grace gets a node, unless that would cut off less than this.
const GRACE_SLIVER_MM: f64 = 1e-6;
/// A bend that allows less than this many times the feed may bind once the speed changes, and gets
/// fine cells.
const BINDING_BEND: f64 = 1.3;
/// Parts whose speeds differ by more than this share meet in fine cells. A smaller step is too
/// cheap to be worth them.
const SPEED_STEP_SHARE: f64 = 0.05;
/// How much faster than its steady speed a span may be entered, since its tightest place may lie
/// further on.
const BEND_SPEED_ROOM: f64 = 1.5;
/// How much faster the tool may be than one span's ability says, since the spans on its way may
/// allow more.
const REACHABLE_ROOM: f64 = 1.3;
/// A crossing that leaves less than this of a limit gets cells of its own, so that it takes nothing
/// from the motion beyond its reach.
const FELT_SHARE: f64 = 0.9;
/// With no jerk limit, the cell at a rest is `v^2 / a` over this, so that the ramp ends near a
/// node.
const REST_CELLS_PER_RAMP: f64 = 40.0;
/// It is also no more than the extent over this, which leaves a short move nodes to peak at.
const REST_CELLS_PER_EXTENT: f64 = 10.0;
/// The cell of constant jerk lasts this share of the time in which the acceleration rises. A longer
/// one would bind the plan to that jerk, and a shorter one needs more cells after it.
const REST_RISE_SHARE: f64 = 0.35;
/// A part may have a rest at each end, and needs a cell between them.
const REST_CELLS_PER_PART: f64 = 3.0;
/// Places this near differ only by the rounding of a length.
const SAME_PLACE_MM: f64 = 1e-11;
/// What is left over, up to this share of a cell, stretches the others and gets no cell of its own.
const STRETCH_SHARE: f64 = 0.1;

/// What the grid is to cover.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub start: Distance,
    /// 0 at rest.
    pub start_speed: f64,
    pub end: Distance,
    /// Whether the tool has to stop there, and not only because the window ends.
    pub ends_at_stop: bool,
}

/// The part of a span within the extent.
struct Part {
    span: usize,
    start: Distance,
    length_mm: f64,
    /// The longest cell in it, and the size of the cells at its start.
    cell_mm: f64,
    first_cell_mm: f64,
    by_density: f64,
    likely_speed: f64,
    crossing: Option<Crossing>,
}

/// Adds cells from the end of `cells`, or from the start of the extent, to the end of the extent.
pub(crate) fn extend<const N: usize>(
    cells: &mut Vec<Cell<N>>,
    look_ahead: &LookAhead<N>,
    feed_override: &FeedOverride,
    extent: &Extent,
) {
    let from = cells.last().map_or(extent.start, Cell::end);
    let mut parts = parts(look_ahead, feed_override, extent, from);
    let (Some(first), Some(last)) = (parts.first(), parts.last()) else { return };
    let whole_mm = extent.end - extent.start;
    let (head_mm, head_cell_mm) = match cells.last() {
        Some(cell) => (0.0, cell.length_mm.max(first.cell_mm / SEAM_REFINEMENT)),
        None if extent.start_speed == 0.0 => at_rest(look_ahead, first, whole_mm),
        None => (0.0, fine_mm(look_ahead, &look_ahead[first.span].ability, extent.start_speed)),
    };
    let (foot_mm, mut last_cell_mm) =
        if extent.ends_at_stop { at_rest(look_ahead, last, whole_mm) } else { (0.0, last.cell_mm) };
    parts[0].first_cell_mm = parts[0].first_cell_mm.min(head_cell_mm);
    let count = parts.len();
    let free_mm = |parts: &[Part], k: usize| {
        let ends_mm =
            if k == 0 { head_mm } else { 0.0 } + if k + 1 == count { foot_mm } else { 0.0 };
        parts[k].length_mm - ends_mm
    };
    let mut size_mm = f64::INFINITY;
    for k in 0..count {
        parts[k].first_cell_mm = parts[k].first_cell_mm.min(size_mm);
        size_mm = (parts[k].first_cell_mm + GROWTH * free_mm(&parts, k)).min(parts[k].cell_mm);
    }
    last_cell_mm = last_cell_mm.min(size_mm);
    size_mm = last_cell_mm;
    for k in (0..count).rev() {
        size_mm = parts[k].first_cell_mm.min(size_mm + GROWTH * free_mm(&parts, k));
        parts[k].first_cell_mm = size_mm;
    }

    let kept = cells.len();
    let mut nodes = Vec::new();
    for (k, part) in parts.iter().enumerate() {
        let end_cell_mm = parts.get(k + 1).map_or(last_cell_mm, |next| next.first_cell_mm);
        divide(free_mm(&parts, k), part, end_cell_mm, &mut nodes);
        if k == 0 && head_mm > 0.0 {
            nodes.iter_mut().for_each(|mm| *mm += head_mm);
            nodes.insert(0, head_mm);
        }
        if k + 1 == count && foot_mm > 0.0 {
            nodes.push(part.length_mm - foot_mm);
        }
        push_cells(cells, &look_ahead[part.span], part, &nodes);
    }
    set_bounds(&mut cells[kept..], look_ahead, feed_override, &parts);
}

fn parts<const N: usize>(
    look_ahead: &LookAhead<N>,
    feed_override: &FeedOverride,
    extent: &Extent,
    from: Distance,
) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    let (mut span, mut start) = (look_ahead.span_from(from), from);
    while start < extent.end {
        let entry = &look_ahead[span];
        let mut end = entry.span.end.min(extent.end);
        if let Some(grace) = feed_override
            .grace
            .filter(|it| start + GRACE_SLIVER_MM < it.until && it.until + GRACE_SLIVER_MM < end)
        {
            end = grace.until;
        }
        let by_density = feed_override.by_density(look_ahead, span);
        let allowed = feed_override.feed(entry, start).min(by_density);
        let free_speed = allowed.min(entry.ability.speed);
        let likely_speed = free_speed.min(entry.steady_speed);
        let mut cell_mm =
            likely_speed * CRUISING_CELL_S.max(look_ahead.constraints.limits.period_s);
        if !entry.is_straight {
            let curvature = entry.shapes.iter().map(|at| at.curvature.length_squared());
            cell_mm = cell_mm.min(TURN_RAD / curvature.fold(0.0, f64::max).sqrt());
            if entry.steady_speed < BINDING_BEND * free_speed {
                cell_mm = cell_mm.min(fine_mm(look_ahead, &entry.ability, likely_speed));
            }
        }
        let mut first_cell_mm = cell_mm;
        let before = parts.last().map_or(likely_speed, |part| part.likely_speed);
        if (before - likely_speed).abs() > SPEED_STEP_SHARE * likely_speed {
            first_cell_mm =
                cell_mm.min(fine_mm(look_ahead, &entry.ability, before.min(likely_speed)));
        }
        let mut crossing = None;
        if start == entry.span.start && !entry.starts_at_rest {
            let other = &look_ahead[span - 1];
            let mut speed =
                feed_override.feed(entry, start).min(feed_override.feed(other, other.span.start));
            speed = speed.min(look_ahead.constraints.limits.along(entry.shapes[0].tangent).speed);
            crossing = self::crossing(look_ahead, span, speed).and_then(|fast| {
                // A lower bound on the speed leaves more of the limits to a start or stop nearby.
                let reachable = reachable(entry, extent).min(BEND_SPEED_ROOM * entry.steady_speed);
                if reachable < fast.speed {
                    self::crossing(look_ahead, span, reachable)
                } else {
                    Some(fast)
                }
            });
        }
        if let Some(crossing) = crossing.filter(|at| at.shares[0].min(at.shares[1]) < FELT_SHARE) {
            first_cell_mm = first_cell_mm.min(crossing.reach_mm / 2.0);
        }
        let length_mm = end - start;
        let part = Part {
            span,
            start,
            length_mm,
            cell_mm,
            first_cell_mm,
            by_density,
            likely_speed,
            crossing,
        };
        parts.push(part);
        (span, start) = (span + usize::from(end == entry.span.end), end);
    }
    parts
}

/// A speed that the tool cannot exceed at the start of a span, for the rests at the extent's ends.
fn reachable<const N: usize>(entry: &Entry<N>, extent: &Extent) -> f64 {
    let place = entry.span.start;
    let after_mm = if extent.start_speed == 0.0 { place - extent.start } else { f64::INFINITY };
    let before_mm = if extent.ends_at_stop { extent.end - place } else { f64::INFINITY };
    REACHABLE_ROOM * entry.ability.speed_after(after_mm.min(before_mm))
}

fn fine_mm<const N: usize>(look_ahead: &LookAhead<N>, ability: &Ability, speed: f64) -> f64 {
    speed
        * (ability.braking_s(speed) / CELLS_PER_BRAKING)
            .max(look_ahead.constraints.limits.period_s * LEAST_FINE_TICKS)
}

/// The length of the cell of constant jerk next to a rest, and the size of the cells beyond it.
fn at_rest<const N: usize>(look_ahead: &LookAhead<N>, part: &Part, whole_mm: f64) -> (f64, f64) {
    let Ability { acceleration, jerk, .. } = look_ahead[part.span].ability;
    if !look_ahead.constraints.has_jerk {
        return (
            0.0,
            (part.likely_speed.powi(2) / acceleration / REST_CELLS_PER_RAMP)
                .min(whole_mm / REST_CELLS_PER_EXTENT),
        );
    }
    let rise_s = (acceleration / jerk).min((part.likely_speed / jerk).sqrt());
    let seconds = REST_RISE_SHARE * rise_s.min((whole_mm / 2.0 / jerk).cbrt());
    let length_mm =
        (jerk * seconds.powi(3) / 6.0).min(part.length_mm / REST_CELLS_PER_PART).min(part.cell_mm);
    // Shorter cells would drown in the rounding of distances.
    let length_mm = length_mm.max(LEAST_STEP_MM.min(part.length_mm / REST_CELLS_PER_PART));
    (length_mm, GROWTH * length_mm)
}

/// The inner nodes of a part, for cells that grow from both of its ends.
fn divide(length_mm: f64, part: &Part, end_cell_mm: f64, nodes: &mut Vec<f64>) {
    nodes.clear();
    let mut marched = vec![];
    let mut at_mm = 0.0;
    let last_share = loop {
        let rising = part.first_cell_mm + GROWTH * at_mm;
        let falling = (end_cell_mm + GROWTH * (length_mm - at_mm)) / (1.0 + GROWTH);
        let step_mm = rising.min(falling).min(part.cell_mm).max(SAME_PLACE_MM);
        if at_mm + (1.0 + STRETCH_SHARE) * step_mm >= length_mm && marched.is_empty() {
            return;
        }
        marched.push((at_mm, step_mm));
        if at_mm + step_mm >= length_mm {
            break (length_mm - at_mm) / step_mm;
        }
        at_mm += step_mm;
    };
    // Spread the unfinished last step over all of them.
    let steps = (marched.len() - 1) as f64 + last_share;
    let cells = (steps - STRETCH_SHARE).ceil();
    nodes.extend((1..cells as usize).map(|node| {
        let step = node as f64 * steps / cells;
        let (at_mm, step_mm) = marched[step as usize];
        at_mm + step_mm * step.fract()
    }));
}

fn push_cells<const N: usize>(
    cells: &mut Vec<Cell<N>>,
    entry: &Entry<N>,
    part: &Part,
    nodes: &[f64],
) {
    let (offset_mm, end) = (part.start - entry.span.start, part.start + part.length_mm);
    let (is_from_start, is_to_end) =
        (offset_mm == 0.0, (entry.span.end - end).abs() < SAME_PLACE_MM);
    let mut left = if is_from_start { entry.shapes[0] } else { entry.shape(offset_mm) };
    let mut start = part.start;
    let last = (if is_to_end { entry.span.end } else { end }, is_to_end);
    for (end, is_span_end) in nodes.iter().map(|&mm| (part.start + mm, false)).chain([last]) {
        let (from_mm, length_mm) = (start - entry.span.start, end - start);
        let right = if is_span_end { entry.shapes[2] } else { entry.shape(from_mm + length_mm) };
        cells.push(Cell {
            span: part.span,
            start,
            length_mm,
            is_straight: entry.is_straight,
            shapes: [left, entry.shape(from_mm + length_mm / 2.0), right],
            ceiling: [0.0; 3],
            shares: [1.0; 2],
            derating: 1.0,
        });
        (start, left) = (end, right);
    }
}

fn set_bounds<const N: usize>(
    cells: &mut [Cell<N>],
    look_ahead: &LookAhead<N>,
    feed_override: &FeedOverride,
    parts: &[Part],
) {
    for crossing in parts.iter().filter_map(|part| part.crossing) {
        let first = cells.partition_point(|cell| cell.end() <= crossing.place + -crossing.reach_mm);
        let end = crossing.place + crossing.reach_mm;
        for cell in cells[first..].iter_mut().take_while(|cell| cell.start < end) {
            cell.shares = [0, 1].map(|k| cell.shares[k].min(crossing.shares[k]));
        }
    }
    let mut index = 0;
    for cell in cells {
        index += usize::from(
            parts.get(index + 1).is_some_and(|next| next.start <= cell.start + SAME_PLACE_MM),
        );
        let part = &parts[index];
        cell.derating = look_ahead.constraints.contour_share(&cell.shapes[1]);
        cell.set_ceiling(
            &look_ahead.constraints,
            feed_override
                .feed(&look_ahead[cell.span], cell.start + SAME_PLACE_MM)
                .min(part.by_density),
        );
        if let Some(crossing) = part.crossing.filter(|_| cell.start == part.start) {
            cell.ceiling[0] = cell.ceiling[0].min(crossing.speed.powi(2));
        }
    }
}
