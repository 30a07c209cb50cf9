//! `,R` and `,C`: a move ends in a radius or a chamfer, which only the next move can place.

use crate::block::{Block, letters};
use crate::codes::{CHAMFER, ROUNDING};
use crate::cutter::{Easing, ease};
use crate::fault::{Doubt, Fault, Mark, Outcome};
use crate::state::{OpenCorner, SHORTEST_MOVE_MM, State};
use knotfeed_geometry::Curve;
use knotfeed_toolpath::{Action, Feed, Move};

pub(super) const CORNER_WORDS: u32 = letters(&[ROUNDING, CHAMFER]);

fn misplaced() -> Fault {
    let message = "`,R` and `,C` must stand between two cuts in the plane, with no S, T or M word";
    Mark::WHOLE_LINE.fault(message, "program the arc or the line")
}

impl State {
    /// Has `act` make the block's move, which starts or ends at an eased corner.
    #[cold]
    pub(super) fn act_at_corner(
        &mut self,
        block: &mut Block,
        act: fn(&mut Self, &mut Block) -> Outcome,
    ) -> Outcome {
        let (open, scale) = (self.open_corner.take(), self.factors()[self.modes.plane[0]].abs());
        let [radius, chamfer] =
            [ROUNDING, CHAMFER].map(|it| self.length(block, it).map(|mm| mm.abs() * scale));
        let easing =
            radius.filter(|&mm| mm > 0.0).map(Easing::Radius).or(chamfer.map(Easing::Chamfer));
        Mark::WHOLE_LINE.require(
            !self.is_typed,
            "`,R` and `,C` need a whole program",
            "put it into a file",
        )?;

        let (cutter, earlier) = (self.cutter.take(), std::mem::take(&mut self.steps));
        let acted = act(self, block);
        let mut own = std::mem::replace(&mut self.steps, earlier);
        self.cutter = cutter;
        acted?;
        let Some(Action::Move(mut motion)) = own.pop_back().map(|step| step.action) else {
            return Err(misplaced());
        };
        let has_others = !block.m_codes.is_empty() || block.had(const { letters(b"ST") });
        let [start, end] = motion.curve.ends();
        let is_cut =
            matches!(motion.feed, Feed::MmPerS(_)) && !matches!(motion.curve, Curve::Nurbs(_));
        let is_alone = own.iter().all(|step| matches!(step.action, Action::Event(_)));
        let is_level = start[self.modes.plane[2]] == end[self.modes.plane[2]]
            && start.rotary() == end.rotary();
        if !is_cut
            || !is_alone
            || !is_level
            || has_others
            || (radius.is_some() && chamfer.is_some())
        {
            return Err(misplaced());
        }

        if let Some(OpenCorner { motion: before, easing, line, place }) = open.map(|it| *it) {
            let is_flat = |curve: &Curve| match curve {
                Curve::Arc(arc) => arc.axes == self.modes.plane,
                _ => curve.ends()[0][self.modes.plane[2]] == start[self.modes.plane[2]],
            };
            let eased = is_flat(&before.curve)
                .then(|| ease([&before.curve, &motion.curve], self.modes.plane, easing));
            let [first, joint, second] = eased.flatten().ok_or_else(|| {
                let fault = Mark::WHOLE_LINE.fault(
                    "this radius or chamfer does not fit between its moves",
                    "make it smaller",
                );
                fault.on(place).with_doubt(Doubt::OfPosition)
            })?;
            for curve in [first, joint] {
                self.emit_unless_void(line, Move { curve, ..before.clone() });
            }
            motion.curve = second;
        }
        own.into_iter().for_each(|step| self.emit(step.line, step.action));
        match easing {
            Some(easing) if !is_void(&motion) => {
                self.open_corner = Some(Box::new(OpenCorner {
                    motion,
                    easing,
                    line: self.line,
                    place: self.place,
                }));
            }
            Some(_) => return Err(misplaced()),
            None => self.emit_unless_void(self.line, motion),
        }
        Ok(())
    }

    fn emit_unless_void(&mut self, line: u32, motion: Move) {
        if !is_void(&motion) {
            self.emit(line, Action::Move(motion));
        }
    }

    pub(crate) fn require_no_open_corner(&mut self) -> Outcome {
        self.open_corner.take().map_or(Ok(()), |open| Err(misplaced().on(open.place)))
    }
}

fn is_void(motion: &Move) -> bool {
    matches!(motion.curve, Curve::Line { start, end } if start.distance(end) < SHORTEST_MOVE_MM)
}
