//! Groups of signals that pass between the core's blocks. The first field has the lowest bits.

use crate::primitives::*;
use knotfeed_protocol::record::WIDE_BODY_WORDS;
use knotfeed_protocol::{
    AXES, CHUNK_CAPACITY, LONG_SEGMENT_TICKS, SEGMENT_CAPACITY, SPAN_CAPACITY, SPAN_WORD_CAPACITY,
};

pub const SPAN_BITS: usize = clog2(SPAN_CAPACITY);
pub const WORD_BITS: usize = clog2(SPAN_WORD_CAPACITY);
pub const SEGMENT_BITS: usize = clog2(SEGMENT_CAPACITY);
pub const CHUNK_BITS: usize = clog2(CHUNK_CAPACITY);
pub const TICK_BITS: usize = clog2(LONG_SEGMENT_TICKS as usize);

// Counts have one bit more than addresses, which tells a full queue from an empty one.
pub type SpanCount = Bits<{ SPAN_BITS + 1 }>;
pub type WordCount = Bits<{ WORD_BITS + 1 }>;
pub type SegmentCount = Bits<{ SEGMENT_BITS + 1 }>;
pub type ChunkCount = Bits<{ CHUNK_BITS + 1 }>;

/// The protocol's pins, by axis: high when active, already synchronised and debounced.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Pins {
    pub hold: bool,
    pub estop: bool,
    pub external_fault: bool,
    pub limits: Bits<AXES>,
    pub homes: Bits<AXES>,
    pub second_homes: Bits<AXES>,
}

/// The protocol's faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Faults {
    pub estop: bool,
    pub limit_switch: bool,
    pub external: bool,
    pub travel: bool,
    pub step: bool,
    pub overflow: bool,
    pub off_path: bool,
}

/// The protocol's status. Some fields are widened by the unused bit above them.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Status {
    pub state: Bits<4>,
    pub cause: Bits<4>,
    pub outputs: Bits<4>,
    pub moved: bool,
    pub hold_asked: bool,
    pub late: bool,
    pub probe: bool,
    pub faults: Bits<7>,
    pub pins: Bits<9>,
}

/// The protocol's wide sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Sample {
    pub x: Bits<64>,
    pub y: Bits<64>,
    pub z: Bits<64>,
    pub distance: Bits<64>,
    pub ticks: Bits<32>,
    pub chunk: Bits<32>,
    pub line: Bits<32>,
    pub events_passed: Bits<32>,
    pub speed: Bits<32>,
    pub status: Bits<32>,
    pub a: Bits<64>,
    pub b: Bits<64>,
    pub c: Bits<64>,
    pub more_pins: Bits<32>,
    pub reserved: Bits<32>,
}

/// The registers that blocks other than the axes obey.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Settings {
    pub first_argument: Bits<32>,
    pub second_argument: Bits<32>,
    pub ring_bytes: Bits<32>,
    pub tick_clocks: Bits<32>,
    pub watchdog_ticks: Bits<32>,
    pub method: Bits<4>,
    pub burning_outputs: Bits<4>,
    pub ignored_limits: Bits<AXES>,
    pub pass_waits: bool,
    pub home_second: bool,
    pub home_either: bool,
}

/// The register access in progress.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Access {
    pub address: Bits<7>,
    pub data: Bits<32>,
    /// High for one clock, between ticks.
    pub write: bool,
    /// The same, but only at rest.
    pub write_setting: bool,
}

/// Where a chunk ends in the queues.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Bounds {
    pub spans_end: SpanCount,
    pub tail_start: SegmentCount,
    pub tail_end: SegmentCount,
    pub waits: bool,
    pub finishes: bool,
    pub defers_pin: bool,
    pub words_end: WordCount,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct SpanInfo {
    /// The words that were stored before its own.
    pub first_word: WordCount,
    /// A bit for each word of its body, set if that word is stored.
    pub present: Bits<WIDE_BODY_WORDS>,
    pub line: Bits<32>,
    pub shift: Bits<6>,
    pub is_wide: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct SegmentInfo {
    /// The speed below a line, or four powers.
    pub speed_word: Bits<64>,
    pub events_passed: Bits<32>,
    pub last_tick: Bits<TICK_BITS>,
    pub outputs: Bits<4>,
    pub has_powers: bool,
    pub power_shift: Bits<5>,
    pub digital: Bits<4>,
}

/// A word of a record's body on its way into a queue.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct BodyWord {
    pub data: Bits<64>,
    /// A span's count in the ring of words, or a segment's place in its body.
    pub place: WordCount,
    pub of_span: bool,
    pub of_segment: bool,
}

/// What a record holds beside its body.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Record {
    pub lower_detail: Bits<12>,
    pub upper_detail: Bits<12>,
    pub label: Bits<32>,
    pub speed_word: Bits<64>,
    pub digital: Bits<4>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_protocol::status::{self, fault};

    #[test]
    fn the_fields_lie_where_the_protocol_has_them() {
        let word = Status::default();
        for (offset, expected) in [
            (word.get_my_offset_cause(), status::CAUSE_AT),
            (word.get_my_offset_outputs(), status::OUTPUTS_AT),
            (word.get_my_offset_moved(), status::MOVED_AT),
            (word.get_my_offset_hold_asked(), status::HOLD_ASKED_AT),
            (word.get_my_offset_late(), status::LATE_AT),
            (word.get_my_offset_probe(), status::PROBE_AT),
            (word.get_my_offset_faults(), status::FAULTS_AT),
            (word.get_my_offset_pins(), status::PINS_AT),
            (Sample::default().get_my_offset_a(), 8 * size_of::<status::Sample>()),
            (1 << Faults::default().get_my_offset_off_path(), fault::OFF_PATH as usize),
            (Sample::BITS, 8 * size_of::<status::WideSample>()),
        ] {
            assert_eq!(offset, expected);
        }
    }
}
