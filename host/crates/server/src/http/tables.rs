//! What seldom changes, as JSON: the machine, and the tables of offsets and tools.

use super::library::MOST_UPLOAD_BYTES;
use super::panel::Panel;
use knotfeed_controller::{Routine, WORK_SYSTEMS};
use knotfeed_gcode::LineInterpreter;
use knotfeed_geometry::{AxisSet, LINEAR_AXES};
use knotfeed_machine::Motors;
use knotfeed_protocol::status::pin;
use knotfeed_report::Bound;
use serde_json::{Value, json};

/// A limit that does not apply is infinite, and so null in JSON.
pub(super) fn machine(panel: &Panel) -> Value {
    let (machine, settings) = (panel.service.machine(), &panel.settings);
    let limits = &machine.limits;
    let axes = limits.axes();
    let feeds = Vec::from_iter(axes.map(|axis| limits.top_speed(axis) * 60.0));
    let inputs = pin::NAMES.map(String::from).into_iter().zip(machine.inputs.levels());
    let motors = machine.motors.iter().flat_map(Motors::each);
    let inputs = inputs.chain(motors.filter(|it| it.output >= LINEAR_AXES).flat_map(|motor| {
        let [limit, home] = machine.inputs.of_motor(&motor);
        let home = (format!("home_{}", motor.name()), home);
        // A second motor's limit switch shows as that of its axis.
        (!motor.is_second)
            .then(|| (format!("limit_{}", motor.name()), limit))
            .into_iter()
            .chain([home])
    }));
    let inputs = inputs.map(|(name, level)| json!({ "name": name, "wired": level.is_some() }));
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "name": settings.machine_name,
        "device": settings.device_name,
        "simulated": settings.is_simulated,
        "axes": axes.small_letters(),
        "draws_on_part": machine.kinematics.is_some(),
        "travel_mm": { "min": axes.pick(limits.travel.min), "max": axes.pick(limits.travel.max) },
        "top_feed_mm_per_min": feeds,
        "homing_optional": machine.homing.optional,
        "laser": machine.spindle.laser,
        "inputs": Vec::from_iter(inputs),
        "probe": {
            "tip_radius_mm": machine.probe.tip_radius_mm.0,
            "plate_mm": machine.probe.plate_mm.0,
            "reach_mm": Routine::REACH_MM,
        },
        "tool_setter": machine.tool_setter.is_some(),
        "bounds": Bound::ALL.map(|bound| bound.to_string()),
        "most_upload_bytes": MOST_UPLOAD_BYTES,
    })
}

pub(super) fn tables(interpreter: &LineInterpreter, axes: AxisSet) -> Value {
    let offsets = interpreter.offsets();
    let systems = WORK_SYSTEMS.into_iter().zip(offsets.work);
    let systems = systems.map(|(name, at)| json!({ "system": name, "origin_mm": axes.pick(at) }));
    let tools = interpreter.tools().iter().map(|(number, tool)| {
        json!({ "tool": number, "length_mm": tool.offset_mm.z(), "radius_mm": tool.radius_mm })
    });
    json!({
        "systems": Vec::from_iter(systems),
        "g92_mm": axes.pick(offsets.g92),
        "g28_mm": axes.pick(offsets.g28),
        "g30_mm": axes.pick(offsets.g30),
        "tools": Vec::from_iter(tools),
    })
}
