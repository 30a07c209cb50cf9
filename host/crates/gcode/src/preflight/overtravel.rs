//! Soft limits: the moves that would leave the travel.

use super::extent::{ACCURACY_MM, Extent};
use crate::ceiling;
use crate::fault::{Fault, Mark};
use crate::state::REACH;
use knotfeed_geometry::{AXIS_COUNT, AXIS_NAMES, AxisVector, PerAxis, unit_of};
use knotfeed_machine::Travel;

/// The fault of moves that need this extent, for a program that began at `start`.
pub(crate) fn beyond_travel(needed: Extent, travel: Travel, start: AxisVector) -> Option<Fault> {
    let mut overtravel = Overtravel::new(travel, start);
    overtravel.add(0, needed);
    let mut fault = overtravel.faults().next()?;
    fault.line = None;
    Some(fault)
}

/// Finds the moves beyond the travel. Those in a row that pass the same end count as one fault.
pub(crate) struct Overtravel {
    /// The ends of the travel, and the start, as `[-min, max]`: further out is always greater.
    ends: [AxisVector; 2],
    start: [AxisVector; 2],
    excursions: Vec<Excursion>,
    /// For each end and axis, the excursion that the last move belongs to.
    running: [PerAxis<Option<usize>>; 2],
}

struct Excursion {
    line: u32,
    end: usize,
    axis: usize,
    furthest: f64,
    moves: u64,
}

impl Overtravel {
    pub(crate) fn new(travel: Travel, start: AxisVector) -> Self {
        let ends = [(-travel.min).min(REACH), travel.max.min(REACH)];
        Self {
            ends,
            start: [-start, start],
            excursions: Vec::new(),
            running: [[None; AXIS_COUNT]; 2],
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, line: u32, needed: Extent) {
        // Nearly every move is within the travel, as the one before it was.
        let [low, high] = self.ends.map(|end| end + ACCURACY_MM);
        if self.excursions.is_empty()
            && (-needed.min - low).max(needed.max - high).max_element() <= 0.0
        {
            return;
        }
        for (end, reach) in [-needed.min, needed.max].into_iter().enumerate() {
            for axis in 0..AXIS_COUNT {
                let running = &mut self.running[end][axis];
                if reach[axis] <= self.ends[end][axis] + ACCURACY_MM {
                    *running = None;
                    continue;
                }
                if running.is_none() && self.excursions.len() < ceiling::FAULTS {
                    *running = Some(self.excursions.len());
                    self.excursions.push(Excursion {
                        line,
                        end,
                        axis,
                        furthest: reach[axis],
                        moves: 0,
                    });
                }
                if let Some(excursion) = running.map(|index| &mut self.excursions[index]) {
                    excursion.furthest = excursion.furthest.max(reach[axis]);
                    excursion.moves += 1;
                }
            }
        }
    }

    pub(crate) fn faults(&self) -> impl Iterator<Item = Fault> {
        self.excursions.iter().map(|&Excursion { line, end, axis, furthest, moves }| {
            let [reached, limit] =
                [furthest, self.ends[end][axis]].map(|mm| [-mm, mm][end] + 0.0);
            let (axis_name, unit) = (AXIS_NAMES[axis], unit_of(axis));
            let mut message = format!(
                "{axis_name} reaches {reached:.4} {unit}, beyond the travel that ends at {limit} {unit}"
            );
            if moves > 1 {
                message += &format!(", in {moves} moves from here on");
            }
            let help = if self.start[end][axis] > self.ends[end][axis] + ACCURACY_MM {
                "the machine starts there; check `travel` in the machine file"
            } else {
                "move the work offset, or check the units and the tool length"
            };
            Mark::WHOLE_LINE.fault(message, help).on(line)
        })
    }
}
