//! The initial state of a test: its locations, and what they and its registers start as.

use super::builder::Builder;
use super::table_functions::needs_setup;
use crate::error::Result;
use crate::features::{self, lacking};
use crate::limits;
use crate::litmus::{Declaration, Form, Script, Term, Written, thread_number};
use crate::program::{ThreadRegister, Type, Use, Variable};
use crate::text::{Span, suggestion};
use crate::translation::{Descriptor, NO_PAGE, PAGE};

const fn signed(bytes: u64) -> Type {
    Type { bytes, signed: true, declared: true }
}

const fn unsigned(bytes: u64) -> Type {
    Type { bytes, signed: false, declared: true }
}

const TYPES: [(&str, Type); 26] = [
    ("int", signed(4)),
    ("int8_t", signed(1)),
    ("int16_t", signed(2)),
    ("int32_t", signed(4)),
    ("int64_t", signed(8)),
    ("uint8_t", unsigned(1)),
    ("uint16_t", unsigned(2)),
    ("uint32_t", unsigned(4)),
    ("uint64_t", unsigned(8)),
    ("int128_t", signed(16)),
    ("uint128_t", unsigned(16)),
    ("__int128", signed(16)),
    ("__int128_t", signed(16)),
    ("__uint128_t", unsigned(16)),
    ("char", signed(1)),
    ("short", signed(2)),
    ("long", signed(8)),
    ("unsigned", unsigned(4)),
    ("atomic_t", signed(4)),
    ("intptr_t", signed(8)),
    ("uintptr_t", unsigned(8)),
    ("size_t", unsigned(8)),
    ("void", unsigned(8)),
    ("ins_t", unsigned(4)),
    ("pteval_t", unsigned(8)),
    ("parel1_t", unsigned(8)),
];

impl Builder {
    pub fn initialise(&mut self, script: &Script) -> Result<()> {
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

    fn is_register_name(&self, name: &str) -> bool {
        !self.is_isla() && name.starts_with(['X', 'W']) && self.isa.register(name).is_some()
    }

    fn is_location_name(&self, name: &str) -> bool {
        !name.starts_with('%') && !name.starts_with("pte_") && !self.is_register_name(name)
    }

    pub fn declared_type(&self, ty: Option<&Written>, pointer: bool) -> Result<Option<Type>> {
        if pointer {
            return Ok(Some(Type::WORD64));
        }
        let Some(Written { text, span }) = ty else { return Ok(None) };
        match TYPES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
            Some(&(_, ty)) => Ok(Some(ty)),
            None => {
                let hint = suggestion(text, TYPES.map(|(name, _)| name));
                Err(self.invalid(*span, format!("unknown type `{text}`{hint}")))
            }
        }
    }

    /// Makes the location if it is new. Each has pages to itself.
    pub fn declare(&mut self, name: &str, ty: Option<Type>, length: Option<u64>, span: Span) -> Result<()> {
        let symbols = &self.program.symbols;
        let name = symbols.first_name(name).to_owned();
        let bytes = length.unwrap_or(1).saturating_mul(ty.map_or(8, |ty| ty.bytes));
        let free = match symbols.variables.last() {
            Some((_, last)) => (last.address + last.bytes()).next_multiple_of(PAGE),
            None => self.placement.data,
        } + self.placement.skew(symbols.variables.len());
        if !(1..=limits::ARRAY_BYTES).contains(&bytes) {
            let error = limits::too_large("an array's size in bytes", format!("1 to {}", limits::ARRAY_BYTES));
            return Err(self.at(span, error));
        }
        if symbols.variables.len() >= limits::LOCATIONS || free + bytes > NO_PAGE {
            return Err(self.at(span, limits::too_large("too many locations", limits::LOCATIONS)));
        }
        let variable = match (symbols.variables.get(&name), ty) {
            (None, _) => Variable { address: free, ty: ty.unwrap_or(Type::UNDECLARED), length },
            (Some(known), Some(ty)) if !known.ty.declared && bytes <= PAGE => {
                Variable { address: known.address, ty, length }
            }
            (Some(known), Some(ty)) if known.ty != ty || known.length != length => {
                return Err(self.invalid(span, format!("`{name}` is declared twice, with different types")));
            }
            (Some(_), _) => return Ok(()),
        };
        self.program.image.reserve(variable.address, variable.bytes(), Use::Data);
        self.program.tables.map(variable.address, variable.bytes());
        self.program.symbols.variables.insert(name, variable);
        Ok(())
    }

    fn register_named(&self, name: &str) -> Option<usize> {
        match name.strip_prefix('%') {
            Some(symbolic) => self.program.symbols.symbolic_registers.get(symbolic).copied(),
            None => self.isa.register(name),
        }
    }

    /// The thread and the register in `0:X1`, if `term` has that form.
    pub fn thread_register(&self, term: &Term) -> Result<Option<ThreadRegister>> {
        let Form::Keyed(thread, written) = &term.form else { return Ok(None) };
        let Some(thread) = thread_number(thread) else { return Ok(None) };
        let Some(name) = written.name() else { return Ok(None) };
        self.require_thread(thread, term.span)?;
        if let Some(register) = self.register_named(name) {
            return Ok(Some(ThreadRegister { thread, register }));
        }
        if let Some(feature) = self.isa.missing_feature(name) {
            return Err(self.at(written.span, lacking(feature)));
        }
        Err(self.invalid(written.span, format!("unknown register `{name}`{}", suggestion(name, &self.isa.registers))))
    }

    /// The registers that a declaration is about. One that names no thread is set in them all.
    fn registers_of(&self, target: &Term) -> Result<Vec<ThreadRegister>> {
        if let Some(name) = target.name()
            && (name.starts_with('%') || self.is_register_name(name))
            && let Some(register) = self.register_named(name)
        {
            return Ok((0..self.program.threads.len()).map(|thread| ThreadRegister { thread, register }).collect());
        }
        Ok(self.thread_register(target)?.into_iter().collect())
    }

    pub fn assign(&mut self, declaration: &Declaration) -> Result<()> {
        if let Some(view) = self.vector_view(&declaration.target)? {
            return declaration.value.as_ref().map_or(Ok(()), |value| self.assign_vector(&view, value));
        }
        let registers = self.registers_of(&declaration.target)?;
        if !registers.is_empty() {
            return registers.into_iter().try_for_each(|register| self.assign_register(register, declaration));
        }
        match (&declaration.target.form, &declaration.value) {
            (Form::Element(name, _), Some(Term { form: Form::List(elements), span, .. })) => {
                self.store_array(name, elements, *span)
            }
            (Form::Element(..), None) => Ok(()),
            (_, value) => {
                let address = self.location(&declaration.target)?;
                value.as_ref().map_or(Ok(()), |value| self.store(address, value))
            }
        }
    }

    fn assign_register(&mut self, target: ThreadRegister, declaration: &Declaration) -> Result<()> {
        match self.declared_type(declaration.ty.as_ref(), declaration.pointer) {
            Ok(Some(ty)) => {
                self.program.symbols.register_types.insert(target, Type { bytes: ty.bytes.min(8), ..ty });
            }
            Ok(None) => {}
            // herd7 takes a misspelt type of a register as no type, and some of its tests have one.
            Err(error) => {
                let message = format!("the register has no type, and is compared in 32 bits: {}", error.message());
                self.note(
                    "unknown-type",
                    message,
                    declaration.ty.as_ref().map_or(declaration.target.span, |ty| ty.span),
                );
            }
        }
        let Some(value) = &declaration.value else { return Ok(()) };
        let number = self.value(value, Some(target.thread), None)?;
        if matches!(value.form, Form::Name(_)) {
            self.program.tagging.written_bare.insert(number);
        }
        if target.register == self.isa.known.registers.exception_level && number > 2 {
            return Err(self.at(value.span, lacking(features::HIGHER_PRIVILEGE)));
        }
        self.require_modelled(target.register, number).map_err(self.source.locate(value.span))?;
        self.program.threads[target.thread].registers[target.register] = number;
        Ok(())
    }

    /// Refuses the same values of a control register as `MSR` does.
    fn require_modelled(&self, register: usize, value: u64) -> Result<()> {
        let constants = &self.isa.known.constants;
        let has_levels = self.program.tables.hierarchy.is_some();
        let lack = self.isa.apply(self.isa.known.functions.lacked_by, &[register as u64, value, has_levels.into()]);
        let name = self.isa.register_name(register);
        Err(match lack {
            0 => return Ok(()),
            _ if lack == constants.other_granule => lacking("a granule other than 4 KiB"),
            _ if lack == constants.other_address_size => {
                lacking("an address size other than 48 bits, walked from level 0")
            }
            _ if lack == constants.needs_tables => needs_setup(&format!("this value of {name}")),
            _ => lacking(&format!("a control bit that this value of {name} sets")),
        })
    }

    pub fn note_if_too_wide(&mut self, value: u64, ty: Type, written: &Term) {
        if !ty.declared || ty.bytes >= 8 {
            return;
        }
        let width = 8 * ty.bytes;
        let fits = value >> width == 0 || (value as i64) >> (width - 1) == -1;
        if !fits {
            let message = format!("this value does not fit its type, so only its lowest {width} bits count");
            self.note("value-too-wide", message, written.span);
        }
    }

    fn store_array(&mut self, name: &str, elements: &[Term], span: Span) -> Result<()> {
        let array = match self.program.symbols.variable(name) {
            Some(array) if array.length == Some(elements.len() as u64) => array.clone(),
            _ => return Err(self.invalid(span, "expected one value for each element")),
        };
        for (index, element) in (0..).zip(elements) {
            self.store(array.address + index * array.ty.bytes, element)?;
        }
        Ok(())
    }

    fn store(&mut self, address: u64, value: &Term) -> Result<()> {
        if self.program.granule_of(address).is_some() {
            let tag = self.allocation_tag(value)?;
            self.program.tagging.initial.insert(address, tag as u8);
            return Ok(());
        }
        if let Some(describes) = self.program.tables.describes(address) {
            return self.store_descriptor(address, describes.page, value);
        }
        if self.program.symbols.variable_at(address).is_some_and(|(_, variable)| variable.ty.is_wide()) {
            let halves = self.wide_value(value, None)?;
            self.program.image.fill(address, halves.map(u64::to_le_bytes).as_flattened());
            return Ok(());
        }
        let number = self.value(value, None, None)?;
        let Some((_, variable)) = self.program.symbols.variable_at(address) else {
            return Err(self.invalid(value.span, "only data and descriptors take an initial value"));
        };
        let ty = variable.ty;
        self.note_if_too_wide(number, ty, value);
        let bytes = ty.storage();
        self.program.image.fill(address, &number.to_le_bytes()[..bytes as usize]);
        Ok(())
    }

    fn store_descriptor(&mut self, entry: u64, page: u64, value: &Term) -> Result<()> {
        let were_needed = self.program.tables.are_needed;
        let descriptor = self.value(value, None, Some(page))?;
        // Isla's tests spell out mappings that change nothing, and need no translation for them.
        let changes_nothing = self.is_isla() && descriptor == Descriptor::mapping(page).encode(self.isa);
        self.program.tables.are_needed = were_needed || !changes_nothing;
        self.program.tables.give(entry, descriptor);
        Ok(())
    }
}
