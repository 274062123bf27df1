//! What the interpreter asks of whoever runs it.

use crate::logic::{Bit, Logic, Word};
use crate::program::Pool;
use crate::trace::{Extent, Moment};

/// Something that a compiled program is given from outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Request {
    /// The number of the thread that is started at this moment.
    Thread { start: Moment },
    /// The address of a block, for a thread that has had `earlier` blocks at most.
    Block { thread: usize, earlier: u32, pool: Pool, bytes: u64, alignment: u64 },
    /// Any value.
    Value { bits: u64 },
    /// What these aligned eight bytes of fresh memory hold. With no answer, they hold junk.
    Unwritten { granule: u64 },
}

/// Answers what an instruction cannot know by itself. Writes and signals need no answer: a host
/// finds them in the trace.
pub trait Host {
    /// A step of `thread` begins. A spontaneous update has no thread.
    fn begin(&mut self, thread: Option<usize>);

    /// The value that a read of one cell returns.
    fn read(&mut self, logic: &mut Logic, cell: Extent) -> Word;

    /// The INTID of an interrupt that arrives.
    fn receive(&mut self, logic: &mut Logic) -> Word;

    /// How a choice falls that the architecture leaves open.
    fn choose(&mut self, logic: &mut Logic) -> Bit;

    /// What to branch on, for a condition that was computed from a read and can come out only as `holds`.
    fn speculate(&mut self, logic: &mut Logic, holds: bool) -> Bit;

    /// When to go on past a fault that every value seen so far leads to. It holds in no execution.
    fn overlook_fault(&mut self, _: &mut Logic) -> Bit {
        Bit::FALSE
    }

    // The rest is asked only in a compiled program.

    /// The value that a read returns, if it may be other than `own`, which is what its path has there.
    /// With no moment, it may come from any write at all.
    fn read_contended(&mut self, logic: &mut Logic, cell: Extent, _: Option<Moment>, _own: &Word) -> Option<Word> {
        Some(self.read(logic, cell))
    }

    fn give(&mut self, _: &mut Logic, _: Request) -> Option<Word> {
        None
    }

    fn block_at(&self, _address: u64) -> Option<Extent> {
        None
    }

    /// What to try for an address that has too many values to list.
    fn likely_addresses(&self, _pc: u64) -> Vec<u64> {
        Vec::new()
    }
}
