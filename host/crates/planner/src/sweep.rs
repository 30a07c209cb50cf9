//! Between the machine's coordinates and the planner's, in which a rotary axis is the arc that it
//! sweeps at its radius. There distances, tolerances and the limits along the path are Euclidean.

use crate::encode::{UNITS_PER_COORDINATE, quantise_span};
use knotfeed_geometry::{AxisVector, Span, Vector};
use knotfeed_machine::Limits;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sweep<const N: usize> {
    /// Both are 0 for an axis that the machine lacks.
    pub mm_per_unit: AxisVector,
    units_per_mm: AxisVector,
    /// Where those axes stay. Another machine file may have left one anywhere.
    parked: AxisVector,
}

impl<const N: usize> Sweep<N> {
    pub(crate) fn new(limits: &Limits, start: AxisVector) -> Self {
        let mm_per_unit = limits.mm_per_unit;
        let units_per_mm = mm_per_unit.map(|mm| if mm > 0.0 { mm.recip() } else { 0.0 });
        let parked =
            AxisVector::from_fn(|axis| if limits.has_axis(axis) { 0.0 } else { start[axis] });
        Self { mm_per_unit, units_per_mm, parked }
    }

    pub(crate) fn point(&self, position: AxisVector) -> Vector<N> {
        (position * self.mm_per_unit).resized()
    }

    /// In millimetres and degrees.
    #[inline]
    pub(crate) fn for_device(&self, span: &Span<N>) -> Span {
        let span = span.scaled(self.units_per_mm);
        Span { origin: span.origin + self.parked, ..span }
    }

    /// The span as the device will follow it.
    #[inline]
    pub(crate) fn quantised(&self, span: &Span<N>) -> Span<N> {
        quantise_span(span, (UNITS_PER_COORDINATE * self.units_per_mm).resized())
    }
}
