//! Probing moves, the tool setter and the digital pins in `run` and `check`.

use crate::{Bench, Running, assert_at};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;
use std::fs;
use std::process::Stdio;

const AXIS: &str = "velocity = 200, acceleration = 2000, jerk = 50000, travel = [-100, 100]";
const FLOOR: &str = "simulation.solids = [{ low = [-50, -50, -40], high = [50, 50, -2.5] }]\n";
const SETTER: &str = "simulation.tool_lengths_mm = { 1 = 20.25, 2 = 35.5, 3 = 11.125 }
    spindle.spin_up_s = 0.2
    tool_setter = { at = [-80, 70, 0], change_at = [0, 90, 80], tolerance_mm = 0.1 }\n";
const RUN: &str = "run a.nc --machine m.toml";
const LOGGED: &str = "run a.nc --machine m.toml --trace t.csv --probe-log p.csv";

fn mill(keys: &str) -> String {
    let axes = ["x", "y", "z"].map(|name| format!("axis.{name} = {{ {AXIS} }}\n")).concat();
    format!("tolerance.chord_mm = 0.001\n{axes}{keys}")
}

fn bench(keys: &str, program: &str) -> Bench {
    Bench::with(&[("m.toml", &mill(keys)), ("a.nc", &format!("G21 G90\n{program}\nM2\n"))])
}

fn lowest(values: Vec<f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

#[track_caller]
pub fn assert_finished_within_limits(summary: &Value) {
    assert_eq!(summary["end"], "finished", "{summary}");
    for figures in summary["peaks"].as_object().unwrap().values() {
        let [peak, limit] = ["peak", "limit"].map(|key| figures[key].as_f64());
        assert!(limit.is_none_or(|limit| peak.unwrap() <= 1.001 * limit), "{summary}");
    }
}

#[test]
fn a_trip_is_exact_in_any_direction_at_any_speed_and_period() {
    let mut worst_mm = 0.0_f64;
    for seed in 0..60 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let period_ms = *[0.05, 0.25, 0.5, 1.0, 2.0, 4.0].choose(&mut random).unwrap();
        let mm_per_min = 30.0 * 200_f64.powf(random.random());
        let (unit, mm) = *[("G21", 1.0), ("G20", 25.4)].choose(&mut random).unwrap();
        let (axis, reach_mm) = (random.random_range(0..3), mm_per_min / 60.0 * 0.5);
        let mut end = [(); 3].map(|()| reach_mm * f64::from(random.random_range(-4..=4)) / 8.0);
        end[axis] = reach_mm * [-1.0, 1.0].choose(&mut random).unwrap();
        // A trip may fall into the start of the move, or into its braking.
        let share: f64 = random.random_range(0.001..0.999);
        let (mut low, mut high) = ([-99.0; 3], [99.0; 3]);
        let is_towards = random.random_bool(0.7);
        let face = if (end[axis] > 0.0) == is_towards { &mut low } else { &mut high };
        face[axis] = end[axis] * share;
        let code = if is_towards { ["G38.2", "G38.3"] } else { ["G38.4", "G38.5"] };
        let ([x, y, z], feed) = (end.map(|it| it / mm), mm_per_min / mm);
        let bench = bench(
            &format!(
                "servo.period_ms = {period_ms}\nsimulation.solids = [{{ low = {low:?}, high = {high:?} }}]"
            ),
            &format!(
                "{unit} {} X{x:.12} Y{y:.12} Z{z:.12} F{feed}\nG0 X#5061 Y#5062 Z#5063",
                code.choose(&mut random).unwrap()
            ),
        );
        let summary = bench.json(LOGGED);
        assert_finished_within_limits(&summary);
        assert_at(&summary["position_mm"], end.map(|it| it * share), 1e-5);
        let found = summary["position_mm"][axis].as_f64().unwrap();
        worst_mm = worst_mm.max((found - end[axis] * share).abs());
        assert!((bench.numbers("p.csv", ["x", "y", "z"][axis])[0] - found).abs() < 1e-6);
    }
    println!("the worst error on the model is {:.4} um", worst_mm * 1e3);
}

/// `make bench-probe` prints the figures.
#[test]
fn the_tool_stops_soon_after_the_surface() {
    for (mm_per_min, most_mm) in
        [(30, 0.006), (60, 0.015), (150, 0.04), (300, 0.1), (600, 0.25), (1200, 0.6), (3000, 2.2)]
    {
        // Surfaces that are met from 10 to 250 ms into the move, and so at each phase of a chunk.
        let past = (1..=25).map(|k| {
            let top = -f64::from(mm_per_min * k) / 60.0 * 0.0103;
            let bench = bench(
                &FLOOR.replace("-2.5", &top.to_string()),
                &format!("G38.2 Z-30 F{mm_per_min}"),
            );
            top - bench.json(RUN)["position_mm"][2].as_f64().unwrap()
        });
        let worst_mm = past.fold(0.0, f64::max);
        println!("at {mm_per_min} mm/min the tool goes up to {worst_mm:.4} mm past the surface");
        assert!(worst_mm > 0.0 && worst_mm <= most_mm);
    }
}

#[test]
fn holds_overrides_and_a_stalled_host_change_no_result() {
    let bench = bench(FLOOR, "G38.2 Z-30 F600\nG0 Z[#5063 + 5]");
    // The surface is met after about 0.28 s.
    for ms in (0..340).step_by(7) {
        let [at, later] = [ms, ms + 100].map(|ms| f64::from(ms) / 1e3);
        for script in [
            format!("--at {at}=hold --at {later}=resume"),
            format!("--at {at}=override:40"),
            format!("--at {at}=override:0 --at {later}=override:100"),
            format!("--at {at}=stall:3 --at 4=resume"),
        ] {
            let summary = bench.json(&format!("{LOGGED} {script}"));
            assert_finished_within_limits(&summary);
            assert_at(&summary["position_mm"], [0.0, 0.0, 2.5], 1e-5);
            assert!(lowest(bench.numbers("t.csv", "z")) > -2.75, "{script}");
        }
    }
    let held = bench.json(&format!("{RUN} --at 0.1=hold"));
    assert!(held["end"] == "stopped" && held["position_mm"][2].as_f64().unwrap() > -2.0, "{held}");
}

#[test]
fn a_probe_that_fails_ends_the_run_where_it_stands() {
    for (program, line, why, z) in [
        ("G38.2 Z-2 F600", 2, "the probe touched nothing within 2.000 mm", -2.0),
        ("G0 Z-3\nG38.2 Z-9 F600", 3, "the probe is already tripped", -3.0),
        ("G0 Z-3\nG38.3 Z-9 F600", 3, "the probe is already tripped", -3.0),
        ("G0 Z-4\nG38.4 Z-3 F600", 3, "the probe did not let go", -3.0),
        ("G38.5 Z9 F600", 2, "the probe touches nothing", 0.0),
    ] {
        let bench = bench(FLOOR, &format!("M8 {program}\nG0 X50"));
        bench.refuses(
            1,
            LOGGED,
            &format!("a.nc:{line}: stopped at X0.0000 Y0.0000 Z{z:.4}: {why}"),
        );
        assert_at(&bench.json(RUN)["position_mm"], [0.0, 0.0, z], 1e-9);
        assert_eq!(bench.numbers("t.csv", "flood").last(), Some(&0.0));
    }
}

#[test]
fn what_follows_a_probe_is_judged_before_it_runs() {
    let far = bench(FLOOR, "M8 G38.2 Z-30 F600\nG0 Z1\nG0 X[300 / #5063]");
    let checked = far.json("check a.nc --machine m.toml");
    assert!(checked["passed"] == true && checked["unjudged"][0].is_string(), "{checked}");
    let said = far.expect(1, LOGGED);
    assert!(said.starts_with("a.nc:4:") && said.contains("X reaches -120"), "{said}");
    assert_eq!(far.numbers("t.csv", "flood").last(), Some(&0.0));
    assert!(far.numbers("t.csv", "x").iter().all(|&x| x == 0.0));

    for wrong in ["G0 X120", "G2 X1 Y1"] {
        let bench = bench(FLOOR, &format!("G38.2 Z-30 F600\nG0 Z1\n{wrong}"));
        bench.refuses(2, "check a.nc --machine m.toml", "a.nc:4:");
        bench.refuses(2, RUN, "a.nc:4:");
    }
}

#[test]
fn g31_probes_in_inches_and_in_work_coordinates() {
    let keys = format!("{FLOOR}program.dialect = 'fanuc'\noffsets.g54 = [1, 2, 10.2]");
    let bench = bench(&keys, "G20 G31 Z-1. F20.\nG0 Z[#5063 + 1.]\nG31 Z0. F40.");
    assert_at(&bench.json(LOGGED)["position_mm"], [0.0, 0.0, 10.2], 1e-9);
    assert_eq!(
        bench.read("p.csv"),
        "x,y,z,work_x,work_y,work_z,line\n0.000000,0.000000,-2.500000,-1.000000,-2.000000,-12.700000,2\n"
    );
}

#[test]
fn a_program_writes_only_new_files_in_the_named_folder() {
    let program = |name| {
        format!(
            "(PROBEOPEN {name})\nG20 G38.2 Z-1 F20\nG0 Z0\n(PROBECLOSE)\nG38.2 Z-1\nG21 G0 Z0 X1"
        )
    };
    let keys = format!("{FLOOR}probe.log_folder = 'points'");
    let named = bench(&keys, &program("top.txt"));
    let row = format!("0.000000 0.000000 -0.098425{}\n", " 0.000000".repeat(6));
    named.expect(0, "check a.nc --machine m.toml");
    assert!(!named.0.path().join("points").exists());
    named.refuses(0, RUN, "points/top.txt");
    assert_eq!(named.read("points/top.txt"), row);
    fs::write(named.0.path().join("points/top.txt"), "mine").unwrap();
    std::os::unix::fs::symlink("../linked", named.0.path().join("points/top.2.txt")).unwrap();
    named.refuses(0, RUN, "points/top.3.txt");
    assert_eq!([named.read("points/top.txt"), named.read("points/top.3.txt")], ["mine", &row]);
    assert!(!named.0.path().join("linked").exists());

    let files = |bench: &Bench| fs::read_dir(bench.0.path()).unwrap().count();
    for (keys, name) in [(&*keys, "../out.txt"), (&keys, ".hidden"), (FLOOR, "top.txt")] {
        let bench = bench(keys, &program(name));
        let said = String::from_utf8(bench.output(RUN).stderr).unwrap();
        assert!(said.contains("a.nc:2:") && files(&bench) == 2, "{name}: {said}");
    }
    named.refuses(2, &format!("{RUN} --probe-log a.nc"), "a.nc");
    assert!(named.read("a.nc").contains("PROBEOPEN"));
}

#[test]
fn three_tools_of_unknown_lengths_cut_to_one_depth() {
    let cut = |tool| {
        format!("T{tool} M6\nG43 H{tool} S900 M3\nG0 X{tool}0 Y0\nZ2\nG1 Z-1.5 F600\nG0 Z5\n")
    };
    let bench = bench(SETTER, &format!("M8\n{}", [1, 2, 3].map(cut).concat()));
    let run = format!("{LOGGED} --state s");
    assert_finished_within_limits(&bench.json(&run));
    let [x, y, z, spindle, flood, line] =
        ["x", "y", "z", "spindle", "flood", "line"].map(|name| bench.numbers("t.csv", name));
    for (plunge, length_mm) in [(7.0, 20.25), (13.0, 35.5), (19.0, 11.125)] {
        let there = (0..x.len()).filter(|&k| (plunge..=plunge + 1.0).contains(&line[k]));
        assert!((lowest(there.map(|k| z[k]).collect()) - length_mm + 1.5).abs() < 1e-5);
    }
    for k in (1..x.len()).filter(|&k| y[k] > 1e-6) {
        assert_eq!([spindle[k], flood[k]], [0.0; 2]);
        assert!((x[k] - x[k - 1]).hypot(y[k] - y[k - 1]) < 1e-9 || z[k] > 100.0 - 1e-9, "{k}");
    }
    let mut under_way = z.iter().position(|&z| z > 0.0).unwrap()..x.len() - 1;
    assert!(under_way.all(|k| z[k] > 0.0 && (y[k] > 1e-6 || z[k] > 50.0 || flood[k] == 1.0)));

    // The second has lost its tip.
    fs::write(bench.0.path().join("m.toml"), mill(&SETTER.replace("35.5", "35.3"))).unwrap();
    bench.refuses(1, &run, "tool 2 is 35.300 mm long, and was 35.500 mm");
    assert_eq!(bench.numbers("t.csv", "z").last(), Some(&100.0));
    bench.refuses(1, &run, "and was 35.500 mm");
    bench.expect(2, "probe tool 0 --machine m.toml --state s");
}

#[test]
fn a_subroutine_can_replace_m6() {
    let keys =
        format!("{FLOOR}program.subroutine_folders = ['.']\nprogram.m_codes.6.call = 'change'");
    let bench = bench(&keys, "T3 M6\nG0 Z1");
    let change = "o<change> sub\nM6\nG38.2 Z-9 F600\nG43.1 Z#5063\no<change> endsub\nM2\n";
    fs::write(bench.0.path().join("change.ngc"), change).unwrap();
    assert_at(&bench.json(RUN)["position_mm"], [0.0, 0.0, -1.5], 1e-5);
}

#[test]
fn outputs_waits_and_messages_come_in_the_order_of_the_path() {
    let keys = "simulation.inputs = [{ input = 2, output = 1, after_s = 0.3 }]
        program.m_codes.10 = { output = 1, on = true }
        program.m_codes.20 = { input = 2, on = true, timeout_s = 0.1 }";
    let program = "M66 P2 L3 Q0.2\n(DEBUG, before #5399)\nM10\nM66 P2 L1 Q5\n(PRINT, after #5399)
        G0 X1\nM63 P1\nM66 P2 L0\n(DEBUG, queued #5399)\nG0 X2\nM66 P2 L4 Q1\nM10\nM20\n(MSG, never)\nG0 X3";
    let bench = bench(keys, program);
    let said = bench.expect(1, LOGGED);
    let places = ["before -1", "after 1", "queued 1", "a.nc:14:"].map(|it| said.find(it));
    assert!(places[0].is_some() && places.is_sorted() && !said.contains("never"), "{said}");
    let x = bench.numbers("t.csv", "x");
    assert!((500..560).contains(&x.iter().position(|&x| x > 0.0).unwrap()));
    assert_eq!(x.last(), Some(&2.0));

    let held = self::bench("", "(MSG, first)\nG1 X10 F600\n(MSG, second)\nX20");
    let said = held.expect(1, &format!("{RUN} --at 0.5=hold"));
    assert!(said.contains("first") && !said.contains("second"), "{said}");
}

#[test]
fn a_new_host_goes_on_with_what_the_killed_one_had_probed() {
    let bench = bench(
        FLOOR,
        "G38.2 Z-9 F600\n#1 = #5063\nG0 Z1\nG38.2 Z-9 F60\nG0 Z[#1 + #5063 + 8]\nM0\nG0 X#1",
    );
    let _simulator = bench.simulate("--machine m.toml");
    let run = format!("{RUN} --device sim:s --probe-log p.csv");
    let host =
        Running(bench.command(&run).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    bench.await_status(|it| it["line"] == 5 && it["position_mm"][2].as_f64().unwrap() < 0.5);
    drop(host);
    bench.await_status(|status| status["state"] != "running");
    bench.refuses(1, &format!("{run} --resume"), "Z3.0000");
    let summary = bench.json(&format!("{run} --resume --at 0=resume"));
    assert_at(&summary["position_mm"], [-2.5, 0.0, 3.0], 1e-5);
    assert_eq!(bench.numbers("p.csv", "z"), [-2.5; 2]);
}

#[test]
fn a_jog_stops_at_a_trip_and_a_routine_sets_the_zero() {
    let bench = bench(&format!("{FLOOR}probe.slow_speed = 5"), "");
    let _simulator = bench.simulate("--machine m.toml");
    let on = "--machine m.toml --device sim:s";
    bench.refuses(1, &format!("jog Z-20 {on}"), "the probe has tripped");
    let tripped = bench.json("status --device sim:s");
    assert_at(&tripped["position_mm"], [0.0, 0.0, -2.625], 0.125);
    assert!(tripped["inputs"].as_array().unwrap().contains(&"probe".into()), "{tripped}");
    bench.refuses(1, &format!("probe plate {on}"), "already tripped");
    bench.expect(0, &format!("jog Z-1 --to machine {on}"));
    bench.refuses(1, &format!("probe plate --reach 1 {on}"), "touched nothing");
    assert_at(&bench.json("status --device sim:s")["work_position_mm"], [0.0, 0.0, -1.0], 1e-9);
    bench.refuses(0, &format!("probe plate --thickness 10 {on}"), "Put the tool above");
    assert_at(&bench.json("status --device sim:s")["work_position_mm"], [0.0, 0.0, 11.5], 1e-5);
}
