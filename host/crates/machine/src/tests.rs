mod rotary;
mod state;

use super::*;
use knotfeed_geometry::AxisVector;
use knotfeed_text::Diagnostic;

const FULL: &str = r#"# Fräse für Holz
[program]
dialect = "fanuc"
units = "inch"
[servo]
period_ms = 0.5
[axis.y]
velocity = 120
travel = [-5, 300.5]
[path]
feed_jerk = 2.5e4
[offsets]
g55 = [1, 2, -3]
g30 = [0, 0, 9]
[tools.7]
length_mm = 41.5
"#;

#[test]
fn reads_each_section_and_leaves_the_rest_unlimited() {
    let machine = Machine::from_toml(FULL).unwrap();
    assert_eq!(machine.limits.period_s, 0.0005);
    let finite: Vec<_> =
        Limit::ALL.into_iter().filter(|&limit| machine.limits.get(limit).is_finite()).collect();
    assert_eq!(finite, [Limit::AxisVelocity(1), Limit::FeedJerk]);
    assert_eq!(machine.limits.travel.max.xyz().to_array(), [f64::INFINITY, 300.5, f64::INFINITY]);
    assert_eq!(machine.program.dialect, Dialect::Fanuc);
    assert_eq!(machine.program.units, Some(Units::Inches));
    assert_eq!(machine.offsets.work[1], AxisVector::from_xyz(1.0, 2.0, -3.0));
    assert_eq!(machine.offsets.home, [AxisVector::ZERO, AxisVector::Z * 9.0]);
    assert_eq!(machine.tools.unwrap()[&7].offset_mm.z(), 41.5);
}

#[test]
fn each_limit_has_the_key_that_it_displays() {
    for limit in Limit::ALL {
        let radii = "axis.a.radius_mm = 9\naxis.b.radius_mm = 9\naxis.c.radius_mm = 9";
        let machine = Machine::from_toml(&format!("{limit} = 7\n{radii}")).unwrap();
        assert_eq!(machine.limits.get(limit), 7.0, "{limit}");
    }
}

#[test]
fn the_built_in_machine_limits_jerk() {
    assert_eq!(Machine::default().limits.axis.jerk.xyz().to_array(), [50_000.0; 3]);
}

#[test]
fn reads_files_as_they_are_saved() {
    let saved: [Vec<u8>; 5] = [
        FULL.to_uppercase().into(),
        format!("\u{FEFF}{}\x1A", FULL.replace('\n', "\r")).into(),
        FULL.replace(' ', "\u{A0}\t").into(),
        FULL.chars().map(|c| c as u8).collect(),
        FULL.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for bytes in saved {
        let machine = Document::read("m.toml", Ok(&bytes[..])).unwrap().machine;
        assert_eq!(machine, Machine::from_toml(FULL).unwrap());
    }
}

#[test]
fn names_the_line_and_the_cause_of_a_fault() {
    for (from, to, line, cause) in [
        ("velocity", "velocty", 8, "unknown key `velocty`"),
        ("axis.y", "axis.u", 7, "unknown key `u`"),
        ("120", "0", 8, "leave the key out"),
        ("120", "nan", 8, "found NaN"),
        ("120", "\"fast\"", 8, "expected a limit"),
        ("0.5\n", "0,5\n", 6, "write numbers like 0.5"),
        ("0.5\n", "500\n", 6, "0.006 to 100 ms"),
        ("0.5\n", "0.001\n", 6, "0.006 to 100 ms"),
        ("120", "1e-6", 8, "0.01 mm/s or more"),
        ("velocity = 120", "acceleration = 1e-6", 8, "0.1 mm/s² or more"),
        ("2.5e4", "1e-6", 11, "0.1 mm/s³ or more"),
        ("-5, 300.5", "5, -5", 9, "in that order"),
        ("[1, 2, -3]", "[1,5, 2, -3]", 13, "expected 3 numbers, found 4"),
        ("fanuc", "heidenhain", 3, "unknown dialect"),
        ("tools.7", "tools.07", 15, "no tool number"),
        (FULL, "# nothing\n", 1, "sets nothing"),
    ] {
        let said = Machine::from_toml(&FULL.replace(from, to)).unwrap_err().to_string();
        assert!(said.starts_with(&format!("machine file:{line}: error:")), "{said}");
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn no_stop_takes_more_ticks_than_a_plan_can_hold() {
    for keys in [
        "axis.x.acceleration = 0.1",
        "axis.x = { acceleration = 500, jerk = 0.1 }",
        "axis.x = { acceleration = 2, jerk = 1 }",
        "path.tangential_jerk = 0.1",
        "servo.period_ms = 0.006\npath.tangential_acceleration = 100",
    ] {
        let limits = Machine::from_toml(keys).unwrap().limits;
        let ability = limits.bounded().along(AxisVector::X);
        let ticks = ability.braking_s(ability.speed) / limits.period_s;
        assert!((ticks / f64::from(crate::limits::MAX_BRAKING_TICKS) - 1.0).abs() < 1e-9, "{keys}");
    }
    let mill = Machine::default().limits;
    assert_eq!(mill.bounded().axis, mill.axis);
}

const ROUTER: &str = "[axis]
x = { velocity = 100, acceleration = 900, jerk = 20000 }
y = { velocity = 101, acceleration = 901, jerk = 20001 }
[motors]
x.steps_per_mm = 8
y.steps_per_mm = 8
z.steps_per_mm = 8
[axis.z]
velocity = 30
";

fn document(text: &str) -> Document {
    Document::read("m.toml", Ok(text.as_bytes())).unwrap()
}

/// Each wanted warning is its line and some of its words.
#[track_caller]
fn assert_warns(found: Vec<Diagnostic>, wanted: &[(u32, &str)]) {
    let fits = |(found, (line, words)): (&Diagnostic, &(u32, &str))| {
        found.line == *line && found.to_string().contains(words)
    };
    assert!(found.len() == wanted.len() && found.iter().zip(wanted).all(fits), "{found:#?}");
}

#[test]
fn ordinary_slips_get_a_warning_at_their_line() {
    for (from, to, wanted) in [
        ("", "", &[][..]),
        ("101, acceleration = 901", "1000, acceleration = 20000", &[]),
        ("101", "6000", &[(3, "6000 mm/min is 100 mm/s")]),
        ("101, acceleration = 901", "500, acceleration = 10", &[(3, "looks like mm/min")]),
        ("20001", "8", &[(3, "takes 112.6 s to build up")]),
        ("901, jerk = 20001", "1", &[(3, "axis.y.velocity = 101 is cut to 20 mm/s")]),
        (ROUTER, "\n[PATH]\nVELOCITY = 3000", &[(3, "path.velocity"), (1, "nothing limits")]),
        (ROUTER, "path.tangential_acceleration = inf", &[]),
    ] {
        assert_warns(document(&ROUTER.replace(from, to)).slips(), wanted);
    }
    assert_warns(Document::default().slips(), &[]);
}

#[test]
fn an_axis_with_no_limits_gets_a_warning_only_if_it_moves() {
    let lacking = [(8, "Z moves with no limit on its acceleration or jerk")];
    assert_warns(
        document(ROUTER).unlimited_axes([true, true, true, false, false, false]),
        &lacking,
    );
    assert_warns(document(ROUTER).unlimited_axes([true, true, false, false, false, false]), &[]);
    for more in
        ["acceleration = inf\njerk = 9000", "[path]\ntangential_acceleration = 9\nfeed_jerk = 90"]
    {
        assert_warns(
            document(&format!("{ROUTER}{more}"))
                .unlimited_axes([true, true, true, false, false, false]),
            &[],
        );
    }
}

#[test]
fn a_real_device_wants_step_times_and_the_spindles_time() {
    let both = [(4, "no step times are set"), (1, "spindle.spin_up_s is not set")];
    assert_warns(document(ROUTER).unset_for_real_device(), &both);
    let timed = ROUTER.replace("[motors]", "[motors]\npulse_us = 2.5");
    for spindle in ["spin_up_s = 0", "laser = true", "burns = true"] {
        assert_warns(
            document(&format!("{timed}[spindle]\n{spindle}")).unset_for_real_device(),
            &[],
        );
    }
}
