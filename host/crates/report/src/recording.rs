//! Takes the ticks of one run, for its page.

use super::place::ToolLengths;
use super::reading::Gauge;
use super::route::Route;
use super::series::Series;
use super::tally::Tally;
use knotfeed_controller::{Job, Observer, Sample, Tap};
use knotfeed_geometry::{AxisSet, Vector};
use knotfeed_machine::Kinematics;
use knotfeed_planner::Method;
use knotfeed_toolpath::Event;
use std::io;

/// The points that one page holds, which bound its size and the time that it takes to open.
const PAGE_POINTS: usize = 1 << 17;

/// One run, in bounded memory.
pub struct Recording {
    pub method: &'static dyn Method,
    pub tally: Tally,
    pub(crate) gauge: Gauge,
    pub(crate) series: Series,
    pub(crate) axes: AxisSet,
    pub(crate) kinematics: Option<Kinematics>,
    pub(crate) tool_lengths: ToolLengths,
}

impl Recording {
    /// For one of a page's `runs`. The run must use the tap that comes with it.
    pub fn new(job: &Job, runs: usize) -> (Self, Tap) {
        let (route, tap) = Route::tap();
        (Self::along(route, job, runs), tap)
    }

    pub(crate) fn along(route: Route, job: &Job, runs: usize) -> Self {
        Self {
            method: job.method,
            tally: Tally::new(&job.machine),
            gauge: Gauge::new(&job.machine, route),
            series: Series::new(PAGE_POINTS / runs),
            axes: job.machine.limits.axes(),
            kinematics: job.machine.kinematics.clone(),
            tool_lengths: ToolLengths::of(job),
        }
    }

    /// Must follow the last sample: the machine is at rest afterwards, which takes its share too.
    pub fn finish(&mut self) {
        for reading in self.gauge.come_to_rest() {
            self.tally.raise_peaks(&reading);
            self.series.raise_peaks(&reading);
        }
    }
}

impl Observer for Recording {
    fn sample(&mut self, sample: &Sample, _: &[Event]) -> io::Result<()> {
        let reading = self.gauge.read(sample);
        self.tally.add(&reading);
        let length_mm = self.tool_lengths.at(sample.line);
        let on_part = self.kinematics.as_ref().map(|it| it.on_part(sample.position, length_mm));
        self.series.add(&reading, on_part.unwrap_or(Vector::ZERO));
        Ok(())
    }
}
