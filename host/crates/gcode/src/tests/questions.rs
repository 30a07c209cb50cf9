use super::*;
use crate::{LineInterpreter, ProgramReader, read};
use knotfeed_machine::{Dialect, KeptState};
use knotfeed_toolpath::{Answer, InputWait, Until};

const TRAVEL: &str = "axis.x.travel = [-100, 100]\naxis.z.travel = [-50, 10]";
const SETTER: &str = "axis.z.travel = [-50, 10]\ntool_setter.at = [0, 0, -40]";

fn trip(z: f64) -> Answer {
    Answer::Probe { tripped_at: Some(AxisVector::Z * z), position: AxisVector::Z * (z - 0.25) }
}

/// The steps, with these answers in turn.
fn answered(keys: &str, program: &str, answers: &[Answer]) -> String {
    let mut reading =
        read(&source(&format!("G21 F600.|{program}")), &machine(keys), AxisVector::ZERO);
    let (mut answers, mut described) = (answers.iter(), Vec::new());
    loop {
        described
            .extend(reading.by_ref().map(|it| it.map_or_else(|it| it.message, |it| describe(&it))));
        let Some(&answer) = answers.next() else { return described.join(" ") };
        reading.answer(answer);
    }
}

#[test]
fn a_probe_gives_its_result_in_work_coordinates() {
    let program = "G10 L2 P1 Z-10|G38.2 Z-20 M8|G91 G0 Z1|G90 X#5063 Y#5070";
    assert_eq!(answered("", program, &[]), "M8 ?0,0,-30");
    assert_eq!(answered("", program, &[trip(-12.0)]), "M8 ?0,0,-30 >0,0,-11.25 >-2,1,-11.25 M9");
    let miss = Answer::Probe { tripped_at: None, position: AxisVector::Z * -25.4 };
    assert_eq!(
        answered("", "G20 G38.3 Z-1|G21 G0 X#5063 Y#5070", &[miss]),
        "?0,0,-25.4 >-1,0,-25.4"
    );
    assert_eq!(answered("", "G38.2 Z-9 M2|G0 X1", &[trip(-1.0)]), "?0,0,-9 M2");
    let preset = "#5070=2 #5061=3|G0 X#5070 Y#5061|G38.2 Z-9|G0 Z#5061";
    assert_eq!(answered("", preset, &[trip(-1.0)]), ">1,3,0 ?1,3,-9 >0,0,0");
    assert_eq!(answered(FANUC, "G0|G31 Z-9.|X#5063", &[trip(-1.0)]), "?0,0,-9 >-1,0,-1.25");
    let beyond = answered(TRAVEL, "G38.2 Z-9|G0 Z[#5063 + 12]|X1", &[trip(-1.0)]);
    assert!(beyond.ends_with("beyond the travel that ends at 10 mm"), "{beyond}");
}

#[test]
fn each_probing_code_has_its_sense() {
    for (code, wanted) in [
        ("38.2", (true, true)),
        ("38.3", (true, false)),
        ("38.4", (false, true)),
        ("38.5", (false, false)),
        ("31", (true, false)),
    ] {
        let mut reading =
            read(&source(&format!("G21 G{code} X1 F60")), &machine(""), AxisVector::ZERO);
        let Action::Ask(Question::Probe(probe)) = reading.next().unwrap().unwrap().action else {
            panic!("{code}")
        };
        assert_eq!(
            ((probe.is_towards, probe.miss_is_fault), probe.feed),
            (wanted, Feed::MmPerS(1.0))
        );
    }
    assert_refused(
        "",
        &[
            ("G38.2", "names no axis"),
            ("G38.2 X0", "ends where it starts"),
            ("F0|G38.2 X1!", "no feed"),
            ("(PROBEOPEN ../a)", "no plain file"),
            ("M62 P4", "limit of 3"),
            ("M66 P0 L3", "no time"),
        ],
    );
}

#[test]
fn a_measured_tool_is_in_force() {
    let changed = Answer::ToolChanged { length_mm: 7.0, position: AxisVector::Z * 10.0 };
    let steps = answered(SETTER, "M3|T2 M6 G0 Z-10|G49|G43 Z-20", &[changed]);
    assert!(
        steps.starts_with("M3 T2 Ask(ChangeTool(") && steps.ends_with(") >0,0,-3 >0,0,-13 M5"),
        "{steps}"
    );
}

#[test]
fn outputs_inputs_and_messages() {
    assert_steps(
        "",
        &[
            ("M62 P1|M64 P2|M8|G1 X1|M63 P1|M9", "M62 P2 M8 M62 P1 1,0,0 M9"),
            (
                "#<a>=2|(MSG, at #<a>)|G0 X1 (debug, at #<a> #<b>)|(probe open side)",
                "'at #<a>' 'at 2.000000 ######' >1,0,0",
            ),
        ],
    );
    let wait = Question::Input(InputWait { input: 1, until: Until::High, timeout_s: 2.0 });
    let steps = answered("", "M66 P1 L3 Q2|G0 X#5399", &[Answer::Input(None)]);
    assert_eq!(steps, format!("{:?} >-1,0,0", Action::Ask(wait)));
    let keys = "program.m_codes.20 = { input = 2, on = true, timeout_s = 3 }";
    assert!(
        answered(keys, "M20|G0 X1", &[Answer::Input(None)]).ends_with("3 s for input 2 in vain")
    );
}

#[test]
fn the_check_finds_what_no_answer_would_mend() {
    for (program, lines) in [
        ("G38.2 Z-40|G0 Z[#5063 - 90]|X200|Z0|Z20", vec![4, 6]),
        ("G38.2 Z-60", vec![2]),
        ("G38.2 Z-40|G10 L20 P1 Z0|G1 Z-90|X200|G53 G0 Z20", vec![5, 6]),
        ("#2=200|G38.2 Z-40|#1=#5063|G0 X[#1 * 50]|X0|X#2", vec![7]),
        ("G38.3 Z-40|o1 if [#5070]|G0 X1|o1 else|G0 X1 0|o1 endif|M999", vec![6, 8]),
        ("G38.2 Z-40|o1 if [ABS[#5063 + 9] GT 0.1]|(abort, no stock)|o1 endif|G0 X200", vec![6]),
        ("o1 do|M66 P0|o1 while [#5399]|G0 X200", vec![5]),
        ("G38.2 X40|G2 X0 Y0 I-10|G0 X[1 / [#5061 - #5061]]", vec![]),
        ("G38.2 Z-40|(abort, always)", vec![3]),
    ] {
        let found = checked(TRAVEL, &format!("G21 F600|{program}|M2"));
        let errors: Vec<_> = said(&found, Severity::Error).iter().map(|it| it.0).collect();
        assert_eq!((errors, found.complete), (lines, true), "{program}");
    }
    let found = checked(TRAVEL, "G21 F60|M64 P0|G38.2 Z-9|G0 Z[#5063 + 1]|M2");
    assert_eq!((found.first_question, found.probes, found.uses_pins), (Some(3), Some(3), Some(2)));
    assert!(matches!(&found.unjudged[..], [only] if only.starts_with("from line 4 on, Z")));
}

#[test]
fn a_typed_line_goes_on_after_its_answer() {
    let start = LineInterpreter::new(&machine(""), &KeptState::default(), AxisVector::ZERO);
    let line =
        |from: &LineInterpreter, text: &str| from.with_line(text.as_bytes(), 1, Dialect::Grbl);
    assert!(line(&start, "G38.2 Z-9 F60 I1").is_err());
    let (mut asking, executed) = line(&start, "G38.2 Z-9 F60 M2").unwrap();
    assert_eq!((describe(&executed.steps[0]).as_str(), executed.ends_program), ("?0,0,-9", false));
    let (after, executed) = asking.with_answer(trip(-2.0)).unwrap();
    assert!(executed.ends_program && after.position().z() == -2.25);
    assert_eq!(describe(&line(&after, "G0 X#5063").unwrap().1.steps[0]), ">-2,0,-2.25");
    asking.abandon(AxisVector::Z * -9.0);
    assert_eq!(describe(&line(&asking, "G0 X1").unwrap().1.steps[0]), ">1,0,-9");

    let text = source("G21 F60|G38.2 Z-9|G0 X#5063|M2");
    let (mut reader, mut typed) = (ProgramReader::open(&text, &machine(""), &start).0, start);
    for _ in 0..3 {
        typed = reader.read(&typed).unwrap().0;
    }
    typed = reader.answer(&typed, trip(-3.0)).unwrap().0;
    assert_eq!(describe(&reader.read(&typed).unwrap().1.steps[0]), ">-3,0,-3.25");
}

#[test]
fn no_program_starts_after_a_result_that_it_needs() {
    let refusal = |program: &str| {
        let source = source(&format!("G21 F60|G0 X0 Y0 Z0|G38.2 Z-9|{program}|M2")).starting_at(5);
        preflight(&source, &machine(""), AxisVector::ZERO)
            .first_error()
            .map(|it| it.message.clone())
    };
    assert_eq!(refusal("G0 Z1|X1"), None);
    assert!(refusal("G10 L20 P1 Z0|G0 Z1").unwrap().contains("probes"));
    let after_change = |keys: &str| {
        let source = source("G21 F60|T2 M6|G0 X0 Y0 Z0|X1|M2").starting_at(4);
        let mut machine = machine(&format!("{SETTER}\n{keys}"));
        machine.kept.loaded_tool = 2;
        preflight(&source, &machine, AxisVector::ZERO).passed()
    };
    assert!(after_change("tools.2.length_mm = 5") && !after_change(""));
    assert!(refusal("G0 Z1|X#5063").unwrap().contains("passed over"));
}
