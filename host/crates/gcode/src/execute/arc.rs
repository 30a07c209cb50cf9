//! G2 and G3.

use crate::block::{Block, letters};
use crate::ceiling;
use crate::fault::{AsGrbl, GrblError, Mark, Outcome, Warning};
use crate::state::{SHORTEST_MOVE_MM, State, overlay_linear};
use glam::DVec2;
use knotfeed_geometry::{Arc, AxisVector, Curve};
use knotfeed_machine::{Dialect, Units};
use knotfeed_toolpath::Feed;
use std::f64::consts::TAU;

/// An arc that ends this near to its start, along the circle, is a whole turn.
const CLOSED_WITHIN_MM: f64 = 1e-8;
/// The two radii may differ by this share of the larger.
const SPIRAL_SHARE: f64 = 0.001;

/// How far the two radii of an arc may differ, in millimetres.
struct Mismatch {
    /// Whatever the radius, as LinuxCNC documents it.
    rounding: f64,
    /// What LinuxCNC passes in practice: the error of coordinates with a decimal too few.
    coarse_rounding: f64,
    /// Whatever the radius, no more than this.
    most: f64,
}

impl Mismatch {
    fn of(units: Units) -> Self {
        match units {
            Units::Millimetres => Self { rounding: 0.005, coarse_rounding: 0.0283, most: 0.5 },
            Units::Inches => Self { rounding: 0.0127, coarse_rounding: 0.0719, most: 1.27 },
        }
    }
}

impl State {
    /// How far rounding may put a point from where it is meant.
    pub(crate) fn rounding_mm(&self) -> f64 {
        Mismatch::of(self.modes.units).rounding
    }

    /// On a Haas, L repeats an incremental arc, as for a thread.
    #[inline]
    pub(crate) fn arcs(&mut self, block: &mut Block, clockwise: bool) -> Outcome {
        if self.dialect == Dialect::Haas && self.modes.incremental {
            let count = block.take_whole(b'L', "the number of arcs", 1, ceiling::ARC_TURNS)?;
            for _ in 1..count.unwrap_or(1) {
                self.arc(&mut block.clone(), clockwise)?;
            }
        }
        self.arc(block, clockwise)
    }

    fn arc(&mut self, block: &mut Block, clockwise: bool) -> Outcome {
        let words = self.axis_words(block)?;
        let end = self.target(block, self.position, words)?;
        let doubted = self.in_doubt.contains(&true) && {
            let [a, b, _] = self.modes.plane;
            self.in_doubt[a] || self.in_doubt[b]
        };
        let shape = self.arc_shape(block, end, clockwise);
        let feed = self.feed();
        self.trust(words);
        match (shape, feed) {
            (Ok(arc), Ok(feed)) => self.follow(self.line, Curve::Arc(arc), end, feed),
            // Its start is wrong through a fault that has been reported.
            (Err(_), _) if doubted => {
                block.discard(const { letters(b"IJKRP") });
                self.line_to(end, Feed::Rapid);
            }
            (Err(fault), _) | (_, Err(fault)) => {
                self.position = end;
                return Err(fault);
            }
        }
        Ok(())
    }

    fn arc_shape(&mut self, block: &mut Block, end: AxisVector, clockwise: bool) -> Outcome<Arc> {
        let (start, axes) = (self.position, self.modes.plane);
        let flat = |vector: AxisVector| DVec2::new(vector[axes[0]], vector[axes[1]]);
        Mark::WHOLE_LINE.require(
            !self.is_plane_tilted(),
            "an arc outside the plane of the rotation is not supported in a rotated work system",
            "have the post write such arcs as lines",
        )?;
        let factors = self.factors();
        let (scale, other) = (factors[axes[0]].abs(), factors[axes[1]].abs());
        let help = "give both axes of the plane the same factor";
        Mark::WHOLE_LINE.require(
            scale == other,
            "this scaling would make an ellipse of the arc",
            help,
        )?;
        let clockwise = clockwise != self.is_mirrored();
        let turns =
            block.take_whole(b'P', "the number of turns", 1, ceiling::ARC_TURNS)?.unwrap_or(1);
        let chord = flat(end - start);
        // A Fanuc goes by R if it has both.
        if self.dialect == Dialect::Fanuc && block.peek(b'R').is_some() {
            block.discard(const { letters(b"IJK") });
        }
        let (to_centre, mark) = match (self.centre_words(block)?, self.length(block, b'R')) {
            (Some((offset, mark)), None) => (flat(offset), mark),
            (None, Some(radius)) => {
                let mark = block.mark(b'R');
                (self.centre_by_radius(chord, radius * scale, clockwise, mark)?, mark)
            }
            (Some(_), Some(_)) => {
                return Err(block
                    .mark(b'R')
                    .fault("this arc has both a centre and R", "remove R")
                    .grbl(GrblError::UnusedWords));
            }
            (None, None) => {
                let help =
                    "add the centre (I J in G17, I K in G18, J K in G19) or R; or G1 for a line";
                return Err(Mark::WHOLE_LINE
                    .fault("this arc has neither a centre nor a radius", help)
                    .grbl(GrblError::NoOffsetsInPlane));
            }
        };
        let radii = [to_centre.length(), (chord - to_centre).length()];
        self.check_radii(radii, mark)?;

        // Taken from the chord, so that a huge radius costs no digits.
        let turning = if clockwise { -1.0 } else { 1.0 };
        let ahead_mm = turning * chord.perp_dot(to_centre) / radii[0];
        let outward_mm = radii[0] - chord.dot(to_centre) / radii[0];
        let closed = ahead_mm.abs() < CLOSED_WITHIN_MM && outward_mm > 0.0;
        let angle = if closed { TAU } else { ahead_mm.atan2(outward_mm).rem_euclid(TAU) };
        let mut centre = start;
        centre[axes[0]] += to_centre.x;
        centre[axes[1]] += to_centre.y;
        Ok(Arc {
            start,
            end,
            centre,
            axes,
            sweep_rad: turning * (angle + TAU * f64::from(turns - 1)),
        })
    }

    /// The way from the start to the centre, if the block gives it.
    fn centre_words(&self, block: &mut Block) -> Outcome<Option<(AxisVector, Mark)>> {
        let [first, second, normal] = self.modes.plane;
        let mut words = b"IJK".map(|letter| self.length(block, letter));
        let letter = |axis: usize| b"IJK"[axis];
        // FreeCAD writes K0 on each arc.
        if words[normal].take().is_some_and(|offset| offset != 0.0) {
            let message =
                format!("{} is not an axis of this arc's plane", char::from(letter(normal)));
            return Err(block
                .mark(letter(normal))
                .fault(message, "select the plane with G17, G18 or G19")
                .grbl(GrblError::NoOffsetsInPlane));
        }
        let Some(named) = words.iter().position(Option::is_some) else { return Ok(None) };
        let mark = block.mark(letter(named));
        if !self.modes.absolute_centres {
            return Ok(Some((
                self.to_machine_vector(overlay_linear(AxisVector::ZERO, words)),
                mark,
            )));
        }
        let both = words[first].is_some() && words[second].is_some();
        mark.require(
            both,
            "under G90.1 the centre needs both of its coordinates",
            "add the other",
        )?;
        let words = std::array::from_fn(|axis| words.get(axis).copied().flatten());
        Ok(Some((self.absolute(self.position, words) - self.position, mark)))
    }

    fn centre_by_radius(
        &self,
        chord: DVec2,
        radius: f64,
        clockwise: bool,
        mark: Mark,
    ) -> Outcome<DVec2> {
        let half_mm = chord.length() / 2.0;
        let help = "give the centre with I, J and K";
        mark.require(half_mm >= SHORTEST_MOVE_MM, "an arc by R cannot end where it starts", help)
            .grbl(GrblError::InvalidTarget)?;
        if half_mm - radius.abs() > self.rounding_mm() {
            let needed = half_mm / self.modes.units.mm();
            let message =
                format!("the radius is too small to reach the end, which needs {needed:.4}");
            return Err(mark
                .fault(message, "check R and the end point")
                .grbl(GrblError::ArcRadius));
        }
        // The square root would turn the last bit of a half circle into a visible shift.
        let spare = (radius / half_mm).powi(2) - 1.0;
        let aside = if spare < 1e-12 { 0.0 } else { spare.sqrt() };
        let side = if clockwise == (radius > 0.0) { -1.0 } else { 1.0 };
        Ok((chord + side * aside * chord.perp()) / 2.0)
    }

    fn check_radii(&mut self, [first, last]: [f64; 2], mark: Mark) -> Outcome {
        if !(first <= ceiling::ARC_RADIUS_MM && last <= ceiling::ARC_RADIUS_MM) {
            let limit = format!("{} mm", ceiling::ARC_RADIUS_MM);
            return Err(mark.past("this arc's radius", limit, "use G1"));
        }
        let (allowed, mismatch) = (Mismatch::of(self.modes.units), (first - last).abs());
        let share = SPIRAL_SHARE * first.max(last);
        if mismatch > share.clamp(allowed.coarse_rounding, allowed.most) {
            let [first, last] = [first, last].map(|radius| radius / self.modes.units.mm());
            let message =
                format!("this arc's radius is {first:.4} at its start but {last:.4} at its end");
            let help = "check the centre and the plane; if I, J and K are absolute, put G90.1 first, or set `absolute_centres` under [program] in the machine file";
            return Err(mark.fault(message, help).grbl(GrblError::InvalidTarget));
        }
        mark.require(
            first.min(last) >= ceiling::SMALLEST_RADIUS_MM,
            "this arc has no radius",
            "use G1",
        )?;
        if mismatch > share.max(allowed.rounding) {
            self.warn(Warning::LooseArc, mark);
        }
        Ok(())
    }
}
