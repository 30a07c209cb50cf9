//! The keys of `serve`'s live view, and the jogs that they make.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use knotfeed_controller::Adjustment::{By, To};
use knotfeed_controller::{Action, Command, MachineState, Snapshot};
use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector, LINEAR_AXES};
use std::time::{Duration, Instant};

/// After the last comes the continuous jog. A rotary axis takes these numbers as degrees.
const STEPS: [f64; 4] = [0.01, 0.1, 1.0, 10.0];
const FEEDS_PER_MIN: [f64; 5] = [30.0, 100.0, 600.0, 2000.0, 6000.0];
const OVERRIDE_STEP_PERCENT: f64 = 10.0;
/// A terminal does not tell of a key's release. Keyboards repeat at least ten times a second.
const RELEASED_AFTER: Duration = Duration::from_millis(150);

pub const KEYS: [&str; 5] = [
    "arrows X Y   PgUp PgDn Z   1 3 7 9 diagonals   [ ] step   { } jog feed",
    "space hold   r resume   Ctrl-X reset   Ctrl-O home   u unlock   q quit",
    "- + feed   , . rapids   < > spindle   = all 100%",
    "b single block   o optional stop   s spindle stop in a hold",
    "knotfeed mdi LINE, in another terminal, sets a zero or runs a line",
];

#[derive(Debug, PartialEq)]
pub enum Order {
    Act(Action),
    Execute(Command),
    Quit,
}

pub struct Keypad {
    step: usize,
    feed: usize,
    /// The machine's rotary axes. Home and End turn the first.
    rotary: Vec<usize>,
    /// The direction of the continuous jog, and when its key last came.
    held: Option<(AxisVector, Instant)>,
}

fn direction(key: KeyCode) -> Option<AxisVector> {
    let [x, y, z] = match key {
        KeyCode::Left | KeyCode::Char('4') => [-1.0, 0.0, 0.0],
        KeyCode::Right | KeyCode::Char('6') => [1.0, 0.0, 0.0],
        KeyCode::Down | KeyCode::Char('2') => [0.0, -1.0, 0.0],
        KeyCode::Up | KeyCode::Char('8') => [0.0, 1.0, 0.0],
        KeyCode::Char('1') => [-1.0, -1.0, 0.0],
        KeyCode::Char('3') => [1.0, -1.0, 0.0],
        KeyCode::Char('7') => [-1.0, 1.0, 0.0],
        KeyCode::Char('9') => [1.0, 1.0, 0.0],
        KeyCode::PageDown => [0.0, 0.0, -1.0],
        KeyCode::PageUp => [0.0, 0.0, 1.0],
        _ => return None,
    };
    Some(AxisVector::from_xyz(x, y, z))
}

impl Keypad {
    pub fn new(axes: AxisSet) -> Self {
        Self { step: 1, feed: 2, rotary: axes.skip(LINEAR_AXES).collect(), held: None }
    }

    pub fn jog_setting(&self) -> String {
        let how =
            STEPS.get(self.step).map_or("continuous".into(), |mm| format!("steps of {mm} mm"));
        let turning = match self.rotary[..] {
            [] => String::new(),
            [only] => format!("   Home End {}, in degrees", AXIS_NAMES[only]),
            [chosen, ..] => format!("   Home End {} (Tab), in degrees", AXIS_NAMES[chosen]),
        };
        format!("{how} at {} mm/min{turning}", FEEDS_PER_MIN[self.feed])
    }

    /// Ends a continuous jog whose key has stopped coming.
    pub fn notice_release(&mut self, now: Instant) -> Option<Order> {
        self.held.take_if(|(_, last)| now - *last > RELEASED_AFTER)?;
        Some(Order::Act(Action::JogCancel))
    }

    pub fn press(&mut self, key: KeyEvent, machine: &Snapshot, now: Instant) -> Vec<Order> {
        if let Some(direction) = direction(key.code).or_else(|| self.turn(key.code)) {
            return self.jog(direction, machine, now).into_iter().collect();
        }
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        let letter = match key.code {
            KeyCode::Char(letter) => letter.to_ascii_lowercase(),
            KeyCode::Esc => ' ',
            KeyCode::Tab => '\t',
            _ => return Vec::new(),
        };
        let action = match (letter, is_control) {
            ('c', true) | ('q', _) => return vec![Order::Quit],
            ('o', true) => return vec![Order::Execute(Command::Home)],
            ('u', false) => return vec![Order::Execute(Command::Unlock)],
            ('=', false) => {
                let all = [Action::FeedOverride, Action::RapidOverride, Action::SpindleOverride];
                return all.map(|of| Order::Act(of(To(100.0)))).into();
            }
            // No key toggles a hold: one that is pressed twice in a fright must not start the machine.
            (' ' | 'h', _) | ('z', true) => Action::FeedHold,
            ('x', true) => Action::Reset,
            ('r', false) => Action::Resume,
            ('+', false) => Action::FeedOverride(By(OVERRIDE_STEP_PERCENT)),
            ('-', false) => Action::FeedOverride(By(-OVERRIDE_STEP_PERCENT)),
            ('.', false) => Action::RapidOverride(To(machine.overrides.rapid * 2.0)),
            (',', false) => Action::RapidOverride(To(machine.overrides.rapid / 2.0)),
            ('>', false) => Action::SpindleOverride(By(OVERRIDE_STEP_PERCENT)),
            ('<', false) => Action::SpindleOverride(By(-OVERRIDE_STEP_PERCENT)),
            ('b', false) => Action::SingleBlock(!machine.single_block),
            ('o', false) => Action::OptionalStop(!machine.optional_stop),
            ('s', false) => Action::ToggleSpindleStop,
            _ => {
                self.adjust_jog(letter);
                return Vec::new();
            }
        };
        vec![Order::Act(action)]
    }

    fn turn(&self, key: KeyCode) -> Option<AxisVector> {
        let forwards = AxisVector::unit(*self.rotary.first()?);
        match key {
            KeyCode::Home => Some(-forwards),
            KeyCode::End => Some(forwards),
            _ => None,
        }
    }

    fn adjust_jog(&mut self, letter: char) {
        match letter {
            '[' => self.step = self.step.saturating_sub(1),
            ']' => self.step = (self.step + 1).min(STEPS.len()),
            '{' => self.feed = self.feed.saturating_sub(1),
            '}' => self.feed = (self.feed + 1).min(FEEDS_PER_MIN.len() - 1),
            '\t' if !self.rotary.is_empty() => self.rotary.rotate_left(1),
            _ => {}
        }
    }

    fn jog(&mut self, direction: AxisVector, machine: &Snapshot, now: Instant) -> Option<Order> {
        if let Some((held, _)) = self.held.take() {
            self.held = (held == direction).then_some((held, now));
            return Some(Order::Act(if held == direction {
                Action::KeepJogging
            } else {
                Action::JogCancel
            }));
        }
        // Steps that queued up behind a held key would go on after its release.
        if machine.state == MachineState::Jogging {
            return None;
        }
        let feed = FEEDS_PER_MIN[self.feed];
        let Some(step) = STEPS.get(self.step) else {
            self.held = Some((direction, now));
            return Some(Order::Execute(Command::JogContinuously { direction, rate: feed / 60.0 }));
        };
        let words = AXIS_NAMES.into_iter().zip((direction * *step).to_array());
        let words = words.filter(|&(_, way)| way != 0.0);
        let words: String = words.map(|(name, way)| format!("{name}{way}")).collect();
        Some(Order::Execute(Command::Jog(format!("G21G91{words}F{feed}").into())))
    }
}
