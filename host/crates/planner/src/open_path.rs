//! A path whose steps are still coming: from a sender, a keyboard or a jog key.
//!
//! The smoother holds the last moves back until it has seen what follows them. It runs on a thread
//! of its own, where it can wait for that. Once the tool is about to need them it is flushed: the
//! path then ends on the programmed point, and later steps go on from there with an exact join.

use crate::exact_path::{ExactPath, Leg};
use crate::smooth::SmoothPath;
use knotfeed_geometry::{AxisVector, Curve, Distance, Vector, spans_of};
use knotfeed_machine::Limits;
use knotfeed_toolpath::{Action, Directive, Event, Join, Refusal, Step};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

/// A sender that has more to say does so sooner than this, also through a busy PC.
const QUIET: Duration = Duration::from_millis(20);
/// One that keeps talking without ever letting a region end is not waited for any longer.
const PATIENCE: Duration = Duration::from_millis(250);
/// The planner waits for a smoother that has work, so few legs need to be ready.
const READY_LEGS: usize = 64;

#[derive(Default)]
struct Pipe {
    steps: VecDeque<Step>,
    last_push: Option<Instant>,
    /// The steps, counted from the first, after which a flush was asked for.
    flush_after: u64,
    steps_taken: u64,
    /// Since when the tool has been short of motion.
    needed_since: Option<Instant>,
    is_smoother_waiting: bool,
    /// Whether the smoother has taken steps whose legs are not all made.
    holds_steps: bool,
    /// Over all axes, so that an inlet is the same for every machine.
    legs: VecDeque<Result<Leg<6>, Refusal>>,
    legs_made: u64,
    is_closed: bool,
}

impl Pipe {
    fn is_flush_due(&self) -> bool {
        let is_over = |since: Option<Instant>, time| since.is_some_and(|it| it.elapsed() >= time);
        let is_late = is_over(self.last_push, QUIET) || is_over(self.needed_since, PATIENCE);
        self.flush_after == self.steps_taken || (self.needed_since.is_some() && is_late)
    }
}

#[derive(Default)]
struct Shared {
    pipe: Mutex<Pipe>,
    changed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Pipe> {
        self.pipe.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Pipe)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    fn wait_while(&self, condition: impl Fn(&Pipe) -> bool) -> MutexGuard<'_, Pipe> {
        let waited =
            self.changed.wait_while(self.lock(), |pipe| condition(pipe) && !pipe.is_closed);
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    /// The next step of the batch that is being smoothed, or `None` to flush it.
    fn next_step(&self) -> Option<Step> {
        let mut pipe = self.lock();
        loop {
            if let Some(step) = pipe.steps.pop_front() {
                (pipe.steps_taken, pipe.holds_steps) = (pipe.steps_taken + 1, true);
                pipe.is_smoother_waiting = false;
                return Some(step);
            }
            if pipe.is_closed || (pipe.holds_steps && pipe.is_flush_due()) {
                pipe.is_smoother_waiting = false;
                return None;
            }
            pipe.is_smoother_waiting = true;
            self.changed.notify_all();
            let is_timed = pipe.holds_steps && pipe.needed_since.is_some();
            let timeout = if is_timed { QUIET / 4 } else { Duration::from_secs(60) };
            pipe =
                self.changed.wait_timeout(pipe, timeout).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn put(&self, legs: &mut Vec<Result<Leg<6>, Refusal>>, ends_batch: bool) {
        let mut pipe = self.wait_while(|pipe| pipe.legs.len() >= READY_LEGS);
        pipe.legs_made += legs.len() as u64;
        pipe.legs.extend(legs.drain(..));
        if ends_batch {
            pipe.holds_steps = false;
            pipe.needed_since = pipe.needed_since.map(|_| Instant::now());
        }
        self.changed.notify_all();
    }
}

/// The end of an open path at which steps go in. It lasts as long as its planner.
#[derive(Clone)]
pub struct Inlet(Arc<Shared>);

impl Inlet {
    /// Each move starts where the one before it ended. The caller bounds [`Self::waiting_steps`].
    pub fn push(&self, steps: Vec<Step>) {
        self.0.change(|pipe| {
            if !pipe.holds_steps && pipe.steps.is_empty() {
                pipe.needed_since = pipe.needed_since.map(|_| Instant::now());
            }
            pipe.steps.extend(steps);
            pipe.last_push = Some(Instant::now());
        });
    }

    /// Says that nothing will be smoothed across the last step so far.
    pub fn flush(&self) {
        self.0.change(|pipe| pipe.flush_after = pipe.steps_taken + pipe.steps.len() as u64);
    }

    /// Says whether the tool is at rest, or will soon have to brake, for want of a path.
    pub fn set_needed(&self, is_needed: bool) {
        if self.0.lock().needed_since.is_some() != is_needed {
            self.0.change(|pipe| pipe.needed_since = is_needed.then(Instant::now));
        }
    }

    pub fn waiting_steps(&self) -> usize {
        self.0.lock().steps.len()
    }

    /// Whether some steps have not yet become legs.
    pub fn holds_steps(&self) -> bool {
        let pipe = self.0.lock();
        pipe.holds_steps || !pipe.steps.is_empty()
    }

    /// To be compared with [`Chunk::legs_known`](crate::Chunk::legs_known).
    pub fn legs_made(&self) -> u64 {
        self.0.lock().legs_made
    }
}

/// The legs of an open path. `None` means that there is none yet.
pub(crate) struct Outlet(Arc<Shared>);

impl Iterator for Outlet {
    type Item = Result<Leg<6>, Refusal>;

    fn next(&mut self) -> Option<Self::Item> {
        let is_busy = |pipe: &Pipe| !pipe.is_smoother_waiting || !pipe.steps.is_empty();
        let mut pipe = self.0.wait_while(|pipe| pipe.legs.is_empty() && is_busy(pipe));
        if pipe.legs.len() == READY_LEGS / 2 {
            self.0.changed.notify_all();
        }
        pipe.legs.pop_front()
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        self.0.change(|pipe| pipe.is_closed = true);
    }
}

/// Also returns the path's first leg, a millimetre that leads up to `start`. It is never run: the
/// FPGA needs a span to stand on even while nothing moves.
pub(crate) fn open<const N: usize>(
    start: Vector<N>,
    limits: &Limits<N>,
    mm_per_unit: AxisVector,
) -> (Inlet, Outlet, Leg<N>) {
    let line = Curve::Line { start: start - Vector::X, end: start };
    let span = spans_of(&line, limits.chord_mm)[0];
    let stand = Leg { span, feed_mm_per_s: 1.0, starts_at_rest: true, ..Leg::default() };
    let (shared, limits) = (Arc::new(Shared::default()), *limits);
    shared.lock().needed_since = Some(Instant::now());
    let for_smoother = shared.clone();
    thread::spawn(move || smooth(&for_smoother, span.end, &limits, mm_per_unit));
    (Inlet(shared.clone()), Outlet(shared), stand)
}

/// Smooths one batch of steps after another, and joins them end to end.
fn smooth<const N: usize>(
    shared: &Arc<Shared>,
    mut end: Distance,
    limits: &Limits<N>,
    mm_per_unit: AxisVector,
) {
    let mut must_rest = true;
    let ends_in_stop = Arc::new(Mutex::new(false));
    while !shared.lock().is_closed {
        let (source, last_join) = (shared.clone(), ends_in_stop.clone());
        let steps = std::iter::from_fn(move || source.next_step()).inspect(move |step| {
            if let (Action::Move(step), Ok(mut is_stop)) = (&step.action, last_join.lock()) {
                *is_stop = step.join == Join::Stop;
            }
        });
        let exact = ExactPath::new(Box::new(steps.map(Ok)), limits, mm_per_unit)
            .starting_at_rest(must_rest);
        let (mut ready, mut is_tapping) = (Vec::new(), false);
        for leg in SmoothPath::new(Box::new(exact), limits) {
            let leg = leg.map(Leg::resized);
            let Ok(mut leg) = leg else {
                shared.put(&mut vec![leg], true);
                return shared.change(|pipe| pipe.is_closed = true);
            };
            leg.span = leg.span.moved_to(end);
            end = leg.span.end;
            let mut events = leg.events.iter().map(|it| it.1);
            is_tapping = events.clone().fold(is_tapping, |before, event| match event {
                Event::Directive(Directive::Tapping(is_tapping)) => is_tapping,
                _ => before,
            });
            let is_end = leg.is_end();
            must_rest = is_end && (must_rest || events.any(Event::needs_rest));
            ready.push(Ok(leg));
            // The planner must never take the bottom of a hole for the end of the path.
            if !is_tapping {
                shared.put(&mut ready, is_end);
            }
        }
        must_rest |= ends_in_stop.lock().is_ok_and(|is_stop| *is_stop);
    }
}
