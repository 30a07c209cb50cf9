//! A picture as bytes, in columns that a page can use as they are. docs/api.md has the layout.

use axum::body::Bytes;
use knotfeed_geometry::LINEAR_AXES;
use knotfeed_report::{Picture, ToolLengths, Vertex};

const RAPID: u8 = 0x80;
const Z: usize = 2;

/// The path of the tool's tip: the passes of all tools then lie on the same part.
#[derive(Clone, Default)]
pub(super) struct Vertices {
    pub in_machine: Bytes,
    /// Empty unless the machine file says where the rotary axes lie.
    pub on_part: Bytes,
}

impl Vertices {
    pub(super) fn new(picture: &Picture, is_planned: bool, tool_lengths: &[(u32, f64)]) -> Self {
        let on_part = picture.shows_part().then(|| encode(picture, is_planned, LINEAR_AXES, &[]));
        Self {
            in_machine: encode(picture, is_planned, 0, tool_lengths),
            on_part: on_part.unwrap_or_default(),
        }
    }
}

/// With the three coordinates of each place from `first` on.
fn encode(picture: &Picture, is_planned: bool, first: usize, tool_lengths: &[(u32, f64)]) -> Bytes {
    let vertices = picture.vertices();
    let head = [vertices.len(), LINEAR_AXES, usize::from(is_planned)];
    let mut bytes: Vec<u8> = head.into_iter().flat_map(|it| (it as u32).to_le_bytes()).collect();
    let mut column = |value: &mut dyn FnMut(&Vertex) -> [u8; 4]| {
        bytes.extend(vertices.iter().flat_map(value));
    };
    for axis in 0..LINEAR_AXES {
        let mut lengths = ToolLengths::new(if axis == Z { tool_lengths } else { &[] });
        column(&mut |it| (it.place[first + axis] - lengths.at(it.line) as f32).to_le_bytes());
    }
    column(&mut |it| it.line.to_le_bytes());
    column(&mut |it| (it.mm_per_s * 60.0).to_le_bytes());
    column(&mut |it| it.time_s.to_le_bytes());
    bytes.extend(vertices.iter().map(|it| it.bound | if it.is_rapid { RAPID } else { 0 }));
    bytes.into()
}
