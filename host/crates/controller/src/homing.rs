//! The homing cycle.

use super::controller::Controller;
use super::error::ControlError;
use super::manual::{ANYWHERE, Manual};
use super::operator::Operator;
use super::outcome::End;
use super::setup::Settings;
use super::turns::{self, TURN_DEG};
use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector, LINEAR_AXES, PerAxis, unit_of};
use knotfeed_machine::{Machine, Switch};
use knotfeed_protocol::number::{to_degrees, to_mm};
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{io, register};

/// Z first, to lift the tool out of the work.
const HOMING_ORDER: PerAxis<usize> = [2, 0, 1, 3, 4, 5];

/// The home switches that a search watches, as `HOME` names them.
#[derive(Clone, Copy, PartialEq)]
enum Watched {
    First = 0,
    Second = register::HOME_SECOND as isize,
    Either = register::HOME_EITHER as isize,
}

/// A move along one axis until a switch changes, in the unit of that axis.
#[derive(Clone, Copy)]
struct Search {
    axis: usize,
    watched: Watched,
    until_active: bool,
    by: f64,
    speed: f64,
}

impl Search {
    fn failure(self) -> ControlError {
        let name = AXIS_NAMES[self.axis];
        let switch = match self.watched {
            Watched::First => format!("{name} home switch"),
            Watched::Second => format!("{name}2 home switch"),
            Watched::Either => format!("{name} and {name}2 home switches"),
        };
        let change = if self.until_active { "trip" } else { "release" };
        ControlError::Failed(format!(
            "the {switch} did not {change} within {:.1} {}; \
             press it by hand and see whether `knotfeed status` shows it",
            self.by.abs(),
            unit_of(self.axis)
        ))
    }
}

impl Controller<'_> {
    /// An axis with no switch is taken to stand at 0.
    pub fn home(&mut self, machine: &Machine, operator: &mut Operator) -> Result<(), ControlError> {
        Manual::new(self, machine, operator)?.home()
    }
}

impl Manual<'_, '_> {
    pub(crate) fn home(&mut self) -> Result<(), ControlError> {
        let (switches, limits) = (self.machine.homing.switches(), &self.machine.limits);
        let lengths = limits.travel.max - limits.travel.min;
        if let Some(axis) =
            (0..LINEAR_AXES).find(|&a| switches[a].is_some() && lengths[a].is_infinite())
        {
            let name = AXIS_NAMES[axis].to_ascii_lowercase();
            return Err(ControlError::Refused(format!(
                "homing needs axis.{name}.travel in the machine file, to know how far to search"
            )));
        }
        // Sets the clock going, and the board's inputs.
        self.homing_settings().apply(self.device, self.machine)?;
        self.persistent.homed = false;
        self.persistent.store(self.device)?;
        for axis in HOMING_ORDER.into_iter().filter(|&axis| limits.has_axis(axis)) {
            if let Some(switch) = switches[axis] {
                self.home_axis(axis, switch, lengths[axis])?;
            } else {
                turns::rename(self.device, axis, 0.0)?;
                self.persistent.zero[axis] = None;
            }
        }
        (self.persistent.homed, self.persistent.homed_rotary_axes) =
            (true, limits.axes().rotary_bits());
        Ok(self.persistent.store(self.device)?)
    }

    fn home_axis(&mut self, axis: usize, switch: Switch, length: f64) -> Result<(), ControlError> {
        let Switch { direction: towards, at, search_speed: fast, back_off, .. } = switch;
        let (travel, is_gantry) =
            (self.machine.limits.travel, self.machine.gantries().contains(axis));
        let parked = (at - towards * back_off).clamp(travel.min[axis], travel.max[axis]);
        let way = 1.1 * if length.is_finite() { length } else { TURN_DEG } + (parked - at).abs();
        let (watched, pins, apart) = match is_gantry {
            true => (Watched::Either, pin::second_home(axis), switch.max_skew + switch.trim.abs()),
            false => (Watched::First, 0, 0.0),
        };

        let search = Search { axis, watched, until_active: true, by: towards * way, speed: fast };
        if self.device.read_pins()? & (pin::home(axis) | pins) == 0 {
            let tripped = self.seek(search)?;
            // The axis may have braked right past a cam.
            if axis >= LINEAR_AXES {
                self.go_along(axis, tripped, fast)?;
            }
        }
        // A switch that is stuck must not send the axis across the machine.
        let by = -towards * (10.0 * back_off + fast + apart);
        let released = self.seek(Search { until_active: false, by, ..search })?;
        let clear = released - towards * back_off;
        self.go_along(axis, clear, fast)?;
        let slowly = Search { by: towards * 3.0 * back_off, speed: switch.latch_speed, ..search };
        let tripped = self.seek(slowly)?;
        let past = match is_gantry {
            true => self.square(slowly, switch, [clear, tripped + towards * apart])?,
            false => self.position()?[axis] - tripped,
        };
        turns::rename(self.device, axis, at + past)?;
        self.go_along(axis, parked, fast)
    }

    /// Finds each switch with both motors moving together, from `clear` to `furthest` at most. So
    /// nothing twists the frame until both are known. Then the second motor alone makes up the
    /// difference. Returns how far the first stands past its switch.
    fn square(
        &mut self,
        slowly: Search,
        switch: Switch,
        [clear, furthest]: [f64; 2],
    ) -> Result<f64, ControlError> {
        let (axis, name) = (slowly.axis, AXIS_NAMES[slowly.axis]);
        let too_far = |what: String| {
            ControlError::Failed(format!(
                "{what}, and max_skew_mm is {}: check both switches and their wires, and whether \
                 a motor has lost steps; the gantry has not been twisted",
                switch.max_skew
            ))
        };
        let mut trips = [0.0; 2];
        for (trip, (watched, suffix)) in
            trips.iter_mut().zip([(Watched::First, ""), (Watched::Second, "2")])
        {
            self.go_along(axis, clear, switch.search_speed)?;
            let found = self.try_seek(Search { watched, by: furthest - clear, ..slowly })?;
            *trip = found.ok_or_else(|| {
                too_far(format!("the {name}{suffix} home switch did not trip after the other one"))
            })?;
        }
        let lag = trips[1] - trips[0] - switch.trim;
        if lag.abs() > switch.max_skew {
            return Err(too_far(format!("the {name} gantry is {:.3} mm out of square", lag.abs())));
        }
        self.go_along(axis, clear, switch.search_speed)?;
        let target = self.position()? + AxisVector::unit(axis) * lag;
        let settings = Settings { still_motors: io::still_first(axis), ..self.homing_settings() };
        let end = self.go(target, switch.latch_speed, settings);
        self.device.write(io::STILL_MOTORS, 0)?;
        self.expect_arrival(end?)?;
        Ok(clear - trips[0])
    }

    fn seek(&mut self, search: Search) -> Result<f64, ControlError> {
        self.try_seek(search)?.ok_or_else(|| search.failure())
    }

    /// Tells where the device saw the switch change, if it did.
    fn try_seek(&mut self, search: Search) -> Result<Option<f64>, ControlError> {
        let Search { axis, watched, until_active, by, speed } = search;
        let (target, armed) =
            (self.position()? + AxisVector::unit(axis) * by, register::home_armed(axis));
        let level = u32::from(until_active) * register::home_level(axis);
        self.device.write(register::HOME, armed | level | watched as u32)?;
        let end = self.go(target, speed, self.homing_settings());
        let found = self.device.read(register::HOME)? & armed == 0;
        self.device.write(register::HOME, 0)?;
        match end? {
            End::Stopped(_) | End::Finished if found => {
                let mut halves = [0; 2];
                self.device.read_many(register::home_position(axis), &mut halves)?;
                let units = i64::from(halves[1]) << 32 | i64::from(halves[0]);
                Ok(Some(if axis < LINEAR_AXES { to_mm(units) } else { to_degrees(units) }))
            }
            end => self.expect_arrival(end).map(|()| None),
        }
    }

    fn go_along(&mut self, axis: usize, to: f64, speed: f64) -> Result<(), ControlError> {
        let mut target = self.position()?;
        target[axis] = to;
        let end = self.go(target, speed, self.homing_settings())?;
        self.expect_arrival(end)
    }

    fn homing_settings(&self) -> Settings {
        let switches = self.machine.homing.switches();
        let shared = AxisSet::of(|axis| switches[axis].is_some_and(|switch| switch.is_limit));
        Settings {
            travel: ANYWHERE,
            ignored_limits: shared.0,
            ..Settings::new(self.machine, AxisVector::ZERO)
        }
    }
}
