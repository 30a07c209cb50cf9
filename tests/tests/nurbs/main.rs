//! Random NURBS, from the planner through the records to the core's setpoints.
//!
//! `SEEDS=1000` tries more curves.

mod de_boor;
mod exact;

use de_boor::Reference;
use exact::{Records, mm_of};
use knotfeed_geometry::{AxisVector, Curve, Nurbs, Vector};
use knotfeed_machine::{AxisLimits, Limits};
use knotfeed_planner::{Optimal, Plan, Planner, encode};
use knotfeed_protocol::{Command, Sample, State, number, register};
use knotfeed_sim::{Core, Model};
use knotfeed_toolpath::{Action, Feed, Join, Move, Step};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(usual, |text| text.parse().unwrap())
}

/// Orders 2 to 6 in turn, weights from 0.01 to 100, knots down to 1e-6 apart and repeated, and
/// anywhere within 10 m of the origin.
fn random_curve(seed: u64, random: &mut ChaCha8Rng) -> Nurbs {
    let order = 2 + seed as usize % 5;
    let count = order + random.random_range(0..7);
    let size_mm = 10_f64.powf(random.random_range(-0.3..1.7));
    let depth = if random.random() { 1.0 } else { 0.0 };
    let mut vector = || Vector::from([(); 3].map(|()| random.random_range(-1.0..1.0))).resized();
    let centre = vector() * 1e4;
    let scale = AxisVector::from_xyz(1.0, 1.0, depth) * size_mm;
    let points = (0..count).map(|_| centre + vector() * scale).collect();
    let mut weight = || 100_f64.powf(random.random_range(-1.2_f64..1.2).clamp(-1.0, 1.0));
    let weights = (0..count).map(|_| weight()).collect();
    let mut knots = vec![0.0; order];
    while knots.len() <= count {
        let last = knots[knots.len() - 1];
        let may_repeat = knots.len() < count && knots[knots.len() + 1 - order] < last && last > 0.0;
        knots.push(match random.random_range(0..6) {
            0 if may_repeat => last,
            0..3 => last + 10_f64.powi(random.random_range(-6..-1)),
            _ => last + random.random_range(0.2..1.0),
        });
    }
    knots.resize(count + order, knots[count]);
    Nurbs { order, knots, points, weights }
}

/// A curve, and the records of its plan on a machine with or without jerk limits.
fn random_case(seed: u64) -> (Nurbs, Vec<u8>) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let curve = random_curve(seed, &mut random);
    let jerk = AxisVector::splat(if seed.is_multiple_of(3) { 5e5 } else { f64::INFINITY });
    let acceleration = AxisVector::splat(random.random_range(2e3..2e4));
    let limits = Limits {
        period_s: [1e-3, 2e-3, 4e-3][random.random_range(0..3)],
        chord_mm: [1e-3, 1e-2][random.random_range(0..2)],
        axis: AxisLimits { velocity: AxisVector::splat(1000.0), acceleration, jerk },
        ..Limits::NONE
    };
    let feed = Feed::MmPerS(random.random_range(30.0..500.0));
    let action = Action::Move(Move { curve: Curve::Nurbs(curve.clone()), feed, join: Join::Exact });
    let steps = Box::new([Ok(Step { line: 1, action })].into_iter());
    let mut planner = Planner::new(steps, curve.points[0], &limits, &Optimal, 1.0);
    let mut bytes = Vec::new();
    while let Some(chunk) = planner.next_chunk().unwrap() {
        encode(&chunk, &mut bytes).unwrap();
    }
    (curve, bytes)
}

/// The samples of all ticks that move, from a ring that holds all records.
fn play(core: &mut dyn Core, start: AxisVector, bytes: &[u8]) -> Vec<Sample> {
    let [min, max] = number::travel_guard(-11e3, 11e3);
    for axis in 0..3 {
        core.write(register::TRAVEL_MIN + axis, min);
        core.write(register::TRAVEL_MAX + axis, max);
        core.write(register::STEP_MAX + axis, u32::MAX);
    }
    for (command, mm) in
        [Command::SetX, Command::SetY, Command::SetZ].into_iter().zip(start.to_array())
    {
        core.command(command, bytemuck::cast(number::from_mm(mm).unwrap()));
    }
    core.write(register::RING_BYTES, bytes.len().next_power_of_two() as u32);
    core.command(Command::Flush, [0, 0]);
    core.write(register::RING_HEAD, bytes.len() as u32);
    core.command(Command::Start, [0, 0]);
    let mut samples = Vec::new();
    loop {
        let sample = core.tick(bytes).sample;
        match sample.status.state() {
            State::Running => samples.push(sample),
            State::Finished => return samples,
            state => panic!("{state:?} after {} ticks: {:x?}", samples.len(), sample.status),
        }
    }
}

#[test]
fn each_setpoint_lies_on_the_curve_and_advances_as_planned() {
    let (mut ticks, mut at_cusps, mut worst_mm, mut worst_share) = (0, 0, 0.0_f64, 0.0_f64);
    for seed in seeds(200) {
        let (curve, bytes) = random_case(seed);
        let (reference, records) = (Reference::new(&curve), Records::parse(&bytes));
        let samples = play(&mut Model::default(), curve.points[0], &bytes);
        let (mut reached_mm, mut planned) = (0.0, 0);
        for (tick, (sample, &distance)) in samples.iter().zip(&records.distances).enumerate() {
            let step_mm = mm_of(distance - planned);
            let (mm, off_mm) = reference
                .project(Vector::from(sample.position_mm()).resized(), reached_mm + step_mm);
            if reference.has_cusp(reached_mm, mm) {
                at_cusps += 1;
            } else {
                let miss_mm = (mm - reached_mm - step_mm).abs();
                let share = miss_mm / (1e-6 * step_mm).max(1e-9);
                assert!(off_mm <= 1e-6, "seed {seed}, tick {tick}: {off_mm:e} mm off the curve");
                assert!(share <= 1.0, "seed {seed}, tick {tick}: {miss_mm:e} mm in {step_mm:e}");
                (worst_mm, worst_share) = (worst_mm.max(off_mm), worst_share.max(share));
            }
            (reached_mm, planned) = (mm, distance);
        }
        let end = Vector::from(samples.last().unwrap().position_mm()).resized::<6>();
        assert!(end.distance(*curve.points.last().unwrap()) < 1e-6, "seed {seed}: ends at {end}");
        assert!((reached_mm - reference.length_mm).abs() < 1e-6, "seed {seed}: stops short");
        ticks += samples.len();
    }
    println!("{ticks} ticks, {at_cusps} of them at cusps: at most {worst_mm:.1e} mm off the curve");
    println!("the error of an advance is at most {worst_share:.2} of its bound");
    assert!(at_cusps * 10 < ticks);
}

#[test]
fn each_setpoint_is_the_exact_value_of_its_records() {
    let mut worst_mm = 0.0_f64;
    for seed in seeds(200) {
        let (curve, bytes) = random_case(seed);
        let records = Records::parse(&bytes);
        let samples = play(&mut Model::default(), curve.points[0], &bytes);
        assert_eq!(samples.len(), records.distances.len());
        for (tick, (sample, &distance)) in samples.iter().zip(&records.distances).enumerate() {
            let error_mm = records.error_mm(distance, sample.position);
            assert!(error_mm <= 1e-10, "seed {seed}, tick {tick}: {error_mm:e} mm");
            worst_mm = worst_mm.max(error_mm);
        }
    }
    println!("at most {worst_mm:.1e} mm from the exact value");
}

#[cfg(feature = "verilator")]
#[test]
fn model_and_verilog_agree_bit_for_bit_with_and_without_memory_stalls() {
    use knotfeed_sim::{Lockstep, Stalls};
    let mut ticks = 0;
    for seed in seeds(40) {
        println!("seed {seed}");
        let (curve, bytes) = random_case(seed);
        let stalls = Stalls { seed, percent: seed as u32 * 7 % 90, latency_clocks: 300 };
        let mut core = Lockstep::new(if seed % 4 == 0 { Stalls::default() } else { stalls });
        ticks += play(&mut core, curve.points[0], &bytes).len();
    }
    println!("{ticks} ticks agree");
}
