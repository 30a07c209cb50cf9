//! What the device reports.

use crate::number::{to_degrees, to_mm};
use crate::register::{SAMPLE_REGISTERS, WIDE_SAMPLE_REGISTERS};
use bytemuck::{Pod, Zeroable};

coded! {
    State {
        /// At rest, and a start goes on with the next chunk.
        Idle,
        /// At rest until the next chunk is whole. A reason to stop leads back to idle.
        Starting,
        Running,
        /// Running a tail.
        Braking,
        /// At rest after a tail or a cleared fault. Only a flush leads on.
        Held,
        /// At rest for the operator, and a start goes on with the next chunk.
        Waiting,
        /// At rest at the end of the program. Only a flush leads on.
        Finished,
        Faulted,
    }
}

impl State {
    /// Whether the next tick may move the tool with no further command.
    pub fn is_moving(self) -> bool {
        matches!(self, Self::Starting | Self::Running | Self::Braking)
    }
}

coded! {
    /// Why the device did not pass a branch point. The first that applies is kept until a start.
    Cause {
        None,
        Hold,
        BadRecord,
        MemoryError,
        Silence,
        /// The next chunk was not whole in time.
        Starved,
        /// The probe has tripped.
        Probe,
    }
}

/// The bits of [`Status::faults`].
pub mod fault {
    pub const ESTOP: u32 = 1;
    pub const LIMIT_SWITCH: u32 = 1 << 1;
    /// Raised by the board, as for a following error.
    pub const EXTERNAL: u32 = 1 << 2;
    pub const TRAVEL: u32 = 1 << 3;
    pub const STEP: u32 = 1 << 4;
    /// A number left its range, or a divisor was not between 3/8 and 4.
    pub const OVERFLOW: u32 = 1 << 5;
    /// The distance left the spans, or passed too many of them in a tick.
    pub const OFF_PATH: u32 = 1 << 6;
}

/// The bits of [`Status::outputs`].
pub mod output {
    pub const CLOCKWISE: u32 = 1;
    pub const COUNTERCLOCKWISE: u32 = 1 << 1;
    pub const MIST: u32 = 1 << 2;
    pub const FLOOD: u32 = 1 << 3;
    pub const SPINDLE: u32 = CLOCKWISE | COUNTERCLOCKWISE;
}

/// The core's inputs, high when active.
pub mod pin {
    use crate::register::of_axis;

    pub const HOLD: u32 = 1;
    pub const ESTOP: u32 = 1 << 1;
    pub const EXTERNAL_FAULT: u32 = 1 << 2;
    /// Y and Z follow.
    pub const LIMIT_X: u32 = 1 << 3;
    /// Y and Z follow.
    pub const HOME_X: u32 = 1 << 6;
    /// Those that the status has, and `PINS` on every design.
    pub const ALL: u32 = 0x1ff;
    pub const PROBE: u32 = 1 << 9;
    /// Three more follow. They show only in `DIGITAL_INPUTS`.
    pub const DIGITAL_0: u32 = 1 << 10;
    /// B and C follow.
    pub const LIMIT_A: u32 = 1 << 14;
    /// B and C follow.
    pub const HOME_A: u32 = 1 << 17;
    /// The home switch of X's second motor. Those of the other five axes follow.
    pub const SECOND_HOME_X: u32 = 1 << 20;
    /// Those that came with six axes. `PINS` and a [`WideSample`](super::WideSample) have them.
    pub const MORE: u32 = 0xfff * LIMIT_A;
    /// In the order of their bits.
    pub const NAMES: [&str; 14] = [
        "hold",
        "estop",
        "drive_fault",
        "limit_x",
        "limit_y",
        "limit_z",
        "home_x",
        "home_y",
        "home_z",
        "probe",
        "digital_0",
        "digital_1",
        "digital_2",
        "digital_3",
    ];
    /// Those of [`MORE`], which follow.
    pub const MORE_NAMES: [&str; 12] = [
        "limit_a", "limit_b", "limit_c", "home_a", "home_b", "home_c", "home_x2", "home_y2",
        "home_z2", "home_a2", "home_b2", "home_c2",
    ];

    pub const fn limit(axis: usize) -> u32 {
        1 << of_axis(axis, [LIMIT_X.ilog2() as usize, LIMIT_A.ilog2() as usize], 1)
    }

    pub const fn home(axis: usize) -> u32 {
        1 << of_axis(axis, [HOME_X.ilog2() as usize, HOME_A.ilog2() as usize], 1)
    }

    pub const fn second_home(axis: usize) -> u32 {
        assert!(axis < crate::AXES);
        SECOND_HOME_X << axis
    }

    pub fn names_of(pins: u32) -> impl Iterator<Item = &'static str> {
        let names = NAMES.into_iter().chain(MORE_NAMES);
        names.zip(0..).filter(move |(_, bit)| pins >> bit & 1 == 1).map(|it| it.0)
    }
}

pub const CAUSE_AT: usize = 4;
pub const OUTPUTS_AT: usize = 8;
pub const MOVED_AT: usize = 12;
pub const HOLD_ASKED_AT: usize = 13;
pub const LATE_AT: usize = 14;
pub const PROBE_AT: usize = 15;
pub const FAULTS_AT: usize = 16;
pub const PINS_AT: usize = 23;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub struct Status(pub u32);

impl Status {
    pub fn state(self) -> State {
        State::ALL[self.0 as usize & 7]
    }

    pub fn cause(self) -> Cause {
        Cause::from_code(self.0 >> CAUSE_AT & 7).unwrap_or(Cause::None)
    }

    /// The [`output`]s as they are driven.
    pub fn outputs(self) -> u32 {
        self.0 >> OUTPUTS_AT & 0xf
    }

    /// Whether the last tick was a tick of a segment, though maybe one of a dwell. The end of a
    /// chunk or a tail is noticed in the tick after its last, for which this is false if it stops.
    pub fn moved(self) -> bool {
        self.0 >> MOVED_AT & 1 == 1
    }

    pub fn hold_asked(self) -> bool {
        self.0 >> HOLD_ASKED_AT & 1 == 1
    }

    /// Whether a tick has fallen due before the one before it was done.
    pub fn late(self) -> bool {
        self.0 >> LATE_AT & 1 == 1
    }

    /// The latched [`fault`]s.
    pub fn faults(self) -> u32 {
        self.0 >> FAULTS_AT & 0x7f
    }

    /// The levels of the [`pin`]s.
    pub fn pins(self) -> u32 {
        self.0 >> PINS_AT | ((self.0 >> PROBE_AT & 1) * pin::PROBE)
    }
}

/// The device after a tick, little-endian. Position, distance, line and events are those of the
/// last setpoint that was put out, whatever has happened since.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Sample {
    pub position: [i64; 3],
    /// Wraps every 1,049 m.
    pub distance: u64,
    /// All ticks since power-up, wrapping.
    pub ticks: u32,
    pub chunk: u32,
    pub line: u32,
    pub events_passed: u32,
    /// The spindle speed, or the laser's power in this tick. It counts only while a spindle output
    /// is on.
    pub speed: u32,
    pub status: Status,
}

impl Sample {
    pub fn position_mm(&self) -> [f64; 3] {
        self.position.map(to_mm)
    }

    /// From the values of the `SAMPLE` registers.
    pub fn from_registers(values: [u32; SAMPLE_REGISTERS]) -> Self {
        bytemuck::cast(values)
    }
}

/// A [`Sample`] with what six axes add. That is zero where a design or a link gives only the sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct WideSample {
    pub sample: Sample,
    /// The angles of A, B and C.
    pub rotary: [i64; 3],
    /// The levels of [`pin::MORE`], each in its own bit.
    pub more_pins: u32,
    pub reserved: u32,
}

impl WideSample {
    /// X, Y and Z in millimetres, then A, B and C in degrees.
    pub fn coordinates(&self) -> [f64; 6] {
        let ([x, y, z], [a, b, c]) = (self.position_mm(), self.rotary.map(to_degrees));
        [x, y, z, a, b, c]
    }

    /// The same in the device's units.
    pub fn positions(&self) -> [i64; 6] {
        bytemuck::cast([self.position, self.rotary])
    }

    /// The levels of the [`pin`]s, but for the digital inputs.
    pub fn pins(&self) -> u32 {
        self.status.pins() | self.more_pins
    }

    /// From the values of the `SAMPLE` registers, then those of `MORE_SAMPLE`.
    pub fn from_registers(values: [u32; WIDE_SAMPLE_REGISTERS]) -> Self {
        bytemuck::cast(values)
    }
}

impl core::ops::Deref for WideSample {
    type Target = Sample;

    fn deref(&self) -> &Sample {
        &self.sample
    }
}

impl From<Sample> for WideSample {
    fn from(sample: Sample) -> Self {
        Self { sample, ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_switch_has_its_name() {
        let pins =
            pin::limit(2) | pin::home(0) | pin::limit(3) | pin::home(5) | pin::second_home(1);
        assert!(pin::names_of(pins).eq(["limit_z", "home_x", "limit_a", "home_c", "home_y2"]));
        assert!(pin::names_of(pin::MORE).eq(pin::MORE_NAMES));
    }
}
