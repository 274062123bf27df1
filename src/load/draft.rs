//! A process that is being laid out.

use super::elf::damaged;
use crate::error::Result;
use crate::limits;
use crate::program::{Element, Permission, Process, Section, Symbol};
use std::ops::Range;

/// Far enough from 0 that an offset from a null pointer is in no section.
pub const IMAGE_START: u64 = 0x40_0000;
/// Left free after each section, so that an overrun lands in none.
const GAP: u64 = 256;

pub struct Draft {
    pub process: Process,
    /// Where the next section may go.
    next: u64,
}

fn demangled(name: &str) -> Option<String> {
    let symbol = cpp_demangle::Symbol::new(name).ok().filter(|_| name.starts_with("_Z"))?;
    symbol.demangle_with_options(&cpp_demangle::DemangleOptions::new().no_params().no_return_type()).ok()
}

impl Draft {
    pub fn new() -> Self {
        Self { process: Process::default(), next: IMAGE_START }
    }

    /// Adds a section after all the others, and gives its address.
    pub fn append(&mut self, bytes: u64, alignment: u64, permission: Permission, initial: &[u8]) -> Result<u64> {
        let address = self.next.next_multiple_of(alignment.max(16));
        self.place(address, bytes, permission, initial)?;
        Ok(address)
    }

    /// Adds a section at an address above all the others.
    pub fn place(&mut self, address: u64, bytes: u64, permission: Permission, initial: &[u8]) -> Result<()> {
        let sections = &mut self.process.sections;
        let start = sections.first().map_or(address, |first| first.address);
        let end = address.saturating_add(bytes);
        if end.saturating_sub(start) > limits::IMAGE_BYTES || end > u64::from(u32::MAX) {
            let limit = format!("{} MiB, in the first 4 GiB", limits::IMAGE_BYTES >> 20);
            return Err(limits::too_large("the program's image is too large", limit));
        }
        if sections.last().is_some_and(|last| last.address + last.bytes > address) {
            return Err(damaged("two sections overlap"));
        }
        if bytes > 0 {
            sections.push(Section { address, bytes, permission, initial: initial.to_vec() });
        }
        self.next = self.next.max(end + GAP);
        Ok(())
    }

    /// The bytes from `address` to the end of its section, with at least `wanted` there if the section has them.
    pub fn bytes_at(&mut self, address: u64, wanted: u64) -> Result<&mut [u8]> {
        let sections = &mut self.process.sections;
        let index = sections.partition_point(|section| section.address <= address).checked_sub(1);
        let section = index.map(|index| &mut sections[index]).filter(|found| address - found.address < found.bytes);
        let section = section.ok_or_else(|| damaged("a relocation is outside every section"))?;
        let offset = address - section.address;
        let length = (offset + wanted).min(section.bytes) as usize;
        section.initial.resize(section.initial.len().max(length), 0);
        Ok(&mut section.initial[offset as usize..])
    }

    pub fn word_at(&self, address: u64) -> u64 {
        u64::from_le_bytes(std::array::from_fn(|i| self.process.byte(address.wrapping_add(i as u64)).unwrap_or(0)))
    }

    /// The functions that lists of pointers name.
    pub fn functions_in(&self, lists: impl IntoIterator<Item = Range<u64>>) -> Vec<u64> {
        let entries = lists.into_iter().flat_map(|list| list.step_by(8));
        entries.map(|entry| self.word_at(entry)).filter(|&function| function != 0).collect()
    }

    /// Names with `$` mark code and data for a disassembler, and those with `.L` are an assembler's own.
    pub fn name(&mut self, name: &str, address: u64, bytes: u64, is_variable: bool) {
        let Some(section) = self.process.section_at(address) else { return };
        if name.is_empty() || name.starts_with('$') || name.starts_with(".L") {
            return;
        }
        let bytes = bytes.min(section.address + section.bytes - address);
        // Until its type is known, a variable is a number or an array of them.
        let widest = [4, 2, 1].into_iter().find(|&size| bytes.is_multiple_of(size)).unwrap_or(1);
        let element = Element { bytes: if bytes == 8 { 8 } else { widest }, signed: true };
        let name = demangled(name).unwrap_or_else(|| name.to_owned()).replace(char::is_control, " ");
        self.process.symbols.push(Symbol {
            name,
            address,
            bytes,
            element: (is_variable && bytes > 0).then_some(element),
        });
    }

    /// Of two symbols at one address, the one with a size names it.
    pub fn finish(mut self) -> Process {
        self.process.symbols.sort_by_key(|symbol| (symbol.address, symbol.bytes));
        self.process
    }
}
