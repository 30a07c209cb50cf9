//! The commands of the API, and what each asks of the controller.

use super::failure::{Kind, Outcome};
use knotfeed_controller::{Action, Adjustment, Command, Routine, Setting, WORK_SYSTEMS};
use knotfeed_geometry::{AXIS_COUNT, AXIS_NAMES, AxisSet, AxisVector, PerAxis};
use knotfeed_toolpath::Spindle;
use serde::Deserialize;
use std::collections::BTreeMap;

/// A number for some of the axes, by their letters.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "BTreeMap<String, f64>")]
pub(super) struct Axes(PerAxis<Option<f64>>);

impl TryFrom<BTreeMap<String, f64>> for Axes {
    type Error = String;

    fn try_from(named: BTreeMap<String, f64>) -> Result<Self, String> {
        let mut values = [None; AXIS_COUNT];
        for (name, value) in named {
            let axis = AXIS_NAMES.iter().position(|it| name.eq_ignore_ascii_case(&it.to_string()));
            values[axis.ok_or_else(|| format!("the machine has no axis `{name}`"))?] = Some(value);
        }
        match values.iter().any(Option::is_some) {
            true => Ok(Self(values)),
            false => Err("name at least one axis".into()),
        }
    }
}

impl From<Axes> for AxisVector {
    fn from(axes: Axes) -> Self {
        axes.0.map(Option::unwrap_or_default).into()
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct WorkSystem(usize);

impl TryFrom<String> for WorkSystem {
    type Error = &'static str;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        let found = WORK_SYSTEMS.iter().position(|it| it.eq_ignore_ascii_case(&name));
        found.map(Self).ok_or("the work systems are G54 to G59, and G59.1 to G59.3")
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Dial {
    Feed,
    Rapid,
    Spindle,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Direction {
    Off,
    Cw,
    Ccw,
}

/// Those with no fields have braces, or unknown fields would pass.
#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Request {
    Start { program: u64 },
    Hold {},
    Resume {},
    Stop {},
    Home {},
    Unlock {},
    Line { text: String },
    JogBy { distance_mm: Axes, feed_mm_per_min: f64 },
    Jog { direction: Axes, feed_mm_per_min: f64 },
    KeepJogging {},
    EndJog {},
    Override { of: Dial, percent: f64 },
    SingleBlock { on: bool },
    OptionalStop { on: bool },
    Spindle { direction: Direction, speed: Option<f64> },
    ToggleFlood {},
    ToggleMist {},
    SetPosition { position_mm: Axes },
    SetOrigin { system: WorkSystem, origin_mm: Axes },
    SelectSystem { system: WorkSystem },
    ClearG92 {},
    SetTool { tool: u32, length_mm: Option<f64>, radius_mm: Option<f64> },
    TouchOffTool { tool: u32, z_mm: f64 },
    LoadTool { tool: u32 },
    Probe(Routine),
}

pub(super) enum Deed {
    Start(u64),
    Act(Action),
    Execute(Command),
    Probe(Routine),
}

impl Deed {
    /// Such a deed is done however late it comes.
    pub(super) fn only_stops(&self) -> bool {
        matches!(self, Self::Act(Action::FeedHold | Action::Reset | Action::JogCancel))
    }
}

impl Request {
    fn named_axes(&self) -> AxisSet {
        match self {
            Self::JogBy { distance_mm: named, .. }
            | Self::Jog { direction: named, .. }
            | Self::SetPosition { position_mm: named }
            | Self::SetOrigin { origin_mm: named, .. } => {
                AxisSet::of(|axis| named.0[axis].is_some())
            }
            _ => AxisSet(0),
        }
    }

    /// On a machine with these axes.
    pub(super) fn deed(self, axes: AxisSet) -> Outcome<Deed> {
        use Deed::{Act, Execute};
        if let Some(absent) = self.named_axes().find(|&axis| !axes.contains(axis)) {
            let name = AXIS_NAMES[absent].to_ascii_lowercase();
            return Err(Kind::BadRequest.because(format!("the machine has no axis `{name}`")));
        }
        let set = |setting| Execute(Command::Set(setting));
        Ok(match self {
            Self::Start { program } => Deed::Start(program),
            Self::Hold {} => Act(Action::FeedHold),
            Self::Resume {} => Act(Action::Resume),
            Self::Stop {} => Act(Action::Reset),
            Self::Home {} => Execute(Command::Home),
            Self::Unlock {} => Execute(Command::Unlock),
            Self::Line { text } if text.contains(['\n', '\r']) => {
                return Err(Kind::BadRequest.because("send one line at a time"));
            }
            Self::Line { text } => Execute(Command::Line(text.into())),
            Self::JogBy { distance_mm, feed_mm_per_min } => Execute(Command::JogBy {
                distance: distance_mm.into(),
                rate: feed_mm_per_min / 60.0,
            }),
            Self::Jog { direction, feed_mm_per_min } => Execute(Command::JogContinuously {
                direction: direction.into(),
                rate: feed_mm_per_min / 60.0,
            }),
            Self::KeepJogging {} => Act(Action::KeepJogging),
            Self::EndJog {} => Act(Action::JogCancel),
            Self::Override { of, percent } => Act(match of {
                Dial::Feed => Action::FeedOverride(Adjustment::To(percent)),
                Dial::Rapid => Action::RapidOverride(Adjustment::To(percent)),
                Dial::Spindle => Action::SpindleOverride(Adjustment::To(percent)),
            }),
            Self::SingleBlock { on } => Act(Action::SingleBlock(on)),
            Self::OptionalStop { on } => Act(Action::OptionalStop(on)),
            Self::Spindle { direction, speed } => {
                let direction = match direction {
                    Direction::Off => Spindle::Off,
                    Direction::Cw => Spindle::Clockwise,
                    Direction::Ccw => Spindle::Counterclockwise,
                };
                set(Setting::Spindle { direction, speed })
            }
            Self::ToggleFlood {} => Act(Action::ToggleFlood),
            Self::ToggleMist {} => Act(Action::ToggleMist),
            Self::SetPosition { position_mm } => set(Setting::WorkPosition(position_mm.0)),
            Self::SetOrigin { system, origin_mm } => {
                set(Setting::WorkOrigin { system: system.0, origin: origin_mm.0 })
            }
            Self::SelectSystem { system } => set(Setting::WorkSystem(system.0)),
            Self::ClearG92 {} => set(Setting::ClearG92),
            Self::SetTool { tool: number, length_mm, radius_mm } => {
                set(Setting::Tool { number, length_mm, radius_mm })
            }
            Self::TouchOffTool { tool: number, z_mm } => set(Setting::TouchOff { number, z_mm }),
            Self::LoadTool { tool } => set(Setting::LoadedTool(tool)),
            Self::Probe(routine) => Deed::Probe(routine),
        })
    }
}
