//! Sets the driver up for a plan that is known from its start to its end.

use super::driver::{Driver, Parts};
use super::lookout::Lookout;
use super::operator::Operator;
use super::outcome::Outcome;
use super::persistent_state::{PersistentState, Unfinished};
use super::planner_thread::{PlannerThread, Plans};
use super::recorder::Recorder;
use super::script::Script;
use super::setup::Settings;
use super::stream::{Stream, Takeover};
use knotfeed_device::{Device, DeviceError, Features, Kind};
use knotfeed_geometry::Distance;
use knotfeed_machine::Machine;
use knotfeed_planner::Restart;
use knotfeed_protocol::status::output;
use knotfeed_protocol::{State, WideSample, register};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// One motion, and who may interfere with it. Whoever makes one has passed the interlocks.
pub(crate) struct Motion<'a> {
    pub machine: &'a Machine,
    pub lookout: Option<Lookout>,
    pub plans: Plans,
    /// Whether another motion follows, with the outputs as this one leaves them.
    pub goes_on: Arc<AtomicBool>,
    /// Above 0.
    pub override_percent: f64,
    /// What the device is to remember meanwhile, and until the motion has begun.
    pub persistent: PersistentState,
    pub unfinished_before: Option<Unfinished>,
    /// The device as an earlier host left it in `persistent.unfinished`, to go on from there.
    pub take_over: Option<WideSample>,
    pub script: &'a mut Script,
    pub operator: &'a mut Operator,
}

/// The device must be at rest, with no fault. Returns what it shows.
pub(crate) fn set_up(
    device: &mut dyn Device,
    machine: &Machine,
    settings: Settings,
) -> Result<WideSample, DeviceError> {
    settings.apply(device, machine)?;
    let is_stepped = device.kind() == Kind::Stepped;
    device.write(register::CONTROL, u32::from(is_stepped) * register::PASS_WAITS)?;
    device.snapshot()
}

impl Motion<'_> {
    /// On a device that has been [`set_up`].
    pub(crate) fn drive(
        self,
        device: &mut dyn Device,
        recorder: &mut Recorder,
    ) -> Result<Outcome, DeviceError> {
        let Self { machine, plans, override_percent, persistent, script, operator, .. } = self;
        let earlier = persistent.unfinished.zip(self.take_over);
        let origin = Restart::At {
            distance: earlier
                .map_or(Distance::default(), |(job, start)| job.unwrap_distance(start.distance)),
            events_passed: earlier.map_or(0, |(_, start)| start.events_passed.into()),
        };
        let (period_s, is_stepped) = (machine.limits.period_s, device.kind() == Kind::Stepped);
        let planner = PlannerThread::new(plans, origin, override_percent / 100.0, is_stepped);
        let stream = &mut Stream::new(planner, period_s, Features::of(device)?, origin);
        stream.goes_on = self.goes_on;
        if let Some((_, start)) = earlier {
            let ready = machine.spindle.burns() || start.status.outputs() & output::SPINDLE != 0;
            let spin_up_s = if ready { 0.0 } else { machine.spindle.restart_s() };
            stream.take_over(Takeover { position: start.coordinates().into(), spin_up_s });
        }
        // The device may have come to a tool change that no host has told the operator of.
        let waits = earlier.is_some_and(|(_, start)| start.status.state() == State::Waiting);
        if !waits {
            stream.flush(device)?;
        }
        PersistentState { unfinished: self.unfinished_before, ..persistent }.store(device)?;
        let parts = Parts { device, recorder, stream, operator, script };
        let mut driver = Driver::new(parts, self.lookout, persistent, period_s, override_percent);
        driver.unfinished_before = self.unfinished_before;
        if waits {
            driver.begin_at_program_stop();
        }
        driver.drive()
    }
}
