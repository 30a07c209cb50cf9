use super::*;
use knotfeed_geometry::Vector;

const MOTORS: &str = "axis.x.velocity = 9\naxis.y.velocity = 9\naxis.z.velocity = 9
    motors.x.steps_per_mm = 80\nmotors.y.steps_per_mm = 80\nmotors.z.steps_per_mm = 80\n";

#[track_caller]
fn assert_on_part(keys: &str, position: [f64; 6], tool_length_mm: f64, expected: [f64; 3]) {
    let kinematics = Machine::from_toml(keys).unwrap().kinematics.unwrap();
    let found = kinematics.on_part(position.into(), tool_length_mm);
    assert!(found.distance(Vector::from(expected)) < 1e-9, "{found} is not {expected:?}");
}

#[test]
fn a_tool_that_stands_still_goes_round_the_part_by_the_right_hand_rule() {
    let chuck = "axis.a = { radius_mm = 20, centre = [0, 50, -30] }";
    assert_on_part(chuck, [7.0, 50.0, 0.0, 90.0, 0.0, 0.0], 10.0, [7.0, 30.0, -30.0]);
    let reversed = "axis.a = { radius_mm = 20, centre = [0, 50, -30], direction = [-1, 0, 0] }";
    assert_on_part(reversed, [7.0, 50.0, 0.0, 90.0, 0.0, 0.0], 10.0, [7.0, 70.0, -30.0]);
}

#[test]
fn a_trunnion_carries_its_table_unless_the_file_says_otherwise() {
    let [a, c] = ["a", "c"].map(|it| format!("axis.{it} = {{ radius_mm = 9, centre = [0, 0, 0]"));
    let position = [0.0, 0.0, 10.0, 90.0, 0.0, 90.0];
    assert_on_part(&format!("{a} }}\n{c} }}"), position, 0.0, [10.0, 0.0, 0.0]);
    assert_on_part(&format!("{a}, on = 'c' }}\n{c} }}"), position, 0.0, [0.0, -10.0, 0.0]);
}

#[test]
fn a_head_swings_the_tool_about_its_pivot() {
    let head = "axis.b = { radius_mm = 200, centre = [0, 0, 100], moves = 'tool' }";
    assert_on_part(head, [1.0, 2.0, 3.0, 0.0, 90.0, 0.0], 20.0, [-119.0, 2.0, 103.0]);
}

#[test]
fn a_slip_in_the_keys_of_an_axis_or_a_motor_is_named() {
    let a = "axis.a = { radius_mm = 9, velocity = 9 }\n";
    let motor = "motors.a = { output = 4, steps_per_degree = 9 }\n";
    for (keys, cause) in [
        ("axis.a.velocity = 9".into(), "radius_mm"),
        ("axis.a = { radius_mm = 9, wrap = true, travel = [0, 9] }".into(), "`wrap` or `travel`"),
        ("axis.a = { radius_mm = 9, moves = 'tool' }".into(), "need `centre`"),
        (format!("{a}axis.c = {{ radius_mm = 9, centre = [0, 0, 0] }}"), "A needs its `centre`"),
        (format!("{a}offsets.g54 = [1, 2, 3, 4, 5]"), "numbers"),
        ("homing.b = { end = 'low', at_deg = 0 }".into(), "needs [axis.b]"),
        (format!("{MOTORS}{a}"), "axis.a has no motor"),
        (format!("{MOTORS}{motor}"), "needs [axis.a]"),
        (format!("{MOTORS}{a}{motor}motors.y2.output = 4"), "both have output 4"),
        (format!("{MOTORS}motors.y2.output = 2"), "output 4, 5 or 6"),
        (format!("{MOTORS}inputs.home_y2 = 'low'"), "add motors.y2"),
        ("homing.y = { end = 'low', at_mm = 0, trim_mm = 1 }".into(), "for a gantry"),
    ] {
        let keys: String = keys;
        let said = Machine::from_toml(&keys).map(drop).unwrap_err().to_string();
        assert!(said.contains(cause), "{keys}: {said}");
    }
}
