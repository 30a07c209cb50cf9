use super::*;
use knotfeed_geometry::AxisVector;
use knotfeed_toolpath::Join;

#[test]
fn words_as_they_are_typed() {
    assert_steps(
        "",
        &[
            ("G1Y0X7", "7,0,0"),
            ("n10 g 01 x - 1.5\ty+.5 z2.", "-1.5,0.5,2"),
            ("G1 X4 (slot (left) Y9) Z1 ; Y8", "4,0,1"),
            ("G1 X4 (one ( too many)", "4,0,0"),
            ("G1\u{A0}X1\u{FEFF}|\x1A", "1,0,0"),
            ("G1 X1.00000000000000000000001", "1,0,0"),
            ("%|O12 (PART)|G1 X1;|%|G1 X2", "1,0,0"),
            ("$H|?|G1 X1|M3 $0", "1,0,0 M3 M5"),
            ("G1 X1|X1|G91 X0|/X1", "1,0,0 2,0,0"),
            ("G1 X1|M30|X2 nonsense", "1,0,0 M30"),
            ("G0 X1 A0|G28 A0", ">1,0,0"),
        ],
    );
    assert_steps(
        "program.block_delete = true",
        &[("/G0 X1|N5 /G0 X2|/2 G0 X3|/N1 1|G0 Y1", ">0,1,0")],
    );
}

#[test]
fn numbers_are_rounded_correctly() {
    use rand::{Rng, SeedableRng};
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for _ in 0..2000 {
        let text = format!("{:.*}", random.random_range(0..18), random.random_range(1.0..9999.0));
        let Curve::Line { end, .. } = moves("", &format!("G0 X{text}"))[0].curve else { panic!() };
        assert_eq!(end.x(), text.parse::<f64>().unwrap());
    }
}

#[test]
fn units_feeds_and_distances() {
    assert_steps(
        "",
        &[
            ("G20|G1 X1|F60 X2|G71 X1", "25.4,0,0 50.8,0,0@25.4 1,0,0@25.4"),
            ("G70 G1 X1 F60", "25.4,0,0@1"),
            ("G91 G1 X1|Y2|G90 X0", "1,0,0 1,2,0 0,2,0"),
            ("G93 G1 X1 F30|G0 X0|G94 G1 X1 F60", "1,0,0@2s >0,0,0 1,0,0@1"),
            ("G1 @2 ^90|^180|G91 @1|^90", "0,2,0 -2,0,0 -3,0,0 0,-3,0"),
            ("G4 P0.5 G1 X1|G4 P2", "0.5s 1,0,0 2s"),
        ],
    );
    assert_steps("program.dialect = 'grbl'", &[("X1|G20 G1 X1 F60", ">1,0,0 25.4,0,0@25.4")]);
}

#[test]
fn path_modes() {
    let joins = |keys, program| moves(keys, program).iter().map(|m| m.join).collect::<Vec<_>>();
    let blend = |tolerance_mm| Join::Blend { tolerance_mm };
    assert_eq!(
        joins("", "G1 X1|G61 X2|G61.1 X3|G64 P0.5 Q1 X4|G9 X5|X6|G64 P0 X7|G20 G64 P1 X8|G64 X9"),
        [
            blend(0.01),
            Join::Exact,
            Join::Stop,
            blend(0.5),
            Join::Stop,
            blend(0.5),
            Join::Exact,
            blend(25.4),
            blend(0.01)
        ]
    );
    assert_eq!(joins(FANUC, "G61 G1 X1."), [Join::Stop]);
    assert_eq!(joins("", "G81 Z-1 R0|G0 X1"), [Join::Exact, Join::Exact, blend(0.01)]);
}

#[test]
fn events_come_in_their_order() {
    assert_steps(
        "program.ignore_m = [62]",
        &[
            ("M1 G1 X1 M8 M3 M6 T2 S9", "S9 T2 M6 M3 M8 1,0,0 M1 M5 M9"),
            ("M4|M6|M7|M2", "M4 M5 M6 M7 M9 M2"),
            ("M62 P1|M48|M61 Q3|G0 X#5400", "M62 M48 M61 >3,0,0"),
            ("M70|G20 G91 M3|M72|G0 X1|X1", "M3 M5 >1,0,0"),
        ],
    );
    let stops = |step: &Step| matches!(step.action, Action::Event(event) if event.needs_rest());
    let raster = run("", "M3|G1 X1 S1|M3 X2 S2|X3 S3|M5");
    assert_eq!(raster.iter().filter(|step| stops(step)).count(), 2);
}

#[test]
fn offsets() {
    let keys = "[offsets]\ng55 = [10, 20, 30]\ng59_3 = [0, 0, 1]\ng28 = [1, 2, 3]\n\
                [tools]\n1.length_mm = 5\n2 = { length_mm = 7, radius_mm = 3 }";
    assert_steps(
        keys,
        &[
            ("G55 G0 X1|G53 Y1|Z1|G59.3 Z0", ">11,0,0 >11,1,0 >11,1,31 >11,1,1"),
            (
                "T1 M6 G43|G0 Z1|G43 H2 Z1|G43.2 H1|Z1|G49|X1|Z1",
                "T1 M6 >0,0,6 >0,0,8 >0,0,13 >1,0,13 >1,0,1",
            ),
            ("G43.1 Z2|G0 Z0|G41 D1 X1|G40", ">0,0,2 >1,0,2"),
            (
                "G0 X5|G92 X1|X2|G92.2|X2|G92.3|X3|G92.1|G92.3|X3",
                ">5,0,0 >6,0,0 >2,0,0 >7,0,0 >3,0,0",
            ),
            ("G52 X2|G0 X0|G52 X0|X1", ">2,0,0 >1,0,0"),
            ("G10 L2 P0 X3|G0 X0|G10 L20 P2 X1|G55 X0", ">3,0,0 >2,0,0"),
            (
                "G10 L2 P1 X10 R90|G0 X1 Y0|Y2|G91 X1|G3 Y2 J1",
                ">10,1,0 >8,1,0 >8,2,0 6,2,0(7,2)180",
            ),
            (
                "G10 L1 P1 Z9|G43 H1 G0 Z0|G10 L10 P2 Z4|G43 H2 Z0|G10 L11 P1 Z1|G43 H1 Z0",
                ">0,0,9 >0,0,5 >0,0,3",
            ),
            ("G28|G0 X9|G0 G91 G28 Z4|G30", ">1,2,3 >9,2,3 >9,2,7 >9,2,3 >0,0,0"),
            ("G0 X4|G30.1|X0|G30|#5161=8|G28 X4", ">4,0,0 >0,0,0 >4,0,0 >8,0,0"),
            ("G55|G0 X#5241 Y#<_y> Z#5220", ">20,0,32"),
        ],
    );
    assert_refused(
        keys,
        &[
            ("T3", "tool 3 is not in the tool table"),
            ("G43 H3", "tool 3 is not in the tool table"),
            ("T2 M6|G42 G1 X1!|X2", "radius of 3.000 mm"),
        ],
    );
}

#[test]
fn drilling_cycles() {
    assert_steps(
        "",
        &[
            (
                "G0 Z5|G81 X1 Z-1 R2|G98 X2",
                ">0,0,5 >1,0,5 >1,0,2 1,0,-1 >1,0,2 >2,0,5 >2,0,2 2,0,-1 >2,0,5",
            ),
            ("G91 G82 X1 Z-2 R1 P3 L2", ">0,0,1 >1,0,1 1,0,-1 3s >1,0,1 >2,0,1 2,0,-1 3s >2,0,1"),
            (
                "G83 Z-0.9 R0 Q0.3",
                "0,0,-0.3 >0,0,0 >0,0,-0.046 0,0,-0.6 >0,0,0 >0,0,-0.346 0,0,-0.9 >0,0,0",
            ),
            ("G73 Z-3 R0 Q2", "0,0,-2 >0,0,-1.746 0,0,-3 >0,0,0"),
            ("M3 G84 Z-3 R0", "M3 [ 0,0,-3 M4 0,0,0 ] M3 M5"),
            ("M4 G74 Z-3 R0 P1", "M4 [ 0,0,-3 M3 1s 0,0,0 ] M4 M5"),
            ("G98 G85 Z-3 R-1", ">0,0,-1 0,0,-3 0,0,-1 >0,0,0"),
            ("M3 G86 Z-3 R0 P1", "M3 0,0,-3 1s M5 >0,0,0 M3 M5"),
            ("G18 G89 Z1 Y-3 R0 P1", ">0,0,1 0,-3,1 1s 0,0,1"),
        ],
    );
}

#[test]
fn the_program_switches_the_override_and_the_hold_before_its_move() {
    assert_steps(
        "",
        &[
            ("G1 X1 M49|M49|M48 X2", "M49 ignore:10S 1,0,0 M49 M48 ignore:00 2,0,0"),
            ("M50 P0|M53 P0|M50 P1|M53", "M50 ignore:10 M53 ignore:11 M50 ignore:01 M53 ignore:00"),
            ("M51 P0|M52 P0|M50|M51", "M51 ignore:00S M52 M50 M51 ignore:00"),
            ("M70|M49|M72", "M49 ignore:10S ignore:00"),
        ],
    );
}

#[test]
fn the_first_cut_waits_for_a_spindle_that_has_started() {
    let keys = "spindle.spin_up_s = 2";
    assert_steps(
        keys,
        &[
            ("M3|G0 X1|G1 X2|M3 X3", "M3 >1,0,0 spin2 2,0,0 M3 3,0,0 M5"),
            ("M3 S5 G1 X1|S9 X2|M4 X3", "S5 M3 spin2 1,0,0 S9 2,0,0 M4 spin2 3,0,0 M5"),
            ("M3 S0 G1 X1|S9 X2", "S0 M3 spin2 1,0,0 S9 spin2 2,0,0 M5"),
            ("M3|M5|S9 G1 X1", "M3 M5 S9 1,0,0"),
            (
                "M3 G84 Z-3 R0|X1",
                "M3 spin2 [ 0,0,-3 M4 0,0,0 ] M3 >1,0,0 spin2 [ 1,0,-3 M4 1,0,0 ] M3 M5",
            ),
        ],
    );
    assert_steps(&format!("{keys}\nspindle.burns = true"), &[("M3 G1 X1", "M3 1,0,0 M5")]);
}

#[test]
fn a_laser_is_lit_only_in_a_cutting_mode() {
    assert_steps(
        "spindle.laser = true",
        &[
            ("M3 G4 P1|G1|G4 P2|G0 G4 P3", "dark M3 1s lit@1 2s dark 3s M5"),
            ("G1 X1|X2|X3 F300|G28|G4 P1", "dark lit@10 1,0,0 2,0,0 lit@5 3,0,0@5 dark >0,0,0 1s"),
            ("G93 G1 X3 F30", "dark lit@1.5 3,0,0@2s"),
            ("G1 X1|G81 Z-1 R0", "dark lit@10 1,0,0 dark 1,0,-1 >1,0,0"),
        ],
    );
}

#[test]
fn the_fanuc_dialect() {
    assert_steps(
        FANUC,
        &[
            ("X1500|Y1.5|Z[2]|G20 X10000", ">1.5,0,0 >1.5,1.5,0 >1.5,1.5,2 >25.4,1.5,2"),
            ("G4 P500|G4 P2.|G4 X1.5|G4 U250", "0.5s 2s 1.5s 0.25s"),
            ("G20 G1 X1. F60", "25.4,0,0@25.4"),
            ("G1 X1.|G81 Z-1. R0|G80|X2.", "1,0,0 1,0,-1 >1,0,0 2,0,0"),
            (
                "G0 G82 Z-1. R0 P100 K0|G91 X1. K2",
                ">1,0,0 1,0,-1 0.1s >1,0,0 >2,0,0 2,0,-1 0.1s >2,0,0",
            ),
            ("M3|Z1. M5; now stop", "M3 >0,0,1 M5"),
            ("G05.1 Q1 X0 Y0|G187 P3|G43 H1 D1 Z1.|H2|G69 G15 G40.1", ">0,0,1"),
            ("G92 X1.|G52 X5.|X0|G91 G10 L2 P1 X1.|G90 X0", ">4,0,0 >5,0,0"),
            ("XFIX[-1.5] YATAN[-1]/[0]", ">-1,270,0"),
            ("M98 P20007|M30|O7|G91 X1.|M99", ">1,0,0 >2,0,0 M30"),
        ],
    );
    assert_refused(
        FANUC,
        &[
            ("X1.; Y2.;", "could be a block or a comment"),
            ("G10 L50", "only L2"),
            ("G73 Z-5. R0 Q1. K2.", "uses K"),
            ("G4 P1 X1.", "cannot share"),
        ],
    );
}

#[test]
fn each_doubt_is_one_warning() {
    for (keys, program, line, cause) in [
        ("", "G0 X0|X1|X2|M2", 2, "millimetres are taken"),
        ("program.units = 'inch'", "G0 X1|M2", 1, "inches are taken"),
        ("", "G21|G0 X1", 2, "without M2"),
        ("", "%|G21|%||G0 X1", 5, "does not run"),
        ("", "$I|?|$$|M2", 1, "Grbl"),
        ("", "/M8|/M9|M2", 1, "block delete is off"),
        ("", "%|O1001|M30|%", 2, "looks like a Fanuc"),
        ("", "G21;|M2;", 1, "looks like a Fanuc"),
        ("", "G21 G0 Z50|X12500|M2", 2, "looks like a Fanuc"),
        ("", "G21; G0 X1;|M2", 1, "Fanuc end of block"),
        ("", "G4 P2|G4 P500|M2", 2, "looks like milliseconds"),
        ("", "G20 F6|M2", 1, "in the old units"),
        (FANUC, "G21 X0|X5|M2", 2, "no decimal point"),
        ("", "G21 G0 A0|M2", 1, "this machine lacks"),
        ("", "G21 F9 G2 X4.02 I2|M2", 1, "spiral"),
        ("", "G21 F9 G5.2|X1 Y1 F5|X2|G5.3|M2", 2, "lowest"),
        ("", "G21 F9 G81 Z-1 R0|G91 X1|M2", 2, "read anew"),
        ("", "G96 M3 S200|M2", 1, "surface speed"),
        ("", "M49|M52 P0|M52|M2", 3, "adaptive feed"),
        ("axis.z.velocity = 5", "G21 M3|G84 Z-1 R0 F300|Z-2 F301|M2", 3, "pitch"),
    ] {
        let preflight = checked(keys, program);
        let warnings = said(&preflight, Severity::Warning);
        assert!(preflight.passed(), "{program}");
        assert!(
            matches!(warnings[..], [(at, message)] if at == line && message.contains(cause)),
            "{program}: {warnings:?}"
        );
    }
    assert_eq!(checked("", "%|G21|G0 X1.5 ; X is across|X2000|;|%").diagnostics, []);
}

#[test]
fn a_long_program_is_read_again_from_its_copy() {
    let text =
        format!("G21 G91\r\n{}M2", "G0 X0.001 (a comment that takes up room)\r\n".repeat(120_000));
    let (long, machine) = (source(&text), Machine::default());
    let [first, second] = [(); 2].map(|()| steps(&long, &machine, AxisVector::splat(1.0)));
    assert_eq!(first.zip(second).filter(|(a, b)| a.is_ok() && a == b).count(), 120_001);
    assert_eq!(long.hash(), source(&text.replace('\r', "")).hash());
    assert_ne!(long.hash(), source(&text.replace("M2", "M30")).hash());
}
