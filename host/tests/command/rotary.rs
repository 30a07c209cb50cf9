//! Rotary axes and a gantry, from homing to the end of a job.

use crate::Bench;
use crate::probing::assert_finished_within_limits;
use serde_json::{Value, json};

const MILL: &str = r#"
tolerance = { chord_mm = 0.001, blend_mm = 0.01 }
[axis]
x = { velocity = 200, acceleration = 2000, jerk = 50000, travel = [0, 40] }
y = { velocity = 200, acceleration = 2000, jerk = 50000, travel = [0, 40] }
z = { velocity = 200, acceleration = 2000, jerk = 50000, travel = [-20, 0] }
a = { radius_mm = 30, velocity = 900, acceleration = 9000, jerk = 2e5, wrap = true }
c = { radius_mm = 80, velocity = 300, acceleration = 3000, jerk = 9e4, travel = [-20, 110] }
"#;
const HOMING: &str = r#"
[homing]
a = { end = "high", at_deg = 12, search_speed = 400, latch_speed = 20 }
c = { end = "low", at_deg = -21, search_speed = 100, latch_speed = 20 }
"#;
const RUN: &str = "run a.nc --machine m.toml --trace t.csv";
const ON: &str = "--machine m.toml --device sim:s";

fn bench(keys: &str, program: &str) -> Bench {
    let (machine, program) = (format!("{MILL}{keys}"), format!("G21 G90\n{program}\nM2\n"));
    Bench::with(&[("m.toml", &machine), ("a.nc", &program)])
}

#[track_caller]
fn assert_at(position: &Value, expected: [f64; 5]) {
    let found: Vec<f64> = serde_json::from_value(position.clone()).unwrap();
    let is_near = found.iter().zip(expected).all(|(found, wanted)| (found - wanted).abs() < 1e-4);
    assert!(found.len() == 5 && is_near, "{position} is not {expected:?}");
}

#[test]
fn rotary_axes_are_homed_jogged_and_zeroed_before_their_program() {
    let bench = bench(HOMING, "G0 X1 A350 C5");
    let _simulator = bench.simulate("--machine m.toml --unhomed A200,C10");
    let homed = bench.json(&format!("home {ON}"));
    assert_eq!(homed["axes"], json!(["x", "y", "z", "a", "c"]));
    assert_at(&homed["position_mm"], [0.0, 0.0, 0.0, 9.0, -18.0]);
    bench.refuses(2, &format!("jog B1 {ON}"), "no rotary axis B");
    bench.refuses(2, &format!("jog C-3 {ON}"), "beyond the travel");
    bench.expect(0, &format!("jog A21 C28 --feed 30000 {ON}"));
    assert_at(
        &bench.json(&format!("zero A C2 {ON}"))["work_origin_mm"],
        [0.0, 0.0, 0.0, 30.0, 8.0],
    );
    assert_at(&bench.json(&format!("run a.nc {ON}"))["position_mm"], [1.0, 0.0, 0.0, 20.0, 13.0]);
}

#[test]
fn a_new_host_finishes_a_rotary_job_and_its_trace() {
    let bench = bench("[spindle]\nspin_up_s = 0.1", "S900 M3\nG1 X5 A90 C20 F600\nX0 A400 C0");
    let _simulator = bench.simulate("--machine m.toml");
    bench.expect(1, &format!("{RUN} --device sim:s --at 0.4=hold"));
    let summary = bench.json(&format!("{RUN} --device sim:s --resume"));
    assert_finished_within_limits(&summary);
    assert_at(&summary["position_mm"], [0.0, 0.0, 0.0, 400.0, 0.0]);
    let (angles, times) = (bench.numbers("t.csv", "a"), bench.numbers("t.csv", "t"));
    assert!(
        angles[0] == 0.0 && angles.windows(2).all(|it| (0.0..=0.901).contains(&(it[1] - it[0])))
    );
    assert!(times.windows(2).all(|it| it[1] - it[0] < 0.0011));
}

#[test]
fn a_start_inside_a_program_turns_the_work_before_the_tool_comes_down() {
    let bench = bench("", "G0 X3 A45 C30\nG1 Z-5 F900\nA90\nX6 A100");
    let summary = bench.json(&format!("{RUN} --from-line 5"));
    assert_at(&summary["position_mm"], [6.0, 0.0, -5.0, 100.0, 30.0]);
    let [z, a, c] = ["z", "a", "c"].map(|name| bench.numbers("t.csv", name));
    let down = z.iter().position(|&z| z < -0.02).unwrap();
    assert!((a[down] - 90.0).abs() < 0.05 && (c[down] - 30.0).abs() < 0.05);
}

#[test]
fn a_probe_finds_an_angle() {
    let wall =
        "[simulation]\nsolids = [{ low = [-9, -9, -9, -9, 31.234], high = [9, 9, 9, 9, 60] }]";
    let summary = bench(wall, "G38.2 C50 F3000\nG0 C[#5066 - 1]").json(RUN);
    assert_finished_within_limits(&summary);
    assert_at(&summary["position_mm"], [0.0, 0.0, 0.0, 0.0, 30.234]);
}

#[test]
fn tiny_turns_between_cuts_take_no_time_and_a_slow_turn_keeps_its_feed() {
    let seconds = |program: &str| bench("", program).json(RUN)["motion_s"].as_f64().unwrap();
    for cut in ["G1", "G2 R20"] {
        let cuts = |tiny: f64| {
            let step = |k: f64| format!("{cut} X{k} A{}\nG1 A{:.3}\n", 5.0 * k, 5.0 * k + tiny);
            format!("F1200\n{}", String::from_iter((1..30).map(f64::from).map(step)))
        };
        for tiny in [0.003, 0.012] {
            assert!(seconds(&cuts(tiny)) < 1.02 * seconds(&cuts(0.0)), "{cut}, {tiny}");
        }
    }
    let fine = String::from_iter((1..=1000).map(|k| format!("A{:.3}\n", f64::from(k) * 0.003)));
    assert!(seconds(&format!("G1 X1 F1200\nF90\n{fine}X2 F1200")) > 2.0);
}

#[test]
fn check_and_the_report_give_angles_in_degrees() {
    let bench = bench("", "G1 A90 C-10 F6000");
    let said = String::from_utf8(bench.output("check a.nc --machine m.toml").stdout).unwrap();
    assert!(
        said.contains("Extent C   -10.000 to 0.000 deg") && !said.contains("Extent B"),
        "{said}"
    );
    let summary = bench.json(&format!("{RUN} --report r.html"));
    let peak = summary["peaks"]["axis.a.velocity"]["peak"].as_f64().unwrap();
    assert!((peak - 100.0 * 90.0 / 90_f64.hypot(10.0)).abs() < 0.01, "{peak}");
    let page = bench.read("r.html");
    let facts = page.split("id=\"facts\">").nth(1).unwrap().split('<').next().unwrap();
    let costs = &serde_json::from_str::<Value>(facts).unwrap()["runs"][0]["costs"];
    assert_eq!(costs["axis.a.velocity"]["unit"], "deg/s");
    assert!((costs["axis.a.velocity"]["peak"]["value"].as_f64().unwrap() - peak).abs() < 1e-6);
    assert!(costs["programmed feed"]["binding_s"].as_f64().unwrap() > 0.8, "{costs}");
}

#[test]
fn a_simulated_gantry_is_squared_unless_it_is_too_far_out() {
    for (skew_mm, status) in [(0.8, 0), (-1.5, 1)] {
        let keys = format!(
            "[motors]\nx.steps_per_mm = 80\ny.steps_per_mm = 80\nz.steps_per_mm = 80
             y2.output = 4\na = {{ output = 5, steps_per_degree = 9 }}
             c = {{ output = 6, steps_per_degree = 9 }}
             [inputs]\nhome_y = 'high'\nhome_y2 = 'high'
             [homing]\ny = {{ end = 'low', at_mm = -2, max_skew_mm = 1 }}
             [simulation]\nskew_mm = [0, {skew_mm}, 0]"
        );
        let said = bench(&keys, "").expect(status, "home --machine m.toml");
        assert_eq!(said.contains("max_skew_mm is 1"), status == 1, "{said}");
    }
}
