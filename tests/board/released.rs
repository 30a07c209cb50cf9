//! Today's host on the bitstream of release 0.1.0, and that release's set-up on today's bitstream.

use crate::design::output::*;
use crate::*;
use knotfeed_controller::Frame;
use knotfeed_device::DeviceError;
use knotfeed_device::io::trips;
use knotfeed_geometry::AxisVector;
use knotfeed_protocol::io;
use knotfeed_protocol::status::pin;

fn released() -> Bench {
    Bench::new(Rig::new(Kind::Released), Flaws::default())
}

#[test]
fn the_released_bitstream_runs_what_it_ran_before() {
    let keys = "[spindle]\nspin_up_s = 0.01\n[pwm]\nfrequency_hz = 5000\nfull_speed = 1000";
    let program =
        "M3 S250 M8 G0 X0.1\nM49 M53 P0 G1 X1 F6000\nG3 X0.5 Y0.5 I-0.5\nM48 G84 Z-0.4 R0 F1200";
    let (mut bench, mut job) = (released(), job(&format!("{MACHINE}{keys}"), program));
    assert_eq!(bench.device.read(register::FEATURES).unwrap(), 0);
    assert_as_modelled(&bench.finish(&mut job), &job);
    let rig = bench.cable.rig();
    assert_eq!(rig.steps(), nearest_steps(AxisVector::from_xyz(0.5, 0.5, 0.0), STEPS_PER_MM));
    assert_eq!(rig.edges(STEP_X << 2, true).len(), 80);
    assert_eq!([COUNTERCLOCKWISE, FLOOD].map(|pin| rig.edges(pin, true).len()), [1, 1]);
    let [rise, fall] = [true, false].map(|level| rig.edges(PWM, level)[20]);
    assert!((fall - rise).abs_diff(3750) <= 1);
}

#[test]
fn what_needs_the_new_bitstream_names_the_command_that_loads_it() {
    let mut bench = released();
    let laser = job(&format!("{MACHINE}[spindle]\nlaser = true\n[pwm]\nfull_speed = 255"), "");
    let settings = Settings::new(&laser.machine, AxisVector::ZERO);
    for refusal in
        [settings.apply(&mut bench.device, &laser.machine), bench.device.configure(&laser.machine)]
    {
        let Err(DeviceError::Unsuited(said)) = refusal else { panic!("{refusal:?}") };
        assert!(said.contains("spindle.laser") && said.contains("`knotfeed load`"), "{said}");
    }
    assert_eq!(bench.cable.rig().outputs(), 0);
    bench.device.set_rotary_axes(0).unwrap();
    let said = bench.device.set_rotary_axes(1).unwrap_err().to_string();
    assert!(said.contains("a rotary axis") && said.contains("`knotfeed load`"), "{said}");

    bench.device.configure(&job(&format!("{MACHINE}[inputs]\nalarm = 'low'"), "").machine).unwrap();
    assert!(trips(&mut bench.device).unwrap()[0].contains("`knotfeed load`"));
}

#[test]
fn probing_is_refused_by_name_and_a_machine_with_a_probe_runs_all_else() {
    let (mut bench, machine) = (released(), format!("{MACHINE}[inputs]\nprobe = 'low'"));
    for (line, name) in [("G38.2 X1 F60", "probing"), ("M64 P0", "M62 to M66")] {
        let said = bench.refusal(&job(&machine, &format!("G0 Y1\n{line}")));
        assert!(
            ["test.nc:2:", name, "`knotfeed load`"].iter().all(|it| said.contains(it)),
            "{said}"
        );
    }
    assert_eq!(bench.cable.rig().steps(), [0; 3]);

    let mut job = job(&machine, "(MSG, on its way)\nG0 X0.1");
    bench.finish(&mut job);
    let (mut controller, by) = (
        Controller::attach(&mut bench.device, || ()).unwrap(),
        [Some(0.1), None, None, None, None, None],
    );
    controller.jog(&job.machine, Frame::Incremental, by, 50.0, &mut Operator::default()).unwrap();
    bench.pass(2e-3);
    assert_eq!(bench.cable.rig().steps(), [160, 0, 0]);
}

/// The released host knows neither of the new settings, and writes the period alone.
#[test]
fn a_board_that_the_released_host_sets_up_behaves_as_it_did() {
    let mut bench = Bench::slow();
    bench.cable.rig().inputs = pin::EXTERNAL_FAULT;
    bench.pass(1e-4);
    bench.device.write(io::WIRED, pin::EXTERNAL_FAULT).unwrap();
    assert_eq!(trips(&mut bench.device).unwrap(), ["drive alarm"]);

    let mut bench = Bench::slow();
    let laser = format!("{MACHINE}[spindle]\nlaser = true\n[pwm]\nfull_speed = 1000");
    set_up(&mut bench.device, &job(&laser, "").machine);
    bench.device.write(io::PWM_CLOCKS, 30_000).unwrap();
    start_alone(&mut bench.device, &job(MACHINE, "M3 S500 G4 P0.02"));
    bench.pass(0.02);
    let rises = bench.cable.rig().edges(PWM, true);
    assert!(rises.len() > 5 && rises.array_windows().all(|[a, b]| b - a == 30_000));
}
