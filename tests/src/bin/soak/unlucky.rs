//! A device behind memory that flips bits and is late. It keeps every sample, for the checks.

use crate::case::Case;
use knotfeed_device::{Device, DeviceError, Kind, Simulated};
use knotfeed_machine::Machine;
use knotfeed_protocol::{Command, WideSample, register};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Unlucky {
    device: Simulated,
    period_s: f64,
    random: ChaCha8Rng,
    flips_s: Vec<f64>,
    delays_s: Vec<(f64, f64)>,
    /// Written by the host, and not yet seen by the device.
    head: Option<u32>,
    /// From this time on, nothing that the host does gets through.
    killed_at_s: f64,
    pub samples: Vec<WideSample>,
}

impl Unlucky {
    pub fn new(device: Simulated, case: &Case, period_s: f64, seed: u64) -> Self {
        let (flips_s, delays_s) = (case.flips_s.clone(), case.delays_s.clone());
        let random = ChaCha8Rng::seed_from_u64(seed);
        let killed_at_s =
            case.handover.filter(|it| it.is_killed).map_or(f64::INFINITY, |it| it.at_s);
        let samples = Vec::new();
        Self { device, period_s, random, flips_s, delays_s, head: None, killed_at_s, samples }
    }

    pub fn has_killed(&self) -> bool {
        self.now_s() > self.killed_at_s
    }

    /// Runs with no host for a while, and is then open to a new one.
    pub fn await_host(&mut self, seconds: f64) -> Result<(), DeviceError> {
        self.killed_at_s = f64::INFINITY;
        self.press(0)?;
        self.wait((seconds / self.period_s) as u32, &mut Vec::new())
    }

    fn now_s(&self) -> f64 {
        self.samples.len() as f64 * self.period_s
    }
}

impl Device for Unlucky {
    fn kind(&self) -> Kind {
        self.device.kind()
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        self.device.read(register)
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        if self.has_killed() {
            return Err(DeviceError::Failed("the host is killed".into()));
        }
        if register == register::RING_HEAD {
            self.head = Some(value);
            return Ok(());
        }
        let moves_the_head = [Command::Flush as u32, Command::Replace as u32].contains(&value);
        if register == register::COMMAND && moves_the_head {
            self.head
                .take()
                .map(|head| self.device.write(register::RING_HEAD, head))
                .transpose()?;
        }
        self.device.write(register, value)
    }

    fn ring_bytes(&self) -> u32 {
        self.device.ring_bytes()
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        let mut bytes = bytes.to_vec();
        let due = self.flips_s.iter().position(|&at_s| at_s <= self.now_s() + 1.0);
        if let Some(flip) = due.filter(|_| !bytes.is_empty()) {
            self.flips_s.remove(flip);
            let bit = self.random.random_range(0..8 * bytes.len());
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
        self.device.send(position, &bytes)
    }

    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        let before = self.samples.len();
        for _ in 0..ticks {
            let now_s = self.now_s();
            let late = self.delays_s.iter().any(|&(at, span)| (at..at + span).contains(&now_s));
            if let Some(head) = self.head.take_if(|_| !late) {
                self.device.write(register::RING_HEAD, head)?;
            }
            self.device.wait(1, &mut self.samples)?;
        }
        samples.extend(&self.samples[before..]);
        Ok(())
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        self.device.configure(machine)
    }

    fn press(&mut self, pins: u32) -> Result<(), DeviceError> {
        self.device.press(pins)
    }
}
