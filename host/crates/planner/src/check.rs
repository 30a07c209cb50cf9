//! Checks ticks against the limits, on the spans as the FPGA has them.

use crate::feed::feed_override::FeedOverride;
use crate::look_ahead::LookAhead;
use knotfeed_geometry::{AxisVector, Distance, Vector};
use knotfeed_machine::{Following, Limit, Limits, Rates, Servo};
use knotfeed_protocol::SPANS_PER_TICK;

/// The noise in a setpoint that no plan can avoid.
const NOISE_MM: f64 = 3e-10;
/// What the fit of a span's arc length may add to a step.
const SPEED_NOISE: f64 = 1.0 + 1e-6;
/// Leaves room for the noise in the direction of a short step.
const CONTOUR_SHARE: f64 = 0.999;
/// The lag, as a share of the contour error, that may be left when the tool moves off from rest.
const SETTLED_SHARE: f64 = 0.3;
/// After this many ticks at rest, no finite difference sees both sides of a stop.
pub(crate) const PARTING_TICKS: usize = 3;
/// How many of the servo's memories the tool waits at most for its lag to die away.
const SETTLING_MEMORIES: usize = 3;
/// How many of them a rest is checked for, since the contour error can peak after the last step.
const STAYING_MEMORIES: usize = 2;
/// A step backwards breaks no limit by itself. It counts as this excess, so that it is repaired.
const BACKWARD_EXCESS: f64 = 2.0;
/// The search for the bulge of a chord steps by one over these. The bulge is flat at its top, so
/// finer steps would add little.
const BULGE_STEPS: [f64; 5] = [8.0, 16.0, 32.0, 64.0, 128.0];

/// By how much a tick breaks the limits: the greatest shares of them, which are 1 or less if it
/// breaks none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Excess {
    /// Of what only a lower speed mends, as a share of the speed.
    pub speed: f64,
    /// Of the accelerations and jerks.
    pub change: f64,
    /// Of the contour error, which the ticks before have a part in.
    pub contour: f64,
}

/// The stretch of path that led to a tick, and by how much that tick breaks the limits.
pub type Fault = (std::ops::Range<Distance>, Excess);

impl Excess {
    pub(crate) fn max(self, other: Self) -> Self {
        Self {
            speed: self.speed.max(other.speed),
            change: self.change.max(other.change),
            contour: self.contour.max(other.contour),
        }
    }

    pub(crate) fn is_fault(self) -> bool {
        !(self.speed <= 1.0 && self.change <= 1.0 && self.contour <= 1.0)
    }
}

/// The reciprocals of the machine's own limits, noise included.
pub(crate) struct Checker<const N: usize> {
    limits: Limits<N>,
    per_axis: [Vector<N>; 3],
    per_path: Vec<(Limit, f64)>,
    /// Only where the contour error is limited.
    servo: Option<Servo<N>>,
}

/// The last tick that was checked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<const N: usize> {
    pub distance: Distance,
    /// The span that the tick lies on; at a join, the earlier one.
    pub span: usize,
    pub rates: Rates<N>,
    following: Following<N>,
}

impl<const N: usize> Cursor<N> {
    pub(crate) fn at_rest(
        distance: Distance,
        span: usize,
        position: Vector<N>,
        period_s: f64,
    ) -> Self {
        let rates = Rates::at_rest(position, period_s);
        Self { distance, span, rates, following: Following::default() }
    }
}

/// Where a cursor was. The cursor itself is too large to copy on every tick.
#[derive(Clone, Copy)]
struct Tick<const N: usize> {
    distance: Distance,
    span: usize,
    position: Vector<N>,
}

impl<const N: usize> Tick<N> {
    fn of(cursor: &Cursor<N>) -> Self {
        Self { distance: cursor.distance, span: cursor.span, position: cursor.rates.position() }
    }
}

impl<const N: usize> Checker<N> {
    /// `limits` are swept, by `mm_per_unit`.
    pub(crate) fn new(limits: &Limits<N>, mm_per_unit: AxisVector) -> Self {
        let share = |limit: Limit| {
            let most = limits.get(limit) * if limit.order() == 1 { SPEED_NOISE } else { 1.0 };
            // At a small radius the noise of a length would be a large one in degrees.
            let noise_mm = NOISE_MM * limit.axis().map_or(1.0, |axis| mm_per_unit[axis].min(1.0));
            // Each order of difference can double the noise.
            (most + noise_mm * (2.0 / limits.period_s).powi(limit.order())).recip()
        };
        let per_axis = [Limit::AxisVelocity, Limit::AxisAcceleration, Limit::AxisJerk]
            .map(|limit| Vector::from_fn(|axis| share(limit(axis))));
        let of_path = Limit::ALL.into_iter().skip_while(|&limit| limit != Limit::Velocity);
        let per_path = of_path.map(|limit| (limit, share(limit))).filter(|it| it.1 > 0.0).collect();
        let servo = Servo::new(limits).filter(|_| limits.contour_mm.is_finite());
        Self { limits: *limits, per_axis, per_path, servo }
    }

    /// How many ticks have a part in the excess.
    pub(crate) fn ticks_behind(&self, excess: Excess) -> usize {
        let servo = self.servo.as_ref().filter(|_| excess.contour > 1.0);
        PARTING_TICKS + 1 + servo.map_or(0, |servo| servo.memory_ticks)
    }

    /// How long the tool must rest before it may leave in any direction.
    pub(crate) fn settling_ticks(&self, cursor: &Cursor<N>) -> usize {
        let mut cursor = *cursor;
        let ticks =
            1..=self.servo.as_ref().map_or(0, |servo| SETTLING_MEMORIES * servo.memory_ticks);
        let is_off = |_: &usize| {
            self.stay(&mut cursor);
            cursor.following.lag_mm.length() > SETTLED_SHARE * self.limits.contour_mm
        };
        ticks.filter(is_off).last().unwrap_or(0)
    }

    /// Moves the cursor on by a tick at rest.
    pub(crate) fn stay(&self, cursor: &mut Cursor<N>) -> Excess {
        self.push(cursor, cursor.rates.position())
    }

    /// As a call, it makes planning with no jerk limit some 4% slower.
    #[inline(always)]
    fn push(&self, cursor: &mut Cursor<N>, setpoint: Vector<N>) -> Excess {
        let mut contour = 0.0;
        if let Some(servo) = &self.servo {
            servo.follow(&mut cursor.following, setpoint - cursor.rates.position());
            contour = cursor.following.contour_mm() / (CONTOUR_SHARE * self.limits.contour_mm);
        }
        cursor.rates.push(setpoint);
        Excess { contour, ..self.of_rates(&cursor.rates) }
    }

    /// Moves the cursor on to the next tick.
    #[inline]
    pub(crate) fn step(
        &self,
        look_ahead: &LookAhead<N>,
        feed_override: &FeedOverride,
        cursor: &mut Cursor<N>,
        distance: Distance,
    ) -> Excess {
        let before = Tick::of(cursor);
        let mut entry = &look_ahead[cursor.span];
        let mut feed = feed_override.feed(entry, before.distance);
        while distance > entry.span.end {
            cursor.span += 1;
            entry = &look_ahead[cursor.span];
            feed = feed.max(feed_override.feed(entry, before.distance));
        }
        cursor.distance = distance;
        let mut excess = self.push(cursor, point(look_ahead, cursor.span, distance));
        let step_mm = distance - before.distance;
        let by_feed = (step_mm - NOISE_MM) / (feed * SPEED_NOISE * self.limits.period_s);
        let by_spans = (cursor.span - before.span) as f64 / (SPANS_PER_TICK - 1) as f64;
        excess.speed = excess.speed.max(by_feed).max(by_spans);
        if step_mm < -NOISE_MM {
            excess.change = excess.change.max(BACKWARD_EXCESS);
        }
        // No curve of this length strays further from its chord.
        let chord_square = cursor.rates.position().distance_squared(before.position);
        if (step_mm * SPEED_NOISE).powi(2) - chord_square > (2.0 * self.limits.chord_mm).powi(2) {
            excess.speed = excess
                .speed
                .max(chord_error_mm(look_ahead, before, Tick::of(cursor)) / self.limits.chord_mm);
        }
        excess
    }

    /// The excess if the tool stays where the cursor is.
    pub(crate) fn staying(&self, cursor: &Cursor<N>) -> Excess {
        let mut cursor = *cursor;
        let ticks = PARTING_TICKS
            + self.servo.as_ref().map_or(0, |servo| STAYING_MEMORIES * servo.memory_ticks);
        (0..ticks).fold(Excess::default(), |worst, _| worst.max(self.stay(&mut cursor)))
    }

    #[inline(always)]
    fn of_rates(&self, rates: &Rates<N>) -> Excess {
        let [per_velocity, per_acceleration, per_jerk] = self.per_axis;
        let changes =
            (rates.acceleration() * per_acceleration).abs().max((rates.jerk() * per_jerk).abs());
        let mut excess = Excess {
            speed: (rates.velocity() * per_velocity).abs().max_element(),
            change: if changes.is_finite() { changes.max_element() } else { f64::INFINITY },
            contour: 0.0,
        };
        for &(limit, per_limit) in &self.per_path {
            let share = rates.get(limit) * per_limit;
            match limit {
                Limit::Velocity => excess.speed = excess.speed.max(share),
                Limit::NormalAcceleration => excess.speed = excess.speed.max(share.sqrt()),
                _ if share > excess.change => excess.change = share,
                _ => {}
            }
        }
        excess
    }
}

#[inline]
pub(crate) fn point<const N: usize>(
    look_ahead: &LookAhead<N>,
    span: usize,
    distance: Distance,
) -> Vector<N> {
    let entry = &look_ahead[span];
    let (span, mm) = (&entry.encoded, distance - entry.span.start);
    if entry.is_straight {
        span.origin + span.numerator[0] * (mm / span.arc_mm[0])
    } else {
        span.point(span.parameter(mm))
    }
}

/// The distance of the path from the chord between two ticks: at each join, and where a search
/// by halving finds the bulge.
fn chord_error_mm<const N: usize>(look_ahead: &LookAhead<N>, from: Tick<N>, to: Tick<N>) -> f64 {
    let (start, chord) = (from.position, to.position - from.position);
    let off_chord = |point: Vector<N>| {
        let share = (point - start).dot(chord) / chord.length_squared().max(f64::MIN_POSITIVE);
        point.distance(start + chord * share.clamp(0.0, 1.0))
    };
    let joins = (from.span + 1..=to.span).map(|span| look_ahead[span].encoded.origin);
    let at = |share: f64| {
        let distance = from.distance + share * (to.distance - from.distance);
        let span = (from.span..to.span).find(|&span| distance <= look_ahead[span].span.end);
        (share, off_chord(point(look_ahead, span.unwrap_or(to.span), distance)))
    };
    let further = |a: (f64, f64), b: (f64, f64)| if b.1 > a.1 { b } else { a };
    let mut furthest = [0.25, 0.75].map(at).into_iter().fold(at(0.5), further);
    for step in BULGE_STEPS.map(f64::recip) {
        furthest =
            [furthest.0 - step, furthest.0 + step].map(at).into_iter().fold(furthest, further);
    }
    joins.map(off_chord).fold(furthest.1, f64::max)
}
