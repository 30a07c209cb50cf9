//! What the driver needs to know about a machine's spindle.

use super::value::checked_number;
use serde::Deserialize;

checked_number!(SpinUp, 0.0..=600.0, 3.0, "a time from 0 to 600 s");

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SpindleSettings {
    burns: bool,
    /// Grbl's laser mode.
    pub laser: bool,
    spin_up_s: Option<SpinUp>,
}

impl SpindleSettings {
    /// Whether it is a laser or a torch, which must be off whenever the machine has stopped.
    pub fn burns(&self) -> bool {
        self.burns || self.laser
    }

    /// How long the spindle needs to come up to speed, if the file says so.
    pub fn spin_up_s(&self) -> Option<f64> {
        self.spin_up_s.map(|time| time.0)
    }

    /// How long a spindle that was off runs before an unfinished program goes on.
    pub fn restart_s(&self) -> f64 {
        self.spin_up_s.unwrap_or_default().0
    }
}
