//! Step and direction, counted and timed at the pins.

use crate::design::output::{DIRECTION_X, ENABLE, STEP_X};
use crate::*;
use knotfeed_geometry::{AxisVector, LINEAR_AXES};
use knotfeed_protocol::State;

/// Lines, a helix and a reversal of each axis.
const PROGRAM: &str = "G1 X4 Y-1 Z0.5 F12000\nG2 X4 Y-1 Z-0.5 I-0.5\nG1 X-0.7531 Y0.2 Z0.013";

/// The clock of each step, and the count after it.
fn steps(rig: &Rig, axis: usize) -> Vec<(u64, i64)> {
    let mut count = 0;
    let pins = rig.log.iter().map(|&(clock, pins)| (clock, (pins ^ rig.inverted) >> axis));
    let pins: Vec<_> = pins.collect();
    let rising = pins.array_windows().filter(|[a, b]| b.1 & !a.1 & STEP_X != 0);
    let counted = rising.map(|&[_, (clock, pins)]| {
        count += if pins & DIRECTION_X != 0 { 1 } else { -1 };
        (clock, count)
    });
    counted.collect()
}

/// The shortest pulse, space, set-up time and hold time, in clocks.
fn shortest_times(rig: &Rig, axis: usize) -> [u64; 4] {
    let active = rig.inverted & STEP_X == 0;
    let [begins, ends] = [active, !active].map(|level| rig.edges(STEP_X << axis, level));
    let mut turns = [true, false].map(|level| rig.edges(DIRECTION_X << axis, level)).concat();
    turns.sort();
    let shortest = |from: &[u64], to: &[u64]| {
        let next = |clock: &u64| Some(to.get(to.partition_point(|to| to < clock))? - clock);
        from.iter().filter_map(next).min().unwrap()
    };
    // A turn within a pulse would count as a long hold time.
    let pulse = shortest(&begins, &ends);
    let hold = shortest(&begins, &turns).saturating_sub(pulse);
    [pulse, shortest(&ends, &begins), shortest(&turns, &begins), hold]
}

/// Every step comes when the straight line between two setpoints passes the middle between two
/// counts, give or take `slack` steps, and the count ends at the nearest to the last setpoint. So
/// none is lost, gained or bunched.
#[track_caller]
fn assert_follows(
    rig: &Rig,
    model: &[AxisVector],
    steps_per_mm: AxisVector,
    tick_clocks: f64,
    slack: f64,
) {
    let at_tick = |tick: f64, axis: usize| {
        let [before, after] = [0, 1].map(|k| model[(tick as usize + k).min(model.len() - 1)][axis]);
        (before + (after - before) * tick.fract()) * steps_per_mm[axis]
    };
    // The clock of tick 0, from the fastest step of X on its first way out.
    let x = steps(rig, 0);
    let outwards = &x[..x.array_windows().take_while(|[a, b]| b.1 > a.1).count()];
    let [(clock, count), _] = outwards.array_windows().min_by_key(|[a, b]| b.0 - a.0).unwrap();
    let middle = *count as f64 - 0.5;
    let tick = (0..).find(|&tick| at_tick(f64::from(tick + 1), 0) > middle).map(f64::from).unwrap();
    let share = (middle - at_tick(tick, 0)) / (at_tick(tick + 1.0, 0) - at_tick(tick, 0));
    let origin = *clock as f64 - (tick + share) * tick_clocks;
    for axis in 0..LINEAR_AXES {
        let mut before = 0;
        for (clock, count) in steps(rig, axis) {
            let wanted = at_tick((clock as f64 - origin) / tick_clocks, axis);
            let off = (count + before) as f64 / 2.0 - wanted;
            assert!(off.abs() <= slack, "axis {axis} is {off} steps off at {count}");
            before = count;
        }
        assert_eq!(before, nearest_steps(model[model.len() - 1], steps_per_mm)[axis]);
    }
}

#[test]
fn ten_million_steps_a_second_are_evenly_spread_and_none_is_lost() {
    let machine = MACHINE.replace("= 800", "= 50000")
        + "pulse_us = 0.04\nspace_us = 0.05\nsetup_us = 0.2\nhold_us = 0.1";
    let mut bench = Bench::new(Rig::new(Kind::Shipped), Flaws::default());
    let mut job = job(&machine, &PROGRAM.replace("X4", "X7"));
    let samples = bench.finish(&mut job);
    assert_as_modelled(&samples, &job);

    let rig = bench.cable.rig();
    assert_follows(
        &rig,
        &modelled(&job),
        AxisVector::from_xyz(50_000.0, STEPS_PER_MM.y(), STEPS_PER_MM.z()),
        75_000.0,
        0.25,
    );
    let x = steps(&rig, 0);
    let fastest_clocks = x.windows(10_001).map(|run| run[10_000].0 - run[0].0).min().unwrap();
    assert!((75_000..76_000).contains(&fastest_clocks), "{fastest_clocks}");
    let [pulse, space, setup, hold] = shortest_times(&rig, 0);
    assert!(pulse == 3 && space == 4 && setup >= 15 && hold >= 8, "{pulse} {space} {setup} {hold}");
}

#[test]
fn long_times_are_kept_where_the_axis_turns_round_at_speed() {
    let machine = MACHINE.replace("acceleration = 10000, jerk = 2e6,", "")
        + "pulse_us = 2\nspace_us = 3\nsetup_us = 40\nhold_us = 30";
    let mut bench = Bench::slow();
    bench.finish(&mut job(&machine, "G61 G1 X1 F12000\nX-1\nX0.5\nX0.3"));
    let rig = bench.cable.rig();
    assert_eq!(shortest_times(&rig, 0), [24, 36, 480, 360]);
    assert_eq!(rig.steps(), [240, 0, 0]);
}

#[test]
fn each_polarity_can_be_inverted() {
    let machine = format!("{MACHINE}step = 'low'\nenable = 'low'\ny.reversed = true");
    let mut bench = Bench::slow();
    let mut job = job(&machine, PROGRAM);
    bench.cable.rig().inverted = ENABLE | (7 * STEP_X);
    bench.device.configure(&job.machine).unwrap();
    assert_eq!(bench.cable.rig().outputs() & (ENABLE | (7 * STEP_X)), 7 * STEP_X);
    bench.finish(&mut job);
    assert_eq!(bench.cable.rig().steps(), [-602, -63, 1]);
}

#[test]
fn parts_of_a_step_add_up_over_many_runs() {
    let mut bench = Bench::slow();
    for number in 1..=7 {
        bench.finish(&mut job(MACHINE, &format!("G0 Z{}", 0.004 * f64::from(number))));
    }
    assert_eq!(bench.cable.rig().steps(), [0, 0, 3]);
}

/// The serial line could not feed this rate, so the whole program is sent first.
#[test]
fn a_program_runs_at_100_khz_clock_for_clock_with_no_late_tick() {
    let mut bench = Bench::new(Rig::new(Kind::Shipped), Flaws::default());
    let machine = MACHINE.replace(", jerk = 2e6", "");
    let mut job = job(&machine, "G1 X2 Y-1 Z0.5 F12000\nG2 X1 Y-2 Z0.2 I-1\nG1 X0.5 Y-1.5 Z0");
    set_up(&mut bench.device, &job.machine);
    job.machine.limits.period_s = 1e-5;
    knotfeed_device::io::configure(&mut bench.device, &job.machine).unwrap();
    bench.device.write(register::TICK_CLOCKS, 750).unwrap();
    bench.device.write(register::WATCHDOG_TICKS, 0).unwrap();
    start_alone(&mut bench.device, &job);
    let (model, mut samples) = (modelled(&job), Vec::new());
    while bench.device.status().unwrap().state().is_moving() {
        bench.device.wait(100, &mut samples).unwrap();
    }
    let moved: Vec<_> = samples.iter().filter(|sample| sample.status.moved()).collect();
    let lead = model.iter().position(|p| p.to_array() == moved[0].coordinates()).unwrap();
    for sample in &moved {
        let tick = lead + (sample.ticks - moved[0].ticks) as usize;
        assert_eq!(sample.coordinates(), model[tick].to_array());
    }
    // The flag stays once it is set.
    let status = bench.device.status().unwrap();
    assert!(status.state() == State::Finished && !status.late());
    assert!(moved.len() > 100 && model.len() > 4000, "{} of {}", moved.len(), model.len());
    assert_follows(&bench.cable.rig(), &model, STEPS_PER_MM, 750.0, 0.05);
}
