//! A compiled program, linked and ready to run. A witness holds this as it is.

use super::lines::Lines;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// What may be done with some memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Permission {
    ReadOnly,
    Writable,
    Code,
    WritableCode,
    /// It stands for a symbol that nothing defines, and holds an instruction that says so.
    Missing,
}

impl Permission {
    pub fn allows_writes(self) -> bool {
        matches!(self, Self::Writable | Self::WritableCode)
    }

    pub fn allows_fetches(self) -> bool {
        matches!(self, Self::Code | Self::WritableCode | Self::Missing)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Section {
    pub address: u64,
    pub bytes: u64,
    pub permission: Permission,
    /// The first bytes; the rest are 0.
    #[serde(with = "hex")]
    pub initial: Vec<u8>,
}

/// How a variable's bytes are shown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Element {
    pub bytes: u64,
    pub signed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Symbol {
    pub name: String,
    pub address: u64,
    pub bytes: u64,
    /// `None` for code, and for what the program only imports.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub element: Option<Element>,
}

/// The variables that each thread has a copy of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ThreadLocals {
    /// Where the image has their first values, and how many bytes of them; the rest are 0.
    pub template: u64,
    pub initialised: u64,
    /// Where they lie above the thread's pointer.
    pub offset: u64,
    pub bytes: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Process {
    /// The functions that are marked to run at exit. eyot runs none, so a witness has no need of them.
    #[serde(skip)]
    pub destructors: Vec<u64>,
    /// In the order of their addresses. No two overlap.
    pub sections: Vec<Section>,
    /// In the order of their addresses.
    pub symbols: Vec<Symbol>,
    pub thread_locals: ThreadLocals,
    /// The code that eyot adds.
    pub runtime: Range<u64>,
    /// Where the first thread begins, and with what in X0 and X1.
    pub entry: u64,
    pub arguments: [u64; 2],
    /// Whether it can call `mprotect`, so that permissions say nothing.
    pub changes_permissions: bool,
    pub lines: Lines,
}

impl Process {
    pub fn section_at(&self, address: u64) -> Option<&Section> {
        let index = self.sections.partition_point(|section| section.address <= address).checked_sub(1)?;
        self.sections.get(index).filter(|section| address - section.address < section.bytes)
    }

    pub fn byte(&self, address: u64) -> Option<u8> {
        let section = self.section_at(address)?;
        Some(section.initial.get((address - section.address) as usize).copied().unwrap_or(0))
    }

    /// The symbol that `address` lies in or, if it is in none, the last before it in its section.
    pub fn symbol_at(&self, address: u64) -> Option<&Symbol> {
        let section = self.section_at(address)?;
        let index = self.symbols.partition_point(|symbol| symbol.address <= address).checked_sub(1)?;
        self.symbols.get(index).filter(|symbol| symbol.address >= section.address)
    }

    /// Whether the instruction at `address` is not the user's own, so that its caller is the place to show.
    pub fn is_library(&self, address: u64) -> bool {
        self.runtime.contains(&address) || (!self.lines.is_empty() && self.lines.at(address).is_none())
    }

    /// The C string at `address`, as far as it is short enough to show.
    pub fn text_at(&self, address: u64) -> String {
        const LONGEST: u64 = 200;
        let bytes = (0..LONGEST).map_while(|offset| self.byte(address.wrapping_add(offset)).filter(|&byte| byte != 0));
        String::from_utf8_lossy(&bytes.collect::<Vec<u8>>()).replace(char::is_control, " ")
    }
}
