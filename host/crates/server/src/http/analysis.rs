//! What is known of a program before it runs: its faults, its picture and its time.

use super::lock::lock;
use super::vertices::Vertices;
use knotfeed_controller::Job;
use knotfeed_gcode::{Preflight, preflight};
use knotfeed_geometry::AxisSet;
use knotfeed_machine::Units;
use knotfeed_report::{Picture, draw_picture, plan_picture};
use serde::Serialize;
use serde_json::{Value, json};
use std::sync::{Arc, Mutex};
use std::thread;

/// A check cannot be given up half way, so those of programs that were opened in haste take turns.
static CHECKING: Mutex<()> = Mutex::new(());

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Stage {
    #[default]
    Checking,
    Planning,
    Ready,
    Faulty,
}

#[derive(Clone, Default)]
pub(super) struct Analysis {
    pub stage: Stage,
    pub check: Option<Arc<Preflight>>,
    pub vertices: Vertices,
    /// With its seconds of motion.
    pub plan: Option<(Arc<Picture>, f64)>,
}

impl Analysis {
    pub(super) fn to_json(&self, axes: AxisSet) -> Value {
        let Some(check) = &self.check else { return Value::Null };
        let diagnostics = check.diagnostics.iter().map(|found| {
            let mut fields = json!(found);
            fields["program_line"] = found.program_line().into();
            fields
        });
        json!({
            "passed": check.passed(),
            "complete": check.complete,
            "diagnostics": Vec::from_iter(diagnostics),
            "unjudged": check.unjudged,
            "extent_mm": { "min": axes.pick(check.extent.min), "max": axes.pick(check.extent.max) },
            "tools": check.tools,
            "applies_tool_length": !check.tool_lengths.is_empty(),
            "moves": check.moves,
            "units": if check.units == Units::Inches { "inch" } else { "mm" },
            "entry": check.entry.as_ref().map(ToString::to_string),
            "motion_s": self.plan.as_ref().map(|plan| plan.1),
        })
    }
}

/// Shows what it has after each stage. `goes_on` is told each line, and may end it with nothing shown.
pub(super) fn analyse(job: &Job, goes_on: impl Fn(u32) -> bool + Sync, show: impl Fn(Analysis)) {
    let turn = lock(&CHECKING);
    if !goes_on(0) {
        return;
    }
    let (mut check, drawn) = thread::scope(|scope| {
        let drawn = scope.spawn(|| draw_picture(job, &goes_on));
        (preflight(&job.source, &job.machine, job.start), drawn.join())
    });
    drop(turn);
    let (Ok(drawn), true) = (drawn, goes_on(0)) else { return };
    let mut analysis = Analysis {
        stage: if check.passed() { Stage::Planning } else { Stage::Faulty },
        check: Some(Arc::new(check.clone())),
        vertices: Vertices::new(&drawn, false, &check.tool_lengths),
        plan: None,
    };
    drop(drawn);
    show(analysis.clone());
    if !check.passed() {
        return;
    }
    match plan_picture(job, &goes_on) {
        _ if !goes_on(check.last_line) => return,
        Ok((planned, motion_s)) => {
            analysis.vertices = Vertices::new(&planned, true, &check.tool_lengths);
            (analysis.stage, analysis.plan) = (Stage::Ready, Some((Arc::new(planned), motion_s)));
        }
        Err(refusal) => {
            check.diagnostics.insert(0, job.source.explain(&refusal));
            (analysis.stage, analysis.check) = (Stage::Faulty, Some(Arc::new(check)));
        }
    }
    show(analysis);
}
