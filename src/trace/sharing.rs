//! What a trace of a compiled program says about its threads and its memory.

use super::extent::Extent;
use crate::logic::{Bit, Word};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;

/// How much of what is done to a cell the model gets to see. Each includes the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sharing {
    /// A read returns the last write on its path, and neither makes an effect.
    Private,
    /// The same, but they make effects, since they order or carry a dependency.
    Shown,
    /// A read may also return a write of another thread that runs at the same time.
    Contended,
    /// A read may return any write. So it is for code, and for every cell of a litmus test.
    #[default]
    Loose,
}

/// A stretch of a thread between two of the threads that it starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Moment {
    pub thread: usize,
    /// How many threads it has started.
    pub started: u32,
}

/// Where each thread is started.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Lineage {
    /// By the new thread's number, which is greater than its parent's.
    pub starts: BTreeMap<usize, Moment>,
}

impl Lineage {
    /// Whether all that happens at `moment` is over before `thread` begins.
    pub fn precedes(&self, moment: Moment, mut thread: usize) -> bool {
        while let Some(start) = self.starts.get(&thread) {
            if start.thread == moment.thread {
                return moment.started <= start.started;
            }
            thread = start.thread;
        }
        false
    }

    pub fn are_concurrent(&self, a: Moment, b: Moment) -> bool {
        a.thread != b.thread && !self.precedes(a, b.thread) && !self.precedes(b, a.thread)
    }
}

/// An access, whether or not it made an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Touch {
    pub extent: Extent,
    pub moment: Moment,
    pub writes: bool,
    /// What its cells must be at least, whoever else touches them.
    pub needs: Sharing,
}

/// What a read can see of its own thread, and of those that started it.
#[derive(Clone, Debug)]
pub struct OwnWrite {
    /// The number of the last write to its cell on its path.
    pub effect: Word,
    /// Whether the read was given that write's value, since no other could be had.
    pub is_forwarded: bool,
}

/// A read of memory that nothing has written.
#[derive(Clone, Copy, Debug)]
pub struct BlindRead {
    pub guard: Bit,
    /// The aligned eight bytes that it is in.
    pub granule: u64,
}

/// An access or a branch whose address has too many values to list, and is none of those that were tried.
#[derive(Clone, Debug)]
pub struct Unlisted {
    pub guard: Bit,
    pub pc: u64,
    pub address: Word,
}

#[derive(Clone, Default)]
pub struct Usage {
    pub lineage: Lineage,
    pub touches: IndexSet<Touch, FxBuildHasher>,
    /// By the number of the read. One that is absent may return any write.
    pub own_writes: FxHashMap<usize, OwnWrite>,
    /// Each block of the heap, and the condition for it to be allocated.
    pub blocks: Vec<(Extent, Bit)>,
    /// The first value of each granule that is taken to be unknown, and not junk.
    pub unknowns: BTreeMap<u64, Word>,
    pub blind_reads: Vec<BlindRead>,
    pub unlisted: Vec<Unlisted>,
}
