//! Rotary axes and gantries, from the machine file to the pins.

use crate::design::output::step;
use crate::*;

const ROTARY: &str = "radius_mm = 40, velocity = 900, acceleration = 30000, jerk = 6e6";
/// Y's switch trips here, in steps.
const SWITCH_AT: i64 = -200;
const GANTRY: &str = "y2 = { output = 5 }
[inputs]
home_y = 'high'
home_y2 = 'high'
[homing]
search_speed = 20
latch_speed = 3
back_off_mm = 0.1
y = { end = 'low', at_mm = -100.1, trim_mm = 0.2, max_skew_mm = 0.7 }";

#[test]
fn a_program_with_a_hold_loses_no_step_on_six_motors() {
    let more = "a = { output = 6, steps_per_degree = 88.889 }
                c = { output = 4, steps_per_degree = 40, reversed = true }
                x2 = { output = 5, reversed = true }";
    let machine =
        MACHINE.replace("[axis]", &format!("[axis]\na = {{ {ROTARY} }}\nc = {{ {ROTARY} }}"));
    let program = "G1 X3 Y1 A12 C-5 F9000\nG2 X5 Y-1 Z1 I0 J-2 A3 C-20\nG0 X1.5 A-7.25 C4";
    let (mut bench, mut job) = (Bench::slow(), job(&(machine + more), program));
    let samples = bench.finish(&mut job);
    assert_as_modelled(&samples, &job);
    let expected = [1200, -315, 100, -160, -1200, -644];
    assert_eq!(bench.cable.rig().all_steps(), expected);

    let (outcome, _) = bench.run(&mut job, &["0.03=hold", "0.2=resume"]);
    assert!(matches!(outcome.end, End::Finished) && outcome.stops.len() == 1, "{outcome:?}");
    let rig = bench.cable.rig();
    assert_eq!(rig.all_steps(), expected);
    assert_eq!(rig.edges(step(4), true), rig.edges(step(0), true));
}

/// Returns where each side ends, in steps.
fn home_gantry(second_switch_at: i64) -> (Result<(), String>, [i64; 2]) {
    let mut rig = Rig::new(Kind::Slow);
    (rig.axes[1].home_switch_at, rig.axes[4].home_switch_at) =
        (Some(SWITCH_AT), Some(second_switch_at));
    let (mut bench, job) =
        (Bench::new(rig, Flaws::default()), job(&format!("{MACHINE}{GANTRY}"), ""));
    let mut controller = Controller::attach(&mut bench.device, || ()).unwrap();
    let homed = controller.home(&job.machine, &mut Operator::default());
    bench.pass(0.002);
    let steps = bench.cable.rig().all_steps();
    (homed.map_err(|error| error.to_string()), [steps[1], steps[4]])
}

#[test]
fn a_gantry_that_starts_askew_ends_square() {
    let trim_steps = (0.2 * STEPS_PER_MM.y()).round() as i64;
    for skew_steps in [150, -110] {
        let second_switch_at = SWITCH_AT + trim_steps + skew_steps;
        let (homed, [first, second]) = home_gantry(second_switch_at);
        homed.unwrap();
        // A tick at the latch speed is a step.
        assert!((second - first - skew_steps).abs() <= 2, "{first} and {second}");
        assert!((28..=32).contains(&(first - SWITCH_AT)), "{first}");
    }
}

#[test]
fn a_switch_that_stays_away_stops_a_gantry_untwisted() {
    let (homed, [first, second]) = home_gantry(SWITCH_AT - 1000);
    assert!(homed.unwrap_err().contains("the Y2 home switch did not trip"));
    assert_eq!(first, second);
    assert!(first > SWITCH_AT - 300, "{first}");
}
