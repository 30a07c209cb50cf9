//! The speeds that are allowed on a span, whatever its shape: by the feed override, and by the
//! number of spans that the device can take.

use crate::look_ahead::{Entry, LookAhead, NEIGHBOURS, Scales};
use knotfeed_geometry::Distance;
use knotfeed_protocol::SPANS_PER_TICK;

/// A tick is planned to pass this many spans fewer than the FPGA can: one for the check's own
/// margin, and one since a tick starts within a span.
const SPARE_SPANS: usize = 2;
/// The neighbours ahead must be this many braking distances long, since bends make a tail longer.
const TAIL_ROOM: f64 = 3.0;
/// They are long enough at any speed if they last for this many braking times at the greatest.
const SPARSE_ROOM: f64 = 2.0;
/// The link's rate holds for the mean over this many spans. The FPGA's buffer evens out the rest.
const LINK_SPANS: usize = NEIGHBOURS / 2;

/// The feed override, and the rate of the link to the device, which caps the feed too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FeedOverride {
    pub scales: Scales,
    pub single_block: bool,
    pub grace: Option<Grace>,
    pub spans_per_s: f64,
}

/// After the override is lowered, the earlier one still holds while the tool slows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grace {
    pub until: Distance,
    pub scales: Scales,
    pub speed: f64,
}

impl FeedOverride {
    /// The programmed feed under the override, from `distance` on.
    pub(crate) fn feed<const N: usize>(&self, entry: &Entry<N>, distance: Distance) -> f64 {
        let feed = entry.feed(self.scales);
        match self.grace {
            Some(grace) if distance < grace.until => {
                feed.max(entry.feed(grace.scales).min(grace.speed))
            }
            _ => feed,
        }
    }

    /// The speed at which the FPGA and the link keep up with the spans round this one.
    pub(crate) fn by_density<const N: usize>(
        &self,
        look_ahead: &LookAhead<N>,
        index: usize,
    ) -> f64 {
        let held = look_ahead.held();
        let length_mm = |first: usize, count: usize| {
            let is_held = first + count <= held.end;
            if is_held {
                look_ahead[first + count - 1].span.end - look_ahead[first].span.start
            } else {
                f64::INFINITY
            }
        };
        let entry = &look_ahead[index];
        let period_s = look_ahead.constraints.limits.period_s;
        let mut speed = f64::INFINITY;
        if entry.span.length_mm() < entry.ability.speed * period_s {
            let count = SPANS_PER_TICK - SPARE_SPANS;
            let firsts = index.saturating_sub(count - 1)..=index;
            speed = firsts.map(|first| length_mm(first, count)).fold(speed, f64::min) / period_s;
        }
        // A braking tail must fit into the FPGA's buffer, with room for bends on its way.
        let ahead_mm = length_mm(index, NEIGHBOURS);
        if ahead_mm
            < SPARSE_ROOM * entry.ability.speed * entry.ability.braking_s(entry.ability.speed)
        {
            speed = speed.min(entry.ability.speed_after(ahead_mm / TAIL_ROOM));
        }
        if self.spans_per_s.is_finite() {
            let around_mm = length_mm(index.saturating_sub(LINK_SPANS / 2), LINK_SPANS);
            speed = speed.min(around_mm / LINK_SPANS as f64 * self.spans_per_s);
        }
        speed
    }
}
