//! A fourth axis through the Grbl port.

use crate::bench::Bench;

const CHUCK: &str = "[axis.a]\nradius_mm = 30\nvelocity = 720\nacceleration = 7200\nwrap = true\n";

#[test]
fn a_sender_sees_moves_and_jogs_a_fourth_axis() {
    let bench = Bench::with(CHUCK);
    let (serve, mut sender) = bench.serve_a_sender();
    assert!(sender.ask("$I").contains(&"[AXS:4:XYZA]".into()));
    assert!(sender.ask("$$").contains(&"$113=43200.000".into()));
    sender.run(&["G21 G90 G1 X1 A370 F6000", "G10 L20 P1 A10", "G4 P0"]);
    let status = sender.await_state("Idle");
    assert_eq!(status.field("MPos"), "1.000,0.000,0.000,370.000");
    assert_eq!(status.field("WCO"), "0.000,0.000,0.000,360.000");
    sender.is_refused("G0 B1", 20, "no rotary axis B");

    sender.run(&["$J=G20 G91 A-3000 F1200"]);
    sender.await_status(|status| status.field("FS").starts_with("1200,"));
    sender.send([0x85]);
    sender.await_state("Idle");
    sender.run(&["G0 A715", "G4 P0"]);
    let turns = sender.status().field("MPos").rsplit(',').next().unwrap().parse::<f64>().unwrap();
    assert_eq!(turns, 355.0);
    serve.end();
    assert_eq!(bench.column("a").last(), Some(&355.0));
}

#[test]
fn an_offset_of_a_rotary_axis_outlasts_serve() {
    let bench = Bench::with(CHUCK);
    let (serve, mut sender) = bench.serve_a_sender();
    sender.run(&["G21 G10 L2 P2 X1 A-12.5"]);
    serve.end();
    let (_serve, mut sender) = bench.serve_a_sender();
    assert!(sender.ask("$#").contains(&"[G55:1.000,0.000,0.000,-12.500]".into()));
}
