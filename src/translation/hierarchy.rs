//! Translation tables as Arm lays them out: four levels of 512 descriptors, 4 KiB pages, 48-bit addresses, two stages.

use super::tables::{DESCRIPTOR_BYTES, Describes, PAGE, page_of};
use crate::error::{Result, invalid};
use crate::isa::Isa;
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};

pub const LAST_LEVEL: u8 = 3;
pub const ADDRESS_BITS: u64 = 48;
const ENTRIES: u64 = PAGE / DESCRIPTOR_BYTES;

/// The names of the two sets that a test has unless it says otherwise, and their roots, which are Isla's.
pub const DEFAULT_STAGE1: DefaultTables = DefaultTables { name: "page_table_base", root: 0x30_0000 };
pub const DEFAULT_STAGE2: DefaultTables = DefaultTables { name: "s2_page_table_base", root: 0x20_0000 };

pub struct DefaultTables {
    pub name: &'static str,
    pub root: u64,
}

/// The bytes that one descriptor of a level translates.
pub fn bytes_at(level: u8) -> u64 {
    PAGE << (9 * (LAST_LEVEL - level))
}

/// Which descriptor of a table translates `input`.
pub fn index_at(level: u8, input: u64) -> u64 {
    input / bytes_at(level) % ENTRIES
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Space {
    Virtual,
    Intermediate,
    Physical,
}

impl Space {
    /// What a stage translates.
    pub fn input_of(stage: u8) -> Self {
        if stage == 1 { Self::Virtual } else { Self::Intermediate }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    pub space: Space,
    pub value: u64,
}

/// A root, and the tables that were made below it, on the pages that follow it.
#[derive(Clone)]
pub struct TableSet {
    pub name: String,
    pub stage: u8,
    pub root: u64,
    pub end: u64,
}

/// One page of descriptors.
#[derive(Clone, Copy)]
struct Table {
    set: usize,
    level: u8,
    /// The address that its first descriptor translates.
    first_input: u64,
}

/// One descriptor of a walk.
#[derive(Clone, Copy)]
pub struct Step {
    pub level: u8,
    pub entry: u64,
    pub descriptor: u64,
}

#[derive(Clone)]
pub struct Hierarchy {
    isa: &'static Isa,
    pub sets: Vec<TableSet>,
    /// By their physical addresses.
    tables: BTreeMap<u64, Table>,
    /// The initial value of each descriptor that the test gives one, by its physical address. The rest are 0.
    pub descriptors: BTreeMap<u64, u64>,
    /// The pages and blocks that are memory, each by its level and its address. What nothing else fills is 0.
    memory: BTreeSet<(u8, u64)>,
    /// The addresses that the test names.
    pub names: IndexMap<String, Address>,
    /// Where the first statement about a page sends it, even if that only says where it may come to point.
    pub first_targets: BTreeMap<Address, Address>,
    /// Makes an effect of every descriptor read, so that a test can show that leaving some out changes nothing.
    pub reads_every_level: bool,
}

impl Hierarchy {
    pub fn new(isa: &'static Isa) -> Self {
        Self {
            isa,
            sets: Vec::new(),
            tables: BTreeMap::new(),
            descriptors: BTreeMap::new(),
            memory: BTreeSet::new(),
            names: IndexMap::new(),
            first_targets: BTreeMap::new(),
            reads_every_level: false,
        }
    }

    pub fn set_named(&self, name: &str) -> Option<usize> {
        self.sets.iter().position(|set| set.name == name)
    }

    /// A declared address, or the root of a set.
    pub fn address_named(&self, name: &str) -> Option<u64> {
        let root = || self.set_named(name).map(|set| self.sets[set].root);
        self.names.get(name).map(|address| address.value).or_else(root)
    }

    /// The set that the table at `address` belongs to.
    pub fn set_at(&self, address: u64) -> Option<&TableSet> {
        self.tables.get(&page_of(address)).map(|table| &self.sets[table.set])
    }

    /// The physical address of each table.
    pub fn table_pages(&self) -> impl Iterator<Item = u64> + '_ {
        self.tables.keys().copied()
    }

    /// The pages that are named or hold tables.
    pub fn known_pages(&self) -> Vec<u64> {
        let pages: BTreeSet<u64> = self.names.values().map(|address| address.value).chain(self.table_pages()).collect();
        pages.into_iter().collect()
    }

    pub fn describes(&self, address: u64) -> Option<Describes> {
        let Table { set, level, first_input } = *self.tables.get(&page_of(address))?;
        let page = first_input + address % PAGE / DESCRIPTOR_BYTES * bytes_at(level);
        Some(Describes { page, stage: self.sets[set].stage, level })
    }

    pub fn is_memory(&self, address: u64) -> bool {
        let is_at = |level: u8| self.memory.contains(&(level, address & !(bytes_at(level) - 1)));
        self.tables.contains_key(&page_of(address)) || (1..=LAST_LEVEL).any(is_at)
    }

    pub fn descriptor_at(&self, entry: u64) -> u64 {
        self.descriptors.get(&entry).copied().unwrap_or(0)
    }

    /// The table that a descriptor points at, if it is that kind.
    pub fn table_below(&self, descriptor: u64, level: u8) -> Option<u64> {
        let known = &self.isa.known;
        let is_table = self.isa.apply(known.functions.is_table, &[descriptor, level.into()]) != 0;
        is_table.then_some(descriptor & known.descriptor.output_address)
    }

    fn is_leaf(&self, descriptor: u64, level: u8) -> bool {
        self.isa.apply(self.isa.known.functions.is_leaf, &[descriptor, level.into()]) != 0
    }

    /// The descriptors that one stage reads for `input`, before anything has run.
    pub fn walk(&self, root: u64, input: u64) -> Vec<Step> {
        let mut steps: Vec<Step> = Vec::new();
        let mut next = Some(root);
        while let Some(table) = next {
            let level = steps.len() as u8;
            let entry = table.wrapping_add(DESCRIPTOR_BYTES * index_at(level, input));
            let descriptor = self.descriptor_at(entry);
            steps.push(Step { level, entry, descriptor });
            next = self.table_below(descriptor, level);
        }
        steps
    }

    /// The page or block descriptor that such a walk ends at.
    pub fn leaf(&self, root: u64, input: u64) -> Option<Step> {
        self.walk(root, input).pop().filter(|last| self.is_leaf(last.descriptor, last.level))
    }

    pub fn output(&self, root: u64, input: u64) -> Option<u64> {
        let Step { level, descriptor, .. } = self.leaf(root, input)?;
        let within = bytes_at(level) - 1;
        Some(descriptor & self.isa.known.descriptor.output_address & !within | input & within)
    }

    /// Where an address first leads: by the default tables or else by the first statement that maps it.
    pub fn physical(&self, address: Address) -> Option<u64> {
        let (default, next_space) = match address.space {
            Space::Virtual => (DEFAULT_STAGE1, Space::Intermediate),
            Space::Intermediate => (DEFAULT_STAGE2, Space::Physical),
            Space::Physical => return Some(address.value),
        };
        let root = self.set_named(default.name).map(|set| self.sets[set].root);
        if let Some(value) = root.and_then(|root| self.output(root, address.value)) {
            return self.physical(Address { space: next_space, value });
        }
        let target = self.first_targets.get(&Address { value: page_of(address.value), ..address })?;
        self.physical(Address { value: target.value + address.value % PAGE, ..*target })
    }

    /// Whether a statement maps this virtual address, or may come to, to another address.
    pub fn maps_elsewhere(&self, address: u64) -> bool {
        let page = page_of(address);
        let mut stage1 = self.sets.iter().filter(|set| set.stage == 1);
        stage1.any(|set| self.output(set.root, page).is_some_and(|output| output != page))
            || self.first_targets.contains_key(&Address { space: Space::Virtual, value: page })
    }

    /// Whether the descriptor at `entry` is in a table of some level, or in one that starts out below it.
    pub fn leads_to(&self, table: u64, level: u8, entry: u64) -> bool {
        if table == page_of(entry) {
            return true;
        }
        let Some(describes) = self.describes(entry) else { return false };
        let descriptor = self.descriptor_at(table + DESCRIPTOR_BYTES * index_at(level, describes.page));
        self.table_below(descriptor, level).is_some_and(|below| self.leads_to(below, level + 1, entry))
    }

    /// Makes memory of the page or block of this level that `address` lies in.
    pub fn add_memory(&mut self, address: u64, level: u8) {
        self.memory.insert((level, address & !(bytes_at(level) - 1)));
    }

    pub fn add_set(&mut self, name: &str, stage: u8, root: u64) -> Result<usize> {
        if !root.is_multiple_of(PAGE) || root >> ADDRESS_BITS != 0 {
            return Err(invalid("a table's address is a multiple of 4096, below 2^48"));
        }
        self.sets.push(TableSet { name: name.to_owned(), stage, root, end: root });
        let set = self.sets.len() - 1;
        self.add_table(set, 0, 0)?;
        Ok(set)
    }

    fn add_table(&mut self, set: usize, level: u8, first_input: u64) -> Result<u64> {
        let page = self.sets[set].end;
        if let Some(other) = self.set_at(page) {
            let name = &self.sets[set].name;
            return Err(invalid(format!("the tables of `{name}` overlap those of `{}` at {page:#x}", other.name)));
        }
        self.tables.insert(page, Table { set, level, first_input });
        self.sets[set].end += PAGE;
        Ok(page)
    }

    /// Takes the page that `descriptor` points at for a table, if that is what it would be in `entry`.
    pub fn adopt_below(&mut self, entry: u64, descriptor: u64) {
        let Some(Describes { page, level, .. }) = self.describes(entry) else { return };
        if let Some(below) = self.table_below(descriptor, level) {
            let set = self.tables[&page_of(entry)].set;
            self.tables.entry(below).or_insert(Table { set, level: level + 1, first_input: page });
        }
    }

    /// The address of the descriptor of a level for `input`. The tables above it are made if they are missing.
    pub fn make_entry(&mut self, set: usize, input: u64, level: u8) -> Result<u64> {
        let mut entry = self.sets[set].root + DESCRIPTOR_BYTES * index_at(0, input);
        for above in 0..level {
            let descriptor = self.descriptor_at(entry);
            if self.is_leaf(descriptor, above) {
                return Err(invalid(format!(
                    "{input:#x} lies in a block of level {above} of `{}`",
                    self.sets[set].name
                )));
            }
            self.adopt_below(entry, descriptor);
            let table = match self.table_below(descriptor, above) {
                Some(table) => table,
                None => {
                    let table = self.add_table(set, above + 1, input & !(bytes_at(above) - 1))?;
                    let bits = &self.isa.known.descriptor;
                    self.descriptors.insert(entry, table | bits.page | bits.valid);
                    table
                }
            };
            entry = table + DESCRIPTOR_BYTES * index_at(above + 1, input);
        }
        Ok(entry)
    }
}
