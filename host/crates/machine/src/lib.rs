//! The machine file, what its limits mean for a run of setpoints, and the state that is kept.

#![warn(unreachable_pub)]

mod axes;
mod document;
mod file;
mod homing;
mod kept_state;
mod kinematics;
mod limits;
mod m_codes;
mod machine;
mod place;
mod probing;
mod rates;
mod servo;
mod setup;
mod slips;
mod spindle;
mod state_file;
mod state_folder;
mod transfer;
mod value;
mod wiring;

pub use document::{Document, MachineError};
pub use homing::{Homing, Switch};
pub use kept_state::{KeptState, Wear};
pub use kinematics::Kinematics;
pub use limits::{Ability, AxisLimits, Limit, Limits, PathLimits};
pub use m_codes::{MCode, MCodeCallee, MCodeMeaning};
pub use machine::Machine;
pub use probing::{PinNumber, ProbeSettings, SimulatedInput, Simulation, Solid, ToolSetter};
pub use rates::Rates;
pub use servo::{Contour, Following, Servo};
pub use setup::{Dialect, Offsets, ProgramSettings, Tool, Travel, Units};
pub use spindle::SpindleSettings;
pub use state_folder::{StateError, StateFolder};
pub use transfer::Transfer;
pub use wiring::{Inputs, Level, Motor, Motors, Pwm};

#[cfg(test)]
mod tests;
