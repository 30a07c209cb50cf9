//! Sets up the motor outputs and the inputs of a board, from the machine file.

use super::device::{Device, DeviceError, tick_clocks};
use super::features::Features;
use knotfeed_geometry::{AXIS_NAMES, LINEAR_AXES};
use knotfeed_machine::{Inputs, Level, Machine, Motor, Motors, Pwm};
use knotfeed_protocol::io::{self, axis, invert, role, trip};
use knotfeed_protocol::number::{AS_MM_PER_DEGREE, UNITS_PER_SPEED};
use knotfeed_protocol::{feature, register};
use std::time::Duration;

/// The weight of a step or a count, whichever is longer.
const MAX_WEIGHT: f64 = (1 << 30) as f64;
/// Beyond this ratio of steps to counts, the rounding of the weights would show as an error.
const MAX_RATIO: f64 = 1000.0;
/// How often the board is asked whether the drives have had their time.
const READY_POLL: Duration = Duration::from_millis(2);

type Writes = Vec<(usize, u32)>;

/// Checks all before it writes anything, and ends with the drives enabled unless a fault is latched.
pub fn configure(device: &mut dyn Device, machine: &Machine) -> Result<(), DeviceError> {
    let identity = device.read(io::IDENTITY)?;
    if identity & !io::HAS_ENCODERS != io::IDENTITY_VALUE {
        return Err(DeviceError::Failed(format!(
            "the board's motor block has the unknown format {identity:#010x}; \
             load the bitstream of this knotfeed"
        )));
    }
    let clock_hz = f64::from(device.read(register::CLOCK_HZ)?);
    let features = Features::of(device)?;
    if machine.spindle.laser {
        features.require(feature::PWM_IN_STEP, "spindle.laser")?;
    }
    let has_encoders = identity & io::HAS_ENCODERS != 0;
    let board =
        Board { clock_hz, has_encoders, has_extra_motors: features.has(feature::EXTRA_MOTORS) };
    let no_motors = "a board needs [motors] in the machine file, with steps_per_mm for x, y and z";
    let motors = machine.motors.as_ref().ok_or(DeviceError::Unsuited(no_motors.into()))?;
    if let Some(extra) =
        motors.each().find(|it| it.output >= LINEAR_AXES && !board.has_extra_motors)
    {
        let what = format!("motors.{} on output {}", extra.name(), extra.output + 1);
        return Err(DeviceError::Unsuited(match features.has(feature::SIX_AXES) {
            true => format!("{what}: this board has pins for {LINEAR_AXES} motors only"),
            false => Features::lack(&what),
        }));
    }
    let writes = board.settings(machine, motors).map_err(DeviceError::Unsuited)?;

    let was_enabled = device.read(io::ENABLE)? == 1;
    for (register, value) in writes {
        device.write(register, value)?;
    }
    device.write(io::ENABLE, 1)?;
    if !features.has(feature::ENABLE_DELAY) && device.read(io::ENABLE)? == 1 && !was_enabled {
        std::thread::sleep(Duration::from_secs_f64(motors.enable_delay_ms.0 * 1e-3));
    }
    await_drives(device)
}

/// Waits until drives that have just been enabled have had their time, so that their alarm counts.
pub(crate) fn await_drives(device: &mut dyn Device) -> Result<(), DeviceError> {
    while device.read(io::ENABLE)? == 1 && device.read(io::ENABLE_DELAY_CLOCKS)? != 0 {
        std::thread::sleep(READY_POLL);
    }
    Ok(())
}

/// What has raised the board's fault, in words. Nothing on a device with no motor block.
pub fn trips(device: &mut dyn Device) -> Result<Vec<String>, DeviceError> {
    let bits = device.read(io::TRIPS)?;
    let kinds = [
        (trip::OVERRUN_X, "the steps fell behind"),
        (trip::FOLLOWING_ERROR_X, "following error"),
        (trip::ENCODER_X, "the encoder lost a count"),
    ];
    let each_axis = kinds.into_iter().flat_map(|(first, what)| {
        let tripped = (0..LINEAR_AXES).filter(move |axis| bits & first << axis != 0);
        tripped.map(move |axis| format!("{what} on {}", AXIS_NAMES[axis]))
    });
    let alarm = match Features::of(device)?.has(feature::ENABLE_DELAY) {
        true => "drive alarm".into(),
        false => {
            format!("drive alarm ({})", Features::lack("a drive that shows it until it is enabled"))
        }
    };
    let overruns = (LINEAR_AXES..io::MOTORS)
        .filter(|output| bits & trip::OVERRUN_4 << (output - LINEAR_AXES) != 0);
    let overruns = overruns.map(|output| format!("the steps fell behind on output {}", output + 1));
    Ok(each_axis.chain(overruns).chain((bits & trip::DRIVE_ALARM != 0).then_some(alarm)).collect())
}

struct Board {
    clock_hz: f64,
    has_encoders: bool,
    has_extra_motors: bool,
}

impl Board {
    fn settings(&self, machine: &Machine, motors: &Motors) -> Result<Writes, String> {
        // Ahead of the inputs, or the alarm would count for a moment. At 0 it would always count.
        let delay_clocks = (motors.enable_delay_ms.0 * 1e-3 * self.clock_hz).ceil().max(1.0);
        let mut writes = vec![(io::ENABLE_DELAY_CLOCKS, delay_clocks as u32)];
        require_home_switches(machine, motors)?;
        writes.extend(self.inputs(&machine.inputs, machine));
        writes.extend(self.pwm(machine)?);

        // Every time is rounded up, since a drive's data sheet gives the least.
        let clocks = |us: f64| (us * 1e-6 * self.clock_hz - 1e-6).ceil() as u32;
        let [pulse, space] =
            [motors.pulse_us, motors.space_us].map(|us| clocks(us.0).max(io::MIN_PULSE_CLOCKS));
        motors.check(&machine.limits, f64::from(pulse + space) / self.clock_hz).map_err(|why| {
            format!("with times in whole clocks of {} MHz, {why}", self.clock_hz * 1e-6)
        })?;
        writes.extend([
            (io::PULSE_CLOCKS, pulse),
            (io::SPACE_CLOCKS, space),
            (io::SETUP_CLOCKS, clocks(motors.setup_us.0)),
            (io::HOLD_CLOCKS, clocks(motors.hold_us.0)),
        ]);

        let mut inverted = (u32::from(motors.step == Level::Low) * invert::STEPS)
            | (u32::from(motors.enable == Level::Low) * invert::ENABLE);
        for motor in motors.each() {
            if motor.output < LINEAR_AXES {
                let counts_back = motor.encoder.is_some_and(|encoder| encoder.reversed);
                inverted |= (u32::from(motor.reversed) * invert::DIRECTION_X) << motor.output;
                inverted |= (u32::from(counts_back) * invert::ENCODER_X) << motor.output;
            }
            let (first, own) = (io::motor(motor.output), self.motor(motor, machine)?);
            writes.extend(own.into_iter().map(|(register, value)| (first + register, value)));
        }
        writes.push((io::INVERT, inverted));
        if self.has_extra_motors {
            for output in LINEAR_AXES..io::MOTORS {
                let motor = motors.each().find(|motor| motor.output == output);
                let role = motor.map_or(0, |motor| role_of(&motor, &machine.inputs));
                writes.push((io::motor(output) + axis::ROLE, role));
            }
            writes.push((io::STILL_MOTORS, 0));
        }
        Ok(writes)
    }

    fn inputs(&self, inputs: &Inputs, machine: &Machine) -> Writes {
        let (mut wired, mut active_low) = (0, 0);
        for (pin, level) in inputs.levels().into_iter().enumerate() {
            wired |= u32::from(level.is_some()) << pin;
            active_low |= u32::from(level == Some(Level::Low)) << pin;
        }
        let debounce_clocks = inputs.debounce_s(machine.limits.period_s) * self.clock_hz;
        // The levels come first, so that no input counts with the wrong one for a moment.
        vec![
            (io::SAMPLE_CLOCKS, debounce_clocks as u32 / io::DEBOUNCE_SAMPLES),
            (
                io::PROBE_DEBOUNCE_CLOCKS,
                (machine.probe.debounce_ms.0 * 1e-3 * self.clock_hz) as u32,
            ),
            (io::ACTIVE_LOW, active_low),
            (io::WIRED, wired),
        ]
    }

    fn pwm(&self, machine: &Machine) -> Result<Writes, String> {
        let (pwm, clocks, mode) = match (&machine.pwm, machine.spindle.laser) {
            (None, false) => return Ok(vec![(io::PWM_CLOCKS, 0)]),
            (None, true) => {
                return Err("spindle.laser needs pwm.full_speed: only the PWM pin is dark in \
                            a rapid"
                    .into());
            }
            (Some(pwm), false) => (pwm, (self.clock_hz / pwm.frequency_hz.0).round(), 0),
            (Some(pwm), true) => (pwm, self.pulse_clocks(pwm, machine)?, io::PWM_IN_STEP),
        };
        let full = pwm.full_speed.0 * UNITS_PER_SPEED * f64::from(1 << io::PWM_FRACTION_BITS);
        let mut writes = halves(io::PWM_SLOPE, (full / clocks) as u64);
        writes.push((io::PWM_CLOCKS, clocks as u32 | mode));
        Ok(writes)
    }

    /// A laser's period: each tick has a whole number of pulses, and so exactly its own energy.
    fn pulse_clocks(&self, pwm: &Pwm, machine: &Machine) -> Result<f64, String> {
        let period_s = machine.limits.period_s;
        let pulses = pwm.frequency_hz.0 * period_s;
        if pulses < 0.999 {
            return Err(format!(
                "a laser needs a pulse in each tick: set pwm.frequency_hz to {:.0} or more, \
                 or lengthen servo.period_ms",
                period_s.recip()
            ));
        }
        Ok((f64::from(tick_clocks(period_s, self.clock_hz)) / pulses.round()).ceil())
    }

    /// With the registers counted from the output's first.
    fn motor(&self, motor: Motor, machine: &Machine) -> Result<Writes, String> {
        let (name, limits) = (motor.name(), &machine.limits);
        let step_mm =
            if motor.axis < LINEAR_AXES { 1.0 } else { AS_MM_PER_DEGREE } / motor.steps_per_unit;
        let clocks = f64::from(tick_clocks(limits.period_s, self.clock_hz));
        let length = (step_mm * clocks * (1_u64 << io::STEP_FRACTION_BITS) as f64).round() as u64;
        if length >> io::STEP_LENGTH_BITS != 0 {
            return Err(format!("the steps of {name} are too long for this servo.period_ms"));
        }
        let mut writes = halves(axis::STEP_LENGTH, length);
        if motor.output >= LINEAR_AXES {
            return Ok(writes);
        }
        let Some(encoder) = motor.encoder else {
            writes.push((axis::ERROR_LIMIT, 0));
            return Ok(writes);
        };
        let key = format!("motors.{name}.encoder");
        if !self.has_encoders {
            return Err(format!("this board has no pins for encoders: leave {key} out"));
        }
        let count_mm = encoder.counts_per_mm.0.recip();
        let counts_per_s = limits.top_speed(motor.axis) / count_mm;
        let most = self.clock_hz / f64::from(io::ENCODER_EDGE_CLOCKS);
        if counts_per_s > most {
            return Err(format!(
                "{key} gives {counts_per_s:.0} counts a second, and {most:.0} is the most: \
                 lower axis.{name}.velocity"
            ));
        }
        let (longer_mm, error_mm) = (step_mm.max(count_mm), encoder.following_error_mm.0);
        if longer_mm > MAX_RATIO * step_mm.min(count_mm) {
            return Err(format!(
                "{key}.counts_per_mm must be within a factor of {MAX_RATIO} of steps_per_mm"
            ));
        }
        // Steps and counts never come at the same moment.
        if error_mm < step_mm + count_mm {
            return Err(format!(
                "{key}.following_error_mm must be at least a step and a count, {} mm",
                step_mm + count_mm
            ));
        }
        let error_unit = f64::from(1 << io::ERROR_SHIFT);
        let units_per_mm = (MAX_WEIGHT / longer_mm).min(MAX_WEIGHT * error_unit / error_mm);
        let count_weight = (count_mm * units_per_mm).round();
        writes.extend([
            (axis::STEP_WEIGHT, (count_weight * step_mm / count_mm).round() as u32),
            (axis::COUNT_WEIGHT, count_weight as u32),
            (axis::ERROR_LIMIT, (error_mm * units_per_mm / error_unit) as u32),
        ]);
        Ok(writes)
    }
}

fn require_home_switches(machine: &Machine, motors: &Motors) -> Result<(), String> {
    let switches = machine.homing.switches();
    let mut homed = motors.each().filter(|it| !it.is_second && switches[it.axis].is_some());
    match homed.find(|motor| machine.inputs.of_motor(motor)[1].is_none()).map(|it| it.name()) {
        Some(name) => Err(format!(
            "homing.{name} needs its switch: set inputs.home_{name} to \"high\" or \"low\""
        )),
        None => Ok(()),
    }
}

/// Of one of the outputs 4 to 6.
fn role_of(motor: &Motor, inputs: &Inputs) -> u32 {
    let [limit, home] = inputs.of_motor(motor);
    let flags = [
        (motor.is_second, role::SECOND),
        (motor.reversed, role::REVERSED),
        (limit.is_some(), role::LIMIT_WIRED),
        (limit == Some(Level::Low), role::LIMIT_ACTIVE_LOW),
        (home.is_some(), role::HOME_WIRED),
        (home == Some(Level::Low), role::HOME_ACTIVE_LOW),
    ];
    flags
        .iter()
        .filter(|it| it.0)
        .fold(role::IN_USE | role::follows(motor.axis), |all, it| all | it.1)
}

fn halves(register: usize, value: u64) -> Writes {
    vec![(register, value as u32), (register + 1, (value >> 32) as u32)]
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: &str =
        "[path]\nvelocity = 100\n[motors]\ny.steps_per_mm = 80\nz.steps_per_mm = 80\n";

    fn refusal(has_encoders: bool, more: &str) -> String {
        let outcome = Machine::from_toml(&format!("{MACHINE}{more}")).map_err(|e| e.to_string());
        let board = Board { clock_hz: 75e6, has_encoders, has_extra_motors: true };
        outcome.and_then(|it| board.settings(&it, it.motors.as_ref().unwrap())).unwrap_err()
    }

    #[test]
    fn what_a_board_cannot_do_is_refused_by_its_key() {
        let fast = "pulse_us = 0.02\nspace_us = 0.02\nsetup_us = 0\nhold_us = 0";
        let tight = "pulse_us = 0.05\nspace_us = 0.05\nsetup_us = 0\nhold_us = 0";
        let encoder = |keys: &str| format!("x = {{ steps_per_mm = 800, encoder = {{ {keys} }} }}");
        let laser = |more: &str| format!("x.steps_per_mm = 80\n[spindle]\nlaser = true\n{more}");
        for (more, cause) in [
            ("".into(), "missing field `x`"),
            ("x.steps_per_mm = 0".into(), "from 0.25 to 1000000"),
            ("x.steps_per_mm = 2001".into(), "200100 steps a second, and 200000 is the most"),
            (format!("x.steps_per_mm = 100001\n{fast}"), "and 10000000 is the most"),
            (format!("x.steps_per_mm = 100000\n{tight}"), "75 MHz, 100 mm/s at motors.x.steps"),
            ("x.steps_per_mm = 2000\nsetup_us = 100".into(), "when x turns round"),
            (
                "x.steps_per_mm = 80\n[homing]\nz = { end = 'low', at_mm = 0 }".into(),
                "inputs.home_z",
            ),
            (laser(""), "needs pwm.full_speed"),
            (laser("[pwm]\nfull_speed = 255\nfrequency_hz = 900"), "frequency_hz to 1000 or more"),
            (encoder("counts_per_mm = 2e5"), "18750000 is the most"),
            (encoder("counts_per_mm = 0.5"), "within a factor of 1000"),
            (encoder("counts_per_mm = 100, following_error_mm = 0.01"), "0.01125 mm"),
        ] {
            let said = refusal(true, &more);
            assert!(said.contains(cause), "{more}: {said}");
        }
        assert!(refusal(false, &encoder("counts_per_mm = 100")).contains("no pins for encoders"));
    }

    #[test]
    fn a_motor_with_no_speed_limit_is_refused_at_its_section() {
        let text = MACHINE.replace("velocity", "feed_jerk") + "x.steps_per_mm = 80";
        let said = Machine::from_toml(&text).unwrap_err().to_string();
        assert!(said.contains("machine file:3:") && said.contains("axis.x.velocity"), "{said}");
    }
}
