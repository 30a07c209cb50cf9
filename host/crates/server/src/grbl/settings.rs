//! Grbl's `$$` settings, as a view of the machine file.

use super::refusal::{Refusal, code};
use knotfeed_geometry::{AXIS_NAMES, AxisVector, LINEAR_AXES};
use knotfeed_machine::{Level, Limits, Machine};

/// The one setting that belongs to a connection: what its status reports hold.
pub(super) const REPORT_MASK: u16 = 10;
/// For a machine file with no motors or no PWM. Senders divide by these.
const NOMINAL_STEPS_PER_UNIT: f64 = 1000.0;
const NOMINAL_FULL_SPEED: f64 = 1000.0;

pub(super) struct Setting {
    pub(super) number: u16,
    value: f64,
    decimals: usize,
    /// In the machine file. A setting with no key is fixed.
    key: Option<String>,
}

impl Setting {
    pub(super) fn text(&self) -> String {
        self.shown(self.value)
    }

    fn shown(&self, value: f64) -> String {
        format!("{:.*}", self.decimals, if value.is_finite() { value } else { 0.0 })
    }
}

fn mask(bits: impl IntoIterator<Item = bool>) -> f64 {
    bits.into_iter().enumerate().map(|(at, bit)| f64::from(u8::from(bit) << at)).sum()
}

pub(super) fn list(machine: &Machine, report_mask: u8) -> Vec<Setting> {
    let Machine { limits, homing, motors, .. } = machine;
    let (motors, switches) = (motors.as_ref(), homing.switches());
    let (axes, travel) = (limits.axes(), limits.travel.max - limits.travel.min);
    let first_motor = |axis: usize| motors?.each().find(|motor| motor.axis == axis);
    let limit_levels = &machine.inputs.levels()[3..][..LINEAR_AXES];
    let steps_low = motors.is_some_and(|it| it.step == Level::Low);
    let reversed =
        (0..AXIS_NAMES.len()).map(|axis| first_motor(axis).is_some_and(|it| it.reversed));
    let full_speed = machine.pwm.as_ref().map_or(NOMINAL_FULL_SPEED, |pwm| pwm.full_speed.0);
    let towards_low = switches.map(|switch| switch.is_some_and(|it| it.direction < 0.0));
    let debounce_ms = machine.inputs.debounce_s(limits.period_s) * 1e3;
    let common = [
        (0, motors.map_or(10.0, |it| it.pulse_us.0.ceil()), 0, "motors.pulse_us"),
        (1, 255.0, 0, ""),
        (2, if steps_low { axes.0.into() } else { 0.0 }, 0, "motors.step"),
        (3, mask(reversed), 0, "motors.x.reversed, and the same of y and z"),
        (4, mask([motors.is_some_and(|it| it.enable == Level::High)]), 0, "motors.enable"),
        (
            5,
            mask([limit_levels.contains(&Some(Level::High))]),
            0,
            "inputs.limit_x, and the same of y and z",
        ),
        (6, 0.0, 0, ""),
        (REPORT_MASK, report_mask.into(), 0, ""),
        (11, machine.blend_mm, 3, "tolerance.blend_mm"),
        (12, limits.chord_mm, 3, "tolerance.chord_mm"),
        (13, 0.0, 0, ""),
        (20, mask([travel.min_element().is_finite()]), 0, "axis.x.travel, and the same of y and z"),
        (
            21,
            mask([limit_levels.iter().any(Option::is_some)]),
            0,
            "inputs.limit_x, and the same of y and z",
        ),
        (22, mask([switches.iter().any(Option::is_some)]), 0, "homing.x, and the same of y and z"),
        (23, mask(towards_low), 0, "homing.x.end, and the same of y and z"),
        (24, homing.latch_speed.0 * 60.0, 3, "homing.latch_speed"),
        (25, homing.search_speed.0 * 60.0, 3, "homing.search_speed"),
        (26, debounce_ms.ceil(), 0, "inputs.debounce_ms"),
        (27, homing.back_off_mm.0, 3, "homing.back_off_mm"),
        (30, full_speed, 0, "pwm.full_speed"),
        (31, 0.0, 0, ""),
        (32, mask([machine.spindle.laser]), 0, "spindle.laser"),
    ];
    let mut settings = Vec::from(common.map(|(number, value, decimals, key)| Setting {
        number,
        value,
        decimals,
        key: (!key.is_empty()).then(|| key.into()),
    }));
    let bounded: Limits = limits.swept().bounded();
    for (axis, name) in axes.zip(axes.small_letters()) {
        let (ability, mm_per_unit) =
            (bounded.along(AxisVector::unit(axis)), limits.mm_per_unit[axis]);
        let steps = first_motor(axis).map_or(NOMINAL_STEPS_PER_UNIT, |it| it.steps_per_unit);
        let unit = if axis < LINEAR_AXES { "mm" } else { "degree" };
        let of_axis = [
            (100, steps, format!("motors.{name}.steps_per_{unit}")),
            (110, ability.speed / mm_per_unit * 60.0, format!("axis.{name}.velocity")),
            (120, ability.acceleration / mm_per_unit, format!("axis.{name}.acceleration")),
            (130, travel[axis], format!("axis.{name}.travel")),
        ];
        settings.extend(of_axis.map(|(first, value, key)| Setting {
            number: first + axis as u16,
            value,
            decimals: 3,
            key: Some(key),
        }));
    }
    settings.sort_by_key(|setting| setting.number);
    settings
}

/// Senders write settings before a job, such as `$32=1`. One that changes nothing is accepted.
pub(super) fn check_write(settings: &[Setting], number: u16, value: f64) -> Result<(), Refusal> {
    let message = match settings.iter().find(|setting| setting.number == number) {
        None => format!("there is no setting ${number}"),
        Some(setting) if setting.shown(value) == setting.text() => return Ok(()),
        Some(Setting { key: Some(key), .. }) => {
            format!(
                "${number} is read from the machine file: change {key} there, and restart knotfeed serve"
            )
        }
        Some(setting) => format!("${number} is always {}", setting.text()),
    };
    Err(Refusal::new(code::INVALID_STATEMENT, message))
}
