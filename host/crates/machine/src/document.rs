//! A machine file as it was written, so that a message can point into it.

use super::file;
use super::machine::Machine;
use super::value::Flaw;
use knotfeed_text::{Diagnostic, Severity};

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

const MAX_FILE_BYTES: usize = 1 << 20;

pub struct Document {
    pub machine: Machine,
    name: String,
    text: String,
    /// The bytes of each key and table, by its dotted name.
    keys: BTreeMap<String, Range<usize>>,
}

impl Document {
    pub fn load(path: &Path) -> Result<Self, MachineError> {
        let mut document = Self::read(&path.to_string_lossy(), std::fs::File::open(path))?;
        for folder in &mut document.machine.program.subroutine_folders {
            *folder = path.parent().unwrap_or(path).join(&*folder);
        }
        // The same machine must find the same state, wherever the command is given.
        if let (Some(folder), Some(beside)) = (&mut document.machine.state_folder, path.parent()) {
            *folder = beside.join(&*folder);
        }
        path.parent().inspect(|beside| document.machine.probe.place_beside(beside));
        Ok(document)
    }

    pub(super) fn read(name: &str, input: io::Result<impl io::Read>) -> Result<Self, MachineError> {
        let name = knotfeed_text::printable(name);
        let text = input
            .and_then(read_text)
            .map_err(|cause| MachineError::Unreadable { file: name.clone(), cause })?;
        let machine = file::parse(&text).map_err(|Flaw { mark, message }| {
            let (found, line) = quote(Severity::Error, &name, &text, mark, &message);
            MachineError::Invalid(Box::new(found.with_help(file::advice(line))))
        })?;
        Ok(Self { machine, keys: file::keys(&text), name, text })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn sets(&self, key: &str) -> bool {
        self.keys.contains_key(key)
    }

    /// Points at the key, or else at the nearest table that would hold it.
    pub(super) fn warning(&self, key: &str, message: &str, help: &str) -> Diagnostic {
        let outwards = std::iter::successors(Some(key), |key| Some(key.rsplit_once('.')?.0));
        let found = match outwards.filter_map(|key| self.keys.get(key)).next() {
            Some(mark) => quote(Severity::Warning, &self.name, &self.text, mark.clone(), message).0,
            None => Diagnostic::new(Severity::Warning, &self.name, 1, message),
        };
        found.with_help(Some(help))
    }
}

/// The built-in machine: a mid-sized mill with no travel limits.
impl Default for Document {
    fn default() -> Self {
        Self::read("built-in machine", Ok(include_str!("built-in.toml").as_bytes()))
            .expect("the built-in machine is valid")
    }
}

/// The text of a small file, in whatever way an editor has saved it.
pub(super) fn read_text(input: impl io::Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    let keep = |piece: &[u8]| {
        if bytes.len() + piece.len() > MAX_FILE_BYTES {
            return Err(io::Error::other("it is longer than the limit of 1 MiB"));
        }
        bytes.write_all(piece)
    };
    knotfeed_text::normalise(input, keep)?;
    Ok(knotfeed_text::decode(&bytes).into_owned())
}

/// A message about some bytes of the text, and the line in which they start.
pub(super) fn quote<'a>(
    severity: Severity,
    name: &str,
    text: &'a str,
    mark: Range<usize>,
    message: &str,
) -> (Diagnostic, &'a str) {
    let before = &text.as_bytes()[..mark.start.min(text.len())];
    let start = memchr::memrchr(b'\n', before).map_or(0, |end| end + 1);
    let number = 1 + memchr::memchr_iter(b'\n', before).count() as u32;
    let line = text[start..].lines().next().unwrap_or_default();
    let found = Diagnostic::new(severity, name, number, message);
    (found.with_quote(line.as_bytes(), mark.start - start..mark.end - start), line)
}

#[derive(Debug, thiserror::Error)]
pub enum MachineError {
    #[error("{file}: cannot read the machine file: {cause}")]
    Unreadable { file: String, cause: io::Error },
    #[error(transparent)]
    Invalid(Box<Diagnostic>),
}

impl Machine {
    pub fn load(path: impl AsRef<Path>) -> Result<Self, MachineError> {
        Ok(Document::load(path.as_ref())?.machine)
    }

    pub fn from_toml(text: &str) -> Result<Self, MachineError> {
        Ok(Document::read("machine file", Ok(text.as_bytes()))?.machine)
    }
}

/// The built-in machine.
impl Default for Machine {
    fn default() -> Self {
        Document::default().machine
    }
}
