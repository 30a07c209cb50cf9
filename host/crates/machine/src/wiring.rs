//! What a board needs to know about a machine: its motors, its switches and its PWM.

use super::limits::Limits;
use super::value::checked_number;
use knotfeed_geometry::{AXIS_NAMES, LINEAR_AXES, ROTARY_AXES, unit_of};
use serde::Deserialize;

/// Of each axis, on any board.
pub(crate) const MAX_STEPS_PER_S: f64 = 1e7;
/// The steps that may queue up while the direction changes. A board trips at 64.
const MAX_QUEUED_STEPS: f64 = 16.0;

checked_number!(PerMm, 0.25..=1e6, f64::NAN, "a number from 0.25 to 1000000 for each mm");
checked_number!(PerDegree, 0.25..=1e6, f64::NAN, "a number from 0.25 to 1000000 for each degree");
checked_number!(FollowingError, 0.001..=100.0, 1.0, "a length from 0.001 to 100 mm");
checked_number!(PulseTime, 0.02..=500.0, 2.5, "a time from 0.02 to 500 us");
checked_number!(TurnTime, 0.0..=500.0, 5.0, "a time from 0 to 500 us");
checked_number!(EnableDelay, 0.0..=5000.0, 200.0, "a time from 0 to 5000 ms");
checked_number!(Debounce, 0.0..=100.0, f64::NAN, "a time from 0 to 100 ms");
checked_number!(Frequency, 10.0..=1e5, 1000.0, "a frequency from 10 to 100000 Hz");
checked_number!(FullSpeed, 0.1..=1e6, f64::NAN, "an S value from 0.1 to 1000000");

/// The voltage at which a signal is active.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    #[default]
    High,
    Low,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Motors {
    x: LinearKeys,
    y: LinearKeys,
    z: LinearKeys,
    a: Option<RotaryKeys>,
    b: Option<RotaryKeys>,
    c: Option<RotaryKeys>,
    x2: Option<SecondKeys>,
    y2: Option<SecondKeys>,
    z2: Option<SecondKeys>,
    #[serde(default)]
    pub pulse_us: PulseTime,
    #[serde(default)]
    pub space_us: PulseTime,
    #[serde(default)]
    pub setup_us: TurnTime,
    #[serde(default)]
    pub hold_us: TurnTime,
    #[serde(default)]
    pub step: Level,
    #[serde(default)]
    pub enable: Level,
    #[serde(default)]
    pub enable_delay_ms: EnableDelay,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct LinearKeys {
    steps_per_mm: PerMm,
    #[serde(default)]
    reversed: bool,
    encoder: Option<Encoder>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct RotaryKeys {
    output: FreeOutput,
    steps_per_degree: PerDegree,
    #[serde(default)]
    reversed: bool,
}

/// It has the steps of the first.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct SecondKeys {
    output: FreeOutput,
    #[serde(default)]
    reversed: bool,
}

/// Counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "i64")]
struct FreeOutput(usize);

impl TryFrom<i64> for FreeOutput {
    type Error = &'static str;

    fn try_from(number: i64) -> Result<Self, Self::Error> {
        let why = "choose output 4, 5 or 6; outputs 1 to 3 are those of x, y and z";
        (4..=6).contains(&number).then(|| Self(number as usize - 1)).ok_or(why)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motor {
    /// Of the board, counted from 0.
    pub output: usize,
    pub axis: usize,
    /// Whether the axis has another motor, which leads in homing.
    pub is_second: bool,
    /// For a millimetre or a degree.
    pub steps_per_unit: f64,
    pub reversed: bool,
    pub encoder: Option<Encoder>,
}

impl Motor {
    /// Its key under `[motors]`, which its inputs end in too.
    pub fn name(&self) -> String {
        let second = if self.is_second { "2" } else { "" };
        format!("{}{second}", AXIS_NAMES[self.axis].to_ascii_lowercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Encoder {
    /// Four for each line.
    pub counts_per_mm: PerMm,
    #[serde(default)]
    pub reversed: bool,
    #[serde(default)]
    pub following_error_mm: FollowingError,
}

/// An input that is left out is not wired.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Inputs {
    hold: Option<Level>,
    estop: Option<Level>,
    alarm: Option<Level>,
    limit_x: Option<Level>,
    limit_y: Option<Level>,
    limit_z: Option<Level>,
    home_x: Option<Level>,
    home_y: Option<Level>,
    home_z: Option<Level>,
    limit_a: Option<Level>,
    limit_b: Option<Level>,
    limit_c: Option<Level>,
    limit_x2: Option<Level>,
    limit_y2: Option<Level>,
    limit_z2: Option<Level>,
    home_a: Option<Level>,
    home_b: Option<Level>,
    home_c: Option<Level>,
    home_x2: Option<Level>,
    home_y2: Option<Level>,
    home_z2: Option<Level>,
    pub probe: Option<Level>,
    digital_0: Option<Level>,
    digital_1: Option<Level>,
    digital_2: Option<Level>,
    digital_3: Option<Level>,
    debounce_ms: Option<Debounce>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pwm {
    #[serde(default)]
    pub frequency_hz: Frequency,
    /// The S value of a duty cycle of 100%.
    pub full_speed: FullSpeed,
}

impl Motors {
    /// The first motors from X on, and then the second ones.
    pub fn each(&self) -> impl Iterator<Item = Motor> {
        let rotary = ROTARY_AXES.zip([self.a, self.b, self.c]).filter_map(|(axis, keys)| {
            let RotaryKeys { output, steps_per_degree, reversed } = keys?;
            let (output, steps_per_unit) = (output.0, steps_per_degree.0);
            Some(Motor { output, axis, is_second: false, steps_per_unit, reversed, encoder: None })
        });
        let seconds = (0..LINEAR_AXES).filter_map(|axis| self.second(axis));
        (0..LINEAR_AXES).map(|axis| self.linear(axis)).chain(rotary).chain(seconds)
    }

    fn linear(&self, axis: usize) -> Motor {
        let LinearKeys { steps_per_mm, reversed, encoder } = [self.x, self.y, self.z][axis];
        let steps_per_unit = steps_per_mm.0;
        Motor { output: axis, axis, is_second: false, steps_per_unit, reversed, encoder }
    }

    pub fn second(&self, axis: usize) -> Option<Motor> {
        let SecondKeys { output, reversed } = (*[self.x2, self.y2, self.z2].get(axis)?)?;
        let output = output.0;
        Some(Motor { output, is_second: true, reversed, encoder: None, ..self.linear(axis) })
    }

    /// Says why these are not the motors of a machine with these limits.
    pub(crate) fn check_axes(&self, limits: &Limits) -> Result<(), String> {
        for (index, motor) in self.each().enumerate() {
            let name = motor.name();
            if !limits.has_axis(motor.axis) {
                return Err(format!("motors.{name} needs [axis.{name}]"));
            }
            if let Some(other) = self.each().take(index).find(|it| it.output == motor.output) {
                let (other, number) = (other.name(), motor.output + 1);
                return Err(format!("motors.{other} and motors.{name} both have output {number}"));
            }
        }
        match limits.axes().find(|&axis| self.each().all(|motor| motor.axis != axis)) {
            Some(axis) => Err(format!(
                "axis.{0} has no motor: add motors.{0}, with `output` and `steps_per_degree`",
                AXIS_NAMES[axis].to_ascii_lowercase()
            )),
            None => Ok(()),
        }
    }

    /// Says why the motors could not follow the fastest motion within `limits`, when a step takes
    /// `step_s` or more.
    pub fn check(&self, limits: &Limits, step_s: f64) -> Result<(), String> {
        for motor in self.each().filter(|motor| !motor.is_second) {
            let (name, axis, per_unit) = (motor.name(), motor.axis, motor.steps_per_unit);
            let (speed, unit) = (limits.top_speed(axis), unit_of(axis));
            let key = if axis < LINEAR_AXES { "steps_per_mm" } else { "steps_per_degree" };
            let most = step_s.recip().min(MAX_STEPS_PER_S);
            if speed.is_infinite() {
                return Err(format!("a motor needs a speed limit: set axis.{name}.velocity"));
            }
            if speed * per_unit > most * (1.0 + 1e-9) {
                let other = match most < MAX_STEPS_PER_S {
                    true => "motors.pulse_us and motors.space_us",
                    false => "the drive's microsteps",
                };
                return Err(format!(
                    "{speed} {unit}/s at motors.{name}.{key} = {per_unit} is {:.0} steps a second, \
                     and {most:.0} is the most: lower axis.{name}.velocity to {:.3}, or lower {other}",
                    speed * per_unit,
                    (most / per_unit * 1e3 + 1e-6).floor() / 1e3,
                ));
            }
            let turn_s = (self.setup_us.0 + self.hold_us.0) * 1e-6;
            let after_turn = limits.axis.acceleration[axis] * (limits.period_s + turn_s);
            if speed.min(after_turn) * per_unit * turn_s > MAX_QUEUED_STEPS {
                return Err(format!(
                    "steps would queue up when {name} turns round: lower axis.{name}.acceleration, \
                     or motors.setup_us and motors.hold_us"
                ));
            }
        }
        Ok(())
    }
}

impl Inputs {
    /// In the order of the protocol's first pins.
    pub fn levels(&self) -> [Option<Level>; 14] {
        let Self { hold, estop, alarm, limit_x, limit_y, limit_z, home_x, home_y, home_z, .. } =
            *self;
        let (probe, [a, b, c, d]) = (self.probe, self.digital());
        [hold, estop, alarm, limit_x, limit_y, limit_z, home_x, home_y, home_z, probe, a, b, c, d]
    }

    /// The limit switch and the home switch of a motor.
    pub fn of_motor(&self, motor: &Motor) -> [Option<Level>; 2] {
        let first = [
            [self.limit_x, self.home_x],
            [self.limit_y, self.home_y],
            [self.limit_z, self.home_z],
            [self.limit_a, self.home_a],
            [self.limit_b, self.home_b],
            [self.limit_c, self.home_c],
        ];
        let second = [
            [self.limit_x2, self.home_x2],
            [self.limit_y2, self.home_y2],
            [self.limit_z2, self.home_z2],
        ];
        if motor.is_second { second[motor.axis] } else { first[motor.axis] }
    }

    /// Whether the axis has a second motor with a home switch of its own.
    pub(crate) fn can_square(&self, motors: &Motors, axis: usize) -> bool {
        motors.second(axis).is_some_and(|second| self.of_motor(&second)[1].is_some())
    }

    /// Refuses a switch that has no pin, since those of a motor come with its output.
    pub(crate) fn check(&self, motors: &Motors) -> Result<(), String> {
        let rotary = ROTARY_AXES.map(|axis| (axis, false));
        for (axis, is_second) in rotary.chain((0..LINEAR_AXES).map(|axis| (axis, true))) {
            let motor = Motor { axis, is_second, ..motors.linear(0) };
            let is_there = motors.each().any(|it| (it.axis, it.is_second) == (axis, is_second));
            if !is_there && self.of_motor(&motor) != [None; 2] {
                let name = motor.name();
                return Err(format!(
                    "inputs.limit_{name} and inputs.home_{name} are pins of a motor's output: \
                     add motors.{name}"
                ));
            }
        }
        Ok(())
    }

    /// Those of M66.
    pub fn digital(&self) -> [Option<Level>; 4] {
        [self.digital_0, self.digital_1, self.digital_2, self.digital_3]
    }

    /// Unless the file says otherwise, short enough for a switch to act within a tick.
    pub fn debounce_s(&self, period_s: f64) -> f64 {
        self.debounce_ms.map_or(period_s / 2.0, |ms| ms.0 * 1e-3)
    }
}
