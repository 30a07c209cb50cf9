//! Gathers the rough joins of a path into regions, and has each replaced.

use super::corner::CornerPath;
use super::fit::End;
use super::region::Region;
use super::scale::{Join, Rough, Scale};
use crate::exact_path::{Leg, Legs};
use knotfeed_geometry::Distance;
use knotfeed_machine::Limits;
use knotfeed_toolpath::Refusal;
use std::collections::VecDeque;

/// A longer region is fitted in parts, which bounds the memory and the wait.
const PART_KNOTS: f64 = 800.0;
const PART_LEGS: usize = 1500;
/// A leg is not cut nearer to its end than the spacing of the knots over this. The sliver would
/// cost a span and gain nothing.
const SLIVERS_PER_KNOT: f64 = 8.0;

/// Turns exact legs into smooth ones.
pub(crate) struct SmoothPath<const N: usize> {
    legs: Legs<N>,
    limits: Limits<N>,
    waiting: VecDeque<Rough<N>>,
    /// Where the last part of a region was cut off.
    carried: Option<End<N>>,
    done: VecDeque<Leg<N>>,
    end: Distance,
}

impl<const N: usize> SmoothPath<N> {
    pub(crate) fn new(legs: Legs<N>, limits: &Limits<N>) -> Self {
        let (waiting, done) = (VecDeque::new(), VecDeque::new());
        let legs = Box::new(CornerPath::new(legs, limits));
        Self { legs, limits: limits.bounded(), waiting, carried: None, done, end: Distance(0) }
    }

    /// The join before the waiting leg `index`, reading on as needed.
    fn join(&mut self, index: usize) -> Result<Join, Refusal> {
        while index >= self.waiting.len() {
            let Some(leg) = self.legs.next().transpose()? else { return Ok(Join::Rest) };
            let scale = Scale::new(&leg, &self.limits);
            let join =
                self.waiting.back().map_or(Join::Rest, |it| Join::new(&it.leg, &leg, &self.limits));
            self.waiting.push_back(Rough { leg, join, scale });
        }
        Ok(self.waiting[index].join)
    }

    /// The first rough join after the waiting leg `index` and before `limit`.
    fn rough_join(
        &mut self,
        mut index: usize,
        limit: Distance,
    ) -> Result<Option<Distance>, Refusal> {
        for _ in 0..PART_LEGS {
            let place = self.waiting[index].leg.span.end;
            index += 1;
            match self.join(index)? {
                _ if place > limit => break,
                Join::Rough => return Ok(Some(place)),
                Join::Smooth => {}
                Join::Rest | Join::Exact => break,
            }
        }
        Ok(None)
    }

    /// Splits the waiting leg `index` at `place`, unless that is close to one of its ends.
    /// Returns the index of the first leg after the cut.
    fn cut(&mut self, index: usize, place: Distance) -> usize {
        let Rough { leg, scale, .. } = &mut self.waiting[index];
        let (before_mm, after_mm) = (place - leg.span.start, leg.span.end - place);
        if before_mm.min(after_mm) < scale.knot_mm / SLIVERS_PER_KNOT {
            return index + usize::from(after_mm < before_mm);
        }
        let rest = Rough { leg: leg.split_off(before_mm), join: Join::Smooth, scale: *scale };
        self.waiting.insert(index + 1, rest);
        index + 1
    }

    /// Moves at least one waiting leg on.
    fn advance(&mut self) -> Result<(), Refusal> {
        if self.carried.is_none() {
            let (end, reach_mm) = (self.waiting[0].leg.span.end, self.waiting[0].scale.reach_mm);
            let rough = self.rough_join(0, end + reach_mm)?;
            if rough.is_none_or(|place| self.cut(0, place + -reach_mm) > 0) {
                self.done.extend(self.waiting.pop_front().map(|rough| rough.leg));
                return Ok(());
            }
        }
        let (count, is_whole) = self.gather()?;
        let is_at_rest = [0, count].map(|index| self.waiting[index].join == Join::Rest);
        let legs = &self.waiting.make_contiguous()[..count];
        let start =
            self.carried.take().unwrap_or_else(|| End::of(&legs[0].leg, 0.0, is_at_rest[0]));
        let end = End::of(&legs[count - 1].leg, 1.0, is_at_rest[1] || !is_whole);
        let region = Region { legs, start, end, is_whole, limits: &self.limits };
        let (reached, carried) = region.replace(&mut self.done);
        while self.waiting.front().is_some_and(|it| it.leg.span.end <= reached && !it.leg.is_end())
        {
            self.waiting.pop_front();
        }
        if let Some(first) = self.waiting.front_mut().filter(|it| it.leg.span.start < reached) {
            first.leg = first.leg.split_off(reached - first.leg.span.start);
        }
        self.carried = carried;
        Ok(())
    }

    /// The number of legs in the region at the front, and whether they are all of it.
    fn gather(&mut self) -> Result<(usize, bool), Refusal> {
        let (mut rough, mut knots) = (None, 0.0);
        if self.carried.is_some() {
            rough = Some(self.waiting[0].leg.span.start);
        }
        for index in 0.. {
            let (span, scale) = (self.waiting[index].leg.span, self.waiting[index].scale);
            let next = self.join(index + 1)?;
            if let Some(end) = rough.map(|place: Distance| (place + scale.reach_mm).max(span.start))
            {
                let is_last =
                    end < span.end && self.rough_join(index, end + scale.reach_mm)?.is_none();
                if is_last {
                    return Ok((self.cut(index, end).max(1), true));
                }
            }
            knots += span.length_mm() / scale.knot_mm + 1.0;
            match next {
                Join::Rest | Join::Exact => return Ok((index + 1, true)),
                Join::Rough if knots > PART_KNOTS => return Ok((index + 1, false)),
                Join::Smooth if index > PART_LEGS => return Ok((index + 1, false)),
                Join::Rough => rough = Some(span.end),
                Join::Smooth => {}
            }
        }
        Ok((self.waiting.len(), true))
    }
}

impl<const N: usize> Iterator for SmoothPath<N> {
    type Item = Result<Leg<N>, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.done.is_empty() {
            let read = self.join(0);
            if let Err(refusal) =
                read.and_then(|_| if self.waiting.is_empty() { Ok(()) } else { self.advance() })
            {
                return Some(Err(refusal));
            }
            if self.waiting.is_empty() {
                break;
            }
        }
        let mut leg = self.done.pop_front()?;
        leg.span = leg.span.moved_to(self.end);
        leg.tolerance_mm = 0.0;
        self.end = leg.span.end;
        Some(Ok(leg))
    }
}
