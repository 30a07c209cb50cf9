//! Cuts checked ticks into stretches that each end at rest or at a branch point with a tail.

use super::tail::Ahead;
use crate::check::{Checker, Cursor};
use crate::chunk::Segment;
use crate::feed::cell::Cell;
use crate::feed::feed_override::FeedOverride;
use crate::feed::profile::Moment;
use crate::look_ahead::LookAhead;
use crate::pack::{CUBIC_TICKS, pack};
use knotfeed_geometry::Distance;
use knotfeed_protocol::{SEGMENT_CAPACITY, SPAN_CAPACITY};
use knotfeed_toolpath::{Directive, Event};
use std::ops::Range;
use std::sync::Arc;

/// The time between branch points, where there are tails. A hold waits for the next one, and each
/// costs a search and a tail in the FPGA's buffer.
pub(crate) const STRETCH_S: f64 = 0.024;
/// A stretch ends sooner at this many ticks or spans, so that it fits into the buffers with its
/// tail.
pub(crate) const STRETCH_TICKS: usize = 1000;
const STRETCH_SPANS: usize = 48;
/// Or at this many ticks with an event, each of which begins a segment.
const STRETCH_EVENTS: usize = SEGMENT_CAPACITY / 8;
/// The fewest steps in which a laser's power falls in a tail. Each needs room for a segment.
const TAIL_POWERS: usize = 64;
/// Through a corner no tail is found for a few spacings. After this many the search tries harder.
const OVERDUE_SPACINGS: f64 = 4.0;
/// The time from a hold to rest that the planner slows down for, unless the machine cannot brake so fast.
const HOLD_S: f64 = 0.36;
/// The spans that a stretch and its tail may reach. Its predecessor needs the rest of the buffer.
const REACH_SPANS: usize = SPAN_CAPACITY * 5 / 8;
/// Where braking is slow, branch points lie this many to a braking time. Closer ones would cost
/// long tails and hardly shorten a hold.
const STRETCHES_PER_BRAKING: f64 = 6.0;
/// Within this many braking times of a stop, and this share of a spacing, a tail would come to rest
/// no sooner than the plan.
const STOPPING_BRAKINGS: f64 = 1.05;
const STOPPING_SPACINGS: f64 = 0.25;
/// The stretch that runs into a stop has no tail, and so has room for more events.
const STOPPING_EVENTS: usize = 2 * STRETCH_EVENTS;
/// On a machine that brakes slowly, a hold may take this many braking times, and this many ticks
/// for its rounding. That covers the wait for a branch point and a tail that starts while speeding
/// up.
const HOLD_BRAKINGS: f64 = 2.5;
const HOLD_ROUNDING_TICKS: f64 = 2.0;
/// A tail that outlasts `HOLD_S` by this many braking times only creeps, and is not worth its
/// check.
const LONGEST_TAIL_BRAKINGS: f64 = 20.0;
/// Kept free in a chunk, since its segments are only estimated before its events are placed.
const SPARE_SEGMENTS: usize = 2;

/// A tick at which new motion may begin.
#[derive(Clone, Debug)]
pub(crate) struct Branch<const N: usize> {
    pub moment: Moment,
    pub cursor: Cursor<N>,
    /// `None` at rest.
    pub tail: Option<Arc<Tail<N>>>,
}

#[derive(Debug)]
pub(crate) struct Tail<const N: usize> {
    pub ticks: Vec<Moment>,
    pub segments: Vec<Segment>,
    pub end: Cursor<N>,
}

#[derive(Clone, Debug)]
pub(crate) struct Stretch<const N: usize> {
    pub ticks: Vec<Distance>,
    pub end: Branch<N>,
}

/// A tick that may become a branch point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate<const N: usize> {
    /// How many ticks there are up to and with this one.
    pub ticks: usize,
    pub moment: Moment,
    pub cursor: Cursor<N>,
}

/// A run of the path with too few tails.
#[derive(Clone, Debug)]
pub(crate) struct Gap {
    pub place: Range<Distance>,
    /// Whether it overfills the FPGA's buffers. Otherwise it only makes a hold slow.
    pub is_too_long: bool,
}

/// The stretch that has yet to find its end.
struct OpenStretch<const N: usize> {
    /// The ticks before it, and the last of them.
    done: usize,
    from: Cursor<N>,
    /// The longest braking time in it so far.
    slowest_s: f64,
}

/// What the search for tails works in.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a, const N: usize> {
    pub look_ahead: &'a LookAhead<N>,
    pub checker: &'a Checker<N>,
    pub feed_override: &'a FeedOverride,
    pub cells: &'a [Cell<N>],
    /// The planned motion at the start of each cell.
    pub planned: &'a [Moment],
    /// Of the branch points, as the method wants it.
    pub closeness: f64,
}

impl<const N: usize> Branch<N> {
    pub(crate) fn at_rest(cursor: Cursor<N>) -> Self {
        Self {
            moment: Moment { distance: cursor.distance, ..Moment::default() },
            cursor,
            tail: None,
        }
    }

    /// Where a hold would end.
    pub(crate) fn rest(&self) -> &Cursor<N> {
        self.tail.as_ref().map_or(&self.cursor, |tail| &tail.end)
    }
}

impl<const N: usize> Tail<N> {
    pub(crate) fn new(ticks: Vec<Moment>, end: Cursor<N>) -> Self {
        let distances: Vec<Distance> = ticks.iter().map(|tick| tick.distance).collect();
        let mut segments = Vec::new();
        pack(&distances, Segment::default(), &mut segments);
        Self { ticks, segments, end }
    }
}

impl<const N: usize> Scene<'_, N> {
    /// Cuts the ticks after `from`, until one stretch ends beyond `wanted` ticks. The last candidate
    /// is the last tick, and may be at rest.
    pub(crate) fn cut(
        &self,
        from: &Cursor<N>,
        ticks: &[Distance],
        candidates: &[Candidate<N>],
        wanted: usize,
    ) -> (Vec<Stretch<N>>, Vec<Gap>) {
        let (mut stretches, mut gaps) = (Vec::new(), Vec::new());
        let mut open = OpenStretch { done: 0, from: *from, slowest_s: 0.0 };
        let stop = candidates.last().filter(|last| last.moment.speed == 0.0);
        for candidate in candidates {
            let Candidate { ticks: count, moment, cursor } = *candidate;
            let braking_s = self.look_ahead[cursor.span].ability.braking_s(moment.speed);
            open.slowest_s = open.slowest_s.max(braking_s);
            let is_at_rest = moment.speed == 0.0;
            let tail =
                if is_at_rest { None } else { self.tail_if_due(&open, candidate, stop, braking_s) };
            if !is_at_rest && tail.is_none() {
                continue;
            }
            let end = Branch { moment, cursor, tail: tail.map(Arc::new) };
            let stretch = Stretch { ticks: ticks[open.done..count].to_vec(), end };
            gaps.extend(self.gap(&open, &stretch));
            stretches.push(stretch);
            open = OpenStretch { done: count, from: cursor, slowest_s: braking_s };
            if count >= wanted || is_at_rest {
                return (stretches, gaps);
            }
        }
        // With less than half of what was wanted, the rest counts as a gap.
        if let Some(&end) = ticks.last().filter(|_| 2 * open.done < wanted) {
            gaps.push(Gap { place: open.from.distance..end, is_too_long: stretches.is_empty() });
        }
        (stretches, gaps)
    }

    fn period_s(&self) -> f64 {
        self.look_ahead.constraints.limits.period_s
    }

    /// The tail of a moving candidate, if the stretch should end there and one is found.
    fn tail_if_due(
        &self,
        open: &OpenStretch<N>,
        candidate: &Candidate<N>,
        stop: Option<&Candidate<N>>,
        braking_s: f64,
    ) -> Option<Tail<N>> {
        let period_s = self.period_s();
        let spacing_s = STRETCH_S.max(braking_s / STRETCHES_PER_BRAKING) / self.closeness;
        let elapsed_s = (candidate.ticks - open.done) as f64 * period_s;
        // Shortly before a stop, the plan itself is the best tail.
        let is_stopping = stop.is_some_and(|stop| {
            let left_s = (stop.ticks - candidate.ticks) as f64 * period_s;
            left_s < STOPPING_BRAKINGS * braking_s + spacing_s * STOPPING_SPACINGS
                && self.can_reach(open, stop)
        });
        let is_full = self.is_full(open, candidate);
        if is_stopping || (elapsed_s < spacing_s - period_s / 2.0 && !is_full) {
            return None;
        }
        self.tail(candidate, is_full || elapsed_s > OVERDUE_SPACINGS * spacing_s)
    }

    /// Whether the stretch must end for the sake of the buffers, however short its time.
    fn is_full(&self, open: &OpenStretch<N>, at: &Candidate<N>) -> bool {
        at.ticks - open.done >= STRETCH_TICKS
            || self.look_ahead.places(open.from.span, at.cursor.span) > STRETCH_SPANS
            || self.event_ticks(open, at) >= STRETCH_EVENTS
    }

    /// Whether the buffers let the stretch run on to the stop.
    fn can_reach(&self, open: &OpenStretch<N>, stop: &Candidate<N>) -> bool {
        stop.ticks - open.done < STRETCH_TICKS
            && self.look_ahead.places(open.from.span, stop.cursor.span)
                <= SPAN_CAPACITY - REACH_SPANS
            && self.event_ticks(open, stop) < STOPPING_EVENTS
    }

    /// The most ticks of the stretch that can have an event.
    fn event_ticks(&self, open: &OpenStretch<N>, to: &Candidate<N>) -> usize {
        let events = self.look_ahead.events_within(open.from.distance..to.cursor.distance);
        events.len().min(to.ticks - open.done)
    }

    /// The place of a stretch and its tail, if they overfill the buffers or make a hold slow.
    fn gap(&self, open: &OpenStretch<N>, stretch: &Stretch<N>) -> Option<Gap> {
        let period_s = self.period_s();
        let tail_s = stretch.end.tail.as_ref().map_or(0.0, |it| it.ticks.len() as f64 * period_s);
        let hold_s = stretch.ticks.len() as f64 * period_s + tail_s;
        let allowed_s = HOLD_S.max(HOLD_BRAKINGS * open.slowest_s + HOLD_ROUNDING_TICKS * period_s);
        let is_too_long = !self.fits(&open.from, stretch);
        (is_too_long || hold_s > allowed_s)
            .then(|| Gap { place: open.from.distance..stretch.end.rest().distance, is_too_long })
    }

    /// Whether the FPGA can hold the stretch with its tail, beside the stretch before it.
    fn fits(&self, from: &Cursor<N>, stretch: &Stretch<N>) -> bool {
        let Stretch { ticks, end } = stretch;
        let events = self
            .look_ahead
            .events_within(from.distance..end.cursor.distance)
            .len()
            .min(ticks.len());
        let has_laser = self.look_ahead.has_laser;
        let of_tail = |tail: &Arc<Tail<N>>| {
            if !has_laser {
                return tail.segments.len();
            }
            let events = self.look_ahead.events_within(end.cursor.distance..tail.end.distance);
            let changes =
                events.filter(|it| matches!(it, Event::Directive(Directive::Beam(_)))).count();
            tail.ticks
                .len()
                .div_ceil(CUBIC_TICKS)
                .min(tail.segments.len() + 2 * changes + TAIL_POWERS)
        };
        let others = events + end.tail.as_ref().map_or(0, of_tail);
        let packed = || {
            let mut segments = Vec::new();
            pack(ticks, Segment::default(), &mut segments);
            segments.len()
        };
        let fits_with =
            |segments: usize| segments + others + SPARE_SEGMENTS <= SEGMENT_CAPACITY / 2;
        self.look_ahead.places(from.span, end.cursor.span) <= SPAN_CAPACITY - REACH_SPANS
            && self.look_ahead.places(from.span, end.rest().span) <= REACH_SPANS
            && (fits_with(ticks.len().div_ceil(CUBIC_TICKS)) || (!has_laser && fits_with(packed())))
    }

    /// Drops the last stretches back to one after which the tool has a choice of ways on. The next
    /// window could not begin anywhere else but with this plan, to the last digit. Nor could it mend a
    /// fault within the tail, so the ticks there must be among those that were checked.
    pub(crate) fn end_with_room(&self, stretches: &mut Vec<Stretch<N>>, checked_to: Distance) {
        let has_room = |Stretch { end, .. }: &Stretch<N>| {
            end.tail.is_none()
                || (end.rest().distance <= checked_to
                    && self.ahead(&end.moment).has_room(end.moment))
        };
        let half = stretches.len() / 2;
        if let Some(last) = stretches[half..].iter().rposition(has_room) {
            stretches.truncate(half + last + 1);
        }
    }

    fn ahead(&self, from: &Moment) -> Ahead<'_, N> {
        Ahead::of(&self.look_ahead.constraints, self.cells, self.planned, from)
    }

    /// The first way to rest whose ticks all keep the limits.
    fn tail(&self, from: &Candidate<N>, is_overdue: bool) -> Option<Tail<N>> {
        let Self { look_ahead, checker, feed_override, .. } = *self;
        let ahead = self.ahead(&from.moment);
        let end = ahead.cells.last()?.end();
        let period_s = look_ahead.constraints.limits.period_s;
        let longest_s = LONGEST_TAIL_BRAKINGS
            * look_ahead[from.cursor.span].ability.braking_s(from.moment.speed)
            + HOLD_S;
        let candidates = ahead.tails(from.moment, is_overdue);
        candidates.filter(|it| it.end <= end && it.seconds() < longest_s).find_map(|profile| {
            let mut cursor = from.cursor;
            let mut ticks = Vec::with_capacity((profile.seconds() / period_s) as usize + 1);
            for moment in profile.ticks(period_s) {
                if checker.step(look_ahead, feed_override, &mut cursor, moment.distance).is_fault()
                {
                    return None;
                }
                ticks.push(moment);
            }
            (!checker.staying(&cursor).is_fault()).then(|| Tail::new(ticks, cursor))
        })
    }
}
