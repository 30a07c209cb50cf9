//! The folder that holds the kept state, and the way that a change gets onto the disk.

use super::document::{quote, read_text};
use super::kept_state::KeptState;
use super::state_file::{self, Text};
use super::value::Flaw;
use knotfeed_text::{Diagnostic, Severity};
use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

const STATE: &str = "state.toml";
/// The state from which the last program that changes it began.
const RUN_START: &str = "run-start.toml";
const LOCK: &str = "lock";
/// The next text of a file, until all of it is on the disk.
const DRAFT: &str = "draft";

#[derive(Debug)]
pub struct StateFolder {
    path: PathBuf,
    /// Only a writer has one. The system lets go of it when the process ends, in whatever way.
    lock: Option<Mutex<File>>,
}

#[derive(Debug, thiserror::Error)]
pub enum StateError {
    #[error("{path}: cannot {action}: {cause}")]
    Io { path: String, action: &'static str, cause: io::Error },
    #[error(
        "{folder}: another knotfeed is using this state folder; end it, or name another folder"
    )]
    InUse { folder: String },
    #[error(transparent)]
    Invalid(Box<Diagnostic>),
}

fn shown(path: &Path) -> String {
    knotfeed_text::printable(&path.to_string_lossy())
}

fn failed(path: &Path, action: &'static str) -> impl Fn(io::Error) -> StateError + use<> {
    let path = shown(path);
    move |cause| StateError::Io { path: path.clone(), action, cause }
}

impl StateFolder {
    /// Makes the folder if there is none, and keeps other writers out until it is dropped.
    pub fn open(path: &Path) -> Result<Self, StateError> {
        let failed = failed(path, "use the state folder");
        create_folder(path).map_err(&failed)?;
        let lock = create_file(&path.join(LOCK)).map_err(&failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), lock: Some(Mutex::new(lock)) }),
            Err(TryLockError::WouldBlock) => Err(StateError::InUse { folder: shown(path) }),
            Err(TryLockError::Error(cause)) => Err(failed(cause)),
        }
    }

    /// Touches nothing, and may be read beside a writer. It refuses to store.
    pub fn read_only(path: &Path) -> Self {
        Self { path: path.into(), lock: None }
    }

    /// `knotfeed` in `XDG_STATE_HOME`, or else in `~/.local/state`.
    pub fn default_path() -> Option<PathBuf> {
        let named = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from);
        let in_home = || Some(std::env::home_dir()?.join(".local/state"));
        // The XDG specification has a relative path ignored.
        Some(named.filter(|path| path.is_absolute()).or_else(in_home)?.join("knotfeed"))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where nothing has been stored yet, nothing is set.
    pub fn load(&self) -> Result<KeptState, StateError> {
        Ok(self.read(STATE)?.unwrap_or_default())
    }

    /// Returns when the change is on the disk. Whatever happens, the file is whole: old or new.
    pub fn store(&self, kept: &KeptState) -> Result<(), StateError> {
        self.write(STATE, kept)
    }

    /// What `store_run_start` was given last. With it, a later host can plan the same path again.
    pub fn load_run_start(&self) -> Result<Option<KeptState>, StateError> {
        self.read(RUN_START)
    }

    pub fn store_run_start(&self, kept: &KeptState) -> Result<(), StateError> {
        self.write(RUN_START, kept)
    }

    /// Those that no other output may overwrite.
    pub fn files(&self) -> [PathBuf; 2] {
        [STATE, RUN_START].map(|name| self.path.join(name))
    }

    fn read(&self, name: &str) -> Result<Option<KeptState>, StateError> {
        let path = self.path.join(name);
        match File::open(&path).and_then(read_text) {
            // A link that leads nowhere is a file that has been lost.
            Err(cause) if cause.kind() == ErrorKind::NotFound && !path.is_symlink() => Ok(None),
            Err(cause) => Err(failed(&path, "read the state file")(cause)),
            Ok(text) => parse(&path, &text).map(Some),
        }
    }

    fn write(&self, name: &str, kept: &KeptState) -> Result<(), StateError> {
        let path = self.path.join(name);
        let failed = failed(&path, "store the state");
        let refused = |why: String| failed(io::Error::other(why));
        let lock = self.lock.as_ref().ok_or_else(|| refused("it is open only to read".into()))?;
        let _one_thread = lock.lock().unwrap_or_else(PoisonError::into_inner);
        // Nothing is written that the next start would refuse.
        let text = read_text(Text(kept).to_string().as_bytes()).map_err(&failed)?;
        state_file::parse(&text).map_err(|flaw| refused(flaw.message))?;
        let draft = self.path.join(DRAFT);
        let replaced = create_file(&draft).and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &path)?;
            File::open(&self.path)?.sync_all()
        });
        replaced.map_err(|cause| {
            // A draft that stays is overwritten by the next.
            let _ = fs::remove_file(&draft);
            failed(cause)
        })
    }
}

fn parse(path: &Path, text: &str) -> Result<KeptState, StateError> {
    state_file::parse(text).map_err(|Flaw { mark, message }| {
        let help = "mend the file, or move it away to start from the machine file alone";
        let found = quote(Severity::Error, &shown(path), text, mark, &message).0;
        StateError::Invalid(Box::new(found.with_help(Some(help))))
    })
}

fn create_file(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(true).mode(0o600).open(path)
}

/// A new folder outlasts a loss of power only once the one above it is on the disk.
fn create_folder(path: &Path) -> io::Result<()> {
    let path = std::path::absolute(path)?;
    let new = path.ancestors().take_while(|folder| !folder.exists()).count();
    DirBuilder::new().recursive(true).mode(0o700).create(&path)?;
    path.ancestors().skip(1).take(new).try_for_each(|above| File::open(above)?.sync_all())
}
