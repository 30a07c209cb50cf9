//! The keys of the machine file.

use super::axes::Axes;
use super::kept_state::KeptState;
use super::limits::{Limits, PathLimits};
use super::machine::Machine;
use super::setup::{OffsetKeys, ProgramSettings, Tool};
use super::value::{
    Acceleration, Flaw, Folder, Jerk, Size, Tolerance, ToolNumber, Velocity, checked_number,
};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::ops::Range;
use toml::de::DeTable;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    program: ProgramSettings,
    servo: Servo,
    tolerance: Tolerances,
    axis: Axes,
    path: Path,
    offsets: OffsetKeys,
    tools: Option<BTreeMap<ToolNumber, Tool>>,
    spindle: super::SpindleSettings,
    homing: super::Homing,
    motors: Option<toml::Spanned<super::Motors>>,
    inputs: super::Inputs,
    pwm: Option<super::Pwm>,
    probe: super::ProbeSettings,
    tool_setter: Option<toml::Spanned<super::ToolSetter>>,
    simulation: super::Simulation,
    state: State,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct State {
    folder: Option<Folder>,
}

// The shortest tick is that of the fastest device, the PCIe card.
checked_number!(Period, 0.006..=100.0, 1.0, "a period from 0.006 to 100 ms");

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Servo {
    period_ms: Period,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Tolerances {
    chord_mm: Tolerance,
    contour_mm: Tolerance,
    blend_mm: Size,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Path {
    velocity: Velocity,
    tangential_acceleration: Acceleration,
    normal_acceleration: Acceleration,
    feed_jerk: Jerk,
    tangential_jerk: Jerk,
    normal_jerk: Jerk,
}

pub(crate) fn parse(text: &str) -> Result<Machine, Flaw> {
    let text = tidy(text);
    if text.lines().all(|line| line.trim().is_empty()) {
        return Err(Flaw::of_all("the machine file sets nothing"));
    }
    let file: File = toml::from_str(&text)?;
    let path = &file.path;
    let limits = Limits {
        period_s: file.servo.period_ms.0 / 1000.0,
        chord_mm: file.tolerance.chord_mm.0,
        contour_mm: file.tolerance.contour_mm.0,
        path: PathLimits {
            velocity: path.velocity.0,
            tangential_acceleration: path.tangential_acceleration.0,
            normal_acceleration: path.normal_acceleration.0,
            feed_jerk: path.feed_jerk.0,
            tangential_jerk: path.tangential_jerk.0,
            normal_jerk: path.normal_jerk.0,
        },
        ..file.axis.limits()
    };
    if limits.contour_mm.is_finite() && limits.transfers == <Limits>::NONE.transfers {
        return Err(Flaw::of_all("tolerance.contour_mm needs a `transfer` on at least one axis"));
    }
    if let Some(section) = &file.motors {
        let motors = section.get_ref();
        let step_s = (motors.pulse_us.0 + motors.space_us.0) * 1e-6;
        (motors.check_axes(&limits))
            .and_then(|()| motors.check(&limits, step_s))
            .and_then(|()| file.inputs.check(motors))
            .map_err(|message| Flaw { mark: section.span(), message })?;
    }
    file.homing.check(&limits, file.motors.as_ref().map(toml::Spanned::get_ref), &file.inputs)?;
    if let Some(section) = &file.tool_setter {
        let flaw = |message: &str| Flaw { mark: section.span(), message: message.into() };
        section.get_ref().check(&limits.travel).map_err(flaw)?;
    }
    Ok(Machine {
        limits,
        blend_mm: file.tolerance.blend_mm.0,
        program: file.program,
        offsets: file.offsets.on(limits.axes())?,
        wraps: file.axis.wraps()?,
        kinematics: file.axis.kinematics()?,
        spindle: file.spindle,
        homing: file.homing,
        motors: file.motors.map(toml::Spanned::into_inner),
        inputs: file.inputs,
        pwm: file.pwm,
        probe: file.probe,
        tool_setter: file.tool_setter.map(toml::Spanned::into_inner),
        simulation: file.simulation.on(limits.axes())?,
        state_folder: file.state.folder.map(|folder| folder.0),
        kept: KeptState::default(),
        link_spans_per_s: f64::INFINITY,
        tools: file.tools.map(|tools| tools.into_iter().map(|(n, tool)| (n.0, tool)).collect()),
    })
}

/// The bytes of each key and table of a valid file, by its dotted name.
pub(crate) fn keys(text: &str) -> BTreeMap<String, Range<usize>> {
    fn collect(table: &DeTable, prefix: &str, found: &mut BTreeMap<String, Range<usize>>) {
        for (key, value) in table {
            let name = format!("{prefix}{}", key.get_ref());
            if let Some(inner) = value.get_ref().as_table() {
                collect(inner, &format!("{name}."), found);
            }
            found.insert(name, key.span());
        }
    }
    let mut found = BTreeMap::new();
    collect(DeTable::parse_recoverable(&tidy(text)).0.get_ref(), "", &mut found);
    found
}

/// Outside strings, puts letters in lower case and turns comments, odd spaces and Ctrl-Z into
/// blanks, all of which TOML is strict about. Every byte keeps its place.
fn tidy(text: &str) -> String {
    let (mut quote, mut escaped, mut in_comment) = (None, false, false);
    let mut tidied = String::with_capacity(text.len());
    for c in text.chars() {
        if c == '\n' {
            (quote, in_comment) = (None, false);
            tidied.push(c);
        } else if let Some(open) = quote {
            quote = quote.filter(|_| c != open || escaped);
            escaped = open == '"' && c == '\\' && !escaped;
            tidied.push(c);
        } else if in_comment || c.is_whitespace() || matches!(c, '#' | '\x1A' | '\u{FEFF}') {
            in_comment |= c == '#';
            tidied.extend(std::iter::repeat_n(' ', c.len_utf8()));
        } else {
            quote = matches!(c, '"' | '\'').then_some(c);
            tidied.push(c.to_ascii_lowercase());
        }
    }
    tidied
}

/// What to do about a line that was refused, where a usual slip shows in it.
pub(crate) fn advice(line: &str) -> Option<&'static str> {
    let value = line.split('#').next()?.split_once('=')?.1.trim();
    if !value.starts_with(|c: char| c.is_ascii_digit() || matches!(c, '.' | '-' | '+')) {
        return None;
    }
    let plain = value.parse::<f64>().is_ok() && !value.starts_with('.') && !value.ends_with('.');
    (!plain).then_some("write numbers like 0.5 or 2000, in millimetres and seconds, with no unit")
}
