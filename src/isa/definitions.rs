//! Everything that the files of the ISA declare.

use super::syntax::{Class, Entry, Function, FunctionId, MissingFeature};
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
}

impl Definitions {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index]
    }
}
