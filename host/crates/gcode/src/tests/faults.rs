use super::*;

#[test]
fn what_could_be_misread_is_refused() {
    assert_refused(
        "",
        &[
            ("G1 X2E1", "uses E"),
            ("G0 X30 25", "space between digits"),
            ("G0 X30. 25", "space between digits"),
            ("G0 X1.2.3", "two decimal points"),
            ("G1 X1,5", "comma"),
            ("G1 X\u{2212}1", "U+2212"),
            ("G1 Y", "Y has no number"),
            ("G1 X1 X2", "twice"),
            ("G1 X1O", "O has no number"),
            ("G0 G1 X1", "cannot share"),
            ("M3 M5", "cannot share"),
            ("G1 G92 X1", "cannot share"),
            ("G1 X1 I5", "uses I"),
            ("G1 X1 (open", "not closed"),
            ("G1 X1 (a (b) Y2", "not closed"),
            ("X1", "no G0, G1"),
            ("G0 X1|G80|X2!", "no G0, G1"),
            ("F0|G1 X1!|X2|G2 X4 I1", "no feed"),
            ("G93 G1 X1 F1|X2!", "its own F"),
            ("G93|G94 G1 X1!", "no feed"),
            ("G4 X2.", "G4 has no P"),
            ("G91 G53 G0 X1", "under G91"),
            ("G0 X1|G28.1 Z0.5!", "no further words"),
            ("G50 S2000", "no further words"),
            ("G1 @1", "at the origin"),
            ("S-1", "negative"),
            ("T1.5", "whole number"),
            ("G81 X1 Z-1", "both R and Z"),
            ("G81 Z1 R0", "R is below"),
            ("G83 Z-1 R0", "positive Q"),
            ("G84 Z-1 R0", "spindle"),
            ("%wait", "follows this `%`"),
        ],
    );
    assert_eq!(
        said(&checked("", "(nothing)"), Severity::Error),
        [(1, "nothing in this file would run")]
    );
}

#[test]
fn what_is_not_done_is_refused_by_name() {
    assert_refused(
        "",
        &[
            ("G1 X2 A90", "rotary axis A"),
            ("G33 Z-1 K1", "synchronised with the spindle"),
            ("M29 S100", "rigid tapping"),
            ("G71 P1 Q2", "lathe"),
            ("BSPLINE X110 Y60 PW=2", "BSPLINE"),
            ("IF [#1 GT 0] GOTO 5", "Fanuc macro"),
            ("G1.5", "G1.5 is not a code"),
            ("M104 S200", "M104"),
        ],
    );
}

#[test]
fn every_fault_is_listed_once() {
    let program =
        "G21 F60|G1 X1 0|G2 X12 I1|G1 X0 Y0|G2 X5 I1|o1 repeat [9]|M999|o1 endrepeat|G1 Y|M2";
    let preflight = checked("", program);
    let lines: Vec<_> = said(&preflight, Severity::Error).iter().map(|error| error.0).collect();
    assert_eq!((lines, preflight.complete), (vec![2, 5, 7, 9], true));

    let preflight = checked("", &"what|".repeat(5000));
    assert_eq!((preflight.errors(), preflight.complete), (1000, false));
}

#[test]
fn a_message_marks_the_word_and_says_what_to_do() {
    let preflight = checked("", "G21|G0 X1 A90 (\x1B]0;title\x07)|M2");
    assert_eq!(
        preflight.diagnostics[0].to_string(),
        "p.nc:2: error: the machine has no rotary axis A\n  |\n\
         2 | G0 X1 A90 (␛]0;title␇)\n  |       ^^^\n  |\n  = help: add [axis.a] to the machine \
         file, or use a post for the axes that it has"
    );
}

#[test]
fn moves_beyond_the_travel_are_found() {
    let keys = "axis.x.travel = [0, 10]\naxis.y.travel = [0, 4]";
    let preflight = checked(keys, "G21 F60 T4|G2 X10 I5|G1 X0 T2|X-1|X-3|X0|X10 Y4|M2");
    assert_eq!(
        said(&preflight, Severity::Error),
        [
            (2, "Y reaches 5.0000 mm, beyond the travel that ends at 4 mm"),
            (
                4,
                "X reaches -3.0000 mm, beyond the travel that ends at 0 mm, in 3 moves from here on"
            ),
        ]
    );
    assert_eq!([preflight.extent.min, preflight.extent.max].map(point), ["-3,0,0", "10,5,0"]);
    assert_eq!((preflight.moves, preflight.last_line), (6, 7));
    assert_eq!(Vec::from_iter(preflight.tools), [2, 4]);
}
