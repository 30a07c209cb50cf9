//! The controller: the one way from a front end to a device in motion.
//!
//! A [`Controller`] holds the device. Each of its operations (`run`, `jog`, `homing`, `work_zero`)
//! first passes the `interlock`s. All motion then goes through the `driver`, which follows the table
//! in `state`, takes chunks from the `planner_thread`, and puts them into the ring by the `stream`.
//!
//! A program that asks the machine something is cut into `section`s. The `runner` drives them one
//! by one, and has `probing` answer the questions between them.
//!
//! A [`Service`] keeps the device for many clients, whose lines and jogs come one by one: see `task`.

#![warn(unreachable_pub)]

mod controller;
mod dials;
mod driver;
mod error;
mod faults;
mod feed_override;
mod forecast;
mod homing;
mod interlock;
mod job;
mod jog;
mod journal;
mod keeper;
mod lookout;
mod machine_status;
mod manual;
mod messages;
mod motion;
mod observer;
mod open;
mod operator;
mod outcome;
mod pause;
mod persistent_state;
mod planner_thread;
mod probing;
mod readout;
mod recorder;
mod rehearsal;
mod run;
mod run_status;
mod runner;
mod script;
mod section;
mod setup;
mod state;
mod stream;
mod task;
mod turns;
mod work_zero;

pub use controller::{Controller, Reset};
pub use error::{ControlError, Interlock};
pub use faults::Faults;
pub use forecast::Forecast;
pub use job::Job;
pub use jog::Frame;
pub use keeper::Keeper;
pub use machine_status::MachineStatus;
pub use observer::{Observer, RunWatcher, Sample, SharedWatcher, Tap};
pub use open::{homed, open};
pub use operator::Operator;
pub use outcome::{End, Outcome};
pub use pause::Pause;
pub use probing::{Corner, Finding, ProbeFault, Routine, Side, Target};
pub use readout::Readout;
pub use rehearsal::rehearse;
pub use run::{Run, RunOptions};
pub use run_status::{Errand, Phase, RunStatus, SharedStatus};
pub use script::{Cue, MAX_OVERRIDE_PERCENT, Request, percent};
pub use setup::Settings;
pub use task::{
    Action, Activity, Adjustment, Alarm, AlarmCause, Client, Command, MachineState, Notice,
    OverridePercents, Probed, Refusals, Rejection, Role, Service, Setting, Snapshot, WORK_SYSTEMS,
};

#[cfg(test)]
mod tests;
