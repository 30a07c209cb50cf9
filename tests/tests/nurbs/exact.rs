//! What records mean, worked out from their bytes with none of the core's arithmetic.
//!
//! Distances are exact fractions. Points are relative to their span's origin, which leaves an
//! `f64` a thousand times finer than the test's bound.

use knotfeed_geometry::Vector;
use knotfeed_protocol::number::{UNITS_PER_MM, UNITS_PER_RATIO, to_mm};
use knotfeed_protocol::record::{self, Head, Kind, SegmentBody, SpanBody};

/// The bits of a distance below the format's unit: those of t^3 in the longest segment.
const EXTRA_BITS: u32 = 36;

#[derive(Default)]
pub struct Records {
    /// Each with its shift.
    spans: Vec<(SpanBody, u16)>,
    /// Of each tick, tails aside.
    pub distances: Vec<i128>,
}

pub fn mm_of(distance: i128) -> f64 {
    distance as f64 / (UNITS_PER_MM * 2_f64.powi(EXTRA_BITS as i32))
}

/// The value and the slope of a polynomial with no constant term.
fn polynomial(coefficients: &[i64], u: f64) -> (f64, f64) {
    coefficients.iter().zip(1..).fold((0.0, 0.0), |(value, slope), (&coefficient, power)| {
        let term = coefficient as f64 * u.powi(power - 1);
        (value + term * u, slope + term * f64::from(power))
    })
}

impl Records {
    pub fn parse(bytes: &[u8]) -> Self {
        let (mut records, mut words) = (Self::default(), bytes.as_chunks().0);
        while let Some(&first) = words.first() {
            let head = Head::parse(u64::from_le_bytes(first)).unwrap();
            let (body, _) = record::unpack(head, words.split_off(..head.words()).unwrap()).unwrap();
            match head.kind {
                Kind::Span => records.spans.push((bytemuck::cast(body), head.detail[0])),
                Kind::Segment => {
                    let body = bytemuck::cast::<[u64; 5], _>(*body.first_chunk().unwrap());
                    records.add_ticks(body, head.detail[0] + 1);
                }
                Kind::Tail | Kind::Branch => {}
                Kind::WideSpan => unreachable!("`unpack` takes no wide span"),
            }
        }
        records
    }

    fn add_ticks(&mut self, segment: SegmentBody, ticks: u16) {
        let time_bits = ticks.next_power_of_two().ilog2();
        self.distances.extend((0..i128::from(ticks)).map(|tick| {
            let terms = segment.coefficients.iter().zip(1..).map(|(&coefficient, power)| {
                (i128::from(coefficient) * tick.pow(power)) << (EXTRA_BITS - power * time_bits)
            });
            (i128::from(segment.start) << EXTRA_BITS) + terms.sum::<i128>()
        }));
    }

    /// How far a setpoint lies from the point at that distance. Where two spans meet, within the
    /// unit of distance, either may give the point.
    pub fn error_mm(&self, distance: i128, setpoint: [i64; 3]) -> f64 {
        let errors = [-2, 2].map(|units| {
            let near = distance + (units << EXTRA_BITS);
            let index =
                self.spans.partition_point(|span| i128::from(span.0.end) << EXTRA_BITS < near);
            let (span, shift) = self.spans[index.min(self.spans.len() - 1)];
            let [start, end] = [span.start, span.end].map(|at| i128::from(at) << EXTRA_BITS);
            let target = mm_of(distance.clamp(start, end) - start) * UNITS_PER_MM;
            let mut u = target / (span.end - span.start) as f64;
            for _ in 0..10 {
                let (arc, slope) = polynomial(&span.arc, u);
                u += (target * 2_f64.powi(shift.into()) - arc) / slope;
            }
            let weight = 1.0 + polynomial(&span.denominator, u).0 / UNITS_PER_RATIO;
            let miss = |axis: usize| {
                polynomial(&span.numerator[axis], u).0 / weight / UNITS_PER_MM
                    - to_mm(setpoint[axis] - span.origin[axis])
            };
            Vector::from([0, 1, 2].map(miss)).length()
        });
        errors[0].min(errors[1])
    }
}
