//! Tian's feed: each sharp corner runs at a speed from its curvature, and S-curves join the corners.
//!
//! The prediction through the servo model is the check of the ticks. Where the contour error is too
//! great, that lowers a cell's ceiling, and with it the top speed between two corners.

use super::hodograph::sharp_curvature;
use super::{ceta, stage};
use knotfeed_machine::Limits;
use knotfeed_planner::{Excess, Fault, Piece, Problem};

/// The curvature that halves the feed, from the paper's table 5.
const REFERENCE_PER_MM: f64 = 1.0;

/// Equation 24.
fn by_curvature(curvature: f64, commanded: f64) -> f64 {
    commanded * REFERENCE_PER_MM / (curvature + REFERENCE_PER_MM)
}

/// The method that the paper compares with: equation 24 alone, on every tick.
pub(super) fn curvature_based<const N: usize>(problem: &Problem<N>) -> Vec<Piece> {
    ceta::plan_under(problem, |cell, _, shape| {
        by_curvature(shape.curvature.length(), problem.commanded(cell))
    })
}

pub(super) fn plan<const N: usize>(problem: &Problem<N>, machine: &Limits<N>) -> Vec<Piece> {
    stage::pieces(&stage::group(problem, |cell| {
        let commanded = problem.commanded(cell);
        let curvature = cell.shapes.iter().map(|at| at.curvature.length()).fold(0.0, f64::max);
        let is_sharp = curvature > sharp_curvature(machine, commanded);
        // A kink's own speed limit holds for its cell alone.
        let is_kink = cell.ceiling[0] < 0.98 * cell.ceiling[1].min(cell.ceiling[2]);
        // Equation 22. The least in a corner is that of its tip.
        let by_chord = (8.0 * machine.chord_mm / curvature).sqrt() / machine.period_s;
        let speed =
            if is_sharp { by_chord.min(by_curvature(curvature, commanded)) } else { commanded };
        ((commanded, is_sharp, is_kink), speed)
    }))
}

/// Of each row of ticks with too great a contour error keeps the first, as one that is a little
/// too fast: its speed becomes the top speed of its part of the path.
pub(super) fn blame(faults: &mut Vec<Fault>) {
    let mut last_end = None;
    faults.retain_mut(|(place, excess)| {
        if excess.contour <= 1.0 {
            return true;
        }
        let is_first = last_end.replace(place.end).is_none_or(|end| end < place.start);
        (place.start, *excess) = (place.end, Excess { speed: 1.005, ..Excess::default() });
        is_first
    });
}
