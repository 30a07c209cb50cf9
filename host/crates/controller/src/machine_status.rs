//! The state in which a device is found. Reading it is safe while another host drives.

use super::job::Job;
use super::persistent_state::{PersistentState, Unfinished};
use super::setup::identify;
use super::turns;
use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::Machine;
use knotfeed_protocol::{State, WideSample};

#[derive(Clone, Copy)]
pub struct MachineStatus {
    pub sample: WideSample,
    /// The hash of a program that ran to its end after its host had gone.
    pub finished_alone: Option<u64>,
    pub(super) finished: Option<Unfinished>,
    pub(super) persistent: PersistentState,
}

impl MachineStatus {
    /// Refuses a device that this host would misread.
    pub fn watch(device: &mut dyn Device) -> Result<Self, DeviceError> {
        identify(device)?;
        Self::read(device)
    }

    pub(super) fn read(device: &mut dyn Device) -> Result<Self, DeviceError> {
        let sample = device.snapshot()?;
        let mut persistent = PersistentState::load(device)?;
        // The device may have got this far after its host went.
        let has_finished = sample.status.state() == State::Finished;
        let finished = persistent.unfinished.filter(|_| has_finished);
        let finished_alone = finished.map(|job| job.program_hash);
        persistent.homed &= sample.status.faults() == 0;
        if sample.status.faults() != 0 || has_finished {
            persistent.unfinished = None;
        }
        Ok(Self { sample, finished_alone, finished, persistent })
    }

    /// In machine coordinates.
    pub fn position(&self) -> AxisVector {
        self.sample.coordinates().into()
    }

    pub fn is_homed(&self, machine: &Machine) -> bool {
        self.persistent.is_homed_for(machine)
    }

    /// The line at which a program stands that was started and has not ended.
    pub fn unfinished_line(&self) -> Option<u32> {
        self.persistent.unfinished.map(|_| self.sample.line)
    }

    /// Where a program's zero is at its start: the origin of G54, and any G92 that is kept.
    pub fn work_origin(&self, machine: &Machine) -> AxisVector {
        self.g54(machine) + machine.kept.shift().rotated_about_z(machine.kept.rotation_deg[0])
    }

    /// The device's zero wins over the kept state, and that over the machine file.
    pub fn g54(&self, machine: &Machine) -> AxisVector {
        self.persistent.work_origin(machine.kept.over(&machine.offsets).work[0])
    }

    /// What a run takes off the position before it starts.
    pub(super) fn spare_turns_deg(&self, machine: &Machine) -> AxisVector {
        turns::spare_deg(machine, self.position() - self.work_origin(machine))
    }

    /// Gives a job its start, its work zero and the rate of the link, unless it has a lower one.
    pub(super) fn adapt(&self, job: &mut Job, device: &dyn Device) {
        job.start = self.position() - self.spare_turns_deg(&job.machine);
        job.machine.link_spans_per_s =
            job.machine.link_spans_per_s.min(device.spans_per_s(&job.machine));
        if self.persistent.zero.iter().any(Option::is_some) {
            job.machine.kept.work[0] = Some(self.g54(&job.machine));
        }
    }
}
