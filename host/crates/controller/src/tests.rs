//! The interlocks, as a front end meets them.

use super::*;
use knotfeed_device::{Device, DeviceName, Simulated};
use knotfeed_gcode::Source;
use knotfeed_geometry::{AxisVector, PerAxis};
use knotfeed_machine::Machine;
use knotfeed_protocol::register;
use knotfeed_protocol::status::pin;

const ALONG_X: PerAxis<Option<f64>> = [Some(1.0), None, None, None, None, None];

fn model() -> Simulated {
    DeviceName::Model.simulate(AxisVector::ZERO).unwrap()
}

fn attach(device: &mut Simulated) -> Controller<'_> {
    Controller::attach(device, || panic!("nothing is moving")).unwrap()
}

fn run(controller: &mut Controller, moves: &str, cues: &[&str]) -> Result<Outcome, ControlError> {
    let source = Source::from_text("p.nc", &format!("G21\n{moves}\nM2\n")).unwrap();
    let (machine, method) = (Default::default(), &knotfeed_planner::Optimal);
    let job = Job { source, machine, start: AxisVector::ZERO, method };
    let cues = cues.iter().map(|cue| cue.parse().unwrap()).collect();
    let run = controller.load(job, RunOptions { cues, ..RunOptions::default() })?;
    run.start(&mut Operator::default(), &mut ())
}

fn jog(controller: &mut Controller, frame: Frame) -> Result<(), ControlError> {
    controller.jog(&Machine::default(), frame, ALONG_X, 10.0, &mut Operator::default())
}

#[track_caller]
fn interlock<T: std::fmt::Debug>(result: Result<T, ControlError>) -> Interlock {
    match result {
        Err(ControlError::Interlock(interlock)) => interlock,
        other => panic!("{other:?}"),
    }
}

/// What keeps each operation that needs an idle machine from starting.
fn interlocks(controller: &mut Controller) -> [Interlock; 5] {
    let machine = Machine::default();
    [
        interlock(run(controller, "G0 X1", &[])),
        interlock(jog(controller, Frame::Incremental)),
        interlock(controller.home(&machine, &mut Operator::default())),
        interlock(controller.set_work_zero(&machine, AxisVector::ZERO, ALONG_X)),
        interlock(controller.clear_work_zero()),
    ]
}

#[test]
fn a_machine_that_is_not_homed_only_jogs_by_a_distance_and_homes() {
    let (mut device, machine) = (model(), Machine::default());
    let controller = &mut attach(&mut device);
    assert_eq!(interlock(run(controller, "G0 X1", &[])), Interlock::NotHomedForProgram);
    assert_eq!(interlock(jog(controller, Frame::Work)), Interlock::NotHomed);
    assert_eq!(interlock(jog(controller, Frame::Machine)), Interlock::NotHomed);
    let zeroed = controller.set_work_zero(&machine, AxisVector::ZERO, ALONG_X);
    assert_eq!(interlock(zeroed), Interlock::NotHomed);
    jog(controller, Frame::Incremental).unwrap();
    controller.home(&machine, &mut Operator::default()).unwrap();
    assert!(matches!(run(controller, "G0 X1", &[]).unwrap().end, End::Finished));
}

#[test]
fn a_fault_stops_everything_until_a_reset_and_costs_the_homing() {
    let mut device = homed(model()).unwrap();
    let controller = &mut attach(&mut device);
    assert!(matches!(run(controller, "G1 X9 F600", &["0.1=estop"]).unwrap().end, End::Fault(_)));
    let is_fault = |it: &Interlock| matches!(it, Interlock::LatchedFault(_));
    assert!(interlocks(controller).iter().all(is_fault));
    assert!(!controller.reset(None).unwrap().is_homed);
    assert_eq!(interlock(run(controller, "G0 X1", &[])), Interlock::NotHomedForProgram);
}

#[test]
fn an_unfinished_program_keeps_its_place_until_a_reset() {
    let mut device = homed(model()).unwrap();
    let controller = &mut attach(&mut device);
    let position = run(controller, "G1 X9 F600", &["0.1=hold"]).unwrap().position;
    let unfinished = Interlock::UnfinishedProgram { line: 2, position };
    assert!(interlocks(controller).iter().all(|it| *it == unfinished));
    assert!(controller.reset(None).unwrap().is_homed);
    jog(controller, Frame::Machine).unwrap();
}

#[test]
fn no_program_starts_on_a_limit_switch() {
    let mut device = homed(model()).unwrap();
    device.write(register::IGNORED_LIMITS, 0b010).unwrap();
    device.press(pin::LIMIT_X << 1).unwrap();
    let refused = run(&mut attach(&mut device), "G0 X1", &[]);
    assert_eq!(interlock(refused), Interlock::LimitSwitchPressed(0b010));
}

#[test]
fn a_program_with_a_fault_does_not_start_though_nobody_asked_for_the_preflight_check() {
    let mut device = homed(model()).unwrap();
    let controller = &mut attach(&mut device);
    let refused = run(controller, "G0 X1\nG1 X2", &[]);
    assert!(matches!(refused, Err(ControlError::Refused(why)) if why.contains("p.nc:3")));
    assert_eq!(controller.status().unwrap().position(), AxisVector::ZERO);
}

#[test]
fn homing_squares_a_gantry_from_any_skew_also_on_its_switches() {
    for (end, at_mm) in [("low", -1.0), ("high", 51.0)] {
        for (skew_mm, start_mm) in
            [(1.3, 20.0), (-1.9, 20.0), (0.0, 20.0), (1.5, at_mm), (-1.5, at_mm)]
        {
            let machine = Machine::from_toml(&format!(
                "axis.x = {{ velocity = 90, acceleration = 900, travel = [0, 50] }}
                 axis.y.velocity = 9\naxis.z.velocity = 9
                 motors.x.steps_per_mm = 80\nmotors.y.steps_per_mm = 80\nmotors.z.steps_per_mm = 80
                 motors.x2.output = 6\ninputs = {{ home_x = 'high', home_x2 = 'high' }}
                 homing.x = {{ end = '{end}', at_mm = {at_mm}, trim_mm = -0.4, max_skew_mm = 2 }}
                 simulation.skew_mm = [{skew_mm}, 0, 0]"
            ))
            .unwrap();
            let mut device = DeviceName::Model.simulate(AxisVector::X * start_mm).unwrap();
            attach(&mut device).home(&machine, &mut Operator::default()).unwrap();
            let left_mm = device.skew_mm().x();
            assert!(left_mm.abs() <= 0.002, "{end}, {skew_mm} at {start_mm}: {left_mm}");
        }
    }
}

#[test]
fn whole_turns_come_off_between_jobs_and_move_nothing() {
    let keys = "axis.a = { radius_mm = 1, velocity = 1e5, acceleration = 1e6, wrap = true }";
    let (machine, mut device) = (Machine::from_toml(keys).unwrap(), homed(model()).unwrap());
    let mut controller = attach(&mut device);
    let mut angles = |program: &str| {
        let source = Source::from_text("p.nc", &format!("G21 {program}\nM2\n")).unwrap();
        let (machine, method) = (machine.clone(), &knotfeed_planner::Optimal);
        let job = Job { source, machine, start: AxisVector::ZERO, method };
        let (run, mut samples) = (controller.load(job, RunOptions::default()).unwrap(), Vec::new());
        run.start(&mut Operator::default(), &mut samples).unwrap();
        [samples.first(), samples.last()].map(|it: Option<&Sample>| it.unwrap().position[3])
    };
    assert!((angles("G91 G0 A720010")[1] - 720_010.0).abs() < 1e-6);
    let [from, to] = angles("G90 G1 A30 F6000");
    assert!((from - 10.0).abs() < 1e-6 && (to - 30.0).abs() < 1e-9, "{from} to {to}");
}
