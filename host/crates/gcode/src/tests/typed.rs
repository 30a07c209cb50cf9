//! Lines that come one at a time.

use super::{FANUC, describe, machine, point, run};
use crate::{Executed, LineFault, LineInterpreter};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Dialect, KeptState};
use knotfeed_toolpath::{Outputs, Spindle, Step};

const LASER: &str = "spindle.laser = true";
const AT_START: &str = "G0 G54 G17 G21 G90 G94 M5 M9 T0 F0 S0";

struct Console(LineInterpreter, Dialect);

impl Console {
    fn new(keys: &str, dialect: Dialect) -> Self {
        Self(LineInterpreter::new(&machine(keys), &KeptState::default(), AxisVector::ZERO), dialect)
    }

    fn grbl(keys: &str) -> Self {
        Self::new(keys, Dialect::Grbl)
    }

    #[track_caller]
    fn line(&mut self, text: &str) -> Executed {
        let result = self.0.with_line(text.as_bytes(), 7, self.1);
        let (next, executed) = result.unwrap_or_else(|fault| panic!("{text}: {fault}"));
        self.0 = next;
        executed
    }

    #[track_caller]
    fn steps(&mut self, lines: &str) -> String {
        described(&lines.split('|').flat_map(|text| self.line(text).steps).collect::<Vec<_>>())
    }

    #[track_caller]
    fn fault(&self, text: &str) -> LineFault {
        self.0.with_line(text.as_bytes(), 7, self.1).err().unwrap_or_else(|| panic!("{text}"))
    }
}

fn described(steps: &[Step]) -> String {
    steps.iter().map(describe).collect::<Vec<_>>().join(" ")
}

#[test]
fn lines_give_the_steps_that_a_file_gives() {
    let lines = "#<a>=2|S900 M3 M8|G0 X1|G1 Y#<a>|%|(note)||G91 X1|G90 G2 X4 R1|G55 G92 X0|\
                 G5.2 P1 L3|X5 Y5 P0.7|X10 Y0|G5.3|G83 X1 Z-2 R1 Q1|X2|G80 G20|G0 Z1|M2";
    let keys = "spindle.spin_up_s = 2\noffsets.g55 = [1, 2, 3]";
    let mut console = Console::new(keys, Dialect::LinuxCnc);
    let from_file = run(keys, &lines.replace("|%", ""));
    assert_eq!(console.steps(&format!("G21 F600.|{lines}")), described(&from_file));
    assert!(console.line("G0 X0\r\n").steps.iter().all(|step| step.line == 7));
}

#[test]
fn each_fault_has_grbls_number_and_changes_nothing() {
    let mut console = Console::grbl("");
    for (text, number) in [
        ("10", 1),
        ("G0 X", 2),
        ("G0 X1.2.3", 2),
        ("$H", 3),
        ("G1 X1 F-5", 4),
        ("G38.2 F10", 26),
        ("M123", 20),
        ("o1 call", 20),
        ("M98 P1", 20),
        ("G0 X1\nG0 X2", 20),
        ("G90 G91", 21),
        ("M3 M5", 21),
        ("G20 G91 M3 S5 G1 X1", 22),
        ("G93 G1 X1", 22),
        ("M3.5", 23),
        ("G0 G1 X1", 24),
        ("G0 G92 X1", 24),
        ("X1 X2", 25),
        ("G92", 26),
        ("G4", 28),
        ("G10 L2 X1", 28),
        ("G10 L2 P12 X1", 29),
        ("G53 G2 X1 I1 F1", 30),
        ("G80 X1", 31),
        ("G2 X9 I1 F1", 33),
        ("G2 X9 R1 F1", 34),
        ("G2 X9 F1", 35),
        ("G10 L2 P1 X5 Q1", 36),
        ("T999999999", 38),
        (&"X".repeat(5000), 11),
    ] {
        let fault = console.fault(text);
        assert_eq!((fault.grbl_error, fault.is_overtravel), (number, false), "{text}: {fault}");
        assert!(!fault.message.contains(char::is_control), "{fault}");
    }
    assert_eq!(
        (console.0.modal_words().as_str(), console.0.kept()),
        (AT_START, KeptState::default())
    );
    assert_eq!(console.steps("X1"), ">1,0,0");
}

#[test]
fn the_travel_binds_the_whole_of_a_move() {
    let mut console = Console::grbl("axis.y.travel = [-1, 4]");
    let fault = console.fault("G2 X10 I5 F60");
    assert!(fault.is_overtravel && fault.message.contains("Y reaches 5.0000"), "{fault}");
    let extent = console.line("G2 X8 I4 F60").extent.unwrap();
    assert_eq!([point(extent.min), point(extent.max)], ["0,0,0", "8,4,0"]);
}

#[test]
fn each_line_has_its_own_dialect() {
    let mut console = Console::new("", Dialect::LinuxCnc);
    console.line("G21");
    assert!(console.fault("X1").message.contains("no G0"));
    console.line("G91");
    assert!(console.fault("G53 G0 Z1").message.contains("G91"));
    console.1 = Dialect::Grbl;
    assert_eq!(console.steps("X1|X1|G53 X5"), ">1,0,0 >2,0,0 >5,0,0");
}

#[test]
fn a_line_says_what_kind_it_is() {
    let mut console = Console::grbl("");
    let mut kind = |text| {
        let it = console.line(text);
        [it.is_in_machine_coordinates, it.changes_kept, it.ends_program, it.dwells].map(u8::from)
    };
    assert_eq!(["G53 X1", "G28", "G30 Z0"].map(&mut kind), [[1, 0, 0, 0]; 3]);
    assert_eq!(["G92 X1", "G28.1", "T1 M6", "G10 L2 P1 X0"].map(&mut kind), [[0, 1, 0, 0]; 4]);
    assert_eq!(["G92 X1", "G55", "G43.1 Z1", "#100=1", "X5"].map(&mut kind), [[0; 4]; 5]);
    assert_eq!(["M30", "G4 P0"].map(&mut kind), [[0, 0, 1, 0], [0, 0, 0, 1]]);
}

#[test]
fn the_end_of_a_program_and_a_reset_set_the_modes_back() {
    let mut console = Console::grbl("offsets.g55 = [1, 0, 0]");
    console.steps("G92 Y-2|G43.1 Z3|G55 G18 G20 G91 G1 F10 S1200.5 M4 M7 M8 T3 M49");
    assert_eq!(console.0.modal_words(), "G1 G55 G18 G20 G91 G94 M4 M7 M8 T3 F254 S1200.5");
    assert_eq!(point(console.0.work_offset()), "1,2,3");
    assert_eq!(described(&console.0.directives()), "ignore:10S");
    assert_eq!(console.steps("M2"), "M5 M9 M2 ignore:00");
    assert_eq!(console.0.modal_words(), "G1 G54 G17 G20 G90 G94 M5 M9 T3 F254 S1200.5");
    assert_eq!(point(console.0.work_offset()), "0,2,3");
    console.steps("M3 G81 X1 Z-1 R0");
    assert!(console.0.modal_words().starts_with("G80 "));
    let position = console.0.position();
    console.0.reset();
    assert_eq!((console.0.modal_words().as_str(), console.0.position()), (AT_START, position));
    assert_eq!(point(console.0.work_offset()), "0,2,0");
}

#[test]
fn cleared_offsets_are_the_machine_files() {
    let mut console = Console::grbl("offsets.g55 = [1, 0, 0]");
    console.steps("G10 L2 P2 X9 R30|X4|G28.1|G92 X0|G10 L1 P5 Z40|T5 M6|G43");
    let offsets = console.0.offsets();
    assert_eq!([offsets.work[1], offsets.g28, offsets.g92].map(point), ["9,0,0", "4,0,0", "4,0,0"]);
    console.0.clear_offsets();
    let offsets = console.0.offsets();
    assert_eq!([offsets.work[1], offsets.g28, offsets.g92].map(point), ["1,0,0", "0,0,0", "0,0,0"]);
    let kept = console.0.kept();
    assert_eq!((offsets.tool_length_mm, kept.loaded_tool, kept.tools.len()), (40.0, 5, 1));
    assert_eq!((kept.work, kept.rotation_deg), ([None; 9], [0.0; 9]));
}

#[test]
fn a_tool_is_measured_with_no_table_and_on_a_fanuc() {
    let mut console = Console::new(FANUC, Dialect::Fanuc);
    console.steps("G0 Z30.|G10 L10 P2 Z5.|G43 H2");
    assert_eq!(console.0.offsets().tool_length_mm, 25.0);
    assert!(console.fault("G10 L10 P2 Z1. R25.").message.contains("only L2"));
}

#[test]
fn a_planner_may_start_at_any_line_of_a_laser() {
    let mut console = Console::grbl(LASER);
    assert_eq!(console.steps("M4 S10|G1 X1 F600"), "dark S10 M4 lit@10 1,0,0");
    assert_eq!(described(&console.0.directives()), "dark");
    assert_eq!(console.steps("X2 S20"), "lit@10 S20 2,0,0");
    assert_eq!(console.steps("G4 P1|G90"), "lit@10 1s");
    assert_eq!(console.steps("G0 X3|X4"), "dark >3,0,0 >4,0,0");
}

#[test]
fn a_cut_waits_for_a_spindle_that_the_operator_started() {
    let mut console = Console::grbl("spindle.spin_up_s = 2");
    console.0.set_outputs(Outputs {
        speed: 9.0,
        spindle: Spindle::Clockwise,
        ..Outputs::default()
    });
    assert_eq!(console.steps("G1 X1 F600"), "spin2 1,0,0");
}

#[test]
fn a_curve_is_given_up_when_the_tool_leaves_its_start() {
    let mut console = Console::grbl("");
    console.steps("F600|G5.2 P1|X5 Y5");
    assert!(console.fault("M2").message.contains("within a curve"));
    console.0.set_position(AxisVector::X);
    assert!(console.fault("X10 Y0").message.contains("no G0"));
    assert_eq!(console.steps("G1 X2"), "2,0,0");
}

#[test]
fn the_work_of_a_line_and_all_that_lines_leave_are_bounded() {
    let mut console = Console::grbl("");
    console.line("F600 M3");
    for text in ["G83 Z-10 R0 Q0.001", "G91 G84 X1 Z-1 R0 L20000"] {
        assert!(console.fault(text).message.contains("limit of 10000"), "{text}");
    }
    let mut fill = |most: u32, line: fn(u32) -> String| {
        (1..=most).for_each(|count| drop(console.line(&line(count))));
        assert!(console.fault(&line(most + 1)).message.contains("limit"), "{}", line(0));
    };
    fill(1000, |count| format!("#<n{count}>=1"));
    fill(1000, |count| format!("G10 L1 P{count} Z1"));
    fill(4999, |count| format!("{}X{count} Y1 P1", if count == 1 { "G5.2 " } else { "" }));
}

#[test]
fn a_jog_has_its_own_feed_and_modes() {
    let mut console = Console::grbl("offsets.g54 = [0, 2, 0]");
    let jog = |console: &Console, text: &str| {
        let jog = console.0.jog(text.as_bytes(), AxisVector::from_xyz(10.0, 0.0, 1.0));
        jog.map(|it| (point(it.target), it.rate, it.is_incremental)).map_err(|it| it.grbl_error)
    };
    assert_eq!(jog(&console, "X3 Y-1.5 F600"), Ok(("3,0.5,1".into(), 10.0, false)));
    assert_eq!(jog(&console, "N5 g91g20x0.5f60 (c)"), Ok(("22.7,0,1".into(), 25.4, true)));
    console.steps("G91 G93");
    assert_eq!(jog(&console, "Y5 F60"), Ok(("10,5,1".into(), 1.0, true)));
    assert_eq!(jog(&console, "G53 Y5 F60"), Ok(("10,5,1".into(), 1.0, false)));
    for (text, number) in [
        ("X1", 22),
        ("X1 F0", 22),
        ("F60", 26),
        ("G1 X1 F60", 16),
        ("X1 F60 M3", 16),
        ("X1 F60 S5", 16),
        ("X1 F60 #1=2", 16),
        ("X1 F60 I1", 36),
        ("X999999 F60", 15),
    ] {
        assert_eq!(jog(&console, text), Err(number), "{text}");
    }
}
