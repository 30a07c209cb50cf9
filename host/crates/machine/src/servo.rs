//! Predicts how far the axes lag behind their setpoints, and the contour error that this causes.
//!
//! The drives are taken to move their command evenly from one setpoint to the next, for which the
//! prediction is exact. The contour error is the part of the lag across the direction of travel.

use crate::limits::Limits;
use crate::transfer::Transfer;
use knotfeed_geometry::Vector;

const ORDER: usize = Transfer::MAX_ORDER;
/// A step shorter than this is noise, and has no direction.
const HEADING_MM: f64 = 1e-7;

/// The states, and in the last place the velocity, which a tick holds constant.
type Matrix = [[f64; ORDER + 1]; ORDER + 1];

/// The loops of the axes, over one tick.
#[derive(Clone, Debug)]
pub struct Servo<const N: usize = 6> {
    order: usize,
    from_state: [[Vector<N>; ORDER]; ORDER],
    from_step: [Vector<N>; ORDER],
    to_lag: [Vector<N>; ORDER],
    /// About how long the axes remember their setpoints.
    pub memory_ticks: usize,
}

/// The axes after a tick. The default is at rest on the setpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct Following<const N: usize = 6> {
    state: [Vector<N>; ORDER],
    heading: Vector<N>,
    pub lag_mm: Vector<N>,
}

impl<const N: usize> Following<N> {
    pub fn contour_mm(&self) -> f64 {
        self.lag_mm.reject_from_normalized(self.heading).length()
    }
}

impl<const N: usize> Servo<N> {
    /// `None` if no axis has a transfer function.
    pub fn new(limits: &Limits<N>) -> Option<Self> {
        let memory_s = limits.transfers.iter().map(Transfer::memory_s).fold(0.0, f64::max);
        let mut servo = Self {
            order: limits.transfers.iter().map(|transfer| transfer.order).max()?,
            from_state: Default::default(),
            from_step: Default::default(),
            to_lag: Default::default(),
            memory_ticks: (memory_s / limits.period_s).ceil() as usize,
        };
        for (axis, transfer) in limits.transfers.iter().enumerate().filter(|it| it.1.order > 0) {
            let Transfer { order, denominator, lag } = *transfer;
            // In this unit of time the first and the last coefficient of D are both 1.
            let unit_s = denominator[order - 1].powf((order as f64).recip());
            let (mut rates, tick) = (Matrix::default(), limits.period_s / unit_s);
            for k in 0..order {
                let scale = unit_s.powi(-(k as i32));
                rates[k][if k + 1 < order { k + 1 } else { ORDER }] = tick;
                rates[order - 1][k] = -tick * if k == 0 { 1.0 } else { denominator[k - 1] * scale };
                servo.to_lag[k][axis] = lag[k] * scale;
            }
            for (row, from) in exponential(&rates).iter().enumerate().take(order) {
                (0..order).for_each(|column| servo.from_state[row][column][axis] = from[column]);
                servo.from_step[row][axis] = from[ORDER] / limits.period_s;
            }
        }
        (servo.order > 0).then_some(servo)
    }

    /// Follows the setpoint through a tick in which it moves by `step_mm`.
    pub fn follow(&self, following: &mut Following<N>, step_mm: Vector<N>) {
        let before = following.state;
        let dot = |weights: &[Vector<N>; ORDER], state: &[Vector<N>; ORDER]| -> Vector<N> {
            weights.iter().zip(state).take(self.order).map(|(&weight, &value)| weight * value).sum()
        };
        for row in 0..self.order {
            following.state[row] =
                dot(&self.from_state[row], &before) + self.from_step[row] * step_mm;
        }
        following.lag_mm = dot(&self.to_lag, &following.state);
        if step_mm.length() > HEADING_MM {
            following.heading = step_mm.normalize();
        }
    }
}

/// Taylor's series on a small part of the matrix, squared back up.
fn exponential(matrix: &Matrix) -> Matrix {
    let product = |left: &Matrix, right: &Matrix| -> Matrix {
        left.map(|row| std::array::from_fn(|j| (0..=ORDER).map(|k| row[k] * right[k][j]).sum()))
    };
    let size: f64 = matrix.as_flattened().iter().map(|entry| entry.abs()).sum();
    let squarings = (size.log2().ceil() as i32 + 1).max(0);
    let mut result = Matrix::default();
    for term in (1..=16).rev() {
        let scale = 0.5_f64.powi(squarings) / f64::from(term);
        result = product(matrix, &result).map(|row| row.map(|entry| entry * scale));
        (0..=ORDER).for_each(|k| result[k][k] += 1.0);
    }
    (0..squarings).fold(result, |result, _| product(&result, &result))
}

/// The prediction for a run of setpoints that begins at rest.
#[derive(Clone, Debug)]
pub struct Contour<const N: usize = 6> {
    servo: Servo<N>,
    following: Following<N>,
    last: Option<Vector<N>>,
}

impl<const N: usize> Contour<N> {
    /// `None` if no axis has a transfer function.
    pub fn new(limits: &Limits<N>) -> Option<Self> {
        Some(Self { servo: Servo::new(limits)?, following: Following::default(), last: None })
    }

    pub fn push(&mut self, setpoint: Vector<N>) -> &Following<N> {
        let last = self.last.replace(setpoint).unwrap_or(setpoint);
        self.servo.follow(&mut self.following, setpoint - last);
        &self.following
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contour(transfers: [Transfer; 3]) -> Contour<3> {
        Contour::new(&Limits { transfers, period_s: 1e-3, ..Limits::NONE }).unwrap()
    }

    #[test]
    fn a_first_order_axis_lags_as_the_closed_form_says() {
        let slow = Transfer::new(&[50.0], &[1.0, 50.0]).unwrap();
        let mut contour = contour([slow, Transfer::IDEAL, Transfer::IDEAL]);
        for tick in 0..200 {
            let t = f64::from(tick) * 1e-3;
            let following = contour.push(Vector::from_xyz(30.0, 40.0, 0.0) * t);
            let lag_mm = 30.0 / 50.0 * (1.0 - (-50.0 * t).exp());
            assert!(following.lag_mm.distance(Vector::X * lag_mm) < 1e-12);
            assert!((following.contour_mm() - 0.8 * lag_mm).abs() < 1e-12);
        }
    }

    #[test]
    fn on_a_circle_the_lag_is_that_of_the_frequency_response() {
        // (s + 100)^2 (s + 300)^2, with feed forward.
        let (numerator, denominator) = ([1e5, 2.3e7, 9e8], [1.0, 800.0, 2.2e5, 2.4e7, 9e8]);
        let mut contour = contour([Transfer::new(&numerator, &denominator).unwrap(); 3]);
        let omega = 20.0;
        let at = |list: &[f64]| {
            list.iter().fold(glam::DVec2::ZERO, |sum, &k| sum.perp() * omega + glam::DVec2::X * k)
        };
        let gain = (at(&denominator) - at(&numerator)).length() / at(&denominator).length();
        let circle = (0..1000).map(|tick| glam::DVec2::from_angle(omega * f64::from(tick) * 1e-3));
        let lag_mm =
            circle.map(|point| contour.push(Vector::ZERO.with_xy(point)).lag_mm).last().unwrap();
        assert!((lag_mm.length() / gain - 1.0).abs() < 1e-3, "{lag_mm} against {gain}");
    }
}
