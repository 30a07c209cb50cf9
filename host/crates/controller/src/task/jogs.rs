//! Jogs, from idle or from a hold. They have a queue of their own, which a cancel drops.

use super::command::Rejection;
use super::desk::{ClientId, Desk};
use super::queue::{self, Queue, Queued};
use super::snapshot::MachineState;
use crate::error::Interlock;
use crate::faults::limits_among;
use crate::jog::JogBounds;
use crate::lookout::Lookout;
use crate::setup::Settings;
use knotfeed_gcode::Extent;
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_protocol::status::pin;
use knotfeed_toolpath::{Action, Feed, Join, Move, Outputs, Spindle, Step};
use std::time::{Duration, Instant};

/// As in Grbl. A joystick sends a jog for each acknowledgement, so more would make it lag.
const QUEUED_JOGS: usize = 15;
/// A continuous jog ends when its client has been quiet for this long.
const KEEP_JOGGING: Duration = Duration::from_millis(300);
/// No step of a slower jog could be told from rounding.
const LEAST_RATE: f64 = 1e-3;
/// A jog with more than this share along the one that tripped the probe would press it further.
const FURTHER_IN_SHARE: f64 = 0.01;

pub(super) fn straight(line: u32, [start, end]: [AxisVector; 2], feed: Feed) -> Step {
    let step = Move { curve: Curve::Line { start, end }, feed, join: Join::Exact };
    Step { line, action: Action::Move(step) }
}

impl Desk {
    fn jog_bounds(&self) -> JogBounds {
        JogBounds {
            knows_travel: self.is_homed || self.machine.homing.optional,
            pressed_limits: limits_among(self.status.read().pins),
        }
    }

    /// Where the next jog begins.
    pub(super) fn jog_start(&self) -> AxisVector {
        self.aside.as_ref().map_or(self.status.read().position, |queue| queue.end)
    }

    pub(super) fn has_room_to_jog(&mut self) -> bool {
        let running = self.status.read().line;
        self.aside.as_mut().is_none_or(|queue| {
            queue.reach(running);
            queue.lines.len() <= QUEUED_JOGS
        })
    }

    /// Only a spindle and the coolant stay on away from the path. Nothing burns there.
    pub(super) fn unlit(&self, outputs: Outputs) -> Outputs {
        match self.machine.spindle.burns() {
            true => Outputs { spindle: Spindle::Off, speed: 0.0, ..outputs },
            false => outputs,
        }
    }

    /// The queue beside the program. A new one begins with `outputs`.
    pub(super) fn aside(&mut self, outputs: Outputs, lookout: Option<Lookout>) -> &mut Queue {
        let (start, outputs) = (self.status.read().position, self.unlit(outputs));
        let settings = Settings { lookout, ..self.jog_bounds().settings(&self.machine, start) };
        self.aside.get_or_insert_with(|| {
            let mut machine = (*self.machine).clone();
            machine.limits.travel = settings.travel;
            let queue = Queue::new(start, &machine, self.means.features, settings, None);
            queue.push(queue::events(self.last_line, queue::switch(Outputs::default(), outputs)));
            queue
        })
    }

    pub(super) fn jog(
        &mut self,
        client: ClientId,
        (target, is_incremental): (AxisVector, bool),
        rate: f64,
    ) -> Result<(), Rejection> {
        let (bounds, start) = (self.jog_bounds(), self.jog_start());
        if !bounds.knows_travel && !is_incremental {
            return Err(Interlock::NotHomed.into());
        }
        if rate.is_nan() || rate < LEAST_RATE || !target.is_finite() {
            return Err(Rejection::WrongState("a jog needs a direction, and 0.06 mm/min or more"));
        }
        self.require_closed_door()?;
        let rate =
            bounds.admit(&self.machine, [start, target], rate).map_err(Rejection::BeyondTravel)?;
        if start == target {
            return Ok(());
        }
        self.touched_heading.take_if(|_| self.status.read().pins & pin::PROBE == 0);
        if self
            .touched_heading
            .is_some_and(|it| it.dot((target - start).normalize()) > FURTHER_IN_SHARE)
        {
            return Err(Rejection::WrongState("the probe has tripped that way: jog off it"));
        }
        self.last_line = self.next_line();
        let number = self.last_line;
        let outputs =
            self.hold.as_ref().map_or(self.status.read().outputs, |it| it.present_outputs);
        let queue = self.aside(outputs, Some(Lookout::Touch));
        queue.push(vec![straight(number, [start, target], Feed::per_s(rate, start, target))]);
        queue.flush();
        queue.end = target;
        let extent = Extent { min: start.min(target), max: start.max(target) };
        queue.lines.push_back(Queued { number, extent, is_in_machine_coordinates: true });
        if let Some(hold) = &mut self.hold {
            hold.jogger = Some(client);
        }
        self.mover = Some(client);
        self.enter(MachineState::Jogging);
        Ok(())
    }

    pub(super) fn jog_continuously(
        &mut self,
        client: ClientId,
        direction: AxisVector,
        rate: f64,
    ) -> Result<(), Rejection> {
        let start = self.jog_start();
        let end =
            direction.try_normalize().map(|it| self.jog_bounds().end(&self.machine, start, it));
        self.jog(client, (end.unwrap_or(AxisVector::INFINITY), true), rate)?;
        if self.state == MachineState::Jogging {
            self.change_levels(|levels| levels.deadline = Some(Instant::now() + KEEP_JOGGING));
        }
        Ok(())
    }

    pub(super) fn keep_jogging(&self, client: ClientId) {
        if self.mover == Some(client) {
            let later = Instant::now() + KEEP_JOGGING;
            self.change_levels(|levels| levels.deadline = levels.deadline.map(|_| later));
        }
    }
}
