//! The stretch of the path that the planner holds, with what it needs to know of each span.

use crate::encode::{WORDS_PER_PLACE, stored_words};
use crate::exact_path::{Leg, Legs};
use crate::feed::constraints::{Constraints, Impulse};
use crate::sweep::Sweep;
use knotfeed_geometry::{Curve, Distance, Shape, Span, Vector, spans_of};
use knotfeed_machine::Ability;
use knotfeed_toolpath::{Directive, Event, Refusal};
use std::collections::VecDeque;
use std::ops::Index;

/// The spans before and after a place that have a say in its speed. A tail among short spans is
/// kept within so many, so they must fit well into the FPGA's buffer.
pub(crate) const NEIGHBOURS: usize = 200;
/// Crossing a jump holds the speed for a few ticks. The tool stops there instead if a start from
/// rest gains more: the acceleration times this many ticks, or the jerk times this many squared.
const CROSSING_TICKS: f64 = 1.5;
const CROSSING_SQUARE_TICKS: f64 = 4.0;

#[derive(Clone, Debug)]
pub(crate) struct Entry<const N: usize> {
    pub(crate) span: Span<N>,
    /// The span as the FPGA has it.
    pub(crate) encoded: Span<N>,
    /// At the start, the middle of the parameter and the end.
    pub(crate) shapes: [Shape<N>; 3],
    pub(crate) is_straight: bool,
    /// The least along the span.
    pub(crate) ability: Ability,
    /// The greatest constant speed that the bend allows; infinite on a line.
    pub(crate) steady_speed: f64,
    /// Infinite in a rapid.
    pub(crate) feed_mm_per_s: f64,
    pub(crate) ignores_override: bool,
    pub(crate) starts_at_rest: bool,
    /// Of the join with the span before.
    pub(crate) impulse: Impulse,
    /// Of the device's memory, by all spans before this one.
    words_before: u64,
}

/// The overrides, as shares of the programmed feeds and of the machine's top speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scales {
    pub feed: f64,
    pub rapid: f64,
}

impl Scales {
    /// The feed override slows a rapid too, but never hastens it.
    pub(crate) fn new(feed: f64, rapid: f64) -> Self {
        Self { feed, rapid: rapid.min(feed) }
    }
}

impl<const N: usize> Entry<N> {
    /// The feed under the overrides.
    pub(crate) fn feed(&self, scales: Scales) -> f64 {
        if self.ignores_override {
            self.feed_mm_per_s
        } else if self.feed_mm_per_s.is_infinite() && scales.rapid < 1.0 {
            self.ability.speed * scales.rapid
        } else {
            self.feed_mm_per_s * scales.feed
        }
    }

    /// At `mm` from the start of the span.
    pub(crate) fn shape(&self, mm: f64) -> Shape<N> {
        if self.is_straight { self.shapes[0] } else { self.span.shape(self.span.parameter(mm)) }
    }
}

/// Spans and events are numbered from the start of the program.
pub(crate) struct LookAhead<const N: usize> {
    pub constraints: Constraints<N>,
    pub sweep: Sweep<N>,
    legs: Option<Legs<N>>,
    entries: VecDeque<Entry<N>>,
    first_entry: usize,
    /// Of the device's memory, by all spans so far.
    words: u64,
    events: VecDeque<(Distance, Event)>,
    first_event: u64,
    start: Vector<N>,
    /// The program only waits. The one span is there for the FPGA to stand on.
    pub is_motionless: bool,
    pub has_laser: bool,
    /// Only of an open path, whose end is never final.
    pub legs_read: Option<u64>,
    /// The regions read so far that the smoother had to leave rough.
    pub fallbacks: u64,
    /// After the last event that was read.
    ignores_override: bool,
}

impl<const N: usize> Index<usize> for LookAhead<N> {
    type Output = Entry<N>;

    fn index(&self, index: usize) -> &Entry<N> {
        &self.entries[index - self.first_entry]
    }
}

impl<const N: usize> LookAhead<N> {
    pub(crate) fn new(
        legs: Legs<N>,
        start: Vector<N>,
        constraints: Constraints<N>,
        sweep: Sweep<N>,
    ) -> Self {
        let (entries, events) = (VecDeque::new(), VecDeque::new());
        Self {
            constraints,
            sweep,
            legs: Some(legs),
            entries,
            first_entry: 0,
            words: 0,
            events,
            first_event: 0,
            start,
            is_motionless: false,
            has_laser: false,
            legs_read: None,
            fallbacks: 0,
            ignores_override: false,
        }
    }

    /// Makes the path an open one, which begins with `stand`.
    pub(crate) fn open(&mut self, stand: &Leg<N>) {
        self.legs_read = Some(0);
        self.push(stand);
    }

    /// Whether the span begins another program line than the one before it. Both are held.
    pub(crate) fn begins_line(&self, index: usize) -> bool {
        self[index].span.line != self[index - 1].span.line
    }

    /// How many places in the device's buffer the spans from `first` to `last` take. One with
    /// rotary axes may need more words than a place has.
    pub(crate) fn places(&self, first: usize, last: usize) -> usize {
        let last = &self[last];
        let words =
            (last.words_before - self[first].words_before) as usize + stored_words(&last.span);
        words.div_ceil(WORDS_PER_PLACE)
    }

    /// The spans that are held.
    pub(crate) fn held(&self) -> std::ops::Range<usize> {
        self.first_entry..self.first_entry + self.entries.len()
    }

    /// Reads on until the span is held. Returns whether the program has it.
    pub(crate) fn load(&mut self, index: usize) -> Result<bool, Refusal> {
        while index >= self.held().end {
            match self.legs.as_mut().and_then(Iterator::next).transpose()? {
                Some(leg) => {
                    self.fallbacks += u64::from(leg.is_fallback);
                    self.legs_read = self.legs_read.map(|count| count + 1);
                    self.push(&leg);
                }
                None if self.legs_read.is_some() => return Ok(false),
                None => {
                    self.legs = None;
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether the tool rests before the span, which is loaded or lies beyond the end.
    pub(crate) fn rests_before(&self, index: usize) -> bool {
        index >= self.held().end || self[index].starts_at_rest
    }

    /// The held span that goes on from `distance`; one past the last if none does.
    pub(crate) fn span_from(&self, distance: Distance) -> usize {
        self.first_entry + self.entries.partition_point(|entry| entry.span.end <= distance)
    }

    /// The program line at `distance`, for messages.
    pub(crate) fn line_at(&self, distance: Distance) -> u32 {
        let index = self.span_from(distance) - self.first_entry;
        self.entries.get(index).or(self.entries.back()).map_or(0, |entry| entry.span.line)
    }

    /// An event with its place, if the path has been read that far.
    pub(crate) fn event(&self, index: u64) -> Option<(Distance, Event)> {
        self.events.get(usize::try_from(index.checked_sub(self.first_event)?).ok()?).copied()
    }

    pub(crate) fn events_within(
        &self,
        place: std::ops::Range<Distance>,
    ) -> impl ExactSizeIterator<Item = Event> {
        let before = |distance: Distance| self.events.partition_point(|event| event.0 <= distance);
        let first = before(place.start);
        self.events.range(first..before(place.end).max(first)).map(|event| event.1)
    }

    /// Forgets what no motion from `distance` on can need.
    pub(crate) fn release(&mut self, distance: Distance, events_passed: u64) {
        let keep = self.span_from(distance).saturating_sub(NEIGHBOURS + 1).max(self.first_entry);
        self.entries.drain(..keep - self.first_entry);
        self.first_entry = keep;
        while self.first_event < events_passed && self.events.pop_front().is_some() {
            self.first_event += 1;
        }
    }

    fn push(&mut self, leg: &Leg<N>) {
        let span = leg.span;
        let place = |&(mm, event): &(f64, Event)| ((span.start + mm).min(span.end), event);
        self.events.extend(leg.events.iter().map(place));
        let mut ignores_override = self.ignores_override;
        for &(mm, event) in &leg.events {
            match event {
                Event::Directive(Directive::Beam(_)) => self.has_laser = true,
                Event::Directive(Directive::Ignore(ignored)) => {
                    self.ignores_override = ignored.feed_override;
                    // In a blend the change may lie within a span, whose greater part then decides.
                    if mm < span.length_mm() / 2.0 {
                        ignores_override = ignored.feed_override;
                    }
                }
                _ => {}
            }
        }
        if leg.is_end() {
            if self.held().end == 0 && leg.events.iter().any(|it| it.1.takes_time()) {
                self.is_motionless = true;
                let line = Curve::Line { start: self.start, end: self.start + Vector::X };
                for stand in spans_of(&line, self.constraints.limits.chord_mm) {
                    self.push(&Leg {
                        span: Span { line: span.line, ..stand },
                        events: Vec::new(),
                        feed_mm_per_s: 1.0,
                        ..*leg
                    });
                }
            }
            return;
        }
        let (constraints, is_straight) = (&self.constraints, span.is_straight());
        let shapes =
            if is_straight { [span.shape(0.0); 3] } else { [0.0, 0.5, 1.0].map(|u| span.shape(u)) };
        let widest = shapes.iter().fold(Vector::ZERO, |most, at| most.max(at.tangent.abs()));
        let ability = constraints.limits.along(widest);
        let steady_speed = shapes
            .iter()
            .fold(f64::INFINITY, |speed, shape| constraints.steady_speed(shape, speed));
        let mut entry = Entry {
            span,
            encoded: self.sweep.quantised(&span),
            shapes,
            is_straight,
            ability,
            steady_speed,
            feed_mm_per_s: leg.feed_mm_per_s,
            ignores_override,
            starts_at_rest: true,
            impulse: Impulse::default(),
            words_before: self.words,
        };
        self.words += stored_words(&span) as u64;
        if let Some(before) = self.entries.back().filter(|_| !leg.starts_at_rest) {
            let impulse = constraints.impulse(&before.shapes[2], &shapes[0]);
            let period_s = constraints.limits.period_s;
            let worthwhile = (CROSSING_TICKS * ability.acceleration)
                .min(CROSSING_SQUARE_TICKS * ability.jerk * period_s)
                * period_s;
            let feed = leg.feed_mm_per_s.min(before.feed_mm_per_s);
            if impulse.speed() >= worthwhile.min(feed) {
                entry = Entry { starts_at_rest: false, impulse, ..entry };
            }
        }
        self.entries.push_back(entry);
    }
}
