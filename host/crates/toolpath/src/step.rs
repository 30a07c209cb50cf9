//! The steps of a program.

use super::event::Event;
use super::feed::Feed;
use super::question::{Message, Question};
use knotfeed_geometry::Curve;

/// One thing that a program does. Each move starts exactly where the one before it ended.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// Counted from 1.
    pub line: u32,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Move(Move),
    Event(Event),
    Ask(Question),
    Tell(Message),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    pub curve: Curve,
    pub feed: Feed,
    pub join: Join,
}

/// How a move meets its neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Join {
    /// G64: the path may leave this move by a positive tolerance.
    Blend { tolerance_mm: f64 },
    /// G61: the path is exact, and the tool slows only as far as the limits require.
    Exact,
    /// G61.1: the path is exact, and the tool comes to rest at both ends of this move.
    Stop,
}

/// A stage's reason to give up on a program.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub line: u32,
    pub message: String,
}

/// A program as the later stages take it.
pub type Steps = Box<dyn Iterator<Item = Result<Step, Refusal>> + Send>;
