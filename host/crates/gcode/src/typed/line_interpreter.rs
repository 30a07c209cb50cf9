//! Runs one line on a copy of the state, so that a bad line changes nothing.

use super::jog::{self, Jog};
use super::modal_words::modal_words;
use super::outcome::{Executed, LineFault, one_line};
use crate::block::Block;
use crate::ceiling;
use crate::codes::{G0, G1, G4, G28, G30, G53, MKind, ModalGroup};
use crate::cutter::Cutter;
use crate::evaluate::Evaluator;
use crate::fault::{AsGrbl, Doubt, GrblError, Mark, Outcome, Warning};
use crate::interpreter::Interpreter;
use crate::preflight::{Extent, beyond_travel};
use crate::state::{ModalState, Next, PLANES, SHORTEST_MOVE_MM, SpindleKind, State};
use crate::syntax::{Keyword, Kind, Line, OWord};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Dialect, KeptState, Machine, Tool, Units};
use knotfeed_toolpath::{Action, Answer, Beam, Directive, Event, Ignored, Outputs, Question, Step};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A copy shares all that is large, and so costs little.
#[derive(Clone)]
pub struct LineInterpreter {
    machine: Arc<Machine>,
    state: State,
    /// Until a line names a motion mode, each line has that with which its dialect starts.
    motion_is_named: bool,
    /// The rest of a line that has asked the machine.
    rest: Option<Arc<Interpreter>>,
}

/// What Grbl's `$#` lists, in millimetres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StoredOffsets {
    pub work: [AxisVector; 9],
    pub g28: AxisVector,
    pub g30: AxisVector,
    pub g92: AxisVector,
    pub tool_length_mm: f64,
}

impl LineInterpreter {
    /// `kept` takes the place of any kept state that the machine has.
    pub fn new(machine: &Machine, kept: &KeptState, position: AxisVector) -> Self {
        Self::start(Arc::new(machine.clone()), kept, position)
    }

    fn start(machine: Arc<Machine>, kept: &KeptState, position: AxisVector) -> Self {
        let mut state = State::with_kept(&machine, kept, position);
        // These warnings are about how a whole file was written.
        (state.units_named, state.has_decimals) = (true, true);
        (state.motion, state.is_typed) = (Some(G0), true);
        Self { machine, state, motion_is_named: false, rest: None }
    }

    /// The interpreter after this line, and what the line does. `number` becomes its steps' line.
    pub fn with_line(
        &self,
        text: &[u8],
        number: u32,
        dialect: Dialect,
    ) -> Result<(Self, Executed), LineFault> {
        let mut next = self.clone();
        next.forget_question();
        (next.state.line, next.state.place, next.state.dialect) = (number, number, dialect);
        let executed = next.run(text)?;
        next.require_sound_rest()?;
        let steps = std::mem::take(&mut next.state.steps).into();
        self.complete(next, Executed { steps, ..executed })
    }

    /// The same for a line that a front end has made: in millimetres, with absolute numbers, and in
    /// LinuxCNC's dialect. The modes stay as they were.
    pub fn with_setting(&self, text: &[u8], number: u32) -> Result<(Self, Executed), LineFault> {
        let (mut plain, ModalState { units, incremental, .. }) = (self.clone(), self.state.modes);
        (plain.state.modes.units, plain.state.modes.incremental) = (Units::Millimetres, false);
        let (mut next, executed) = plain.with_line(text, number, Dialect::LinuxCnc)?;
        (next.state.modes.units, next.state.modes.incremental) = (units, incremental);
        Ok((next, executed))
    }

    /// The same for the rest of a line whose last step was a question. It may ask again.
    pub fn with_answer(&self, answer: Answer) -> Result<(Self, Executed), LineFault> {
        let mut next = self.clone();
        next.state.take_answer(answer)?;
        let ends_program = next.run_rest()?;
        let steps = std::mem::take(&mut next.state.steps).into();
        self.complete(next, Executed { steps, ends_program, ..Executed::default() })
    }

    /// Forgets a question and the rest of its line. The modes stay.
    pub fn abandon(&mut self, position: AxisVector) {
        self.forget_question();
        self.set_position(position);
    }

    fn forget_question(&mut self) {
        if let Some(Question::Probe(_)) = self.state.asked.take().map(|asked| asked.question) {
            self.state.parameters.results.has_tripped = false;
        }
        if let Some(mut rest) = self.rest.take().map(Arc::unwrap_or_clone) {
            std::mem::swap(rest.state_mut(), &mut self.state);
            rest.unwind();
            std::mem::swap(rest.state_mut(), &mut self.state);
        }
    }

    /// Runs the calls of a line and the rest of its block, as far as a question. True at M2 or M30.
    fn run_rest(&mut self) -> Outcome<bool> {
        let Some(mut rest) = self.rest.take().map(Arc::unwrap_or_clone) else { return Ok(false) };
        std::mem::swap(rest.state_mut(), &mut self.state);
        let mut steps = std::mem::take(&mut rest.state_mut().steps);
        while rest.is_within_line() && rest.state().asked.is_none() {
            rest.pass_line(|step| steps.push_back(step)).map_err(|it| rest.in_main_program(it))?;
        }
        let has_ended = rest.reached_end();
        if has_ended {
            rest.unwind();
        }
        std::mem::swap(rest.state_mut(), &mut self.state);
        self.state.steps = steps;
        self.rest = self.state.asked.map(|_| Arc::new(rest));
        self.end_line(has_ended)
    }

    /// Finds the faults after a question that no answer would avoid, before anything moves.
    fn require_sound_rest(&self) -> Outcome {
        let mut further = self.rest.as_ref().map(|_| self.clone());
        while let Some(next) = further.as_mut().filter(|it| it.rest.is_some()) {
            next.state.steps.clear();
            match next.state.assume_answer(false).and_then(|()| next.run_rest()) {
                Err(fault) if fault.doubt == Doubt::None => return Err(fault),
                Err(_) => break,
                Ok(_) => {}
            }
        }
        Ok(())
    }

    fn end_line(&mut self, ends_program: bool) -> Outcome<bool> {
        self.require_bounded()?;
        if ends_program {
            self.end_program();
        }
        Ok(ends_program)
    }

    /// Adds what a line's steps and the state after it tell.
    fn complete(
        &self,
        mut next: Self,
        mut executed: Executed,
    ) -> Result<(Self, Executed), LineFault> {
        let state = &mut next.state;
        executed.warnings = state.warnings.fresh.drain(..).map(|found| one_line(&found)).collect();
        executed.changes_kept =
            !Arc::ptr_eq(&state.kept, &self.state.kept) && state.kept != self.state.kept;
        executed.extent = self.check_travel(&executed.steps)?;
        self.name_beam_again(&mut executed.steps);
        Ok((next, executed))
    }

    /// `own` is the state that the program's last line left.
    pub(super) fn state_for_program(&self, own: &State) -> State {
        let (dialect, causes) = (own.dialect, own.causes.clone());
        State { dialect, causes, is_typed: false, ..self.state.clone() }
    }

    pub(super) fn after_program_line(
        &self,
        mut state: State,
        executed: Executed,
    ) -> Result<(Self, Executed), LineFault> {
        state.steps.clear();
        state.causes.clear();
        state.is_typed = true;
        self.complete(
            Self { machine: self.machine.clone(), state, motion_is_named: true, rest: None },
            executed,
        )
    }

    fn run(&mut self, text: &[u8]) -> Outcome<Executed> {
        let Some((line, mut block)) = self.read(text)? else { return Ok(Executed::default()) };
        if let Some((code @ (97 | 99), mark)) = block.m(MKind::Stop) {
            return Err(mark.fault(format!("M{code} needs a whole program"), RUN_A_FILE));
        }
        let non_modal = block.g(ModalGroup::NonModal).map(|(code, _)| code);
        if !self.motion_is_named && self.state.dialect == Dialect::LinuxCnc {
            self.state.motion = None;
        }
        self.motion_is_named |=
            block.g(ModalGroup::Motion).or(block.g(ModalGroup::CannedCycle)).is_some();
        let next =
            (line.kind == Kind::Block).then(|| self.state.execute(&mut block)).transpose()?;
        if !self.motion_is_named {
            self.state.motion = Some(G0);
        }
        let ends_program = match next {
            Some(Next::Line) => self.end_line(false)?,
            Some(Next::End) => self.end_line(true)?,
            next => {
                let mut rest = Interpreter::for_typed_line(self.state.clone(), block);
                rest.begin_typed(line, next).map_err(|it| rest.in_main_program(it))?;
                std::mem::swap(rest.state_mut(), &mut self.state);
                self.rest = Some(Arc::new(rest));
                self.run_rest()?
            }
        };
        Ok(Executed {
            is_in_machine_coordinates: matches!(non_modal, Some(G53 | G28 | G30)),
            ends_program,
            dwells: non_modal == Some(G4),
            ..Executed::default()
        })
    }

    /// The line and its words, unless it has none that run.
    fn read(&mut self, text: &[u8]) -> Outcome<Option<(Line, Block)>> {
        let text = one_line_of(text)?;
        let (mut line, mut block, state) = (Line::default(), Block::default(), &mut self.state);
        line.parse(text, state.dialect);
        match (line.slash, self.machine.program.block_delete) {
            (Some(_), Some(true)) => return Ok(None),
            (Some(slash), None) => state.warn(Warning::BlockDelete, slash),
            _ => {}
        }
        match line.kind {
            Kind::TapeMark => return Ok(None),
            Kind::OWord(OWord { keyword: Keyword::Call, .. }) => return Ok(Some((line, block))),
            Kind::OWord(OWord { mark, .. }) | Kind::Macro(_, mark) => {
                let message = "O-words, loops and jumps need a whole program";
                return Err(mark.fault(message, RUN_A_FILE));
            }
            Kind::Grbl => {
                let fault = Mark::WHOLE_LINE.fault("this is for Grbl, and not G-code", "remove it");
                return Err(fault.grbl(GrblError::InvalidStatement));
            }
            Kind::Block | Kind::BadLineNumber | Kind::Unknown => {}
        }
        let mut evaluator = Evaluator::default();
        if !line.condition.map_or(Ok(true), |test| evaluator.is_true(test, &line, state))? {
            return Ok(None);
        }
        evaluator.block(&line, state, &mut block)?;
        if block.is_empty() {
            return state.heed_comments(&block).map(|()| None);
        }
        Ok(Some((line, block)))
    }

    /// Lines may come without end, and each copies what it changes.
    fn require_bounded(&self) -> Outcome {
        let State { curve, tools, parameters, .. } = &self.state;
        let points =
            curve.as_ref().map_or(0, |curve| curve.nurbs.knots.len().max(curve.nurbs.points.len()));
        let names = parameters.global.len() + parameters.local.named.len();
        let new_tools = tools.len() - self.machine.tools.as_ref().map_or(0, |tools| tools.len());
        let counts = [
            ("the number of this curve's points", points, ceiling::TYPED_NURBS_POINTS),
            ("the number of named parameters", names, ceiling::TYPED_NAMES),
            ("the number of tools", new_tools, ceiling::TYPED_TOOLS),
        ];
        match counts.into_iter().find(|(_, count, most)| count > most) {
            Some((what, _, most)) => Err(Mark::WHOLE_LINE.past(what, most, RUN_A_FILE)),
            None => Ok(()),
        }
    }

    /// What M2 and M30 do to the modes. Units, the tool length and G92 stay.
    fn end_program(&mut self) {
        let state = &mut self.state;
        let modes = &mut state.modes;
        if std::mem::take(&mut modes.inverse_time) | std::mem::take(&mut modes.per_revolution) {
            modes.feed_mm_per_min = 0.0;
        }
        (modes.system, modes.plane, modes.incremental) = (0, PLANES[0], false);
        state.ignore(Ignored::default());
        state.motion = Some(if state.is_fanuc() { G0 } else { G1 });
        (state.cycle, state.last_handle, state.saved) = (None, None, None);
        (state.compensation, state.offsets.local) = (Default::default(), AxisVector::ZERO);
        (state.frame, state.polar) = (None, None);
        state.drop_cutter();
        (state.modal_call, state.queued_outputs) = (None, Default::default());
        state.warnings.forget();
        state.forget_turns();
        self.motion_is_named = true;
    }

    /// The extent of the moves, if it is within the travel.
    fn check_travel(&self, steps: &[Step]) -> Result<Option<Extent>, LineFault> {
        let extents = steps.iter().filter_map(Extent::of_step);
        let Some(extent) = extents.reduce(|all, next| all.with(next.min).with(next.max)) else {
            return Ok(None);
        };
        let fault = beyond_travel(extent, self.machine.limits.travel, self.position());
        let fault = fault.map(|fault| fault.grbl(GrblError::TravelExceeded));
        fault.map_or(Ok(Some(extent)), |fault| {
            Err(LineFault { is_overtravel: true, ..fault.into() })
        })
    }

    /// A planner that starts at this line takes a laser to be dark.
    fn name_beam_again(&self, steps: &mut Vec<Step>) {
        let SpindleKind::Laser { told: Some(beam), .. } = self.state.spindle else { return };
        let Some(&Step { line, ref action }) = steps.first() else { return };
        let is_named = matches!(action, Action::Event(Event::Directive(Directive::Beam(_))));
        if beam.feed_mm_per_s.is_finite() && !is_named {
            steps.insert(0, directive(line, Directive::Beam(beam)));
        }
    }

    /// Reads the text after `$J=`, for a jog that starts at `from`. The travel is not checked.
    pub fn jog(&self, text: &[u8], from: AxisVector) -> Result<Jog, LineFault> {
        Ok(jog::read(self.state.clone(), one_line_of(text)?, from)?)
    }

    /// In machine coordinates: where the last move ends.
    pub fn position(&self) -> AxisVector {
        self.state.tool_position()
    }

    /// For lines that are typed in a hold, which must not wait behind a compensated move.
    /// `set_position` with the old position, and any shift of the origin since, undoes it.
    pub fn step_aside(&mut self, position: AxisVector) {
        self.park_cutter();
        self.place(position);
    }

    fn park_cutter(&mut self) {
        let state = &mut self.state;
        if let Some(cutter) = state.cutter.take() {
            state.position = cutter.tool();
            state.parked_cutter = (cutter.left_mm() != 0.0).then(|| (cutter, state.origin()));
        }
    }

    /// An open curve starts at the old position, so it is given up and its further lines are refused.
    /// A compensated contour can go on only from where it was left.
    pub fn set_position(&mut self, position: AxisVector) {
        if position != self.position() {
            self.park_cutter();
            self.place(position);
        }
        let (origin, state) = (self.work_offset(), &mut self.state);
        let is_back = |(cutter, old): &mut (Box<Cutter>, AxisVector)| {
            let shifted = cutter.tool() + (origin - *old);
            cutter.tool() == position || shifted.distance(position) < SHORTEST_MOVE_MM
        };
        if let Some((mut cutter, _)) = state.parked_cutter.take_if(is_back) {
            cutter.shift_to(position);
            (state.position, state.cutter) = (cutter.contour(), Some(cutter));
        }
    }

    fn place(&mut self, position: AxisVector) {
        let state = &mut self.state;
        if std::mem::replace(&mut state.position, position) != position {
            state.last_handle = None;
            if state.curve.take().is_some() {
                state.motion = None;
            }
        }
    }

    /// For a machine position that has lost these whole turns. Lines go on to mean the same.
    pub fn take_off_turns(&mut self, turns_deg: AxisVector) {
        self.set_position(self.position() - turns_deg);
        self.state.axes.turns_deg -= turns_deg;
    }

    /// For a position that homing has given a new name.
    pub fn forget_turns(&mut self) {
        self.state.forget_turns();
    }

    pub fn outputs(&self) -> Outputs {
        self.state.outputs
    }

    /// If this starts the spindle, the next cut waits for it.
    pub fn set_outputs(&mut self, outputs: Outputs) {
        self.state.set_outputs(outputs);
    }

    /// Modes and outputs as at the start, and no tool length. The kept state stays, G92 included.
    pub fn reset(&mut self) {
        *self = Self::start(self.machine.clone(), &self.state.kept, self.position());
    }

    pub fn kept(&self) -> KeptState {
        KeptState::clone(&self.state.kept)
    }

    /// Grbl's `$RST=#`: the work systems, G28 and G30 go back to the machine file's, and G92 to none.
    pub fn clear_offsets(&mut self) {
        let KeptState { tools, wear, loaded_tool, parameters, .. } = self.kept();
        let kept = KeptState { tools, wear, loaded_tool, parameters, ..KeptState::default() };
        let cleared = State::with_kept(&self.machine, &kept, self.position());
        (self.state.offsets, self.state.kept) = (cleared.offsets, cleared.kept);
        self.state.forget_turns();
    }

    /// Grbl's WCO: the work system's origin, G92 and G52, the tool length, and the whole turns
    /// that an axis which wraps has been spared.
    pub fn work_offset(&self) -> AxisVector {
        self.state.origin()
    }

    /// 0 is G54, 8 is G59.3, and from 9 on come G54.1 P1 and the rest.
    pub fn work_system(&self) -> usize {
        self.state.modes.system
    }

    pub fn set_work_system(&mut self, system: usize) {
        self.state.modes.system = system;
        self.state.drop_earlier_turns();
    }

    /// By which the work system in force is turned.
    pub fn rotation_deg(&self) -> f64 {
        self.state.rotation_deg()
    }

    /// Where a program would say that this machine position is, in millimetres.
    pub fn work_position(&self, position: AxisVector) -> AxisVector {
        self.state.to_work(position)
    }

    /// Those of the machine file, and those that have been set.
    pub fn tools(&self) -> &BTreeMap<u32, Tool> {
        &self.state.tools
    }

    pub fn loaded_tool(&self) -> u32 {
        self.state.loaded_tool
    }

    /// Whether later lines would mean the same to both, but for offsets and the tool's length.
    pub fn has_modes_of(&self, other: &Self) -> bool {
        let modes =
            |State { modes, motion, cycle, curve, compensation, frame, polar, .. }: &State| {
                let modes = ModalState { tool_offset: AxisVector::ZERO, ..*modes };
                let frames =
                    (compensation.is_left, compensation.left_mm, frame.clone(), polar.is_some());
                (modes, *motion, cycle.is_some(), curve.is_some(), frames)
            };
        modes(&self.state) == modes(&other.state)
    }

    /// The inside of Grbl's `[GC:...]`.
    pub fn modal_words(&self) -> String {
        modal_words(&self.state)
    }

    pub fn offsets(&self) -> StoredOffsets {
        let offsets = &self.state.offsets;
        StoredOffsets {
            work: offsets.work,
            g28: offsets.home[0],
            g30: offsets.home[1],
            g92: offsets.shift + offsets.local,
            tool_length_mm: self.state.modes.tool_offset.z(),
        }
    }

    /// What a fresh planner needs before any other step. A laser is dark until a line lights it.
    pub fn directives(&self) -> Vec<Step> {
        let state = &self.state;
        let beam = match state.spindle {
            SpindleKind::Laser { full_power, .. } => {
                Some(Directive::Beam(Beam { feed_mm_per_s: f64::INFINITY, full_power }))
            }
            SpindleKind::Turning { .. } => None,
        };
        let ignored = Some(state.modes.ignored).filter(|&ignored| ignored != Ignored::default());
        let directives = beam.into_iter().chain(ignored.map(Directive::Ignore));
        directives.map(|found| directive(state.line, found)).collect()
    }
}

const RUN_A_FILE: &str = "put it into a file, and run that";

fn directive(line: u32, directive: Directive) -> Step {
    Step { line, action: Action::Event(Event::Directive(directive)) }
}

/// The text without its line end.
fn one_line_of(text: &[u8]) -> Outcome<&[u8]> {
    let text = text.trim_ascii_end();
    if text.len() > ceiling::TYPED_LINE_BYTES {
        let limit = format!("{} bytes", ceiling::TYPED_LINE_BYTES);
        let fault = Mark::WHOLE_LINE.past("this line's length", limit, "split the line");
        return Err(fault.grbl(GrblError::LineOverflow));
    }
    let is_one = memchr::memchr2(b'\n', b'\r', text).is_none();
    Mark::WHOLE_LINE.require(is_one, "this is more than one line", "send each line by itself")?;
    Ok(text)
}
