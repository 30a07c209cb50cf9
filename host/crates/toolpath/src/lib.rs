//! What a part program asks for, free of any dialect: machine coordinates, millimetres, seconds.
//!
//! The interpreter makes [`Steps`] and the planner takes them, so neither knows the other.

#![warn(unreachable_pub)]

mod event;
mod feed;
mod question;
mod step;

pub use event::{Beam, DIGITAL_PINS, Directive, Event, Ignored, Outputs, Spindle};
pub use feed::{Feed, only_turns};
pub use question::{Answer, InputWait, Message, Probe, Question, ToolChange, Until, is_plain_name};
pub use step::{Action, Join, Move, Refusal, Step, Steps};
