//! What a program needs from the machine before it can go on, and what it tells the operator.

use super::feed::Feed;
use knotfeed_geometry::AxisVector;

/// The tool comes to rest before a question, and no step follows it until it has its [`Answer`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Probe(Probe),
    Input(InputWait),
    /// M6 on a machine with a tool setter. The outputs are afterwards as they were before.
    ChangeTool(ToolChange),
}

/// A straight move that ends where the probe's input changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probe {
    pub start: AxisVector,
    pub end: AxisVector,
    pub feed: Feed,
    /// Until the probe touches, as against until it lets go.
    pub is_towards: bool,
    /// A miss then ends the program, and has no answer.
    pub miss_is_fault: bool,
    /// For a log of the points: the machine position less the work position, and the program's unit.
    pub work_offset: AxisVector,
    pub mm_per_unit: f64,
}

/// M66.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InputWait {
    /// Below [`DIGITAL_PINS`](crate::DIGITAL_PINS).
    pub input: u8,
    pub until: Until,
    /// May be infinite.
    pub timeout_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    Now,
    Rise,
    Fall,
    High,
    Low,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ToolChange {
    pub tool: u32,
    /// What the tool table has for it, if anything.
    pub kept_length_mm: Option<f64>,
    /// The length that is in force, if it is the table's for the tool that goes out.
    pub old_length_mm: Option<f64>,
}

/// Each `position` is where the tool then rests, and so where the next move starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Probe {
        tripped_at: Option<AxisVector>,
        position: AxisVector,
    },
    /// Whether it is active, or `None` if the time has run out.
    Input(Option<bool>),
    ToolChanged {
        length_mm: f64,
        position: AxisVector,
    },
}

/// It takes effect when the tool gets there, and stops nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// Printable, on one line.
    Text(String),
    /// `(PROBEOPEN name)`, with a name that [`is_plain_name`].
    OpenProbeLog(String),
    CloseProbeLog,
}

/// Whether this names a file in a folder, and neither a hidden one nor one elsewhere.
pub fn is_plain_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || "-_. +".contains(c);
    (1..=200).contains(&name.len()) && name.chars().all(is_plain) && !name.starts_with(['.', ' '])
}
