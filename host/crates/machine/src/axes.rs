//! The `[axis]` tables of the machine file.

use super::kinematics::{Joint, Kinematics, Moves};
use super::limits::{AxisLimits, Limits};
use super::setup::Travel;
use super::transfer::Transfer;
use super::value::{Acceleration, Coordinates, Flaw, Jerk, Velocity, checked_number};
use knotfeed_geometry::{AXIS_NAMES, AxisVector, LINEAR_AXES, PerAxis, ROTARY_AXES, Vector};
use serde::Deserialize;
use toml::Spanned;

// Within these the device resolves an angle as finely as the planner counts on.
checked_number!(Radius, 1.0..=2000.0, f64::NAN, "a radius from 1 to 2000 mm");
checked_number!(
    TurningVelocity,
    0.01..=f64::INFINITY,
    f64::INFINITY,
    "a limit of 0.01 deg/s or more (leave the key out for no limit)"
);
checked_number!(
    TurningChange,
    0.1..=f64::INFINITY,
    f64::INFINITY,
    "a limit of 0.1 or more, in degrees and seconds (leave the key out for no limit)"
);

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Axes {
    x: Axis,
    y: Axis,
    z: Axis,
    a: Option<Spanned<RotaryAxis>>,
    b: Option<Spanned<RotaryAxis>>,
    c: Option<Spanned<RotaryAxis>>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Axis {
    velocity: Velocity,
    acceleration: Acceleration,
    jerk: Jerk,
    travel: Option<AxisTravel>,
    transfer: Transfer,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RotaryAxis {
    radius_mm: Radius,
    #[serde(default)]
    velocity: TurningVelocity,
    #[serde(default)]
    acceleration: TurningChange,
    #[serde(default)]
    jerk: TurningChange,
    travel: Option<AxisTravel>,
    #[serde(default)]
    transfer: Transfer,
    #[serde(default)]
    wrap: bool,
    centre: Option<Coordinates<3>>,
    direction: Option<Coordinates<3>>,
    moves: Option<Moves>,
    on: Option<RotaryName>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum RotaryName {
    A,
    B,
    C,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Coordinates<2>")]
struct AxisTravel {
    min: f64,
    max: f64,
}

impl TryFrom<Coordinates<2>> for AxisTravel {
    type Error = &'static str;

    fn try_from(Coordinates([min, max]): Coordinates<2>) -> Result<Self, Self::Error> {
        (min <= max)
            .then_some(Self { min, max })
            .ok_or("travel is [lowest, highest], in that order")
    }
}

impl RotaryAxis {
    fn limits(&self) -> Axis {
        Axis {
            velocity: Velocity(self.velocity.0),
            acceleration: Acceleration(self.acceleration.0),
            jerk: Jerk(self.jerk.0),
            travel: self.travel,
            transfer: self.transfer,
        }
    }

    /// `None` if the file does not say where it lies.
    fn joint(&self, axis: usize) -> Result<Option<Joint>, &'static str> {
        let Some(centre) = self.centre else {
            let is_described =
                self.direction.is_some() || self.moves.is_some() || self.on.is_some();
            return match is_described {
                true => Err("`direction`, `moves` and `on` need `centre`, a point on the axis"),
                false => Ok(None),
            };
        };
        let direction = self.direction.map_or(Vector::unit(axis - LINEAR_AXES), |it| it.0.into());
        Ok(Some(Joint {
            axis,
            centre: centre.0.into(),
            direction: direction.try_normalize().ok_or("`direction` has no length")?,
            moves: self.moves.unwrap_or(Moves::Part),
            on: self.on.map(|name| LINEAR_AXES + name as usize),
        }))
    }
}

fn flaw(table: &Spanned<RotaryAxis>, message: &str) -> Flaw {
    Flaw { mark: table.span(), message: message.into() }
}

impl Axes {
    fn rotary(&self) -> impl Iterator<Item = (usize, &Spanned<RotaryAxis>)> {
        let tables = ROTARY_AXES.zip([&self.a, &self.b, &self.c]);
        tables.filter_map(|(axis, table)| Some((axis, table.as_ref()?)))
    }

    /// With none along the path.
    pub(crate) fn limits(&self) -> Limits {
        let absent = Axis::default();
        let mut axes = [self.x, self.y, self.z, absent, absent, absent];
        let mut mm_per_unit = <Limits>::NONE.mm_per_unit;
        for (axis, table) in self.rotary() {
            axes[axis] = table.get_ref().limits();
            mm_per_unit[axis] = table.get_ref().radius_mm.0.to_radians();
        }
        let each = |value: fn(&Axis) -> f64| AxisVector::from_fn(|axis| value(&axes[axis]));
        Limits {
            transfers: axes.map(|axis| axis.transfer),
            mm_per_unit,
            travel: Travel {
                min: each(|axis| axis.travel.map_or(f64::NEG_INFINITY, |travel| travel.min)),
                max: each(|axis| axis.travel.map_or(f64::INFINITY, |travel| travel.max)),
            },
            axis: AxisLimits {
                velocity: each(|axis| axis.velocity.0),
                acceleration: each(|axis| axis.acceleration.0),
                jerk: each(|axis| axis.jerk.0),
            },
            ..Limits::NONE
        }
    }

    pub(crate) fn wraps(&self) -> Result<PerAxis<bool>, Flaw> {
        let mut wraps = PerAxis::default();
        for (axis, table) in self.rotary().filter(|it| it.1.get_ref().wrap) {
            if table.get_ref().travel.is_some() {
                let why = "an axis that wraps turns without end: remove `wrap` or `travel`";
                return Err(flaw(table, why));
            }
            wraps[axis] = true;
        }
        Ok(wraps)
    }

    /// `None` unless the file says where each rotary axis lies.
    pub(crate) fn kinematics(&self) -> Result<Option<Kinematics>, Flaw> {
        let mut joints = Vec::new();
        for (axis, table) in self.rotary() {
            joints.extend(table.get_ref().joint(axis).map_err(|why| flaw(table, why))?);
        }
        let Some((_, last)) = self.rotary().last().filter(|_| !joints.is_empty()) else {
            return Ok(None);
        };
        if let Some((axis, table)) = self.rotary().find(|it| it.1.get_ref().centre.is_none()) {
            let name = AXIS_NAMES[axis];
            return Err(flaw(
                table,
                &format!("{name} needs its `centre` too, as another axis has one"),
            ));
        }
        Kinematics::new(joints).map(Some).map_err(|why| flaw(last, &why))
    }
}
