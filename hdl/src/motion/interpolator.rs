//! One tick of a segment: the distance, the span that holds it, and the point on that span.

use super::calculator::Calculator;
use super::instruction::*;
use super::signals::*;
use super::span_store::WORD_CLOCKS;
use crate::primitives::*;
use crate::{logic_block, names};
use knotfeed_protocol::number::{RATIO_FRACTION_BITS, SLACK_BITS};
use knotfeed_protocol::{AXES, SPANS_PER_TICK};

const TIME_AT: u64 = (RATIO_FRACTION_BITS - TICK_BITS) as u64;
/// From naming a span to having the value of one of its words: two for the span, and one for the
/// choice among the sources.
const SPAN_CLOCKS: u64 = WORD_CLOCKS as u64 + 3;
const ABOVE_SLACK: usize = 64 - SLACK_BITS;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Idle,
    Feed,
    Measure,
    Pass,
    Locate,
    Scale,
    Point,
    Guard,
    Done,
}

logic_block! {
    pub struct Interpolator {
        pub clock: Input<Clock>,
        /// The segment has been addressed for three clocks by now.
        pub start: Input<bool>,
        pub spans_end: Input<SpanCount>,
        pub method: Input<Bits<4>>,
        /// High for one clock, with the faults that the tick would raise.
        pub done: Output<bool>,
        pub faults: Output<Faults>,
        /// After `done`: the tick counts.
        pub commit: Input<bool>,
        pub flush: Input<bool>,
        // To and from the queues.
        pub span: Output<SpanCount>,
        /// The first word of the span that gave the last setpoint. Those before it are free.
        pub first_word: Output<WordCount>,
        pub read_span: Output<Bits<SPAN_BITS>>,
        pub span_slot: Output<Bits<6>>,
        pub segment_slot: Output<Bits<2>>,
        pub span_word: Input<Bits<64>>,
        pub span_info: Input<SpanInfo>,
        pub segment_word: Input<Bits<64>>,
        pub segment_info: Input<SegmentInfo>,
        // To and from the axes.
        pub coordinate: Output<Bits<64>>,
        pub propose: Output<Bits<AXES>>,
        pub beyond_travel: Input<Bits<AXES>>,
        pub beyond_step: Input<Bits<AXES>>,
        /// Those that the span sets, from the point's routine until `commit`.
        pub axes: Output<Bits<AXES>>,
        // From `done` until `commit`.
        pub on_span: Output<bool>,
        pub distance: Output<Bits<64>>,
        pub line: Output<Bits<32>>,
        pub speed: Output<Bits<32>>,
        pub segment: Output<SegmentInfo>,
        pub segment_ends: Output<bool>,
        step: DFF<Step>,
        /// Clocks to wait before the step, for a word or for the guards.
        pause: DFF<Bits<3>>,
        found: DFF<Faults>,
        calculator: Calculator,
        current: DFF<SpanCount>,
        /// The span that is read. In the search it runs ahead, so that each clock tries one.
        probe: DFF<Bits<SPAN_BITS>>,
        spans_left: Wire<SpanCount>,
        has_span: DFF<bool>,
        is_last: DFF<bool>,
        /// Kept here, so that the axes that are guarded are those that move, whatever the RAM gives.
        is_wide: DFF<bool>,
        passed: DFF<Bits<5>>,
        oldest_word: DFF<WordCount>,
        segment_held: DFF<SegmentInfo>,
        tick: DFF<Bits<TICK_BITS>>,
        last_tick: Wire<Bits<TICK_BITS>>,
        time_shift: DFF<Bits<5>>,
        time_fraction: DFF<Bits<TICK_BITS>>,
        speed_word: Wire<Bits<64>>,
        power: DFF<Bits<16>>,
        reached: DFF<Bits<64>>,
        /// Past the span's end at first, and past its start later.
        past: DFF<Bits<64>>,
        beyond: Wire<bool>,
        /// By how much the distance may lie past the last span.
        slack: DFF<Bits<SLACK_BITS>>,
        target: DFF<Bits<64>>,
        shiftable: DFF<Bits<64>>,
        u: DFF<Bits<64>>,
        /// An input on its way. Each memory is asked so that it answers in the last stage.
        sources: [DFF<Bits<6>>; WORD_CLOCKS + 1],
        source: Wire<Bits<6>>,
        source_asked: Wire<Bits<6>>,
        source_read: Wire<Bits<6>>,
        own_value: DFF<Bits<64>>,
        value: DFF<Bits<64>>,
        names: Names = names!(
            SPAN_START, SPAN_END, SEGMENT, SEGMENT_START, METHOD, TIME, TARGET, PARAMETER, TIME_AT,
            RATIO_FRACTION_BITS, SLACK_BITS, SPANS_PER_TICK, SPAN_CLOCKS, TICK_BITS,
        ),
    }
}

impl Logic for Interpolator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, pause, found, current, probe, is_last, passed, oldest_word);
        dff_setup!(
            self,
            clock,
            segment_held,
            tick,
            time_shift,
            time_fraction,
            reached,
            past,
            slack
        );
        dff_setup!(self, clock, target, shiftable, u);
        dff_setup!(self, clock, own_value, value, has_span, power, is_wide);
        self.segment_held.d.next = self.segment_info.val();
        self.last_tick.next = self.segment_held.q.val().last_tick;
        self.time_shift.d.next = 0.into();
        for bit in 0..TICK_BITS {
            if self.last_tick.val().get_bit(bit) {
                self.time_shift.d.next = (TICK_BITS - 1 - bit).to_bits();
            }
        }
        self.time_fraction.d.next = self.tick.q.val() << self.time_shift.q.val();
        self.shiftable.d.next = bits::<64>(0x7fff_ffff_ffff_ffff_u64) >> self.span_info.val().shift;
        self.spans_left.next = self.spans_end.val() - self.current.q.val();
        self.is_last.d.next = self.spans_left.val() == 1;
        self.probe.d.next = self.current.q.val().to_bits();
        if self.step.q.val() == Step::Measure || self.step.q.val() == Step::Pass {
            self.probe.d.next = self.probe.q.val() + 1;
            self.past.d.next = self.reached.q.val() - self.value.q.val();
        } else if self.step.q.val() == Step::Locate {
            self.past.d.next = self.reached.q.val() - self.slack.q.val().to_bits::<64>();
        }
        self.has_span.d.next = self.current.q.val() != self.spans_end.val();
        self.on_span.next = self.has_span.q.val();
        self.beyond.next = self.past.q.val().any() && !self.past.q.val().get_bit(63);

        if self.calculator.reading.val() {
            self.source.next = self.calculator.source.val();
        } else if self.step.q.val() == Step::Feed {
            self.source.next = SEGMENT_START.to_bits();
        } else if self.step.q.val() == Step::Locate {
            self.source.next = SPAN_START.to_bits();
        } else {
            self.source.next = SPAN_END.to_bits();
        }
        self.sources[0].clock.next = self.clock.val();
        self.sources[0].d.next = self.source.val();
        for i in 1..5 {
            self.sources[i].clock.next = self.clock.val();
            self.sources[i].d.next = self.sources[i - 1].q.val();
        }
        self.span_slot.next = self.sources[0].q.val();
        self.segment_slot.next = self.sources[2].q.val().to_bits();
        self.source_asked.next = self.sources[3].q.val();
        self.source_read.next = self.sources[4].q.val();
        match self.source_asked.val().index() {
            TIME => self.own_value.d.next = self.time_fraction.q.val().to_bits::<64>() << TIME_AT,
            TARGET => self.own_value.d.next = self.target.q.val(),
            PARAMETER => self.own_value.d.next = self.u.q.val(),
            _ => {
                self.own_value.d.next =
                    ((self.method.val() >> self.source_asked.val().get_bits::<2>(0)) & 1)
                        .to_bits::<64>()
                        << RATIO_FRACTION_BITS.to_bits::<6>()
            }
        }
        if self.source_read.val().index() < SEGMENT {
            self.value.d.next = self.span_word.val();
        } else if self.source_read.val().index() < METHOD {
            self.value.d.next = self.segment_word.val();
        } else {
            self.value.d.next = self.own_value.q.val();
        }

        self.axes.next = 7.into();
        if self.is_wide.q.val() {
            self.axes.next = 63.into();
        }
        self.calculator.clock.next = self.clock.val();
        self.calculator.input_value.next = self.value.q.val();
        self.calculator.start_feed.next = self.start.val();
        self.calculator.start_point.next = false;
        self.propose.next = 0.into();
        match self.calculator.role.val() {
            Role::Offset => self.reached.d.next = self.value.q.val() + self.calculator.result.val(),
            Role::Parameter => self.u.d.next = self.calculator.result.val(),
            Role::X => self.propose.next = 1.into(),
            Role::Y => self.propose.next = 2.into(),
            Role::Z => self.propose.next = 4.into(),
            Role::A => self.propose.next = 8.into(),
            Role::B => self.propose.next = 16.into(),
            Role::C => self.propose.next = 32.into(),
            _ => {}
        }

        if self.pause.q.val().any() {
            self.pause.d.next = self.pause.q.val() - 1;
        } else {
            match self.step.q.val() {
                Step::Idle => {
                    self.passed.d.next = 0.into();
                    self.found.d.next.overflow = false;
                    self.found.d.next.off_path = false;
                    self.found.d.next.travel = false;
                    self.found.d.next.step = false;
                    if self.start.val() {
                        self.step.d.next = Step::Feed;
                    }
                }
                Step::Feed => {
                    if self.calculator.done.val() {
                        self.found.d.next.overflow = self.calculator.overflow.val();
                        self.step.d.next = Step::Done;
                        if self.on_span.val() && !self.calculator.overflow.val() {
                            self.step.d.next = Step::Measure;
                            self.pause.d.next = SPAN_CLOCKS.into();
                        }
                    }
                }
                Step::Measure => self.step.d.next = Step::Pass,
                Step::Pass => {
                    self.slack.d.next = self.past.q.val().get_bits::<SLACK_BITS>(0);
                    if self.past.q.val().get_bit(63) {
                        self.slack.d.next = 0.into();
                    }
                    if !self.beyond.val()
                        || (self.is_last.q.val()
                            && !self.past.q.val().get_bits::<ABOVE_SLACK>(SLACK_BITS).any())
                    {
                        self.probe.d.next = self.current.q.val().to_bits();
                        self.step.d.next = Step::Locate;
                        self.pause.d.next = SPAN_CLOCKS.into();
                    } else if self.is_last.q.val() || self.passed.q.val().index() == SPANS_PER_TICK
                    {
                        self.found.d.next.off_path = true;
                        self.step.d.next = Step::Done;
                    } else {
                        self.current.d.next = self.current.q.val() + 1;
                        self.is_last.d.next = self.spans_left.val() == 2;
                        self.passed.d.next = self.passed.q.val() + 1;
                        self.u.d.next = 0.into();
                    }
                }
                Step::Locate => {
                    self.past.d.next = self.past.q.val() - self.value.q.val();
                    self.step.d.next = Step::Scale;
                }
                Step::Scale => {
                    self.is_wide.d.next = self.span_info.val().is_wide;
                    self.target.d.next = self.past.q.val() << self.span_info.val().shift;
                    if self.past.q.val().get_bit(63) {
                        self.target.d.next = 0.into();
                        self.found.d.next.off_path =
                            !self.past.q.val().get_bits::<ABOVE_SLACK>(SLACK_BITS).all();
                    } else {
                        self.found.d.next.overflow =
                            (self.past.q.val() & !self.shiftable.q.val()).any();
                    }
                    self.calculator.start_point.next = true;
                    self.step.d.next = Step::Point;
                }
                Step::Point => {
                    if self.calculator.done.val() {
                        self.step.d.next = Step::Guard;
                        self.pause.d.next = 1.into();
                    }
                }
                Step::Guard => {
                    // Only the first fault is told, since what follows it means nothing.
                    if !self.found.q.val().off_path && !self.found.q.val().overflow {
                        if self.calculator.overflow.val() {
                            self.found.d.next.overflow = true;
                        } else {
                            self.found.d.next.travel =
                                (self.beyond_travel.val() & self.axes.val()).any();
                            self.found.d.next.step =
                                (self.beyond_step.val() & self.axes.val()).any();
                        }
                    }
                    self.step.d.next = Step::Done;
                }
                _ => self.step.d.next = Step::Idle,
            }
        }

        self.segment_ends.next = self.tick.q.val() == self.last_tick.val();
        if self.commit.val() {
            self.tick.d.next = self.tick.q.val() + 1;
            if self.segment_ends.val() {
                self.tick.d.next = 0.into();
            }
        }
        if self.commit.val() && self.on_span.val() {
            self.oldest_word.d.next = self.span_info.val().first_word;
        }
        if self.flush.val() {
            self.oldest_word.d.next = 0.into();
            self.current.d.next = 0.into();
            self.tick.d.next = 0.into();
            self.u.d.next = 0.into();
        }
        self.done.next = self.step.q.val() == Step::Done;
        self.faults.next = self.found.q.val();
        self.span.next = self.current.q.val();
        self.read_span.next = self.probe.q.val();
        self.first_word.next = self.oldest_word.q.val();
        self.coordinate.next = self.calculator.result.val();
        self.distance.next = self.reached.q.val();
        self.speed_word.next = self.segment_held.q.val().speed_word;
        match self.tick.q.val().get_bits::<2>(0).index() {
            0 => self.power.d.next = self.speed_word.val().get_bits::<16>(0),
            1 => self.power.d.next = self.speed_word.val().get_bits::<16>(16),
            2 => self.power.d.next = self.speed_word.val().get_bits::<16>(32),
            _ => self.power.d.next = self.speed_word.val().get_bits::<16>(48),
        }
        self.speed.next = self.speed_word.val().get_bits::<32>(0);
        self.line.next = self.span_info.val().line;
        if self.segment_held.q.val().has_powers {
            self.speed.next =
                self.power.q.val().to_bits::<32>() << self.segment_held.q.val().power_shift;
        } else if self.speed_word.val().get_bits::<32>(32).any() {
            self.line.next = self.speed_word.val().get_bits::<32>(32);
        }
        self.segment.next = self.segment_held.q.val();
    }
}
