//! The lines that go to a sender, in Grbl's forms. Each ends with CR LF.

use knotfeed_controller::{Alarm, AlarmCause, MachineState, Probed, Snapshot};
use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector};
use knotfeed_protocol::status::pin;
use knotfeed_toolpath::Spindle;

pub(super) const GREETING: &str = "\r\nGrbl 1.1h ['$' for help]\r\n";
pub(super) const HELP: &str = "[HLP:$$ $# $G $I $N $x=val $J=line $C $X $H ~ ! ? ctrl-x]\r\n";
pub(super) const STARTUP_LINES: &str = "$N0=\r\n$N1=\r\n";
pub(super) const UNLOCK_HINT: &str = "[MSG:'$H'|'$X' to unlock]\r\n";
/// The sizes of Grbl's buffers. Ours are larger, but senders pace their jogs by these.
const PLANNER_BLOCKS: u32 = 15;
const RECEIVE_BYTES: usize = 128;

/// The bits of `$10`.
pub(super) mod mask {
    pub(crate) const MACHINE_POSITION: u8 = 1;
    pub(crate) const BUFFERS: u8 = 2;
    pub(crate) const ALL: u8 = MACHINE_POSITION | BUFFERS;
}

pub(super) fn build_info(axes: AxisSet) -> String {
    let version = env!("CARGO_PKG_VERSION");
    let mut text = format!(
        "[VER:1.1h.20190830:knotfeed {version}]\r\n[OPT:VM,{PLANNER_BLOCKS},{RECEIVE_BYTES}]\r\n"
    );
    if let count @ 4.. = reported_axes(axes) {
        text += &format!("[AXS:{count}:{}]\r\n", String::from_iter(&AXIS_NAMES[..count]));
    }
    text
}

/// Senders read ASCII, and take the first `]` for the end.
pub(super) fn message(text: &str) -> String {
    let plain = |letter| match letter {
        '[' => '(',
        ']' => ')',
        ' '..='~' => letter,
        _ if letter.is_whitespace() => ' ',
        _ => '?',
    };
    format!("[MSG:{}]\r\n", text.chars().map(plain).collect::<String>())
}

pub(super) fn alarm(Alarm { cause, message: text }: &Alarm) -> String {
    let number = match cause {
        // Grbl has no number for the lock that it starts in.
        AlarmCause::NotHomed | AlarmCause::UnfinishedProgram => return message(text),
        AlarmCause::LimitSwitch => 1,
        AlarmCause::SoftLimit | AlarmCause::Refused => 2,
        AlarmCause::Fault => 3,
        AlarmCause::ProbeTripped => 4,
        AlarmCause::ProbeFailed => 5,
        AlarmCause::HomingInterrupted => 6,
        AlarmCause::HomingFailed => 9,
    };
    format!("ALARM:{number}\r\n{}", message(text))
}

pub(super) fn probe(Probed { position, has_tripped }: Probed, axes: AxisSet) -> String {
    format!("[PRB:{}:{}]\r\n", coordinates(position, axes), u8::from(has_tripped))
}

pub(super) fn coordinate(mm: f64) -> String {
    // Adding zero turns -0 into 0.
    format!("{:.3}", (mm * 1e3).round() / 1e3 + 0.0)
}

/// Senders know an axis by its place in the list, so one that is absent before another is there too.
fn reported_axes(axes: AxisSet) -> usize {
    axes.last().map_or(0, |last| last + 1)
}

pub(super) fn coordinates(place: AxisVector, axes: AxisSet) -> String {
    place.to_array().map(coordinate)[..reported_axes(axes)].join(",")
}

fn state(snapshot: &Snapshot) -> &'static str {
    match (&snapshot.state, snapshot.is_door_open) {
        (MachineState::Idle, _) => "Idle",
        (MachineState::Holding, true) => "Door:2",
        (MachineState::Held(_), true) => "Door:0",
        (MachineState::Returning, true) => "Door:3",
        (MachineState::Running | MachineState::Returning, _) => "Run",
        (MachineState::Holding, false) => "Hold:1",
        (MachineState::Held(_), false) => "Hold:0",
        (MachineState::Jogging, _) => "Jog",
        (MachineState::Homing, _) => "Home",
        (MachineState::Checking, _) => "Check",
        (MachineState::Alarm(_), _) => "Alarm",
    }
}

/// A field that is left out when none of its letters applies.
fn letters(name: &str, each: impl IntoIterator<Item = (bool, char)>) -> String {
    let active: String = each.into_iter().filter(|it| it.0).map(|it| it.1).collect();
    if active.is_empty() { active } else { format!("|{name}:{active}") }
}

pub(super) fn status(
    snapshot: &Snapshot,
    axes: AxisSet,
    report_mask: u8,
    waiting_bytes: usize,
) -> String {
    let Snapshot { position, work_offset, outputs, overrides, pins, .. } = *snapshot;
    let mut text = match report_mask & mask::MACHINE_POSITION {
        0 => format!("<{}|WPos:{}", state(snapshot), coordinates(position - work_offset, axes)),
        _ => format!("<{}|MPos:{}", state(snapshot), coordinates(position, axes)),
    };
    if report_mask & mask::BUFFERS != 0 {
        let blocks = PLANNER_BLOCKS.saturating_sub(snapshot.queued_lines).max(1);
        let blocks = if snapshot.is_queue_full { 0 } else { blocks };
        text += &format!("|Bf:{blocks},{}", RECEIVE_BYTES.saturating_sub(waiting_bytes));
    }
    let speed = if outputs.spindle == Spindle::Off { 0.0 } else { outputs.speed };
    // As an F word has it.
    let Snapshot { feed_mm_per_s, turning_deg_per_s, .. } = *snapshot;
    let feed = if feed_mm_per_s > 0.0 { feed_mm_per_s } else { turning_deg_per_s };
    text += &format!("|FS:{:.0},{speed:.0}", feed * 60.0);
    let of_axis = |axis| pin::limit(axis) | pin::home(axis) | pin::second_home(axis);
    let switches = axes.map(|axis| (pins & of_axis(axis) != 0, AXIS_NAMES[axis]));
    let buttons = [(pin::PROBE, 'P'), (pin::ESTOP | pin::EXTERNAL_FAULT, 'R'), (pin::HOLD, 'H')]
        .map(|(of, letter)| (pins & of != 0, letter));
    text += &letters("Pn", switches.chain(buttons));
    text += &format!("|WCO:{}", coordinates(work_offset, axes));
    text += &format!("|Ov:{:.0},{:.0},{:.0}", overrides.feed, overrides.rapid, overrides.spindle);
    let accessories = [
        (outputs.spindle == Spindle::Clockwise, 'S'),
        (outputs.spindle == Spindle::Counterclockwise, 'C'),
        (outputs.flood, 'F'),
        (outputs.mist, 'M'),
    ];
    text + &letters("A", accessories) + ">\r\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_stays_one_bracketed_line_of_ascii() {
        assert_eq!(message("no [tools.2]\nok\u{1b}é"), "[MSG:no (tools.2) ok??]\r\n");
    }

    #[test]
    fn no_coordinate_is_minus_zero() {
        let place = AxisVector::from_xyz(-1e-9, -0.0006, 2.0);
        assert_eq!(coordinates(place, AxisSet::LINEAR), "0.000,-0.001,2.000");
    }

    #[test]
    fn a_rotary_axis_keeps_its_place_in_the_list() {
        let (place, with_b) = (AxisVector::unit(4) * 90.0, AxisSet(0b10111));
        assert_eq!(coordinates(place, with_b), "0.000,0.000,0.000,0.000,90.000");
        assert!(build_info(with_b).ends_with("[AXS:5:XYZAB]\r\n"));
    }
}
