//! `knotfeed run`.

use super::console::{self, Console};
use super::input::{self, Input, MachineFile, require_limits};
use super::sequel::{self, TraceFile};
use super::served::by_blame;
use super::signals::{self, Suspension};
use super::state;
use super::summary::Summary;
use super::target::{Target, attach};
use super::{BAD_INPUT, FAULT, Fault, output, print, progress, tell};
use anyhow::{Context, ensure};
use clap::value_parser;
use knotfeed_controller::{
    Cue, End, Faults, Job, Keeper, Observer, Operator, Outcome, Readout, RunOptions, Sample,
};
use knotfeed_device::{Access, Device, DeviceError, Kind};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Document, Limits, StateFolder};
use knotfeed_protocol::register;
use knotfeed_report::{Peaks, Recording, Rows};
use knotfeed_research::implicit::Contour;
use knotfeed_server::{LocalClient, LocalName};
use knotfeed_toolpath::Event;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    options: Options,
}

/// How a job is run, wherever it comes from.
#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    pub target: Target,
    /// Write what the device reported, a row for each tick
    #[arg(long, value_name = "OUT.csv")]
    pub trace: Option<PathBuf>,
    /// Write a page that shows the path, the speed and the limits
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Write each point that a probing move finds
    #[arg(long, value_name = "OUT.csv")]
    probe_log: Option<PathBuf>,
    /// Script the operator on a simulated device, in machine time: hold, resume,
    /// override:PERCENT, stall:SECONDS or estop
    #[arg(long, value_name = "SECONDS=EVENT", allow_hyphen_values = true)]
    at: Vec<Cue>,
    /// The feed override to start with [default: 100, or as it was with --resume]
    #[arg(long = "override", value_name = "PERCENT", value_parser = starting_percent)]
    override_percent: Option<f64>,
    /// Finish the program that the device was left in
    #[arg(long)]
    pub resume: bool,
    /// Run a simulated device at the machine's speed, with the live view
    #[arg(long)]
    real_time: bool,
    #[command(flatten)]
    interpolation: Interpolation,
}

#[derive(clap::Args)]
pub struct Interpolation {
    /// The order of the device's Taylor update, 1 to 3
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(1..=3))]
    taylor_order: u32,
    /// The device's Newton corrections in each tick, 0 to 2
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = value_parser!(u32).range(0..=2))]
    corrections: u32,
}

fn starting_percent(text: &str) -> Result<f64, String> {
    let percent = knotfeed_controller::percent(text)?;
    if percent > 0.0 { Ok(percent) } else { Err("at 0 nothing would move".into()) }
}

impl Interpolation {
    /// The value of the `METHOD` register.
    pub fn method(&self) -> u32 {
        register::method(self.taylor_order, self.corrections)
    }
}

impl Options {
    pub fn check(&self, machine: &MachineFile) -> anyhow::Result<()> {
        self.target.require(machine)?;
        let is_real = self.target.name.is_real();
        ensure!(!is_real || self.at.is_empty(), "--at works only on a simulated device");
        Ok(self.of_run().require_limits(is_real)?)
    }

    fn of_run(&self) -> RunOptions {
        RunOptions {
            resume: self.resume,
            kept_at_start: None,
            journal: None,
            feed_override_percent: self.override_percent,
            cues: self.at.clone(),
            interpolation: self.interpolation.method(),
            guard_speed: true,
        }
    }

    /// A fresh device cannot be resumed, and needs none.
    fn journal(&self) -> Option<PathBuf> {
        let name = Some(&self.target.name).filter(|name| !name.is_fresh())?;
        LocalName::new(name, None).journal()
    }

    pub fn open(&self) -> Result<Box<dyn Device>, DeviceError> {
        if self.real_time || !self.target.name.is_fresh() {
            signals::await_foreground();
        }
        super::served::require_unserved(&self.target.name)?;
        knotfeed_controller::open(&self.target.name, Access::Drive, self.real_time)
    }

    /// The trace, and the files of the report and the probe log, for a machine that stands at `position`.
    fn outputs(
        &self,
        inputs: &[&Path],
        limits: &Limits,
        position: AxisVector,
    ) -> anyhow::Result<(Option<TraceFile>, [Option<File>; 2])> {
        let paths = [&self.trace, &self.report, &self.probe_log];
        if !self.resume {
            let [trace, report, log] = output::create(paths, inputs)?;
            return Ok((trace.map(|file| TraceFile::new(file, limits)), [report, log]));
        }
        let [trace, report, log] = output::open(paths, inputs)?;
        let trace = trace.zip(self.trace.as_ref());
        let trace = trace.map(|(file, path)| TraceFile::resume(file, path, limits, position));
        let report = report.zip(self.report.as_ref());
        let report = report.map(|(file, path)| sequel::set_aside(file, path));
        Ok((trace.transpose()?, [report.transpose()?, log]))
    }
}

/// What is told about a run.
pub struct Telling<'a> {
    pub json: bool,
    /// The files that no output may overwrite.
    pub inputs: Vec<&'a Path>,
    pub machine_file: &'a Document,
    pub contour: Option<Contour<'a>>,
}

/// Measures a run against the equation that it follows.
struct OnCurve<'a, 'b>(&'a mut Contour<'b>);

impl Observer for OnCurve<'_, '_> {
    fn sample(&mut self, sample: &Sample, _: &[Event]) -> std::io::Result<()> {
        self.0.add_setpoint(sample.tick, sample.line, sample.position);
        Ok(())
    }
}

pub fn run(Args { input, options }: Args) -> anyhow::Result<ExitCode> {
    // Each command has a fresh device of its own, whoever else has one.
    let name = Some(&options.target.name).filter(|name| !name.is_fresh());
    if let Some(serve) = name.and_then(|name| LocalClient::find(&LocalName::new(name, None))) {
        return hand_over(serve, &input, &options);
    }
    options.check(&input.machine)?;
    let (mut job, machine_file) = input.load()?;
    let folder = input.state.open(&mut job.machine)?.map(Arc::new);
    if folder.is_some() {
        job.source = job.source.marking_changes();
    }
    input::warn_of_slips(&machine_file, options.target.name.is_real());
    require_limits(&job, options.target.name.is_real())?;
    let (json, inputs, machine_file) = (input.json, input.files(), &machine_file);
    let telling = Telling { json, inputs, machine_file, contour: None };
    execute(job, folder, options.open()?, &options, telling)
}

/// Has the `serve` that owns the device run the program, with its own machine file and kept state.
fn hand_over(serve: LocalClient, input: &Input, options: &Options) -> anyhow::Result<ExitCode> {
    let refused = [
        ("--trace", options.trace.is_some()),
        ("--report", options.report.is_some()),
        ("--probe-log", options.probe_log.is_some()),
        ("--at", !options.at.is_empty()),
        ("--override", options.override_percent.is_some()),
        ("--resume", options.resume),
        ("--planner", input.planner.is_some()),
        ("another interpolation", options.interpolation.method() != register::DEFAULT_METHOD),
        (
            "a program that is not a file",
            !input.program.is_file() && (input.program.exists() || input.program == Path::new("-")),
        ),
    ];
    if let Some((what, _)) = refused.into_iter().find(|it| it.1) {
        let device = &options.target.name;
        anyhow::bail!(
            "knotfeed serve is driving {device}, and a run through it cannot take {what}"
        );
    }
    tell(
        "knotfeed serve runs the program, with its own machine file and kept state. \
         Ctrl-C holds it, for `knotfeed mdi resume` or `mdi reset`",
    );
    // Links such as /dev/stdin would lead elsewhere in that process.
    let path =
        std::fs::canonicalize(&input.program).or_else(|_| std::path::absolute(&input.program))?;
    signals::exit_on_signals()?;
    let found = serve.run(path, input.from_line.unwrap_or(1), tell).map_err(by_blame)?;
    super::status::show_report(&options.target, found, input.json)?;
    Ok(ExitCode::SUCCESS)
}

/// With a `folder`, what the program changes is kept there.
pub fn execute(
    job: Job,
    folder: Option<Arc<StateFolder>>,
    device: Box<dyn Device>,
    args: &Options,
    Telling { json, inputs, machine_file, mut contour }: Telling,
) -> anyhow::Result<ExitCode> {
    // It outlasts the device, so that a run which Ctrl-Z has ended lets go of that first.
    let suspension;
    let mut device = device;
    let is_live = device.kind() != Kind::Stepped;
    let mut controller = attach(device.as_mut())?;
    let found = controller.status()?;
    let (name, here) = (job.source.name().to_owned(), Readout(found.position()));
    let journal = args.journal();
    let is_this = |hash| {
        job.preflight();
        hash == job.source.hash_with_calls()
    };
    if args.resume && found.finished_alone.is_some_and(is_this) {
        tell(format_args!("{name} has run to its end, at {here}"));
        folder
            .map_or(Ok(()), |folder| controller.keep_finished(job, &folder, journal.as_deref()))?;
        if json {
            print(serde_json::json!({ "end": "finished", "motion_s": 0.0, "ticks": 0 }))?;
        }
        return Ok(ExitCode::SUCCESS);
    }
    let earlier = folder.as_ref().filter(|_| args.resume).map(|folder| folder.load_run_start());
    let kept_at_start = earlier.transpose()?.flatten();
    let mut run = controller.load(job, RunOptions { kept_at_start, journal, ..args.of_run() })?;
    if args.resume {
        tell(format_args!("{name}:{}: going on from {here}", found.sample.line));
    }
    let preflight = input::preflight(|| run.preflight().clone(), machine_file);
    if !preflight.passed() {
        return Ok(ExitCode::from(BAD_INPUT));
    }
    run.set_up_device()?;
    let job = run.job().clone();
    let limits = &job.machine.limits;
    let keeper = folder.as_ref().map_or(Ok(None), |folder| Keeper::begin(&mut run, folder))?;
    let kept_files = state::files(&job.machine);
    let inputs = [inputs, kept_files.iter().map(PathBuf::as_path).collect()].concat();
    let (mut trace, [report, log]) = args.outputs(&inputs, limits, found.position())?;
    log.map_or(Ok(()), |log| run.log_points(log)).context("cannot write the probe log")?;
    let mut peaks = Peaks::new(limits);
    let mut recording = report.as_ref().map(|_| {
        let (recording, tap) = Recording::new(&job, 1);
        run.tap_plans(tap);
        recording
    });
    let mut on_curve = contour.as_mut().map(OnCurve);
    let mut rows = Rows::new(((&mut peaks, &mut recording), (&mut trace, &mut on_curve)));

    suspension = is_live.then(Suspension::defer).transpose()?.map(Arc::new);
    let mut operator = Operator::default();
    signals::quit_on_signals(&operator.quit)?;
    let percent = run.feed_override_percent();
    let mut console = suspension.clone().map(|it| Console::new(&mut operator, &job, percent, it));
    let messages = (!is_live).then(|| console::pass_messages_on(operator.listen()));
    let bar =
        (!is_live).then(|| progress::of_simulation(operator.status.clone(), preflight.last_line));
    let mut observer = Keeper::watching(keeper.as_ref(), (&mut rows, &mut console));
    let outcome = run.start(&mut operator, &mut observer);
    drop(observer);
    drop((console, bar, messages));
    // At once, while a switch that has tripped is still pressed.
    let why = match &outcome {
        Ok(Outcome { end: End::Fault(faults), .. }) => Some(faults.explain(device.as_mut())),
        Ok(outcome) => output::shortfall(&outcome.end),
        Err(error) => Some(error.to_string()),
    };
    let changes_kept = keeper.is_some() && preflight.changes_kept;
    let kept = keeper.map_or(Ok(()), |it| it.finish(outcome.as_ref().ok(), device.as_mut()));
    for fault in device.take_link_faults().unwrap_or_default() {
        tell(format_args!("warning: {fault}"));
    }

    // What came before a failure is worth the most.
    let finished = matches!(outcome, Ok(Outcome { end: End::Finished, .. }));
    let written = if finished { rows.finish() } else { rows.flush() };
    let written = written.and_then(|()| trace.as_mut().map_or(Ok(()), TraceFile::flush));
    let reported = report.zip(recording).map_or(Ok(()), |(file, mut recording)| {
        recording.finish();
        let at_line = |why: String| match &outcome {
            Ok(outcome) => output::at_line(outcome, &why),
            Err(_) => why,
        };
        let why = why.clone().map(at_line);
        output::write_report(file, machine_file, &job, preflight.units, vec![(&recording, why)])
    });
    let outcome = outcome?;
    let summary = Summary { limits, peaks: &peaks, outcome: &outcome, contour: contour.as_ref() };
    if json { print(summary.json()) } else { print(summary) }?;
    let status = explain(&job, &outcome, &why.unwrap_or_default(), !args.target.name.is_fresh());
    args.target.tell_if_fresh();
    kept?;
    if let Some(folder) = folder.filter(|_| changes_kept) {
        let folder = output::shown(folder.path());
        tell(format_args!("note: what the program has set is kept in {folder}"));
    }
    if !matches!(outcome.end, End::Unobserved(_)) {
        written.map_err(|error| Fault(format!("cannot write the trace: {error}")))?;
    }
    reported?;
    Ok(status)
}

/// Says why a run did not finish, and gives the exit status.
fn explain(job: &Job, outcome: &Outcome, why: &str, device_remains: bool) -> ExitCode {
    if outcome.late {
        tell("warning: the device was late with a tick; lengthen servo.period_ms");
    }
    let resume = "the same command with --resume goes on from here";
    let (why, advice) = match &outcome.end {
        End::Finished => return ExitCode::SUCCESS,
        End::Refused(refusal) => {
            tell(job.source.explain(refusal));
            return ExitCode::from(BAD_INPUT);
        }
        End::Fault(_) => (why.into(), Faults::ADVICE),
        End::Unanswered(_) => (why.into(), "the position is still good, and the outputs are off"),
        End::Stopped(_) => (format!("{why}, and no resume is to come"), resume),
        End::Quit | End::Unobserved(_) => (why.into(), resume),
    };
    let (name, line, place) = (job.source.name(), outcome.line.max(1), Readout(outcome.position));
    tell(format_args!("{name}:{line}: stopped at {place}: {why}"));
    if device_remains && (outcome.line > 0 || matches!(outcome.end, End::Fault(_))) {
        tell(format_args!("help: {advice}"));
    }
    ExitCode::from(FAULT)
}
