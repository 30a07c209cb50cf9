//! The machine's axes, and the one type that has a number for each of them.

use super::vector::Vector;
use glam::DVec2;
use std::ops::Range;

/// X, Y and Z come first. The planner works on them alone if a machine has no other.
pub const LINEAR_AXES: usize = 3;
pub const AXIS_COUNT: usize = 6;
pub const ROTARY_AXES: Range<usize> = LINEAR_AXES..AXIS_COUNT;
pub const AXIS_NAMES: PerAxis<char> = ['X', 'Y', 'Z', 'A', 'B', 'C'];

/// Axes are numbered from X.
pub type PerAxis<T> = [T; AXIS_COUNT];

/// A position over all axes, or a direction, a rate or a limit. X, Y and Z are in millimetres, and
/// A, B and C in degrees, so its length means nothing until it is scaled.
pub type AxisVector = Vector<6>;

// A named size in that alias crashes rustc where a closure updates a struct that holds one.
const _: [f64; AXIS_COUNT] = AxisVector::ZERO.to_array();

/// As messages write it.
pub fn unit_of(axis: usize) -> &'static str {
    if axis < LINEAR_AXES { "mm" } else { "deg" }
}

/// The unit of each axis, for a program or a display whose lengths have this one.
pub fn units_with(length_mm: f64) -> AxisVector {
    AxisVector::from_fn(|axis| if axis < LINEAR_AXES { length_mm } else { 1.0 })
}

/// The planes that two of the linear axes span.
const PLANES: [[usize; 2]; 3] = [[1, 2], [2, 0], [0, 1]];

impl<const N: usize> Vector<N> {
    pub const X: Self = Self::unit(0);
    pub const Y: Self = Self::unit(1);
    pub const Z: Self = Self::unit(2);

    /// Any further axes are at zero.
    pub const fn from_xyz(x: f64, y: f64, z: f64) -> Self {
        let mut elements = [0.0; N];
        (elements[0], elements[1], elements[2]) = (x, y, z);
        Self::from_array(elements)
    }

    #[inline]
    pub fn xyz(self) -> Vector<3> {
        self.resized()
    }

    #[inline]
    pub fn with_xyz(self, xyz: Vector<3>) -> Self {
        Self::from_fn(|axis| if axis < LINEAR_AXES { xyz[axis] } else { self[axis] })
    }

    /// The rotary axes, with the others at zero.
    #[inline]
    pub fn rotary(self) -> Self {
        self.with_xyz(Vector::ZERO)
    }

    #[inline]
    pub fn x(self) -> f64 {
        self[0]
    }

    #[inline]
    pub fn y(self) -> f64 {
        self[1]
    }

    #[inline]
    pub fn z(self) -> f64 {
        self[2]
    }

    #[inline]
    pub fn xy(self) -> DVec2 {
        DVec2::new(self[0], self[1])
    }

    #[inline]
    pub fn with_xy(mut self, xy: DVec2) -> Self {
        (self[0], self[1]) = (xy.x, xy.y);
        self
    }

    #[inline]
    pub fn with_z(mut self, z: f64) -> Self {
        self[2] = z;
        self
    }

    /// Counterclockwise. With no turn, every bit stays.
    #[inline]
    pub fn rotated_about_z(self, degrees: f64) -> Self {
        if degrees == 0.0 {
            return self;
        }
        self.with_xy(DVec2::from_angle(degrees.to_radians()).rotate(self.xy()))
    }

    /// The area of the parallelogram that the two span. In space, the length of their cross product.
    #[inline]
    pub fn area_with(self, other: Self) -> f64 {
        let side = |a: usize, b: usize| self[a] * other[b] - other[a] * self[b];
        let mut square = Vector::from_array(PLANES.map(|[a, b]| side(a, b))).length_squared();
        for b in LINEAR_AXES..N {
            for a in 0..b {
                square += side(a, b).powi(2);
            }
        }
        square.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DVec3;

    #[test]
    fn it_agrees_with_glam_to_the_last_bit() {
        let number = |k: i32| f64::from(k * k % 97 - 40).sin() * 10.0_f64.powi(k % 7 - 3);
        for k in 0..200 {
            let [a, b] = [6 * k, 6 * k + 3].map(|k| [k, k + 1, k + 2].map(number));
            let (ours, other) = (Vector::from(a), Vector::from(b).normalize());
            let (theirs, unit) = (DVec3::from(a), DVec3::from(b).normalize());
            assert_eq!(ours.dot(other), theirs.dot(unit));
            assert_eq!(ours.area_with(other), theirs.cross(unit).length());
            assert_eq!(ours.distance(other), theirs.distance(unit));
            assert_eq!(ours.max_position(), theirs.max_position());
            assert_eq!(ours.min_element(), theirs.min_element());
            assert_eq!(ours.lerp(other, 0.3).to_array(), theirs.lerp(unit, 0.3).to_array());
            let across = theirs.reject_from_normalized(unit);
            assert_eq!(ours.reject_from_normalized(other).to_array(), across.to_array());
            assert_eq!(ours.extend(2.0).truncate(), ours);
            assert_eq!(ours.resized::<6>().area_with(other.resized()), ours.area_with(other));
        }
    }

    #[test]
    fn the_area_holds_over_all_axes() {
        let a = AxisVector::from([1.0, -2.0, 0.5, 3.0, 0.0, 4.0]);
        let b = AxisVector::from([2.0, 1.0, -1.0, 0.5, 7.0, -3.0]);
        let square = a.length_squared() * b.length_squared() - a.dot(b).powi(2);
        assert!((a.area_with(b) - square.sqrt()).abs() < 1e-12);
    }
}
