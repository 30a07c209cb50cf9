//! Measures one tick against every bound. Nothing here asks a planner for its reasons, so the
//! readings hold for all of them.

use super::bound::{BOUNDS, Bound, PerBound};
use super::route::{Passage, Route};
use knotfeed_controller::Sample;
use knotfeed_geometry::{AXIS_COUNT, AxisVector, Distance};
use knotfeed_machine::{Contour, Limit, Limits, Machine, Rates};

/// A limit binds where this share of it is taken, and no greater share of another.
const BINDING_SHARE: f64 = 0.9;
/// In a shorter step, the rounding of the setpoints would pass for fluctuation.
const MEASURABLE_STEP_MM: f64 = 1e-4;

/// A number that a tick does not have is NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub tick: u64,
    pub line: u32,
    pub position: AxisVector,
    /// Along the path, since the start of the run.
    pub travelled_mm: f64,
    pub speed: f64,
    /// The limit curve: no motion along this bit of path could be faster, whatever its jerk.
    pub top_speed: f64,
    /// Each as a share of the limit that it comes nearest to, or with no limit as a magnitude.
    pub acceleration: f64,
    pub jerk: f64,
    /// By how much of itself the step misses the planned one.
    pub fluctuation: f64,
    /// What each bound applies to, in its own unit.
    pub values: PerBound<f64>,
    pub binding: Bound,
    /// The share of the tick that would be saved at the full feed, or the machine's full speed.
    pub lost: f64,
}

/// It measures along the swept path.
pub(crate) struct Gauge {
    limits: Limits,
    swept: Limits,
    allowed: PerBound<f64>,
    route: Route,
    contour: Option<Contour>,
    last: Option<(Sample, Rates)>,
    /// Samples still needed after a gap before the rates mean anything.
    blind_ticks: u8,
    travelled_mm: f64,
}

impl Gauge {
    pub(crate) fn new(machine: &Machine, route: Route) -> Self {
        let allowed = Bound::ALL.map(|bound| bound.allowed(machine));
        let swept = machine.limits.swept();
        Self {
            limits: machine.limits,
            swept,
            allowed,
            route,
            contour: Contour::new(&swept),
            last: None,
            blind_ticks: 0,
            travelled_mm: 0.0,
        }
    }

    /// For a plan that follows another at rest. Its distances start at zero again.
    pub(crate) fn follow(&mut self, route: Route) {
        self.route = route;
        self.last.iter_mut().for_each(|(sample, _)| sample.distance = 0);
    }

    pub(crate) fn read(&mut self, sample: &Sample) -> Reading {
        let swept = sample.position * self.limits.mm_per_unit;
        let at_rest = Rates::at_rest(swept, self.limits.period_s);
        let (before, mut rates) = self.last.unwrap_or((*sample, at_rest));
        // Until the first move, the device's distance is that of an earlier program.
        let ends = [&before, sample].map(|at| if at.line == 0 { 0 } else { at.distance });
        self.travelled_mm += ends[1].wrapping_sub(ends[0]) as i64 as f64 / Distance::UNITS_PER_MM;
        self.route.listen(self.limits.mm_per_unit);
        let passage = (ends[0] != ends[1]).then(|| self.route.pass(ends)).flatten();
        self.blind_ticks = self.blind_ticks.saturating_sub(1);
        if sample.tick > before.tick + 1 {
            (rates, self.blind_ticks) = (at_rest, 3);
            // What the axes did meanwhile is unknown, so their model starts afresh.
            self.contour = Contour::new(&self.swept);
        }
        rates.push(swept);
        self.last = Some((*sample, rates));
        self.measure(sample, &rates, passage)
    }

    /// The three ticks after the last sample, in which the differences run out.
    pub(crate) fn come_to_rest(&mut self) -> Vec<Reading> {
        let Some((sample, mut rates)) = self.last.take() else { return vec![] };
        let stay = |_| {
            rates.push(rates.position());
            self.measure(&sample, &rates, None)
        };
        (0..3).map(stay).collect()
    }

    fn measure(&mut self, sample: &Sample, rates: &Rates, passage: Option<Passage>) -> Reading {
        let contour_mm = self.contour.as_mut().map(|axes| axes.push(rates.position()).contour_mm());
        let unknown = Reading {
            tick: sample.tick,
            line: sample.line,
            position: sample.position,
            travelled_mm: self.travelled_mm,
            speed: f64::NAN,
            top_speed: f64::NAN,
            acceleration: f64::NAN,
            jerk: f64::NAN,
            fluctuation: f64::NAN,
            values: [f64::NAN; BOUNDS],
            binding: Bound::Nothing,
            lost: 0.0,
        };
        if self.blind_ticks > 0 {
            return unknown;
        }
        let speed = rates.velocity().length();
        let chord_error_mm = passage.map_or(0.0, |passage| passage.chord_error_mm);
        let values = Bound::ALL.map(|bound| match bound {
            Bound::Rate(limit) if limit.axis().is_some_and(|it| !self.limits.has_axis(it)) => {
                f64::NAN
            }
            Bound::Rate(limit) => self.limits.unswept(limit, rates.get(limit)),
            Bound::Chord => chord_error_mm,
            Bound::Contour => contour_mm.unwrap_or(f64::NAN),
            Bound::Feed | Bound::Nothing | Bound::Rest => f64::NAN,
        });
        let mut shares: PerBound<f64> = std::array::from_fn(|k| values[k] / self.allowed[k]);
        let feed = passage.map_or(f64::INFINITY, |passage| self.feed(passage, rates));
        shares[Bound::Feed.index()] = speed / feed;
        let greatest = |order| {
            let of_order = |&k: &usize| Bound::ALL[k].order() == order && shares[k] > 0.0;
            (0..BOUNDS).filter(of_order).map(|k| shares[k]).fold(0.0, f64::max)
        };
        let shown = |order, rate: AxisVector| match is_limited(&self.allowed, order) {
            true => greatest(order),
            false => rate.length(),
        };
        let step_mm = passage.map_or(0.0, |passage| passage.step_mm);
        let of_bend = bend_share(&self.swept, rates).max(chord_error_mm / self.limits.chord_mm);
        Reading {
            speed,
            top_speed: speed / greatest(1).max(of_bend.sqrt()),
            acceleration: shown(2, rates.acceleration()),
            jerk: shown(3, rates.jerk()),
            fluctuation: match step_mm >= MEASURABLE_STEP_MM {
                true => (speed * self.limits.period_s / step_mm - 1.0).abs(),
                false => 0.0,
            },
            values,
            binding: if speed == 0.0 { Bound::Rest } else { binding(&shares) },
            lost: (1.0 - greatest(1)).max(0.0),
            ..unknown
        }
    }

    /// An override slows a rapid, but never hastens it.
    fn feed(&self, Passage { feed_mm_per_s, feed_scale, .. }: Passage, rates: &Rates) -> f64 {
        match rates.velocity().try_normalize() {
            Some(heading) if feed_mm_per_s.is_infinite() && feed_scale < 1.0 => {
                self.swept.along(heading).speed * feed_scale
            }
            _ => feed_mm_per_s * feed_scale,
        }
    }
}

/// Whether any limit applies to this derivative of the position.
pub(crate) fn is_limited(allowed: &PerBound<f64>, order: i32) -> bool {
    Bound::ALL.iter().zip(allowed).any(|(bound, most)| bound.order() == order && most.is_finite())
}

fn binding(shares: &PerBound<f64>) -> Bound {
    let mut found = (Bound::Nothing, BINDING_SHARE);
    for (bound, &share) in Bound::ALL.into_iter().zip(shares) {
        // The tool is over the feed only while it slows for a lower override.
        let share =
            if bound == Bound::Feed && share > 1.0 + 1e-3 { BINDING_SHARE + 1e-6 } else { share };
        // Where two limits are the same, rounding must not choose between them.
        if share > found.1 + 1e-7 {
            found = (bound, share);
        }
    }
    found.0
}

/// The least share of the acceleration limits that this bend takes at this speed, whatever the
/// acceleration along the path. It grows with the square of the speed.
///
/// Each limit leaves an interval for the acceleration along the path, and the intervals have a
/// common point if every two of them meet.
fn bend_share(limits: &Limits, rates: &Rates) -> f64 {
    let (acceleration, across) = (rates.acceleration(), rates.get(Limit::NormalAcceleration));
    let mean_velocity = rates.velocity() - acceleration * (limits.period_s / 2.0);
    let Some(tangent) = mean_velocity.try_normalize().filter(|_| across > 0.0) else { return 0.0 };
    // The axes, and the path itself.
    let normal = acceleration.reject_from_normalized(tangent).extend(0.0);
    let tangent = tangent.extend(1.0);
    let most = limits.axis.acceleration.extend(limits.path.tangential_acceleration);
    let room =
        |of: usize, by: usize| if tangent[by] == 0.0 { 0.0 } else { most[of] * tangent[by].abs() };
    let (axes, path) = (limits.axes(), [AXIS_COUNT]);
    let pairs = axes.flat_map(|i| axes.filter(move |&j| j > i).chain(path).map(move |j| (i, j)));
    let shares = pairs.map(|(i, j)| {
        (normal[i] * tangent[j] - normal[j] * tangent[i]).abs() / (room(i, j) + room(j, i))
    });
    shares.fold(across / limits.path.normal_acceleration, f64::max)
}
