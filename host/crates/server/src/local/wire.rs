//! What crosses the local socket: one question, and replies up to the last. Each is a line of JSON.

use super::mdi::MdiFailure;
use knotfeed_controller::{AlarmCause, Client, Finding, MachineState, Routine};
use knotfeed_geometry::PerAxis;
use knotfeed_protocol::status::output;
use knotfeed_toolpath::Spindle;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::io::{self, BufRead, Write};
use std::path::PathBuf;

/// More than a command line holds.
const MAX_MESSAGE_BYTES: u64 = 1 << 22;

#[derive(Serialize, Deserialize)]
pub(super) enum Question {
    Status,
    Mdi(Vec<String>),
    /// With its absolute path, and the line to start at.
    Run(PathBuf, u32),
    Probe(Routine),
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    Message(String),
    Failed(MdiFailure),
    Done(Box<StatusReport>),
}

pub(super) fn send(mut link: impl Write, message: &impl Serialize) -> io::Result<()> {
    link.write_all((serde_json::to_string(message)? + "\n").as_bytes())
}

pub(super) fn receive<T: DeserializeOwned>(link: impl BufRead) -> io::Result<T> {
    let mut line = String::new();
    if link.take(MAX_MESSAGE_BYTES).read_line(&mut line)? == 0 {
        return Err(io::Error::other("it has ended"));
    }
    serde_json::from_str(&line).or(Err(io::Error::other("it is another version of knotfeed")))
}

/// What `knotfeed status` shows.
#[derive(Serialize, Deserialize)]
pub struct StatusReport {
    /// One of the states that a device alone shows too.
    pub state: String,
    /// The controller's own, finer name for it, if a controller was asked.
    pub activity: Option<String>,
    /// Of a stop, by its lasting name.
    pub cause: Option<String>,
    /// Of a stop or an alarm, in words.
    pub why: Option<String>,
    /// The device's bits, and what tripped them.
    pub faults: u32,
    pub trips: Vec<String>,
    pub is_homed: bool,
    /// The bits of an `AxisSet`.
    pub axes: u32,
    pub position_mm: PerAxis<f64>,
    pub work_offset_mm: PerAxis<f64>,
    pub g54_mm: PerAxis<f64>,
    /// While lines are unfinished.
    pub line: Option<u32>,
    pub pins: u32,
    /// The digital ones stand above the protocol's, from [`Self::DIGITAL_OUTPUT_0`].
    pub outputs: u32,
    /// Of a routine that has just run.
    #[serde(default)]
    pub finding: Option<Finding>,
}

impl StatusReport {
    pub const DIGITAL_OUTPUT_0: u32 = 1 << 4;

    pub fn of(client: &Client) -> Self {
        let snapshot = client.snapshot();
        let (state, activity) = match &snapshot.state {
            MachineState::Idle => ("idle", "idle"),
            MachineState::Checking => ("idle", "checking"),
            MachineState::Running => ("running", "running"),
            MachineState::Jogging => ("running", "jogging"),
            MachineState::Homing => ("running", "homing"),
            MachineState::Returning => ("running", "returning"),
            MachineState::Holding => ("braking", "holding"),
            MachineState::Held(_) => ("stopped", "held"),
            MachineState::Alarm(alarm) => match alarm.cause {
                AlarmCause::Fault | AlarmCause::LimitSwitch => ("fault", "alarm"),
                AlarmCause::UnfinishedProgram => ("stopped", "alarm"),
                _ => ("idle", "alarm"),
            },
        };
        let (cause, why) = match &snapshot.state {
            MachineState::Held(pause) => (Some(pause.name().into()), Some(pause.to_string())),
            MachineState::Alarm(alarm) => (None, Some(alarm.message.clone())),
            _ => (None, snapshot.activity.map(|activity| activity.to_string())),
        };
        let outputs = [
            (snapshot.outputs.spindle == Spindle::Clockwise, output::CLOCKWISE),
            (snapshot.outputs.spindle == Spindle::Counterclockwise, output::COUNTERCLOCKWISE),
            (snapshot.outputs.mist, output::MIST),
            (snapshot.outputs.flood, output::FLOOD),
        ];
        Self {
            state: state.into(),
            activity: Some(activity.into()),
            cause,
            why,
            faults: snapshot.faults.0,
            trips: snapshot.trips,
            is_homed: snapshot.is_homed,
            axes: client.axes().0,
            position_mm: snapshot.position.to_array(),
            work_offset_mm: snapshot.work_offset.to_array(),
            g54_mm: client.interpreter().offsets().work[0].to_array(),
            line: (!matches!(state, "idle" | "fault")).then_some(snapshot.line),
            pins: snapshot.pins,
            outputs: outputs.iter().filter(|it| it.0).map(|it| it.1).sum::<u32>()
                | (u32::from(snapshot.outputs.digital) * Self::DIGITAL_OUTPUT_0),
            finding: None,
        }
    }
}
