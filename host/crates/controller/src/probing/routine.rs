//! What a routine looks for, and what it reports.

use super::fault::ProbeFault;
use knotfeed_geometry::{AXIS_NAMES, AxisVector, LINEAR_AXES};
use serde::de::IntoDeserializer;
use serde::de::value::Error;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;

const MOST_MM: f64 = 10_000.0;

/// It starts where the tool stands, and moves along the axes of the work system in force.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Routine {
    pub target: Target,
    /// How far a touch searches. By default [`Routine::REACH_MM`].
    #[serde(default)]
    pub reach_mm: Option<f64>,
    /// In place of the machine file's.
    #[serde(default)]
    pub tip_radius_mm: Option<f64>,
    /// Whether it leaves the offsets and the tools as they are.
    #[serde(default)]
    pub only_measures: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Target {
    /// The surface under a touch plate, whose thickness is by default the machine file's.
    Plate {
        thickness_mm: Option<f64>,
    },
    /// A side of the stock.
    Edge {
        side: Side,
    },
    /// The probe goes `along_mm` along each side before it touches.
    OutsideCorner {
        corner: Corner,
        along_mm: f64,
    },
    /// A corner of a pocket.
    InsideCorner {
        corner: Corner,
    },
    Bore,
    /// The probe goes down by `depth_mm` beside it.
    Boss {
        diameter_mm: f64,
        depth_mm: f64,
    },
    /// Of a side of the stock, from two touches that are `along_mm` apart.
    Angle {
        side: Side,
        along_mm: f64,
    },
    /// The length of the tool in the spindle, at the tool setter.
    Tool {
        number: u32,
    },
}

/// Left is towards -X, and the front towards -Y.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    Left,
    Right,
    Front,
    Back,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Corner {
    FrontLeft,
    FrontRight,
    BackLeft,
    BackRight,
}

impl FromStr for Side {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::deserialize(text.into_deserializer())
    }
}

impl FromStr for Corner {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::deserialize(text.into_deserializer())
    }
}

impl Side {
    /// From the middle of the stock or the pocket towards this side.
    pub(super) fn outwards(self) -> AxisVector {
        match self {
            Self::Left => -AxisVector::X,
            Self::Right => AxisVector::X,
            Self::Front => -AxisVector::Y,
            Self::Back => AxisVector::Y,
        }
    }

    /// The axis across it: 0 or 1.
    pub(super) fn axis(self) -> usize {
        usize::from(matches!(self, Self::Front | Self::Back))
    }
}

impl Corner {
    /// The side across X, and that across Y.
    pub(super) fn sides(self) -> [Side; 2] {
        match self {
            Self::FrontLeft => [Side::Left, Side::Front],
            Self::FrontRight => [Side::Right, Side::Front],
            Self::BackLeft => [Side::Left, Side::Back],
            Self::BackRight => [Side::Right, Side::Back],
        }
    }
}

impl Routine {
    pub const REACH_MM: f64 = 25.0;

    /// Whether its numbers are in range.
    pub fn check(&self) -> Result<(), ProbeFault> {
        let (thickness_mm, along_mm, diameter_mm, depth_mm) = match self.target {
            Target::Plate { thickness_mm } => (thickness_mm, None, None, None),
            Target::OutsideCorner { along_mm, .. } | Target::Angle { along_mm, .. } => {
                (None, Some(along_mm), None, None)
            }
            Target::Boss { diameter_mm, depth_mm } => {
                (None, None, Some(diameter_mm), Some(depth_mm))
            }
            Target::Tool { number: 0 } => {
                return Err(ProbeFault::Unfit("tool 0 is no tool".into()));
            }
            _ => (None, None, None, None),
        };
        let lengths = [
            ("the reach", self.reach_mm, 0.1),
            ("the tip's radius", self.tip_radius_mm, 0.0),
            ("the plate's thickness", thickness_mm, 0.0),
            ("the way along the side", along_mm, 0.1),
            ("the diameter", diameter_mm, 0.1),
            ("the depth", depth_mm, 0.1),
        ];
        let is_bad = |mm: Option<f64>, least| mm.is_some_and(|mm| !(least..=MOST_MM).contains(&mm));
        match lengths.into_iter().find(|&(_, mm, least)| is_bad(mm, least)) {
            Some((what, _, least)) => {
                Err(ProbeFault::Unfit(format!("{what} must be from {least} to {MOST_MM} mm")))
            }
            None => Ok(()),
        }
    }
}

/// What a routine has found. What it did not look for is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Finding {
    /// Where the controlled point is when the tip's middle, or for Z its end, is at the feature.
    pub machine_mm: [Option<f64>; LINEAR_AXES],
    /// The same place in the work system as it was before.
    pub(crate) work_mm: [Option<f64>; LINEAR_AXES],
    /// Across a bore or a boss, along X and along Y.
    pub size_mm: Option<[f64; 2]>,
    /// Counterclockwise, from the machine's axis.
    pub(crate) angle_deg: Option<f64>,
    pub tool_length_mm: Option<f64>,
    /// Whether the work system now has its zero there or that angle, or the tool that length.
    pub is_set: bool,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero turns -0 into 0.
        let number = |it: f64| format!("{:.4}", (it * 1e4).round() / 1e4 + 0.0);
        let words = |place: [Option<f64>; LINEAR_AXES]| {
            let word = |(name, mm): (char, Option<f64>)| Some(format!("{name}{}", number(mm?)));
            AXIS_NAMES.into_iter().zip(place).filter_map(word).collect::<Vec<_>>().join(" ")
        };
        let is_set = match (self.angle_deg, self.tool_length_mm) {
            (Some(degrees), _) => {
                write!(f, "found an angle of {} degrees", number(degrees))?;
                "the work system is turned by it"
            }
            (_, Some(mm)) => {
                write!(f, "found a length of {} mm", number(mm))?;
                "it is kept, and in force"
            }
            _ => {
                write!(
                    f,
                    "found machine {}, work {}",
                    words(self.machine_mm),
                    words(self.work_mm)
                )?;
                "that is now the work zero"
            }
        };
        if let Some([x, y]) = self.size_mm {
            write!(f, ", {} by {} mm across", number(x), number(y))?;
        }
        write!(f, "; {}", if self.is_set { is_set } else { "nothing is set" })
    }
}
