//! The finite differences of a run of setpoints: the quantities that a machine's limits bind.

use crate::limits::Limit;
use knotfeed_geometry::Vector;

/// Below this speed the samples give no heading, and all of a rate counts as along the path.
const HEADING_MM_PER_S: f64 = 1e-3;

/// The rates over the last four setpoints. To see a whole motion, push its last setpoint three
/// more times: the machine is at rest afterwards.
#[derive(Clone, Copy, Debug)]
pub struct Rates<const N: usize = 6> {
    ticks_per_s: f64,
    position: Vector<N>,
    /// The newest first.
    velocities: [Vector<N>; 3],
}

impl<const N: usize> Rates<N> {
    pub fn at_rest(position: Vector<N>, period_s: f64) -> Self {
        Self { ticks_per_s: period_s.recip(), position, velocities: [Vector::ZERO; 3] }
    }

    #[inline]
    pub fn push(&mut self, setpoint: Vector<N>) {
        let [newest, middle, _] = self.velocities;
        self.velocities = [(setpoint - self.position) * self.ticks_per_s, newest, middle];
        self.position = setpoint;
    }

    #[inline]
    pub fn position(&self) -> Vector<N> {
        self.position
    }

    #[inline]
    pub fn velocity(&self) -> Vector<N> {
        self.velocities[0]
    }

    #[inline]
    pub fn acceleration(&self) -> Vector<N> {
        (self.velocities[0] - self.velocities[1]) * self.ticks_per_s
    }

    #[inline]
    pub fn jerk(&self) -> Vector<N> {
        let [newest, middle, oldest] = self.velocities;
        (newest - 2.0 * middle + oldest) * self.ticks_per_s.powi(2)
    }

    /// The magnitude of the rate that `limit` binds, in millimetres and seconds.
    #[inline]
    pub fn get(&self, limit: Limit) -> f64 {
        let [newest, middle, oldest] = self.velocities;
        match limit {
            Limit::AxisVelocity(axis) => newest[axis].abs(),
            Limit::AxisAcceleration(axis) => self.acceleration()[axis].abs(),
            Limit::AxisJerk(axis) => self.jerk()[axis].abs(),
            Limit::Velocity => newest.length(),
            Limit::TangentialAcceleration => along(self.acceleration(), newest + middle),
            Limit::NormalAcceleration => across(self.acceleration(), newest + middle),
            Limit::FeedJerk => {
                let second_difference = newest.length() - 2.0 * middle.length() + oldest.length();
                second_difference.abs() * self.ticks_per_s.powi(2)
            }
            Limit::TangentialJerk => along(self.jerk(), middle),
            Limit::NormalJerk => across(self.jerk(), middle),
        }
    }
}

fn along<const N: usize>(rate: Vector<N>, heading: Vector<N>) -> f64 {
    let speed = heading.length();
    if speed > HEADING_MM_PER_S { rate.dot(heading).abs() / speed } else { rate.length() }
}

fn across<const N: usize>(rate: Vector<N>, heading: Vector<N>) -> f64 {
    let speed = heading.length();
    if speed > HEADING_MM_PER_S { rate.area_with(heading) / speed } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_motion_on_a_circle_has_the_rates_of_the_closed_form() {
        let (radius, omega, period_s) = (20.0, 5.0, 1e-3);
        let mut rates = Rates::<3>::at_rest(Vector::X * radius, period_s);
        for tick in 1..5 {
            let angle: f64 = omega * period_s * f64::from(tick);
            rates.push(Vector::from_xyz(angle.cos(), angle.sin(), 0.0) * radius);
        }
        for (limit, expected) in [
            (Limit::Velocity, 100.0),
            (Limit::TangentialAcceleration, 0.0),
            (Limit::NormalAcceleration, 500.0),
            (Limit::FeedJerk, 0.0),
            (Limit::TangentialJerk, 2500.0),
            (Limit::NormalJerk, 0.0),
            (Limit::AxisJerk(2), 0.0),
        ] {
            assert!((rates.get(limit) - expected).abs() < 0.01, "{limit}: {}", rates.get(limit));
        }
    }

    #[test]
    fn a_first_step_counts_as_along_the_path() {
        let mut rates = Rates::<3>::at_rest(Vector::ZERO, 0.5);
        rates.push(Vector::from_xyz(3.0, 4.0, 0.0));
        assert_eq!(rates.get(Limit::TangentialJerk), 40.0);
        assert_eq!(rates.get(Limit::NormalJerk), 0.0);
        assert_eq!(rates.get(Limit::AxisAcceleration(1)), 16.0);
    }
}
