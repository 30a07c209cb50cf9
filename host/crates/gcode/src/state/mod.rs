//! What the interpreter remembers between blocks. It knows nothing of blocks or their syntax.

mod answers;
mod axes;
mod call;
mod canned_cycle;
mod coordinates;
mod frame;
mod guesses;
mod interpreter_state;
mod kept;
mod macro_variables;
mod modal;
mod open_curve;
mod parameter_access;
mod parameters;
mod spindle;
mod system_parameters;
mod tools;
mod turns;

pub(crate) use answers::assumed_trip;
pub(crate) use call::{Call, Callee, Cause, Next};
pub(crate) use canned_cycle::{CannedCycle, Level};
pub(crate) use coordinates::{
    AxisWords, REACH, SHORTEST_MOVE_MM, overlay, overlay_linear, rotate, within_reach,
};
pub(crate) use frame::{Frame, Polar, Rotation};
pub(crate) use interpreter_state::{OpenCorner, State};
pub(crate) use macro_variables::ToolValue;
pub(crate) use modal::{ModalState, PLANES, SYSTEMS, Saved, blend};
pub(crate) use open_curve::OpenCurve;
pub(crate) use parameter_access::PRINT_DEBUG;
pub(crate) use parameters::{ARGUMENTS, Locals, Parameter, Results};
pub(crate) use spindle::SpindleKind;
