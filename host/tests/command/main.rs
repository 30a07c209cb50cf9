//! The `knotfeed` command, as a user runs it.

mod check;
mod from_line;
mod implicit;
mod load;
mod operate;
mod probing;
mod report;
mod rotary;
mod run;
mod state;
mod takeover;
mod terminal;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use std::fmt::Debug;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};
use tempfile::TempDir;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// A folder to work in.
struct Bench(TempDir);

/// A process that ends with the test.
struct Running(Child);

impl Running {
    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.0), signal).unwrap();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

impl Bench {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_knotfeed"));
        command.args(line.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    fn output(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// Checks the exit status, and returns standard error.
    fn expect(&self, status: i32, line: &str) -> String {
        let output = self.output(line);
        let said = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(status), "{line}: {said}");
        said
    }

    fn refuses(&self, status: i32, line: &str, cause: &str) {
        let said = self.expect(status, line);
        assert!(said.contains(cause), "{line}: {said}");
    }

    fn json(&self, line: &str) -> Value {
        let output = self.output(&format!("{line} --json"));
        let said = String::from_utf8_lossy(&output.stderr);
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{line}: {said}"))
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// One column of a trace.
    fn column(&self, name: &str, heading: &str) -> Vec<String> {
        let text = self.read(name);
        let mut rows = text.lines().map(|row| row.split(','));
        let index = rows.next().unwrap().position(|found| found == heading).unwrap();
        rows.map(|mut row| row.nth(index).unwrap().into()).collect()
    }

    fn numbers(&self, name: &str, heading: &str) -> Vec<f64> {
        self.column(name, heading).iter().map(|cell| cell.parse().unwrap()).collect()
    }

    /// Starts the device `sim:s`.
    fn simulate(&self, options: &str) -> Running {
        let mut command = self.command(&format!("simulate s {options}"));
        let mut running = Running(command.stdout(Stdio::piped()).spawn().unwrap());
        let ready = BufReader::new(running.0.stdout.take().unwrap()).lines().next();
        assert!(ready.unwrap().unwrap().contains("sim:s"));
        running
    }

    fn await_status(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        await_that(|| self.json("status --device sim:s"), wanted)
    }
}

#[track_caller]
fn await_that<T: Debug>(mut look: impl FnMut() -> T, wanted: impl Fn(&T) -> bool) -> T {
    let began = Instant::now();
    loop {
        let found = look();
        if wanted(&found) {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "{found:?}");
        thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
fn assert_at(position: &Value, expected: [f64; 3], within_mm: f64) {
    let near = |axis: usize| (position[axis].as_f64().unwrap() - expected[axis]).abs() <= within_mm;
    assert!((0..3).all(near), "{position} is not {expected:?}");
}
