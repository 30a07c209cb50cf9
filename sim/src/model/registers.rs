//! The model's registers and commands.

use super::Model;
use super::queues::{Bounds, Place};
use knotfeed_protocol::register::*;
use knotfeed_protocol::status::pin;
use knotfeed_protocol::{AXES, Cause, State};

/// The bits that a register keeps, if it is one that reads back what was written.
fn kept_bits(register: usize) -> Option<u32> {
    let within = |first: usize, count: usize| (first..first + count).contains(&register);
    match register {
        CONTROL => Some(PASS_WAITS),
        HOME => Some(0x7777 | HOME_SECOND | HOME_EITHER),
        METHOD | BURNING_OUTPUTS => Some(0xf),
        IGNORED_LIMITS => Some((1 << AXES) - 1),
        RING_BYTES | TICK_CLOCKS | WATCHDOG_TICKS => Some(u32::MAX),
        _ => (within(ARGUMENT, 2)
            || within(SCRATCH, SCRATCH_REGISTERS)
            || within(MORE_SCRATCH, MORE_SCRATCH_REGISTERS)
            || (0..AXES).any(|axis| {
                [travel_min(axis), travel_max(axis), step_max(axis)].contains(&register)
            }))
        .then_some(u32::MAX),
    }
}

impl Model {
    pub(super) fn read_register(&self, register: usize) -> u32 {
        match register {
            STATUS => self.status().0,
            PINS => self.pins,
            CHUNK => self.place.chunk,
            NEXT_CHUNK => self.queues.next_chunk,
            FETCH => self.queues.fetch as u32,
            RING_TAIL => self.queues.ring_tail,
            RING_HEAD => self.queues.ring_head,
            PROBE => self.probe.state,
            PROBE_FROM..=PROBE_CLOCKS => self.probe.noted[register - PROBE_FROM],
            DIGITAL_OUTPUTS => self.outputs >> 4,
            _ => self.registers.get(register).copied().unwrap_or(0),
        }
    }

    pub(super) fn write_register(&mut self, register: usize, value: u32) {
        match register {
            RING_HEAD => self.queues.ring_head = value & !7,
            HEARTBEAT => self.silent_ticks = 0,
            COMMAND => {
                self.silent_ticks = 0;
                let reply = Command::from_code(value).map_or(Reply::Refused, |c| self.obey(c));
                self.registers[REPLY] = reply as u32;
            }
            SNAPSHOT => {
                let values: [u32; WIDE_SAMPLE_REGISTERS] = bytemuck::cast(self.sample());
                let (narrow, more) = values.split_at(SAMPLE_REGISTERS);
                self.registers[SAMPLE..][..narrow.len()].copy_from_slice(narrow);
                self.registers[MORE_SAMPLE..][..more.len()].copy_from_slice(more);
            }
            RING_BYTES..HOME_POSITION | PROBE | ROTARY_TRAVEL_MIN..ROTARY_HOME_POSITION
                if self.state.is_moving() => {}
            PROBE => self.probe.state = value & (PROBE_ARMED | PROBE_AWAITS_ACTIVE),
            _ => {
                if let Some(bits) = kept_bits(register) {
                    self.registers[register] = value & bits;
                }
            }
        }
        self.heed_pins();
    }

    fn obey(&mut self, command: Command) -> Reply {
        let [first, second] = [self.registers[ARGUMENT], self.registers[ARGUMENT + 1]];
        let at_rest = !self.state.is_moving();
        let on_course =
            matches!(self.state, State::Idle | State::Starting | State::Running | State::Waiting);
        match command {
            Command::Nothing => {}
            Command::Start if on_course && self.pins & pin::HOLD == 0 => {
                (self.hold_asked, self.hold_is_firm) = (false, false);
                self.cause = Cause::None;
                if at_rest {
                    self.state = State::Starting;
                }
            }
            Command::Hold => (self.hold_asked, self.hold_is_firm) = (true, true),
            Command::Flush if at_rest && self.state != State::Faulted => {
                self.place = Place { chunk: first.wrapping_sub(1), ..Place::default() };
                self.queues.chunks[self.place.chunk] = Bounds::default();
                self.queues.cut_after(self.place.chunk, second);
                (self.segment_tick, self.parameter) = (0, 0);
                self.state = State::Idle;
            }
            Command::Replace => {
                let ahead = first.wrapping_sub(self.place.chunk);
                if !on_course || (ahead as i32) < 0 {
                    return Reply::TooLate;
                }
                if ahead >= self.queues.next_chunk.wrapping_sub(self.place.chunk) {
                    return Reply::TooEarly;
                }
                self.queues.cut_after(first, second);
            }
            Command::ClearFaults if self.pin_faults() == 0 => {
                self.faults = 0;
                if at_rest {
                    self.probe.state &= PROBE_AWAITS_ACTIVE;
                }
                if self.state == State::Faulted {
                    self.state = State::Held;
                }
            }
            Command::OutputsOff if at_rest => self.outputs = 0,
            _ if at_rest && command as usize >= Command::SetX as usize => {
                let axis = command as usize - Command::SetX as usize;
                self.position[axis] = i64::from(second) << 32 | i64::from(first);
            }
            _ => return Reply::Refused,
        }
        Reply::Done
    }
}
