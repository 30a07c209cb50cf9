//! Carries out one line of a sender, and words the answer.

use super::refusal::{Refusal, code};
use super::report::{self, coordinate, coordinates, mask, message};
use super::request::{LineRequest, ends_program};
use super::settings;
use knotfeed_controller::{Client, Command, MachineState, Rejection};
use knotfeed_geometry::AxisSet;
use knotfeed_machine::Machine;

const OK: &str = "ok\r\n";
/// G54 to G59. Senders know no more.
const WORK_SYSTEMS: usize = 6;

pub(super) fn error(Refusal { code, message: why }: &Refusal) -> String {
    format!("{}error:{code}\r\n", message(why))
}

/// All that goes to the sender, up to its `ok`. It may wait for the machine.
pub(super) fn answer(
    request: LineRequest,
    client: &Client,
    machine: &Machine,
    report_mask: &mut u8,
) -> Result<String, Refusal> {
    let execute = |command, wrong_state| match client.execute(command) {
        Ok(warnings) => Ok(warnings.iter().map(|warning| message(warning)).collect::<String>()),
        Err(rejection) => {
            // The alarm that a line raises is due once the machine has braked.
            client.execute(Command::AwaitReset).ok();
            Err(Refusal::of(&rejection, wrong_state))
        }
    };
    let before_ok = match request {
        LineRequest::Nothing => String::new(),
        LineRequest::GCode(line) => {
            let warnings = execute(Command::Line(line.into()), code::LOCKED)?;
            if ends_program(line) { warnings + &message("Pgm End") } else { warnings }
        }
        LineRequest::Jog(words) => match client.execute(Command::Jog(words.into())) {
            Ok(_) | Err(Rejection::Cancelled) => String::new(),
            Err(rejection) => return Err(Refusal::of(&rejection, code::NOT_IDLE)),
        },
        LineRequest::Help => report::HELP.into(),
        LineRequest::Settings => settings::list(machine, *report_mask)
            .iter()
            .map(|setting| format!("${}={}\r\n", setting.number, setting.text()))
            .collect(),
        LineRequest::Offsets => offsets(client, machine.limits.axes()),
        LineRequest::Modes => format!("[GC:{}]\r\n", client.interpreter().modal_words()),
        LineRequest::BuildInfo => report::build_info(machine.limits.axes()),
        LineRequest::StartupLines => report::STARTUP_LINES.into(),
        LineRequest::CheckMode => {
            let was_checking = client.snapshot().state == MachineState::Checking;
            execute(Command::ToggleCheckMode, code::NOT_IDLE)?;
            if was_checking {
                // Grbl leaves the mode by a reset, and senders wait for its greeting.
                return Ok(message("Disabled") + OK + report::GREETING);
            }
            message("Enabled")
        }
        LineRequest::Unlock => match client.snapshot().state {
            MachineState::Alarm(_) => {
                execute(Command::Unlock, code::NOT_IDLE)? + &message("Caution: Unlocked")
            }
            _ => String::new(),
        },
        LineRequest::Home => {
            // With no switches homing takes the place for zero, which a stray click must not do.
            let has_switches = machine.homing.switches().iter().any(Option::is_some);
            if !has_switches && client.snapshot().is_homed {
                let why = "the machine file has no switch in homing.x, homing.y or homing.z";
                return Err(Refusal::new(code::SETTING_DISABLED, why));
            }
            execute(Command::Home, code::NOT_IDLE)?
        }
        LineRequest::ClearOffsets => {
            execute(Command::ClearOffsets, code::NOT_IDLE)? + &message("Restoring defaults")
        }
        LineRequest::WriteSetting { number: settings::REPORT_MASK, value } if value >= 0.0 => {
            *report_mask = value as u8 & mask::ALL;
            String::new()
        }
        LineRequest::WriteSetting { number, value } => {
            settings::check_write(&settings::list(machine, *report_mask), number, value)?;
            String::new()
        }
    };
    Ok(before_ok + OK)
}

fn offsets(client: &Client, axes: AxisSet) -> String {
    let stored = client.interpreter().offsets();
    let places = (54..).zip(stored.work).take(WORK_SYSTEMS);
    let places = places.chain([(28, stored.g28), (30, stored.g30), (92, stored.g92)]);
    let places: String =
        places.map(|(g, at)| format!("[G{g}:{}]\r\n", coordinates(at, axes))).collect();
    let probe = report::probe(client.snapshot().last_probe.unwrap_or_default(), axes);
    format!("{places}[TLO:{}]\r\n{probe}", coordinate(stored.tool_length_mm))
}
