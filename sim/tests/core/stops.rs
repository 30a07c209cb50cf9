//! Planned stops: each takes the tail of a whole chunk, and tells why.

use crate::rig::*;
use knotfeed_protocol::record::{Kind, Then};
use knotfeed_protocol::status::{output, pin};
use knotfeed_protocol::{
    CHUNK_CAPACITY, Cause, Command, Fetch, Reply, State, WideSample, register,
};
use knotfeed_sim::Core;

#[track_caller]
fn assert_held(sample: WideSample, cause: Cause, whole_chunks: i64) {
    assert_eq!((sample.status.state(), sample.status.cause()), (State::Held, cause));
    assert_eq!(sample.position, [whole_chunks * MM + MM / 4, 0, 0]);
}

#[test]
fn a_program_longer_than_the_queues_skips_every_tail_and_ends_on_its_end_point() {
    let (mut rig, last) = (rig(), 3 * CHUNK_CAPACITY as u32);
    rig.start(&[millimetres(last, output::MIST), millimetre(last, 0, Then::Finish)].concat());
    for tick in 1..=8 * i64::from(last + 1) {
        let sample = rig.run(1);
        assert_eq!((sample.position[0], sample.status.state()), (tick * MM / 8, State::Running));
    }
    let sample = rig.run(1);
    assert_eq!((sample.status.state(), sample.status.moved()), (State::Finished, false));
    assert_eq!((sample.position[0], sample.line), (i64::from(last + 1) * MM, last + 1));
}

#[test]
fn a_hold_by_register_takes_the_next_tail_and_motion_goes_on_from_there() {
    let mut rig = rig();
    rig.start(&millimetres(5, 0));
    rig.run(9);
    rig.command(Command::Hold);
    assert_eq!(rig.run(8).status.state(), State::Braking);
    assert_eq!(rig.command(Command::Start), Reply::Refused);
    assert_held(rig.run_out(), Cause::Hold, 2);
    assert_eq!(rig.core.command(Command::Flush, [2, rig.head]), Reply::Done);
    let rest = [line(2 * MM, MM), steady(Kind::Segment, 2 * MM + MM / 4, MM / 16, 12, 0)];
    rig.start(&chunk(2, &rest, Then::Finish));
    assert_eq!(rig.run(1).position[0], 2 * MM + 5 * MM / 16);
    assert_eq!(rig.run_out().position[0], 3 * MM);
}

#[test]
fn a_start_before_the_branch_point_withdraws_the_hold() {
    let mut rig = rig();
    rig.start(&millimetres(3, 0));
    rig.run(2);
    rig.command(Command::Hold);
    rig.run(6);
    assert_eq!(rig.command(Command::Start), Reply::Done);
    assert_held(rig.run_out(), Cause::Starved, 3);
}

#[test]
fn a_short_press_of_the_hold_pin_is_kept_and_needs_no_host() {
    let mut rig = rig();
    rig.start(&millimetres(5, 0));
    rig.run(3);
    rig.core.set_pins(pin::HOLD);
    assert_eq!(rig.command(Command::Start), Reply::Refused);
    rig.core.set_pins(0);
    assert_held(rig.run_out(), Cause::Hold, 1);
}

#[test]
fn silence_stops_the_motion_and_a_late_heartbeat_does_not_start_it_again() {
    let mut rig = rig();
    rig.core.write(register::WATCHDOG_TICKS, 20);
    rig.start(&millimetres(20, 0));
    for _ in 0..3 {
        assert_eq!(rig.run(19).status.state(), State::Running);
        rig.core.write(register::HEARTBEAT, 0);
    }
    assert_held(rig.run_out(), Cause::Silence, 10);
    rig.core.write(register::HEARTBEAT, 0);
    assert_held(rig.run(5), Cause::Silence, 10);
}

#[test]
fn a_chunk_that_lacks_any_of_its_words_is_not_entered() {
    let next = millimetre(2, 0, Then::GoOn);
    for sent in (0..next.len()).step_by(8) {
        let mut rig = rig();
        rig.start(&[&millimetres(2, 0), &next[..sent]].concat());
        assert_held(rig.run_out(), Cause::Starved, 2);
        rig.send(&next[sent..]);
        assert_held(rig.run(2), Cause::Starved, 2);
    }
}

#[test]
fn a_flipped_bit_anywhere_in_a_chunk_stops_the_motion_before_it() {
    let (mut rig, good) = (rig(), millimetres(3, 0));
    let first_bytes = millimetres(1, 0).len();
    for bit in 8 * first_bytes..8 * millimetres(2, 0).len() {
        let mut bytes = good.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        rig.core.command(Command::Flush, [0, rig.head]);
        rig.start(&bytes);
        assert_held(rig.run_out(), Cause::BadRecord, 1);
    }
}

#[test]
fn a_lost_record_or_chunk_is_a_bad_record() {
    let without_its_span = millimetre(1, 0, Then::GoOn).split_off(line(2 * MM, MM).bytes().len());
    for next in [without_its_span, millimetre(2, 0, Then::GoOn)] {
        let mut rig = rig();
        rig.start(&[millimetres(1, 0), next].concat());
        assert_held(rig.run_out(), Cause::BadRecord, 1);
    }
}

#[test]
fn memory_that_cannot_be_read_is_told_apart() {
    let mut rig = rig();
    rig.start(&millimetres(3, 0));
    rig.ring.truncate(millimetres(2, 0).len() + 16);
    assert_held(rig.run_out(), Cause::MemoryError, 2);
    assert_eq!(rig.core.read(register::FETCH), Fetch::MemoryError as u32);
}

#[test]
fn chunks_are_replaced_only_after_a_coming_branch_point_that_is_held() {
    let mut rig = rig();
    rig.start(&millimetres(4, 0));
    rig.run(9);
    for (chunk, reply) in [(0, Reply::TooLate), (4, Reply::TooEarly), (2, Reply::Done)] {
        assert_eq!(rig.core.command(Command::Replace, [chunk, rig.head]), reply);
    }
    rig.send(&chunk(3, &[steady(Kind::Segment, 3 * MM, MM / 32, 32, 0)], Then::Finish));
    assert_eq!(rig.run(16).position[0], 3 * MM + MM / 32);
    assert_eq!(rig.run_out().position[0], 4 * MM);
}

#[test]
fn burning_outputs_go_off_in_every_stop_and_the_others_stay_on() {
    let both = output::CLOCKWISE | output::FLOOD;
    let pause = millimetre(0, both, Then::WaitForOperator);
    for (bytes, state) in [(millimetres(1, both), State::Held), (pause, State::Waiting)] {
        let mut rig = rig();
        rig.core.write(register::BURNING_OUTPUTS, output::SPINDLE);
        rig.start(&bytes);
        assert_eq!(rig.run(8).status.outputs(), both);
        let status = rig.run_out().status;
        assert_eq!((status.state(), status.outputs()), (state, output::FLOOD));
        rig.command(Command::OutputsOff);
        assert_eq!(rig.run(1).status.outputs(), 0);
    }
}

#[test]
fn a_home_switch_latches_the_position_and_holds() {
    let mut rig = rig();
    rig.core.write(register::HOME, 0x11);
    rig.start(&millimetres(5, 0));
    rig.run(12);
    rig.core.set_pins(pin::HOME_X);
    assert_held(rig.run_out(), Cause::Hold, 2);
    let halves = [0, 1].map(|half| rig.core.read(register::HOME_POSITION + half));
    assert_eq!(bytemuck::cast::<_, i64>(halves), 12 * MM / 8);
}
