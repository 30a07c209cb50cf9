//! The curve that cuts one corner: an [`Overlap`] of the real moves, lines or not.
//!
//! Between the two moves may lie a gap of a few tiny ones, as CAM leaves them. The moves are then
//! drawn out to where they would meet, and that is the corner.

use super::overlap::{Overlap, Side};
use super::replacement::Replacement;
use crate::exact_path::Leg;
use knotfeed_geometry::{Bezier, Distance, Vector, hermite};
use knotfeed_machine::Limits;
use std::collections::VecDeque;
use std::ops::Range;

/// How much of the angle to a straight join or to a hairpin each curved side may turn through. With
/// less than half, the second move heads for the inside of the first all along.
const TURN_SHARE: f64 = 0.3;
/// The share of the tolerance that is left for what the samples of the deviation can miss.
const MISS_SHARE: f64 = 0.998;
/// The steps in which the deviation of a curved blend is sampled. Fewer need a lower `MISS_SHARE`.
const SAMPLES: u32 = 16;
/// How often a blend is made smaller before the corner is left as it is.
const ATTEMPTS: u32 = 8;
/// An end of a blend keeps this share of its length from the end of a leg, or lies on it.
const SLIVER_SHARE: f64 = 0.02;
/// A blend that strays too far shrinks by `MISS_SHARE` this many times more than in proportion,
/// since its deviation is not quite in proportion to its size.
const SHRINKING_MISSES: i32 = 5;
/// One that leaves the travel shrinks to this share, since nothing tells by how much it does.
const TRAVEL_SHRINKING: f64 = 0.5;
/// The end of a leg that is beyond a cut by no more than this share is there by rounding.
const ON_END_SHARE: f64 = 1e-9;

/// Legs in a row, with a corner in them.
pub(super) struct Corner<'a, const N: usize> {
    pub legs: &'a [Leg<N>],
    /// The legs between the two sides; most often none.
    pub gap: Range<usize>,
    /// How much of each side may be cut.
    pub rooms_mm: [f64; 2],
}

pub(super) struct Blend<const N: usize> {
    overlap: Overlap,
    /// What it replaces of the exact path.
    pub place: Range<Distance>,
    /// The end of the first side and the start of the second.
    tips: [Distance; 2],
    /// How far each side is drawn out beyond its tip.
    extensions_mm: [f64; 2],
    /// Where the first side then ends, and the second begins.
    corners: [Vector<N>; 2],
}

/// The point and two derivatives at `place`. At a join, those of the leg after it if `is_after`.
fn on_path<const N: usize>(legs: &[Leg<N>], place: Distance, is_after: bool) -> [Vector<N>; 3] {
    let is_before = |leg: &Leg<N>| leg.span.end < place || (is_after && leg.span.end == place);
    let span = &legs[legs.partition_point(is_before).min(legs.len() - 1)].span;
    let u = span.parameter(place - span.start);
    let shape = span.shape(u);
    [span.point(u), shape.tangent, shape.curvature]
}

/// Side 0 or 1 at `mm` along the path from its tip. Beyond the tip it goes on as a parabola.
fn on_side<const N: usize>(legs: &[Leg<N>], side: usize, tip: Distance, mm: f64) -> [Vector<N>; 3] {
    let beyond_mm = if side == 0 { mm.max(0.0) } else { mm.min(0.0) };
    let [point, tangent, curvature] = on_path(legs, tip + (mm - beyond_mm), side == 1);
    let turned = curvature * beyond_mm;
    [point + (tangent + turned / 2.0) * beyond_mm, tangent + turned, curvature]
}

impl<const N: usize> Corner<'_, N> {
    /// The quickest blend within the tolerance and the travel, if there is any.
    pub(super) fn blend(&self, limits: &Limits<N>) -> Option<Blend<N>> {
        let ends = [&self.legs[self.gap.start - 1], &self.legs[self.gap.end]];
        let tips = [ends[0].span.end, ends[1].span.start];
        let [[from, leaving, _], [to, arriving, _]] =
            [0, 1].map(|side| on_side(self.legs, side, tips[side], 0.0));
        let (cosine, gap) = (leaving.dot(arriving), to - from);
        let extensions_mm = [(leaving, arriving), (arriving, leaving)].map(|(own, other)| {
            // To where the two tangents come nearest to each other.
            let mm = (gap.dot(own) - cosine * gap.dot(other)) / (1.0 - cosine * cosine);
            if self.gap.is_empty() { 0.0 } else { mm.max(0.0) }
        });
        let corners = [(0, 1.0), (1, -1.0)].map(|(side, sign)| {
            on_side(self.legs, side, tips[side], sign * extensions_mm[side])[0]
        });
        let turn_rad = TURN_SHARE * cosine.abs().acos();
        let mut sides = [(0, leaving), (1, arriving)].map(|(side, heading)| Side {
            heading,
            feed_mm_per_s: ends[side].feed_mm_per_s,
            room_mm: self.room_mm(side, turn_rad) + extensions_mm[side],
        });
        let tolerances = self.legs.iter().map(|leg| leg.tolerance_mm);
        let allowed_mm = MISS_SHARE * tolerances.fold(f64::INFINITY, f64::min);
        let cut_already_mm = on_path(self.legs, tips[0] + (tips[1] - tips[0]) / 2.0, true)[0]
            .distance(corners[0].midpoint(corners[1]));
        let mut overlap =
            Overlap::quickest(sides, (allowed_mm + cut_already_mm) * MISS_SHARE, limits);
        for _ in 0..ATTEMPTS {
            let cuts = [0, 1].map(|side| {
                let mm = overlap.lengths_mm[side].min(sides[side].room_mm) - extensions_mm[side];
                (mm > 0.0).then(|| self.cut(tips[side], if side == 0 { -mm } else { mm }))
            });
            let place = cuts[0]?..cuts[1]?;
            overlap.lengths_mm =
                [tips[0] - place.start + extensions_mm[0], place.end - tips[1] + extensions_mm[1]];
            let blend = Blend { overlap, place, tips, extensions_mm, corners };
            let share = blend.deviation_mm(self.legs) / allowed_mm;
            if share <= 1.0 && blend.is_within_travel(self.legs, limits) {
                return Some(blend);
            }
            let scale = if share > 1.0 {
                MISS_SHARE.powi(SHRINKING_MISSES) / share
            } else {
                TRAVEL_SHRINKING
            };
            for (side, length_mm) in sides.iter_mut().zip(overlap.lengths_mm) {
                side.room_mm = length_mm * scale;
            }
        }
        None
    }

    /// How much of a side may be cut, if it may turn through `turn_rad` on the way.
    fn room_mm(&self, side: usize, turn_rad: f64) -> f64 {
        let (mut room_mm, mut passed_mm) = (self.rooms_mm[side], 0.0);
        let (before, after) = (&self.legs[..self.gap.start], &self.legs[self.gap.end..]);
        let mut visit = |leg: &Leg<N>| {
            if !leg.span.is_straight() {
                let bends = [0.0, 0.5, 1.0].map(|u| leg.span.shape(u).curvature.length());
                let bend = bends.into_iter().fold(0.0, f64::max);
                room_mm = room_mm.min((turn_rad / bend).max(passed_mm));
            }
            passed_mm += leg.span.length_mm();
            passed_mm < room_mm
        };
        let _ =
            if side == 0 { before.iter().rev().all(&mut visit) } else { after.iter().all(visit) };
        room_mm
    }

    /// The place `mm` from `tip`, or a little nearer if that leaves no sliver of a leg.
    fn cut(&self, tip: Distance, mm: f64) -> Distance {
        let ends = self.legs.iter().map(|leg| leg.span.end).chain([self.legs[0].span.start]);
        let shares = ends.map(|end| ((end - tip) / mm, end));
        let mut near = shares.filter(|it| (it.0 - 1.0).abs() < SLIVER_SHARE);
        match near.clone().find(|it| it.0 < 1.0 + ON_END_SHARE) {
            Some((_, end)) => end,
            None if near.next().is_some() => tip + mm * (1.0 - SLIVER_SHARE),
            None => tip + mm,
        }
    }
}

impl<const N: usize> Blend<N> {
    /// The offset from the corner, and its first two derivatives by the overlap's time.
    fn at(&self, legs: &[Leg<N>], time: f64) -> [Vector<N>; 3] {
        // What keeps the drawn-out sides from meeting is bridged by the quintic smooth step.
        let (bridge, rest) = (self.corners[1] - self.corners[0], 1.0 - time);
        let mut sums = [
            time.powi(3) * (10.0 + time * (6.0 * time - 15.0)),
            30.0 * (time * rest).powi(2),
            60.0 * time * rest * (rest - time),
        ]
        .map(|share| bridge * share);
        for (side, sign, own_time) in [(0, -1.0, rest), (1, 1.0, time)] {
            let [mm, speed, acceleration] =
                self.overlap.law.at(own_time).map(|share| share * self.overlap.lengths_mm[side]);
            let [point, tangent, curvature] =
                on_side(legs, side, self.tips[side], sign * (mm - self.extensions_mm[side]));
            sums[0] += point - self.corners[side];
            sums[1] += tangent * speed;
            sums[2] += tangent * (sign * acceleration) + curvature * speed * speed;
        }
        sums
    }

    /// The millimetres of the exact path for each that the two moves cover together.
    fn stretch(&self) -> f64 {
        (self.place.end - self.place.start) / self.overlap.lengths_mm.iter().sum::<f64>()
    }

    /// How far along the replaced path the partner of the blend's point at `time` lies.
    fn partner_mm(&self, time: f64) -> f64 {
        let [left_mm, covered_mm] = self.overlap.ways_mm(time);
        (self.overlap.lengths_mm[0] - left_mm + covered_mm) * self.stretch()
    }

    fn time_at(&self, partner_mm: f64) -> f64 {
        self.overlap.time_at(partner_mm / self.stretch() - self.overlap.lengths_mm[0])
    }

    /// The greatest distance between partners. It peaks at a join of the exact path, or else
    /// smoothly, and then bounds the deviation both ways.
    fn deviation_mm(&self, legs: &[Leg<N>]) -> f64 {
        let ends = legs.iter().map(|leg| leg.span.end);
        let joins = ends.filter(|end| (self.tips[0]..=self.tips[1]).contains(end));
        let samples = if self.is_plain(legs) { 0 } else { SAMPLES };
        let evenly = (1..samples).map(|sample| f64::from(sample) / f64::from(SAMPLES));
        let gap_mm = self.tips[1] - self.tips[0];
        let in_gap = (1..samples)
            .filter(|_| gap_mm > 0.0)
            .map(|sample| self.tips[0] + gap_mm * f64::from(sample) / f64::from(SAMPLES));
        let times =
            joins.chain(in_gap).map(|end| self.time_at(end - self.place.start)).chain(evenly);
        let distances = times.map(|time| {
            let [partner, ..] = on_path(legs, self.place.start + self.partner_mm(time), true);
            partner.distance(self.corners[0] + self.at(legs, time)[0])
        });
        distances.fold(0.0, f64::max)
    }

    /// Whether it lies between two lines that meet, and so in the triangle that they make.
    fn is_plain(&self, legs: &[Leg<N>]) -> bool {
        self.tips[0] == self.tips[1] && legs.iter().all(|leg| leg.span.is_straight())
    }

    fn curves(&self, legs: &[Leg<N>], times: Range<f64>, emit: &mut impl FnMut(Bezier<N>)) {
        let curve = |time: f64| self.at(legs, time);
        hermite::approximate(self.corners[0], &curve, (times.start, times.end), emit);
    }

    fn is_within_travel(&self, legs: &[Leg<N>], limits: &Limits<N>) -> bool {
        let mut is_within = true;
        for pair in self.overlap.law.knots().windows(2).filter(|it| it[0] < it[1]) {
            if !self.is_plain(legs) {
                self.curves(legs, pair[0]..pair[1], &mut |curve| {
                    is_within &= curve.is_within(limits.travel.min, limits.travel.max);
                });
            }
        }
        is_within
    }

    /// Appends the blend in place of `legs`, which are exactly those of its place.
    pub(super) fn replace(&self, legs: &[Leg<N>], chord_mm: f64, done: &mut VecDeque<Leg<N>>) {
        let mut replacement = Replacement::new(legs.iter(), self.place.end, done);
        for pair in self.overlap.law.knots().map(|time| self.partner_mm(time)).windows(2) {
            replacement.add(pair[0]..pair[1], |part, spans| {
                let times = self.time_at(part.start)..self.time_at(part.end);
                self.curves(legs, times, &mut |curve| curve.push_spans(chord_mm, spans));
            });
        }
        replacement.finish();
    }
}
