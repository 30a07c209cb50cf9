//! A careless host: random records, registers, commands and pins, in lockstep.

use crate::rig::*;
use knotfeed_protocol::record::{
    DEFERS_HOLD_PIN, HAS_POWERS, Kind, Packed, RotaryBody, SegmentBody, SpanBody, Then,
    WideSpanBody,
};
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{AXES, Cause, Command, Reply, State, Status, register};
use knotfeed_sim::{Core, Lockstep, Stalls};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{BTreeSet, VecDeque};

struct Host {
    rig: Rig<Lockstep>,
    random: ChaCha8Rng,
    unsent: VecDeque<u8>,
    next_chunk: u32,
    /// Where the spans and the segments end after each chunk, the newest last.
    ends: Vec<(u64, u64)>,
    /// One in this many numbers is wild.
    tameness: u32,
    replies: BTreeSet<u32>,
}

impl Host {
    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (percent, latency_clocks) = (random.random_range(0..70), random.random_range(0..80));
        let core = Lockstep::new(Stalls { seed, percent, latency_clocks });
        let rig = Rig::new(core, register::MIN_RING_BYTES << random.random_range(0..10));
        let tameness = [300, 5000, 1_000_000][seed as usize % 3];
        let (unsent, ends, replies) = Default::default();
        Self { rig, random, unsent, next_chunk: 0, ends, tameness, replies }
    }

    fn number(&mut self, usual: i64) -> i64 {
        let wild = self.random.random::<i64>() >> self.random.random_range(0..24);
        if self.random.random_ratio(1, self.tameness) { wild } else { usual }
    }

    fn near_zero(&mut self, bits: u32) -> i64 {
        let usual = self.random.random::<i64>() >> (63 - bits);
        let is_sent = self.random.random_ratio(7, 8);
        self.number(if is_sent { usual } else { 0 })
    }

    fn span(&mut self, start: u64) -> (Packed, u64) {
        let bits = self.random.random_range(40..45);
        let end = start.wrapping_add(1 << bits);
        let mut body = SpanBody {
            start: self.number(start as i64) as u64,
            end: self.number(end as i64) as u64,
            origin: [(); 3].map(|()| self.near_zero(46)),
            numerator: [(); 3].map(|()| [(); 5].map(|()| self.near_zero(44))),
            denominator: [(); 5].map(|()| self.near_zero(52)),
            arc: [(); 7].map(|()| self.near_zero(50)),
        };
        body.arc[0] = body.arc[0].wrapping_add(1 << 56);
        let shift = self.number(56 - bits) as u32;
        if self.random.random_ratio(1, 4) {
            return (span(&body, shift, self.random.random()), end);
        }
        let rotary = RotaryBody {
            origin: [(); 3].map(|()| self.near_zero(50)),
            numerator: [(); 3].map(|()| [(); 5].map(|()| self.near_zero(46))),
        };
        let body = WideSpanBody { span: body, rotary };
        (Packed::wide_span(shift as u16, &body, self.random.random()), end)
    }

    fn segment(&mut self, kind: Kind, start: u64) -> (Packed, u64) {
        let length = 1 << self.random.random_range(38..45);
        let body = SegmentBody {
            start: self.number(start as i64) as u64,
            coefficients: [self.number(length - (1 << 32)), self.near_zero(28), self.near_zero(28)],
            speed: self.random.random(),
        };
        let ticks = self.random.random_range(0..5);
        // Without powers, the extra field would make most segments outlast the test.
        let upper: u16 = self.random.random();
        let is_whole = upper & HAS_POWERS != 0 || self.random.random_ratio(1, self.tameness);
        let detail = [self.number(ticks) as u16, if is_whole { upper } else { upper & 0xf }];
        let words = bytemuck::cast_slice(bytemuck::bytes_of(&body));
        let (digital, label) = self.random.random();
        (
            Packed::with_digital(kind, detail, digital, words, label),
            start.wrapping_add(length as u64),
        )
    }

    fn add_chunk(&mut self) {
        let (mut spans_end, mut reached) = *self.ends.last().unwrap();
        let mut records = Vec::new();
        let mut branch_point = reached;
        // Long tails fill the queue of segments.
        let most_tail = if self.tameness > 5000 { 60 } else { 3 };
        for (kind, most) in [(Kind::Segment, 4), (Kind::Tail, most_tail)] {
            branch_point = reached;
            for _ in 0..self.random.random_range(0..most) {
                let (record, end) = self.segment(kind, reached);
                records.push(record);
                reached = end;
            }
        }
        while reached.wrapping_sub(spans_end) as i64 > 0 {
            let (record, end) = self.span(spans_end);
            records.push(record);
            spans_end = end;
        }
        let then = match self.random.random_range(0..100) {
            0 => Then::Finish,
            1..5 => Then::WaitForOperator,
            _ => Then::GoOn,
        };
        let defers = if self.random.random_ratio(1, 3) { DEFERS_HOLD_PIN } else { 0 };
        let mut bytes = chunk_with(self.next_chunk, &records, then as u16 | defers);
        if self.random.random_ratio(20, self.tameness) {
            let bit = self.random.random_range(0..8 * bytes.len());
            bytes[bit / 8] ^= 1 << (bit % 8);
        }
        self.unsent.extend(bytes);
        self.ends.push((spans_end, branch_point));
        self.next_chunk = self.next_chunk.wrapping_add(1);
    }

    fn send(&mut self) {
        let used = self.rig.head.wrapping_sub(self.rig.core.read(register::RING_TAIL));
        let room = self.rig.ring.len() - used as usize;
        let bytes = room.min(8 << self.random.random_range(0..12));
        while self.unsent.len() < bytes {
            self.add_chunk();
        }
        self.rig.send(&Vec::from_iter(self.unsent.drain(..bytes)));
    }

    /// Flushes or replaces, at a ring position that is often about to wrap.
    fn cut(&mut self, command: Command, chunk: u32) -> bool {
        let position = 0_u32.wrapping_sub(8 << self.random.random_range(0..14));
        let reply = self.rig.core.command(command, [chunk, position]);
        self.replies.insert(reply as u32);
        if reply == Reply::Done {
            self.rig.head = position;
            self.unsent.clear();
        }
        reply == Reply::Done
    }

    fn flush(&mut self) {
        let chunk = self.random.random_range(-20..20) as u32;
        if self.cut(Command::Flush, chunk) {
            let distance = (self.random.random_range(-50..50) * MM) as u64;
            (self.next_chunk, self.ends) = (chunk, vec![(distance, distance)]);
        }
    }

    fn replace(&mut self) {
        let ahead = self.random.random_range(-1..6);
        let chunk = self.rig.core.read(register::CHUNK).wrapping_add_signed(ahead);
        if self.cut(Command::Replace, chunk) {
            let dropped = self.next_chunk.wrapping_sub(chunk) - 1;
            self.ends.truncate(self.ends.len() - dropped as usize);
            self.next_chunk = chunk.wrapping_add(1);
        }
    }

    fn write_any_register(&mut self) {
        let register = self.random.random_range(0..register::BOARD);
        let value = self.random.random::<i32>() >> self.random.random_range(0..32);
        let cuts = [Command::Flush as i32, Command::Replace as i32];
        let is_cut = register == register::COMMAND && cuts.contains(&value);
        if !is_cut && ![register::RING_HEAD, register::RING_BYTES].contains(&register) {
            self.rig.core.write(register, value as u32);
        }
    }

    fn recover(&mut self) {
        self.rig.core.set_pins(0);
        self.rig.command(Command::ClearFaults);
        let axis = self.random.random_range(0..AXES);
        self.rig.core.write(register::travel_min(axis), 1 << 31);
        self.rig.core.write(register::travel_max(axis), u32::MAX >> 1);
        self.rig.core.write(register::step_max(axis), u32::MAX);
        let patience = *[0, 0, 0, 6].choose(&mut self.random).unwrap();
        self.rig.core.write(register::WATCHDOG_TICKS, patience);
        self.rig.core.write(register::METHOD, self.random.random());
        self.rig.core.write(register::PROBE, self.random.random());
        self.flush();
        (0..4).for_each(|_| self.send());
    }

    fn act(&mut self) {
        let state = Status(self.rig.core.read(register::STATUS)).state();
        let calm = if self.tameness > 5000 { 2000 } else { 200 };
        match (state, self.random.random_range(0..calm)) {
            (_, 0) => {
                // Or the many switches would leave the first three pins hardly a turn.
                let last = *[pin::EXTERNAL_FAULT, pin::MORE].choose(&mut self.random).unwrap();
                self.rig.core.set_pins(1 << self.random.random_range(0..=last.ilog2()))
            }
            (_, 1) => self.flush(),
            (_, 2..6) => self.replace(),
            (_, 6..16) => self.write_any_register(),
            (_, 16..20) => {
                let command = *Command::ALL.choose(&mut self.random).unwrap();
                if ![Command::Flush, Command::Replace].contains(&command) {
                    let position = bytemuck::cast(self.near_zero(53));
                    self.rig.core.command(command, position);
                }
            }
            (_, 20..24) => (0..register::BOARD).for_each(|at| _ = self.rig.core.read(at)),
            (_, 24..28) => {
                self.rig.core.change_probe(self.random.random(), self.random.random_range(0..600))
            }
            (State::Held | State::Finished | State::Faulted, _) => self.recover(),
            (State::Idle | State::Waiting, _) => {
                self.rig.core.set_pins(0);
                self.rig.core.write(register::PROBE, self.random.random());
                self.rig.command(Command::Start);
            }
            _ => self.send(),
        }
    }
}

#[test]
fn model_and_verilog_agree_whatever_the_host_does() {
    let (mut states, mut causes, mut replies) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let (mut faults, mut moves) = (0, 0);
    let seeds = std::env::var("SEEDS").map_or(12, |text| text.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut host = Host::new(seed);
        host.flush();
        for _ in 0..2500 {
            host.act();
            let status = host.rig.run(1).status;
            states.insert(status.state() as u32);
            causes.insert(status.cause() as u32);
            faults |= status.faults();
            moves += u64::from(status.moved());
        }
        replies.extend(host.replies);
    }
    assert_eq!((states.len(), replies.len()), (State::ALL.len(), Reply::ALL.len()));
    // A memory error is the one cause that no host brings about.
    assert_eq!((causes.len(), faults), (Cause::ALL.len() - 1, 0x7f));
    assert!(moves > 1000 * seeds, "only {moves} ticks moved");
}
