//! What the interpreter has to say about a line.

use std::ops::{Deref, DerefMut, Range};

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

/// Some bytes of a line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Mark {
    pub start: u32,
    pub end: u32,
}

impl Mark {
    pub(crate) const WHOLE_LINE: Self = Self { start: 0, end: u32::MAX };

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    #[cold]
    pub(crate) fn fault(self, message: impl Into<String>, help: &'static str) -> Fault {
        Fault(Box::new(Details {
            line: None,
            mark: self,
            message: message.into(),
            help,
            grbl: GrblError::Unsupported,
            calls: Box::default(),
            doubt: Doubt::OfValues,
        }))
    }

    /// Gives the fault unless the condition holds.
    pub(crate) fn require(self, condition: bool, message: &str, help: &'static str) -> Outcome {
        if condition { Ok(()) } else { Err(self.fault(message, help)) }
    }

    /// The fault of going past one of the interpreter's ceilings.
    #[cold]
    pub(crate) fn past(
        self,
        what: &str,
        limit: impl std::fmt::Display,
        help: &'static str,
    ) -> Fault {
        self.fault(format!("{what} is past the limit of {limit}"), help)
    }
}

/// Boxed, so that the outcome of each word and block is passed in registers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fault(Box<Details>);

impl Deref for Fault {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Fault {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Details {
    /// `None` for the line that is being read. Those of called files come after the program's.
    pub line: Option<u32>,
    pub mark: Mark,
    pub message: String,
    /// What to do about it.
    pub help: &'static str,
    pub grbl: GrblError,
    /// The lines of the calls that led there, from the innermost.
    pub calls: Box<[u32]>,
    pub doubt: Doubt,
}

/// Whether a fault could be due to an answer of the machine that was only assumed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// It lies in the text.
    None,
    /// If one of its line's values is.
    OfValues,
    /// Also if the position is.
    OfPosition,
    /// Also if the way to its line is.
    OfWay,
    /// The interpreter has found that it is.
    Assumed,
}

/// The numbers by which Grbl 1.1 tells a sender what is wrong with a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GrblError {
    ExpectedLetter = 1,
    BadNumber = 2,
    InvalidStatement = 3,
    Negative = 4,
    LineOverflow = 11,
    TravelExceeded = 15,
    InvalidJog = 16,
    /// Also for all that Grbl has no number for.
    Unsupported = 20,
    ModalGroup = 21,
    UndefinedFeed = 22,
    NotWhole = 23,
    AxisCommandConflict = 24,
    RepeatedWord = 25,
    NoAxisWords = 26,
    MissingWord = 28,
    NoSuchSystem = 29,
    G53NeedsLine = 30,
    UnusedAxisWords = 31,
    InvalidTarget = 33,
    ArcRadius = 34,
    NoOffsetsInPlane = 35,
    UnusedWords = 36,
    ToolTooHigh = 38,
}

/// Gives a fault its number for a sender.
pub(crate) trait AsGrbl {
    fn grbl(self, error: GrblError) -> Self;
}

impl AsGrbl for Fault {
    fn grbl(mut self, grbl: GrblError) -> Self {
        self.grbl = grbl;
        self
    }
}

impl<T> AsGrbl for Outcome<T> {
    #[inline]
    fn grbl(self, error: GrblError) -> Self {
        self.map_err(|fault| fault.grbl(error))
    }
}

impl Fault {
    pub(crate) fn with_doubt(mut self, doubt: Doubt) -> Self {
        self.doubt = doubt;
        self
    }

    /// Places the fault on a line, unless it has one.
    pub(crate) fn on(mut self, line: u32) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(crate) fn with_calls(mut self, calls: impl IntoIterator<Item = u32>) -> Self {
        self.calls = calls.into_iter().collect();
        self
    }
}

/// Something that runs, but perhaps not as its author meant. Each kind is reported once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warning {
    MillimetresTaken,
    InchesTaken,
    NoEnd,
    CodeAfterTapeEnd,
    GrblCommand,
    BlockDelete,
    LooksFanuc,
    SemicolonEnd,
    LongDwell,
    FeedBeforeUnits,
    NoDecimalPoint,
    AbsentAxisAtZero,
    LooseArc,
    FeedInCurve,
    CycleLevelsReread,
    AdaptiveFeed,
    TapTooFast,
    SurfaceSpeed,
    RadiusTakenAsZero,
    Vacant,
    BuildersCode,
    NotFitted,
    HomesAllAxes,
    LengthNotInForce,
    NoLogFolder,
    OrientByHand,
    FloatingTap,
    LastOfGroup,
    NoAnalogInput,
}

pub(crate) const SET_FANUC: &str = "if it was written for a Fanuc or Haas, set `dialect = \"fanuc\"` or `\"haas\"` under [program] in the machine file";
pub(crate) const SET_HAAS: &str =
    "if it was written for a Haas, set `dialect = \"haas\"` under [program] in the machine file";
pub(crate) const SET_MACH3: &str =
    "if it was written for Mach3, set `dialect = \"mach3\"` under [program] in the machine file";
pub(crate) const SET_DIALECT: &str = "controls differ in this: set `dialect` to \"fanuc\", \"haas\" or \"mach3\" under [program] in the machine file";
pub(crate) const GIVE_MEANING: &str = "give it a meaning under [program.m_codes] in the machine file, or list it in `ignore_m` under [program] if it may do nothing";
/// For a program that ends itself with a fault.
pub(crate) const MEND_CAUSE: &str = "mend the cause that it names";

impl Warning {
    pub(crate) fn at(self, mark: Mark) -> Fault {
        const NAME_UNITS: &str = "put G21 (millimetres) or G20 (inches) before the first move";
        let (message, help) = match self {
            Self::MillimetresTaken => ("no units are named, so millimetres are taken", NAME_UNITS),
            Self::InchesTaken => ("no units are named, so inches are taken", NAME_UNITS),
            Self::NoEnd => {
                ("the program ends without M2 or M30", "make sure that the file was not cut short")
            }
            Self::CodeAfterTapeEnd => (
                "the second `%` ends the program, so this does not run",
                "remove that `%` to run it",
            ),
            Self::GrblCommand => (
                "Grbl's `$` and `?` lines are skipped",
                "home the machine and change its settings before the run",
            ),
            Self::BlockDelete => (
                "lines that start with `/` run, because block delete is off",
                "set `block_delete` to true or false under [program] in the machine file",
            ),
            Self::LooksFanuc => (
                "this looks like a Fanuc program, but is read as LinuxCNC would: X10 is 10 units, and G4 P is seconds",
                SET_FANUC,
            ),
            Self::SemicolonEnd => {
                ("this looks like a Fanuc end of block, but `;` starts a comment", SET_FANUC)
            }
            Self::LongDwell => ("this dwell is in seconds, but looks like milliseconds", SET_FANUC),
            Self::FeedBeforeUnits => (
                "F is read before the change of units in its block, so it is in the old units",
                "put F on a later line, or set `dialect` to \"fanuc\" or \"grbl\" in the machine file",
            ),
            Self::NoDecimalPoint => (
                "a length with no decimal point counts in steps of 0.001 mm or 0.0001 inch",
                "write a decimal point for whole units, or set `calculator_input = true` under [program] in the machine file",
            ),
            Self::AbsentAxisAtZero => (
                "an axis that this machine lacks is ignored while it is at zero",
                "remove the word",
            ),
            Self::LooseArc => (
                "the two radii of this arc differ by more than rounding should give; it runs as a spiral",
                "have the post write 3 decimals in millimetres, or 4 in inches",
            ),
            Self::FeedInCurve => (
                "the feed changes within a curve; all of it runs at the lowest",
                "end the curve where the feed is to change",
            ),
            Self::CycleLevelsReread => (
                "R and Z of this cycle were given before the change between G90 and G91, and are read anew in this mode",
                "give R and Z again on this line",
            ),
            Self::SurfaceSpeed => (
                "constant surface speed is for lathes; S is taken as revolutions a minute",
                "use G97, and check S",
            ),
            Self::AdaptiveFeed => {
                ("there is no input for an adaptive feed, so M52 has no effect", "remove the word")
            }
            Self::RadiusTakenAsZero => (
                "no radius is known for this tool, so it is taken as zero and the tool cuts on the line",
                "give it `radius_mm` under [tools] in the machine file, or set it with G10",
            ),
            Self::Vacant => (
                "this variable is vacant, so it counts as zero, or its word is left out",
                "set it first; #500 to #999 last if the state is kept",
            ),
            Self::BuildersCode => (
                "this M code is read as LinuxCNC would, but on a Fanuc it is the machine builder's own",
                "if it means something else, say so under [program.m_codes] in the machine file",
            ),
            Self::NotFitted => {
                ("this M code is for an accessory, and does nothing here", GIVE_MEANING)
            }
            Self::HomesAllAxes => (
                "with no axis named all axes go to the stored place, where a Fanuc would move none",
                "name the axes, as in G91 G28 Z0",
            ),
            Self::LengthNotInForce => (
                "the length that the tool setter measured for the loaded tool is not in force in this move",
                "put G43 before it, or remove the G49",
            ),
            Self::OrientByHand => (
                "the spindle cannot be oriented, so back boring waits twice in each hole for the operator",
                "at each wait, turn the bar's edge away from the side to which it shifts",
            ),
            Self::LastOfGroup => (
                "this code takes the place of another of its group in the same block",
                "remove one of them",
            ),
            Self::FloatingTap => (
                "the program would tap rigidly here, but this spindle is not synchronised with the feed",
                "use a floating tap holder",
            ),
            Self::NoLogFolder => (
                "no file is written, since the machine file names no folder for it",
                "set `log_folder` under [probe] in the machine file, or use --probe-log",
            ),
            Self::NoAnalogInput => (
                "there is no analog input, so this only stops the tool, and #5399 is zero",
                "read a digital input with P",
            ),
            Self::TapTooFast => (
                "the axis cannot reach this feed, so the tap would not keep to its pitch",
                "lower S and F by the same factor",
            ),
        };
        mark.fault(message, help)
    }
}

/// The first warning of each kind, as far as it has not been collected.
#[derive(Clone, Default)]
pub(crate) struct Warnings {
    seen: u64,
    pub fresh: Vec<Fault>,
}

impl Warnings {
    /// Lets each kind be reported once more.
    pub(crate) fn forget(&mut self) {
        self.seen = 0;
    }

    /// `program_line` is that of the call, if the line is in another file.
    pub(crate) fn add(&mut self, warning: Warning, mark: Mark, line: u32, program_line: u32) {
        let bit = 1 << warning as u64;
        if self.seen & bit == 0 {
            self.seen |= bit;
            let calls = (program_line != line).then_some(program_line);
            self.fresh.push(warning.at(mark).on(line).with_calls(calls));
        }
    }
}
