//! A program, put together from its parts.

use super::amendments::Amendments;
use super::image::{Image, Use};
use super::process::Process;
use super::question::Question;
use super::symbols::Symbols;
use super::tagging::Tagging;
use crate::caveat::Caveat;
use crate::error::{Error, Place};
use crate::isa::Isa;
use crate::litmus::{Format, Written};
use crate::text::{Source, Span};
use crate::translation::{Describes, Tables};
use std::sync::Arc;

#[derive(Clone)]
pub struct Program {
    pub name: String,
    pub isa: &'static Isa,
    /// The text that it was made from, which every span points into.
    pub source: Source,
    pub format: Format,
    pub variants: Vec<Written>,
    pub image: Image,
    pub symbols: Symbols,
    pub tables: Tables,
    pub tagging: Tagging,
    pub threads: Vec<Thread>,
    pub question: Question,
    /// For a compiled program, which has its memory here and not in `image`, and starts its other threads itself.
    pub process: Option<Arc<Process>>,
    /// The ordering that `fix` is trying on that.
    pub amendments: Amendments,
    /// What was passed over in reading it. Every answer carries these.
    pub caveats: Vec<Caveat>,
}

#[derive(Clone, Default)]
pub struct Thread {
    pub entry: u64,
    pub registers: Vec<u64>,
    /// The addresses of the handler columns, or 0.
    pub handler: u64,
    pub interrupt_handler: u64,
    pub interrupt_points: Vec<InterruptPoint>,
    pub interrupt_resets: Vec<InterruptReset>,
    pub updates_access_flag: bool,
    pub updates_dirty_bit: bool,
}

/// A label at which the thread takes an interrupt.
#[derive(Clone, Copy)]
pub struct InterruptPoint {
    pub address: u64,
    pub span: Span,
}

/// A value that a register gets when the interrupt at a label is taken.
#[derive(Clone, Copy)]
pub struct InterruptReset {
    /// Its place among the thread's interrupt points.
    pub point: usize,
    pub register: usize,
    pub value: u64,
}

/// What lies at an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    Data,
    Code,
    /// An allocation tag.
    Tag,
    Descriptor(Describes),
}

impl Program {
    /// A program with no memory and no threads.
    pub fn empty(name: String, isa: &'static Isa, source: Source) -> Self {
        Self {
            name,
            isa,
            source,
            format: Format::default(),
            variants: Vec::new(),
            image: Image::default(),
            symbols: Symbols::default(),
            tables: Tables::new(isa),
            tagging: Tagging::default(),
            threads: Vec::new(),
            question: Question::default(),
            process: None,
            amendments: Amendments::default(),
            caveats: Vec::new(),
        }
    }

    pub fn contents_at(&self, address: u64) -> Contents {
        match self.tables.describes(address) {
            _ if self.process.is_some() => Contents::Data,
            Some(describes) => Contents::Descriptor(describes),
            None if self.image.use_at(address) == Some(Use::Code) => Contents::Code,
            None if self.granule_of(address).is_some() => Contents::Tag,
            None => Contents::Data,
        }
    }

    /// The start of the cache line that `address` is on. With no size, each location and each instruction has its own.
    pub fn line_of(&self, address: u64, bytes: Option<u64>) -> u64 {
        if let Some(bytes) = bytes {
            return address / bytes * bytes;
        }
        if let Some((_, variable)) = self.symbols.variable_at(address).filter(|_| self.process.is_none()) {
            return variable.address;
        }
        self.tables.entry_at(address).unwrap_or(address & !3)
    }

    /// Whether a message can point at the instruction at `address`.
    pub fn is_users_instruction(&self, address: u64) -> bool {
        match &self.process {
            Some(process) => process.section_at(address).is_some() && !process.is_library(address),
            None => self.image.has_instruction(address),
        }
    }

    /// Where the instruction at `address` came from, if that is known.
    pub fn place_of(&self, address: u64) -> Option<Place> {
        if let Some(process) = &self.process {
            return process
                .lines
                .place_of(address)
                .or_else(|| Some(Place::named(&self.source.name, self.address_name(address))));
        }
        Some(self.source.place(self.image.written_at(address)?.span))
    }

    pub fn place_of_question(&self) -> Option<Place> {
        Some(self.source.place(self.question.span?))
    }

    /// Places an error at the instruction at `address`, or else at the start of the file.
    pub fn blame(&self, address: u64, error: Error) -> Error {
        error.at(self.place_of(address).unwrap_or_else(|| self.source.place(Span::default())))
    }

    /// What `bytes` bytes at `address` start as; `None` if any is not memory of this program.
    pub fn initial_value(&self, address: u64, bytes: u64) -> Option<u64> {
        let mut value = 0;
        for offset in 0..bytes.min(8) {
            let at = address.checked_add(offset)?;
            let byte = match &self.process {
                Some(process) => process.initial_byte(at)?,
                None => {
                    self.image.byte(at).or_else(|| self.tables.initial_byte(at)).or_else(|| self.initial_tag(at))?
                }
            };
            value |= u64::from(byte) << (8 * offset);
        }
        Some(value)
    }

    /// What a walk that reads `entry` first finds there.
    pub fn initial_descriptor(&self, entry: u64) -> Option<u64> {
        self.tables.initial(entry).or_else(|| self.initial_value(entry, 8))
    }

    /// Every address at which an access of `bytes` bytes is aligned and within a location, a descriptor or a label's code.
    pub fn addresses(&self, bytes: u64) -> Vec<u64> {
        let mut addresses: Vec<u64> = self.symbols.labels.iter().map(|label| label.address).collect();
        for variable in self.symbols.variables.values() {
            addresses.extend((variable.address..variable.address + variable.bytes()).step_by(bytes as usize));
            if self.tables.are_needed && self.tables.hierarchy.is_none() {
                addresses.push(self.tables.entry_for(variable.address));
            }
        }
        addresses.extend(self.tables.hierarchy.iter().flat_map(|hierarchy| hierarchy.descriptors.keys()));
        addresses.retain(|&address| self.initial_value(address, bytes).is_some());
        addresses.sort_unstable();
        addresses.dedup();
        addresses
    }

    pub fn updates_access_flags(&self) -> bool {
        self.threads.iter().any(|thread| thread.updates_access_flag)
    }

    pub fn updates_dirty_bits(&self) -> bool {
        self.threads.iter().any(|thread| thread.updates_dirty_bit)
    }
}
