//! What only three dimensions have, for the tests' own geometry.

use glam::{DQuat, DVec3};
use knotfeed_geometry::AxisVector;

pub fn in_space(vector: AxisVector) -> DVec3 {
    vector.xyz().to_array().into()
}

pub fn of_space(vector: DVec3) -> AxisVector {
    AxisVector::from_xyz(vector.x, vector.y, vector.z)
}

pub fn cross(a: AxisVector, b: AxisVector) -> AxisVector {
    of_space(in_space(a).cross(in_space(b)))
}

/// Anticlockwise about `normal`.
pub fn turned(vector: AxisVector, normal: AxisVector, rad: f64) -> AxisVector {
    of_space(DQuat::from_axis_angle(in_space(normal), rad) * in_space(vector))
}
