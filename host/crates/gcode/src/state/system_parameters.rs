//! LinuxCNC's parameters that show the state of the machine.

use super::interpreter_state::State;
use crate::codes::{Code, G40, G80, g};
use knotfeed_geometry::{AXIS_NAMES, AxisVector, units_with};
use knotfeed_machine::Units;
use knotfeed_toolpath::Spindle;

/// A parameter from #5161 on holds one of ten numbers of a stored place.
enum Stored {
    Home(usize),
    Shift,
    Work(usize),
}

fn stored(number: u32) -> Option<(Stored, usize)> {
    let index = number.checked_sub(5161)? as usize;
    let place = match (index / 20, index % 20 / 10) {
        (home @ 0..2, 0) => Stored::Home(home),
        (2, 1) => Stored::Shift,
        (work @ 3..12, 0) => Stored::Work(work - 3),
        _ => return None,
    };
    Some((place, index % 10))
}

impl State {
    /// As in LinuxCNC, a program may preset what a probe or an input will overwrite.
    pub(super) fn set_result(&mut self, number: u32, value: f64) -> bool {
        let results = &mut self.parameters.results;
        match number {
            5061..=5066 => {
                let axis = number as usize - 5061;
                results.probed[axis] = value * units_with(self.modes.units.mm())[axis];
            }
            5070 => results.has_tripped = value != 0.0,
            5399 => results.input = value,
            _ => return false,
        }
        true
    }

    pub(crate) fn motion_code(&self) -> Code {
        self.cycle.map(|cycle| cycle.code).or(self.motion).unwrap_or(G80)
    }

    pub(super) fn cutter_code(&self) -> Code {
        self.compensation.is_left.map_or(G40, |is_left| g(if is_left { 41 } else { 42 }))
    }

    /// G54.1 for each of its systems.
    pub(super) fn system_code(&self) -> Code {
        g(54) + [0, 10, 20, 30, 40, 50, 51, 52, 53].get(self.modes.system).unwrap_or(&1)
    }

    /// False if it cannot be set.
    pub(super) fn set_system_number(&mut self, number: u32, value: f64) -> bool {
        let (units, present) = (units_with(self.machine_units.mm()), self.axes.present());
        let with = |mut point: AxisVector, axis: usize| {
            point[axis] = value * units[axis];
            point
        };
        match stored(number).filter(|it| present.get(it.1) == Some(&true)) {
            Some((Stored::Home(home), axis)) => {
                self.store_home(home, with(self.offsets.home[home], axis));
            }
            // LinuxCNC would go on with the old origin of the system that is in use.
            Some((Stored::Work(system), axis)) if system != self.modes.system => {
                self.store_work(system, with(self.offsets.work[system], axis));
            }
            _ => return false,
        }
        true
    }

    pub(super) fn system_number(&self, number: u32) -> Option<f64> {
        let results = &self.parameters.results;
        let (offsets, unit_mm) = (&self.offsets, self.machine_units.mm());
        let [stored_units, units] = [unit_mm, self.modes.units.mm()].map(units_with);
        let tool = self.worn_tool(self.loaded_tool);
        let (point, axis) = match (number, stored(number)) {
            (_, Some((Stored::Work(system), 9))) => return Some(offsets.rotation_deg[system]),
            (5061..=5069, _) => (results.probed / units, number as usize - 5061),
            (5070, _) => return Some(results.has_tripped.into()),
            (5399, _) => return Some(results.input),
            (5210, _) => return Some(f64::from(offsets.shift != AxisVector::ZERO)),
            (5220, _) => return Some(self.modes.system as f64 + 1.0),
            (5411..=5413 | 5600 | 5601, _) => return Some(0.0),
            (5400, _) => return Some(self.loaded_tool.into()),
            (5410, _) => return Some(2.0 * tool.radius_mm / unit_mm),
            (5401..=5409, _) => (tool.offset_mm / stored_units, number as usize - 5401),
            (5420..=5428, _) => (self.here() / units, number as usize - 5420),
            (_, Some((Stored::Home(home), axis))) => (offsets.home[home] / stored_units, axis),
            (_, Some((Stored::Shift, axis))) => (self.kept.g92 / stored_units, axis),
            (_, Some((Stored::Work(system), axis))) => (offsets.work[system] / stored_units, axis),
            _ => return None,
        };
        Some(point.to_array().get(axis).copied().unwrap_or(0.0))
    }

    pub(super) fn system_name(&self, name: &[u8]) -> Option<f64> {
        let modes = &self.modes;
        let of_axis = |point: AxisVector, letter: &u8| {
            let axis =
                AXIS_NAMES.iter().position(|&it| it == char::from(letter.to_ascii_uppercase()))?;
            Some(point[axis] / units_with(modes.units.mm())[axis])
        };
        Some(match name {
            [b'_', letter @ (b'x'..=b'z' | b'a'..=b'c')] => of_axis(self.here(), letter)?,
            [b'_', b'a', b'b', b's', b'_', letter] => of_axis(self.unwound(), letter)?,
            b"_value" => self.parameters.returned.unwrap_or(0.0),
            b"_value_returned" => self.parameters.returned.is_some().into(),
            b"_line" => self.line.into(),
            b"_task" | b"_spindle_rpm_mode" => 1.0,
            b"_spindle_css_mode"
            | b"_lathe_diameter_mode"
            | b"_adaptive_feed"
            | b"_remap_level" => 0.0,
            b"_lathe_radius_mode" => 1.0,
            b"_units_per_rev" => modes.per_revolution.into(),
            b"_metric_machine" => (self.machine_units == Units::Millimetres).into(),
            b"_feed_override" => (!modes.ignored.feed_override).into(),
            b"_speed_override" => (!modes.ignored.spindle_override).into(),
            b"_feed_hold" => (!modes.ignored.feed_hold).into(),
            b"_ccomp" => self.cutter_code().into(),
            [b'_', b'u'..=b'w'] => 0.0,
            b"_motion_mode" => self.motion_code().into(),
            b"_plane" => (g(17) + 10 * (2 - modes.plane[2] as u16)).into(),
            b"_coord_system" => self.system_code().into(),
            b"_metric" => (modes.units == Units::Millimetres).into(),
            b"_imperial" => (modes.units == Units::Inches).into(),
            b"_absolute" => (!modes.incremental).into(),
            b"_incremental" => modes.incremental.into(),
            b"_ijk_absolute_mode" => modes.absolute_centres.into(),
            b"_inverse_time" => modes.inverse_time.into(),
            b"_units_per_minute" => (modes.feed_mode() == 94).into(),
            b"_tool_offset" => (modes.tool_offset != AxisVector::ZERO).into(),
            b"_retract_old_z" => modes.retract_to_start.into(),
            b"_retract_r_plane" => (!modes.retract_to_start).into(),
            b"_feed" => modes.feed_mm_per_min / modes.units.mm(),
            b"_rpm" => self.outputs.speed,
            b"_spindle_on" => (self.outputs.spindle != Spindle::Off).into(),
            b"_spindle_cw" => (self.outputs.spindle == Spindle::Clockwise).into(),
            b"_mist" => self.outputs.mist.into(),
            b"_flood" => self.outputs.flood.into(),
            b"_current_tool" | b"_current_pocket" => self.loaded_tool.into(),
            b"_selected_tool" | b"_selected_pocket" => self.selected_tool.map_or(-1.0, f64::from),
            _ => return None,
        })
    }
}
