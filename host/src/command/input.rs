//! The arguments that say what is to be planned.

use super::state::State;
use super::{progress, tell};
use knotfeed_controller::Job;
use knotfeed_gcode::{Preflight, Source};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Document;
use knotfeed_planner::{Method, Optimal};
use knotfeed_text::Diagnostic;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct MachineFile {
    /// The machine file [default: a built-in mill]
    #[arg(long = "machine", value_name = "FILE", id = "machine")]
    pub path: Option<PathBuf>,
}

impl MachineFile {
    pub fn open(&self) -> anyhow::Result<Document> {
        Ok(self.path.as_deref().map(Document::load).transpose()?.unwrap_or_default())
    }
}

/// Tells the user of the slips in a machine file, and returns them.
pub fn warn_of_slips(file: &Document, is_real: bool) -> Vec<Diagnostic> {
    let mut slips = file.slips();
    slips.extend(if is_real { file.unset_for_real_device() } else { Vec::new() });
    slips.iter().for_each(|slip| tell(format_args!("{slip}\n")));
    slips
}

#[derive(clap::Args)]
pub struct Feed {
    /// How fast, in millimetres a minute, or degrees if only rotary axes move
    #[arg(long = "feed", value_name = "MM_PER_MIN", default_value_t = 600.0, value_parser = feed)]
    pub mm_per_min: f64,
}

fn feed(text: &str) -> Result<f64, &'static str> {
    let feed = text.parse().ok().filter(|feed| (0.1..=1e6).contains(feed));
    feed.ok_or("a feed is from 0.1 to 1000000 mm/min")
}

#[derive(clap::Args)]
pub struct Input {
    /// The G-code file, or - for standard input
    pub program: PathBuf,
    #[command(flatten)]
    pub machine: MachineFile,
    #[command(flatten)]
    pub state: State,
    /// Start at this line of the file: up, over and down, with the tool and the outputs that hold there
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub from_line: Option<u32>,
    /// How to plan the feed: optimal (the default), or a method of the papers: cevlc, cevlc-jerk,
    /// segmented, adaptive, adaptive-jerk, adaptive-plain, predictive-ph, chord-limited, curvature-based
    #[arg(long, value_name = "NAME", value_parser = knotfeed_research::method_named)]
    pub planner: Option<&'static dyn Method>,
    /// Print the result as one JSON object
    #[arg(long)]
    pub json: bool,
}

impl Input {
    /// Those that no output may overwrite.
    pub fn files(&self) -> Vec<&Path> {
        let is_piped = self.program == Path::new("-");
        let program = if is_piped { Path::new("/dev/stdin") } else { &self.program };
        self.machine.path.as_deref().into_iter().chain([program]).collect()
    }

    /// With the tool at X0 Y0 Z0, and no kept state yet.
    pub fn load(&self) -> anyhow::Result<(Job, Document)> {
        let file = self.machine.open()?;
        let (source, machine) = (Source::open(&self.program)?, file.machine.clone());
        let source = source.starting_at(self.from_line.unwrap_or(1));
        let method = self.planner.unwrap_or(&Optimal);
        Ok((Job { source, machine, start: AxisVector::ZERO, method }, file))
    }
}

/// Reads the whole program, and tells the user of all that is wrong with it on this machine.
pub fn preflight(read: impl FnOnce() -> Preflight, file: &Document) -> Preflight {
    let reading = progress::of_task("reading the program");
    let mut preflight = read();
    drop(reading);
    preflight
        .diagnostics
        .extend(file.unlimited_axes(preflight.extent.max.differs(preflight.extent.min)));
    preflight.diagnostics.iter().for_each(|found| tell(format_args!("{found}\n")));
    if let Some(entry) = preflight.entry.as_ref().filter(|_| preflight.passed()) {
        tell(entry);
    }
    preflight
}

/// Says which limits the job's planner may break, which only a simulation may let it do.
pub fn require_limits(job: &Job, is_real: bool) -> anyhow::Result<()> {
    if let Some(fact) = job.require_limits(is_real)? {
        tell(format_args!("warning: {fact}"));
    }
    Ok(())
}
