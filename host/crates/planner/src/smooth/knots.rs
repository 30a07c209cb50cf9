//! Places the knots of a region's spline: close together at sharp turns, and far apart elsewhere.

use super::polyline::Polyline;

/// The ends of a region fix up to six control points. So many intervals leave three to move.
const MIN_INTERVALS: f64 = 6.0;
/// The most that the path should turn from one knot to the next, for a cubic to follow it.
const TURN_RAD: f64 = 0.4;
/// How much longer an interval is than its finer neighbour. Faster growth saves spans, but leaves
/// the curvature too few knots to die away on.
const GROWTH: f64 = 0.3;
/// Turns are measured over this many rooms to each side: the fit is free to ignore anything
/// smaller.
const TURN_ROOMS: f64 = 2.0;
/// A cubic spline cuts a corner by a sixth of the turn times the spacing. That product may be this
/// many rooms, so the cut takes half of one.
const CORNER_ROOMS: f64 = 3.0;
/// A vertex stands alone if it asks for less than this share of its chords and of the widest
/// spacing.
const LONE_SHARE: f64 = 0.8;
/// Such a corner gets no knot within this many intervals of the last, which would crowd them.
const LEAST_COUNT: f64 = 0.8;
/// What is left over, up to this share of an interval, stretches the others and gets no knot.
const STRETCH_SHARE: f64 = 0.2;

/// The spacing that each vertex asks for.
pub(super) fn spacings<const N: usize>(polyline: &Polyline<N>) -> Vec<f64> {
    let (vertices, length_mm) = (&polyline.vertices, polyline.length_mm());
    let (mut behind, mut ahead) = (0, 0);

    let spacing = |index: usize| {
        let (vertex, before) = (&vertices[index], &vertices[index.saturating_sub(1)]);
        let room_mm = vertex.room_mm.min(before.room_mm);
        let widest_mm = vertex.knot_mm.min(before.knot_mm).min(length_mm / MIN_INTERVALS);
        let (from_mm, to_mm) =
            (vertex.at_mm - TURN_ROOMS * room_mm, vertex.at_mm + TURN_ROOMS * room_mm);
        let from = polyline.seek(&mut behind, from_mm).at(from_mm);
        let to = polyline.seek(&mut ahead, to_mm).at(to_mm);
        let turn = (from + to - 2.0 * vertex.point).length() / (TURN_ROOMS * room_mm);
        let next_mm = vertices.get(index + 1).unwrap_or(vertex).at_mm;
        let stretch_mm = ((next_mm - before.at_mm) / 2.0).max(TURN_ROOMS * room_mm);
        widest_mm.min(((CORNER_ROOMS * room_mm).min(TURN_RAD * stretch_mm) / turn).max(room_mm))
    };
    (0..vertices.len()).map(spacing).collect()
}

/// The distinct knots, from 0 to the region's length.
pub(super) fn place<const N: usize>(polyline: &Polyline<N>, spacings: &[f64]) -> Vec<f64> {
    let vertices = &polyline.vertices;

    let mut graded = spacings.to_vec();
    let gap_mm = |k: usize| vertices[k + 1].at_mm - vertices[k].at_mm;
    for k in 0..vertices.len() - 1 {
        graded[k + 1] = graded[k + 1].min(graded[k] + GROWTH * gap_mm(k));
    }
    for k in (0..vertices.len() - 1).rev() {
        graded[k] = graded[k].min(graded[k + 1] + GROWTH * gap_mm(k));
    }
    let mut knots = vec![0.0];
    // How many intervals fit between the last anchor and each of a row of places.
    let (mut counts, mut count) = (vec![(0.0, 0.0)], 0.0);
    for k in 0..vertices.len() - 1 {
        let (length_mm, mut at_mm) = (gap_mm(k), 0.0);
        let widest_mm = vertices[k].knot_mm.min(polyline.length_mm() / MIN_INTERVALS);
        while at_mm < length_mm {
            // Within half a spacing of a vertex, its own holds.
            let grown =
                |spacing_mm: f64, mm: f64| spacing_mm + GROWTH * (mm - spacing_mm / 2.0).max(0.0);
            let spacing = |mm: f64| {
                grown(graded[k], mm).min(grown(graded[k + 1], length_mm - mm)).min(widest_mm)
            };
            let step_mm = (spacing(at_mm) / 2.0).min(length_mm - at_mm);
            count += step_mm / spacing(at_mm + step_mm / 2.0);
            at_mm = if step_mm < length_mm - at_mm { at_mm + step_mm } else { length_mm };
            counts.push((count, vertices[k].at_mm + at_mm));
        }
        // A corner that stands alone is rounded best with a knot on it.
        let is_last = k + 2 == vertices.len();
        let is_corner =
            !is_last && spacings[k + 1] < widest_mm.min(length_mm).min(gap_mm(k + 1)) * LONE_SHARE;
        if is_last || (is_corner && count > LEAST_COUNT) {
            let (intervals, mut index) = ((count - STRETCH_SHARE).ceil().max(1.0), 0);
            for knot in 1..intervals as usize {
                let wanted = count * knot as f64 / intervals;
                while counts[index + 1].0 < wanted {
                    index += 1;
                }
                let (from, to) = (counts[index], counts[index + 1]);
                knots.push(from.1 + (to.1 - from.1) * (wanted - from.0) / (to.0 - from.0));
            }
            knots.push(vertices[k + 1].at_mm);
            (counts, count) = (vec![(0.0, vertices[k + 1].at_mm)], 0.0);
        }
    }
    knots
}
