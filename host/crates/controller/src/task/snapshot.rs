//! What the controller shows of itself.

use crate::faults::Faults;
use crate::pause::Pause;
use crate::run_status::Errand;
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{Outputs, Question};

/// The controller's states. `rules.rs` says what each command does in each.
#[derive(Clone, Debug, PartialEq)]
pub enum MachineState {
    Idle,
    Running,
    /// From idle or from a hold, to which it then returns.
    Jogging,
    Homing,
    /// Braking, for a hold or a reset.
    Holding,
    /// At rest with a program unfinished. At M0, M1 and M6 the pause is [`Pause::Program`].
    Held(Pause),
    /// Going back to where a hold was, and starting the spindle.
    Returning,
    /// Lines are checked, and nothing moves.
    Checking,
    Alarm(Alarm),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alarm {
    pub cause: AlarmCause,
    /// What happened, and what to do.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlarmCause {
    NotHomed,
    /// An earlier `knotfeed run` left a program in the device.
    UnfinishedProgram,
    /// A streamed line left the travel. The machine braked on its path, and keeps its position.
    SoftLimit,
    LimitSwitch,
    /// Any other fault of the device, such as the emergency stop. The position is lost.
    Fault,
    HomingInterrupted,
    HomingFailed,
    /// The planner refused a move. The position is kept.
    Refused,
    /// A probing move began with the probe at the level that was to end it. The position is kept.
    ProbeTripped,
    /// A probing move or a tool change failed in any other way. The position is kept.
    ProbeFailed,
}

/// What keeps the machine from taking lines, also in a hold. Its state is meanwhile as in a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Probing,
    AwaitingInput(u8),
    ChangingTool(u32),
    Routine,
}

impl Activity {
    pub(super) fn of(question: Question) -> Self {
        match question {
            Question::Probe(_) => Self::Probing,
            Question::Input(wait) => Self::AwaitingInput(wait.input),
            Question::ChangeTool(change) => Self::ChangingTool(change.tool),
        }
    }
}

impl std::fmt::Display for Activity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Probing | Self::Routine => f.write_str("probing"),
            Self::AwaitingInput(input) => write!(f, "waiting for input {input}"),
            Self::ChangingTool(tool) => write!(f, "changing to tool {tool}"),
        }
    }
}

/// How a line's probing move ended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Probed {
    /// In machine coordinates: that of the trip, or else the end of the move.
    pub position: AxisVector,
    pub has_tripped: bool,
}

/// In percent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OverridePercents {
    pub feed: f64,
    pub rapid: f64,
    pub spindle: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Snapshot {
    pub state: MachineState,
    pub is_homed: bool,
    /// Those that the device has latched, and what tripped them.
    pub faults: Faults,
    pub trips: Vec<String>,
    /// Whether the hold is that of [`Action::Door`](super::Action::Door).
    pub is_door_open: bool,
    /// At M0, M1 or M6, also while the operator jogs there.
    pub errand: Option<Errand>,
    pub activity: Option<Activity>,
    pub last_probe: Option<Probed>,
    /// The program's last few, since it began or last waited for the operator.
    pub messages: Vec<String>,
    /// What a hold that has been asked for has to wait for.
    pub stop_awaits: Option<&'static str>,
    /// In machine coordinates.
    pub position: AxisVector,
    /// The machine position less the work position.
    pub work_offset: AxisVector,
    /// Of X, Y and Z, and of the rotary axes.
    pub feed_mm_per_s: f64,
    pub turning_deg_per_s: f64,
    /// As the device drives them.
    pub outputs: Outputs,
    /// The bits of `knotfeed_protocol::status::pin`.
    pub pins: u32,
    pub overrides: OverridePercents,
    pub single_block: bool,
    pub optional_stop: bool,
    /// Lines and jogs are numbered as they are accepted. This one is running, or ran last.
    pub line: u32,
    /// Those after it that are queued.
    pub queued_lines: u32,
    /// Whether a further line would have to wait for room.
    pub is_queue_full: bool,
}

/// What every client is told without asking.
#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    Alarm(Alarm),
    /// Such as what the program waits for.
    Message(String),
    /// Only to the client whose line it was, before that is acknowledged.
    Probed(Probed),
    /// By another client, so the modes and the queue are no longer those that this one left.
    Reset,
}
