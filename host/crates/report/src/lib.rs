//! What becomes of the ticks that a device reports: the [`Trace`], the [`Peaks`] of the summary, and
//! a page that shows why the run took as long as it did.
//!
//! A [`Recording`] takes the ticks that a device reports, and looks each up on the planned
//! [`route`]. Its [`reading`] goes into a [`tally`] for each [`bound`], and into the [`series`]
//! that the [`page`] draws. The [`preview`] takes the same readings from a plan, before any run.

#![warn(unreachable_pub)]

mod bound;
mod page;
mod peaks;
mod place;
mod preview;
mod reading;
mod recording;
mod route;
mod rows;
mod series;
mod served;
mod tally;
mod trace;

pub use bound::Bound;
pub use page::Page;
pub use peaks::Peaks;
pub use place::{ToolLengths, place_of};
pub use preview::{Picture, Vertex, draw_picture, plan_picture};
pub use recording::Recording;
pub use rows::Rows;
pub use served::ServedRecording;
pub use tally::{Cost, Peak, Tally};
pub use trace::Trace;

#[cfg(test)]
mod tests;
