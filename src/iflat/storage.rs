//! What the threads share: one flat memory, the data cache above it, and an instruction cache for each.

use super::instruction::Lines;
use super::machine::Machine;
use super::thread::{InstanceId, Loaded};
use crate::trace::Extent;
use smallvec::SmallVec;

/// The latest write to one byte, which is what a data read returns.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Byte {
    pub address: u64,
    pub value: u8,
    pub writer: InstanceId,
}

/// A word that has been overwritten in the data cache, and that a fetch can still find.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stale {
    pub address: u64,
    pub word: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cached {
    pub thread: usize,
    pub address: u64,
    pub word: u32,
}

/// Each list is in order, so that equal states are equal values.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Storage {
    /// The bytes that have been written.
    pub bytes: Vec<Byte>,
    /// The oldest word of an address is the one that memory holds, and the others are in the data cache.
    pub stale: Vec<Stale>,
    pub instruction_caches: Vec<Cached>,
}

/// The addresses of the words that a range overlaps.
pub fn words_of(extent: Extent) -> impl Iterator<Item = u64> {
    (extent.address & !3..extent.end()).step_by(4)
}

impl Storage {
    fn find(&self, address: u64) -> Result<usize, usize> {
        self.bytes.binary_search_by_key(&address, |byte| byte.address)
    }

    pub fn load(&self, machine: &Machine<'_>, extent: Extent) -> Loaded {
        let mut loaded = Loaded::default();
        for offset in 0..extent.bytes {
            let address = extent.address.wrapping_add(offset);
            let written = self.find(address).ok().map(|index| self.bytes[index]);
            let value = match written {
                Some(byte) => byte.value.into(),
                None => machine.program.initial_value(address, 1).unwrap_or(0),
            };
            loaded.value |= u128::from(value) << (8 * offset);
            loaded.writers.push(written.map(|byte| byte.writer));
        }
        loaded
    }

    pub fn store(&mut self, extent: Extent, value: u128, writer: InstanceId) {
        for offset in 0..extent.bytes {
            let byte = Byte { address: extent.address + offset, value: (value >> (8 * offset)) as u8, writer };
            match self.find(byte.address) {
                Ok(index) => self.bytes[index] = byte,
                Err(index) => self.bytes.insert(index, byte),
            }
        }
    }

    pub fn latest_word(&self, machine: &Machine<'_>, address: u64) -> u32 {
        self.load(machine, Extent::new(address, 4)).value as u32
    }

    /// Keeps the word at `address`, which is about to be overwritten, for fetches to find.
    pub fn keep_stale(&mut self, machine: &Machine<'_>, address: u64) {
        let stale = Stale { address, word: self.latest_word(machine, address) };
        self.stale.insert(self.stale.partition_point(|other| other.address <= address), stale);
    }

    /// The words that an instruction cache can be filled with: that of memory, then those of the data cache.
    pub fn fetchable(&self, machine: &Machine<'_>, address: u64) -> SmallVec<[u32; 4]> {
        let stale = self.stale.iter().filter(|stale| stale.address == address);
        stale.map(|stale| stale.word).chain([self.latest_word(machine, address)]).collect()
    }

    pub fn cached(&self, thread: usize, address: u64) -> SmallVec<[u32; 4]> {
        let entries = self.instruction_caches.iter().filter(|entry| (entry.thread, entry.address) == (thread, address));
        entries.map(|entry| entry.word).collect()
    }

    pub fn cache(&mut self, entry: Cached) {
        if let Err(index) = self.instruction_caches.binary_search(&entry) {
            self.instruction_caches.insert(index, entry);
        }
    }

    pub fn clean(&mut self, machine: &Machine<'_>, lines: Lines) {
        self.stale.retain(|stale| !machine.covers(lines, stale.address));
    }

    /// `threads` has a bit for each.
    pub fn invalidate(&mut self, machine: &Machine<'_>, threads: u64, lines: Lines) {
        self.instruction_caches
            .retain(|entry| threads >> entry.thread & 1 == 0 || !machine.covers(lines, entry.address));
    }
}
