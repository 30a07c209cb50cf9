//! The probe, the tool setter, and what a simulated machine has for them to find.

use super::place::Place;
use super::setup::Travel;
use super::value::{Coordinate, Coordinates, Flaw, Folder, Size, ToolNumber, checked_number};
use knotfeed_geometry::{AxisSet, AxisVector, Vector};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

checked_number!(Debounce, 0.0..=20.0, 0.5, "a time from 0 to 20 ms");
checked_number!(FastSpeed, 0.01..=100.0, 5.0, "a speed from 0.01 to 100 mm/s");
checked_number!(SlowSpeed, 0.01..=100.0, 0.5, "a speed from 0.01 to 100 mm/s");
checked_number!(TravelSpeed, 0.01..=1000.0, 10.0, "a speed from 0.01 to 1000 mm/s");
checked_number!(BackOff, 0.01..=100.0, 1.0, "a length from 0.01 to 100 mm");
checked_number!(Allowance, 0.001..=1000.0, f64::INFINITY, "a length from 0.001 to 1000 mm");
checked_number!(Moment, 0.0..=86_400.0, 0.0, "a time from 0 to 86400 s");

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProbeSettings {
    pub debounce_ms: Debounce,
    pub tip_radius_mm: Size,
    pub plate_mm: Size,
    /// Of the first touch and of the second, in a routine or at the tool setter.
    pub fast_speed: FastSpeed,
    pub slow_speed: SlowSpeed,
    /// Of a routine's moves between its touches.
    pub travel_speed: TravelSpeed,
    pub back_off_mm: BackOff,
    log_folder: Option<Folder>,
}

impl ProbeSettings {
    /// The only folder in which a program may make a file.
    pub fn log_folder(&self) -> Option<&Path> {
        self.log_folder.as_ref().map(|folder| folder.0.as_path())
    }

    /// A relative folder counts from the machine file's.
    pub(crate) fn place_beside(&mut self, beside: &Path) {
        self.log_folder.iter_mut().for_each(|folder| folder.0 = beside.join(&folder.0));
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ToolSetter {
    at: Coordinates<3>,
    change_at: Option<Coordinates<3>>,
    search_from_mm: Option<Coordinate>,
    /// By how much a length may differ from the kept one.
    #[serde(default)]
    pub tolerance_mm: Allowance,
}

impl ToolSetter {
    /// Where the machine stands when a tool of no length trips the setter. The rotary axes have no
    /// part in it, and are zero here.
    pub fn at(&self) -> AxisVector {
        Vector::from(self.at.0).resized()
    }

    pub fn change_at(&self) -> Option<AxisVector> {
        self.change_at.map(|place| Vector::from(place.0).resized())
    }

    /// The Z down to which even the longest tool is clear of the setter.
    pub fn search_from_mm(&self) -> Option<f64> {
        self.search_from_mm.map(|z| z.0)
    }

    pub(crate) fn check(&self, travel: &Travel) -> Result<(), &'static str> {
        let is_inside =
            |place: AxisVector| place.xyz().is_within(travel.min.xyz(), travel.max.xyz());
        let above = self.at().with_z(self.search_from_mm().unwrap_or(travel.max.z()));
        if travel.max.z().is_infinite() {
            Err("a tool setter needs axis.z.travel, to know how far up is safe")
        } else if !is_inside(above) || !self.change_at().is_none_or(is_inside) {
            Err("the tool setter, `search_from_mm` and `change_at` must lie within the travel")
        } else if above.z() <= self.at().z().max(travel.min.z()) {
            Err("the search for the tool setter must begin above the Z of `at`")
        } else {
            Ok(())
        }
    }
}

/// Only simulated devices heed it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Simulation {
    #[serde(rename = "solids")]
    corners: Vec<Corners>,
    #[serde(skip)]
    pub solids: Vec<Solid>,
    /// By which the probe's tip is wider in X and Y than the controlled point.
    pub tip_radius_mm: Size,
    tool_lengths_mm: BTreeMap<ToolNumber, Size>,
    pub inputs: Vec<SimulatedInput>,
    skew_mm: Coordinates<3>,
}

impl Simulation {
    /// Gives it its solids, on a machine with these axes.
    pub(crate) fn on(mut self, axes: AxisSet) -> Result<Self, Flaw> {
        for Corners { low, high } in std::mem::take(&mut self.corners) {
            let solid = Solid {
                low: low.on(axes, f64::NEG_INFINITY)?,
                high: high.on(axes, f64::INFINITY)?,
            };
            if solid.low.min(solid.high) != solid.low {
                return Err(low.flaw("a solid's `low` must not be above its `high` on any axis"));
            }
            self.solids.push(solid);
        }
        Ok(self)
    }

    /// For each axis, by how much the side of its second motor starts ahead of the other.
    pub fn skew_mm(&self) -> AxisVector {
        Vector::from(self.skew_mm.0).resized()
    }

    /// How far this tool's tip is below the controlled point.
    pub fn tool_length_mm(&self, tool: u32) -> f64 {
        self.tool_lengths_mm.get(&ToolNumber(tool)).map_or(0.0, |length| length.0)
    }
}

/// A box, in machine coordinates. One that lists no rotary axes is there at every angle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solid {
    pub low: AxisVector,
    pub high: AxisVector,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
struct Corners {
    low: Place,
    high: Place,
}

/// A digital input that is active while an output has been on for a time, as the switch of a clamp
/// is, or with no output from that time on.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SimulatedInput {
    pub input: PinNumber,
    pub output: Option<PinNumber>,
    #[serde(default)]
    pub after_s: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "i64")]
pub struct PinNumber(pub u8);

impl TryFrom<i64> for PinNumber {
    type Error = &'static str;

    fn try_from(number: i64) -> Result<Self, Self::Error> {
        let why = "the digital inputs and outputs have the numbers 0 to 3";
        (0..4).contains(&number).then_some(Self(number as u8)).ok_or(why)
    }
}
