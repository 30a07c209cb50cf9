//! Plans the next second or two: solves, checks every tick, finds the tails, and repairs.
//!
//! A window ends at rest, at a stop of the program or at a made-up one. The motion that a made-up
//! stop has slowed is thrown away and planned again with the next window. A method that is not
//! windowed plans from rest to rest, so its windows are far longer, and are kept whole.

use crate::check::{Checker, Cursor, Fault};
use crate::feed::cell::Cell;
use crate::feed::constraints::Constraints;
use crate::feed::feed_override::FeedOverride;
use crate::feed::grid::{self, Extent};
use crate::feed::profile::{Moment, Profile, Quality};
use crate::feed::spline::COMMITTED_BRAKINGS;
use crate::look_ahead::{LookAhead, NEIGHBOURS};
use crate::method::{Problem, Solver};
use crate::pack::LEAST_STEP_MM;
use crate::repair::{repair, slow_down};
use crate::stop::branch::{Branch, Candidate, Gap, STRETCH_S, STRETCH_TICKS, Scene, Stretch};
use crate::stop::tail::Ahead;
use knotfeed_geometry::{Distance, Vector};
use knotfeed_toolpath::Refusal;

/// The motion in a window. A longer one throws less away at its end, but delays the start and each
/// change of the override.
const WINDOW_S: f64 = 1.5;
/// Ends a window sooner among short spans, which bounds its memory and its wait.
const WINDOW_SPANS: usize = 2000;
/// The same two bounds for a method that is not windowed, which must really stop where they end.
const WHOLE_TICKS: f64 = 200_000.0;
const WHOLE_SPANS: usize = 50_000;
/// After this many repairs in place, the whole window is slowed, which counts as a fallback.
const LOCAL_REPAIRS: u32 = 12;
/// A whole run has more places to repair, and loses more if all of it is slowed.
const WHOLE_LOCAL_REPAIRS: u32 = 3 * LOCAL_REPAIRS;
/// After this many the window is given up, so that planning always ends.
const ALL_REPAIRS: u32 = 60;
/// The repairs that are spent on making holds quicker. After them a slow hold is put up with.
const HOLD_REPAIRS: u32 = 5;
/// Below this share of the feed, a higher override would change nothing.
const NEAR_FEED: f64 = 0.7;
/// A window lasts at least this many braking times, or its made-up stop would slow most of it.
const WINDOW_BRAKINGS: f64 = 10.0;
/// And this many ticks, so that it has several branch points at a long period.
const WINDOW_TICKS: f64 = 30.0;
/// A span may run over the window's end by this share of it. A cut there would leave a stub.
const OVERRUN_WINDOWS: f64 = 0.3;
/// Of a span that is cut, the window takes at least this share of its own length, and so no sliver.
const LEAST_CUT_WINDOWS: f64 = 0.1;
/// Motion up to a real stop is kept whole unless it lasts this many times longer than was foreseen,
/// which would delay its first chunk.
const KEPT_WHOLE_WINDOWS: f64 = 3.0;
/// The ticks that are kept end this many braking distances before a made-up stop, which has not
/// slowed them there.
const WANTED_BRAKINGS: f64 = 3.5;
/// The check goes on to this many, since the next window cannot mend a fault within its first tail.
const CHECKED_BRAKINGS: f64 = 1.8;
/// This share of a window is kept in any case, so that planning gets on.
const LEAST_WANTED_SHARE: f64 = 0.25;
/// No more than this is kept of a window that turns out slow, which bounds the wait for it.
const MOST_WANTED_WINDOWS: f64 = 2.0;
/// The check goes beyond the kept ticks by this share of a window at most, as that work is thrown
/// away.
const CHECKED_WINDOWS: f64 = 0.25;
/// And by this many stretches at least, so that the last one finds a branch point to end at.
const CHECKED_STRETCHES: f64 = 2.0;
/// The ticks in a stretch that may become its branch point. With more, it ends sooner after a place
/// with no tail, but more searches fail.
const CANDIDATES_PER_STRETCH: f64 = 4.0;
/// Candidates are no more ticks or spans apart than this, so that a full stretch overruns by
/// little.
const CANDIDATE_TICKS: usize = STRETCH_TICKS / 8;
const CANDIDATE_SPANS: usize = 16;

/// The planned part of a window.
#[derive(Debug, Default)]
pub(crate) struct Window<const N: usize> {
    pub stretches: Vec<Stretch<N>>,
    pub is_fallback: bool,
    cells: Vec<Cell<N>>,
    /// The motion at the start of each cell.
    planned: Vec<Moment>,
    checked_to: Distance,
}

impl<const N: usize> Window<N> {
    /// One tick, which comes to rest at the cursor.
    fn of_last_tick(cursor: Cursor<N>) -> Self {
        let stretch = Stretch { ticks: vec![cursor.distance], end: Branch::at_rest(cursor) };
        Self { stretches: vec![stretch], ..Self::default() }
    }

    /// The cells that were checked but not used. On them, the rest of this plan is a way on.
    pub(crate) fn cells_beyond(&self) -> Vec<Cell<N>> {
        let Some(last) = self.stretches.last() else { return Vec::new() };
        let is_beyond =
            |cell: &&Cell<N>| cell.end() > last.end.moment.distance && cell.start < self.checked_to;
        self.cells.iter().filter(is_beyond).copied().collect()
    }

    /// The cells from `branch` on that a plan with a higher override takes over, so that this plan
    /// stays a way on: those before it nears the feed, and up to the last repair.
    pub(crate) fn cells_committed(
        &self,
        look_ahead: &LookAhead<N>,
        feed_override: &FeedOverride,
        branch: &Branch<N>,
    ) -> Vec<Cell<N>> {
        let from = branch.moment.distance;
        let reach = from + COMMITTED_BRAKINGS * (branch.rest().distance - from);
        let first = self.cells.partition_point(|cell| cell.end() <= from);
        let cells =
            &self.cells[first..self.cells.partition_point(|it| it.start < reach).max(first)];
        let is_slow = |(cell, planned): &(&Cell<N>, &Moment)| {
            planned.speed < NEAR_FEED * look_ahead[cell.span].feed(feed_override.scales)
        };
        let slow = cells.iter().zip(&self.planned[first..]).take_while(is_slow).count();
        let repaired =
            cells.iter().rposition(|cell| cell.derating < 1.0).map_or(0, |last| last + 1);
        cells[..slow.max(repaired)].to_vec()
    }

    pub(crate) fn reaches(&self, place: Distance) -> bool {
        self.cells.last().is_some_and(|cell| cell.end() >= place)
    }

    /// Whether the tool has a choice of ways on from a moment of this plan.
    pub(crate) fn has_room(&self, constraints: &Constraints<N>, moment: Moment) -> bool {
        self.cells.is_empty()
            || Ahead::of(constraints, &self.cells, &self.planned, &moment).has_room(moment)
    }
}

/// The ticks of a profile, up to a little beyond those that are kept.
struct Sampled<const N: usize> {
    ticks: Vec<Distance>,
    candidates: Vec<Candidate<N>>,
    wanted: usize,
    faults: Vec<Fault>,
}

/// Plans on from `from`. `None` if no motion but its tail was found, or none at all.
pub(crate) fn plan<const N: usize>(
    solver: &Solver<N>,
    look_ahead: &mut LookAhead<N>,
    checker: &Checker<N>,
    feed_override: &FeedOverride,
    from: &Branch<N>,
    mut cells: Vec<Cell<N>>,
) -> Result<Option<Window<N>>, Refusal> {
    let mut start = from.moment;
    let is_windowed = solver.method.is_windowed();
    if !is_windowed && start.speed > 0.0 {
        return Ok(None);
    }
    // A rest of the span that is within the noise is skipped.
    let span_end = look_ahead[look_ahead.span_from(start.distance)].span.end;
    if span_end - start.distance < LEAST_STEP_MM {
        start.distance = span_end;
        look_ahead.load(look_ahead.span_from(span_end))?;
        if look_ahead.rests_before(look_ahead.span_from(span_end)) {
            let mut cursor = from.cursor;
            checker.step(look_ahead, feed_override, &mut cursor, span_end);
            return Ok(Some(Window::of_last_tick(cursor)));
        }
    }
    let (extent, window_s) =
        extent(look_ahead, feed_override, &start, from.rest().distance, is_windowed)?;
    lay_cells(&mut cells, look_ahead, feed_override, &extent);
    let search =
        Search { solver, look_ahead, checker, feed_override, from, start, extent, window_s };
    Ok(search.run(cells))
}

/// Keeps what lies within the extent of an earlier plan's cells, and covers the rest with new ones.
fn lay_cells<const N: usize>(
    cells: &mut Vec<Cell<N>>,
    look_ahead: &LookAhead<N>,
    feed_override: &FeedOverride,
    extent: &Extent,
) {
    cells.retain(|cell| cell.end() - extent.start > LEAST_STEP_MM && cell.end() < extent.end);
    if let Some(first) = cells.first_mut() {
        first.trim(&look_ahead[first.span], extent.start.max(first.start));
    }
    grid::extend(cells, look_ahead, feed_override, extent);
}

/// What stays the same while one window is solved and repaired.
struct Search<'a, const N: usize> {
    solver: &'a Solver<N>,
    look_ahead: &'a LookAhead<N>,
    checker: &'a Checker<N>,
    feed_override: &'a FeedOverride,
    from: &'a Branch<N>,
    /// The moment of `from`, beyond any sliver of its span.
    start: Moment,
    extent: Extent,
    window_s: f64,
}

/// What the check and the search for tails make of a profile.
struct Verdict<const N: usize> {
    faults: Vec<Fault>,
    gaps: Vec<Gap>,
    /// `None` if a tick breaks a limit, or the FPGA could not hold a stretch.
    stretches: Option<Vec<Stretch<N>>>,
    checked_to: Distance,
}

impl<const N: usize> Search<'_, N> {
    /// Solves, judges and repairs, until a plan passes.
    fn run(&self, mut cells: Vec<Cell<N>>) -> Option<Window<N>> {
        let method = self.solver.method;
        let local_repairs = if method.is_windowed() { LOCAL_REPAIRS } else { WHOLE_LOCAL_REPAIRS };
        let mut slow_to_hold = None;
        let mut rest_ticks = 0;
        let mut committed = Vec::new();
        for repairs in 0..ALL_REPAIRS {
            let Some((profile, quality)) = self.solve(&mut cells, &mut committed) else { break };
            let planned = profile.at_places(cells.iter().map(|cell| cell.start));
            let Verdict { mut faults, gaps, stretches, checked_to } =
                self.judge(&cells, &planned, &profile, rest_ticks);
            if let Some(stretches) = stretches {
                let is_fallback = quality == Quality::Slowed || repairs > LOCAL_REPAIRS;
                if gaps.is_empty() || repairs >= HOLD_REPAIRS {
                    return Some(Window { stretches, is_fallback, cells, planned, checked_to });
                }
                let (cells, planned) = (cells.clone(), planned.clone());
                slow_to_hold = Some(Window { stretches, is_fallback, cells, planned, checked_to });
            }
            if rest_ticks == 0 && self.needs_pause(&faults) {
                rest_ticks = 1;
                continue;
            }
            if repairs >= local_repairs {
                if self.start.speed > 0.0 {
                    break;
                }
                slow_down(&mut cells, &planned, self.extent.start..self.extent.end);
            }
            method.blame(&mut faults);
            repair(&mut cells, &planned, &faults, &gaps, repairs);
        }
        slow_to_hold
    }

    /// `committed` keeps the cells within the tail of the start, as they were at the last solution.
    fn solve(
        &self,
        cells: &mut [Cell<N>],
        committed: &mut Vec<Cell<N>>,
    ) -> Option<(Profile, Quality)> {
        let Self { solver, look_ahead, feed_override, start, .. } = *self;
        let solve = |cells: &[Cell<N>]| {
            let machine = &solver.machine;
            solver.sized.solve(&Problem { cells, start, machine, look_ahead, feed_override })
        };
        let mut solved = solve(cells);
        if solved.is_none() && !committed.is_empty() {
            // The repair asked for more than the tool can still do, so it begins further on.
            cells[..committed.len()].copy_from_slice(committed);
            solved = solve(cells);
        }
        committed.clear();
        committed.extend(cells.iter().take_while(|cell| cell.start < self.from.rest().distance));
        solved
    }

    /// Checks the ticks of a profile that begins after `rest_ticks`, and cuts them if they pass.
    fn judge(
        &self,
        cells: &[Cell<N>],
        planned: &[Moment],
        profile: &Profile,
        rest_ticks: usize,
    ) -> Verdict<N> {
        let Self { look_ahead, checker, feed_override, from, window_s, .. } = *self;
        let closeness = self.solver.method.closeness();
        let scene = Scene { look_ahead, checker, feed_override, cells, planned, closeness };
        let is_windowed = self.solver.method.is_windowed();
        let is_kept_whole = !is_windowed
            || (self.extent.ends_at_stop && profile.seconds() <= KEPT_WHOLE_WINDOWS * window_s);
        let kept =
            if is_kept_whole { [usize::MAX; 2] } else { kept_ticks(&scene, profile, window_s) };
        let Sampled { ticks, candidates, wanted, faults } =
            sample(&scene, profile, &from.cursor, rest_ticks, kept);
        let checked_to = ticks.last().copied().unwrap_or(self.start.distance);
        if !faults.is_empty() {
            return Verdict { faults, gaps: Vec::new(), stretches: None, checked_to };
        }
        let (mut stretches, mut gaps) = scene.cut(&from.cursor, &ticks, &candidates, wanted);
        gaps.retain(|gap| is_windowed || gap.is_too_long);
        let fits = !gaps.iter().any(|gap| gap.is_too_long);
        if fits && is_windowed {
            scene.end_with_room(&mut stretches, checked_to);
        }
        Verdict { faults, gaps, stretches: fits.then_some(stretches), checked_to }
    }

    /// Ticks on both sides of a stop at a corner see each other, until a pause parts them.
    fn needs_pause(&self, faults: &[Fault]) -> bool {
        let cursor = &self.from.cursor;
        self.start.speed == 0.0
            && cursor.rates.velocity() != Vector::ZERO
            && faults.iter().any(|(place, _)| place.start <= cursor.distance)
    }
}

/// How far to plan, and about how long that takes.
fn extent<const N: usize>(
    look_ahead: &mut LookAhead<N>,
    feed_override: &FeedOverride,
    start: &Moment,
    braked: Distance,
    is_windowed: bool,
) -> Result<(Extent, f64), Refusal> {
    let first = look_ahead.span_from(start.distance);
    let (mut window_s, most_spans) = match is_windowed {
        true => (WINDOW_S, WINDOW_SPANS),
        false => (WHOLE_TICKS * look_ahead.constraints.limits.period_s, WHOLE_SPANS),
    };
    let mut seconds = 0.0;
    let mut index = first;
    let (end, ends_at_stop) = loop {
        look_ahead.load(index + NEIGHBOURS)?;
        let entry = &look_ahead[index];
        let from = entry.span.start.max(braked).min(entry.span.end);
        let length_mm = entry.span.end - from;
        let mut speed =
            entry.feed(feed_override.scales).min(entry.ability.speed).min(entry.steady_speed);
        speed = speed.min(feed_override.by_density(look_ahead, index));
        if entry.impulse.speed() < speed {
            speed = speed.min(entry.impulse.speed() + entry.ability.speed_after(length_mm / 2.0));
        }
        window_s = window_s
            .max(WINDOW_BRAKINGS * entry.ability.braking_s(speed))
            .max(WINDOW_TICKS * look_ahead.constraints.limits.period_s);
        let left_mm = (window_s - seconds) * speed;
        if length_mm > left_mm.max(0.0) + OVERRUN_WINDOWS * window_s * speed {
            break (from + left_mm.max(LEAST_CUT_WINDOWS * window_s * speed), false);
        }
        seconds += length_mm / speed;
        index += 1;
        let ends_block = || look_ahead.begins_line(index) && entry.span.end >= braked;
        let must_rest =
            look_ahead.rests_before(index) || (feed_override.single_block && ends_block());
        if must_rest || seconds > window_s || index - first >= most_spans {
            break (entry.span.end, must_rest);
        }
    };
    let ends_at_stop = ends_at_stop || !is_windowed;
    Ok((Extent { start: start.distance, start_speed: start.speed, end, ends_at_stop }, window_s))
}

/// The time until the made-up stop is less than `brakings` braking distances away.
fn seconds_before_end<const N: usize>(scene: &Scene<N>, profile: &Profile, brakings: f64) -> f64 {
    let is_clear = |cell: &Cell<N>, speed: f64| {
        let braking_mm = speed * scene.look_ahead[cell.span].ability.braking_s(speed) / 2.0;
        profile.end - cell.end() > brakings * (braking_mm + cell.length_mm)
    };
    let pieces = scene.cells.iter().zip(&profile.pieces);
    let clear = pieces.take_while(|(cell, piece)| is_clear(cell, piece.start.speed));
    clear.map(|(_, piece)| piece.seconds).sum()
}

/// How many ticks of a window with a made-up stop are wanted, and how many are checked.
fn kept_ticks<const N: usize>(scene: &Scene<N>, profile: &Profile, window_s: f64) -> [usize; 2] {
    let clear_s = |brakings: f64| seconds_before_end(scene, profile, brakings);
    // The last stretch goes on beyond the ticks that are wanted.
    let wanted_s = (clear_s(WANTED_BRAKINGS) - STRETCH_S)
        .max(profile.seconds() * LEAST_WANTED_SHARE)
        .min(MOST_WANTED_WINDOWS * window_s);
    let checked_s = clear_s(CHECKED_BRAKINGS)
        .min(wanted_s + window_s * CHECKED_WINDOWS)
        .max(wanted_s + CHECKED_STRETCHES * STRETCH_S);
    [wanted_s, checked_s]
        .map(|seconds| (seconds / scene.look_ahead.constraints.limits.period_s).ceil() as usize)
}

/// Checks the ticks, and picks those that may become branch points.
fn sample<const N: usize>(
    scene: &Scene<N>,
    profile: &Profile,
    from: &Cursor<N>,
    rest_ticks: usize,
    [wanted, checked]: [usize; 2],
) -> Sampled<N> {
    let Scene { look_ahead, checker, feed_override, .. } = *scene;
    let period_s = look_ahead.constraints.limits.period_s;
    let stride_s = STRETCH_S / CANDIDATES_PER_STRETCH / scene.closeness;
    let stride = ((stride_s / period_s) as usize).clamp(1, CANDIDATE_TICKS);
    let mut sampled =
        Sampled { ticks: Vec::new(), candidates: Vec::new(), wanted, faults: Vec::new() };
    let (mut cursor, mut tried) = (*from, (0, from.span));
    let pause =
        std::iter::repeat_n(Moment { distance: from.distance, ..Moment::default() }, rest_ticks);
    for moment in pause.chain(profile.ticks(period_s)).take(checked) {
        let mut excess = checker.step(look_ahead, feed_override, &mut cursor, moment.distance);
        let is_at_rest = moment.speed == 0.0 && moment.distance == profile.end;
        if is_at_rest && !excess.is_fault() {
            excess = checker.staying(&cursor);
        }
        let count = sampled.ticks.len() + 1;
        if excess.is_fault() {
            let earliest = count.checked_sub(checker.ticks_behind(excess));
            let earliest = earliest.map_or(from.distance, |tick| sampled.ticks[tick]);
            sampled.faults.push((earliest..moment.distance, excess));
        }
        sampled.ticks.push(moment.distance);
        let is_due = count >= tried.0 + stride || cursor.span >= tried.1 + CANDIDATE_SPANS;
        if is_at_rest || (is_due && moment.speed > 0.0) {
            sampled.candidates.push(Candidate { ticks: count, moment, cursor });
            tried = (count, cursor.span);
        }
    }
    sampled
}
