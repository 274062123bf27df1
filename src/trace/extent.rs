//! A range of bytes.

use crate::logic::low_bits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Extent {
    pub address: u64,
    pub bytes: u64,
}

impl Extent {
    pub fn new(address: u64, bytes: u64) -> Self {
        Self { address, bytes }
    }

    pub fn end(self) -> u64 {
        self.address.saturating_add(self.bytes)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.address < other.end() && other.address < self.end()
    }

    /// These bytes of a value that lies at `start`.
    pub fn part_of(self, value: u64, start: u64) -> u64 {
        value >> (8 * (self.address - start)) & low_bits(8 * self.bytes)
    }
}
