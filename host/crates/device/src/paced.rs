//! A simulated device whose time follows the wall clock.

use super::device::{Device, DeviceError, Kind};
use super::simulated::Simulated;
use knotfeed_machine::Machine;
use knotfeed_protocol::{WideSample, register};
use std::time::{Duration, Instant};

/// As on a real link, a host that stays away for long misses samples.
const MAX_KEPT_SAMPLES: usize = 1 << 17;
/// A core that is slower than real time gives up the ticks that it owes after this long.
const MAX_CATCH_UP: Duration = Duration::from_millis(100);
const CATCH_UP_TICKS: u128 = 16;
/// For waits before a period is set.
const IDLE_PERIOD: Duration = Duration::from_millis(1);

/// Every access first runs the ticks that have fallen due. Nothing else can change what the core
/// sees, so that is the same as running each on time.
pub struct Paced {
    device: Simulated,
    /// `None` while the core's timer stands still.
    period: Option<Duration>,
    simulated_until: Instant,
    samples: Vec<WideSample>,
}

impl Paced {
    pub fn new(device: Simulated) -> Self {
        Self { device, period: None, simulated_until: Instant::now(), samples: Vec::new() }
    }

    pub(crate) fn catch_up(&mut self) -> Result<&mut Simulated, DeviceError> {
        let now = Instant::now();
        while let Some(period) = self.period.filter(|_| now.elapsed() < MAX_CATCH_UP) {
            let due = (now - self.simulated_until).as_nanos() / period.as_nanos();
            if due == 0 {
                return Ok(&mut self.device);
            }
            if self.samples.len() >= MAX_KEPT_SAMPLES {
                self.samples.drain(..MAX_KEPT_SAMPLES / 2);
            }
            let ticks = due.min(CATCH_UP_TICKS) as u32;
            self.device.wait(ticks, &mut self.samples)?;
            self.simulated_until += period * ticks;
        }
        self.simulated_until = Instant::now();
        Ok(&mut self.device)
    }

    pub(crate) fn duration_of(&self, ticks: u32) -> Duration {
        self.period.unwrap_or(IDLE_PERIOD) * ticks
    }
}

impl Device for Paced {
    fn kind(&self) -> Kind {
        Kind::Paced
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        self.catch_up()?.read(register)
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        self.catch_up()?.write(register, value)?;
        if register == register::TICK_CLOCKS {
            let clocks = f64::from(self.device.read(register)?);
            let seconds = clocks / f64::from(self.device.read(register::CLOCK_HZ)?);
            self.period = Duration::try_from_secs_f64(seconds).ok().filter(|p| !p.is_zero());
        }
        Ok(())
    }

    fn ring_bytes(&self) -> u32 {
        self.device.ring_bytes()
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        self.catch_up()?.send(position, bytes)
    }

    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        std::thread::sleep(self.duration_of(ticks));
        self.catch_up()?;
        samples.append(&mut self.samples);
        Ok(())
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        self.catch_up()?.configure(machine)
    }

    fn press(&mut self, pins: u32) -> Result<(), DeviceError> {
        self.catch_up()?.press(pins)
    }

    fn put_in_tool(&mut self, tool: u32) -> Result<(), DeviceError> {
        self.catch_up()?.put_in_tool(tool)
    }
}
