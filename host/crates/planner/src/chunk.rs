//! Planned motion: what the planner hands to the driver.

use knotfeed_geometry::{Distance, Span};
use knotfeed_toolpath::{Event, Ignored, Outputs, Refusal};

/// The distances of some ticks in a row: `start + c[0] n + c[1] n^2 + c[2] n^3` for `n` from 0.
/// The distance never falls from one tick to the next, rounding aside.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Segment {
    /// From 1 to 4,096, or at a steady speed to 524,288.
    pub ticks: u32,
    pub start: Distance,
    pub coefficients_mm: [f64; 3],
    pub outputs: Outputs,
    /// How many of the program's events have happened by the first of these ticks.
    pub events_passed: u64,
    /// In laser mode: the mean power over each tick, which the ticks take in turn, in units of S.
    pub powers: Option<[f32; 4]>,
    /// The program line to report in place of the span's, or 0. Only with one power.
    pub line: u32,
}

impl Segment {
    pub fn distance(&self, tick: u32) -> Distance {
        let (n, [linear, square, cube]) = (f64::from(tick), self.coefficients_mm);
        self.start + n * (linear + n * (square + n * cube))
    }
}

/// Some tens of milliseconds of motion that end in a branch point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chunk {
    /// One more than the number of the chunk that it follows; the first is 0.
    pub number: u64,
    /// The spans that the segments and the tail need and that no earlier chunk holds. After a
    /// restart from rest they begin again with the span that the tool stands on.
    pub spans: Vec<Span>,
    /// Whether the spans set A, B and C too. Those are in degrees, whatever the distance is in.
    pub has_rotary_axes: bool,
    /// The programmed feed of each span, for the report. Infinite in a rapid.
    pub feeds_mm_per_s: Vec<f64>,
    /// Empty only in a program that neither moves nor waits.
    pub segments: Vec<Segment>,
    /// Brakes from the branch point to rest. Empty where the branch point is at rest.
    pub tail: Vec<Segment>,
    /// The events that the segments pass, each with its index among the program's events.
    pub events: Vec<(u64, Event)>,
    pub then: Then,
    /// The controls that may not stop the tool at the branch point.
    pub ignored: Ignored,
    /// Whether it is a whole tapped hole, however long that takes.
    pub is_hole: bool,
    /// If it is planned to rest where an open path ends for now: how many legs that path had.
    pub legs_known: Option<u64>,
}

/// What follows a chunk's branch point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Then {
    #[default]
    GoOn,
    /// At rest, for M0, M1 or M6.
    WaitForOperator,
    /// At rest, at the end of the program.
    Finish,
}

/// Where new motion begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restart {
    /// At the branch point of this chunk, in motion. The device keeps the spans up to this chunk.
    Branch(u64),
    /// At rest after the tail of this chunk. The device has dropped all spans.
    AfterTail(u64),
    /// At rest, before the first chunk. No chunk may have been released.
    Start,
    /// At rest where an earlier host left the tool. The device has dropped all spans.
    At { distance: Distance, events_passed: u64 },
}

/// What the operator sets beside the feed override.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controls {
    /// Above 0, and 1 at most.
    pub rapid_scale: f64,
    /// Whether the tool waits for the operator at the end of each line that moves it.
    pub single_block: bool,
}

impl Controls {
    pub const NONE: Self = Self { rapid_scale: 1.0, single_block: false };
}

/// A source of chunks. The same calls give the same chunks on every run.
pub trait Plan: Send {
    /// `None` after the chunk that finishes the program.
    fn next_chunk(&mut self) -> Result<Option<Chunk>, Refusal>;

    /// Drops all motion after `from`, and goes on with the programmed feeds times `feed_scale`,
    /// which is positive. Rapids are slowed but never hastened.
    fn restart(&mut self, from: Restart, feed_scale: f64) -> Result<(), Refusal>;

    /// For the next restart.
    fn set_controls(&mut self, controls: Controls);

    /// Promises that no restart will name a chunk before this one, which frees memory.
    fn release_before(&mut self, chunk: u64);

    /// How often the solver failed, so that slower motion was taken.
    fn fallbacks(&self) -> u64;
}
