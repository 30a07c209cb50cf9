//! Gives the spans that replace some exact legs the feeds, lines and events of those legs.

use crate::exact_path::Leg;
use knotfeed_geometry::{Distance, Span};
use knotfeed_toolpath::Event;
use std::collections::VecDeque;
use std::ops::Range;

/// A change of feed moves by up to this share of the tolerance, to where a span begins anyway.
/// Otherwise it would cut off a sliver.
const SHIFT_SHARE: f64 = 0.25;

/// Places are distances along the exact legs, from the start of the first.
pub(super) struct Replacement<'a, const N: usize> {
    legs: Vec<&'a Leg<N>>,
    /// The leg that the newest span stands for.
    source: usize,
    events: VecDeque<(f64, Event)>,
    /// Each change of feed, and how far it may move.
    changes: VecDeque<(f64, f64)>,
    spans: Vec<Span<N>>,
    done: &'a mut VecDeque<Leg<N>>,
    first_new: usize,
}

impl<'a, const N: usize> Replacement<'a, N> {
    /// Appends to `done`, in place of `legs` up to `reached`.
    pub(super) fn new(
        legs: impl Iterator<Item = &'a Leg<N>>,
        reached: Distance,
        done: &'a mut VecDeque<Leg<N>>,
    ) -> Self {
        let legs: Vec<&Leg<N>> = legs.collect();
        let start = legs[0].span.start;
        let events = (legs.iter())
            .flat_map(|leg| leg.events.iter().map(|&(mm, event)| (leg.span.start, mm, event)))
            .take_while(|&(leg_start, mm, _)| mm < reached - leg_start)
            .map(|(leg_start, mm, event)| (leg_start - start + mm, event))
            .collect();
        let changes = (legs.windows(2))
            .filter(|pair| pair[0].feed_mm_per_s != pair[1].feed_mm_per_s)
            .map(|pair| (pair[1].span.start - start, SHIFT_SHARE * pair[1].tolerance_mm))
            .collect();
        Self { legs, source: 0, events, changes, spans: Vec::new(), first_new: done.len(), done }
    }

    /// Replaces the next stretch. `curve` appends the spans for any part of it.
    pub(super) fn add(
        &mut self,
        stretch: Range<f64>,
        mut curve: impl FnMut(Range<f64>, &mut Vec<Span<N>>),
    ) {
        let mut from_mm = stretch.start;
        while from_mm < stretch.end {
            while self.changes.pop_front_if(|(mm, near_mm)| *mm < from_mm + *near_mm).is_some() {}
            let change = self.changes.pop_front_if(|(mm, near_mm)| *mm < stretch.end - *near_mm);
            let to_mm = change.map_or(stretch.end, |it| it.0);
            curve(from_mm..to_mm, &mut self.spans);
            self.label(from_mm, to_mm);
            from_mm = to_mm;
        }
    }

    fn label(&mut self, mut from_mm: f64, to_mm: f64) {
        let middle = self.legs[0].span.start + from_mm.midpoint(to_mm);
        while self.source + 1 < self.legs.len() && self.legs[self.source].span.end <= middle {
            self.source += 1;
        }
        let length_mm: f64 = self.spans.iter().map(Span::length_mm).sum();
        let (like, stretch) = (self.legs[self.source], length_mm / (to_mm - from_mm));
        for span in self.spans.drain(..) {
            let end_mm = from_mm + span.length_mm() / stretch;
            let passed = std::iter::from_fn(|| self.events.pop_front_if(|event| event.0 < end_mm));
            let events = passed.map(|(mm, event)| ((mm - from_mm).max(0.0) * stretch, event));
            self.done.push_back(Leg {
                span: Span { line: like.span.line, ..span },
                tolerance_mm: 0.0,
                starts_at_rest: false,
                events: events.collect(),
                ..*like
            });
            from_mm = end_mm;
        }
    }

    pub(super) fn finish(self) {
        if let Some(first) = self.done.get_mut(self.first_new) {
            first.starts_at_rest = self.legs[0].starts_at_rest;
        }
        if let Some(last) = self.done.back_mut() {
            last.events.extend(self.events.iter().map(|it| (last.span.length_mm(), it.1)));
        }
    }
}
