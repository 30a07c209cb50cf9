//! Takes the steps of a contour, and gives those of the tool one move later.

use super::corner::{Corner, corner, crossings};
use super::necks::Necks;
use super::offset::{Offset, SLACK_MM, Shape};
use super::plane::Plane;
use crate::ceiling;
use crate::fault::{Fault, Mark, Outcome};
use glam::DVec2;
use knotfeed_geometry::{Arc, AxisVector, Curve, Span, Vector, spans_of};
use knotfeed_toolpath::{Action, Feed, Join, Move, Step};
use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

/// A shorter move is rounding noise.
const SHORTEST_MM: f64 = 1e-9;
/// For the length of a move under G93.
const LENGTH_ACCURACY_MM: f64 = 1e-3;
/// Where the sides change, curves that cross further off than this many radii count as parallel.
const FURTHEST_CROSSING: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    /// The entry is offset like any move, and an outside corner is an arc.
    LinuxCnc,
    /// The entry ends square to the next move, and an outside corner is made of lines.
    Fanuc,
    /// The same, but a change of sides is a new entry.
    Haas,
}

/// What a move keeps from the program.
#[derive(Clone, Copy)]
struct Manner {
    feed: Feed,
    join: Join,
    line: u32,
    /// The line for a fault, which may be in another file.
    place: u32,
}

/// A move whose end is not known yet.
#[derive(Clone)]
struct Held {
    offset: Offset,
    /// The parameter at which the tool stands.
    from: f64,
    /// Where the contour ends.
    corner: AxisVector,
    manner: Manner,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Wall,
    /// The tool does not start on its curve.
    Entry,
    /// It only leads to the start of the next.
    SquareEntry,
}

#[derive(Clone)]
pub(crate) struct Cutter {
    style: Style,
    plane: Plane,
    /// Zero once it is off: the next move in the plane then leads back to the contour.
    left_mm: f64,
    /// Whether a move along the normal does so too.
    exits_at_once: bool,
    /// Where the last step that was given ends, and where the last that was taken does.
    tool: AxisVector,
    contour: AxisVector,
    held: Option<Held>,
    /// The events and the moves along the normal that follow the held move.
    waiting: Vec<Step>,
    /// The steps that are held are not to be given.
    is_muted: bool,
    necks: Necks,
}

fn gouges(why: &str, left_mm: f64) -> Fault {
    let message = format!("a tool with a radius of {:.3} mm would gouge: {why}", left_mm.abs());
    Mark::WHOLE_LINE.fault(message, "use a smaller tool, or check G41 against G42")
}

const TOO_SHORT: &str = "this move is too short for it to get into the inside corner";

impl Cutter {
    /// `axes` are the plane's first, its second and its normal.
    pub(crate) fn new(
        style: Style,
        axes: [usize; 3],
        tool: AxisVector,
        contour: AxisVector,
    ) -> Self {
        Self {
            style,
            plane: Plane(axes),
            left_mm: 0.0,
            exits_at_once: false,
            tool,
            contour,
            held: None,
            waiting: Vec::new(),
            is_muted: false,
            necks: Necks::default(),
        }
    }

    pub(crate) fn tool(&self) -> AxisVector {
        self.tool
    }

    pub(crate) fn contour(&self) -> AxisVector {
        self.contour
    }

    pub(crate) fn axes(&self) -> [usize; 3] {
        self.plane.0
    }

    pub(crate) fn left_mm(&self) -> f64 {
        self.left_mm
    }

    /// Whether it is off, and the tool is back on the contour.
    pub(crate) fn is_over(&self) -> bool {
        self.left_mm == 0.0 && self.tool == self.contour
    }

    /// Holds for the moves to come. It is not zero.
    pub(crate) fn set_offset(&mut self, left_mm: f64) {
        self.left_mm = left_mm;
    }

    /// Ends the held move square to itself.
    pub(crate) fn switch_off(&mut self, steps: &mut VecDeque<Step>) -> Outcome {
        let released = self.release(steps);
        (self.held, self.left_mm, self.necks) = (None, 0.0, Necks::default());
        self.exits_at_once = self.style == Style::LinuxCnc;
        released
    }

    pub(crate) fn exit_at_once(&mut self) {
        self.exits_at_once = true;
    }

    /// The same, but it stays on. The next corner can then only be an outside one.
    pub(crate) fn release(&mut self, steps: &mut VecDeque<Step>) -> Outcome {
        let Some(held) = self.held.take() else { return Ok(()) };
        let end = held.offset.end;
        self.finish(&held, end, held.offset.point(end), steps)?;
        self.held = Some(Held { from: end, corner: self.contour, ..held });
        Ok(())
    }

    /// Keeps the steps that are held from being given, and shows the feed of the move among them.
    pub(crate) fn mute(&mut self) -> Option<Feed> {
        self.is_muted = self.held.is_some();
        self.held.as_ref().map(|held| held.manner.feed)
    }

    /// Moves all that it holds, as when the work offset is changed in a hold.
    pub(crate) fn shift_to(&mut self, tool: AxisVector) {
        let by = tool - self.tool;
        (self.tool, self.contour, self.necks) = (tool, self.contour + by, Necks::default());
        if let Some(held) = &mut self.held {
            held.offset.shift(by, self.plane);
            held.corner += by;
        }
        for step in &mut self.waiting {
            if let Action::Move(Move { curve: Curve::Line { end, .. }, .. }) = &mut step.action {
                *end += by;
            }
        }
    }

    /// Takes a step of the line `place`, and adds those that are now known to `steps`.
    pub(crate) fn take(&mut self, step: Step, place: u32, steps: &mut VecDeque<Step>) -> Outcome {
        let Action::Move(Move { curve, feed, join }) = &step.action else {
            return self.pass(step, steps);
        };
        let [start, end] = curve.ends();
        let mut manner = Manner { feed: *feed, join: *join, line: step.line, place };
        let is_line = matches!(curve, Curve::Line { .. });
        let is_off = self.left_mm == 0.0;
        self.contour = end;
        if is_line
            && self.plane.flat(end - start).length() < SHORTEST_MM
            && !(is_off && self.exits_at_once)
        {
            return self.pass(step, steps);
        }
        if is_off {
            let help = "leave the contour with G0 or G1";
            Mark::WHOLE_LINE.require(is_line, "the move after G40 must be straight", help)?;
            self.give(Curve::Line { start: self.tool, end }, manner, steps);
            self.contour = self.tool;
            return Ok(());
        }
        // The tool's way has another length, and corners of its own.
        if let Feed::Seconds(seconds) = manner.feed {
            let length_mm: f64 =
                spans_of(&curve.scaled(Vector::<3>::splat(1.0)), LENGTH_ACCURACY_MM)
                    .iter()
                    .map(Span::length_mm)
                    .sum();
            manner.feed = Feed::MmPerS(length_mm / seconds);
        }
        let mut offsets = Offset::of(curve, self.plane, self.left_mm)?.into_iter().peekable();
        let mut is_first = true;
        while let Some(offset) = offsets.next() {
            let corner = match (&offset.shape, offsets.peek()) {
                (Shape::Spline(spline, _), Some(_)) => spline.at(offset.end).point,
                _ => end,
            };
            let next = Held { offset, from: 0.0, corner, manner, role: Role::Wall };
            let next = match self.held.take() {
                Some(held) if held.offset.left_mm == self.left_mm => {
                    self.turn(&held, next, steps)?
                }
                Some(held) => self.change_offset(&held, next, curve, steps)?,
                None => self.enter(next, curve)?,
            };
            let is_level =
                start[self.plane.0[2]] == end[self.plane.0[2]] && start.rotary() == end.rotary();
            let is_wall = next.role == Role::Wall && is_level && manner.feed != Feed::Rapid;
            let is_new = std::mem::take(&mut is_first);
            if !is_wall {
                self.necks = Necks::default();
            } else if is_new {
                self.necks.add_contour(curve, self.plane);
            }
            self.held = Some(next);
        }
        Ok(())
    }

    /// An event, or a move along the normal or of rotary axes alone.
    fn pass(&mut self, step: Step, steps: &mut VecDeque<Step>) -> Outcome {
        if self.held.is_none() {
            self.give_in_place(step, steps);
            return Ok(());
        }
        if self.waiting.len() == ceiling::STEPS_IN_CORNER {
            let what = "the number of steps between two compensated moves";
            return Err(Mark::WHOLE_LINE.past(what, ceiling::STEPS_IN_CORNER, "put G40 first"));
        }
        self.waiting.push(step);
        Ok(())
    }

    fn enter(&mut self, next: Held, curve: &Curve) -> Outcome<Held> {
        let (here, is_line) = (self.plane.flat(self.tool), matches!(curve, Curve::Line { .. }));
        let help = "lead in with G0 or G1";
        let straight =
            || Mark::WHOLE_LINE.fault("cutter compensation cannot begin on this curve", help);
        if self.style != Style::LinuxCnc {
            return if is_line {
                Ok(Held { role: Role::SquareEntry, ..next })
            } else {
                Err(straight())
            };
        }
        if here.distance(self.plane.flat(next.corner)) <= self.left_mm.abs() {
            let message = format!(
                "this entry move is no longer than the tool's radius of {:.3} mm",
                self.left_mm.abs()
            );
            return Err(Mark::WHOLE_LINE.fault(message, "start it further from the contour"));
        }
        let offset =
            if is_line { next.offset } else { next.offset.arc_from(here).ok_or_else(straight)? };
        Ok(Held { offset, role: Role::Entry, ..next })
    }

    /// A new radius takes effect at the end of the next move, and a new side at its start.
    fn change_offset(
        &mut self,
        held: &Held,
        next: Held,
        curve: &Curve,
        steps: &mut VecDeque<Step>,
    ) -> Outcome<Held> {
        let (old_mm, end) = (held.offset.left_mm, held.offset.end);
        let is_line = matches!(curve, Curve::Line { .. });
        if held.role == Role::SquareEntry {
            return self.turn(held, next, steps);
        }
        let message =
            "the radius or the side of the compensation can change only on a straight move";
        Mark::WHOLE_LINE.require(is_line, message, "change it in a block with G0 or G1")?;
        if old_mm * self.left_mm > 0.0 {
            let offset = Offset::of(curve, self.plane, old_mm)?.remove(0);
            self.turn(held, Held { offset, ..next.clone() }, steps)?;
            return Ok(Held { role: Role::Entry, ..next });
        }
        let (corner, reach_mm) = (self.plane.flat(held.corner), FURTHEST_CROSSING * old_mm.abs());
        let near = crossings(&held.offset, &next.offset)
            .into_iter()
            .filter(|it| it.0.distance(corner) < reach_mm);
        let crossing = near.min_by(|a, b| a.0.distance(corner).total_cmp(&b.0.distance(corner)));
        match crossing.filter(|_| self.style == Style::Fanuc) {
            Some((point, [end, _])) => self.finish(held, end, point, steps)?,
            None => self.finish(held, end, held.offset.point(end), steps)?,
        }
        if self.style == Style::Haas {
            return Ok(Held { role: Role::SquareEntry, ..next });
        }
        if crossing.is_none() {
            self.go_to(next.offset.point(0.0), next.manner, steps);
        }
        Ok(Held { role: Role::Entry, ..next })
    }

    /// Gives the held move and its corner, and then the next as it starts.
    fn turn(&mut self, held: &Held, next: Held, steps: &mut VecDeque<Step>) -> Outcome<Held> {
        let (before, after) = (&held.offset, &next.offset);
        let (end, start) = (before.point(before.end), after.point(0.0));
        let corner = match held.role {
            Role::SquareEntry => Corner::Meet(start, [before.end, 0.0]),
            _ => corner(before, after),
        };
        let turn_rad = match corner {
            Corner::TooTight => {
                return Err(gouges(
                    "it cannot get into the corner before this move",
                    after.left_mm,
                ));
            }
            Corner::Meet(point, [to, from]) => {
                self.finish(held, to, point, steps)?;
                if after.reversal_mm(from, after.end) > SLACK_MM {
                    return Err(gouges(TOO_SHORT, after.left_mm));
                }
                return Ok(Held { from, ..next });
            }
            Corner::Outside(turn_rad) => turn_rad,
        };
        if self.style == Style::LinuxCnc {
            self.finish(held, before.end, end, steps)?;
            let (from, to) = (self.tool, self.plane.moved(self.tool, start));
            let centre = self.plane.moved(from, self.plane.flat(held.corner));
            let curve = match next.manner.feed {
                Feed::Rapid => Curve::Line { start: from, end: to },
                _ => Curve::Arc(Arc {
                    start: from,
                    end: to,
                    centre,
                    axes: self.plane.0,
                    sweep_rad: turn_rad,
                }),
            };
            self.give_checked(curve, next.manner, steps)?;
            return Ok(next);
        }
        // Each curve goes straight on until they meet, but for no more than the radius.
        let reach_mm = after.left_mm.abs() * (turn_rad.abs().min(FRAC_PI_2) / 2.0).tan();
        let (out, back) =
            (end + before.tangent(before.end) * reach_mm, start - after.tangent(0.0) * reach_mm);
        match before.shape {
            Shape::Line { .. } => self.finish(held, before.end + reach_mm, out, steps)?,
            _ => self.finish(held, before.end, end, steps)?,
        }
        let is_line = matches!(after.shape, Shape::Line { .. });
        for point in [out, back].into_iter().chain((!is_line).then_some(start)) {
            let end = self.plane.moved(self.tool, point);
            self.give_checked(Curve::Line { start: self.tool, end }, next.manner, steps)?;
        }
        Ok(next)
    }

    /// Gives the held move, as far as a point at a parameter, and all that has waited for it.
    fn finish(
        &mut self,
        held: &Held,
        to: f64,
        point: DVec2,
        steps: &mut VecDeque<Step>,
    ) -> Outcome {
        let Held { offset, from, corner, manner, role } = held;
        let is_free = *role != Role::Wall && matches!(offset.shape, Shape::Line { .. });
        if !is_free && offset.reversal_mm(*from, to) > SLACK_MM {
            return Err(gouges(TOO_SHORT, offset.left_mm).on(manner.place));
        }
        let curve =
            offset.part([*from, to], [self.tool, self.plane.moved(*corner, point)], self.plane);
        let (curve, mut unused) = (curve.map_err(|fault| fault.on(manner.place))?, VecDeque::new());
        let steps = if std::mem::take(&mut self.is_muted) { &mut unused } else { steps };
        self.give_checked(curve, *manner, steps)?;
        for step in std::mem::take(&mut self.waiting) {
            self.give_in_place(step, steps);
        }
        Ok(())
    }

    fn go_to(&mut self, point: DVec2, manner: Manner, steps: &mut VecDeque<Step>) {
        self.give(
            Curve::Line { start: self.tool, end: self.plane.moved(self.tool, point) },
            manner,
            steps,
        );
    }

    fn give_in_place(&mut self, step: Step, steps: &mut VecDeque<Step>) {
        let Action::Move(Move { curve, feed, join }) = step.action else {
            return steps.push_back(step);
        };
        let end = self.plane.moved(curve.ends()[1], self.plane.flat(self.tool));
        self.give(
            Curve::Line { start: self.tool, end },
            Manner { feed, join, line: step.line, place: step.line },
            steps,
        );
        // What lies at another depth is in no way.
        self.necks = Necks::default();
    }

    fn give_checked(
        &mut self,
        curve: Curve,
        manner: Manner,
        steps: &mut VecDeque<Step>,
    ) -> Outcome {
        if let Some(line) = self.necks.add_path(&curve, self.plane, manner.line) {
            let why = format!("it cannot pass between this move and that of line {line}");
            return Err(gouges(&why, self.left_mm).on(manner.place));
        }
        self.give(curve, manner, steps);
        Ok(())
    }

    fn give(
        &mut self,
        curve: Curve,
        Manner { feed, join, line, .. }: Manner,
        steps: &mut VecDeque<Step>,
    ) {
        let [start, end] = curve.ends();
        if !matches!(curve, Curve::Line { .. }) || start.distance(end) >= SHORTEST_MM {
            self.tool = end;
            steps.push_back(Step { line, action: Action::Move(Move { curve, feed, join }) });
        }
    }
}
