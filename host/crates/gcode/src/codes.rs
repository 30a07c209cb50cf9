//! Which codes exist, which exclude each other, and why the others are refused.

use super::fault::{Doubt, Fault, GIVE_MEANING, Mark, SET_DIALECT, SET_FANUC, SET_HAAS};
use knotfeed_machine::Dialect;

/// A G code in tenths: G5.2 is 52.
pub(crate) type Code = u16;

pub(crate) const fn g(number: u16) -> Code {
    10 * number
}

pub(crate) const G0: Code = g(0);
pub(crate) const G1: Code = g(1);
pub(crate) const G2: Code = g(2);
pub(crate) const G3: Code = g(3);
pub(crate) const G4: Code = g(4);
pub(crate) const G5: Code = g(5);
pub(crate) const G5_1: Code = g(5) + 1;
pub(crate) const G5_2: Code = g(5) + 2;
pub(crate) const G5_3: Code = g(5) + 3;
pub(crate) const G6_2: Code = g(6) + 2;
pub(crate) const G10: Code = g(10);
pub(crate) const G12: Code = g(12);
pub(crate) const G13: Code = g(13);
pub(crate) const G28: Code = g(28);
pub(crate) const G28_1: Code = g(28) + 1;
pub(crate) const G29: Code = g(29);
pub(crate) const G30: Code = g(30);
pub(crate) const G30_1: Code = g(30) + 1;
pub(crate) const G31: Code = g(31);
pub(crate) const G38_2: Code = g(38) + 2;
pub(crate) const G38_5: Code = g(38) + 5;
pub(crate) const G40: Code = g(40);
pub(crate) const G43: Code = g(43);
pub(crate) const G43_1: Code = g(43) + 1;
pub(crate) const G43_2: Code = g(43) + 2;
pub(crate) const G44: Code = g(44);
pub(crate) const G49: Code = g(49);
pub(crate) const G50: Code = g(50);
pub(crate) const G52: Code = g(52);
pub(crate) const G53: Code = g(53);
pub(crate) const G61: Code = g(61);
pub(crate) const G64: Code = g(64);
pub(crate) const G65: Code = g(65);
pub(crate) const G66: Code = g(66);
pub(crate) const G73: Code = g(73);
pub(crate) const G74: Code = g(74);
pub(crate) const G77: Code = g(77);
pub(crate) const G80: Code = g(80);
pub(crate) const G82: Code = g(82);
pub(crate) const G83: Code = g(83);
pub(crate) const G84: Code = g(84);
pub(crate) const G85: Code = g(85);
pub(crate) const G86: Code = g(86);
pub(crate) const G87: Code = g(87);
pub(crate) const G89: Code = g(89);
pub(crate) const G92: Code = g(92);
pub(crate) const G92_1: Code = g(92) + 1;
pub(crate) const G92_2: Code = g(92) + 2;
pub(crate) const G92_3: Code = g(92) + 3;

/// The letters that stand for `,R` and `,C` in a block.
pub(crate) const ROUNDING: u8 = b'[';
pub(crate) const CHAMFER: u8 = b']';

/// A block holds at most one code of each group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModalGroup {
    /// Acts on its own block only.
    NonModal,
    ExactStop,
    Motion,
    CannedCycle,
    Plane,
    Distance,
    ArcDistance,
    FeedMode,
    Units,
    Cutter,
    Length,
    Retract,
    System,
    Path,
    SpeedMode,
    Polar,
    Scaling,
    Mirror,
    Rotation,
    /// A Haas's G70 to G72, which place the holes of a cycle.
    Pattern,
    /// G65 to G67.
    MacroCall,
    /// Asks for a look-ahead or smoothing that is always on here.
    Smoothing,
    /// Switches off something that is never on here. These do not exclude each other.
    Cancel,
}

pub(crate) const MODAL_GROUPS: usize = ModalGroup::Cancel as usize + 1;

pub(crate) fn group(code: Code, dialect: Dialect) -> Option<ModalGroup> {
    let (fanuc, haas) = (dialect.is_like_fanuc(), dialect == Dialect::Haas);
    let mach3 = dialect == Dialect::Mach3;
    Some(match (code / 10, code % 10) {
        (5, 0 | 1) | (8 | 103 | 187, 0) if fanuc => ModalGroup::Smoothing,
        (0..=3, 0) | (5, 0..=3) | (6, 2) | (38, 2..=5) => ModalGroup::Motion,
        (65..=67, 0) if fanuc => ModalGroup::MacroCall,
        (12 | 13, 0) if haas || mach3 => ModalGroup::NonModal,
        (29, 0) if fanuc => ModalGroup::NonModal,
        (70..=72, 0) if haas => ModalGroup::Pattern,
        (77, 0) if haas => ModalGroup::CannedCycle,
        (87, 0) if !haas => ModalGroup::CannedCycle,
        (44, 0) if fanuc || mach3 => ModalGroup::Length,
        (16, 0) if dialect == Dialect::Fanuc || mach3 => ModalGroup::Polar,
        (15, 0) => ModalGroup::Polar,
        (51, 0) if fanuc || mach3 => ModalGroup::Scaling,
        (50, 0) => ModalGroup::Scaling,
        (100 | 101, 0) if haas => ModalGroup::Mirror,
        (50 | 51, 1) => ModalGroup::Mirror,
        (68 | 69, 0) => ModalGroup::Rotation,
        (110..=129, 0) if haas => ModalGroup::System,
        (154, 0) if fanuc => ModalGroup::System,
        (23 | 25 | 113, 0) | (13 | 49 | 69, 1) | (80, 4) if dialect == Dialect::Fanuc => {
            ModalGroup::Cancel
        }
        (255 | 269, 0) if haas => ModalGroup::Cancel,
        (4 | 10 | 31 | 52 | 53, 0) | (28 | 30, 0 | 1) | (92, 0..=3) => ModalGroup::NonModal,
        (9, 0) => ModalGroup::ExactStop,
        (73 | 74 | 80..=86 | 89, 0) => ModalGroup::CannedCycle,
        (17..=19, 0) => ModalGroup::Plane,
        (90 | 91, 0) => ModalGroup::Distance,
        (90 | 91, 1) => ModalGroup::ArcDistance,
        (93..=95, 0) => ModalGroup::FeedMode,
        (20 | 21 | 70 | 71, 0) => ModalGroup::Units,
        (40, 0) | (41 | 42, 0 | 1) => ModalGroup::Cutter,
        (43, 0..=2) | (49, 0) => ModalGroup::Length,
        (98 | 99, 0) => ModalGroup::Retract,
        (54..=59, 0) | (54, 1) | (59, 1..=3) => ModalGroup::System,
        (61, 0 | 1) | (64, 0) => ModalGroup::Path,
        (96 | 97, 0) => ModalGroup::SpeedMode,
        (8 | 67, 0) | (40, 1) => ModalGroup::Cancel,
        _ => return None,
    })
}

pub(crate) fn name(code: Code) -> String {
    format!("G{}", f64::from(code) / 10.0)
}

const SET_POCKET: &str = "controls differ in this: set `dialect` to \"haas\" or \"mach3\" under [program] in the machine file";
const POST_PLAIN: &str = "have the post write these moves as G0 to G3";

fn in_dialect(help: &str) -> &'static str {
    if [SET_FANUC, SET_HAAS, SET_DIALECT, SET_POCKET].contains(&help) {
        " in this dialect"
    } else {
        ""
    }
}

#[cold]
pub(crate) fn refuse_g(number: f64, mark: Mark) -> Fault {
    let (what, help) = match (number as i32, (number * 10.0).round() as i64 % 10) {
        (35..=37 | 136, 0) => ("a control's own measuring cycle", "probe with G31 or G38.2"),
        (32 | 33, _) | (84, 2 | 3) => (
            "motion synchronised with the spindle",
            "tap with G84 and a floating holder, or mill the thread",
        ),
        (76, 0) => ("threading or fine boring", POST_PLAIN),
        (7, 0) | (70..=72, _) => ("a lathe function", "use a post for a three-axis mill"),
        (87 | 88, 0) => ("boring with a retract by hand", POST_PLAIN),
        (47, 0) => ("engraving of text", POST_PLAIN),
        (150, 0) => ("general pocket milling", POST_PLAIN),
        (29, 0) => ("the return from the reference point", SET_FANUC),
        (77 | 100 | 101 | 103 | 187, 0) => ("a code of a Haas", SET_HAAS),
        (12 | 13, 0) => ("circular pocket milling", SET_POCKET),
        (16, 0) => ("polar input", SET_DIALECT),
        (17..=19, 1) => ("a plane of the U, V and W axes", "use G17, G18 or G19"),
        (43, 4 | 5) | (68, 2) | (234 | 254, 0) => (
            "control of the tool's centre point or of a tilted plane",
            "use a post that allows for the machine's geometry",
        ),
        (44, 0) => ("negative tool length compensation", SET_FANUC),
        (51, 0) => ("scaling", SET_DIALECT),
        (110..=129 | 154, 0) => ("an extended work offset", SET_HAAS),
        (65 | 66, 0) => ("a Fanuc macro call", SET_FANUC),
        (66, 1) => ("a macro call for each block", "call it with G65 or G66"),
        _ => {
            let help = "remove it, or use a post for LinuxCNC; docs/gcode.md lists the codes";
            return mark.fault(format!("G{number} is not a code that knotfeed knows"), help);
        }
    };
    mark.fault(format!("G{number} ({what}) is not supported{}", in_dialect(help)), help)
}

/// What an M code does. A block holds at most one code of each kind from `Spindle` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MKind {
    ToolChange,
    SetTool,
    Coolant,
    Override,
    /// Listed under `ignore_m` in the machine file.
    Ignored,
    /// The machine file says what it does.
    Meant,
    /// It switches something that does not bear on the cut, such as a chip conveyor.
    Accessory,
    /// M62 to M65 with Mach3's M10 and M11, and M66.
    Output,
    Input,
    Spindle,
    SaveModes,
    Stop,
}

/// The codes that `ignore_m` cannot switch off.
pub(crate) fn basic_m_kind(code: u16, dialect: Dialect) -> Option<MKind> {
    Some(match code {
        0..=2 | 30 | 98 | 99 => MKind::Stop,
        3..=5 => MKind::Spindle,
        6 => MKind::ToolChange,
        7..=9 => MKind::Coolant,
        // On a Haas the rest are pallets, relays and clamps.
        _ if dialect == Dialect::Haas => return None,
        48 | 49 => MKind::Override,
        // In Mach3 they are the user's macros.
        _ if dialect == Dialect::Mach3 => return None,
        60 => MKind::Stop,
        61 => MKind::SetTool,
        50..=53 => MKind::Override,
        70..=73 => MKind::SaveModes,
        _ => return None,
    })
}

pub(crate) fn further_m_kind(code: u16, dialect: Dialect) -> Option<MKind> {
    Some(match (code, dialect) {
        (62..=65, _) => MKind::Output,
        (10 | 11, Dialect::Mach3) => MKind::Output,
        (66, _) => MKind::Input,
        // The parking motion.
        (56, Dialect::Grbl) => MKind::Accessory,
        (97, Dialect::Haas) | (198, Dialect::Fanuc) => MKind::Stop,
        (16, Dialect::Haas) => MKind::ToolChange,
        // The brakes of rotary axes, the conveyor, the coolant's spigot, gears, air and lights.
        (10..=13 | 31..=35 | 41 | 42 | 73 | 74 | 83 | 84 | 88 | 89, Dialect::Haas)
        | (76 | 77 | 130 | 131 | 138 | 139 | 158 | 159, Dialect::Haas) => MKind::Accessory,
        _ => return None,
    })
}

#[cold]
pub(crate) fn refuse_m(code: u16, mark: Mark) -> Fault {
    let (what, help) = match code {
        19 => ("orienting the spindle", GIVE_MEANING),
        29 => (
            "rigid tapping, which is synchronised with the spindle",
            "tap with a floating holder, and list 29 in `ignore_m` under [program] in the machine file",
        ),
        47 => ("running the program again without end", "end it with M30"),
        67 | 68 => ("an analog output", GIVE_MEANING),
        97 => ("a call of a line number", SET_HAAS),
        100..=199 => ("a machine's own command", GIVE_MEANING),
        _ => {
            let message = format!("M{code} is not a code that knotfeed knows");
            return mark.fault(message, GIVE_MEANING).with_doubt(Doubt::None);
        }
    };
    mark.fault(format!("M{code} ({what}) is not supported{}", in_dialect(help)), help)
        .with_doubt(Doubt::None)
}

/// Refuses a word of several letters, which belongs to another controller's language.
#[cold]
pub(crate) fn refuse_keyword(word: &[u8], mark: Mark) -> Fault {
    let word = knotfeed_text::decode(&word[..word.len().min(40)]).to_uppercase();
    let (what, help) = match word.as_str() {
        "ASPLINE" | "BSPLINE" | "CSPLINE" | "POLY" => {
            ("a Siemens spline", "have the post write G6.2, G5.2, or lines and arcs")
        }
        "CYCLE" | "MCALL" | "TRANS" | "ATRANS" | "ROT" | "SUPA" | "TRAORI" | "CIP" | "CR" => {
            ("a Siemens command", "use a post for LinuxCNC or Fanuc")
        }
        "IF" | "GOTO" | "WHILE" | "DO" | "END" => ("Fanuc macro flow", SET_FANUC),
        "BEGIN" | "BLK" | "TOOL" => {
            ("Heidenhain plain language", "use a post for LinuxCNC or Fanuc")
        }
        _ => {
            let help = "give each letter a number, or put the text into a (comment)";
            return mark.fault(format!("`{word}` is not G-code"), help);
        }
    };
    mark.fault(format!("{word} ({what}) is not supported{}", in_dialect(help)), help)
}
