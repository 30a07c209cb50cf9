//! Faults: each freezes the setpoint, turns the outputs off, and latches.

use crate::rig::*;
use knotfeed_protocol::record::{Kind, SpanBody, Then};
use knotfeed_protocol::status::{fault, output, pin};
use knotfeed_protocol::{
    AXES, Command, Reply, SPANS_PER_TICK, State, WideSample, number, register,
};
use knotfeed_sim::Core;

#[track_caller]
fn assert_faulted(sample: WideSample, faults: u32, x: i64) {
    let status = sample.status;
    assert_eq!((status.state(), status.faults(), status.outputs()), (State::Faulted, faults, 0));
    assert_eq!(sample.position, [x, 0, 0]);
}

#[test]
fn a_fault_pin_acts_before_the_next_tick_and_latches() {
    let limits = (0..AXES).map(|axis| (pin::limit(axis), fault::LIMIT_SWITCH));
    let others = [(pin::ESTOP, fault::ESTOP), (pin::EXTERNAL_FAULT, fault::EXTERNAL)];
    for (pins, faults) in limits.chain(others) {
        let mut rig = rig();
        rig.start(&millimetres(3, output::MIST));
        rig.run(4);
        rig.core.set_pins(pins);
        assert_eq!(rig.command(Command::ClearFaults), Reply::Refused);
        rig.core.set_pins(0);
        assert_faulted(rig.run(1), faults, MM / 2);
        for command in [Command::Start, Command::Flush] {
            assert_eq!(rig.command(command), Reply::Refused);
        }
        assert_faulted(rig.run(3), faults, MM / 2);
        assert_eq!(rig.command(Command::ClearFaults), Reply::Done);
        let sample = rig.run(3);
        assert_eq!((sample.status.state(), sample.position[0]), (State::Held, MM / 2));
    }
}

#[test]
fn only_the_named_limit_switch_is_ignored() {
    for axis in 0..AXES {
        let mut rig = rig();
        rig.core.write(register::IGNORED_LIMITS, 1 << axis);
        rig.core.set_pins(pin::limit(axis));
        rig.start(&millimetres(3, 0));
        rig.run(8);
        rig.core.set_pins(pin::limit(axis) | pin::limit((axis + 3) % AXES));
        assert_faulted(rig.run(1), fault::LIMIT_SWITCH, MM);
    }
}

#[test]
fn no_setpoint_passes_the_travel_guard_which_is_locked_in_motion() {
    let mut rig = rig();
    rig.core.write(register::TRAVEL_MAX, number::travel_guard(0.0, 1.5)[1]);
    rig.start(&millimetres(3, output::FLOOD));
    rig.run(1);
    rig.core.write(register::TRAVEL_MAX, i32::MAX as u32);
    assert_faulted(rig.run_out(), fault::TRAVEL, 3 * MM / 2);
}

#[test]
fn no_setpoint_passes_the_step_guard_in_either_direction() {
    for step in [MM / 7, -MM / 7] {
        let mut rig = rig();
        rig.core.write(register::STEP_MAX, number::step_guard(0.125));
        let segments = [(0, MM / 8), (MM / 2, step)]
            .map(|(start, step)| steady(Kind::Segment, start, step, 4, 0));
        let [slow, fast] = segments;
        rig.start(&chunk(0, &[line(0, 2 * MM), slow, fast], Then::Finish));
        assert_faulted(rig.run_out(), fault::STEP, MM / 2);
    }
}

#[test]
fn every_setting_is_locked_from_the_start_until_rest() {
    let mut rig = rig();
    let rotary = register::ROTARY_TRAVEL_MIN..register::ROTARY_HOME_POSITION;
    let all = (register::RING_BYTES..register::HOME_POSITION).chain(rotary);
    let settings = |core: &mut dyn Core| Vec::from_iter(all.clone().map(|at| core.read(at)));
    let before = settings(&mut rig.core);
    rig.start(&millimetres(1, 0));
    for state in [State::Starting, State::Running, State::Braking] {
        assert_eq!(rig.core.read(register::STATUS) & 7, state as u32);
        all.clone().for_each(|at| rig.core.write(at, 5));
        assert_eq!(settings(&mut rig.core), before);
        for axis in 0..AXES {
            assert_eq!(rig.command(Command::set_position(axis)), Reply::Refused);
        }
        rig.run(5);
    }
    rig.core.write(register::STEP_MAX, 5);
    assert_eq!(rig.core.read(register::STEP_MAX), 5);
}

#[test]
fn a_feed_that_leaves_the_spans_or_passes_too_many_is_a_fault() {
    let most = SPANS_PER_TICK as i64;
    for (spans, start, step, x) in
        [(1, 0, MM / 2, MM), (1, -MM, MM / 2, 0), (3 * most, 0, most * MM + MM / 2, 33 * MM)]
    {
        let mut rig = rig();
        let mut records = Vec::from_iter((0..spans).map(|k| line(k * MM, MM)));
        records.push(steady(Kind::Segment, start, step, 3, 0));
        rig.start(&chunk(0, &records, Then::Finish));
        assert_faulted(rig.run_out(), fault::OFF_PATH, x);
    }
}

#[test]
fn a_number_out_of_range_never_wraps() {
    type Damage = fn(&mut SpanBody);
    let cases: [Damage; 3] = [
        |body| (body.origin[1], body.numerator[1][0]) = (i64::MAX, MM),
        |body| body.arc[0] = 0,
        |body| body.denominator[0] = -2 << 56,
    ];
    for damage in cases {
        let mut body = SpanBody { end: MM as u64, ..SpanBody::default() };
        body.arc[0] = 1 << 56;
        damage(&mut body);
        let mut rig = rig();
        let records = [span(&body, 12, 1), steady(Kind::Segment, 0, MM / 2, 1, 0)];
        rig.start(&chunk(0, &records, Then::Finish));
        assert_faulted(rig.run_out(), fault::OVERFLOW, 0);
    }
}
