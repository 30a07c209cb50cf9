//! Gets frames through a line that may damage or lose any of them.

use super::frame::{self, Decoder};
use crate::device::DeviceError;
use knotfeed_protocol::serial::{ANSWER, FLAG, READ, READ_WIDE, SAMPLE, VERSION, WIDE_SAMPLE};
use knotfeed_protocol::{Sample, WideSample};
use std::collections::VecDeque;
use std::io;
use std::time::Duration;

/// Well below the 256 numbers that frames have.
const MAX_UNCONFIRMED: usize = 64;
/// The wait for an answer doubles from the first to the second. One that is too short costs only
/// another read.
const ANSWER_TIMEOUTS: [Duration; 2] = [Duration::from_millis(30), Duration::from_millis(240)];
/// A read is given up after this many tries that got no further.
const MAX_TRIES: u32 = 40;
/// It is given up sooner if nothing at all comes from the board.
const MAX_SILENCE: Duration = Duration::from_secs(3);
const MAX_KEPT_SAMPLES: usize = 1 << 16;

/// A serial line, with the clock by which its waits are timed.
pub trait Line: Send {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Waits for some bytes, or returns 0.
    fn receive(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize>;

    fn now(&self) -> Duration;
}

struct Answer {
    next_number: u8,
    values: Vec<u8>,
}

pub(super) struct Link<L> {
    line: L,
    decoder: Decoder,
    next_number: u8,
    /// The last frames, as they were sent, that no answer has yet shown to have been obeyed.
    unconfirmed: VecDeque<Vec<u8>>,
    tag: u8,
    /// To the read with the present tag.
    answer: Option<Answer>,
    heard_at: Duration,
    /// Whether the reads ask for wide samples.
    is_wide: bool,
    pub samples: VecDeque<WideSample>,
}

impl<L: Line> Link<L> {
    /// Goes on from the number that the last host reached.
    pub(super) fn new(line: L) -> Result<Self, DeviceError> {
        let mut link = Self {
            line,
            decoder: Decoder::default(),
            next_number: 0,
            unconfirmed: VecDeque::new(),
            tag: 0,
            answer: None,
            heard_at: Duration::ZERO,
            is_wide: false,
            samples: VecDeque::new(),
        };
        // The first answer may be one that was meant for the last host.
        for _ in 0..2 {
            link.next_number = link.ask(0, 0, &mut 0)?.next_number;
        }
        Ok(link)
    }

    /// Drops the narrow samples that are left, in which a rotary axis would seem to stand at 0.
    pub(super) fn set_wide(&mut self, is_wide: bool) -> Result<(), DeviceError> {
        if std::mem::replace(&mut self.is_wide, is_wide) == is_wide {
            return Ok(());
        }
        if is_wide {
            self.samples.clear();
        }
        self.read(0, 0).map(drop)
    }

    /// Sends a write or a store, which the next read confirms.
    pub(super) fn post(&mut self, kind: u8, place: u16, body: &[u8]) -> Result<(), DeviceError> {
        if self.unconfirmed.len() == MAX_UNCONFIRMED {
            self.confirm()?;
        }
        let [low, high] = place.to_le_bytes();
        let frame = frame::encode([kind, self.next_number, low, high], body);
        self.line.send(&frame)?;
        self.next_number = self.next_number.wrapping_add(1);
        self.unconfirmed.push_back(frame);
        Ok(())
    }

    pub(super) fn confirm(&mut self) -> Result<(), DeviceError> {
        if self.unconfirmed.is_empty() { Ok(()) } else { self.read(0, 0).map(drop) }
    }

    /// The values that the registers had once all that was posted had been obeyed.
    pub(super) fn read(&mut self, first: u8, count: u8) -> Result<Vec<u32>, DeviceError> {
        let mut tries = 0;
        loop {
            let Answer { next_number, values } = self.ask(first, count, &mut tries)?;
            let lost = usize::from(self.next_number.wrapping_sub(next_number));
            let obeyed = self.unconfirmed.len().checked_sub(lost);
            let Some(obeyed) = obeyed.filter(|_| values.len() == 4 * usize::from(count)) else {
                let message = "the board has lost its place, as after a cut in its power";
                return Err(DeviceError::Failed(message.into()));
            };
            self.unconfirmed.drain(..obeyed);
            if lost == 0 {
                return Ok(values.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect());
            }
            if obeyed > 0 {
                tries = 0;
            }
            self.unconfirmed.iter().try_for_each(|frame| self.line.send(frame))?;
        }
    }

    /// Repeats a read until it is answered.
    fn ask(&mut self, first: u8, count: u8, tries: &mut u32) -> Result<Answer, DeviceError> {
        (self.tag, self.answer, self.heard_at) = (self.tag.wrapping_add(1), None, self.line.now());
        let kind = if self.is_wide { READ_WIDE } else { READ };
        // The flag in front ends a frame that has lost its own.
        let request = [vec![FLAG], frame::encode([kind, self.tag, first, count], &[])].concat();
        let [mut timeout, longest] = ANSWER_TIMEOUTS;
        while *tries < MAX_TRIES {
            *tries += 1;
            self.line.send(&request)?;
            self.listen(timeout, |link| link.answer.is_some())?;
            if let Some(answer) = self.answer.take() {
                return Ok(answer);
            }
            if self.line.now() - self.heard_at > MAX_SILENCE {
                let advice = "check its cable, and run `knotfeed load` if it was off";
                return Err(DeviceError::Failed(format!("the board does not answer: {advice}")));
            }
            timeout = longest.min(2 * timeout);
        }
        Err(DeviceError::Failed("too many frames are damaged: check the USB cable".into()))
    }

    /// Takes frames in until `enough` holds or the time is over, and tells which it was.
    pub(super) fn listen(
        &mut self,
        timeout: Duration,
        enough: impl Fn(&Self) -> bool,
    ) -> Result<bool, DeviceError> {
        let (mut buffer, deadline) = ([0; 4096], self.line.now() + timeout);
        loop {
            let left = deadline.saturating_sub(self.line.now());
            let count = self.line.receive(&mut buffer, left)?;
            for &byte in &buffer[..count] {
                if let Some((head, body)) = self.decoder.push(byte) {
                    self.take(head, body)?;
                }
            }
            if enough(self) || left.is_zero() {
                return Ok(enough(self));
            }
        }
    }

    fn take(&mut self, head: [u8; 4], body: Vec<u8>) -> Result<(), DeviceError> {
        match head {
            [ANSWER | SAMPLE | WIDE_SAMPLE, .., version] if version != VERSION => {
                return Err(DeviceError::Failed(format!(
                    "the board's link has version {version}, and this knotfeed needs {VERSION}: \
                     run `knotfeed load`"
                )));
            }
            [ANSWER, next_number, tag, _] if tag == self.tag => {
                self.answer = Some(Answer { next_number, values: body });
            }
            [SAMPLE, ..] if !self.is_wide => {
                self.keep(bytemuck::try_pod_read_unaligned::<Sample>(&body).ok().map(Into::into));
            }
            [WIDE_SAMPLE, ..] => self.keep(bytemuck::try_pod_read_unaligned(&body).ok()),
            _ => return Ok(()),
        }
        self.heard_at = self.line.now();
        Ok(())
    }

    fn keep(&mut self, sample: Option<WideSample>) {
        if self.samples.len() == MAX_KEPT_SAMPLES {
            self.samples.pop_front();
        }
        self.samples.extend(sample);
    }
}
