//! Puts a run in real time before its operator: a live view, or requests from standard input.

use super::progress::{Display, REFRESH};
use super::signals::Suspension;
use super::tell;
use super::view::{Screen, View};
use knotfeed_controller::{
    Forecast, Job, Observer, Operator, Phase, Readout, Request, Sample, SharedStatus,
};
use knotfeed_toolpath::Event;
use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, OnceLock, Weak};
use std::thread;

/// Shows the run until it is dropped. It must observe the run, to carry out Ctrl-Z.
pub struct Console {
    _display: Display,
    screen: Arc<Screen>,
    status: SharedStatus,
    /// Gone once the operator has, so that a stop then ends the run.
    requests: Weak<Sender<Request>>,
    quit: Arc<AtomicBool>,
    suspension: Arc<Suspension>,
}

/// An operator with no keys cannot hold the machine, so a view that panics ends the run too.
struct QuitOnPanic(Arc<AtomicBool>);

impl Drop for QuitOnPanic {
    fn drop(&mut self) {
        self.0.fetch_or(thread::panicking(), Ordering::Relaxed);
    }
}

impl Console {
    pub fn new(
        operator: &mut Operator,
        job: &Job,
        override_percent: f64,
        suspension: Arc<Suspension>,
    ) -> Self {
        let (sender, screen) = (Arc::new(operator.attend()), Arc::new(Screen::default()));
        let (requests, status) = (Arc::downgrade(&sender), operator.status.clone());
        let messages = operator.listen();
        let display = if io::stderr().is_terminal() {
            let mut view = View {
                axes: job.machine.limits.axes(),
                title: job.source.name().into(),
                status,
                forecast: forecast(job.clone()),
                override_percent,
                suspension: suspension.clone(),
                messages,
                said: VecDeque::new(),
            };
            let (screen, quit) = (screen.clone(), QuitOnPanic(operator.quit.clone()));
            Display::spawn(move |done| {
                let (quit, shown) = (&quit, view.show_until(done, &screen, &sender));
                quit.0.fetch_or(shown.is_err(), Ordering::Relaxed);
                drop(screen.give_back());
                view.said.into_iter().chain(view.messages.try_iter()).for_each(tell);
                if let Err(error) = shown {
                    tell(format_args!("knotfeed: lost the terminal: {error}"));
                }
            })
        } else {
            thread::spawn(move || read_requests(&sender));
            Display::spawn(move |done| log_stops(&status, &messages, done))
        };
        let (status, quit) = (operator.status.clone(), operator.quit.clone());
        Self { _display: display, screen, status, requests, quit, suspension }
    }

    fn hold(&self) {
        match self.requests.upgrade() {
            Some(requests) => drop(requests.send(Request::FeedHold)),
            None => self.quit.store(true, Ordering::Relaxed),
        }
    }
}

/// This runs on the driver's thread, so the machine cannot start between the look at the status
/// and the suspension.
impl Observer for Console {
    fn sample(&mut self, _: &Sample, _: &[Event]) -> io::Result<()> {
        if !self.suspension.is_asked() {
            return Ok(());
        }
        self.hold();
        // With no operator the run ends, and the suspension follows that.
        if matches!(self.status.read().phase, Phase::Stopped(_)) && self.requests.strong_count() > 0
        {
            let _shell_has_it = self.screen.give_back();
            tell("knotfeed: held, with the spindle and the coolant as they were");
            self.suspension.carry_out();
            // A resume from before the suspension must not act after it.
            self.hold();
        }
        Ok(())
    }
}

/// Is set once the whole program has been planned.
fn forecast(job: Job) -> Arc<OnceLock<Forecast>> {
    let forecast = Arc::new(OnceLock::new());
    let result = forecast.clone();
    thread::spawn(move || {
        Forecast::new(job.plan(1.0), job.machine.limits.period_s).map(|it| result.set(it).ok())
    });
    forecast
}

fn read_requests(requests: &Sender<Request>) {
    for line in io::stdin().lines().map_while(Result::ok) {
        match line.trim().parse() {
            _ if line.trim().is_empty() => {}
            Ok(Request::Stall { .. } | Request::EmergencyStop) | Err(_) => {
                tell("knotfeed: a request is hold, resume, or override:PERCENT with 0 or 1 to 200");
            }
            Ok(request) => drop(requests.send(request)),
        }
    }
}

/// Tells whoever writes the requests when one is wanted.
fn log_stops(status: &SharedStatus, messages: &Receiver<String>, done: &AtomicBool) {
    let mut told = Phase::Planning;
    while !done.load(Ordering::Relaxed) {
        let progress = status.read();
        messages.try_iter().for_each(tell);
        match progress.phase {
            phase if phase == told => {}
            Phase::Stopped(_) | Phase::Running => {
                let (line, place) = (progress.line, Readout(progress.position));
                tell(format_args!("line {line}, {place}: {}", progress.state()));
            }
            Phase::Planning | Phase::Braking(_) => {}
        }
        told = progress.phase;
        thread::park_timeout(REFRESH);
    }
    messages.try_iter().for_each(tell);
}

/// For a run that has no console.
pub fn pass_messages_on(messages: Receiver<String>) -> Display {
    Display::spawn(move |done| {
        while !done.load(Ordering::Relaxed) {
            messages.try_iter().for_each(tell);
            thread::park_timeout(REFRESH);
        }
        messages.try_iter().for_each(tell);
    })
}
