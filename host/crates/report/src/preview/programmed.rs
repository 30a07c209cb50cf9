//! The path as it is programmed, which takes only the time to read it.

use super::picture::{Picture, Vertex};
use crate::place::{ToolLengths, place_of};
use knotfeed_controller::Job;
use knotfeed_geometry::{AxisVector, Curve, Span, spans_of};
use knotfeed_toolpath::{Action, Feed};

/// Bounds the work on a curve far larger than any machine.
const MOST_PIECES_PER_SPAN: f64 = 64.0;
/// On the part, a turn bends even a straight move. A piece of this angle strays by 0.0002 of the radius.
const DEGREES_PER_PIECE: f64 = 2.0;
const MOST_PIECES_FOR_TURNS: f64 = 1e5;

/// As far as the program's first fault, or until `goes_on`, which is told each line, says no.
pub fn draw_picture(job: &Job, mut goes_on: impl FnMut(u32) -> bool) -> Picture {
    let (mut picture, mut tool_lengths) =
        (Picture::new(&job.machine, job.start), ToolLengths::of(job));
    let steps = knotfeed_gcode::steps(&job.source, &job.machine, job.start).map_while(Result::ok);
    for step in steps.take_while(|step| goes_on(step.line)) {
        let Action::Move(motion) = step.action else { continue };
        let (line, is_rapid) = (step.line, motion.feed == Feed::Rapid);
        let length_mm = tool_lengths.at(line);
        let place = |position| place_of(&job.machine, position, length_mm);
        let vertex = |position| Vertex { line, is_rapid, ..Vertex::at(place(position)) };
        let shows_part = picture.shows_part();
        let for_turn = |way: AxisVector| if shows_part { pieces_for_turn(way) } else { 1 };
        if let Curve::Line { start, end } = motion.curve {
            let count = for_turn(end - start);
            for piece in 1..count {
                picture.push(vertex(start.lerp(end, f64::from(piece) / f64::from(count))));
            }
            picture.push(vertex(end));
            continue;
        }
        for span in spans_of(&motion.curve, picture.grain_mm()) {
            let way = span.point(1.0) - span.origin;
            let count = pieces(&span, picture.grain_mm()).max(for_turn(way));
            for piece in 1..=count {
                picture.push(vertex(span.point(f64::from(piece) / f64::from(count))));
            }
        }
    }
    picture
}

fn pieces_for_turn(way: AxisVector) -> u32 {
    (way.rotary().length() / DEGREES_PER_PIECE).ceil().clamp(1.0, MOST_PIECES_FOR_TURNS) as u32
}

/// A piece's distance from its curve falls with the square of their number.
fn pieces(span: &Span, grain_mm: f64) -> u32 {
    let (start, end) = (span.point(0.0), span.point(1.0));
    let off_mm = |u: f64| span.point(u).distance(start + (end - start) * u);
    let most_mm = [0.25, 0.5, 0.75].map(off_mm).into_iter().fold(0.0, f64::max);
    (most_mm / grain_mm).sqrt().ceil().clamp(1.0, MOST_PIECES_PER_SPAN) as u32
}
