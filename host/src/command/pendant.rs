//! The live view of `serve`: the machine's state, and keys that work it.

use super::keypad::{KEYS, Keypad, Order};
use super::view::{Screen, feed};
use crossterm::event::{self, Event};
use knotfeed_controller::{Client, MachineState, Notice, Rejection, Role, Service, Snapshot};
use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector};
use knotfeed_toolpath::Spindle;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout};
use ratatui::style::{Color, Stylize};
use ratatui::text::Line;
use ratatui::widgets::{Block, Padding, Paragraph, Wrap};
use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

const FRAME: Duration = Duration::from_millis(40);
/// Crossterm spins for the last millisecond of each wait for a key.
const FRAME_AT_REST: Duration = Duration::from_millis(200);

/// A job in the background has none: it would be suspended when it read a key.
pub fn has_terminal() -> bool {
    let foreground = rustix::termios::tcgetpgrp(io::stdin());
    let is_background = foreground.is_ok_and(|group| group != rustix::process::getpgrp());
    io::stdin().is_terminal() && io::stderr().is_terminal() && !is_background
}

/// Returns when the operator quits, or `goes_on` says no more.
pub fn show(
    service: &Service,
    [title, panel_url]: [String; 2],
    goes_on: impl Fn() -> bool,
) -> io::Result<()> {
    let (client, notices) = service.connect(Role::Operator);
    thread::scope(|scope| {
        // A command waits for the machine, and the key for a hold must not.
        let (commands, queue) = mpsc::sync_channel(1);
        let (refuse, refusals) = mpsc::channel();
        let client = &client;
        scope.spawn(move || {
            for command in queue {
                refuse.send(client.execute(command).err()).ok();
            }
        });
        let axes = client.axes();
        let mut pendant =
            Pendant { title, panel_url, axes, keypad: Keypad::new(axes), message: String::new() };
        let shown = pendant.work(client, &notices, (commands, refusals), goes_on);
        client.leave();
        shown
    })
}

type Worker = (mpsc::SyncSender<knotfeed_controller::Command>, Receiver<Option<Rejection>>);

struct Pendant {
    title: String,
    panel_url: String,
    axes: AxisSet,
    keypad: Keypad,
    /// The last notice or refusal.
    message: String,
}

impl Pendant {
    fn work(
        &mut self,
        client: &Client,
        notices: &Receiver<Notice>,
        (commands, answers): Worker,
        goes_on: impl Fn() -> bool,
    ) -> io::Result<()> {
        let (screen, mut drawn, mut is_waiting) = (Screen::default(), None, false);
        while goes_on() {
            let mut orders = Vec::from_iter(self.keypad.notice_release(Instant::now()));
            let rests = matches!(
                client.snapshot().state,
                MachineState::Idle | MachineState::Held(_) | MachineState::Alarm(_)
            );
            let frame = if rests && !is_waiting { FRAME_AT_REST } else { FRAME };
            if orders.is_empty() && event::poll(frame)? {
                match event::read()? {
                    Event::Key(key) => {
                        orders = self.keypad.press(key, &client.snapshot(), Instant::now())
                    }
                    _ => drawn = None,
                }
            }
            for refusal in answers.try_iter() {
                (self.message, is_waiting) =
                    (refusal.map(|it| it.to_string()).unwrap_or_default(), false);
            }
            for order in orders {
                match order {
                    Order::Quit => return Ok(()),
                    Order::Act(action) => client.act(action),
                    // One that waited behind another would move the machine long after its key.
                    Order::Execute(_) if is_waiting => {}
                    Order::Execute(command) => is_waiting = commands.try_send(command).is_ok(),
                }
            }
            for notice in notices.try_iter() {
                if let Notice::Message(message) = notice {
                    self.message = message;
                }
            }
            let shown = (client.snapshot(), self.keypad.jog_setting(), self.message.clone());
            if drawn.as_ref() != Some(&shown) {
                screen.draw(|frame| self.draw(frame, &shown.0))?;
                drawn = Some(shown);
            }
        }
        Ok(())
    }

    fn draw(&self, frame: &mut Frame, machine: &Snapshot) {
        let (state, colour) = match &machine.state {
            MachineState::Idle => ("Idle".into(), Color::Cyan),
            MachineState::Checking => ("Checking lines".into(), Color::Cyan),
            MachineState::Running => ("Running".into(), Color::Green),
            MachineState::Jogging => ("Jogging".into(), Color::Green),
            MachineState::Homing => ("Homing".into(), Color::Green),
            MachineState::Returning => ("Returning".into(), Color::Green),
            MachineState::Holding => ("Braking".into(), Color::Yellow),
            MachineState::Held(pause) => (format!("Held: {pause}"), Color::Yellow),
            MachineState::Alarm(alarm) => (format!("Alarm: {}", alarm.message), Color::Red),
        };
        let Snapshot { outputs, overrides, .. } = machine;
        let spindle = match outputs.spindle {
            Spindle::Off => "M5".into(),
            Spindle::Clockwise => format!("M3 S{:.0}", outputs.speed),
            Spindle::Counterclockwise => format!("M4 S{:.0}", outputs.speed),
        };
        let coolant = [(outputs.mist, "   mist"), (outputs.flood, "   flood")];
        let coolant: String = coolant.iter().filter(|it| it.0).map(|it| it.1).collect();
        let switch = |is_on| if is_on { "on" } else { "off" };
        let (single_block, optional_stop) =
            (switch(machine.single_block), switch(machine.optional_stop));
        let row =
            |name: &str, value: String| Line::from(vec![format!("{name:10}").dim(), value.into()]);
        let homing = if machine.is_homed { "" } else { "   not homed" };
        let rotary = AxisSet(self.axes.0 & !AxisSet::LINEAR.0);
        let angles = |position| (rotary.0 != 0).then(|| row("", place(position, rotary) + "deg"));
        let work_position = machine.position - machine.work_offset;
        let mut rows = vec![row("State", state).fg(colour).bold()];
        rows.push(row("Work", place(work_position, AxisSet::LINEAR) + "mm").bold());
        rows.extend(angles(work_position).map(Line::bold));
        rows.push(row("Machine", place(machine.position, AxisSet::LINEAR) + "mm" + homing));
        rows.extend(angles(machine.position));
        rows.extend([
            row("Feed", feed(machine.feed_mm_per_s, machine.turning_deg_per_s)),
            row("Outputs", spindle + &coolant),
            row(
                "Override",
                format!(
                    "feed {:.0}%   rapids {:.0}%   spindle {:.0}%",
                    overrides.feed, overrides.rapid, overrides.spindle
                ),
            ),
            row("Switches", format!("single block {single_block}   optional stop {optional_stop}")),
            row("Jog", self.keypad.jog_setting()),
            row("Panel", self.panel_url.clone()),
            Line::from(self.message.as_str()).fg(Color::Yellow),
        ]);

        let border =
            Block::bordered().title(format!(" {} ", self.title)).padding(Padding::horizontal(1));
        let [area] = Layout::vertical([Constraint::Max(21)]).areas(frame.area());
        let heights = [Constraint::Min(3), Constraint::Length(KEYS.len() as u16)];
        let [figures, keys] = Layout::vertical(heights).areas(border.inner(area));
        frame.render_widget(border, area);
        frame.render_widget(Paragraph::new(rows).wrap(Wrap { trim: false }), figures);
        frame.render_widget(Paragraph::new(KEYS.join("\n")).dim(), keys);
    }
}

fn place(position: AxisVector, axes: AxisSet) -> String {
    // Adding zero turns -0 into 0.
    let rounded = (position * 1e3).map(f64::round) / 1e3 + 0.0;
    axes.map(|axis| format!("{} {:9.3}   ", AXIS_NAMES[axis], rounded[axis])).collect()
}
