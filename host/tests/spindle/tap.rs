//! G84 and G74, and the wait for the spindle.

use crate::*;
use knotfeed_controller::{Pause, Request};
use knotfeed_device::{Ring, Simulated};
use knotfeed_geometry::AxisVector;
use knotfeed_protocol::record::{EXTRA_AT, Head, Kind};
use knotfeed_protocol::{Command, State, register};
use knotfeed_sim::{Core, Model};
use knotfeed_toolpath::Spindle;

const HOLE: &str = "M3 S500 G0 X5\nG84 Z-10 R0 P0.1 F500\nG80 G0 X20";

impl Ran {
    /// The depth and the spindle in each tick below Z0.
    fn in_hole(&self) -> Vec<(f64, Spindle)> {
        let below = self.samples.iter().filter(|sample| sample.position.z() < -1e-9);
        below.map(|sample| (sample.position.z(), sample.outputs.spindle)).collect()
    }
}

#[test]
fn nothing_but_a_fault_changes_a_tick_in_the_hole() {
    let job = job("", HOLE);
    let alone = finish(&job, "");
    assert_near(alone.at(0.8).1, 500.0 / 60.0, 1e-8);
    assert_near(alone.at(2.0).1, 500.0 / 60.0, 1e-8);
    for (script, stop) in [
        ("0=override:10", None),
        ("0.5=override:200", None),
        ("0.5=hold 0.6=resume", None),
        ("0.5=hold 4=resume", Some(Pause::FeedHold)),
        ("1.4=override:0 4=override:50", Some(Pause::ZeroOverride)),
        ("0.3=stall:5 6=resume", Some(Pause::SilentHost)),
        ("0.3=stall:0.9 0.4=hold 4=resume", Some(Pause::FeedHold)),
    ] {
        let ran = finish(&job, script);
        assert!(ran.in_hole() == alone.in_hole(), "{script}");
        assert_eq!(ran.outcome.stops.first().map(|stop| stop.1), stop, "{script}");
        if stop.is_some() {
            assert!(ran.at(3.5).0.position.distance(AxisVector::X * 5.0) < 1e-9, "{script}");
        }
    }
    let faulted = run_on(&mut model(), &job, &cues("0.8=estop")).outcome;
    assert!(matches!(faulted.end, End::Fault(_)) && faulted.position.z() < -1.0);
}

#[test]
fn a_host_that_is_interrupted_waits_for_the_tap_to_come_out() {
    let (mut device, job) = (model(), job("", "M4 S500 G74 Z-10 R0 F500\nX5"));
    let first = run_on(&mut device, &job, &[Cue { at_s: 0.5, request: Request::Quit }]);
    assert!(matches!(first.outcome.end, End::Quit) && first.outcome.position.length() < 1e-9);
    let second = run_on(&mut device, &job, &[]);
    assert!(matches!(second.outcome.end, End::Finished));
    assert_eq!(first.in_hole().len(), second.in_hole().len());
}

#[test]
fn the_device_enters_no_hole_whose_way_out_it_lacks() {
    let job = job("", HOLE);
    let (mut plan, mut bytes) = (job.plan(1.0), Vec::new());
    while let Some(chunk) = plan.next_chunk().unwrap() {
        knotfeed_planner::encode(&chunk, &mut bytes).unwrap();
    }
    let mut depths_mm = Vec::new();
    for sent in (8..bytes.len()).step_by(8) {
        let mut device = model();
        Settings::new(&job.machine, job.start).apply(&mut device, &job.machine).unwrap();
        device.write(register::WATCHDOG_TICKS, 0).unwrap();
        device.order(Command::Flush, &[0, 0]).unwrap();
        device.send(0, &bytes[..sent]).unwrap();
        device.write(register::RING_HEAD, sent as u32).unwrap();
        device.order(Command::Start, &[]).unwrap();
        let mut samples = Vec::new();
        device.wait(3500, &mut samples).unwrap();
        let last = samples[samples.len() - 1];
        assert!(matches!(last.status.state(), State::Held | State::Starting));
        assert_near(last.position_mm()[2], 0.0, 1e-9);
        depths_mm.push(samples.iter().map(|it| -it.position_mm()[2]).fold(0.0, f64::max).round());
    }
    depths_mm.dedup();
    assert_eq!(depths_mm, [0.0, 10.0]);
}

/// A core that names no features, and fails on a segment that the released one would misread.
#[derive(Default)]
struct Released {
    model: Model,
    read_bytes: usize,
}

impl Core for Released {
    fn read(&mut self, register: usize) -> u32 {
        if register == register::FEATURES { 0 } else { self.model.read(register) }
    }

    fn write(&mut self, register: usize, value: u32) {
        self.model.write(register, value);
    }

    fn set_pins(&mut self, pins: u32) {
        self.model.set_pins(pins);
    }

    fn change_probe(&mut self, _: bool, _: u32) {}

    fn tick(&mut self, ring: &[u8]) -> knotfeed_protocol::WideSample {
        while self.read_bytes < self.model.read(register::RING_HEAD) as usize {
            let word = u64::from_le_bytes(*ring[self.read_bytes..].first_chunk().unwrap());
            let head = Head::parse(word).unwrap();
            assert!(head.kind == Kind::Branch || head.detail[1] >> (EXTRA_AT - 1) == 0);
            self.read_bytes += 8 * head.words();
        }
        self.model.tick(ring)
    }
}

fn released() -> Simulated {
    let (core, ring) = (Box::new(Released::default()), Ring::new(1 << 20).unwrap());
    homed(Simulated::new(core, ring, AxisVector::ZERO)).unwrap()
}

#[test]
fn a_deep_slow_tap_at_a_short_period_is_one_chunk() {
    let job = job("period_ms = 0.1", "M3 S50 G0 X1\nG84 Z-36 R0 F20");
    let ran = finish(&job, "1=hold");
    assert_near(ran.in_hole().len() as f64 * ran.period_s, 216.0, 0.02);
    let steady = ran.ticks().filter(|(sample, _)| (-35.99..-0.01).contains(&sample.position.z()));
    steady.for_each(|(_, speed)| assert_near(speed, 20.0 / 60.0, 1e-7));

    let refused = run_on(&mut released(), &job, &[]);
    let End::Refused(refusal) = &refused.outcome.end else { panic!("{:?}", refused.outcome) };
    assert!(refusal.line == 3 && refusal.message.contains("`knotfeed load`"), "{refusal:?}");
    assert!(refused.in_hole().is_empty());
}

#[test]
fn the_released_core_taps_with_short_segments() {
    let job = job("period_ms = 0.25", "M3 S50 G84 Z-10 R0 P2 F100");
    let [old, new] = [run_on(&mut released(), &job, &[]), finish(&job, "")].map(|it| it.in_hole());
    assert!(old.len() == new.len() && old.len() > 50_000);
    old.iter().zip(new).for_each(|(old, new)| assert_near(old.0, new.0, 1e-10));
}

#[test]
fn the_first_cut_waits_out_what_is_left_of_the_spindles_time() {
    let keys = "[spindle]\nspin_up_s = 2";
    let began_s = |keys: &str, program: &str| {
        let ran = finish(&job(keys, &format!("F600 S9000\n{program}\nG1 Y1")), "");
        (ran.when(|sample| sample.position.y() > 0.0), ran)
    };
    let (seconds, ran) = began_s(keys, "M3\nG0 X50");
    assert_near(seconds, 2.002, 0.0011);
    assert_near(ran.at(0.5).0.position.x(), 50.0, 1e-9);
    assert_near(began_s(keys, "M3\nG4 P1.5").0, 2.002, 0.0011);
    assert_near(began_s(keys, "M3\nG4 P3").0, 3.002, 0.0011);
    assert_near(began_s(keys, "M3\nG4 P3\nM4").0, 5.002, 0.0011);
    assert_near(began_s("", "M3").0, 0.001, 1e-9);
}

#[test]
fn a_tap_waits_for_the_spindle_above_its_hole_and_never_in_it() {
    let program = "M3 S500 G84 Z-10 R0 F500\nX1";
    let ran = finish(&job("[spindle]\nspin_up_s = 1", program), "");
    let unhindered = finish(&job("", program), "");
    assert_eq!(ran.in_hole().len(), unhindered.in_hole().len());
    assert!((1.8..2.01).contains(&(ran.seconds() - unhindered.seconds())), "{}", ran.seconds());
}

#[test]
fn a_new_host_does_not_cut_the_wait_for_the_spindle_short() {
    let (mut device, job) = (model(), job("[spindle]\nspin_up_s = 2", "M3 S9000 G1 X1 F600"));
    run_on(&mut device, &job, &[Cue { at_s: 0.5, request: Request::Quit }]);
    assert!(run_on(&mut device, &job, &[]).when(|sample| sample.position.x() > 0.0) >= 2.0);
}
