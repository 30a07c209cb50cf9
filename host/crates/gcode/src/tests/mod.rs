//! Programs are written on one line here, with `|` for each line end.

mod cutter;
mod dialects;
mod entry;
mod faults;
mod files;
mod flow;
mod geometry;
mod keeps_radius;
mod kept;
mod language;
mod macros;
mod questions;
mod rotary;
mod syntax;
mod typed;

use super::{Preflight, Source, preflight, steps};
use knotfeed_geometry::{AxisVector, Curve};
use knotfeed_machine::Machine;
use knotfeed_text::Severity;
use knotfeed_toolpath::{Action, Directive, Event, Feed, Message, Move, Question, Step};

const FANUC: &str = "program.dialect = 'fanuc'";
const HAAS: &str = "program.dialect = 'haas'";
const MACH3: &str = "program.dialect = 'mach3'";

/// A machine with these keys.
fn machine(keys: &str) -> Machine {
    Machine::from_toml(&format!("tolerance.blend_mm = 0.01\n{keys}")).unwrap()
}

fn source(program: &str) -> Source {
    Source::from_text("p.nc", &program.replace('|', "\n")).unwrap()
}

fn checked(keys: &str, program: &str) -> Preflight {
    preflight(&source(program), &machine(keys), AxisVector::ZERO)
}

/// Runs the program in millimetres at 10 mm/s.
fn run(keys: &str, program: &str) -> Vec<Step> {
    let steps = steps(&source(&format!("G21|F600.|{program}")), &machine(keys), AxisVector::ZERO);
    steps.collect::<Result<_, _>>().unwrap_or_else(|refusal| panic!("{program}: {refusal:?}"))
}

fn moves(keys: &str, program: &str) -> Vec<Move> {
    let motion = |step: Step| match step.action {
        Action::Move(motion) => Some(motion),
        _ => None,
    };
    run(keys, program).into_iter().filter_map(motion).collect()
}

fn number(value: f64) -> String {
    format!("{}", (value * 1e6).round() / 1e6 + 0.0)
}

fn point(point: AxisVector) -> String {
    let count = if point.rotary() == AxisVector::ZERO { 3 } else { 6 };
    point.to_array().map(number)[..count].join(",")
}

fn describe_directive(directive: Directive) -> String {
    match directive {
        Directive::Beam(beam) if beam.feed_mm_per_s.is_infinite() => "dark".into(),
        Directive::Beam(beam) => format!("lit@{}", number(beam.feed_mm_per_s)),
        Directive::AwaitSpindle { seconds } => format!("spin{seconds}"),
        Directive::Tapping(enters) => if enters { "[" } else { "]" }.into(),
        Directive::Ignore(it) => {
            let [feed, hold] = [it.feed_override, it.feed_hold].map(u8::from);
            format!("ignore:{feed}{hold}{}", if it.spindle_override { "S" } else { "" })
        }
        Directive::Line(line) => format!("line{line}"),
        other => format!("{other:?}"),
    }
}

/// A rapid is `>x,y,z` and a cut `x,y,z`. An arc adds `(centre)degrees`, a NURBS is its control
/// points after the first, and a feed other than 10 mm/s follows `@`.
fn describe(step: &Step) -> String {
    let motion = match &step.action {
        Action::Event(Event::Dwell { seconds }) => return format!("{seconds}s"),
        Action::Event(Event::Directive(directive)) => return describe_directive(*directive),
        Action::Event(event) => return event.to_string(),
        Action::Move(motion) => motion,
        Action::Tell(Message::Text(text)) => return format!("'{text}'"),
        Action::Ask(Question::Probe(probe)) => return format!("?{}", point(probe.end)),
        other => return format!("{other:?}"),
    };
    let curve = match &motion.curve {
        Curve::Line { end, .. } => point(*end),
        Curve::Arc(arc) => {
            let [a, b] = [arc.axes[0], arc.axes[1]].map(|axis| number(arc.centre[axis]));
            format!("{}({a},{b}){}", point(arc.end), number(arc.sweep_rad.to_degrees()))
        }
        Curve::Nurbs(nurbs) => {
            nurbs.points[1..].iter().map(|&control| point(control)).collect::<Vec<_>>().join("~")
        }
    };
    match motion.feed {
        Feed::Rapid => format!(">{curve}"),
        Feed::MmPerS(10.0) => curve,
        Feed::MmPerS(feed) => format!("{curve}@{}", number(feed)),
        Feed::DegreesPerS(feed) => format!("{curve}@{}deg", number(feed)),
        Feed::AlongPath(feed) => format!("{curve}@{}all", number(feed)),
        Feed::Seconds(seconds) => format!("{curve}@{seconds}s"),
    }
}

#[track_caller]
fn assert_steps(keys: &str, cases: &[(&str, &str)]) {
    for (program, wanted) in cases {
        let described: Vec<_> = run(keys, program).iter().map(describe).collect();
        assert_eq!(described.join(" "), *wanted, "{program}");
    }
}

/// The line and the message of each diagnostic of this severity.
fn said(preflight: &Preflight, severity: Severity) -> Vec<(u32, &str)> {
    let found = preflight.diagnostics.iter().filter(|found| found.severity == severity);
    found.map(|found| (found.line, found.message.as_str())).collect()
}

/// Each program has exactly one fault, on the line that ends in `!`.
#[track_caller]
fn assert_refused(keys: &str, cases: &[(&str, &str)]) {
    for (program, cause) in cases {
        let line = 2 + program.split('|').position(|line| line.ends_with('!')).unwrap_or(0) as u32;
        let text = format!("G21 F600.|{}", program.replace('!', ""));
        let preflight = checked(keys, &text);
        let errors = said(&preflight, Severity::Error);
        assert!(
            matches!(errors[..], [(at, message)] if at == line && message.contains(cause)),
            "{program}: {errors:?}"
        );
        let refusal =
            steps(&source(&text), &machine(keys), AxisVector::ZERO).last().unwrap().unwrap_err();
        assert_eq!((refusal.line, refusal.message.as_str()), errors[0]);
    }
}
