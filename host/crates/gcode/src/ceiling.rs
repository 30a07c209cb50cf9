//! How much a program may ask of the interpreter. Each is far above real use, and keeps time and memory
//! bounded on a file that is not a real program.

#![allow(unexpected_cfgs, reason = "cargo fuzz sets `fuzzing`")]

/// The fuzzer would spend all of its time in endless loops.
const PATIENCE: u64 = if cfg!(fuzzing) { 1_000 } else { 1_000_000 };

pub(crate) const FILE_BYTES: u64 = 2 << 30;
/// Some CAM systems put a whole picture into one comment.
pub(crate) const LINE_BYTES: u64 = 1 << 20;
/// Of brackets, of calls, and of the loops and branches in one call.
pub(crate) const NESTING: usize = 100;
pub(crate) const LOOP_PASSES: u64 = PATIENCE;
/// Lines that are read again, plus the moves that canned cycles add.
pub(crate) const REPEATED_WORK: u64 = 10 * PATIENCE;
pub(crate) const SUBROUTINES: usize = 100_000;
/// Those that are looked for, and the size of all that are found.
pub(crate) const CALLED_FILES: usize = 1_000;
pub(crate) const CALLED_BYTES: u64 = 1 << 30;
/// G54.1 P, and Mach3's G59 P.
pub(crate) const EXTRA_SYSTEMS: u32 = 300;
pub(crate) const MESSAGE_CHARACTERS: usize = 500;
/// The events and moves along the tool that wait for the next compensated move.
pub(crate) const STEPS_IN_CORNER: usize = 1_000;
/// Of G51, and the inverse.
pub(crate) const SCALE: f64 = 1e4;
pub(crate) const CYCLE_MOVES: usize = PATIENCE as usize / 10;
pub(crate) const NURBS_ORDER: u32 = 16;
pub(crate) const NURBS_POINTS: usize = 200_000;
/// Of the largest weight of a curve to its smallest.
pub(crate) const WEIGHT_RATIO: f64 = 1e8;
pub(crate) const COORDINATE_MM: f64 = 1e5;
/// Beyond it a float is too coarse for the jerk of the setpoints.
pub(crate) const ANGLE_DEG: f64 = 1e7;
pub(crate) const ARC_RADIUS_MM: f64 = 1e9;
pub(crate) const SMALLEST_RADIUS_MM: f64 = 1e-6;
pub(crate) const ARC_TURNS: u32 = 10_000;
/// Of a dwell, and of a move under G93.
pub(crate) const SECONDS: f64 = 86_400.0;
pub(crate) const SLOWEST_MM_PER_MIN: f64 = 0.01;
/// In units a minute.
pub(crate) const FEED: f64 = 1e12;
pub(crate) const SPEED: f64 = 1e6;
pub(crate) const TOOL: u32 = 99_999_999;
/// A preflight check stops when it has listed this many.
pub(crate) const FAULTS: usize = 1_000;

// For lines that come one at a time, none of which may keep the controller busy.
pub(crate) const TYPED_LINE_BYTES: usize = 4096;
pub(crate) const TYPED_CYCLE_MOVES: usize = CYCLE_MOVES / 10;
pub(crate) const TYPED_REPEATED_WORK: u64 = REPEATED_WORK / 100;
pub(crate) const TYPED_NURBS_POINTS: usize = 5_000;
pub(crate) const TYPED_NAMES: usize = 1_000;
pub(crate) const TYPED_TOOLS: usize = 1_000;
