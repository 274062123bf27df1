//! Printing, and the exit status.

use super::{diagnostic, terminal};
use crate::caveat::Caveat;
use crate::error::{Error, ErrorKind, Place};
use crate::query::Verdict;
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
        let names_input = match error.place() {
            Some(place) => place.file == name,
            None => error.message().contains(name),
        };
        let message = if names_input { error.headline() } else { format!("{name}: {}", error.headline()) };
        Self { stdout: String::new(), stderr: for_stderr(&message, error.place()), status: error.into() }
    }

    /// Fails, as `--strict` does, if an answer about the input `name` is qualified.
    pub fn hold_strictly(&mut self, name: &str, verdict: Verdict, is_bounded: bool, caveats: &[Caveat]) {
        let reason = match caveats.first() {
            Some(caveat) => format!("the answer has the caveat {}", caveat.name),
            None if is_bounded && verdict != Verdict::Allowed => {
                format!("the outcome is {verdict} only within the loop bound")
            }
            None => return,
        };
        self.status = Status::Found;
        self.stderr += &format!("{name}: --strict: {reason}\n");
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
    let mut messages = Vec::new();
    for link in error.chain() {
        messages.push(link.downcast_ref::<Error>().map_or_else(|| link.to_string(), Error::headline));
    }
    let cause = error.downcast_ref::<Error>();
    let text = for_stderr(&messages.join(": "), cause.and_then(Error::place));
    let _ = terminal::without_bar(|| std::io::stderr().write_all(text.as_bytes()));
    cause.map_or(Status::BadInput, Status::from)
}

fn for_stderr(message: &str, place: Option<&Place>) -> String {
    diagnostic::render(message, place, *terminal::STDERR_COLOURS, terminal::stderr_width())
}
