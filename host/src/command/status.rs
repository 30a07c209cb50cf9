//! `knotfeed status` and `knotfeed devices`.

use super::input::MachineFile;
use super::served::find_serve;
use super::target::Target;
use super::{Fault, name_axes, print};
use knotfeed_controller::{Faults, MachineStatus, Pause, Readout};
use knotfeed_device::{Access, Device, DeviceName};
use knotfeed_geometry::{AxisSet, AxisVector};
use knotfeed_machine::Machine;
use knotfeed_protocol::status::{output, pin};
use knotfeed_protocol::{State, register};
use knotfeed_server::StatusReport;
use serde_json::json;
use std::process::ExitCode;

const OUTPUTS: [(u32, &str); 8] = [
    (output::CLOCKWISE, "spindle_cw"),
    (output::COUNTERCLOCKWISE, "spindle_ccw"),
    (output::MIST, "mist"),
    (output::FLOOD, "flood"),
    (StatusReport::DIGITAL_OUTPUT_0, "digital_0"),
    (StatusReport::DIGITAL_OUTPUT_0 << 1, "digital_1"),
    (StatusReport::DIGITAL_OUTPUT_0 << 2, "digital_2"),
    (StatusReport::DIGITAL_OUTPUT_0 << 3, "digital_3"),
];

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    machine: MachineFile,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    state: super::state::State,
    /// Print the state as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut machine = args.machine.open()?.machine;
    if let Some(serve) = find_serve(&args.target.name, &args.state, &machine) {
        let found = serve.status().map_err(|failure| Fault(failure.to_string()))?;
        show_report(&args.target, found, args.json)?;
        return Ok(ExitCode::SUCCESS);
    }
    args.state.read(&mut machine)?;
    let mut device = args.target.open(Access::Watch)?;
    let found = MachineStatus::watch(device.as_mut())?;
    show(&args.target, device.as_mut(), &found, &machine, args.json)?;
    Ok(ExitCode::SUCCESS)
}

pub fn show(
    target: &Target,
    device: &mut dyn Device,
    found: &MachineStatus,
    machine: &Machine,
    as_json: bool,
) -> anyhow::Result<()> {
    let (status, position, line) = (found.sample.status, found.position(), found.unfinished_line());
    let state = match status.state() {
        State::Faulted => "fault",
        State::Starting | State::Running => "running",
        State::Braking => "braking",
        _ if line.is_some() => "stopped",
        _ => "idle",
    };
    let cause = (status.state() == State::Waiting).then_some(Pause::Program);
    let cause = cause.or(Pause::of(status.cause())).filter(|_| line.is_some());
    let faults = Faults(status.faults());
    let trips = faults.trips(device)?;
    let why = if faults.0 == 0 { cause.map(|c| c.to_string()) } else { Some(faults.to_string()) };
    let origin = found.work_origin(machine).to_array();
    let found = StatusReport {
        state: state.into(),
        activity: None,
        cause: cause.map(|cause| cause.name().into()),
        why: why.map(|why| [vec![why], trips.clone()].concat().join(": ")),
        faults: faults.0,
        trips,
        is_homed: found.is_homed(machine),
        axes: machine.limits.axes().0,
        position_mm: position.to_array(),
        work_offset_mm: origin,
        g54_mm: origin,
        line,
        pins: found.sample.pins() | (device.read(register::DIGITAL_INPUTS)? * pin::DIGITAL_0),
        outputs: status.outputs()
            | (device.read(register::DIGITAL_OUTPUTS)? * StatusReport::DIGITAL_OUTPUT_0),
        finding: None,
    };
    show_report(target, found, as_json)
}

pub fn show_report(target: &Target, found: StatusReport, as_json: bool) -> anyhow::Result<()> {
    let (axes, position) = (AxisSet(found.axes), AxisVector::from(found.position_mm));
    let work_position = position - AxisVector::from(found.work_offset_mm);
    let inputs = Vec::from_iter(pin::names_of(found.pins));
    let outputs = OUTPUTS.iter().filter(|(bit, _)| found.outputs & bit != 0).map(|it| it.1);
    let outputs = Vec::from_iter(outputs);
    if as_json {
        let mut object = json!({
            "device": target.name.to_string(),
            "state": found.state,
            "cause": found.cause,
            "faults": Faults(found.faults).names(),
            "trips": found.trips,
            "homed": found.is_homed,
            "position_mm": axes.pick(position),
            "work_position_mm": axes.pick(work_position),
            "work_origin_mm": axes.pick(found.g54_mm.into()),
            "line": found.line,
            "inputs": inputs,
            "outputs": outputs,
        });
        name_axes(&mut object, axes);
        if let Some(activity) = found.activity {
            object["controller"] = json!({ "state": activity, "message": found.why });
        }
        if let Some(finding) = found.finding {
            object["found"] = json!(finding);
        }
        return Ok(print(object)?);
    }
    found.finding.map_or(Ok(()), |finding| print(format_args!("Probe    {finding}")))?;
    let listed = |names: Vec<&str>| if names.is_empty() { "none".into() } else { names.join(" ") };
    let state = found.activity.unwrap_or(found.state);
    let rows = [
        ("Device", target.name.to_string()),
        ("State", found.why.map_or(state.clone(), |why| format!("{state}: {why}"))),
        ("Homed", if found.is_homed { "yes" } else { "no" }.into()),
        ("Machine", Readout(position).of(axes)),
        ("Work", Readout(work_position).of(axes)),
        ("G54", Readout(found.g54_mm.into()).of(axes)),
        ("Program", found.line.map_or("none".into(), |line| format!("unfinished, at line {line}"))),
        ("Inputs", listed(inputs)),
        ("Outputs", listed(outputs)),
    ];
    Ok(print(rows.map(|(name, value)| format!("{name:9}{value}")).join("\n"))?)
}

#[derive(clap::Args)]
pub struct ListArgs {
    /// Print the list as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn list(args: ListArgs) -> anyhow::Result<ExitCode> {
    let found = DeviceName::list().into_iter().map(|(name, about)| (name.to_string(), about));
    if args.json {
        let each = found.map(|(name, about)| json!({ "name": name, "about": about }));
        print(json!({ "devices": each.collect::<Vec<_>>() }))?;
    } else {
        let rows: Vec<_> = found.map(|(name, about)| format!("{name:23} {about}")).collect();
        print(rows.join("\n"))?;
    }
    Ok(ExitCode::SUCCESS)
}
