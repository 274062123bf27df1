//! A litmus test, read and ready to ask about.

use super::stack::with_stack;
use crate::bundled;
use crate::error::{Error, ErrorKind, Result};
use crate::layout;
use crate::program::Program;
use crate::text::{Saved, Source, suggestion};
use std::path::Path;
use std::sync::Arc;

/// A litmus test: a program, its initial state, and the outcome that it asks about.
#[derive(Clone)]
pub struct Test {
    pub(crate) program: Arc<Program>,
}

impl Test {
    /// Reads a test in herd's `.litmus` format or Isla's TOML.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(Saved::open(path.as_ref())?.source())
    }

    /// Reads a test from text, in either format. Errors call the text `file`.
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        Self::read(Source::new(file, text))
    }

    /// One of the tests that come with eyot, such as `MP`.
    pub fn bundled(name: &str) -> Result<Self> {
        let missing = || {
            Error::new(
                ErrorKind::Io,
                format!(
                    "`{name}` is neither a file nor a bundled test{}",
                    suggestion(name, bundled::LITMUS.iter().map(bundled::File::stem))
                ),
            )
        };
        Self::read(bundled::test(name).ok_or_else(missing)?.source())
    }

    pub(crate) fn read(source: Source) -> Result<Self> {
        with_stack(|| layout::read(source)).map(|program| Self { program: Arc::new(program) })
    }

    /// The same program with another outcome, such as `1:X0=1 /\ x=2`.
    pub fn with_outcome(&self, outcome: &str) -> Result<Self> {
        with_stack(|| layout::with_outcome(&self.program, outcome)).map(|program| Self { program: Arc::new(program) })
    }

    /// With another outcome, if one is given.
    pub(crate) fn asking(self, outcome: Option<&str>) -> Result<Self> {
        match outcome {
            Some(outcome) => self.with_outcome(outcome),
            None => Ok(self),
        }
    }

    /// The name in the test's header.
    pub fn name(&self) -> &str {
        &self.program.name
    }
}

impl std::fmt::Debug for Test {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Test").field(&self.name()).finish()
    }
}
