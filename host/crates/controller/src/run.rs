//! The set-up of a run: interlocks, the job's place on the machine, the preflight check and guards.

use super::controller::Controller;
use super::error::ControlError;
use super::interlock;
use super::job::Job;
use super::journal::{Answers, Journal, Stage};
use super::machine_status::MachineStatus;
use super::messages::Messages;
use super::motion::set_up;
use super::observer::{Observer, Tap};
use super::operator::Operator;
use super::outcome::Outcome;
use super::persistent_state::{PersistentState, Unfinished};
use super::probing::{Means, ProbeLog};
use super::readout::Readout;
use super::recorder::Recorder;
use super::runner::Runner;
use super::script::{Cue, Script};
use super::setup::Settings;
use super::turns;
use knotfeed_device::{Device, Kind};
use knotfeed_gcode::Preflight;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::KeptState;
use knotfeed_protocol::register;
use std::cell::OnceCell;
use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

/// How a job is run. The default runs it from its start, as programmed.
#[derive(Clone, Debug)]
pub struct RunOptions {
    /// Whether to go on with the program that the device was left in.
    pub resume: bool,
    /// For a resume: the kept state from which the program may have begun, if not the machine's.
    pub kept_at_start: Option<KeptState>,
    /// The file for what the probe and the inputs have answered, which a resume after them needs.
    pub journal: Option<PathBuf>,
    /// Above 0. By default 100, or on a resume what was in force.
    pub feed_override_percent: Option<f64>,
    /// What a scripted operator does.
    pub cues: Vec<Cue>,
    /// The value of the `METHOD` register. Any but the default also turns the speed guard off.
    pub interpolation: u32,
    /// Whether a speed over the limit is a fault. Off where it is to be measured.
    pub guard_speed: bool,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            resume: false,
            kept_at_start: None,
            journal: None,
            feed_override_percent: None,
            cues: Vec::new(),
            interpolation: register::DEFAULT_METHOD,
            guard_speed: true,
        }
    }
}

impl RunOptions {
    /// Refuses on a real device what is only for study.
    pub fn require_limits(&self, is_real: bool) -> Result<(), ControlError> {
        let why = match is_real {
            true if self.interpolation != register::DEFAULT_METHOD => {
                "a lower order or fewer corrections"
            }
            true if !self.guard_speed => "a run with no speed guard",
            _ => return Ok(()),
        };
        Err(ControlError::Refused(format!("{why} may break limits: use a simulated device")))
    }
}

/// A job that has passed the interlocks. It holds the device, so that they stay passed.
pub struct Run<'c> {
    device: &'c mut dyn Device,
    job: Job,
    options: RunOptions,
    persistent: PersistentState,
    /// For a resume: how far the journal has come.
    resumed: Option<Stage>,
    /// By which the start of a new job lies below the position.
    spare_turns_deg: AxisVector,
    journal: Journal,
    log: ProbeLog,
    tap: Tap,
    preflight: OnceCell<Preflight>,
}

impl Controller<'_> {
    /// Gives the job its start and its work zero from the device. Nothing moves or is written yet.
    pub fn load(&mut self, mut job: Job, options: RunOptions) -> Result<Run<'_>, ControlError> {
        let is_real = self.device.kind() == Kind::Real;
        options.require_limits(is_real)?;
        job.require_limits(is_real)?;
        let status = self.status()?;
        interlock::require_ready(&status, self.device, &job.machine, options.resume)?;
        status.adapt(&mut job, self.device);
        let preflight = OnceCell::new();
        let found = options
            .resume
            .then(|| recognise(&mut job, &status, &options, &preflight))
            .transpose()?;
        let (journal, stage) = found.unzip();
        Ok(Run {
            device: self.device,
            persistent: status.persistent,
            resumed: stage,
            spare_turns_deg: status.spare_turns_deg(&job.machine),
            journal: journal.unwrap_or_default(),
            log: ProbeLog::new(&job.machine),
            tap: Arc::new(|plan, _, _| plan),
            preflight,
            job,
            options,
        })
    }
}

/// How far the device's unfinished program has come, if it is this job, which then gets the start that it had.
fn recognise(
    job: &mut Job,
    status: &MachineStatus,
    options: &RunOptions,
    preflight: &OnceCell<Preflight>,
) -> Result<(Journal, Stage), ControlError> {
    let refuse = |why| Err(ControlError::Refused(why));
    let Some(earlier) = status.persistent.unfinished else {
        return refuse("--resume: the device holds no unfinished program".into());
    };
    job.start = earlier.start;
    let find = |job: &Job| {
        Journal::find(options.journal.as_deref(), job.fingerprint().setup_hash ^ earlier.setup_hash)
    };
    if let Some(kept) = options.kept_at_start.clone() {
        let present = std::mem::replace(&mut job.machine.kept, kept);
        if find(job).is_none() {
            job.machine.kept = present;
        }
    }
    preflight.get_or_init(|| job.preflight());
    let (this, name, line) = (job.fingerprint(), job.source.name(), status.sample.line);
    let stands = format!("which stands at line {line} and {}", Readout(status.position()));
    if this.program_hash != earlier.program_hash {
        return refuse(format!(
            "{name} is not the same file as the unfinished program, {stands}\nhelp: the files that it calls count too"
        ));
    }
    find(job).ok_or_else(|| {
        ControlError::Refused(format!(
            "the machine file, planner or release is not that of the unfinished program, {stands}\n\
             help: the kept state, --state and --from-line must be as they were too, and what a \
             program has probed is lost when the PC restarts"
        ))
    })
}

impl Run<'_> {
    /// As it will run on this device.
    pub fn job(&self) -> &Job {
        &self.job
    }

    pub(super) fn is_resumed(&self) -> bool {
        self.options.resume
    }

    /// Those that it has had, and those that it will have.
    pub(super) fn answers(&self) -> Answers {
        self.journal.answers.clone()
    }

    /// From the start on, the device keeps no zero of its own.
    pub(super) fn drop_work_zero(&mut self) {
        self.persistent.zero = Default::default();
    }

    /// The feed override that it starts with.
    pub fn feed_override_percent(&self) -> f64 {
        let earlier = self.persistent.unfinished.map(|job| job.override_percent);
        let earlier = earlier.filter(|&percent| percent > 0).map(f64::from);
        self.options.feed_override_percent.or(earlier).unwrap_or(100.0)
    }

    /// Reads the whole program, the first time that it is asked. No run starts unless it passes.
    pub fn preflight(&self) -> &Preflight {
        self.preflight.get_or_init(|| self.job.preflight())
    }

    /// Lets the device refuse the machine now, before a front end overwrites any file.
    pub fn set_up_device(&mut self) -> Result<(), ControlError> {
        Ok(self.settings()?.apply(self.device, &self.job.machine)?)
    }

    /// For whoever listens in on the planner.
    pub fn tap_plans(&mut self, tap: Tap) {
        self.tap = tap;
    }

    /// Has each point that a probing move finds written to this file.
    pub fn log_points(&mut self, file: File) -> io::Result<()> {
        self.log.keep_table(file)
    }

    /// Returns at the end, or at a rest that nobody will resume. Tick 0 is the start position.
    pub fn start(
        mut self,
        operator: &mut Operator,
        observer: &mut dyn Observer,
    ) -> Result<Outcome, ControlError> {
        let (settings, override_percent) = (self.settings()?, self.feed_override_percent());
        let has_questions = self.preflight().first_question.is_some();
        let Self {
            device,
            job,
            options,
            persistent,
            resumed,
            mut journal,
            log,
            tap,
            spare_turns_deg,
            ..
        } = self;
        if let Some(path) = options.journal.as_deref().filter(|_| has_questions) {
            journal.keep_in(path);
        }
        if resumed.is_none() {
            turns::take_off(device, spare_turns_deg)?;
        }
        let found = set_up(device, &job.machine, settings)?;
        if resumed.is_none() && job.machine.kept.loaded_tool != 0 {
            device.put_in_tool(job.machine.kept.loaded_tool)?;
        }
        let mut recorder =
            Recorder::new(observer, found, resumed.is_some(), job.machine.spindle.laser);
        let (messages, listener) = (Messages::default(), operator.listener.clone());
        let texts = messages.clone();
        recorder.on_message = Some(Box::new(move |number| {
            texts.take(number).zip(listener.as_ref()).map(|(text, to)| to.send(text));
        }));
        let (fingerprint, remembered) = (job.fingerprint(), persistent.unfinished);
        let laps = remembered.map_or(0, |earlier| earlier.laps);
        let runner = Runner {
            device,
            recorder,
            operator,
            script: Script::new(&options.cues, job.machine.limits.period_s),
            job: Arc::new(job),
            persistent: PersistentState {
                unfinished: Some(Unfinished { laps, ..fingerprint }),
                ..persistent
            },
            remembered,
            journal,
            messages,
            log,
            tap,
            outcome: Ok(Outcome { override_percent, ..Outcome::default() }),
        };
        let outcome = runner.run(resumed.map(|stage| (stage, found)));
        operator.listener = None;
        Ok(outcome?)
    }

    fn settings(&mut self) -> Result<Settings, ControlError> {
        let means = Means::of(self.device)?;
        let preflight = self.preflight();
        if let Some(fault) = preflight.first_error() {
            return Err(ControlError::Refused(fault.to_string()));
        }
        means.require_for_program(preflight, &self.job.machine).map_err(|(line, fault)| {
            ControlError::Refused(format!("{}:{line}: {fault}", self.job.source.name()))
        })?;
        let method = self.options.interpolation;
        Ok(Settings {
            method,
            guard_speed: self.options.guard_speed && method == register::DEFAULT_METHOD,
            ..Settings::new(&self.job.machine, self.job.start)
        })
    }
}
