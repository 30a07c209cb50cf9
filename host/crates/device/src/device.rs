//! What every device does.

use knotfeed_machine::Machine;
use knotfeed_protocol::{Command, Reply, Status, WideSample, register};

#[derive(Debug, thiserror::Error)]
pub enum DeviceError {
    /// Says what is wrong and how to mend it.
    #[error("{0}")]
    Failed(String),
    /// The machine file asks for what this device cannot do, which counts as bad input.
    #[error("{0}")]
    Unsuited(String),
    #[error("lost the device: {0}")]
    Io(#[from] std::io::Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Simulated, and its time passes only in [`Device::wait`].
    Stepped,
    /// Simulated, and its time follows the wall clock.
    Paced,
    Real,
}

/// What a device is opened for. One host at a time may drive it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Reading registers and taking snapshots, while another host may be driving.
    Watch,
    Drive,
}

/// The way to one FPGA core. Opening or dropping one resets nothing, so that a later host can take
/// over. The protocol crate tells what the registers mean.
pub trait Device: Send {
    fn kind(&self) -> Kind;

    fn read(&mut self, register: usize) -> Result<u32, DeviceError>;

    /// Takes effect before any later read or write.
    fn write(&mut self, register: usize, value: u32) -> Result<(), DeviceError>;

    /// The size of the ring, a power of two. The driver writes it to `RING_BYTES`.
    fn ring_bytes(&self) -> u32;

    /// Puts bytes into the ring at `position`, which wraps, such that the core finds them once
    /// `RING_HEAD` is written. The driver has seen to it that there is room.
    ///
    /// Returns how many it took, a multiple of 8. A slow link takes fewer than it is offered, so as
    /// to return within some milliseconds: a hold waits meanwhile.
    fn send(&mut self, position: u32, bytes: &[u8]) -> Result<usize, DeviceError>;

    /// Lets `ticks` pass, and appends the samples that were not yet handed out, oldest first.
    ///
    /// A stepped device runs exactly that many. Any other sleeps about that long, and may leave out
    /// samples that its link or its buffer could not carry.
    fn wait(&mut self, ticks: u32, samples: &mut Vec<WideSample>) -> Result<(), DeviceError>;

    /// Sets up the board around the core. Called at rest, before the core's settings are written.
    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError>;

    /// Names the rotary axes in use, with a bit for each of A, B and C. Until it is called with
    /// one, a real link's samples have zeros in place of all that a wide sample adds. From then on
    /// [`Device::wait`] hands out no such sample. It may be called in any state.
    fn set_rotary_axes(&mut self, _axes: u32) -> Result<(), DeviceError> {
        Ok(())
    }

    /// The spans that the link carries, beside all else that a program on this machine needs.
    fn spans_per_s(&self, _machine: &Machine) -> f64 {
        f64::INFINITY
    }

    /// Holds these input pins high and lets go of the others, as an operator's buttons do.
    fn press(&mut self, _pins: u32) -> Result<(), DeviceError> {
        Err(DeviceError::Failed("only a simulated device has buttons that a host can press".into()))
    }

    /// Tells a simulated machine which tool the operator has put in.
    fn put_in_tool(&mut self, _tool: u32) -> Result<(), DeviceError> {
        Ok(())
    }

    /// What has gone wrong on the link since the last call, in words.
    fn take_link_faults(&mut self) -> Result<Vec<&'static str>, DeviceError> {
        Ok(Vec::new())
    }

    /// Reads registers in a row. A link with a long round trip does it in one.
    fn read_many(&mut self, first: usize, values: &mut [u32]) -> Result<(), DeviceError> {
        for (register, value) in (first..).zip(values) {
            *value = self.read(register)?;
        }
        Ok(())
    }

    fn status(&mut self) -> Result<Status, DeviceError> {
        self.read(register::STATUS).map(Status)
    }

    /// The levels of the pins, but for the probe and the digital inputs.
    fn read_pins(&mut self) -> Result<u32, DeviceError> {
        self.read(register::PINS)
    }

    /// Always whole, whatever the link's samples are. An older design reads 0 for what it lacks.
    fn snapshot(&mut self) -> Result<WideSample, DeviceError> {
        let mut values = [0; register::WIDE_SAMPLE_REGISTERS];
        let (narrow, more) = values.split_at_mut(register::SAMPLE_REGISTERS);
        self.write(register::SNAPSHOT, 0)?;
        self.read_many(register::SAMPLE, narrow)?;
        self.read_many(register::MORE_SAMPLE, more)?;
        Ok(WideSample::from_registers(values))
    }

    fn command(&mut self, command: Command, arguments: &[u32]) -> Result<Reply, DeviceError> {
        for (register, &argument) in (register::ARGUMENT..).zip(arguments) {
            self.write(register, argument)?;
        }
        self.write(register::COMMAND, command as u32)?;
        let code = self.read(register::REPLY)?;
        let unknown =
            || DeviceError::Failed(format!("the device gave the unknown reply {code:#x}"));
        Reply::from_code(code).ok_or_else(unknown)
    }

    /// Gives a command that the device has no reason to refuse.
    fn order(&mut self, command: Command, arguments: &[u32]) -> Result<(), DeviceError> {
        if self.command(command, arguments)? == Reply::Done {
            return Ok(());
        }
        let state = self.status()?.state();
        Err(DeviceError::Failed(format!("the device refused {command:?} in state {state:?}")))
    }
}

/// A tick that is no whole number of clocks is stretched, which keeps every limit.
pub fn tick_clocks(period_s: f64, clock_hz: f64) -> u32 {
    (period_s * clock_hz - 1e-6).ceil() as u32
}
