//! Printing, and the exit status.

use super::terminal;
use crate::error::{Error, ErrorKind};
use std::io::Write;
use std::ops::ControlFlow;

/// How a command ends.
pub type Outcome = anyhow::Result<Status>;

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
    /// The report of an error about the input `name`.
    pub fn failure(name: &str, error: &Error) -> Self {
        let names_input = error.place().map_or(error.message().contains(name), |place| place.file == name);
        let label = terminal::STDERR_COLOURS.paint("error");
        let stderr = if names_input { format!("{label}: {error}\n") } else { format!("{label}: {name}: {error}\n") };
        Self { stdout: String::new(), stderr, status: error.into() }
    }

    /// Prints a command's last report.
    pub fn finish(&self) -> Status {
        let mut status = Status::Answered;
        let _ = self.print(&mut status);
        status
    }

    /// Prints the report, and breaks once nobody is reading.
    pub fn print(&self, status: &mut Status) -> ControlFlow<()> {
        *status = self.status.max(*status);
        let printed = terminal::without_bar(|| {
            let mut stdout = std::io::stdout().lock();
            let printed = stdout.write_all(self.stdout.as_bytes()).and_then(|()| stdout.flush());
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
    Report { stdout, ..Report::default() }.finish()
}

pub fn fail(error: &anyhow::Error) -> Status {
    let line = format!("{}: {error:#}\n", terminal::STDERR_COLOURS.paint("error"));
    let _ = terminal::without_bar(|| std::io::stderr().write_all(line.as_bytes()));
    error.downcast_ref::<Error>().map_or(Status::BadInput, Status::from)
}
