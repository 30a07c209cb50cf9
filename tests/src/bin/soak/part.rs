//! A random program, with the path and the events that it means. Nothing here uses the product's
//! reader or curves, so the checks do not share their faults.

use glam::{DQuat, DVec3, DVec4};
use knotfeed_geometry::AxisVector;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

/// The machine's tolerance for G64 without P.
pub const BLEND_MM: f64 = 0.01;
/// How far the polyline may lie from the programmed curves.
pub const SAG_MM: f64 = 4e-6;
pub const SPIN_UP_S: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Spindle,
    /// It burns, but is not in laser mode.
    Torch,
    /// Under M3.
    ConstantLaser,
    /// Under M4.
    DynamicLaser,
}

impl Tool {
    pub fn is_laser(self) -> bool {
        matches!(self, Self::ConstantLaser | Self::DynamicLaser)
    }
}

/// A tapped hole, along Z.
#[derive(Clone, Copy, Debug)]
pub struct Hole {
    pub top_mm: f64,
    pub depth_mm: f64,
    pub feed_mm_per_s: f64,
    pub dwell_s: f64,
}

/// A point of the programmed path, with the settings of the way there.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    /// A rotary axis has the arc that it sweeps.
    pub point: AxisVector,
    pub blend_mm: f64,
    /// Infinite in a rapid.
    pub feed_mm_per_s: f64,
    /// S, or 0 in a rapid.
    pub power: f64,
    /// On a wall of a pocket, the only direction in which the tool may leave the way; else zero.
    pub inward: AxisVector,
}

pub struct Part {
    pub tool: Tool,
    pub holes: Vec<Hole>,
    pub program: String,
    pub path: Vec<Vertex>,
    /// As the trace spells them.
    pub events: Vec<&'static str>,
    /// Of A, B and C. 0 for one that the machine lacks.
    pub radii_mm: DVec3,
    angles_deg: DVec3,
    blend_mm: f64,
    feed_mm_per_s: f64,
    power: f64,
}

fn rounded(point: DVec3) -> DVec3 {
    (point * 1e4).round() / 1e4
}

fn joined(linear: DVec3, rotary: DVec3) -> AxisVector {
    [linear.x, linear.y, linear.z, rotary.x, rotary.y, rotary.z].into()
}

fn offset(random: &mut ChaCha8Rng) -> DVec3 {
    let size_mm = [0.5, 8.0, 25.0, 25.0].choose(random).expect("not empty");
    let flat = if random.random_bool(0.6) { DVec3::new(1.0, 1.0, 0.0) } else { DVec3::ONE };
    DVec3::from([(); 3].map(|()| random.random_range(-1.0..1.0))) * flat * *size_mm
}

pub fn distance_to_chord(point: AxisVector, from: AxisVector, to: AxisVector) -> f64 {
    let (along, offset) = (to - from, point - from);
    let share = offset.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    (offset - along * share.clamp(0.0, 1.0)).length()
}

/// De Boor's algorithm for order 4, on the evenly spaced knots of G5.2.
fn cubic_point(weighted: &[DVec4], share: f64) -> DVec3 {
    let pieces = weighted.len() - 3;
    let u = share * pieces as f64;
    let first = (u as usize).min(pieces - 1);
    let knot = |index: usize| index.saturating_sub(3).min(pieces) as f64;
    let mut points: [DVec4; 4] = std::array::from_fn(|k| weighted[first + k]);
    for round in 1..4 {
        for k in (round..4).rev() {
            let (low, high) = (knot(first + k), knot(first + k + 4 - round));
            points[k] = points[k - 1].lerp(points[k], (u - low) / (high - low));
        }
    }
    points[3].truncate() / points[3].w
}

impl Part {
    pub fn new(random: &mut ChaCha8Rng) -> Self {
        use Tool::*;
        let (blend_mm, feed_mm_per_s, power) = (BLEND_MM, 100.0, 0.0);
        let tools = [Spindle, Spindle, Spindle, Torch, ConstantLaser, DynamicLaser, DynamicLaser];
        let tool = *tools.choose(random).expect("not empty");
        let is_rotary = random.random_bool(0.4);
        let radius_mm = |()| {
            f64::from(random.random_range(10..80) * u8::from(is_rotary && random.random_bool(0.7)))
        };
        let radii_mm = DVec3::from([(); 3].map(radius_mm));
        let mut part = Self {
            radii_mm,
            angles_deg: DVec3::ZERO,
            tool,
            holes: Vec::new(),
            program: "G21 G90 G17 F6000\n".into(),
            path: vec![Vertex {
                point: AxisVector::ZERO,
                blend_mm,
                feed_mm_per_s,
                power,
                inward: AxisVector::ZERO,
            }],
            events: Vec::new(),
            blend_mm,
            feed_mm_per_s,
            power,
        };
        part.event("S500");
        part.event(if tool == DynamicLaser { "M4" } else { "M3" });
        for _ in 0..random.random_range(2..7) {
            part.maybe_setting(random);
            match random.random_range(0..8) {
                7 => part.pocket(random),
                6 if tool == Spindle => part.tap(random),
                6 => part.raster(random),
                kind @ 0..3 => {
                    let turn_deg = part.turn(random);
                    let only_turns = turn_deg != DVec3::ZERO && random.random_bool(0.3);
                    let way = if only_turns { DVec3::ZERO } else { offset(random) };
                    part.turning_line(kind.min(1), rounded(part.end() + way), turn_deg);
                }
                kind @ (3 | 4) => part.arc(random, kind == 4),
                _ => part.nurbs(random),
            }
        }
        ["M5", "M9", "M2"].into_iter().for_each(|word| part.event(word));
        part
    }

    pub fn last_point(&self) -> AxisVector {
        self.path[self.path.len() - 1].point
    }

    fn end(&self) -> DVec3 {
        self.last_point().xyz().to_array().into()
    }

    pub fn mm_per_unit(&self) -> AxisVector {
        joined(DVec3::ONE, self.radii_mm.map(f64::to_radians))
    }

    fn swept(&self, point: DVec3, angles_deg: DVec3) -> AxisVector {
        joined(point, angles_deg) * self.mm_per_unit()
    }

    fn turn(&self, random: &mut ChaCha8Rng) -> DVec3 {
        rounded(offset(random) * 1.5 * self.radii_mm.min(DVec3::ONE))
    }

    /// With the present angles.
    fn words(&self, point: DVec3) -> String {
        let each = "XYZABC".chars().zip(joined(point, self.angles_deg).to_array());
        let each = each.zip(self.mm_per_unit().to_array()).filter(|it| it.1 > 0.0);
        Vec::from_iter(each.map(|((name, value), _)| format!("{name}{value:.4}"))).join(" ")
    }

    /// F is along X, Y and Z if they move, and else in degrees.
    fn swept_feed(&self, linear_mm: f64, turn_deg: DVec3) -> f64 {
        let swept_mm = self.swept(DVec3::X * linear_mm, turn_deg).length();
        let counted = if linear_mm > 1e-9 { linear_mm } else { turn_deg.length() };
        self.feed_mm_per_s * if counted > 1e-9 { swept_mm / counted } else { 1.0 }
    }

    fn write(&mut self, line: &str) {
        self.program.extend([line, "\n"]);
    }

    fn event(&mut self, word: &'static str) {
        self.write(word);
        self.events.push(word.strip_suffix(" P0").unwrap_or(word));
        if let Some(power) = word.strip_prefix('S') {
            self.power = power.parse().expect("a number follows S");
        }
    }

    fn maybe_setting(&mut self, random: &mut ChaCha8Rng) {
        match random.random_range(0..15) {
            choice @ 0..3 => {
                let (code, blend_mm) = [("G61", 0.0), ("G64", BLEND_MM), ("G64 P0.1", 0.1)][choice];
                self.write(code);
                self.blend_mm = blend_mm;
            }
            choice @ 3..5 => {
                self.feed_mm_per_s = [25.0, 200.0][choice - 3];
                self.write(&format!("F{}", self.feed_mm_per_s * 60.0));
            }
            choice @ 5..9 => self.event(["G4 P0.08", "S700", "M8", "M0"][choice - 5]),
            9 | 10 => {
                self.event(["M48", "M49", "M53", "M53 P0"].choose(random).expect("not empty"))
            }
            _ => {}
        }
    }

    fn line(&mut self, code: u8, point: DVec3) {
        self.turning_line(code, point, DVec3::ZERO);
    }

    fn turning_line(&mut self, code: u8, point: DVec3, turn_deg: DVec3) {
        self.angles_deg = rounded(self.angles_deg + turn_deg);
        self.write(&format!("G{code} {}", self.words(point)));
        let feed_mm_per_s = self.swept_feed(point.distance(self.end()), turn_deg);
        let (feed_mm_per_s, power) =
            if code == 0 { (f64::INFINITY, 0.0) } else { (feed_mm_per_s, self.power) };
        self.path.push(Vertex {
            point: self.swept(point, self.angles_deg),
            blend_mm: self.blend_mm,
            feed_mm_per_s,
            power,
            inward: AxisVector::ZERO,
        });
    }

    /// Five sides of a rectangle in any plane. The middle three have a corner at both ends.
    fn pocket(&mut self, random: &mut ChaCha8Rng) {
        let first = random.random_range(0..3);
        let [mut along, mut across] = [first, (first + random.random_range(1..3)) % 3]
            .map(|axis| DVec3::AXES[axis] * f64::from(random.random_range(1..12)));
        for side in 0..5 {
            self.line(1, rounded(self.end() + along));
            if let Some(vertex) = self.path.last_mut().filter(|_| (1..4).contains(&side)) {
                vertex.inward = joined(across.normalize(), DVec3::ZERO);
            }
            (along, across) = (across, -along);
        }
    }

    /// The least box that holds the path, as its lowest and its highest corner.
    pub fn extents(&self) -> [AxisVector; 2] {
        let points = || self.path.iter().map(|vertex| vertex.point);
        let (low, high) = (
            points().fold(AxisVector::INFINITY, AxisVector::min),
            points().fold(AxisVector::NEG_INFINITY, AxisVector::max),
        );
        [low - 2.0 * SAG_MM, high + 2.0 * SAG_MM]
    }

    /// A row of pixels, often several in a tick.
    fn raster(&mut self, random: &mut ChaCha8Rng) {
        let pixel_mm = [-0.3, -0.02, 0.05, 0.1].choose(random).expect("not empty");
        // A laser's roller turns the work under it.
        let turns = self.radii_mm.x > 0.0 && random.random();
        let (way, turn_deg) = if turns { (DVec3::ZERO, DVec3::X) } else { (DVec3::X, DVec3::ZERO) };
        for _ in 0..random.random_range(20..200) {
            self.event(["S0", "S0", "S300", "S1000"].choose(random).expect("not empty"));
            self.turning_line(1, rounded(self.end() + way * *pixel_mm), turn_deg * *pixel_mm);
        }
        self.event("S500");
    }

    fn tap(&mut self, random: &mut ChaCha8Rng) {
        let top = self.end();
        let hole = Hole {
            top_mm: top.z,
            depth_mm: random.random_range(3..12).into(),
            feed_mm_per_s: random.random_range(8..=25).into(),
            dwell_s: if random.random_bool(0.3) { 0.08 } else { 0.0 },
        };
        let Hole { depth_mm, feed_mm_per_s, dwell_s, .. } = hole;
        let bottom = rounded(top - DVec3::Z * depth_mm);
        let (z, r, feed) = (bottom.z, top.z, feed_mm_per_s * 60.0);
        self.write(&format!("G84 Z{z:.4} R{r:.4} P{dwell_s} F{feed}"));
        self.write(&format!("G80 F{}", self.feed_mm_per_s * 60.0));
        self.events.extend(["M4", if dwell_s > 0.0 { "G4 P0.08" } else { "G4 P0" }, "M3"]);
        let way = |point| Vertex {
            point: self.swept(point, self.angles_deg),
            blend_mm: 0.0,
            feed_mm_per_s,
            power: self.power,
            inward: AxisVector::ZERO,
        };
        let ways = [bottom, top].map(way);
        self.path.extend(ways);
        self.holes.push(hole);
    }

    fn arc(&mut self, random: &mut ChaCha8Rng, as_chords: bool) {
        let start = self.end();
        let arm = rounded(offset(random).with_z(0.0) * 0.6 + DVec3::X * 0.01);
        let centre = start - arm;
        let turned = |angle: f64| DQuat::from_rotation_z(angle) * arm;
        let sweep = random.random_range(0.3..TAU - 0.3);
        let (first_deg, turn_deg) = (self.angles_deg, self.turn(random));
        if as_chords {
            let chords = random.random_range(8..60);
            for chord in 1..=chords {
                let angle = -sweep * f64::from(chord) / f64::from(chords);
                let each_deg = rounded(turn_deg / f64::from(chords));
                self.turning_line(1, rounded(centre + turned(angle)), each_deg);
            }
            return;
        }
        let end = rounded(centre + turned(sweep) + DVec3::Z * offset(random).z);
        self.angles_deg = rounded(first_deg + turn_deg);
        self.write(&format!("G3 {} I{:.4} J{:.4}", self.words(end), -arm.x, -arm.y));
        // The rounding of the end has made it a spiral.
        let last_arm = (end - centre).truncate();
        let sweep = arm.truncate().perp_dot(last_arm).atan2(arm.truncate().dot(last_arm));
        let (sweep, growth) = (sweep.rem_euclid(TAU), last_arm.length() / arm.length() - 1.0);
        let linear_mm = (sweep * arm.length() * (1.0 + growth / 2.0)).hypot(end.z - start.z);
        self.curve(self.swept_feed(linear_mm, turn_deg), &|share| {
            let rise = DVec3::Z * (end.z - start.z) * share;
            let point = centre + turned(sweep * share) * (1.0 + growth * share) + rise;
            joined(point, first_deg + turn_deg * share)
        });
    }

    fn nurbs(&mut self, random: &mut ChaCha8Rng) {
        let mut at = self.end();
        let mut weighted = vec![at.extend(1.0)];
        for point in 0..random.random_range(3..6) {
            at = rounded(at + offset(random).with_z(0.0) * 0.5);
            let weight = f64::from(random.random_range(50..200)) / 100.0;
            let (code, order) = if point == 0 { ("G5.2 ", " L4") } else { ("", "") };
            self.write(&format!("{code}X{:.4} Y{:.4} P{weight}{order}", at.x, at.y));
            weighted.push(at.extend(1.0) * weight);
        }
        self.write("G5.3");
        let angles_deg = self.angles_deg;
        self.curve(self.feed_mm_per_s, &|share| joined(cubic_point(&weighted, share), angles_deg));
    }

    fn curve(&mut self, feed_mm_per_s: f64, position_at: &dyn Fn(f64) -> AxisVector) {
        let mm_per_unit = self.mm_per_unit();
        let point_at = |share: f64| position_at(share) * mm_per_unit;
        let mut ends: Vec<f64> = (1..=96).rev().map(|part| f64::from(part) / 96.0).collect();
        let mut from = 0.0;
        while let Some(&to) = ends.last() {
            let point = point_at(to);
            let strays = |share: f64| {
                distance_to_chord(point_at(from + (to - from) * share), self.last_point(), point)
                    > SAG_MM
            };
            if [0.25, 0.5, 0.75].into_iter().any(strays) {
                ends.push((from + to) / 2.0);
            } else {
                let Self { blend_mm, power, .. } = *self;
                self.path.push(Vertex {
                    point,
                    blend_mm,
                    feed_mm_per_s,
                    power,
                    inward: AxisVector::ZERO,
                });
                from = to;
                ends.pop();
            }
        }
    }
}
