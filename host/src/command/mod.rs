//! The subcommands, and how they speak and fail.

pub mod check;
pub mod compare;
mod console;
pub mod implicit;
mod input;
mod keypad;
pub mod load;
pub mod mdi;
pub mod operate;
mod output;
mod pendant;
pub mod probe;
mod progress;
pub mod run;
mod sequel;
pub mod serve;
mod served;
mod signals;
pub mod simulate;
mod state;
pub mod status;
mod summary;
mod target;
mod view;
mod words;

use knotfeed_controller::ControlError;
use knotfeed_device::DeviceError;
use knotfeed_gcode::SourceError;
use knotfeed_geometry::AxisSet;
use knotfeed_machine::{MachineError, StateError};
use knotfeed_text::Diagnostic;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

const FAULT: u8 = 1;
const BAD_INPUT: u8 = 2;

/// A failure of the machine or the device. Any error not known to be one counts as bad input.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Fault(String);

/// Tells the user, and gives the exit status.
pub fn report(error: &anyhow::Error) -> ExitCode {
    let names_its_file = error.is::<Diagnostic>()
        || error.is::<MachineError>()
        || error.is::<StateError>()
        || error.is::<SourceError>();
    tell(format_args!("{}{error:#}", if names_its_file { "" } else { "knotfeed: " }));
    let of_device = |error: &DeviceError| !matches!(error, DeviceError::Unsuited(_));
    let is_fault = match error.downcast_ref() {
        Some(ControlError::Refused(_)) => false,
        Some(ControlError::Interlock(_) | ControlError::Failed(_)) => true,
        Some(ControlError::Device(error)) => of_device(error),
        None => error.is::<Fault>() || error.downcast_ref().is_some_and(of_device),
    };
    ExitCode::from(if is_fault { FAULT } else { BAD_INPUT })
}

/// Writes to standard error. Unlike `eprintln!`, it survives a terminal that has gone.
fn tell(message: impl Display) {
    writeln!(io::stderr(), "{message}").ok();
}

/// Writes a result to standard output. A reader that has seen enough, like `head`, is no failure.
fn print(result: impl Display) -> Result<(), Fault> {
    match writeln!(io::stdout(), "{result}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fault(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Says whose numbers the positions in an object are, unless they are those of X, Y and Z alone.
fn name_axes(object: &mut serde_json::Value, axes: AxisSet) {
    if axes != AxisSet::LINEAR {
        object["axes"] = serde_json::json!(axes.small_letters());
    }
}
