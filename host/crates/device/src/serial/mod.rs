//! A board behind a serial port.

mod frame;
mod link;
mod port;

pub use link::Line;
pub use port::{Board, Port, list};

use super::device::{Device, DeviceError, Kind};
use super::features::Features;
use knotfeed_machine::Machine;
use knotfeed_protocol::record::{MAX_RECORD_BYTES, RotaryBody};
use knotfeed_protocol::serial::{RING_BYTES, STORE, STORE_BYTES, WRITE};
use knotfeed_protocol::{WideSample, feature, register};
use link::Link;
use std::time::Duration;

/// Of the line's 300,000 bytes a second, frames and round trips of 2 ms leave this for records.
pub const RECORD_BYTES_PER_S: f64 = 235_000.0;
/// Kept free for feed segments and braking tails, which grow with the ticks in a second.
const FEED_BYTES_PER_S: f64 = 99_000.0;
const MIN_PERIOD_S: f64 = 1e-3;
/// What each rotary axis can add to a span's record.
const ROTARY_AXIS_BYTES: usize = size_of::<RotaryBody>() / 3;

/// What one call sends: 10 ms on the line, for which a hold may have to wait.
const BURST_BYTES: usize = 6 * STORE_BYTES;
/// Longer than the longest tick. With no sample for so long, the board's timer stands still.
const SAMPLE_TIMEOUT: Duration = Duration::from_millis(250);

pub struct Serial<L: Line> {
    link: Link<L>,
    /// `RING_TAIL`, if it came with the last read and nothing has happened since.
    ring_tail: Option<u32>,
    /// The count of ticks in the last sample that was handed out.
    waited_until: Option<u32>,
}

impl<L: Line> Serial<L> {
    pub fn new(line: L) -> Result<Self, DeviceError> {
        Ok(Self { link: Link::new(line)?, ring_tail: None, waited_until: None })
    }
}

/// Refuses ticks so short that the line could not carry their feed.
pub fn require_period(machine: &Machine) -> Result<(), DeviceError> {
    if machine.limits.period_s < MIN_PERIOD_S {
        return Err(DeviceError::Unsuited(format!(
            "servo.period_ms is {}, but a serial port carries the feed only for {} or more",
            machine.limits.period_s * 1e3,
            MIN_PERIOD_S * 1e3
        )));
    }
    Ok(())
}

fn index(register: usize) -> Result<u8, DeviceError> {
    u8::try_from(register).map_err(|_| DeviceError::Failed(format!("no register {register}")))
}

impl<L: Line> Device for Serial<L> {
    fn kind(&self) -> Kind {
        Kind::Real
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        match self.ring_tail.take() {
            Some(tail) if register == register::RING_TAIL => Ok(tail),
            _ => Ok(self.link.read(index(register)?, 1)?[0]),
        }
    }

    fn read_many(&mut self, first: usize, values: &mut [u32]) -> Result<(), DeviceError> {
        // The driver asks for the tail next, and the line would stand idle for a round trip.
        let tail_at = (first == register::STATUS).then_some(register::RING_TAIL - register::STATUS);
        let count = values.len().max(tail_at.map_or(0, |at| at + 1));
        let all = self.link.read(index(first)?, index(count)?)?;
        values.copy_from_slice(&all[..values.len()]);
        self.ring_tail = tail_at.map(|at| all[at]);
        Ok(())
    }

    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError> {
        self.ring_tail = None;
        self.link.post(WRITE, index(register)?.into(), &value.to_le_bytes())
    }

    fn ring_bytes(&self) -> u32 {
        RING_BYTES
    }

    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        let bytes = &bytes[..bytes.len().min(BURST_BYTES) & !7];
        for (at, piece) in (0..).step_by(STORE_BYTES).zip(bytes.chunks(STORE_BYTES)) {
            self.link.post(STORE, (position.wrapping_add(at) % RING_BYTES / 4) as u16, piece)?;
        }
        Ok(bytes.len())
    }

    /// Counts the ticks from the end of the last wait, so that a busy line never stands idle. It
    /// always sees a tick pass.
    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        self.ring_tail = None;
        let newest = |link: &Link<L>| link.samples.back().map(|sample| sample.ticks);
        loop {
            let before = newest(&self.link);
            if !self.link.listen(SAMPLE_TIMEOUT, |link| newest(link) != before)? {
                break;
            }
            let now = newest(&self.link).unwrap_or_default();
            if now.wrapping_sub(*self.waited_until.get_or_insert(now)) >= ticks {
                self.waited_until = Some(now);
                break;
            }
        }
        samples.extend(self.link.samples.drain(..));
        Ok(())
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        require_period(machine)?;
        super::io::configure(self, machine)
    }

    fn set_rotary_axes(&mut self, axes: u32) -> Result<(), DeviceError> {
        if axes != 0 {
            Features::of(self)?.require(feature::SIX_AXES, "a rotary axis")?;
        }
        self.link.set_wide(axes != 0)
    }

    /// As if each span were as long as its record can be.
    fn spans_per_s(&self, machine: &Machine) -> f64 {
        let rotary_axes = machine.limits.axes().rotary_bits().count_ones() as usize;
        let record_bytes = MAX_RECORD_BYTES + rotary_axes * ROTARY_AXIS_BYTES;
        (RECORD_BYTES_PER_S - FEED_BYTES_PER_S) / record_bytes as f64
    }
}

impl<L: Line> Drop for Serial<L> {
    /// Sees the last writes through. If the board has gone, the host has been told already.
    fn drop(&mut self) {
        self.link.confirm().ok();
    }
}
