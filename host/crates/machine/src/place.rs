//! A place as the machine file lists it, before it is known which axes the machine has.

use super::value::{Coordinate, Flaw};
use knotfeed_geometry::{AXIS_NAMES, AxisSet, AxisVector, LINEAR_AXES};
use serde::Deserialize;
use toml::Spanned;

/// X, Y and Z, or one number for each axis of the machine.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(transparent)]
pub(crate) struct Place(Spanned<Vec<Coordinate>>);

impl Place {
    /// An axis that it does not list gets `unlisted`.
    pub(crate) fn on(&self, axes: AxisSet, unlisted: f64) -> Result<AxisVector, Flaw> {
        let list = self.0.get_ref();
        if ![LINEAR_AXES, axes.count()].contains(&list.len()) {
            let names: String = axes.map(|axis| AXIS_NAMES[axis]).collect();
            let or_all = match axes.count() {
                LINEAR_AXES => String::new(),
                count => format!(", or {count} for {names}"),
            };
            let message = format!("expected {LINEAR_AXES} numbers{or_all}, found {}", list.len());
            return Err(self.flaw(&message));
        }
        let mut point = AxisVector::splat(unlisted);
        for (axis, coordinate) in axes.zip(list) {
            point[axis] = coordinate.0;
        }
        Ok(point)
    }

    pub(crate) fn flaw(&self, message: &str) -> Flaw {
        Flaw { mark: self.0.span(), message: message.into() }
    }
}
