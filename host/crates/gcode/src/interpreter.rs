//! The interpreter: parses, evaluates and executes a program line by line.

use super::block::Block;
use super::ceiling;
use super::codes::{G3, MKind, ModalGroup};
use super::fault::{Doubt, Fault, Mark, Outcome, Warning};
use super::flow::{Flow, FlowCheckpoint};
use super::source::Source;
use super::state::{Cause, Next, State};
use super::syntax::{self, Kind, Line};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Dialect, KeptState, Machine};
use knotfeed_toolpath::{Action, Answer, Directive, Event, Step};
use std::sync::Arc;

/// A block that gives more steps than this is a cycle, and counts as repeated work.
const PLAIN_BLOCK_STEPS: usize = 8;

/// Gives the steps of a program, and its faults among them. After a fault in a block it goes on as
/// well as it can, so that further faults are found; the steps then no longer join. After a
/// question it gives nothing until it has the answer.
#[derive(Clone)]
pub(crate) struct Interpreter {
    flow: Flow,
    state: State,
    /// The line that is running: its text, its syntax tree and its words.
    text: Vec<u8>,
    line: Line,
    block: Block,
    block_delete: Option<bool>,
    /// Whether a `%` has been passed, and whether it was the last line with code.
    on_tape: bool,
    after_tape_mark: bool,
    has_code: bool,
    progress: Progress,
    /// A fault that comes before the next line.
    refusal: Option<Fault>,
    /// The kept state at the last `Event::Keep`, and the count of those, if changes are marked.
    marked: Option<(Arc<KeptState>, u64)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Reading,
    Ended,
    /// A fault has left it unknown which line comes next.
    Lost,
}

/// Where the reading stands between two lines.
pub(crate) struct Checkpoint {
    flow: FlowCheckpoint,
    flags: [bool; 3],
    /// A call changes them.
    reading: (Dialect, Vec<Cause>),
    progress: Progress,
}

impl Interpreter {
    pub(crate) fn new(source: &Source, machine: &Machine, start: AxisVector) -> Self {
        let mut state = State::new(machine, start);
        state.modes.system = source.work_system;
        Self::with_state(source, state)
    }

    /// For the rest of a typed line, whose calls may reach only the machine's folders.
    pub(crate) fn for_typed_line(state: State, block: Block) -> Self {
        let mut interpreter = Self { block, ..Self::with_state(&Source::empty(), state) };
        interpreter.flow.lines.limit_repeats(ceiling::TYPED_REPEATED_WORK);
        interpreter
    }

    fn with_state(source: &Source, state: State) -> Self {
        let block_delete = state.settings.block_delete;
        Self {
            marked: source.marks_changes().then(|| (state.kept.clone(), 0)),
            refusal: None,
            flow: Flow::new(source, block_delete == Some(true)),
            state,
            text: Vec::new(),
            line: Line::default(),
            block: Block::default(),
            block_delete,
            on_tape: false,
            after_tape_mark: false,
            has_code: false,
            progress: Progress::Reading,
        }
    }

    /// Gives this fault, and nothing else.
    pub(crate) fn refusing(self, fault: Fault) -> Self {
        Self { refusal: Some(fault), progress: Progress::Lost, ..self }
    }

    /// As the line that gave the last step has left it.
    pub(crate) fn state(&self) -> &State {
        &self.state
    }

    pub(crate) fn state_mut(&mut self) -> &mut State {
        &mut self.state
    }

    /// The last that was evaluated.
    pub(crate) fn block(&self) -> &Block {
        &self.block
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        let flags = [self.on_tape, self.after_tape_mark, self.has_code];
        let reading = (self.state.dialect, self.state.causes.clone());
        Checkpoint { flow: self.flow.checkpoint(), flags, reading, progress: self.progress }
    }

    /// The state is the caller's to put back.
    pub(crate) fn go_back(
        &mut self,
        Checkpoint { flow, flags, reading, progress }: Checkpoint,
    ) -> Outcome {
        (self.state.dialect, self.state.causes) = reading;
        ([self.on_tape, self.after_tape_mark, self.has_code], self.progress) = (flags, progress);
        self.flow.go_back(flow)
    }

    /// Whether a call, or a block that a question has interrupted, is yet to end.
    pub(crate) fn is_within_line(&self) -> bool {
        self.progress == Progress::Reading && (self.flow.is_in_call() || self.flow.rest.is_some())
    }

    pub(crate) fn unwind(&mut self) {
        self.flow.unwind(&mut self.state);
    }

    /// Runs lines until a step waits, or gives the fault that comes first. `None` if neither comes.
    pub(crate) fn advance(&mut self) -> Option<Outcome> {
        while self.state.steps.is_empty() {
            if self.progress != Progress::Reading || self.state.asked.is_some() {
                return self.refusal.take().map(Err);
            }
            if let Err(fault) = self.run_line() {
                self.state.steps.clear();
                return Some(Err(self.located(fault)));
            }
            if self.marked.is_some() {
                self.mark_change();
            }
        }
        Some(Ok(()))
    }

    #[inline]
    pub(crate) fn take_step(&mut self) -> Option<Step> {
        self.state.steps.pop_front()
    }

    /// Runs one line, whose steps go to `note` alone.
    pub(crate) fn pass_line(&mut self, note: impl FnMut(Step)) -> Outcome {
        self.run_line().map_err(|fault| self.located(fault))?;
        self.state.steps.drain(..).for_each(note);
        Ok(())
    }

    /// Whether this is the next line to run.
    pub(crate) fn comes_to(&self, line: u32) -> bool {
        self.flow.rest.is_none() && self.flow.lines.comes_to(line)
    }

    pub(crate) fn is_reading(&self) -> bool {
        self.progress == Progress::Reading
    }

    pub(crate) fn answer(&mut self, answer: Answer) -> Outcome {
        let taken = self.state.take_answer(answer).map_err(|fault| self.located(fault));
        self.mark_change();
        taken
    }

    /// Goes on with an assumed answer, if it has asked. See `Guesses` for `is_contrary`.
    pub(crate) fn assume_answer(&mut self, is_contrary: bool) -> Outcome {
        let taken = self.state.assume_answer(is_contrary).map_err(|fault| self.located(fault));
        self.mark_change();
        taken
    }

    /// Gives a fault its line and the calls that led there, and finds whether it rests on a guess.
    #[cold]
    pub(crate) fn located(&self, fault: Fault) -> Fault {
        let is_assumed = self.state.guessing.as_ref().is_some_and(|guesses| match fault.doubt {
            Doubt::None => false,
            _ if self.flow.evaluator.has_guessed => true,
            Doubt::OfPosition => {
                self.state.in_doubt.contains(&true) || guesses.doubts_before.contains(&true)
            }
            Doubt::OfWay => guesses.first_branch.is_some(),
            Doubt::OfValues | Doubt::Assumed => false,
        });
        let doubt = if is_assumed { Doubt::Assumed } else { fault.doubt };
        self.flow.locate(fault.with_doubt(doubt))
    }

    /// The same on a line of the main program, for those who know no other file.
    pub(crate) fn in_main_program(&self, fault: Fault) -> Fault {
        self.flow.source.in_main_program(fault)
    }

    /// Puts a mark among the waiting steps if the kept state has changed. A tool counts as loaded
    /// only once the operator has gone on from its M6.
    pub(crate) fn mark_change(&mut self) {
        let state = &mut self.state;
        let Some((kept, count)) = &mut self.marked else { return };
        if Arc::ptr_eq(kept, &state.kept)
            || std::mem::replace(kept, state.kept.clone()) == state.kept
        {
            return;
        }
        *count += 1;
        let changes_tool = |step: &Step| matches!(step.action, Action::Event(Event::ChangeTool));
        // A laser's program must begin with its beam.
        let after_beam = usize::from(matches!(
            state.steps.front().map(|step| &step.action),
            Some(Action::Event(Event::Directive(Directive::Beam(_))))
        ));
        let place =
            state.steps.iter().rposition(changes_tool).map_or(after_beam, |index| index + 1);
        let action = Action::Event(Event::Keep(*count));
        state.steps.insert(place, Step { line: state.line, action });
    }

    /// The warnings so far.
    pub(crate) fn take_warnings(&mut self) -> Vec<Fault> {
        std::mem::take(&mut self.state.warnings.fresh)
    }

    pub(crate) fn reached_end(&self) -> bool {
        self.progress == Progress::Ended
    }

    /// Runs the next line, or the rest of one. A fault that leaves the progress at `Lost` ends the
    /// reading.
    fn run_line(&mut self) -> Outcome {
        if let Some(rest) = self.flow.rest.take() {
            self.note_line();
            (self.flow.evaluator.has_guessed, self.block) = (rest.is_guessed, *rest);
            let next = self.state.execute(&mut self.block).inspect_err(|_| self.recover())?;
            return self.go_on(next);
        }
        self.progress = Progress::Lost;
        self.flow.current = self.flow.lines.next_start();
        if !self.flow.lines.read(&mut self.text)? {
            if !self.after_tape_mark && self.has_code && !self.flow.is_in_call() {
                self.state.warn(Warning::NoEnd, Mark::WHOLE_LINE);
            }
            return self.end_text();
        }
        self.note_line();
        (self.progress, self.flow.evaluator.has_guessed) = (Progress::Reading, false);
        self.line.parse(&self.text, self.state.dialect);
        match (self.line.slash, self.block_delete) {
            (Some(_), Some(true)) => return Ok(()),
            (Some(slash), None) if self.line.kind != Kind::BadLineNumber => {
                self.state.warn(Warning::BlockDelete, slash);
            }
            _ => {}
        }
        let next = match self.line.kind {
            Kind::BadLineNumber | Kind::Unknown => {
                return self.flow.evaluator.require_parsed(&self.line, &self.state);
            }
            Kind::Block => self.run_block()?,
            Kind::OWord(_) => return self.run_o_word(),
            Kind::Macro(statement, mark) => {
                self.progress = Progress::Lost;
                self.flow.statement(statement, mark, &self.line, &mut self.state)?;
                Next::Line
            }
            Kind::Grbl => {
                self.state.warn(Warning::GrblCommand, Mark::WHOLE_LINE);
                Next::Line
            }
            Kind::TapeMark => return self.pass_tape_mark(),
        };
        self.go_on(next)
    }

    #[inline]
    fn note_line(&mut self) {
        self.state.place = self.flow.lines.number();
        if !self.state.is_typed {
            self.state.line = self.flow.program_line();
        }
    }

    #[inline(always)]
    fn run_block(&mut self) -> Outcome<Next> {
        if !self.flow.holds(&self.line, &mut self.state)? {
            return Ok(Next::Line);
        }
        let read = self.flow.evaluator.block(&self.line, &self.state, &mut self.block);
        if let (Ok(()), Some((warning, mark))) = (&read, self.line.warning) {
            self.state.warn(warning, mark);
        }
        if read.is_ok() && self.block.is_empty() {
            self.state.heed_comments(&self.block)?;
            return self.state.require_no_gouge().map(|()| Next::Line);
        }
        (self.has_code, self.after_tape_mark) = (true, false);
        let next = read.and_then(|()| self.state.execute(&mut self.block));
        if next.is_err() {
            self.recover();
        }
        next
    }

    fn run_o_word(&mut self) -> Outcome {
        let Kind::OWord(o_word) = self.line.kind else { return Ok(()) };
        let control = self.flow.evaluator.control(o_word, &self.line, &self.state)?;
        self.progress = Progress::Lost;
        self.flow.control(control, &self.line, &mut self.state)?;
        self.go_on(Next::Line)
    }

    /// Begins a typed line that calls or asks. With no `next`, the line is an O-word.
    pub(crate) fn begin_typed(&mut self, line: Line, next: Option<Next>) -> Outcome {
        self.line = line;
        match next {
            Some(next) => self.go_on(next),
            None => self.run_o_word(),
        }
    }

    #[inline(always)]
    fn go_on(&mut self, next: Next) -> Outcome {
        // A plain block spends nothing and goes nowhere, so it is spared the call.
        if matches!(next, Next::Line) && self.state.steps.len() <= PLAIN_BLOCK_STEPS {
            self.progress = Progress::Reading;
            return Ok(());
        }
        self.go_elsewhere(next)
    }

    fn go_elsewhere(&mut self, next: Next) -> Outcome {
        self.progress = Progress::Lost;
        self.flow.lines.spend(self.state.steps.len().saturating_sub(PLAIN_BLOCK_STEPS) as u64)?;
        let rest = || Some(Box::new(self.block.clone()));
        match next {
            Next::Line => {}
            Next::End => {
                self.progress = Progress::Ended;
                return Ok(());
            }
            Next::Call(call) => self.flow.call(*call, None, &mut self.state)?,
            Next::Within(call) => self.flow.call(*call, rest(), &mut self.state)?,
            Next::Answer => self.flow.rest = rest(),
            Next::Return(to, mark) => self.flow.leave_program(to, mark, &mut self.state)?,
        }
        self.progress = Progress::Reading;
        Ok(())
    }

    /// A control reads nothing of the line that starts its tape, and Mach3 of none with `%`.
    fn pass_tape_mark(&mut self) -> Outcome {
        let is_remark = self.state.dialect == Dialect::Mach3 && self.line.broken.is_some();
        if is_remark || self.flow.is_in_other_file() {
            return Ok(());
        }
        if self.has_code {
            self.flow.evaluator.require_parsed(&self.line, &self.state)?;
            if self.on_tape {
                return self.end_tape();
            }
        }
        (self.on_tape, self.after_tape_mark) = (true, true);
        Ok(())
    }

    /// Keeps a refused block from causing faults in the blocks after it.
    fn recover(&mut self) {
        let (state, block) = (&mut self.state, &self.block);
        (state.in_doubt, state.asked) = (state.axes.present(), None);
        if let Some(curve) = &mut state.curve {
            curve.spoilt = true;
        } else if let Some((code @ ..=G3, _)) = block.g(ModalGroup::Motion) {
            (state.motion, state.cycle) = (Some(code), None);
        }
        if block.peek(b'F').is_some()
            || self.text.iter().any(|byte| byte.eq_ignore_ascii_case(&b'F'))
        {
            state.modes.feed_mm_per_min = state.modes.feed_mm_per_min.max(1.0);
        }
        match block.m(MKind::Stop) {
            Some((2 | 30, _)) => self.progress = Progress::Ended,
            Some((99, _)) => self.progress = Progress::Lost,
            _ => {}
        }
    }

    fn end_tape(&mut self) -> Outcome {
        self.progress = Progress::Lost;
        while self.flow.lines.read(&mut self.text)? {
            if syntax::has_code(&self.text) {
                let line = self.flow.lines.number();
                self.state.warnings.add(Warning::CodeAfterTapeEnd, Mark::WHOLE_LINE, line, line);
                break;
            }
        }
        self.end_text()
    }

    fn end_text(&mut self) -> Outcome {
        self.progress = Progress::Ended;
        self.state.curve.take().and_then(|curve| curve.unfinished()).map_or(Ok(()), Err)?;
        self.flow.finish()?;
        self.state.require_no_open_corner()?;
        let help = "check that this is the right file, and that it was saved whole";
        Mark::WHOLE_LINE.require(self.has_code, "nothing in this file would run", help)?;
        self.state.switch_off();
        self.state.drop_cutter();
        self.state.require_no_gouge()
    }
}

impl Iterator for Interpreter {
    type Item = Outcome<Step>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.advance()? {
            Ok(()) => self.take_step().map(Ok),
            Err(fault) => Some(Err(fault)),
        }
    }
}
