//! The exact path of a program: its moves as spans, end to end, with their feeds and events.

use crate::pack::LEAST_STEP_MM;
use crate::tiny_moves::TinyMoves;
use knotfeed_geometry::{AxisVector, Curve, Distance, LINEAR_AXES, Span, Vector, spans_of};
use knotfeed_machine::Limits;
use knotfeed_toolpath::{Action, Directive, Event, Join, Move, Refusal, Steps};
use std::collections::VecDeque;

/// Moves in one line become one span while it takes less time than this. A laser raster would
/// otherwise fill the FPGA's buffer within one braking distance.
const MERGE_S: f64 = 0.004;
/// Moves are in one line if their join is this near to it, which is far below a setpoint's noise.
const IN_LINE_MM: f64 = 1e-11;

/// A span with what the program says about it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Leg<const N: usize> {
    /// The last leg of a path has no length, and holds the events after the last move.
    pub span: Span<N>,
    /// Infinite in a rapid.
    pub feed_mm_per_s: f64,
    /// How far the path may still be moved; 0 where it must stay as it is.
    pub tolerance_mm: f64,
    pub starts_at_rest: bool,
    /// It follows a corner or begins a region for which no curve was found, so the tool slows there.
    pub is_fallback: bool,
    /// Each with its distance from the start of the span.
    pub events: Vec<(f64, Event)>,
}

impl<const N: usize> Leg<N> {
    pub fn is_end(&self) -> bool {
        self.span.start == self.span.end
    }

    pub(crate) fn resized<const M: usize>(self) -> Leg<M> {
        let Self { span, feed_mm_per_s, tolerance_mm, starts_at_rest, is_fallback, events } = self;
        let span = span.scaled(Vector::splat(1.0));
        Leg { span, feed_mm_per_s, tolerance_mm, starts_at_rest, is_fallback, events }
    }

    /// Keeps the first `mm` of the leg, and returns the rest.
    pub(crate) fn split_off(&mut self, mm: f64) -> Self {
        let [before, span] = self.span.split(mm);
        let later = self.events.split_off(self.events.partition_point(|event| event.0 < mm));
        self.span = before;
        let events = later.into_iter().map(|(at_mm, event)| (at_mm - mm, event)).collect();
        Self { span, starts_at_rest: false, is_fallback: false, events, ..*self }
    }
}

/// A path as the later stages take it.
pub type Legs<const N: usize> = Box<dyn Iterator<Item = Result<Leg<N>, Refusal>> + Send>;

/// Turns steps into legs.
pub struct ExactPath<const N: usize> {
    steps: Option<Steps>,
    limits: Limits<N>,
    mm_per_unit: AxisVector,
    /// The newest may still grow.
    legs: VecDeque<Leg<N>>,
    end: Distance,
    line: u32,
    must_rest: bool,
    events: Vec<Event>,
}

impl<const N: usize> ExactPath<N> {
    /// `limits` are swept, by `mm_per_unit`.
    pub fn new(mut steps: Steps, limits: &Limits<N>, mm_per_unit: AxisVector) -> Self {
        if N > LINEAR_AXES {
            steps = Box::new(TinyMoves::new(steps, mm_per_unit, limits.chord_mm));
        }
        Self {
            steps: Some(steps),
            mm_per_unit,
            limits: limits.bounded(),
            legs: VecDeque::new(),
            end: Distance(0),
            line: 0,
            must_rest: true,
            events: Vec::new(),
        }
    }

    /// For a path that goes on from another, which the tool may leave in motion.
    pub(crate) fn starting_at_rest(self, must_rest: bool) -> Self {
        Self { must_rest, ..self }
    }

    fn add_move(&mut self, step: &Move) -> Result<(), Refusal> {
        let spans = spans_of(&step.curve.scaled(self.mm_per_unit.resized()), self.limits.chord_mm);
        let length_mm = || spans.iter().map(Span::length_mm).sum();
        let feed_mm_per_s = step.feed.along(&step.curve, self.mm_per_unit, length_mm);
        // Below this, a tick's step would be lost in the rounding of the distance.
        let is_usable = feed_mm_per_s * self.limits.period_s > LEAST_STEP_MM;
        if !spans.is_empty() && !is_usable {
            let message = format!("a feed of {feed_mm_per_s:e} mm/s is too slow to run; raise F");
            return Err(Refusal { line: self.line, message });
        }
        let tolerance_mm = match step.join {
            Join::Blend { tolerance_mm } => tolerance_mm,
            Join::Exact | Join::Stop => 0.0,
        };
        self.must_rest |= step.join == Join::Stop;
        for span in spans {
            let leg = Leg { feed_mm_per_s, tolerance_mm, ..self.next_leg(span) };
            self.append(leg);
        }
        self.must_rest |= step.join == Join::Stop;
        Ok(())
    }

    fn next_leg(&mut self, span: Span<N>) -> Leg<N> {
        Leg {
            span: Span { line: self.line, ..span.moved_to(self.end) },
            starts_at_rest: std::mem::take(&mut self.must_rest),
            events: self.events.drain(..).map(|event| (0.0, event)).collect(),
            ..Leg::default()
        }
    }

    fn append(&mut self, leg: Leg<N>) {
        let merged = self.legs.back().and_then(|last| self.merged(last, &leg));
        match (merged, self.legs.back_mut()) {
            (Some(span), Some(last)) => {
                let at_mm = last.span.length_mm();
                last.events.extend(leg.events.into_iter().map(|(_, event)| (at_mm, event)));
                last.span = Span { line: last.span.line, ..span.moved_to(last.span.start) };
                self.end = last.span.end;
            }
            _ => {
                self.end = leg.span.end;
                self.legs.push_back(leg);
            }
        }
    }

    fn merged(&self, last: &Leg<N>, next: &Leg<N>) -> Option<Span<N>> {
        let (before, after) = (last.span.numerator[0], next.span.numerator[0]);
        let length_mm = next.span.end - last.span.start;
        let speed = next.feed_mm_per_s.min(self.limits.along(after.normalize()).speed);
        let can_merge = length_mm < speed * MERGE_S
            && !next.starts_at_rest
            && !next.events.iter().any(|it| matches!(it.1, Event::Directive(Directive::Ignore(_))))
            && (last.feed_mm_per_s, last.tolerance_mm) == (next.feed_mm_per_s, next.tolerance_mm)
            && last.span.is_straight()
            && next.span.is_straight()
            && before.dot(after) > 0.0
            && before.area_with(after) < IN_LINE_MM * length_mm;
        let line = || Curve::Line { start: last.span.origin, end: next.span.point(1.0) };
        can_merge.then(|| spans_of(&line(), self.limits.chord_mm).pop()).flatten()
    }

    fn read_step(&mut self) -> Result<(), Refusal> {
        let Some(step) = self.steps.as_mut().and_then(Iterator::next).transpose()? else {
            self.steps = None;
            let end = Leg { starts_at_rest: true, ..self.next_leg(Span::default()) };
            self.legs.push_back(end);
            return Ok(());
        };
        self.line = step.line;
        match step.action {
            Action::Move(step) => self.add_move(&step)?,
            Action::Event(event) => {
                self.must_rest |= event.needs_rest();
                if event.waits_for_operator() {
                    self.events.push(Event::Directive(Directive::Line(step.line)));
                }
                self.events.push(event);
            }
            // The controller takes both out of the steps that it runs.
            Action::Ask(_) => self.must_rest = true,
            Action::Tell(_) => {}
        }
        Ok(())
    }
}

impl<const N: usize> Iterator for ExactPath<N> {
    type Item = Result<Leg<N>, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.legs.len() < 2 && self.steps.is_some() {
            if let Err(refusal) = self.read_step() {
                return Some(Err(refusal));
            }
        }
        self.legs.pop_front().map(Ok)
    }
}
