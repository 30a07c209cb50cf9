//! Plans a tapped hole as one chunk, from the way in to the end of the way out.
//!
//! The device stops only at branch points, and enters a chunk only when it holds all of it. So with
//! no branch point in the hole, nothing but a fault slows the tap. The strokes are plain S-curves,
//! since their steady part takes one segment, however long it lasts.

use super::schedule::EventSchedule;
use crate::check::{Checker, Cursor, PARTING_TICKS};
use crate::chunk::Chunk;
use crate::feed::feed_override::FeedOverride;
use crate::look_ahead::{LookAhead, Scales};
use knotfeed_geometry::Distance;
use knotfeed_machine::{Ability, Limits};
use knotfeed_protocol::SEGMENT_TICKS;
use knotfeed_toolpath::Refusal;

/// A stroke takes this share of the acceleration and the jerk, so that rounding breaks neither.
const SHARE: f64 = 0.999;
/// Two such strokes fit into a chunk.
const MAX_STROKE_TICKS: f64 = 1e8;
const AS_PROGRAMMED: FeedOverride = FeedOverride {
    scales: Scales { feed: 1.0, rapid: 1.0 },
    single_block: false,
    grace: None,
    spans_per_s: f64::INFINITY,
};
/// A stroke that is too short for its feed is slowed by this factor until it fits, and so may lose
/// that much of its speed.
const SLOWING: f64 = 0.99;

/// A straight move from rest to rest.
struct Stroke {
    length_mm: f64,
    speed: f64,
    acceleration: f64,
    /// The time in which the acceleration rises, and that in which the speed does.
    rise_s: f64,
    ramp_s: f64,
}

impl Stroke {
    fn new(length_mm: f64, feed_mm_per_s: f64, ability: Ability) -> Self {
        let Ability { acceleration, jerk, .. } = ability;
        let ability = Ability { acceleration: SHARE * acceleration, jerk: SHARE * jerk, ..ability };
        let fits = |speed: f64| speed * ability.braking_s(speed) <= length_mm;
        let mut speed = feed_mm_per_s.min(ability.speed);
        while !fits(speed) {
            speed *= SLOWING;
        }
        let acceleration = ability.acceleration.min((speed * ability.jerk).sqrt());
        let (rise_s, ramp_s) = (acceleration / ability.jerk, ability.braking_s(speed));
        Self { length_mm, speed, acceleration, rise_s, ramp_s }
    }

    fn seconds(&self) -> f64 {
        self.length_mm / self.speed + self.ramp_s
    }

    fn mm_at(&self, t: f64) -> f64 {
        let left_s = (self.seconds() - t).max(0.0);
        if t <= left_s { self.mm_from_rest(t) } else { self.length_mm - self.mm_from_rest(left_s) }
    }

    /// The S-curve: the acceleration rises, stays, and falls to leave a steady speed.
    fn mm_from_rest(&self, t: f64) -> f64 {
        let Self { speed, acceleration, rise_s, ramp_s, .. } = *self;
        let cubic = |t: f64| if t > 0.0 { acceleration * t.powi(3) / (6.0 * rise_s) } else { 0.0 };
        if t < rise_s {
            cubic(t)
        } else if t < ramp_s - rise_s {
            acceleration * ((t - rise_s / 2.0).powi(2) / 2.0 + rise_s * rise_s / 24.0)
        } else {
            speed * (t - ramp_s / 2.0) + cubic(ramp_s - t)
        }
    }
}

/// The tool at rest at the top of a hole.
pub(crate) struct Hole<'a, const N: usize> {
    pub limits: Limits<N>,
    pub look_ahead: &'a mut LookAhead<N>,
    pub checker: &'a Checker<N>,
    pub schedule: &'a mut EventSchedule,
    pub cursor: Cursor<N>,
}

impl<const N: usize> Hole<'_, N> {
    /// Returns where the tool rests once it is out.
    pub(crate) fn tap(mut self, chunk: &mut Chunk) -> Result<Cursor<N>, Refusal> {
        self.schedule.enter_hole(chunk);
        while self.schedule.is_tapping {
            let distance = self.cursor.distance;
            if self.schedule.dwell_ticks > 0
                || self.schedule.has_event_at(self.look_ahead, distance)
            {
                self.rest(chunk, self.schedule.dwell_ticks.max(1));
            } else {
                self.stroke(chunk)?;
            }
        }
        Ok(self.cursor)
    }

    fn rest(&mut self, chunk: &mut Chunk, ticks: u64) {
        let distance = self.cursor.distance;
        self.schedule.fill_steady(chunk, distance, 0.0, ticks - 1);
        self.schedule.fill(chunk, self.look_ahead, distance, &[distance], true);
        for _ in 0..ticks.min(SEGMENT_TICKS.into()) {
            self.checker.stay(&mut self.cursor);
        }
    }

    /// Goes to the next stop.
    fn stroke(&mut self, chunk: &mut Chunk) -> Result<(), Refusal> {
        let start = self.cursor.distance;
        let line = self.look_ahead.line_at(start);
        let refuse = |message: &str| Refusal { line, message: message.into() };
        let mut span = self.look_ahead.span_from(start);
        if !self.look_ahead.load(span)? {
            return Err(refuse("the program ends in a tapped hole"));
        }
        while self.look_ahead.load(span + 1)? && !self.look_ahead.rests_before(span + 1) {
            span += 1;
        }
        let (entry, period_s) = (&self.look_ahead[span], self.limits.period_s);
        let (end, ability) = (entry.span.end, self.limits.along(entry.shapes[0].tangent));
        let stroke = Stroke::new(end - start, entry.feed_mm_per_s, ability);
        if stroke.seconds() / period_s > MAX_STROKE_TICKS {
            return Err(refuse("this hole takes more ticks than the device can hold; raise F"));
        }

        let last = (stroke.seconds() / period_s).ceil() as u64;
        let at = |tick: u64| match tick < last {
            true => (start + stroke.mm_at(tick as f64 * period_s)).min(end),
            false => end,
        };
        let pauses = [0, PARTING_TICKS.max(self.checker.settling_ticks(&self.cursor))];
        let checked = |pause| Some((pause, self.checked(pause, (1..=last).map(at))?));
        let (pause, cursor) = (pauses.into_iter().find_map(checked))
            .ok_or_else(|| refuse("no motion along this move keeps the machine's limits"))?;
        self.cursor = cursor;

        let steady = ((stroke.ramp_s / period_s) as u64 + 1).min(last);
        let braking = (((stroke.seconds() - stroke.ramp_s) / period_s) as u64).clamp(steady, last);
        let rising: Vec<_> = (1..steady).map(at).collect();
        let falling: Vec<_> = (braking..=last).map(at).collect();
        self.schedule.fill_steady(chunk, start, 0.0, pause as u64);
        self.schedule.fill(chunk, self.look_ahead, start, &rising, false);
        self.schedule.fill_steady(chunk, at(steady), stroke.speed * period_s, braking - steady);
        self.schedule.fill(chunk, self.look_ahead, at(braking - 1), &falling, true);
        Ok(())
    }

    /// The cursor after a pause and the ticks, if they keep every limit.
    fn checked(
        &self,
        pause: usize,
        mut ticks: impl Iterator<Item = Distance>,
    ) -> Option<Cursor<N>> {
        let (checker, mut cursor) = (self.checker, self.cursor);
        for _ in 0..pause {
            checker.stay(&mut cursor);
        }
        let keeps = ticks.all(|tick| {
            !checker.step(self.look_ahead, &AS_PROGRAMMED, &mut cursor, tick).is_fault()
        });
        (keeps && !checker.staying(&cursor).is_fault()).then_some(cursor)
    }
}
