//! Stores what a running program changes in the kept state, once the tool has passed that line.
//!
//! The program's steps carry a numbered mark for each change, which the device counts like any
//! event. A thread reads the program a second time up to the mark and writes the file, so that a
//! slow disk never keeps the ring waiting.

use super::error::ControlError;
use super::job::Job;
use super::journal::Answers;
use super::observer::{Observer, Sample};
use super::outcome::{End, Outcome};
use super::persistent_state::PersistentState;
use super::run::Run;
use super::section::kept_states;
use knotfeed_device::Device;
use knotfeed_geometry::{AxisSet, AxisVector, PerAxis};
use knotfeed_machine::{KeptState, StateError, StateFolder};
use knotfeed_toolpath::Event;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};

/// Past every mark.
const END: u64 = u64::MAX;

pub struct Keeper {
    passed: Sender<u64>,
    writer: JoinHandle<Written>,
    changes_g54: bool,
    axes: AxisSet,
}

struct Written {
    on_disk: Arc<KeptState>,
    /// Of the last try.
    result: Result<(), StateError>,
}

impl Keeper {
    /// Comes just before the run starts. `None` for a program that changes nothing.
    pub fn begin(run: &mut Run, folder: &Arc<StateFolder>) -> Result<Option<Self>, ControlError> {
        let refused = |error: StateError| ControlError::Refused(error.to_string());
        // What follows a question may take a turn that the preflight check has not seen.
        let may_do_anything = run.preflight().first_question.is_some();
        if !run.preflight().changes_kept && !may_do_anything {
            return Ok(None);
        }
        let (job, changes_g54) =
            (run.job().clone(), run.preflight().changes_g54 || may_do_anything);
        let mut on_disk = job.machine.kept.clone();
        if run.is_resumed() {
            on_disk = folder.load().map_err(refused)?;
            require_untouched(&job, run.answers(), &on_disk)?;
        } else {
            folder
                .store_run_start(&on_disk)
                .and_then(|()| folder.store(&on_disk))
                .map_err(refused)?;
        }
        // The disk has the device's zero now. If the host dies, no stale one may win over a change.
        if changes_g54 {
            run.drop_work_zero();
        }
        let axes = job.machine.limits.axes();
        let (passed, marks) = mpsc::channel();
        let (folder, answers) = (folder.clone(), run.answers());
        let writer =
            thread::spawn(move || write(&job, answers, &folder, Arc::new(on_disk), &marks));
        Ok(Some(Self { passed, writer, changes_g54, axes }))
    }

    /// Passes the samples on to `observer`, without the marks.
    pub fn watching<O: Observer>(keeper: Option<&Self>, observer: O) -> impl Observer {
        Watch { passed: keeper.map(|keeper| keeper.passed.clone()), observer }
    }

    /// Waits for the disk, and then gives the device the G54 that is there. All that came from
    /// `watching` must have been dropped. `outcome` is `None` if the link has failed.
    pub fn finish(
        self,
        outcome: Option<&Outcome>,
        device: &mut dyn Device,
    ) -> Result<(), ControlError> {
        let persistent = PersistentState::load(device);
        // An observer that has failed hears of no more marks, and the run may end all the same.
        let is_over = persistent.as_ref().is_ok_and(|found| found.unfinished.is_none());
        if outcome.is_some_and(|outcome| match outcome.end {
            End::Finished => true,
            End::Unobserved(_) => is_over && outcome.line > 0,
            _ => false,
        }) {
            self.passed.send(END).ok();
        }
        drop(self.passed);
        let Written { on_disk, result } = self.writer.join().expect("the writer does not panic");
        if self.changes_g54 {
            PersistentState { zero: zero_of(on_disk.work[0], self.axes), ..persistent? }
                .store(device)?;
        }
        result.map_err(|error| ControlError::Failed(error.to_string()))
    }
}

pub(crate) fn zero_of(g54: Option<AxisVector>, axes: AxisSet) -> PerAxis<Option<f64>> {
    std::array::from_fn(|axis| g54.filter(|_| axes.contains(axis)).map(|origin| origin[axis]))
}

/// A program goes on from the state that it began with, and would undo what was set meanwhile.
pub(crate) fn require_untouched(
    job: &Job,
    answers: Answers,
    on_disk: &KeptState,
) -> Result<(), ControlError> {
    let mut states = kept_states(job, answers);
    if *on_disk == job.machine.kept || states.any(|state| *state == *on_disk) {
        return Ok(());
    }
    Err(ControlError::Refused(
        "the kept state has been changed since the program stopped; undo that, or `knotfeed reset` \
         and start again with --from-line"
            .into(),
    ))
}

fn write(
    job: &Job,
    answers: Answers,
    folder: &StateFolder,
    on_disk: Arc<KeptState>,
    marks: &Receiver<u64>,
) -> Written {
    let mut states = kept_states(job, answers);
    let (mut read, mut wanted) = (0, on_disk.clone());
    let mut written = Written { on_disk, result: Ok(()) };
    loop {
        let mark = marks.recv().ok().map(|first| marks.try_iter().fold(first, u64::max));
        while mark.is_some_and(|mark| read < mark)
            && let Some(state) = states.next()
        {
            (read, wanted) = (read + 1, state);
        }
        // After a failure the cut goes on, and each later mark and the end try again.
        written.result = if wanted == written.on_disk { Ok(()) } else { folder.store(&wanted) };
        if written.result.is_ok() {
            written.on_disk = wanted.clone();
        }
        if mark.is_none() {
            return written;
        }
    }
}

struct Watch<O> {
    passed: Option<Sender<u64>>,
    observer: O,
}

impl<O: Observer> Observer for Watch<O> {
    fn sample(&mut self, sample: &Sample, events: &[Event]) -> io::Result<()> {
        let mark = |event: &Event| if let Event::Keep(mark) = *event { Some(mark) } else { None };
        let Some(last) = events.iter().rev().find_map(mark) else {
            return self.observer.sample(sample, events);
        };
        if let Some(passed) = &self.passed {
            passed.send(last).ok();
        }
        let words: Vec<_> = events.iter().copied().filter(|event| mark(event).is_none()).collect();
        self.observer.sample(sample, &words)
    }
}
