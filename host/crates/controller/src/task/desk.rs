//! All that the clients and the worker share. Nothing here waits for the device.

use super::command::{Rejection, Role};
use super::queue::Queue;
use super::rules::{Kind, Verdict, verdict};
use super::snapshot::{
    Activity, Alarm, AlarmCause, MachineState, Notice, OverridePercents, Probed, Snapshot,
};
use crate::dials::Dials;
use crate::faults::Faults;
use crate::lookout::Sighting;
use crate::messages::Messages;
use crate::observer::SharedWatcher;
use crate::operator::Levels;
use crate::pause::Pause;
use crate::probing::{LogName, Means, ProbeLog};
use crate::run_status::{Errand, SharedStatus};
use crate::script::Request;
use knotfeed_gcode::LineInterpreter;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Machine, StateFolder};
use knotfeed_toolpath::Outputs;
use std::collections::{BTreeMap, VecDeque};
use std::sync::mpsc::{Sender, SyncSender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A stream is idle for a moment after each dwell. Others wait this long for its next line, or a
/// jog could slip in between and move the rest of the job.
const NEXT_LINE: Duration = Duration::from_millis(250);
const MOST_SHOWN_MESSAGES: usize = 3;

pub(super) type ClientId = u64;

pub(super) const AS_PROGRAMMED: Levels =
    Levels { feed_percent: 100.0, dials: Dials::NONE, deadline: None };

/// The lines that have been accepted since the machine last moved in any other way.
pub(super) struct Program {
    pub queue: Queue,
    pub steps_since_move: usize,
    /// No line is interpreted until the queue has run: the operator may change offsets meanwhile.
    pub must_drain: bool,
    /// Whether its last step but for events is a wait for the operator.
    pub ends_in_wait: bool,
    /// Its path was moved in a hold, so it takes no further lines.
    pub is_shifted: bool,
}

impl Program {
    pub(super) fn new(queue: Queue) -> Self {
        Self {
            queue,
            steps_since_move: 0,
            must_drain: false,
            ends_in_wait: false,
            is_shifted: false,
        }
    }
}

/// A stop that a resume goes on from.
pub(super) struct Hold {
    pub pause: Pause,
    /// At M0, M1 or M6, as against the end of a single block.
    pub is_at_wait: bool,
    pub errand: Errand,
    /// As against a hold of a machine that had nothing to do.
    pub is_in_job: bool,
    pub position: AxisVector,
    pub line: u32,
    /// What the outputs were at the stop, and what the operator has made of them.
    pub outputs: Outputs,
    pub present_outputs: Outputs,
    /// Whether the spindle has been switched, and so may not be up to speed.
    pub was_switched: bool,
    /// The highest that the tool has stood.
    pub highest_mm: f64,
    pub is_door_open: bool,
    /// Who has jogged away, and so is not streaming just now.
    pub jogger: Option<ClientId>,
}

/// Why the machine is braking.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Braking {
    #[default]
    No,
    Hold {
        is_door_open: bool,
    },
    /// A hold whose resume has come already.
    Resumed,
    /// A jog, homing or the way back, which is then given up.
    Cancel,
    Reset(Option<Alarm>),
}

/// Work on the device that is no queue.
pub(super) enum Order {
    Home,
    Unlock,
    OutputsOff,
    /// Whole turns, in degrees.
    TakeOffTurns(AxisVector),
    /// With none, the device forgets its own.
    StoreWorkZero(Option<AxisVector>),
}

pub(super) type Answer = Sender<Result<(), Rejection>>;

pub(super) struct Desk {
    pub machine: Arc<Machine>,
    pub means: Means,
    pub folder: Option<StateFolder>,
    pub status: SharedStatus,
    pub levels: Arc<Mutex<Levels>>,
    /// To the motion that the worker is in.
    pub requests: Sender<Request>,
    pub listeners: BTreeMap<ClientId, SyncSender<Notice>>,

    pub state: MachineState,
    pub is_homed: bool,
    pub faults: Faults,
    pub trips: Vec<String>,
    pub interpreter: Arc<LineInterpreter>,
    /// The one that check mode goes back to.
    pub before_checking: Option<Arc<LineInterpreter>>,
    pub optional_stop: bool,
    pub coolant_pressed: Option<Instant>,
    /// Counts the changes of the state and of the interpreter.
    pub revision: u64,
    /// Each cancels the commands, or the jogs, that wait.
    pub resets: u64,
    pub jog_cancels: u64,
    pub last_line: u32,

    pub program: Option<Program>,
    /// Jogs, the way back to a hold, and changes of the outputs in one.
    pub aside: Option<Queue>,
    /// Whose lines are queued, and whose jog or homing runs.
    pub owner: Option<ClientId>,
    pub mover: Option<ClientId>,
    /// Who runs a whole program, which passes through idle wherever it waits for the motion.
    pub runner: Option<ClientId>,
    /// The work system that outlasts that program or a reset, and who watches the program.
    pub chosen_system: Option<usize>,
    pub watcher: Option<SharedWatcher>,
    /// The sender that last had a line waiting, and when.
    pub streamer: Option<(ClientId, Instant)>,
    /// What an inquiry is about, its line, and what ended its last motion.
    pub activity: Option<Activity>,
    pub asking_line: u32,
    pub sighting: Option<Sighting>,
    pub last_probe: Option<Probed>,
    /// The direction of the last motion that the probe has stopped.
    pub touched_heading: Option<AxisVector>,
    pub log: ProbeLog,
    pub log_name: LogName,
    pub messages: Messages,
    pub messages_posted: u64,
    pub shown_messages: Vec<String>,
    pub hold: Option<Hold>,
    pub braking: Braking,
    /// Whether the door was opened in the jog or on the way back that is being given up.
    pub opens_door: bool,
    pub orders: VecDeque<(Order, Answer)>,
    /// Whether the worker is in a motion or an order.
    pub is_working: bool,
    pub is_closing: bool,
}

pub(super) struct SharedDesk {
    desk: Mutex<Desk>,
    pub changed: Condvar,
}

impl SharedDesk {
    pub(super) fn new(desk: Desk) -> Self {
        Self { desk: Mutex::new(desk), changed: Condvar::new() }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Desk> {
        self.desk.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Desk {
    pub(super) fn enter(&mut self, state: MachineState) {
        if let MachineState::Alarm(alarm) = &state {
            self.tell(Notice::Alarm(alarm.clone()));
        }
        self.state = state;
        self.revision += 1;
    }

    pub(super) fn raise(&mut self, cause: AlarmCause, message: String) {
        self.enter(MachineState::Alarm(Alarm { cause, message }));
    }

    /// A client that does not listen misses it.
    pub(super) fn tell(&self, notice: Notice) {
        for listener in self.listeners.values() {
            listener.try_send(notice.clone()).ok();
        }
    }

    /// The tool has reached a program's message.
    pub(super) fn show_message(&mut self, number: u64) {
        let Some(text) = self.messages.take(number) else { return };
        if self.shown_messages.len() == MOST_SHOWN_MESSAGES {
            self.shown_messages.remove(0);
        }
        self.shown_messages.push(text.clone());
        self.tell(Notice::Message(text));
    }

    pub(super) fn change_interpreter(&mut self, change: impl FnOnce(&mut LineInterpreter)) {
        change(Arc::make_mut(&mut self.interpreter));
        self.revision += 1;
    }

    pub(super) fn levels(&self) -> Levels {
        *self.levels.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn change_levels(&self, change: impl FnOnce(&mut Levels)) {
        change(&mut self.levels.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub(super) fn next_line(&self) -> u32 {
        self.last_line.checked_add(1).unwrap_or(1)
    }

    pub(super) fn note_streaming(&mut self, client: ClientId, role: Role) {
        if role == Role::Sender && self.owner == Some(client) {
            self.streamer = Some((client, Instant::now()));
        }
    }

    /// The sender whose next line may be on its way.
    pub(super) fn streamer(&self) -> Option<ClientId> {
        self.streamer.filter(|it| it.1.elapsed() < NEXT_LINE).map(|it| it.0)
    }

    /// Whether the client may give such a command now, or has to wait.
    pub(super) fn admits(&self, client: ClientId, kind: Kind) -> Result<bool, Rejection> {
        if matches!(self.braking, Braking::Reset(_)) || !self.orders.is_empty() {
            return Ok(false);
        }
        match kind {
            _ if self.activity.is_none() => {}
            Kind::Unlock => {}
            Kind::Jog if self.hold.is_some() => {}
            _ if self.hold.is_some() => {
                return Err(Rejection::WrongState(
                    "a probing move, a tool change or a wait is held: resume it or reset first",
                ));
            }
            _ => {
                return Err(Rejection::WrongState(
                    "the machine is probing, changing its tool or waiting for an input",
                ));
            }
        }
        let commander = match self.state {
            MachineState::Running | MachineState::Returning => self.owner,
            // The next line of the job that is held.
            MachineState::Jogging if self.hold.is_some() && kind == Kind::Line => None,
            MachineState::Jogging | MachineState::Homing => self.mover,
            MachineState::Checking => self.owner,
            MachineState::Idle => self.runner,
            _ => None,
        };
        if kind != Kind::Unlock && commander.is_some_and(|other| other != client) {
            return Err(Rejection::Busy);
        }
        if self.state == MachineState::Idle && self.streamer().is_some_and(|it| it != client) {
            return Ok(false);
        }
        match (verdict(&self.state, kind), &self.state) {
            (Verdict::Go, MachineState::Jogging) => Ok(self.braking == Braking::No),
            // The outputs are being switched.
            (Verdict::Go, MachineState::Held(_)) => Ok(self.aside.is_none() && !self.is_working),
            (Verdict::Go, MachineState::Idle | MachineState::Alarm(_)) => Ok(!self.is_working),
            (Verdict::Go, _) => Ok(true),
            (Verdict::Wait, _) => Ok(false),
            (Verdict::RefuseForAlarm, MachineState::Alarm(alarm)) => {
                Err(Rejection::Alarm(alarm.message.clone()))
            }
            (Verdict::Refuse(why), _) => Err(Rejection::WrongState(why)),
            (Verdict::RefuseForAlarm, _) => Ok(false),
        }
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let (status, Levels { feed_percent, dials, .. }) = (self.status.read(), self.levels());
        let line =
            self.hold.as_ref().filter(|_| self.aside.is_none()).map_or(status.line, |it| it.line);
        let queue = self.aside.as_ref().or(self.program.as_ref().map(|it| &it.queue));
        let after =
            |queue: &Queue| queue.lines.iter().rev().take_while(|it| it.number != line).count();
        Snapshot {
            // An inquiry passes through idle between its motions.
            state: match self.state {
                MachineState::Idle if self.activity.is_some() => MachineState::Running,
                _ => self.state.clone(),
            },
            activity: self.activity,
            last_probe: self.last_probe,
            messages: self.shown_messages.clone(),
            is_homed: self.is_homed,
            faults: self.faults,
            trips: self.trips.clone(),
            is_door_open: self.hold.as_ref().is_some_and(|hold| hold.is_door_open)
                || self.braking == (Braking::Hold { is_door_open: true }),
            errand: self.hold.as_ref().filter(|it| it.is_at_wait).map(|it| it.errand),
            stop_awaits: status.stop_awaits,
            position: status.position,
            work_offset: self.interpreter.work_offset(),
            feed_mm_per_s: status.feed_mm_per_s,
            turning_deg_per_s: status.turning_deg_per_s,
            outputs: status.outputs,
            pins: status.pins,
            overrides: OverridePercents {
                feed: feed_percent,
                rapid: (dials.controls.rapid_scale * 100.0).round(),
                spindle: (dials.spindle_scale * 100.0).round(),
            },
            single_block: dials.controls.single_block,
            optional_stop: self.optional_stop,
            line,
            queued_lines: queue.map_or(0, after) as u32,
            is_queue_full: queue.is_some_and(Queue::is_full),
        }
    }
}
