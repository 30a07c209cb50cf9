//! A path of any length as a bounded number of straight pieces.

use crate::place::place_of;
use knotfeed_geometry::{AxisVector, PerAxis};
use knotfeed_machine::Machine;

const MOST_VERTICES: usize = 1 << 19;
/// How far the pieces may leave the path, until the room runs out.
pub(super) const FINEST_GRAIN_MM: f64 = 0.004;
/// A change of the speed or of the limit ends a piece that is this many grains long.
const GRAINS_PER_CHANGE: f64 = 8.0;
/// A smaller change would not show in the colours.
const SPEED_CHANGE: f32 = 0.04;
/// For a blend, which leaves the programmed path, and for a path that an offset has moved a little.
const NEAR_MM: f64 = 0.2;
/// Bounds the time of one search for the tool.
const MOST_SEARCHED: usize = 1 << 16;

/// The end of a piece, with what holds on the way to it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vertex {
    /// As [`place_of`](crate::place_of) gives it.
    pub place: PerAxis<f32>,
    pub line: u32,
    pub is_rapid: bool,
    /// These three are 0 in a path that is not planned. The speed is the piece's highest.
    pub mm_per_s: f32,
    pub time_s: f32,
    /// Its place in `Bound::ALL`.
    pub bound: u8,
}

impl Vertex {
    pub(super) fn at(place: AxisVector) -> Self {
        Self { place: place.to_array().map(|mm| mm as f32), ..Self::default() }
    }

    fn place(&self) -> AxisVector {
        self.place.map(f64::from).into()
    }
}

#[derive(Debug)]
pub struct Picture {
    vertices: Vec<Vertex>,
    room: usize,
    grain_mm: f64,
    /// What the last piece began with. Its end moves on for as long as the path keeps to that.
    heading: Option<AxisVector>,
    first: Vertex,
    shows_part: bool,
}

impl Picture {
    pub(super) fn new(machine: &Machine, start: AxisVector) -> Self {
        let (start, shows_part) = (place_of(machine, start, 0.0), machine.kinematics.is_some());
        Self { shows_part, ..Self::with_room(Vertex::at(start), MOST_VERTICES, FINEST_GRAIN_MM) }
    }

    pub(super) fn with_room(start: Vertex, room: usize, grain_mm: f64) -> Self {
        Self {
            vertices: vec![start],
            room,
            grain_mm,
            heading: None,
            first: start,
            shows_part: false,
        }
    }

    /// The first is the start, and has no line.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Whether the places hold the tip on the part.
    pub fn shows_part(&self) -> bool {
        self.shows_part
    }

    pub(super) fn grain_mm(&self) -> f64 {
        self.grain_mm
    }

    pub(super) fn push(&mut self, vertex: Vertex) {
        if !self.extends(&vertex) {
            (self.heading, self.first) = (None, vertex);
            self.vertices.push(vertex);
        }
        let last = self.vertices.len() - 1;
        let mm_per_s = vertex.mm_per_s.max(self.vertices[last].mm_per_s);
        self.vertices[last] = Vertex { mm_per_s, ..vertex };
        let piece = vertex.place() - self.vertices[last - 1].place();
        if self.heading.is_none() && piece.length() > self.grain_mm {
            self.heading = piece.try_normalize();
        }
        if self.vertices.len() > self.room {
            self.coarsen();
        }
    }

    fn extends(&self, next: &Vertex) -> bool {
        let [.., start, end] = &self.vertices[..] else { return false };
        let (reach, piece) = (next.place() - start.place(), end.place() - start.place());
        let strays = self.heading.is_some_and(|heading| {
            reach.reject_from_normalized(heading).length() > self.grain_mm
                || reach.dot(heading) < piece.length() - self.grain_mm
        });
        let first = &self.first;
        let differs = next.line != first.line
            || next.is_rapid != first.is_rapid
            || next.bound != first.bound
            || (next.mm_per_s - first.mm_per_s).abs() > SPEED_CHANGE * first.mm_per_s;
        // While there is room, each line has its own pieces, and so has each dwell.
        let is_new = next.line != end.line
            || next.is_rapid != end.is_rapid
            || (next.mm_per_s == 0.0) != (end.mm_per_s == 0.0);
        let is_long = reach.length() > GRAINS_PER_CHANGE * self.grain_mm;
        !(strays || (differs && is_long) || (is_new && self.grain_mm == FINEST_GRAIN_MM))
    }

    /// Draws the pieces again with twice the grain. That may call for it once more.
    fn coarsen(&mut self) {
        let mut coarser = Self::with_room(self.vertices[0], self.room, 2.0 * self.grain_mm);
        self.vertices[1..].iter().for_each(|&vertex| coarser.push(vertex));
        *self = Self { shows_part: self.shows_part, ..coarser };
    }

    /// The vertex that a tool is heading for, and the time at which it is due where it stands.
    /// Lines may repeat, so the search goes on from `earlier`, the vertex that was found last.
    pub fn find(&self, earlier: usize, line: u32, place: AxisVector) -> Option<(usize, f64)> {
        let is_merged = self.grain_mm > FINEST_GRAIN_MM;
        let near_mm = NEAR_MM + 2.0 * self.grain_mm;
        let pieces = self.vertices.windows(2).zip(1..).skip(earlier.saturating_sub(1));
        let of_line = pieces.filter(|(ends, _)| {
            ends[1].line == line || (is_merged && (ends[0].line..ends[1].line).contains(&line))
        });
        let mut best: Option<(f64, usize, f64)> = None;
        for (ends, index) in of_line.take(MOST_SEARCHED) {
            let (piece, offset) = (ends[1].place() - ends[0].place(), place - ends[0].place());
            let share = offset.dot(piece) / piece.length_squared().max(f64::MIN_POSITIVE);
            let share = share.clamp(0.0, 1.0);
            let off_mm = offset.distance(piece * share);
            let [from_s, to_s] = [ends[0].time_s, ends[1].time_s].map(f64::from);
            match best {
                // A later pass may come nearer still, but the tool is on the first.
                Some((least_mm, ..)) if off_mm >= least_mm && least_mm <= near_mm => break,
                Some((least_mm, ..)) if off_mm >= least_mm => {}
                _ => best = Some((off_mm, index, from_s + share * (to_s - from_s))),
            }
        }
        best.map(|(_, index, time_s)| (index, time_s))
    }
}
