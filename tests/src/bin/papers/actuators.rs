//! The Actuators paper (2024) on polynomial-form NURBS: tables 1 and 2.

use crate::model;
use crate::table::{Row, Table};
use anyhow::ensure;
use cpu_time::ThreadTime;
use knotfeed_geometry::{AxisVector, Curve, Extended, Nurbs, spans_of};
use knotfeed_planner::{Method, Optimal};
use knotfeed_research::Paper;
use std::hint::black_box;

const FEED_MM_PER_S: f64 = 200.0;
const PERIOD: &str = "servo.period_ms = 2\n";
const LIMITS: &str = "path.tangential_acceleration = 2000\npath.feed_jerk = 50000\n";
const EVALUATIONS: u32 = 2_000_000;

fn diamond() -> Nurbs {
    model::plane_curve(
        3,
        &[0.0, 0.0, 0.0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1.0, 1.0, 1.0],
        &[
            [150.0, 300.0],
            [300.0, 400.0],
            [450.0, 300.0],
            [600.0, 200.0],
            [450.0, 100.0],
            [300.0, 0.0],
            [150.0, 100.0],
            [0.0, 200.0],
            [150.0, 300.0],
        ],
        &[1.0, 10.0, 1.0, 10.0, 1.0, 10.0, 1.0, 10.0, 1.0],
    )
}

pub fn tables() -> anyhow::Result<Vec<Table>> {
    Ok(vec![plans()?, evaluation()?])
}

fn plans() -> anyhow::Result<Table> {
    let program = model::program(&diamond(), FEED_MM_PER_S);
    let seconds = |chord_mm: f64, method: &'static dyn Method| {
        model::seconds(
            &program,
            &format!("{PERIOD}{LIMITS}tolerance.chord_mm = {chord_mm}\n"),
            method,
        )
    };
    let constant_s = model::seconds(&program, PERIOD, &Paper::ChordLimited)?;
    let rows = vec![
        Row::new("Ticks at constant feed", "3467", (constant_s / 0.002).round()),
        Row::new("Adaptive (`adaptive-plain`), s", "7.106", seconds(1e-3, &Paper::AdaptivePlain)?),
        Row::new(
            "Jerk-limited (`adaptive-jerk`), s",
            "8.266",
            seconds(1e-3, &Paper::AdaptiveJerk)?,
        ),
        Row::new("Improved adaptive (`adaptive`), s", "7.188", seconds(1e-3, &Paper::Adaptive)?),
        Row::new("By `optimal`, s", "", seconds(1e-3, &Optimal)?),
        Row::new(
            "Adaptive at 0.5 µm with no ramps, s",
            "7.106",
            seconds(5e-4, &Paper::ChordLimited)?,
        ),
    ];
    let notes = vec![
        "The paper gives the feed and the period, but no limits, and does not say whether its times \
         include a start and a stop. We take 1 µm, 2,000 mm/s² and 50,000 mm/s³, from rest to rest. \
         The last row shows that half the tolerance and no ramps would fit the paper as well."
            .into(),
        "It does not describe its jerk-limited plan. Ours runs each sensitive corner at the corner's \
         lowest feed. Theirs loses a second more, so it must hold that feed for longer, or have lower \
         limits."
            .into(),
    ];
    Ok(Table { title: "The Actuators paper's diamond".into(), rows, notes })
}

fn de_boor(curve: &Nurbs, u: f64) -> AxisVector {
    let (degree, knots) = (curve.order - 1, &curve.knots);
    let last = (knots.partition_point(|&knot| knot <= u) - 1).min(curve.points.len() - 1);
    let mut rows = [Extended::<6>::ZERO; 6];
    for (row, k) in rows.iter_mut().zip(last - degree..=last) {
        *row = curve.points[k].extend(1.0) * curve.weights[k];
    }
    for round in 1..=degree {
        for k in (round..=degree).rev() {
            let (low, high) = (knots[last - degree + k], knots[last + 1 + k - round]);
            rows[k] = rows[k - 1].lerp(rows[k], (u - low) / (high - low));
        }
    }
    rows[degree].truncate() / rows[degree].last()
}

fn nanoseconds(evaluate: impl Fn(f64) -> AxisVector) -> f64 {
    let begun = ThreadTime::now();
    for k in 0..EVALUATIONS {
        black_box(evaluate(black_box(f64::from(k) / f64::from(EVALUATIONS))));
    }
    begun.elapsed().as_secs_f64() * 1e9 / f64::from(EVALUATIONS)
}

fn evaluation() -> anyhow::Result<Table> {
    let curve = black_box(diamond());
    let spans = spans_of(&Curve::Nurbs(curve.clone()), 1e-3);
    let on_spans = |share: f64| {
        let place = share * spans.len() as f64;
        let index = (place as usize).min(spans.len() - 1);
        spans[index].point(place - index as f64)
    };
    ensure!(on_spans(1.0).distance(de_boor(&curve, 1.0)) < 1e-9, "the two forms differ");
    let (recursive_ns, polynomial_ns) =
        (nanoseconds(|u| de_boor(&curve, u)), nanoseconds(on_spans));
    let rows = vec![
        Row::new("De Boor's algorithm, ns a point", "", recursive_ns),
        Row::new("Polynomial form, ns a point", "", polynomial_ns),
        Row::new("Ratio", "11.8", recursive_ns / polynomial_ns),
    ];
    let notes = vec![
        "The paper times recursive MATLAB functions: 2.71 against 0.23 ms. Ours are compiled loops, and \
         every span is evaluated at degree 5, as in the FPGA, while de Boor's algorithm has degree 2 here."
            .into(),
    ];
    Ok(Table { title: "Evaluating the diamond".into(), rows, notes })
}
