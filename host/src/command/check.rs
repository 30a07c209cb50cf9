//! `knotfeed check`.

use super::input::{self, Input, require_limits};
use super::target::Target;
use super::{BAD_INPUT, print, progress, tell};
use knotfeed_controller::Job;
use knotfeed_device::{Access, DeviceName};
use knotfeed_gcode::Preflight;
use knotfeed_geometry::{AXIS_NAMES, AxisSet, unit_of};
use knotfeed_planner::encode;
use knotfeed_toolpath::Refusal;
use serde_json::{Value, json};
use std::fmt;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Take the position, the work zero and the limits of this device, as `run` would. Nothing moves
    #[arg(long, value_name = "DEVICE")]
    device: Option<DeviceName>,
}

struct Findings {
    axes: AxisSet,
    preflight: Preflight,
    /// `None` for a program with a fault.
    timing: Option<Timing>,
}

#[derive(Clone, Copy)]
struct Timing {
    ticks: u64,
    motion_s: f64,
    fallbacks: u64,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let target = args.device.map(|name| Target { name });
    target.iter().try_for_each(|target| target.require(&args.input.machine))?;
    let is_real = target.as_ref().is_some_and(|target| target.name.is_real());
    let (mut job, machine_file) = args.input.load()?;
    args.input.state.read(&mut job.machine)?;
    let slips = input::warn_of_slips(&machine_file, is_real);
    require_limits(&job, is_real)?;
    target.iter().try_for_each(|target| adapt(&mut job, target))?;
    let mut preflight = input::preflight(|| job.preflight(), &machine_file);
    preflight.diagnostics.extend(slips);
    let planned = preflight.passed().then(|| plan(&job, preflight.last_line));
    let timing = planned.transpose().unwrap_or_else(|refusal| {
        let found = job.source.explain(&refusal);
        tell(format_args!("{found}\n"));
        preflight.diagnostics.push(found);
        None
    });
    let findings = Findings { axes: job.machine.limits.axes(), preflight, timing };
    if args.input.json { print(findings.json()) } else { print(&findings) }?;
    Ok(if timing.is_some() { ExitCode::SUCCESS } else { ExitCode::from(BAD_INPUT) })
}

/// Gives the job what a run would take from the device, which is only read.
fn adapt(job: &mut Job, target: &Target) -> anyhow::Result<()> {
    let warn = |why| tell(format_args!("warning: `run` would not start now: {why}"));
    Ok(knotfeed_controller::rehearse(
        job,
        &target.name,
        target.open(Access::Watch)?.as_mut(),
        warn,
    )?)
}

/// Plans and encodes the whole program as a run would, and keeps only the count of its ticks.
fn plan(job: &Job, last_line: u32) -> Result<Timing, Refusal> {
    let ticks_per_s = job.machine.limits.period_s.recip();
    let reached = Arc::new((AtomicU32::new(0), AtomicU64::new(0)));
    let shown = reached.clone();
    let _bar = progress::of_motion("planning", last_line, move || {
        (shown.0.load(Ordering::Relaxed), shown.1.load(Ordering::Relaxed) as f64 / ticks_per_s)
    });
    let (mut plan, mut ticks, mut bytes) = (job.plan(1.0), 0, Vec::new());
    while let Some(chunk) = plan.next_chunk()? {
        bytes.clear();
        encode(&chunk, &mut bytes)?;
        ticks += chunk.segments.iter().map(|segment| u64::from(segment.ticks)).sum::<u64>();
        plan.release_before(chunk.number);
        if let Some(span) = chunk.spans.last() {
            reached.0.store(span.line, Ordering::Relaxed);
        }
        reached.1.store(ticks, Ordering::Relaxed);
    }
    Ok(Timing { ticks, motion_s: ticks as f64 / ticks_per_s, fallbacks: plan.fallbacks() })
}

impl Findings {
    fn json(&self) -> Value {
        let Self { preflight, timing, axes } = self;
        let mut object = json!({
            "passed": preflight.passed(),
            "complete": preflight.complete,
            "diagnostics": preflight.diagnostics,
            "unjudged": preflight.unjudged,
            "moves": preflight.moves,
            "extents_mm": { "min": axes.pick(preflight.extent.min), "max": axes.pick(preflight.extent.max) },
            "tools": preflight.tools,
            "motion_s": timing.map(|timing| timing.motion_s),
            "ticks": timing.map(|timing| timing.ticks),
            "fallbacks": timing.map(|timing| timing.fallbacks),
        });
        super::name_axes(&mut object, *axes);
        object
    }
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { preflight, timing, axes } = self;
        writeln!(f, "Moves      {}", preflight.moves)?;
        for axis in *axes {
            let (name, unit) = (AXIS_NAMES[axis], unit_of(axis));
            let [min, max] =
                [preflight.extent.min, preflight.extent.max].map(|corner| corner[axis]);
            writeln!(f, "Extent {name}   {min:.3} to {max:.3} {unit}")?;
        }
        let tools: Vec<_> = preflight.tools.iter().map(|tool| format!("T{tool}")).collect();
        writeln!(
            f,
            "Tools      {}",
            if tools.is_empty() { "none".into() } else { tools.join(" ") }
        )?;
        if let Some(Timing { ticks, motion_s, fallbacks }) = timing {
            writeln!(f, "Time       {motion_s:.3} s ({ticks} ticks)\nFallbacks  {fallbacks}")?;
        }
        preflight.unjudged.iter().try_for_each(|what| writeln!(f, "Unjudged   {what}"))?;
        let faults = counted(preflight.errors(), "fault");
        let warnings = counted(preflight.diagnostics.len() - preflight.errors(), "warning");
        let rest = if preflight.complete { "" } else { "; the rest of the program was not read" };
        write!(f, "Found      {faults}, {warnings}{rest}")
    }
}
