//! Runs one plan on one device, from the start to the end or to a rest that nobody will resume.
//!
//! Decisions rest on registers that were just read. Samples may be late or missing on a real link,
//! so they only feed the observer and the clock.

use super::faults::Faults;
use super::feed_override::{FeedOverride, REPLAN_S};
use super::lookout::{Lookout, Watch};
use super::operator::Operator;
use super::outcome::{End, Outcome};
use super::pause::Pause;
use super::persistent_state::{PersistentState, Unfinished};
use super::recorder::Recorder;
use super::run_status::{Phase, RunStatus};
use super::script::{Request, Script};
use super::state::{Event, Goal, State, StateMachine};
use super::stream::{Sent, Stream};
use knotfeed_device::{Device, DeviceError, Kind};
use knotfeed_geometry::Distance;
use knotfeed_planner::{Then, widen_distance};
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{Command, Reply, State as DeviceState, Status, WideSample, register};
use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::time::Instant;

/// How often the device is looked after.
const SERVICE_S: f64 = 0.005;

pub(crate) struct Driver<'a, 'o> {
    device: &'a mut dyn Device,
    recorder: &'a mut Recorder<'o>,
    stream: &'a mut Stream,
    script: &'a mut Script,
    operator: &'a mut Operator,
    persistent: PersistentState,
    /// What the device remembers until this motion has begun.
    pub unfinished_before: Option<Unfinished>,
    watch: Watch,
    period_s: f64,
    states: StateMachine,
    feed_override: FeedOverride,
    /// Requests that the host has yet to see.
    pending: VecDeque<Request>,
    stalled_until_tick: u64,
    pressed_pins: u32,
    stops: Vec<(f64, Pause)>,
}

/// What a driver works with.
pub(crate) struct Parts<'a, 'o> {
    pub device: &'a mut dyn Device,
    pub recorder: &'a mut Recorder<'o>,
    pub stream: &'a mut Stream,
    pub operator: &'a mut Operator,
    pub script: &'a mut Script,
}

impl<'a, 'o> Driver<'a, 'o> {
    /// The device has its settings and is at rest, with no fault.
    pub(crate) fn new(
        Parts { device, recorder, stream, operator, script }: Parts<'a, 'o>,
        lookout: Option<Lookout>,
        persistent: PersistentState,
        period_s: f64,
        override_percent: f64,
    ) -> Self {
        let is_stepped = device.kind() == Kind::Stepped;
        Self {
            device,
            recorder,
            stream,
            script,
            operator,
            persistent,
            unfinished_before: None,
            watch: Watch::new(lookout),
            period_s,
            states: StateMachine::PLANNING,
            feed_override: FeedOverride::new(override_percent, period_s, is_stepped),
            pending: VecDeque::new(),
            stalled_until_tick: 0,
            pressed_pins: 0,
            stops: Vec::new(),
        }
    }

    /// For a new host that finds the device waiting for the operator.
    pub(crate) fn begin_at_program_stop(&mut self) {
        self.states = StateMachine::AT_PROGRAM_STOP;
        self.record_stop(Pause::Program);
    }

    /// For an open path, which goes on from wherever its last motion ended.
    pub(crate) fn begin_from_rest(&mut self) -> Result<(), DeviceError> {
        self.follow_levels();
        self.replan_from_rest(0)
    }

    /// Returns at the end, or at a rest that nobody will resume.
    pub(crate) fn drive(mut self) -> Result<Outcome, DeviceError> {
        let outcome = self.run().and_then(|end| self.close(end));
        if outcome.is_err() {
            // If this does not get through either, the watchdog brakes.
            self.device.command(Command::Hold, &[]).ok();
        }
        outcome
    }

    fn follow_levels(&mut self) {
        let Some(levels) = self.operator.levels() else { return };
        if self.operator.follows_dials {
            (self.feed_override.percent, self.feed_override.dials) =
                (levels.feed_percent, levels.dials);
        }
        if levels.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            self.handle(Event::End(End::Quit));
        }
    }

    fn ticks(&self, seconds: f64) -> u64 {
        (seconds / self.period_s).round() as u64
    }

    fn run(&mut self) -> Result<End, DeviceError> {
        let service_ticks = self.ticks(SERVICE_S).max(1);
        let mut samples = Vec::new();
        loop {
            let now = self.recorder.tick();
            self.take_requests(now)?;
            if (now >= self.stalled_until_tick || self.recorder.has_finished())
                && let Some(end) = self.service(now)?
            {
                return Ok(end);
            }
            // On a grid, so that a stall does not shift all that follows it.
            let due = [self.script.next_tick(), Some(self.stalled_until_tick)];
            let next = due.into_iter().flatten().filter(|&tick| tick > now);
            let next = next.fold((now / service_ticks + 1) * service_ticks, u64::min);
            self.device.wait((next - now) as u32, &mut samples)?;
            self.absorb(samples.drain(..))?;
            if self.pressed_pins & pin::HOLD != 0 {
                self.press(self.pressed_pins & !pin::HOLD)?;
            }
        }
    }

    fn absorb(&mut self, samples: impl Iterator<Item = WideSample>) -> Result<(), DeviceError> {
        self.recorder.absorb(samples, Some(self.stream));
        self.recorder.take_new_tool().map_or(Ok(()), |tool| self.device.put_in_tool(tool))
    }

    fn press(&mut self, pins: u32) -> Result<(), DeviceError> {
        self.pressed_pins = pins;
        self.recorder.start_clock();
        self.device.press(pins)
    }

    /// Buttons act at once. All else waits for a host that is stalled.
    fn take_requests(&mut self, now: u64) -> Result<(), DeviceError> {
        while let Some(request) = self.script.take_due(now).or_else(|| self.operator.take()) {
            match request {
                Request::EmergencyStop => self.press(self.pressed_pins | pin::ESTOP)?,
                Request::Stall { seconds } => {
                    // A stall at the very start finds the motion begun, like any other.
                    if now == 0 && self.stalled_until_tick == 0 {
                        self.service(now)?;
                    }
                    self.recorder.start_clock();
                    self.stalled_until_tick =
                        self.stalled_until_tick.max(now + self.ticks(seconds));
                }
                Request::Quit => {
                    self.stalled_until_tick = now;
                    self.pending.push_back(request);
                }
                Request::FeedHold if now < self.stalled_until_tick => {
                    self.press(self.pressed_pins | pin::HOLD)?;
                    self.pending.push_back(request);
                }
                _ => self.pending.push_back(request),
            }
        }
        Ok(())
    }

    fn service(&mut self, now: u64) -> Result<Option<End>, DeviceError> {
        self.device.write(register::HEARTBEAT, 0)?;
        // In this order: once the status shows a rest, the chunk no longer changes.
        let mut values = [0; 3];
        self.device.read_many(register::STATUS, &mut values)?;
        let [status, pins, chunk] = values;
        let status = Status(status);
        self.stream.follow(chunk);
        self.watch.look(self.device, status)?;
        let has_arrived = !status.state().is_moving()
            && (self.watch.sighting.is_some()
                || (self.state().is_moving() && self.stream.is_at_open_end()));
        // A press of the hold pin outlasts the path.
        let is_held =
            self.state().is_moving() && status.hold_asked() && !self.watch.has_asked_hold();
        match (status.state(), self.state().is_moving()) {
            (DeviceState::Faulted, _) => return Ok(Some(End::Fault(Faults(status.faults())))),
            (DeviceState::Finished, true) => return Ok(Some(End::Finished)),
            _ if has_arrived && self.stream.is_open() => {
                let is_held = is_held || matches!(self.states.goal(), Goal::FeedHold);
                return Ok(Some(if is_held {
                    End::Stopped(Pause::FeedHold)
                } else {
                    End::Finished
                }));
            }
            _ if has_arrived => {
                if is_held {
                    self.handle(Event::DeviceStopping(Pause::FeedHold));
                }
                self.handle(Event::Arrived);
            }
            (_, true) if !self.watch.has_asked_hold() => self.notice_stop(status, chunk, now),
            _ => {}
        }
        if pins & pin::HOLD != 0 {
            self.handle(Event::FeedHold);
        }
        self.follow_levels();
        while let Some(request) = self.pending.pop_front() {
            self.obey(request);
        }
        if let Some(error) = self.recorder.take_failure() {
            self.handle(Event::End(End::Unobserved(error)));
        }
        self.steer(status, now)?;
        self.fill(now)?;
        self.stream.ask_for_path();
        self.keep_persistent_state()?;
        match self.state() {
            State::Planning => self.start()?,
            State::Replanning { not_before_tick, .. } if now >= not_before_tick => self.start()?,
            _ => {}
        }
        self.show();
        let goes_on = self.state() == State::Arrived && self.obstacle().is_none();
        let end = self.states.take_end().or(goes_on.then_some(End::Finished));
        Ok(end.or_else(|| self.hopeless_stop().map(End::Stopped)))
    }

    fn state(&self) -> State {
        self.states.state()
    }

    fn handle(&mut self, event: Event) {
        if let Some(pause) = self.states.handle(event) {
            self.record_stop(pause);
        }
    }

    fn record_stop(&mut self, pause: Pause) {
        self.recorder.start_clock();
        self.stops.push((self.recorder.stop_tick() as f64 * self.period_s, pause));
    }

    fn may_run(&self) -> bool {
        matches!(self.states.goal(), Goal::Run)
    }

    fn is_ending(&self) -> bool {
        matches!(self.states.goal(), Goal::End(_))
    }

    /// What keeps the machine from moving.
    fn obstacle(&self) -> Option<Pause> {
        if !self.may_run() {
            return Some(Pause::FeedHold);
        }
        self.override_stops().then_some(Pause::ZeroOverride)
    }

    fn override_stops(&self) -> bool {
        self.feed_override.percent == 0.0 && !self.stream.ignored().feed_override
    }

    /// Whether the program has switched the feed hold off, and nothing else asks for a stop.
    fn defers_hold(&self) -> bool {
        self.stream.ignored().feed_hold && !self.is_ending() && !self.override_stops()
    }

    /// Turns the status of a device that was moving into events.
    fn notice_stop(&mut self, status: Status, chunk: u32, now: u64) {
        let at_rest = !status.state().is_moving();
        let waits = self.stream.running().is_some_and(|chunk| chunk.then == Then::WaitForOperator);
        let held = (at_rest || status.hold_asked()).then_some(Pause::FeedHold);
        // A trip ends the motion once it has come to rest, and needs no resume.
        match Pause::of(status.cause()).filter(|&pause| pause != Pause::Probe).or(held) {
            _ if at_rest && waits && self.device.kind() != Kind::Stepped => {
                self.handle(Event::ProgramStop);
            }
            Some(Pause::EmptyRing) if self.feed_override.has_just_cut(chunk, now) => {
                self.handle(Event::OverrideLate);
            }
            Some(pause) => self.handle(Event::DeviceStopping(pause)),
            None => {}
        }
        if at_rest {
            self.handle(Event::CameToRest);
        }
    }

    fn obey(&mut self, request: Request) {
        match request {
            Request::FeedHold => self.handle(Event::FeedHold),
            Request::Resume => self.handle(Event::Resume),
            Request::Quit => self.handle(Event::End(End::Quit)),
            Request::FeedOverride { percent } => self.feed_override.percent = percent,
            Request::Stall { .. } | Request::EmergencyStop => {}
        }
    }

    /// Gives the device the commands that lead from the state towards the goal.
    fn steer(&mut self, status: Status, now: u64) -> Result<(), DeviceError> {
        match (self.state(), self.obstacle()) {
            (State::Running, Some(pause)) if !self.defers_hold() => {
                self.device.command(Command::Hold, &[])?;
                self.handle(Event::Stopping(pause));
            }
            // The hold that is under way may be one of the pin, which the device defers.
            (State::Braking(_), Some(_))
                if self.stream.ignored().feed_hold && !self.defers_hold() =>
            {
                self.device.command(Command::Hold, &[])?;
            }
            // A start withdraws a hold before its tail, but would also end a wait for the operator.
            (State::Braking(_), None)
                if status.state() == DeviceState::Running
                    && !self.stream.holds_a_wait()
                    && self.device.command(Command::Start, &[])? == Reply::Done =>
            {
                self.handle(Event::HoldWithdrawn);
                self.stops.pop();
            }
            (State::Stopped(_), None) => self.replan_from_rest(now)?,
            (State::Planning | State::Replanning { .. }, None)
                if !self.feed_override.is_planned() || self.stream.has_grown() =>
            {
                self.replan_from_rest(now)?;
            }
            _ => {}
        }
        if self.state() == State::Running {
            let ticks_into_chunk = self.recorder.ticks_into_chunk();
            self.feed_override.replan_in_motion(self.stream, self.device, ticks_into_chunk, now)?;
        }
        Ok(())
    }

    fn replan_from_rest(&mut self, now: u64) -> Result<(), DeviceError> {
        self.stream.flush(self.device)?;
        self.feed_override.restart(self.stream);
        let wait_ticks = if self.stream.is_open() { 0 } else { self.ticks(REPLAN_S) };
        self.handle(Event::Flushed { not_before_tick: now + wait_ticks });
        Ok(())
    }

    fn fill(&mut self, now: u64) -> Result<(), DeviceError> {
        if matches!(self.state(), State::Stopped(_) | State::Arrived) || self.is_ending() {
            return Ok(());
        }
        match self.stream.gather() {
            Err(refusal) => self.handle(Event::End(End::Refused(refusal))),
            Ok(true) => self.feed_override.note_refill(now),
            Ok(false) => {}
        }
        self.stream.send(self.device)
    }

    fn start(&mut self) -> Result<(), DeviceError> {
        if let Some(pause) = self.obstacle() {
            self.handle(Event::Stopping(pause));
        } else if self.stream.is_ready() && self.watch.arm(self.device)? {
            if self.device.command(Command::Start, &[])? == Reply::Done {
                self.handle(Event::Started);
                self.recorder.end_stop();
                // Until now the device's distance was that of the program before this one.
                if !self.recorder.has_entered() {
                    self.persistent.store(self.device)?;
                }
            } else {
                self.handle(Event::FeedHold);
            }
        }
        Ok(())
    }

    fn keep_persistent_state(&mut self) -> Result<(), DeviceError> {
        let (Some(job), Some(chunk)) = (self.persistent.unfinished, self.stream.running()) else {
            return Ok(());
        };
        let override_percent = self.feed_override.planned_percent().round() as u8;
        let current =
            Unfinished { override_percent, laps: Unfinished::laps_at(chunk.start), ..job };
        self.persistent.unfinished = Some(current);
        if current == job { Ok(()) } else { self.persistent.update(self.device) }
    }

    /// Why the machine is at rest, if neither an operator nor the script will make it go on.
    fn hopeless_stop(&self) -> Option<Pause> {
        let obstacle = self.obstacle().filter(|_| !self.state().is_moving())?;
        let will_resume = self.script.any(|request| request == Request::Resume);
        let will_raise =
            self.script.any(|r| matches!(r, Request::FeedOverride { percent } if percent > 0.0));
        let will_go = (self.may_run() || will_resume) && (!self.override_stops() || will_raise);
        (!will_go && !self.operator.attended()).then(|| self.reason(obstacle))
    }

    /// Why the machine is still stopped, which may not be why it stopped.
    fn reason(&self, obstacle: Pause) -> Pause {
        let pause = self.state().pause();
        pause.filter(|&pause| !self.may_run() && pause != Pause::ZeroOverride).unwrap_or(obstacle)
    }

    fn show(&self) {
        let (state, shown) = (self.state(), self.operator.status.read());
        let phase = match (state, self.obstacle()) {
            (State::Running, _) => Phase::Running,
            (State::Braking(pause), _) => Phase::Braking(pause),
            (_, Some(obstacle)) => Phase::Stopped(self.reason(obstacle)),
            // Between two motions of one run.
            (State::Planning | State::Arrived, None) if shown.phase == Phase::Running => {
                shown.phase
            }
            (_, None) => Phase::Planning,
        };
        let is_asked = state.is_moving() && self.obstacle().is_some();
        let is_plain_hold = matches!(state, State::Running | State::Braking(Pause::FeedHold));
        let stop_awaits = match self.stream.running().filter(|_| is_asked) {
            Some(chunk) if chunk.is_hole => Some("once the tap is out"),
            Some(_) if self.defers_hold() && is_plain_hold => Some("at M53"),
            _ => None,
        };
        let along_run = |chunk: Sent| Distance(self.recorder.origin().0 + chunk.start.0);
        self.operator.status.show(RunStatus {
            phase,
            stop_awaits,
            distance: self.stream.running().map_or(shown.distance, along_run),
            override_percent: self.feed_override.percent,
            buffered_s: if let State::Stopped(_) = state { 0.0 } else { self.stream.buffered_s() },
            ..self.recorder.status(self.period_s)
        });
    }

    fn close(&mut self, end: End) -> Result<Outcome, DeviceError> {
        // An interrupt that came with the end is meant for the next move of a homing.
        if self.pending.contains(&Request::Quit) {
            self.operator.quit.store(true, Ordering::Relaxed);
        }
        if self.feed_override.percent == 0.0 {
            self.script.put_back(Request::FeedOverride { percent: 0.0 });
        }
        let mut samples = Vec::new();
        // The snapshot comes first, so that no tick lies between it and the last sample.
        let last = self.device.snapshot()?;
        // For samples that are on their way, and to show what a fault did to the outputs.
        if self.device.kind() != Kind::Stepped || matches!(end, End::Fault(_)) {
            self.device.wait(1, &mut samples)?;
        }
        self.absorb(samples.into_iter().chain([last]))?;
        if self.pressed_pins != 0 {
            self.press(0)?;
        }
        let finished = matches!(end, End::Finished);
        // An open path has no end of its own, and its outputs last.
        let is_over = !(self.stream.is_open() || (finished && self.stream.lasts()));
        if finished && is_over && !self.recorder.is_lasting() {
            self.recorder.pass_last_events(self.stream);
        }
        // A fault stops the axes at speed, which may lose steps.
        self.persistent.homed &= !matches!(end, End::Fault(_));
        let may_go_on = matches!(end, End::Stopped(_) | End::Quit | End::Unobserved(_));
        if !may_go_on && (is_over || !finished) {
            self.persistent.unfinished = None;
        } else if !self.recorder.has_entered() {
            self.persistent.unfinished = self.unfinished_before;
        }
        match self.unfinished_before {
            Some(_) => self.persistent.store(self.device),
            None => self.persistent.update(self.device),
        }?;
        if is_over && !matches!(end, End::Fault(_)) {
            self.device.order(Command::OutputsOff, &[])?;
        }
        let failure = self.recorder.take_failure().filter(|_| finished);
        Ok(Outcome {
            end: failure.map_or(end, End::Unobserved),
            position: last.coordinates().into(),
            line: self.recorder.latest().line,
            stops: std::mem::take(&mut self.stops),
            fallbacks: self.stream.fallbacks(),
            missed_ticks: self.recorder.missed_ticks(),
            late: last.status.late(),
            sighting: self.watch.sighting,
            distance: match self.recorder.has_entered() {
                true => widen_distance(last.distance, self.stream.reached()),
                false => Distance::default(),
            },
            override_percent: self.feed_override.wanted_percent(),
        })
    }
}
