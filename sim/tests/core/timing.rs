//! The Verilog on its own timer, clock for clock.

use crate::rig::*;
use knotfeed_protocol::record::{Kind, Then};
use knotfeed_protocol::{Cause, MIN_TICK_CLOCKS, SPANS_PER_TICK, State, WideSample, register};
use knotfeed_sim::{CLOCK_HZ, Core, Stalls, Verilated};

const TICKS: u32 = 25;
/// 4 us, which is half of the shortest period.
const MOST_CLOCKS: u64 = MIN_TICK_CLOCKS as u64 / 2;

/// Each tick passes a branch point and as many wide spans as it may, which is the longest way through.
fn longest_ticks(tick_clocks: u32) -> (Vec<WideSample>, u64) {
    let mut rig = Rig::new(Verilated::new(), 1 << 16);
    let most = SPANS_PER_TICK as i64;
    for number in 0..TICKS {
        let first = i64::from(number) * most;
        let lines = first + i64::from(number > 0)..=first + most;
        let mut records = Vec::from_iter(lines.map(|k| wide_line(k * MM, MM)));
        records.push(steady(Kind::Segment, first * MM + MM / 2, most * MM, 1, 0));
        rig.send(&chunk(number, &records, Then::GoOn));
    }
    rig.run(1);
    rig.core.write(register::TICK_CLOCKS, tick_clocks);
    rig.start(&[]);
    let samples = (0..TICKS).map(|_| rig.core.timed_tick(&rig.ring).unwrap()).collect();
    (samples, rig.core.longest_tick_clocks())
}

#[test]
fn the_longest_tick_fits_the_shortest_period() {
    let (samples, clocks) = longest_ticks(MIN_TICK_CLOCKS);
    for (sample, tick) in samples.iter().zip(1..) {
        assert_eq!(sample.positions(), on_wide_line(tick * SPANS_PER_TICK as i64 * MM + MM / 2));
        assert!(!sample.status.late());
    }
    let mut plain = Rig::new(Verilated::new(), 1 << 16);
    plain.start(&millimetres(1, 0));
    plain.run(4);
    println!("clocks a tick with six axes, counted in Verilator:");
    println!("  {} at a branch point", plain.core.longest_tick_clocks());
    println!("  {clocks} at worst, {:.2} us at 75 MHz", clocks as f64 * 1e6 / f64::from(CLOCK_HZ));
    assert!(clocks <= MOST_CLOCKS, "{clocks} clocks");
}

#[test]
fn a_period_that_is_too_short_is_flagged_as_late() {
    assert!(longest_ticks(100).0.last().unwrap().status.late());
}

#[test]
fn a_memory_that_is_too_slow_ends_in_a_tail() {
    let stalls = Stalls { seed: 3, percent: 0, latency_clocks: 40_000 };
    let mut rig = Rig::new(Verilated::with_stalls(stalls), 1 << 16);
    rig.core.write(register::TICK_CLOCKS, MIN_TICK_CLOCKS);
    rig.start(&millimetres(100, 0));
    let mut samples = (0..2000).map(|_| rig.core.timed_tick(&rig.ring).unwrap());
    let held = samples.find(|sample| sample.status.state() == State::Held).unwrap();
    assert_eq!((held.status.cause(), held.status.late()), (Cause::Starved, false));
    assert_eq!(held.position[0], i64::from(held.chunk + 1) * MM + MM / 4);
    assert!(held.chunk < 99);
}
