//! The planner on random programs and machines, judged by its setpoints alone.
//!
//! `KNOTFEED_SEEDS=FROM..TO` runs other seeds than the few that are quick enough for every run.

mod behaviour;
mod corners;
mod judge;
mod papers;
mod player;
mod random;
mod space;

use knotfeed_geometry::AxisVector;
use knotfeed_planner::{Method, Optimal, Plan, Planner, Restart};
use player::Player;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use random::Case;

fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("KNOTFEED_SEEDS") else { return 0..count };
    let (from, to) = range.split_once("..").unwrap();
    from.parse().unwrap()..to.parse().unwrap()
}

fn planner(case: &Case) -> Planner {
    planner_by(&Optimal, case)
}

fn planner_by(method: &'static dyn Method, case: &Case) -> Planner {
    let steps = Box::new(case.steps.clone().into_iter().map(Ok));
    Planner::new(steps, AxisVector::ZERO, &case.limits, method, 1.0)
}

/// The judge has the swept path, and the planner gets degrees.
fn as_given(case: &Case, random: &mut ChaCha8Rng) -> Case {
    match case.limits.has_rotary_axis() {
        true => random::in_degrees(case, random),
        false => Case { limits: case.limits, steps: case.steps.clone() },
    }
}

/// Runs every seed, and names those that fail.
fn for_seeds(count: u64, test: impl Fn(&mut ChaCha8Rng) -> u64 + std::panic::RefUnwindSafe) {
    let run = |seed: u64| {
        println!("seed {seed}");
        std::panic::catch_unwind(|| test(&mut ChaCha8Rng::seed_from_u64(seed)))
    };
    let results: Vec<_> = seeds(count).map(|seed| (seed, run(seed).ok())).collect();
    let with = |wanted: fn(Option<u64>) -> bool| -> Vec<u64> {
        results.iter().filter(|it| wanted(it.1)).map(|it| it.0).collect()
    };
    let (failed, slowed) = (with(|it| it.is_none()), with(|it| it > Some(0)));
    assert!(failed.is_empty(), "seeds {failed:?} fail");
    assert!(slowed.is_empty(), "seeds {slowed:?} have a fallback");
}

/// Runs the case, and judges it and some of its tails by the limits that the method keeps.
fn play(method: &'static dyn Method, case: &Case, random: &mut ChaCha8Rng) -> (Player, u64) {
    let given = as_given(case, random);
    let (mut plan, mut player) = (planner_by(method, &given), Player::new(&given.limits));
    let kept = Case { limits: method.kept(&case.limits), steps: case.steps.clone() };
    while let Some(chunk) = plan.next_chunk().unwrap() {
        player.play(&chunk);
        if random.random_bool(0.2) {
            judge::limits(&player, &player.with_tail(&chunk), &kept.limits, false);
        }
        plan.release_before(chunk.number);
    }
    judge::all(&player, &kept);
    (player, plan.fallbacks())
}

#[test]
fn random_programs_keep_every_limit_and_so_do_their_tails() {
    for_seeds(150, |random| play(&Optimal, &random::case(random), random).1);
}

#[test]
fn random_programs_keep_the_contour_error() {
    for_seeds(40, |random| {
        let case = random::with_servo(random::case(random), random);
        let (player, fallbacks) = play(&Optimal, &case, random);
        assert!(judge::contour_mm(&player.points, &case.limits) <= case.limits.contour_mm);
        fallbacks
    });
}

/// Runs the case with random holds and overrides, and judges it.
fn play_with_operator(case: &Case, random: &mut ChaCha8Rng) -> (Player, u64) {
    let given = as_given(case, random);
    let (mut plan, mut player) = (planner(&given), Player::new(&given.limits));
    let mut restarts = 0;
    while let Some(chunk) = plan.next_chunk().unwrap() {
        player.play(&chunk);
        if restarts < 6 && random.random_bool(0.05) {
            restarts += 1;
            for _ in 0..random.random_range(0..9) {
                plan.next_chunk().unwrap();
            }
            let is_held = random.random_bool(0.4);
            if is_held {
                player.hold(&chunk);
            }
            let from = if is_held { Restart::AfterTail } else { Restart::Branch };
            let feed_scale = random.random_range(0.3..2.0);
            player.set_override(feed_scale, (!is_held).then_some(&chunk));
            plan.restart(from(chunk.number), feed_scale).unwrap();
        }
        plan.release_before(chunk.number);
    }
    judge::all(&player, case);
    (player, plan.fallbacks())
}

#[test]
fn holds_and_overrides_keep_every_limit() {
    for_seeds(100, |random| play_with_operator(&random::case(random), random).1);
}

#[test]
fn random_programs_stay_in_a_travel_that_just_holds_them() {
    for_seeds(100, |random| {
        let mut case = random::case(random);
        case.limits.travel = judge::extents(&case);
        play(&Optimal, &case, random).1
    });
}

#[test]
fn rotary_programs_keep_every_limit_and_a_travel_that_just_holds_them() {
    for_seeds(80, |random| {
        let mut case = random::rotary_case(random);
        if random.random() {
            case.limits.travel = judge::extents(&case);
        }
        play(&Optimal, &case, random).1
    });
}

#[test]
fn rotary_programs_keep_every_limit_through_holds_and_overrides() {
    for_seeds(50, |random| play_with_operator(&random::rotary_case(random), random).1);
}

#[test]
fn rotary_programs_keep_the_contour_error() {
    for_seeds(15, |random| {
        let case = random::with_servo(random::rotary_case(random), random);
        let (player, fallbacks) = play(&Optimal, &case, random);
        assert!(judge::contour_mm(&player.points, &case.limits) <= case.limits.contour_mm);
        fallbacks
    });
}
