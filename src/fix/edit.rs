//! One edit, as the model sees it: a signal that is added, or tags that effects gain.

use super::costs::Item;
use super::signals::Signal;
use crate::isa::{Tag, Tags};

#[derive(Clone)]
pub struct Edit {
    /// The instructions that it belongs to: one, or every copy of a line of source.
    pub addresses: Vec<u64>,
    pub cost: u32,
    pub change: Change,
}

#[derive(Clone, PartialEq)]
pub enum Change {
    /// A barrier or a maintenance operation before the instruction. Those at one address run in their order.
    Insert { signal: Signal, instruction: String },
    /// Another barrier in place of the instruction. Without the edit, it has the tags `base`.
    Replace { signal: Signal, instruction: String, base: u64 },
    /// An ordering of the instruction's accesses. Without the edit, they have the orderings `base`.
    Order { order: Order, base: u64 },
    /// The instruction is a TLBI that reaches every core.
    Broadcast,
    /// The instruction is left in. Its effects depend on the execution, so no other can stand for them.
    Keep,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Order {
    AcquirePc,
    Acquire,
    Release,
}

impl Order {
    pub const ALL: [Self; 3] = [Self::AcquirePc, Self::Acquire, Self::Release];

    pub fn tag(self, tags: &Tags) -> Tag {
        match self {
            Self::AcquirePc => tags.acquire_pc,
            Self::Acquire => tags.acquire,
            Self::Release => tags.release,
        }
    }

    pub fn item(self) -> Item {
        match self {
            Self::AcquirePc => Item::AcquirePc,
            Self::Acquire => Item::Acquire,
            Self::Release => Item::Release,
        }
    }
}

/// Some edits, by their numbers, in order.
pub type Chosen = Vec<usize>;

pub fn cost_of(edits: &[Edit], chosen: &[usize]) -> u64 {
    chosen.iter().map(|&edit| u64::from(edits[edit].cost)).sum()
}
