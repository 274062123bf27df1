//! Bounds on inputs and on work. `docs/limits.md` lists them for users.

use crate::error::{Error, ErrorKind, Result};
use std::time::{Duration, Instant};

pub const FILE_BYTES: u64 = 32 << 20;
/// A test, or one file of a model. Their syntax trees are far larger than their text.
pub const SOURCE_BYTES: usize = 1 << 20;
/// The tests of one batch, and the lists that name them.
pub const INPUTS: usize = 1_000_000;
pub const LISTS: usize = 10_000;
/// Brackets, and chains of operators, in any input language.
pub const NESTING: usize = 1000;
pub const INCLUDE_DEPTH: usize = 64;
/// `include` statements in one file.
pub const INCLUDES: usize = 256;
pub const TUPLE_ITEMS: usize = 1000;
/// Nested expressions and calls while a model is compiled.
pub const CAT_DEPTH: usize = 2000;
pub const CAT_NODES: usize = 500_000;
pub const THREADS: usize = 1024;
pub const LOCATIONS: usize = 16_384;
pub const PAGE_TABLE_STATEMENTS: usize = 2048;
/// Pages of descriptors that a set-up makes.
pub const TABLES: usize = 4096;
pub const LABELS: usize = 4096;
/// Registers, locations and array elements that a condition names, with repeats.
pub const OBSERVED: usize = 70_000;
pub const ARRAY_BYTES: u64 = 1 << 23;
pub const CODE_BYTES: u64 = 1 << 26;
pub const EFFECTS: usize = 12_000;
/// Instructions executed by all the threads of one test.
pub const STEPS: usize = 100_000;
/// The same for a compiled program, most of whose instructions make no effect.
pub const PROGRAM_STEPS: usize = 2_000_000;
/// From the first section of a compiled program to its last, so that any branch can reach any code.
pub const IMAGE_BYTES: u64 = 96 << 20;
pub const ALIGNMENT: u64 = 1 << 20;
pub const PROGRAM_STACK_BYTES: u64 = 8 << 20;
pub const THREAD_LOCAL_BYTES: u64 = 2 << 20;
/// Blocks of the heap, and the size of one.
pub const BLOCKS: usize = 16_384;
pub const BLOCK_BYTES: u64 = 1 << 30;
pub const CALL_DEPTH: usize = 256;
/// The values that are tried for an address which is computed from an unknown value.
pub const COMPUTED_ADDRESSES: usize = 256;
/// Clauses given to Z3 for one query.
pub const CLAUSES: usize = 3_000_000;
pub const TERMS: usize = 7_000_000;
/// Pairs of effects in one order that a model chooses.
pub const ORDERED_PAIRS: usize = 2_000_000;
/// Bytes of relations that one evaluation of a model may hold.
pub const RELATION_BYTES: usize = 600 << 20;
pub const STATES: usize = 1_000_000;
/// The instruction instances of one thread of `iflat`, on all the paths that it is guessing at.
pub const INSTANCES: usize = 2000;
/// Bytes of states that one search of `iflat` may hold. A table that grows is briefly held twice.
pub const MACHINE_BYTES: usize = 700 << 20;
/// Tests worked on at once.
pub const JOBS: usize = 1024;
/// The stack of a thread that answers tests: enough for the deepest input within the limits above.
pub const STACK_BYTES: usize = 128 << 20;

pub fn too_large(what: &str, limit: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::TooLarge, format!("{what}: the limit is {limit}"))
}

pub fn exhausted(what: &str, limit: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Limit, format!("{what}: the limit is {limit}"))
}

/// The moment at which work on a test must stop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline {
    end: Option<Instant>,
}

impl Deadline {
    pub fn after(timeout: Option<Duration>) -> Self {
        Self { end: timeout.and_then(|timeout| Instant::now().checked_add(timeout)) }
    }

    pub fn remaining(self) -> Option<Duration> {
        self.end.map(|end| end.saturating_duration_since(Instant::now()))
    }

    pub fn earlier_by(self, reserve: Duration) -> Self {
        Self::after(self.remaining().map(|remaining| remaining.saturating_sub(reserve)))
    }

    pub fn check(self) -> Result<()> {
        match self.remaining() {
            Some(Duration::ZERO) => Err(Error::new(ErrorKind::Limit, "the time limit ran out")),
            _ => Ok(()),
        }
    }
}
