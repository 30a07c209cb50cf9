//! Outputs 4 to 6, set up through their registers and moved by records written by hand.

use crate::design::input;
use crate::design::output::{ENABLE, direction, step};
use crate::*;
use knotfeed_protocol::io::{self, MOTORS, axis, role, trip};
use knotfeed_protocol::number::{self, RATIO_FRACTION_BITS, UNITS_PER_MM};
use knotfeed_protocol::record::{Kind as Record, Packed, Then, WideSpanBody};
use knotfeed_protocol::status::{fault, pin};
use knotfeed_protocol::{AXES, LINEAR_AXES, State, WideSample, feature};

/// That of every motor. An angle counts as the length that has its units.
const STEPS_PER_MM: f64 = 1000.0;
const TICK_S: f64 = 1e-3;
const TICKS: u16 = 8;
const X: usize = 0;
const Y: usize = 1;
const A: usize = 3;
const B: usize = 4;
const C: usize = 5;

const fn first_of(axis: usize) -> u32 {
    role::IN_USE | role::follows(axis)
}

const fn second_of(axis: usize) -> u32 {
    first_of(axis) | role::SECOND
}

fn set_step(device: &mut dyn Device, motor: usize, steps_per_mm: f64) {
    let clocks = f64::from(device.read(register::TICK_CLOCKS).unwrap());
    let length = (clocks / steps_per_mm * (1_u64 << io::STEP_FRACTION_BITS) as f64).round() as u64;
    for (half, value) in [length, length >> 32].into_iter().enumerate() {
        device.write(io::motor(motor) + axis::STEP_LENGTH + half, value as u32).unwrap();
    }
}

/// With the guards open, and no watchdog.
fn with_roles(kind: Kind, roles: [u32; 3]) -> Bench {
    let mut bench = Bench::new(Rig::new(kind), Flaws::default());
    let device = &mut bench.device;
    set_up(device, &job(MACHINE, "").machine);
    device.write(register::WATCHDOG_TICKS, 0).unwrap();
    let [min, max] = number::travel_guard(f64::NEG_INFINITY, f64::INFINITY);
    for axis in 0..AXES {
        device.write(register::travel_min(axis), min).unwrap();
        device.write(register::travel_max(axis), max).unwrap();
        device.write(register::step_max(axis), u32::MAX).unwrap();
    }
    (0..MOTORS).for_each(|motor| set_step(device, motor, STEPS_PER_MM));
    for (motor, role) in (LINEAR_AXES..).zip(roles) {
        device.write(io::motor(motor) + axis::ROLE, role).unwrap();
        assert_eq!(device.read(io::motor(motor) + axis::ROLE).unwrap(), role);
    }
    bench
}

/// Moves each axis evenly by so many steps, and returns as soon as the core is at rest. The steps
/// of the last tick have then only begun.
fn travel(device: &mut dyn Device, steps: [f64; AXES]) -> State {
    let (from, mm) = (device.snapshot().unwrap().positions(), UNITS_PER_MM as u64);
    let mut body = WideSpanBody::default();
    (body.span.end, body.span.arc[0]) = (mm, 1 << RATIO_FRACTION_BITS);
    let origins = body.span.origin.iter_mut().chain(&mut body.rotary.origin);
    let numerators = body.span.numerator.iter_mut().chain(&mut body.rotary.numerator);
    for (axis, (origin, numerator)) in origins.zip(numerators).enumerate() {
        (*origin, numerator[0]) =
            (from[axis], number::from_mm(steps[axis] / STEPS_PER_MM).unwrap());
    }
    let records = [
        Packed::wide_span((RATIO_FRACTION_BITS as u32 - mm.ilog2()) as u16, &body, 1),
        Packed::new(Record::Segment, [TICKS - 1, 0], &[mm / u64::from(TICKS), mm], 0),
        Packed::new(Record::Branch, [2, Then::Finish as u16], &[], 0),
    ];
    let bytes = Vec::from_iter(records.iter().flat_map(Packed::bytes).copied());
    device.order(Command::Flush, &[0, 0]).unwrap();
    assert_eq!(device.send(0, &bytes).unwrap(), bytes.len());
    device.write(register::RING_HEAD, bytes.len() as u32).unwrap();
    device.order(Command::Start, &[]).unwrap();
    let mut states = std::iter::repeat_with(|| device.status().unwrap().state());
    states.find(|state| !state.is_moving()).unwrap()
}

fn steps_at_rest(bench: &Bench) -> [i64; MOTORS] {
    bench.pass(2.0 * TICK_S);
    bench.cable.rig().all_steps()
}

#[test]
fn no_step_is_lost_on_any_of_six_motors() {
    let mut bench = with_roles(Kind::Shipped, [first_of(C), first_of(A), first_of(B)]);
    assert_ne!(bench.device.read(register::FEATURES).unwrap() & feature::EXTRA_MOTORS, 0);
    // Far round, and so that the motion crosses a carry of the steppers' own narrow positions.
    let turns = (1088_i64 << number::TURN_FRACTION_BITS) - 1;
    bench.device.order(Command::SetA, &[turns as u32, (turns >> 32) as u32]).unwrap();
    let ways = [
        [1500.3, -700.3, 33.3, 1200.3, -1400.3, 900.3],
        [-500.0, 1100.0, -66.0, -1.0, 1500.0, -1000.0],
    ];
    for way in ways {
        assert_eq!(travel(&mut bench.device, way), State::Finished);
    }
    let expected = [1000, 400, -33, -100, 1199, 100];
    assert_eq!(steps_at_rest(&bench), expected);
    let pulses = [0, 1, 2, 3, 4, 5].map(|motor| bench.cable.rig().edges(step(motor), true).len());
    assert_eq!(pulses, [2000, 1800, 99, 1900, 1201, 2900]);
    for (motor, steps) in expected.into_iter().enumerate() {
        assert_eq!(bench.device.read(io::motor(motor) + axis::STEPS).unwrap(), steps as u32);
    }
}

#[test]
fn a_second_motor_gets_every_step_in_the_same_clock() {
    let roles = [second_of(Y) | role::REVERSED, first_of(B), second_of(B)];
    let mut bench = with_roles(Kind::Slow, roles);
    for steps in [700.4, -1000.0, 0.3] {
        travel(&mut bench.device, [5.0, steps, 0.0, 9.0, -steps, 0.0]);
    }
    assert_eq!(steps_at_rest(&bench), [15, -299, 0, 299, 299, 299]);
    let rig = bench.cable.rig();
    assert_eq!(rig.edges(step(3), true), rig.edges(step(1), true));
    assert_eq!(rig.edges(step(5), true), rig.edges(step(4), true));
}

#[test]
fn a_still_motor_gets_the_steps_of_earlier_setpoints_and_no_later_one() {
    let mut bench = with_roles(Kind::Slow, [second_of(X), first_of(A), second_of(A)]);
    let mut expected = [0; MOTORS];
    for (still, moves) in [
        (0, [1, 1, 1, 1]),
        (io::still_first(X) | io::still_second(A), [0, 1, 1, 0]),
        (io::still_second(X) | io::still_first(A), [1, 0, 0, 1]),
        (io::still_first(Y) | io::still_second(Y), [1, 1, 1, 1]),
    ] {
        bench.device.write(io::STILL_MOTORS, still).unwrap();
        assert_eq!(bench.device.read(io::STILL_MOTORS).unwrap(), still);
        let is_stepping = bench.cable.rig().all_steps() != expected;
        assert!(is_stepping || still == 0, "the setting came after the last step");
        assert_eq!(travel(&mut bench.device, [800.0, 0.0, 0.0, 800.0, 0.0, 0.0]), State::Finished);
        for (motor, moves) in [0, 3, 4, 5].into_iter().zip(moves) {
            expected[motor] += 800 * moves;
        }
    }
    assert_eq!(steps_at_rest(&bench), expected);
    assert_eq!(bench.device.read(io::TRIPS).unwrap(), 0);
}

#[test]
fn each_input_goes_to_the_pin_that_its_role_names() {
    let mut bench = with_roles(Kind::Slow, [0; 3]);
    bench.device.write(io::SAMPLE_CLOCKS, 1).unwrap();
    bench.device.write(register::IGNORED_LIMITS, 0x3f).unwrap();
    bench.pass(TICK_S);
    let wired = role::LIMIT_WIRED | role::HOME_WIRED;
    for (motor, axis) in (LINEAR_AXES..MOTORS).flat_map(|it| (0..AXES).map(move |axis| (it, axis)))
    {
        let (limit, home) = (input::limit(motor), input::home(motor));
        let all = (LINEAR_AXES..MOTORS).map(|it| input::limit(it) | input::home(it)).sum();
        for (role, high, pins) in [
            (first_of(axis) | wired, all ^ home, pin::limit(axis)),
            (first_of(axis) | wired, all ^ limit, pin::home(axis)),
            (second_of(axis) | wired, all, pin::limit(axis) | pin::second_home(axis)),
            (second_of(axis) | wired | role::HOME_ACTIVE_LOW, 0, pin::second_home(axis)),
            (first_of(axis) | wired | role::LIMIT_ACTIVE_LOW, 0, pin::limit(axis)),
            (first_of(axis) | role::HOME_WIRED, all, pin::home(axis)),
            (first_of(axis) | role::LIMIT_WIRED, all, pin::limit(axis)),
            (role::follows(axis) | wired, all, 0),
        ] {
            bench.cable.rig().inputs = high;
            bench.device.write(io::motor(motor) + axis::ROLE, role).unwrap();
            assert_eq!(bench.device.read_pins().unwrap(), pins, "output {motor}, role {role:#x}");
        }
    }
}

#[test]
fn the_limit_switch_of_either_motor_of_an_axis_is_a_fault() {
    for motor in [0, 4] {
        let mut bench = with_roles(Kind::Slow, [0, second_of(X) | role::LIMIT_WIRED, 0]);
        bench.device.write(io::WIRED, pin::LIMIT_X).unwrap();
        bench.cable.rig().inputs = input::limit(motor);
        bench.pass(TICK_S);
        assert_eq!(bench.device.status().unwrap().faults(), fault::LIMIT_SWITCH);
        assert_eq!(bench.cable.rig().outputs() & ENABLE, 0);
    }
}

#[test]
fn an_overrun_of_any_output_stops_all() {
    for motor in 0..MOTORS {
        let mut bench = with_roles(Kind::Slow, [second_of(X), first_of(A), first_of(C)]);
        set_step(&mut bench.device, motor, 10.0 * STEPS_PER_MM);
        assert_eq!(travel(&mut bench.device, [800.0; AXES]), State::Faulted);
        let own = [trip::OVERRUN_X, trip::OVERRUN_4][motor / 3] << (motor % 3);
        assert_eq!(bench.device.read(io::TRIPS).unwrap(), own);
        assert_eq!(bench.device.status().unwrap().faults(), fault::EXTERNAL);
        let steps = steps_at_rest(&bench);
        assert!(steps.iter().all(|steps| (1..100).contains(steps)), "{steps:?}");
        let rig = bench.cable.rig();
        let disabled = rig.edges(ENABLE, false)[0];
        assert!((0..MOTORS).all(|it| rig.edges(step(it), true).last().unwrap() <= &(disabled + 1)));
    }
}

/// As under a host that knows only three.
#[test]
fn an_output_with_no_role_keeps_its_pins_low() {
    let mut bench = with_roles(Kind::Slow, [0, role::follows(A) | role::REVERSED, 0]);
    bench.device.write(io::INVERT, io::invert::STEPS).unwrap();
    travel(&mut bench.device, [100.0; AXES]);
    let rig = bench.cable.rig();
    let pins: u32 = (LINEAR_AXES..MOTORS).map(|motor| step(motor) | direction(motor)).sum();
    assert!(rig.log.iter().all(|(_, outputs)| outputs & pins == 0) && rig.steps()[0] > 50);
}

fn next_samples(device: &mut dyn Device) -> Vec<WideSample> {
    let mut samples = Vec::new();
    (0..2).for_each(|_| device.wait(3, &mut samples).unwrap());
    assert!(samples.len() >= 3);
    samples
}

#[test]
fn samples_are_wide_only_for_the_host_that_asks() {
    let mut bench = with_roles(Kind::Slow, [second_of(X) | role::HOME_WIRED, 0, 0]);
    bench.cable.rig().inputs = input::home(3);
    travel(&mut bench.device, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let whole = bench.device.snapshot().unwrap();
    assert!(!whole.rotary.contains(&0) && whole.pins() == pin::second_home(X));
    let is_narrow = |sample: &WideSample| *sample == sample.sample.into();
    assert!(next_samples(&mut bench.device).iter().all(is_narrow));

    // Narrow ones wait in the host and on the line.
    bench.pass(3.0 * TICK_S);
    bench.device.set_rotary_axes(1).unwrap();
    for sample in next_samples(&mut bench.device) {
        assert_eq!((sample.positions(), sample.pins()), (whole.positions(), whole.pins()));
    }

    // The first host has not said that it goes.
    let mut next_host = Serial::new(bench.cable.clone()).unwrap();
    next_samples(&mut next_host);
    assert!(next_samples(&mut next_host).iter().all(is_narrow));
}
