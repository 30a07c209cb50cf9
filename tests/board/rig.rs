//! A Verilated board, wired to drives, encoders and switches, with every change of its pins logged.

use crate::design::{Design, Kind, input, output};
use crate::uart::Uart;
use knotfeed_protocol::io::MOTORS;
use knotfeed_protocol::serial::BAUD;
use std::collections::VecDeque;

/// A drive that steps on the rising edge while it is enabled, and the axis behind it.
#[derive(Clone, Copy, Default)]
pub struct Axis {
    pub steps: i64,
    /// The encoder counts once in so many steps, and the other way if it is negative.
    pub steps_per_count: Option<i64>,
    /// The axis goes no further than this.
    pub jam_at: Option<i64>,
    /// Its pin is high from here down.
    pub home_switch_at: Option<i64>,
}

/// A probe that touches from a place of X upwards.
#[derive(Default)]
pub struct Contact {
    pub at_steps: i64,
    /// The clocks between the edges that follow each change: an even number of them.
    pub bounces: Vec<u64>,
    pub farthest_steps: i64,
    pub is_touching: bool,
    pub coming_edges: VecDeque<u64>,
}

impl Contact {
    fn follow(&mut self, steps: i64, clock: u64) {
        self.farthest_steps = self.farthest_steps.max(steps);
        if self.is_touching != (steps >= self.at_steps) {
            self.is_touching ^= true;
            let mut at = clock;
            for after in [0].iter().chain(&self.bounces) {
                at += after;
                self.coming_edges.push_back(at);
            }
        }
    }
}

pub struct Rig {
    design: Design,
    pub clock_hz: f64,
    pub clocks: u64,
    pub uart: Uart,
    /// By motor output. Only the first three have encoders.
    pub axes: [Axis; MOTORS],
    pub contact: Option<Contact>,
    /// The input pins that are high, apart from those that the axes work.
    pub inputs: u32,
    /// The coming values of `inputs`, each with its clock.
    pub script: VecDeque<(u64, u32)>,
    sensed: u32,
    /// The outputs that the drives take as active when they are low.
    pub inverted: u32,
    /// Each new value of the outputs, with its clock.
    pub log: Vec<(u64, u32)>,
}

impl Rig {
    pub fn new(kind: Kind) -> Self {
        let clock_hz = if kind == Kind::Slow { 12e6 } else { 75e6 };
        Self {
            design: Design::new(kind),
            clock_hz,
            clocks: 0,
            uart: Uart::new(clock_hz / f64::from(BAUD)),
            axes: Default::default(),
            contact: None,
            inputs: 0,
            script: VecDeque::new(),
            sensed: 0,
            inverted: 0,
            log: vec![(0, 0)],
        }
    }

    pub fn clocks_in(&self, seconds: f64) -> u64 {
        (seconds * self.clock_hz).round() as u64
    }

    pub fn outputs(&self) -> u32 {
        self.log[self.log.len() - 1].1
    }

    /// Of X, Y and Z.
    pub fn steps(&self) -> [i64; 3] {
        [0, 1, 2].map(|motor| self.axes[motor].steps)
    }

    pub fn all_steps(&self) -> [i64; MOTORS] {
        self.axes.map(|axis| axis.steps)
    }

    /// The clocks in which an output took a level.
    pub fn edges(&self, pin: u32, level: bool) -> Vec<u64> {
        let is_edge =
            |before: u32, after: u32| (before ^ after) & pin != 0 && (after & pin != 0) == level;
        self.log.array_windows().filter(|[a, b]| is_edge(a.1, b.1)).map(|[_, b]| b.0).collect()
    }

    pub fn run(&mut self, clocks: u64) {
        for _ in 0..clocks {
            self.clocks += 1;
            if let Some((_, inputs)) = self.script.pop_front_if(|(due, _)| *due <= self.clocks) {
                self.inputs = inputs;
            }
            if let Some(contact) = &mut self.contact
                && contact.coming_edges.pop_front_if(|due| *due <= self.clocks).is_some()
            {
                self.inputs ^= input::PROBE;
            }
            let line = u32::from(self.uart.transmit(self.clocks)) * input::FROM_HOST;
            let outputs = self.design.clock(self.inputs ^ self.sensed | line);
            self.uart.receive(self.clocks, outputs & output::TO_HOST != 0);
            if outputs & !output::TO_HOST != self.outputs() {
                self.drive(outputs & !output::TO_HOST);
            }
        }
    }

    fn drive(&mut self, outputs: u32) {
        let (before, now) = (self.outputs() ^ self.inverted, outputs ^ self.inverted);
        self.log.push((self.clocks, outputs));
        self.sensed = 0;
        for (number, axis) in self.axes.iter_mut().enumerate() {
            if now & !before & output::step(number) != 0 && now & output::ENABLE != 0 {
                axis.steps += if now & output::direction(number) != 0 { 1 } else { -1 };
            }
            let place = axis.steps.min(axis.jam_at.unwrap_or(i64::MAX));
            let counts = axis.steps_per_count.map_or(0, |steps| place.div_euclid(steps));
            let (a, b) = (input::ENCODER_A_X, input::ENCODER_B_X);
            let is_home = axis.home_switch_at.is_some_and(|at| place <= at);
            self.sensed |= [0, a, a | b, b][counts.rem_euclid(4) as usize] << number;
            self.sensed |= u32::from(is_home) * input::home(number);
        }
        self.contact.iter_mut().for_each(|it| it.follow(self.axes[0].steps, self.clocks));
    }
}
