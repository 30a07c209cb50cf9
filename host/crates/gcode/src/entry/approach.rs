//! The way into a program: up, over and down, with the tool and the outputs that hold there.

use super::skip::Trail;
use crate::codes;
use crate::state::{SpindleKind, State};
use knotfeed_geometry::{AXIS_NAMES, AxisVector};
use knotfeed_machine::Machine;
use knotfeed_toolpath::{
    Beam, DIGITAL_PINS, Directive, Event, Feed, Ignored, Join, Outputs, Spindle,
};
use std::fmt;

/// What happens before the first line runs. It shows as a list for the operator.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    line: u32,
    modes: String,
    deeds: Vec<String>,
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "starting at line {}, in {}", self.line, self.modes)?;
        self.deeds.iter().try_for_each(|deed| write!(f, "\n  {deed}"))
    }
}

struct Approach<'a> {
    state: &'a mut State,
    machine: &'a Machine,
    deeds: Vec<String>,
}

/// Leaves the steps of the way in `state`, which is otherwise as the lines before have left it.
pub(super) fn approach(
    state: &mut State,
    trail: &Trail,
    machine: &Machine,
    start: AxisVector,
    line: u32,
) -> Entry {
    let (target, modes) = (state.position, modes_of(state));
    let (outputs, spindle) = (std::mem::take(&mut state.outputs), state.spindle);
    (state.position, state.line, state.block_join) = (start, line, Join::Stop);
    let target = state.short_way(target);
    state.spindle = SpindleKind::of(machine);
    let queued_outputs = std::mem::take(&mut state.queued_outputs);
    state.light(f64::INFINITY);
    let mut approach = Approach { state, machine, deeds: Vec::new() };

    // A laser whose program leaves Z alone may have no Z axis, and must keep its focus.
    let burns = machine.spindle.burns();
    let lifts = if burns { trail.has_moved[2] } else { trail.has_moved.contains(&true) };
    if lifts {
        approach.go_up(trail);
    }
    approach.change_tool();
    approach.switch_pins(outputs.digital);
    approach.go_over(target);
    if !burns {
        approach.switch_on(outputs);
    }
    approach.go_down(target, trail);
    if burns {
        approach.switch_on(outputs);
    }

    let Approach { state, deeds, .. } = approach;
    if let SpindleKind::Laser { told: Some(Beam { feed_mm_per_s, .. }), .. } = spindle {
        state.light(feed_mm_per_s);
    }
    if state.modes.ignored != Ignored::default() {
        state.direct(Directive::Ignore(state.modes.ignored));
    }
    state.queued_outputs = queued_outputs;
    Entry { line, modes, deeds }
}

impl Approach<'_> {
    fn go(&mut self, end: AxisVector, feed: Feed, deed: String) {
        let before = self.state.steps.len();
        self.state.line_to(end, feed);
        if self.state.steps.len() > before {
            self.deeds.push(deed);
        }
    }

    /// To the top of the travel, or with none, as high as the program has been.
    fn go_up(&mut self, trail: &Trail) {
        let (here, top_mm) = (self.state.position, self.machine.limits.travel.max.z());
        let z = Some(top_mm).filter(|mm| mm.is_finite()).or(trail.highest_mm);
        let z = z.map_or(here.z(), |z| z.max(here.z()));
        self.go(here.with_z(z), Feed::Rapid, format!("up to machine Z{z:.3}"));
    }

    /// Unless the kept state says that the tool is in the spindle, the operator must confirm it.
    fn change_tool(&mut self) {
        let state = &mut *self.state;
        let tool = state.loaded_tool;
        let changes = tool != self.machine.kept.loaded_tool;
        if changes {
            state.event(Event::SelectTool(tool));
            state.event(Event::ChangeTool);
            self.deeds.push(format!("wait for tool {tool}, as at M6"));
        } else if tool != 0 {
            self.deeds.push(format!("keep tool {tool}, which is loaded"));
        }
        if let Some(next) = state.selected_tool.filter(|&next| !changes || next != tool) {
            state.event(Event::SelectTool(next));
        }
    }

    /// They come before the way over the work, since one may hold it down.
    fn switch_pins(&mut self, digital: u8) {
        for number in (0..DIGITAL_PINS).filter(|number| digital >> number & 1 == 1) {
            self.state.switch_output(number, true);
            self.deeds.push(format!("switch on output {number}"));
        }
    }

    fn go_over(&mut self, target: AxisVector) {
        let axes = self.machine.limits.axes().filter(|&axis| axis != 2);
        let words: String =
            axes.map(|axis| format!(" {}{:.3}", AXIS_NAMES[axis], target[axis])).collect();
        self.go(
            target.with_z(self.state.position.z()),
            Feed::Rapid,
            format!("over to machine{words}"),
        );
    }

    fn switch_on(&mut self, outputs: Outputs) {
        let events = [
            (outputs.speed > 0.0, Event::Speed(outputs.speed)),
            (outputs.spindle != Spindle::Off, Event::Spindle(outputs.spindle)),
            (outputs.mist, Event::Mist),
            (outputs.flood, Event::Flood),
        ];
        let mut words = Vec::new();
        for (_, event) in events.into_iter().filter(|&(is_on, _)| is_on) {
            self.state.event(event);
            words.push(event.to_string());
        }
        self.state.outputs = outputs;
        if !words.is_empty() {
            self.deeds.push(format!("switch on {}", words.join(" ")));
        }
        let seconds = self.machine.spindle.restart_s();
        if outputs.spindle != Spindle::Off && !self.machine.spindle.burns() && seconds > 0.0 {
            self.state.direct(Directive::AwaitSpindle { seconds });
            self.deeds.push(format!("wait {seconds} s for the spindle"));
        }
    }

    /// Below the height at which the program last crossed the work, there may still be stock.
    fn go_down(&mut self, target: AxisVector, trail: &Trail) {
        let here = self.state.position;
        let feed = trail.cut_mm_per_s.into_iter().chain(trail.plunge_mm_per_s).reduce(f64::min);
        // A feed would light a laser.
        let feed = feed.filter(|_| !self.machine.spindle.laser);
        let clear_mm = trail.traverse_mm.or(trail.highest_mm).filter(|_| feed.is_some());
        let z = clear_mm.map_or(target.z(), |z| z.min(here.z()).max(target.z()));
        self.go(here.with_z(z), Feed::Rapid, format!("down to machine Z{z:.3}"));
        if let Some(mm_per_s) = feed {
            let deed =
                format!("down to machine Z{:.3} at {:.0} mm/min", target.z(), 60.0 * mm_per_s);
            self.go(target, Feed::MmPerS(mm_per_s), deed);
        }
    }
}

fn modes_of(state: &State) -> String {
    let length_mm = state.modes.tool_offset.z();
    let length = if length_mm == 0.0 {
        String::new()
    } else {
        format!(", with a tool length of {length_mm:.3} mm")
    };
    let motion = codes::name(state.motion_code());
    format!("{motion} {}{length}", state.modes.words())
}
