//! Splines: G5 and G5.1 in one block, G5.2 and G6.2 over several.

use crate::block::{AXES, Block, letters};
use crate::ceiling;
use crate::codes::{Code, G5_2, G5_3, G6_2, ModalGroup};
use crate::fault::{Mark, Outcome, Warning};
use crate::state::{OpenCurve, PLANES, SHORTEST_MOVE_MM, State, within_reach};
use knotfeed_geometry::{AxisVector, Curve, Nurbs};
use knotfeed_toolpath::Feed;

/// A first control point this near to the tool is taken to be at it.
const SAME_POINT_MM: f64 = 1e-6;

fn order_word(block: &mut Block, letter: u8) -> Outcome<Option<u32>> {
    block.take_whole(letter, "the order of a NURBS", 2, ceiling::NURBS_ORDER)
}

fn weight_word(block: &mut Block, letter: u8) -> Outcome<f64> {
    let weight = block.take(letter).unwrap_or(1.0);
    block.mark(letter).require(
        weight > 0.0,
        "a weight must be more than zero",
        "1 is the neutral weight",
    )?;
    Ok(weight)
}

impl State {
    /// G5, or with `cubic` false G5.1.
    pub(crate) fn bezier(&mut self, block: &mut Block, cubic: bool) -> Outcome {
        const LINE: Mark = Mark::WHOLE_LINE;
        let (start, words) = (self.position, self.axis_words(block)?);
        let flat = self.modes.plane == PLANES[0] && words[2..].iter().all(Option::is_none);
        LINE.require(
            flat,
            "G5 and G5.1 move only X and Y, in G17",
            "use G6.2 for a curve in space",
        )?;
        let end = self.target(block, start, words)?;
        let [i, j] = b"IJ".map(|letter| self.length(block, letter));
        let handle = |x: f64, y: f64| self.to_machine_vector(AxisVector::from_xyz(x, y, 0.0));
        let points = if cubic {
            let [Some(p), Some(q)] = b"PQ".map(|letter| self.length(block, letter)) else {
                return Err(LINE.fault(
                    "G5 needs both P and Q",
                    "give the way from the end to its control point",
                ));
            };
            let first = match (i, j, self.last_handle) {
                (Some(i), Some(j), _) => handle(i, j),
                (None, None, Some(last)) => -last,
                _ => {
                    return Err(LINE.fault(
                        "G5 needs both I and J",
                        "only a G5 that follows another may omit both",
                    ));
                }
            };
            let last = handle(p, q);
            self.last_handle = Some(last);
            vec![start, within_reach(start + first)?, within_reach(end + last)?, end]
        } else {
            let first = handle(i.unwrap_or(0.0), j.unwrap_or(0.0));
            LINE.require(
                first != AxisVector::ZERO,
                "G5.1 needs I or J",
                "give the way to the control point",
            )?;
            vec![start, within_reach(start + first)?, end]
        };
        let (order, feed) = (points.len(), self.feed()?);
        let knots = [vec![0.0; order], vec![1.0; order]].concat();
        self.follow_nurbs(
            self.line,
            Nurbs { order, knots, points, weights: vec![1.0; order] },
            feed,
        );
        Ok(())
    }

    /// Refuses a block that does something else while a curve is open.
    pub(crate) fn guard_open_curve(&mut self, block: &Block) -> Outcome {
        let Some(curve) = &self.curve else { return Ok(()) };
        let own = |(code, _)| code == curve.code || (code, curve.code) == (G5_3, G5_2);
        if !block.g(ModalGroup::Motion).is_none_or(own) {
            return self.curve.take().and_then(|curve| curve.unfinished()).map_or(Ok(()), Err);
        }
        let plain = block.m_codes.is_empty() && !block.has(const { letters(b"ST") });
        Mark::WHOLE_LINE.require(
            plain && !block.has_g_beside(ModalGroup::Motion),
            "only control points, knots and F may stand within a curve",
            "finish the curve first, with G5.3 or its closing knots",
        )
    }

    /// The open curve, which this block opens if there is none.
    fn open_curve(&mut self, code: Code, order: u32) -> &mut OpenCurve {
        let feed = match self.modes.inverse_time {
            true => self.block_seconds.map(Feed::Seconds),
            false => (self.mm_per_min() >= ceiling::SLOWEST_MM_PER_MIN)
                .then(|| Feed::MmPerS(self.mm_per_min() / 60.0)),
        };
        let curve =
            self.curve.get_or_insert_with(|| OpenCurve::new(code, [self.line, self.place], order));
        if let (Some(old), Some(new)) = (curve.feed, feed)
            && old != new
        {
            self.warnings.add(Warning::FeedInCurve, Mark::WHOLE_LINE, self.place, self.line);
        }
        curve.feed = match (curve.feed, feed) {
            (Some(Feed::MmPerS(old)), Some(Feed::MmPerS(new))) => Some(Feed::MmPerS(old.min(new))),
            (Some(Feed::Seconds(old)), Some(Feed::Seconds(new))) => {
                Some(Feed::Seconds(old.max(new)))
            }
            (old, new) => old.or(new),
        };
        curve
    }

    /// Adds the block's point to the open curve. An axis that it omits is as in the point before.
    fn add_point(&mut self, block: &mut Block, weight_letter: u8) -> Outcome {
        let help = "use G90; controllers disagree on what the steps start from";
        Mark::WHOLE_LINE.require(
            !self.modes.incremental,
            "a NURBS cannot be given under G91",
            help,
        )?;
        let before = self.curve.as_ref().and_then(|curve| curve.nurbs.points.last().copied());
        let words = self.axis_words(block)?;
        let point = self.target(block, before.unwrap_or(self.position), words)?;
        let weight = weight_word(block, weight_letter)?;
        let Some(OpenCurve { nurbs, .. }) = &mut self.curve else { return Ok(()) };
        if nurbs.points.len() == ceiling::NURBS_POINTS {
            let what = "the number of control points";
            return Err(Mark::WHOLE_LINE.past(what, ceiling::NURBS_POINTS, "split the curve"));
        }
        nurbs.points.push(point);
        nurbs.weights.push(weight);
        Ok(())
    }

    pub(crate) fn add_to_g5_2(&mut self, block: &mut Block) -> Outcome {
        let (start, has_axes, opens) = (self.position, block.has(AXES), self.curve.is_none());
        let nurbs = &mut self.open_curve(G5_2, 3).nurbs;
        if opens {
            nurbs.points.push(start);
            nurbs.weights.push(1.0);
            if !has_axes {
                nurbs.weights[0] = weight_word(block, b'P')?;
            }
        }
        if let Some(order) = order_word(block, b'L')? {
            nurbs.order = order.max(3) as usize;
        }
        if has_axes { self.add_point(block, b'P') } else { Ok(()) }
    }

    pub(crate) fn close_g5_2(&mut self, block: &Block) -> Outcome {
        self.motion = None;
        let mark = block.g(ModalGroup::Motion).map_or(Mark::WHOLE_LINE, |(_, mark)| mark);
        mark.require(self.curve.is_some(), "G5.3 closes no curve", "start the curve with G5.2")?;
        let Some(mut curve) = self.curve.take() else { return Ok(()) };
        mark.require(
            !block.has(AXES),
            "G5.3 takes no point",
            "give the last point a line before it",
        )?;
        let Nurbs { order, knots, points, .. } = &mut curve.nurbs;
        let spans = (points.len() + 1).saturating_sub(*order);
        knots.extend(
            (0..points.len() + *order).map(|n| (n + 1).saturating_sub(*order).min(spans) as f64),
        );
        self.close(curve)
    }

    pub(crate) fn add_to_g6_2(&mut self, block: &mut Block) -> Outcome {
        let has_axes = block.has(AXES);
        let Some(knot) = block.take(b'K') else {
            let help = "add K; after a curve, a plain move needs its G0 or G1 again";
            return Mark::WHOLE_LINE.require(
                !has_axes,
                "this control point of G6.2 has no knot",
                help,
            );
        };
        let (mark, opens) = (block.mark(b'K'), self.curve.is_none());
        block.take(b'Q');
        self.open_curve(G6_2, 4);
        let order = order_word(block, b'P')?;
        let Some(OpenCurve { nurbs, .. }) = &mut self.curve else { return Ok(()) };
        if let Some(order) = order.map(|order| order as usize) {
            let kept = opens || order == nurbs.order;
            block.mark(b'P').require(
                kept,
                "the order changes within a curve",
                "close the curve first",
            )?;
            nurbs.order = order;
        }
        let (rises, closing) =
            (nurbs.knots.last() <= Some(&knot), nurbs.knots.len() > nurbs.points.len());
        if has_axes || opens {
            let help = "give it as many closing knots as its order P";
            mark.require(!closing, "a control point follows the closing knots of a curve", help)?;
            self.add_point(block, b'R')?;
        }
        if let Some(curve) = &mut self.curve {
            curve.nurbs.knots.push(knot);
        }
        mark.require(rises, "this knot is less than the one before it", "knots must never fall")?;
        let complete = |curve: &mut OpenCurve| {
            curve.nurbs.knots.len() >= curve.nurbs.points.len() + curve.nurbs.order
        };
        self.curve.take_if(complete).map_or(Ok(()), |curve| self.close(curve))
    }

    fn close(&mut self, OpenCurve { line, place, nurbs, feed, spoilt, .. }: OpenCurve) -> Outcome {
        let end = nurbs.points.last().copied().unwrap_or(self.position);
        let feed = feed.map_or_else(|| self.feed(), Ok);
        let outcome =
            if spoilt { Ok(()) } else { feed.and_then(|feed| self.run_curve(line, nurbs, feed)) };
        if spoilt || outcome.is_err() {
            self.position = end;
        }
        outcome.map_err(|fault| fault.on(place))
    }

    fn run_curve(&mut self, line: u32, nurbs: Nurbs, feed: Feed) -> Outcome {
        let pieces = unbroken_pieces(normalised(nurbs)?)?;
        let count = pieces.len() as f64;
        for mut piece in pieces {
            let gap_mm = piece.points[0].distance(self.position);
            if gap_mm > self.rounding_mm() && !self.in_doubt.contains(&true) {
                let message = format!("this curve has a gap of {gap_mm:.4} mm before a part of it");
                let help = "its first control point must be where the tool is; move there first";
                let message = if count == 1.0 {
                    format!("this curve starts {gap_mm:.4} mm from the tool")
                } else {
                    message
                };
                return Err(Mark::WHOLE_LINE.fault(message, help));
            }
            let feed = match feed {
                Feed::Seconds(seconds) => Feed::Seconds(seconds / count),
                other => other,
            };
            // Under G93 a line of its own would take the whole time once more.
            if gap_mm > SAME_POINT_MM && !matches!(feed, Feed::Seconds(_)) {
                let (start, end) = (self.position, piece.points[0]);
                self.follow(line, Curve::Line { start, end }, end, feed);
            }
            let first = piece.points[0];
            piece
                .points
                .iter_mut()
                .take_while(|point| **point == first)
                .for_each(|point| *point = self.position);
            self.follow_nurbs(line, piece, feed);
        }
        Ok(())
    }

    fn follow_nurbs(&mut self, line: u32, nurbs: Nurbs, feed: Feed) {
        if nurbs.points.iter().any(|point| point.distance(self.position) >= SHORTEST_MOVE_MM) {
            let end = nurbs.points[nurbs.points.len() - 1];
            self.follow(line, Curve::Nurbs(nurbs), end, feed);
        }
    }
}

/// Checks that the curve is clamped, and that its numbers can be computed with.
fn normalised(mut nurbs: Nurbs) -> Outcome<Nurbs> {
    const LINE: Mark = Mark::WHOLE_LINE;
    let Nurbs { order, knots, points, weights } = &mut nurbs;
    if points.len() < *order {
        let message = format!(
            "a curve of order {order} needs {order} control points, and has {}",
            points.len()
        );
        return Err(LINE.fault(message, "add points, or lower the order"));
    }
    let runs = || knots.chunk_by(|a, b| a == b).map(<[f64]>::len);
    let clamped = runs().next() == Some(*order) && runs().next_back() == Some(*order);
    if !clamped {
        let message = format!("the first knot and the last must each stand exactly {order} times");
        return Err(LINE.fault(message, "check the order P, or export the curve as clamped"));
    }
    let range = knots[knots.len() - 1] - knots[0];
    LINE.require(
        (1e-30..1e30).contains(&range),
        "the knots span too much or too little",
        "let them run from 0 to 1",
    )?;
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    if weights.iter().any(|weight| heaviest / weight > ceiling::WEIGHT_RATIO) {
        return Err(LINE.past(
            "the ratio of this curve's weights",
            ceiling::WEIGHT_RATIO,
            "even them out",
        ));
    }
    // Only their ratios shape the curve, and far from 1 their products would overflow.
    if !(1e-6..1e6).contains(&heaviest) {
        weights.iter_mut().for_each(|weight| *weight /= heaviest);
    }
    Ok(nurbs)
}

/// Splits a curve at each inner knot that stands as often as its order, where it may jump.
fn unbroken_pieces(nurbs: Nurbs) -> Outcome<Vec<Nurbs>> {
    let Nurbs { order, knots, points, weights } = nurbs;
    let (mut pieces, mut first, mut index) = (Vec::new(), 0, order);
    for run in knots[order..].chunk_by(|a, b| a == b) {
        if run.len() > order {
            let message = format!("the knot {} stands more often than the order, {order}", run[0]);
            return Err(Mark::WHOLE_LINE.fault(message, "remove the extra knots and their points"));
        }
        if run.len() == order {
            pieces.push(Nurbs {
                order,
                knots: knots[first..index + order].to_vec(),
                points: points[first..index].to_vec(),
                weights: weights[first..index].to_vec(),
            });
            first = index;
        }
        index += run.len();
    }
    Ok(pieces)
}
