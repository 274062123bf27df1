//! The tables of one program: one flat table of last-level descriptors, unless the test builds real ones.

use super::descriptor::Descriptor;
use super::hierarchy::{DEFAULT_STAGE2, Hierarchy};
use crate::isa::Isa;
use rustc_hash::{FxHashMap, FxHashSet};

pub const PAGE: u64 = 4096;
pub const DESCRIPTOR_BYTES: u64 = 8;
/// Witnesses hold the addresses of descriptors, so this is part of their format.
const FLAT_TABLE: u64 = 0x5800_0000;
/// One descriptor for each page below 2^31.
const FLAT_TABLE_BYTES: u64 = 1 << 22;

pub fn page_of(address: u64) -> u64 {
    address & !(PAGE - 1)
}

/// What a descriptor translates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Describes {
    /// The first address that it translates.
    pub page: u64,
    pub stage: u8,
    pub level: u8,
}

#[derive(Clone)]
pub struct Tables {
    isa: &'static Isa,
    /// The pages that hold code or data. Each has a descriptor.
    pages: FxHashSet<u64>,
    /// Initial descriptors by their address, where the test gives one. The rest map their page to itself.
    given: FxHashMap<u64, u64>,
    /// Whether the program names a descriptor or maintains the TLB.
    pub are_needed: bool,
    /// Whether EL0 may access descriptors.
    pub are_open_to_el0: bool,
    /// The one-bit fields of a descriptor that the test names.
    pub named_flags: Vec<&'static str>,
    /// The tables of a `page_table_setup`, which take the place of the flat one.
    pub hierarchy: Option<Hierarchy>,
}

impl Tables {
    pub fn new(isa: &'static Isa) -> Self {
        Self {
            isa,
            pages: FxHashSet::default(),
            given: FxHashMap::default(),
            are_needed: false,
            are_open_to_el0: false,
            named_flags: Vec::new(),
            hierarchy: None,
        }
    }

    /// The address of the first descriptor. Real tables usually start there.
    pub fn start(&self) -> u64 {
        if self.hierarchy.is_some() { DEFAULT_STAGE2.root } else { FLAT_TABLE }
    }

    pub fn bytes(&self) -> u64 {
        FLAT_TABLE_BYTES
    }

    /// Maps each page of a range to itself.
    pub fn map(&mut self, start: u64, bytes: u64) {
        self.pages.extend((page_of(start)..start + bytes).step_by(PAGE as usize));
    }

    pub fn holds_code_or_data(&self, page: u64) -> bool {
        self.pages.contains(&page)
    }

    /// Whether a descriptor may point at this page.
    pub fn is_mapped(&self, page: u64) -> bool {
        self.pages.contains(&page) || self.hierarchy.as_ref().is_some_and(|hierarchy| hierarchy.is_memory(page))
    }

    /// herd7's field `x` is UXN, but forbids execution at every level. So does that bit, in a test that names it so.
    pub fn has_one_execute_bit(&self) -> bool {
        self.named_flags.contains(&"x")
    }

    /// The address of the flat table's descriptor for `address`.
    pub fn entry_for(&self, address: u64) -> u64 {
        FLAT_TABLE.wrapping_add(address / PAGE * DESCRIPTOR_BYTES)
    }

    /// What the descriptor that `address` lies in translates, if it lies in one.
    pub fn describes(&self, address: u64) -> Option<Describes> {
        if let Some(hierarchy) = &self.hierarchy {
            return hierarchy.describes(address);
        }
        let offset = address.checked_sub(FLAT_TABLE).filter(|&offset| offset < FLAT_TABLE_BYTES)?;
        Some(Describes { page: offset / DESCRIPTOR_BYTES * PAGE, stage: 1, level: 3 })
    }

    /// The start of the descriptor that `address` lies in, if it lies in one.
    pub fn entry_at(&self, address: u64) -> Option<u64> {
        self.describes(address).map(|_| address / DESCRIPTOR_BYTES * DESCRIPTOR_BYTES)
    }

    pub fn give(&mut self, entry: u64, descriptor: u64) {
        self.given.insert(entry, descriptor);
    }

    /// The addresses of the descriptors that the test gives a value.
    pub fn given_entries(&self) -> impl Iterator<Item = u64> + '_ {
        self.given.keys().copied()
    }

    pub fn is_given(&self, entry: u64) -> bool {
        self.given.contains_key(&entry)
    }

    /// What the descriptor that `address` lies in starts as, if it is that of a mapped page.
    pub fn initial(&self, address: u64) -> Option<u64> {
        if let Some(hierarchy) = &self.hierarchy {
            return self.entry_at(address).map(|entry| hierarchy.descriptor_at(entry));
        }
        let page = self.describes(address)?.page;
        if !self.is_mapped(page) {
            return None;
        }
        let given = self.given.get(&self.entry_for(page)).copied();
        Some(given.unwrap_or_else(|| Descriptor::mapping(page).encode(self.isa)))
    }

    /// A byte of a descriptor, or of memory that real tables map and nothing fills.
    pub fn initial_byte(&self, address: u64) -> Option<u8> {
        match self.initial(address) {
            Some(descriptor) => Some(descriptor.to_le_bytes()[(address % DESCRIPTOR_BYTES) as usize]),
            None => self.hierarchy.as_ref()?.is_memory(address).then_some(0),
        }
    }

    /// Where the flat table first sends `address`, if its descriptor is valid.
    pub fn initial_translation(&self, address: u64) -> Option<u64> {
        let bits = &self.isa.known.descriptor;
        let descriptor = self.initial(self.entry_for(address)).filter(|descriptor| descriptor & bits.valid != 0)?;
        Some((descriptor & bits.output_address) + address % PAGE)
    }
}
