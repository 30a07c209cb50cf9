//! Drives the task controller with seeded commands from several clients, and kills and restarts it.
//!
//! The seed fixes what each client does, but the threads run in real time, so no two runs are alike.

mod clients;
mod mortal;

use anyhow::{Context, bail, ensure};
use clap::Parser;
use clients::Offset;
use knotfeed_controller::{Action, Command, MachineState, Role, Service};
use knotfeed_geometry::AxisVector;
use knotfeed_machine::{Limit, Machine, Rates, StateFolder};
use knotfeed_protocol::status::output;
use knotfeed_protocol::{State, WideSample};
use mortal::Link;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::process::ExitCode;
use std::sync::mpsc::channel;
use std::thread;
use std::time::{Duration, Instant};

const HOSTS: u32 = 3;
const MOST_LIFE_S: f64 = 5.0;
/// A run that takes longer hangs.
const PATIENCE: Duration = Duration::from_secs(180);

#[derive(Parser)]
struct Args {
    #[arg(long, default_value_t = 0)]
    first_seed: u64,
    #[arg(long)]
    runs: u64,
    /// How many runs to make at once. Each mostly waits
    #[arg(long, default_value_t = 12)]
    jobs: usize,
}

fn machine(random: &mut ChaCha8Rng) -> anyhow::Result<Machine> {
    let mut text = format!(
        "servo.period_ms = {}\ntolerance = {{ chord_mm = 0.001, blend_mm = 0.02 }}\n\
         spindle = {{ spin_up_s = 0.05, laser = {} }}\n",
        [0.5, 1.0, 2.0][random.random_range(0..3)],
        random.random_bool(0.3)
    );
    let jerk = ["inf", "30000", "90000"][random.random_range(0..3)];
    for (axis, travel) in [("x", "[-20, 20]"), ("y", "[-17, 17.1]"), ("z", "[-10, 4]")] {
        let (velocity, acceleration) =
            (random.random_range(60..250), random.random_range(800..4000));
        text += &format!(
            "axis.{axis} = {{ velocity = {velocity}, acceleration = {acceleration}, jerk = {jerk}, travel = {travel} }}\n"
        );
    }
    if let Some(ends) = ["wrap = true", "travel = [-200, 200]"].get(random.random_range(0..4)) {
        let limits = format!("velocity = 900, acceleration = 9000, jerk = {jerk}");
        text += &format!("axis.b = {{ radius_mm = 12, {limits}, {ends} }}");
    }
    Ok(Machine::from_toml(&text)?)
}

/// The controller still obeys, and knows where the tool is.
fn go_home(service: &Service) -> anyhow::Result<()> {
    let client = service.connect(Role::Operator).0;
    client.act(Action::Reset);
    client.execute(Command::Unlock)?;
    client.execute(clients::line("G21 G53 G0 X1 Y2 Z3"))?;
    loop {
        let snapshot = client.snapshot();
        match snapshot.state {
            MachineState::Idle => {
                let missed_mm = snapshot.position.xyz().distance([1.0, 2.0, 3.0].into());
                ensure!(missed_mm < 1e-9 && snapshot.is_homed, "ended at {}", snapshot.position);
                return Ok(());
            }
            MachineState::Alarm(alarm) => bail!("{}", alarm.message),
            // On a busy PC the host may fall behind.
            _ => client.act(Action::Resume),
        }
        thread::sleep(Duration::from_millis(5));
    }
}

/// Returns how many ticks moved.
fn judge(machine: &Machine, samples: &[WideSample]) -> anyhow::Result<usize> {
    let limits = machine.limits;
    let (mut rates, mut moved) = (Rates::at_rest(AxisVector::ZERO, limits.period_s), 0);
    for (tick, sample) in samples.iter().enumerate() {
        let position = AxisVector::from(sample.coordinates());
        moved += usize::from(position.distance(rates.position()) > 1e-9);
        rates.push(position);
        ensure!(sample.status.faults() == 0, "fault {} at tick {tick}", sample.status.faults());
        let is_inside = position.is_within(limits.travel.min - 1e-6, limits.travel.max + 1e-6);
        ensure!(is_inside, "tick {tick} is at {position}");
        for limit in Limit::ALL {
            let (found, most) = (rates.get(limit), limits.get(limit));
            ensure!(found <= 1.001 * most, "{limit} is {found} at tick {tick}, over {most}");
        }
        let is_at_rest = !matches!(sample.status.state(), State::Running | State::Braking);
        let is_lit = machine.spindle.laser && sample.status.outputs() & output::SPINDLE != 0;
        ensure!(!(is_at_rest && is_lit), "the laser is lit at rest at tick {tick}");
    }
    Ok(moved)
}

fn run(seed: u64) -> anyhow::Result<usize> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (machine, folder) = (machine(random)?, tempfile::tempdir()?);
    let (mut link, mut offsets) = (Link::to_new_model()?, [Offset::default(), Offset::default()]);
    for host in 0.. {
        link = link.for_next_host();
        let state = Some(StateFolder::open(folder.path())?);
        let service = Service::start(Box::new(link.clone()), machine.clone(), state, Box::new(()))?;
        let bystander = service.connect(Role::Operator).0;
        for (offset, kept) in offsets.iter_mut().zip(bystander.interpreter().offsets().work) {
            let (x, wanted) = (kept.x(), offset.acknowledged);
            ensure!(x == wanted || offset.in_doubt.contains(&x), "an offset is {x}, not {wanted}");
            *offset = Offset { acknowledged: x, in_doubt: Vec::new() };
        }
        if host == HOSTS {
            go_home(&service)?;
            service.shut_down()?;
            break;
        }
        let end = Instant::now() + Duration::from_secs_f64(random.random_range(0.5..MOST_LIFE_S));
        let (is_killed, [mut first, mut second]) =
            (random.random_bool(0.6), [(); 2].map(|()| ChaCha8Rng::from_rng(random)));
        let [of_operator, of_sender] = &mut offsets;
        let mut buttons = ChaCha8Rng::from_rng(random);
        thread::scope(|scope| {
            scope.spawn(|| clients::operate(&service, &mut first, of_operator));
            scope.spawn(|| clients::send(&service, &mut second, of_sender));
            while Instant::now() < end {
                clients::press(&bystander, &mut buttons);
            }
            let has_lasted = service.is_running();
            if is_killed {
                link.kill();
            }
            match service.shut_down() {
                Err(error) if !is_killed || !has_lasted => Err(error),
                _ => Ok(()),
            }
        })?;
        thread::sleep(Duration::from_secs_f64(random.random::<f64>().powi(2) * 1.5));
    }
    judge(&machine, &link.samples())
}

fn main() -> ExitCode {
    let args = Args::parse();
    let seeds: Vec<u64> = (args.first_seed..).take(args.runs as usize).collect();
    let (mut failed, mut moved) = (0, 0);
    for batch in seeds.chunks(args.jobs.max(1)) {
        let start = |&seed: &u64| {
            let (sender, result) = channel();
            thread::spawn(move || sender.send(run(seed)).ok());
            (seed, result)
        };
        let (runs, deadline): (Vec<_>, _) =
            (batch.iter().map(start).collect(), Instant::now() + PATIENCE);
        for (seed, result) in runs {
            let left = deadline.saturating_duration_since(Instant::now());
            match result.recv_timeout(left).context("it hangs or has panicked").flatten() {
                Ok(ticks) => moved += ticks,
                Err(error) => {
                    println!("seed {seed}: {error:#}");
                    failed += 1;
                }
            }
        }
    }
    println!("{moved} ticks in motion\nsoak-task: {} passed, {failed} failed", args.runs - failed);
    ExitCode::from(u8::from(failed > 0 || moved == 0))
}
