//! What the interpreter asks of whoever runs it.

use crate::logic::{Bit, Logic, Word};
use crate::trace::Extent;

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
}
