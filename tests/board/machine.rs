//! Encoders, switches, spindle and coolant.

use crate::design::input::{ENCODER_A_X, ENCODER_B_X};
use crate::design::output::*;
use crate::*;
use knotfeed_controller::{Faults, Pause};
use knotfeed_device::io::trips;
use knotfeed_geometry::AxisVector;
use knotfeed_protocol::io::{self, axis};
use knotfeed_protocol::status::{fault, pin};

const ENCODERS: &str = "x.encoder = { counts_per_mm = 200, following_error_mm = 0.1 }
                        z.encoder = { counts_per_mm = 100, reversed = true }";

fn with_encoders() -> Bench {
    let mut rig = Rig::new(Kind::Slow);
    (rig.axes[0].steps_per_count, rig.axes[2].steps_per_count) = (Some(4), Some(-1));
    Bench::new(rig, Flaws::default())
}

#[track_caller]
fn assert_fault(outcome: &Outcome, bits: u32) {
    assert!(matches!(outcome.end, End::Fault(found) if found == Faults(bits)), "{outcome:?}");
}

/// Sets the inputs at some times from now on.
fn script(bench: &Bench, changes: &[(f64, u32)]) {
    let mut rig = bench.cable.rig();
    let each = changes.iter().map(|&(after_s, pins)| (rig.clocks + rig.clocks_in(after_s), pins));
    rig.script = each.collect();
}

#[test]
fn encoders_count_and_a_jammed_axis_trips_at_its_limit() {
    let (mut bench, machine) = (with_encoders(), MACHINE.to_owned() + ENCODERS);
    bench.finish(&mut job(&machine, "G1 X-2 Z3 F6000\nX1 Z-2"));
    let counts = [0, 2].map(|number| io::AXES + number * io::AXIS_STRIDE + axis::COUNTS);
    assert_eq!(counts.map(|register| bench.device.read(register).unwrap() as i32), [200, -200]);

    bench.cable.rig().axes[0].jam_at = Some(1200);
    let (outcome, _) = bench.run(&mut job(&machine, "M3 S1 G1 X5 F6000"), &[]);
    assert_fault(&outcome, fault::EXTERNAL);
    assert_eq!(trips(&mut bench.device).unwrap(), ["following error on X"]);
    let rig = bench.cable.rig();
    assert_eq!(rig.steps()[0], 1200 + 81);
    assert_eq!(rig.outputs() & (ENABLE | CLOCKWISE | FAULT_LIGHT), FAULT_LIGHT);
}

#[test]
fn an_encoder_that_skips_a_count_trips_and_a_spike_does_not() {
    let mut bench = with_encoders();
    bench.device.configure(&job(&(MACHINE.to_owned() + ENCODERS), "").machine).unwrap();
    let both = ENCODER_A_X | ENCODER_B_X;
    script(&bench, &[(1e-4, both), (1e-4 + 2.0 / 12e6, 0)]);
    bench.pass(1e-3);
    assert_eq!(bench.device.status().unwrap().faults(), 0);
    script(&bench, &[(1e-4, both)]);
    bench.pass(1e-3);
    assert_eq!(trips(&mut bench.device).unwrap(), ["the encoder lost a count on X"]);

    // An axis may be pushed about while the drives are off.
    bench.device.order(Command::ClearFaults, &[]).unwrap();
    bench.finish(&mut job(&(MACHINE.to_owned() + ENCODERS), "G0 X0.5"));
    assert!(trips(&mut bench.device).unwrap().is_empty());
}

#[test]
fn each_stopping_input_ends_the_steps_within_a_tick_and_latches() {
    let inputs = "[inputs]\nestop = 'high'\nalarm = 'low'\nlimit_y = 'high'";
    let idle = pin::EXTERNAL_FAULT;
    for (input, bits) in [
        (pin::ESTOP, fault::ESTOP),
        (pin::EXTERNAL_FAULT, fault::EXTERNAL),
        (pin::LIMIT_X << 1, fault::LIMIT_SWITCH),
    ] {
        let mut bench = Bench::slow();
        // An input that is not wired counts for nothing, and nor does a spike.
        let spike = [(0.0, idle | pin::LIMIT_X), (0.03, idle ^ input), (0.0304, idle)];
        script(&bench, &[&spike[..], &[(0.06, idle ^ input), (0.061, idle)]].concat());
        let pressed_at = bench.cable.rig().script[3].0;
        let mut job = job(&format!("{MACHINE}{inputs}"), "M3 S1 M8 G1 X50 F6000");
        assert_fault(&bench.run(&mut job, &[]).0, bits);
        let rig = bench.cable.rig();
        let last_step = *rig.edges(STEP_X, true).last().unwrap();
        assert!((pressed_at..pressed_at + 12_000).contains(&last_step));
        assert!(rig.log.last().unwrap().0 < pressed_at + 12_000);
        assert_eq!(rig.outputs() & !DIRECTION_X, FAULT_LIGHT);
    }
}

#[test]
fn the_alarm_counts_from_the_end_of_the_enable_delay() {
    let machine = MACHINE.replace("delay_ms = 0", "delay_ms = 10") + "[inputs]\nalarm = 'high'";
    let (mut bench, mut job) = (Bench::slow(), job(&machine, "G0 X0.1"));
    // A drive that is not ready until some milliseconds after it has been enabled.
    let (ready_s, least_wait_s) = (0.010, 0.006);
    script(&bench, &[(0.0, pin::EXTERNAL_FAULT), (ready_s, 0)]);
    bench.finish(&mut job);
    let rig = bench.cable.rig();
    let enabled = rig.edges(ENABLE, true)[0];
    assert!(enabled < rig.clocks_in(ready_s - least_wait_s), "{enabled}");
    assert!(rig.edges(STEP_X, true)[0] > enabled + 120_000);
    assert_eq!(rig.steps()[0], 80);
    drop(rig);

    // One that stays in alarm trips again, once it has had its time.
    script(&bench, &[(0.0, pin::EXTERNAL_FAULT)]);
    bench.pass(2e-3);
    assert_eq!(trips(&mut bench.device).unwrap(), ["drive alarm"]);
    bench.device.order(Command::ClearFaults, &[]).unwrap();
    let settings = Settings::new(&job.machine, AxisVector::ZERO);
    assert!(settings.apply(&mut bench.device, &job.machine).is_err());
    let rig = bench.cable.rig();
    let [on, off] = [true, false].map(|level| rig.edges(ENABLE, level)[1]);
    assert!((120_000..120_020).contains(&(off - on)), "{}", off - on);
}

#[test]
fn a_contact_that_chatters_trips_all_the_same() {
    let mut bench = Bench::slow();
    let machine = format!("{MACHINE}[inputs]\nestop = 'high'\ndebounce_ms = 2");
    bench.device.configure(&job(&machine, "").machine).unwrap();
    let bounce = |k: u32| [(f64::from(k) * 1e-3, pin::ESTOP), ((f64::from(k) + 0.7) * 1e-3, 0)];
    script(&bench, &(0..10).flat_map(bounce).collect::<Vec<_>>());
    bench.pass(1.9e-3);
    assert_eq!(bench.cable.rig().outputs() & FAULT_LIGHT, 0);
    bench.pass(6e-3);
    assert_ne!(bench.cable.rig().outputs() & FAULT_LIGHT, 0);
}

#[test]
fn the_hold_button_brakes_and_turns_a_laser_off_but_not_the_air() {
    let mut bench = Bench::slow();
    script(&bench, &[(0.0, pin::HOLD), (0.08, 0), (0.085, pin::HOLD)]);
    let more = "[inputs]\nhold = 'low'\n[spindle]\nburns = true\n[pwm]\nfull_speed = 1000";
    let job = job(&format!("{MACHINE}{more}"), "M3 S1000 M7 G1 X50 F6000");
    set_up(&mut bench.device, &job.machine);
    start_alone(&mut bench.device, &job);
    bench.pass(0.15);
    let sample = bench.device.snapshot().unwrap();
    assert_eq!(Pause::of(sample.status.cause()), Some(Pause::FeedHold));
    let rig = bench.cable.rig();
    assert!(rig.steps()[0] > 1000 && rig.edges(PWM, true).len() == 1);
    assert_eq!(rig.steps(), nearest_steps(sample.coordinates().into(), STEPS_PER_MM));
    assert_eq!(rig.outputs() & !DIRECTION_X, ENABLE | MIST);
}

#[test]
fn spindle_coolant_and_duty_cycle_follow_the_program() {
    let mut bench = Bench::slow();
    let machine = format!("{MACHINE}[pwm]\nfrequency_hz = 2000\nfull_speed = 24000");
    let program = "G0 X0.001\nM3 S6000 M8\nG4 P0.01\nM4 S18000 M7\nG4 P0.01\nM5 M9\nG4 P0.01";
    bench.finish(&mut job(&machine, program));
    let rig = bench.cable.rig();
    let mut switched: Vec<_> =
        rig.log.iter().map(|(_, pins)| pins & !(PWM | ENABLE | STEP_X | DIRECTION_X)).collect();
    switched.dedup();
    assert_eq!(switched, [0, CLOCKWISE | FLOOD, COUNTERCLOCKWISE | FLOOD | MIST, 0]);
    let (rises, falls) = (rig.edges(PWM, true), rig.edges(PWM, false));
    assert!(rises.array_windows().all(|[a, b]| b - a == 6000) && rises.len() == falls.len());
    let widths: Vec<_> = rises.iter().zip(&falls).map(|(rise, fall)| fall - rise).collect();
    let count = |clocks: u64| widths.iter().filter(|width| width.abs_diff(clocks) <= 1).count();
    assert!(count(1500) >= 18 && count(4500) >= 17, "{widths:?}");
    assert!(count(1500) + count(4500) + 1 >= widths.len(), "{widths:?}");
}

#[test]
fn homing_names_the_switch_and_makes_no_step_in_doing_so() {
    let mut rig = Rig::new(Kind::Slow);
    rig.axes[0].home_switch_at = Some(-800);
    let mut bench = Bench::new(rig, Flaws::default());
    let more = "[inputs]\nhome_x = 'high'\n[homing]\nx = { end = 'low', at_mm = -100.2 }
                search_speed = 20\nlatch_speed = 5\nback_off_mm = 0.2";
    let mut job = job(&format!("{MACHINE}{more}"), "G0 X-99");
    let mut controller = Controller::attach(&mut bench.device, || ()).unwrap();
    controller.home(&job.machine, &mut Operator::default()).unwrap();
    bench.finish(&mut job);
    // The steps lag behind the latched setpoint by up to three ticks, of four steps each.
    let from_switch = bench.cable.rig().steps()[0] + 800;
    assert!((960 - 12..=960).contains(&from_switch), "{from_switch}");
}
