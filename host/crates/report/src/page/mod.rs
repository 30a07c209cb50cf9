//! Writes recordings as one HTML file that needs no other.
//!
//! Text from a user's file goes only into a JSON block, and from there only into text nodes.

use super::bound::Bound;
use super::reading::is_limited;
use super::recording::Recording;
use super::series::Point;
use super::tally::{Cost, Peak};
use base64::prelude::{BASE64_STANDARD, Engine};
use knotfeed_gcode::Source;
use knotfeed_geometry::ROTARY_AXES;
use knotfeed_machine::Units;
use serde_json::{Map, Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufWriter, Write};

const HEAD: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const PACKED_PLOTLY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/plotly.js.zlib"));
const SCRIPTS: [&str; 5] = [
    include_str!("data.js"),
    include_str!("path.js"),
    include_str!("charts.js"),
    include_str!("tables.js"),
    include_str!("main.js"),
];
/// The rest of a longer program line is left out.
const LINE_CHARACTERS: usize = 120;
/// Of zlib. Higher levels take far longer on the columns, and gain little.
const PACKING_LEVEL: u8 = 2;

/// Runs of one program on one machine.
pub struct Page<'a> {
    pub source: &'a Source,
    pub machine_name: &'a str,
    pub period_s: f64,
    /// Those of the program, in which feeds are shown.
    pub units: Units,
    /// Each with a word on how it ended, unless it finished.
    pub runs: Vec<(&'a Recording, Option<String>)>,
}

impl Page<'_> {
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        write!(out, "{HEAD}<style>\n{STYLE}</style>\n")?;
        // With no `<`, nothing in it can end the block.
        let facts = self.facts().to_string().replace('<', "\\u003c");
        writeln!(out, "<script type=\"application/json\" id=\"facts\">{facts}</script>")?;
        let mut block = |id: &str, packed: &[u8]| {
            let text = BASE64_STANDARD.encode(packed);
            writeln!(out, "<script type=\"text/plain\" id=\"{id}\">{text}</script>")
        };
        block("plotly", PACKED_PLOTLY)?;
        for (index, (run, _)) in self.runs.iter().enumerate() {
            let angles =
                ROTARY_AXES.zip(ANGLES).filter(|it| run.axes.contains(it.0)).map(|it| it.1);
            let on_part = run.kinematics.iter().flat_map(|_| ON_PART);
            for (name, column) in COLUMNS.into_iter().chain(angles).chain(on_part) {
                block(&format!("{index}-{name}"), &pack(&run.series.points, column))?;
            }
        }
        SCRIPTS.iter().try_for_each(|script| writeln!(out, "<script>\n{script}</script>"))?;
        out.flush()
    }

    fn facts(&self) -> Value {
        let runs: Vec<_> = self.runs.iter().map(|(run, end)| run_facts(run, end)).collect();
        json!({
            "version": env!("CARGO_PKG_VERSION"),
            "program": self.source.name(),
            "machine": self.machine_name,
            "period_s": self.period_s,
            "feed_unit": if self.units == Units::Inches { "in/min" } else { "mm/min" },
            "feed_per_mm_per_s": 60.0 / self.units.mm(),
            "bounds": Bound::ALL.map(|bound| bound.to_string()),
            "lines": self.lines(),
            "runs": runs,
        })
    }

    /// The program lines that the page can show.
    fn lines(&self) -> BTreeMap<u32, String> {
        let points = self.runs.iter().flat_map(|(run, _)| &run.series.points);
        let wanted: BTreeSet<u32> = points.map(|point| point.place.line).collect();
        let lines = (1..=wanted.last().copied().unwrap_or(0)).zip(self.source.printable_lines());
        let shortened = |(number, mut text): (u32, String)| {
            if let Some((end, _)) = text.char_indices().nth(LINE_CHARACTERS) {
                text.replace_range(end.., "…");
            }
            (number, text)
        };
        lines.filter(|(number, _)| wanted.contains(number)).map(shortened).collect()
    }
}

/// The bits of a float, or for the lines and the binding a whole number.
type Column = fn(&Point) -> u32;

const COLUMNS: [(&str, Column); 17] = [
    ("x", |point| point.place.position[0].to_bits()),
    ("y", |point| point.place.position[1].to_bits()),
    ("z", |point| point.place.position[2].to_bits()),
    ("distance", |point| point.place.travelled_mm.to_bits()),
    ("slowest", |point| point.speed[0].to_bits()),
    ("fastest", |point| point.speed[1].to_bits()),
    ("lowestLimit", |point| point.top_speed[0].to_bits()),
    ("highestLimit", |point| point.top_speed[1].to_bits()),
    ("acceleration", |point| point.peaks[0].to_bits()),
    ("jerk", |point| point.peaks[1].to_bits()),
    ("chord", |point| point.peaks[2].to_bits()),
    ("contour", |point| point.peaks[3].to_bits()),
    ("fluctuation", |point| point.peaks[4].to_bits()),
    ("line", |point| point.place.line),
    ("firstLine", |point| point.lines[0]),
    ("lastLine", |point| point.lines[1]),
    ("binding", |point| point.binding.into()),
];
const ANGLES: [(&str, Column); 3] = [
    ("a", |point| point.place.position[3].to_bits()),
    ("b", |point| point.place.position[4].to_bits()),
    ("c", |point| point.place.position[5].to_bits()),
];
const ON_PART: [(&str, Column); 3] = [
    ("partX", |point| point.place.on_part[0].to_bits()),
    ("partY", |point| point.place.on_part[1].to_bits()),
    ("partZ", |point| point.place.on_part[2].to_bits()),
];

/// Each number as its step from the one before, with the lowest bytes of all of them first: a
/// smooth column then has long runs.
fn pack(points: &[Point], column: Column) -> Vec<u8> {
    let mut before = 0;
    let step = |value: u32| value.wrapping_sub(std::mem::replace(&mut before, value)).to_le_bytes();
    let steps: Vec<_> = points.iter().map(column).map(step).collect();
    let bytes: Vec<u8> = (0..4).flat_map(|byte| steps.iter().map(move |step| step[byte])).collect();
    miniz_oxide::deflate::compress_to_vec_zlib(&bytes, PACKING_LEVEL)
}

fn run_facts(Recording { method, tally, series, .. }: &Recording, end: &Option<String>) -> Value {
    let peak = |peak: Peak| json!({ "value": peak.value, "tick": peak.tick, "line": peak.line });
    let cost = |cost: Cost| {
        let facts = json!({
            "allowed": cost.allowed,
            "unit": cost.bound.unit(),
            "peak": cost.peak.map(peak),
            "broken": cost.is_broken,
            "binding_s": cost.binding_s,
            "lost_s": cost.lost_s,
        });
        (cost.bound.to_string(), facts)
    };
    json!({
        "planner": method.name(),
        "end": end,
        "ticks": tally.ticks,
        "motion_s": tally.motion_s(),
        "distance_mm": tally.travelled_mm,
        "ticks_per_point": series.ticks_per_point,
        "limits_acceleration": is_limited(&tally.allowed, 2),
        "limits_jerk": is_limited(&tally.allowed, 3),
        "peak_fluctuation": tally.fluctuation.map(peak),
        "costs": tally.costs().map(cost).collect::<Map<_, _>>(),
    })
}
