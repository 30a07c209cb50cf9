//! Between the program's coordinates and the machine's.

use super::frame::Frame;
use super::interpreter_state::State;
use super::modal::{PLANES, extra_system};
use crate::ceiling;
use crate::fault::{Fault, Mark, Outcome};
use glam::DVec2;
use knotfeed_geometry::{AxisVector, PerAxis, Vector};

/// A shorter move is rounding noise, and is dropped.
pub(crate) const SHORTEST_MOVE_MM: f64 = 1e-9;

/// How far from zero each axis may be.
pub(crate) const REACH: AxisVector = {
    let [mm, degrees] = [ceiling::COORDINATE_MM, ceiling::ANGLE_DEG];
    AxisVector::from_array([mm, mm, mm, degrees, degrees, degrees])
};

/// The axis words of a block, in millimetres and degrees.
pub(crate) type AxisWords = PerAxis<Option<f64>>;

/// The point with the axes that are named set to their words.
pub(crate) fn overlay(point: AxisVector, words: AxisWords) -> AxisVector {
    AxisVector::from(std::array::from_fn(|axis| words[axis].unwrap_or(point[axis])))
}

/// The same for words that only X, Y and Z have, such as I, J and K.
pub(crate) fn overlay_linear(point: AxisVector, [x, y, z]: [Option<f64>; 3]) -> AxisVector {
    overlay(point, [x, y, z, None, None, None])
}

/// Turns a vector about Z.
pub(crate) fn rotate(vector: AxisVector, degrees: f64) -> AxisVector {
    vector.rotated_about_z(degrees)
}

#[inline(always)]
pub(crate) fn within_reach(point: AxisVector) -> Outcome<AxisVector> {
    if point.abs().is_within(AxisVector::ZERO, REACH) {
        Ok(point)
    } else {
        Err(out_of_reach(point))
    }
}

#[cold]
fn out_of_reach(point: AxisVector) -> Fault {
    if point.xyz().abs().is_within(Vector::ZERO, REACH.xyz()) {
        let limit = format!("{} degrees", ceiling::ANGLE_DEG);
        return Mark::WHOLE_LINE.past("an angle", limit, "look for a lost decimal point");
    }
    let limit = format!("{} mm", ceiling::COORDINATE_MM);
    Mark::WHOLE_LINE.past("a coordinate", limit, "look for a lost decimal point, or wrong units")
}

impl State {
    pub(crate) fn rotation_deg(&self) -> f64 {
        self.rotation_of(self.modes.system)
    }

    pub(crate) fn rotation_of(&self, system: usize) -> f64 {
        self.offsets.rotation_deg.get(system).copied().unwrap_or(0.0)
    }

    #[inline]
    pub(crate) fn work_origin(&self, system: usize) -> AxisVector {
        match extra_system(system) {
            Some(number) => self.kept.extra_work.get(&number).copied().unwrap_or_default(),
            None => self.offsets.work[system],
        }
    }

    /// Where the program's zero is, in machine coordinates.
    pub(crate) fn origin(&self) -> AxisVector {
        let shift = rotate(self.offsets.shift + self.offsets.local, self.rotation_deg());
        self.work_origin(self.modes.system) + self.modes.tool_offset + shift + self.axes.turns_deg
    }

    pub(crate) fn to_program(&self, point: AxisVector) -> AxisVector {
        let point = self.to_work(point);
        self.frame.as_ref().map_or(point, |frame| frame.undo(point))
    }

    /// The same with no rotation, scaling or mirror of the program's own.
    pub(crate) fn to_work(&self, point: AxisVector) -> AxisVector {
        rotate(point - self.origin(), -self.rotation_deg())
    }

    /// A way in the program's coordinates, as the machine goes it.
    #[inline]
    pub(crate) fn to_machine_vector(&self, vector: AxisVector) -> AxisVector {
        let vector = self.frame.as_ref().map_or(vector, |frame| frame.apply_to_vector(vector));
        rotate(vector, self.rotation_deg())
    }

    /// By which the program's axes are scaled. A mirror is negative.
    pub(crate) fn factors(&self) -> AxisVector {
        self.frame.as_ref().map_or(AxisVector::splat(1.0), |frame| frame.factors())
    }

    /// Whether a rotation turns the present plane into none of the machine's.
    #[inline]
    pub(crate) fn is_plane_tilted(&self) -> bool {
        let (plane, rotation) = (self.modes.plane, self.frame.as_ref().and_then(|it| it.rotation));
        (plane != PLANES[0] && self.rotation_deg() != 0.0)
            || rotation.is_some_and(|it| it.plane != plane && it.degrees != 0.0)
    }

    /// Whether left and right have changed places in the present plane.
    pub(crate) fn is_mirrored(&self) -> bool {
        let ([first, second, _], factors) = (self.modes.plane, self.factors());
        factors[first] * factors[second] < 0.0
    }

    #[cold]
    fn absolute_in(&self, frame: &Frame, from: AxisVector, words: AxisWords) -> AxisVector {
        let point = frame.apply(overlay(self.to_program(from), words));
        let point = self.origin() + rotate(point, self.rotation_deg());
        let stays = |axis: usize| (point[axis] - from[axis]).abs() < SHORTEST_MOVE_MM;
        AxisVector::from_fn(|axis| if stays(axis) { from[axis] } else { point[axis] })
    }

    /// The position in the program's coordinates, in millimetres.
    pub(crate) fn here(&self) -> AxisVector {
        self.to_program(self.position)
    }

    /// The machine position that absolute words name. An axis that they leave keeps every bit.
    #[inline]
    pub(crate) fn absolute(&self, from: AxisVector, words: AxisWords) -> AxisVector {
        if let Some(frame) = &self.frame {
            return self.absolute_in(frame, from, words);
        }
        let (origin, degrees) = (self.origin(), self.rotation_deg());
        if degrees == 0.0 || words[..2] == [None, None] {
            return overlay(from, std::array::from_fn(|axis| Some(words[axis]? + origin[axis])));
        }
        let point = origin + rotate(overlay(self.to_program(from), words), degrees);
        AxisVector::from_fn(|k| if k < 2 || words[k].is_some() { point[k] } else { from[k] })
    }

    /// The machine position that the words of G53, or a stored place, name.
    pub(crate) fn in_machine_coordinates(&self, from: AxisVector, words: AxisWords) -> AxisVector {
        overlay(from, std::array::from_fn(|axis| Some(words[axis]? + self.axes.turns_deg[axis])))
    }

    /// Where axis words alone lead from a machine position.
    #[inline]
    pub(crate) fn aim_along_axes(&self, from: AxisVector, words: AxisWords) -> AxisVector {
        if self.modes.incremental {
            from + self.to_machine_vector(overlay(AxisVector::ZERO, words))
        } else {
            self.absolute(from, words)
        }
    }

    /// Where axis words, and a distance and an angle, lead from a machine position.
    pub(crate) fn aim(
        &self,
        from: AxisVector,
        words: AxisWords,
        polar: [Option<f64>; 2],
    ) -> Outcome<AxisVector> {
        let point = self.aim_along_axes(from, words);
        let [distance, degrees] = polar;
        if polar == [None; 2] {
            return within_reach(point);
        }
        let here = self.to_program(from).xy();
        Mark::WHOLE_LINE.require(
            here.length() >= SHORTEST_MOVE_MM || (degrees.is_some() && !self.modes.incremental),
            "the present angle is not defined at the origin",
            "give both @ and ^, under G90",
        )?;
        let combine = |word: Option<f64>, present: f64| {
            word.map_or(present, |word| if self.modes.incremental { present + word } else { word })
        };
        let angle = combine(degrees.map(f64::to_radians), here.to_angle());
        let there = DVec2::from_angle(angle) * combine(distance, here.length());
        within_reach(self.absolute(point, [Some(there.x), Some(there.y), None, None, None, None]))
    }
}
