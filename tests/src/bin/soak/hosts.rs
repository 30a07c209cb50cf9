//! Runs one case on one core, with a second host if the first goes.

use crate::case::Case;
use crate::check;
use crate::unlucky::Unlucky;
use anyhow::ensure;
use knotfeed_controller::{
    ControlError, Controller, Cue, End, Job, Observer, Operator, Outcome, Request, RunOptions,
    Sample,
};
use knotfeed_device::{Ring, Simulated};
use knotfeed_gcode::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_protocol::State;
use knotfeed_sim::Core;
use knotfeed_toolpath::Event;

#[derive(Default)]
pub struct Report {
    pub samples: Vec<knotfeed_protocol::WideSample>,
    pub stops: Vec<&'static str>,
    pub fallbacks: u64,
}

#[derive(Default)]
struct Events(Vec<String>);

impl Observer for Events {
    fn sample(&mut self, _: &Sample, events: &[Event]) -> std::io::Result<()> {
        self.0.extend(events.iter().map(Event::to_string));
        Ok(())
    }
}

impl Report {
    fn add(&mut self, outcome: &Outcome) {
        self.stops.extend(outcome.stops.iter().map(|(_, pause)| pause.name()));
        self.fallbacks += outcome.fallbacks;
    }
}

/// Begins the job, or goes on with it if the device has it unfinished.
fn host(
    job: &Job,
    cues: &[Cue],
    device: &mut Unlucky,
    events: &mut Events,
) -> Result<Outcome, ControlError> {
    let mut controller = Controller::attach(device, || ())?;
    let resume = controller.status()?.unfinished_line().is_some();
    let options = RunOptions { resume, cues: cues.to_vec(), ..RunOptions::default() };
    controller.load(job.clone(), options)?.start(&mut Operator::default(), events)
}

pub fn run(case: &Case, seed: u64, core: Box<dyn Core>) -> anyhow::Result<Report> {
    let job = Job {
        source: Source::from_text("soak.nc", &case.part.program)?,
        machine: Machine::from_toml(&case.machine)?,
        start: AxisVector::ZERO,
        method: &knotfeed_planner::Optimal,
    };
    let simulated =
        knotfeed_controller::homed(Simulated::new(core, Ring::new(case.ring_bytes)?, job.start))?;
    let mut device = Unlucky::new(simulated, case, job.machine.limits.period_s, seed);
    let (mut report, mut first, mut second) = <(Report, Events, Events)>::default();

    let quits = case.handover.filter(|it| !it.is_killed);
    let quit = quits.map(|it| Cue { at_s: it.at_s, request: Request::Quit });
    let cues: Vec<_> = case.cues.iter().copied().chain(quit).collect();
    let outcome = host(&job, &cues, &mut device, &mut first);
    outcome.iter().for_each(|outcome| report.add(outcome));
    let has_gone = device.has_killed() || matches!(outcome, Ok(Outcome { end: End::Quit, .. }));
    let programmed = &case.part.events;
    if let Some(handover) = case.handover.filter(|_| has_gone) {
        report.stops.push("new_host");
        device.await_host(handover.alone_s)?;
        if Controller::attach(&mut device, || ())?.status()?.sample.status.state()
            != State::Finished
        {
            let later = case.cues.iter().filter(|cue| cue.at_s > handover.at_s);
            let cues: Vec<_> =
                later.map(|&cue| Cue { at_s: cue.at_s - handover.at_s, ..cue }).collect();
            let outcome = host(&job, &cues, &mut device, &mut second)?;
            ensure!(matches!(outcome.end, End::Finished), "the second host: {outcome:?}");
            report.add(&outcome);
        }
        // Nobody is told of the events that a device passes alone.
        let unseen = programmed.len().checked_sub(first.0.len() + second.0.len());
        let unseen = unseen.filter(|_| handover.is_killed).unwrap_or(0);
        let between = programmed.iter().skip(first.0.len()).take(unseen);
        first.0.extend(between.map(|&word| word.to_string()).chain(second.0));
    } else {
        let outcome = outcome?;
        ensure!(matches!(outcome.end, End::Finished), "{outcome:?}");
    }
    check::all(case, &job.machine, &device.samples)?;
    ensure!(first.0 == *programmed, "the events were {:?}", first.0);
    Ok(Report { samples: device.samples, ..report })
}
