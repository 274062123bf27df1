//! The names of a program: its labels, its locations, and the types of both locations and registers.

use crate::error::{Result, invalid};
use crate::text::suggestion;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Type {
    pub bytes: u64,
    pub signed: bool,
    /// As in herd7, a location with no type shows as an `int`; it may still hold a pointer.
    pub declared: bool,
}

impl Type {
    pub const UNDECLARED: Self = Self { bytes: 4, signed: true, declared: false };
    pub const TAG: Self = Self { bytes: 1, signed: false, declared: true };
    pub const WORD64: Self = Self { bytes: 8, signed: false, declared: true };

    /// Whether a value takes two words.
    pub fn is_wide(self) -> bool {
        self.bytes > 8
    }

    /// The bytes that a scalar of this type takes in memory.
    pub fn storage(self) -> u64 {
        if self.declared { self.bytes } else { 8 }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub address: u64,
    pub ty: Type,
    /// The number of elements, if it is an array.
    pub length: Option<u64>,
}

impl Variable {
    pub fn bytes(&self) -> u64 {
        self.length.map_or(self.ty.storage(), |length| length * self.ty.bytes)
    }
}

#[derive(Clone)]
pub struct Label {
    /// `None` in code that belongs to no thread.
    pub thread: Option<usize>,
    pub name: String,
    pub address: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ThreadRegister {
    pub thread: usize,
    pub register: usize,
}

#[derive(Clone, Default)]
pub struct Symbols {
    pub labels: Vec<Label>,
    /// In the order of their addresses.
    pub variables: IndexMap<String, Variable>,
    /// For each second name of a location, its first.
    pub synonyms: FxHashMap<String, String>,
    pub register_types: FxHashMap<ThreadRegister, Type>,
    /// For each `%name`, the register that stands for it.
    pub symbolic_registers: FxHashMap<String, usize>,
    /// Instructions that the test spells as values.
    pub opcodes: Vec<u32>,
}

impl Symbols {
    pub fn first_name<'n>(&'n self, name: &'n str) -> &'n str {
        self.synonyms.get(name).map_or(name, String::as_str)
    }

    pub fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.get(self.first_name(name))
    }

    /// The location that `address` lies in, with its name.
    pub fn variable_at(&self, address: u64) -> Option<(&str, &Variable)> {
        let index = self.variables.partition_point(|_, variable| variable.address <= address).checked_sub(1)?;
        let (name, variable) = self.variables.get_index(index)?;
        (address - variable.address < variable.bytes()).then_some((name, variable))
    }

    pub fn has_label(&self, name: &str) -> bool {
        self.labels.iter().any(|label| label.name == name)
    }

    /// GNU's `1f` and `1b`, as the instruction at `from` means them.
    pub fn nearest_label(&self, thread: Option<usize>, name: &str, from: u64, is_ahead: bool) -> Result<u64> {
        let own = self.labels.iter().filter(|label| label.thread == thread && label.name == name);
        let on_its_side = own.map(|label| label.address).filter(|&address| (address > from) == is_ahead);
        if let Some(nearest) = on_its_side.min_by_key(|address| address.abs_diff(from)) {
            return Ok(nearest);
        }
        let address = self.label(thread, name)?;
        if (address > from) != is_ahead {
            let letter = if is_ahead { 'f' } else { 'b' };
            return Err(invalid(format!("the label `{name}` is not on the side that `{name}{letter}` names")));
        }
        Ok(address)
    }

    /// The address of a thread's own label, or else of the one label of that name.
    pub fn label(&self, thread: Option<usize>, name: &str) -> Result<u64> {
        let named: Vec<&Label> = self.labels.iter().filter(|label| label.name == name).collect();
        if let Some(label) = named.iter().find(|label| label.thread == thread) {
            return Ok(label.address);
        }
        match named[..] {
            [only] => Ok(only.address),
            [] => {
                let hint = suggestion(name, self.labels.iter().map(|label| &label.name));
                Err(invalid(format!("unknown label `{name}`{hint}")))
            }
            _ => Err(invalid(format!("several threads have a label `{name}`"))),
        }
    }
}
