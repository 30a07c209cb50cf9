//! Tries a job on a device, and changes nothing there.

use super::error::ControlError;
use super::interlock;
use super::job::Job;
use super::machine_status::MachineStatus;
use super::setup::Settings;
use knotfeed_device::{Device, DeviceError, DeviceName, Kind, io, serial};
use knotfeed_machine::Machine;
use knotfeed_protocol::WideSample;

/// Gives the job what a run would take from the device, and refuses a machine that does not suit it.
/// `on_interlock` hears what would keep a run from starting now.
pub fn rehearse(
    job: &mut Job,
    name: &DeviceName,
    device: &mut dyn Device,
    on_interlock: impl FnOnce(ControlError),
) -> Result<(), DeviceError> {
    let status = MachineStatus::watch(device)?;
    status.adapt(job, device);
    interlock::require_ready(&status, device, &job.machine, false).unwrap_or_else(on_interlock);
    let mut rehearsal = Rehearsal { name, device };
    match Settings::new(&job.machine, job.start).apply(&mut rehearsal, &job.machine) {
        // The interlock has named it.
        Err(DeviceError::Failed(_)) if status.sample.status.faults() != 0 => Ok(()),
        other => other,
    }
}

/// Reads from the device, and drops all that is written.
struct Rehearsal<'a> {
    name: &'a DeviceName,
    device: &'a mut dyn Device,
}

impl Device for Rehearsal<'_> {
    fn kind(&self) -> Kind {
        self.device.kind()
    }

    fn read(&mut self, register: usize) -> Result<u32, DeviceError> {
        self.device.read(register)
    }

    fn write(&mut self, _: usize, _: u32) -> Result<(), DeviceError> {
        Ok(())
    }

    fn ring_bytes(&self) -> u32 {
        self.device.ring_bytes()
    }

    fn send(&mut self, _: u32, bytes: &[u8]) -> Result<usize, DeviceError> {
        Ok(bytes.len())
    }

    fn wait(&mut self, _: u32, _: &mut Vec<WideSample>) -> Result<(), DeviceError> {
        Ok(())
    }

    fn configure(&mut self, machine: &Machine) -> Result<(), DeviceError> {
        if let DeviceName::Serial(_) = self.name {
            serial::require_period(machine)?;
        }
        if self.name.is_real() { io::configure(self, machine) } else { Ok(()) }
    }
}
