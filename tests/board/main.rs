//! The ULX3S in Verilator, seen only at its pins.

mod cable;
mod design;
mod extra_motors;
mod laser;
mod link;
mod machine;
mod motors;
mod probe;
mod released;
mod rig;
mod shift;
mod six_motors;
mod terminal;
mod uart;

use cable::{Cable, Flaws};
use design::Kind;
use knotfeed_controller::{Controller, End, Job, Operator, Outcome, RunOptions, Sample, Settings};
use knotfeed_device::serial::Serial;
use knotfeed_device::{Device, DeviceName};
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_protocol::{Command, register};
use rig::Rig;

/// Brisk, since each millisecond takes long to simulate. It ends in `[motors]`.
const MACHINE: &str = "
[tolerance]
chord_mm = 0.001
blend_mm = 0.01
[axis]
x = { velocity = 200, acceleration = 10000, jerk = 2e6, travel = [-100, 100] }
y = { velocity = 200, acceleration = 10000, jerk = 2e6, travel = [-100, 100] }
z = { velocity = 200, acceleration = 10000, jerk = 2e6, travel = [-100, 100] }
[motors]
enable_delay_ms = 0
x.steps_per_mm = 800
y.steps_per_mm = 314.96
z.steps_per_mm = 100
";
const STEPS_PER_MM: AxisVector = AxisVector::from_xyz(800.0, 314.96, 100.0);

/// A board, with a host on its line.
struct Bench {
    cable: Cable,
    device: Serial<Cable>,
}

impl Bench {
    fn new(rig: Rig, flaws: Flaws) -> Self {
        let cable = Cable::new(rig, flaws);
        Self { device: Serial::new(cable.clone()).unwrap(), cable }
    }

    fn slow() -> Self {
        Self::new(Rig::new(Kind::Slow), Flaws::default())
    }

    /// Runs as `knotfeed run` does, and lets the last steps go out.
    fn run(&mut self, job: &mut Job, cues: &[&str]) -> (Outcome, Vec<Sample>) {
        job.machine.link_spans_per_s = self.device.spans_per_s(&job.machine);
        job.start = self.device.snapshot().unwrap().coordinates().into();
        let result = run_on(&mut self.device, job, cues);
        self.pass(2.0 * job.machine.limits.period_s);
        result
    }

    fn finish(&mut self, job: &mut Job) -> Vec<Sample> {
        let (outcome, samples) = self.run(job, &[]);
        assert!(matches!(outcome.end, End::Finished) && !outcome.late, "{outcome:?}");
        samples
    }

    /// Why the job does not start, or does not go on.
    fn refusal(&mut self, job: &Job) -> String {
        let mut controller = Controller::attach(&mut self.device, || ()).unwrap();
        let run = controller.load(job.clone(), RunOptions::default()).unwrap();
        match run.start(&mut Operator::default(), &mut ()).map(|outcome| outcome.end) {
            Err(error) => error.to_string(),
            Ok(End::Unanswered(refusal)) => refusal.to_string(),
            Ok(end) => panic!("{end:?}"),
        }
    }

    fn pass(&self, seconds: f64) {
        let mut rig = self.cable.rig();
        let clocks = rig.clocks_in(seconds);
        rig.run(clocks);
    }
}

/// On a machine that needs no homing.
fn job(machine: &str, program: &str) -> Job {
    let mut machine = Machine::from_toml(machine).unwrap();
    machine.homing.optional = true;
    Job {
        source: Source::from_text("test.nc", &format!("G21 {program}\nM2\n")).unwrap(),
        machine,
        start: AxisVector::ZERO,
        method: &knotfeed_planner::Optimal,
    }
}

fn run_on(device: &mut dyn Device, job: &Job, cues: &[&str]) -> (Outcome, Vec<Sample>) {
    let cues = cues.iter().map(|cue| cue.parse().unwrap()).collect();
    let mut controller = Controller::attach(device, || ()).unwrap();
    let run = controller.load(job.clone(), RunOptions { cues, ..RunOptions::default() }).unwrap();
    let mut samples = Vec::new();
    (run.start(&mut Operator::default(), &mut samples).unwrap(), samples)
}

/// The position of each tick on the model.
fn modelled(job: &Job) -> Vec<AxisVector> {
    let (_, samples) = run_on(&mut DeviceName::Model.simulate(AxisVector::ZERO).unwrap(), job, &[]);
    samples.iter().map(|sample| sample.position).collect()
}

/// Each sample that came is the model's of that tick, bit for bit.
#[track_caller]
fn assert_as_modelled(samples: &[Sample], job: &Job) {
    let model = modelled(job);
    // Ticks are counted from the first that was seen to move, and the ones before it may be lost.
    let first = samples[1];
    let lead = model.iter().position(|&position| position == first.position).unwrap();
    for sample in &samples[1..] {
        let tick = (lead + (sample.tick - first.tick) as usize).min(model.len() - 1);
        assert_eq!(sample.position, model[tick], "tick {tick}");
    }
}

fn nearest_steps(position: AxisVector, steps_per_mm: AxisVector) -> [i64; 3] {
    (position * steps_per_mm).xyz().to_array().map(|steps| steps.round() as i64)
}

fn set_up(device: &mut dyn Device, machine: &Machine) {
    Settings::new(machine, AxisVector::ZERO).apply(device, machine).unwrap();
}

/// Sends a whole program that fits into the board, starts it, and leaves it alone.
fn start_alone(device: &mut dyn Device, job: &Job) {
    device.order(Command::Flush, &[0, 0]).unwrap();
    let (mut plan, mut bytes) = (job.plan(1.0), Vec::new());
    while let Some(chunk) = plan.next_chunk().unwrap() {
        knotfeed_planner::encode(&chunk, &mut bytes).unwrap();
    }
    let mut sent = 0;
    while sent < bytes.len() {
        let used = sent - device.read(register::RING_TAIL).unwrap() as usize;
        assert!(used < device.ring_bytes() as usize / 2, "{} bytes do not fit", bytes.len());
        sent += device.send(sent as u32, &bytes[sent..]).unwrap();
        device.write(register::RING_HEAD, sent as u32).unwrap();
    }
    device.order(Command::Start, &[]).unwrap();
}
