//! The planner as others see it. It is compiled for three axes and for six, so that a machine pays
//! for rotary axes only if it has one.

use crate::chunk::{Chunk, Controls, Plan, Restart};
use crate::chunker::Chunker;
use crate::method::{Method, Solver};
use crate::open_path::Inlet;
use crate::sweep::Sweep;
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Limits;
use knotfeed_toolpath::{Refusal, Steps};

/// Plans by one method, and keeps that method's limits on every tick.
pub struct Planner(Over);

enum Over {
    Linear(Box<Chunker<3>>),
    Rotary(Box<Chunker<6>>),
}

impl Planner {
    /// Plans a program whose first move begins at `start`.
    pub fn new(
        steps: Steps,
        start: AxisVector,
        limits: &Limits,
        method: &'static dyn Method,
        feed_scale: f64,
    ) -> Self {
        let limits = &Limits { travel: limits.travel.including(start), ..*limits };
        Self(if limits.has_rotary_axis() {
            let (solver, sweep) =
                (Solver::<6>::new(method, method, limits), Sweep::new(limits, start));
            Over::Rotary(Box::new(Chunker::new(steps, start, solver, sweep, feed_scale)))
        } else {
            let (solver, sweep) =
                (Solver::<3>::new(method, method, limits), Sweep::new(limits, start));
            Over::Linear(Box::new(Chunker::new(steps, start, solver, sweep, feed_scale)))
        })
    }

    /// Plans steps as they come, to rest at the end of those that it has. That chunk finishes, and a
    /// restart goes on from any chunk once there are more.
    pub fn open(start: AxisVector, limits: &Limits, method: &'static dyn Method) -> (Self, Inlet) {
        let limits = &Limits { travel: limits.travel.including(start), ..*limits };
        if limits.has_rotary_axis() {
            let solver = Solver::<6>::new(method, method, limits);
            let (chunker, inlet) = Chunker::open(start, solver, Sweep::new(limits, start));
            (Self(Over::Rotary(Box::new(chunker))), inlet)
        } else {
            let solver = Solver::<3>::new(method, method, limits);
            let (chunker, inlet) = Chunker::open(start, solver, Sweep::new(limits, start));
            (Self(Over::Linear(Box::new(chunker))), inlet)
        }
    }

    /// Slows the feed where a link could not carry the spans in time.
    pub fn with_spans_per_s(mut self, spans_per_s: f64) -> Self {
        match &mut self.0 {
            Over::Linear(chunker) => chunker.set_spans_per_s(spans_per_s),
            Over::Rotary(chunker) => chunker.set_spans_per_s(spans_per_s),
        }
        self
    }

    fn plan(&mut self) -> &mut dyn Plan {
        match &mut self.0 {
            Over::Linear(chunker) => chunker.as_mut(),
            Over::Rotary(chunker) => chunker.as_mut(),
        }
    }
}

impl Plan for Planner {
    fn next_chunk(&mut self) -> Result<Option<Chunk>, Refusal> {
        self.plan().next_chunk()
    }

    fn restart(&mut self, from: Restart, feed_scale: f64) -> Result<(), Refusal> {
        self.plan().restart(from, feed_scale)
    }

    fn set_controls(&mut self, controls: Controls) {
        self.plan().set_controls(controls);
    }

    fn release_before(&mut self, chunk: u64) {
        self.plan().release_before(chunk);
    }

    fn fallbacks(&self) -> u64 {
        match &self.0 {
            Over::Linear(chunker) => chunker.fallbacks(),
            Over::Rotary(chunker) => chunker.fallbacks(),
        }
    }
}
