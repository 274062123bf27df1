//! Spells numbers in the test's own terms, as herd7 does.

use super::descriptor::{self, NO_PAGE, OUTPUT_ADDRESS};
use super::{Program, Type, page_described_at, page_of};
use crate::isa::Decoded;

impl Program {
    /// `P0:L0`, for the first label at `address`.
    pub fn label_name(&self, address: u64) -> Option<String> {
        let label = self.labels.iter().filter(|label| label.address == address).min_by_key(|label| &label.name)?;
        Some(label.thread.map_or_else(|| label.name.clone(), |thread| format!("P{thread}:{}", label.name)))
    }

    fn known_address(&self, address: u64) -> Option<String> {
        let offset = |name: &str, start: u64| {
            if address == start { name.to_owned() } else { format!("{name}+{}", address - start) }
        };
        if let Some(page) = page_described_at(address) {
            return Some(offset(&format!("PTE({})", self.page_name(page)?), address & !7));
        }
        // A pointer may have been stepped past the end of its array.
        if let Some((name, variable)) = self.variable_at(address).or_else(|| self.variable_at(page_of(address))) {
            return Some(offset(name, variable.address));
        }
        let near = self
            .labels
            .iter()
            .map(|label| label.address)
            .filter(|&start| start <= address && page_of(start) == page_of(address))
            .max();
        let thread = self.threads.iter().position(|thread| page_of(thread.entry) == page_of(address));
        let start = near
            .and_then(|start| Some((self.label_name(start)?, start)))
            .or_else(|| Some((format!("P{}", thread?), page_of(address))));
        start
            .filter(|_| self.is_code(address) || self.ends.contains(&address))
            .map(|(name, start)| offset(&name, start))
    }

    fn page_name(&self, page: u64) -> Option<String> {
        self.known_address(page).or_else(|| self.is_page(page).then(|| format!("{page:#x}")))
    }

    /// Such as `x`, `x+4`, `PTE(x)` or `P1:L0`.
    pub fn address_name(&self, address: u64) -> String {
        self.known_address(address).unwrap_or_else(|| format!("{address:#x}"))
    }

    /// An address as a value, which marks labels as such.
    pub fn pointer_name(&self, address: u64) -> Option<String> {
        let name = self.known_address(address).filter(|_| address >= super::PAGE_TABLE)?;
        Some(if self.is_code(address) || self.ends.contains(&address) { format!("label:\"{name}\"") } else { name })
    }

    /// herd7's number for the address of an instruction that has no label, which final states use.
    pub fn instruction_number(&self, address: u64) -> Option<u64> {
        let is_unlabelled =
            (self.is_code(address) || self.ends.contains(&address)) && self.label_name(address).is_none();
        let thread = is_unlabelled.then(|| self.threads.iter().rposition(|thread| thread.entry <= address))??;
        Some(100_000 * (thread as u64 + 1) + address - self.threads[thread].entry)
    }

    pub fn descriptor_name(&self, value: u64) -> Option<String> {
        let page = value & OUTPUT_ADDRESS;
        let name =
            if page == NO_PAGE { String::new() } else { self.page_name(page).filter(|_| page >= super::CODE_BASE)? };
        match descriptor::other_fields(value) {
            Some(fields) => Some(format!("(oa:PA({name}){fields})")),
            None => (value == page | descriptor::TRANSLATED).then(|| format!("(parel1_t:(oa:PA({name})))")),
        }
    }

    /// The instruction that `word` stands for in this test.
    pub fn instruction_text(&self, word: u64) -> Option<String> {
        let word = u32::try_from(word).ok()?;
        match self.isa.decode(word) {
            Decoded::Known(instruction) => Some(self.isa.print(&instruction)),
            _ => self.code.values().find(|code| code.word == word).map(|code| self.isa.print(&code.instruction)),
        }
    }

    /// `reads_code` says that the test uses code as data, so that a number may be an instruction.
    pub fn value_name(&self, value: u64, ty: Type, reads_code: bool) -> String {
        let is_opcode = |word: u32| u64::from(word) == value && word > 0xffff;
        let written = self.opcodes.iter().copied().any(is_opcode);
        let in_code = || self.code.values().map(|code| code.word).any(is_opcode);
        let loaded = || self.threads.iter().any(|thread| thread.registers.contains(&value)) && value > 0xffff;
        let instruction = || match self.instruction_text(value)?.as_str() {
            "NOP" => Some("NOP".to_owned()),
            text => Some(format!("instr:\"{text}\"")),
        };
        let translation = || match value {
            descriptor::NOT_TRANSLATED if self.uses("AT") => Some("(parel1_t:(f:1))".to_owned()),
            _ => self.descriptor_name(value),
        };
        let symbolic = (self.needs_translation.then(translation).flatten())
            .or_else(|| self.pointer_name(value))
            .or_else(|| (written || reads_code && (in_code() || loaded())).then(instruction).flatten());
        let unused = 64 - 8 * ty.bytes;
        symbolic.unwrap_or_else(|| {
            if ty.signed {
                ((value << unused) as i64 >> unused).to_string()
            } else {
                (value << unused >> unused).to_string()
            }
        })
    }

    /// Whether the code, as written, has an instruction of this entry of the ISA.
    pub fn uses(&self, entry: &str) -> bool {
        self.code.values().any(|code| self.isa.entries[code.instruction.entry].name == entry)
    }
}
