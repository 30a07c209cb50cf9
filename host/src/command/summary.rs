//! What `run` prints at the end.

use super::name_axes;
use knotfeed_controller::{End, Outcome, Pause};
use knotfeed_machine::Limits;
use knotfeed_report::Peaks;
use knotfeed_research::implicit::Contour;
use serde_json::{Map, Value, json};
use std::fmt;

pub struct Summary<'a> {
    pub limits: &'a Limits,
    pub peaks: &'a Peaks,
    pub outcome: &'a Outcome,
    pub contour: Option<&'a Contour<'a>>,
}

impl Summary<'_> {
    pub fn json(&self) -> Value {
        let Self { limits, peaks, outcome, contour } = self;
        let each_peak: Map<_, _> = (peaks.of_each_limit().into_iter())
            .map(|(of, peak)| (of.to_string(), json!({ "peak": peak, "limit": limits.get(of) })))
            .collect();
        let stop = |&(at_s, pause): &(f64, Pause)| json!({ "at_s": at_s, "cause": pause.name() });
        let (end, faults) = match outcome.end {
            End::Finished => ("finished", vec![]),
            End::Stopped(_) => ("stopped", vec![]),
            End::Quit => ("interrupted", vec![]),
            End::Fault(faults) => ("fault", faults.names()),
            End::Refused(_) | End::Unanswered(_) | End::Unobserved(_) => ("failed", vec![]),
        };
        let mut summary = json!({
            "end": end,
            "faults": faults,
            "motion_s": peaks.motion_s(),
            "ticks": peaks.ticks,
            "missed_ticks": outcome.missed_ticks,
            "distance_mm": peaks.distance_mm,
            "position_mm": limits.axes().pick(outcome.position),
            "line": outcome.line,
            "peaks": each_peak,
            "fallbacks": outcome.fallbacks,
            "stops": outcome.stops.iter().map(stop).collect::<Vec<_>>(),
        });
        name_axes(&mut summary, limits.axes());
        if let Some(contour) = contour {
            summary["contour_error_mm"] = contour.chord_mm.into();
            summary["setpoint_error_mm"] = contour.setpoint_mm.into();
        }
        summary
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { limits, peaks, outcome, contour } = self;
        writeln!(f, "Time       {:.3} s ({} ticks)", peaks.motion_s(), peaks.ticks)?;
        writeln!(f, "Distance   {:.3} mm", peaks.distance_mm)?;
        if let Some(contour) = contour {
            let [chord, setpoint] = [contour.chord_mm, contour.setpoint_mm].map(|mm| mm * 1e3);
            writeln!(f, "Contour    within {chord:.4} µm; the setpoints within {setpoint:.4} µm")?;
        }
        for (at_s, pause) in &outcome.stops {
            writeln!(f, "Stop       at {at_s:.3} s: {pause}")?;
        }
        if outcome.missed_ticks > 0 {
            writeln!(f, "Unseen     {} ticks, which the peaks leave out", outcome.missed_ticks)?;
        }
        writeln!(f, "Fallbacks  {}\n", outcome.fallbacks)?;
        write!(f, "{:30}{:>12}{:>12}", "Limit", "peak", "allowed")?;
        for (limit, peak) in peaks.of_each_limit() {
            let allowed = limits.get(limit);
            let unit = limit.unit().to_owned() + ["/s", "/s²", "/s³"][limit.order() as usize - 1];
            let (name, percent) = (limit.to_string(), 100.0 * peak / allowed);
            write!(f, "\n{name:30}{peak:12.1}{allowed:12.1} {unit:6}{percent:6.1}%")?;
        }
        Ok(())
    }
}
