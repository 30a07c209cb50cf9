//! Takes a line that has been interpreted: into the queue, or in a hold as a set-up.

use super::command::{Rejection, Role};
use super::desk::{ClientId, Desk, Order, Program};
use super::queue::{self, Queue, Queued};
use super::snapshot::{Activity, MachineState};
use crate::faults::limits_among;
use crate::interlock;
use crate::setup::Settings;
use knotfeed_gcode::{Executed, Extent, LineInterpreter};
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::{Action, Event, Join, Message, Outputs, Question, Step};
use std::sync::Arc;

/// Events alone fill no queue: they all wait at one place. After so many the tool must get there.
const STEPS_WITH_NO_MOVE: usize = 4096;

/// What became of a line.
pub(super) enum Taken {
    /// With what the device has yet to be told, whether the machine has to pass the line first, and
    /// what it has to answer before the rest of the line.
    Done { order: Option<Order>, awaits_rest: bool, question: Option<Box<Question>> },
    /// Nothing: it is to be interpreted again once the queue has run.
    AfterRest,
    /// Nothing: it is the job's next line, and no set-up.
    AsJob,
}

fn has_moves(steps: &[Step]) -> bool {
    steps.iter().any(|step| matches!(step.action, Action::Move(_) | Action::Ask(_)))
}

fn question(steps: &[Step]) -> Option<(u32, Question)> {
    match *steps.last()? {
        Step { line, action: Action::Ask(question) } => Some((line, question)),
        _ => None,
    }
}

/// Those that are words of the program.
/// M61, which only says what is in the spindle.
const NAME_TOOL: Event = Event::Other(61);

fn events(steps: &[Step]) -> impl Iterator<Item = Event> {
    steps.iter().filter_map(|step| match step.action {
        Action::Event(Event::Directive(_)) => None,
        Action::Event(event) => Some(event),
        _ => None,
    })
}

fn is_wait(step: &Step) -> bool {
    matches!(step.action, Action::Event(event) if event.waits_for_operator())
}

fn widest_blend_mm(steps: &[Step]) -> f64 {
    let tolerances = steps.iter().filter_map(|step| match &step.action {
        Action::Move(step) => match step.join {
            Join::Blend { tolerance_mm } => Some(tolerance_mm),
            Join::Exact | Join::Stop => None,
        },
        _ => None,
    });
    tolerances.fold(0.0, f64::max)
}

impl Desk {
    /// Whether all that was queued has run.
    pub(super) fn is_at_rest(&self) -> bool {
        matches!(self.state, MachineState::Idle | MachineState::Checking | MachineState::Alarm(_))
    }

    pub(super) fn flush(&self) {
        self.program.iter().for_each(|program| program.queue.flush());
    }

    /// For a line that needs the machine at rest, it also lets what is queued run out.
    pub(super) fn is_ready_for_line(&self, needs_rest: bool) -> bool {
        if needs_rest {
            self.flush();
            return self.is_at_rest();
        }
        self.program.as_ref().is_none_or(|it| !it.must_drain && !it.queue.is_full())
    }

    /// So that the offsets that are shown and kept are always those that the tool runs under,
    /// and so that an inquiry keeps other commands out no sooner than it has to.
    pub(super) fn needs_rest(
        before: &LineInterpreter,
        next: &LineInterpreter,
        executed: &Executed,
    ) -> bool {
        let asks = question(&executed.steps).is_some();
        asks || executed.changes_kept || next.work_offset() != before.work_offset()
    }

    pub(super) fn require_for_moves(&self) -> Result<(), Rejection> {
        let pressed = limits_among(self.status.read().pins);
        Ok(interlock::require_for_program(self.is_homed, &self.machine, pressed)?)
    }

    /// Before and after a whole program. The digital outputs stay, since one may hold the work.
    pub(super) fn forget_modes(&mut self) {
        (self.program, self.owner) = (None, None);
        let digital = self.interpreter.outputs().digital;
        self.reset_modes();
        self.change_interpreter(|it| it.set_outputs(Outputs { digital, ..it.outputs() }));
    }

    /// The work system that the operator chose for a program outlasts it, however it ends.
    pub(super) fn reset_modes(&mut self) {
        self.log_name.heed(Message::CloseProbeLog);
        let system = self.chosen_system.unwrap_or(0);
        self.change_interpreter(|interpreter| {
            interpreter.reset();
            interpreter.set_work_system(system);
        });
    }

    /// Puts a changed state on the disk. Returns what the device has to be told of it.
    pub(super) fn keep(&self, next: &LineInterpreter) -> Result<Option<Order>, Rejection> {
        let kept = next.kept();
        if let Some(folder) = &self.folder {
            folder.store(&kept).map_err(|error| Rejection::Failed(error.to_string()))?;
        }
        let is_changed = kept.work[0] != self.interpreter.kept().work[0];
        Ok(is_changed.then_some(Order::StoreWorkZero(kept.work[0])))
    }

    fn adopt(&mut self, next: LineInterpreter) {
        (self.interpreter, self.last_line) = (Arc::new(next), self.next_line());
        self.revision += 1;
    }

    /// The queue of lines. A new one first gets the modes and the outputs that hold.
    pub(super) fn program(&mut self) -> &mut Program {
        if self.program.is_none() {
            self.change_levels(|levels| levels.dials.coolant = None);
        }
        let (machine, interpreter) = (&self.machine, &self.interpreter);
        self.program.get_or_insert_with(|| {
            let start = interpreter.position();
            let (settings, watcher) = (Settings::new(machine, start), self.watcher.as_ref());
            let queue = Queue::new(start, machine, self.means.features, settings, watcher);
            let outputs = queue::switch(Outputs::default(), interpreter.outputs());
            queue.push([interpreter.directives(), queue::events(self.last_line, outputs)].concat());
            Program::new(queue)
        })
    }

    /// A line of the job, or one that is typed while no job is held.
    pub(super) fn take_line(
        &mut self,
        client: ClientId,
        next: LineInterpreter,
        executed: Executed,
    ) -> Result<Taken, Rejection> {
        let needs_rest = Self::needs_rest(&self.interpreter, &next, &executed);
        let Executed { steps, extent, is_in_machine_coordinates, changes_kept, .. } = executed;
        let (asking_line, question) = question(&steps).unzip();
        if self.state == MachineState::Checking {
            self.adopt(next);
            return Ok(Taken::Done {
                order: None,
                awaits_rest: false,
                question: question.map(Box::new),
            });
        }
        if self.owner.or(self.runner).is_some_and(|owner| owner != client) {
            return Err(Rejection::Busy);
        }
        if needs_rest && !self.is_at_rest() {
            return Ok(Taken::AfterRest);
        }
        if !steps.is_empty() {
            let (is_homed, pins) = (self.is_homed || !has_moves(&steps), self.status.read().pins);
            interlock::require_for_program(is_homed, &self.machine, limits_among(pins))?;
        }
        question.map_or(Ok(()), |question| self.means.require(question, &self.machine))?;
        if events(&steps).any(|event| matches!(event, Event::Output { .. })) {
            self.means.require_pins()?;
        }
        let order = if changes_kept { self.keep(&next)? } else { None };
        (self.activity, self.asking_line) = (question.map(Activity::of), asking_line.unwrap_or(0));
        let steps = self.for_path(steps);
        if !steps.is_empty() {
            let (number, blend_mm) = (steps[0].line, widest_blend_mm(&steps));
            let mm_per_unit = self.machine.limits.mm_per_unit;
            let blend = mm_per_unit.map(|mm| if mm > 0.0 { blend_mm / mm } else { 0.0 });
            let running = self.status.read().line;
            let program = self.program();
            // Otherwise the line on show may be that of a jog.
            if program.queue.stream.is_none() {
                program.queue.reach(running);
            }
            program.steps_since_move =
                if extent.is_some() { 0 } else { program.steps_since_move + steps.len() };
            program.queue.lines.extend(extent.map(|Extent { min, max }| Queued {
                number,
                extent: Extent { min: min - blend, max: max + blend },
                is_in_machine_coordinates,
            }));
            let wait = steps.iter().rposition(is_wait);
            program.must_drain = wait.is_some() || program.steps_since_move > STEPS_WITH_NO_MOVE;
            program.ends_in_wait = wait.is_some_and(|wait| !has_moves(&steps[wait..]));
            program.queue.push(steps);
            if program.must_drain {
                program.queue.flush();
            }
            self.owner = Some(client);
            if self.state == MachineState::Idle {
                self.enter(MachineState::Running);
            }
        }
        self.adopt(next);
        Ok(Taken::Done {
            order,
            awaits_rest: executed.dwells || executed.ends_program,
            question: question.map(Box::new),
        })
    }

    /// Without the question, and with an event for each message.
    fn for_path(&mut self, mut steps: Vec<Step>) -> Vec<Step> {
        steps.retain_mut(|step| {
            match &mut step.action {
                Action::Ask(_) => return false,
                Action::Tell(Message::Text(text)) => {
                    self.messages_posted += 1;
                    let event = self.messages.post(self.messages_posted, std::mem::take(text));
                    step.action = Action::Event(event);
                }
                Action::Tell(message) => {
                    self.log_name.heed(message.clone());
                    return false;
                }
                Action::Move(_) | Action::Event(_) => {}
            }
            true
        });
        steps
    }

    /// Whether no move is queued beyond the place where the machine is held.
    fn is_held_at_end(&self) -> bool {
        let is_at_wait = self.hold.as_ref().is_some_and(|hold| hold.is_at_wait);
        self.program
            .as_ref()
            .is_none_or(|it| it.queue.is_drained() || (it.ends_in_wait && is_at_wait))
    }

    /// Whether a line of this client may be meant for the hold, and not for the job.
    pub(super) fn may_set_up(&self, client: ClientId, role: Role) -> bool {
        let Some(hold) = self.hold.as_ref().filter(|_| matches!(self.state, MachineState::Held(_)))
        else {
            return false;
        };
        role == Role::Operator || hold.jogger == Some(client) || self.is_held_at_end()
    }

    /// The interpreter for a line in a hold: at the place where the tool stands, and for
    /// `switched_outputs` with the outputs as they are, which the job's may be far ahead of.
    pub(super) fn interpreters_in_hold(&self) -> [LineInterpreter; 2] {
        let mut placed = (*self.interpreter).clone();
        placed.step_aside(self.status.read().position);
        let mut present = placed.clone();
        present.set_outputs(self.hold.as_ref().map_or(placed.outputs(), |it| it.present_outputs));
        [placed, present]
    }

    fn is_by_hand(&self, client: ClientId, role: Role) -> bool {
        role == Role::Operator || self.hold.as_ref().is_some_and(|it| it.jogger == Some(client))
    }

    /// Switches the spindle or the coolant until the resume, if that is all that the line does.
    pub(super) fn take_switch(
        &mut self,
        (client, role): (ClientId, Role),
        executed: &Executed,
    ) -> Result<bool, Rejection> {
        use Event::{CoolantOff, Flood, Mist, Other, Output, Speed, Spindle};
        let is_output = |event: Event| matches!(event, Speed(_) | Spindle(_) | Mist | Flood | CoolantOff | Output { .. } | Other(3..=5 | 7..=9));
        let is_switch = events(&executed.steps).next().is_some()
            && events(&executed.steps).all(is_output)
            && !(has_moves(&executed.steps) || executed.ends_program || executed.changes_kept);
        // A sender's M3 after a tool change is the job's, and must wait for the resume.
        if !is_switch || !self.is_by_hand(client, role) {
            return Ok(false);
        }
        self.require_closed_door()?;
        if events(&executed.steps).any(|event| matches!(event, Output { .. })) {
            self.means.require_pins()?;
        }
        self.switch_in_hold(|outputs| {
            events(&executed.steps).for_each(|event| outputs.pass(event))
        });
        Ok(true)
    }

    /// Any other line in a hold may set an offset or a tool's length.
    pub(super) fn take_setup(
        &mut self,
        (client, role): (ClientId, Role),
        mut next: LineInterpreter,
        executed: Executed,
    ) -> Result<Taken, Rejection> {
        let (shift, is_by_hand) =
            (next.work_offset() - self.interpreter.work_offset(), self.is_by_hand(client, role));
        let only_sets = !has_moves(&executed.steps)
            && !executed.ends_program
            && events(&executed.steps).all(|event| event == NAME_TOOL)
            && next.has_modes_of(&self.interpreter);
        match role {
            _ if only_sets && (is_by_hand || executed.changes_kept) => {}
            Role::Sender => return Ok(Taken::AsJob),
            Role::Operator => {
                return Err(Rejection::WrongState(
                    "in a hold a line can only set an offset or a tool's length, or switch the \
                     spindle or the coolant; jog to move",
                ));
            }
        }
        // An offset that the job itself sets moves nothing.
        let shift = if is_by_hand { self.admit_shift(shift)? } else { AxisVector::ZERO };
        let order = if executed.changes_kept { self.keep(&next)? } else { None };
        next.set_position(self.interpreter.position() + shift);
        self.adopt(next);
        if shift != AxisVector::ZERO {
            self.shift_path(shift);
        }
        Ok(Taken::Done { order, awaits_rest: false, question: None })
    }

    /// How far the rest of the job moves when the work offset changes by `shift`.
    fn admit_shift(&self, shift: AxisVector) -> Result<AxisVector, Rejection> {
        let (travel, Some(hold)) = (self.machine.limits.travel, &self.hold) else {
            return Ok(AxisVector::ZERO);
        };
        let is_at_wait = hold.is_at_wait && self.program.as_ref().is_some_and(|it| it.ends_in_wait);
        if is_at_wait || (!hold.is_in_job && self.is_held_at_end()) {
            // Later lines get the new offset by themselves. A longer tool must only not come as low.
            let rise_mm = shift.z().min(travel.max.z() - hold.position.z()).max(0.0);
            return Ok(AxisVector::Z * rise_mm);
        }
        let mut lines = self.program.iter().flat_map(|program| &program.queue.lines);
        if shift != AxisVector::ZERO && lines.clone().any(|line| line.is_in_machine_coordinates) {
            return Err(Rejection::WrongState(
                "the offset cannot change here: a move in machine coordinates is queued",
            ));
        }
        // An axis that is not shifted stays as far within its travel as it was.
        let stays = |point: AxisVector| {
            let point = point + shift;
            let (moved, is_inside) =
                (shift.differs(AxisVector::ZERO), point.max(travel.min).min(travel.max));
            point.differs(is_inside).iter().zip(moved).all(|(&is_out, moved)| !(is_out && moved))
        };
        match stays(hold.position) && lines.all(|it| stays(it.extent.min) && stays(it.extent.max)) {
            true => Ok(shift),
            false => Err(Rejection::WrongState(
                "with that offset the rest of the job would leave the travel",
            )),
        }
    }

    fn shift_path(&mut self, shift: AxisVector) {
        if let Some(hold) = &mut self.hold {
            hold.position += shift;
        }
        let Some(program) = &mut self.program else { return };
        (program.must_drain, program.is_shifted) = (true, true);
        program.queue.flush();
        program.queue.stream.iter_mut().for_each(|stream| stream.shift += shift);
        for Queued { extent, .. } in &mut program.queue.lines {
            *extent = Extent { min: extent.min + shift, max: extent.max + shift };
        }
    }
}
