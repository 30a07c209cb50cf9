//! Hands out the windows' stretches as chunks, and goes back to an earlier branch point on request.

use crate::check::{Checker, Cursor, PARTING_TICKS};
use crate::chunk::{Chunk, Controls, Plan, Restart, Then};
use crate::events::schedule::EventSchedule;
use crate::events::tap::Hole;
use crate::exact_path::{ExactPath, Leg};
use crate::feed::cell::Cell;
use crate::feed::constraints::Constraints;
use crate::feed::feed_override::{FeedOverride, Grace};
use crate::look_ahead::{LookAhead, Scales};
use crate::method::Solver;
use crate::open_path::{self, Inlet};
use crate::smooth::SmoothPath;
use crate::stop::branch::{Branch, STRETCH_S, STRETCH_TICKS, Stretch, Tail};
use crate::sweep::Sweep;
use crate::window::Window;
use crate::{check, window};
use knotfeed_geometry::{AxisVector, Distance, LINEAR_AXES};
use knotfeed_toolpath::{Refusal, Steps};
use std::collections::VecDeque;
use std::sync::Arc;

/// The device rounds the distance of its last tick, which may so lie this far beyond the path.
const END_ROUNDING_MM: f64 = 1e-9;
/// A lowered override holds after this many lengths of the tail. A plan brakes less hard than a
/// tail does, so one length would leave it no way on.
const GRACE_TAILS: f64 = 1.25;
/// Until then the speed may rise by this many times what it does in the tail, for the same reason.
const GRACE_RISE: f64 = 1.3;
/// Keeps the present speed below the ceiling of the grace, from which the plan takes its margin.
const GRACE_SPEED_ROOM: f64 = 1.002;

/// All that later chunks depend on, at the end of a chunk.
#[derive(Clone, Debug)]
struct Bookmark<const N: usize> {
    next_number: u64,
    next_span: usize,
    branch: Branch<N>,
    schedule: EventSchedule,
    feed_override: FeedOverride,
    /// Scales and single block that have not begun, since the tool has had no choice of motion.
    next_override: Option<(Scales, bool)>,
    /// The spans that an open path had, if the window rests at their end.
    spans_known: Option<usize>,
    /// The window that the tool is in, and how many of its stretches are handed out.
    window: Arc<Window<N>>,
    stretches_taken: usize,
    is_finished: bool,
}

impl<const N: usize> Bookmark<N> {
    fn enter(&mut self, window: Window<N>) {
        (self.window, self.stretches_taken) = (Arc::new(window), 0);
        self.spans_known = None;
    }

    fn take_stretch(&mut self) -> Option<Stretch<N>> {
        let stretch = self.window.stretches.get(self.stretches_taken)?.clone();
        self.stretches_taken += 1;
        Some(stretch)
    }
}

/// Plans over `N` axes by one method, and keeps that method's limits on every tick.
pub(crate) struct Chunker<const N: usize> {
    solver: Solver<N>,
    look_ahead: LookAhead<N>,
    checker: Checker<N>,
    now: Bookmark<N>,
    /// One for each chunk that a restart may still name.
    bookmarks: VecDeque<Bookmark<N>>,
    first: Bookmark<N>,
    controls: Controls,
    fallbacks: u64,
}

impl<const N: usize> Chunker<N> {
    pub(crate) fn new(
        steps: Steps,
        start: AxisVector,
        solver: Solver<N>,
        sweep: Sweep<N>,
        feed_scale: f64,
    ) -> Self {
        let (limits, start) = (&solver.machine, sweep.point(start));
        let exact = Box::new(ExactPath::new(steps, limits, sweep.mm_per_unit));
        let legs = solver.sized.reshape(Box::new(SmoothPath::new(exact, limits)), limits);
        let look_ahead = LookAhead::new(legs, start, Constraints::new(&solver.planned), sweep);
        let cursor = Cursor::at_rest(Distance(0), 0, start, limits.period_s);
        Self::along(look_ahead, cursor, solver, feed_scale)
    }

    pub(crate) fn open(start: AxisVector, solver: Solver<N>, sweep: Sweep<N>) -> (Self, Inlet) {
        let (limits, start) = (&solver.machine, sweep.point(start));
        let (inlet, outlet, stand) = open_path::open(start, limits, sweep.mm_per_unit);
        let legs = Box::new(outlet.map(|leg| leg.map(Leg::resized)));
        let mut look_ahead = LookAhead::new(legs, start, Constraints::new(limits), sweep);
        look_ahead.open(&stand);
        let cursor = Cursor::at_rest(stand.span.end, 0, start, limits.period_s);
        (Self::along(look_ahead, cursor, solver, 1.0), inlet)
    }

    fn along(
        look_ahead: LookAhead<N>,
        cursor: Cursor<N>,
        solver: Solver<N>,
        feed_scale: f64,
    ) -> Self {
        let now = Bookmark {
            next_number: 0,
            next_span: 0,
            branch: Branch::at_rest(cursor),
            schedule: EventSchedule::default(),
            feed_override: FeedOverride {
                scales: Scales::new(feed_scale, 1.0),
                single_block: false,
                grace: None,
                spans_per_s: f64::INFINITY,
            },
            next_override: None,
            spans_known: None,
            window: Arc::default(),
            stretches_taken: 0,
            is_finished: false,
        };
        Self {
            checker: Checker::new(&solver.kept, look_ahead.sweep.mm_per_unit),
            solver,
            look_ahead,
            first: now.clone(),
            now,
            bookmarks: VecDeque::new(),
            controls: Controls::NONE,
            fallbacks: 0,
        }
    }

    pub(crate) fn set_spans_per_s(&mut self, spans_per_s: f64) {
        self.now.feed_override.spans_per_s = spans_per_s;
        self.first = self.now.clone();
    }

    fn period_s(&self) -> f64 {
        self.look_ahead.constraints.limits.period_s
    }

    fn stretch_ticks(&self) -> usize {
        ((STRETCH_S / self.period_s()).round() as usize).clamp(1, STRETCH_TICKS)
    }

    /// Whether the path goes on from where the last chunk ended.
    fn has_path_left(&mut self) -> Result<bool, Refusal> {
        let next = self.look_ahead.span_from(self.now.branch.cursor.distance);
        Ok(self.look_ahead.load(next)? && !self.look_ahead.is_motionless)
    }

    /// Fills the chunk with a tapped hole if the tool is ready for one, or else with a stretch.
    fn fill(&mut self, chunk: &mut Chunk) -> Result<(), Refusal> {
        let Self { solver, look_ahead, checker, now: Bookmark { branch, schedule, .. }, .. } = self;
        let cursor = branch.cursor;
        let is_ready = branch.tail.is_none()
            && schedule.is_before_hole(look_ahead, cursor.distance)
            && checker.settling_ticks(&cursor) == 0;
        if is_ready {
            let hole =
                Hole { limits: solver.machine.bounded(), look_ahead, checker, schedule, cursor };
            *branch = Branch::at_rest(hole.tap(chunk)?);
            return Ok(());
        }
        let Stretch { ticks, end } = self.next_stretch()?;
        self.now.branch = end;
        // The events at the end of the path come with the leg after the last.
        self.has_path_left()?;
        let Bookmark { branch, schedule, .. } = &mut self.now;
        schedule.fill(chunk, &self.look_ahead, cursor.distance, &ticks, branch.tail.is_none());
        if let Some(tail) = &branch.tail {
            schedule.fill_tail(chunk, &self.look_ahead, branch.cursor.distance, tail);
        }
        Ok(())
    }

    fn next_stretch(&mut self) -> Result<Stretch<N>, Refusal> {
        self.change_plan()?;
        if let Some(stretch) = self.now.take_stretch() {
            return Ok(stretch);
        }
        let has_path_left = self.has_path_left()?;
        let Bookmark { branch, schedule, .. } = &self.now;
        let mut cursor = branch.cursor;
        let is_at_rest = branch.tail.is_none();
        let settling_ticks = if is_at_rest { self.checker.settling_ticks(&cursor) } else { 0 };
        let rest_ticks = schedule.dwell_ticks.max(settling_ticks as u64);
        let must_wait = rest_ticks > 0 || schedule.must_wait(&self.look_ahead, cursor.distance);
        if is_at_rest && (must_wait || !has_path_left) {
            let count = rest_ticks.clamp(1, self.stretch_ticks() as u64) as usize;
            for _ in 0..count {
                self.checker.stay(&mut cursor);
            }
            return Ok(Stretch {
                ticks: vec![cursor.distance; count],
                end: Branch::at_rest(cursor),
            });
        }
        if !self.plan_window(self.now.feed_override, self.now.window.cells_beyond())? {
            self.now.enter(Window::default());
        }
        self.now.take_stretch().or_else(|| self.follow_tail()).ok_or_else(|| Refusal {
            line: self.look_ahead.line_at(cursor.distance),
            message: "no motion along this move keeps the machine's limits".into(),
        })
    }

    /// Goes on at `feed_override` if a window is found, and returns whether one is.
    fn plan_window(
        &mut self,
        feed_override: FeedOverride,
        cells: Vec<Cell<N>>,
    ) -> Result<bool, Refusal> {
        let Self { solver, look_ahead, checker, now, .. } = self;
        let Some(window) =
            window::plan(solver, look_ahead, checker, &feed_override, &now.branch, cells)?
        else {
            return Ok(false);
        };
        self.fallbacks += u64::from(window.is_fallback);
        now.feed_override = feed_override;
        let held = look_ahead.held();
        let is_at_open_end =
            look_ahead.legs_read.is_some() && window.reaches(look_ahead[held.end - 1].span.end);
        now.enter(window);
        now.spans_known = is_at_open_end.then_some(held.end);
        Ok(true)
    }

    /// Leaves the running plan for one with a new override, or for one that goes on along an open path.
    ///
    /// In the midst of full braking the running plan is the only way on, and the change waits for a
    /// later branch point. A slower plan is tried at each; a faster one only where there is room.
    fn change_plan(&mut self) -> Result<(), Refusal> {
        let is_longer = self.now.spans_known.map_or(Ok(false), |it| self.look_ahead.load(it))?;
        let Bookmark { branch, feed_override: old, window, next_override, .. } = &self.now;
        let Some((scales, single_block)) =
            next_override.or(is_longer.then_some((old.scales, old.single_block)))
        else {
            return Ok(());
        };
        let is_slower = scales.feed < old.scales.feed
            || scales.rapid < old.scales.rapid
            || (single_block && !old.single_block);
        let cells = match is_slower || is_longer || old.single_block {
            true => Vec::new(),
            false => window.cells_committed(&self.look_ahead, old, branch),
        };
        let grace = if next_override.is_some() { grace(branch, old) } else { old.grace };
        let new = FeedOverride { scales, single_block, grace, ..*old };
        if branch.tail.is_none() || !self.solver.method.is_windowed() {
            self.now.feed_override = new;
            self.now.enter(Window::default());
        } else if !is_slower && !window.has_room(&self.look_ahead.constraints, branch.moment) {
            return Ok(());
        } else if !self.plan_window(new, cells)? {
            self.fallbacks += u64::from(!is_slower);
            return Ok(());
        }
        self.now.next_override = None;
        Ok(())
    }

    /// Whether the tool has just come to rest at the end of a line.
    fn ends_block(&self, from: Distance) -> bool {
        let Branch { cursor, tail, .. } = &self.now.branch;
        let next = self.look_ahead.span_from(cursor.distance);
        let is_at_join = self.look_ahead[cursor.span].span.end == cursor.distance;
        let is_last = next == self.look_ahead.held().end;
        tail.is_none()
            && cursor.distance > from
            && is_at_join
            && (is_last || self.look_ahead.begins_line(next))
    }

    /// The fallback in motion: brakes for one stretch, after which planning is tried again.
    fn follow_tail(&mut self) -> Option<Stretch<N>> {
        let tail = self.now.branch.tail.as_ref()?;
        self.fallbacks += u64::from(self.solver.method.is_windowed());
        let (taken, left) = tail.ticks.split_at(self.stretch_ticks().min(tail.ticks.len()));
        let mut cursor = self.now.branch.cursor;
        for tick in taken {
            self.checker.step(
                &self.look_ahead,
                &self.now.feed_override,
                &mut cursor,
                tick.distance,
            );
        }
        let tail = (!left.is_empty()).then(|| Arc::new(Tail::new(left.to_vec(), tail.end)));
        let end = Branch { moment: *taken.last()?, cursor, tail };
        Some(Stretch { ticks: taken.iter().map(|tick| tick.distance).collect(), end })
    }

    fn bookmark(&self, chunk: u64) -> Result<Bookmark<N>, Refusal> {
        let found = self.bookmarks.iter().find(|bookmark| bookmark.next_number == chunk + 1);
        found
            .cloned()
            .ok_or_else(|| self.refusal(format!("chunk {chunk} is not there to go on from")))
    }

    fn refusal(&self, message: String) -> Refusal {
        Refusal { line: self.look_ahead.line_at(self.now.branch.cursor.distance), message }
    }

    /// Reads up to a place that an earlier host reached, and replays its events.
    fn skip_to(&mut self, distance: Distance, events_passed: u64) -> Result<Cursor<N>, Refusal> {
        let mut span = self.now.branch.cursor.span;
        let mut is_on_path =
            distance >= self.now.branch.cursor.distance && self.look_ahead.load(span)?;
        while is_on_path {
            let has_next = self.look_ahead.load(span + 1)?;
            let schedule = &mut self.now.schedule;
            while let Some(event) = self
                .look_ahead
                .event(schedule.events_passed)
                .filter(|_| schedule.events_passed < events_passed)
            {
                schedule.replay(&self.look_ahead, event, distance);
            }
            let end = self.look_ahead[span].span.end;
            if distance <= end + if has_next { 0.0 } else { END_ROUNDING_MM } {
                break;
            }
            self.look_ahead.release(end, schedule.events_passed);
            (span, is_on_path) = (span + 1, has_next);
        }
        if !is_on_path || self.now.schedule.events_passed != events_passed {
            return Err(self.refusal(
                "the place where the machine stands is not on this program's path".into(),
            ));
        }
        let distance = distance.min(self.look_ahead[span].span.end);
        Ok(Cursor::at_rest(
            distance,
            span,
            check::point(&self.look_ahead, span, distance),
            self.period_s(),
        ))
    }

    /// Goes on from rest on a device that has dropped its spans.
    fn rest_at(&mut self, mut cursor: Cursor<N>) {
        for _ in 0..PARTING_TICKS {
            self.checker.stay(&mut cursor);
        }
        self.now.branch = Branch::at_rest(cursor);
        self.now.next_span = cursor.span;
        self.now.feed_override.grace = None;
        self.now.enter(Window::default());
    }
}

/// The time that a lowered override takes: a little more than a stop would.
fn grace<const N: usize>(branch: &Branch<N>, feed_override: &FeedOverride) -> Option<Grace> {
    let (tail, from) = (branch.tail.as_ref()?, branch.moment);
    let peak = tail.ticks.iter().map(|tick| tick.speed).fold(from.speed, f64::max);
    let earlier = feed_override.grace.filter(|grace| grace.until > from.distance);
    let now = feed_override.scales;
    let before = earlier.map_or(now, |grace| grace.scales);
    Some(Grace {
        until: from.distance + GRACE_TAILS * (tail.end.distance - from.distance),
        scales: Scales { feed: now.feed.max(before.feed), rapid: now.rapid.max(before.rapid) },
        speed: GRACE_SPEED_ROOM * (from.speed + GRACE_RISE * (peak - from.speed)),
    })
}

impl<const N: usize> Plan for Chunker<N> {
    fn next_chunk(&mut self) -> Result<Option<Chunk>, Refusal> {
        if self.now.is_finished {
            return Ok(None);
        }
        let (number, has_rotary_axes) = (self.now.next_number, N > LINEAR_AXES);
        let mut chunk = Chunk { number, has_rotary_axes, ..Chunk::default() };
        if self.look_ahead.load(0)? {
            let from = self.now.branch.cursor.distance;
            self.fill(&mut chunk)?;
            let has_path_left = self.has_path_left()?;
            if self.now.feed_override.single_block && self.ends_block(from) {
                chunk.then = Then::WaitForOperator;
            }
            let Bookmark { next_span, branch, schedule, .. } = &mut self.now;
            chunk.ignored = schedule.ignored_until(&self.look_ahead, branch.rest().distance);
            let sweep = &self.look_ahead.sweep;
            let entries = (*next_span..=branch.rest().span).map(|index| &self.look_ahead[index]);
            (chunk.spans, chunk.feeds_mm_per_s) =
                entries.map(|entry| (sweep.for_device(&entry.span), entry.feed_mm_per_s)).unzip();
            *next_span += chunk.spans.len();
            let is_waiting =
                schedule.dwell_ticks > 0 || self.look_ahead.event(schedule.events_passed).is_some();
            if !has_path_left && !is_waiting && branch.tail.is_none() && chunk.then == Then::GoOn {
                chunk.then = Then::Finish;
            }
        } else {
            chunk.events =
                (0..).map_while(|index| Some((index, self.look_ahead.event(index)?.1))).collect();
            chunk.then = Then::Finish;
        }
        let is_provisional = self.now.spans_known.is_some() || chunk.then == Then::Finish;
        chunk.legs_known = self.look_ahead.legs_read.filter(|_| is_provisional);
        self.now.next_number += 1;
        self.now.is_finished = chunk.then == Then::Finish;
        self.bookmarks.push_back(self.now.clone());
        Ok(Some(chunk))
    }

    fn restart(&mut self, from: Restart, feed_scale: f64) -> Result<(), Refusal> {
        match from {
            Restart::Start => self.now = self.first.clone(),
            Restart::Branch(chunk) => self.now = self.bookmark(chunk)?,
            Restart::AfterTail(chunk) => {
                self.now = self.bookmark(chunk)?;
                self.rest_at(*self.now.branch.rest());
            }
            Restart::At { distance, events_passed } => {
                let cursor = self.skip_to(distance, events_passed)?;
                self.rest_at(cursor);
            }
        }
        let Controls { rapid_scale, single_block } = self.controls;
        let (old, new) =
            (self.now.feed_override, (Scales::new(feed_scale, rapid_scale), single_block));
        self.now.next_override = (new != (old.scales, old.single_block)).then_some(new);
        self.now.is_finished &= self.look_ahead.legs_read.is_none();
        self.bookmarks.retain(|bookmark| bookmark.next_number <= self.now.next_number);
        Ok(())
    }

    fn set_controls(&mut self, controls: Controls) {
        self.controls = controls;
    }

    fn release_before(&mut self, chunk: u64) {
        while self.bookmarks.front().is_some_and(|bookmark| bookmark.next_number <= chunk) {
            self.bookmarks.pop_front();
        }
        let oldest = self.bookmarks.front().unwrap_or(&self.now);
        self.look_ahead.release(oldest.branch.cursor.distance, oldest.schedule.events_passed);
    }

    fn fallbacks(&self) -> u64 {
        self.fallbacks + self.look_ahead.fallbacks
    }
}
