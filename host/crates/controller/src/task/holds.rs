//! Entering a hold, what the operator does in it, and the way back to the path.

use super::command::Rejection;
use super::desk::{Desk, Hold, Order};
use super::jogs::straight;
use super::queue;
use super::snapshot::{MachineState, Notice};
use crate::faults::limits_among;
use crate::interlock;
use crate::pause::Pause;
use crate::probing::{APPROACH_MM, APPROACH_MM_PER_S};
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{Directive, Event, Feed, Outputs, Spindle};
use std::sync::mpsc::channel;

/// A tool that is nearer than this to the place of the hold has not left it.
const ON_PATH_MM: f64 = 1e-10;

impl Desk {
    /// The machine is at rest on its path.
    pub(super) fn enter_hold(&mut self, pause: Pause) {
        let status = self.status.read();
        // A spindle that stands has no speed to show, and an M3 alone should find the last S.
        let is_off = status.outputs.spindle == Spindle::Off;
        let speed = if is_off { self.interpreter.outputs().speed } else { status.outputs.speed };
        self.hold = Some(Hold {
            pause,
            is_in_job: self.owner.or(self.runner).is_some() || self.streamer().is_some(),
            is_at_wait: pause == Pause::Program && status.errand.wait().is_some(),
            errand: status.errand,
            position: status.position,
            line: status.line,
            outputs: status.outputs,
            present_outputs: Outputs { speed, ..status.outputs },
            was_switched: false,
            highest_mm: status.position.z(),
            is_door_open: false,
            jogger: None,
        });
        self.enter(MachineState::Held(pause));
        match pause {
            Pause::FeedHold => {}
            Pause::Program if status.errand.wait().is_none() => {}
            Pause::Program => self.tell(Notice::Message(format!("{pause}{}", status.errand))),
            _ => self.tell(Notice::Message(format!("stopped, since {pause}; resume to go on"))),
        }
    }

    pub(super) fn open_door(&mut self) {
        self.hold.iter_mut().for_each(|hold| hold.is_door_open = true);
        if self.aside.is_some() {
            self.cancel();
            self.opens_door = true;
        } else {
            self.switch_all_off();
        }
    }

    /// By a command to the device, which works where no tick can run: with the hold pin down.
    pub(super) fn switch_all_off(&mut self) {
        let Some(hold) = &mut self.hold else { return };
        hold.was_switched |= hold.present_outputs.spindle != Spindle::Off;
        hold.present_outputs = Outputs { speed: hold.present_outputs.speed, ..Outputs::default() };
        self.orders.push_back((Order::OutputsOff, channel().0));
    }

    pub(super) fn require_closed_door(&self) -> Result<(), Rejection> {
        match self.hold.as_ref().is_some_and(|hold| hold.is_door_open) {
            true => Err(Rejection::WrongState("the door is open: resume or reset first")),
            false => Ok(()),
        }
    }

    /// Changes the outputs until the resume.
    pub(super) fn switch_in_hold(&mut self, change: impl FnOnce(&mut Outputs)) {
        let Some(hold) = &mut self.hold else { return };
        let before = hold.present_outputs;
        change(&mut hold.present_outputs);
        let after = hold.present_outputs;
        hold.was_switched |= (before.spindle, before.speed) != (after.spindle, after.speed);
        let events = queue::switch(self.unlit(before), self.unlit(after));
        if !events.is_empty() {
            let line = self.last_line;
            let queue = self.aside(before, None);
            queue.push(queue::events(line, events));
            queue.flush();
        }
    }

    pub(super) fn toggle_spindle_stop(&mut self) {
        let Some(Hold { outputs: held, is_door_open: false, .. }) = self.hold else { return };
        self.switch_in_hold(|outputs| {
            let is_on = outputs.spindle != Spindle::Off;
            (outputs.spindle, outputs.speed) =
                (if is_on { Spindle::Off } else { held.spindle }, held.speed);
        });
    }

    /// Goes up, over and down to the place of the hold, and starts the spindle before it goes down.
    pub(super) fn resume(&mut self) {
        let Some(Hold { position: target, outputs, present_outputs, .. }) = self.hold else {
            return;
        };
        let status = self.status.read();
        let is_away = self.jog_start().distance(target) > ON_PATH_MM;
        let pressed = limits_among(status.pins);
        if let Err(interlock) =
            interlock::require_for_program(self.is_homed || !is_away, &self.machine, pressed)
        {
            return self.tell(Notice::Message(interlock.to_string()));
        }
        let (from, to) = (self.unlit(present_outputs), self.unlit(outputs));
        let mut switches = queue::switch(from, to);
        // Even if the operator has started it again, that may have been a moment ago.
        let was_switched =
            to.starts_spindle_after(from) || self.hold.as_ref().is_some_and(|it| it.was_switched);
        if was_switched && to.spindle != Spindle::Off {
            switches.push(Event::Dwell { seconds: self.machine.spindle.restart_s() });
        }
        if let Some(hold) = &mut self.hold {
            (hold.is_door_open, hold.present_outputs, hold.was_switched) =
                (false, outputs, was_switched);
        }
        if !is_away && switches.is_empty() && self.aside.is_none() {
            return self.go_on();
        }
        let (line, start, top_mm) =
            (self.last_line, self.jog_start(), self.machine.limits.travel.max.z());
        // With no travel to go by, the highest that the tool has been is all that is known to be free.
        let safe_mm = if top_mm.is_finite() {
            top_mm
        } else {
            self.hold.as_ref().map_or(0.0, |it| it.highest_mm)
        };
        let is_beside = start.with_z(0.0).distance(target.with_z(0.0)) > ON_PATH_MM;
        let over_mm = if is_beside { safe_mm } else { start.z() }.max(start.z()).max(target.z());
        let near = target.with_z((target.z() + APPROACH_MM).min(over_mm));
        let way = [start, start.with_z(over_mm), target.with_z(over_mm), near, target];
        let leg = |k: usize, feed| is_away.then(|| straight(line, [way[k], way[k + 1]], feed));
        let mut steps: Vec<_> =
            [leg(0, Feed::Rapid), leg(1, Feed::Rapid)].into_iter().flatten().collect();
        steps.extend(queue::events(line, switches));
        steps
            .extend(leg(2, Feed::Rapid).into_iter().chain(leg(3, Feed::MmPerS(APPROACH_MM_PER_S))));
        // An event makes sure that the queue runs, even if no move has a length.
        steps.extend(queue::events(line, [Event::Directive(Directive::Line(line))]));
        let queue = self.aside(present_outputs, None);
        queue.push(steps);
        queue.flush();
        queue.end = if is_away { target } else { start };
        self.enter(MachineState::Returning);
    }

    /// The tool is on its path again, with the outputs as they were.
    pub(super) fn go_on(&mut self) {
        // At the next wait, what was asked for at this one would mislead.
        if self.hold.take().is_some_and(|hold| hold.is_at_wait) {
            self.shown_messages.clear();
        }
        self.enter(MachineState::Running);
    }

    /// Notes how high a jog has taken the tool.
    pub(super) fn note_height(&mut self, position: AxisVector) {
        self.hold.iter_mut().for_each(|hold| hold.highest_mm = hold.highest_mm.max(position.z()));
    }
}
