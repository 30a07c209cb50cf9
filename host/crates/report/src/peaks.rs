//! The figures of a run's summary, measured on the setpoints that the device reported.

use knotfeed_controller::{Observer, Sample};
use knotfeed_machine::{Limit, Limits, Rates};
use knotfeed_toolpath::Event;
use std::io;

/// Time, distance, and the peak of each limit that applies.
#[derive(Clone, Debug)]
pub struct Peaks {
    limits: Limits,
    /// These two are of the swept path.
    rates: Option<Rates>,
    peaks: Vec<(Limit, f64)>,
    /// Samples still needed after a gap before the rates mean anything.
    blind_ticks: u8,
    pub ticks: u64,
    /// Along the chords between the setpoints.
    pub distance_mm: f64,
}

impl Peaks {
    pub fn new(limits: &Limits) -> Self {
        let applies = |limit: &Limit| limits.get(*limit).is_finite();
        let peaks = Limit::ALL.into_iter().filter(applies).map(|limit| (limit, 0.0)).collect();
        Self { limits: *limits, rates: None, peaks, blind_ticks: 0, ticks: 0, distance_mm: 0.0 }
    }

    pub fn motion_s(&self) -> f64 {
        // Dividing by the rate gives 0.009 where multiplying by the period gives 0.00900000000001.
        self.ticks as f64 / self.limits.period_s.recip()
    }

    /// With the machine at rest after the last sample.
    pub fn of_each_limit(&self) -> Vec<(Limit, f64)> {
        let mut peaks = self.peaks.clone();
        if let Some(mut rates) = self.rates {
            for _ in 0..3 {
                rates.push(rates.position());
                raise(&mut peaks, &rates);
            }
        }
        peaks.into_iter().map(|(limit, peak)| (limit, self.limits.unswept(limit, peak))).collect()
    }
}

fn raise(peaks: &mut [(Limit, f64)], rates: &Rates) {
    for (limit, peak) in peaks {
        *peak = peak.max(rates.get(*limit));
    }
}

impl Observer for Peaks {
    fn sample(&mut self, sample: &Sample, _: &[Event]) -> io::Result<()> {
        let swept = sample.position * self.limits.mm_per_unit;
        let at_rest = || Rates::at_rest(swept, self.limits.period_s);
        let rates = self.rates.get_or_insert_with(at_rest);
        self.distance_mm += swept.distance(rates.position());
        // Ticks that a slow host missed leave a gap, over which there is no finite difference.
        if sample.tick > self.ticks + 1 {
            *rates = at_rest();
            self.blind_ticks = 3;
        }
        rates.push(swept);
        match self.blind_ticks.checked_sub(1) {
            Some(left) => self.blind_ticks = left,
            None => raise(&mut self.peaks, rates),
        }
        self.ticks = sample.tick;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_geometry::AxisVector;
    use knotfeed_machine::PathLimits;

    fn measured(samples: &[(u64, f64)]) -> Peaks {
        let path = PathLimits { velocity: 9.0, tangential_acceleration: 9.0, ..PathLimits::NONE };
        let mut peaks = Peaks::new(&Limits { period_s: 0.5, chord_mm: 1.0, path, ..Limits::NONE });
        for &(tick, y) in samples {
            let sample = Sample { tick, position: AxisVector::Y * y, ..Sample::default() };
            peaks.sample(&sample, &[]).unwrap();
        }
        peaks
    }

    #[test]
    fn the_stop_after_the_last_sample_counts() {
        let peaks = measured(&[(0, 5.0), (1, 6.0), (2, 8.0)]);
        assert_eq!((peaks.motion_s(), peaks.distance_mm), (1.0, 3.0));
        let expected = [(Limit::Velocity, 4.0), (Limit::TangentialAcceleration, 8.0)];
        assert_eq!(peaks.of_each_limit(), expected);
    }

    #[test]
    fn missed_ticks_show_as_no_jump() {
        let peaks = measured(&[(0, 0.0), (1, 1.0), (7, 7.0), (8, 8.0), (9, 9.0), (10, 10.0)]);
        let expected = [(Limit::Velocity, 2.0), (Limit::TangentialAcceleration, 4.0)];
        assert_eq!(peaks.of_each_limit(), expected);
    }
}
