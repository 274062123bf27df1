//! Printing, writing files, and the exit status.

use super::terminal;
use crate::{Error, ErrorKind};
use anyhow::Context;
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;

/// The highest applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Answered = 0,
    Found = 1,
    BadInput = 2,
    Unknown = 3,
}

impl From<&Error> for Status {
    fn from(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Limit => Self::Unknown,
            ErrorKind::Rejected => Self::Found,
            _ => Self::BadInput,
        }
    }
}

/// What one input adds to the output.
#[derive(Default)]
pub struct Report {
    pub stdout: String,
    pub stderr: String,
    pub status: Status,
}

impl Report {
    /// Prints the report, and breaks once nobody is reading.
    pub fn print(&self, status: &mut Status) -> ControlFlow<()> {
        *status = self.status.max(*status);
        let printed = terminal::without_bar(|| {
            let printed = std::io::stdout().lock().write_all(self.stdout.as_bytes());
            let _ = std::io::stderr().write_all(self.stderr.as_bytes());
            printed
        });
        match printed {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => {
                if error.kind() != std::io::ErrorKind::BrokenPipe {
                    *status = fail(&anyhow::Error::new(error).context("cannot write the output")).max(*status);
                }
                ControlFlow::Break(())
            }
        }
    }
}

pub fn print(stdout: String) -> Status {
    let mut status = Status::Answered;
    let _ = Report { stdout, ..Report::default() }.print(&mut status);
    status
}

/// The line that reports an error about the input `name`.
pub fn complaint(name: &str, error: &Error) -> String {
    let names_input = error.place().map_or(error.message().contains(name), |place| place.file == name);
    let label = terminal::STDERR_COLOURS.paint("error");
    if names_input { format!("{label}: {error}\n") } else { format!("{label}: {name}: {error}\n") }
}

pub fn fail(error: &anyhow::Error) -> Status {
    let line = format!("{}: {error:#}\n", terminal::STDERR_COLOURS.paint("error"));
    let _ = terminal::without_bar(|| std::io::stderr().write_all(line.as_bytes()));
    error.downcast_ref::<Error>().map_or(Status::BadInput, Status::from)
}

/// Writes a file whole or not at all.
pub fn write_file(path: &Path, text: &str) -> anyhow::Result<()> {
    let write = || -> std::io::Result<()> {
        // A device or a pipe cannot be replaced.
        if path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir()) {
            return std::fs::write(path, text);
        }
        // A link stays a link.
        let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
        std::fs::create_dir_all(folder)?;
        // Shards on other machines may share the folder.
        let draft = folder.join(format!(".eyot-{:x}.tmp", RandomState::new().hash_one(path)));
        std::fs::write(&draft, text)
            .and_then(|()| std::fs::rename(&draft, path))
            .inspect_err(|_| drop(std::fs::remove_file(&draft)))
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Hands out distinct, harmless file names.
#[derive(Default)]
pub struct FileNames(rustc_hash::FxHashSet<String>);

impl FileNames {
    pub fn claim(&mut self, name: &str, extension: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() || "+-_.=".contains(c) { c } else { '_' };
        let stem: String = name.trim_start_matches('.').chars().take(200).map(plain).collect();
        let mut candidates = (1..).map(|n| {
            if n == 1 && !stem.is_empty() { format!("{stem}.{extension}") } else { format!("{stem}-{n}.{extension}") }
        });
        candidates.find(|candidate| self.0.insert(candidate.to_lowercase())).unwrap_or_default()
    }
}
