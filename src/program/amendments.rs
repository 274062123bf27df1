//! Changes to the ordering of a compiled program. They are laid over its code, so nothing moves.

use rustc_hash::FxHashMap;

/// A barrier or a cache operation, as the effect that it makes.
#[derive(Clone, Copy)]
pub struct Added {
    pub tags: u64,
    pub address: Option<u64>,
}

/// The tags that an effect loses, and then those that it gains.
#[derive(Clone, Copy, Default)]
pub struct Retagging {
    pub lost: u64,
    pub gained: u64,
}

#[derive(Clone, Default)]
pub struct Amendment {
    /// Each runs as an instruction of its own.
    pub before: Vec<Added>,
    /// Of the instruction, or of the library that it calls.
    pub reads: Retagging,
    pub writes: Retagging,
    /// Of the barrier that it is.
    pub barrier: Retagging,
}

/// By the address of the instruction.
pub type Amendments = FxHashMap<u64, Amendment>;

impl Retagging {
    pub fn of(self, tags: u64) -> u64 {
        tags & !self.lost | self.gained
    }
}
