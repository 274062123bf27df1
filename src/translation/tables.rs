//! The tables of one program: one flat table of last-level descriptors, for one stage.

use super::descriptor::Descriptor;
use crate::isa::Isa;
use rustc_hash::{FxHashMap, FxHashSet};

pub const PAGE: u64 = 4096;
const DESCRIPTOR_BYTES: u64 = 8;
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
    /// The virtual address of the page.
    pub page: u64,
    pub stage: u8,
    pub level: u8,
    /// `None` for a global mapping.
    pub asid: Option<u16>,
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
}

impl Tables {
    pub fn new(isa: &'static Isa) -> Self {
        Self {
            isa,
            pages: FxHashSet::default(),
            given: FxHashMap::default(),
            are_needed: false,
            are_open_to_el0: false,
        }
    }

    /// The address of the first descriptor.
    pub fn start(&self) -> u64 {
        FLAT_TABLE
    }

    pub fn bytes(&self) -> u64 {
        FLAT_TABLE_BYTES
    }

    /// Maps each page of a range to itself.
    pub fn map(&mut self, start: u64, bytes: u64) {
        self.pages.extend((page_of(start)..start + bytes).step_by(PAGE as usize));
    }

    pub fn is_mapped(&self, page: u64) -> bool {
        self.pages.contains(&page)
    }

    /// The address of the descriptor that translates `address`.
    pub fn entry_for(&self, address: u64) -> u64 {
        FLAT_TABLE.wrapping_add(address / PAGE * DESCRIPTOR_BYTES)
    }

    /// What the descriptor that `address` lies in translates, if it lies in one.
    pub fn describes(&self, address: u64) -> Option<Describes> {
        let offset = address.checked_sub(FLAT_TABLE).filter(|&offset| offset < FLAT_TABLE_BYTES)?;
        Some(Describes { page: offset / DESCRIPTOR_BYTES * PAGE, stage: 1, level: 3, asid: None })
    }

    /// The start of the descriptor that `address` lies in, if it lies in one.
    pub fn entry_at(&self, address: u64) -> Option<u64> {
        self.describes(address).map(|_| address / DESCRIPTOR_BYTES * DESCRIPTOR_BYTES)
    }

    /// How many pages lie between the one that `first_entry` translates and `page`, if that is no earlier.
    pub fn pages_after(&self, first_entry: u64, page: u64) -> Option<u64> {
        self.entry_for(page).checked_sub(first_entry).map(|distance| distance / DESCRIPTOR_BYTES)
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
        let page = self.describes(address)?.page;
        if !self.is_mapped(page) {
            return None;
        }
        let given = self.given.get(&self.entry_for(page)).copied();
        Some(given.unwrap_or_else(|| Descriptor::mapping(page).encode(self.isa)))
    }

    pub fn initial_byte(&self, address: u64) -> Option<u8> {
        Some(self.initial(address)?.to_le_bytes()[(address % DESCRIPTOR_BYTES) as usize])
    }

    /// Where the initial tables send `address`, if its descriptor is valid.
    pub fn initial_translation(&self, address: u64) -> Option<u64> {
        let bits = &self.isa.known.descriptor;
        let descriptor = self.initial(self.entry_for(address)).filter(|descriptor| descriptor & bits.valid != 0)?;
        Some((descriptor & bits.output_address) + address % PAGE)
    }
}
