//! All that the machine file says.

use super::homing::Homing;
use super::kept_state::KeptState;
use super::kinematics::Kinematics;
use super::limits::Limits;
use super::probing::{ProbeSettings, Simulation, ToolSetter};
use super::setup::{Offsets, ProgramSettings, Tool};
use super::spindle::SpindleSettings;
use super::wiring::{Inputs, Motors, Pwm};
use knotfeed_geometry::{AxisSet, PerAxis};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A machine, in millimetres, degrees and seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct Machine {
    pub limits: Limits,
    /// The rotary axes on which G0 takes the short way.
    pub wraps: PerAxis<bool>,
    /// Only if the file says where the rotary axes lie.
    pub kinematics: Option<Kinematics>,
    /// The tolerance of G64 without P. Zero keeps the path exact.
    pub blend_mm: f64,
    pub program: ProgramSettings,
    pub offsets: Offsets,
    /// With no table, every tool has zero length and radius.
    pub tools: Option<BTreeMap<u32, Tool>>,
    pub spindle: SpindleSettings,
    pub homing: Homing,
    pub motors: Option<Motors>,
    pub inputs: Inputs,
    pub pwm: Option<Pwm>,
    pub probe: ProbeSettings,
    pub tool_setter: Option<ToolSetter>,
    pub simulation: Simulation,
    /// The key `state.folder`.
    pub state_folder: Option<PathBuf>,
    /// What a program starts from, over `offsets` and `tools`. No key sets it.
    pub kept: KeptState,
    /// What the link to the device carries. The device sets it, and no key does.
    pub link_spans_per_s: f64,
}

impl Machine {
    /// The axes that homing makes square.
    pub fn gantries(&self) -> AxisSet {
        let switches = self.homing.switches();
        let can_square =
            |axis| self.motors.as_ref().is_some_and(|it| self.inputs.can_square(it, axis));
        AxisSet::of(|axis| switches[axis].is_some() && can_square(axis))
    }
}
