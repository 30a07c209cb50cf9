//! Starting inside a program. `skip` reads the lines before the first with nothing moving, and
//! refuses where that leaves a doubt. `approach` then leads the tool to where they end.

mod approach;
mod skip;

pub use approach::Entry;

use crate::interpreter::Interpreter;
use crate::source::Source;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;

/// An interpreter at the source's first line, and the way in if that lies inside the program.
pub(crate) fn enter(
    source: &Source,
    machine: &Machine,
    start: AxisVector,
) -> (Interpreter, Option<Entry>) {
    let Some(line) = source.first_line() else {
        return (Interpreter::new(source, machine, start), None);
    };
    match skip::skip_safely(source, machine, start, line) {
        Ok(skip::Skipped { mut interpreter, trail, place }) => {
            let state = interpreter.state_mut();
            let (cutter, programmed) =
                (state.cutter.take(), std::mem::replace(&mut state.position, place));
            let turns_deg = state.axes.turns_deg;
            let entry = approach::approach(state, &trail, machine, start, line);
            if let Some(mut cutter) = cutter {
                let spared = state.axes.turns_deg - turns_deg;
                if spared != AxisVector::ZERO {
                    cutter.shift_to(cutter.tool() + spared);
                }
                (state.cutter, state.position) = (Some(cutter), programmed + spared);
            }
            interpreter.mark_change();
            (interpreter, Some(entry))
        }
        Err(fault) => (Interpreter::new(source, machine, start).refusing(fault.on(line)), None),
    }
}
