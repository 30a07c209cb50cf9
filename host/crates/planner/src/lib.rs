//! The trajectory planner: moves and events to the records of the device.
//!
//! | Module | Job |
//! |---|---|
//! | `sweep` | turns angles into arcs, and back |
//! | `exact_path` | turns moves into legs: spans with their feeds and events |
//! | `tiny_moves` | keeps CAM's tiny rotary moves from slowing the tool |
//! | `smooth` | blends the path within its tolerance |
//! | `open_path` | does both for steps that are still coming |
//! | `look_ahead` | holds the spans in reach |
//! | `feed` | finds the fastest feed over some of them, under the feed override |
//! | `check` | holds every tick to the limits |
//! | `stop` | cuts the ticks at branch points, and finds the tail that a feed hold takes from each |
//! | `repair` | lowers the limits where a tick fails or a tail is missing |
//! | `window` | repeats those four until a second or two of motion pass |
//! | `events` | puts outputs, dwells, laser power and taps on the ticks |
//! | `chunker` | hands out the result as a `chunk` at a time, and starts again on request |
//! | `planner` | picks the chunker for three axes or for six |
//! | `pack` | turns ticks into the cubic segments of a chunk |
//! | `encode` | turns a chunk into records |
//!
//! Another [`Method`] can take the place of the solvers in `feed`, and shares all the rest.
//! `probing` is one.

#![warn(unreachable_pub)]

mod check;
mod chunk;
mod chunker;
mod encode;
mod events;
mod exact_path;
mod feed;
mod look_ahead;
mod method;
mod open_path;
mod pack;
mod planner;
mod probing;
mod repair;
mod smooth;
mod stop;
mod sweep;
mod tiny_moves;
mod window;

pub use chunk::{Chunk, Controls, Plan, Restart, Segment, Then};
pub use encode::{encode, widen_distance};
pub use exact_path::{ExactPath, Leg, Legs};
pub use method::{Method, Optimal, Problem, Solve};
pub use open_path::Inlet;
pub use pack::pack;
pub use planner::Planner;
pub use probing::Probing;

// What a `Method` works with.
pub use check::{Excess, Fault};
pub use feed::cell::Cell;
pub use feed::profile::{Change, Moment, Piece, Profile, Quality, bisect};
