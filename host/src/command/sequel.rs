//! Keeps what the earlier parts of a run wrote, when `--resume` names the same files.

use super::output::shown;
use super::tell;
use anyhow::Context;
use knotfeed_controller::{Observer, Sample};
use knotfeed_geometry::{AxisSet, AxisVector};
use knotfeed_machine::Limits;
use knotfeed_report::Trace;
use knotfeed_toolpath::Event;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

/// Far longer than a row with all the events that a tick can have.
const TAIL_BYTES: u64 = 1 << 20;
/// The rounding of a row's twelve decimals, and some.
const SAME_PLACE: f64 = 1e-9;

/// A trace whose rows may follow those of an earlier part.
pub struct TraceFile {
    trace: Trace<Skipping>,
    first_tick: u64,
}

/// Leaves out the first bytes: a header that the file has already.
struct Skipping {
    file: File,
    bytes: usize,
}

impl Write for Skipping {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        let skipped = self.bytes.min(buffer.len());
        self.bytes -= skipped;
        if skipped > 0 { Ok(skipped) } else { self.file.write(buffer) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl TraceFile {
    /// For an empty file.
    pub fn new(file: File, limits: &Limits) -> Self {
        Self { trace: Trace::new(Skipping { file, bytes: 0 }, limits), first_tick: 0 }
    }

    /// Goes on after the last row, with the machine at `position`. A file that is no trace with
    /// these columns is set aside.
    pub fn resume(
        mut file: File,
        path: &Path,
        limits: &Limits,
        position: AxisVector,
    ) -> anyhow::Result<Self> {
        let (mut header, period_s, axes) = (Vec::new(), limits.period_s, limits.axes());
        Trace::new(&mut header, limits).flush()?;
        let Some(last) = holds_data(&file).then(|| LastRow::of(path, &header, axes)).flatten()
        else {
            return Ok(Self::new(set_aside(file, path)?, limits));
        };
        // A host that was killed saw no more ticks. As for any that were missed, t leaves a gap.
        let unseen_s = file.metadata()?.modified()?.elapsed().unwrap_or_default().as_secs_f64();
        let gap_ticks =
            match axes.into_iter().all(|axis| (last.position - position)[axis].abs() <= SAME_PLACE)
            {
                true => 0,
                false => (unseen_s / period_s) as u64 + 1,
            };
        let first_tick = (last.time_s / period_s).round() as u64 + 1 + gap_ticks;
        // What follows the last line end is half a row, from a disk that was full.
        file.set_len(last.end)?;
        file.seek(SeekFrom::End(0))?;
        let from_s = first_tick as f64 * period_s;
        tell(format_args!("note: adding to {}, from t = {from_s:.3} s", shown(path)));
        let trace = Trace::new(Skipping { file, bytes: header.len() }, limits);
        Ok(Self { trace, first_tick })
    }

    /// Must follow the last sample.
    pub fn flush(&mut self) -> io::Result<()> {
        self.trace.flush()
    }
}

impl Observer for TraceFile {
    fn sample(&mut self, sample: &Sample, events: &[Event]) -> io::Result<()> {
        self.trace.sample(&Sample { tick: self.first_tick + sample.tick, ..*sample }, events)
    }
}

struct LastRow {
    time_s: f64,
    position: AxisVector,
    /// The bytes up to and with its line end.
    end: u64,
}

impl LastRow {
    fn of(path: &Path, header: &[u8], axes: AxisSet) -> Option<Self> {
        let file = File::open(path).ok()?;
        let read = |at: u64, count: usize| {
            let mut bytes = vec![0; count];
            file.read_exact_at(&mut bytes, at).ok().map(|()| bytes)
        };
        read(0, header.len()).filter(|first| first == header)?;
        let length = file.metadata().ok()?.len();
        let from = length.saturating_sub(TAIL_BYTES);
        let tail = read(from, (length - from) as usize)?;
        let mut ends = memchr::memrchr_iter(b'\n', &tail);
        let (end, before) = (ends.next()?, ends.next()?);
        let mut cells = str::from_utf8(&tail[before + 1..end]).ok()?.split(',');
        let mut number = || cells.next()?.parse().ok().filter(|it: &f64| it.abs() < 1e10);
        let (time_s, mut position) = (number()?, AxisVector::ZERO);
        for axis in axes {
            position[axis] = number()?;
        }
        Some(Self { time_s, position, end: from + end as u64 + 1 })
    }
}

fn holds_data(file: &File) -> bool {
    file.metadata().is_ok_and(|it| it.is_file() && it.len() > 0)
}

/// Gives an empty file at `path`. What `NAME.EXT` held becomes the first free `NAME.partN.EXT`.
pub fn set_aside(file: File, path: &Path) -> anyhow::Result<File> {
    if !holds_data(&file) {
        return Ok(file);
    }
    let numbered = |number: u32| -> PathBuf {
        let mut ending = std::ffi::OsString::from(format!("part{number}"));
        ending.extend(path.extension().into_iter().flat_map(|old| [".".as_ref(), old]));
        path.with_extension(ending)
    };
    let free = (1..).map(numbered).find(|name| fs::symlink_metadata(name).is_err());
    let kept = free.expect("no folder holds every number");
    let (name, kept_name) = (shown(path), shown(&kept));
    fs::rename(path, &kept).with_context(|| format!("cannot keep {name} as {kept_name}"))?;
    tell(format_args!("note: the earlier {name} is kept as {kept_name}"));
    File::create_new(path).with_context(|| format!("cannot write {name}"))
}
