//! Grbl's `$J=`: a straight move with its own feed, which leaves every mode as it is.

use crate::block::Block;
use crate::ceiling;
use crate::codes::{G53, ModalGroup, g};
use crate::evaluate::Evaluator;
use crate::fault::{AsGrbl, GrblError, Mark, Outcome};
use crate::state::{State, within_reach};
use crate::syntax::{Item, Kind, Line, Value};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Dialect, Units};
use knotfeed_toolpath::only_turns;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jog {
    /// In machine coordinates.
    pub target: AxisVector,
    /// Along X, Y and Z in mm/s if they move, and else in degrees a second.
    pub rate: f64,
    /// Whether the words were distances from the place where it starts.
    pub is_incremental: bool,
}

/// `state` is a copy, in which the line's G codes hold.
pub(super) fn read(mut state: State, text: &[u8], from: AxisVector) -> Outcome<Jog> {
    // A jog goes along the axes as they are, whatever a program has turned or scaled.
    (state.dialect, state.frame) = (Dialect::Grbl, None);
    let (mut line, mut block) = (Line::default(), Block::default());
    line.parse(text, state.dialect);
    Evaluator::default().block(&line, &state, &mut block)?;
    let is_plain = line.kind == Kind::Block && line.slash.is_none();
    let help = "a jog takes only axis words, F, G20, G21, G53, G90 and G91";
    Mark::WHOLE_LINE
        .require(is_plain && line.items.iter().all(is_for_a_jog), "this is not a jog", help)
        .grbl(GrblError::InvalidJog)?;

    if let Some((code, _)) = block.g(ModalGroup::Units) {
        state.modes.units = if code == g(20) { Units::Inches } else { Units::Millimetres };
    }
    if let Some((code, _)) = block.g(ModalGroup::Distance) {
        state.modes.incremental = code == g(91);
    }
    let feed = block.take_up_to(b'F', "the feed", ceiling::FEED)?.unwrap_or(0.0);
    let mm_per_min = feed * state.modes.units.mm();
    Mark::WHOLE_LINE
        .require(mm_per_min >= ceiling::SLOWEST_MM_PER_MIN, "this jog has no feed", "add an F word")
        .grbl(GrblError::UndefinedFeed)?;
    let words = state.axis_words(&mut block)?;
    block.finish(state.dialect)?;
    Mark::WHOLE_LINE
        .require(words != [None; _], "this jog names no axis", "add X, Y or Z")
        .grbl(GrblError::NoAxisWords)?;

    // As in Grbl, G53 is absolute even under G91.
    let is_in_machine_coordinates = matches!(block.g(ModalGroup::NonModal), Some((G53, _)));
    let target = if is_in_machine_coordinates {
        within_reach(state.in_machine_coordinates(from, words))
    } else {
        state.aim(from, words, [None; 2])
    };
    let mut target = target.grbl(GrblError::TravelExceeded)?;
    let is_incremental = state.modes.incremental && !is_in_machine_coordinates;
    if !is_incremental {
        state.position = from;
        target = state.short_way(target);
    }
    let rate = if only_turns(from, target) { feed } else { mm_per_min } / 60.0;
    Ok(Jog { target, rate, is_incremental })
}

fn is_for_a_jog(item: &Item) -> bool {
    match *item {
        Item::Word { letter: b'G', value: Value::Number(number), .. } => {
            [20.0, 21.0, 53.0, 90.0, 91.0].contains(&number.value)
        }
        Item::Word { letter, .. } => !b"GMST".contains(&letter),
        _ => false,
    }
}
