//! Where the rotary axes lie, and so where on the part the tool is. It serves pictures alone.

use knotfeed_geometry::{AXIS_NAMES, AxisVector, Vector};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Moves {
    /// A table or a chuck.
    Part,
    /// A head.
    Tool,
}

/// A rotary axis, as it lies with all of them at zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Joint {
    pub axis: usize,
    /// A point on it: in machine coordinates, or for a head from the tip of a tool of no length.
    pub centre: Vector<3>,
    /// A positive angle turns the tool about this by the right-hand rule, as the part sees it.
    pub direction: Vector<3>,
    pub moves: Moves,
    /// The axis that carries this one, where that is not the order of the letters.
    pub on: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Kinematics {
    /// From the tool through the machine's frame to the part.
    joints: Vec<Joint>,
}

impl Joint {
    /// Rodrigues' formula.
    fn turn(&self, point: Vector<3>, degrees: f64) -> Vector<3> {
        let (unit, (sin, cos)) = (self.direction, degrees.to_radians().sin_cos());
        let across = (point - self.centre).reject_from_normalized(unit);
        let ahead = Vector::from_fn(|k| {
            let [next, last] = [(k + 1) % 3, (k + 2) % 3];
            unit[next] * across[last] - unit[last] * across[next]
        });
        point + across * (cos - 1.0) + ahead * sin
    }
}

impl Kinematics {
    /// Unless `on` says otherwise, C is next to the part or to the frame: a trunnion's A carries
    /// its C, and a head's C carries its A or B.
    pub(crate) fn new(joints: Vec<Joint>) -> Result<Self, String> {
        let (mut waiting, mut ordered) = (joints, Vec::<Joint>::new());
        waiting.sort_by_key(|joint| joint.moves == Moves::Part);
        let precedes = |first: &Joint, second: &Joint| match first.moves {
            Moves::Tool => first.on == Some(second.axis),
            Moves::Part => second.on == Some(first.axis),
        };
        for joint in &waiting {
            let is_carrier = |it: &Joint| Some(it.axis) == joint.on && it.moves == joint.moves;
            if joint.on.is_some() && !waiting.iter().any(is_carrier) {
                let name = AXIS_NAMES[joint.axis];
                return Err(format!(
                    "{name} is `on` an axis that is not there, or moves something else"
                ));
            }
        }
        while !waiting.is_empty() {
            let is_free = |joint: &Joint| !waiting.iter().any(|other| precedes(other, joint));
            let next = waiting.iter().position(is_free).ok_or("the axes are `on` one another")?;
            ordered.push(waiting.remove(next));
        }
        Ok(Self { joints: ordered })
    }

    /// Where the tip of a tool is on the part, as that lies with every rotary axis at zero.
    pub fn on_part(&self, position: AxisVector, tool_length_mm: f64) -> Vector<3> {
        let turned = |moves: Moves, point: Vector<3>| {
            let joints = self.joints.iter().filter(|joint| joint.moves == moves);
            joints.fold(point, |point, joint| joint.turn(point, position[joint.axis]))
        };
        turned(Moves::Part, position.xyz() + turned(Moves::Tool, -tool_length_mm * Vector::Z))
    }
}
