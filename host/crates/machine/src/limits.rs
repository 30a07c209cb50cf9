//! What the motion must keep. A limit that does not apply is infinite.
//!
//! A machine has them in millimetres, degrees and seconds. For planning they are [`Limits::swept`]:
//! each rotary axis becomes the arc that it sweeps, so that lengths and directions mean something.

use super::setup::Travel;
use super::transfer::Transfer;
use knotfeed_geometry::{AXIS_COUNT, AXIS_NAMES, AxisSet, Vector, unit_of};
use std::fmt;

/// Everything that the planner needs to know about a machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits<const N: usize = 6> {
    pub period_s: f64,
    /// How far the chord between two setpoints may lie from the path.
    pub chord_mm: f64,
    /// How far from the path the lag of the axes may take the tool.
    pub contour_mm: f64,
    pub transfers: [Transfer; N],
    /// The way that the tool goes for a unit of each axis. 0 for an axis that the machine lacks.
    pub mm_per_unit: Vector<N>,
    pub travel: Travel<N>,
    pub axis: AxisLimits<N>,
    pub path: PathLimits,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisLimits<const N: usize = 6> {
    pub velocity: Vector<N>,
    pub acceleration: Vector<N>,
    pub jerk: Vector<N>,
}

/// The six limits along and across the path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PathLimits {
    pub velocity: f64,
    pub tangential_acceleration: f64,
    pub normal_acceleration: f64,
    /// The second derivative of the speed.
    pub feed_jerk: f64,
    pub tangential_jerk: f64,
    pub normal_jerk: f64,
}

impl<const N: usize> AxisLimits<N> {
    pub const NONE: Self =
        Self { velocity: Vector::INFINITY, acceleration: Vector::INFINITY, jerk: Vector::INFINITY };
}

impl PathLimits {
    pub const NONE: Self = Self {
        velocity: f64::INFINITY,
        tangential_acceleration: f64::INFINITY,
        normal_acceleration: f64::INFINITY,
        feed_jerk: f64::INFINITY,
        tangential_jerk: f64::INFINITY,
        normal_jerk: f64::INFINITY,
    };
}

/// Names one limit on the finite differences of the setpoints. Axes are numbered from X.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    AxisVelocity(usize),
    AxisAcceleration(usize),
    AxisJerk(usize),
    Velocity,
    TangentialAcceleration,
    NormalAcceleration,
    FeedJerk,
    TangentialJerk,
    NormalJerk,
}

impl Limit {
    const OF_PATH: [Self; 6] = [
        Self::Velocity,
        Self::TangentialAcceleration,
        Self::NormalAcceleration,
        Self::FeedJerk,
        Self::TangentialJerk,
        Self::NormalJerk,
    ];

    /// The axes' velocities, accelerations and jerks, and then those of the path.
    pub const ALL: [Self; 3 * AXIS_COUNT + Self::OF_PATH.len()] = {
        let mut all = [Self::Velocity; _];
        let mut index = 0;
        while index < all.len() {
            all[index] = match (index / AXIS_COUNT, index % AXIS_COUNT) {
                (0, axis) => Self::AxisVelocity(axis),
                (1, axis) => Self::AxisAcceleration(axis),
                (2, axis) => Self::AxisJerk(axis),
                _ => Self::OF_PATH[index - 3 * AXIS_COUNT],
            };
            index += 1;
        }
        all
    };

    #[inline]
    pub const fn axis(self) -> Option<usize> {
        match self {
            Self::AxisVelocity(axis) | Self::AxisAcceleration(axis) | Self::AxisJerk(axis) => {
                Some(axis)
            }
            _ => None,
        }
    }

    /// Of the positions that it binds.
    pub fn unit(self) -> &'static str {
        unit_of(self.axis().unwrap_or(0))
    }

    /// Which derivative of the position this limit binds.
    pub fn order(self) -> i32 {
        match self {
            Self::AxisVelocity(_) | Self::Velocity => 1,
            Self::AxisAcceleration(_) | Self::TangentialAcceleration | Self::NormalAcceleration => {
                2
            }
            Self::AxisJerk(_) | Self::FeedJerk | Self::TangentialJerk | Self::NormalJerk => 3,
        }
    }
}

/// The limit's key in the machine file.
impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let key = |axis: usize| AXIS_NAMES[axis].to_ascii_lowercase();
        match *self {
            Self::AxisVelocity(axis) => write!(f, "axis.{}.velocity", key(axis)),
            Self::AxisAcceleration(axis) => write!(f, "axis.{}.acceleration", key(axis)),
            Self::AxisJerk(axis) => write!(f, "axis.{}.jerk", key(axis)),
            Self::Velocity => f.write_str("path.velocity"),
            Self::TangentialAcceleration => f.write_str("path.tangential_acceleration"),
            Self::NormalAcceleration => f.write_str("path.normal_acceleration"),
            Self::FeedJerk => f.write_str("path.feed_jerk"),
            Self::TangentialJerk => f.write_str("path.tangential_jerk"),
            Self::NormalJerk => f.write_str("path.normal_jerk"),
        }
    }
}

impl<const N: usize> Limits<N> {
    pub const NONE: Self = Self {
        period_s: 1e-3,
        chord_mm: f64::INFINITY,
        contour_mm: f64::INFINITY,
        transfers: [Transfer::IDEAL; N],
        mm_per_unit: Vector::from_xyz(1.0, 1.0, 1.0),
        travel: Travel { min: Vector::NEG_INFINITY, max: Vector::INFINITY },
        axis: AxisLimits::NONE,
        path: PathLimits::NONE,
    };

    pub fn get(&self, limit: Limit) -> f64 {
        match limit {
            _ if limit.axis().is_some_and(|axis| axis >= N) => f64::INFINITY,
            Limit::AxisVelocity(axis) => self.axis.velocity[axis],
            Limit::AxisAcceleration(axis) => self.axis.acceleration[axis],
            Limit::AxisJerk(axis) => self.axis.jerk[axis],
            Limit::Velocity => self.path.velocity,
            Limit::TangentialAcceleration => self.path.tangential_acceleration,
            Limit::NormalAcceleration => self.path.normal_acceleration,
            Limit::FeedJerk => self.path.feed_jerk,
            Limit::TangentialJerk => self.path.tangential_jerk,
            Limit::NormalJerk => self.path.normal_jerk,
        }
    }

    #[inline]
    pub fn has_axis(&self, axis: usize) -> bool {
        self.mm_per_unit[axis] > 0.0
    }

    /// Those that the machine has.
    pub fn axes(&self) -> AxisSet {
        AxisSet::of(|axis| axis < N && self.has_axis(axis))
    }

    pub fn has_rotary_axis(&self) -> bool {
        self.axes() != AxisSet::LINEAR
    }

    /// Of an axis that moves alone, in its own unit.
    pub fn top_speed(&self, axis: usize) -> f64 {
        self.axis.velocity[axis].min(self.path.velocity / self.mm_per_unit[axis])
    }

    /// Turns a rate of the swept path into the unit that `limit` has in the machine file.
    #[inline]
    pub fn unswept(&self, limit: Limit, rate: f64) -> f64 {
        limit.axis().map_or(rate, |axis| rate / self.mm_per_unit[axis])
    }

    /// The limits of the first `M` axes, all in millimetres.
    pub fn swept<const M: usize>(&self) -> Limits<M> {
        let swept = |values: Vector<N>| {
            Vector::from_fn(|axis| match self.has_axis(axis) {
                true => values[axis] * self.mm_per_unit[axis],
                false => f64::INFINITY.copysign(values[axis]),
            })
        };
        let Self { period_s, chord_mm, contour_mm, travel, axis, path, .. } = *self;
        Limits {
            period_s,
            chord_mm,
            contour_mm,
            transfers: std::array::from_fn(|axis| self.transfers[axis]),
            mm_per_unit: Vector::from_fn(|axis| f64::from(self.has_axis(axis))),
            travel: Travel { min: swept(travel.min), max: swept(travel.max) },
            axis: AxisLimits {
                velocity: swept(axis.velocity),
                acceleration: swept(axis.acceleration),
                jerk: swept(axis.jerk),
            },
            path,
        }
    }
}

/// What a machine can do on a straight line in one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ability {
    pub speed: f64,
    pub acceleration: f64,
    /// Infinite on a machine with no jerk limit of any kind.
    pub jerk: f64,
}

/// Keeps the motion finite on a machine that has no limit on its speed.
const TOP_SPEED_MM_PER_S: f64 = 1e4;
const LONGEST_STEP_MM: f64 = 100.0;
/// Each branch point holds its whole tail, so a plan's memory grows with the square of this.
pub(crate) const MAX_BRAKING_TICKS: u32 = 20_000;

/// These hold for limits that are [`Limits::swept`].
impl<const N: usize> Limits<N> {
    /// The chord error is `v^2 curvature T^2 / 8`, so it acts as this limit on the normal acceleration.
    pub fn acceleration_by_chord(&self) -> f64 {
        8.0 * self.chord_mm / self.period_s.powi(2)
    }

    pub fn has_jerk(&self) -> bool {
        let PathLimits { feed_jerk, tangential_jerk, normal_jerk, .. } = self.path;
        let of_path = Vector::from([feed_jerk, tangential_jerk, normal_jerk]);
        self.axis.jerk.min_element().is_finite() || of_path.min_element().is_finite()
    }

    /// The same limits, with those along the path filled in where the machine has none: a speed
    /// that the number formats hold, and changes that take about a tick. No speed is left from which
    /// a stop would take more than [`MAX_BRAKING_TICKS`].
    pub fn bounded(&self) -> Self {
        let (mut axis, mut path) = (self.axis, self.path);
        for k in 0..N {
            let most = self.stoppable_speed(axis.acceleration[k], axis.jerk[k]);
            axis.velocity[k] = axis.velocity[k].min(most);
        }
        let jerk = path.feed_jerk.min(path.tangential_jerk);
        path.velocity = path.velocity.min(self.stoppable_speed(path.tangential_acceleration, jerk));
        path.velocity = path.velocity.min(TOP_SPEED_MM_PER_S).min(LONGEST_STEP_MM / self.period_s);
        let speed = path.velocity.min(self.together(axis.velocity));
        path.tangential_acceleration = path.tangential_acceleration.min(speed / self.period_s);
        if self.has_jerk() {
            let acceleration = path.tangential_acceleration.min(self.together(axis.acceleration));
            path.feed_jerk = path.feed_jerk.min(2.0 * acceleration / self.period_s);
        }
        Self { axis, path, ..*self }
    }

    /// What the machine's axes reach when all are at their limits.
    fn together(&self, limits: Vector<N>) -> f64 {
        Vector::<N>::from_fn(|axis| if self.has_axis(axis) { limits[axis] } else { 0.0 }).length()
    }

    /// The inverse of [`Ability::braking_s`], at the longest stop.
    fn stoppable_speed(&self, acceleration: f64, jerk: f64) -> f64 {
        let braking_s = f64::from(MAX_BRAKING_TICKS) * self.period_s;
        let peak = acceleration.min(jerk * braking_s / 2.0);
        if peak.is_finite() { peak * (braking_s - peak / jerk) } else { peak }
    }

    #[inline]
    pub fn along(&self, tangent: Vector<N>) -> Ability {
        let (axis, path) = (self.axis, self.path);
        let stretch = tangent.abs().recip();
        let least = |limits: Vector<N>| (limits * stretch).min_element();
        Ability {
            speed: least(axis.velocity).min(path.velocity),
            acceleration: least(axis.acceleration).min(path.tangential_acceleration),
            jerk: least(axis.jerk).min(path.feed_jerk).min(path.tangential_jerk),
        }
    }
}

impl Ability {
    /// The least time from `speed` to rest.
    #[inline]
    pub fn braking_s(&self, speed: f64) -> f64 {
        let peak = self.acceleration.min((speed * self.jerk).sqrt());
        if speed > 0.0 { speed / peak + peak / self.jerk } else { 0.0 }
    }

    /// No motion from rest is faster than this after `mm`.
    #[inline]
    pub fn speed_after(&self, mm: f64) -> f64 {
        let speed = (2.0 * self.acceleration * mm).sqrt();
        let cubed = 4.5 * self.jerk * mm * mm;
        if cubed < speed.powi(3) { cubed.cbrt() } else { speed }
    }
}
