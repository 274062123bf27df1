//! Spells numbers and faults in the program's own terms, as herd7 does.

use super::faults::{Fault, FaultKind, FaultPattern};
use super::image::Use;
use super::question::{Observation, Subject};
use super::space::ThreadSpace;
use super::symbols::Type;
use super::tagging::TAG_SHIFT;
use super::whole::Program;
use crate::isa::Decoded;
use crate::translation::{Descriptor, NO_PAGE, page_of};

/// Smaller numbers are taken for numbers, even if they are the word of an instruction.
const LEAST_OPCODE: u64 = 1 << 16;

fn offset_from(name: &str, start: u64, address: u64) -> String {
    if address == start { name.to_owned() } else { format!("{name}+{}", address - start) }
}

impl Program {
    /// Such as `lock.c:12` or, with no debug information, `work+8`.
    pub fn line_name(&self, pc: u64) -> String {
        self.place_of(pc).map_or_else(|| self.address_name(pc), |place| place.short())
    }

    /// The text of the line that an instruction of a compiled program came from.
    pub fn source_line(&self, pc: u64) -> Option<String> {
        Some(self.process.as_ref()?.lines.place_of(pc)?.text)
    }

    /// The test or, for a compiled program, those lines of the file with `main` that have code.
    pub fn text_to_show(&self) -> String {
        match &self.process {
            Some(process) => process.lines.text_of_file_at(process.arguments[0]),
            None => self.source.text.to_string(),
        }
    }

    pub fn thread_name(&self, thread: usize) -> String {
        match (&self.process, thread) {
            (None, _) => format!("P{thread}"),
            (Some(_), 0) => "main".to_owned(),
            (Some(_), _) => format!("thread {thread}"),
        }
    }

    /// The thread whose end `pthread_join` waits for at this address.
    pub fn thread_finished_at(&self, address: u64) -> Option<usize> {
        let space = ThreadSpace::at(address).filter(|space| self.process.is_some() && space.finished() == address)?;
        Some(space.thread)
    }

    /// `P0:L0`, for the first label at `address`.
    pub fn label_name(&self, address: u64) -> Option<String> {
        let here = self.symbols.labels.iter().filter(|label| label.address == address);
        let label = here.min_by_key(|label| &label.name)?;
        Some(label.thread.map_or_else(|| label.name.clone(), |thread| format!("P{thread}:{}", label.name)))
    }

    /// `P0:3` is the third instruction of P0, `P0.F:3` of its handler, and `P0.I:3` of its interrupt handler.
    pub fn instruction_name(&self, number: usize, pc: u64) -> String {
        if self.process.is_some() {
            return format!("T{number} {}", self.line_name(pc));
        }
        let thread = &self.threads[number];
        let rank = |address: u64| self.image.instructions_before(address);
        for (suffix, start) in [("", thread.entry), (".F", thread.handler), (".I", thread.interrupt_handler)] {
            let starts_by_pc = start != 0 && start <= pc;
            if starts_by_pc && !self.image.ends.iter().any(|end| (start..pc).contains(end)) {
                return format!("P{number}{suffix}:{}", rank(pc) - rank(start) + 1);
            }
        }
        format!("P{number}@{}", self.address_name(pc))
    }

    fn is_code_or_its_end(&self, address: u64) -> bool {
        self.image.is_code(address) || self.image.ends.contains(&address)
    }

    fn known_address(&self, address: u64) -> Option<String> {
        if let Some(process) = &self.process {
            return process.address_name(address);
        }
        if let Some(hierarchy) = &self.tables.hierarchy
            && let Some(name) = hierarchy.entry_name(address).or_else(|| hierarchy.given_name(address))
        {
            return Some(name);
        }
        if let Some(describes) = self.tables.describes(address) {
            let name = format!("PTE({})", self.page_name(describes.page)?);
            return Some(offset_from(&name, self.tables.entry_for(describes.page), address));
        }
        if let Some(granule) = self.granule_of(address) {
            return Some(format!("tag({})", self.address_name(granule)));
        }
        if self.tagging.is_used && address >> TAG_SHIFT != 0 {
            return self.coloured_name(address);
        }
        // A pointer may have been stepped past the end of its array.
        let location = self.symbols.variable_at(address).or_else(|| self.symbols.variable_at(page_of(address)));
        if let Some((name, variable)) = location {
            return Some(offset_from(name, variable.address, address));
        }
        if !self.is_code_or_its_end(address) {
            return None;
        }
        let labels = self.symbols.labels.iter().map(|label| label.address);
        if let Some(start) = labels.filter(|start| (page_of(address)..=address).contains(start)).max() {
            return Some(offset_from(&self.label_name(start)?, start, address));
        }
        let thread = self.threads.iter().position(|thread| page_of(thread.entry) == page_of(address))?;
        Some(offset_from(&format!("P{thread}"), page_of(address), address))
    }

    fn page_name(&self, page: u64) -> Option<String> {
        self.known_address(page).or_else(|| self.tables.is_mapped(page).then(|| format!("{page:#x}")))
    }

    /// Such as `x`, `x+4`, `PTE(x)` or `P1:L0`.
    pub fn address_name(&self, address: u64) -> String {
        self.known_address(address).unwrap_or_else(|| format!("{address:#x}"))
    }

    /// Whether a value is more likely a number than an address. Code that a test places itself lies this low.
    fn is_small(&self, value: u64) -> bool {
        self.process.is_none() && value < self.tables.start()
    }

    /// An address as a value, which marks labels as such.
    pub fn pointer_name(&self, address: u64) -> Option<String> {
        if self.is_small(address) {
            return None;
        }
        if self.tagging.shows_green(address)
            && let Some(name) = self.coloured_name(address)
        {
            return Some(name);
        }
        let name = self.known_address(address)?;
        Some(if self.is_code_or_its_end(address) { format!("label:\"{name}\"") } else { name })
    }

    /// herd7's number for the address of an instruction that has no label, which final states use.
    pub fn instruction_number(&self, address: u64) -> Option<u64> {
        if !self.is_code_or_its_end(address) || self.label_name(address).is_some() {
            return None;
        }
        let thread = self.threads.iter().rposition(|thread| thread.entry <= address)?;
        Some(100_000 * (thread as u64 + 1) + address - self.threads[thread].entry)
    }

    /// A value as a descriptor, or as the result of an address translation.
    fn translation_name(&self, value: u64) -> Option<String> {
        let known = &self.isa.known;
        // Every detail is set only while the ISA doubts that they may be left out.
        let details = known.constants.translation_details;
        let value = if value & details == details { value & !details } else { value };
        if value == known.constants.not_translated && self.has_written(&known.entries.address_translation) {
            return Some("(parel1_t:(f:1))".to_owned());
        }
        let page = value & known.descriptor.output_address;
        if let Some(hierarchy) = &self.tables.hierarchy {
            return self.table_value_name(hierarchy, value);
        }
        if self.is_small(page) || self.tables.describes(page).is_some() {
            return None;
        }
        let name = if page == NO_PAGE { String::new() } else { self.page_name(page)? };
        match Descriptor::decode(self.isa, value) {
            Some(descriptor) => {
                Some(format!("(oa:PA({name}){})", descriptor.other_fields(self.isa, &self.tables.named_flags)?))
            }
            None => (value == page | known.constants.translated).then(|| format!("(parel1_t:(oa:PA({name})))")),
        }
    }

    /// The instruction that `word` stands for in this program.
    pub fn instruction_text(&self, word: u64) -> Option<String> {
        let word = u32::try_from(word).ok()?;
        if let Decoded::Known(instruction) = self.isa.decode(word) {
            return Some(self.isa.print(&instruction));
        }
        let unencodable = self.image.written().find(|written| written.word == word)?;
        Some(self.isa.print(&unencodable.instruction))
    }

    fn opcode_name(&self, value: u64, reads_code: bool) -> Option<String> {
        let word = u32::try_from(value).ok().filter(|_| value >= LEAST_OPCODE)?;
        let in_code = || self.image.written().any(|written| written.word == word);
        let in_register = || self.threads.iter().any(|thread| thread.registers.contains(&value));
        let is_opcode = self.symbols.opcodes.contains(&word) || reads_code && (in_code() || in_register());
        if !is_opcode {
            return None;
        }
        let text = self.instruction_text(value)?;
        Some(if text == "NOP" { text } else { format!("instr:\"{text}\"") })
    }

    /// `reads_code` says that the program uses code as data, so that a number may be an instruction.
    pub fn value_name(&self, value: u64, ty: Type, reads_code: bool) -> String {
        let translation = if self.tables.are_needed { self.translation_name(value) } else { None };
        let coloured = if self.tagging.colours_pointers { self.coloured_name(value) } else { None };
        let name = translation
            .or(coloured)
            .or_else(|| self.pointer_name(value))
            .or_else(|| self.opcode_name(value, reads_code));
        let unused = 64 - 8 * ty.bytes;
        match name {
            Some(name) => name,
            None if ty.signed => ((value << unused) as i64 >> unused).to_string(),
            None => (value << unused >> unused).to_string(),
        }
    }

    /// What an observation shows when its subjects hold `numbers`.
    pub fn observed_value(&self, observation: &Observation, numbers: &[u64], reads_code: bool) -> String {
        let mut elements: Vec<String> = Vec::new();
        if let [Subject::Memory { address }] = observation.subjects[..]
            && self.granule_of(address).is_some()
        {
            elements.push(self.tagging.tag_name(numbers[0]));
        } else if observation.is_wide {
            for &[low, high] in numbers.as_chunks::<2>().0 {
                let value = u128::from(high) << 64 | u128::from(low);
                elements.push(if observation.ty.signed { (value as i128).to_string() } else { value.to_string() });
            }
        } else {
            for &number in numbers {
                let shown = self.instruction_number(number).unwrap_or(number);
                elements.push(self.value_name(shown, observation.ty, reads_code));
            }
        }
        if observation.is_array { format!("{{{}}}", elements.join(",")) } else { elements.join(",") }
    }

    /// Whether the code, as written, has an instruction of one of these entries of the ISA.
    pub fn has_written(&self, entries: &[usize]) -> bool {
        self.image.written().any(|written| entries.contains(&written.instruction.entry))
    }

    /// herd7's name for a fault with these tags.
    pub fn fault_kind(&self, tags: u64) -> &'static str {
        FaultKind::name_of(&self.isa.known.tags, tags)
    }

    fn fault_address(&self, address: u64) -> String {
        self.pointer_name(address).unwrap_or_else(|| self.address_name(address))
    }

    fn spell_fault(thread: usize, label: Option<&str>, address: Option<String>, kind: Option<&str>) -> String {
        let mut parts: Vec<String> = Vec::new();
        parts.push(label.map_or_else(|| format!("P{thread}"), |label| format!("P{thread}:{label}")));
        parts.extend(address);
        parts.extend(kind.map(str::to_owned));
        format!("Fault({})", parts.join(","))
    }

    pub fn pattern_name(&self, pattern: &FaultPattern) -> String {
        let label = pattern.label.as_ref().map(|label| label.name.as_str());
        // A pattern is about a location, whatever the colour of the pointer to it.
        let location = |address| {
            if self.image.use_at(address) == Some(Use::Data) {
                self.address_name(address)
            } else {
                self.fault_address(address)
            }
        };
        Self::spell_fault(pattern.thread, label, pattern.address.map(location), pattern.kind.map(|kind| kind.name))
    }

    /// `kind` is the one that the question uses for this fault, if it uses any.
    pub fn fault_name(&self, fault: &Fault, kind: Option<FaultKind>) -> String {
        let here = self.symbols.labels.iter().filter(|label| fault.is_precise && label.address == fault.pc);
        let mut labels: Vec<&str> = here.map(|label| label.name.as_str()).collect();
        labels.sort_unstable();
        let label = match labels[..] {
            [] => None,
            [only] => Some(only.to_owned()),
            _ => Some(format!("{{{}}}", labels.join(","))),
        };
        let mut kind = kind.map_or_else(|| self.fault_kind(fault.tags), |kind| kind.name).to_owned();
        let is_flat = self.tables.hierarchy.is_none();
        if is_flat && fault.address.is_some_and(|address| self.tables.describes(address).is_some()) {
            kind += ",EL0";
        }
        Self::spell_fault(
            fault.thread,
            label.as_deref(),
            fault.address.map(|address| self.fault_address(address)),
            Some(&kind),
        )
    }
}
