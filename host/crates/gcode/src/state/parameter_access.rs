//! Reads and sets parameters: the program's own, and those that show the state of the machine.

use super::interpreter_state::State;
use super::parameters::{ARGUMENTS, MACRO_ARGUMENTS, Parameter};
use crate::fault::{Mark, Outcome, SET_FANUC};
use knotfeed_machine::Dialect;
use std::sync::Arc;

const LAST_FREE: u32 = 5000;
/// At zero, it switches LinuxCNC's (DEBUG, ...) comments off.
pub(crate) const PRINT_DEBUG: u32 = 5599;
/// From here on, a Fanuc's parameters are signals, offsets and clocks.
const FIRST_FANUC_SYSTEM: u32 = 1000;

/// Where a numbered parameter is.
enum Numbered {
    Local(usize),
    Common(u32),
    /// It holds an answer of the machine.
    Result(u32),
    System(u32),
}

impl State {
    #[inline]
    fn locate(&self, number: u32) -> Numbered {
        let (locals, last_free) = match self.is_fanuc() {
            true => (MACRO_ARGUMENTS, FIRST_FANUC_SYSTEM - 1),
            false => (ARGUMENTS, LAST_FREE),
        };
        match (number, self.dialect) {
            (0, _) => Numbered::System(0),
            _ if number as usize <= locals => Numbered::Local(number as usize - 1),
            (2000..=2002, Dialect::Mach3) => Numbered::Result(number - 2000 + 5061),
            _ if number <= last_free => Numbered::Common(number),
            (5061..=5070 | 5399, _) => Numbered::Result(number),
            (PRINT_DEBUG, _) if !self.is_fanuc() => Numbered::Common(number),
            (10_100..=10_999, Dialect::Haas) => Numbered::Common(number - 10_000),
            (10_000..=10_099, Dialect::Haas) | (5500..=10_320, Dialect::Mach3) => {
                Numbered::Common(number)
            }
            _ => Numbered::System(number),
        }
    }

    /// A vacant value is NaN.
    pub(crate) fn get(&self, parameter: &Parameter, mark: Mark) -> Outcome<f64> {
        let own = &self.parameters;
        let value = match *parameter {
            Parameter::Numbered(number) => return self.get_numbered(number, mark),
            Parameter::Named(ref name) if name[0] == b'_' => {
                own.global.get(&**name).copied().or_else(|| self.system_name(name))
            }
            Parameter::Named(ref name) => own.local.named.get(&**name).copied(),
        };
        value.ok_or_else(|| {
            let is_of_linuxcnc = matches!(parameter, Parameter::Named(it) if it.starts_with(b"_hal[") || it.starts_with(b"_ini["));
            if is_of_linuxcnc {
                let help = "set it on an earlier line, or write its value into the program";
                return mark.fault(format!("{parameter} has no value: there is no HAL and no INI file"), help);
            }
            let help =
                "set it on an earlier line; a name with no `_` in front is local to its call";
            mark.fault(format!("{parameter} has no value"), help)
        })
    }

    #[inline]
    fn get_numbered(&self, number: u32, mark: Mark) -> Outcome<f64> {
        let (own, unset) = (&self.parameters, if self.is_fanuc() { f64::NAN } else { 0.0 });
        let value = match self.locate(number) {
            Numbered::Local(index) => return Ok(own.local.arguments[index].unwrap_or(unset)),
            Numbered::Common(number) => return Ok(*own.numbered.get(&number).unwrap_or(&unset)),
            Numbered::Result(_) if own.results.are_lost => {
                let message = format!("#{number} comes from a line that was passed over");
                return Err(mark.fault(message, "start before the line that probes or waits"));
            }
            Numbered::System(0) => Some(f64::NAN),
            Numbered::Result(it) | Numbered::System(it) if self.is_fanuc() => {
                self.macro_variable(it)
            }
            Numbered::Result(it) | Numbered::System(it) => self.system_number(it),
        };
        value.ok_or_else(|| {
            let is_of_fanuc = !self.is_fanuc() && self.macro_variable(number).is_some();
            let help = if is_of_fanuc { SET_FANUC } else { "write its value into the program" };
            mark.fault(format!("the system parameter #{number} is not supported"), help)
        })
    }

    pub(crate) fn set(&mut self, parameter: Parameter, value: f64, mark: Mark) -> Outcome {
        let mut is_set = true;
        match parameter {
            Parameter::Numbered(number) => match self.locate(number) {
                Numbered::Local(index) => {
                    self.parameters.local.arguments[index] = Some(value).filter(|it| !it.is_nan());
                }
                Numbered::Common(number) => self.store_parameter(number, value),
                Numbered::Result(it) => is_set = !self.is_fanuc() && self.set_result(it, value),
                Numbered::System(it) if self.is_fanuc() => {
                    is_set = self.set_macro_variable(it, value)
                }
                Numbered::System(it) => is_set = self.set_system_number(it, value),
            },
            Parameter::Named(name) if name[0] != b'_' => {
                Arc::make_mut(&mut self.parameters.local.named).insert(name.into_owned(), value);
            }
            Parameter::Named(name) if self.system_name(&name).is_none() => {
                Arc::make_mut(&mut self.parameters.global).insert(name.into_owned(), value);
            }
            Parameter::Named(_) => is_set = false,
        }
        let message = "this parameter belongs to the machine and cannot be set";
        mark.require(is_set, message, "use another parameter; G10 and G92 set offsets")
    }

    /// Whether its value rests on an assumed answer.
    pub(crate) fn is_guessed(&self, parameter: &Parameter) -> bool {
        let Some(guesses) = &self.guessing else { return false };
        let is_placed = |axis: usize| {
            self.in_doubt[axis] || guesses.offsets[axis] || (axis == 2 && guesses.length)
        };
        let is_any_offset = guesses.offsets.contains(&true) || !guesses.tools.is_empty();
        let parameter = match *parameter {
            _ if guesses.first_branch.is_some() => return true,
            Parameter::Numbered(number) => match self.locate(number) {
                Numbered::Result(_) => return true,
                Numbered::System(0 | 3003..=4330 | 5220 | 5400) => return false,
                Numbered::System(it @ 5420..=5425) => return is_placed(it as usize - 5420),
                Numbered::System(it @ (5001..=5006 | 5021..=5026 | 5041..=5046)) => {
                    return is_placed((it as usize - 1) % 20);
                }
                Numbered::System(_) => return is_any_offset,
                Numbered::Common(number) => Parameter::Numbered(number),
                Numbered::Local(_) => Parameter::Numbered(number),
            },
            Parameter::Named(ref name) => match **name {
                [b'_', axis @ b'x'..=b'z'] | [b'_', b'a', b'b', b's', b'_', axis @ b'x'..=b'z'] => {
                    return is_placed(usize::from(axis - b'x'));
                }
                _ => parameter.clone().into_owned(),
            },
        };
        guesses.parameters.contains(&parameter)
            || self.parameters.local.guessed.contains(&parameter)
    }

    /// Notes whether the value that a parameter gets rests on an assumed answer.
    pub(crate) fn set_guessed(&mut self, parameter: &Parameter, is_guessed: bool) {
        let (parameter, is_local) = match *parameter {
            _ if self.guessing.is_none() => return,
            Parameter::Numbered(number) => match self.locate(number) {
                Numbered::Local(_) => (Some(Parameter::Numbered(number)), true),
                Numbered::Common(number) => (Some(Parameter::Numbered(number)), false),
                Numbered::Result(_) | Numbered::System(_) => (None, false),
            },
            Parameter::Named(ref name) => (Some(parameter.clone().into_owned()), name[0] != b'_'),
        };
        let Some(guesses) = &mut self.guessing else { return };
        let set =
            if is_local { &mut self.parameters.local.guessed } else { &mut guesses.parameters };
        match parameter {
            Some(parameter) if is_guessed => drop(set.insert(parameter)),
            Some(parameter) => drop(set.remove(&parameter)),
            None => guesses.offsets = guesses.offsets.map(|was| was || is_guessed),
        }
    }
}
