//! The constraints on motion along a given shape of path, as shares of the machine's limits.
//!
//! With the speed `v`, its square `b`, and the acceleration `a` and jerk `j` along the path, the
//! tool's acceleration is `tangent a + curvature b`, and its jerk is
//! `tangent j + v (3 curvature a + third b)`.

use knotfeed_geometry::{Extended, Shape, Vector};
use knotfeed_machine::Limits;

/// The pairs of lines that stand in for the circle of the normal jerk, on a path that twists. Each
/// is a row to solve; fewer give away more of the limit.
const POLYGON_SIDES: u32 = 8;
/// The share of the contour error that steady motion gets. The rest is for the loops' transients.
const CONTOUR_MARGIN: f64 = 0.92;
/// A twist that takes less than this share of the normal jerk is set aside in full, which leaves
/// one row. That gives away about as much as the polygon would.
const SLIGHT_TWIST: f64 = 0.2;

/// The shares `per_a a + per_b b` of each axis, and along the path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accelerations<const N: usize> {
    pub(crate) per_a: Extended<N>,
    pub(crate) per_b: Extended<N>,
}

/// One share, `per_j j + v (per_a a + per_b b)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jerk {
    pub(crate) per_j: f64,
    pub(crate) per_a: f64,
    pub(crate) per_b: f64,
}

/// A jump in direction or curvature, crossed at the speed `v`, takes `acceleration_per_v v` of the
/// acceleration and `jerk_per_v v + jerk_per_b v^2` of the jerk, for a tick or three.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Impulse {
    pub(crate) acceleration_per_v: f64,
    pub(crate) jerk_per_v: f64,
    pub(crate) jerk_per_b: f64,
}

/// The reciprocals of the limits, which are 0 for those that do not apply.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraints<const N: usize> {
    /// The machine's limits, bounded.
    pub(crate) limits: Limits<N>,
    pub(crate) has_jerk: bool,
    per_acceleration: Extended<N>,
    /// The chord error is `v^2 curvature T^2 / 8`, so it acts as a normal acceleration.
    per_normal_acceleration: f64,
    /// The lag of each axis for each unit of its velocity and acceleration, over `contour_mm`.
    lag_per_v: Vector<N>,
    lag_per_a: Vector<N>,
    per_jerk: Vector<N>,
    per_feed_jerk: f64,
    per_tangential_jerk: f64,
    per_normal_jerk: f64,
}

impl<const N: usize> Constraints<N> {
    pub(crate) fn new(limits: &Limits<N>) -> Self {
        let has_jerk = limits.has_jerk();
        let limits = limits.bounded();
        let (axis, path) = (limits.axis, limits.path);
        let by_chord = limits.acceleration_by_chord();
        let [lag_per_v, lag_per_a] = [0, 1].map(|term| {
            let lags = limits.transfers.map(|transfer| transfer.lag_series()[term]);
            Vector::from(lags) / (CONTOUR_MARGIN * limits.contour_mm)
        });
        Self {
            limits,
            has_jerk,
            lag_per_v,
            lag_per_a,
            per_acceleration: axis.acceleration.extend(path.tangential_acceleration).recip(),
            per_normal_acceleration: path.normal_acceleration.min(by_chord).recip(),
            per_jerk: axis.jerk.recip(),
            per_feed_jerk: path.feed_jerk.recip(),
            per_tangential_jerk: path.tangential_jerk.recip(),
            per_normal_jerk: path.normal_jerk.recip(),
        }
    }

    #[inline]
    pub(crate) fn accelerations(&self, shape: &Shape<N>) -> Accelerations<N> {
        Accelerations {
            per_a: shape.tangent.extend(1.0) * self.per_acceleration,
            per_b: shape.curvature.extend(0.0) * self.per_acceleration,
        }
    }

    /// The share of the normal acceleration and of the chord error, for each unit of `b`.
    #[inline]
    pub(crate) fn normal_per_b(&self, shape: &Shape<N>) -> f64 {
        shape.curvature.length() * self.per_normal_acceleration
    }

    /// The greatest constant speed within the contour error. The check of the ticks sees to the rest.
    #[inline]
    pub(crate) fn contour_speed(&self, shape: &Shape<N>) -> f64 {
        if self.limits.contour_mm.is_infinite() {
            return f64::INFINITY;
        }
        let [per_v, per_b] = [self.lag_per_v * shape.tangent, self.lag_per_a * shape.curvature]
            .map(|lag| lag.reject_from_normalized(shape.tangent).length());
        // The root of `per_v v + per_b v^2 = 1`.
        2.0 / (per_v + (per_v * per_v + 4.0 * per_b).sqrt())
    }

    /// The share of the acceleration that keeps unequal axes within the contour error.
    pub(crate) fn contour_share(&self, shape: &Shape<N>) -> f64 {
        if self.limits.contour_mm.is_infinite() {
            return 1.0;
        }
        let per_a = (self.lag_per_a * shape.tangent).reject_from_normalized(shape.tangent).length();
        (self.accelerations(shape).per_a.abs().max_element() / per_a).min(1.0)
    }

    /// Visits every share of a jerk limit, for speeds up to `speed`.
    #[inline]
    pub(crate) fn jerks(&self, shape: &Shape<N>, speed: f64, mut visit: impl FnMut(Jerk)) {
        let Shape { tangent, curvature, third } = *shape;
        let (per_j, per_a, per_b) =
            (tangent * self.per_jerk, 3.0 * curvature * self.per_jerk, third * self.per_jerk);
        for axis in 0..N {
            visit(Jerk { per_j: per_j[axis], per_a: per_a[axis], per_b: per_b[axis] });
        }
        visit(Jerk { per_j: self.per_feed_jerk, per_a: 0.0, per_b: 0.0 });
        if self.per_tangential_jerk > 0.0 {
            let per_j = self.per_tangential_jerk;
            visit(Jerk { per_j, per_a: 0.0, per_b: third.dot(tangent) * per_j });
        }
        if self.per_normal_jerk > 0.0 {
            self.normal_jerks(shape, speed, &mut visit);
        }
    }

    fn normal_jerks(&self, shape: &Shape<N>, speed: f64, visit: &mut impl FnMut(Jerk)) {
        let across = shape.third.reject_from_normalized(shape.tangent) * self.per_normal_jerk;
        let normal = shape.curvature.normalize_or(across.normalize_or_zero());
        let per_a = 3.0 * shape.curvature.length() * self.per_normal_jerk;
        let (per_b, twist_per_b) =
            (across.dot(normal), across.reject_from_normalized(normal).length());
        let twist = twist_per_b * speed.powi(3);
        if twist < SLIGHT_TWIST {
            let scale = (1.0 - twist * twist).sqrt().recip();
            return visit(Jerk { per_j: 0.0, per_a: per_a * scale, per_b: per_b * scale });
        }
        let step = std::f64::consts::PI / f64::from(POLYGON_SIDES);
        let scale = (step / 2.0).cos().recip();
        for side in 0..POLYGON_SIDES {
            let (sin, cos) = (step * f64::from(side)).sin_cos();
            let per_b = (per_b * cos + twist_per_b * sin) * scale;
            visit(Jerk { per_j: 0.0, per_a: per_a * cos * scale, per_b });
        }
    }

    /// The shares that a constant speed takes: of acceleration for each `v^2`, of jerk for each `v^3`.
    #[inline]
    pub(crate) fn steady(&self, shape: &Shape<N>) -> [f64; 2] {
        let acceleration = self.accelerations(shape).per_b.abs().max_element();
        let mut jerk = 0.0;
        if self.has_jerk {
            let along = shape.third.dot(shape.tangent);
            jerk = ((shape.third * self.per_jerk).abs().max_element())
                .max(along.abs() * self.per_tangential_jerk)
                .max((shape.third - along * shape.tangent).length() * self.per_normal_jerk);
        }
        [acceleration.max(self.normal_per_b(shape)), jerk]
    }

    /// The greatest constant speed that the bend of the path allows, `speed` at most.
    #[inline]
    pub(crate) fn steady_speed(&self, shape: &Shape<N>, speed: f64) -> f64 {
        let [per_square, per_cube] = self.steady(shape);
        let speed = speed.min(per_square.sqrt().recip()).min(self.contour_speed(shape));
        if per_cube * speed.powi(3) > 1.0 { per_cube.cbrt().recip() } else { speed }
    }

    /// The worst that any phase of the ticks makes of the jumps between two shapes.
    pub(crate) fn impulse(&self, before: &Shape<N>, after: &Shape<N>) -> Impulse {
        let (kink, jump) = (after.tangent - before.tangent, after.curvature - before.curvature);
        let period_s = self.limits.period_s;
        let of_jerk = |change: Vector<N>| {
            (change * self.per_jerk).abs().max_element().max(change.length() * self.per_normal_jerk)
        };
        // The step that cuts a corner is shorter than its neighbours, by this share at most.
        let shortening = kink.length_squared() / 4.0;
        let acceleration = (kink.extend(shortening) * self.per_acceleration).abs().max_element();
        let normal = kink.length() / self.limits.path.normal_acceleration;
        // A corner at mid-step is off its chord by a quarter of the step times the kink.
        let chord = kink.length() * period_s / 4.0 / self.limits.chord_mm;
        let along = 2.0 * shortening * self.per_feed_jerk.max(self.per_tangential_jerk);
        Impulse {
            acceleration_per_v: (acceleration.max(normal) / period_s).max(chord),
            jerk_per_v: of_jerk(kink).max(along) / period_s.powi(2),
            // A third difference spreads a jump by a quadratic B-spline, whose peak is 3/4.
            jerk_per_b: 0.75 * of_jerk(jump) / period_s,
        }
    }
}

impl Impulse {
    /// The shares of acceleration and of jerk.
    pub(crate) fn at(&self, speed: f64) -> [f64; 2] {
        [self.acceleration_per_v * speed, (self.jerk_per_v + self.jerk_per_b * speed) * speed]
    }

    /// The speed at which it takes all of a limit.
    pub(crate) fn speed(&self) -> f64 {
        let root = (self.jerk_per_v.powi(2) + 4.0 * self.jerk_per_b).sqrt();
        self.acceleration_per_v.max((self.jerk_per_v + root) / 2.0).recip()
    }
}
