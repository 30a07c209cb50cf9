//! What a simulated machine has for its probe and its digital inputs to find.

use knotfeed_geometry::{AXIS_COUNT, AxisVector};
use knotfeed_machine::{Machine, Simulation, Solid};

/// The tool setter is a cube that reaches this far from its middle.
const SETTER_MM: f64 = 5.0;

#[derive(Default)]
pub(crate) struct Surroundings {
    simulation: Simulation,
    period_s: f64,
    /// The one in the spindle.
    pub tool: u32,
    /// For each of the simulation's inputs, the ticks for which its cause has lasted.
    lasted_ticks: Vec<u64>,
}

/// The shares of the way from `from` to `to` between which its line is in the solid.
fn within(solid: &Solid, from: AxisVector, to: AxisVector) -> Option<[f64; 2]> {
    let (mut enters, mut leaves) = (f64::NEG_INFINITY, f64::INFINITY);
    for axis in 0..AXIS_COUNT {
        let (low, high, by) = (solid.low[axis], solid.high[axis], to[axis] - from[axis]);
        if by != 0.0 {
            let [a, b] = [low, high].map(|face| (face - from[axis]) / by);
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        } else if !(low..=high).contains(&from[axis]) {
            return None;
        }
    }
    (enters <= leaves && leaves >= 0.0 && enters <= 1.0).then_some([enters, leaves])
}

impl Surroundings {
    pub(crate) fn configure(&mut self, machine: &Machine) {
        self.simulation = machine.simulation.clone();
        self.simulation.solids.extend(machine.tool_setter.as_ref().map(|setter| {
            let middle = (setter.at() - AxisVector::Z * SETTER_MM).xyz();
            Solid {
                low: AxisVector::NEG_INFINITY.with_xyz(middle - SETTER_MM),
                high: AxisVector::INFINITY.with_xyz(middle + SETTER_MM).with_z(setter.at().z()),
            }
        }));
        self.period_s = machine.limits.period_s;
        self.lasted_ticks.resize(self.simulation.inputs.len(), 0);
    }

    /// At what share of the way the probe changes from `is_touching`, if it does.
    pub(crate) fn probe_change(
        &self,
        is_touching: bool,
        [from, to]: [AxisVector; 2],
    ) -> Option<f64> {
        let simulation = &self.simulation;
        let passages = simulation.solids.iter().filter_map(|solid| {
            let tip = (AxisVector::X + AxisVector::Y) * simulation.tip_radius_mm.0;
            let tool = AxisVector::Z * simulation.tool_length_mm(self.tool);
            within(&Solid { low: solid.low - tip + tool, high: solid.high + tip + tool }, from, to)
        });
        if !is_touching {
            return passages.map(|[enters, _]| enters.max(0.0)).reduce(f64::min);
        }
        let leaves = passages.map(|[_, leaves]| leaves).fold(0.0, f64::max);
        (leaves < 1.0).then_some(leaves)
    }

    pub(crate) fn has_inputs(&self) -> bool {
        !self.simulation.inputs.is_empty()
    }

    /// The digital inputs after a tick with these digital outputs.
    pub(crate) fn pass_tick(&mut self, outputs: u32) -> u32 {
        let mut active = 0;
        for (input, ticks) in self.simulation.inputs.iter().zip(&mut self.lasted_ticks) {
            let has_cause = input.output.is_none_or(|output| outputs >> output.0 & 1 == 1);
            *ticks = if has_cause { *ticks + 1 } else { 0 };
            active |= u32::from(*ticks as f64 * self.period_s > input.after_s.0) << input.input.0;
        }
        active
    }
}
