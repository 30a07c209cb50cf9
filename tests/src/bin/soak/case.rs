//! A random machine, program, operator and run of bad luck.

use crate::part::{BLEND_MM, Part, SPIN_UP_S, Tool};
use knotfeed_controller::{Cue, Request};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The operator and the bad luck are done by this time.
const TROUBLE_S: f64 = 2.5;
const RESUME_EVERY_S: f64 = 0.7;
/// Behind the smallest ring, a dense stretch starves after every chunk and needs a resume for each.
const RESUMES: u32 = 1000;

pub struct Case {
    pub machine: String,
    pub part: Part,
    pub cues: Vec<Cue>,
    pub ring_bytes: u32,
    /// Machine times after which the next bytes that are sent get a bit flipped.
    pub flips_s: Vec<f64>,
    /// From when and for how long the device learns of no new records.
    pub delays_s: Vec<(f64, f64)>,
    pub handover: Option<Handover>,
}

/// The first host goes, and another finishes the program.
#[derive(Clone, Copy, Debug)]
pub struct Handover {
    pub at_s: f64,
    /// Without a word, or else as after Ctrl-C.
    pub is_killed: bool,
    /// For how long the device has no host.
    pub alone_s: f64,
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let part = Part::new(random);
        Self {
            machine: machine(random, &part),
            part,
            cues: cues(random),
            ring_bytes: 1 << random.random_range(9..20),
            flips_s: some(random, 2, time),
            delays_s: some(random, 2, |random| (time(random), random.random_range(0.0..1.6))),
            handover: random.random_bool(0.3).then(|| Handover {
                at_s: time(random),
                is_killed: random.random_bool(0.7),
                alone_s: time(random),
            }),
        }
    }
}

fn some<T>(random: &mut ChaCha8Rng, most: u32, one: fn(&mut ChaCha8Rng) -> T) -> Vec<T> {
    (0..random.random_range(0..=most)).map(|_| one(random)).collect()
}

/// Early times are the likeliest, since programs are short.
fn time(random: &mut ChaCha8Rng) -> f64 {
    (TROUBLE_S * random.random::<f64>().powi(2) * 1e3).round() / 1e3
}

fn machine(random: &mut ChaCha8Rng, part: &Part) -> String {
    let (tool, [low, high]) = (part.tool, part.extents());
    let period_ms = [0.25, 0.5, 1.0, 1.0, 1.0, 2.0, 4.0].choose(random).expect("not empty");
    let mut text = format!(
        "[servo]\nperiod_ms = {period_ms}\n[tolerance]\nchord_mm = 0.001\nblend_mm = {BLEND_MM}\n\
         [spindle]\nspin_up_s = {SPIN_UP_S}\nburns = {}\nlaser = {}\n",
        tool == Tool::Torch,
        tool.is_laser()
    );
    let has_jerk = random.random_bool(0.75);
    let has_travel = random.random_bool(0.5);
    for (k, axis) in ["x", "y", "z", "a", "b", "c"].into_iter().enumerate() {
        let per_mm = part.mm_per_unit()[k].recip();
        if per_mm.is_infinite() {
            continue;
        }
        let (velocity, acceleration) =
            (random.random_range(60..250), random.random_range(800..4000));
        let [velocity, acceleration] = [velocity, acceleration].map(|it| f64::from(it) * per_mm);
        text += &format!("[axis.{axis}]\nvelocity = {velocity}\nacceleration = {acceleration}\n");
        if let Some(rotary) = k.checked_sub(3) {
            text += &format!("radius_mm = {}\n", part.radii_mm[rotary]);
        }
        if has_travel {
            text += &format!("travel = [{:.9}, {:.9}]\n", low[k] * per_mm, high[k] * per_mm);
        }
        if has_jerk {
            text +=
                &format!("jerk = {}\n", f64::from(random.random_range(20_000..100_000)) * per_mm);
        }
    }
    text += "[path]\n";
    for (key, typical) in [
        ("velocity", 120),
        ("tangential_acceleration", 1500),
        ("normal_acceleration", 1500),
        ("feed_jerk", 40_000),
        ("tangential_jerk", 40_000),
        ("normal_jerk", 40_000),
    ] {
        if random.random_bool(0.15) {
            text += &format!("{key} = {}\n", random.random_range(typical / 2..typical * 2));
        }
    }
    text
}

fn cues(random: &mut ChaCha8Rng) -> Vec<Cue> {
    let mut cues = Vec::new();
    for _ in 0..random.random_range(1..7) {
        let at_s = time(random);
        let request = match random.random_range(0..9) {
            0..3 => Request::FeedHold,
            3..6 => Request::FeedOverride { percent: random.random_range(5..=200).into() },
            6 => Request::FeedOverride { percent: 0.0 },
            _ => Request::Stall { seconds: f64::from(random.random_range(1..1600)) / 1e3 },
        };
        cues.push(Cue { at_s, request });
        // Often so soon that the machine is still braking.
        let later_s = at_s + time(random) / 4.0;
        match request {
            Request::FeedHold => cues.push(Cue { at_s: later_s, request: Request::Resume }),
            Request::FeedOverride { .. } if random.random_bool(0.5) => {
                let percent = random.random_range(20..=200).into();
                cues.push(Cue { at_s: later_s, request: Request::FeedOverride { percent } });
            }
            _ => {}
        }
    }
    cues.push(Cue { at_s: 1.3 * TROUBLE_S, request: Request::FeedOverride { percent: 120.0 } });
    let resume = |count| Cue { at_s: f64::from(count) * RESUME_EVERY_S, request: Request::Resume };
    cues.extend((1..=RESUMES).map(resume));
    cues
}
