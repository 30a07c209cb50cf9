//! A sender, an operator and a bystander who do as they please.

use knotfeed_controller::{Action, Adjustment, Client, Command, Rejection, Role, Service};
use knotfeed_geometry::AxisVector;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::thread::sleep;
use std::time::Duration;

const B: usize = 4;

/// The X of a work offset that only one client sets.
#[derive(Default)]
pub struct Offset {
    pub acknowledged: f64,
    /// Those since, which a kill may have caught between the disk and the answer.
    pub in_doubt: Vec<f64>,
}

impl Offset {
    fn set(&mut self, client: &Client, system: usize, random: &mut ChaCha8Rng) {
        let x = f64::from(random.random_range(-3000..3000)) / 1e3;
        match client.execute(line(format!("G10 L2 P{system} X{x}"))) {
            Ok(_) => *self = Self { acknowledged: x, in_doubt: Vec::new() },
            Err(Rejection::Cancelled) => self.in_doubt.push(x),
            Err(_) => {}
        }
    }
}

pub fn line(text: impl Into<String>) -> Command {
    Command::Line(text.into().into_bytes())
}

fn pause(random: &mut ChaCha8Rng, most_ms: f64) {
    sleep(Duration::from_secs_f64(random.random::<f64>().powi(3) * most_ms / 1e3));
}

/// Now and then just beyond the travel.
fn place(client: &Client, random: &mut ChaCha8Rng) -> String {
    let [x, y] = [(); 2].map(|()| random.random_range(-17.2..17.2));
    let (z, b) = (random.random_range(-8.0..0.0), turn(client, random, 202.0));
    format!("X{x:.3} Y{y:.3} Z{z:.3} B{b:.3}")
}

/// A machine without B takes only 0 for it.
fn turn(client: &Client, random: &mut ChaCha8Rng, most_deg: f64) -> f64 {
    random.random_range(-most_deg..most_deg) * f64::from(client.axes().contains(B))
}

fn jog(client: &Client, random: &mut ChaCha8Rng) -> Command {
    let [x, y, z] = [(); 3].map(|()| f64::from(random.random_range(-20..=20)) / 10.0);
    let b = turn(client, random, 9.0);
    let direction = AxisVector::from_xyz(x, y, z) + AxisVector::unit(B) * b;
    match random.random_range(0..10) {
        0..5 => Command::Jog(format!("G21 G91 X{x} Y{y} Z{z} F3000").into_bytes()),
        5 | 6 => Command::JogBy { distance: direction, rate: 50.0 },
        _ => Command::JogContinuously { direction, rate: 60.0 },
    }
}

/// Streams until the service ends. It sets G55.
pub fn send(service: &Service, random: &mut ChaCha8Rng, offset: &mut Offset) {
    let mut client = service.connect(Role::Sender).0;
    while service.is_running() {
        let others = [
            "G4 P0.02", "M0", "M1", "T1 M6", "M3 S600", "M4 S300", "M5", "M8", "M9", "G61",
            "G64 P0.2", "M2", "G1 Q", "G2 I1",
        ];
        let commands = match random.random_range(0..24) {
            0 => {
                client = service.connect(Role::Sender).0;
                vec![Command::Unlock]
            }
            1 | 2 => {
                offset.set(&client, 2, random);
                Vec::new()
            }
            3 | 4 => vec![Command::Unlock],
            5 | 6 => (0..random.random_range(1..6)).map(|_| jog(&client, random)).collect(),
            7..12 => vec![line(*others.choose(random).expect("not empty"))],
            12..15 => {
                let b = turn(&client, random, 1.0);
                let chord = |k: u32| {
                    let (y, x) = (f64::from(k) * 0.05).sin_cos();
                    line(format!(
                        "G1 X{:.3} Y{:.3} B{:.3} F4000",
                        8.0 * x,
                        8.0 * y,
                        b * f64::from(k)
                    ))
                };
                (0..random.random_range(5..150)).map(chord).collect()
            }
            _ => vec![line(format!(
                "G{} {} F9000",
                random.random_range(0..2),
                place(&client, random)
            ))],
        };
        let most_ms = *[0.0, 0.0, 10.0, 60.0].choose(random).expect("not empty");
        for command in commands {
            client.execute(command).ok();
            pause(random, most_ms);
        }
        pause(random, 200.0);
    }
}

/// Jogs and types until the service ends. It sets G54, under which the sender runs.
pub fn operate(service: &Service, random: &mut ChaCha8Rng, offset: &mut Offset) {
    let client = service.connect(Role::Operator).0;
    while service.is_running() {
        match random.random_range(0..8) {
            0 | 1 => offset.set(&client, 1, random),
            2 => drop(
                client.execute(line(*["M5", "M3 S200", "M8"].choose(random).expect("not empty"))),
            ),
            3 => drop(client.execute(line(format!("G0 {}", place(&client, random))))),
            _ => drop(client.execute(jog(&client, random))),
        }
        pause(random, 900.0);
    }
}

/// Presses one button.
pub fn press(client: &Client, random: &mut ChaCha8Rng) {
    let (percent, is_on) =
        (Adjustment::To(random.random_range(30.0..200.0)), random.random_bool(0.3));
    let actions = [
        (Action::Resume, 14),
        (Action::FeedHold, 4),
        (Action::Reset, 1),
        (Action::Door, 1),
        (Action::JogCancel, 2),
        (Action::FeedOverride(percent), 3),
        (Action::RapidOverride(percent), 1),
        (Action::SpindleOverride(percent), 1),
        (Action::ToggleSpindleStop, 1),
        (Action::ToggleFlood, 1),
        (Action::SingleBlock(is_on), 1),
        (Action::OptionalStop(is_on), 1),
    ];
    client.act(actions.choose_weighted(random, |it| it.1).expect("not empty").0);
    pause(random, 400.0);
}
