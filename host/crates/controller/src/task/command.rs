//! What a client can ask of the controller, and what it is told.

use super::setting::Setting;
use super::snapshot::AlarmCause;
use crate::error::Interlock;
use crate::probing::ProbeFault;
use knotfeed_gcode::LineFault;
use knotfeed_geometry::AxisVector;

/// A request that waits for its turn, and is acknowledged or rejected.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// A line of G-code. It is acknowledged once it is queued, and what it changed is on disk. A
    /// dwell or the end of a program is acknowledged when the machine has passed it, and a probing
    /// move, an M66 or an M6 at a tool setter when it has its result.
    Line(Vec<u8>),
    /// As the line that sets it, whatever the modes.
    Set(Setting),
    /// The words of Grbl's `$J=`. It is acknowledged once it is queued.
    Jog(Vec<u8>),
    /// A step along the machine's axes. A rate is in mm/s along X, Y and Z if they move, and else in
    /// degrees a second.
    JogBy { distance: AxisVector, rate: f64 },
    /// Jogs until it is cancelled, the travel ends, or [`Action::KeepJogging`] stays away.
    JogContinuously { direction: AxisVector, rate: f64 },
    /// Acknowledged when the machine is homed.
    Home,
    /// Ends an alarm whose cause has gone. A machine that is not homed then only jogs by distances.
    Unlock,
    /// Enters or leaves the state in which lines are checked and nothing moves.
    ToggleCheckMode,
    /// Gives the work offsets, G28 and G30 the machine file's values, and ends G92.
    ClearOffsets,
    /// Acknowledged when all that was queued has run.
    AwaitRest,
    /// Acknowledged when no reset is under way: the outputs are off, and its alarm is raised.
    AwaitReset,
}

/// A real-time request. It never waits, and is ignored in a state where it means nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// In a jog it cancels the jog, and in homing it ends that.
    FeedHold,
    Resume,
    /// Brakes on the path, drops all that is queued, turns the outputs off and resets the modes.
    Reset,
    /// A feed hold, after which the spindle and the coolant are off until the resume.
    Door,
    JogCancel,
    KeepJogging,
    FeedOverride(Adjustment),
    RapidOverride(Adjustment),
    SpindleOverride(Adjustment),
    /// Only in a hold. The resume starts the spindle again, and waits for it.
    ToggleSpindleStop,
    ToggleFlood,
    ToggleMist,
    SingleBlock(bool),
    OptionalStop(bool),
}

/// Of an override, in percent. The result is kept within the override's range.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Adjustment {
    To(f64),
    By(f64),
}

/// Why a command was not carried out. It has changed nothing.
#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    #[error("{}", .0.message)]
    BadLine(LineFault),
    /// With its first fault.
    #[error("{0}")]
    BadProgram(String),
    /// A jog's.
    #[error("{0}")]
    BeyondTravel(String),
    #[error(transparent)]
    Interlock(#[from] Interlock),
    /// With its cause and what to do.
    #[error("{0}")]
    Alarm(String),
    #[error("{0}")]
    WrongState(&'static str),
    #[error("another client is commanding the machine; wait until it is idle")]
    Busy,
    /// By a reset, a cancelled jog or the end of the service, while it waited.
    #[error("the command was cancelled")]
    Cancelled,
    /// The state could not be kept, or the machine did not get there.
    #[error("{0}")]
    Failed(String),
    /// The tool may have moved, but no offset and no length has changed.
    #[error(transparent)]
    Probe(ProbeFault),
}

impl From<ProbeFault> for Rejection {
    fn from(fault: ProbeFault) -> Self {
        if fault == ProbeFault::Interrupted { Self::Cancelled } else { Self::Probe(fault) }
    }
}

impl Rejection {
    /// For one that ends a job.
    pub(super) fn alarm_cause(&self) -> AlarmCause {
        match self {
            Self::BadLine(LineFault { is_overtravel: true, .. }) => AlarmCause::SoftLimit,
            Self::Probe(ProbeFault::TrippedBefore { .. }) => AlarmCause::ProbeTripped,
            Self::Probe(_) => AlarmCause::ProbeFailed,
            _ => AlarmCause::Refused,
        }
    }
}

/// What kind of client gives the commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It streams a job in Grbl's dialect, and has further lines on their way.
    Sender,
    /// Somebody who types in the machine file's dialect, and sees each answer.
    Operator,
}
