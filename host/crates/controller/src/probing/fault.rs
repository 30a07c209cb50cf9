//! Why a probing move, a tool change or a routine has no result.

use crate::readout::Readout;
use knotfeed_geometry::AxisVector;

/// The machine is at rest, and knows its position.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ProbeFault {
    #[error("the probe {} within {way:.3} {unit}", if *.is_towards { "touched nothing" } else { "did not let go" })]
    Missed { is_towards: bool, way: f64, unit: &'static str },
    #[error("{}", match *.is_towards {
        true => "the probe is already tripped: jog off, or see to its wire and its level",
        false => "the probe touches nothing, so it has nothing to move away from",
    })]
    TrippedBefore { is_towards: bool },
    #[error("the probe touched something on its way, at machine {}: jog off it", Readout(*.0))]
    InTheWay(AxisVector),
    #[error("tool {0} did not reach the tool setter: is it broken, or is none in the spindle?")]
    MissedSetter(u32),
    #[error(
        "tool {tool} is {length_mm:.3} mm long, and was {kept_mm:.3} mm: it is broken or wrong. \
         If it is right, `knotfeed probe tool {tool}` keeps its new length"
    )]
    WrongTool { tool: u32, length_mm: f64, kept_mm: f64 },
    /// The request does not suit the machine or the device.
    #[error("{0}")]
    Unfit(String),
    #[error("cannot write {0}")]
    Unlogged(String),
    /// By a reset, a stop or a fault, of which the mover knows.
    #[error("interrupted")]
    Interrupted,
}
