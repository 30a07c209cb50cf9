//! The system variables of a Fanuc and a Haas: positions, offsets and modes.

use super::interpreter_state::State;
use super::modal::{SYSTEMS, extra_system};
use crate::ceiling;
use crate::codes::{G0, G80};
use knotfeed_geometry::{AXIS_COUNT, AxisVector, units_with};
use knotfeed_machine::{Dialect, Units};
use knotfeed_toolpath::Join;

/// One of the four numbers that an offset register holds.
#[derive(Clone, Copy)]
pub(crate) enum ToolValue {
    Length,
    LengthWear,
    Radius,
    RadiusWear,
}

enum Offset {
    Tool(u32, ToolValue),
    /// A work system and an axis.
    Work(usize, usize),
}

fn offset(number: u32, is_haas: bool) -> Option<Offset> {
    use ToolValue::{Length, LengthWear, Radius, RadiusWear};
    let tool = |before: u32, value| Offset::Tool(number - before, value);
    let work = |first: u32, system: usize| {
        let index = (number - first) as usize;
        Offset::Work(system + index / 20, index % 20)
    };
    Some(match (number, is_haas) {
        (2001..=2200, true) => tool(2000, Length),
        (2201..=2400, true) => tool(2200, LengthWear),
        (2401..=2600, true) => tool(2400, Radius),
        (2601..=2800, true) => tool(2600, RadiusWear),
        (2001..=2200, false) => tool(2000, LengthWear),
        (2201..=2400, false) => tool(2200, Length),
        (10_001..=10_999, false) => tool(10_000, LengthWear),
        (11_001..=11_999, false) => tool(11_000, Length),
        (12_001..=12_999, false) => tool(12_000, RadiusWear),
        (13_001..=13_999, false) => tool(13_000, Radius),
        (5221..=5340, _) => work(5221, 0),
        (7001..=7400, _) | (7401..=7960, false) => work(7001, SYSTEMS),
        (14_001.., _) if number <= 14_000 + 20 * ceiling::EXTRA_SYSTEMS => work(14_001, SYSTEMS),
        _ => return None,
    })
}

impl State {
    /// A Haas's registers hold diameters.
    fn register_mm(&self, value: ToolValue) -> f64 {
        let is_radius = matches!(value, ToolValue::Radius | ToolValue::RadiusWear);
        if is_radius && self.dialect == Dialect::Haas { 0.5 } else { 1.0 }
    }

    /// In millimetres, as the register would hold it.
    pub(crate) fn tool_value(&self, tool: u32, value: ToolValue) -> f64 {
        let mm = match value {
            ToolValue::Length => self.listed_tool(tool).offset_mm.z(),
            ToolValue::Radius => self.listed_tool(tool).radius_mm,
            ToolValue::LengthWear => self.wear(tool).length_mm,
            ToolValue::RadiusWear => self.wear(tool).radius_mm,
        };
        mm / self.register_mm(value)
    }

    pub(crate) fn set_tool_value(&mut self, number: u32, value: ToolValue, mm: f64) {
        let (mut tool, mut wear) = (self.listed_tool(number), self.wear(number));
        *match value {
            ToolValue::Length => &mut tool.offset_mm[2],
            ToolValue::Radius => &mut tool.radius_mm,
            ToolValue::LengthWear => &mut wear.length_mm,
            ToolValue::RadiusWear => &mut wear.radius_mm,
        } = mm * self.register_mm(value);
        self.store_tool(number, tool);
        self.store_wear(number, wear);
    }

    /// False if it cannot be set.
    pub(super) fn set_macro_variable(&mut self, number: u32, value: f64) -> bool {
        let (value, present) = (if value.is_nan() { 0.0 } else { value }, self.axes.present());
        let mm = value * self.modes.units.mm();
        match offset(number, self.dialect == Dialect::Haas) {
            _ if mm.abs() > ceiling::COORDINATE_MM => return false,
            Some(Offset::Tool(tool, value)) => self.set_tool_value(tool, value, mm),
            Some(Offset::Work(system, axis @ 0..AXIS_COUNT)) if present[axis] => {
                let mut origin = self.work_origin(system);
                origin[axis] = value * units_with(self.modes.units.mm())[axis];
                self.store_work(system, origin);
            }
            Some(Offset::Work(..)) => return mm == 0.0,
            None => return false,
        }
        true
    }

    pub(super) fn macro_variable(&self, number: u32) -> Option<f64> {
        let (modes, results) = (&self.modes, &self.parameters.results);
        let length = |point: AxisVector, axis: usize| {
            (point / units_with(modes.units.mm())).to_array().get(axis).copied().unwrap_or(0.0)
        };
        let of_place = |point| length(point, (number as usize - 1) % 20);
        Some(match (number, offset(number, self.dialect == Dialect::Haas)) {
            (_, Some(Offset::Tool(tool, value))) => self.tool_value(tool, value) / modes.units.mm(),
            (_, Some(Offset::Work(system, axis))) => length(self.work_origin(system), axis),
            (1100..=1103, _) => (self.outputs.digital >> (number - 1100) & 1).into(),
            (3003, _) => 0.0,
            (3004, _) => (u8::from(modes.ignored.feed_hold)
                + 2 * u8::from(modes.ignored.feed_override))
            .into(),
            (3026, _) if self.dialect == Dialect::Haas => self.loaded_tool.into(),
            (4001..=4130, _) => return self.modal_variable(number - 4000),
            (4201..=4330, _) => return self.modal_variable(number - 4200),
            (5001..=5006, _) => of_place(self.here()),
            (5021..=5026, _) => of_place(self.unwound()),
            (5041..=5046, _) => of_place(self.here() + modes.tool_offset),
            (5061..=5066, _) => of_place(results.probed + results.probed_with),
            (5070, _) => results.has_tripped.into(),
            (5081..=5086, _) => of_place(modes.tool_offset),
            (5201..=5206, _) if self.dialect == Dialect::Haas => of_place(self.offsets.local),
            (5201..=5206, _) => 0.0,
            (5399, _) => results.input,
            _ => return None,
        })
    }

    /// The G code of a modal group, or from 100 on, the last value of a word.
    fn modal_variable(&self, index: u32) -> Option<f64> {
        let modes = &self.modes;
        let pick = |is_first: bool, first: f64, second: f64| if is_first { first } else { second };
        let tenths = |code: u16| f64::from(code) / 10.0;
        Some(match index {
            1 => tenths(self.motion.unwrap_or(G0)),
            2 => 19.0 - modes.plane[2] as f64,
            3 => pick(modes.incremental, 91.0, 90.0),
            5 => modes.feed_mode().into(),
            6 => pick(modes.units == Units::Inches, 20.0, 21.0),
            7 => tenths(self.cutter_code()),
            8 => pick(self.length_tool.is_some(), 43.0, 49.0),
            9 => tenths(self.cycle.map_or(G80, |cycle| cycle.code)),
            10 => pick(modes.retract_to_start, 98.0, 99.0),
            11 => pick(self.frame.as_ref().is_some_and(|it| it.scaling.is_some()), 51.0, 50.0),
            12 if self.dialect == Dialect::Haas => match extra_system(modes.system) {
                Some(number) => 154.0 + f64::from(number) / 100.0,
                None => tenths(self.system_code()),
            },
            12 => pick(self.modal_call.is_some(), 66.0, 67.0),
            13 => 97.0,
            14 => tenths(self.system_code()),
            15 => pick(modes.join == Join::Stop, 61.0, 64.0),
            16 => pick(self.frame.as_ref().is_some_and(|it| it.rotation.is_some()), 68.0, 69.0),
            17 => pick(self.polar.is_some(), 16.0, 15.0),
            107 => self.compensation.register.unwrap_or(0).into(),
            109 => modes.feed_mm_per_min / modes.units.mm(),
            111 => self.length_tool.unwrap_or(0).into(),
            119 => self.outputs.speed,
            120 => self.selected_tool.unwrap_or(self.loaded_tool).into(),
            130 => extra_system(modes.system).unwrap_or(0).into(),
            _ => return None,
        })
    }
}
