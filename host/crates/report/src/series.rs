//! A run of any length as a bounded number of points, with no peak lost.
//!
//! Each point stands for the same number of ticks, which doubles whenever the room runs out.

use super::bound::Bound;
use super::reading::Reading;
use knotfeed_geometry::{PerAxis, Vector};

/// Some ticks in a row. A number that none of them has is NaN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    /// Of the slowest tick, which keeps the corners of the path.
    pub place: Whereabouts,
    pub lines: [u32; 2],
    /// The lowest and the highest.
    pub speed: [f32; 2],
    pub top_speed: [f32; 2],
    /// The highest acceleration, jerk, chord error, contour error and fluctuation.
    pub peaks: [f32; 5],
    /// By a majority vote of the ticks, with its lead.
    pub binding: u8,
    lead: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Whereabouts {
    pub position: PerAxis<f32>,
    pub on_part: [f32; 3],
    pub travelled_mm: f32,
    pub line: u32,
}

impl Point {
    fn of(reading: &Reading, on_part: Vector<3>) -> Self {
        let &Reading { acceleration, jerk, fluctuation, line, .. } = reading;
        let [chord, contour] = [Bound::Chord, Bound::Contour].map(|of| reading.values[of.index()]);
        let top_speed = if reading.top_speed.is_finite() { reading.top_speed } else { f64::NAN };
        Self {
            place: Whereabouts {
                position: reading.position.to_array().map(|it| it as f32),
                on_part: on_part.to_array().map(|mm| mm as f32),
                travelled_mm: reading.travelled_mm as f32,
                line,
            },
            lines: [line; 2],
            speed: [reading.speed as f32; 2],
            top_speed: [top_speed as f32; 2],
            peaks: [acceleration, jerk, chord, contour, fluctuation].map(|value| value as f32),
            binding: reading.binding.index() as u8,
            lead: 1,
        }
    }

    /// For ticks that the device did not report.
    fn unseen_after(&self) -> Self {
        let (speed, peaks) = ([f32::NAN; 2], [f32::NAN; 5]);
        let binding = Bound::Nothing.index() as u8;
        Self { speed, top_speed: speed, peaks, binding, lead: 0, ..*self }
    }

    fn raise_peaks(&mut self, other: &Self) {
        self.peaks = std::array::from_fn(|k| self.peaks[k].max(other.peaks[k]));
    }

    fn absorb(&mut self, later: &Self) {
        if later.speed[0] < self.speed[0] || self.speed[0].is_nan() {
            self.place = later.place;
        }
        let widened = |[a, b]: [f32; 2], [c, d]: [f32; 2]| [a.min(c), b.max(d)];
        self.speed = widened(self.speed, later.speed);
        self.top_speed = widened(self.top_speed, later.top_speed);
        self.lines = [self.lines[0].min(later.lines[0]), self.lines[1].max(later.lines[1])];
        self.raise_peaks(later);
        if later.binding == self.binding {
            self.lead = self.lead.saturating_add(later.lead);
        } else {
            self.binding = if later.lead > self.lead { later.binding } else { self.binding };
            self.lead = self.lead.abs_diff(later.lead);
        }
    }
}

pub(crate) struct Series {
    room: u64,
    pub ticks_per_point: u64,
    pub points: Vec<Point>,
}

impl Series {
    pub(crate) fn new(room: usize) -> Self {
        Self { room: room as u64, ticks_per_point: 1, points: Vec::new() }
    }

    pub(crate) fn add(&mut self, reading: &Reading, on_part: Vector<3>) {
        while reading.tick / self.ticks_per_point >= self.room {
            self.halve();
        }
        let (index, point) =
            ((reading.tick / self.ticks_per_point) as usize, Point::of(reading, on_part));
        if let Some(begun) = self.points.get_mut(index) {
            return begun.absorb(&point);
        }
        if index > self.points.len() {
            self.points.resize(index, self.points.last().unwrap_or(&point).unseen_after());
        }
        self.points.push(point);
    }

    /// For a reading that has no tick of its own.
    pub(crate) fn raise_peaks(&mut self, reading: &Reading) {
        if let Some(last) = self.points.last_mut() {
            last.raise_peaks(&Point::of(reading, Vector::ZERO));
        }
    }

    fn halve(&mut self) {
        let mut is_second = true;
        // The first point is never passed as `later`.
        self.points.dedup_by(|later, kept| {
            if is_second {
                kept.absorb(later);
            }
            is_second = !is_second;
            !is_second
        });
        self.ticks_per_point *= 2;
    }
}
