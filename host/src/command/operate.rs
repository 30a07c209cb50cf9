//! `knotfeed home`, `jog`, `zero` and `reset`.

use super::input::{self, Feed, MachineFile};
use super::signals::{Suspension, quit_on_signals};
use super::state::State;
use super::target::{Target, attach};
use super::words::{self, Word};
use super::{print, progress, status, tell};
use anyhow::Context;
use knotfeed_controller::{Controller, Faults, Frame, Operator, Reset};
use knotfeed_device::Access;
use knotfeed_geometry::{AXIS_COUNT, AxisVector, PerAxis};
use knotfeed_machine::Document;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub struct HomeArgs {
    #[command(flatten)]
    machine: MachineFile,
    #[command(flatten)]
    state: State,
    #[command(flatten)]
    target: Target,
    /// Print the state afterwards as one JSON object
    #[arg(long)]
    json: bool,
}

impl HomeArgs {
    fn open(&self) -> anyhow::Result<Document> {
        self.target.require(&self.machine)?;
        self.machine.open()
    }

    /// The machine file with its kept state, for a subcommand that leaves that as it is.
    fn read(&self) -> anyhow::Result<Document> {
        let mut file = self.open()?;
        self.state.read(&mut file.machine)?;
        Ok(file)
    }

    /// Does something by hand, and shows the state afterwards.
    fn operate(
        &self,
        mut file: Document,
        action: impl FnOnce(&mut Controller, &mut Document, &mut Operator) -> anyhow::Result<()>,
    ) -> anyhow::Result<ExitCode> {
        input::warn_of_slips(&file, self.target.name.is_real());
        let mut operator = Operator::default();
        // It outlasts the device, so that a suspended command keeps nobody from that.
        let _suspension = Suspension::after_quit(&operator.quit)?;
        let mut device = self.target.open(Access::Drive)?;
        let mut controller = attach(device.as_mut())?;
        controller.require_idle()?;
        quit_on_signals(&operator.quit)?;
        let is_fresh = self.target.name.is_fresh();
        let bar = is_fresh.then(|| progress::of_simulation(operator.status.clone(), 1));
        action(&mut controller, &mut file, &mut operator)?;
        drop(bar);
        let found = controller.status()?;
        status::show(&self.target, device.as_mut(), &found, &file.machine, self.json)?;
        self.target.tell_if_fresh();
        Ok(ExitCode::SUCCESS)
    }
}

pub fn home(args: HomeArgs) -> anyhow::Result<ExitCode> {
    args.operate(args.read()?, |controller, file, operator| {
        let moving = file.machine.homing.switches().map(|it| it.is_some());
        file.unlimited_axes(moving).iter().for_each(tell);
        Ok(controller.home(&file.machine, operator)?)
    })
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Coordinates {
    Work,
    Machine,
}

#[derive(clap::Args)]
pub struct JogArgs {
    /// How far, in millimetres or degrees, such as X10 Z-0.5 A90
    #[arg(required = true, value_name = "WORD")]
    words: Vec<Word>,
    /// Take the words as a place in these coordinates
    #[arg(long, value_name = "COORDINATES")]
    to: Option<Coordinates>,
    #[command(flatten)]
    feed: Feed,
    #[command(flatten)]
    common: HomeArgs,
}

pub fn jog(args: JogArgs) -> anyhow::Result<ExitCode> {
    let frame = match args.to {
        None => Frame::Incremental,
        Some(Coordinates::Work) => Frame::Work,
        Some(Coordinates::Machine) => Frame::Machine,
    };
    args.common.operate(args.common.read()?, |controller, file, operator| {
        let machine = &file.machine;
        // With no words, so that an interlock is named before a slip in them.
        let start = controller.jog_target(machine, frame, [None; AXIS_COUNT])?;
        let (mut frame, mut values) = (frame, words::by_axis(&args.words, machine.limits.axes())?);
        let degrees = machine.kept.rotation_deg[0];
        if frame == Frame::Work && degrees != 0.0 && values[..2] != [None, None] {
            let origin = controller.status()?.work_origin(machine);
            (frame, values) = (Frame::Machine, unrotated(values, start, origin, degrees));
        }
        let target = controller.jog_target(machine, frame, values)?;
        file.unlimited_axes(target.differs(start)).iter().for_each(tell);
        Ok(controller.jog(machine, frame, values, args.feed.mm_per_min / 60.0, operator)?)
    })
}

/// The machine coordinates of a place in a work system that is rotated about its origin.
fn unrotated(
    values: PerAxis<Option<f64>>,
    start: AxisVector,
    origin: AxisVector,
    degrees: f64,
) -> PerAxis<Option<f64>> {
    let here = (start - origin).rotated_about_z(-degrees);
    let there = AxisVector::from_array(std::array::from_fn(|k| values[k].unwrap_or(here[k])));
    let there = origin + there.rotated_about_z(degrees);
    std::array::from_fn(|axis| (axis < 2 || values[axis].is_some()).then_some(there[axis]))
}

#[derive(clap::Args)]
pub struct ZeroArgs {
    /// The axes, each with the coordinate that the tool is to have if not 0, such as X Y Z0.1
    /// [default: all]
    #[arg(value_name = "WORD")]
    words: Vec<Word>,
    /// The tool in the spindle, whose length G43 will add
    #[arg(long, value_name = "NUMBER")]
    tool: Option<u32>,
    /// Go back to the machine file's G54
    #[arg(long, conflicts_with_all = ["words", "tool"])]
    clear: bool,
    #[command(flatten)]
    common: HomeArgs,
}

pub fn zero(args: ZeroArgs) -> anyhow::Result<ExitCode> {
    let mut file = args.common.open()?;
    let axes = file.machine.limits.axes();
    let all = Vec::from_iter(axes.map(|axis| Word { axis, value: None }));
    let words = if args.words.is_empty() { &all[..] } else { &args.words };
    let words: Vec<_> =
        words.iter().map(|&word| Word { value: word.value.or(Some(0.0)), ..word }).collect();
    let folder = args.common.state.open(&mut file.machine)?;
    args.common.operate(file, |controller, Document { machine, .. }, _| {
        if args.clear {
            return Ok(match &folder {
                Some(folder) => controller.clear_kept_work_zero(machine, folder),
                None => controller.clear_work_zero(),
            }?);
        }
        controller.require_homed(machine)?;
        let mut tool_offset_mm = AxisVector::ZERO;
        if let Some(tool) = args.tool.and_then(|number| machine.kept.tools.get(&number)) {
            tool_offset_mm = tool.offset_mm;
        } else if let (Some(number), Some(tools)) = (args.tool, &machine.tools) {
            let unknown = || format!("the machine file has no [tools.{number}]");
            tool_offset_mm = tools.get(&number).with_context(unknown)?.offset_mm;
        }
        let values = words::by_axis(&words, axes)?;
        Ok(match &folder {
            Some(folder) => controller.keep_work_zero(machine, folder, tool_offset_mm, values),
            None => controller.set_work_zero(machine, tool_offset_mm, values),
        }?)
    })
}

#[derive(clap::Args)]
pub struct ResetArgs {
    /// First set a board's inputs and motors up from this machine file
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,
    #[command(flatten)]
    target: Target,
}

pub fn reset(args: ResetArgs) -> anyhow::Result<ExitCode> {
    let file = args.machine.as_deref().map(Document::load).transpose()?;
    file.iter().for_each(|file| drop(input::warn_of_slips(file, args.target.name.is_real())));
    let mut device = args.target.open(Access::Drive)?;
    let machine = file.as_ref().map(|file| &file.machine);
    let Reset { pressed_limits, is_homed } = attach(device.as_mut())?.reset(machine)?;
    print(match (pressed_limits != 0, is_homed) {
        (true, _) => "Reset. A limit switch is pressed: jog off it, then home.",
        (false, false) => "Reset. The machine is not homed.",
        (false, true) => "Reset.",
    })?;
    if pressed_limits != 0 {
        tell(format_args!("note: {}", Faults::pressed(pressed_limits)));
    }
    Ok(ExitCode::SUCCESS)
}
