//! What the reader needs to know about a machine: dialect, travel, offsets and tools.

use super::m_codes::{MCode, MCodeMeaning};
use super::place::Place;
use super::value::{Coordinate, Flaw, Folder, Size, checked_number};
use knotfeed_geometry::{AxisSet, AxisVector, Vector};
use serde::{Deserialize, Deserializer};
use std::collections::BTreeMap;
use std::path::PathBuf;

// A wear offset may be negative.
checked_number!(Radius, -1e4..=1e4, 0.0, "a radius from -10000 to 10000 mm");

/// How programs are read.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ProgramSettings {
    pub dialect: Dialect,
    /// The units until a program names its own. Without them, millimetres.
    pub units: Option<Units>,
    /// Whether lines that start with `/` are skipped. Without it, they run.
    pub block_delete: Option<bool>,
    /// How far G73 and G83 keep above the bottom of the last peck.
    pub peck_clearance_mm: Option<Size>,
    /// M codes that pass as events with no effect.
    pub ignore_m: Vec<u16>,
    /// These take the place of any meaning that the dialect has for them.
    pub m_codes: BTreeMap<MCode, MCodeMeaning>,
    /// Where a call looks for a file, after the program's own folder.
    #[serde(deserialize_with = "folders")]
    pub subroutine_folders: Vec<PathBuf>,
    /// Whether X10 is ten units on a Fanuc or Haas too, and not ten of its least steps.
    pub calculator_input: bool,
    /// Whether programs start in G90.1, as those for a Mach3 that is set up so.
    pub absolute_centres: bool,
}

fn folders<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<PathBuf>, D::Error> {
    Ok(Vec::<Folder>::deserialize(input)?.into_iter().map(|folder| folder.0).collect())
}

/// Whose reading holds where controllers disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Dialect {
    #[default]
    LinuxCnc,
    Fanuc,
    Grbl,
    Haas,
    Mach3,
}

impl Dialect {
    /// A Haas speaks Fanuc's language, with additions.
    #[inline]
    pub fn is_like_fanuc(self) -> bool {
        matches!(self, Self::Fanuc | Self::Haas)
    }
}

impl TryFrom<String> for Dialect {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match name.trim().to_lowercase().as_str() {
            "linuxcnc" => Ok(Self::LinuxCnc),
            "fanuc" => Ok(Self::Fanuc),
            "grbl" => Ok(Self::Grbl),
            "haas" => Ok(Self::Haas),
            "mach3" => Ok(Self::Mach3),
            _ => Err(format!(
                "unknown dialect `{name}`, expected `linuxcnc`, `fanuc`, `grbl`, `haas` or `mach3`"
            )),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Units {
    #[default]
    Millimetres,
    Inches,
}

impl Units {
    /// The length of one unit.
    pub fn mm(self) -> f64 {
        match self {
            Self::Millimetres => 1.0,
            Self::Inches => 25.4,
        }
    }
}

impl TryFrom<String> for Units {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        match name.trim().to_lowercase().as_str() {
            "mm" => Ok(Self::Millimetres),
            "inch" => Ok(Self::Inches),
            _ => Err(format!("unknown units `{name}`, expected `mm` or `inch`")),
        }
    }
}

/// The box that the tool must stay in, in machine coordinates. An axis with no limit is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Travel<const N: usize = 6> {
    pub min: Vector<N>,
    pub max: Vector<N>,
}

impl<const N: usize> Travel<N> {
    /// A machine that stands outside its travel may stay as far out as it is.
    pub fn including(self, start: Vector<N>) -> Self {
        Self { min: self.min.min(start), max: self.max.max(start) }
    }
}

/// Stored places, in machine coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offsets {
    /// The origins of G54 to G59 and G59.1 to G59.3.
    pub work: [AxisVector; 9],
    /// Where G28 and G30 go.
    pub home: [AxisVector; 2],
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct OffsetKeys {
    g54: Option<Place>,
    g55: Option<Place>,
    g56: Option<Place>,
    g57: Option<Place>,
    g58: Option<Place>,
    g59: Option<Place>,
    g59_1: Option<Place>,
    g59_2: Option<Place>,
    g59_3: Option<Place>,
    g28: Option<Place>,
    g30: Option<Place>,
}

impl OffsetKeys {
    pub(crate) fn on(self, axes: AxisSet) -> Result<Offsets, Flaw> {
        let k = self;
        let work = [k.g54, k.g55, k.g56, k.g57, k.g58, k.g59, k.g59_1, k.g59_2, k.g59_3];
        let mut offsets = Offsets::default();
        let points = offsets.work.iter_mut().chain(&mut offsets.home);
        for (point, place) in points.zip(work.into_iter().chain([k.g28, k.g30])) {
            if let Some(place) = place {
                *point = place.on(axes, 0.0)?;
            }
        }
        Ok(offsets)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(from = "ToolKeys")]
pub struct Tool {
    /// What G43 adds to each position. A machine file gives only its Z, the length.
    pub offset_mm: AxisVector,
    pub radius_mm: f64,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct ToolKeys {
    length_mm: Coordinate,
    radius_mm: Radius,
}

impl From<ToolKeys> for Tool {
    fn from(keys: ToolKeys) -> Self {
        Self { offset_mm: AxisVector::Z * keys.length_mm.0, radius_mm: keys.radius_mm.0 }
    }
}
