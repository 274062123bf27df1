//! Everything that the files of the ISA declare.

use super::syntax::{Class, DeclaredCaveat, Entry, Function, FunctionId, MissingFeature};
use super::template::Table;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// An entry of the ISA with values for its variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub entry: usize,
    pub operands: SmallVec<[u64; 12]>,
    /// `None` if an immediate is too wide for any encoding.
    pub word: Option<u32>,
}

/// One `syntax` line of one entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Spelling {
    pub entry: usize,
    pub line: usize,
}

#[derive(Default)]
pub struct Definitions {
    pub entries: Vec<Entry>,
    pub classes: Vec<Class>,
    pub caveats: Vec<DeclaredCaveat>,
    /// The names of the registers after the stack pointer.
    pub registers: Vec<String>,
    pub(super) functions: Vec<Function>,
    pub(super) function_names: FxHashMap<String, FunctionId>,
    pub(super) constants: FxHashMap<String, u64>,
    pub(super) access_tags: Vec<String>,
    pub(super) signal_tags: Vec<String>,
    pub(super) tables: Vec<Table>,
    pub(super) mnemonics: FxHashMap<String, Vec<Spelling>>,
    pub(super) missing: Vec<MissingFeature>,
    /// Bit patterns of the words that mean nothing.
    pub(super) unallocated: Vec<String>,
    /// Gives definitions that begin with these and go on, with more entries, functions and tables.
    pub(super) read_more: Option<fn() -> Option<&'static Definitions>>,
}

impl Definitions {
    pub fn named_constant(&self, name: &str) -> Option<u64> {
        self.constants.get(name).copied()
    }

    pub(super) fn more(&self) -> Option<&'static Self> {
        self.read_more.and_then(|read| read())
    }

    /// The definitions that have the entry with this number.
    pub(super) fn owner_of(&self, entry: usize) -> &Self {
        if entry < self.entries.len() { self } else { self.more().unwrap_or(self) }
    }

    pub fn entry(&self, number: usize) -> &Entry {
        &self.owner_of(number).entries[number]
    }

    pub fn has_entry(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.name == name) || self.more().is_some_and(|more| more.has_entry(name))
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        self.functions.get(id.index).unwrap_or_else(|| &self.more().unwrap_or(self).functions[id.index])
    }
}
