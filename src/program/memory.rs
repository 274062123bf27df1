//! The named locations of a test, and what memory holds before it runs.

use super::{DATA_BASE, DATA_END, PAGE, Program, descriptor, page_described_at, page_of};
use crate::error::Result;
use crate::features::{self, lacking};
use crate::limits;
use crate::litmus::{Declaration, Form, Format, Script, Term, thread_number};
use crate::logic::low_bits;
use crate::text::{Span, suggestion};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub bytes: u64,
    pub signed: bool,
    /// As in herd7, a location with no type shows as an `int`; it may still hold a pointer.
    pub declared: bool,
}

const TYPES: [(&str, u64, bool); 21] = [
    ("int", 4, true),
    ("int8_t", 1, true),
    ("int16_t", 2, true),
    ("int32_t", 4, true),
    ("int64_t", 8, true),
    ("uint8_t", 1, false),
    ("uint16_t", 2, false),
    ("uint32_t", 4, false),
    ("uint64_t", 8, false),
    ("char", 1, true),
    ("short", 2, true),
    ("long", 8, true),
    ("unsigned", 4, false),
    ("atomic_t", 4, true),
    ("intptr_t", 8, true),
    ("uintptr_t", 8, false),
    ("size_t", 8, false),
    ("void", 8, false),
    ("ins_t", 4, false),
    ("pteval_t", 8, false),
    ("parel1_t", 8, false),
];

impl Type {
    pub const UNDECLARED: Self = Self { bytes: 4, signed: true, declared: false };
    pub const WORD64: Self = Self { bytes: 8, signed: false, declared: true };

    /// The bytes that a scalar of this type takes in memory.
    pub fn storage(self) -> u64 {
        if self.declared { self.bytes } else { 8 }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub address: u64,
    pub ty: Type,
    pub length: Option<u64>,
    initial: Vec<u8>,
}

impl Variable {
    pub fn bytes(&self) -> u64 {
        self.length.map_or(self.ty.storage(), |length| length * self.ty.bytes)
    }
}

impl Program {
    pub(super) fn initialise(&mut self, script: &Script) -> Result<()> {
        // Sizes first, since any value may point into an array that is declared later.
        for Declaration { ty, pointer, target, .. } in &script.initial {
            let (name, length) = match &target.form {
                Form::Element(name, length) if ty.is_some() => (name, Some(*length)),
                Form::Name(name) if self.is_location_name(name) => (name, None),
                _ => continue,
            };
            self.declare(name, self.declared_type(ty.as_ref(), *pointer)?, length, target.span)?;
        }
        script.initial.iter().try_for_each(|declaration| self.assign(declaration))
    }

    fn is_location_name(&self, name: &str) -> bool {
        let is_register =
            self.format == Format::Herd && name.starts_with(['X', 'W']) && self.isa.register(name).is_some();
        !name.starts_with('%') && !name.starts_with("pte_") && !is_register
    }

    pub(super) fn declared_type(&self, ty: Option<&crate::litmus::Written>, pointer: bool) -> Result<Option<Type>> {
        let Some(ty) = ty.filter(|_| !pointer) else { return Ok(pointer.then_some(Type::WORD64)) };
        match TYPES.iter().find(|known| known.0.eq_ignore_ascii_case(&ty.text)) {
            Some(&(_, bytes, signed)) => Ok(Some(Type { bytes, signed, declared: true })),
            None if ty.text.contains("128") => Err(lacking("128-bit types").at(self.source.place(ty.span))),
            None => Err(self
                .invalid(ty.span, format!("unknown type `{}`{}", ty.text, suggestion(&ty.text, TYPES.map(|t| t.0))))),
        }
    }

    fn canonical<'n>(&'n self, name: &'n str) -> &'n str {
        self.synonyms.iter().find(|synonym| synonym.0 == name).map_or(name, |synonym| &synonym.1)
    }

    pub(super) fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.get(self.canonical(name))
    }

    /// Makes the location if it is new. Each has pages to itself.
    pub(super) fn declare(&mut self, name: &str, ty: Option<Type>, length: Option<u64>, span: Span) -> Result<()> {
        let name = self.canonical(name).to_owned();
        let bytes = length.unwrap_or(1).saturating_mul(ty.map_or(8, |ty| ty.bytes));
        let address =
            self.variables.last().map_or(DATA_BASE, |(_, last)| (last.address + last.bytes()).next_multiple_of(PAGE));
        if !(1..=limits::ARRAY_BYTES).contains(&bytes) {
            return Err(limits::too_large("an array's size in bytes", format!("1 to {}", limits::ARRAY_BYTES))
                .at(self.source.place(span)));
        }
        if self.variables.len() >= limits::LOCATIONS || address + bytes > DATA_END {
            return Err(limits::too_large("too many locations", limits::LOCATIONS).at(self.source.place(span)));
        }
        let fresh = Variable { address, ty: ty.unwrap_or(Type::UNDECLARED), length, initial: Vec::new() };
        match (self.variables.get_mut(&name), ty) {
            (None, _) => drop(self.variables.insert(name, fresh)),
            (Some(known), Some(ty)) if !known.ty.declared && bytes <= PAGE => (known.ty, known.length) = (ty, length),
            (Some(known), Some(ty)) if (known.ty, known.length) != (ty, length) => {
                return Err(self.invalid(span, format!("`{name}` is declared twice, with different types")));
            }
            _ => {}
        }
        Ok(())
    }

    /// The thread and the register in `0:X1`, if `term` has that form.
    pub(super) fn thread_register(&self, term: &Term) -> Result<Option<(usize, usize)>> {
        let Form::Keyed(thread, register) = &term.form else { return Ok(None) };
        let Some((thread, name)) = thread_number(thread).zip(register.name()) else { return Ok(None) };
        self.require_thread(thread, term.span)?;
        let found = name.strip_prefix('%').map_or_else(|| self.isa.register(name), |name| self.symbolic_register(name));
        let unknown = || match self.isa.missing_feature(name) {
            Some(feature) => lacking(feature).at(self.source.place(register.span)),
            None => self
                .invalid(register.span, format!("unknown register `{name}`{}", suggestion(name, &self.isa.registers))),
        };
        Ok(Some((thread, found.ok_or_else(unknown)?)))
    }

    pub(super) fn require_thread(&self, thread: usize, span: Span) -> Result<()> {
        if thread < self.threads.len() {
            Ok(())
        } else {
            Err(self.invalid(span, format!("the test has no thread {thread}")))
        }
    }

    fn assign(&mut self, Declaration { ty, pointer, target, value }: &Declaration) -> Result<()> {
        let every_thread = |register: usize| (0..self.threads.len()).map(|thread| (thread, register)).collect();
        let registers: Vec<(usize, usize)> = match target.name() {
            Some(name) if name.starts_with('%') => {
                self.symbolic_register(&name[1..]).map(every_thread).unwrap_or_default()
            }
            Some(name) if !self.is_location_name(name) && !name.starts_with("pte_") => {
                self.isa.register(name).map(every_thread).unwrap_or_default()
            }
            _ => self.thread_register(target)?.into_iter().collect(),
        };
        for &(thread, register) in &registers {
            // herd7 takes a misspelt type of a register as no type.
            if let Ok(Some(ty)) = self.declared_type(ty.as_ref(), *pointer) {
                self.register_types.insert((thread, register), ty);
            }
            if let Some(value) = value {
                self.threads[thread].registers[register] = self.register_value(thread, register, value)?;
            }
        }
        match (&target.form, value) {
            _ if !registers.is_empty() => Ok(()),
            (Form::Element(name, _), Some(Term { form: Form::List(elements), span, .. })) => {
                let array = self.variable(name).filter(|array| array.length == Some(elements.len() as u64));
                let (start, size) = array
                    .map(|a| (a.address, a.ty.bytes))
                    .ok_or_else(|| self.invalid(*span, "expected one value for each element"))?;
                (0..).zip(elements).try_for_each(|(index, element)| self.store(start + index * size, element))
            }
            (Form::Element(..), None) => Ok(()),
            (_, Some(value)) => self.location(target).and_then(|address| self.store(address, value)),
            (_, None) => self.location(target).map(drop),
        }
    }

    fn register_value(&mut self, thread: usize, register: usize, value: &Term) -> Result<u64> {
        let number = self.value(value, Some(thread), None)?;
        if self.isa.register("PSTATE.EL") == Some(register) && number > 1 {
            return Err(lacking(features::HIGHER_PRIVILEGE).at(self.source.place(value.span)));
        }
        Ok(number)
    }

    fn store(&mut self, address: u64, value: &Term) -> Result<()> {
        if let Some(page) = page_described_at(address) {
            // Isla's tests spell out mappings that change nothing, and need no translation for them.
            let needed = self.needs_translation;
            let value = self.value(value, None, Some(page))?;
            self.needs_translation = needed || value != descriptor::identity(page) || self.format == Format::Herd;
            self.descriptors.insert(address, value);
            return Ok(());
        }
        let number = self.value(value, None, None)?;
        let index = self
            .variable_index(address)
            .ok_or_else(|| self.invalid(value.span, "only data and descriptors take an initial value"))?;
        let variable = &mut self.variables[index];
        let size =
            if variable.ty.declared || number as i32 as u64 != number { variable.ty.storage() } else { 4 } as usize;
        let offset = (address - variable.address) as usize;
        variable.initial.resize(variable.initial.len().max(offset + size), 0);
        variable.initial[offset..offset + size].copy_from_slice(&number.to_le_bytes()[..size]);
        Ok(())
    }

    fn variable_index(&self, address: u64) -> Option<usize> {
        let index = self.variables.partition_point(|_, variable| variable.address <= address).checked_sub(1)?;
        (address - self.variables[index].address < self.variables[index].bytes()).then_some(index)
    }

    /// The location that `address` lies in, with its name.
    pub fn variable_at(&self, address: u64) -> Option<(&str, &Variable)> {
        self.variables.get_index(self.variable_index(address)?).map(|(name, variable)| (name.as_str(), variable))
    }

    pub fn is_code(&self, address: u64) -> bool {
        self.code.contains_key(&(address & !3))
    }

    /// Whether a page holds data or code.
    pub fn is_page(&self, page: u64) -> bool {
        self.variable_index(page).is_some()
            || self.is_code(page)
            || self.labels.iter().any(|label| page_of(label.address) == page)
            || (page < super::CODE_BASE && self.code.keys().any(|&address| page_of(address) == page))
    }

    /// The addresses of the descriptors that the test gives a value.
    pub fn own_descriptors(&self) -> impl Iterator<Item = u64> + '_ {
        self.descriptors.keys().copied()
    }

    pub fn has_own_descriptor(&self, entry: u64) -> bool {
        self.descriptors.contains_key(&entry)
    }

    fn initial_byte(&self, address: u64) -> Option<u8> {
        if let Some((_, variable)) = self.variable_at(address) {
            return Some(variable.initial.get((address - variable.address) as usize).copied().unwrap_or(0));
        }
        if let Some(code) = self.code.get(&(address & !3)) {
            return Some(code.word.to_le_bytes()[address as usize % 4]);
        }
        let page = page_described_at(address).filter(|&page| self.is_page(page))?;
        let value = self.descriptors.get(&(address & !7)).copied().unwrap_or_else(|| descriptor::identity(page));
        Some(value.to_le_bytes()[address as usize % 8])
    }

    /// What `bytes` bytes at `address` start as; `None` if any is not memory of this test.
    pub fn initial_value(&self, address: u64, bytes: u64) -> Option<u64> {
        let value = (0..bytes.min(8))
            .try_fold(0, |sum, i| Some(sum | u64::from(self.initial_byte(address.checked_add(i)?)?) << (8 * i)))?;
        Some(value & low_bits(8 * bytes))
    }

    /// Every address at which an access of `bytes` bytes is aligned and within the test's memory.
    pub fn addresses(&self, bytes: u64) -> Vec<u64> {
        let data = self.variables.values().flat_map(|v| (v.address..v.address + v.bytes()).step_by(bytes as usize));
        let pages = self
            .variables
            .values()
            .map(|variable| super::entry_for(variable.address))
            .filter(|_| self.needs_translation);
        let mut addresses: Vec<u64> = data.chain(pages).chain(self.labels.iter().map(|label| label.address)).collect();
        addresses.retain(|&address| self.initial_value(address, bytes).is_some());
        addresses.sort_unstable();
        addresses.dedup();
        addresses
    }
}
