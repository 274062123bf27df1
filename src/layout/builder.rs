//! A program that is being laid out. The other files of this module each add one part of it.

use crate::error::{Error, ErrorKind, Result};
use crate::isa::Isa;
use crate::litmus::Format;
use crate::program::Program;
use crate::text::{Source, Span};

/// Addresses fit a W register, because tests keep pointers in them, and are unlike the numbers
/// that tests compute with, because a final value is shown as a name if it is that name's address.
pub const CODE_BASE: u64 = 0x5c00_0000;
pub const DATA_BASE: u64 = 0x6e00_0000;

pub struct Builder {
    pub program: Program,
    pub isa: &'static Isa,
    /// The text being read: the test, or an outcome that was given apart from it.
    pub source: Source,
    /// Set once the condition is reached: a name that is new there is a mistake, and not a location.
    pub locations_fixed: bool,
    /// How many subjects the condition has named, with repeats.
    pub subjects_named: usize,
}

impl Builder {
    pub fn new(program: Program, source: Source) -> Self {
        Self { isa: program.isa, program, source, locations_fixed: false, subjects_named: 0 }
    }

    pub fn is_isla(&self) -> bool {
        self.program.format == Format::Isla
    }

    pub fn invalid(&self, span: Span, message: impl Into<String>) -> Error {
        self.source.error(ErrorKind::Invalid, span, message)
    }

    pub fn at(&self, span: Span, error: Error) -> Error {
        error.at(self.source.place(span))
    }

    pub fn require_thread(&self, thread: usize, span: Span) -> Result<()> {
        if thread >= self.program.threads.len() {
            return Err(self.invalid(span, format!("the test has no thread {thread}")));
        }
        Ok(())
    }
}
