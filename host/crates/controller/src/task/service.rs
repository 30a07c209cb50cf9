//! Starts the task controller on a device, and ends it.

use super::client::Client;
use super::command::Role;
use super::desk::{AS_PROGRAMMED, Braking, Desk, SharedDesk};
use super::snapshot::{AlarmCause, MachineState, Notice, Snapshot};
use super::worker::Worker;
use crate::controller::Controller;
use crate::error::{ControlError, Interlock};
use crate::faults::Faults;
use crate::machine_status::MachineStatus;
use crate::messages::Messages;
use crate::observer::Observer;
use crate::operator::Operator;
use crate::probing::{LogName, Means, ProbeLog};
use crate::recorder::Recorder;
use crate::run_status::RunStatus;
use crate::script::Request;
use crate::setup::Settings;
use knotfeed_device::Device;
use knotfeed_gcode::LineInterpreter;
use knotfeed_machine::{KeptState, Machine, StateFolder};
use std::collections::{BTreeMap, VecDeque};
use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

/// A client that takes none misses the later ones.
const UNREAD_NOTICES: usize = 64;

type Ending = JoinHandle<Result<(), ControlError>>;

/// A device that is kept for any number of clients. One at a time commands it.
#[derive(Clone)]
pub struct Service {
    desk: Arc<SharedDesk>,
    machine: Arc<Machine>,
    clients: Arc<AtomicU64>,
    worker: Arc<Mutex<Option<Ending>>>,
}

/// A zero in the device wins over the kept one.
fn kept_state(
    folder: Option<&StateFolder>,
    status: &MachineStatus,
    machine: &Machine,
) -> Result<KeptState, ControlError> {
    let loaded = folder.map(StateFolder::load).transpose();
    let mut kept =
        loaded.map_err(|error| ControlError::Refused(error.to_string()))?.unwrap_or_default();
    if status.persistent.zero.iter().any(Option::is_some) {
        kept.work[0] = Some(status.persistent.work_origin(kept.over(&machine.offsets).work[0]));
    }
    Ok(kept)
}

impl Service {
    /// The device must run in real time. The observer gets every tick, at rest too.
    pub fn start(
        mut device: Box<dyn Device>,
        mut machine: Machine,
        folder: Option<StateFolder>,
        mut observer: Box<dyn Observer + Send>,
    ) -> Result<Self, ControlError> {
        let status = Controller::attach(device.as_mut(), || ())?.status()?;
        let (kept, position) = (kept_state(folder.as_ref(), &status, &machine)?, status.position());
        machine.link_spans_per_s = machine.link_spans_per_s.min(device.spans_per_s(&machine));
        // It starts the clock and sets up the inputs. A fault that is latched becomes an alarm.
        let applied = Settings::new(&machine, position).apply(device.as_mut(), &machine);
        if device.status()?.faults() == 0 {
            applied?;
            device.order(knotfeed_protocol::Command::OutputsOff, &[])?;
        }
        if kept.loaded_tool != 0 {
            device.put_in_tool(kept.loaded_tool)?;
        }
        let (machine, mut operator) = (Arc::new(machine), Operator::default());
        let levels = Arc::new(Mutex::new(AS_PROGRAMMED));
        operator.levels = Some(levels.clone());
        operator.status.show(RunStatus { position, ..RunStatus::default() });
        let mut desk = Desk {
            machine: machine.clone(),
            means: Means::of(device.as_mut())?,
            folder,
            status: operator.status.clone(),
            levels,
            requests: operator.attend(),
            listeners: BTreeMap::new(),
            state: MachineState::Idle,
            is_homed: status.is_homed(&machine),
            faults: Faults(0),
            trips: Vec::new(),
            interpreter: Arc::new(LineInterpreter::new(&machine, &kept, position)),
            before_checking: None,
            optional_stop: false,
            coolant_pressed: None,
            revision: 0,
            resets: 0,
            jog_cancels: 0,
            last_line: 0,
            program: None,
            aside: None,
            owner: None,
            mover: None,
            runner: None,
            chosen_system: None,
            watcher: None,
            streamer: None,
            activity: None,
            asking_line: 0,
            sighting: None,
            last_probe: None,
            touched_heading: None,
            log: ProbeLog::new(&machine),
            log_name: LogName::default(),
            messages: Messages::default(),
            messages_posted: 0,
            shown_messages: Vec::new(),
            hold: None,
            braking: Braking::No,
            opens_door: false,
            orders: VecDeque::new(),
            is_working: false,
            is_closing: false,
        };
        if let Some(line) = status.unfinished_line() {
            let message = format!(
                "{}; an unlock gives it up too",
                Interlock::UnfinishedProgram { line, position }
            );
            desk.raise(AlarmCause::UnfinishedProgram, message);
        } else if !desk.is_homed && !machine.homing.optional {
            let message = "the machine is not homed: home it, or unlock it to jog".into();
            desk.raise(AlarmCause::NotHomed, message);
        }
        let (desk, start) = (Arc::new(SharedDesk::new(desk)), device.snapshot()?);
        let (shared, shared_machine) = (desk.clone(), machine.clone());
        let worker = thread::spawn(move || {
            let is_laser = shared_machine.spindle.laser;
            let mut recorder = Recorder::new(observer.as_mut(), start, false, is_laser).lasting();
            recorder.on_message = Some(Box::new(|number| shared.lock().show_message(number)));
            let (desk, machine) = (shared.clone(), shared_machine);
            let ended = Worker { desk, device, machine, recorder, operator, faults: 0 }.run();
            let mut desk = shared.lock();
            desk.is_closing = true;
            desk.orders.clear();
            ended
        });
        Ok(Self {
            desk,
            machine,
            clients: Arc::default(),
            worker: Arc::new(Mutex::new(Some(worker))),
        })
    }

    pub fn connect(&self, role: Role) -> (Client, Receiver<Notice>) {
        let (id, (listener, notices)) =
            (self.clients.fetch_add(1, Ordering::Relaxed), sync_channel(UNREAD_NOTICES));
        self.desk.lock().listeners.insert(id, listener);
        (Client { desk: self.desk.clone(), id, role }, notices)
    }

    /// Has each point that a line's probing move finds written to this file.
    pub fn log_points(&self, file: File) -> io::Result<()> {
        self.desk.lock().log.keep_table(file)
    }

    pub fn snapshot(&self) -> Snapshot {
        self.desk.lock().snapshot()
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// False once it has been shut down, has lost the device, or its observer has failed.
    pub fn is_running(&self) -> bool {
        let worker = self.worker.lock().unwrap_or_else(PoisonError::into_inner);
        worker.as_ref().is_some_and(|worker| !worker.is_finished())
    }

    /// Holds, turns the outputs off and drops the observer. Returns what ended it, if not this call.
    pub fn shut_down(&self) -> Result<(), ControlError> {
        let mut desk = self.desk.lock();
        desk.is_closing = true;
        desk.requests.send(Request::Quit).ok();
        drop(desk);
        let worker = self.worker.lock().unwrap_or_else(PoisonError::into_inner).take();
        let failed = || Err(ControlError::Failed("the controller failed".into()));
        worker.map_or(Ok(()), |worker| worker.join().unwrap_or_else(|_| failed()))
    }
}
