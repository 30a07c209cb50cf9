//! How soon holds and overrides act, and what the driver and the trace cost.
//!
//!     bench-drive MACHINE.toml PROGRAM...

use anyhow::{Context, ensure};
use cpu_time::{ProcessTime, ThreadTime};
use knotfeed_controller::{
    Controller, Cue, End, Job, Observer, Operator, Request, RunOptions, Sample, homed,
};
use knotfeed_device::DeviceName;
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_planner::{Restart, Then};
use knotfeed_report::Trace;
use std::io::{self, BufWriter, Write};

/// The times between requests share no factor with any chunk's length.
const HOLD_EVERY_S: f64 = 1.237;
const HELD_S: f64 = 0.8;
const TRIALS: u32 = 40;
/// Each override needs a run of its own from the start.
const OVERRIDES_WITHIN_S: f64 = 8.0;

fn drive(job: &Job, cues: &[(f64, Request)]) -> anyhow::Result<Vec<Sample>> {
    let cues: Vec<_> = cues.iter().map(|&(at_s, request)| Cue { at_s, request }).collect();
    let mut device = homed(DeviceName::Model.simulate(job.start)?)?;
    let mut controller = Controller::attach(&mut device, || ())?;
    let run = controller.load(job.clone(), RunOptions { cues, ..RunOptions::default() })?;
    let mut samples = Vec::new();
    let end = run.start(&mut Operator::default(), &mut samples)?.end;
    ensure!(matches!(end, End::Finished | End::Quit), "{end:?}");
    Ok(samples)
}

/// From each hold to the last tick that moves: in short runs, and all through one long run.
fn holds_s(job: &Job, times_s: &[f64], total_s: f64) -> anyhow::Result<Vec<f64>> {
    let period_s = job.machine.limits.period_s;
    let braking_s = |samples: &[Sample], at_s: f64| {
        let held = samples.get((at_s / period_s).round() as usize..)?;
        let mut steps = held.windows(2).take((HELD_S / period_s) as usize);
        let last = steps.rposition(|pair| pair[0].position != pair[1].position)?;
        Some((last + 1) as f64 * period_s)
    };
    let mut found = Vec::new();
    for &at_s in times_s {
        found.extend(braking_s(&drive(job, &[(at_s, Request::Quit)])?, at_s));
    }
    let count = (total_s / (HOLD_EVERY_S - HELD_S)) as u32;
    let each_s = (1..count).map(|index| f64::from(index) * HOLD_EVERY_S);
    let cues = each_s.clone().flat_map(|s| [(s, Request::FeedHold), (s + HELD_S, Request::Resume)]);
    let samples = drive(job, &cues.collect::<Vec<_>>())?;
    found.extend(each_s.filter_map(|at_s| braking_s(&samples, at_s)));
    Ok(found)
}

/// From each override to the first tick that is 1% slower than the plain run's.
fn overrides_s(job: &Job, times_s: &[f64], plain: &[Sample]) -> anyhow::Result<Vec<f64>> {
    let mut found = Vec::new();
    for &at_s in times_s {
        let cues = [(at_s, Request::FeedOverride { percent: 10.0 }), (at_s + 1.0, Request::Quit)];
        let samples = drive(job, &cues)?;
        let step_mm = |pair: &[Sample]| pair[0].position.distance(pair[1].position);
        let mut steps = samples.windows(2).map(step_mm).zip(plain.windows(2).map(step_mm));
        let first = steps.position(|(slowed, plain)| slowed < 0.99 * plain);
        found.extend(first.map(|tick| (tick + 1) as f64 * job.machine.limits.period_s - at_s));
    }
    Ok(found)
}

/// The CPU time from a restart in motion to its first chunk.
fn replans_s(job: &Job) -> anyhow::Result<Vec<f64>> {
    let (mut plan, mut found) = (job.plan(1.0), Vec::new());
    while let Some(chunk) = plan.next_chunk()? {
        plan.release_before(chunk.number);
        if chunk.number % 10 == 5 && chunk.then != Then::Finish {
            let began = ThreadTime::now();
            plan.restart(Restart::Branch(chunk.number), [0.9, 1.1][found.len() % 2])?;
            plan.next_chunk()?;
            found.push(began.elapsed().as_secs_f64());
        }
    }
    Ok(found)
}

fn median_and_worst_ms(mut seconds: Vec<f64>) -> String {
    seconds.sort_by(f64::total_cmp);
    let ms = |index: usize| seconds.get(index).map_or(f64::NAN, |s| s * 1e3);
    format!("{:.0} / {:.0}", ms(seconds.len() / 2), ms(seconds.len().wrapping_sub(1)))
}

fn compare_traces(samples: &[Sample]) -> io::Result<()> {
    let rows = || samples.iter().cycle().take(1_000_000);
    let began = ThreadTime::now();
    let mut trace = Trace::new(Vec::with_capacity(1 << 27), &knotfeed_machine::Limits::NONE);
    rows().try_for_each(|sample| trace.sample(sample, &[]))?;
    let (ours, began) = (began.elapsed(), ThreadTime::now());
    let mut out = BufWriter::new(Vec::with_capacity(1 << 27));
    for Sample { tick, position, line, .. } in rows() {
        let [x, y, z] = position.xyz().to_array();
        writeln!(out, "{:.12},{x:.12},{y:.12},{z:.12},{line},0,0,0,0,", *tick as f64 * 1e-3)?;
    }
    let [ours, standard] = [ours, began.elapsed()].map(|time| time.as_secs_f64().recip());
    println!("trace: {ours:.1} million rows a second; with the standard formatter {standard:.1}");
    Ok(())
}

fn main() -> anyhow::Result<()> {
    let mut paths = std::env::args().skip(1);
    let machine = Machine::load(paths.next().context("give a machine file, then programs")?)?;
    let line = Source::from_text("a line at F6000", "G21 G1 X2000 F6000\nM2\n");
    let mut plain = Vec::new();
    println!(
        "median / worst in ms; a whole run on the model, as a multiple of real time in CPU time"
    );
    println!("{:24}{:>12}{:>12}{:>12}{:>8}", "", "hold", "override", "new plan", "run");
    for source in [line].into_iter().chain(paths.map(Source::open)) {
        let (machine, method) = (machine.clone(), &knotfeed_planner::Optimal);
        let job = Job { source: source?, machine, start: AxisVector::ZERO, method };
        let began = ProcessTime::now();
        plain = drive(&job, &[])?;
        let total_s = plain.len() as f64 * job.machine.limits.period_s;
        let speed = total_s / began.elapsed().as_secs_f64();
        let step_s = (total_s - 0.5).min(OVERRIDES_WITHIN_S) / f64::from(TRIALS + 1);
        let times_s: Vec<_> = (1..=TRIALS).map(|trial| f64::from(trial) * step_s).collect();
        let [hold, change, replan] = [
            holds_s(&job, &times_s, total_s)?,
            overrides_s(&job, &times_s, &plain)?,
            replans_s(&job)?,
        ]
        .map(median_and_worst_ms);
        let name = job.source.name().rsplit('/').next().unwrap_or_default();
        println!("{name:24}{hold:>12}{change:>12}{replan:>12}{speed:>8.0}");
    }
    Ok(compare_traces(&plain)?)
}
