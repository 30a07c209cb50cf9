//! A block: the words of one line, with their values worked out.

use super::codes::{self, Code, G65, G66, MKind, MODAL_GROUPS, ModalGroup, g};
use super::fault::{AsGrbl, Doubt, Fault, GrblError, Mark, Outcome, SET_FANUC, SET_MACH3, Warning};
use super::state::{Cause, Next, Parameter, State};
use super::syntax::Comment;
use knotfeed_machine::{Dialect, MCode};

/// The letters run from `@` to `^`, with A to Z between them.
const LETTERS: usize = 31;

/// How far from a whole number a value may be where one is needed.
const WHOLE_WITHIN: f64 = 1e-4;

/// The value as a whole number from 0 to `max`, if it is one.
pub(crate) fn whole(value: f64, max: u32) -> Option<u32> {
    // Adding a half and cutting off is much faster than `round` on a plain x86-64.
    let near = (value + 0.5) as u32;
    ((value - f64::from(near)).abs() <= WHOLE_WITHIN && near <= max).then_some(near)
}

fn index(letter: u8) -> usize {
    usize::from(letter - b'@')
}

/// A set of letters, as bits.
pub(crate) const fn letters(text: &[u8]) -> u32 {
    match text {
        [first, rest @ ..] => 1 << (*first - b'@') | letters(rest),
        [] => 0,
    }
}

pub(crate) const ROTARY_WORDS: u32 = letters(b"ABC");
pub(crate) const OTHER_AXES: u32 = ROTARY_WORDS | letters(b"UVW");
pub(crate) const POLAR_WORDS: u32 = letters(b"@^");
pub(crate) const AXES: u32 = letters(b"XYZ") | POLAR_WORDS | OTHER_AXES;

/// How a value was written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Spelling {
    /// Digits with no decimal point.
    Bare,
    WithPoint,
    Computed,
}

/// A word of G65 or G66 that the macro gets.
#[derive(Clone, Copy)]
pub(crate) struct Argument {
    pub letter: u8,
    pub value: f64,
    pub is_bare: bool,
    pub mark: Mark,
}

/// How far a block has run, which a call or a question may interrupt.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Stage {
    #[default]
    New,
    BeforeMotion,
    Moved,
    AfterMotion,
}

/// Each word is taken by the one code that uses it. A word that is left over is a fault.
#[derive(Clone, Default)]
pub(crate) struct Block {
    values: [f64; LETTERS],
    marks: [Mark; LETTERS],
    left: u32,
    given: u32,
    /// The words written with no decimal point.
    bare: u32,
    computed: u32,
    /// The words that were taken as lengths, and are not zero.
    lengths: u32,
    g_codes: [(Code, Mark); MODAL_GROUPS],
    groups: u32,
    pub m_codes: Vec<(u16, MKind, Mark)>,
    /// They take effect after the whole line has been read.
    pub assignments: Vec<(Parameter<'static>, f64, Mark)>,
    pub comments: Vec<(Comment, Vec<u8>, Mark)>,
    pub arguments: Vec<Argument>,
    /// What its words give cause to warn of.
    pub doubt: Option<(Warning, Mark)>,
    /// Whether any value rests on an assumed answer.
    pub is_guessed: bool,
    pub stage: Stage,
    /// The M codes that have run.
    pub done: Vec<u16>,
    /// It counts as loaded once the subroutine that stands for M6 has returned.
    pub new_tool: Option<u32>,
    pub next: Next,
}

impl Block {
    #[inline]
    pub(crate) fn clear(&mut self) {
        (self.left, self.bare, self.lengths, self.groups) = (0, 0, 0, 0);
        self.m_codes.clear();
        self.assignments.clear();
        self.comments.clear();
        self.arguments.clear();
        self.done.clear();
        self.doubt = None;
        (self.given, self.computed, self.stage, self.new_tool) = (0, 0, Stage::New, None);
    }

    #[inline]
    pub(crate) fn add(
        &mut self,
        letter: u8,
        value: f64,
        spelling: Spelling,
        mark: Mark,
        state: &State,
    ) -> Outcome {
        let bit = 1 << index(letter);
        match letter {
            b'G' => self.add_g(value, mark, state.dialect),
            _ if self.calls_macro() && !b"LPNO@^[]".contains(&letter) => {
                let is_bare = spelling == Spelling::Bare;
                self.arguments.push(Argument { letter, value, is_bare, mark });
                Ok(())
            }
            b'M' => self.add_m(value, mark, state),
            b'N' | b'O' => {
                let message = format!("{} must stand first on its line", char::from(letter));
                Err(mark
                    .fault(message, "start a new line here; is it a letter O typed for a zero?"))
            }
            _ if self.left & bit != 0 => {
                let message = format!("{} stands twice in this block", char::from(letter));
                Err(mark
                    .fault(message, "remove one, or start a new line")
                    .with_doubt(Doubt::None)
                    .grbl(GrblError::RepeatedWord))
            }
            _ => {
                (self.values[index(letter)], self.marks[index(letter)]) = (value, mark);
                self.left |= bit;
                self.given |= bit;
                self.bare |= if spelling == Spelling::Bare { bit } else { 0 };
                self.computed |= if spelling == Spelling::Computed { bit } else { 0 };
                Ok(())
            }
        }
    }

    #[inline]
    fn calls_macro(&self) -> bool {
        matches!(self.g(ModalGroup::MacroCall), Some((G65 | G66, _)))
    }

    fn add_g(&mut self, number: f64, mark: Mark, dialect: Dialect) -> Outcome {
        let code = whole(number * 10.0, Code::MAX.into()).map(|code| code as Code);
        let Some((mut code, group)) =
            code.and_then(|code| Some((code, codes::group(code, dialect)?)))
        else {
            return Err(codes::refuse_g(number, mark).with_doubt(Doubt::None));
        };
        if group == ModalGroup::Units && code >= g(70) {
            code -= g(50);
        }
        let other = self.g(group).filter(|other| other.0 != code && group != ModalGroup::Cancel);
        if other.is_some() && dialect == Dialect::Fanuc && group != ModalGroup::NonModal {
            self.doubt = Some((Warning::LastOfGroup, mark));
        } else if let Some((other, _)) = other {
            let fault = exclusive(&codes::name(other), &format!("G{number}"), mark);
            let takes_axes = group == ModalGroup::Motion;
            return Err(if takes_axes { fault } else { fault.grbl(GrblError::ModalGroup) });
        }
        self.g_codes[group as usize] = (code, mark);
        self.groups |= 1 << group as u32;
        Ok(())
    }

    fn add_m(&mut self, number: f64, mark: Mark, state: &State) -> Outcome {
        let code = whole(number, u16::MAX.into()).ok_or_else(|| {
            mark.fault(format!("M{number} is not a code"), "use a whole number")
                .grbl(GrblError::NotWhole)
        })? as u16;
        let is_meant = code != 6
            && state.settings.m_codes.contains_key(&MCode(code))
            && !state.causes.contains(&Cause::MCode(code));
        let kind = (is_meant.then_some(MKind::Meant))
            .or_else(|| codes::basic_m_kind(code, state.dialect))
            .or_else(|| state.settings.ignore_m.contains(&code).then_some(MKind::Ignored))
            .or_else(|| codes::further_m_kind(code, state.dialect))
            .ok_or_else(|| codes::refuse_m(code, mark))?;
        for &(other, other_kind, _) in &self.m_codes {
            if other == code {
                return Ok(());
            }
            let alone =
                matches!(kind, MKind::Output | MKind::Spindle | MKind::SaveModes | MKind::Stop);
            if other_kind == kind && (alone || other == 9 || code == 9) {
                return Err(exclusive(&format!("M{other}"), &format!("M{code}"), mark)
                    .grbl(GrblError::ModalGroup));
            }
        }
        self.m_codes.push((code, kind, mark));
        Ok(())
    }

    /// But for comments.
    pub(crate) fn is_empty(&self) -> bool {
        self.only_assigns() && self.assignments.is_empty()
    }

    pub(crate) fn only_assigns(&self) -> bool {
        self.left | self.groups == 0 && self.m_codes.is_empty()
    }

    pub(crate) fn g(&self, group: ModalGroup) -> Option<(Code, Mark)> {
        (self.groups & 1 << group as u32 != 0).then(|| self.g_codes[group as usize])
    }

    /// Whether there is a G code outside this group.
    pub(crate) fn has_g_beside(&self, group: ModalGroup) -> bool {
        self.groups & !(1 << group as u32) != 0
    }

    pub(crate) fn m(&self, kind: MKind) -> Option<(u16, Mark)> {
        self.m_codes.iter().find(|m| m.1 == kind).map(|&(code, _, mark)| (code, mark))
    }

    /// Whether any of these letters is yet to be taken.
    pub(crate) fn has(&self, letters: u32) -> bool {
        self.left & letters != 0
    }

    /// Whether any of these letters was given, taken or not.
    pub(crate) fn had(&self, letters: u32) -> bool {
        self.given & letters != 0
    }

    pub(crate) fn has_no_g(&self) -> bool {
        self.groups == 0
    }

    pub(crate) fn is_computed(&self, letter: u8) -> bool {
        self.computed & 1 << index(letter) != 0
    }

    pub(crate) fn is_bare(&self, letter: u8) -> bool {
        self.bare & 1 << index(letter) != 0
    }

    /// The place of a word that the block has or had.
    pub(crate) fn mark(&self, letter: u8) -> Mark {
        self.marks[index(letter)]
    }

    pub(crate) fn peek(&self, letter: u8) -> Option<f64> {
        self.has(1 << index(letter)).then(|| self.values[index(letter)])
    }

    pub(crate) fn take(&mut self, letter: u8) -> Option<f64> {
        let value = self.peek(letter);
        self.discard(1 << index(letter));
        value
    }

    pub(crate) fn discard(&mut self, letters: u32) {
        self.left &= !letters;
    }

    /// Takes a word in millimetres, given what its 1 means with a decimal point and with none.
    pub(crate) fn take_length(
        &mut self,
        letter: u8,
        [unit_mm, bare_unit_mm]: [f64; 2],
    ) -> Option<f64> {
        let value = self.take(letter)?;
        self.lengths |= u32::from(value != 0.0) << index(letter);
        Some(value * if self.is_bare(letter) { bare_unit_mm } else { unit_mm })
    }

    /// The place of a length other than zero that was taken, with `bare` only of one with no point.
    pub(crate) fn taken_length(&self, bare: bool) -> Option<Mark> {
        let lengths = self.lengths & if bare { self.bare } else { u32::MAX };
        self.marks.get(lengths.trailing_zeros() as usize).copied()
    }

    /// The largest length that was taken, as written, and its place, if none had a decimal point.
    pub(crate) fn largest_if_all_bare(&self) -> Option<(f64, Mark)> {
        let taken = (0..LETTERS).filter(|letter| self.lengths & 1 << letter != 0);
        let sizes = taken.map(|letter| (self.values[letter].abs(), self.marks[letter]));
        sizes.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| self.lengths & !self.bare == 0)
    }

    #[inline]
    pub(crate) fn take_whole(
        &mut self,
        letter: u8,
        what: &str,
        min: u32,
        max: u32,
    ) -> Outcome<Option<u32>> {
        let Some(value) = self.take(letter) else { return Ok(None) };
        whole(value, max).filter(|&number| number >= min).map(Some).ok_or_else(|| {
            let message = format!("{what} must be a whole number from {min} to the limit of {max}");
            let grbl = match letter {
                _ if value < 0.0 => GrblError::Negative,
                b'T' if value > f64::from(max) => GrblError::ToolTooHigh,
                _ => GrblError::Unsupported,
            };
            self.mark(letter).fault(message, "change the number").grbl(grbl)
        })
    }

    #[inline]
    pub(crate) fn take_up_to(&mut self, letter: u8, what: &str, max: f64) -> Outcome<Option<f64>> {
        match self.take(letter) {
            Some(value) if value < 0.0 => Err(self
                .mark(letter)
                .fault(format!("{what} is negative"), "remove the sign")
                .grbl(GrblError::Negative)),
            Some(value) if value > max => {
                Err(self.mark(letter).past(what, max, "look for a lost decimal point"))
            }
            value => Ok(value),
        }
    }

    /// Refuses the first word that no code took.
    pub(crate) fn finish(&self, dialect: Dialect) -> Outcome {
        if self.left == 0 {
            return Ok(());
        }
        let letter = b'@' + self.left.trailing_zeros() as u8;
        let help = match letter {
            b'E' => "write numbers with no exponent; extruders are not supported",
            b'I' | b'J' | b'K' | b'R' => "add the G2, G3 or cycle that it belongs to, or remove it",
            b'P' if self.g(ModalGroup::Cutter).or(self.g(ModalGroup::System)).is_some()
                && dialect == Dialect::LinuxCnc =>
            {
                SET_MACH3
            }
            b'D' | b'H' if !dialect.is_like_fanuc() => SET_FANUC,
            _ => "add the code that it belongs to, or remove it",
        };
        Err(self
            .mark(letter)
            .fault(format!("no code in this block uses {}", char::from(letter)), help)
            .with_doubt(Doubt::None)
            .grbl(GrblError::UnusedWords))
    }
}

#[cold]
pub(crate) fn exclusive(first: &str, second: &str, mark: Mark) -> Fault {
    mark.fault(
        format!("{first} and {second} cannot share a block"),
        "remove one, or start a new line",
    )
    .with_doubt(Doubt::None)
    .grbl(GrblError::AxisCommandConflict)
}
