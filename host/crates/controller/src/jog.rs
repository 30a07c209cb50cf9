//! Jogging.

use super::controller::Controller;
use super::error::ControlError;
use super::faults::pressed_limits;
use super::lookout::Lookout;
use super::manual::{ANYWHERE, Manual};
use super::operator::Operator;
use super::setup::Settings;
use super::turns;
use knotfeed_geometry::{AXIS_NAMES, AxisVector, LINEAR_AXES, PerAxis, unit_of};
use knotfeed_machine::{Machine, Travel};
use knotfeed_toolpath::only_turns;

/// Both ends of an axis share an input, so the host cannot tell the way off a pressed switch.
/// In millimetres or degrees, and the same for a second.
const ON_LIMIT_WAY: f64 = 2.0;
const ON_LIMIT_RATE: f64 = 2.0;
/// As far as a program may go.
const REACH: AxisVector = AxisVector::from_array([1e5, 1e5, 1e5, 1e7, 1e7, 1e7]);
/// Bounds the path of a jog that is held on an axis with no end.
const LONGEST_DEG: f64 = 36_000.0;

/// What the words of a jog count from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Frame {
    /// Where the tool stands. This alone needs no homing.
    Incremental,
    Work,
    Machine,
}

impl Controller<'_> {
    /// Where a jog would end, in machine coordinates. An axis with no word stays.
    pub fn jog_target(
        &mut self,
        machine: &Machine,
        frame: Frame,
        words: PerAxis<Option<f64>>,
    ) -> Result<AxisVector, ControlError> {
        let status = match frame {
            Frame::Incremental => self.require_idle(),
            Frame::Work | Frame::Machine => self.require_homed(machine),
        }?;
        let start = status.position();
        let origin = match frame {
            Frame::Incremental => start,
            Frame::Work => status.work_origin(machine),
            Frame::Machine => AxisVector::ZERO,
        };
        let end = |axis: usize| words[axis].map_or(start[axis], |word| origin[axis] + word);
        let end = AxisVector::from_fn(end);
        Ok(if frame == Frame::Incremental { end } else { turns::short_way(machine, start, end) })
    }

    /// Moves in a straight line. Before homing the travel is unknown, and is not checked.
    /// `rate` is along X, Y and Z if they move, and else in degrees a second.
    pub fn jog(
        &mut self,
        machine: &Machine,
        frame: Frame,
        words: PerAxis<Option<f64>>,
        rate: f64,
        operator: &mut Operator,
    ) -> Result<(), ControlError> {
        let target = self.jog_target(machine, frame, words)?;
        Manual::new(self, machine, operator)?.jog(target, rate)
    }
}

/// What bounds a jog from the place where the machine stands.
#[derive(Clone, Copy)]
pub(crate) struct JogBounds {
    /// Before homing the travel is unknown.
    pub knows_travel: bool,
    /// A bit for each axis.
    pub pressed_limits: u32,
}

impl JogBounds {
    fn travel(self, machine: &Machine) -> Travel {
        let Travel { min, max } = if self.knows_travel { machine.limits.travel } else { ANYWHERE };
        Travel { min: min.max(-REACH), max: max.min(REACH) }
    }

    /// The furthest that a jog may go along `direction`.
    pub(crate) fn end(
        self,
        machine: &Machine,
        start: AxisVector,
        direction: AxisVector,
    ) -> AxisVector {
        let Travel { min, max } = self.travel(machine).including(start);
        let room = AxisVector::from_fn(|axis| {
            let way = if direction[axis] > 0.0 {
                max[axis] - start[axis]
            } else {
                start[axis] - min[axis]
            };
            let way =
                if self.pressed_limits >> axis & 1 == 1 { way.min(ON_LIMIT_WAY) } else { way };
            let way = if axis < LINEAR_AXES { way } else { way.min(LONGEST_DEG) };
            if direction[axis] == 0.0 { f64::INFINITY } else { way / direction[axis].abs() }
        });
        (start + direction * room.min_element()).max(min).min(max)
    }

    /// The feed that the jog may have, or why it is refused.
    pub(crate) fn admit(
        self,
        machine: &Machine,
        [start, target]: [AxisVector; 2],
        mut rate: f64,
    ) -> Result<f64, String> {
        let travel = self.travel(machine);
        // From outside the travel, the way in is open.
        let reach = travel.including(start);
        for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
            let (min, max, to) = (travel.min[axis], travel.max[axis], target[axis]);
            let unit = unit_of(axis);
            if !machine.limits.has_axis(axis) && to != start[axis] {
                return Err(format!("the machine has no rotary axis {name}"));
            }
            if !(reach.min[axis] - 1e-9..=reach.max[axis] + 1e-9).contains(&to) {
                return Err(format!(
                    "machine {name}{to:.3} lies beyond the travel of {min} to {max} {unit}"
                ));
            }
            if self.pressed_limits >> axis & 1 == 1 {
                let way = target - start;
                // A rotary axis that keeps pace with X, Y and Z may be faster than they are.
                let pace = if only_turns(start, target) {
                    1.0
                } else {
                    way.xyz().length() / way[axis].abs()
                };
                rate = rate.min(ON_LIMIT_RATE * pace.min(1.0));
                if (to - start[axis]).abs() > ON_LIMIT_WAY + 1e-9 {
                    return Err(format!(
                        "the {name} limit switch is pressed: jog off it by {ON_LIMIT_WAY} {unit} at most"
                    ));
                }
            }
        }
        Ok(rate)
    }

    pub(crate) fn settings(self, machine: &Machine, start: AxisVector) -> Settings {
        let settings = Settings::new(machine, start);
        let travel = if self.knows_travel { settings.travel } else { ANYWHERE };
        Settings { travel, ignored_limits: self.pressed_limits, ..settings }
    }
}

impl Manual<'_, '_> {
    fn jog(&mut self, target: AxisVector, rate: f64) -> Result<(), ControlError> {
        let (machine, start) = (self.machine, self.position()?);
        let bounds = JogBounds {
            knows_travel: self.persistent.is_homed_for(machine) || machine.homing.optional,
            pressed_limits: pressed_limits(self.device)?,
        };
        let rate = bounds.admit(machine, [start, target], rate).map_err(ControlError::Refused)?;
        let settings =
            Settings { lookout: Some(Lookout::Touch), ..bounds.settings(machine, start) };
        let end = self.go(target, rate, settings)?;
        self.expect_arrival(end)
    }
}
