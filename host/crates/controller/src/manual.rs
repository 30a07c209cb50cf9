//! One straight move that no program asks for. Jogs and homing are built from it.

use super::controller::Controller;
use super::error::ControlError;
use super::faults::Faults;
use super::lookout::Lookout;
use super::motion::{Motion, set_up};
use super::operator::Operator;
use super::outcome::End;
use super::pause::Pause;
use super::persistent_state::PersistentState;
use super::planner_thread::Plans;
use super::readout::Readout;
use super::recorder::Recorder;
use super::script::Script;
use super::setup::Settings;
use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_machine::{Machine, Travel};
use knotfeed_planner::Planner;
use knotfeed_toolpath::{Action, Feed, Join, Move, Step};

pub(crate) const ANYWHERE: Travel =
    Travel { min: AxisVector::NEG_INFINITY, max: AxisVector::INFINITY };

/// A device at rest, with no fault and no unfinished program.
pub(crate) struct Manual<'a, 'o> {
    pub device: &'a mut dyn Device,
    pub machine: &'a Machine,
    pub persistent: PersistentState,
    /// That of a service, which takes every tick.
    pub recorder: Option<&'a mut Recorder<'o>>,
    operator: &'a mut Operator,
}

impl<'a> Manual<'a, '_> {
    pub(crate) fn new(
        controller: &'a mut Controller,
        machine: &'a Machine,
        operator: &'a mut Operator,
    ) -> Result<Self, ControlError> {
        let persistent = controller.require_idle()?.persistent;
        Ok(Self { device: controller.device, machine, persistent, recorder: None, operator })
    }

    pub(crate) fn position(&mut self) -> Result<AxisVector, DeviceError> {
        Ok(self.device.snapshot()?.coordinates().into())
    }

    /// `rate` is along X, Y and Z if they move, and else in degrees a second.
    pub(crate) fn go(
        &mut self,
        end: AxisVector,
        rate: f64,
        settings: Settings,
    ) -> Result<End, DeviceError> {
        let start = self.position()?;
        let line = Move {
            curve: Curve::Line { start, end },
            feed: Feed::per_s(rate, start, end),
            join: Join::Stop,
        };
        let step = (start != end).then_some(Step { line: 1, action: Action::Move(line) });
        let (limits, method) =
            (self.machine.limits, Lookout::method(settings.lookout, self.machine));
        let plans: Plans = Box::new(move |feed_scale| {
            let steps = Box::new(step.clone().map(Ok).into_iter());
            Box::new(Planner::new(steps, start, &limits, method, feed_scale))
        });
        let motion = Motion {
            machine: self.machine,
            lookout: settings.lookout,
            plans,
            goes_on: Default::default(),
            override_percent: 100.0,
            persistent: self.persistent,
            unfinished_before: None,
            take_over: None,
            script: &mut Script::default(),
            operator: self.operator,
        };
        let found = set_up(self.device, self.machine, settings)?;
        let outcome = match &mut self.recorder {
            Some(recorder) => {
                recorder.leave_program();
                motion.drive(self.device, recorder)
            }
            None => motion.drive(self.device, &mut Recorder::new(&mut (), found, false, false)),
        }?;
        Ok(match outcome.end {
            End::Finished if outcome.sighting.is_some() => End::Stopped(Pause::Probe),
            end => end,
        })
    }

    pub(crate) fn expect_arrival(&mut self, end: End) -> Result<(), ControlError> {
        let why = match end {
            End::Finished => return Ok(()),
            End::Stopped(pause) => pause.to_string(),
            End::Quit => "interrupted".into(),
            End::Fault(faults) => format!("{}; {}", faults.explain(self.device), Faults::ADVICE),
            End::Refused(refusal) | End::Unanswered(refusal) => refusal.message,
            End::Unobserved(error) => error.to_string(),
        };
        Err(ControlError::Failed(format!("stopped at {}: {why}", Readout(self.position()?))))
    }
}
