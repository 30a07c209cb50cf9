//! What a machine file may say, but seldom means.

use super::document::Document;
use super::limits::{Limit, Limits, MAX_BRAKING_TICKS};
use knotfeed_geometry::{AXIS_NAMES, LINEAR_AXES, PerAxis};
use knotfeed_text::Diagnostic;

/// 150 m/min: beyond the fastest gantries, and a usual rapid when read as mm/min.
const UNHEARD_OF_MM_PER_S: f64 = 2500.0;
/// 600 turns a minute: beyond a direct-drive table.
const UNHEARD_OF_DEG_PER_S: f64 = 3600.0;
/// An axis that is built for this speed reaches it in well under `LONG_RUN_UP_S`.
const FAST_MM_PER_S: f64 = 300.0;
const LONG_RUN_UP_S: f64 = 2.0;
/// Machines build their acceleration up in some tens of milliseconds.
const LONG_RAMP_S: f64 = 1.0;
const STEP_TIMES: [&str; 4] =
    ["motors.pulse_us", "motors.space_us", "motors.setup_us", "motors.hold_us"];

/// The limits on speed, acceleration and jerk of an axis.
fn of_axis(axis: usize) -> [Limit; 3] {
    [Limit::AxisVelocity(axis), Limit::AxisAcceleration(axis), Limit::AxisJerk(axis)]
}

const OF_PATH: [Limit; 3] = [Limit::Velocity, Limit::TangentialAcceleration, Limit::FeedJerk];

impl Document {
    /// The slips that show whatever the program is.
    pub fn slips(&self) -> Vec<Diagnostic> {
        let groups: Vec<_> = self.machine.limits.axes().map(of_axis).chain([OF_PATH]).collect();
        let mut found: Vec<_> = groups.iter().filter_map(|&it| self.wrong_unit(it)).collect();
        if groups.iter().all(|[_, acceleration, _]| !self.sets_limit(*acceleration)) {
            found.push(self.warning(
                "axis",
                "nothing limits the acceleration, so a motor may lose steps at each start",
                "set axis.x.acceleration, and the same for y and z, in mm/s²",
            ));
        }
        found
    }

    /// For each axis that is about to move, the limits that other axes have and it lacks.
    pub fn unlimited_axes(&self, moving: PerAxis<bool>) -> Vec<Diagnostic> {
        let limits = &self.machine.limits;
        let unlimited = |(axis, name): (usize, char)| {
            let is_lacking = |&(order, _): &(usize, &str)| {
                let has = |limit| limits.get(limit).is_finite();
                limits.axes().any(|other| has(of_axis(other)[order]))
                    && !self.sets_limit(of_axis(axis)[order])
                    && !has(OF_PATH[order])
            };
            let kinds = ["velocity", "acceleration", "jerk"].into_iter().enumerate();
            let lacking: Vec<_> = kinds.filter(is_lacking).map(|(_, kind)| kind).collect();
            let message = format!(
                "{} moves with no limit on its {}, though another axis has one",
                name.to_ascii_uppercase(),
                lacking.join(" or ")
            );
            let help = format!("set axis.{name}.{}; write inf if it has none", lacking.first()?);
            Some(self.warning(&format!("axis.{name}"), &message, &help))
        };
        let axes = AXIS_NAMES.map(|name| name.to_ascii_lowercase()).into_iter().enumerate();
        axes.filter(|&(axis, _)| moving[axis]).filter_map(unlimited).collect()
    }

    /// What a simulation does well without, and a real machine does not.
    pub fn unset_for_real_device(&self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        if let Some(motors) = &self.machine.motors
            && !STEP_TIMES.iter().any(|key| self.sets(key))
        {
            let message = format!(
                "no step times are set, and pulses of {} us with {} us round a change of direction \
                 are too short for many drives, which then lose steps unnoticed",
                motors.pulse_us.0, motors.hold_us.0
            );
            let help = "set motors.pulse_us, space_us, setup_us and hold_us from the drive's \
                        manual; docs/board.md lists common drives";
            found.push(self.warning("motors", &message, help));
        }
        let seconds = self.machine.motors.iter().flat_map(|it| it.each()).filter(|it| it.is_second);
        for name in
            seconds.filter(|it| !self.machine.gantries().contains(it.axis)).map(|it| it.name())
        {
            found.push(self.warning(
                &format!("motors.{name}"),
                &format!("homing does not square the gantry of motors.{name}"),
                &format!("give each of its motors a home switch, the second as inputs.home_{name}"),
            ));
        }
        let spindle = &self.machine.spindle;
        if spindle.spin_up_s().is_none() && !spindle.burns() {
            found.push(self.warning(
                "spindle",
                "spindle.spin_up_s is not set, so a cut may start before the spindle is up to speed",
                "set it to the seconds that the spindle needs, or to 0 if your programs wait with G4",
            ));
        }
        found
    }

    /// `inf` counts: it says that the writer has thought of the limit.
    fn sets_limit(&self, limit: Limit) -> bool {
        self.sets(&limit.to_string())
    }

    fn wrong_unit(&self, group: [Limit; 3]) -> Option<Diagnostic> {
        let limits = &self.machine.limits;
        let [speed, acceleration, jerk] = group.map(|limit| limits.get(limit));
        let [speed_key, _, jerk_key] = group.map(|limit| limit.to_string());
        let is_out_of_reach = speed >= FAST_MM_PER_S && speed / acceleration > LONG_RUN_UP_S;
        let (axis, unit) = (group[0].axis().unwrap_or(0), group[0].unit());
        let unheard_of =
            if axis < LINEAR_AXES { UNHEARD_OF_MM_PER_S } else { UNHEARD_OF_DEG_PER_S };
        if speed.is_finite() && (speed > unheard_of || is_out_of_reach) {
            let message =
                format!("{speed_key} = {speed} looks like {unit}/min, but is read as {unit}/s");
            let help = format!("{speed} {unit}/min is {} {unit}/s", rounded(speed / 60.0));
            return Some(self.warning(&speed_key, &message, &help));
        }
        if acceleration.is_finite() && acceleration / jerk > LONG_RAMP_S {
            let message = format!(
                "with {jerk_key} = {jerk} the acceleration takes {} s to build up",
                rounded(acceleration / jerk)
            );
            let help = "jerk is in mm/s³, not the mm/s of printers' firmware; \
                        20 times the acceleration is a fair start";
            return Some(self.warning(&jerk_key, &message, help));
        }
        let swept: Limits = limits.swept();
        let reached = swept.bounded().get(group[0]);
        (speed.is_finite() && reached < swept.get(group[0])).then(|| {
            let reached = reached / limits.mm_per_unit[axis];
            let message =
                format!("{speed_key} = {speed} is cut to {} {unit}/s", rounded(reached));
            let help = format!(
                "a stop may take {} ticks at most; check the acceleration, the jerk and servo.period_ms",
                MAX_BRAKING_TICKS
            );
            self.warning(&speed_key, &message, &help)
        })
    }
}

/// To four digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
