//! The home switches, and how each axis looks for its own.

use super::limits::Limits;
use super::value::{Coordinate, Flaw, checked_number};
use super::wiring::{Inputs, Motors};
use knotfeed_geometry::{AXIS_COUNT, AXIS_NAMES, LINEAR_AXES, PerAxis};
use serde::Deserialize;
use toml::Spanned;

checked_number!(SearchSpeed, 0.01..=1000.0, 10.0, "a speed from 0.01 to 1000 mm/s");
checked_number!(LatchSpeed, 0.001..=100.0, 1.0, "a speed from 0.001 to 100 mm/s");
checked_number!(BackOff, 0.01..=100.0, 2.0, "a length from 0.01 to 100 mm");
checked_number!(Trim, -100.0..=100.0, 0.0, "a length from -100 to 100 mm");
checked_number!(Skew, 0.01..=100.0, 5.0, "a length from 0.01 to 100 mm");
checked_number!(TurningSearch, 0.01..=1000.0, 30.0, "a speed from 0.01 to 1000 deg/s");
checked_number!(TurningLatch, 0.001..=100.0, 1.0, "a speed from 0.001 to 100 deg/s");
checked_number!(TurningBackOff, 0.01..=90.0, 3.0, "an angle from 0.01 to 90 degrees");
checked_number!(Angle, -1e5..=1e5, 0.0, "an angle from -100000 to 100000 degrees");

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Homing {
    /// Whether programs may run before homing.
    pub optional: bool,
    /// These three are of X, Y and Z.
    pub search_speed: SearchSpeed,
    pub latch_speed: LatchSpeed,
    pub back_off_mm: BackOff,
    x: Option<Spanned<LinearKeys>>,
    y: Option<Spanned<LinearKeys>>,
    z: Option<Spanned<LinearKeys>>,
    a: Option<Spanned<RotaryKeys>>,
    b: Option<Spanned<RotaryKeys>>,
    c: Option<Spanned<RotaryKeys>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct LinearKeys {
    end: End,
    at_mm: Coordinate,
    #[serde(default)]
    is_limit: bool,
    trim_mm: Option<Trim>,
    max_skew_mm: Option<Skew>,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct RotaryKeys {
    end: End,
    at_deg: Angle,
    #[serde(default)]
    is_limit: bool,
    #[serde(default)]
    search_speed: TurningSearch,
    #[serde(default)]
    latch_speed: TurningLatch,
    #[serde(default)]
    back_off_deg: TurningBackOff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum End {
    Low = -1,
    High = 1,
}

/// A home switch, in the unit of its axis. It is active from where it trips to the end of the
/// travel, or on an axis with no end, over some degrees of each turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switch {
    /// The way to it, as 1 or -1.
    pub direction: f64,
    /// The machine coordinate at which it trips.
    pub at: f64,
    /// Whether it is wired to the axis's limit input too.
    pub is_limit: bool,
    pub search_speed: f64,
    pub latch_speed: f64,
    /// How far to leave it before the slow approach, and after it.
    pub back_off: f64,
    /// On a square gantry, the second motor's switch trips at `at` plus this.
    pub trim: f64,
    /// How far apart a gantry's two switches may trip, beside the trim.
    pub max_skew: f64,
}

impl Homing {
    pub fn switches(&self) -> PerAxis<Option<Switch>> {
        let linear = |keys: &LinearKeys| Switch {
            direction: f64::from(keys.end as i8),
            at: keys.at_mm.0,
            is_limit: keys.is_limit,
            search_speed: self.search_speed.0,
            latch_speed: self.latch_speed.0,
            back_off: self.back_off_mm.0,
            trim: keys.trim_mm.unwrap_or_default().0,
            max_skew: keys.max_skew_mm.unwrap_or_default().0,
        };
        let rotary = |keys: &RotaryKeys| Switch {
            direction: f64::from(keys.end as i8),
            at: keys.at_deg.0,
            is_limit: keys.is_limit,
            search_speed: keys.search_speed.0,
            latch_speed: keys.latch_speed.0,
            back_off: keys.back_off_deg.0,
            trim: 0.0,
            max_skew: 0.0,
        };
        let [x, y, z] = self.linear().map(|keys| Some(linear(keys?.get_ref())));
        let [a, b, c] = self.rotary().map(|keys| Some(rotary(keys?.get_ref())));
        [x, y, z, a, b, c]
    }

    fn linear(&self) -> [Option<&Spanned<LinearKeys>>; LINEAR_AXES] {
        [&self.x, &self.y, &self.z].map(Option::as_ref)
    }

    fn rotary(&self) -> [Option<&Spanned<RotaryKeys>>; AXIS_COUNT - LINEAR_AXES] {
        [&self.a, &self.b, &self.c].map(Option::as_ref)
    }

    pub(crate) fn check(
        &self,
        limits: &Limits,
        motors: Option<&Motors>,
        inputs: &Inputs,
    ) -> Result<(), Flaw> {
        let name = |axis: usize| AXIS_NAMES[axis].to_ascii_lowercase();
        for (axis, keys) in self.linear().into_iter().enumerate() {
            let squares = |it: &&Spanned<LinearKeys>| {
                it.get_ref().trim_mm.is_some() || it.get_ref().max_skew_mm.is_some()
            };
            if let Some(keys) = keys.filter(squares)
                && !motors.is_some_and(|motors| inputs.can_square(motors, axis))
            {
                let message = format!(
                    "`trim_mm` and `max_skew_mm` are for a gantry: add motors.{0}2 and inputs.home_{0}2",
                    name(axis)
                );
                return Err(Flaw { mark: keys.span(), message });
            }
        }
        for (axis, keys) in (LINEAR_AXES..).zip(self.rotary()) {
            if let Some(keys) = keys.filter(|_| !limits.has_axis(axis)) {
                let message = format!("homing.{0} needs [axis.{0}]", name(axis));
                return Err(Flaw { mark: keys.span(), message });
            }
        }
        Ok(())
    }
}
