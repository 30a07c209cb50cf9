//! The files that take the points of probing moves.

use super::fault::ProbeFault;
use knotfeed_geometry::{AxisSet, AxisVector, units_with};
use knotfeed_machine::Machine;
use knotfeed_toolpath::{Message, Question, is_plain_name};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A program's file has a number for each of XYZABCUVW, as LinuxCNC's has.
const PROGRAM_COLUMNS: usize = 9;

/// What `(PROBEOPEN name)` and `(PROBECLOSE)` have asked for so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct LogName {
    name: Option<String>,
    /// Tells one opening from the next of the same name.
    changes: u64,
}

impl LogName {
    pub(crate) fn heed(&mut self, message: Message) {
        self.name = match message {
            Message::OpenProbeLog(name) => Some(name),
            Message::CloseProbeLog => None,
            Message::Text(_) => return,
        };
        self.changes += 1;
    }
}

pub(crate) struct ProbeLog {
    axes: AxisSet,
    /// The operator's.
    table: Option<File>,
    folder: Option<PathBuf>,
    opened: LogName,
    of_program: Option<File>,
}

fn unlogged(what: impl std::fmt::Display) -> impl Fn(io::Error) -> ProbeFault {
    move |error| ProbeFault::Unlogged(format!("{what}: {error}"))
}

/// `NAME.EXT`, or else the first free `NAME.N.EXT`. A link counts as taken, and is not followed.
fn create_beside_others(folder: &Path, name: &str) -> io::Result<(File, PathBuf)> {
    if !is_plain_name(name) {
        return Err(io::Error::other("that is no plain name of a file"));
    }
    fs::create_dir_all(folder)?;
    let (stem, ending) = name.split_at(name.rfind('.').unwrap_or(name.len()));
    let (mut path, mut number) = (folder.join(name), 1_u64);
    loop {
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            made => return Ok((made?, path)),
        }
        path = folder.join(format!("{stem}.{number}{ending}"));
    }
}

impl ProbeLog {
    pub(crate) fn new(machine: &Machine) -> Self {
        let folder = machine.probe.log_folder().map(PathBuf::from);
        Self {
            axes: machine.limits.axes(),
            table: None,
            folder,
            opened: LogName::default(),
            of_program: None,
        }
    }

    /// Rows are added to those that the file has.
    pub(crate) fn keep_table(&mut self, mut file: File) -> io::Result<()> {
        // A pipe has no end to go to.
        if file.seek(SeekFrom::End(0)).unwrap_or(0) == 0 {
            let letters = self.axes.small_letters();
            let names = |prefix| Vec::from_iter(letters.iter().map(|it| format!("{prefix}{it}")));
            file.write_all(
                format!("{},{},line\n", names("").join(","), names("work_").join(",")).as_bytes(),
            )?;
        }
        self.table = Some(file);
        Ok(())
    }

    /// Before each probing move, so that a file is made only for points. Returns what to say of it.
    pub(crate) fn open(&mut self, wanted: &LogName) -> Result<Option<String>, ProbeFault> {
        if self.opened == *wanted {
            return Ok(None);
        }
        self.of_program = None;
        let made = self.folder.as_ref().zip(wanted.name.as_ref()).map(|(folder, name)| {
            create_beside_others(folder, name).map_err(unlogged(folder.join(name).display()))
        });
        let (file, path) = made.transpose()?.unzip();
        (self.opened, self.of_program) = (wanted.clone(), file);
        Ok(path.map(|path| format!("the points go to {}", path.display())))
    }

    /// Both places are in millimetres and degrees.
    pub(crate) fn record(
        &mut self,
        line: u32,
        question: Question,
        machine: AxisVector,
        work: AxisVector,
    ) -> Result<(), ProbeFault> {
        let Question::Probe(probe) = question else { return Ok(()) };
        // Adding zero turns -0 into 0.
        let number = |it: f64| format!("{:.6}", (it * 1e6).round() / 1e6 + 0.0);
        if let Some(file) = &mut self.table {
            let [machine, work] = [machine, work]
                .map(|it| Vec::from_iter(self.axes.map(|axis| number(it[axis]))).join(","));
            let row = format!("{machine},{work},{line}\n");
            file.write_all(row.as_bytes()).map_err(unlogged("the probe log"))?;
        }
        if let Some(file) = &mut self.of_program {
            let work = work / units_with(probe.mm_per_unit);
            let column = |k| number(if self.axes.contains(k) { work[k] } else { 0.0 });
            let row = std::array::from_fn::<_, PROGRAM_COLUMNS, _>(column).join(" ") + "\n";
            file.write_all(row.as_bytes()).map_err(unlogged("the file of PROBEOPEN"))?;
        }
        Ok(())
    }
}
