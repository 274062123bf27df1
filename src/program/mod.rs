//! A test laid out in memory: code assembled at addresses, values as numbers, names resolved.
//!
//! Witnesses hold addresses, so the layout in this module is part of their format.

mod code;
mod condition;
pub mod descriptor;
mod faults;
mod functions;
mod memory;
mod spelling;
mod values;

pub use condition::{Condition, Observation, Outcome, Subject};
pub use faults::FaultPattern;
pub use memory::{Type, Variable};

use crate::error::{ErrorKind, Result};
use crate::isa::{Instruction, Isa};
use crate::limits;
use crate::litmus::{self, Format, Script, Written};
use crate::text::{Source, Span};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub const PAGE: u64 = 4096;
/// Addresses fit a W register, because tests keep pointers in them, and are unlike the numbers
/// that tests compute with, because a final value is shown as a name if it is that name's address.
const CODE_BASE: u64 = 0x5c00_0000;
const DATA_BASE: u64 = 0x6e00_0000;
const DATA_END: u64 = 0x7f00_0000;
/// One descriptor for each page below 2^31.
pub const PAGE_TABLE: u64 = 0x5800_0000;
const PAGE_TABLE_BYTES: u64 = 1 << 22;

#[derive(Clone)]
pub struct Program {
    pub source: Source,
    pub isa: &'static Isa,
    pub name: String,
    pub format: Format,
    pub variants: Vec<Written>,
    pub threads: Vec<Thread>,
    pub code: FxHashMap<u64, Code>,
    /// The address after each block of code; a thread that reaches one has finished.
    pub ends: FxHashSet<u64>,
    pub labels: Vec<Label>,
    pub variables: IndexMap<String, Variable>,
    synonyms: Vec<(String, String)>,
    /// Initial descriptors by their address, where the test gives one other than the default.
    descriptors: FxHashMap<u64, u64>,
    register_types: FxHashMap<(usize, usize), Type>,
    /// `%name` registers, each with the number that stands for it.
    symbolic_registers: Vec<(String, usize)>,
    /// Instructions that the test spells as values.
    opcodes: Vec<u32>,
    /// Whether the test names a descriptor or maintains the TLB.
    pub needs_translation: bool,
    /// Set once the condition is reached: a name that is new there is a mistake, and not a location.
    locations_fixed: bool,
    pub outcome: Outcome,
}

#[derive(Clone, Default)]
pub struct Thread {
    pub entry: u64,
    pub registers: Vec<u64>,
    /// The addresses of the handler columns, or 0.
    pub handler: u64,
    pub interrupt_handler: u64,
    pub interrupt_points: Vec<(u64, Span)>,
    pub updates_access_flag: bool,
    pub updates_dirty_bit: bool,
}

#[derive(Clone)]
pub struct Code {
    pub instruction: Instruction,
    pub span: Span,
    /// What memory holds: the encoding or, if there is none, a word unique to this instruction.
    pub word: u32,
}

#[derive(Clone)]
pub struct Label {
    /// `None` in a section, which belongs to no thread.
    pub thread: Option<usize>,
    pub name: String,
    pub address: u64,
}

impl Program {
    pub fn read(source: Source) -> Result<Self> {
        let script = litmus::read(&source)?;
        if script.threads.len() > limits::THREADS {
            return Err(limits::too_large("too many threads", limits::THREADS).at(source.place(Span::default())));
        }
        let mut program = Self {
            source,
            isa: Isa::bundled()?,
            name: script.name.clone(),
            format: script.format,
            variants: script.variants.clone(),
            threads: Vec::new(),
            code: FxHashMap::default(),
            ends: FxHashSet::default(),
            labels: Vec::new(),
            variables: IndexMap::new(),
            synonyms: script.synonyms.clone(),
            descriptors: FxHashMap::default(),
            register_types: FxHashMap::default(),
            symbolic_registers: Vec::new(),
            opcodes: Vec::new(),
            needs_translation: false,
            locations_fixed: false,
            outcome: Outcome::default(),
        };
        program.build(&script)?;
        Ok(program)
    }

    fn build(&mut self, script: &Script) -> Result<()> {
        for variant in &script.variants {
            crate::variants::require_modelled(&variant.text).map_err(self.source.locate(variant.span))?;
        }
        self.lay_out_code(script)?;
        self.initialise(script)?;
        self.outcome = self.resolve_claim(&script.claim, &script.claim_text)?;
        self.needs_translation |= self.uses("TLBI") || self.uses("AT");
        Ok(())
    }

    fn error(&self, kind: ErrorKind, span: Span, message: impl Into<String>) -> crate::Error {
        self.source.error(kind, span, message)
    }

    fn invalid(&self, span: Span, message: impl Into<String>) -> crate::Error {
        self.error(ErrorKind::Invalid, span, message)
    }
}

pub fn page_of(address: u64) -> u64 {
    address & !(PAGE - 1)
}

/// The address of the descriptor that translates `address`.
pub fn entry_for(address: u64) -> u64 {
    PAGE_TABLE.wrapping_add(address / PAGE * 8)
}

/// The page whose descriptor `address` lies in, if it lies in the page table.
pub fn page_described_at(address: u64) -> Option<u64> {
    address.checked_sub(PAGE_TABLE).filter(|&offset| offset < PAGE_TABLE_BYTES).map(|offset| offset / 8 * PAGE)
}
