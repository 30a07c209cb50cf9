use crate::*;

const A: usize = 3;
const C: usize = 5;
const TRUNNION: &str = "
axis.a = { radius_mm = 60, velocity = 300, acceleration = 3000, jerk = 9e4, travel = [-30, 100] }
axis.c = { radius_mm = 2, velocity = 3000, acceleration = 3e4, jerk = 9e5, wrap = true }
";

fn turned(place: AxisVector, a: f64, c: f64) -> AxisVector {
    place + AxisVector::unit(A) * a + AxisVector::unit(C) * c
}

#[test]
fn work_that_was_turned_in_a_hold_turns_back_before_the_tool_comes_down() {
    let rig = Rig::with(Role::Sender, TRUNNION, None);
    rig.send("G21 G0 Z-5\nG1 X9 A9 F600");
    rig.until(|it| it.position.x() > 1.0);
    rig.client.act(Action::FeedHold);
    let left = rig.held().position;
    rig.jog("G91 Z8 F3000");
    rig.jog("G91 A40 C-90 F20000");
    rig.until(|it| (it.position[C] + 90.0).abs() < 1e-9);
    rig.held();
    rig.client.act(Action::Resume);
    rig.ends_at(turned(at(9.0, 0.0, -5.0), 9.0, 0.0));
    let is_aside = |it: &&Sample| (it.position[A] - it.position.x()).abs() > 0.03;
    let aside = Vec::from_iter(rig.finish().iter().filter(is_aside).map(|it| it.position.z()));
    assert!(aside.len() > 100 && aside.iter().all(|&z| z > left.z() + 7.9));
}

#[test]
fn a_zero_that_is_set_in_a_hold_unwinds_no_turn() {
    let rig = Rig::with(Role::Sender, TRUNNION, None);
    let (operator, _) = rig.service.connect(Role::Operator);
    rig.send("G21 G1 C720 F100000\nG0 C10\nM0");
    assert!((rig.held().position[C] - 730.0).abs() < 1e-9);
    operator.execute(Command::Line("G10 L20 P1 C4".into())).unwrap();
    operator.act(Action::Resume);
    rig.send("G1 C20\nC200 F4000");
    rig.until(|it| it.position[C] > 750.0);
    operator.act(Action::FeedHold);
    rig.held();
    operator.execute(Command::Line("G10 L2 P1 C9".into())).unwrap();
    operator.act(Action::Resume);
    rig.ends_at(turned(AxisVector::ZERO, 0.0, 929.0));
    assert!(rig.finish().windows(2).all(|it| it[1].position[C] >= it[0].position[C] - 1e-9));
}

#[test]
fn a_continuous_jog_ends_at_the_travel_or_turns_on() {
    let rig = Rig::with(Role::Operator, TRUNNION, None);
    for (way, far_deg) in [(-AxisVector::unit(A), 29.999), (AxisVector::unit(C), 800.0)] {
        rig.client.execute(Command::JogContinuously { direction: way, rate: 900.0 }).unwrap();
        rig.until(|it| {
            rig.client.act(Action::KeepJogging);
            it.position.dot(way) > far_deg
        });
        rig.client.act(Action::JogCancel);
        rig.idle();
    }
    rig.finish();
}

#[test]
fn a_tool_is_measured_with_the_work_as_it_is_turned() {
    let setter = "simulation.tool_lengths_mm = { 1 = 12.5 }
        tool_setter = { at = [-20, 10, -30], change_at = [0, 5, 15] }";
    let rig = Rig::with(Role::Sender, &format!("{TRUNNION}{setter}"), None);
    rig.send("G21 G0 A25 C100");
    std::thread::scope(|scope| {
        scope.spawn(|| rig.send("T1 M6\nG0 X0 Y0 Z0"));
        rig.held();
        rig.client.act(Action::Resume);
    });
    let end = rig.idle().position;
    assert!(end.distance(turned(at(0.0, 0.0, 12.5), 25.0, 100.0)) < 1e-4, "{end}");
    let samples = rig.finish();
    let mut moved = samples.iter().filter(|it| it.position.xyz().length() > 0.1);
    assert!(moved.all(|it| it.position.rotary().distance(end.rotary()) < 1e-9));
}

#[test]
fn whole_turns_come_off_at_rest_and_the_work_position_stays() {
    let fast = "axis.c = { radius_mm = 1, velocity = 5e5, acceleration = 5e6, wrap = true }";
    let rig = Rig::with(Role::Sender, fast, None);
    rig.send("G21 G91 G0 C360030\nG90 G0 C40\nG4 P0");
    let snapshot = rig.until(|it| it.state == MachineState::Idle && it.position[C] < 360.0);
    assert!(((snapshot.position - snapshot.work_offset)[C] - 40.0).abs() < 1e-6, "{snapshot:?}");
    rig.send("G1 C50 F6000");
    rig.ends_at(turned(AxisVector::ZERO, 0.0, 50.0));
    rig.service.shut_down().unwrap();
}
