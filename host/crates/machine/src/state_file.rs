//! The text of the state file. It is TOML, and its last line shows that it is whole.

use super::kept_state::{KeptState, Wear};
use super::setup::Tool;
use super::value::{Flaw, ToolNumber, checked_number};
use knotfeed_geometry::{AXIS_COUNT, AxisVector, LINEAR_AXES};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt;
use toml::Spanned;
use toml::de::DeTable;

const VERSION: u32 = 1;
const LAST_LINE: &str = "[end]";
const SYSTEMS: [&str; 9] = ["g54", "g55", "g56", "g57", "g58", "g59", "g59_1", "g59_2", "g59_3"];
/// With its number after it.
const EXTRA_SYSTEM: &str = "g54_1_p";
/// Lower ones are a call's own, and higher ones the machine's.
const LASTING_PARAMETERS: std::ops::RangeInclusive<u32> = 31..=5000;

// Whatever a program can set must come back. The interpreter refuses a move that is out of reach.
checked_number!(Finite, f64::MIN..=f64::MAX, 0.0, "a finite number");

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "Vec<Finite>")]
struct Point(AxisVector);

impl TryFrom<Vec<Finite>> for Point {
    type Error = String;

    fn try_from(list: Vec<Finite>) -> Result<Self, String> {
        if ![LINEAR_AXES, AXIS_COUNT].contains(&list.len()) {
            let found = list.len();
            return Err(format!("expected {LINEAR_AXES} numbers, or {AXIS_COUNT}, found {found}"));
        }
        Ok(Self(AxisVector::from_fn(|axis| list.get(axis).map_or(0.0, |number| number.0))))
    }
}

/// With A, B and C only if one is set, so that the state of three axes stays as it has always been.
impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = if self.0.rotary() == AxisVector::ZERO { LINEAR_AXES } else { AXIS_COUNT };
        write!(f, "{:?}", &self.0.to_array()[..count])
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: u32,
    #[serde(default)]
    loaded_tool: u32,
    #[serde(default)]
    g92_is_suspended: bool,
    #[serde(default)]
    offsets: BTreeMap<Spanned<String>, Point>,
    #[serde(default)]
    rotation_deg: BTreeMap<Spanned<String>, Finite>,
    #[serde(default)]
    tools: BTreeMap<ToolNumber, ToolKeys>,
    #[serde(default)]
    wear: BTreeMap<ToolNumber, WearKeys>,
    #[serde(default)]
    parameters: BTreeMap<Spanned<String>, Finite>,
    #[serde(rename = "end")]
    _end: End,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ToolKeys {
    offset_mm: Point,
    radius_mm: Finite,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WearKeys {
    length_mm: Finite,
    radius_mm: Finite,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct End {}

pub(crate) fn parse(text: &str) -> Result<KeptState, Flaw> {
    require_version(text)?;
    let mut lines = text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
    if lines.rfind(|line| !line.is_empty()) != Some(LAST_LINE) {
        let end = text.trim_end().len();
        let message = format!("the state file is cut short: its last line is not `{LAST_LINE}`");
        return Err(Flaw { mark: end..end, message });
    }
    let file: File = toml::from_str(text)?;
    let mut kept = KeptState {
        loaded_tool: file.loaded_tool,
        g92_is_suspended: file.g92_is_suspended,
        ..KeptState::default()
    };
    for (key, Point(point)) in file.offsets {
        match key.get_ref().as_str() {
            "g28" => kept.g28 = Some(point),
            "g30" => kept.g30 = Some(point),
            "g92" => kept.g92 = point,
            name => match name.strip_prefix(EXTRA_SYSTEM).and_then(positive) {
                Some(number) => drop(kept.extra_work.insert(number, point)),
                None => kept.work[system(&key)?] = Some(point),
            },
        }
    }
    for (key, degrees) in file.rotation_deg {
        kept.rotation_deg[system(&key)?] = degrees.0;
    }
    for (number, ToolKeys { offset_mm, radius_mm }) in file.tools {
        kept.tools.insert(number.0, Tool { offset_mm: offset_mm.0, radius_mm: radius_mm.0 });
    }
    for (number, WearKeys { length_mm, radius_mm }) in file.wear {
        kept.wear.insert(number.0, Wear { length_mm: length_mm.0, radius_mm: radius_mm.0 });
    }
    for (key, value) in file.parameters {
        kept.parameters.insert(parameter(&key)?, value.0);
    }
    Ok(kept)
}

/// Comes first, since a later version may differ in all else.
fn require_version(text: &str) -> Result<(), Flaw> {
    let table = DeTable::parse_recoverable(text).0;
    let Some(version) = table.get_ref().get("version") else {
        let message = "the state file is damaged: it names no `version`".into();
        return Err(Flaw { mark: 0..0, message });
    };
    let number = text.get(version.span()).and_then(|digits| digits.parse::<u32>().ok());
    let message = match number {
        Some(VERSION) => return Ok(()),
        Some(newer) if newer > VERSION => format!(
            "the state file is of version {newer}, from a newer knotfeed; this one reads {VERSION}"
        ),
        _ => format!("the state file is damaged: its version is not {VERSION}"),
    };
    Err(Flaw { mark: version.span(), message })
}

fn system(key: &Spanned<String>) -> Result<usize, Flaw> {
    let found = SYSTEMS.iter().position(|name| name == key.get_ref());
    found.ok_or_else(|| Flaw { mark: key.span(), message: format!("unknown key `{key}`") })
}

/// Each number has one spelling.
fn positive(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|_| !digits.starts_with(['0', '+']))
}

fn parameter(key: &Spanned<String>) -> Result<u32, Flaw> {
    positive(key.get_ref()).filter(|number| LASTING_PARAMETERS.contains(number)).ok_or_else(|| {
        let (first, last) = LASTING_PARAMETERS.into_inner();
        let message = format!("`{key}` is no parameter that can last: those are {first} to {last}");
        Flaw { mark: key.span(), message }
    })
}

/// The file's text. `{:?}` gives the fewest digits that come back as the same number.
pub(crate) struct Text<'k>(pub &'k KeptState);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kept = self.0;
        writeln!(f, "# What knotfeed keeps, in millimetres. Edit it only while no knotfeed runs.")?;
        writeln!(f, "version = {VERSION}\nloaded_tool = {}", kept.loaded_tool)?;
        writeln!(f, "g92_is_suspended = {}\n\n[offsets]", kept.g92_is_suspended)?;
        let others = [("g28", kept.g28), ("g30", kept.g30), ("g92", Some(kept.g92))];
        for (name, point) in SYSTEMS.into_iter().zip(kept.work).chain(others) {
            if let Some(point) = point {
                writeln!(f, "{name} = {}", Point(point))?;
            }
        }
        for (number, point) in &kept.extra_work {
            writeln!(f, "{EXTRA_SYSTEM}{number} = {}", Point(*point))?;
        }
        writeln!(f, "\n[rotation_deg]")?;
        for (name, degrees) in SYSTEMS.into_iter().zip(kept.rotation_deg) {
            if degrees != 0.0 {
                writeln!(f, "{name} = {degrees:?}")?;
            }
        }
        writeln!(f, "\n[tools]")?;
        for (number, Tool { offset_mm, radius_mm }) in &kept.tools {
            let offset_mm = Point(*offset_mm);
            writeln!(f, "{number} = {{ offset_mm = {offset_mm}, radius_mm = {radius_mm:?} }}")?;
        }
        writeln!(f, "\n[wear]")?;
        for (number, Wear { length_mm, radius_mm }) in &kept.wear {
            writeln!(f, "{number} = {{ length_mm = {length_mm:?}, radius_mm = {radius_mm:?} }}")?;
        }
        writeln!(f, "\n[parameters]")?;
        for (number, value) in &kept.parameters {
            writeln!(f, "{number} = {value:?}")?;
        }
        writeln!(f, "\n{LAST_LINE}")
    }
}
