//! The controller's state as JSON. docs/api.md has the keys.

use super::panel::Panel;
use super::tables::tables;
use knotfeed_controller::{
    Activity, AlarmCause, Client, MachineState, Refusals, Rejection, Snapshot, WORK_SYSTEMS,
};
use knotfeed_geometry::{AxisSet, AxisVector};
use knotfeed_protocol::status::pin;
use knotfeed_toolpath::{Event, Spindle};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

/// To a nanometre, so that it prints short.
fn rounded(position: AxisVector, axes: AxisSet) -> Value {
    json!(axes.pick(position.map(|it| (it * 1e6).round() / 1e6 + 0.0)))
}

/// A program may choose one beyond those that the panel offers.
fn system_name(system: usize) -> String {
    let further = || format!("G54.1 P{}", system + 1 - WORK_SYSTEMS.len());
    WORK_SYSTEMS.get(system).map_or_else(further, |&name| name.into())
}

fn name_of(state: &MachineState) -> &'static str {
    match state {
        MachineState::Idle => "idle",
        MachineState::Running => "running",
        MachineState::Jogging => "jogging",
        MachineState::Homing => "homing",
        MachineState::Holding => "braking",
        MachineState::Held(_) => "held",
        MachineState::Returning => "returning",
        MachineState::Checking => "checking",
        MachineState::Alarm(_) => "alarm",
    }
}

fn alarm(state: &MachineState) -> Value {
    let MachineState::Alarm(alarm) = state else { return Value::Null };
    let cause = match alarm.cause {
        AlarmCause::NotHomed => "not_homed",
        AlarmCause::UnfinishedProgram => "unfinished_program",
        AlarmCause::SoftLimit => "soft_limit",
        AlarmCause::LimitSwitch => "limit_switch",
        AlarmCause::Fault => "fault",
        AlarmCause::HomingInterrupted => "homing_interrupted",
        AlarmCause::HomingFailed => "homing_failed",
        AlarmCause::Refused => "refused",
        AlarmCause::ProbeTripped => "probe_tripped",
        AlarmCause::ProbeFailed => "probe_failed",
    };
    json!({ "cause": cause, "message": alarm.message })
}

fn prompt(snapshot: &Snapshot) -> Option<Value> {
    let errand = snapshot.errand?;
    let wait = errand.wait()?;
    let tool = errand.tool().filter(|_| wait == Event::ChangeTool);
    let measures = matches!(snapshot.activity, Some(Activity::ChangingTool(_)));
    Some(json!({ "code": wait.to_string(), "tool": tool, "measures": measures }))
}

fn why(snapshot: &Snapshot) -> Option<String> {
    match (&snapshot.state, snapshot.stop_awaits) {
        (_, Some(awaited)) => Some(format!("stops {awaited}")),
        _ if snapshot.is_door_open => Some("the door is open".into()),
        (MachineState::Held(pause), _) => Some(pause.to_string()),
        _ => snapshot.activity.map(|activity| activity.to_string()),
    }
}

fn refusals(refusals: Refusals) -> Value {
    let text = |refusal: Option<Rejection>| refusal.map(|it| it.to_string());
    json!({
        "start": text(refusals.program),
        "line": text(refusals.line),
        "jog": text(refusals.jog),
        "home": text(refusals.home),
        "unlock": text(refusals.unlock),
        "hold": text(refusals.feed_hold),
        "resume": text(refusals.resume),
        "coolant": text(refusals.coolant),
        "probe": text(refusals.routine),
        "select_system": text(refusals.work_system),
    })
}

/// What is the same for each client.
pub(super) fn shared_state(panel: &Panel) -> Value {
    let (snapshot, interpreter) = (panel.watcher.snapshot(), panel.watcher.interpreter());
    let (outputs, length_mm) = (snapshot.outputs, interpreter.offsets().tool_length_mm);
    let direction = match outputs.spindle {
        Spindle::Off => "off",
        Spindle::Clockwise => "cw",
        Spindle::Counterclockwise => "ccw",
    };
    let (overrides, machine) = (snapshot.overrides, panel.service.machine());
    let axes = machine.limits.axes();
    let on_part = machine.kinematics.as_ref().map(|it| it.on_part(snapshot.position, length_mm));
    json!({
        "instance": panel.instance,
        "state": name_of(&snapshot.state),
        "why": why(&snapshot),
        "alarm": alarm(&snapshot.state),
        "prompt": prompt(&snapshot),
        "messages": snapshot.messages,
        "homed": snapshot.is_homed,
        "position_mm": rounded(snapshot.position, axes),
        "work_position_mm": rounded(interpreter.work_position(snapshot.position), axes),
        "work_origin_mm": rounded(snapshot.work_offset - AxisVector::Z * length_mm, axes),
        "on_part_mm": on_part.map(|tip| rounded(tip.resized(), AxisSet::LINEAR)),
        "work_system": system_name(interpreter.work_system()),
        "modes": interpreter.modal_words(),
        "tool": interpreter.loaded_tool(),
        "tool_length_mm": length_mm,
        "feed_mm_per_min": (snapshot.feed_mm_per_s * 600.0).round() / 10.0,
        "turning_deg_per_min": (snapshot.turning_deg_per_s * 600.0).round() / 10.0,
        "spindle": { "direction": direction, "speed": outputs.speed },
        "flood": outputs.flood,
        "mist": outputs.mist,
        "inputs": Vec::from_iter(pin::names_of(snapshot.pins)),
        "overrides": { "feed": overrides.feed, "rapid": overrides.rapid, "spindle": overrides.spindle },
        "single_block": snapshot.single_block,
        "optional_stop": snapshot.optional_stop,
        "program": panel.opened().map(|opened| opened.to_json()),
        "job": panel.job().map(|job| job.to_json(&snapshot, machine, length_mm)),
        "revisions": {
            "log": panel.log.last_number(),
            "programs": panel.library.revision(),
            "tables": xxh3_64(tables(&interpreter, axes).to_string().as_bytes()) as u32,
        },
    })
}

/// Adds what the controller would refuse this client.
pub(super) fn state_for(client: &Client, mut shared: Value) -> Value {
    shared["refusals"] = refusals(client.refusals());
    shared
}

/// The time is cut and not rounded, so that it never lies ahead of the clock.
pub(super) fn stamped(panel: &Panel, mut state: Value) -> Value {
    state["time_s"] = json!((panel.time_s() * 1e3).floor() / 1e3);
    state
}
