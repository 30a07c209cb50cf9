//! Where a picture shows the tool.

use knotfeed_controller::Job;
use knotfeed_geometry::{AxisVector, LINEAR_AXES};
use knotfeed_machine::Machine;

/// X, Y and Z, and then the tool's tip on the part. If the machine file does not say where the
/// rotary axes lie, the arcs that they sweep stand there instead. All are in millimetres.
pub fn place_of(machine: &Machine, position: AxisVector, tool_length_mm: f64) -> AxisVector {
    let Some(kinematics) = &machine.kinematics else {
        return position * machine.limits.mm_per_unit;
    };
    let on_part = kinematics.on_part(position, tool_length_mm);
    AxisVector::from_fn(|k| if k < LINEAR_AXES { position[k] } else { on_part[k - LINEAR_AXES] })
}

/// Follows the changes of the tool length along the lines of a path.
#[derive(Clone, Default)]
pub struct ToolLengths {
    /// The next is the last.
    coming: Vec<(u32, f64)>,
    length_mm: f64,
    line: u32,
}

impl ToolLengths {
    /// A picture may leave out a line whose move is tiny, and a few after it.
    const MOST_LEFT_OUT: u32 = 8;

    /// From those of the preflight check.
    pub fn new(changes: &[(u32, f64)]) -> Self {
        Self { coming: changes.iter().rev().copied().collect(), ..Self::default() }
    }

    /// For [`place_of`]. It reads the program only if that needs them.
    pub(crate) fn of(job: &Job) -> Self {
        let read = |_| Self::new(&job.preflight().tool_lengths);
        job.machine.kinematics.as_ref().map(read).unwrap_or_default()
    }

    pub fn at(&mut self, line: u32) -> f64 {
        let earlier = std::mem::replace(&mut self.line, line);
        // A jump into a subprogram passes over lines that have not run.
        let has_come = |&mut (first, _): &mut (u32, f64)| {
            first == line || (earlier < first && line.wrapping_sub(first) <= Self::MOST_LEFT_OUT)
        };
        if let Some((_, length_mm)) = self.coming.pop_if(has_come) {
            self.length_mm = length_mm;
        }
        self.length_mm
    }
}

#[cfg(test)]
mod tests {
    use super::ToolLengths;

    #[test]
    fn a_subprogram_is_cut_with_the_length_of_the_tool_that_calls_it() {
        let mut lengths = ToolLengths::new(&[(5, 30.0), (20, 45.0)]);
        let found = [0, 2, 5, 100, 101, 7, 21, 100].map(|line| lengths.at(line));
        assert_eq!(found, [0.0, 0.0, 30.0, 30.0, 30.0, 30.0, 45.0, 45.0]);
    }
}
