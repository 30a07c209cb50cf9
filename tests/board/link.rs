//! Frames, resending, and the line's rate.

use crate::*;
use knotfeed_device::serial::{Line, RECORD_BYTES_PER_S};
use knotfeed_protocol::register::{self, SCRATCH};
use knotfeed_protocol::serial::{ESCAPE, FLAG};
use knotfeed_protocol::{Cause, State};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::fmt::Write;

/// A round trip of 2 ms.
const USB: Flaws = Flaws { latency_s: 1e-3, noise: 0.0 };

/// Arcs of 0.1 mm along one circle, of a span each. The programmed feed would pass 2,000 a second.
fn dense(moves: usize) -> String {
    turning(moves, "")
}

/// The same, with each of these axes turning a little in each move.
fn turning(moves: usize, rotary_axes: &str) -> String {
    let mut program = "G61 F12000\n".to_owned();
    for number in 1..=moves {
        let (sine, cosine) = (number as f64 / 400.0).sin_cos();
        write!(program, "G3 X{:.12} Y{:.12} R40", 40.0 * sine, 40.0 - 40.0 * cosine).unwrap();
        rotary_axes
            .chars()
            .for_each(|axis| write!(program, " {axis}{}", number as f64 / 32.0).unwrap());
        program.push('\n');
    }
    program
}

#[test]
fn a_host_whose_baud_is_two_percent_off_is_understood() {
    for error in [0.98, 1.02] {
        let mut rig = Rig::new(Kind::Shipped);
        rig.uart.bit_clocks *= error;
        let mut bench = Bench::new(rig, Flaws::default());
        let values = [0, u32::MAX, u32::from_le_bytes([FLAG, ESCAPE, FLAG, 0x5e]), 0x5555_aaaa];
        for (register, value) in (SCRATCH..).zip(values) {
            bench.device.write(register, value).unwrap();
        }
        let mut found = [0; 4];
        bench.device.read_many(SCRATCH, &mut found).unwrap();
        assert_eq!(found, values);
        assert!(bench.cable.rig().clocks < 75_000, "a frame had to be sent again");
    }
}

#[test]
fn noise_on_the_line_costs_time_and_samples_but_no_step() {
    let mut rig = Rig::new(Kind::Slow);
    // Far longer than any frame, and left open.
    rig.uart.outgoing.extend([(0, 0x55); 1500]);
    let mut bench = Bench::new(rig, Flaws { noise: 5e-4, ..USB });
    let mut job = job(MACHINE, &dense(100));
    let (outcome, samples) = bench.run(&mut job, &[]);
    assert!(matches!(outcome.end, End::Finished) && outcome.missed_ticks > 0, "{outcome:?}");
    assert_as_modelled(&samples, &job);
    assert_eq!(bench.cable.rig().steps(), nearest_steps(outcome.position, STEPS_PER_MM));
}

#[test]
fn writes_are_obeyed_in_turn_however_many_are_lost() {
    let mut bench = Bench::new(Rig::new(Kind::Slow), Flaws { noise: 3e-3, latency_s: 0.0 });
    let mut expected = [0; register::SCRATCH_REGISTERS];
    // More than the numbers of frames, and more in a row than may be unconfirmed.
    for count in 0..300 {
        let index = count * 7 % expected.len();
        expected[index] = count as u32 * 0x007e_7d01;
        bench.device.write(SCRATCH + index, expected[index]).unwrap();
        if [15, 31, 47, 63, 299].contains(&count) {
            let mut found = expected.map(|_| 0);
            bench.device.read_many(SCRATCH, &mut found).unwrap();
            assert_eq!(found, expected);
        }
    }
}

/// With a motor for each of these axes, from output 4 on.
fn with_rotary(axes: &str) -> String {
    let keys = "radius_mm = 40, velocity = 900, acceleration = 30000, jerk = 6e6";
    axes.chars().zip(4..).fold(MACHINE.to_owned(), |machine, (axis, output)| {
        machine.replace("[axis]", &format!("[axis]\n{axis} = {{ {keys} }}"))
            + &format!("{axis} = {{ output = {output}, steps_per_degree = 32 }}\n")
    })
}

#[test]
fn a_dense_program_slows_down_and_never_starves_the_board() {
    run_dense("");
}

#[test]
#[ignore = "only for its figure, in `make bench-board`"]
fn a_dense_program_on_four_axes() {
    run_dense("a");
}

#[test]
fn a_dense_program_on_six_axes_never_starves_the_board() {
    run_dense("abc");
}

/// Prints a figure that the docs give.
fn run_dense(rotary_axes: &str) {
    // Twice what the board holds.
    const MOVES: usize = 1200;
    let mut bench = Bench::new(Rig::new(Kind::Slow), USB);
    let mut job = job(&with_rotary(rotary_axes), &turning(MOVES, rotary_axes));
    let unlimited_ticks = modelled(&job).len();
    let (outcome, samples) = bench.run(&mut job, &[]);
    assert!(matches!(outcome.end, End::Finished), "{outcome:?}");
    assert_eq!((outcome.missed_ticks, outcome.stops.len()), (0, 0));
    assert_as_modelled(&samples, &job);
    assert_eq!(bench.cable.rig().steps(), nearest_steps(outcome.position, STEPS_PER_MM));
    assert_eq!(
        bench.cable.rig().all_steps()[3..][..rotary_axes.len()],
        vec![MOVES as i64; rotary_axes.len()]
    );
    assert!(samples.len() > 3 * unlimited_ticks, "the link was not the limit");
    let line_at = |tick: usize| samples[tick].line;
    println!(
        "serial link, {} axes: {} moves a second",
        3 + rotary_axes.len(),
        line_at(1500) - line_at(500)
    );
}

/// In the driver's round of calls, on a board that is always hungry, and whose answers wait behind
/// the longest samples.
#[test]
fn the_line_carries_the_rate_that_the_limit_counts_on() {
    let mut bench = Bench::new(Rig::new(Kind::Slow), USB);
    let (device, mut random) = (&mut bench.device, ChaCha8Rng::seed_from_u64(1));
    set_up(device, &job(&with_rotary("abc"), "").machine);
    device.read_many(register::STATUS, &mut [0; 3]).unwrap();
    let (began, mut bytes) = (bench.cable.now(), 0);
    for _ in 0..10 {
        device.read(register::RING_TAIL).unwrap();
        bytes += device.send(0, &random.random::<[u8; 4096]>()).unwrap();
        device.write(register::RING_HEAD, 0).unwrap();
        device.wait(5, &mut Vec::new()).unwrap();
        device.write(register::HEARTBEAT, 0).unwrap();
        device.read_many(register::STATUS, &mut [0; 3]).unwrap();
    }
    let bytes_per_s = bytes as f64 / (bench.cable.now() - began).as_secs_f64();
    assert!(bytes_per_s >= RECORD_BYTES_PER_S, "{bytes_per_s}");
}

#[test]
fn an_override_a_hold_and_a_resume_get_through_a_busy_line() {
    let mut bench = Bench::new(Rig::new(Kind::Slow), USB);
    let mut job = job(MACHINE, &dense(200));
    let (outcome, _) = bench.run(&mut job, &["0.05=override:80", "0.25=hold", "0.45=resume"]);
    assert!(matches!(outcome.end, End::Finished) && !outcome.stops.is_empty(), "{outcome:?}");
    assert_eq!(bench.cable.rig().steps(), nearest_steps(outcome.position, STEPS_PER_MM));
}

#[test]
fn the_board_brakes_when_its_host_goes_and_a_new_host_finds_its_place() {
    let mut bench = Bench::slow();
    let job = job(MACHINE, "G1 X50 Y-20 F6000");
    set_up(&mut bench.device, &job.machine);
    bench.device.write(register::WATCHDOG_TICKS, 40).unwrap();
    start_alone(&mut bench.device, &job);
    bench.pass(0.15);
    let sample = Serial::new(bench.cable.clone()).unwrap().snapshot().unwrap();
    assert_eq!((sample.status.state(), sample.status.cause()), (State::Held, Cause::Silence));
    let steps = bench.cable.rig().steps();
    assert!(steps[0] > 1000);
    assert_eq!(steps, nearest_steps(sample.coordinates().into(), STEPS_PER_MM));
}
