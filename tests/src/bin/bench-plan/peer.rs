//! The same problem in the copp crate, which solves linear programs with Clarabel.

use anyhow::Context;
use copp::robot::Robot;
use copp::solver::topp2_ra::{ReachSet2OptionsBuilder, Topp2ProblemBuilder, topp2_ra};
use copp::solver::topp3_lp::{ClarabelOptionsBuilder, Topp3ProblemBuilder, s_to_t_topp3, topp3_lp};
use cpu_time::ProcessTime;
use knotfeed_controller::Job;
use knotfeed_geometry::{Distance, Vector};
use knotfeed_planner::{ExactPath, Leg};

use nalgebra::DMatrix;

const POINTS: usize = 1000;
/// Each is linearised round the result of the one before.
const LINEAR_PROGRAMS: usize = 3;

/// The motion time and the CPU time so far, after each linear program. Reading the program and
/// sampling its curve are not counted.
pub fn plan(job: &Job) -> anyhow::Result<Vec<(f64, f64)>> {
    let limits = job.machine.limits.swept::<3>();
    let axis = limits.axis;
    let steps = knotfeed_gcode::steps(&job.source, &job.machine, job.start);
    let mut legs: Vec<Leg<3>> =
        ExactPath::new(steps, &limits, job.machine.limits.mm_per_unit).collect::<Result<_, _>>()?;
    let length_mm = legs.pop().context("no path")?.span.end - Distance(0);
    // copp needs numbers near 1.
    let unit_s = axis.velocity.x() / axis.acceleration.x();
    let unit_mm = axis.velocity.x() * unit_s;
    let (mut places, mut squares) = (Vec::new(), Vec::new());
    let mut derivatives = [(); 4].map(|()| DMatrix::zeros(3, POINTS));
    for point in 0..POINTS {
        let mm = length_mm * point as f64 / (POINTS - 1) as f64;
        let place = Distance(0) + mm;
        let leg = &legs[legs.partition_point(|leg| leg.span.end < place).min(legs.len() - 1)];
        let u = leg.span.parameter(place - leg.span.start);
        let shape = leg.span.shape(u);
        let values = [leg.span.point(u), shape.tangent, shape.curvature, shape.third];
        for ((order, value), matrix) in (0..).zip(values).zip(&mut derivatives) {
            matrix.column_mut(point).copy_from_slice(&(value * unit_mm.powi(order - 1)).to_array());
        }
        places.push(mm / unit_mm);
        squares.push((leg.feed_mm_per_s * unit_s / unit_mm).powi(2));
    }
    let bounds = |limit: Vector<3>, order: i32| {
        [1.0, -1.0].map(|sign| (sign * limit * unit_s.powi(order) / unit_mm).to_array())
    };
    let [velocity, acceleration, jerk] =
        [bounds(axis.velocity, 1), bounds(axis.acceleration, 2), bounds(axis.jerk, 3)];

    let begun = ProcessTime::now();
    let mut robot = Robot::with_capacity(3, POINTS);
    let [q, first, second, third] = derivatives.each_ref().map(DMatrix::as_view);
    robot
        .with_s(&places[..])?
        .with_q(&q, &first, &second, Some(&third), 0)?
        .with_axial_velocity((&velocity[0][..], POINTS), (&velocity[1][..], POINTS), 0)?
        .with_axial_acceleration((&acceleration[0][..], POINTS), (&acceleration[1][..], POINTS), 0)?
        .with_axial_jerk((&jerk[0][..], POINTS), (&jerk[1][..], POINTS), 0)?;
    robot.constraints.with_constraint_1order(&squares[..], 0)?;
    let at_rest = (0.0, 0.0);
    let without_jerk = Topp2ProblemBuilder::new(&robot, (0, POINTS - 1), at_rest).build()?;
    squares = topp2_ra(&without_jerk, &ReachSet2OptionsBuilder::new().build()?)?;
    robot.constraints.amax_substitute(&squares, 0)?;
    let options = ClarabelOptionsBuilder::new().allow_almost_solved(true).build()?;
    let mut results = Vec::new();
    for _ in 0..LINEAR_PROGRAMS {
        let problem = Topp3ProblemBuilder::new(&mut robot, 0, &squares, at_rest, at_rest)
            .build_with_linearization()?;
        let profile = topp3_lp(&problem, &options)?;
        let (time, _) = s_to_t_topp3(&places, profile.as_parts(), 0.0)?;
        results.push((time * unit_s, begun.elapsed().as_secs_f64()));
        squares = profile.a;
    }
    Ok(results)
}
