//! What the driver shows of a motion that is under way.

use super::pause::Pause;
use knotfeed_geometry::{AxisVector, Distance};
use knotfeed_toolpath::{Event, Outputs};
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Phase {
    #[default]
    Planning,
    Running,
    Braking(Pause),
    Stopped(Pause),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RunStatus {
    pub phase: Phase,
    /// What a stop that has been asked for has to wait for.
    pub stop_awaits: Option<&'static str>,
    pub position: AxisVector,
    pub line: u32,
    pub outputs: Outputs,
    /// The bits of [`pin`](knotfeed_protocol::status::pin).
    pub pins: u32,
    pub errand: Errand,
    /// Of the start of the chunk that is running.
    pub distance: Distance,
    /// Of X, Y and Z, and of the rotary axes.
    pub feed_mm_per_s: f64,
    pub turning_deg_per_s: f64,
    /// The direction in which the tool moved last.
    pub heading: AxisVector,
    pub override_percent: f64,
    pub buffered_s: f64,
    pub elapsed_s: f64,
}

impl RunStatus {
    pub fn state(&self) -> String {
        if let Some(awaited) = self.stop_awaits {
            return format!("Running: stops {awaited}");
        }
        match self.phase {
            Phase::Planning => "Planning".into(),
            Phase::Running => "Running".into(),
            Phase::Braking(why) => format!("Braking: {why}"),
            Phase::Stopped(why @ Pause::Program) => format!("Stopped: {why}{}", self.errand),
            Phase::Stopped(why) => format!("Stopped: {why}"),
        }
    }
}

/// What the program last asked of the operator.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Errand {
    wait: Option<Event>,
    tool: Option<u32>,
}

impl Errand {
    pub fn wait(self) -> Option<Event> {
        self.wait
    }

    /// The one that was selected last.
    pub fn tool(self) -> Option<u32> {
        self.tool
    }

    /// Once the operator has been told.
    pub(super) fn done(self) -> Self {
        Self { wait: None, ..self }
    }

    pub(super) fn heed(&mut self, event: Event) {
        match event {
            Event::SelectTool(tool) => self.tool = Some(tool),
            _ if event.waits_for_operator() => self.wait = Some(event),
            _ => {}
        }
    }
}

impl fmt::Display for Errand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.wait, self.tool) {
            (Some(Event::ChangeTool), Some(tool)) => write!(f, " (M6: put in tool {tool})"),
            (Some(event), _) => write!(f, " ({event})"),
            (None, _) => Ok(()),
        }
    }
}

/// The newest status, for any thread to read.
#[derive(Clone, Default)]
pub struct SharedStatus(Arc<Mutex<RunStatus>>);

impl SharedStatus {
    pub fn read(&self) -> RunStatus {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn show(&self, status: RunStatus) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = status;
    }
}
