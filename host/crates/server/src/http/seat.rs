//! Carries out the commands of one client. When it is dropped, its jog ends and its lines are held.

use super::failure::{Failure, Kind, Outcome, aside};
use super::log::Topic;
use super::panel::Panel;
use super::request::{Deed, Request};
use knotfeed_controller::{Action, Client, Command, Finding, Role, Routine};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub(super) const MOST_MESSAGE_BYTES: usize = 8 << 10;
/// A command that a stalled network has held up for longer is no longer what the operator wants.
const MOST_AGE_S: f64 = 2.0;

pub(super) struct Seat {
    panel: Arc<Panel>,
    client: Arc<Client>,
    /// One command at a time may wait, so that none is still to come after a stop.
    turn: Arc<Semaphore>,
    stops: Arc<AtomicU64>,
}

/// Of a command that has been carried out.
#[derive(Default, Serialize)]
pub(super) struct Reply {
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    found: Option<Finding>,
}

/// What is left to do of a command.
pub(super) enum Begun {
    Done,
    Waiting(Box<dyn FnOnce() -> Outcome<Reply> + Send>),
}

impl Begun {
    pub(super) async fn finish(self) -> Outcome<Reply> {
        match self {
            Self::Done => Ok(Reply::default()),
            Self::Waiting(work) => aside(work).await,
        }
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.client.leave();
    }
}

impl Seat {
    pub(super) fn new(panel: Arc<Panel>) -> Self {
        let client = Arc::new(panel.service.connect(Role::Operator).0);
        Self { panel, client, turn: Arc::new(Semaphore::new(1)), stops: Arc::default() }
    }

    pub(super) fn client(&self) -> &Client {
        &self.client
    }

    /// An action has been done when this returns.
    pub(super) fn begin(&self, mut message: Value) -> Outcome<Begun> {
        let seen_s = message.as_object_mut().and_then(|fields| fields.remove("seen_s"));
        let request = Request::deserialize(message).map_err(|it| Kind::BadRequest.because(it))?;
        let deed = request.deed(self.client.axes())?;
        let is_fresh = |seen_s: f64| (0.0..=MOST_AGE_S).contains(&(self.panel.time_s() - seen_s));
        if deed.only_stops() {
            self.stops.fetch_add(1, SeqCst);
        } else if seen_s.is_some_and(|it| !it.as_f64().is_some_and(is_fresh)) {
            return Err(Kind::Refused.because("the command came too late, and was not carried out"));
        }
        let (panel, client, stops) = (self.panel.clone(), self.client.clone(), self.stops.clone());
        let stops_before = stops.load(SeqCst);
        let is_stopped = move || stops.load(SeqCst) != stops_before;
        match deed {
            Deed::Act(action) => self.act(action).map(|()| Begun::Done),
            Deed::Start(id) => {
                self.wait_for(move || panel.start(id, is_stopped).map(|()| Reply::default()))
            }
            Deed::Execute(command) => {
                self.wait_for(move || execute(&panel, &client, command, is_stopped))
            }
            Deed::Probe(routine) => self.wait_for(move || {
                require_wanted(is_stopped)?;
                probe(&panel, &client, &routine)
            }),
        }
    }

    /// The controller ignores an action that means nothing, but a client wants to know.
    fn act(&self, action: Action) -> Outcome {
        let refusal = match action {
            Action::Resume => self.client.refusals().resume,
            Action::ToggleFlood | Action::ToggleMist => self.client.refusals().coolant,
            _ => None,
        };
        refusal.map_or(Ok(()), Err)?;
        self.client.act(action);
        Ok(())
    }

    fn wait_for(&self, work: impl FnOnce() -> Outcome<Reply> + Send + 'static) -> Outcome<Begun> {
        let busy = |_| Kind::Busy.because("the last command has not been answered yet");
        let turn: OwnedSemaphorePermit = self.turn.clone().try_acquire_owned().map_err(busy)?;
        Ok(Begun::Waiting(Box::new(move || (work(), turn).0)))
    }
}

fn require_wanted(is_stopped: impl Fn() -> bool) -> Outcome {
    match is_stopped() {
        true => Err(Kind::Cancelled.because("the command was cancelled")),
        false => Ok(()),
    }
}

fn probe(panel: &Panel, client: &Client, routine: &Routine) -> Outcome<Reply> {
    let found = client.probe(routine).map_err(|rejection| Failure::of(client, rejection));
    match &found {
        Ok(found) => panel.log.add(Topic::Probe, found),
        Err(failure) => panel.log.add(Topic::Error, &failure.message),
    }
    Ok(Reply { found: Some(found?), ..Reply::default() })
}

fn execute(
    panel: &Panel,
    client: &Client,
    command: Command,
    is_stopped: impl Fn() -> bool,
) -> Outcome<Reply> {
    require_wanted(&is_stopped)?;
    let is_jog = matches!(command, Command::JogBy { .. } | Command::JogContinuously { .. });
    let typed = match &command {
        Command::Line(text) => Some(knotfeed_text::printable(&String::from_utf8_lossy(text))),
        _ => None,
    };
    typed.iter().for_each(|text| panel.log.add(Topic::Line, text));
    let done = client.execute(command).map_err(|rejection| Failure::of(client, rejection));
    // The end of a jog can overtake it on the way to the controller.
    if is_jog && done.is_ok() && is_stopped() {
        client.act(Action::JogCancel);
    }
    match &done {
        Ok(warnings) => warnings.iter().for_each(|it| panel.log.add(Topic::Warning, it)),
        Err(failure) if typed.is_some() => panel.log.add(Topic::Error, &failure.message),
        Err(_) => {}
    }
    Ok(Reply { warnings: done?, found: None })
}
