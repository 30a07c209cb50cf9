//! The core as plain Rust: the same results as the Verilog, a tick at a time.

mod probe;
mod queues;
mod registers;
mod setpoint;

use crate::{CLOCK_HZ, Core};
use knotfeed_protocol::number::{STEP_SHIFT, TRAVEL_SHIFT};
use knotfeed_protocol::record::Then;
use knotfeed_protocol::status::{self, fault, pin};
use knotfeed_protocol::{
    AXES, Cause, Fetch, LINEAR_AXES, SPANS_PER_TICK, Sample, State, Status, WideSample, feature,
    register,
};
use probe::Probe;
use queues::{Place, Queues};

pub struct Model {
    /// Those that hold a value of their own.
    registers: [u32; register::BOARD],
    pins: u32,
    probe: Probe,
    queues: Queues,
    place: Place,
    segment_tick: u32,
    parameter: i64,
    state: State,
    cause: Cause,
    faults: u32,
    hold_asked: bool,
    /// By more than the pin, so that no branch point defers it.
    hold_is_firm: bool,
    moved: bool,
    silent_ticks: u32,
    /// As programmed, before the burning ones are turned off, and above them the digital ones.
    outputs: u32,
    position: [i64; AXES],
    /// All but the position, the chunk and the status.
    last: Sample,
}

impl Default for Model {
    fn default() -> Self {
        let mut registers = [0; register::BOARD];
        registers[register::IDENTITY] = register::IDENTITY_VALUE;
        registers[register::CAPACITIES] = register::CAPACITIES_VALUE;
        registers[register::CLOCK_HZ] = CLOCK_HZ;
        registers[register::FEATURES] = feature::OF_CORE;
        registers[register::METHOD] = register::DEFAULT_METHOD;
        Self {
            registers,
            pins: 0,
            probe: Probe::default(),
            queues: Queues::new(),
            place: Place::default(),
            segment_tick: 0,
            parameter: 0,
            state: State::Idle,
            cause: Cause::None,
            faults: 0,
            hold_asked: false,
            hold_is_firm: false,
            moved: false,
            silent_ticks: 0,
            outputs: 0,
            position: [0; AXES],
            last: Sample::default(),
        }
    }
}

impl Core for Model {
    fn read(&mut self, register: usize) -> u32 {
        self.read_register(register)
    }

    fn write(&mut self, register: usize, value: u32) {
        self.write_register(register, value);
    }

    fn set_pins(&mut self, pins: u32) {
        self.pins = pins & (pin::ALL | pin::MORE);
        self.registers[register::DIGITAL_INPUTS] = (pins / pin::DIGITAL_0) & 0xf;
        self.heed_pins();
    }

    fn change_probe(&mut self, level: bool, at_clocks: u32) {
        self.probe.coming = Some((level, at_clocks));
    }

    fn tick(&mut self, ring: &[u8]) -> WideSample {
        let ring_bytes = self.registers[register::RING_BYTES];
        self.queues.fill(ring, ring_bytes, self.place);
        self.last.ticks = self.last.ticks.wrapping_add(1);
        if self.silent_ticks < self.registers[register::WATCHDOG_TICKS] {
            self.silent_ticks += 1;
        }
        self.probe.begin_tick(self.last.distance);
        self.latch_home();
        self.moved = false;
        if self.find_segment() {
            match self.follow_segment() {
                Ok(()) => self.moved = true,
                Err(faults) => self.raise(faults),
            }
        }
        self.queues.fill(ring, ring_bytes, self.place);
        let sample = self.sample();
        self.probe.end_tick();
        sample
    }
}

impl Model {
    fn status(&self) -> Status {
        let mut outputs = self.outputs & 0xf;
        if !matches!(self.state, State::Running | State::Braking) {
            outputs &= !self.registers[register::BURNING_OUTPUTS];
        }
        Status(
            self.state as u32
                | (self.cause as u32) << status::CAUSE_AT
                | outputs << status::OUTPUTS_AT
                | u32::from(self.moved) << status::MOVED_AT
                | u32::from(self.hold_asked) << status::HOLD_ASKED_AT
                | u32::from(self.probe.level) << status::PROBE_AT
                | self.faults << status::FAULTS_AT
                | (self.pins & pin::ALL) << status::PINS_AT,
        )
    }

    fn sample(&self) -> WideSample {
        let [position, rotary] = bytemuck::cast(self.position);
        let sample =
            Sample { position, chunk: self.place.chunk, status: self.status(), ..self.last };
        WideSample { sample, rotary, more_pins: self.pins & pin::MORE, reserved: 0 }
    }

    fn pin_faults(&self) -> u32 {
        let pressed =
            (self.pins / pin::LIMIT_X) & 7 | ((self.pins / pin::LIMIT_A) & 7) << LINEAR_AXES;
        let limits = pressed & !self.registers[register::IGNORED_LIMITS];
        bit_if(self.pins & pin::ESTOP != 0, fault::ESTOP)
            | bit_if(self.pins & pin::EXTERNAL_FAULT != 0, fault::EXTERNAL)
            | bit_if(limits != 0, fault::LIMIT_SWITCH)
    }

    fn heed_pins(&mut self) {
        self.hold_asked |= self.pins & pin::HOLD != 0;
        self.raise(self.pin_faults());
    }

    fn raise(&mut self, faults: u32) {
        if faults != 0 {
            self.faults |= faults;
            self.state = State::Faulted;
            self.outputs = 0;
        }
    }

    fn latch_home(&mut self) {
        let home = self.registers[register::HOME];
        for axis in (0..AXES).filter(|&axis| home & register::home_armed(axis) != 0) {
            let watched = match (home & register::HOME_EITHER, home & register::HOME_SECOND) {
                (0, 0) => pin::home(axis),
                (0, _) => pin::second_home(axis),
                _ => pin::home(axis) | pin::second_home(axis),
            };
            if (self.pins & watched != 0) != (home & register::home_level(axis) != 0) {
                continue;
            }
            let halves: [u32; 2] = bytemuck::cast(self.position[axis]);
            self.registers[register::home_position(axis)..][..2].copy_from_slice(&halves);
            self.registers[register::HOME] &= !register::home_armed(axis);
            (self.hold_asked, self.hold_is_firm) = (true, true);
        }
    }

    /// Decides at a branch point and at the end of a tail. True if this tick has a segment.
    fn find_segment(&mut self) -> bool {
        if matches!(self.state, State::Starting | State::Running)
            && self.place.segment == self.queues.chunks[self.place.chunk].tail_start
        {
            self.branch();
        }
        let bounds = self.queues.chunks[self.place.chunk];
        if self.state == State::Braking && self.place.segment == bounds.tail_end {
            self.state = State::Held;
        }
        self.state == State::Braking
            || self.state == State::Running && self.place.segment != bounds.tail_start
    }

    fn branch(&mut self) {
        let bounds = self.queues.chunks[self.place.chunk];
        let running = self.state == State::Running;
        let passes_waits = self.registers[register::CONTROL] & register::PASS_WAITS != 0;
        let cause = self.reason_to_stop();
        if running && bounds.then >= Then::Finish as u16 {
            (self.state, self.outputs) = (State::Finished, 0);
        } else if running && bounds.then == Then::WaitForOperator as u16 && !passes_waits {
            self.state = State::Waiting;
        } else if cause == Cause::None {
            self.place.segment = bounds.tail_end;
            self.place.chunk = self.place.chunk.wrapping_add(1);
            self.state = State::Running;
        } else if running {
            (self.state, self.cause) = (State::Braking, cause);
        } else if cause != Cause::Starved {
            (self.state, self.cause) = (State::Idle, cause);
        }
    }

    fn reason_to_stop(&self) -> Cause {
        let whole = self.queues.next_chunk.wrapping_sub(self.place.chunk) > 1;
        let patience = self.registers[register::WATCHDOG_TICKS];
        let defers_pin = self.queues.chunks[self.place.chunk].defers_pin;
        match self.queues.fetch {
            _ if self.probe.has_tripped() => Cause::Probe,
            _ if self.hold_is_firm || (self.hold_asked && !defers_pin) => Cause::Hold,
            Fetch::BadRecord if !whole => Cause::BadRecord,
            Fetch::MemoryError if !whole => Cause::MemoryError,
            _ if patience != 0 && self.silent_ticks >= patience => Cause::Silence,
            _ if !whole => Cause::Starved,
            _ => Cause::None,
        }
    }

    fn follow_segment(&mut self) -> Result<(), u32> {
        let segment = self.queues.segments[self.place.segment];
        let distance = setpoint::distance(&segment, self.segment_tick)?;
        let spans_end = self.queues.chunks[self.place.chunk].spans_end;
        // A program that only dwells has no span.
        if self.place.span != spans_end {
            self.pass_spans(distance, spans_end)?;
            let span = &self.queues.spans[self.place.span];
            let method = self.registers[register::METHOD];
            let [parameter, position @ ..] =
                setpoint::point(span, distance, self.parameter, method)?;
            if span.is_wide {
                self.guard(&position)?;
                self.position = position;
            } else {
                self.guard(&position[..LINEAR_AXES])?;
                self.position[..LINEAR_AXES].copy_from_slice(&position[..LINEAR_AXES]);
            }
            (self.parameter, self.place.word) = (parameter, span.first_word);
            self.last.line = segment.line().unwrap_or(span.line);
        }
        self.last.distance = distance;
        self.last.events_passed = segment.events_passed;
        self.last.speed = segment.speed(self.segment_tick);
        self.outputs = segment.outputs;
        if self.segment_tick == segment.last_tick {
            (self.place.segment, self.segment_tick) = (self.place.segment.wrapping_add(1), 0);
        } else {
            self.segment_tick += 1;
        }
        Ok(())
    }

    fn pass_spans(&mut self, distance: u64, spans_end: u32) -> Result<(), u32> {
        let mut passed = 0;
        while setpoint::beyond(&self.queues.spans[self.place.span], distance) > 0
            && self.place.span.wrapping_add(1) != spans_end
        {
            if passed == SPANS_PER_TICK {
                return Err(fault::OFF_PATH);
            }
            passed += 1;
            (self.place.span, self.parameter) = (self.place.span.wrapping_add(1), 0);
        }
        Ok(())
    }

    fn guard(&self, position: &[i64]) -> Result<(), u32> {
        let mut faults = 0;
        for (axis, (&new, old)) in position.iter().zip(self.position).enumerate() {
            let [min, max, step_max] =
                [register::travel_min(axis), register::travel_max(axis), register::step_max(axis)]
                    .map(|guard| self.registers[guard]);
            let within = (min as i32..=max as i32).contains(&((new >> TRAVEL_SHIFT) as i32));
            // The hardware takes the magnitude as the ones' complement.
            let step = new.abs_diff(old) - u64::from(new < old);
            faults |= bit_if(!within, fault::TRAVEL)
                | bit_if(step >> STEP_SHIFT > step_max.into(), fault::STEP);
        }
        if faults == 0 { Ok(()) } else { Err(faults) }
    }
}

fn bit_if(condition: bool, bit: u32) -> u32 {
    if condition { bit } else { 0 }
}
