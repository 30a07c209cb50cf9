//! A, B and C: their setpoints, guards and latches, and the second home switches.

use crate::rig::*;
use knotfeed_protocol::record::{Kind, Packed, Then, WideSpanBody};
use knotfeed_protocol::status::{fault, pin};
use knotfeed_protocol::{AXES, Cause, Command, Fetch, LINEAR_AXES, State, WideSample, register};
use knotfeed_sim::Core;

/// Eight ticks on a wide line, to a distance of 1 mm.
fn wide_millimetre() -> Vec<u8> {
    chunk(0, &[wide_line(0, MM), steady(Kind::Segment, 0, MM / 8, 8, 0)], Then::Finish)
}

#[test]
fn a_wide_span_sets_all_axes_and_a_plain_one_leaves_the_rotary_ones() {
    let mut rig = rig();
    let empty = WideSpanBody { span: line_body(2 * MM, MM), ..WideSpanBody::default() };
    let last = Packed::wide_span(shift_for(MM) as u16, &empty, 3);
    let records = [wide_line(0, MM), line(MM, MM), last, steady(Kind::Segment, 0, MM / 2, 5, 0)];
    rig.start(&chunk(0, &records, Then::Finish));
    assert_eq!(rig.run(1).positions(), on_wide_line(MM / 2));
    assert_eq!(rig.run(2).positions(), [3 * MM / 2, 0, 0, 4 * MM, 5 * MM, 6 * MM]);
    assert_eq!(rig.run(2).positions(), [5 * MM / 2, 0, 0, 0, 0, 0]);
}

#[test]
fn each_coefficient_reaches_its_own_axis() {
    for (axis, power) in (0..3).flat_map(|axis| (0..5).map(move |power| (axis, power))) {
        let mut body = WideSpanBody { span: line_body(0, MM), ..WideSpanBody::default() };
        (body.rotary.origin[axis], body.rotary.numerator[axis][power]) = (1111 << 48, -MM);
        let span = Packed::wide_span(shift_for(MM) as u16, &body, 1);
        let mut rig = rig();
        rig.core.command(Command::set_position(LINEAR_AXES + axis), bytemuck::cast(1111_i64 << 48));
        rig.start(&chunk(0, &[span, steady(Kind::Segment, 0, MM / 2, 1, 0)], Then::Finish));
        let mut expected = [0; 3];
        expected[axis] = (1111 << 48) - (MM >> (power + 1));
        assert_eq!(rig.run(1).rotary, expected);
    }
}

#[test]
fn a_snapshot_has_the_angles_that_were_set_and_the_new_pins() {
    let mut rig = rig();
    let positions = on_wide_line(-MM - 1);
    for (axis, position) in positions.into_iter().enumerate() {
        rig.core.command(Command::set_position(axis), bytemuck::cast(position));
    }
    let pins = pin::home(1) | pin::home(4) | pin::second_home(0) | pin::second_home(5);
    rig.core.set_pins(pins);
    rig.core.write(register::SNAPSHOT, 0);
    let sample = WideSample::from_registers(std::array::from_fn(|word| {
        let more = word.checked_sub(register::SAMPLE_REGISTERS);
        rig.core.read(more.map_or(register::SAMPLE + word, |more| register::MORE_SAMPLE + more))
    }));
    assert_eq!((sample.positions(), sample.pins()), (positions, pins));
    assert_eq!((rig.core.read(register::PINS), sample.status.pins()), (pins, pin::home(1)));
}

#[test]
fn each_scratch_register_keeps_its_own_value() {
    let mut rig = rig();
    let more = (register::MORE_SCRATCH..).take(register::MORE_SCRATCH_REGISTERS);
    let all = (register::SCRATCH..).take(register::SCRATCH_REGISTERS).chain(more);
    all.clone().for_each(|at| rig.core.write(at, !at as u32));
    all.for_each(|at| assert_eq!(rig.core.read(at), !at as u32));
}

#[test]
fn a_guard_of_any_axis_freezes_all_six() {
    for axis in 0..AXES {
        let half_way = on_wide_line(MM / 2);
        let travel = (register::travel_max(axis), (half_way[axis] >> 32) as u32);
        for ((guard, value), faults, stands) in [
            (travel, fault::TRAVEL, half_way),
            ((register::travel_min(axis), travel.1), fault::TRAVEL, [0; AXES]),
            ((register::step_max(axis), 1 << 20), fault::STEP, [0; AXES]),
        ] {
            let mut rig = rig();
            rig.core.write(guard, value);
            rig.start(&wide_millimetre());
            let sample = rig.run_out();
            assert_eq!((sample.status.faults(), sample.positions()), (faults, stands));
        }
    }
}

/// As a released host finds them: closed, and maybe with the axis far outside.
#[test]
fn plain_spans_pass_whatever_the_rotary_guards_say() {
    let mut rig = rig();
    for axis in LINEAR_AXES..AXES {
        rig.core.command(Command::set_position(axis), [0, 77]);
        rig.core.write(register::travel_min(axis), 1);
        rig.core.write(register::travel_max(axis), 0);
        rig.core.write(register::step_max(axis), 0);
    }
    rig.start(&millimetre(0, 0, Then::Finish));
    let sample = rig.run_out();
    assert_eq!((sample.status.state(), sample.rotary), (State::Finished, [77 << 32; 3]));
}

#[test]
fn an_angle_out_of_range_never_wraps() {
    let mut body = WideSpanBody { span: line_body(0, MM), ..WideSpanBody::default() };
    (body.rotary.origin[2], body.rotary.numerator[2][0]) = (i64::MAX, MM);
    let span = Packed::wide_span(shift_for(MM) as u16, &body, 1);
    let mut rig = rig();
    rig.start(&chunk(0, &[span, steady(Kind::Segment, 0, MM / 2, 1, 0)], Then::Finish));
    let sample = rig.run_out();
    assert_eq!((sample.status.faults(), sample.positions()), (fault::OVERFLOW, [0; AXES]));
}

#[test]
fn every_flipped_bit_of_a_wide_head_keeps_the_machine_at_rest() {
    let mut rig = rig();
    for bit in 0..64 {
        // With more behind it, since a head may now announce more words than its chunk has.
        let mut bytes = wide_millimetre().repeat(3);
        bytes[bit / 8] ^= 1 << (bit % 8);
        rig.core.command(Command::Flush, [0, rig.head]);
        rig.start(&bytes);
        let sample = rig.run_out();
        assert_eq!((sample.status.cause(), sample.positions()), (Cause::BadRecord, [0; AXES]));
        assert_eq!(rig.core.read(register::FETCH), Fetch::BadRecord as u32);
    }
}

#[test]
fn a_latch_watches_the_first_switch_the_second_or_either() {
    for axis in 0..AXES {
        let (first, second) = (pin::home(axis), pin::second_home(axis));
        let others = (0..AXES).map(|axis| pin::home(axis) | pin::second_home(axis)).sum::<u32>()
            ^ (first | second);
        let (armed, level) = (register::home_armed(axis), register::home_level(axis));
        // The switches before the latch's tick, and in it.
        for (mode, before, found) in [
            (level, second, first),
            (level | register::HOME_SECOND, first, second),
            (level | register::HOME_EITHER, 0, first),
            (level | register::HOME_EITHER, 0, second),
            (register::HOME_EITHER, first, 0),
            (register::HOME_EITHER | register::HOME_SECOND, first, 0),
        ] {
            let mut rig = rig();
            rig.core.set_pins(others | before);
            rig.core.write(register::HOME, armed | mode);
            rig.start(&wide_millimetre());
            assert!(!rig.run(3).status.hold_asked());
            rig.core.set_pins(others | found);
            assert!(rig.run(2).status.hold_asked());
            let halves = [0, 1].map(|half| rig.core.read(register::home_position(axis) + half));
            assert_eq!(bytemuck::cast::<_, i64>(halves), on_wide_line(3 * MM / 8)[axis]);
            assert_eq!(rig.core.read(register::HOME), mode);
        }
    }
}
