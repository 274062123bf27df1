//! What the terms of a test stand for.

use super::builder::Builder;
use crate::error::{Result, invalid};
use crate::isa::Operand;
use crate::litmus::{Form, Term, thread_number};
use crate::text::{Span, suggestion};

/// Whether a name stands for a location itself, and not for its descriptor or its physical address.
pub fn is_plain_name(name: &str) -> bool {
    !name.starts_with("pte_") && !name.starts_with("phy_")
}

impl Builder {
    pub fn number(&mut self, term: &Term) -> Result<u64> {
        self.value(term, None, None)
    }

    /// The address of a location that a test sets or observes.
    pub fn location(&mut self, term: &Term) -> Result<u64> {
        if self.program.tables.hierarchy.is_some() {
            return self.physical_location(term);
        }
        let were_needed = self.program.tables.are_needed;
        let address = match &term.form {
            Form::Name(name) if is_plain_name(name) => self.data(name, term.span)?,
            Form::Name(_) | Form::Element(..) | Form::Call(..) => self.number(term)?,
            _ => return Err(self.invalid(term.span, "expected a register or a location")),
        };
        // Isla's tests name the descriptor of every page that they map.
        if self.is_isla() {
            self.program.tables.are_needed = were_needed;
        }
        Ok(address)
    }

    /// The address of a location, which is made if this is its first mention.
    fn data(&mut self, name: &str, span: Span) -> Result<u64> {
        if self.program.symbols.variable(name).is_none() {
            if self.locations_fixed {
                let hint = suggestion(name, self.program.symbols.variables.keys());
                return Err(self.invalid(span, format!("the test has no location `{name}`{hint}")));
            }
            self.declare(name, None, None, span)?;
        }
        Ok(self.program.symbols.variable(name).map_or(0, |variable| variable.address))
    }

    /// `thread` is where labels are looked for first, and `page` is what a descriptor maps if it does not say.
    pub fn value(&mut self, term: &Term, thread: Option<usize>, page: Option<u64>) -> Result<u64> {
        let value = match &term.form {
            Form::Number(value, _) => Ok(*value),
            Form::WideNumber => Err(invalid("this is not a 64-bit number")),
            Form::Name(name) => self.named(name, term.span, thread),
            Form::Offset(base, offset) => Ok(self.value(base, thread, page)?.wrapping_add(*offset)),
            Form::Element(name, index) => match self.program.symbols.variable(name) {
                Some(array) if *index < array.length.unwrap_or(1) => Ok(array.address + index * array.ty.bytes),
                _ => Err(invalid(format!("`{name}` has no element {index}"))),
            },
            Form::Keyed(key, inner) => self.keyed(key, inner, thread),
            Form::Call(function, arguments) => self.call(function, arguments, thread),
            Form::Tuple(fields) => match &fields[..] {
                [only @ Term { form: Form::Keyed(key, _), .. }] if key.eq_ignore_ascii_case("parel1_t") => {
                    self.value(only, thread, page)
                }
                [only @ Term { form: Form::Number(..), .. }] => self.value(only, thread, page),
                _ => self.descriptor(fields, page),
            },
            Form::List(members) => self.set_of_tags(members),
            Form::Quoted(_) | Form::Contents(_) => Err(invalid("expected a single value")),
        };
        value.map_err(self.source.locate(term.span))
    }

    fn named(&mut self, name: &str, span: Span, thread: Option<usize>) -> Result<u64> {
        if name.eq_ignore_ascii_case("NOP") {
            return self.opcode(name);
        }
        if let Some(hierarchy) = &self.program.tables.hierarchy {
            return match hierarchy.address_named(name) {
                Some(address) => Ok(address),
                None if self.program.symbols.has_label(name) => self.program.symbols.label(thread, name),
                None => {
                    let names = hierarchy.names.keys().chain(hierarchy.sets.iter().map(|set| &set.name));
                    Err(invalid(format!("`{name}` is not declared{}", suggestion(name, names))))
                }
            };
        }
        if let Some(location) = name.strip_prefix("pte_") {
            self.program.tables.are_needed = true;
            let address = self.data(location, span)?;
            return Ok(self.program.tables.entry_for(address));
        }
        let name = name.strip_prefix("phy_").unwrap_or(name);
        let symbols = &self.program.symbols;
        if symbols.has_label(name) && symbols.variable(name).is_none() {
            return symbols.label(thread, name);
        }
        self.data(name, span)
    }

    fn opcode(&mut self, text: &str) -> Result<u64> {
        let no_names = |operand: Operand<'_>| match operand {
            Operand::Here => Ok(0),
            _ => Err(invalid("an instruction given as a value branches by an offset, such as `.+8`")),
        };
        let instruction = self.isa.assemble(text, &no_names)?;
        let word = instruction.word.ok_or_else(|| invalid("no encoding holds this instruction's immediate"))?;
        self.program.symbols.opcodes.push(word);
        Ok(word.into())
    }

    fn keyed(&mut self, key: &str, inner: &Term, thread: Option<usize>) -> Result<u64> {
        let symbols = &self.program.symbols;
        if let Some(owner) = thread_number(key)
            && let Some(label) = inner.name()
        {
            self.require_thread(owner, inner.span)?;
            return symbols.label(Some(owner), label);
        }
        let lower = key.to_ascii_lowercase();
        match (lower.as_str(), &inner.form) {
            ("instr", Form::Quoted(text)) => self.opcode(text),
            ("label", Form::Quoted(text)) => match text.split_once(':') {
                Some((owner, label)) => symbols.label(thread_number(owner), label),
                None => symbols.label(thread, text),
            },
            ("parel1_t", Form::Tuple(fields)) => self.translation_result(fields),
            ("", _) => self.tag(inner),
            (_, Form::Name(_) | Form::Number(..))
                if thread_number(key).is_none() && !matches!(&*lower, "instr" | "label") =>
            {
                let address = self.data(key, inner.span)?;
                self.tagged_pointer(address, inner)
            }
            _ => Err(invalid("this is not a value")),
        }
    }
}
