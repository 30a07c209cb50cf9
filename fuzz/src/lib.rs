//! What the targets share: machines, and the promises of `knotfeed_toolpath`.

use knotfeed_geometry::{AxisVector, Curve, Nurbs};
use knotfeed_machine::Machine;
use knotfeed_toolpath::{Action, Answer, Event, Feed, Join, Message, Move, Question};
use std::sync::LazyLock;

pub static MACHINES: LazyLock<[Machine; 8]> = LazyLock::new(|| {
    let with_tables = "program = { dialect = 'grbl', block_delete = true, ignore_m = [62] }\n\
        axis.x.travel = [-9, 9]\noffsets.g55 = [1, 2, 3]\ntools.1 = { length_mm = 4, radius_mm = 1 }";
    let tools = "tools = { 1.radius_mm = 1, 2.radius_mm = -0.25 }";
    let with_setter = "axis.z.travel = [-90, 90]\ntool_setter.at = [0, 0, -80]\n\
        program.m_codes = { 10 = { output = 0, on = true }, 11 = { input = 1, on = true }, 12.call = 9 }";
    [
        "tolerance.blend_mm = 0.01",
        &format!("program.dialect = 'fanuc'\n{tools}"),
        with_tables,
        "spindle.laser = true",
        &format!("program.dialect = 'haas'\n{tools}"),
        "program.dialect = 'mach3'",
        with_setter,
        "axis.a = { radius_mm = 9, wrap = true }\naxis.c = { radius_mm = 90, travel = [-9, 99] }",
    ]
    .map(|keys| Machine::from_toml(keys).unwrap())
});

pub fn assert_printable(message: impl ToString) {
    assert!(!message.to_string().contains(|c: char| c.is_control() && c != '\n'));
}

fn assert_positive(value: f64) {
    assert!(value > 0.0 && value.is_finite(), "{value}");
}

fn assert_moving(feed: Feed) {
    match feed {
        Feed::Rapid => {}
        Feed::MmPerS(it) | Feed::DegreesPerS(it) | Feed::AlongPath(it) | Feed::Seconds(it) => {
            assert_positive(it);
        }
    }
}

fn assert_clamped(Nurbs { order, knots, points, weights }: &Nurbs) {
    assert!(*order >= 2 && knots.len() == points.len() + order && weights.len() == points.len());
    assert!(knots.is_sorted() && points.iter().all(|point| point.is_finite()));
    weights.iter().copied().for_each(assert_positive);
    let runs: Vec<usize> = knots.chunk_by(|a, b| a == b).map(<[f64]>::len).collect();
    let [first, inner @ .., last] = &runs[..] else { panic!("one knot") };
    assert!(first == order && last == order && inner.iter().all(|run| run < order));
}

/// Checks a move that must start here, and gives its end.
fn checked_end(motion: &Move, here: AxisVector) -> AxisVector {
    assert_moving(motion.feed);
    if let Join::Blend { tolerance_mm } = motion.join {
        assert_positive(tolerance_mm);
    }
    let (start, end) = match &motion.curve {
        Curve::Line { start, end } => {
            assert_positive(start.distance(*end));
            (*start, *end)
        }
        Curve::Arc(arc) => {
            assert_positive(arc.sweep_rad.abs());
            assert!(arc.centre.is_finite());
            (arc.start, arc.end)
        }
        Curve::Nurbs(nurbs) => {
            assert_clamped(nurbs);
            (nurbs.points[0], nurbs.points[nurbs.points.len() - 1])
        }
    };
    assert!(start == here && end.is_finite());
    end
}

/// Checks a step that is taken here, and gives the place after it.
pub fn checked_step(action: &Action, here: AxisVector) -> AxisVector {
    match action {
        Action::Move(motion) => return checked_end(motion, here),
        Action::Event(Event::Dwell { seconds: value } | Event::Speed(value)) => {
            assert!(*value >= 0.0 && value.is_finite());
        }
        Action::Ask(Question::Probe(probe)) => {
            assert!(probe.start == here && probe.end.is_finite() && probe.end != here);
            assert_moving(probe.feed);
        }
        Action::Tell(Message::Text(text)) => assert!(!text.contains(char::is_control)),
        Action::Tell(Message::OpenProbeLog(name)) => assert!(!name.contains('/')),
        Action::Event(_) | Action::Ask(_) | Action::Tell(_) => {}
    }
    here
}

/// An answer to this step, if it asks, and where the tool then is.
pub fn answer_to(action: &Action, here: AxisVector) -> Option<(Answer, AxisVector)> {
    let Action::Ask(question) = action else { return None };
    Some(match question {
        Question::Probe(probe) => {
            let position = probe.start.lerp(probe.end, 0.25);
            (Answer::Probe { tripped_at: Some(position), position }, position)
        }
        Question::Input(_) => (Answer::Input(Some(false)), here),
        Question::ChangeTool(_) => {
            let position = here + AxisVector::Z;
            (Answer::ToolChanged { length_mm: 3.0, position }, position)
        }
    })
}
