//! Finds the corners of the part, and cuts each on its inside alone.
//!
//! A corner is a sharp turn between two sides that are long beside the tolerance. The half of each
//! side next to it belongs to it: what its [`Blend`] leaves of that half stays exact.

use super::blend::{Blend, Corner};
use super::scale::HAIRPIN;
use crate::exact_path::{Leg, Legs};
use knotfeed_geometry::Distance;
use knotfeed_machine::Limits;
use knotfeed_toolpath::Refusal;
use std::collections::VecDeque;

/// The cosine of 30 degrees, and a little more for a program's rounding. A lesser turn is a facet of a curve.
const CORNER_COSINE: f64 = 0.867;
/// A side is long from this many times its tolerance. Shorter ones may be chords of a curve.
const LONG_TOLERANCES: f64 = 4.0;
/// A side with a stop or a sharp turn at both ends is no chord of a curve, so less will do.
const LONE_TOLERANCES: f64 = 1.0;
/// A smooth curve of more legs than twice this is taken in parts, which bounds the memory.
const SIDE_LEGS: usize = 32;
/// The most legs between the two sides of a corner, which bounds the search for the second.
const GAP_LEGS: usize = 32;
/// Differences in direction, and in curvature as a share of it, that are only rounding.
const SEAM_RAD: f64 = 1e-9;
const SEAM_CURVATURE: f64 = 1e-5;
/// The middle of a side moves to the end of a leg that is within this share of it and of the
/// tolerance. Otherwise it would cut off a sliver.
const SLIVER_SHARE: f64 = 0.25;

/// Legs with no jump between them: a line, an arc or a spline.
struct Side<const N: usize> {
    legs: Vec<Leg<N>>,
    /// Before any blend took from it.
    length_mm: f64,
    /// Whether there is a stop or a sharp turn at its start, and at its end.
    is_sharp: [bool; 2],
}

impl<const N: usize> Side<N> {
    fn new(legs: Vec<Leg<N>>, is_sharp: [bool; 2]) -> Self {
        let length_mm = legs[legs.len() - 1].span.end - legs[0].span.start;
        Self { legs, length_mm, is_sharp }
    }

    fn last(&self) -> &Leg<N> {
        &self.legs[self.legs.len() - 1]
    }

    fn is_long(&self) -> bool {
        let is_lone = self.is_sharp == [true; 2];
        let tolerances = if is_lone { LONE_TOLERANCES } else { LONG_TOLERANCES };
        self.length_mm >= tolerances * self.last().tolerance_mm && !self.last().is_end()
    }

    /// Takes the next leg, or else returns it as a new side.
    fn extend(&mut self, next: Leg<N>) -> Option<Self> {
        let (from, to) = (self.last().span.shape(1.0), next.span.shape(0.0));
        let is_long_line = next.span.is_straight() && is_long(next.span.length_mm(), &next);
        let is_seamless = !next.starts_at_rest
            && next.tolerance_mm == self.last().tolerance_mm
            && from.tangent.distance(to.tangent) < SEAM_RAD
            && from.curvature.distance(to.curvature) <= SEAM_CURVATURE * to.curvature.length();
        if !is_seamless || (is_long_line && self.is_long()) {
            self.is_sharp[1] = next.starts_at_rest || from.tangent.dot(to.tangent) < CORNER_COSINE;
            return Some(Self::new(vec![next], [self.is_sharp[1], false]));
        }
        self.length_mm += next.span.length_mm();
        self.legs.push(next);
        (self.legs.len() == 2 * SIDE_LEGS).then(|| {
            let later = Self::new(self.legs.split_off(SIDE_LEGS), [false; 2]);
            self.length_mm -= later.length_mm;
            later
        })
    }
}

fn is_long<const N: usize>(length_mm: f64, leg: &Leg<N>) -> bool {
    length_mm >= LONG_TOLERANCES * leg.tolerance_mm
}

/// Cuts the legs at `place`, and returns those after it.
fn split_off<const N: usize>(legs: &mut Vec<Leg<N>>, place: Distance) -> Vec<Leg<N>> {
    let mut later = legs.split_off(legs.partition_point(|leg| leg.span.start < place));
    if let Some(last) = legs.last_mut().filter(|leg| leg.span.end > place) {
        let mut rest = last.split_off(place - last.span.start);
        // A float cannot give every distance back.
        (last.span.end, rest.span.start) = (place, place);
        later.insert(0, rest);
    }
    later
}

/// Turns exact legs into legs whose corners are cut, and have no tolerance left.
pub(super) struct CornerPath<const N: usize> {
    legs: Option<Legs<N>>,
    limits: Limits<N>,
    /// The newest may still grow.
    sides: VecDeque<Side<N>>,
    /// The middle of the first side, if that begins at a corner.
    exact_until: Option<Distance>,
    done: VecDeque<Leg<N>>,
    end: Distance,
}

impl<const N: usize> CornerPath<N> {
    pub(super) fn new(legs: Legs<N>, limits: &Limits<N>) -> Self {
        Self {
            legs: Some(legs),
            limits: limits.bounded(),
            sides: VecDeque::new(),
            exact_until: None,
            done: VecDeque::new(),
            end: Distance(0),
        }
    }

    /// Reads on until the side is whole. Returns whether the path has it.
    fn load(&mut self, index: usize) -> Result<bool, Refusal> {
        while self.sides.len() < index + 2 {
            let Some(leg) = self.legs.as_mut().and_then(Iterator::next).transpose()? else {
                self.legs = None;
                break;
            };
            let side = match self.sides.back_mut() {
                Some(side) => side.extend(leg),
                None => Some(Side::new(vec![leg], [true, false])),
            };
            self.sides.extend(side);
        }
        Ok(index < self.sides.len())
    }

    /// The side that makes a corner with the first, and the cosine of their turn.
    fn corner(&mut self) -> Result<Option<(usize, f64)>, Refusal> {
        if !self.sides[0].is_long() {
            return Ok(None);
        }
        let (span, mut gap_legs) = (self.sides[0].last().span, 0);
        for index in 1.. {
            if !self.load(index)? {
                break;
            }
            let (side, first) = (&self.sides[index], &self.sides[index].legs[0]);
            if side.is_long() {
                let cosine = span.shape(1.0).tangent.dot(first.span.shape(0.0).tangent);
                return Ok((cosine < CORNER_COSINE).then_some((index, cosine)));
            }
            gap_legs += side.legs.len();
            if gap_legs > GAP_LEGS || is_long(first.span.start - span.end + side.length_mm, first) {
                break;
            }
        }
        Ok(None)
    }

    /// The legs up to the end of side `after`, unless the tool must keep to the corner between.
    fn free_legs(&self, after: usize, cosine: f64) -> Option<Vec<Leg<N>>> {
        let sides = self.sides.iter().take(after + 1);
        let legs: Vec<Leg<N>> = sides.flat_map(|side| &side.legs).cloned().collect();
        let is_free = legs.iter().all(|leg| leg.tolerance_mm > 0.0)
            && !legs[1..].iter().any(|leg| leg.starts_at_rest);
        (is_free && cosine >= HAIRPIN).then_some(legs)
    }

    /// The blend from the first side to side `after`, with the legs of both and of the gap.
    fn blend(&mut self, after: usize, cosine: f64) -> Option<(Blend<N>, Vec<Leg<N>>)> {
        let legs = self.free_legs(after, cosine)?;
        let sides = [&self.sides[0], &self.sides[after]];
        let gap = sides[0].legs.len()..legs.len() - sides[1].legs.len();
        let rooms_mm = sides.map(|side| side.length_mm / 2.0);
        let blend = Corner { legs: &legs, gap, rooms_mm }.blend(&self.limits);
        // A gap that is too wide for a blend is a curve of its own, which the spline takes.
        if blend.is_none() && after == 1 {
            self.sides[1].legs[0].is_fallback = true;
        }
        Some((blend?, legs))
    }

    /// Moves the first side on, with the corner at its end.
    fn advance(&mut self) -> Result<(), Refusal> {
        let corner = self.corner()?;
        let blend = corner.and_then(|(after, cosine)| self.blend(after, cosine));
        let after = corner.map(|it| it.0).filter(|&after| after == 1 || blend.is_some());
        let middle = |side: &Side<N>| side.last().span.end + -side.length_mm / 2.0;
        let exact_from = after.map(|_| middle(&self.sides[0]));
        let exact_until =
            std::mem::replace(&mut self.exact_until, after.map(|it| middle(&self.sides[it])));
        let (Some((blend, mut legs)), Some(after)) = (blend, after) else {
            let legs = self.sides.pop_front().map_or(Vec::new(), |side| side.legs);
            self.pass(legs, exact_until, exact_from);
            return Ok(());
        };
        self.sides.drain(..after);
        self.sides[0].legs = split_off(&mut legs, blend.place.end);
        let replaced = split_off(&mut legs, blend.place.start);
        self.pass(legs, exact_until, exact_from);
        blend.replace(&replaced, self.limits.chord_mm, &mut self.done);
        Ok(())
    }

    /// Passes on what is left of a side, with no tolerance in a half that belongs to a corner.
    fn pass(&mut self, mut legs: Vec<Leg<N>>, until: Option<Distance>, from: Option<Distance>) {
        if let Some(middle) = until.xor(from) {
            let sliver = |leg: &Leg<N>| {
                let near_mm = SLIVER_SHARE * leg.span.length_mm().min(leg.tolerance_mm);
                [leg.span.start, leg.span.end]
                    .into_iter()
                    .find(|&end| (end - middle).abs() < near_mm)
            };
            let cut = legs.iter().find_map(sliver).unwrap_or(middle);
            let mut later = if legs.iter().any(|leg| leg.tolerance_mm > 0.0) {
                split_off(&mut legs, cut)
            } else {
                Vec::new()
            };
            let exact = if until.is_some() { &mut legs } else { &mut later };
            exact.iter_mut().for_each(|leg| leg.tolerance_mm = 0.0);
            legs.append(&mut later);
        } else if until.is_some() {
            legs.iter_mut().for_each(|leg| leg.tolerance_mm = 0.0);
        }
        self.done.extend(legs);
    }
}

impl<const N: usize> Iterator for CornerPath<N> {
    type Item = Result<Leg<N>, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.done.is_empty() {
            match self.load(0) {
                Ok(false) => return None,
                read => {
                    if let Err(refusal) = read.and_then(|_| self.advance()) {
                        return Some(Err(refusal));
                    }
                }
            }
        }
        let mut leg = self.done.pop_front()?;
        leg.span = leg.span.moved_to(self.end);
        self.end = leg.span.end;
        Some(Ok(leg))
    }
}
