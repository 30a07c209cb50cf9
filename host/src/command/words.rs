//! Axis words on the command line.

use anyhow::{Context, ensure};
use knotfeed_geometry::{AXIS_COUNT, AXIS_NAMES, AxisSet, PerAxis};
use std::str::FromStr;

/// An axis with millimetres or degrees, such as `X-1.5`. An axis alone stands for 0.
#[derive(Clone, Copy)]
pub struct Word {
    pub axis: usize,
    pub value: Option<f64>,
}

impl FromStr for Word {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let advice = "write X, Y or Z and millimetres within 100000, such as X-1.5, \
                      or A, B or C and degrees";
        let mut letters = text.chars();
        let letter = letters.next().map(|letter| letter.to_ascii_uppercase());
        let axis = AXIS_NAMES.iter().position(|&name| Some(name) == letter).ok_or(advice)?;
        let value = match letters.as_str() {
            "" => None,
            number => Some(number.parse().ok().filter(|it: &f64| it.abs() <= 1e5).ok_or(advice)?),
        };
        Ok(Self { axis, value })
    }
}

/// The number of each axis that has a word, on a machine with `axes`.
pub fn by_axis(words: &[Word], axes: AxisSet) -> anyhow::Result<PerAxis<Option<f64>>> {
    let mut values = [None; AXIS_COUNT];
    for &Word { axis, value } in words {
        let name = AXIS_NAMES[axis];
        ensure!(axes.contains(axis), "the machine has no rotary axis {name}");
        ensure!(values[axis].is_none(), "{name} is given twice");
        values[axis] = Some(value.with_context(|| format!("{name} needs a number"))?);
    }
    Ok(values)
}
