//! The task controller on the model in real time, as its clients see it.
//!
//! A loaded PC may add planned stops, so no test counts on a duration.

mod holds;
mod jogs;
mod lines;
mod probing;
mod programs;
mod rotary;

use knotfeed_controller::{
    Action, Client, Command, MachineState, Observer, Rejection, Role, Sample, Service, Snapshot,
};
use knotfeed_device::{Access, DeviceName};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Limit, Machine, Rates, StateFolder};
use knotfeed_toolpath::Event;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MILL: &str = "servo.period_ms = 1
tolerance = { chord_mm = 0.001, blend_mm = 0.02 }
axis.x = { velocity = 200, acceleration = 2000, jerk = 50000, travel = [-100, 300] }
axis.y = { velocity = 150, acceleration = 1500, jerk = 40000, travel = [-50, 200] }
axis.z = { velocity = 100, acceleration = 1000, jerk = 30000, travel = [-60, 20] }
spindle.spin_up_s = 0.1
";

#[derive(Clone, Default)]
struct Samples(Arc<Mutex<Vec<Sample>>>);

impl Observer for Samples {
    fn sample(&mut self, sample: &Sample, _: &[Event]) -> std::io::Result<()> {
        self.0.lock().unwrap().push(*sample);
        Ok(())
    }
}

struct Rig {
    service: Service,
    client: Client,
    samples: Samples,
}

fn at(x: f64, y: f64, z: f64) -> AxisVector {
    AxisVector::from_xyz(x, y, z)
}

impl Rig {
    fn new(role: Role) -> Self {
        Self::with(role, "", None)
    }

    fn with(role: Role, keys: &str, folder: Option<StateFolder>) -> Self {
        let machine = Machine::from_toml(&format!("{MILL}{keys}")).unwrap();
        let device = knotfeed_controller::open(&DeviceName::Model, Access::Drive, true).unwrap();
        let samples = Samples::default();
        let service = Service::start(device, machine, folder, Box::new(samples.clone())).unwrap();
        Self { client: service.connect(role).0, service, samples }
    }

    fn try_line(&self, line: &str) -> Result<Vec<String>, Rejection> {
        self.client.execute(Command::Line(line.into()))
    }

    fn send(&self, lines: &str) {
        lines.lines().for_each(|line| drop(self.try_line(line).unwrap()));
    }

    fn jog(&self, words: &str) {
        self.client.execute(Command::Jog(words.into())).unwrap();
    }

    /// Resumes a stop that a late host caused, as an operator would.
    fn until(&self, is_so: impl Fn(&Snapshot) -> bool) -> Snapshot {
        let deadline = Instant::now() + Duration::from_secs(60);
        loop {
            let snapshot = self.service.snapshot();
            if is_so(&snapshot) {
                return snapshot;
            }
            if matches!(snapshot.state, MachineState::Held(why) if ["empty_ring", "silence"].contains(&why.name()))
            {
                self.client.act(Action::Resume);
            }
            assert!(Instant::now() < deadline, "{snapshot:?}");
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn idle(&self) -> Snapshot {
        self.until(|it| it.state == MachineState::Idle)
    }

    fn held(&self) -> Snapshot {
        self.until(|it| matches!(it.state, MachineState::Held(why) if ["hold", "program"].contains(&why.name())))
    }

    #[track_caller]
    fn ends_at(&self, place: AxisVector) {
        let position = self.idle().position;
        assert!(position.distance(place) < 1e-9, "{position}");
    }

    /// Every tick, once all are known to keep the limits.
    fn finish(self) -> Vec<Sample> {
        self.service.shut_down().unwrap();
        let (limits, samples) = (self.service.machine().limits, self.samples.0.lock().unwrap());
        let mut rates = Rates::at_rest(samples[0].position, limits.period_s);
        for (tick, sample) in (0..).zip(samples.iter()) {
            assert_eq!(sample.tick, tick);
            assert!(sample.position.is_within(limits.travel.min - 1e-6, limits.travel.max + 1e-6));
            rates.push(sample.position);
            for limit in Limit::ALL {
                assert!(rates.get(limit) <= limits.get(limit) * 1.001, "{limit} at {tick}");
            }
        }
        samples.clone()
    }
}

/// The speed of each tick, with the place where it ends.
fn speeds(samples: &[Sample]) -> impl Iterator<Item = (AxisVector, f64)> {
    samples.windows(2).map(|it| (it[1].position, it[0].position.distance(it[1].position) * 1e3))
}
