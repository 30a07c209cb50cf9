//! A, B and C. A point has its angles after X, Y and Z if any of them is not 0.

use super::*;

const A_AND_C: &str = "axis.a = { radius_mm = 50, travel = [-110, 110] }\naxis.c.radius_mm = 50";
const WRAPS: &str = "axis.a = { radius_mm = 50, wrap = true }";

#[test]
fn f_is_along_the_linear_axes_if_they_move_and_angles_are_never_inches() {
    assert_steps(
        A_AND_C,
        &[
            ("G1 X1 A30", "1,0,0,30,0,0"),
            ("G1 A30 C-5", "0,0,0,30,0,-5@10deg"),
            ("G20|G1 X1 A30 F60|C1", "25.4,0,0,30,0,0@25.4 25.4,0,0,30,0,1@1deg"),
            ("G93 G1 C720 F30", "0,0,0,0,0,720@2s"),
            ("G91 G0 A10|A10 C1", ">0,0,0,10,0,0 >0,0,0,20,0,1"),
            ("G2 X2 I1 C90", "2,0,0,0,0,90(1,0)-180"),
        ],
    );
}

#[test]
fn offsets_and_stored_places_hold_angles() {
    assert_steps(
        &format!("{A_AND_C}\noffsets.g55 = [1, 0, 0, 5, 90]\noffsets.g28 = [0, 0, 3, 0, 45]"),
        &[
            ("G55 G0 X0 A1 C1", ">1,0,0,6,0,91"),
            ("G55 G53 G0 A2", ">0,0,0,2,0,0"),
            ("G0 C30|G92 C0|G0 C10", ">0,0,0,0,0,30 >0,0,0,0,0,40"),
            ("G10 L2 P1 A7|G0 A0", ">0,0,0,7,0,0"),
            ("G0 C30|G10 L20 P1 C10|G0 C0", ">0,0,0,0,0,30 >0,0,0,0,0,20"),
            ("G28 C10", ">0,0,0,0,0,10 >0,0,0,0,0,45"),
            ("G28", ">0,0,3,0,0,45"),
            ("G0 A12|G0 X#5423 Y#<_a>", ">0,0,0,12,0,0 >12,12,0,12,0,0"),
            ("G10 L2 P1 R90|G0 X1 A5", ">0,1,0,5,0,0"),
        ],
    );
}

#[test]
fn rotary_letters_that_another_code_takes_turn_nothing() {
    assert_steps(
        &format!("{MACH3}\n{A_AND_C}"),
        &[
            ("G0|G51 X2 A-2|G0 X1 A10 C3|G50|A10", ">2,0,0,-20,0,3 >2,0,0,10,0,3"),
            ("G0|G68 A1 B0 R90|X2 Y0", ">1,1,0"),
            ("G0|G51.1 A5|A15", ">0,0,0,-5,0,0"),
            ("G0|G51.1 X0 A0|G51 Y2|X1 Y1 A1", ">-1,2,0,-1,0,0"),
        ],
    );
    assert_steps(
        &format!("{FANUC}\n{A_AND_C}"),
        &[
            ("G0|G65 P9 A7. C1.|M30|O9|X#1|M99", ">7,0,0 M30"),
            ("G0|G51 X0 P2000|X1. A9.", ">2,0,0,9,0,0"),
        ],
    );
}

#[test]
fn an_absent_axis_and_an_angle_beyond_the_travel_are_refused_by_name() {
    assert_refused(A_AND_C, &[("G0 B5!", "no rotary axis B"), ("G0 C10000001!", "an angle")]);
    assert_eq!(
        said(&checked(A_AND_C, "G21 G0 A100|A111|M2"), Severity::Error),
        [(2, "A reaches 111.0000 deg, beyond the travel that ends at 110 deg")]
    );
    assert_steps(A_AND_C, &[("G0 X1 B0", ">1,0,0")]);
}

#[test]
fn an_axis_that_wraps_shortens_rapids_and_no_cut() {
    let at = |degrees: i32| format!("0,0,0,{degrees},0,0");
    for (program, wanted) in [
        ("G0 A350", format!(">{}", at(-10))),
        ("G0 A180", format!(">{}", at(180))),
        ("G91 G0 A350", format!(">{}", at(350))),
        ("G1 A730|G0 A0|G1 A400", format!("{}@10deg >{} {}@10deg", at(730), at(720), at(1120))),
        ("G0 A350|G1 A370", format!(">{} {}@10deg", at(-10), at(10))),
        ("G1 A700|G28", format!("{}@10deg >{}", at(700), at(720))),
    ] {
        assert_steps(WRAPS, &[(program, &wanted)]);
    }
}

#[test]
fn a_program_on_an_axis_that_wraps_unwinds_no_earlier_job() {
    let start = AxisVector::unit(3) * 7210.0;
    let mut steps = steps(&source("G21 G1 A20 F600"), &machine(WRAPS), start);
    assert_eq!(describe(&steps.next().unwrap().unwrap()), "0,0,0,7220,0,0@10deg");
}
