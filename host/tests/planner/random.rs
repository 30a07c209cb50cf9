//! Random machines and programs.

use crate::space::{self, cross, in_space};
use knotfeed_geometry::{Arc, AxisSet, AxisVector, Curve, LINEAR_AXES, Nurbs};
use knotfeed_machine::{AxisLimits, Limits, PathLimits, Transfer};
use knotfeed_toolpath::{Action, Event, Feed, Join, Move, Spindle, Step};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

#[derive(Debug)]
pub struct Case {
    pub limits: Limits,
    pub steps: Vec<Step>,
}

/// Evenly spread over the orders of magnitude.
fn between(random: &mut ChaCha8Rng, low: f64, high: f64) -> f64 {
    random.random_range(low.ln()..high.ln()).exp()
}

fn direction(random: &mut ChaCha8Rng, axes: AxisSet) -> AxisVector {
    let mut direction = AxisVector::ZERO;
    for axis in AxisSet(axes.0 | AxisSet::LINEAR.0) {
        direction[axis] = random.random_range(-1.0..1.0) * f64::from(axes.contains(axis));
    }
    direction.normalize()
}

fn limits(random: &mut ChaCha8Rng, axes: AxisSet) -> Limits {
    let [of_axes, of_path] = [(); 2].map(|()| [0.0, 0.5, 1.0][random.random_range(0..3)]);
    let of_jerk = if random.random_bool(0.7) { 1.0 } else { 0.0 };
    let (period_s, chord_mm) = (between(random, 1e-4, 4e-3), between(random, 2e-4, 1e-2));
    let mut limit = |chance: f64, low: f64, high: f64| {
        if random.random_bool(chance) { between(random, low, high) } else { f64::INFINITY }
    };
    let mut each = |chance, low, high| {
        AxisVector::from_fn(|axis| match axes.contains(axis) {
            true => limit(chance, low, high),
            false => f64::INFINITY,
        })
    };
    let axis = AxisLimits {
        velocity: each(of_axes, 30.0, 500.0),
        acceleration: each(of_axes, 200.0, 1e4),
        jerk: each(of_axes * of_jerk, 3e3, 1e6),
    };
    let path = PathLimits {
        velocity: limit(of_path, 30.0, 500.0),
        tangential_acceleration: limit(of_path, 200.0, 1e4),
        normal_acceleration: limit(of_path, 200.0, 1e4),
        feed_jerk: limit(of_path * of_jerk, 3e3, 1e6),
        tangential_jerk: limit(of_path * of_jerk, 3e3, 1e6),
        normal_jerk: limit(of_path * of_jerk, 3e3, 1e6),
    };
    let mm_per_unit = AxisVector::from_fn(|axis| f64::from(axes.contains(axis)));
    Limits { period_s, chord_mm, mm_per_unit, axis, path, ..Limits::NONE }
}

/// Second-order loops, with or without feed forward, and a limit on the contour error.
pub fn with_servo(mut case: Case, random: &mut ChaCha8Rng) -> Case {
    let (omega, forward) =
        (between(random, 80.0, 600.0), [0.0, 0.95, 1.0][random.random_range(0..3)]);
    let damping = random.random_range(0.6..1.2);
    for axis in case.limits.axes() {
        let omega = omega * random.random_range(0.99..1.01);
        let (linear, constant) = (2.0 * damping * omega, omega * omega);
        case.limits.transfers[axis] =
            Transfer::new(&[forward * linear, constant], &[1.0, linear, constant]).unwrap();
    }
    case.limits.contour_mm = between(random, 0.005, 0.05);
    case
}

/// An arc that leaves `start` along `heading`, as far as its plane allows.
fn arc(
    random: &mut ChaCha8Rng,
    start: AxisVector,
    heading: AxisVector,
) -> (Curve, AxisVector, AxisVector) {
    let axes = [[0, 1, 2], [0, 1, 2], [2, 0, 1], [1, 2, 0]][random.random_range(0..4)];
    let [first, _, normal] = axes.map(AxisVector::unit);
    let radius = between(random, 0.02, 30.0);
    let sign = if random.random() { 1.0 } else { -1.0 };
    let sweep_rad = sign * between(random, 0.05, 8.0).min(10.0 / radius);
    let outward = cross(heading, normal).normalize_or(first) * sign;
    let (centre, turned) = (start - outward * radius, space::turned(outward, normal, sweep_rad));
    let (rise, growth) =
        if random.random_bool(0.3) { (random.random_range(-2.0..2.0), 1e-3) } else { (0.0, 0.0) };
    let turn = heading.rotary() * radius * sweep_rad.abs();
    let end = centre + turned * (radius + growth) + normal * rise + turn;
    (
        Curve::Arc(Arc { start, end, centre, axes, sweep_rad }),
        end,
        cross(normal, turned) * sign + heading.rotary(),
    )
}

fn nurbs(random: &mut ChaCha8Rng, start: AxisVector, axes: AxisSet) -> (Curve, AxisVector) {
    let order = random.random_range(2..=7);
    let (count, size_mm) = (order + random.random_range(0..4), between(random, 0.1, 4.0));
    let mut points = vec![start];
    for index in 1..count {
        let is_repeated = index > 1 && random.random_bool(0.1);
        points.push(
            points[index - 1] + direction(random, axes) * if is_repeated { 0.0 } else { size_mm },
        );
    }
    let spread = [1.01, 3.0, 30.0][random.random_range(0..3)];
    let weights = (0..count).map(|_| between(random, 1.0 / spread, spread)).collect();
    let mut knots = vec![0.0; order];
    for _ in order..=count {
        knots.push(knots[knots.len() - 1] + if random.random_bool(0.1) { 1e-3 } else { 1.0 });
    }
    knots.resize(count + order, knots[count]);
    let end = points[count - 1];
    (Curve::Nurbs(Nurbs { order, knots, points, weights }), end)
}

/// Lines and arcs in one plane, with corners that all turn anticlockwise about the returned normal.
pub fn contour(random: &mut ChaCha8Rng) -> (Case, AxisVector) {
    let (limits, tolerance_mm) = (limits(random, AxisSet::LINEAR), between(random, 1e-3, 0.3));
    let axes = [[0, 1, 2], [2, 0, 1], [1, 2, 0]][random.random_range(0..3)];
    let has_arcs = random.random_bool(0.7);
    let normal =
        if has_arcs { AxisVector::unit(axes[2]) } else { direction(random, AxisSet::LINEAR) };
    let normal = if random.random() { normal } else { -normal };
    let turned = |heading: AxisVector, rad: f64| space::turned(heading, normal, rad);
    let mut heading = turned(
        space::of_space(in_space(normal).any_orthonormal_vector()),
        random.random_range(0.0..6.0),
    );
    let (mut at, mut steps) = (AxisVector::ZERO, Vec::new());
    for line in 1..=random.random_range(2..7) {
        let (start, length_mm) = (at, between(random, 4.1 * tolerance_mm, 20.0));
        let curve = if has_arcs && random.random() {
            let sweep_rad = between(random, 0.05, 3.0) * if random.random() { 1.0 } else { -1.0 };
            let centre = start + cross(normal, heading) * length_mm / sweep_rad;
            (at, heading) =
                (centre + turned(start - centre, sweep_rad), turned(heading, sweep_rad));
            let sweep_rad = sweep_rad * normal[axes[2]];
            Curve::Arc(Arc { start, end: at, centre, axes, sweep_rad })
        } else {
            at += heading * length_mm;
            Curve::Line { start, end: at }
        };
        let (feed, join) =
            (Feed::MmPerS(between(random, 10.0, 300.0)), Join::Blend { tolerance_mm });
        steps.push(Step { line, action: Action::Move(Move { curve, feed, join }) });
        heading = turned(heading, random.random_range(30.1_f64..179.0).to_radians());
    }
    (Case { limits, steps }, normal)
}

pub fn case(random: &mut ChaCha8Rng) -> Case {
    let limits = limits(random, AxisSet::LINEAR);
    let axes = AxisSet(if random.random() { 0b11 } else { 0b111 });
    program(random, limits, axes, Feed::MmPerS)
}

/// Any of A, B and C, whose degrees are a millimetre each. Often X, Y or Z stands still.
pub fn rotary_case(random: &mut ChaCha8Rng) -> Case {
    let rotary = random.random_range(1..8) << LINEAR_AXES;
    let limits = limits(random, AxisSet(rotary | AxisSet::LINEAR.0));
    let axes = AxisSet(rotary | random.random_range(0..8));
    program(random, limits, axes, Feed::AlongPath)
}

/// The same machine and program, with another radius for each rotary axis.
pub fn in_degrees(case: &Case, random: &mut ChaCha8Rng) -> Case {
    let mut limits = case.limits;
    let units = AxisVector::from_fn(|axis| match axis >= LINEAR_AXES {
        true => between(random, 2.0, 1000.0).to_radians().recip(),
        false => 1.0,
    });
    let AxisLimits { velocity, acceleration, jerk } = &mut limits.axis;
    for values in [velocity, acceleration, jerk, &mut limits.travel.min, &mut limits.travel.max] {
        *values *= units;
    }
    limits.mm_per_unit *= units.recip();
    let mut steps = case.steps.clone();
    for step in &mut steps {
        if let Action::Move(motion) = &mut step.action {
            motion.curve = motion.curve.scaled(units);
        }
    }
    Case { limits, steps }
}

fn program(
    random: &mut ChaCha8Rng,
    limits: Limits,
    axes: AxisSet,
    at_speed: fn(f64) -> Feed,
) -> Case {
    let (mut actions, mut at, mut heading) = (Vec::new(), AxisVector::ZERO, AxisVector::X);
    let (mut feed, mut join) = (Feed::Rapid, Join::Exact);
    for index in 0..random.random_range(1..9) {
        if index == 0 || random.random_bool(0.3) {
            feed = if random.random_bool(0.2) {
                Feed::Rapid
            } else {
                at_speed(between(random, 10.0, 300.0))
            };
        }
        if index == 0 || random.random_bool(0.2) {
            let blend = Join::Blend { tolerance_mm: between(random, 5e-4, 0.3) };
            join = [blend, blend, blend, blend, Join::Exact, Join::Stop][random.random_range(0..6)];
        }
        heading = match random.random_range(0..8) {
            0 | 1 => heading,
            2 => -heading,
            3 | 4 => (heading + direction(random, axes) * between(random, 1e-5, 0.5)).normalize(),
            _ => direction(random, axes),
        };
        let mut add = |curve| actions.push(Action::Move(Move { curve, feed, join }));
        match random.random_range(0..7) {
            0 | 1 => {
                let curve;
                (curve, at, heading) = arc(random, at, heading);
                add(curve);
            }
            2 => {
                let curve;
                (curve, at) = nurbs(random, at, axes);
                add(curve);
            }
            kind => {
                // One line, or chords rounded as a CAM system rounds them.
                let count = if kind < 5 { 1 } else { random.random_range(3..60) };
                let length_mm = if kind < 5 {
                    between(random, 1e-4, 30.0)
                } else {
                    between(random, 0.004, 0.5)
                };
                let bend = direction(random, axes) * between(random, 1e-3, 0.3);
                for _ in 0..count {
                    let (start, exact) = (at, at + heading * length_mm);
                    at = if count == 1 { exact } else { (exact * 1e3).map(f64::round) / 1e3 };
                    add(Curve::Line { start, end: at });
                    if count > 1 {
                        heading = (heading + bend).normalize();
                    }
                }
            }
        }
        let events = [
            Event::Speed(100.0),
            Event::Flood,
            Event::Dwell { seconds: 0.02 },
            Event::Spindle(Spindle::Clockwise),
            Event::Pause,
        ];
        actions.extend(events.get(random.random_range(0..20)).copied().map(Action::Event));
    }
    Case { limits, steps: (1..).zip(actions).map(|(line, action)| Step { line, action }).collect() }
}
