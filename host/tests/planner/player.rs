//! Plays chunks in floating point, and holds them to what the FPGA's buffers need.

use knotfeed_geometry::{AxisVector, Span};
use knotfeed_machine::Limits;
use knotfeed_planner::{Chunk, Segment, Then};
use knotfeed_protocol::{SEGMENT_CAPACITY, SPAN_CAPACITY, SPAN_WORD_CAPACITY, SPANS_PER_TICK};
use knotfeed_toolpath::Event;

/// A lowered override may wait for this many branch points, and then take this many tails' lengths.
const WAITING_CHUNKS: u32 = 4;
const SLOWING_TAILS: f64 = 1.3;

struct Override {
    tick: usize,
    feed_scale: f64,
    /// How far the tool may go on at an earlier override.
    slowing_mm: f64,
    chunks_to_wait: u32,
}

fn length_mm(points: &[AxisVector]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The device keeps the words that are not zero.
fn stored_words(span: &Span) -> usize {
    let numbers = span.numerator.iter().chain([&span.origin]).flat_map(|it| it.to_array());
    2 + numbers.chain(span.denominator).chain(span.arc_mm).filter(|&it| it != 0.0).count()
}

pub struct Player {
    pub period_s: f64,
    pub mm_per_unit: AxisVector,
    /// From the start, at zero. They are swept.
    pub points: Vec<AxisVector>,
    /// Each with the tick on which it happened.
    pub events: Vec<(usize, Event)>,
    pub is_finished: bool,
    overrides: Vec<Override>,
    spans: Vec<Span>,
    span: usize,
    /// The span on which the last chunk began.
    oldest_span: usize,
}

impl Player {
    pub fn new(limits: &Limits) -> Self {
        let (points, events, spans) = (vec![AxisVector::ZERO], Vec::new(), Vec::new());
        Self {
            period_s: limits.period_s,
            mm_per_unit: limits.mm_per_unit,
            points,
            events,
            is_finished: false,
            overrides: Vec::new(),
            spans,
            span: 0,
            oldest_span: 0,
        }
    }

    pub fn seconds(&self) -> f64 {
        (self.points.len() - 1) as f64 * self.period_s
    }

    fn evaluate(&self, span: &mut usize, segments: &[Segment]) -> Vec<AxisVector> {
        let distances = segments.iter().flat_map(|it| (0..it.ticks).map(|tick| it.distance(tick)));
        let point = |distance| {
            let before = *span;
            while distance > self.spans[*span].end && *span + 1 < self.spans.len() {
                *span += 1;
            }
            let on = &self.spans[*span];
            assert!(*span - before <= SPANS_PER_TICK);
            assert!(distance - on.end < 1e-9 && on.start - distance < 1e-9, "a span is missing");
            on.point(on.parameter(distance - on.start)) * self.mm_per_unit
        };
        distances.map(point).collect()
    }

    pub fn play(&mut self, chunk: &Chunk) {
        knotfeed_planner::encode(chunk, &mut Vec::new()).unwrap();
        assert!(!self.is_finished);
        assert!(chunk.segments.len() + chunk.tail.len() <= SEGMENT_CAPACITY / 2);
        self.spans.extend(&chunk.spans);
        let held = &self.spans[self.oldest_span..];
        assert!(held.len() <= SPAN_CAPACITY);
        assert!(held.iter().map(stored_words).sum::<usize>() <= SPAN_WORD_CAPACITY);
        self.oldest_span = self.span;
        let mut events = chunk.events.iter();
        for segment in &chunk.segments {
            while (self.events.len() as u64) < segment.events_passed {
                let &(index, event) = events.next().unwrap();
                assert_eq!(index, self.events.len() as u64);
                self.events.push((self.points.len(), event));
            }
            let mut span = self.span;
            self.points.extend(self.evaluate(&mut span, &[*segment]));
            self.span = span;
        }
        assert!(chunk.then == Then::GoOn || chunk.tail.is_empty());
        self.is_finished = chunk.then == Then::Finish;
        self.allow_slowing(chunk);
    }

    /// Notes an override that was asked for at the end of `chunk`, or after its hold.
    pub fn set_override(&mut self, feed_scale: f64, chunk: Option<&Chunk>) {
        let (tick, chunks_to_wait) = (self.points.len() - 1, chunk.map_or(0, |_| WAITING_CHUNKS));
        self.overrides.push(Override { tick, feed_scale, slowing_mm: 0.0, chunks_to_wait });
        if let Some(chunk) = chunk {
            self.allow_slowing(chunk);
        }
    }

    fn allow_slowing(&mut self, chunk: &Chunk) {
        let Some(mut last) = self.overrides.pop_if(|it| it.chunks_to_wait > 0) else { return };
        let tail_mm = length_mm(&self.with_tail(chunk)[3..]);
        let mm = length_mm(&self.points[last.tick..]) + SLOWING_TAILS * tail_mm;
        (last.slowing_mm, last.chunks_to_wait) = (last.slowing_mm.max(mm), last.chunks_to_wait - 1);
        self.overrides.push(last);
    }

    /// The highest override that each step from one setpoint to the next may follow.
    pub fn feed_scales(&self) -> impl Iterator<Item = f64> {
        let mut overrides = self.overrides.iter().peekable();
        let (mut scale, mut earlier, mut slowing_mm) = (1.0, 1.0_f64, 0.0);
        self.points.windows(2).enumerate().map(move |(tick, pair)| {
            while let Some(next) = overrides.next_if(|it| it.tick <= tick) {
                earlier = if slowing_mm > 0.0 { earlier.max(scale) } else { scale };
                (scale, slowing_mm) = (next.feed_scale, next.slowing_mm);
            }
            let most = if slowing_mm > 0.0 { earlier.max(scale) } else { scale };
            slowing_mm -= pair[0].distance(pair[1]);
            most
        })
    }

    /// The last few setpoints, and then those of the chunk's tail.
    pub fn with_tail(&self, chunk: &Chunk) -> Vec<AxisVector> {
        let before = (1..=4).rev().map(|back| self.points[self.points.len().saturating_sub(back)]);
        before.chain(self.evaluate(&mut self.span.clone(), &chunk.tail)).collect()
    }

    /// Takes the chunk's tail, rests, and drops the spans.
    pub fn hold(&mut self, chunk: &Chunk) {
        self.points.extend(self.evaluate(&mut self.span.clone(), &chunk.tail));
        self.points.extend([self.points[self.points.len() - 1]; 3]);
        (self.spans, self.span, self.oldest_span) = (Vec::new(), 0, 0);
    }
}
