//! Jogs.

use crate::{Rig, at};
use knotfeed_controller::{Action, Command, MachineState, Rejection, Role};

#[test]
fn jogs_add_up_and_keep_the_travel() {
    let rig = Rig::new(Role::Sender);
    (0..40).for_each(|_| rig.jog("G21 G91 X0.5 Z0.5 F3000"));
    let refused = rig.client.execute(Command::Jog("G21 G91 Z0.001 F600".into()));
    assert!(matches!(refused, Err(Rejection::BeyondTravel(_))));
    rig.ends_at(at(20.0, 0.0, 20.0));
    rig.finish();
}

#[test]
fn a_cancel_drops_every_jog_and_lines_go_on_from_there() {
    let rig = Rig::new(Role::Sender);
    (0..3).for_each(|_| rig.jog("G21 G91 X90 F600"));
    rig.until(|it| it.position.x() > 0.5);
    rig.client.act(Action::JogCancel);
    let stopped = rig.idle().position;
    assert!(stopped.x() < 90.0);
    rig.send("G21 G91 G0 Y1");
    rig.ends_at(at(stopped.x(), 1.0, 0.0));
    rig.finish();
}

#[test]
fn a_continuous_jog_ends_when_its_client_is_quiet_or_at_the_travel() {
    let rig = Rig::new(Role::Operator);
    let jog = |direction, mm_per_s| Command::JogContinuously { direction, rate: mm_per_s };
    rig.client.execute(jog(at(1.0, 0.0, 0.0), 5.0)).unwrap();
    let start = rig.idle().position;
    assert!(start.x() < 100.0);
    // A loaded PC may be quiet for too long, and then the key is pressed again.
    while rig.service.snapshot().position.z() < 20.0 - 1e-9 {
        rig.client.execute(jog(at(0.0, -1.0, 1.0), 100.0)).unwrap();
        rig.until(|it| {
            rig.client.act(Action::KeepJogging);
            it.state == MachineState::Idle
        });
    }
    rig.ends_at(at(start.x(), -20.0, 20.0));
    rig.finish();
}

#[test]
fn no_jog_starts_while_a_program_runs() {
    let rig = Rig::new(Role::Sender);
    rig.send("G21 G1 X100 F600");
    let refused = rig.client.execute(Command::Jog("G91 Y1 F600".into()));
    assert!(matches!(refused, Err(Rejection::WrongState(_))));
    assert!(rig.finish().iter().all(|it| it.position.y().abs() < 1e-9));
}
