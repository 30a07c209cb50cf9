//! All that one block leaves for the next.

use super::axes::Axes;
use super::call::{Call, Cause};
use super::canned_cycle::CannedCycle;
use super::frame::{Frame, Polar};
use super::guesses::Guesses;
use super::modal::{Compensation, ModalState, PLANES, Saved, blend};
use super::open_curve::OpenCurve;
use super::parameters::Parameters;
use super::spindle::SpindleKind;
use crate::codes::{Code, G0, G43};
use crate::cutter::{Cutter, Easing};
use crate::fault::{Doubt, Fault, Mark, Outcome, Warning, Warnings};
use knotfeed_geometry::{AXIS_COUNT, AxisVector, PerAxis};
use knotfeed_machine::{Dialect, KeptState, Machine, ProgramSettings, Tool, Units};
use knotfeed_toolpath::{
    Action, DIGITAL_PINS, Directive, Event, Ignored, Join, Move, Outputs, Question, Step,
};
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// LinuxCNC's 0.010 inch.
const PECK_CLEARANCE_MM: f64 = 0.254;

/// The stored places and offsets, in millimetres and degrees.
#[derive(Clone)]
pub(crate) struct Offsets {
    pub work: [AxisVector; 9],
    pub rotation_deg: [f64; 9],
    pub home: [AxisVector; 2],
    /// The G92 offset in force. The kept state has the one that G92.3 brings back.
    pub shift: AxisVector,
    /// G52, where it is apart from G92.
    pub local: AxisVector,
}

#[derive(Clone)]
pub(crate) struct OpenCorner {
    pub motion: Move,
    pub easing: Easing,
    pub line: u32,
    pub place: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Asked {
    pub question: Question,
    /// The M code of the machine file that waits, and fails if the time runs out.
    pub waiting_code: Option<(u16, Mark)>,
}

#[derive(Clone)]
pub(crate) struct State {
    pub dialect: Dialect,
    pub machine_units: Units,
    pub blend_mm: f64,
    pub peck_clearance_mm: f64,
    pub top_speeds: AxisVector,
    pub axes: Axes,
    pub settings: Arc<ProgramSettings>,
    pub has_tool_setter: bool,
    pub has_log_folder: bool,
    pub tools: Arc<BTreeMap<u32, Tool>>,
    /// Whether a tool that is not in `tools` is refused.
    pub tools_are_listed: bool,
    /// Whether the lines come one at a time, and not from a program.
    pub is_typed: bool,
    /// All that has been set and lasts. Only `kept.rs` changes it.
    pub kept: Arc<KeptState>,

    /// The main program's line, which each step gets, and the line that is running, in any file.
    pub line: u32,
    pub place: u32,
    /// In machine coordinates: exactly where the last move ended.
    pub position: AxisVector,
    /// The axes whose position a refused block or an assumed answer has left in doubt.
    pub in_doubt: PerAxis<bool>,
    pub modes: ModalState,
    pub units_named: bool,
    pub has_moved: bool,
    /// Whether any length so far was more than bare digits.
    pub has_decimals: bool,
    pub motion: Option<Code>,
    pub cycle: Option<CannedCycle>,
    pub curve: Option<OpenCurve>,
    /// The offset from the end of the G5 before to its second control point.
    pub last_handle: Option<AxisVector>,
    pub offsets: Offsets,
    pub outputs: Outputs,
    pub spindle: SpindleKind,
    pub selected_tool: Option<u32>,
    pub loaded_tool: u32,
    pub compensation: Compensation,
    /// From G41 or G42 with a radius until the tool is back on the programmed path. `position` is
    /// then on that path, and the steps end where `Cutter::tool` says.
    pub cutter: Option<Box<Cutter>>,
    /// The same while the tool has been moved away by hand, with the origin of that time.
    pub parked_cutter: Option<(Box<Cutter>, AxisVector)>,
    /// What the cutter has refused in this block.
    pub gouge: Option<Fault>,
    /// G68, G51 and G51.1, if any is on.
    pub frame: Option<Box<Frame>>,
    /// A move with `,R` or `,C`, which waits for the next.
    pub open_corner: Option<Box<OpenCorner>>,
    /// G16.
    pub polar: Option<Polar>,
    /// The point through which the last G28 or G30 went, for G29.
    pub via: Option<AxisVector>,
    /// Whose length G43 has applied.
    pub length_tool: Option<u32>,
    /// An H that has come before its G43.
    pub length_register: Option<u32>,
    /// G43 or G44, for an H on its own.
    pub length_code: Code,
    /// Whether G49 has cancelled a length that the tool setter measured.
    pub lacks_length: bool,
    pub saved: Option<Saved>,
    pub parameters: Parameters,
    /// Those of M62 and M63, which wait for the next move.
    pub queued_outputs: [Option<bool>; DIGITAL_PINS as usize],
    /// G66.
    pub modal_call: Option<Arc<Call>>,
    /// Of the calls that are running.
    pub causes: Vec<Cause>,
    pub asked: Option<Asked>,
    /// From the first answer that was only assumed.
    pub guessing: Option<Box<Guesses>>,

    /// The F of this block under G93, and how its moves are joined.
    pub block_seconds: Option<f64>,
    pub block_join: Join,
    pub steps: VecDeque<Step>,
    pub warnings: Warnings,
}

impl State {
    pub(crate) fn new(machine: &Machine, start: AxisVector) -> Self {
        Self::with_kept(machine, &machine.kept, start)
    }

    pub(crate) fn with_kept(machine: &Machine, kept: &KeptState, start: AxisVector) -> Self {
        let places = kept.over(&machine.offsets);
        let mut tools = machine.tools.clone().unwrap_or_default();
        tools.extend(&kept.tools);
        let settings = &machine.program;
        let (dialect, units) = (settings.dialect, settings.units.unwrap_or_default());
        let join = blend(machine.blend_mm);
        // With a tool setter, the loaded tool's length is in force with no G43.
        let length_tool = machine.tool_setter.as_ref().map(|_| kept.loaded_tool);
        let tool_offset = length_tool.map_or(AxisVector::ZERO, |tool| {
            let wear_mm = kept.wear.get(&tool).map_or(0.0, |wear| wear.length_mm);
            tools.get(&tool).copied().unwrap_or_default().offset_mm + AxisVector::Z * wear_mm
        });
        let mut state = Self {
            dialect,
            machine_units: units,
            blend_mm: machine.blend_mm,
            peck_clearance_mm: settings.peck_clearance_mm.map_or(PECK_CLEARANCE_MM, |size| size.0),
            top_speeds: AxisVector::from_fn(|axis| machine.limits.top_speed(axis)),
            axes: Axes::of(machine),
            settings: Arc::new(settings.clone()),
            has_tool_setter: machine.tool_setter.is_some(),
            has_log_folder: machine.probe.log_folder().is_some(),
            tools: Arc::new(tools),
            tools_are_listed: machine.tools.is_some(),
            is_typed: false,
            kept: Arc::new(kept.clone()),
            line: 0,
            place: 0,
            position: start,
            in_doubt: [false; AXIS_COUNT],
            modes: ModalState {
                units,
                plane: PLANES[0],
                incremental: false,
                absolute_centres: settings.absolute_centres,
                inverse_time: false,
                per_revolution: false,
                feed_mm_per_min: 0.0,
                feed_unit_mm: 1.0,
                join,
                retract_to_start: dialect.is_like_fanuc(),
                system: 0,
                tool_offset,
                ignored: Ignored::default(),
            },
            units_named: false,
            has_moved: false,
            has_decimals: false,
            motion: (dialect != Dialect::LinuxCnc).then_some(G0),
            cycle: None,
            curve: None,
            last_handle: None,
            offsets: Offsets {
                work: places.work,
                rotation_deg: kept.rotation_deg,
                home: places.home,
                shift: kept.shift(),
                local: AxisVector::ZERO,
            },
            outputs: Outputs::default(),
            spindle: SpindleKind::of(machine),
            selected_tool: None,
            loaded_tool: kept.loaded_tool,
            compensation: Compensation::default(),
            cutter: None,
            parked_cutter: None,
            gouge: None,
            frame: None,
            open_corner: None,
            polar: None,
            via: None,
            length_tool,
            length_register: None,
            length_code: G43,
            lacks_length: false,
            saved: None,
            parameters: Parameters {
                numbered: Arc::new(kept.parameters.clone()),
                ..Parameters::default()
            },
            queued_outputs: Default::default(),
            modal_call: None,
            causes: Vec::new(),
            asked: None,
            guessing: None,
            block_seconds: None,
            block_join: join,
            steps: VecDeque::new(),
            warnings: Warnings::default(),
        };
        state.drop_earlier_turns();
        state
    }

    /// Or a Haas.
    #[inline]
    pub(crate) fn is_fanuc(&self) -> bool {
        self.dialect.is_like_fanuc()
    }

    /// Whether D and H name offsets, of which 0 is none, and not tools, of which 0 is the loaded one.
    pub(crate) fn has_offset_registers(&self) -> bool {
        self.is_fanuc() || self.dialect == Dialect::Mach3
    }

    pub(crate) fn warn(&mut self, warning: Warning, mark: Mark) {
        self.warnings.add(warning, mark, self.place, self.line);
    }

    pub(crate) fn event(&mut self, event: Event) {
        self.emit(self.line, Action::Event(event));
    }

    /// Adds a step, by way of the cutter compensation if that is on.
    #[inline(always)]
    pub(crate) fn emit(&mut self, line: u32, action: Action) {
        // Each way makes its own step, which is large, so that the plain one is not copied.
        match self.cutter {
            None => self.steps.push_back(Step { line, action }),
            Some(_) => self.emit_compensated(Step { line, action }),
        }
    }

    #[inline(never)]
    fn emit_compensated(&mut self, step: Step) {
        let place = if step.line == self.line { self.place } else { step.line };
        self.with_cutter(|cutter, steps| cutter.take(step, place, steps));
    }

    /// After a fault the rest of the contour goes without it, so that further faults are found.
    #[inline(never)]
    pub(crate) fn with_cutter(
        &mut self,
        act: impl FnOnce(&mut Cutter, &mut VecDeque<Step>) -> Outcome,
    ) {
        let Some(cutter) = &mut self.cutter else { return };
        if let Err(fault) = act(cutter, &mut self.steps) {
            self.gouge.get_or_insert(fault.with_doubt(Doubt::OfPosition));
            (self.cutter, self.compensation.left_mm) = (None, 0.0);
        } else if cutter.is_over() {
            (self.position, self.cutter) = (cutter.tool(), None);
        }
    }

    /// Where the last step ends.
    pub(crate) fn tool_position(&self) -> AxisVector {
        self.cutter.as_ref().map_or(self.position, |cutter| cutter.tool())
    }

    /// Ends the compensation where the tool is, with no move back to the programmed path.
    pub(crate) fn drop_cutter(&mut self) {
        self.with_cutter(Cutter::switch_off);
        (self.position, self.cutter, self.parked_cutter) = (self.tool_position(), None, None);
    }

    pub(crate) fn direct(&mut self, directive: Directive) {
        self.event(Event::Directive(directive));
    }
}
