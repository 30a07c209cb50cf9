//! The live view: the run's status, and keys for feed hold, resume and feed override.

use super::signals::Suspension;
use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};
use crossterm::{cursor, execute, terminal};
use knotfeed_controller::{
    Forecast, MAX_OVERRIDE_PERCENT, Phase, Request, RunStatus, SharedStatus,
};
use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector, LINEAR_AXES};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, LineGauge, Padding, Paragraph, Wrap};
use std::collections::VecDeque;
use std::io::{self, BufWriter, Stderr};
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

const FRAME: Duration = Duration::from_millis(50);
const OVERRIDE_STEP_PERCENT: f64 = 10.0;
/// So many of a run's last messages are printed again once the view has gone.
const KEPT_MESSAGES: usize = 1000;
const KEYS: &str = "space hold   r resume   + - override   = 100%   q hold and quit";

pub struct View {
    pub title: String,
    pub axes: AxisSet,
    pub status: SharedStatus,
    /// Set once the whole program has been planned.
    pub forecast: Arc<OnceLock<Forecast>>,
    /// As last asked for, so that keys in quick succession add up.
    pub override_percent: f64,
    pub suspension: Arc<Suspension>,
    pub messages: Receiver<String>,
    pub said: VecDeque<String>,
}

/// The terminal in raw mode. It draws on standard error, which leaves standard output to `--json`.
///
/// Ratatui's own drop is left out, since it panics on a terminal that has been closed.
pub struct Taken(ManuallyDrop<ratatui::Terminal<CrosstermBackend<BufWriter<Stderr>>>>);

impl Taken {
    fn new() -> io::Result<Self> {
        let backend = CrosstermBackend::new(BufWriter::new(io::stderr()));
        let taken = Self(ManuallyDrop::new(ratatui::Terminal::new(backend)?));
        terminal::enable_raw_mode()?;
        execute!(io::stderr(), terminal::EnterAlternateScreen)?;
        Ok(taken)
    }
}

impl Drop for Taken {
    fn drop(&mut self) {
        execute!(io::stderr(), terminal::LeaveAlternateScreen, cursor::Show).ok();
        terminal::disable_raw_mode().ok();
    }
}

/// The terminal, which the view takes for its next frame whenever it does not have it.
#[derive(Default)]
pub struct Screen(Mutex<Option<Taken>>);

impl Screen {
    /// Leaves the terminal to the shell for as long as the guard lives.
    pub fn give_back(&self) -> MutexGuard<'_, Option<Taken>> {
        let mut guard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *guard = None;
        guard
    }

    pub fn draw(&self, render: impl FnOnce(&mut Frame)) -> io::Result<()> {
        let mut guard = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = guard.take().map_or_else(Taken::new, Ok)?;
        guard.insert(taken).0.draw(render).map(drop)
    }
}

impl View {
    pub fn show_until(
        &mut self,
        done: &AtomicBool,
        screen: &Screen,
        requests: &Sender<Request>,
    ) -> io::Result<()> {
        while !done.load(Ordering::Relaxed) {
            self.said.extend(self.messages.try_iter());
            self.said.drain(..self.said.len().saturating_sub(KEPT_MESSAGES));
            screen.draw(|frame| self.draw(frame, &self.status.read()))?;
            if event::poll(FRAME)?
                && let Event::Key(key) = event::read()?
                && let Some(request) = self.press(key)
            {
                requests.send(request).ok();
            }
        }
        Ok(())
    }

    fn press(&mut self, key: KeyEvent) -> Option<Request> {
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        let percent = match key.code {
            KeyCode::Char('c') if is_control => return Some(Request::Quit),
            KeyCode::Char('z') if is_control => {
                self.suspension.ask_by_key();
                return Some(Request::FeedHold);
            }
            KeyCode::Char('q' | 'Q') => return Some(Request::Quit),
            // No key toggles: one that is pressed twice in a fright must not start the machine.
            KeyCode::Char(' ' | 'h' | 'H') | KeyCode::Esc => return Some(Request::FeedHold),
            KeyCode::Char('r' | 'R') => return Some(Request::Resume),
            KeyCode::Char('+') | KeyCode::Up => self.override_percent + OVERRIDE_STEP_PERCENT,
            KeyCode::Char('-') | KeyCode::Down => self.override_percent - OVERRIDE_STEP_PERCENT,
            KeyCode::Char('=') => 100.0,
            _ => return None,
        };
        self.override_percent = percent.round().clamp(0.0, MAX_OVERRIDE_PERCENT);
        Some(Request::FeedOverride { percent: self.override_percent })
    }

    fn position(&self, position: AxisVector) -> String {
        let [x, y, z] = position.xyz().to_array();
        let angle = |axis: usize| format!("   {} {:.3}°", AXIS_NAMES[axis], position[axis]);
        let angles = String::from_iter(self.axes.skip(LINEAR_AXES).map(angle));
        format!("X {x:.3}   Y {y:.3}   Z {z:.3} mm{angles}")
    }

    fn draw(&self, frame: &mut Frame, progress: &RunStatus) {
        let colour = match progress.phase {
            Phase::Planning => Color::Cyan,
            Phase::Running => Color::Green,
            Phase::Braking(_) | Phase::Stopped(_) => Color::Yellow,
        };
        let outlook = self.forecast.get().map(|forecast| forecast.at(progress.distance));
        let left = match outlook {
            Some((_, left_s)) if progress.override_percent > 0.0 => {
                clock(left_s * 100.0 / progress.override_percent)
            }
            _ => "-".into(),
        };
        let row =
            |name: &str, value: String| Line::from(vec![format!("{name:10}").dim(), value.into()]);
        let rows = vec![
            row("State", progress.state()).fg(colour).bold(),
            row("Position", self.position(progress.position)),
            row("Line", progress.line.to_string()),
            row("Feed", feed(progress.feed_mm_per_s, progress.turning_deg_per_s)),
            row("Override", format!("{:.0}%", progress.override_percent)),
            row("Buffered", format!("{:.2} s", progress.buffered_s)),
            row("Elapsed", clock(progress.elapsed_s)),
            row("Time left", left),
            self.said.back().map_or_else(Line::default, |text| row("Message", text.clone()).bold()),
        ];

        let border = Block::bordered().title(format!(" {} ", self.title));
        let border = border.padding(Padding::horizontal(1));
        let [area] = Layout::vertical([Constraint::Max(14)]).areas(frame.area());
        let heights = [Constraint::Min(1), Constraint::Length(1), Constraint::Length(2)];
        let [figures, bar, keys] = Layout::vertical(heights).areas(border.inner(area));
        let share = outlook.map_or(0.0, |(share, _)| share.clamp(0.0, 1.0));
        let gauge = LineGauge::default().ratio(share).filled_symbol("█").unfilled_symbol("░");
        frame.render_widget(border, area);
        frame.render_widget(Paragraph::new(rows), figures);
        frame.render_widget(gauge.filled_style(Style::new().fg(colour)), bar);
        frame.render_widget(Paragraph::new(KEYS).wrap(Wrap { trim: true }).dim(), keys);
    }
}

pub fn feed(mm_per_s: f64, turning_deg_per_s: f64) -> String {
    match (mm_per_s * 60.0, turning_deg_per_s * 60.0) {
        (along, 0.0) => format!("{along:.0} mm/min"),
        (along, turning) => format!("{along:.0} mm/min   {turning:.0}°/min"),
    }
}

fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_controller::Pause;
    use ratatui::backend::TestBackend;

    fn view(override_percent: f64) -> View {
        let (status, forecast, suspension) = Default::default();
        let (messages, said) =
            (std::sync::mpsc::channel().1, ["line 3: turn it over".into()].into());
        View {
            title: "part.nc".into(),
            axes: AxisSet(0b10111),
            status,
            forecast,
            override_percent,
            suspension,
            messages,
            said,
        }
    }

    fn screen(width: u16, height: u16) -> String {
        let progress = RunStatus {
            phase: Phase::Stopped(Pause::FeedHold),
            position: AxisVector::from_xyz(1.5, -2.0, 0.0),
            feed_mm_per_s: 10.0,
            elapsed_s: 3725.0,
            ..RunStatus::default()
        };
        let mut screen = ratatui::Terminal::new(TestBackend::new(width, height)).unwrap();
        screen.draw(|frame| view(100.0).draw(frame, &progress)).unwrap();
        screen.backend().to_string()
    }

    #[test]
    fn the_screen_shows_the_progress_and_fits_any_size() {
        for text in [
            "Stopped: feed hold",
            "X 1.500   Y -2.000   Z 0.000 mm   B 0.000°",
            "600 mm/min",
            "1:02:05",
            "turn it over",
            KEYS,
        ] {
            assert!(screen(80, 24).contains(text), "{text}");
        }
        assert!(screen(30, 6).contains("Stopped"));
        assert!(!screen(1, 1).contains("Stopped"));
    }

    #[test]
    fn override_keys_add_up_and_stay_in_range() {
        let mut view = view(185.0);
        for (key, percent) in [('+', 195.0), ('+', 200.0), ('-', 190.0), ('=', 100.0)] {
            assert_eq!(
                view.press(KeyCode::Char(key).into()),
                Some(Request::FeedOverride { percent })
            );
        }
    }
}
