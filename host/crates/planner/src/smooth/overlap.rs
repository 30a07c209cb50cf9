//! How far, and in what way, the two moves at a corner overlap in time.
//!
//! The tool is at the corner, less what the first move has yet to cover, plus what the second has
//! covered. Both are positive, so it is on the inside. The second move gathers way by a [`Law`], and
//! the first loses it by the same law backwards. The planner later finds its own feed along that
//! curve, so the times here only serve to choose among the curves.

use knotfeed_geometry::Vector;
use knotfeed_machine::{Ability, Limits};

/// From even speed, which suits a slight turn, to braking and starting with full jerk.
const SURGES: [f64; 5] = [1.0, 0.5, 0.0, -0.5, -1.0];
/// Short ramps suit a tolerance so wide that the acceleration limits the turn, and not the jerk.
const RAMPS: [f64; 3] = [0.5, 0.3, 0.15];
/// The lengths of the second side over the first that are tried, beside that of the axes' limits.
const RATIOS: [f64; 7] = [1.0, 0.7, 1.0 / 0.7, 0.5, 2.0, 0.25, 4.0];
/// Newton's method ends at a step this small, whose square is below a float's rounding. The count
/// only bounds it where the speed is next to zero.
const NEWTON_STEPS: u32 = 40;
const LEAST_TIME_STEP: f64 = 1e-9;
/// The steps of Newton's method towards a time that keeps the feeds. Few do, since it only ranks
/// curves.
const EASING_STEPS: u32 = 4;

/// The way covered over the time, both from 0 to 1. The acceleration rises evenly from 0 for the
/// time `ramp`, stays, and changes by `surge` times itself in the last `ramp`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Law {
    ramp: f64,
    surge: f64,
    /// The acceleration between the ramps.
    level: f64,
}

impl Law {
    fn new(ramp: f64, surge: f64) -> Self {
        let unscaled = Self { ramp, surge, level: 1.0 };
        Self { level: unscaled.at(1.0)[0].recip(), ..unscaled }
    }

    /// The way, the speed and the acceleration.
    pub(super) fn at(&self, time: f64) -> [f64; 3] {
        if self.ramp == 0.0 {
            return [time * time / 2.0, time, 1.0].map(|value| value * self.level);
        }
        let mut sums = [0.0; 3];
        for (from, jerk) in [(0.0, 1.0), (self.ramp, -1.0), (1.0 - self.ramp, self.surge)] {
            let t = (time - from).max(0.0);
            let acceleration = jerk * t;
            sums[0] += acceleration * t * t / 6.0;
            sums[1] += acceleration * t / 2.0;
            sums[2] += acceleration;
        }
        let scale = self.level / self.ramp;
        sums.map(|sum| sum * scale)
    }

    /// The times between which the way is one polynomial, with the middle.
    pub(super) fn knots(&self) -> [f64; 5] {
        [0.0, self.ramp, 0.5, 1.0 - self.ramp, 1.0]
    }
}

/// One of the two moves, as it is at the corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side<const N: usize> {
    pub heading: Vector<N>,
    pub feed_mm_per_s: f64,
    /// The most of it that the overlap may take.
    pub room_mm: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Overlap {
    pub law: Law,
    /// What it takes of the move before the corner, and of the one after.
    pub lengths_mm: [f64; 2],
}

impl Overlap {
    /// The one that loses the least time, among those that miss the corner by `miss_mm` at most.
    pub(super) fn quickest<const N: usize>(
        sides: [Side<N>; 2],
        miss_mm: f64,
        limits: &Limits<N>,
    ) -> Self {
        let abilities = sides.map(|side| {
            let ability = limits.along(side.heading);
            Ability { speed: ability.speed.min(side.feed_mm_per_s), ..ability }
        });
        let [before, after] = abilities;
        let (laws, of_limits) = match limits.has_jerk() {
            true => (SURGES.len() * RAMPS.len(), after.jerk / before.jerk),
            false => (1, after.acceleration / before.acceleration),
        };
        let law = |index: usize| match limits.has_jerk() {
            true => Law::new(RAMPS[index / SURGES.len()], SURGES[index % SURGES.len()]),
            false => Law::new(0.0, 0.0),
        };
        // Where both have the same way from the corner, the tool misses it by this times their difference.
        let even_mm = miss_mm / sides[0].heading.distance(sides[1].heading);
        let sized = |law: Law, ratio: f64| {
            let unit = Self { law, lengths_mm: [1.0, ratio] };
            let scale = even_mm / unit.ways_mm(unit.crossing())[0];
            Self {
                law,
                lengths_mm: [0, 1].map(|k| (scale * unit.lengths_mm[k]).min(sides[k].room_mm)),
            }
        };
        let best_of = |candidates: &mut dyn Iterator<Item = (Law, f64)>| {
            let timed = candidates.map(|(law, ratio)| {
                (sized(law, ratio).lost_s(&sides, &abilities, limits), law, ratio)
            });
            timed.min_by(|a, b| a.0.total_cmp(&b.0)).map_or((law(0), 1.0), |it| (it.1, it.2))
        };
        let ratios = || [of_limits].into_iter().chain(RATIOS);
        let (first, _) = best_of(&mut (0..laws).map(|index| (law(index), of_limits)));
        let (_, ratio) = best_of(&mut ratios().map(|ratio| (first, ratio)));
        let (law, _) = best_of(&mut (0..laws).map(|index| (law(index), ratio)));
        sized(law, ratio)
    }

    /// What the first move has yet to cover, and what the second has covered.
    pub(super) fn ways_mm(&self, time: f64) -> [f64; 2] {
        [self.lengths_mm[0] * self.law.at(1.0 - time)[0], self.lengths_mm[1] * self.law.at(time)[0]]
    }

    /// The time at which the two ways are the same.
    pub(super) fn crossing(&self) -> f64 {
        self.time_at(0.0)
    }

    /// The time at which the second way is longer than the first by `mm`.
    pub(super) fn time_at(&self, mm: f64) -> f64 {
        let [before_mm, after_mm] = self.lengths_mm;
        let mut time = ((mm + before_mm) / (before_mm + after_mm)).clamp(0.0, 1.0);
        for _ in 0..NEWTON_STEPS {
            let ([left, slowing, _], [covered, gaining, _]) =
                (self.law.at(1.0 - time), self.law.at(time));
            let miss_mm = mm - (after_mm * covered - before_mm * left);
            let step = miss_mm / (after_mm * gaining + before_mm * slowing);
            time = (time + step).clamp(0.0, 1.0);
            if step.abs() < LEAST_TIME_STEP {
                break;
            }
        }
        time
    }

    /// How much longer the corner takes than its two sides would at their full feeds.
    fn lost_s<const N: usize>(
        &self,
        sides: &[Side<N>; 2],
        abilities: &[Ability; 2],
        limits: &Limits<N>,
    ) -> f64 {
        let [before, after] = [0, 1].map(|k| sides[k].heading * self.lengths_mm[k]);
        let (axis, path) = (limits.axis, limits.path);
        // The chord error is `v^2 curvature T^2 / 8`, so it acts as a normal acceleration.
        let normal_acceleration = path.normal_acceleration.min(limits.acceleration_by_chord());
        let share = |rate: Vector<N>,
                     heading: Vector<N>,
                     of_axes: Vector<N>,
                     along: f64,
                     across: f64| {
            let (rate_along, rate_across) = (rate.dot(heading).abs(), rate.area_with(heading));
            (rate / of_axes).abs().max_element().max(rate_along / along).max(rate_across / across)
        };
        // The shares of the limits if the overlap took a second.
        let (mut of_speed, mut of_acceleration, mut of_jerk) = (0.0_f64, 0.0_f64, 0.0_f64);
        let mut last: Option<(f64, Vector<N>, Vector<N>)> = None;
        for time in self.law.knots() {
            let ([left, slowing, braking], [covered, gaining, starting]) =
                (self.law.at(1.0 - time), self.law.at(time));
            let velocity = before * slowing + after * gaining;
            let acceleration = after * starting - before * braking;
            let side = usize::from(self.lengths_mm[1] * covered > self.lengths_mm[0] * left);
            let (heading, speed) = (velocity.normalize_or(Vector::X), velocity.length());
            of_speed = of_speed.max(speed / abilities[side].speed);
            let along = path.tangential_acceleration;
            of_acceleration = of_acceleration.max(share(
                acceleration,
                heading,
                axis.acceleration,
                along,
                normal_acceleration,
            ));
            if let Some((from, leaving, from_acceleration)) = last.filter(|it| it.0 < time) {
                let jerk = (acceleration - from_acceleration) / (time - from);
                let along = path.tangential_jerk.min(path.feed_jerk);
                let heading = (heading + leaving).normalize();
                of_jerk = of_jerk.max(share(jerk, heading, axis.jerk, along, path.normal_jerk));
            }
            last = Some((time, heading, acceleration));
        }
        let mut seconds = of_speed.max(of_acceleration.sqrt()).max(of_jerk.cbrt());
        let [_, speed, acceleration] = self.law.at(1.0);
        let leaving = |k: usize, seconds: f64| {
            let per_s = self.lengths_mm[k] / seconds;
            (speed * per_s, acceleration * per_s / seconds)
        };
        // The acceleration that is left at each end must die away before the feed is reached.
        for (k, ability) in abilities.iter().enumerate() {
            for _ in 0..EASING_STEPS {
                let (speed, acceleration) = leaving(k, seconds);
                let gain = acceleration.powi(2) / (2.0 * ability.jerk);
                let excess = (speed + gain) / ability.speed - 1.0;
                if excess <= 0.0 {
                    break;
                }
                // The speed falls with the time, and the gain with its fourth power.
                seconds *= 1.0 + excess * ability.speed / (speed + 4.0 * gain);
            }
        }
        let of_side = |k: usize| {
            let (speed, acceleration) = leaving(k, seconds);
            (lag_mm(&abilities[k], speed, acceleration) - self.lengths_mm[k]) / abilities[k].speed
        };
        seconds + of_side(0) + of_side(1)
    }
}

/// How far a tool that gathers speed on a line falls behind one that has the full speed already.
fn lag_mm(ability: &Ability, speed: f64, acceleration: f64) -> f64 {
    // The motion is the end of one that began with no acceleration.
    let begun_s = acceleration / ability.jerk;
    let lacking = ability.speed - speed + acceleration * begun_s / 2.0;
    lacking * (ability.braking_s(lacking) / 2.0 - begun_s) + acceleration * begun_s.powi(2) / 6.0
}
