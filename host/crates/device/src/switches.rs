//! The home and limit switches of a simulated machine.

use knotfeed_geometry::{AXIS_COUNT, AxisSet, AxisVector, PerAxis};
use knotfeed_machine::{Machine, Switch};
use knotfeed_protocol::status::pin;

/// The limit switches lie this far beyond the travel, or beyond a home switch outside of it, in
/// millimetres or degrees.
const OVERTRAVEL: f64 = 5.0;
/// On an axis with no end, a cam presses the home switch over this much of each turn.
const CAM_DEG: f64 = 10.0;

pub(crate) struct Switches {
    homes: PerAxis<Option<Switch>>,
    cams: AxisSet,
    gantries: AxisSet,
    /// They stay where the first machine file has put them.
    limits: Option<[AxisVector; 2]>,
}

impl Switches {
    pub(crate) const NONE: Self =
        Self { homes: [None; AXIS_COUNT], cams: AxisSet(0), gantries: AxisSet(0), limits: None };

    pub(crate) fn configure(&mut self, machine: &Machine, position: AxisVector) {
        (self.homes, self.gantries) = (machine.homing.switches(), machine.gantries());
        let travel = machine.limits.travel;
        self.cams = AxisSet::of(|it| !AxisSet::LINEAR.contains(it) && travel.max[it].is_infinite());
        if self.limits.is_none_or(|[low, _]| low == AxisVector::NEG_INFINITY) {
            // A machine that starts outside its travel must be able to move in.
            let mut ends = travel.including(position);
            for (axis, switch) in self.homes.iter().enumerate() {
                let at = switch.map_or(ends.min[axis], |switch| switch.at);
                (ends.min[axis], ends.max[axis]) = (ends.min[axis].min(at), ends.max[axis].max(at));
            }
            self.limits = Some([ends.min - OVERTRAVEL, ends.max + OVERTRAVEL]);
        }
    }

    /// With the sides of the second motors `skew_mm` ahead of `position`.
    pub(crate) fn pins(&self, position: AxisVector, skew_mm: AxisVector) -> u32 {
        let mut pins = 0;
        if let Some([low, high]) = self.limits.filter(|&[low, high]| !position.is_within(low, high))
        {
            let is_beyond = |axis: usize| !(low[axis]..=high[axis]).contains(&position[axis]);
            pins = AxisSet::of(is_beyond).map(pin::limit).sum();
        }
        for (axis, switch) in self.homes.iter().enumerate() {
            let Some(switch) = switch else { continue };
            let is_pressed = |place: f64| {
                let past = (place - switch.at) * switch.direction;
                if self.cams.contains(axis) {
                    past.rem_euclid(360.0) < CAM_DEG
                } else {
                    past >= 0.0
                }
            };
            let limit = u32::from(switch.is_limit) * pin::limit(axis);
            if is_pressed(position[axis]) {
                pins |= pin::home(axis) | limit;
            }
            if self.gantries.contains(axis)
                && is_pressed(position[axis] + skew_mm[axis] - switch.trim)
            {
                pins |= pin::second_home(axis) | limit;
            }
        }
        pins
    }
}
