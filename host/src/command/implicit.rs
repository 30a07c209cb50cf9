//! `knotfeed implicit`.

use super::input::{Feed, MachineFile};
use super::run::{Options, Telling, execute};
use super::summary::Summary;
use super::target::attach;
use super::{Fault, output, print};
use anyhow::{Context, ensure};
use glam::DVec2;
use knotfeed_controller::{Controller, Frame, Job, Observer, Operator, Outcome, Readout, Sample};
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_planner::{Method, Optimal};
use knotfeed_report::{Peaks, Trace};
use knotfeed_research::implicit;
use knotfeed_research::implicit::{Contour, Equation, Route, SNAP_MM, Turn};
use knotfeed_text::printable;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct Args {
    /// In millimetres of G54, such as "y = 0.05*x^2" or "x^2 + y^2 - 100"
    #[arg(allow_hyphen_values = true)]
    equation: String,
    /// The start, on the curve
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = point)]
    from: DVec2,
    /// The end, on the curve; the start again for once round
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = point)]
    to: DVec2,
    /// Which way round a closed curve [default: the shorter, or else ccw]
    #[arg(long)]
    way: Option<Way>,
    #[command(flatten)]
    feed: Feed,
    /// Step at constant feed by Shpitalni's method, on no device and under no limit
    #[arg(long, conflicts_with_all = [
        "device", "planner", "gcode", "at", "override_percent", "resume", "real_time",
        "taylor_order", "corrections", "report",
    ])]
    stepping: bool,
    /// Also write the curve as a program, for `knotfeed run`
    #[arg(long, value_name = "OUT.nc")]
    gcode: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineFile,
    /// How to plan the feed
    #[arg(long, value_name = "NAME", value_parser = knotfeed_research::method_named)]
    planner: Option<&'static dyn Method>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Way {
    Cw,
    Ccw,
}

/// Takes `1,2`, and `X1,Y2` as the other subcommands do.
fn point(text: &str) -> Result<DVec2, &'static str> {
    let number = |text: &str, letters: [char; 2]| {
        let text = text.trim();
        text.strip_prefix(letters).unwrap_or(text).parse().ok().filter(|mm: &f64| mm.abs() <= 1e4)
    };
    text.split_once(',')
        .and_then(|(x, y)| Some(DVec2::new(number(x, ['x', 'X'])?, number(y, ['y', 'Y'])?)))
        .ok_or("write two numbers of millimetres within 10000, such as -20,1.5")
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    args.options.check(&args.machine)?;
    let machine_file = &args.machine.open()?;
    super::input::warn_of_slips(machine_file, args.options.target.name.is_real());
    let mut machine = machine_file.machine.clone();
    let equation: Equation = args.equation.parse().context("cannot read the equation")?;
    let turn = args.way.map(|way| match way {
        Way::Cw => Turn::Clockwise,
        Way::Ccw => Turn::Counterclockwise,
    });
    let route = Route::find(&equation, args.from, args.to, turn)?;
    let mut inputs: Vec<&Path> = args.machine.path.as_deref().into_iter().collect();
    if args.stepping {
        return step(&args, &machine, &equation, &route, &inputs);
    }

    let (program, mut name) = (route.program(args.feed.mm_per_min), "curve".into());
    if let (Some(path), [Some(mut file)]) = (&args.gcode, output::create([&args.gcode], &inputs)?) {
        name = printable(&path.to_string_lossy());
        let written = file.write_all(program.as_bytes());
        written.with_context(|| format!("cannot write {name}"))?;
        inputs.push(path);
    }
    super::state::State::default().read(&mut machine)?;
    let is_rotated = machine.kept.rotation_deg[0] != 0.0;
    anyhow::ensure!(!is_rotated, "the kept state rotates G54; undo that with G10 L2 P1 R0");
    let mut device = args.options.open()?;
    let mut controller = attach(device.as_mut())?;
    let origin = controller.status()?.work_origin(&machine);
    if !args.options.resume {
        reach_start(&args, &machine, &mut controller, origin, route.start)?;
    }
    let source = Source::from_text(&name, &program)?;
    let job =
        Job { source, machine, start: AxisVector::ZERO, method: args.planner.unwrap_or(&Optimal) };
    super::input::require_limits(&job, args.options.target.name.is_real())?;
    let contour = Some(Contour::new(&equation, origin.xy()));
    execute(
        job,
        None,
        device,
        &args.options,
        Telling { json: args.json, inputs, machine_file, contour },
    )
}

/// A device that is made for this command goes to the start. Any other must stand there, since a
/// straight way to it may lead through the work.
fn reach_start(
    args: &Args,
    machine: &Machine,
    controller: &mut Controller,
    origin: AxisVector,
    start: DVec2,
) -> anyhow::Result<()> {
    let here = controller.require_idle()?.position();
    let target = here.with_xy(origin.xy() + start);
    if args.options.target.name.is_fresh() {
        let words_mm = std::array::from_fn(|axis| (axis < 2).then_some(target[axis]));
        controller.jog(machine, Frame::Machine, words_mm, f64::MAX, &mut Operator::default())?;
    } else {
        ensure!(
            here.distance(target) <= 2.0 * SNAP_MM,
            "the tool is at {}, and must stand at the start: `knotfeed jog X{:.4} Y{:.4} --to work`",
            Readout(here - origin),
            start.x,
            start.y
        );
    }
    Ok(())
}

fn step(
    args: &Args,
    machine: &Machine,
    equation: &Equation,
    route: &Route,
    inputs: &[&Path],
) -> anyhow::Result<ExitCode> {
    let (limits, origin) = (&machine.limits, machine.offsets.work[0].xy());
    let step_mm = args.feed.mm_per_min / 60.0 * limits.period_s;
    let [file] = output::create([&args.options.trace], inputs)?;
    let mut trace = file.map(|file| Trace::new(file, limits));
    let (mut peaks, mut contour) = (Peaks::new(limits), Contour::new(equation, origin));
    let unwritten = |error| Fault(format!("cannot write the trace: {error}"));
    let mut sample =
        Sample { position: AxisVector::ZERO.with_xy(origin + route.start), ..Sample::default() };
    let mut longest_mm = 0.0_f64;
    for (tick, point) in (0..).zip(implicit::steps(equation, route, step_mm)) {
        let point = point?;
        let position = AxisVector::ZERO.with_xy(origin + point);
        longest_mm = longest_mm.max(position.distance(sample.position));
        sample = Sample { tick, position, ..sample };
        contour.add(tick, point);
        (&mut peaks, &mut trace).sample(&sample, &[]).map_err(unwritten)?;
    }
    trace.as_mut().map_or(Ok(()), Trace::flush).map_err(unwritten)?;

    let mut outcome = Outcome::default();
    outcome.position = sample.position;
    let summary = Summary { limits, peaks: &peaks, outcome: &outcome, contour: Some(&contour) };
    // No step but the last is shorter than the feed asks.
    let feed_error = (longest_mm / step_mm - 1.0).max(0.0);
    if args.json {
        let mut json = summary.json();
        json["feed_error"] = feed_error.into();
        print(json)?;
    } else {
        print(format_args!("Feed       within {:.6}%\n{summary}", 100.0 * feed_error))?;
    }
    Ok(ExitCode::SUCCESS)
}
