//! Bytes at addresses: what memory holds before a program runs.

use crate::isa::Instruction;
use crate::text::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Code,
    Data,
}

#[derive(Clone)]
struct Region {
    bytes: u64,
    used_as: Use,
    /// The first bytes; the rest are 0.
    initial: Vec<u8>,
}

/// An instruction that was given as text. It may have no encoding, and runs all the same.
#[derive(Clone)]
pub struct WrittenInstruction {
    pub instruction: Instruction,
    pub span: Span,
    /// What memory holds: the encoding or, if there is none, a word unique to this instruction.
    pub word: u32,
}

#[derive(Clone, Default)]
pub struct Image {
    /// By their first address. No two overlap.
    regions: BTreeMap<u64, Region>,
    written: FxHashMap<u64, WrittenInstruction>,
    /// The address after each block of code; a thread that reaches one has finished.
    pub ends: FxHashSet<u64>,
}

impl Image {
    /// Makes the region at `start` this long, adding it if it is new. New bytes are 0.
    pub fn reserve(&mut self, start: u64, bytes: u64, used_as: Use) {
        self.regions.entry(start).or_insert(Region { bytes, used_as, initial: Vec::new() }).bytes = bytes;
    }

    /// Sets initial bytes, in the region that `address` lies in.
    pub fn fill(&mut self, address: u64, bytes: &[u8]) {
        let Some((start, region)) = self.regions.range_mut(..=address).next_back() else { return };
        let offset = (address - start) as usize;
        let end = offset + bytes.len();
        region.initial.resize(region.initial.len().max(end), 0);
        region.initial[offset..end].copy_from_slice(bytes);
    }

    /// Adds an instruction at a free address.
    pub fn write_instruction(&mut self, address: u64, written: WrittenInstruction) {
        match self.regions.range_mut(..address).next_back() {
            Some((start, before)) if before.used_as == Use::Code && start + before.bytes == address => {
                before.bytes += 4
            }
            _ => self.reserve(address, 4, Use::Code),
        }
        self.fill(address, &written.word.to_le_bytes());
        self.written.insert(address, written);
    }

    /// The region that `address` lies in, and how far into it.
    fn locate(&self, address: u64) -> Option<(&Region, u64)> {
        let (start, region) = self.regions.range(..=address).next_back()?;
        (address - start < region.bytes).then_some((region, address - start))
    }

    /// The first address and the bytes of each region, in order.
    pub fn extents(&self) -> impl Iterator<Item = (u64, u64)> {
        self.regions.iter().map(|(&start, region)| (start, region.bytes))
    }

    pub fn use_at(&self, address: u64) -> Option<Use> {
        self.locate(address).map(|(region, _)| region.used_as)
    }

    pub fn is_code(&self, address: u64) -> bool {
        self.use_at(address) == Some(Use::Code)
    }

    /// Whether an instruction begins at `address`.
    pub fn has_instruction(&self, address: u64) -> bool {
        address.is_multiple_of(4) && self.is_code(address)
    }

    pub fn byte(&self, address: u64) -> Option<u8> {
        let (region, offset) = self.locate(address)?;
        Some(region.initial.get(offset as usize).copied().unwrap_or(0))
    }

    pub fn written_at(&self, address: u64) -> Option<&WrittenInstruction> {
        self.written.get(&address)
    }

    /// In no order.
    pub fn written(&self) -> impl Iterator<Item = &WrittenInstruction> {
        self.written.values()
    }

    /// The address and the text of each, in no order.
    pub fn written_spans(&self) -> impl Iterator<Item = (u64, Span)> {
        self.written.iter().map(|(&address, written)| (address, written.span))
    }

    /// How many instructions lie before `address`.
    pub fn instructions_before(&self, address: u64) -> u64 {
        let code = self.regions.range(..address).filter(|(_, region)| region.used_as == Use::Code);
        code.map(|(start, region)| region.bytes.min(address - start).div_ceil(4)).sum()
    }
}
