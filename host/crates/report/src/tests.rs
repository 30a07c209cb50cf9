use super::series::{Point, Series};
use super::*;
use crate::{Peaks, Rows};
use knotfeed_controller::{Controller, End, Job, Observer, Operator, RunOptions, Sample};
use knotfeed_device::{Access, DeviceName};
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Limit, Machine};
use knotfeed_planner::Optimal;

pub(crate) const MIXED: &str = "G0 X20 Z2\nG1 Y15 F6000\nG3 X14 Y21 I-6\nG1 X10 Y19\nX9 Y25 Z0\nG4 P0.1\n\
    G5.1 X0 Y0 I-20 J3";

pub(crate) fn job(machine: Machine, moves: &str) -> Job {
    let source = Source::from_text("test.nc", &format!("G21\n{moves}\nM2\n")).unwrap();
    Job { source, machine, start: AxisVector::ZERO, method: &Optimal }
}

fn machine(keys: &str) -> Machine {
    Machine::from_toml(keys).unwrap()
}

/// The recording has seen the plan and none of the samples.
pub(crate) fn sampled(job: &Job, cues: &[&str]) -> (Recording, Vec<Sample>) {
    let (recording, tap) = Recording::new(job, 1);
    let cues = cues.iter().map(|cue| cue.parse().unwrap()).collect();
    let mut device = knotfeed_controller::open(&DeviceName::Model, Access::Drive, false).unwrap();
    let mut controller = Controller::attach(device.as_mut(), || ()).unwrap();
    let mut run = controller.load(job.clone(), RunOptions { cues, ..Default::default() }).unwrap();
    run.tap_plans(tap);
    let mut samples = Vec::new();
    let mut rows = Rows::new(&mut samples);
    assert!(matches!(run.start(&mut Operator::default(), &mut rows).unwrap().end, End::Finished));
    rows.finish().unwrap();
    (recording, samples)
}

fn replayed(mut recording: Recording, samples: &[Sample]) -> Recording {
    samples.iter().for_each(|sample| recording.sample(sample, &[]).unwrap());
    recording.finish();
    recording
}

fn recorded(job: &Job, cues: &[&str]) -> Recording {
    let (recording, samples) = sampled(job, cues);
    replayed(recording, &samples)
}

fn binding(point: &Point) -> Bound {
    Bound::ALL[usize::from(point.binding)]
}

#[track_caller]
fn assert_near(found: impl Into<f64>, expected: f64, share: f64) {
    let found = found.into();
    assert!((found - expected).abs() <= share * expected, "{found} is not {expected}");
}

#[test]
fn a_circle_has_the_limit_curve_and_the_chord_error_of_the_closed_forms() {
    let along = "path.tangential_acceleration = 5000";
    for (keys, bound, top_speed) in [
        ("tolerance.chord_mm = 1e-4", Bound::Chord, (8.0 * 1e-4 * 10.0_f64).sqrt() / 1e-3),
        ("path.normal_acceleration = 490", Bound::Rate(Limit::NormalAcceleration), 70.0),
        ("path.velocity = 80", Bound::Rate(Limit::Velocity), 80.0),
        ("", Bound::Feed, 100.0),
    ] {
        let run = recorded(&job(machine(&format!("{along}\n{keys}")), "G2 I10 F6000"), &[]);
        let middle = run.series.points[run.series.points.len() / 2];
        assert_eq!(binding(&middle), bound);
        assert_near(middle.top_speed[0], top_speed, 1e-4);
        assert_near(middle.peaks[2], (f64::from(middle.speed[0]) * 1e-3).powi(2) / 80.0, 1e-4);
        assert!(run.tally.cost(bound).binding_s > 0.9 * run.tally.motion_s());
        assert_near(run.tally.travelled_mm, 20.0 * std::f64::consts::PI, 1e-6);
    }
}

#[test]
fn under_axis_limits_the_curve_uses_the_acceleration_along_the_path() {
    let keys = "axis = { x.acceleration = 1000, y.acceleration = 1000 }";
    let run = recorded(&job(machine(keys), "G2 I10 F60000"), &[]);
    for point in &run.series.points[20..run.series.points.len() - 20] {
        let [x, y, ..] = point.place.position.map(f64::from);
        // A corner of the square of accelerations reaches this far along the normal.
        let across = 1000.0 * ((x - 10.0).abs() + y.abs()) / 10.0;
        assert_near(point.top_speed[0], (across * 10.0).sqrt(), 0.03);
    }
}

#[test]
fn a_corner_between_two_ticks_counts_in_the_chord_error() {
    let keys = "path = { velocity = 50, tangential_acceleration = 5000 }";
    let (recording, samples) = sampled(&job(machine(keys), "G61 G0 X10.02\nX20 Y2"), &[]);
    let after = samples.iter().position(|sample| sample.position.y() > 0.0).unwrap();
    let [from, to] = [after - 1, after].map(|tick| samples[tick].position - AxisVector::X * 10.02);
    let expected = from.area_with(to) / from.distance(to);
    assert!(expected > 1e-4, "the tool must not stop on the corner");
    let peak = replayed(recording, &samples).tally.cost(Bound::Chord).peak.unwrap();
    assert_near(peak.value, expected, 1e-6);
    assert_eq!((peak.tick, peak.line), (after as u64, 3));
}

#[test]
fn the_totals_agree_with_the_summary_and_add_up() {
    let job = job(Machine::default(), MIXED);
    let (recording, samples) = sampled(&job, &[]);
    let Recording { tally, series, .. } = replayed(recording, &samples);
    let mut peaks = Peaks::new(&job.machine.limits);
    samples.iter().for_each(|sample| peaks.sample(sample, &[]).unwrap());
    for (limit, peak) in peaks.of_each_limit() {
        assert_eq!(tally.cost(Bound::Rate(limit)).peak.unwrap().value, peak);
    }
    assert_near(tally.costs().map(|cost| cost.binding_s).sum::<f64>(), peaks.motion_s(), 1e-12);
    assert_near(tally.cost(Bound::Rest).binding_s, 0.1, 0.05);
    assert!(tally.costs().all(|cost| !cost.is_broken && cost.lost_s <= cost.binding_s + 1e-9));
    let moving = series.points.iter().filter(|point| point.speed[0] > 0.0);
    assert!(moving.into_iter().all(|point| point.speed[0] <= point.top_speed[0] * 1.001));
}

#[test]
fn the_time_lost_is_that_over_the_time_at_the_full_feed() {
    let run = recorded(&job(machine("axis.x.acceleration = 1000"), "G1 X50 F6000"), &[]);
    let cost = run.tally.cost(Bound::Rate(Limit::AxisAcceleration(0)));
    assert_near(cost.binding_s, 0.2, 0.03);
    assert_near(cost.lost_s, 0.1, 0.03);
    let lost_s: f64 = run.tally.costs().map(|cost| cost.lost_s).sum();
    assert_near(run.tally.motion_s() - lost_s, 0.5, 1e-6);
}

#[test]
fn a_broken_limit_is_named_with_its_excess() {
    let planned = job(machine("axis.x = { velocity = 100, acceleration = 1000 }"), "G0 X50");
    let (mut recording, samples) = sampled(&planned, &[]);
    recording.tally = Tally::new(&machine("axis.x = { velocity = 80, acceleration = 1000 }"));
    let tally = replayed(recording, &samples).tally;
    let broken: Vec<_> = tally.costs().filter(|cost| cost.is_broken).collect();
    assert!(matches!(broken[..], [Cost { bound: Bound::Rate(Limit::AxisVelocity(0)), .. }]));
    assert_near(broken[0].share().unwrap(), 1.25, 1e-3);
}

#[test]
fn the_feed_follows_overrides_holds_and_the_moves_of_one_line() {
    let cues = ["0.5=override:50", "1=hold", "1.5=resume", "2=override:150"];
    let run = recorded(&job(Machine::default(), "G1 X150 F3000"), &cues);
    for (tick, feed) in [(400, 50.0), (900, 25.0), (1900, 25.0), (2500, 75.0)] {
        assert_near(run.series.points[tick].top_speed[0], feed, 1e-6);
        assert_eq!(binding(&run.series.points[tick]), Bound::Feed);
    }
    assert_eq!(binding(&run.series.points[1400]), Bound::Rest);

    let run = recorded(&job(Machine::default(), "G98 G81 Z-60 R-50 F1200"), &[]);
    for (z_mm, feed) in [(-25.0, 200.0), (-55.0, 20.0)] {
        let point = run.series.points.iter().find(|point| point.place.position[2] < z_mm);
        assert_near(point.unwrap().top_speed[0], feed, 1e-6);
    }
}

#[test]
fn few_points_hold_the_peaks_of_their_ticks() {
    let job = job(Machine::default(), MIXED);
    let every_tick = recorded(&job, &[]).series;
    let (recording, samples) = sampled(&job, &[]);
    let few = replayed(Recording { series: Series::new(50), ..recording }, &samples).series;
    assert!(every_tick.ticks_per_point == 1 && (25..=50).contains(&few.points.len()));
    let groups = every_tick.points.chunks(few.ticks_per_point as usize);
    assert_eq!(groups.len(), few.points.len());
    for (point, ticks) in few.points.iter().zip(groups) {
        let highest = |of: &dyn Fn(&Point) -> f32| ticks.iter().map(of).fold(f32::MIN, f32::max);
        assert_eq!(point.speed, [-highest(&|it| -it.speed[0]), highest(&|it| it.speed[1])]);
        (0..3).for_each(|k| assert_eq!(point.peaks[k], highest(&|it| it.peaks[k])));
        let slowest = ticks.iter().find(|tick| tick.speed[0] == point.speed[0]).unwrap();
        assert_eq!(point.place.position, slowest.place.position);
        assert_eq!(point.lines, [ticks[0].place.line, ticks[ticks.len() - 1].place.line]);
    }
}

#[test]
fn missed_ticks_leave_a_gap_and_break_no_limit() {
    let (recording, mut samples) = sampled(&job(Machine::default(), MIXED), &[]);
    let ticks = samples.len();
    samples.drain(200..420);
    let Recording { tally, series, .. } = replayed(recording, &samples);
    assert!(tally.costs().all(|cost| !cost.is_broken));
    assert_eq!(series.points.len(), ticks);
    assert!((0..ticks).filter(|&tick| series.points[tick].speed[0].is_nan()).eq(200..423));
}

#[test]
fn the_contour_error_is_that_of_the_servo_model() {
    let keys = "path.tangential_acceleration = 1000\n\
        axis.x.transfer = { numerator = [100], denominator = [1, 100] }";
    let cost = |keys: &str| {
        recorded(&job(machine(keys), "G1 X30 Y40 F3000"), &[]).tally.cost(Bound::Contour)
    };
    // X lags by 30 mm/s over 100/s, of which 4/5 lie across the line.
    assert_near(cost(keys).peak.unwrap().value, 0.24, 1e-3);
    let limited = cost(&format!("{keys}\ntolerance.contour_mm = 0.1"));
    assert!(!limited.is_broken && limited.binding_s > 2.0, "{limited:?}");
    assert_eq!(cost("path.velocity = 50").peak, None);
}
