//! Reads up to a line with nothing moving, and finds out whether the program can be entered there.

use crate::ceiling;
use crate::fault::{Fault, Mark, Outcome};
use crate::interpreter::Interpreter;
use crate::preflight::Extent;
use crate::source::Source;
use crate::state::{Results, State};
use knotfeed_geometry::{AXIS_COUNT, AXIS_NAMES, AxisVector, PerAxis};
use knotfeed_machine::{KeptState, MCode, Machine};
use knotfeed_toolpath::{Action, Feed, Ignored, Move, Question, Step, ToolChange};
use std::collections::BTreeMap;

/// From the real start to that of a second reading. Whatever differs between the two depends on
/// where the tool stood. The numbers are odd, so that no program's own cancel them.
const ELSEWHERE: AxisVector = AxisVector::from_array([1.372, 2.941, 0.713, 1.931, 0.457, 2.213]);
/// Far above rounding, and far below any step of a motor.
const SAME_WITHIN: f64 = 1e-7;

pub(super) struct Skipped {
    pub interpreter: Interpreter,
    pub trail: Trail,
    /// Where the tool is when the line begins.
    pub place: AxisVector,
}

/// What the moves that were passed over tell about a safe way in.
#[derive(Default)]
pub(super) struct Trail {
    pub has_moved: PerAxis<bool>,
    pub highest_mm: Option<f64>,
    /// Where the last rapid across the work ended.
    pub traverse_mm: Option<f64>,
    /// Of the last cut, and of the last one that went down.
    pub cut_mm_per_s: Option<f64>,
    pub plunge_mm_per_s: Option<f64>,
    ends_in_cut: bool,
}

impl Trail {
    fn add(&mut self, motion: &Move, mm_per_unit: AxisVector) {
        let (extent, [from, to]) = (Extent::of(&motion.curve), motion.curve.ends());
        let moved = extent.max.differs(extent.min);
        self.has_moved = std::array::from_fn(|axis| self.has_moved[axis] || moved[axis]);
        self.highest_mm = Some(self.highest_mm.map_or(extent.max.z(), |z| z.max(extent.max.z())));
        self.ends_in_cut = motion.feed != Feed::Rapid;
        let mm_per_s = match motion.feed {
            Feed::Rapid if from.with_z(0.0) != to.with_z(0.0) => {
                return self.traverse_mm = Some(to.z());
            }
            Feed::Rapid => return,
            Feed::MmPerS(feed) => feed,
            // No curve is shorter than the diagonal of its box.
            feed => feed.along(&motion.curve, mm_per_unit, || {
                ((extent.max - extent.min) * mm_per_unit).length()
            }),
        };
        self.cut_mm_per_s = Some(mm_per_s.max(ceiling::SLOWEST_MM_PER_MIN / 60.0));
        if to.z() < from.z() {
            self.plunge_mm_per_s = self.cut_mm_per_s;
        }
    }
}

fn refusal(why: impl std::fmt::Display, help: &'static str) -> Fault {
    Mark::WHOLE_LINE.fault(format!("the program cannot start here: {why}"), help)
}

/// Passes one line, with any answer assumed.
fn pass_line(interpreter: &mut Interpreter, trail: &mut Trail) -> Outcome {
    let mm_per_unit = interpreter.state().axes.mm_per_unit;
    let passed = interpreter.pass_line(|step: Step| {
        if let Action::Move(motion) = step.action {
            trail.add(&motion, mm_per_unit);
        }
    });
    let asked = interpreter.state().asked.map(|asked| asked.question);
    passed.and_then(|()| interpreter.assume_answer(false))?;
    // A length that has been measured before is no guess.
    if let Some(Question::ChangeTool(ToolChange { tool, kept_length_mm: Some(_), .. })) = asked
        && let Some(guesses) = &mut interpreter.state_mut().guessing
    {
        guesses.tools.remove(&tool);
        guesses.length = false;
    }
    Ok(())
}

/// Passes lines until this one is the next. False if the program ends first.
fn pass_until(interpreter: &mut Interpreter, line: u32, trail: &mut Trail) -> Outcome<bool> {
    while interpreter.is_reading() {
        if interpreter.comes_to(line) {
            return Ok(true);
        }
        pass_line(interpreter, trail)?;
    }
    Ok(false)
}

/// Reads until `line` is the next to run.
fn skip(source: &Source, machine: &Machine, start: AxisVector, line: u32) -> Outcome<Skipped> {
    let (mut interpreter, mut trail) = (Interpreter::new(source, machine, start), Trail::default());
    if pass_until(&mut interpreter, line, &mut trail)? {
        let place = interpreter.state().position;
        return Ok(Skipped { interpreter, trail, place });
    }
    Err(match source.printable_lines().take(line as usize).count() as u32 {
        last if last < line => {
            let message = format!("the program has no line {line}: this is its last");
            Mark::WHOLE_LINE.fault(message, "count the lines of the file, not its N words").on(last)
        }
        _ => refusal("this line never runs", "choose one that the program comes to"),
    })
}

pub(super) fn skip_safely(
    source: &Source,
    machine: &Machine,
    start: AxisVector,
    line: u32,
) -> Outcome<Skipped> {
    let mut here = skip(source, machine, start, line)?;
    let state = here.interpreter.state();
    require_nothing_open(state, &here.trail)?;
    require_no_answer(state, machine)?;
    // A jump may come back to any line, so the reading goes on to the end.
    let (mut further, mut trail) = (here.interpreter.clone(), Trail::default());
    let again = pass_line(&mut further, &mut trail)
        .and_then(|()| pass_until(&mut further, line, &mut trail));
    if again == Ok(true) {
        let why = "this line runs more than once, in a loop or a subroutine";
        return Err(refusal(why, "start at the first line of the loop, or at the call"));
    }
    let elsewhere =
        start + AxisVector::from_fn(|k| f64::from(machine.limits.has_axis(k))) * ELSEWHERE;
    require_known_place(&here, skip(source, machine, elsewhere, line).ok(), machine)?;

    // The kept state may be from before these lines ran, or from after. Both must give the same.
    let after =
        KeptState { loaded_tool: machine.kept.loaded_tool, ..KeptState::clone(&state.kept) };
    if machine.state_folder.is_some() && after != machine.kept {
        let again = skip(source, &Machine { kept: after, ..machine.clone() }, start, line);
        let again = again.as_ref().map(|again| again.interpreter.state());
        if !again.is_ok_and(|again| agree(state, again) && near(state.unwound(), again.unwound())) {
            let why = "an earlier line adds to an offset or a parameter that is kept, and may have done so already";
            return Err(refusal(why, "have the program set it outright first, as with G92.1"));
        }
    }
    here.place = tool_place(&mut here, line)?;
    let state = here.interpreter.state_mut();
    state.parameters.results =
        Results { are_lost: state.guessing.take().is_some(), ..Results::default() };
    state.in_doubt.fill(false);
    Ok(here)
}

/// Under cutter compensation only the moves to come tell where the one before ends.
fn tool_place(here: &mut Skipped, line: u32) -> Outcome<AxisVector> {
    let Some(cutter) = &mut here.interpreter.state_mut().cutter else { return Ok(here.place) };
    if let Some(Feed::MmPerS(feed)) = cutter.mute() {
        here.trail.cut_mm_per_s = Some(here.trail.cut_mm_per_s.map_or(feed, |it| it.min(feed)));
    }
    let mut ahead = here.interpreter.clone();
    for step in &mut ahead {
        if let Action::Move(motion) = step.map_err(|fault| fault.on(line))?.action {
            return Ok(motion.curve.ends()[0]);
        }
    }
    Ok(ahead.state().tool_position())
}

/// Refuses where the lines to come need what a probe, an input or a tool change would have found.
fn require_no_answer(state: &State, machine: &Machine) -> Outcome {
    let tool = state.loaded_tool;
    let is_automatic = state.has_tool_setter || state.settings.m_codes.contains_key(&MCode(6));
    if is_automatic && tool != machine.kept.loaded_tool {
        let why = format!("it needs tool {tool}, which is not loaded");
        return Err(refusal(why, "start at its M6, or change to it first"));
    }
    let Some(guesses) = &state.guessing else { return Ok(()) };
    let is_free = !guesses.length
        && !state.in_doubt.contains(&true)
        && guesses.first_branch.is_none()
        && !guesses.offsets.contains(&true)
        && guesses.parameters.is_empty()
        && state.parameters.local.guessed.is_empty();
    let why = "it depends on what an earlier line probes, measures or reads from an input";
    if is_free { Ok(()) } else { Err(refusal(why, "start before that line")) }
}

fn require_nothing_open(state: &State, trail: &Trail) -> Outcome {
    if let Some(curve) = &state.curve {
        let why = format!("it is inside the curve that line {} begins", curve.line);
        return Err(refusal(why, "start at that line, or after the curve"));
    }
    if state.open_corner.is_some() {
        return Err(refusal("the line before rounds the corner to it", "start at that line"));
    }
    // That is how a tap is written out in plain moves.
    if trail.ends_in_cut && state.modes.ignored != Ignored::default() {
        let why = "it is inside a cut with the override or the hold switched off, as for a tap";
        return Err(refusal(why, "start before that cut, or after it"));
    }
    Ok(())
}

/// `other` is the reading from another start, unless that came to a fault.
fn require_known_place(here: &Skipped, other: Option<Skipped>, machine: &Machine) -> Outcome {
    let state = here.interpreter.state();
    let Some(other) = other.filter(|other| agree(state, other.interpreter.state())) else {
        let why = "an offset, a parameter or a curve before it depends on where the tool stood at the start";
        return Err(refusal(why, "begin the program with a move to a place, under G90"));
    };
    let apart = (state.unwound() - other.interpreter.state().unwound()).abs();
    // An axis that the program has not moved yet stays where it is, as it would from the first line.
    let has_moved = |axis: usize| here.trail.has_moved[axis] || other.trail.has_moved[axis];
    // But the tool may stand deep in the work. Only a program that cuts with no Z means that height.
    let needs_height = (0..AXIS_COUNT).any(|axis| axis != 2 && has_moved(axis))
        && here.trail.cut_mm_per_s.is_none()
        && !machine.spindle.burns();
    let is_needed = |axis: usize| has_moved(axis) || (axis == 2 && needs_height);
    match (0..AXIS_COUNT).find(|&axis| is_needed(axis) && apart[axis] > SAME_WITHIN) {
        Some(axis) => {
            let name = AXIS_NAMES[axis];
            let why =
                format!("the position of {name} depends on where the tool stood at the start");
            Err(refusal(why, "start after a line that names that axis under G90"))
        }
        None => Ok(()),
    }
}

fn near(a: AxisVector, b: AxisVector) -> bool {
    a.distance(b) <= SAME_WITHIN
}

fn same_tables<K: PartialEq, V>(
    [a, b]: [&BTreeMap<K, V>; 2],
    same: impl Fn(&V, &V) -> bool,
) -> bool {
    a.keys().eq(b.keys()) && a.values().zip(b.values()).all(|(a, b)| same(a, b))
}

/// Whether the lines to come would mean the same after both, but for the position.
fn agree(a: &State, b: &State) -> bool {
    let places = |state: &State| {
        let offsets = &state.offsets;
        let shifts = [state.kept.g92, offsets.shift, offsets.local, state.modes.tool_offset];
        let extra: Vec<_> = state.kept.extra_work.values().copied().collect();
        offsets.work.into_iter().chain(offsets.home).chain(shifts).chain(extra)
    };
    let same = |a: &f64, b: &f64| (a - b).abs() <= SAME_WITHIN;
    let same_if_any =
        |a: Option<f64>, b: Option<f64>| a == b || a.zip(b).is_some_and(|(a, b)| same(&a, &b));
    let [first, second] = [a, b].map(|state| &state.parameters);
    let mut arguments = first.local.arguments.into_iter().zip(second.local.arguments);
    places(a).zip(places(b)).all(|(a, b)| near(a, b))
        && a.offsets.rotation_deg.iter().zip(&b.offsets.rotation_deg).all(|(a, b)| same(a, b))
        && same_if_any(a.cycle.map(|cycle| cycle.start_mm), b.cycle.map(|cycle| cycle.start_mm))
        && a.frame == b.frame
        && a.polar.map(|it| it.origin) == b.polar.map(|it| it.origin)
        && same_tables([&a.tools, &b.tools], |a, b| near(a.offset_mm, b.offset_mm))
        && same_tables([&first.numbered, &second.numbered], same)
        && same_tables([&first.global, &second.global], same)
        && same_tables([&first.local.named, &second.local.named], same)
        && arguments.all(|(a, b)| same_if_any(a, b))
}
