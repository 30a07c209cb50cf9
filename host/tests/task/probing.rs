//! The routines, the tool setter, and a probe that trips in a jog.

use crate::programs::run;
use crate::{Rig, at};
use knotfeed_controller::{
    Action, Activity, AlarmCause, Command, Corner, Finding, MachineState, Notice, ProbeFault,
    Rejection, Role, Routine, Side, Target,
};
use knotfeed_geometry::AxisVector;
use knotfeed_protocol::status::pin;
use knotfeed_toolpath::Spindle;

const BRISK: &str =
    "probe = { tip_radius_mm = 1, fast_speed = 40, slow_speed = 10, travel_speed = 100 }
simulation.tip_radius_mm = 1\n";
/// A block from X10 Y5 to X30 Y25, whose top is at Z-5, with a pocket from X17 Y12 to X23.5 Y20.
const STOCK: &str = "simulation.solids = [
    { low = [10, 5, -50], high = [17, 25, -5] }, { low = [23.5, 5, -50], high = [30, 25, -5] },
    { low = [10, 5, -50], high = [30, 12, -5] }, { low = [10, 20, -50], high = [30, 25, -5] }]\n";
const SETTER: &str =
    "tool_setter = { at = [-9, 0, -20], search_from_mm = -5, tolerance_mm = 0.1 }\n";

fn mill(keys: &str) -> Rig {
    Rig::with(Role::Operator, &format!("{BRISK}{keys}"), None)
}

fn probe(rig: &Rig, target: Target) -> Result<Finding, Rejection> {
    let routine =
        Routine { target, reach_mm: Some(9.0), tip_radius_mm: None, only_measures: false };
    std::thread::scope(|scope| {
        let probing = scope.spawn(|| rig.client.probe(&routine));
        rig.until(|_| probing.is_finished());
        probing.join().unwrap()
    })
}

fn go_down_at(rig: &Rig, [x, y, z]: [f64; 3]) {
    rig.send(&format!("G21 G90 G53 G0 Z0\nG53 X{x} Y{y}\nG53 Z{z}"));
    rig.idle();
}

#[track_caller]
fn assert_origin(rig: &Rig, origin: AxisVector) {
    let found = rig.client.interpreter().offsets().work[0];
    assert!(found.distance(origin) < 1e-5, "{found}");
}

#[test]
fn the_routines_find_the_outside_of_the_stock() {
    let rig = mill(STOCK);
    let corner = Target::OutsideCorner { corner: Corner::BackRight, along_mm: 7.0 };
    for (start, target, origin) in [
        ([12.0, 7.0, -3.0], Target::Plate { thickness_mm: Some(2.0) }, at(0.0, 0.0, -7.0)),
        ([7.0, 9.0, -8.0], Target::Edge { side: Side::Left }, at(10.0, 0.0, -7.0)),
        ([20.0, 2.0, -8.0], Target::Edge { side: Side::Front }, at(10.0, 5.0, -7.0)),
        ([33.0, 28.0, -8.0], corner, at(30.0, 25.0, -7.0)),
    ] {
        go_down_at(&rig, start);
        assert!(probe(&rig, target).unwrap().is_set);
        assert_origin(&rig, origin);
        rig.ends_at(at(start[0], start[1], start[2]));
    }
    rig.finish();
}

#[test]
fn the_routines_find_a_pocket() {
    let rig = mill(STOCK);
    go_down_at(&rig, [19.0, 17.0, -8.0]);
    probe(&rig, Target::InsideCorner { corner: Corner::BackLeft }).unwrap();
    assert_origin(&rig, at(17.0, 20.0, 0.0));
    let [across_x, across_y] = probe(&rig, Target::Bore).unwrap().size_mm.unwrap();
    assert!((across_x - 6.5).abs() + (across_y - 8.0).abs() < 1e-5);
    assert_origin(&rig, at(20.25, 16.0, 0.0));
    rig.finish();
}

#[test]
fn a_routine_finds_a_boss_and_sets_nothing_if_it_lands_on_it() {
    let rig = mill(STOCK);
    go_down_at(&rig, [21.0, 14.0, -3.0]);
    let landed = probe(&rig, Target::Boss { diameter_mm: 2.0, depth_mm: 4.0 });
    assert!(matches!(landed, Err(Rejection::Probe(ProbeFault::InTheWay(_)))), "{landed:?}");
    assert_origin(&rig, AxisVector::ZERO);
    go_down_at(&rig, [21.0, 14.0, -3.0]);
    probe(&rig, Target::Boss { diameter_mm: 16.0, depth_mm: 4.0 }).unwrap();
    assert_origin(&rig, at(20.0, 15.0, 0.0));
    rig.finish();
}

#[test]
fn a_routine_turns_the_work_system_by_the_angle_of_a_side() {
    let steps = "simulation.solids = [{ low = [-2, 3, -9], high = [2, 9, 9] }, { low = [8, 3.5, -9], high = [12, 9, 9] }]";
    let rig = mill(steps);
    let missed = probe(&rig, Target::Angle { side: Side::Front, along_mm: 5.0 });
    assert!(matches!(missed, Err(Rejection::Probe(ProbeFault::Missed { .. }))), "{missed:?}");
    assert_eq!(rig.client.interpreter().rotation_deg(), 0.0);
    go_down_at(&rig, [0.0; 3]);
    probe(&rig, Target::Angle { side: Side::Front, along_mm: 10.0 }).unwrap();
    rig.send(&format!("G0 X{} Y0", 10_f64.hypot(0.5)));
    assert!(rig.idle().position.distance(at(10.0, 0.5, 0.0)) < 1e-5);
    rig.finish();
}

#[test]
fn a_jog_stops_at_a_trip_and_only_jogs_off() {
    let rig = mill(STOCK);
    let further = || rig.client.execute(Command::Jog("G91 Z-1 F600".into()));
    go_down_at(&rig, [12.0, 7.0, -4.0]);
    rig.jog("G91 Z-20 F600");
    let tripped = rig.until(|it| it.state == MachineState::Idle && it.pins & pin::PROBE != 0);
    assert!(tripped.position.z() > -5.25 && further().is_err());
    rig.jog("G91 Z1 F600");
    rig.ends_at(tripped.position + AxisVector::Z);
    rig.send("G38.2 Z-9 F600");
    assert!(further().is_err());
    rig.finish();
}

#[test]
fn a_probing_move_is_held_left_and_taken_up_again() {
    let rig = mill(STOCK);
    let operate = || {
        rig.until(|it| it.activity == Some(Activity::Probing) && it.position.z() < -0.1);
        rig.client.act(Action::FeedHold);
        rig.held();
        assert!(rig.try_line("G0 Z0").is_err());
        rig.jog("G91 Z2 F3000");
        rig.held();
        rig.client.act(Action::Resume);
    };
    run(&rig, "G21 G0 X12 Y7\nG38.2 Z-9 F120\nG0 Z[#5063 + 1]\nM2\n", operate).unwrap();
    assert!(rig.idle().position.distance(at(12.0, 7.0, -4.0)) < 1e-5);
    rig.finish();
}

#[test]
fn the_tool_setter_measures_each_tool_and_stops_at_a_wrong_one() {
    let lengths =
        "simulation.tool_lengths_mm = { 1 = 4.25, 2 = 12.5, 3 = 9 }\ntools.3.length_mm = 9.2
        tools.1 = {}\ntools.2 = {}";
    let rig = mill(&format!("{SETTER}{lengths}"));
    let operate = || {
        for tool in 1..=3 {
            let is_asked = |it: &knotfeed_controller::Snapshot| {
                it.errand.is_some() && it.activity == Some(Activity::ChangingTool(tool))
            };
            let waiting = rig.until(is_asked);
            assert_eq!(waiting.outputs.spindle, Spindle::Off);
            assert!((waiting.position.z() - 20.0).abs() < 1e-9);
            rig.client.act(Action::Resume);
        }
    };
    let cut = |tool| format!("T{tool} M6\nS900 M3 G0 X{tool}0\nG1 Z-1 F6000\nG0 Z2\n");
    let text = format!("G21\n{}M2\n", [1, 2, 3].map(cut).concat());
    let ended = run(&rig, &text, operate).unwrap_err().to_string();
    assert!(ended.contains("a.nc:10: tool 3 is 9.000 mm long, and was 9.200 mm"), "{ended}");
    rig.until(
        |it| matches!(&it.state, MachineState::Alarm(it) if it.cause == AlarmCause::ProbeFailed),
    );

    rig.client.execute(Command::Unlock).unwrap();
    let found = probe(&rig, Target::Tool { number: 3 }).unwrap();
    assert!((found.tool_length_mm.unwrap() - 9.0).abs() < 1e-5);
    rig.send("G0 X30\nZ-1");
    rig.idle();
    let samples = rig.finish();
    for (x, length_mm) in [(10.0, 4.25), (20.0, 12.5), (30.0, 9.0)] {
        let there = samples.iter().map(|it| it.position).filter(|it| (it.x() - x).abs() < 1e-6);
        let lowest = there.map(|it| it.z()).fold(f64::INFINITY, f64::min);
        assert!((lowest - length_mm + 1.0).abs() < 1e-5, "{lowest}");
    }
}

#[test]
fn a_message_is_told_when_the_tool_gets_there_and_an_output_outlasts_its_program() {
    let rig = mill("simulation.inputs = [{ input = 0, output = 3, after_s = 0.1 }]");
    let (_listener, notices) = rig.service.connect(Role::Operator);
    let is_told = |text: &str| notices.try_iter().any(|it| it == Notice::Message(text.into()));
    let operate = || {
        rig.until(|it| it.position.x() > 0.1);
        rig.client.act(Action::FeedHold);
        assert!(rig.held().position.x() < 10.0 && !is_told("there"));
        rig.client.act(Action::Resume);
    };
    let text = "G21 G1 X10 F300\n(MSG,there)\nM64 P3\nM66 P0 L3 Q60\nG0 Y#5399\nM2\n";
    run(&rig, text, operate).unwrap();
    rig.ends_at(at(10.0, 1.0, 0.0));
    assert!(is_told("there"));
    rig.until(|it| it.outputs.digital == 8 && it.pins == pin::DIGITAL_0);
    rig.client.act(Action::Reset);
    rig.until(|it| it.outputs.digital == 0 && it.pins == 0);
    rig.finish();
}
