//! Turns a device's samples into the run's clock and the observer's samples.

use super::observer::{Observer, Sample, SharedWatcher};
use super::run_status::{Errand, RunStatus};
use super::stream::Stream;
use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::{AxisVector, Distance};
use knotfeed_protocol::number::to_speed;
use knotfeed_protocol::status::{output, pin};
use knotfeed_protocol::{self as protocol, Cause, State, register};
use knotfeed_toolpath::{Event, Outputs, Spindle};
use std::io;

/// A shorter step has its direction from the rounding of the setpoints.
const LEAST_HEADING_MM: f64 = 1e-7;

pub(crate) struct Recorder<'a> {
    /// `None` after it has failed.
    observer: Option<&'a mut dyn Observer>,
    pub watcher: Option<SharedWatcher>,
    /// Takes the number of each [`Event::Message`], which no observer sees.
    pub on_message: Option<Box<dyn FnMut(u64) + 'a>>,
    failure: Option<io::Error>,
    is_laser: bool,
    reported: protocol::WideSample,
    latest: Sample,
    /// Whether the device's line and events are this program's, and not an earlier one's.
    entered: bool,
    /// For a run of several motions: the distance of those before this one.
    origin: Option<Distance>,
    /// The time spent on the first plan is no part of the run.
    clock_runs: bool,
    is_lasting: bool,
    events: Vec<Event>,
    errand: Errand,
    /// The tool of an M6 that the device has not been told of.
    new_tool: Option<u32>,
    digital_inputs: u32,
    /// The mean over the ticks since the sample before.
    step: AxisVector,
    heading: AxisVector,
    ticks_into_chunk: u32,
    /// When the device last came upon a reason to stop, while it still has one.
    stop_tick: Option<u64>,
    missed_ticks: u64,
}

fn outputs(reported: &protocol::WideSample) -> Outputs {
    let is_on = |bit| reported.status.outputs() & bit != 0;
    let spindle = match (is_on(output::CLOCKWISE), is_on(output::COUNTERCLOCKWISE)) {
        (true, _) => Spindle::Clockwise,
        (_, true) => Spindle::Counterclockwise,
        _ => Spindle::Off,
    };
    let speed = if spindle == Spindle::Off { 0.0 } else { to_speed(reported.speed) };
    Outputs { speed, spindle, mist: is_on(output::MIST), flood: is_on(output::FLOOD), digital: 0 }
}

impl<'a> Recorder<'a> {
    /// `entered` says that `start` lies within the program.
    pub(crate) fn new(
        observer: &'a mut dyn Observer,
        start: protocol::WideSample,
        entered: bool,
        is_laser: bool,
    ) -> Self {
        let (position, line) = (start.coordinates().into(), if entered { start.line } else { 0 });
        let mut recorder = Self {
            observer: Some(observer),
            watcher: None,
            on_message: None,
            failure: None,
            is_laser,
            reported: start,
            latest: Sample {
                tick: 0,
                position,
                distance: start.distance,
                line,
                outputs: outputs(&start),
                power: outputs(&start).speed,
            },
            entered,
            origin: None,
            clock_runs: false,
            is_lasting: false,
            events: Vec::new(),
            errand: Errand::default(),
            new_tool: None,
            digital_inputs: 0,
            step: AxisVector::ZERO,
            heading: AxisVector::ZERO,
            ticks_into_chunk: 0,
            stop_tick: None,
            missed_ticks: 0,
        };
        recorder.tell();
        recorder
    }

    /// One that takes every tick from now on, between motions too.
    pub(crate) fn lasting(mut self) -> Self {
        (self.is_lasting, self.clock_runs) = (true, true);
        self
    }

    pub(crate) fn is_lasting(&self) -> bool {
        self.is_lasting
    }

    /// For a recorder that outlasts its motions, before each.
    pub(crate) fn leave_program(&mut self) {
        (self.entered, self.stop_tick, self.errand) = (false, None, self.errand.done());
    }

    /// Before a further motion of one run, whose line and distance go on from the last.
    pub(crate) fn go_on_at(&mut self, origin: Distance) {
        self.leave_program();
        self.origin = Some(origin);
    }

    pub(crate) fn origin(&self) -> Distance {
        self.origin.unwrap_or_default()
    }

    pub(crate) fn take_new_tool(&mut self) -> Option<u32> {
        self.new_tool.take()
    }

    /// No sample has the digital pins. In motion the outputs are followed by their events.
    pub(crate) fn read_digital_pins(&mut self, device: &mut dyn Device) -> Result<(), DeviceError> {
        let mut pins = [0; 2];
        device.read_many(register::DIGITAL_INPUTS, &mut pins)?;
        (self.digital_inputs, self.latest.outputs.digital) = (pins[0], pins[1] as u8);
        Ok(())
    }

    /// All of a status that the samples tell.
    pub(crate) fn status(&self, period_s: f64) -> RunStatus {
        let Sample { tick, position, line, outputs, .. } = self.latest;
        RunStatus {
            position,
            line,
            outputs,
            pins: self.reported.pins() | (self.digital_inputs * pin::DIGITAL_0),
            heading: self.heading.normalize_or_zero(),
            errand: self.errand,
            feed_mm_per_s: self.step.xyz().length() / period_s,
            turning_deg_per_s: self.step.rotary().length() / period_s,
            elapsed_s: tick as f64 * period_s,
            ..RunStatus::default()
        }
    }

    pub(crate) fn faults(&self) -> u32 {
        self.reported.status.faults()
    }

    pub(crate) fn tick(&self) -> u64 {
        self.latest.tick
    }

    pub(crate) fn latest(&self) -> &Sample {
        &self.latest
    }

    pub(crate) fn ticks_into_chunk(&self) -> u32 {
        self.ticks_into_chunk
    }

    pub(crate) fn missed_ticks(&self) -> u64 {
        self.missed_ticks
    }

    /// When the stop that is under way began, or else now.
    pub(crate) fn stop_tick(&self) -> u64 {
        self.stop_tick.unwrap_or(self.tick())
    }

    /// For a start, after which the very next tick may bring a new reason to stop.
    pub(crate) fn end_stop(&mut self) {
        self.stop_tick = None;
    }

    pub(crate) fn has_entered(&self) -> bool {
        self.entered
    }

    pub(crate) fn has_finished(&self) -> bool {
        self.entered && self.reported.status.state() == State::Finished
    }

    pub(crate) fn start_clock(&mut self) {
        self.clock_runs = true;
    }

    pub(crate) fn take_failure(&mut self) -> Option<io::Error> {
        self.failure.take()
    }

    pub(crate) fn absorb(
        &mut self,
        samples: impl Iterator<Item = protocol::WideSample>,
        mut stream: Option<&mut Stream>,
    ) {
        for reported in samples {
            // Samples from before the start, and those seen already, count as no time.
            let ticks = (reported.ticks.wrapping_sub(self.reported.ticks) as i32).max(0) as u32;
            if ticks == 0 {
                continue;
            }
            let same_chunk = reported.chunk == self.reported.chunk;
            self.reported = reported;
            self.entered |= reported.status.moved();
            self.clock_runs |= reported.status.moved();
            if !self.clock_runs {
                continue;
            }
            self.ticks_into_chunk =
                if same_chunk { self.ticks_into_chunk.saturating_add(ticks) } else { 1 };
            self.missed_ticks += u64::from(ticks - 1);
            let position = AxisVector::from(reported.coordinates());
            self.step = (position - self.latest.position) * f64::from(ticks).recip();
            if self.step.length_squared() > LEAST_HEADING_MM * LEAST_HEADING_MM {
                self.heading = self.step;
            }
            let (line, distance) = match self.origin {
                _ if self.entered => {
                    (reported.line, reported.distance.wrapping_add(self.origin().0 as u64))
                }
                Some(_) => (self.latest.line, self.latest.distance),
                None => (0, reported.distance),
            };
            let tick = self.tick() + u64::from(ticks);
            let stopping = reported.status.cause() != Cause::None || reported.status.hold_asked();
            self.stop_tick = stopping.then(|| self.stop_tick());
            if let Some(stream) = stream.as_mut().filter(|_| self.entered) {
                stream.pass_events(Some(reported.events_passed), &mut self.events);
            }
            let mut outputs = outputs(&reported);
            let power = outputs.speed;
            // The device reports a laser's power in place of S.
            let is_lit = self.is_laser && outputs.spindle != Spindle::Off;
            if let Some(stream) = stream.as_ref().filter(|_| is_lit) {
                outputs.speed = stream.outputs().speed;
            }
            if !matches!(reported.status.state(), State::Finished | State::Faulted) {
                let running = stream.as_ref().filter(|_| self.entered);
                outputs.digital = running.map_or(self.latest.outputs, |it| it.outputs()).digital;
            }
            self.latest = Sample { tick, position, distance, line, outputs, power };
            self.tell();
        }
    }

    /// Events after the last move have no tick of their own.
    pub(crate) fn pass_last_events(&mut self, stream: &mut Stream) {
        stream.pass_events(None, &mut self.events);
        self.add_tick_with_outputs_off();
    }

    pub(crate) fn add_tick_with_outputs_off(&mut self) {
        self.latest.tick += 1;
        (self.latest.outputs, self.latest.power) = (Outputs::default(), 0.0);
        self.tell();
    }

    fn tell(&mut self) {
        self.events.retain(|event| {
            let Event::Message(number) = *event else { return true };
            self.on_message.iter_mut().for_each(|deliver| deliver(number));
            false
        });
        let told = self.observer.as_mut().map(|to| to.sample(&self.latest, &self.events));
        if let Some(Err(error)) = told {
            (self.observer, self.failure) = (None, Some(error));
        }
        // A watcher that fails is no reason to stop a cut.
        if let Some(Ok(mut watcher)) = self.watcher.as_ref().map(|it| it.lock()) {
            watcher.sample(&self.latest, &self.events).ok();
        }
        for event in self.events.drain(..) {
            self.errand.heed(event);
            if event == Event::ChangeTool {
                self.new_tool = self.errand.tool();
            }
        }
    }
}
