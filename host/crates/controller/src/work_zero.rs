//! Touching off: the origin of G54 that the device keeps, which wins over that of the kept state
//! and that of the machine file. With a state folder, the disk is written first and then the device.

use super::controller::Controller;
use super::error::ControlError;
use super::job::Job;
use super::journal::Journal;
use super::keeper::{require_untouched, zero_of};
use super::machine_status::MachineStatus;
use super::persistent_state::PersistentState;
use super::section::kept_states;
use super::turns;
use knotfeed_geometry::{AXIS_COUNT, AxisVector, PerAxis};
use knotfeed_machine::{KeptState, Machine, StateError, StateFolder};
use std::path::Path;

fn failed(error: StateError) -> ControlError {
    ControlError::Failed(error.to_string())
}

impl Controller<'_> {
    /// Makes the tool's tip read as the words say. An axis with no word keeps its zero.
    pub fn set_work_zero(
        &mut self,
        machine: &Machine,
        tool_offset_mm: AxisVector,
        words_mm: PerAxis<Option<f64>>,
    ) -> Result<(), ControlError> {
        let status = self.ready_for_zero(machine)?;
        let (tip, old) = (status.position() - tool_offset_mm, status.persistent.zero);
        let zero =
            std::array::from_fn(|axis| words_mm[axis].map(|mm| tip[axis] - mm).or(old[axis]));
        Ok(PersistentState { zero, ..status.persistent }.store(self.device)?)
    }

    /// A zero must not keep the turns that have added up on an axis that wraps.
    fn ready_for_zero(&mut self, machine: &Machine) -> Result<MachineStatus, ControlError> {
        let turns_deg = self.require_homed(machine)?.spare_turns_deg(machine);
        turns::take_off(self.device, turns_deg)?;
        Ok(self.status()?)
    }

    /// Goes back to the machine file's G54.
    pub fn clear_work_zero(&mut self) -> Result<(), ControlError> {
        let persistent = self.require_idle()?.persistent;
        Ok(PersistentState { zero: [None; AXIS_COUNT], ..persistent }.store(self.device)?)
    }

    /// As `set_work_zero`, in the machine's kept state too, whose G92 and rotation it allows for.
    pub fn keep_work_zero(
        &mut self,
        machine: &mut Machine,
        folder: &StateFolder,
        tool_offset_mm: AxisVector,
        words_mm: PerAxis<Option<f64>>,
    ) -> Result<(), ControlError> {
        let status = self.ready_for_zero(machine)?;
        let (tip, old) = (status.position() - tool_offset_mm, status.g54(machine));
        let (shift, degrees) = (machine.kept.shift(), machine.kept.rotation_deg[0]);
        let reads = (tip - old).rotated_about_z(-degrees);
        let wanted = |axis: usize| words_mm[axis].map_or(reads[axis], |mm| mm + shift[axis]);
        let new =
            tip - AxisVector::from_array(std::array::from_fn(wanted)).rotated_about_z(degrees);
        // An axis that is not concerned keeps every bit.
        let turns = degrees != 0.0 && words_mm[..2] != [None, None];
        let changes = |axis: usize| words_mm[axis].is_some() || (turns && axis < 2);
        let g54 = std::array::from_fn(|axis| if changes(axis) { new[axis] } else { old[axis] });
        let mut kept = machine.kept.clone();
        kept.work[0] = Some(g54.into());
        self.store_g54(machine, folder, &kept)?;
        machine.kept = kept;
        Ok(())
    }

    /// As `clear_work_zero`, in the machine's kept state too.
    pub fn clear_kept_work_zero(
        &mut self,
        machine: &mut Machine,
        folder: &StateFolder,
    ) -> Result<(), ControlError> {
        self.require_idle()?;
        let mut kept = machine.kept.clone();
        (kept.work[0], kept.rotation_deg[0]) = (None, 0.0);
        self.store_g54(machine, folder, &kept)?;
        machine.kept = kept;
        Ok(())
    }

    fn store_g54(
        &mut self,
        machine: &Machine,
        folder: &StateFolder,
        kept: &KeptState,
    ) -> Result<(), ControlError> {
        folder.store(kept).map_err(failed)?;
        let persistent = self.status()?.persistent;
        Ok(PersistentState { zero: zero_of(kept.work[0], machine.limits.axes()), ..persistent }
            .store(self.device)?)
    }

    /// Stores what this job has left, if it ran to its end after its host had gone.
    pub fn keep_finished(
        &mut self,
        mut job: Job,
        folder: &StateFolder,
        journal: Option<&Path>,
    ) -> Result<(), ControlError> {
        let status = self.status()?;
        let (Some(earlier), Some(at_start)) =
            (status.finished, folder.load_run_start().map_err(failed)?)
        else {
            return Ok(());
        };
        let on_disk = std::mem::replace(&mut job.machine.kept, at_start);
        job.start = earlier.start;
        let mark = job.fingerprint().setup_hash ^ earlier.setup_hash;
        let Some((Journal { answers, .. }, _)) = Journal::find(journal, mark) else {
            return Ok(());
        };
        let Some(last) = kept_states(&job, answers.clone()).last() else { return Ok(()) };
        // What has been set since then is newer than all that the program set.
        if require_untouched(&job, answers, &on_disk).is_err() {
            return Ok(());
        }
        if last.work[0] == job.machine.kept.work[0] {
            return folder.store(&last).map_err(failed);
        }
        self.store_g54(&job.machine, folder, &last)
    }
}
