//! What the worker is to do next, and what becomes of the state when it has done that.

use super::desk::{AS_PROGRAMMED, Answer, Braking, Desk, Order};
use super::snapshot::{Alarm, AlarmCause, MachineState, Notice};
use crate::lookout::Sighting;
use crate::outcome::End;
use crate::pause::Pause;
use crate::run_status::RunStatus;
use crate::setup::Settings;
use crate::stream::Stream;
use crate::turns;
use knotfeed_geometry::AxisVector;
use knotfeed_protocol::status::pin;
use knotfeed_toolpath::{Event, Outputs, Spindle};
use std::sync::mpsc::channel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Which {
    Program,
    Aside,
}

pub(super) enum Work {
    Drive(Which, Box<Stream>, Settings),
    Order(Order, Answer),
    /// Turns the outputs off, for a reset.
    SwitchOff,
    Exit,
}

impl Desk {
    /// The machine is at rest. `None` leaves it so for a moment.
    pub(super) fn next_work(&mut self) -> Option<Work> {
        let work = self.find_work();
        self.is_working = work.is_some();
        work
    }

    fn find_work(&mut self) -> Option<Work> {
        if self.is_closing {
            return Some(Work::Exit);
        }
        if let Some((order, answer)) = self.orders.pop_front() {
            return Some(Work::Order(order, answer));
        }
        if matches!(self.braking, Braking::Reset(_)) {
            return Some(Work::SwitchOff);
        }
        if let Some(queue) = &mut self.aside {
            if self.braking != Braking::Cancel && !queue.is_drained() {
                let stream = queue.can_run().then(|| queue.stream.take()).flatten()?;
                return Some(Work::Drive(Which::Aside, Box::new(stream), queue.settings));
            }
            self.end_aside();
        }
        // A stream is idle between its lines, and a press of the pin must not fall into such a gap.
        let is_free = matches!(self.state, MachineState::Idle | MachineState::Running);
        if is_free && self.status.read().pins & pin::HOLD != 0 {
            self.enter_hold(Pause::FeedHold);
        }
        if self.state != MachineState::Running {
            return self
                .turns_to_take_off()
                .map(|turns| Work::Order(Order::TakeOffTurns(turns), channel().0));
        }
        match self.program.as_mut().map(|program| &mut program.queue) {
            Some(queue) if !queue.is_drained() => {
                let stream = queue.can_run().then(|| queue.stream.take()).flatten()?;
                self.status.show(RunStatus { line: 0, ..self.status.read() });
                Some(Work::Drive(Which::Program, Box::new(stream), queue.settings))
            }
            _ => {
                self.become_idle();
                None
            }
        }
    }

    /// Only between jobs, since a queue has the positions by their old names.
    fn turns_to_take_off(&self) -> Option<AxisVector> {
        let is_free = self.state == MachineState::Idle
            && self.activity.is_none()
            && self.runner.or(self.streamer()).is_none();
        let turns_deg = turns::spare_deg(&self.machine, self.status.read().position);
        (is_free && turns_deg != AxisVector::ZERO).then_some(turns_deg)
    }

    fn become_idle(&mut self) {
        self.program.take_if(|program| program.is_shifted);
        if let Some(program) = &mut self.program {
            (program.must_drain, program.ends_in_wait, program.steps_since_move) =
                (false, false, 0);
            program.queue.lines.clear();
            // They may have been switched by hand.
            let Outputs { mist, flood, .. } = self.status.read().outputs;
            let outputs = Outputs { mist, flood, ..self.interpreter.outputs() };
            if outputs != self.interpreter.outputs() {
                self.change_interpreter(|interpreter| interpreter.set_outputs(outputs));
            }
        }
        self.owner = None;
        self.enter(MachineState::Idle);
    }

    /// A jog, the way back or a change of the outputs has ended, or has been given up.
    fn end_aside(&mut self) {
        let is_cancelled = std::mem::take(&mut self.braking) == Braking::Cancel;
        let status = self.status.read();
        (self.aside, self.mover) = (None, None);
        self.change_levels(|levels| levels.deadline = None);
        self.note_height(status.position);
        match (&self.state, &mut self.hold) {
            (MachineState::Returning, _) if !is_cancelled => self.go_on(),
            (_, Some(hold)) => {
                let (pause, wanted) = (hold.pause, hold.present_outputs);
                if is_cancelled {
                    hold.present_outputs = Outputs { speed: wanted.speed, ..status.outputs };
                }
                if is_cancelled
                    && wanted.spindle == Spindle::Off
                    && status.outputs.spindle != Spindle::Off
                {
                    self.switch_all_off();
                }
                self.enter(MachineState::Held(pause));
            }
            (_, None) => {
                self.start_afresh();
                self.enter(MachineState::Idle);
            }
        }
        if std::mem::take(&mut self.opens_door) {
            if self.hold.is_none() {
                self.enter_hold(Pause::FeedHold);
            }
            self.open_door();
        }
    }

    /// The next line begins where the machine stands.
    pub(super) fn start_afresh(&mut self) {
        let position = self.status.read().position;
        (self.program, self.owner) = (None, None);
        self.change_interpreter(|interpreter| interpreter.set_position(position));
    }

    pub(super) fn drive_ended(
        &mut self,
        which: Which,
        stream: Stream,
        end: End,
        sighting: Option<Sighting>,
    ) {
        let running = self.status.read().line;
        let queue = match which {
            Which::Program => self.program.as_mut().map(|program| &mut program.queue),
            Which::Aside => self.aside.as_mut(),
        };
        if let Some(queue) = queue {
            (queue.stream, queue.is_unfinished) = (Some(stream), !matches!(end, End::Finished));
            queue.reach(running);
        }
        match which {
            _ if sighting.is_none() => {}
            // The rest of that path will not run.
            Which::Program => {
                (self.program, self.sighting) = (None, sighting);
                if let Some(Sighting::Trip { .. }) = sighting {
                    self.touched_heading = Some(self.status.read().heading);
                }
            }
            Which::Aside => {
                self.touched_heading = Some(self.status.read().heading);
                self.tell(Notice::Message("the probe has tripped, and ended the jog".into()));
            }
        }
        let braking = self.braking.clone();
        match (which, end) {
            (_, End::Refused(refusal)) => {
                let message =
                    format!("{refusal}; the rest of the queue is dropped: unlock to go on");
                self.reset(Some(Alarm { cause: AlarmCause::Refused, message }));
            }
            // The worker sees to these.
            (_, End::Fault(_) | End::Unobserved(_)) => {}
            _ if matches!(braking, Braking::Reset(_)) => {}
            (Which::Aside, End::Finished) if sighting.is_none() => {}
            // By the probe, the hold pin, a client that went quiet or a host that was late.
            (Which::Aside, _) => {
                self.braking = Braking::Cancel;
                // A jog that was asked for after a cancel is wanted.
                self.jog_cancels += u64::from(braking != Braking::Cancel);
            }
            (Which::Program, end) => self.program_rests(end),
        }
    }

    fn program_rests(&mut self, end: End) {
        let braking = std::mem::take(&mut self.braking);
        let wait = self.status.read().errand.wait();
        let is_skipped = wait == Some(Event::OptionalPause)
            && !self.optional_stop
            && !self.levels().dials.controls.single_block;
        let pause = match end {
            End::Stopped(Pause::Program) if is_skipped => None,
            // The stop has met a tool change, which the operator must hear of.
            End::Quit if wait.is_some() && !is_skipped => Some(Pause::Program),
            End::Stopped(Pause::FeedHold) if braking == Braking::Resumed => None,
            End::Stopped(pause) => Some(pause),
            _ => None,
        };
        match pause.or(matches!(braking, Braking::Hold { .. }).then_some(Pause::FeedHold)) {
            Some(pause) => self.enter_hold(pause),
            None => self.enter(MachineState::Running),
        }
        if braking == (Braking::Hold { is_door_open: true }) {
            self.open_door();
        }
    }

    /// The machine is at rest with its outputs off, after a reset or a fault. An alarm stays.
    pub(super) fn drop_everything(&mut self, fault: Option<Alarm>) {
        let asked = match std::mem::take(&mut self.braking) {
            Braking::Reset(alarm) => alarm,
            _ => None,
        };
        self.leave_check_mode();
        (self.aside, self.hold, self.mover, self.opens_door) = (None, None, None, false);
        (self.activity, self.touched_heading) = (None, None);
        self.shown_messages.clear();
        self.start_afresh();
        self.reset_modes();
        self.chosen_system = None;
        self.change_levels(|levels| {
            let single_block = levels.dials.controls.single_block;
            *levels = AS_PROGRAMMED;
            levels.dials.controls.single_block = single_block;
        });
        match fault.or(asked) {
            Some(alarm) => self.enter(MachineState::Alarm(alarm)),
            None if matches!(self.state, MachineState::Alarm(_)) => {}
            None => self.enter(MachineState::Idle),
        }
    }
}
