//! A program that is being laid out. The other files of this module each add one part of it.

use crate::caveat::Caveat;
use crate::error::{Error, ErrorKind, Result};
use crate::isa::Isa;
use crate::litmus::Format;
use crate::program::Program;
use crate::text::{Source, Span};
use crate::translation::PAGE;
use rustc_hash::FxHashMap;

/// Addresses fit a W register, because tests keep pointers in them, and are unlike the numbers
/// that tests compute with, because a final value is shown as a name if it is that name's address.
const CODE_BASE: u64 = 0x5c00_0000;
const DATA_BASE: u64 = 0x6e00_0000;

/// Where a test's code and locations begin.
#[derive(Clone, Copy)]
pub struct Placement {
    pub(super) code: u64,
    pub(super) data: u64,
    /// Whether each location starts at another place in its page.
    is_skewed: bool,
}

impl Placement {
    /// Witnesses hold these addresses.
    pub const USUAL: Self = Self { code: CODE_BASE, data: DATA_BASE, is_skewed: false };

    /// Addresses that share few bits with the usual ones, to show whether a test depends on those.
    pub fn elsewhere(moves_code: bool) -> Self {
        Self { code: if moves_code { 0x61a5_3000 } else { CODE_BASE }, data: 0x71c9_5000, is_skewed: true }
    }

    /// How far into its free pages the location with this number lies.
    pub(super) fn skew(self, number: usize) -> u64 {
        if self.is_skewed { PAGE + 64 * (63 - 5 * number as u64 % 63) } else { 0 }
    }
}

/// With real tables, each thread has a page from here, as in Isla.
pub const THREAD_BASE: u64 = 0x40_0000;

/// The entries that a mapping made, at stage 1 and at stage 2, from level 0 down.
#[derive(Clone, Default)]
pub struct NamedWalk {
    pub entries: [Vec<u64>; 2],
}

pub struct Builder {
    pub placement: Placement,
    pub program: Program,
    pub isa: &'static Isa,
    /// The text being read: the test, or an outcome that was given apart from it.
    pub source: Source,
    /// Set once the condition is reached: a name that is new there is a mistake, and not a location.
    pub locations_fixed: bool,
    /// How many subjects the condition has named, with repeats.
    pub subjects_named: usize,
    /// The mappings that a `page_table_setup` names with `as`.
    pub walks: FxHashMap<String, NamedWalk>,
}

impl Builder {
    pub fn new(program: Program, source: Source) -> Self {
        Self {
            placement: Placement::USUAL,
            isa: program.isa,
            program,
            source,
            locations_fixed: false,
            subjects_named: 0,
            walks: FxHashMap::default(),
        }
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

    /// Gives every answer a caveat. One of each name is enough.
    pub fn note(&mut self, name: &str, message: String, span: Span) {
        if self.program.caveats.iter().all(|known| known.name != name) {
            self.program.caveats.push(Caveat::new(name, message, Some(self.source.place(span))));
        }
    }

    pub fn require_thread(&self, thread: usize, span: Span) -> Result<()> {
        if thread >= self.program.threads.len() {
            return Err(self.invalid(span, format!("the test has no thread {thread}")));
        }
        Ok(())
    }
}
