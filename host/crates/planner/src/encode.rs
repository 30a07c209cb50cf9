//! Turns planned motion into the device's records.

use crate::chunk::{Chunk, Segment, Then};
use knotfeed_geometry::{AxisVector, Distance, LINEAR_AXES, ROTARY_AXES, Span, Vector};
use knotfeed_protocol::number::{
    self, RATIO_FRACTION_BITS, UNITS_PER_DEGREE, UNITS_PER_MM, UNITS_PER_RATIO,
};
use knotfeed_protocol::record::{
    self, Kind, POWERS, Packed, RotaryBody, SegmentBody, SpanBody, WideSpanBody,
};
use knotfeed_protocol::status::output;
use knotfeed_protocol::{
    LONG_SEGMENT_TICKS, SEGMENT_CAPACITY, SEGMENT_TICKS, SPAN_CAPACITY, SPAN_WORD_CAPACITY,
};
use knotfeed_toolpath::{Outputs, Refusal, Spindle};
use std::f64::consts::SQRT_2;

/// Half of the format's range, which leaves room for the sums within a tick.
const REACH_MM: f64 = 262_144.0;
/// Leaves room in the format's 11.8 million for the turns of one span at the least radius.
const REACH_DEG: f64 = 1.1e7;
pub(crate) const UNITS_PER_COORDINATE: AxisVector = {
    let [mm, degree] = [UNITS_PER_MM, UNITS_PER_DEGREE];
    AxisVector::from_array([mm, mm, mm, degree, degree, degree])
};
/// The device's memory for spans is counted in places, of which it has one for each span.
pub(crate) const WORDS_PER_PLACE: usize = SPAN_WORD_CAPACITY / SPAN_CAPACITY;

/// What the device's formats cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
enum Misfit {
    #[error("the path lies too far from the origin: the device reaches 262 m")]
    Position,
    #[error("a rotary axis has turned further than the device counts: 11 million degrees")]
    Angle,
    #[error("a span for three axes would turn a rotary one")]
    Turn,
    #[error("a span of the path is empty, or longer than the device's 5 m")]
    Length,
    #[error("a span of the path has coefficients beyond the device's range")]
    Shape,
    #[error("a span of the path does not start where the one before it ends")]
    Gap,
    #[error("a feed segment has no ticks, or more than the device can count")]
    Ticks,
    #[error("the feed is beyond the device's range")]
    Feed,
    #[error("S is beyond the device's range of 0 to 1,048,575")]
    Speed,
    #[error("the program has more events than the device can count")]
    Events,
    #[error("the motion between two branch points is more than the device can hold")]
    Chunk,
}

/// Appends the records of a chunk. After a refusal `bytes` is as it was.
///
/// The refusal names the line of the span at fault, or else of the chunk's first span, or else 0.
pub fn encode(chunk: &Chunk, bytes: &mut Vec<u8>) -> Result<(), Refusal> {
    let before = bytes.len();
    append(chunk, bytes).inspect_err(|_| bytes.truncate(before))
}

fn append(chunk: &Chunk, bytes: &mut Vec<u8>) -> Result<(), Refusal> {
    let refuse = |line, misfit: Misfit| Refusal { line, message: misfit.to_string() };
    let first_line = chunk.spans.first().map_or(0, |span| span.line);
    let segments = chunk.segments.len() + chunk.tail.len();
    let words = || chunk.spans.iter().map(stored_words).sum::<usize>();
    if chunk.spans.len() > SPAN_CAPACITY
        || (chunk.has_rotary_axes && words() > SPAN_WORD_CAPACITY)
        || segments > SEGMENT_CAPACITY / 2
    {
        return Err(refuse(first_line, Misfit::Chunk));
    }
    if let Some([_, span]) = chunk.spans.array_windows().find(|[a, b]| a.end != b.start) {
        return Err(refuse(span.line, Misfit::Gap));
    }
    for span in &chunk.spans {
        let packed = pack_span(span, chunk.has_rotary_axes);
        bytes.extend(packed.map_err(|misfit| refuse(span.line, misfit))?.bytes());
    }
    for (kind, segments) in [(Kind::Segment, &chunk.segments), (Kind::Tail, &chunk.tail)] {
        for segment in segments {
            let packed = pack_segment(kind, segment).map_err(|misfit| {
                let span = chunk.spans.iter().rfind(|span| span.start <= segment.start);
                refuse(span.map_or(first_line, |span| span.line), misfit)
            })?;
            bytes.extend(packed.bytes());
        }
    }
    let then = match chunk.then {
        Then::GoOn => record::Then::GoOn,
        Then::WaitForOperator => record::Then::WaitForOperator,
        Then::Finish => record::Then::Finish,
    };
    let defers = if chunk.ignored.feed_hold { record::DEFERS_HOLD_PIN } else { 0 };
    let detail = [(chunk.spans.len() + segments) as u16, then as u16 | defers];
    bytes.extend(Packed::new(Kind::Branch, detail, &[], chunk.number as u32).bytes());
    Ok(())
}

/// The span as a device sees it that has so many units in a millimetre of each axis. What
/// [`encode`] would refuse stays as it is.
#[inline]
pub(crate) fn quantise_span<const N: usize>(span: &Span<N>, units_per_mm: Vector<N>) -> Span<N> {
    let snapped = |mm: Vector<N>| {
        Vector::from_fn(
            |axis| if mm[axis] == 0.0 { 0.0 } else { snap(mm[axis], units_per_mm[axis]) },
        )
    };
    let arc_scale = arc_units_per_mm(arc_shift(span).unwrap_or(0));
    Span {
        origin: snapped(span.origin),
        numerator: span.numerator.map(snapped),
        denominator: span.denominator.map(|ratio| snap(ratio, UNITS_PER_RATIO)),
        arc_mm: span.arc_mm.map(|mm| snap(mm, arc_scale)),
        ..*span
    }
}

/// The most words that the device keeps for the span, and no fewer than one place has.
#[inline]
pub(crate) fn stored_words<const N: usize>(span: &Span<N>) -> usize {
    if N == LINEAR_AXES {
        return WORDS_PER_PLACE;
    }
    let coefficients = span.numerator.iter().flat_map(|it| it.to_array()).chain(span.denominator);
    // Its ends, its origin and its S always count.
    let words = 2 + N + span.arc_mm.len() + coefficients.filter(|&it| it != 0.0).count();
    words.max(WORDS_PER_PLACE)
}

/// The segment's motion as the device sees it. What [`encode`] would refuse stays as it is.
pub(crate) fn quantise_segment(segment: &Segment) -> Segment {
    let scales = feed_units_per_mm(segment.ticks.min(LONG_SEGMENT_TICKS));
    let coefficients_mm = std::array::from_fn(|k| snap(segment.coefficients_mm[k], scales[k]));
    Segment { coefficients_mm, ..*segment }
}

/// The whole distance that the device reports by its low 64 bits, given one within 524 m of it.
pub fn widen_distance(reported: u64, near: Distance) -> Distance {
    Distance(near.0 + i128::from(reported.wrapping_sub(near.0 as u64) as i64))
}

fn snap(value: f64, units: f64) -> f64 {
    number::round(value * units).map_or(value, |whole| whole as f64 / units)
}

/// The shift that brings the length nearest to a ratio of 1, so that the device can divide by S'.
fn arc_shift<const N: usize>(span: &Span<N>) -> Option<u32> {
    let units = u64::try_from(span.end.0 - span.start.0).ok()?;
    (RATIO_FRACTION_BITS as u32).checked_sub(((units as f64 * SQRT_2) as u64).checked_ilog2()?)
}

fn arc_units_per_mm(shift: u32) -> f64 {
    UNITS_PER_MM * (1_u64 << shift) as f64
}

fn feed_units_per_mm(ticks: u32) -> [f64; 3] {
    let n = f64::from(ticks.next_power_of_two());
    [n, n * n, n * n * n].map(|power| power * UNITS_PER_MM)
}

/// Rounds coefficients that leave no way for Horner's rule to overflow between 0 and 1.
fn polynomial<const N: usize>(units: [f64; N]) -> Option<[i64; N]> {
    let fits = units.iter().map(|units| units.abs()).sum::<f64>() < REACH_MM * UNITS_PER_MM;
    fits.then(|| units.map(|units| number::round(units).unwrap_or(0)))
}

fn pack_span(span: &Span, has_rotary_axes: bool) -> Result<Packed, Misfit> {
    let shift = arc_shift(span).ok_or(Misfit::Length)?;
    let coordinate = |axis: usize| {
        let units = UNITS_PER_COORDINATE[axis];
        let origin = match axis < LINEAR_AXES {
            true => polynomial([span.origin[axis] * units]).ok_or(Misfit::Position)?[0],
            false if span.origin[axis].abs() <= REACH_DEG => {
                (span.origin[axis] * units).round() as i64
            }
            false => return Err(Misfit::Angle),
        };
        Ok((origin, polynomial(span.numerator.map(|c| c[axis] * units)).ok_or(Misfit::Shape)?))
    };
    let mut body = SpanBody {
        start: span.start.0 as u64,
        end: span.end.0 as u64,
        denominator: polynomial(span.denominator.map(|c| c * UNITS_PER_RATIO))
            .ok_or(Misfit::Shape)?,
        arc: polynomial(span.arc_mm.map(|c| c * arc_units_per_mm(shift))).ok_or(Misfit::Shape)?,
        ..SpanBody::default()
    };
    for axis in 0..LINEAR_AXES {
        (body.origin[axis], body.numerator[axis]) = coordinate(axis)?;
    }
    if !has_rotary_axes {
        if span.numerator.iter().any(|c| c.rotary() != AxisVector::ZERO) {
            return Err(Misfit::Turn);
        }
        let words = bytemuck::cast_slice(bytemuck::bytes_of(&body));
        return Ok(Packed::new(Kind::Span, [shift as u16, 0], words, span.line));
    }
    let mut rotary = RotaryBody::default();
    for (index, axis) in ROTARY_AXES.enumerate() {
        (rotary.origin[index], rotary.numerator[index]) = coordinate(axis)?;
    }
    Ok(Packed::wide_span(shift as u16, &WideSpanBody { span: body, rotary }, span.line))
}

fn pack_segment(kind: Kind, segment: &Segment) -> Result<Packed, Misfit> {
    let each = segment.powers.map_or([segment.outputs.speed; POWERS], |it| it.map(f64::from));
    let speeds = each.map(number::from_speed);
    if speeds.contains(&None) {
        return Err(Misfit::Speed);
    }
    let speeds = speeds.map(Option::unwrap_or_default);
    let is_even = speeds == [speeds[0]; POWERS];
    if !(1..=if is_even { LONG_SEGMENT_TICKS } else { SEGMENT_TICKS }).contains(&segment.ticks) {
        return Err(Misfit::Ticks);
    }
    let last_tick = segment.ticks - 1;
    let (speed, flag, extra) = if is_even {
        (u64::from(segment.line) << 32 | u64::from(speeds[0]), 0, last_tick / SEGMENT_TICKS)
    } else {
        let (word, shift) = pack_powers(speeds);
        (word, record::HAS_POWERS, shift)
    };
    let scales = feed_units_per_mm(segment.ticks);
    let coefficients = std::array::from_fn(|k| segment.coefficients_mm[k] * scales[k]);
    let body = SegmentBody {
        start: segment.start.0 as u64,
        coefficients: polynomial(coefficients).ok_or(Misfit::Feed)?,
        speed,
    };
    let events_passed = segment.events_passed.try_into().map_err(|_| Misfit::Events)?;
    let upper = output_bits(segment.outputs) as u16 | flag | (extra as u16) << record::EXTRA_AT;
    let detail = [(last_tick % SEGMENT_TICKS) as u16, upper];
    let words = bytemuck::cast_slice(bytemuck::bytes_of(&body));
    Ok(Packed::with_digital(kind, detail, segment.outputs.digital, words, events_passed))
}

/// The word, and the least shift at which the highest power fits. None is rounded up.
fn pack_powers(powers: [u32; POWERS]) -> (u64, u32) {
    let any_bits = powers.iter().fold(0, |bits, power| bits | power);
    let shift = u16::BITS.saturating_sub(any_bits.leading_zeros());
    (powers.iter().rfold(0, |word, power| word << u16::BITS | u64::from(power >> shift)), shift)
}

fn output_bits(outputs: Outputs) -> u32 {
    let spindle = match outputs.spindle {
        Spindle::Off => 0,
        Spindle::Clockwise => output::CLOCKWISE,
        Spindle::Counterclockwise => output::COUNTERCLOCKWISE,
    };
    spindle | (u32::from(outputs.mist) * output::MIST) | (u32::from(outputs.flood) * output::FLOOD)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunk() -> Chunk {
        let mut span = Span { line: 7, end: Distance(0) + 0.1, ..Span::default() };
        (span.numerator[0], span.arc_mm[0]) = (AxisVector::X * 0.1, 0.1);
        let segment =
            Segment { ticks: 5, coefficients_mm: [0.01, 1e-3, 1e-4], ..Segment::default() };
        Chunk { spans: vec![span], segments: vec![segment], ..Chunk::default() }
    }

    fn encoded(chunk: &Chunk) -> Vec<u8> {
        let mut bytes = Vec::new();
        encode(chunk, &mut bytes).unwrap();
        bytes
    }

    #[test]
    fn quantising_changes_the_values_but_not_the_records() {
        let exact = chunk();
        let spans = vec![quantise_span(&exact.spans[0], UNITS_PER_COORDINATE)];
        let segments = vec![quantise_segment(&exact.segments[0])];
        assert!(spans != exact.spans && segments != exact.segments);
        assert_eq!(encoded(&Chunk { spans, segments, ..chunk() }), encoded(&exact));
        assert_eq!(pack_span(&exact.spans[0], false).unwrap().bytes().len(), 5 * 8);
    }

    #[test]
    fn what_does_not_fit_is_refused_and_leaves_no_bytes() {
        type Damage = fn(&mut Chunk);
        let cases: [(Damage, Misfit); 15] = [
            (|c| c.spans[0].origin[1] = -3e5, Misfit::Position),
            (|c| (c.has_rotary_axes, c.spans[0].origin[4]) = (true, 2e7), Misfit::Angle),
            (|c| c.spans[0].numerator[1][5] = 1.0, Misfit::Turn),
            (|c| c.spans[0].end = Distance(0), Misfit::Length),
            (|c| c.spans[0].end = Distance(0) + 6000.0, Misfit::Length),
            (|c| c.spans[0].arc_mm[3] = f64::NAN, Misfit::Shape),
            (|c| c.spans.push(c.spans[0]), Misfit::Gap),
            (|c| c.segments[0].ticks = 0, Misfit::Ticks),
            (|c| c.segments[0].ticks = LONG_SEGMENT_TICKS + 1, Misfit::Ticks),
            (
                |c| {
                    c.segments[0].ticks = SEGMENT_TICKS + 1;
                    c.segments[0].powers = Some([0.0, 1.0, 2.0, 3.0]);
                },
                Misfit::Ticks,
            ),
            (|c| c.segments[0].powers = Some([0.0, 0.0, 2e6, 0.0]), Misfit::Speed),
            (|c| c.segments[0].coefficients_mm[2] = 1e3, Misfit::Feed),
            (|c| c.segments[0].outputs.speed = 2e6, Misfit::Speed),
            (|c| c.segments[0].events_passed = 1 << 32, Misfit::Events),
            (|c| c.tail = vec![c.segments[0]; SEGMENT_CAPACITY / 2], Misfit::Chunk),
        ];
        for (damage, misfit) in cases {
            let (mut chunk, mut bytes) = (chunk(), vec![1]);
            damage(&mut chunk);
            let refusal = Refusal { line: 7, message: misfit.to_string() };
            assert_eq!((encode(&chunk, &mut bytes), bytes), (Err(refusal), vec![1]));
        }
    }

    #[test]
    fn a_distance_is_widened_across_the_wrap() {
        let wrap = 3_i128 << 64;
        assert_eq!(widen_distance(5, Distance(wrap - 9)), Distance(wrap + 5));
        assert_eq!(widen_distance(u64::MAX, Distance(wrap + 9)), Distance(wrap - 1));
    }
}
