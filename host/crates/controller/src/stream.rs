//! Keeps the ring filled with a plan's chunks.
//!
//! The device's chunk numbers are the stream's own, since it adds chunks that no plan knows.

use super::dials::{Dials, switches_coolant};
use super::lookout::Lookout;
use super::observer::SharedWatcher;
use super::planner_thread::PlannerThread;
use knotfeed_device::{Device, DeviceError, Features};
use knotfeed_geometry::{AxisVector, Distance};
use knotfeed_machine::Machine;
use knotfeed_planner::{Chunk, Inlet, Plan, Planner, Restart, Segment, Then, encode};
use knotfeed_protocol::{Command, Reply, SEGMENT_CAPACITY, SEGMENT_TICKS, feature, register};
use knotfeed_toolpath::{Directive, Event, Ignored, Outputs, Refusal, Spindle};
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// More than the watchdog's time, so that a host that is only late changes nothing.
const BUFFER_S: f64 = 1.25;
/// Motion starts with this much in hand.
const START_BUFFER_S: f64 = 0.5;
/// With less in hand the tool may soon brake, and a new plan needs time before that.
const SHORT_BUFFER_S: f64 = 0.75;
const SPIN_UP_CHUNK_S: f64 = 0.025;
/// How far the tool may be from the place on the path at which an earlier host left it.
const ON_PATH_MM: f64 = 1e-7;

/// A chunk that is in the ring or the device, or on its way there.
#[derive(Clone, Copy)]
pub(crate) struct Sent {
    /// The plan's number for it, or `None` for a wait for the spindle.
    planned: Option<u64>,
    ticks: u32,
    pub start: Distance,
    pub then: Then,
    pub is_hole: bool,
    ignored: Ignored,
    /// Whether it is planned to rest where an open path ended.
    is_provisional: bool,
}

/// What must hold before a program that another host began may go on.
pub(crate) struct Takeover {
    pub position: AxisVector,
    /// For how long to run the spindle first, if the program has it on.
    pub spin_up_s: f64,
}

pub(crate) struct Stream {
    planner: PlannerThread,
    period_s: f64,
    features: Features,
    /// From the chunk that the device entered last, or else from the first to come.
    sent: VecDeque<Sent>,
    /// The device's number for the front of `sent`.
    front: u32,
    entered_front: bool,
    sent_ticks: u64,
    /// Where the plan goes on if the device rests in no chunk of the plan's.
    origin: Restart,
    takeover: Option<Takeover>,
    /// Bytes that the ring has had no room for.
    backlog: Vec<u8>,
    ring_full: bool,
    head: u32,
    complete: bool,
    /// The events that the device has not yet passed, with their indices.
    events: VecDeque<(u64, Event)>,
    next_event: u64,
    /// After the events that the device has passed. No sample shows S of a laser, or the digital ones.
    outputs: Outputs,
    /// Of the chunk that the device entered last.
    ignored: Ignored,
    reached: Distance,
    dials: Dials,
    /// The index of the event that ends a coolant that was switched by hand.
    coolant_event: Option<u64>,
    /// Only of an open path.
    inlet: Option<Inlet>,
    /// The legs that it had when the motion that was sent was planned to its end.
    legs_known: Option<u64>,
    /// By how much the rest of the path is moved, for an offset that was changed in a hold.
    pub shift: AxisVector,
    /// Whether another motion follows this plan, which is known once all of its steps are read.
    pub goes_on: Arc<AtomicBool>,
}

impl Stream {
    /// For an open path. It is empty until the first restart.
    pub(crate) fn open(
        start: AxisVector,
        machine: &Machine,
        features: Features,
        lookout: Option<Lookout>,
        watcher: Option<&SharedWatcher>,
    ) -> (Self, Inlet) {
        let (planner, inlet) =
            Planner::open(start, &machine.limits, Lookout::method(lookout, machine));
        let mut plan: Box<dyn Plan> = Box::new(planner.with_spans_per_s(machine.link_spans_per_s));
        if let Some(Ok(mut watcher)) = watcher.map(|it| it.lock()) {
            plan = watcher.tap(plan);
        }
        let planner = PlannerThread::of_open_path(plan);
        let stream = Self::new(planner, machine.limits.period_s, features, Restart::Start);
        (Self { inlet: Some(inlet.clone()), legs_known: Some(0), ..stream }, inlet)
    }

    pub(crate) fn new(
        planner: PlannerThread,
        period_s: f64,
        features: Features,
        origin: Restart,
    ) -> Self {
        let next_event = match origin {
            Restart::At { events_passed, .. } => events_passed,
            _ => 0,
        };
        Self {
            planner,
            period_s,
            features,
            sent: VecDeque::new(),
            front: 0,
            entered_front: false,
            sent_ticks: 0,
            origin,
            takeover: None,
            backlog: Vec::new(),
            ring_full: false,
            head: 0,
            complete: false,
            events: VecDeque::new(),
            next_event,
            outputs: Outputs::default(),
            ignored: Ignored::default(),
            reached: Distance::default(),
            dials: Dials::NONE,
            coolant_event: None,
            inlet: None,
            legs_known: None,
            shift: AxisVector::ZERO,
            goes_on: Arc::default(),
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.inlet.is_some()
    }

    /// Whether the outputs stay on at the end.
    pub(crate) fn lasts(&self) -> bool {
        self.is_open() || self.goes_on.load(Ordering::Acquire)
    }

    /// Whether the device has entered the last chunk that there is for now, and more may follow.
    pub(crate) fn is_at_open_end(&self) -> bool {
        self.lasts() && self.running().is_some_and(|chunk| chunk.then == Then::Finish)
    }

    /// Whether an open path has grown beyond the end that the motion is planned to rest at.
    pub(crate) fn has_grown(&self) -> bool {
        self.inlet
            .as_ref()
            .zip(self.legs_known)
            .is_some_and(|(inlet, known)| inlet.legs_made() > known)
    }

    /// The ticks, from the start of the running chunk, that a longer path would not change.
    pub(crate) fn final_ticks(&self) -> u32 {
        self.sent.iter().take_while(|chunk| !chunk.is_provisional).map(|chunk| chunk.ticks).sum()
    }

    /// Tells the smoother of an open path whether to give up the moves that it holds back.
    pub(crate) fn ask_for_path(&self) {
        // Between a restart and its first chunks there is no telling.
        if let Some(inlet) = self.inlet.as_ref().filter(|_| self.complete || !self.is_short()) {
            inlet.set_needed(self.is_short());
        }
    }

    fn is_short(&self) -> bool {
        self.buffered_s() < SHORT_BUFFER_S
    }

    /// For the chunks after the next restart.
    pub(crate) fn set_dials(&mut self, dials: Dials) {
        if dials.coolant != self.dials.coolant {
            self.coolant_event = None;
        }
        self.planner.set_controls(dials.controls);
        self.dials = dials;
    }

    pub(crate) fn outputs(&self) -> Outputs {
        self.outputs
    }

    /// The controls that may not stop the tool at the coming branch point, or keep it at the last.
    pub(crate) fn ignored(&self) -> Ignored {
        self.ignored
    }

    /// The start of the chunk that the device entered last, also after a flush.
    pub(crate) fn reached(&self) -> Distance {
        self.reached
    }

    pub(crate) fn fallbacks(&self) -> u64 {
        self.planner.fallbacks()
    }

    /// The chunk that the device entered last, unless that was before the last flush.
    pub(crate) fn running(&self) -> Option<Sent> {
        self.sent.front().copied().filter(|_| self.entered_front)
    }

    pub(crate) fn holds_a_wait(&self) -> bool {
        let ends_in_wait = self.complete && self.lasts();
        ends_in_wait || self.sent.iter().any(|chunk| chunk.then == Then::WaitForOperator)
    }

    /// The motion that has been sent, after the running chunk.
    pub(crate) fn buffered_s(&self) -> f64 {
        let running = self.running().map_or(0, |chunk| chunk.ticks);
        (self.sent_ticks - u64::from(running)) as f64 * self.period_s
    }

    pub(crate) fn is_ready(&self) -> bool {
        let is_all = self.complete && !self.inlet.as_ref().is_some_and(Inlet::holds_steps);
        (is_all || self.buffered_s() >= START_BUFFER_S)
            && (self.backlog.is_empty() || self.ring_full)
    }

    /// Forgets what lies before `chunk`, which the device has entered.
    pub(crate) fn follow(&mut self, chunk: u32) {
        let passed = chunk.wrapping_sub(self.front) as usize;
        if passed >= self.sent.len() || (passed == 0 && self.entered_front) {
            return;
        }
        self.sent_ticks -= self.sent.drain(..passed).map(|sent| u64::from(sent.ticks)).sum::<u64>();
        (self.front, self.entered_front) = (chunk, true);
        (self.ignored, self.reached) = (self.sent[0].ignored, self.sent[0].start);
        if let Some(planned) = self.sent[0].planned {
            (self.origin, self.takeover) = (Restart::AfterTail(planned), None);
            self.planner.release_before(planned);
        }
    }

    /// Empties a device that is at rest.
    pub(crate) fn flush(&mut self, device: &mut dyn Device) -> Result<(), DeviceError> {
        // Numbers go on rising, so that no late sample is taken for one of a new chunk.
        self.front = self.front.wrapping_add(self.sent.len() as u32);
        self.entered_front = false;
        self.keep(0);
        device.order(Command::Flush, &[self.front, self.head])
    }

    /// Plans again from where the device rests. Follows a flush.
    pub(crate) fn restart(&mut self, feed_scale: f64) {
        self.planner.restart(self.origin, feed_scale);
    }

    pub(crate) fn take_over(&mut self, takeover: Takeover) {
        self.takeover = Some(takeover);
    }

    /// Plans again from the first branch point that lies `lead_ticks` or more after the start of
    /// the running chunk. Returns that chunk's number, or `None` if it must be tried later.
    pub(crate) fn replace(
        &mut self,
        device: &mut dyn Device,
        lead_ticks: u32,
        feed_scale: f64,
        dials: Dials,
    ) -> Result<Option<u32>, DeviceError> {
        let mut ticks = 0;
        let branch = self.sent.iter().enumerate().find_map(|(index, chunk)| {
            ticks += chunk.ticks;
            let fits = ticks >= lead_ticks && chunk.then != Then::Finish;
            chunk.planned.filter(|_| fits).map(|planned| (index, planned))
        });
        let Some((index, planned)) = branch else { return Ok(None) };
        let number = self.front.wrapping_add(index as u32);
        if device.command(Command::Replace, &[number, self.head])? != Reply::Done {
            return Ok(None);
        }
        self.keep(index + 1);
        self.set_dials(dials);
        self.planner.restart(Restart::Branch(planned), feed_scale);
        Ok(Some(number))
    }

    fn keep(&mut self, chunks: usize) {
        self.sent.truncate(chunks);
        self.sent_ticks = self.sent.iter().map(|sent| u64::from(sent.ticks)).sum();
        self.backlog.clear();
        self.complete = false;
        self.legs_known = None;
    }

    /// Takes what the plan has ready, up to a full buffer, and tells whether there was any. On a
    /// stepped device no time passes, so it waits for the plan.
    pub(crate) fn gather(&mut self) -> Result<bool, Refusal> {
        let before = self.sent.len();
        while self.buffered_s() < BUFFER_S {
            let Some(mut chunk) = self.planner.take()? else { break };
            for &(index, event) in &chunk.events {
                if index >= self.next_event && (is_word(event) || sets_outputs(event)) {
                    self.events.push_back((index, event));
                    self.next_event = index + 1;
                }
            }
            if self.sent.is_empty() {
                self.queue_takeover(&mut chunk)?;
            }
            self.complete = chunk.then == Then::Finish;
            self.legs_known = self.legs_known.or(chunk.legs_known);
            self.adapt(&mut chunk);
            self.queue(Some(chunk.number), chunk)?;
        }
        Ok(self.sent.len() > before)
    }

    /// Puts in what the operator has changed, and the planner need not know.
    fn adapt(&mut self, chunk: &mut Chunk) {
        if self.dials.coolant.is_some() && self.coolant_event.is_none() {
            self.coolant_event =
                self.events.iter().find(|it| switches_coolant(it.1)).map(|it| it.0);
        }
        self.dials.apply(chunk, self.coolant_event);
        if self.shift != AxisVector::ZERO {
            chunk.spans.iter_mut().for_each(|span| span.origin += self.shift);
        }
    }

    fn queue(&mut self, planned: Option<u64>, mut chunk: Chunk) -> Result<(), Refusal> {
        chunk.number = self.front.wrapping_add(self.sent.len() as u32).into();
        if !self.features.has(feature::LONG_SEGMENTS) {
            shorten_segments(&mut chunk)?;
        }
        if !self.features.has(feature::DIGITAL_PINS)
            && chunk.segments.iter().any(|segment| segment.outputs.digital != 0)
        {
            let line = chunk.spans.first().map_or(0, |span| span.line);
            return Err(Refusal { line, message: Features::lack("a digital output") });
        }
        let then = chunk.then;
        // A device that finishes turns its outputs off, and one that waits does not.
        if then == Then::Finish && self.lasts() {
            chunk.then = Then::WaitForOperator;
        }
        encode(&chunk, &mut self.backlog)?;
        let ticks = chunk.segments.iter().map(|segment| segment.ticks).sum();
        let start = chunk.segments.first().map_or(Distance::default(), |segment| segment.start);
        let Chunk { is_hole, ignored, .. } = chunk;
        self.sent.push_back(Sent {
            planned,
            ticks,
            start,
            then,
            is_hole,
            ignored,
            is_provisional: chunk.legs_known.is_some(),
        });
        self.sent_ticks += u64::from(ticks);
        Ok(())
    }

    /// Checks that the tool stands where `first` begins, and starts the spindle ahead of it.
    fn queue_takeover(&mut self, first: &mut Chunk) -> Result<(), Refusal> {
        let (Some(takeover), Restart::At { distance, events_passed }, Some(span), Some(segment)) =
            (&self.takeover, self.origin, first.spans.first(), first.segments.first())
        else {
            return Ok(());
        };
        let off_mm = takeover.position.distance(span.point(span.parameter(distance - span.start)));
        if off_mm.is_nan() || off_mm > ON_PATH_MM {
            let message = format!("the tool stands {off_mm:.7} mm from where this program left it");
            return Err(Refusal { line: span.line, message });
        }
        self.outputs = segment.outputs;
        if segment.outputs.spindle == Spindle::Off {
            return Ok(());
        }
        let ticks = ((SPIN_UP_CHUNK_S / self.period_s) as u32).clamp(1, 4096);
        let rest = Segment { ticks, start: distance, events_passed, ..Segment::default() };
        let segments = vec![Segment { outputs: segment.outputs, ..rest }];
        for _ in 0..(takeover.spin_up_s / self.period_s / f64::from(ticks)).ceil() as u32 {
            let (spans, has_rotary_axes) =
                (std::mem::take(&mut first.spans), first.has_rotary_axes);
            let segments = segments.clone();
            self.queue(None, Chunk { spans, has_rotary_axes, segments, ..Chunk::default() })?;
        }
        Ok(())
    }

    /// Writes as much of the backlog as the ring has room for.
    pub(crate) fn send(&mut self, device: &mut dyn Device) -> Result<(), DeviceError> {
        if self.backlog.is_empty() {
            return Ok(());
        }
        let used = self.head.wrapping_sub(device.read(register::RING_TAIL)?);
        let room = device.ring_bytes().saturating_sub(used) as usize;
        let taken = device.send(self.head, &self.backlog[..room.min(self.backlog.len())])?;
        self.backlog.drain(..taken);
        self.ring_full = taken == room;
        self.head = self.head.wrapping_add(taken as u32);
        device.write(register::RING_HEAD, self.head)
    }

    /// Moves the events that a count, which wraps, has passed to `passed`. `None` passes all.
    pub(crate) fn pass_events(&mut self, count: Option<u32>, passed: &mut Vec<Event>) {
        let is_passed = |index: u64| count.is_none_or(|n| n.wrapping_sub(index as u32) as i32 > 0);
        while let Some((_, event)) = self.events.pop_front_if(|(index, _)| is_passed(*index)) {
            self.outputs.pass(event);
            passed.extend(is_word(event).then_some(event));
        }
    }
}

fn is_word(event: Event) -> bool {
    !matches!(event, Event::Directive(_))
}

fn sets_outputs(event: Event) -> bool {
    matches!(event, Event::Directive(Directive::Outputs(_)))
}

/// Cuts the long segments of a tapped hole into pieces that any device takes.
fn shorten_segments(chunk: &mut Chunk) -> Result<(), Refusal> {
    let pieces = |whole: Segment| {
        (0..whole.ticks).step_by(SEGMENT_TICKS as usize).map(move |done| Segment {
            ticks: (whole.ticks - done).min(SEGMENT_TICKS),
            start: whole.distance(done),
            ..whole
        })
    };
    chunk.segments = std::mem::take(&mut chunk.segments).into_iter().flat_map(pieces).collect();
    if chunk.segments.len() <= SEGMENT_CAPACITY / 2 {
        return Ok(());
    }
    let line = chunk.spans.last().map_or(0, |span| span.line);
    Err(Refusal { line, message: Features::lack("a tap that is in its hole for so many ticks") })
}
