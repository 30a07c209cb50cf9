//! A small host that writes records by hand, for motion along X.

use knotfeed_protocol::number::{self, RATIO_FRACTION_BITS};
use knotfeed_protocol::record::{Kind, Packed, SegmentBody, SpanBody, Then, WideSpanBody};
use knotfeed_protocol::{AXES, Command, Reply, WideSample, register};
use knotfeed_sim::Core;

pub const MM: i64 = 1 << number::LENGTH_FRACTION_BITS;

/// A span on which X is the distance. Its length is a power of two.
pub fn line(start: i64, length: i64) -> Packed {
    span(&line_body(start, length), shift_for(length), 1 + (start / MM) as u32)
}

/// The same, on which each other axis is the distance times its number, counted from 1 for X.
pub fn wide_line(start: i64, length: i64) -> Packed {
    let mut body = WideSpanBody { span: line_body(start, length), ..WideSpanBody::default() };
    let origins = body.span.origin.iter_mut().chain(&mut body.rotary.origin);
    let numerators = body.span.numerator.iter_mut().chain(&mut body.rotary.numerator);
    for ((origin, numerator), factor) in origins.zip(numerators).zip(1..) {
        (*origin, numerator[0]) = (factor * start, factor * length);
    }
    Packed::wide_span(shift_for(length) as u16, &body, 1 + (start / MM) as u32)
}

/// Where a wide line has the six axes at this distance.
pub fn on_wide_line(distance: i64) -> [i64; AXES] {
    std::array::from_fn(|axis| (axis as i64 + 1) * distance)
}

pub fn shift_for(length: i64) -> u32 {
    RATIO_FRACTION_BITS as u32 - length.ilog2()
}

pub fn line_body(start: i64, length: i64) -> SpanBody {
    let mut body =
        SpanBody { start: start as u64, end: (start + length) as u64, ..SpanBody::default() };
    (body.origin[0], body.numerator[0][0], body.arc[0]) = (start, length, 1 << RATIO_FRACTION_BITS);
    body
}

pub fn span(body: &SpanBody, shift: u32, line: u32) -> Packed {
    Packed::new(Kind::Span, [shift as u16, 0], bytemuck::cast_slice(bytemuck::bytes_of(body)), line)
}

/// Ticks that go on from `start` by equal steps, the first tick included.
pub fn steady(kind: Kind, start: i64, step: i64, ticks: u16, outputs: u32) -> Packed {
    let coefficients = [step * i64::from(ticks.next_power_of_two()), 0, 0];
    let body = SegmentBody { start: (start + step) as u64, coefficients, speed: 5000 };
    let words = bytemuck::cast_slice(bytemuck::bytes_of(&body));
    Packed::new(kind, [ticks - 1, outputs as u16], words, 0)
}

pub fn chunk(number: u32, records: &[Packed], then: Then) -> Vec<u8> {
    chunk_with(number, records, then as u16)
}

pub fn chunk_with(number: u32, records: &[Packed], upper_detail: u16) -> Vec<u8> {
    let branch = Packed::new(Kind::Branch, [records.len() as u16, upper_detail], &[], number);
    records.iter().chain([&branch]).flat_map(Packed::bytes).copied().collect()
}

/// Goes from `number` mm to the next in 8 ticks. Its tail adds a quarter in 4 ticks.
pub fn millimetre(number: u32, outputs: u32, then: Then) -> Vec<u8> {
    let start = i64::from(number) * MM;
    let mut records = Vec::from_iter((number == 0).then(|| line(0, MM)));
    records.extend([line(start + MM, MM), steady(Kind::Segment, start, MM / 8, 8, outputs)]);
    if then == Then::GoOn {
        records.push(steady(Kind::Tail, start + MM, MM / 16, 4, outputs));
    }
    chunk(number, &records, then)
}

/// The first `count` millimetres, with more to come.
pub fn millimetres(count: u32, outputs: u32) -> Vec<u8> {
    (0..count).flat_map(|number| millimetre(number, outputs, Then::GoOn)).collect()
}

pub struct Rig<C> {
    pub core: C,
    pub ring: Vec<u8>,
    pub head: u32,
}

pub fn rig() -> Rig<impl Core> {
    rig_with(1 << 16)
}

#[cfg(feature = "verilator")]
pub fn rig_with(ring_bytes: u32) -> Rig<impl Core> {
    let stalls = knotfeed_sim::Stalls { seed: 1, percent: 30, latency_clocks: 50 };
    Rig::new(knotfeed_sim::Lockstep::new(stalls), ring_bytes)
}

#[cfg(not(feature = "verilator"))]
pub fn rig_with(ring_bytes: u32) -> Rig<impl Core> {
    Rig::new(knotfeed_sim::Model::default(), ring_bytes)
}

impl<C: Core> Rig<C> {
    /// Flushed, and with the guards wide open.
    pub fn new(mut core: C, ring_bytes: u32) -> Self {
        let [min, max] = number::travel_guard(f64::NEG_INFINITY, f64::INFINITY);
        for axis in 0..AXES {
            core.write(register::travel_min(axis), min);
            core.write(register::travel_max(axis), max);
            core.write(register::step_max(axis), u32::MAX);
        }
        core.write(register::RING_BYTES, ring_bytes);
        assert_eq!(core.command(Command::Flush, [0, 0]), Reply::Done);
        Self { core, ring: vec![0; ring_bytes as usize], head: 0 }
    }

    pub fn send(&mut self, bytes: &[u8]) {
        let size = self.ring.len();
        for &byte in bytes {
            self.ring[self.head as usize % size] = byte;
            self.head = self.head.wrapping_add(1);
        }
        self.core.write(register::RING_HEAD, self.head);
    }

    pub fn command(&mut self, command: Command) -> Reply {
        self.core.command(command, [0, 0])
    }

    pub fn start(&mut self, bytes: &[u8]) {
        self.send(bytes);
        assert_eq!(self.command(Command::Start), Reply::Done);
    }

    /// The last sample of some ticks.
    pub fn run(&mut self, ticks: usize) -> WideSample {
        (0..ticks).map(|_| self.core.tick(&self.ring)).last().unwrap()
    }

    /// The first sample at rest.
    pub fn run_out(&mut self) -> WideSample {
        let mut samples = (0..100_000).map(|_| self.core.tick(&self.ring));
        samples.find(|sample| !sample.status.state().is_moving()).expect("the core never rests")
    }
}
