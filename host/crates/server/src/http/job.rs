//! A run of an opened program. It has a client of its own, so no page that goes away disturbs it.

use super::failure::{Failure, Kind, Outcome};
use super::lock::lock;
use super::opened::Opened;
use knotfeed_controller::{Client, Sample, Snapshot};
use knotfeed_machine::{Machine, Units};
use knotfeed_report::{Page, ServedRecording, place_of};
use serde_json::{Value, json};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

#[derive(Default)]
struct Course {
    /// Those of the program, once it has passed its check.
    units: Option<Units>,
    /// With its duration, and why it did not finish.
    end: Option<(Duration, Option<String>)>,
    /// The revision of the picture, and the vertex at which the tool was last found in it.
    found: (u64, usize),
    done_s: f64,
    latest: Option<Sample>,
}

pub(super) struct JobRun {
    pub program: Arc<Opened>,
    recording: Arc<Mutex<ServedRecording>>,
    period_s: f64,
    began: Instant,
    course: Mutex<Course>,
}

impl JobRun {
    pub(super) fn new(program: Arc<Opened>, client: &Client) -> Self {
        let job = client.job(&program.text.source);
        let recording = Arc::new(Mutex::new(ServedRecording::new(&job)));
        let period_s = job.machine.limits.period_s;
        *lock(&program.running) = Some(job);
        Self { program, recording, period_s, began: Instant::now(), course: Mutex::default() }
    }

    /// Returns at the program's end. `starts` is called once it has passed its check.
    pub(super) fn run(&self, client: &Client, starts: impl FnOnce()) -> Outcome {
        let watcher = self.recording.clone();
        let ended = client.run(&self.program.text.source, Some(watcher), |check| {
            if check.passed() {
                lock(&self.course).units = Some(check.units);
                starts();
            }
        });
        let ended = ended.map_err(|rejection| match Failure::of(client, rejection) {
            Failure { kind: Kind::Cancelled, .. } => Kind::Cancelled.because("it was stopped"),
            failure => failure,
        });
        lock(&self.recording).recording.finish();
        *lock(&self.program.running) = None;
        let why = ended.as_ref().err().map(|failure| failure.message.clone());
        let mut course = lock(&self.course);
        course.latest = lock(&self.recording).latest();
        course.end = Some((self.began.elapsed(), why));
        ended
    }

    pub(super) fn has_ended(&self) -> bool {
        lock(&self.course).end.is_some()
    }

    /// It also follows the tool through the picture, so it must be called often.
    pub(super) fn to_json(
        &self,
        snapshot: &Snapshot,
        machine: &Machine,
        tool_length_mm: f64,
    ) -> Value {
        let ((revision, analysis), mut course) = (self.program.analysis(), lock(&self.course));
        // Afterwards the recording may be held for as long as a report takes.
        if course.end.is_none() {
            course.latest = lock(&self.recording).latest();
        }
        let latest = course.latest;
        if course.found.0 != revision {
            course.found = (revision, 0);
        }
        if let (Some((picture, _)), Some(sample)) = (&analysis.plan, latest)
            && let Some((vertex, done_s)) = picture.find(
                course.found.1,
                sample.line,
                place_of(machine, sample.position, tool_length_mm),
            )
        {
            (course.found.1, course.done_s) = (vertex, done_s);
        }
        let (stage, why) = match &course.end {
            None if course.units.is_none() => ("checking", None),
            None => ("running", None),
            Some((_, None)) => ("finished", None),
            Some((_, Some(why))) => ("stopped", Some(why)),
        };
        let planned_s = analysis.plan.as_ref().map(|plan| plan.1).filter(|_| course.end.is_none());
        let left_s = planned_s.map(|it| (it - course.done_s) * 100.0 / snapshot.overrides.feed);
        let elapsed = course.end.as_ref().map_or(self.began.elapsed(), |end| end.0);
        let tenths = |seconds: f64| (seconds.max(0.0) * 10.0).round() / 10.0;
        json!({
            "program": self.program.to_json(),
            "stage": stage,
            "why": why,
            "line": latest.map(|sample| sample.line),
            "vertex": planned_s.map(|_| course.found.1),
            "progress": planned_s.map(|it| (course.done_s / it.max(self.period_s)).min(1.0)),
            "left_s": left_s.map(tenths),
            "elapsed_s": elapsed.as_secs(),
            "motion_s": tenths(latest.map_or(0.0, |sample| sample.tick as f64 * self.period_s)),
        })
    }

    pub(super) fn report(&self, machine_name: &str) -> Outcome<Vec<u8>> {
        let course = lock(&self.course);
        let (Some((_, why)), Some(units)) = (course.end.clone(), course.units) else {
            return Err(Kind::Refused.because("the report comes when a job has ended"));
        };
        drop(course);
        let (recording, mut bytes) = (lock(&self.recording), Vec::new());
        let (source, period_s) = (&self.program.text.source, self.period_s);
        let page =
            Page { source, machine_name, period_s, units, runs: vec![(&recording.recording, why)] };
        page.write(&mut bytes).map_err(|error| Kind::Failed.because(error))?;
        Ok(bytes)
    }
}
