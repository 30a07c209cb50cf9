//! Times reading, smoothing and planning together, on one core, beside the copp crate.
//!
//! Each case runs in a process of its own, so that the peak memory is that of the case.

mod peer;

use anyhow::{Context, bail, ensure};
use cpu_time::ProcessTime;
use knotfeed_controller::Job;
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_planner::Optimal;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The least of several times is the one that other work on the machine disturbed least.
const RUNS: usize = 3;
/// A short case is repeated for this long, or one disturbance could cover all of its runs.
const LEAST_CPU_S: f64 = 0.5;
const MACHINES: [&str; 5] = ["mill-nojerk", "mill", "router", "hobby", "flying-optics"];
const ROTARY_MACHINES: [&str; 2] = ["mill-rotary-nojerk", "mill-rotary"];

#[derive(Clone, Copy, Default)]
struct Timing {
    motion_s: f64,
    cpu_s: f64,
    slowest_window_s: f64,
    fallbacks: u64,
}

fn job(program: &Path, machine: &Path) -> anyhow::Result<Job> {
    let (source, machine) = (Source::open(program)?, Machine::load(machine)?);
    Ok(Job { source, machine, start: AxisVector::ZERO, method: &Optimal })
}

fn time_once(program: &Path, machine: &Path) -> anyhow::Result<Timing> {
    let begun = ProcessTime::now();
    let job = job(program, machine)?;
    let (mut plan, mut timing) = (job.plan(1.0), Timing::default());
    while let Some(chunk) = plan.next_chunk()? {
        let ticks: u32 = chunk.segments.iter().map(|segment| segment.ticks).sum();
        plan.release_before(chunk.number);
        let cpu_s = begun.elapsed().as_secs_f64();
        timing = Timing {
            motion_s: timing.motion_s + f64::from(ticks) * job.machine.limits.period_s,
            cpu_s,
            slowest_window_s: timing.slowest_window_s.max(cpu_s - timing.cpu_s),
            fallbacks: plan.fallbacks(),
        };
    }
    Ok(timing)
}

fn time(program: &Path, machine: &Path) -> anyhow::Result<Timing> {
    let mut runs: Vec<Timing> = Vec::new();
    while runs.len() < RUNS || runs.iter().map(|run| run.cpu_s).sum::<f64>() < LEAST_CPU_S {
        runs.push(time_once(program, machine)?);
    }
    runs.into_iter().min_by(|a, b| a.cpu_s.total_cmp(&b.cpu_s)).context("no run")
}

fn peak_memory_mb() -> anyhow::Result<f64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no VmHWM")?;
    Ok(line.trim_end_matches("kB").trim().parse::<f64>()? / 1024.0)
}

fn print_row(program: &Path, machine: &Path) -> anyhow::Result<()> {
    let Timing { motion_s, cpu_s, slowest_window_s, fallbacks } = time(program, machine)?;
    let [program, machine] =
        [program, machine].map(|path| path.file_stem().unwrap_or_default().to_string_lossy());
    println!(
        "{program:16} {machine:18} {motion_s:9.3} {cpu_s:7.3} {:11.0} {:18.1} {:7.1} {fallbacks:9}",
        motion_s / cpu_s,
        slowest_window_s * 1e3,
        peak_memory_mb()?
    );
    Ok(())
}

/// Writes the program ten times in a row, without the codes that would end it.
fn tenfold(program: &Path) -> anyhow::Result<PathBuf> {
    let text = fs::read_to_string(program)?;
    let goes_on = |line: &&str| !["M2", "M30", "%"].contains(&line.trim());
    let body: String = text.lines().filter(goes_on).flat_map(|line| [line, "\n"]).collect();
    let path = Path::new("build").join("chips-ten-times.nc");
    fs::create_dir_all("build")?;
    fs::write(&path, body.repeat(10) + "M2\n")?;
    Ok(path)
}

fn programs_in(folder: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let mut programs: Vec<PathBuf> = fs::read_dir(folder)
        .with_context(|| format!("cannot list {}", folder.display()))?
        .map(|entry| Ok(entry?.path()))
        .collect::<anyhow::Result<_>>()?;
    programs.retain(|path| path.extension().is_some_and(|extension| extension == "nc"));
    programs.sort();
    Ok(programs)
}

fn print_all(shared: &Path) -> anyhow::Result<()> {
    println!(
        "{:16} {:18} {:>9} {:>7} x real time slowest window, ms peak MB fallbacks",
        "program", "machine", "motion, s", "CPU, s"
    );
    let race = shared.join("race");
    let machine_file = |name: &str| shared.join(format!("machines/{name}.toml"));
    let mut linear = programs_in(&race)?;
    linear.push(tenfold(&race.join("chips.nc"))?);
    let rotary = programs_in(&race.join("rotary"))?;
    for (machines, programs) in [(&MACHINES[..], linear), (&ROTARY_MACHINES, rotary)] {
        for machine in machines.iter().copied().map(machine_file) {
            for program in &programs {
                let child =
                    Command::new(std::env::current_exe()?).args([program, &machine]).status()?;
                ensure!(child.success(), "{} failed", program.display());
            }
        }
    }
    let (rosette, mill) = (shared.join("cases/rosette.nc"), &machine_file("mill"));
    let ours = time(&rosette, mill)?;
    println!(
        "\nrosette under mill\nknotfeed: {:.3} s in {:.4} s of CPU",
        ours.motion_s, ours.cpu_s
    );
    for (round, (motion_s, cpu_s)) in (1..).zip(peer::plan(&job(&rosette, mill)?)?) {
        let ratio = cpu_s / ours.cpu_s;
        println!(
            "copp, linear program {round}: {motion_s:.3} s in {cpu_s:.4} s of CPU, {ratio:.1} times ours"
        );
    }
    Ok(())
}

fn main() -> anyhow::Result<()> {
    match &std::env::args_os().skip(1).map(PathBuf::from).collect::<Vec<_>>()[..] {
        [shared] => print_all(shared),
        [program, machine] => print_row(program, machine),
        _ => bail!("usage: bench-plan FOLDER, or bench-plan PROGRAM MACHINE"),
    }
}
