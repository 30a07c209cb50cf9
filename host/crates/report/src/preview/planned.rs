//! The path as it is planned. Each tick is measured as the report would measure it in a run.

use super::picture::{Picture, Vertex};
use crate::place::{ToolLengths, place_of};
use crate::reading::Gauge;
use crate::route::Route;
use knotfeed_controller::{Job, Sample};
use knotfeed_geometry::Span;
use knotfeed_planner::encode;
use knotfeed_toolpath::Refusal;
use std::collections::VecDeque;

/// Returns the picture and the seconds of motion. `goes_on` is told each line, and may end it early.
pub fn plan_picture(
    job: &Job,
    mut goes_on: impl FnMut(u32) -> bool,
) -> Result<(Picture, f64), Refusal> {
    let (route, mut plan) = Route::tap_one(job.plan(1.0));
    let (mut gauge, mut tool_lengths) = (Gauge::new(&job.machine, route), ToolLengths::of(job));
    let mut picture = Picture::new(&job.machine, job.start);
    let (mut spans, mut records) = (VecDeque::<(Span, f64)>::new(), Vec::new());
    let (mut sample, period_s) =
        (Sample { position: job.start, ..Sample::default() }, job.machine.limits.period_s);
    gauge.read(&sample);
    while goes_on(sample.line)
        && let Some(chunk) = plan.next_chunk()?
    {
        // What the device's numbers cannot hold is a fault of the program too.
        records.clear();
        encode(&chunk, &mut records)?;
        plan.release_before(chunk.number);
        spans.extend(chunk.spans.into_iter().zip(chunk.feeds_mm_per_s));
        let ticks = chunk.segments.iter().flat_map(|it| (0..it.ticks).map(|n| it.distance(n)));
        for distance in ticks {
            while spans.len() > 1 && spans.pop_front_if(|it| it.0.end < distance).is_some() {}
            sample.tick += 1;
            let Some((span, feed_mm_per_s)) = spans.front() else { continue };
            let mm = (distance - span.start).clamp(0.0, span.length_mm());
            sample.position = span.point(span.parameter(mm));
            (sample.distance, sample.line) = (distance.0 as u64, span.line);
            let reading = gauge.read(&sample);
            picture.push(Vertex {
                line: span.line,
                is_rapid: feed_mm_per_s.is_infinite(),
                mm_per_s: reading.speed as f32,
                time_s: (sample.tick as f64 * period_s) as f32,
                bound: reading.binding.index() as u8,
                ..Vertex::at(place_of(&job.machine, sample.position, tool_lengths.at(span.line)))
            });
        }
    }
    Ok((picture, sample.tick as f64 / period_s.recip()))
}
