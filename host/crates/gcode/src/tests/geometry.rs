use super::*;
use crate::Extent;
use glam::DVec2;
use knotfeed_geometry::{Arc, AxisVector, Extended, Nurbs};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn arcs() {
    assert_steps(
        "",
        &[
            ("G2 X4 I2 K0", "4,0,0(2,0)-180"),
            ("G2 I0.3 J7|G3 Z1 I1 P3", "0,0,0(0.3,7)-360 0,0,1(1,0)1080"),
            ("G18 G2 X1 Z1 I1|G19 G3 Y1 Z2 K1", "1,0,1(0,1)-270 1,1,2(0,2)90"),
            ("G3 X1 Y1 R1|G3 X2 Y2 R-1", "1,1,0(0,1)90 2,2,0(2,1)270"),
            ("G0 X200.1|G2 X201.3 R0.6", ">200.1,0,0 201.3,0,0(200.7,0)-180"),
            ("G2 X2.002 R1", "2.002,0,0(1.001,0)-180"),
            ("G2 X2 I1 J-4000000", "2,0,0(1,-4000000)-0.000029"),
            ("G2 X4.004 I2", "4.004,0,0(2,0)-180"),
            ("G2 X0.001 I-5", "0.001,0,0(-5,0)-360"),
            (
                "G3 Y0.0001 I-5|G2 Y0.0002 I-5 J-0.0001",
                "0,0.0001,0(-5,0)0.001146 0,0.0002,0(-5,0)-359.998854",
            ),
            ("G91 G0 Y0.1|Y0.2|G90 G2 Y0.3 I1", ">0,0.1,0 >0,0.3,0 0,0.3,0(1,0.3)-360"),
            ("G0 X1|G90.1 G3 X3 I2 J0", ">1,0,0 3,0,0(2,0)180"),
        ],
    );
    assert_refused(
        "",
        &[
            ("G2 X5 I2!|G2 X7 I1", "2.0000 at its start but 3.0000"),
            ("G2 X2000.6 I1000", "at its start"),
            ("G2 X5 R2", "too small"),
            ("G2 Z1 R2", "cannot end where it starts"),
            ("G2 X1", "neither"),
            ("G2 X2 I1 R1", "both"),
            ("G2 I0 J0", "no radius"),
            ("G2 X2 I1 K1", "not an axis of this arc's plane"),
            ("G90.1 G2 X2 I1", "both of its coordinates"),
        ],
    );
}

fn nurbs(program: &str) -> Nurbs {
    match moves("", program).remove(0).curve {
        Curve::Nurbs(nurbs) => nurbs,
        other => panic!("{other:?}"),
    }
}

#[test]
fn splines() {
    assert_steps(
        "",
        &[
            ("G5 I2 J0 P-1 Q-2 X5 Y4|G5 P-2 Q0 X10 Y6", "2,0,0~4,2,0~5,4,0 6,6,0~8,6,0~10,6,0"),
            ("G5.1 X4 I2 J-8", "2,-8,0~4,0,0"),
            ("G6.2 P2 K0|K0 X1|K1|K1|P2 K5|K5 Y1 F60|K6|K6", "1,0,0 1,1,0@1"),
            ("G6.2 P2 K0|K0 X1|K1 X1|K1 Y1|K2|K2", "1,0,0 1,1,0"),
            ("G6.2 P2 K0 X0.001|K0 X1|K1|K1", "0.001,0,0 1,0,0"),
            ("G5.2|X0|Y0|G5.3|G1 X1", "1,0,0"),
        ],
    );
    let wanted = Nurbs {
        order: 3,
        knots: vec![0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0],
        points: vec![
            AxisVector::ZERO,
            AxisVector::X,
            AxisVector::from_xyz(1.0, 1.0, 1.0),
            AxisVector::from_xyz(2.0, 1.0, 1.0),
        ],
        weights: vec![4.0, 1.0, 0.5, 1.0],
    };
    for program in [
        "G5.2 P4 L2|X1|Y1 Z1 P0.5|(last)|X2|G5.3",
        "G06.2 P03 K0. X0 R4|K0 X1|K0 Y1 Z1 R0.5|K1 X2|K2|K2|K2",
        "G6.2 X0 Y0 R4 K0 P3 Q1|X1 K0|Y1 Z1 R.5 K0|X2 K1|G6.2 K2|G6.2 K2|G6.2 K2",
    ] {
        assert_eq!(nurbs(program), wanted, "{program}");
    }
    assert_eq!(nurbs("G6.2 P2 K0|K0 X1|K0.5 X2|K0.500001 X3|K1|K1").knots[3], 0.500001);
    assert_refused(
        "",
        &[
            ("G6.2 P3 K0|K0 X3|K0 X5|K0.6 X6|K0.4 X7!|K1|K1|K1", "less than the one before"),
            ("G6.2 P3 K0|K0 X3 R0!|K0 X5|K1|K1|K1", "weight"),
            ("G6.2 P2 K0 X1!|K0 X3|K1|K1", "1.0000 mm from the tool"),
            ("G6.2 P2 K0!|K0 X1|K1 X2|K1 X3|K2|K2", "gap of 1.0000 mm"),
            ("G6.2 P2 K0!|K1 X3|K2|K3", "exactly 2 times"),
            ("G6.2 P2 K0!|K0 X3|K1|G1 X0", "has 3 knots, and needs 4"),
            ("G6.2 P2 K0!|K0 X3|K1", "has 3 knots, and needs 4"),
            ("G6.2 P2 K0|K0 X1|K1|K1|X2!", "no knot"),
            ("G5.2 L4!|X1|X2|G5.3", "needs 4 control points"),
            ("G5.2!|X1|X2", "not closed"),
            ("G5.2|X1 M8!|X2|G5.3", "within a curve"),
            ("G5.3", "closes no curve"),
            ("G5 X1 P0 Q1", "both I and J"),
            ("G5 X1 Z1 I1 J0 P0 Q1", "only X and Y"),
        ],
    );
}

/// The extent must hold each sample, and reach no further than the samples do.
fn assert_tight(curve: Curve, samples: impl Iterator<Item = AxisVector>) {
    let extent = Extent::of(&curve);
    let sampled = samples.map(Extent::at).reduce(|all, one| all.with(one.min)).unwrap();
    assert!(extent.holds(sampled.min) && extent.holds(sampled.max), "{curve:?}");
    assert!((extent.min - sampled.min).abs().max_element() <= 2e-3, "{curve:?}");
    assert!((extent.max - sampled.max).abs().max_element() <= 2e-3, "{curve:?}");
}

fn shares() -> impl Iterator<Item = f64> {
    (0..=4000).map(|n| f64::from(n) / 4000.0)
}

#[test]
fn the_extent_of_a_spiral_is_tight() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for round in 0..300 {
        let (angle, sweep_rad) = (random.random_range(-4.0..4.0), random.random_range(-20.0..20.0));
        let (radius, growth) = (random.random_range(1.0..9.0), f64::from(round % 3 - 1) * 0.02);
        let at = |u: f64| {
            let out = DVec2::from_angle(angle + u * sweep_rad) * (radius + u * growth);
            AxisVector::from_xyz(out.y + 1.0, u, out.x)
        };
        let arc =
            Arc { start: at(0.0), end: at(1.0), centre: AxisVector::X, axes: [2, 0, 1], sweep_rad };
        assert_tight(Curve::Arc(arc), shares().map(at));
    }
}

fn de_boor(Nurbs { order, knots, points, weights }: &Nurbs, u: f64) -> AxisVector {
    let first = (knots.partition_point(|&knot| knot <= u) - order).min(points.len() - order);
    let mut lifted: Vec<Extended<6>> =
        (first..first + order).map(|i| points[i].extend(1.0) * weights[i]).collect();
    for level in 1..*order {
        for i in (level..*order).rev() {
            let (left, right) = (knots[first + i], knots[first + i + order - level]);
            lifted[i] = lifted[i - 1].lerp(lifted[i], (u - left) / (right - left));
        }
    }
    lifted[order - 1].truncate() / lifted[order - 1].last()
}

#[test]
fn the_extent_of_a_nurbs_is_tight() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for round in 0..100 {
        let (order, inner) = (3 + round % 5, round % 4);
        let mut knots: Vec<f64> = (0..inner).map(|_| random.random_range(0.2..0.8)).collect();
        knots.extend([0.0, 1.0].repeat(order));
        knots.sort_by(f64::total_cmp);
        let points = (0..order + inner)
            .map(|_| 10.0 * AxisVector::from(random.random::<[f64; 6]>()))
            .collect();
        let weights = (0..order + inner).map(|_| random.random_range(0.3..3.0)).collect();
        let nurbs = Nurbs { order, knots, points, weights };
        assert_tight(Curve::Nurbs(nurbs.clone()), shares().map(|u| de_boor(&nurbs, u)));
    }
}
