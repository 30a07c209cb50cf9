//! The planned path, overheard on its way to the device. Ticks alone would not tell how far the
//! path strays between them, nor what feed the program asked for.

use knotfeed_controller::Tap;
use knotfeed_geometry::{AxisVector, Distance, Span};
use knotfeed_planner::{Chunk, Controls, Plan, Restart, widen_distance};
use knotfeed_toolpath::Refusal;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

/// Where the path is tried between two ticks, besides at each join.
const PROBES: [f64; 7] = [0.2, 0.35, 0.44, 0.5, 0.56, 0.65, 0.8];

/// What one chunk adds.
pub(crate) struct News {
    /// Only with a plan's first chunk: where it takes over from the plan before it.
    origin: Option<Distance>,
    start: Distance,
    feed_scale: f64,
    spans: Vec<(Span, f64)>,
}

struct Tapped {
    plan: Box<dyn Plan>,
    feed_scale: f64,
    origin: Distance,
    is_first: bool,
    news: Sender<News>,
}

impl Plan for Tapped {
    fn next_chunk(&mut self) -> Result<Option<Chunk>, Refusal> {
        let chunk = self.plan.next_chunk()?;
        if let Some(Chunk { spans, feeds_mm_per_s, segments, .. }) = &chunk
            && let Some(first) = segments.first()
        {
            assert_eq!(spans.len(), feeds_mm_per_s.len(), "each span has its feed");
            let along_run = |distance: Distance| Distance(self.origin.0 + distance.0);
            let moved = |&span: &Span| Span {
                start: along_run(span.start),
                end: along_run(span.end),
                ..span
            };
            let spans = spans.iter().map(moved).zip(feeds_mm_per_s.iter().copied()).collect();
            let (start, feed_scale) = (along_run(first.start), self.feed_scale);
            let origin = std::mem::take(&mut self.is_first).then_some(self.origin);
            // A run goes on if nobody listens any more.
            self.news.send(News { origin, start, feed_scale, spans }).ok();
        }
        Ok(chunk)
    }

    fn restart(&mut self, from: Restart, feed_scale: f64) -> Result<(), Refusal> {
        self.feed_scale = feed_scale;
        self.plan.restart(from, feed_scale)
    }

    fn set_controls(&mut self, controls: Controls) {
        self.plan.set_controls(controls);
    }

    fn release_before(&mut self, chunk: u64) {
        self.plan.release_before(chunk);
    }

    fn fallbacks(&self) -> u64 {
        self.plan.fallbacks()
    }
}

/// The path between two ticks.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Passage {
    /// The chord as planned.
    pub step_mm: f64,
    pub chord_error_mm: f64,
    /// The highest of the spans that it touches, before the override.
    pub feed_mm_per_s: f64,
    pub feed_scale: f64,
}

pub(crate) struct Route {
    news: Receiver<News>,
    /// Each with its feed, from the one that the tool is on.
    spans: VecDeque<(Span, f64)>,
    /// The override from each of these places on.
    feed_scales: VecDeque<(Distance, f64)>,
}

impl Route {
    /// With the tap through which a run's plans tell the route of themselves.
    pub(crate) fn tap() -> (Self, Tap) {
        let (route, news) = Self::new();
        let tapped = move |plan, feed_scale, origin| -> Box<dyn Plan> {
            Box::new(Tapped { plan, feed_scale, origin, is_first: true, news: news.clone() })
        };
        (route, Arc::new(tapped))
    }

    /// The same for one plan that starts with no override.
    pub(crate) fn tap_one(plan: Box<dyn Plan>) -> (Self, Box<dyn Plan>) {
        let (route, tap) = Self::tap();
        (route, tap(plan, 1.0, Distance::default()))
    }

    pub(crate) fn new() -> (Self, Sender<News>) {
        let (sender, news) = channel();
        (Self { news, spans: VecDeque::new(), feed_scales: VecDeque::new() }, sender)
    }

    /// Takes in what has been planned since the last call, and keeps it swept.
    pub(crate) fn listen(&mut self, mm_per_unit: AxisVector) {
        for News { origin, start, feed_scale, spans } in self.news.try_iter() {
            // A probe has cut the earlier plan short.
            if let Some(origin) = origin {
                while self.spans.pop_back_if(|(span, _)| span.start >= origin).is_some() {}
                if let Some((last, _)) = self.spans.back_mut().filter(|it| it.0.end > origin) {
                    *last = Span { end: origin, ..last.split(origin - last.start)[0] };
                }
            }
            while self.feed_scales.pop_back_if(|later| later.0 >= start).is_some() {}
            if self.feed_scales.back().is_none_or(|last| last.1 != feed_scale) {
                self.feed_scales.push_back((start, feed_scale));
            }
            // After a restart, spans come again.
            let known = self.spans.back().map(|(span, _)| span.end);
            let new = spans.into_iter().filter(|(span, _)| Some(span.end) > known);
            self.spans.extend(new.map(|(span, feed)| (span.scaled(mm_per_unit), feed)));
        }
    }

    /// Between two distances as the device reports them. Calls must go forwards along the path.
    pub(crate) fn pass(&mut self, reported: [u64; 2]) -> Option<Passage> {
        let near = self.spans.front()?.0.start;
        let [from, to] = reported.map(|distance| widen_distance(distance, near));
        while self.spans.len() > 1 && self.spans.pop_front_if(|it| it.0.end <= from).is_some() {}
        while self.feed_scales.get(1).is_some_and(|next| next.0 <= to) {
            self.feed_scales.pop_front();
        }
        let count = 1 + self.spans.iter().skip(1).take_while(|it| it.0.start < to).count();
        let touched = || self.spans.range(..count);
        let point = |distance: Distance| {
            let found = touched().find(|(span, _)| distance <= span.end);
            let (span, _) = found.unwrap_or(&self.spans[count - 1]);
            span.point(span.parameter((distance - span.start).clamp(0.0, span.length_mm())))
        };
        let (start, end) = (point(from), point(to));
        let joins = touched().skip(1).map(|(span, _)| span.origin);
        let bends = touched().any(|(span, _)| !span.is_straight());
        let probes = PROBES.iter().filter(|_| bends).map(|share| point(from + share * (to - from)));
        let errors = joins.chain(probes).map(|point| off_chord(point - start, end - start));
        Some(Passage {
            step_mm: start.distance(end),
            chord_error_mm: errors.fold(0.0, f64::max),
            feed_mm_per_s: touched().map(|it| it.1).fold(0.0, f64::max),
            feed_scale: self.feed_scales.front()?.1,
        })
    }
}

/// The distance of a point from a chord that starts at the origin.
fn off_chord(point: AxisVector, chord: AxisVector) -> f64 {
    let share = point.dot(chord) / chord.length_squared().max(f64::MIN_POSITIVE);
    point.distance(chord * share.clamp(0.0, 1.0))
}
