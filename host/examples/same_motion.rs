//! Tells whether two programs give the same moves and dwells: `same_motion PROGRAM TWIN [MACHINE]`.
//! The twin is read in the default dialect.

use knotfeed_gcode::Source;
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_machine::Machine;
use knotfeed_toolpath::{Action, Event, Feed, Join, Refusal, Step};
use std::error::Error;

/// The twins are rounded to 1e-7 mm, which an arc's centre may magnify.
const TOLERANCE: f64 = 2e-6;

/// A line and what it does.
type Numbered = (u32, Vec<f64>);

/// A move or a dwell, as numbers that can be compared.
fn numbers(step: &Step) -> Option<Vec<f64>> {
    let motion = match &step.action {
        Action::Move(motion) => motion,
        Action::Event(Event::Dwell { seconds }) => return (*seconds > 0.0).then(|| vec![*seconds]),
        _ => return None,
    };
    let mut numbers: Vec<f64> = match &motion.curve {
        Curve::Line { start, end } if start.distance(*end) < TOLERANCE => return None,
        Curve::Line { end, .. } => end.to_array().into(),
        Curve::Arc(arc) => {
            let [a, b, _] = arc.axes;
            let shape = [a as f64, arc.centre[a], arc.centre[b], arc.sweep_rad / 1000.0];
            arc.end.to_array().into_iter().chain(shape).collect()
        }
        Curve::Nurbs(nurbs) => {
            let points = nurbs.points.iter().flat_map(|point| point.to_array());
            points.chain(nurbs.knots.clone()).chain(nurbs.weights.clone()).collect()
        }
    };
    numbers.push(match motion.feed {
        Feed::Rapid => -1.0,
        Feed::MmPerS(value)
        | Feed::DegreesPerS(value)
        | Feed::AlongPath(value)
        | Feed::Seconds(value) => value,
    });
    numbers.push(match motion.join {
        Join::Blend { tolerance_mm } => tolerance_mm,
        Join::Exact => -1.0,
        Join::Stop => -2.0,
    });
    Some(numbers)
}

fn motion(path: &str, machine: &Machine) -> Result<Vec<Numbered>, Box<dyn Error>> {
    let source = Source::open(path)?;
    let steps: Result<Vec<Step>, Refusal> =
        knotfeed_gcode::steps(&source, machine, AxisVector::ZERO).collect();
    let steps = steps.map_err(|refusal| source.explain(&refusal).to_string())?;
    Ok(steps.iter().filter_map(|step| Some((step.line, numbers(step)?))).collect())
}

fn compare(program: &str, twin: &str, machine: Machine) -> Result<usize, Box<dyn Error>> {
    let ours = motion(program, &machine)?;
    let theirs = motion(twin, &Machine { program: Default::default(), ..machine })?;
    for ((line, a), (twin_line, b)) in ours.iter().zip(&theirs) {
        if a.len() != b.len() || a.iter().zip(b).any(|(a, b)| (a - b).abs() > TOLERANCE) {
            return Err(
                format!("line {line} gives {a:?}, but line {twin_line} of the twin {b:?}").into()
            );
        }
    }
    if ours.len() != theirs.len() {
        return Err(format!("{} steps, but {} in the twin", ours.len(), theirs.len()).into());
    }
    Ok(ours.len())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [program, twin, machine @ ..] = &arguments[..] else {
        return Err("usage: same_motion PROGRAM TWIN [MACHINE]".into());
    };
    let machine = machine.first().map_or_else(|| Ok(Machine::default()), Machine::load)?;
    match compare(program, twin, machine) {
        Ok(steps) => println!("same {program}: {steps} steps"),
        Err(difference) => {
            println!("DIFFERS {program}: {difference}");
            std::process::exit(1);
        }
    }
    Ok(())
}
