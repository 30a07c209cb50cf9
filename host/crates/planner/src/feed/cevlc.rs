//! The fastest feed under limits on speed, chord error and acceleration.
//!
//! The ceilings of the cells are the chord-error and velocity limit curve. A pass from the end finds
//! the most from which the tool can still brake, and a pass from the start accelerates up to that.
//! The acceleration is constant in a cell, and keeps its limits at both ends.

use super::cell::{ACCELERATION_MARGIN, Cell};
use super::constraints::Constraints;
use super::profile::{Moment, Piece, Profile};
use knotfeed_geometry::AXIS_COUNT;

/// An axis with less than this share in the acceleration along the path is across it. Its band
/// would divide by next to nothing, so it bounds the speed instead.
const ACROSS_SHARE: f64 = 1e-9;
/// A cell must be able to keep this share of the square of its speed, or the tool would halt where
/// the bands are steep.
const KEPT_SQUARE: f64 = 0.1;
/// A start above its bound brakes harder than the plan by this share, and so comes down to it. That
/// stays within the margin of the acceleration.
const OVERBRAKING: f64 = 0.001;

/// The accelerations that a cell allows: for each band, `|a + slope b| <= width`, where `b` is the
/// square of the speed at the cell's start.
pub(crate) struct Bands {
    bands: [(f64, f64); 1 + 2 * AXIS_COUNT],
    count: usize,
    /// From limits that the acceleration along the path has no part in.
    greatest_square: f64,
}

impl Bands {
    /// For the stretch from `from_mm` to the cell's end, under `share` of the limits.
    #[inline]
    pub(crate) fn new<const N: usize>(
        constraints: &Constraints<N>,
        cell: &Cell<N>,
        from_mm: f64,
        share: f64,
    ) -> Self {
        let mut bands = Self { bands: [(0.0, 0.0); _], count: 1, greatest_square: f64::INFINITY };
        let first = constraints.accelerations(&if from_mm > 0.0 {
            cell.shape(from_mm)
        } else {
            cell.shapes[0]
        });
        if cell.is_straight {
            bands.bands[0].1 = share / first.per_a.abs().max_element();
            return bands;
        }
        bands.bands[0].1 = share / first.per_a.last();
        let last = constraints.accelerations(&cell.shapes[2]);
        let growth = 2.0 * (cell.length_mm - from_mm);
        for (per_a, per_b) in
            [(first.per_a, first.per_b), (last.per_a + last.per_b * growth, last.per_b)]
        {
            for axis in 0..N {
                if per_a[axis].abs() > ACROSS_SHARE * first.per_a.last() {
                    let scale = per_a[axis].recip();
                    bands.bands[bands.count] = (per_b[axis] * scale, share * scale.abs());
                    bands.count += 1;
                } else {
                    bands.greatest_square = bands.greatest_square.min(share / per_b[axis].abs());
                }
            }
        }
        bands
    }

    /// The least and the greatest acceleration.
    #[inline]
    pub(crate) fn range(&self, square: f64) -> (f64, f64) {
        self.bands[..self.count].iter().fold(
            (f64::MIN, f64::MAX),
            |(low, high), &(slope, width)| {
                (low.max(-slope * square - width), high.min(-slope * square + width))
            },
        )
    }

    /// The greatest square at the start, up to `most`, that leads to between 0 and `next` at the end.
    fn greatest(&self, length_mm: f64, most: f64, next: f64) -> f64 {
        let (bands, growth) = (&self.bands[..self.count], 2.0 * length_mm);
        let mut most = most.min(self.greatest_square);
        let mut bound = |per_b: f64, room: f64| {
            if per_b * most > room {
                most = room / per_b;
            }
        };
        for (k, &(slope, width)) in bands.iter().enumerate() {
            let carried = 1.0 - growth * slope;
            bound(carried, next + growth * width);
            bound(KEPT_SQUARE - carried, growth * width);
            for &(other_slope, other_width) in &bands[..k] {
                bound((slope - other_slope).abs(), width + other_width);
            }
        }
        most
    }
}

/// The squares of the speed at the nodes, ending at rest. A start that is too fast brakes in full
/// until it is no longer, and is left to the check of the ticks.
pub(crate) fn squares<const N: usize>(
    constraints: &Constraints<N>,
    cells: &[Cell<N>],
    start_speed: f64,
) -> Vec<f64> {
    let bands: Vec<Bands> = (cells.iter())
        .map(|cell| {
            Bands::new(constraints, cell, 0.0, ACCELERATION_MARGIN * cell.shares[0] * cell.derating)
        })
        .collect();
    let mut squares = vec![0.0; cells.len() + 1];
    for (k, cell) in cells.iter().enumerate().rev() {
        squares[k + 1] = f64::min(squares[k + 1], cell.ceiling[2]);
        squares[k] = bands[k].greatest(cell.length_mm, cell.ceiling[0], squares[k + 1]);
    }
    let mut greatest = std::mem::replace(&mut squares[0], start_speed.powi(2));
    for (k, cell) in cells.iter().enumerate().take(cells.len() - 1) {
        let (growth, square) = (2.0 * cell.length_mm, squares[k]);
        // Above their greatest square the bands do not overlap, and say nothing.
        let (low, high) = bands[k].range(square.min(greatest));
        let braked = square + growth * (low - OVERBRAKING * low.abs());
        greatest = squares[k + 1];
        squares[k + 1] = (square + growth * high).min(greatest.max(braked)).max(0.0);
    }
    squares
}

/// The motion over the cells, with one piece for each.
pub(crate) fn profile<const N: usize>(
    constraints: &Constraints<N>,
    cells: &[Cell<N>],
    start_speed: f64,
) -> Option<Profile> {
    let squares = squares(constraints, cells, start_speed);
    let pieces = (cells.iter().zip(squares.windows(2)))
        .map(|(cell, ends)| {
            let acceleration = (ends[1] - ends[0]) / (2.0 * cell.length_mm);
            let start = Moment { distance: cell.start, speed: ends[0].sqrt(), acceleration };
            Piece::over(start, 0.0, cell.length_mm, ends[1].sqrt())
        })
        .collect();
    Some(Profile { pieces, end: cells.last()?.end() })
}
