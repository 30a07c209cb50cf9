//! What a host leaves in the device's scratch registers for the next one.
//!
//! | Registers | Content |
//! |---|---|
//! | 0 | bits 0-3 version, 4-7 flags, 8-15 override in percent, 16-31 laps of the distance |
//! | 1 | hash of the set-up |
//! | 2, 3 | hash of the program |
//! | 4-9 | where the program started, three `f64` |
//! | 10-15 | the work zero, three `f64`, not a number where unset |
//! | 0-11 of `MORE_SCRATCH` | the same two for A, B and C |
//!
//! Version 1 knows only X, Y and Z, and has no further registers. A state with rotary axes has the
//! version 8, plus a bit for each that is homed. To an earlier host it so counts as none.

use bytemuck::{Pod, Zeroable};
use knotfeed_device::{Device, DeviceError};
use knotfeed_geometry::{AxisVector, Distance, PerAxis, ROTARY_AXES};
use knotfeed_machine::Machine;
use knotfeed_planner::widen_distance;
use knotfeed_protocol::register::{
    MORE_SCRATCH, MORE_SCRATCH_REGISTERS, SCRATCH, SCRATCH_REGISTERS,
};

/// A device that has just been switched on shows version 0.
const VERSION: u32 = 1;
const WITH_ROTARY_AXES: u32 = 8;
const HOMED: u32 = 1 << 4;
const UNFINISHED: u32 = 1 << 5;
/// A lap is a quarter of the range of the device's distance, so a stale count still unwraps it.
const LAP_BITS: u32 = 62;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PersistentState {
    pub homed: bool,
    /// A bit for each of A, B and C that the machine had when it was homed.
    pub homed_rotary_axes: u32,
    /// For each axis, the origin of G54 in place of that in the machine file.
    pub zero: PerAxis<Option<f64>>,
    pub unfinished: Option<Unfinished>,
}

/// A program that was started and has not ended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Unfinished {
    pub program_hash: u64,
    /// Of all else that decides the path.
    pub setup_hash: u32,
    pub start: AxisVector,
    pub override_percent: u8,
    pub laps: u16,
}

impl Unfinished {
    pub(crate) fn laps_at(distance: Distance) -> u16 {
        (distance.0 >> LAP_BITS) as u16
    }

    /// The whole distance, from the 64 bits that the device counts.
    pub(crate) fn unwrap_distance(&self, wrapped: u64) -> Distance {
        widen_distance(wrapped, Distance(i128::from(self.laps) << LAP_BITS))
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stored {
    head: u32,
    setup_hash: u32,
    program_hash: u64,
    /// Of X, Y and Z, and then of A, B and C: the start, and the zero.
    places: [[[f64; 3]; 2]; 2],
}

type Words = [u32; SCRATCH_REGISTERS + MORE_SCRATCH_REGISTERS];

impl PersistentState {
    /// Homing under another machine file says nothing of an axis that that one lacks.
    pub(crate) fn is_homed_for(&self, machine: &Machine) -> bool {
        self.homed && machine.limits.axes().rotary_bits() & !self.homed_rotary_axes == 0
    }

    /// The origin of G54, given that of the machine file.
    pub(crate) fn work_origin(&self, from_file: AxisVector) -> AxisVector {
        AxisVector::from_array(std::array::from_fn(|axis| {
            self.zero[axis].unwrap_or(from_file[axis])
        }))
    }

    pub(crate) fn load(device: &mut dyn Device) -> Result<Self, DeviceError> {
        let mut words: Words = [0; _];
        device.read_many(SCRATCH, &mut words[..SCRATCH_REGISTERS])?;
        if words[0] & WITH_ROTARY_AXES != 0 {
            device.read_many(MORE_SCRATCH, &mut words[SCRATCH_REGISTERS..])?;
        }
        Ok(Self::from_words(words))
    }

    /// The flags go last, so a host that dies here leaves no half-written program behind.
    pub(crate) fn store(&self, device: &mut dyn Device) -> Result<(), DeviceError> {
        let words = self.words();
        let more = if words[0] & WITH_ROTARY_AXES == 0 { 0 } else { MORE_SCRATCH_REGISTERS };
        let registers =
            (SCRATCH..SCRATCH + SCRATCH_REGISTERS).chain(MORE_SCRATCH..MORE_SCRATCH + more);
        let writes: Vec<_> = registers.zip(words).collect();
        writes.into_iter().rev().try_for_each(|(register, word)| device.write(register, word))
    }

    /// Stores only what changes during a run: flags, override and laps.
    pub(crate) fn update(&self, device: &mut dyn Device) -> Result<(), DeviceError> {
        device.write(SCRATCH, self.words()[0])
    }

    /// A state of another version counts as none: the machine is homed again.
    fn from_words(words: Words) -> Self {
        let Stored { head, setup_hash, program_hash, places } = bytemuck::cast(words);
        let (homed_rotary_axes, rotary) = match head & 0xf {
            VERSION => (0, [[0.0; 3], [f64::NAN; 3]]),
            version @ WITH_ROTARY_AXES.. => (version - WITH_ROTARY_AXES, places[1]),
            _ => return Self::default(),
        };
        let [start, zero]: [PerAxis<f64>; 2] =
            [0, 1].map(|k| bytemuck::cast([places[0][k], rotary[k]]));
        let (override_percent, laps) = ((head >> 8) as u8, (head >> 16) as u16);
        let job =
            Unfinished { program_hash, setup_hash, start: start.into(), override_percent, laps };
        Self {
            homed: head & HOMED != 0,
            homed_rotary_axes,
            zero: zero.map(|mm| mm.is_finite().then_some(mm)),
            unfinished: (head & UNFINISHED != 0).then_some(job),
        }
    }

    fn words(&self) -> Words {
        let job = self.unfinished.unwrap_or_default();
        let flags =
            u32::from(self.homed) * HOMED + u32::from(self.unfinished.is_some()) * UNFINISHED;
        let has_rotary_axes = self.homed_rotary_axes != 0
            || job.start.rotary() != AxisVector::ZERO
            || self.zero[ROTARY_AXES].iter().any(Option::is_some);
        let version =
            if has_rotary_axes { WITH_ROTARY_AXES + self.homed_rotary_axes } else { VERSION };
        let [start, zero]: [[[f64; 3]; 2]; 2] =
            [job.start.to_array(), self.zero.map(|it| it.unwrap_or(f64::NAN))].map(bytemuck::cast);
        bytemuck::cast(Stored {
            head: version
                | flags
                | u32::from(job.override_percent) << 8
                | u32::from(job.laps) << 16,
            setup_hash: job.setup_hash,
            program_hash: job.program_hash,
            places: [0, 1].map(|half| [start[half], zero[half]]),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_comes_back_and_a_fresh_device_has_none() {
        let job = Unfinished {
            program_hash: u64::MAX - 5,
            setup_hash: 7,
            start: AxisVector::from_xyz(0.1, -2.0, 3.0),
            override_percent: 200,
            laps: 3,
        };
        let state = PersistentState {
            homed: true,
            homed_rotary_axes: 0,
            zero: [Some(0.0), None, Some(-1.5), None, None, None],
            unfinished: Some(job),
        };
        assert_eq!(state.words()[..4], [0x0003_c831, 7, u32::MAX - 5, u32::MAX]);
        assert_eq!(PersistentState::from_words(state.words()), state);
        assert_eq!(PersistentState::from_words([0; _]), PersistentState::default());

        let start = AxisVector::from([0.1, -2.0, 3.0, 400_000.1, 0.0, -5.0]);
        let zero = [Some(0.0), None, Some(-1.5), Some(12.5), None, Some(0.0)];
        let turned = PersistentState {
            homed: true,
            homed_rotary_axes: 5,
            zero,
            unfinished: Some(Unfinished { start, ..job }),
        };
        assert_eq!(turned.words()[0], 0x0003_c83d);
        assert_eq!(turned.words()[1..SCRATCH_REGISTERS], state.words()[1..SCRATCH_REGISTERS]);
        assert_eq!(PersistentState::from_words(turned.words()), turned);
    }

    #[test]
    fn a_distance_of_kilometres_is_unwrapped_from_a_stale_count() {
        let noted = Distance((5 << 64) - 1);
        let job = Unfinished { laps: Unfinished::laps_at(noted), ..Unfinished::default() };
        let later = noted + 1000.0;
        assert_eq!(job.unwrap_distance(later.0 as u64), later);
    }
}
