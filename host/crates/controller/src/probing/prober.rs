//! The primitives: run some steps, and move until the probe changes.

use super::carried::Carried;
use super::fault::ProbeFault;
use crate::lookout::{Lookout, Sighting};
use crate::readout::Readout;
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_machine::Machine;
use knotfeed_toolpath::{Action, Feed, Join, Move, Step};

/// A contact that bounces may need this many debounce times to count.
const SETTLING_DEBOUNCES: f64 = 4.0;
/// The rounding of the device's position.
const SAME_PLACE_MM: f64 = 1e-9;

pub(crate) struct Rested {
    pub position: AxisVector,
    pub sighting: Option<Sighting>,
}

/// Whoever has the device.
pub(crate) trait Mover {
    /// Returns at the end of the steps or at a sighting, once no hold keeps the machine there.
    fn run(
        &mut self,
        steps: Vec<Step>,
        start: AxisVector,
        lookout: Option<Lookout>,
    ) -> Result<Rested, ProbeFault>;

    fn say(&mut self, text: String);
}

pub(crate) struct Prober<'a> {
    pub(super) mover: &'a mut dyn Mover,
    pub(super) machine: &'a Machine,
    /// Where the tool is once the steps have run, and with what outputs.
    pub position: AxisVector,
    pub(super) carried: Carried,
    /// Where an earlier host left the tool in a tool change, which then begins anew.
    pub(super) resumed_at: Option<AxisVector>,
    line: u32,
    /// The steps that have not run yet, with their start.
    planned: Option<(Vec<Step>, AxisVector)>,
}

impl<'a> Prober<'a> {
    /// All of its steps have this line.
    pub(crate) fn new(
        mover: &'a mut dyn Mover,
        machine: &'a Machine,
        position: AxisVector,
        carried: Carried,
        line: u32,
    ) -> Self {
        Self { mover, machine, position, carried, resumed_at: None, line, planned: None }
    }

    /// Adds a step to those of the next [`Self::run`].
    pub(super) fn add(&mut self, action: Action) {
        let opening =
            || (self.carried.opening(self.line, self.machine.limits.period_s), self.position);
        let (steps, _) = self.planned.get_or_insert_with(opening);
        match &action {
            Action::Move(step) => self.position = step.curve.end(),
            Action::Event(event) => self.carried.pass(*event),
            _ => {}
        }
        steps.push(Step { line: self.line, action });
    }

    pub(super) fn add_move(&mut self, end: AxisVector, feed: Feed) {
        let end = if self.is_at(end) { self.position } else { end };
        let curve = Curve::Line { start: self.position, end };
        self.add(Action::Move(Move { curve, feed, join: Join::Stop }));
    }

    pub(super) fn is_at(&self, place: AxisVector) -> bool {
        self.position.distance(place) < SAME_PLACE_MM
    }

    /// Runs the steps that were added, and then rests until a last touch has had time to count.
    pub(super) fn run(&mut self, lookout: Option<Lookout>) -> Result<Option<Sighting>, ProbeFault> {
        let Some((mut steps, start)) = self.planned.take() else { return Ok(None) };
        let settling_s = SETTLING_DEBOUNCES * self.machine.probe.debounce_ms.0 * 1e-3;
        steps.extend(self.carried.rest(self.line, self.machine.limits.period_s, settling_s));
        let Rested { position, sighting } = self.mover.run(steps, start, lookout)?;
        if sighting.is_some() {
            // An axis that did not move keeps every bit.
            let moves = self.position.differs(start);
            self.position = AxisVector::from_fn(|k| if moves[k] { position[k] } else { start[k] });
        }
        Ok(sighting)
    }

    /// Moves towards `end` until the probe touches or lets go. Returns where it did.
    pub(super) fn seek(
        &mut self,
        end: AxisVector,
        feed: Feed,
        is_towards: bool,
    ) -> Result<Option<AxisVector>, ProbeFault> {
        self.run(None)?;
        let mm_per_unit = self.machine.limits.mm_per_unit;
        let length_mm = |way: AxisVector| (way * mm_per_unit).length();
        let per_mm =
            (end - self.position) * length_mm(end - self.position).max(SAME_PLACE_MM).recip();
        self.add_move(end, feed);
        match self.run(Some(Lookout::Probe { is_towards }))? {
            Some(Sighting::Trip { back_mm, moved }) => {
                Ok(Some(self.position - per_mm * back_mm.min(length_mm(moved))))
            }
            Some(_) => Err(ProbeFault::TrippedBefore { is_towards }),
            None => Ok(None),
        }
    }

    /// A move that should touch nothing, and stops if it does.
    pub(super) fn go_guarded(&mut self, end: AxisVector) -> Result<(), ProbeFault> {
        if self.within_travel(end).distance(end) > SAME_PLACE_MM {
            return Err(ProbeFault::Unfit(format!(
                "machine {} is beyond the travel",
                Readout(end)
            )));
        }
        let touched = self.seek(end, Feed::MmPerS(self.machine.probe.travel_speed.0), true)?;
        touched.map_or(Ok(()), |at| Err(ProbeFault::InTheWay(at)))
    }

    /// Touches fast, backs off, and touches slowly. The tool then stands a little past the contact.
    pub(super) fn touch(
        &mut self,
        direction: AxisVector,
        reach_mm: f64,
    ) -> Result<AxisVector, ProbeFault> {
        let (probe, start) = (&self.machine.probe, self.position);
        let reach_mm = reach_mm.min(self.room_mm(direction));
        let along = |mm: f64| start + direction * mm.clamp(0.0, reach_mm);
        let missed = ProbeFault::Missed { is_towards: true, way: reach_mm, unit: "mm" };
        let first =
            self.seek(self.within_travel(along(reach_mm)), Feed::MmPerS(probe.fast_speed.0), true)?;
        let first_mm = first.ok_or(missed.clone())?.distance(start);
        self.add_move(along(first_mm - probe.back_off_mm.0), Feed::MmPerS(probe.fast_speed.0));
        let end = self.within_travel(along(first_mm + probe.back_off_mm.0));
        self.seek(end, Feed::MmPerS(probe.slow_speed.0), true)?.ok_or(missed)
    }

    pub(super) fn within_travel(&self, place: AxisVector) -> AxisVector {
        let travel = self.machine.limits.travel.including(self.position);
        place.max(travel.min).min(travel.max)
    }

    /// How far the travel lets the tool go.
    fn room_mm(&self, direction: AxisVector) -> f64 {
        let travel = self.machine.limits.travel.including(self.position);
        let of_axis = |axis: usize| match direction[axis] {
            0.0 => f64::INFINITY,
            by if by > 0.0 => (travel.max[axis] - self.position[axis]) / by,
            by => (travel.min[axis] - self.position[axis]) / by,
        };
        AxisVector::from_fn(of_axis).min_element()
    }
}
