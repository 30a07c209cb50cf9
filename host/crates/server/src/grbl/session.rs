//! One sender, from its arrival until it goes.

use super::answer;
use super::inbox::{Entry, Inbox};
use super::outbox::Outbox;
use super::refusal::{Refusal, code};
use super::report::{self, mask};
use super::request::LineRequest;
use super::scanner::{Received, Scanner};
use knotfeed_controller::{Action, Client, Command, MachineState, Notice, Role, Service};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, read};
use std::os::fd::BorrowedFd;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// How long a notice waits at most for a sender that says nothing.
const NOTICE_DELAY: Duration = Duration::from_millis(50);
const RESET_BY_OTHER: &str = "another client has reset the machine; reset or unlock to go on";
const READ_BYTES: usize = 4096;
const LONG_LINE: &str = "a line has at most 255 characters, apart from spaces and comments";
const OVERRUN: &str = "lines came without a wait for ok, and some were lost; reset to move again";

struct Session<'a> {
    link: BorrowedFd<'a>,
    service: &'a Service,
    /// Never held while waiting, so that a real-time byte always gets through.
    shared: Mutex<Shared>,
    has_work: Condvar,
}

struct Shared {
    client: Arc<Client>,
    notices: Receiver<Notice>,
    inbox: Inbox,
    outbox: Outbox,
    report_mask: u8,
    /// Set while the controller has a line, or is about to get it.
    under_way: Option<UnderWay>,
    owes_greeting: bool,
    modes: Modes,
    is_over: bool,
}

/// Whether the controller's modes, outputs and place are those that the sender's lines have left.
#[derive(Clone, Copy, PartialEq)]
enum Modes {
    Untouched,
    Set,
    /// By another client's reset. The rest of a program must not run without them.
    Lost,
}

impl Modes {
    fn admit<'a>(&mut self, request: LineRequest<'a>) -> Result<LineRequest<'a>, Refusal> {
        match (&request, *self) {
            (LineRequest::GCode(_), Self::Lost) => {
                return Err(Refusal::new(code::LOCKED, RESET_BY_OTHER));
            }
            (LineRequest::GCode(_), _) => *self = Self::Set,
            (LineRequest::Unlock, Self::Lost) => *self = Self::Untouched,
            _ => {}
        }
        Ok(request)
    }
}

/// What came after a line had left the inbox, and may have reached the controller before it.
#[derive(Default)]
struct UnderWay {
    is_reset: bool,
    is_jog_cancelled: bool,
}

/// The events that `link` has within the time.
pub(super) fn await_events(link: BorrowedFd, wanted: PollFlags, timeout: Duration) -> PollFlags {
    let mut links = [PollFd::from_borrowed_fd(link, wanted)];
    poll(&mut links, Some(&Timespec::try_from(timeout).unwrap_or_default())).ok();
    links[0].revents()
}

/// Returns when the sender has gone, which holds its motion. `link` must not block.
pub(super) fn attend(link: BorrowedFd, scanner: Scanner, service: &Service) {
    let (client, notices) = service.connect(Role::Sender);
    let shared = Shared {
        client: client.into(),
        notices,
        inbox: Inbox::default(),
        outbox: Outbox::default(),
        report_mask: mask::ALL,
        under_way: None,
        owes_greeting: false,
        modes: Modes::Untouched,
        is_over: false,
    };
    let session = Session { link, service, shared: shared.into(), has_work: Condvar::new() };
    session.greet(&mut session.lock());
    thread::scope(|scope| {
        let _ending = Ending(&session);
        if thread::Builder::new().spawn_scoped(scope, || session.answer_lines()).is_ok() {
            session.read_bytes(scanner);
        }
    });
}

/// However one thread ends, the other does too, and the machine is held.
struct Ending<'a>(&'a Session<'a>);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        let mut shared = self.0.lock();
        shared.is_over = true;
        shared.client.leave();
        self.0.has_work.notify_one();
    }
}

impl Session<'_> {
    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn greet(&self, shared: &mut Shared) {
        shared.outbox.send(self.link, report::GREETING);
        if let MachineState::Alarm(alarm) = shared.client.snapshot().state {
            shared.outbox.send(self.link, &(report::message(&alarm.message) + report::UNLOCK_HINT));
        }
    }

    fn pass_notices_on(&self, shared: &mut Shared) {
        while let Ok(notice) = shared.notices.try_recv() {
            let text = match notice {
                Notice::Alarm(alarm) => report::alarm(&alarm),
                Notice::Message(text) => report::message(&text),
                Notice::Probed(probed) => report::probe(probed, shared.client.axes()),
                Notice::Reset if shared.modes == Modes::Set => {
                    shared.modes = Modes::Lost;
                    report::message(RESET_BY_OTHER)
                }
                Notice::Reset => continue,
            };
            if !shared.outbox.is_full() {
                shared.outbox.send(self.link, &text);
            }
        }
    }

    fn read_bytes(&self, mut scanner: Scanner) {
        let (mut buffer, mut wanted) = ([0; READ_BYTES], PollFlags::IN);
        loop {
            await_events(self.link, wanted, NOTICE_DELAY);
            let bytes = match read(self.link, &mut buffer) {
                Err(Errno::AGAIN | Errno::INTR) => &[][..],
                Ok(0) | Err(_) => return,
                Ok(length) => &buffer[..length],
            };
            let shared = &mut *self.lock();
            let mut is_status_due = false;
            for received in bytes.iter().filter_map(|&byte| scanner.push(byte)) {
                match received {
                    Received::StatusQuery => is_status_due = true,
                    Received::Action(action) => self.act(shared, action),
                    Received::Line(line) => shared.inbox.push(&line),
                    Received::LongLine => shared.inbox.push_long(),
                    Received::Browser => shared.is_over = true,
                }
            }
            if shared.is_over {
                return;
            }
            shared.outbox.flush(self.link);
            self.pass_notices_on(shared);
            if is_status_due && !shared.outbox.is_full() {
                let (snapshot, waiting) = (shared.client.snapshot(), shared.inbox.waiting_bytes());
                let status =
                    report::status(&snapshot, shared.client.axes(), shared.report_mask, waiting);
                shared.outbox.send(self.link, &status);
            }
            wanted.set(PollFlags::OUT, !shared.outbox.is_empty());
            self.has_work.notify_one();
        }
    }

    fn act(&self, shared: &mut Shared, action: Action) {
        match action {
            Action::Reset => {
                (shared.inbox, shared.owes_greeting) = (Inbox::default(), true);
                shared.modes = Modes::Untouched;
                // The line under way could arrive after the reset. It does nothing once its client has left.
                if let Some(line) = shared.under_way.as_mut().filter(|line| !line.is_reset) {
                    line.is_reset = true;
                    shared.client.leave();
                    let (client, notices) = self.service.connect(Role::Sender);
                    (shared.client, shared.notices) = (client.into(), notices);
                }
            }
            Action::JogCancel | Action::FeedHold | Action::Door => {
                shared.inbox.cancel_jogs();
                shared.under_way.iter_mut().for_each(|line| line.is_jog_cancelled = true);
            }
            _ => {}
        }
        shared.client.act(action);
    }

    fn answer_lines(&self) {
        let _ending = Ending(self);
        let mut shared = self.lock();
        while !shared.is_over {
            if shared.outbox.is_full() {
                shared = self.has_work.wait(shared).unwrap_or_else(PoisonError::into_inner);
            } else if std::mem::take(&mut shared.owes_greeting) {
                // Senders take the greeting to mean that the machine stands.
                let client = shared.client.clone();
                drop(shared);
                client.execute(Command::AwaitReset).ok();
                shared = self.lock();
                self.pass_notices_on(&mut shared);
                self.greet(&mut shared);
            } else if let Some(entry) = shared.inbox.pop() {
                shared = self.answer(shared, entry);
            } else {
                shared = self.has_work.wait(shared).unwrap_or_else(PoisonError::into_inner);
            }
        }
    }

    fn answer<'a>(
        &'a self,
        mut shared: MutexGuard<'a, Shared>,
        entry: Entry,
    ) -> MutexGuard<'a, Shared> {
        self.pass_notices_on(&mut shared);
        let request = match &entry {
            Entry::Line(line) => LineRequest::parse(line),
            Entry::CancelledJog => Ok(LineRequest::Nothing),
            Entry::Long => Err(Refusal::new(code::OVERFLOW, LONG_LINE)),
            Entry::Overrun => Err(Refusal::new(code::OVERFLOW, OVERRUN)),
        };
        let request = request.and_then(|request| shared.modes.admit(request));
        let is_jog = matches!(request, Ok(LineRequest::Jog(_)));
        let is_gcode = matches!(request, Ok(LineRequest::GCode(_)));
        let (client, mut report_mask) = (shared.client.clone(), shared.report_mask);
        shared.under_way = Some(UnderWay::default());
        drop(shared);
        let machine = self.service.machine();
        let result = request.and_then(|it| answer::answer(it, &client, machine, &mut report_mask));
        let mut shared = self.lock();
        let UnderWay { is_reset, is_jog_cancelled } = shared.under_way.take().unwrap_or_default();
        if is_jog_cancelled && is_jog {
            client.act(Action::JogCancel);
        }
        shared.report_mask = report_mask;
        // As in Grbl, an alarm comes before the answer to the line that raised it.
        self.pass_notices_on(&mut shared);
        // That reset may have come just before the line reached the controller.
        if is_gcode && result.is_ok() && shared.modes == Modes::Lost {
            client.act(Action::Reset);
        }
        if !is_reset {
            shared
                .outbox
                .send(self.link, &result.unwrap_or_else(|refusal| answer::error(&refusal)));
        }
        shared
    }
}
