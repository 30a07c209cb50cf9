//! Replaces a run of exact legs by the legs of a spline, keeping their feeds, lines and events.

use super::basis::{Interval, Spline, evaluate, piece};
use super::fit::{End, fit};
use super::knots;
use super::polyline::Polyline;
use super::replacement::Replacement;
use super::scale::Rough;
use crate::exact_path::Leg;
use knotfeed_geometry::{Bezier, Distance, Span};
use knotfeed_machine::Limits;
use std::collections::VecDeque;

/// How often the knots are set closer where a fit fails, before the region is left as it is. Only a
/// region that begins by heading for the edge of the travel needs more than a few.
const REFINEMENTS: i32 = 14;
/// With less length or room than this, a spline would differ from the path only by rounding.
const LEAST_LENGTH_MM: f64 = 1e-6;
const LEAST_ROOM_MM: f64 = 1e-7;
/// The last intervals of a part feel its made-up end. So many are fitted again with the next, but
/// no more than half of them.
const OVERLAP: std::ops::Range<usize> = 24..48;

pub(super) struct Region<'a, const N: usize> {
    pub legs: &'a [Rough<N>],
    pub start: End<N>,
    pub end: End<N>,
    /// Otherwise this is a part, and the region goes on.
    pub is_whole: bool,
    pub limits: &'a Limits<N>,
}

impl<const N: usize> Region<'_, N> {
    /// Appends the new legs. Returns how far along the exact path they reach, and the start of the
    /// next part if that is not on the exact path.
    pub(super) fn replace(&self, done: &mut VecDeque<Leg<N>>) -> (Distance, Option<End<N>>) {
        let (first, last) = (&self.legs[0].leg, &self.legs[self.legs.len() - 1].leg);
        let polyline = Polyline::new(self.legs);
        let has_room = polyline.length_mm() >= LEAST_LENGTH_MM
            && polyline.vertices.iter().all(|vertex| vertex.room_mm >= LEAST_ROOM_MM);
        let Some(spline) = has_room.then(|| self.spline(&polyline)).flatten() else {
            let first_new = done.len();
            self.keep_exact(done);
            done[first_new].is_fallback = has_room;
            return (last.span.end, None);
        };
        let count = spline.intervals.len();
        if self.is_whole {
            self.emit(&polyline, &spline, count, last.span.end, done);
            return (last.span.end, None);
        }
        // The next part has other knots, so it should start where the spline has room to spare.
        let mut vertex = 0;
        let cuts = count - OVERLAP.end.min(count / 2)..count - OVERLAP.start.min(count / 4);
        let strains = cuts.clone().map(|index| {
            let ([point, slope, _], interval) =
                (evaluate(&spline.cubic(index), 0.0), &spline.intervals[index]);
            let chord = polyline.seek(&mut vertex, interval.from_mm);
            let off_mm = point.distance(chord.at(interval.from_mm))
                + slope.distance(chord.slope * interval.width_mm);
            (index, off_mm / chord.room_mm)
        });
        let cut = strains.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(cuts.start, |it| it.0);
        let interval = &spline.intervals[cut];
        let reached = first.span.start + interval.from_mm;
        self.emit(&polyline, &spline, cut, reached, done);
        let [point, slope, bend] = evaluate(&spline.cubic(cut), 0.0);
        let derivatives =
            [polyline.origin + point, slope / interval.width_mm, bend / interval.width_mm.powi(2)];
        (reached, Some(End { derivatives, is_free: false }))
    }

    fn spline(&self, polyline: &Polyline<N>) -> Option<Spline<N>> {
        let mut spacings = knots::spacings(polyline);
        for failures in 0..=REFINEMENTS {
            let knots = knots::place(polyline, &spacings);
            let faults =
                match fit(polyline, &knots, [&self.start, &self.end], self.limits, failures) {
                    Ok(spline) => return Some(spline),
                    Err(faults) => faults,
                };
            let mut vertex = 0;
            for mm in faults {
                polyline.seek(&mut vertex, mm);
                let knot = knots.partition_point(|&knot| knot <= mm).min(knots.len() - 1);
                for spacing in &mut spacings[vertex..][..2] {
                    *spacing = spacing.min((knots[knot] - knots[knot - 1]) / 2.0);
                }
            }
        }
        None
    }

    /// The way out when no spline is found. The start is within the tolerance, and so is the
    /// straight way back from it.
    fn keep_exact(&self, done: &mut VecDeque<Leg<N>>) {
        let first = &self.legs[0].leg;
        let mut spans = Vec::new();
        Bezier::line(self.start.derivatives[0], first.span.origin)
            .push_spans(self.limits.chord_mm, &mut spans);
        let line = first.span.line;
        done.extend(spans.into_iter().map(|span| Leg {
            span: Span { line, ..span },
            events: Vec::new(),
            ..*first
        }));
        done.extend(self.legs.iter().map(|rough| rough.leg.clone()));
    }

    /// Appends the first `count` intervals, which stand for the exact path up to `reached`.
    fn emit(
        &self,
        polyline: &Polyline<N>,
        spline: &Spline<N>,
        count: usize,
        reached: Distance,
        done: &mut VecDeque<Leg<N>>,
    ) {
        let legs = self.legs.iter().map(|rough| &rough.leg);
        let mut replacement = Replacement::new(legs, reached, done);
        for (index, interval) in spline.intervals[..count].iter().enumerate() {
            let (cubic, Interval { from_mm, width_mm, .. }) = (spline.cubic(index), *interval);
            replacement.add(from_mm..from_mm + width_mm, |part, spans| {
                let (t, width) =
                    ((part.start - from_mm) / width_mm, (part.end - part.start) / width_mm);
                piece(polyline.origin, &cubic, t, width).push_spans(self.limits.chord_mm, spans);
            });
        }
        replacement.finish();
    }
}
