//! Whole programs.

use crate::{Rig, at};
use knotfeed_controller::{Action, Command, MachineState, Rejection, Role, Setting};
use knotfeed_gcode::Source;

/// Runs the program, while `operate` works the machine as another client.
pub fn run(rig: &Rig, text: &str, operate: impl FnOnce()) -> Result<(), Rejection> {
    let (source, runner) =
        (Source::from_text("a.nc", text).unwrap(), rig.service.connect(Role::Operator).0);
    std::thread::scope(|scope| {
        let running = scope.spawn(|| runner.run(&source, None, |_| ()));
        operate();
        // A loaded PC may need a resume.
        rig.until(|_| running.is_finished());
        running.join().unwrap()
    })
}

#[test]
fn a_program_starts_with_its_own_modes_and_runs_its_loops() {
    let rig = Rig::new(Role::Operator);
    rig.send("G20 G91 M8\nG4 P0");
    let text = "G21\no1 sub\nG91 G1 X#1 F6000\no1 endsub\no2 repeat [3]\no1 call [2]\no2 endrepeat\nG90 G0 Y1\nM2\n";
    run(&rig, text, || ()).unwrap();
    rig.ends_at(at(6.0, 1.0, 0.0));
    assert!(matches!(run(&rig, "G21 G0 X0\nG1 Y0\nM2\n", || ()), Err(Rejection::BadProgram(_))));
    rig.ends_at(at(6.0, 1.0, 0.0));
    assert!(rig.finish().iter().all(|it| it.position.x() < 1e-6 || !it.outputs.flood));
}

#[test]
fn a_tool_that_is_measured_at_m6_counts_for_the_lines_after_it() {
    let rig = Rig::new(Role::Operator);
    let operate = || {
        assert_eq!(rig.held().line, 2);
        rig.jog("G91 Z5 F3000");
        assert_eq!(rig.held().line, 2);
        rig.send("G10 L1 P2 Z4");
        rig.client.act(Action::Resume);
    };
    run(&rig, "G21 G0 Z3\nT2 M6\nG43 H2\nG0 Z-1\nM2\n", operate).unwrap();
    rig.ends_at(at(0.0, 0.0, 3.0));
    assert!(rig.finish().iter().all(|it| it.position.z() > -1e-9));
}

#[test]
fn an_offset_that_is_set_while_a_line_waits_for_rest_is_not_lost() {
    let rig = Rig::new(Role::Operator);
    let operate = || {
        rig.until(|it| it.position.x() > 1.0);
        assert!(matches!(rig.try_line("G0 Y1"), Err(Rejection::Busy)));
        rig.client.act(Action::FeedHold);
        rig.held();
        rig.send("G10 L2 P1 Z2");
        rig.client.act(Action::Resume);
    };
    run(&rig, "G21 G1 X30 F600\nG10 L2 P2 X1\nG0 Z1\nM2\n", operate).unwrap();
    rig.ends_at(at(30.0, 0.0, 3.0));
    assert_eq!(
        rig.client.interpreter().offsets().work[..2],
        [at(0.0, 0.0, 2.0), at(1.0, 0.0, 0.0)]
    );
    rig.finish();
}

#[test]
fn a_line_that_a_new_zero_puts_beyond_the_travel_ends_the_program() {
    let rig = Rig::new(Role::Operator);
    let operate = || {
        rig.held();
        rig.send("G10 L2 P1 Y190");
        rig.client.act(Action::Resume);
    };
    let ended = run(&rig, "G21 G0 X1\nM0\nG0 Y11\nM2\n", operate).unwrap_err();
    assert!(ended.to_string().contains("a.nc:3: Y reaches"), "{ended}");
    rig.until(|it| matches!(it.state, MachineState::Alarm(_)));
    rig.client.execute(Command::Unlock).unwrap();
    rig.ends_at(at(1.0, 0.0, 0.0));
    rig.finish();
}

#[test]
fn a_program_runs_in_the_work_system_that_was_chosen_and_leaves_it_so() {
    let rig = Rig::new(Role::Operator);
    rig.send("G20 G91");
    let origin = [Some(5.0), Some(2.0), None, None, None, None];
    for setting in [Setting::WorkOrigin { system: 1, origin }, Setting::WorkSystem(1)] {
        rig.client.execute(Command::Set(setting)).unwrap();
    }
    assert!(rig.client.interpreter().modal_words().contains("G55 G17 G20 G91"));
    let stop = || {
        rig.held();
        rig.client.act(Action::Reset);
    };
    assert!(matches!(run(&rig, "G21 G0 X1 Y0\nM0\nX9\nM2\n", stop), Err(Rejection::Cancelled)));
    rig.ends_at(at(6.0, 2.0, 0.0));
    for y in [1, 2] {
        run(&rig, &format!("G21 G0 Y{y}\nM2\n"), || ()).unwrap();
        rig.ends_at(at(6.0, 2.0 + f64::from(y), 0.0));
    }
}
