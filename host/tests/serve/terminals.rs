//! The Grbl port on a pseudo-terminal, and the live view in one.

use crate::bench::{Bench, Running, SERVE, await_that};
use crate::sender::Sender;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, Winsize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::process::Stdio;

const RIGHT: &str = "\x1b[C";
const PAGE_UP: &str = "\x1b[5~";

fn open(path: impl rustix::path::Arg) -> OwnedFd {
    rustix::fs::open(path, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap()
}

#[test]
fn each_sender_that_opens_the_terminal_is_greeted_and_one_that_closes_it_leaves_a_hold() {
    let bench = Bench::with("");
    let line = format!("{SERVE} --grbl pty:tty");
    // The link of one that was killed is taken over.
    drop(bench.start(&line));
    let (serve, _) = bench.start(&line);
    bench.expect(2, "serve --grbl pty:tty", "another program");
    let mut sender = Sender::greeted(open(bench.path("tty")));
    sender.start_long_cut();
    sender.send("$$\nG0 Y");
    drop(sender);
    await_that(|| bench.json("status --state state"), |status| status["state"] == "stopped");

    let mut sender = Sender::greeted(open(bench.path("tty")));
    assert_eq!(sender.status().state(), "Hold:0");
    sender.reset();
    sender.run(&["G0 X0", "G4 P0"]);
    serve.end();
    assert!(!bench.path("tty").is_symlink());
    bench.assert_smooth();
}

/// The user's end of the terminal that `serve` runs in.
struct Keyboard<'a> {
    terminal: File,
    drawn: Vec<u8>,
    bench: &'a Bench,
}

impl<'a> Keyboard<'a> {
    fn of_serve(bench: &'a Bench) -> (Running, Self) {
        let user =
            pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        pty::grantpt(&user).and_then(|()| pty::unlockpt(&user)).unwrap();
        termios::tcsetwinsize(
            &user,
            Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 },
        )
        .unwrap();
        rustix::fs::fcntl_setfl(&user, OFlags::NONBLOCK).unwrap();
        let end = || open(pty::ptsname(&user, Vec::new()).unwrap());
        let serve = bench.command(SERVE).stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();
        let mut keyboard = Self { terminal: user.into(), drawn: Vec::new(), bench };
        keyboard.await_text("State Idle");
        (Running(serve), keyboard)
    }

    /// What the screen shows. Only the cells that change are drawn, so it follows the cursor.
    fn screen(&mut self) -> String {
        self.terminal.read_to_end(&mut self.drawn).ok();
        let (mut cells, mut at) = (BTreeMap::new(), (0, 0));
        for piece in String::from_utf8_lossy(&self.drawn).split("\x1b[").skip(1) {
            let Some(end) = piece.find(|it: char| it.is_ascii_alphabetic()) else { continue };
            if let (Some((row, column)), "H") = (piece[..end].split_once(';'), &piece[end..=end]) {
                at = (row.parse::<u16>().unwrap(), column.parse::<u16>().unwrap());
            }
            for letter in piece[end + 1..].chars() {
                cells.insert(at, letter);
                at.1 += 1;
            }
        }
        cells.into_values().filter(|&letter| letter != ' ').collect()
    }

    #[track_caller]
    fn await_text(&mut self, text: &str) {
        await_that(|| self.screen(), |screen| screen.contains(&text.replace(' ', "")));
    }

    fn press(&mut self, keys: &str) {
        self.terminal.write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn repeat_until(&mut self, keys: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let look = || {
            self.press(keys);
            // So that the view never waits for room.
            self.screen();
            self.bench.json("status --state state")
        };
        await_that(look, wanted)
    }
}

fn mm(status: &Value, axis: usize) -> f64 {
    status["position_mm"][axis].as_f64().unwrap()
}

#[test]
fn the_live_view_jogs_by_steps_and_for_as_long_as_a_key_repeats() {
    let bench = Bench::with("");
    let (mut serve, mut keyboard) = Keyboard::of_serve(&bench);
    keyboard.press(&format!("]{PAGE_UP}"));
    keyboard.repeat_until("", |status| status["state"] == "idle" && mm(status, 2) == 1.0);
    keyboard.press("]]");
    keyboard.repeat_until(RIGHT, |status| mm(status, 0) > 3.0);
    let rest = keyboard.repeat_until("", |status| status["state"] == "idle");
    assert!(mm(&rest, 0) < 1999.0 && mm(&rest, 1) == 0.0, "{rest}");
    keyboard.await_text("continuous at 600 mm/min");
    keyboard.press("q");
    assert_eq!(serve.exit_status(), Some(0));
    bench.assert_smooth();
}

#[test]
fn the_live_view_holds_resumes_and_steps_the_lines_of_another_client() {
    let bench = Bench::with("");
    let (mut serve, mut keyboard) = Keyboard::of_serve(&bench);
    keyboard.press("bo+,<");
    keyboard.await_text("feed 110% rapids 50% spindle 90%");
    keyboard.await_text("single block on optional stop on");
    let _mdi = Running(
        bench.command("mdi --state state G1X1F600 X1999").stderr(Stdio::null()).spawn().unwrap(),
    );
    let stepped =
        keyboard.repeat_until("", |status| status["state"] == "stopped" && mm(status, 0) > 0.0);
    assert_eq!(mm(&stepped, 0), 1.0);
    keyboard.repeat_until("r", |status| mm(status, 0) > 2.0);
    keyboard.await_text("Feed 660 mm/min");
    keyboard.repeat_until(" ", |status| status["state"] == "stopped");
    keyboard.repeat_until("r", |status| status["state"] == "running");
    drop(keyboard);
    assert_eq!(serve.exit_status(), Some(1));
    bench.assert_smooth();
}

#[test]
fn the_live_view_turns_the_rotary_axis_that_is_chosen() {
    let bench = Bench::with("[axis.a]\nradius_mm = 9\n[axis.c]\nradius_mm = 9\n");
    let (_serve, mut keyboard) = Keyboard::of_serve(&bench);
    keyboard.press("]\t");
    keyboard.await_text("Home End C");
    keyboard.press("\x1b[H");
    keyboard.await_text("A 0.000 C -1.000 deg");
}
