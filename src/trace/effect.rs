//! One thing that an instruction does.

use super::extent::Extent;
use crate::isa::{Family, Tag, Tags};
use crate::logic::{Bit, BitSet, Word};
use crate::program::Contents;
use crate::translation::Describes;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    RegisterRead,
    RegisterWrite,
    Read,
    Write,
    /// A barrier, a decision, a fault or maintenance; its tags say which.
    Signal,
    /// An interrupt, generated and then delivered.
    Send,
    Receive,
}

impl Kind {
    pub fn is_memory(self) -> bool {
        matches!(self, Self::Read | Self::Write)
    }

    pub fn is_register(self) -> bool {
        matches!(self, Self::RegisterRead | Self::RegisterWrite)
    }

    pub fn family(self) -> Family {
        if self.is_memory() || self.is_register() { Family::Access } else { Family::Signal }
    }
}

/// Effects by their number, in order.
pub type Sources = SmallVec<[u32; 4]>;

/// The pages that a descriptor read translates or a TLBI names, and for whom. `isa/07-contexts.isa` has the layout of a context.
#[derive(Clone, Debug, PartialEq)]
pub struct Concern {
    pub first_page: Word,
    pub pages: Word,
    pub context: Word,
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub kind: Kind,
    /// `None` for an initial write.
    pub instance: Option<usize>,
    /// `None` for an initial write or a spontaneous update.
    pub thread: Option<usize>,
    /// The effect exists when this holds.
    pub guard: Bit,
    pub tags: u64,
    /// A physical address, a register's number, or the threads that an interrupt is sent to.
    pub address: Option<u64>,
    pub bytes: u64,
    /// For a read or a write of memory, what it accesses.
    pub contents: Option<Contents>,
    pub concern: Option<Box<Concern>>,
    pub value: Word,
    /// Whether the value was computed from a read.
    pub varies: bool,
    /// The effects of the same instruction with an intrinsic edge to this one.
    pub data: Sources,
    pub control: Sources,
    pub order: Sources,
    /// The first part of the single-copy-atomic access that this is a part of.
    pub group: usize,
    /// The effects that can come before this one on its thread.
    pub history: BitSet,
}

impl Effect {
    /// An effect of no instruction that always exists, at no address. `number` is its place in the trace.
    pub fn bare(kind: Kind, value: Word, number: usize) -> Self {
        Self {
            kind,
            instance: None,
            thread: None,
            guard: Bit::TRUE,
            tags: 0,
            address: None,
            bytes: 0,
            contents: None,
            concern: None,
            value,
            varies: false,
            data: Sources::new(),
            control: Sources::new(),
            order: Sources::new(),
            group: number,
            history: BitSet::default(),
        }
    }

    pub fn has(&self, tag: Tag) -> bool {
        self.tags & tag.bit != 0 && self.kind.family() == tag.family
    }

    /// The bytes that a read or a write of memory accesses.
    pub fn extent(&self) -> Extent {
        Extent::new(self.address.unwrap_or(0), self.bytes)
    }

    /// Whether it stays inside its thread, as an effect on a register or a decision does.
    pub fn is_internal(&self, tags: &Tags) -> bool {
        self.kind.is_register() || (self.kind == Kind::Signal && tags.are_internal(self.tags))
    }

    pub fn accesses_tag(&self) -> bool {
        self.contents == Some(Contents::Tag)
    }

    pub fn accesses_code(&self) -> bool {
        self.contents == Some(Contents::Code)
    }

    /// If it accesses a descriptor, what that translates.
    pub fn describes(&self) -> Option<Describes> {
        match self.contents {
            Some(Contents::Descriptor(describes)) => Some(describes),
            _ => None,
        }
    }

    pub fn accesses_descriptor(&self) -> bool {
        self.describes().is_some()
    }

    /// Whether this generates an interrupt for `thread`.
    pub fn is_sent_to(&self, thread: usize) -> bool {
        self.kind == Kind::Send && self.address.is_some_and(|targets| thread < 64 && targets >> thread & 1 == 1)
    }
}
