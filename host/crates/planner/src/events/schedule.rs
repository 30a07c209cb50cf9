//! Puts a program's events on ticks, and keeps the outputs that they leave.

use super::beam::{pack_lit, pack_tail};
use crate::chunk::{Chunk, Segment, Then};
use crate::look_ahead::LookAhead;
use crate::pack::{LEAST_STEP_MM, pack};
use crate::stop::branch::Tail;
use knotfeed_geometry::Distance;
use knotfeed_protocol::record::POWERS;
use knotfeed_protocol::{LONG_SEGMENT_TICKS, SEGMENT_CAPACITY};
use knotfeed_toolpath::{Beam, Directive, Event, Ignored, Outputs, Spindle};

const ENTER_HOLE: Event = Event::Directive(Directive::Tapping(true));
/// Keeps a dwell of whole ticks from gaining one by the rounding of its quotient.
const ROUNDING_TICKS: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EventSchedule {
    pub events_passed: u64,
    pub outputs: Outputs,
    /// What is left of a dwell.
    pub dwell_ticks: u64,
    pub is_tapping: bool,
    /// Since the spindle started or reversed. The time in holds is not counted.
    spun_ticks: u64,
    /// Only in laser mode.
    beam: Option<Beam>,
    ignored: Ignored,
    /// Of the last wait for the operator.
    wait_line: u32,
}

fn whole_ticks<const N: usize>(look_ahead: &LookAhead<N>, seconds: f64) -> u64 {
    (seconds / look_ahead.constraints.limits.period_s - ROUNDING_TICKS).ceil() as u64
}

impl EventSchedule {
    /// The events that are not yet passed, up to `distance`.
    fn due<const N: usize>(
        &self,
        look_ahead: &LookAhead<N>,
        distance: Distance,
    ) -> impl Iterator<Item = Event> {
        let events = (self.events_passed..).map_while(|index| look_ahead.event(index));
        events.take_while(move |&(place, _)| place <= distance).map(|(_, event)| event)
    }

    /// Whether a dwell or a pause comes before the tool may leave `distance`.
    pub(crate) fn must_wait<const N: usize>(
        &self,
        look_ahead: &LookAhead<N>,
        distance: Distance,
    ) -> bool {
        self.due(look_ahead, distance).any(Event::takes_time)
    }

    pub(crate) fn has_event_at<const N: usize>(
        &self,
        look_ahead: &LookAhead<N>,
        distance: Distance,
    ) -> bool {
        self.due(look_ahead, distance).next().is_some()
    }

    /// Whether the next thing to do at `distance` is to tap a hole.
    pub(crate) fn is_before_hole<const N: usize>(
        &self,
        look_ahead: &LookAhead<N>,
        distance: Distance,
    ) -> bool {
        self.dwell_ticks == 0 && self.due(look_ahead, distance).next() == Some(ENTER_HOLE)
    }

    /// Passes the event that begins the hole, which no tick does.
    pub(crate) fn enter_hole(&mut self, chunk: &mut Chunk) {
        chunk.is_hole = true;
        chunk.events.push((self.events_passed, ENTER_HOLE));
        self.pass(ENTER_HOLE);
    }

    /// What the program has switched off anywhere from here to `distance`.
    pub(crate) fn ignored_until<const N: usize>(
        &self,
        look_ahead: &LookAhead<N>,
        distance: Distance,
    ) -> Ignored {
        self.due(look_ahead, distance).fold(self.ignored, |all, event| match event {
            Event::Directive(Directive::Ignore(more)) => Ignored {
                feed_override: all.feed_override || more.feed_override,
                spindle_override: all.spindle_override || more.spindle_override,
                feed_hold: all.feed_hold || more.feed_hold,
            },
            _ => all,
        })
    }

    /// A segment with no ticks that has the present outputs.
    fn template(&self) -> Segment {
        Segment { outputs: self.outputs, events_passed: self.events_passed, ..Segment::default() }
    }

    /// Counts the next event, and sets the outputs by it.
    fn pass(&mut self, event: Event) {
        self.events_passed += 1;
        let before = self.outputs;
        self.outputs.pass(event);
        match event {
            Event::Directive(Directive::Beam(beam)) => self.beam = Some(beam),
            Event::Directive(Directive::Tapping(is_tapping)) => self.is_tapping = is_tapping,
            Event::Directive(Directive::Ignore(ignored)) => self.ignored = ignored,
            Event::Directive(Directive::Line(line)) => self.wait_line = line,
            _ => {}
        }
        if self.outputs.starts_spindle_after(before) {
            self.spun_ticks = 0;
        }
    }

    /// Passes an event that an earlier host has passed, with the tool now at `distance`. Nothing
    /// tells how much of a wait for the spindle is left, so it begins anew.
    pub(crate) fn replay<const N: usize>(
        &mut self,
        look_ahead: &LookAhead<N>,
        (place, event): (Distance, Event),
        distance: Distance,
    ) {
        self.pass(event);
        if let Event::Directive(Directive::AwaitSpindle { seconds }) = event
            && distance - place < LEAST_STEP_MM
        {
            self.dwell_ticks = whole_ticks(look_ahead, seconds);
        }
    }

    fn cutting_beam(&self) -> Option<Beam> {
        self.beam.filter(|beam| beam.feed_mm_per_s.is_finite())
    }

    /// A laser's part of a tick's power, for `mm` of the tick's `step_mm`.
    fn power_over<const N: usize>(&self, look_ahead: &LookAhead<N>, mm: f64, step_mm: f64) -> f64 {
        let Some(beam) = self.cutting_beam() else {
            return 0.0;
        };
        let (speed, share) = (self.outputs.speed, if step_mm > 0.0 { mm / step_mm } else { 1.0 });
        let full_step_mm = beam.feed_mm_per_s * look_ahead.constraints.limits.period_s;
        match self.outputs.spindle {
            Spindle::Off => 0.0,
            Spindle::Clockwise => share * speed.min(beam.full_power),
            Spindle::Counterclockwise => {
                share * (speed * step_mm / full_step_mm).min(beam.full_power)
            }
        }
    }

    /// A laser's mean power over a tick, in which it passes the events on its way.
    fn burn<const N: usize>(
        &mut self,
        look_ahead: &LookAhead<N>,
        from: Distance,
        to: Distance,
    ) -> f64 {
        let step_mm = to - from;
        if step_mm < LEAST_STEP_MM {
            return self.power_over(look_ahead, 0.0, 0.0);
        }
        let (mut at, mut power) = (from, 0.0);
        while let Some((place, event)) = look_ahead.event(self.events_passed).filter(|it| it.0 < to)
        {
            power += self.power_over(look_ahead, place.max(at) - at, step_mm);
            at = place.max(at);
            self.pass(event);
        }
        power + self.power_over(look_ahead, to - at, step_mm)
    }

    /// Fills the chunk with the ticks after `from` and the events that they pass. A dwell or a pause
    /// can begin only on the last tick, and only if that is at rest.
    pub(crate) fn fill<const N: usize>(
        &mut self,
        chunk: &mut Chunk,
        look_ahead: &LookAhead<N>,
        mut from: Distance,
        ticks: &[Distance],
        ends_at_rest: bool,
    ) {
        let (mut packed, mut powers) = (0, Vec::new());
        let mut next = look_ahead.event(self.events_passed);
        for (tick, &distance) in ticks.iter().enumerate() {
            let is_dwelling = self.dwell_ticks > 0;
            self.dwell_ticks = self.dwell_ticks.saturating_sub(1);
            self.spun_ticks += 1;
            let can_wait = ends_at_rest && tick + 1 == ticks.len();
            let is_idle = !is_dwelling && distance - from < LEAST_STEP_MM;
            let mut power =
                if look_ahead.has_laser { { *self }.burn(look_ahead, from, distance) } else { 0.0 };
            while let Some((place, event)) = next.filter(|&(place, event)| {
                let is_free = self.dwell_ticks == 0 && chunk.then == Then::GoOn;
                place <= distance && is_free && (can_wait || !event.takes_time())
            }) {
                // A laser goes off after the tick that ends its cut or its dwell, not in it.
                let ends_burn = power > 0.0 && (is_dwelling || (!is_idle && place > from));
                if event == ENTER_HOLE || (event == Event::Spindle(Spindle::Off) && ends_burn) {
                    break;
                }
                self.pack(&ticks[packed..tick], powers.get(packed..), &mut chunk.segments);
                packed = tick;
                chunk.events.push((self.events_passed, event));
                self.pass(event);
                next = look_ahead.event(self.events_passed);
                match event {
                    Event::Dwell { seconds } | Event::Directive(Directive::Rest { seconds }) => {
                        self.dwell_ticks = whole_ticks(look_ahead, seconds);
                    }
                    Event::Directive(Directive::AwaitSpindle { seconds }) => {
                        self.dwell_ticks =
                            whole_ticks(look_ahead, seconds).saturating_sub(self.spun_ticks);
                    }
                    _ if event.waits_for_operator() => chunk.then = Then::WaitForOperator,
                    _ => {}
                }
                // Such a tick is there only to pass its events.
                if is_idle {
                    power = 0.0;
                }
            }
            powers.extend(look_ahead.has_laser.then_some(power));
            from = distance;
        }
        self.pack(&ticks[packed..], powers.get(packed..), &mut chunk.segments);
        if let Some(last) = chunk.segments.last_mut().filter(|_| chunk.then != Then::GoOn) {
            last.line = self.wait_line;
        }
    }

    fn pack(&self, ticks: &[Distance], powers: Option<&[f64]>, segments: &mut Vec<Segment>) {
        match powers.filter(|powers| !powers.is_empty()) {
            Some(powers) => pack_lit(ticks, powers, self.template(), segments),
            None => pack(ticks, self.template(), segments),
        }
    }

    /// Adds equal steps from `first` on, which pass no event and leave a laser dark.
    pub(crate) fn fill_steady(
        &mut self,
        chunk: &mut Chunk,
        first: Distance,
        step_mm: f64,
        ticks: u64,
    ) {
        let like = Segment { powers: self.beam.map(|_| [0.0; POWERS]), ..self.template() };
        let most = u64::from(LONG_SEGMENT_TICKS);
        chunk.segments.extend((0..ticks).step_by(most as usize).map(|done| Segment {
            ticks: (ticks - done).min(most) as u32,
            start: first + done as f64 * step_mm,
            coefficients_mm: [step_mm, 0.0, 0.0],
            ..like
        }));
        self.dwell_ticks = self.dwell_ticks.saturating_sub(ticks);
        self.spun_ticks += ticks;
    }

    /// Gives the chunk its tail, which begins after `from`. Its events wait for the resume, but a
    /// laser's power follows the path.
    pub(crate) fn fill_tail<const N: usize>(
        &self,
        chunk: &mut Chunk,
        look_ahead: &LookAhead<N>,
        mut from: Distance,
        tail: &Tail<N>,
    ) {
        let like @ Segment { outputs, events_passed, .. } = self.template();
        if !look_ahead.has_laser {
            let segments = tail.segments.iter();
            chunk.tail = segments.map(|&it| Segment { outputs, events_passed, ..it }).collect();
            return;
        }
        let (ticks, mut ahead): (Vec<_>, _) =
            (tail.ticks.iter().map(|tick| tick.distance).collect(), *self);
        let burn = |&to: &Distance| {
            let power = ahead.burn(look_ahead, std::mem::replace(&mut from, to), to);
            (power > 0.0 || ahead.cutting_beam().is_some()).then_some(power)
        };
        let powers: Vec<_> = ticks.iter().map(burn).collect();
        let room = (SEGMENT_CAPACITY / 2).saturating_sub(chunk.segments.len());
        chunk.tail = pack_tail(&ticks, &powers, like, room);
    }
}
