//! G12 and G13: a round pocket about the position.

use crate::block::Block;
use crate::ceiling;
use crate::fault::{Mark, Outcome};
use crate::state::{PLANES, SHORTEST_MOVE_MM, State, within_reach};
use knotfeed_geometry::{Arc, AxisVector, Curve, ROTARY_AXES};
use knotfeed_machine::Dialect;
use knotfeed_toolpath::Feed;
use std::f64::consts::PI;

impl State {
    pub(crate) fn pocket(&mut self, block: &mut Block, clockwise: bool, mark: Mark) -> Outcome {
        self.suspend_cutter("a round pocket", mark)?;
        let (factors, is_level) = (self.factors().abs(), !self.is_plane_tilted());
        let is_round = self.modes.plane == PLANES[0] && is_level && factors.x() == factors.y();
        mark.require(
            is_round,
            "a round pocket needs G17, and X and Y at one scale",
            "put G17 first",
        )?;
        mark.require(
            !self.modes.inverse_time,
            "a round pocket cannot run under G93",
            "put G94 first",
        )?;
        let radii = self.pocket_radii(block, factors.x(), mark)?;
        let most = (self.most_cycle_moves() / (2 * radii.len() + 2)) as u32;
        let passes = block.take_whole(b'L', "the number of passes", 1, most)?.unwrap_or(1);
        let (words, feed) = (self.axis_words(block)?, self.feed()?);
        let is_still = words[ROTARY_AXES].iter().all(Option::is_none);
        mark.require(is_still, "a round pocket takes no rotary word", "turn the axis first")?;
        let [x, y, z, ..] = words;
        let half_turn = if clockwise == self.is_mirrored() { PI } else { -PI };
        let outward = self.to_machine_vector(AxisVector::X).normalize();
        let above = self.aim(self.position, [x, y, None, None, None, None], [None; 2])?;
        self.exit_to(above, feed);
        for _ in 0..passes {
            let centre = self.aim(self.position, [None, None, z, None, None, None], [None; 2])?;
            self.line_to(centre, feed);
            let mut side = 1.0;
            for &radius in &radii {
                within_reach(centre.abs() + AxisVector::splat(radius))?;
                self.lead_to(centre + outward * (side * radius), half_turn, feed);
                self.arc_about(centre, self.position, 2.0 * half_turn, feed);
                side = -side;
            }
            self.lead_to(centre, half_turn, feed);
        }
        self.trust(words);
        Ok(())
    }

    /// Those of the circles on which the tool's centre goes.
    fn pocket_radii(&mut self, block: &mut Block, scale: f64, mark: Mark) -> Outcome<Vec<f64>> {
        let first = self.length(block, b'I');
        let first = first.ok_or_else(|| mark.fault("this pocket has no radius", "give it as I"))?;
        let (mut radii, mut tool_mm) = (vec![first], 0.0);
        if self.dialect == Dialect::Haas {
            tool_mm = self.register_radius(block, b'D', Some(mark))?;
            if let Some(last) = self.length(block, b'K') {
                let step = self.length(block, b'Q').filter(|&step| step > 0.0 && last >= first);
                let help = "give I, a K that is no less, and the step between circles as Q";
                let step =
                    step.ok_or_else(|| mark.fault("this pocket cannot grow from I to K", help))?;
                let steps = ((last - first - SHORTEST_MOVE_MM) / step).ceil().max(0.0);
                if steps > (ceiling::TYPED_CYCLE_MOVES / 4) as f64 {
                    return Err(mark.past(
                        "the number of circles",
                        ceiling::TYPED_CYCLE_MOVES / 4,
                        "raise Q",
                    ));
                }
                radii.extend(
                    (1..=steps as u32).map(|count| last.min(first + f64::from(count) * step)),
                );
            }
        }
        if first * scale - tool_mm < ceiling::SMALLEST_RADIUS_MM {
            let message = format!(
                "a tool with a radius of {tool_mm:.3} mm does not fit into the circle of I"
            );
            return Err(mark.fault(message, "raise I, or use a smaller tool"));
        }
        Ok(radii.into_iter().map(|radius| radius * scale - tool_mm).collect())
    }

    /// A Haas goes there on a half circle, and Mach3 on a line.
    fn lead_to(&mut self, end: AxisVector, half_turn: f64, feed: Feed) {
        match self.dialect {
            Dialect::Haas => self.arc_about(self.position.midpoint(end), end, half_turn, feed),
            _ => self.line_to(end, feed),
        }
    }

    fn arc_about(&mut self, centre: AxisVector, end: AxisVector, sweep_rad: f64, feed: Feed) {
        let arc = Arc { start: self.position, end, centre, axes: PLANES[0], sweep_rad };
        self.follow(self.line, Curve::Arc(arc), end, feed);
    }
}
