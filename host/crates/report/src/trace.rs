//! The trace: a CSV row for each tick.

use knotfeed_controller::{Observer, Sample};
use knotfeed_geometry::AxisSet;
use knotfeed_machine::Limits;
use knotfeed_toolpath::{Event, Outputs, Spindle};
use std::io::{self, Write};

const AFTER_AXES: &str = "line,speed,spindle,mist,flood,events,power\n";
const BUFFER_BYTES: usize = 1 << 16;
const PER_UNIT: u64 = 1_000_000_000_000;

pub struct Trace<W> {
    out: W,
    period_ps: u128,
    axes: AxisSet,
    buffer: Vec<u8>,
    /// The outputs seldom change, so their columns are kept as text.
    outputs: (Outputs, String),
    power: (f64, String),
}

impl<W: Write> Trace<W> {
    pub fn new(out: W, limits: &Limits) -> Self {
        let axes = limits.axes();
        let letters = String::from_iter(axes.small_letters().into_iter().flat_map(|it| [it, ',']));
        let buffer = format!("t,{letters}{AFTER_AXES}").into_bytes();
        let period_ps = (limits.period_s * PER_UNIT as f64).round() as u128;
        let outputs = (Outputs::default(), columns(Outputs::default()));
        Self { out, period_ps, axes, buffer, outputs, power: (0.0, ",0\n".into()) }
    }

    /// Must follow the last sample.
    pub fn flush(&mut self) -> io::Result<()> {
        self.out.write_all(&self.buffer)?;
        self.buffer.clear();
        self.out.flush()
    }
}

fn columns(Outputs { speed, spindle, mist, flood, .. }: Outputs) -> String {
    let spindle = match spindle {
        Spindle::Off => 0,
        Spindle::Clockwise => 1,
        Spindle::Counterclockwise => -1,
    };
    format!(",{speed},{spindle},{},{},", u8::from(mist), u8::from(flood))
}

fn push_decimal(row: &mut Vec<u8>, whole: u64, trillionths: u64) {
    let mut digits = itoa::Buffer::new();
    row.extend_from_slice(digits.format(whole + trillionths / PER_UNIT).as_bytes());
    // The added 1 keeps the leading zeros, and then makes way for the point.
    let point = row.len();
    row.extend_from_slice(digits.format(PER_UNIT + trillionths % PER_UNIT).as_bytes());
    row[point] = b'.';
    row.push(b',');
}

/// About twice as fast as `{:.12}`.
fn push_coordinate(row: &mut Vec<u8>, mm: f64) {
    let whole = mm.abs() as u64;
    let trillionths = ((mm.abs() - whole as f64) * PER_UNIT as f64 + 0.5) as u64;
    if mm < 0.0 && (whole, trillionths) != (0, 0) {
        row.push(b'-');
    }
    push_decimal(row, whole, trillionths);
}

impl<W: Write> Observer for Trace<W> {
    fn sample(&mut self, sample: &Sample, events: &[Event]) -> io::Result<()> {
        let row = &mut self.buffer;
        let time_ps = u128::from(sample.tick) * self.period_ps;
        let whole_s = time_ps / u128::from(PER_UNIT);
        push_decimal(row, whole_s as u64, (time_ps - whole_s * u128::from(PER_UNIT)) as u64);
        self.axes.for_each(|axis| push_coordinate(row, sample.position[axis]));
        row.extend_from_slice(itoa::Buffer::new().format(sample.line).as_bytes());
        if self.outputs.0 != sample.outputs {
            self.outputs = (sample.outputs, columns(sample.outputs));
        }
        row.extend_from_slice(self.outputs.1.as_bytes());
        for (index, event) in events.iter().enumerate() {
            write!(row, "{}{event}", if index == 0 { "" } else { " " })?;
        }
        if self.power.0 != sample.power {
            self.power = (sample.power, format!(",{}\n", sample.power));
        }
        row.extend_from_slice(self.power.1.as_bytes());
        if row.len() >= BUFFER_BYTES { self.flush() } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use knotfeed_geometry::AxisVector;
    use rand::{Rng, SeedableRng};

    #[test]
    fn a_row_holds_time_position_line_outputs_and_events() {
        let mut trace = Trace::new(Vec::new(), &Limits { period_s: 1e-4, ..Limits::NONE });
        let outputs = Outputs {
            speed: 800.0,
            spindle: Spindle::Counterclockwise,
            flood: true,
            ..Outputs::default()
        };
        let position = AxisVector::from_xyz(-0.05, 9.999_999_999_999_8, -1e-13);
        let sample = Sample { tick: 10_001, position, line: 7, outputs, power: 0.25, distance: 0 };
        trace.sample(&sample, &[Event::Speed(800.0), Event::Flood]).unwrap();
        trace.flush().unwrap();
        assert_eq!(
            String::from_utf8(trace.out).unwrap(),
            "t,x,y,z,line,speed,spindle,mist,flood,events,power\n\
             1.000100000000,-0.050000000000,10.000000000000,0.000000000000,7,800,-1,0,1,S800 M8,0.25\n"
        );
    }

    #[test]
    fn only_the_rotary_axes_of_the_machine_have_columns() {
        let mm_per_unit = AxisVector::from([1.0, 1.0, 1.0, 0.0, 0.5, 0.0]);
        let mut trace = Trace::new(Vec::new(), &Limits { mm_per_unit, ..Limits::NONE });
        let position = AxisVector::from([0.0, 0.0, 0.0, 1.0, -400_000.5, 3.0]);
        trace.sample(&Sample { position, ..Sample::default() }, &[]).unwrap();
        trace.flush().unwrap();
        let text = String::from_utf8(trace.out).unwrap();
        assert!(text.starts_with("t,x,y,z,b,line,"), "{text}");
        assert!(text.ends_with("0.000000000000,-400000.500000000000,0,0,0,0,0,,0\n"), "{text}");
    }

    #[test]
    fn coordinates_are_rounded_to_the_last_decimal() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..10_000 {
            let mm = random.random_range(-1.0..1.0) * 10_f64.powi(random.random_range(-9..5));
            let mut text = Vec::new();
            push_coordinate(&mut text, mm);
            let digits = |text: &str| text.replace(['.', ','], "").parse::<i64>().unwrap();
            let ours = digits(std::str::from_utf8(&text).unwrap());
            // Only a value within rounding of a tie may go the other way.
            let tie = format!("{mm:.15}");
            let slack = i64::from(tie.ends_with("500"));
            assert!((ours - digits(&format!("{mm:.12}"))).abs() <= slack, "{mm}");
        }
    }
}
