//! What the terms of a test stand for.

use super::descriptor::{self, NO_PAGE};
use super::{Program, entry_for, page_described_at, page_of};
use crate::error::{Result, invalid};
use crate::features::{self, lacking};
use crate::litmus::{Form, Format, Term, thread_number};
use crate::text::suggestion;

impl Program {
    pub(super) fn number(&mut self, term: &Term) -> Result<u64> {
        self.value(term, None, None)
    }

    /// The address of a location that a test sets or observes.
    pub(super) fn location(&mut self, term: &Term) -> Result<u64> {
        let needed = self.needs_translation;
        let address = match &term.form {
            Form::Name(name) if !name.starts_with("pte_") && !name.starts_with("phy_") => self.data(name, term)?,
            Form::Name(_) | Form::Element(..) | Form::Call(..) => self.number(term)?,
            _ => return Err(self.invalid(term.span, "expected a register or a location")),
        };
        self.needs_translation &= needed || self.format == Format::Herd;
        Ok(address)
    }

    fn data(&mut self, name: &str, term: &Term) -> Result<u64> {
        if self.variable(name).is_none() {
            if self.locations_fixed {
                let hint = suggestion(name, self.variables.keys());
                return Err(self.invalid(term.span, format!("the test has no location `{name}`{hint}")));
            }
            self.declare(name, None, None, term.span)?;
        }
        Ok(self.variable(name).map_or(0, |variable| variable.address))
    }

    /// `thread` is where labels are looked for first, and `page` is what a descriptor maps if it does not say.
    pub(super) fn value(&mut self, term: &Term, thread: Option<usize>, page: Option<u64>) -> Result<u64> {
        let value = match &term.form {
            Form::Number(value, _) => Ok(*value),
            Form::Name(name) => self.named(name, term, thread),
            Form::Offset(base, offset) => Ok(self.value(base, thread, page)?.wrapping_add(*offset)),
            Form::Element(name, index) => {
                match self.variable(name).filter(|array| *index < array.length.unwrap_or(1)) {
                    Some(array) => Ok(array.address + index * array.ty.bytes),
                    None => Err(invalid(format!("`{name}` has no element {index}"))),
                }
            }
            Form::Keyed(key, inner) => self.keyed(key, inner, thread),
            Form::Call(function, arguments) => self.call(function, arguments, thread),
            Form::Tuple(fields) => match &fields[..] {
                [only @ Term { form: Form::Keyed(key, _), .. }] if key.eq_ignore_ascii_case("parel1_t") => {
                    self.value(only, thread, page)
                }
                [only @ Term { form: Form::Number(..), .. }] => self.value(only, thread, page),
                _ => fields
                    .iter()
                    .try_fold(descriptor::identity(page.unwrap_or(NO_PAGE)), |value, field| self.field(value, field)),
            },
            Form::Quoted(_) | Form::List(_) | Form::Contents(_) => Err(invalid("expected a single value")),
        };
        value.map_err(self.source.locate(term.span))
    }

    fn named(&mut self, name: &str, term: &Term, thread: Option<usize>) -> Result<u64> {
        if name.eq_ignore_ascii_case("NOP") {
            return self.opcode(name);
        }
        if let Some(page) = name.strip_prefix("pte_") {
            self.needs_translation = true;
            return Ok(entry_for(self.data(page, term)?));
        }
        let name = name.strip_prefix("phy_").unwrap_or(name);
        match self.variable(name) {
            None if self.format == Format::Isla && self.labels.iter().any(|label| label.name == name) => {
                self.label(thread, name)
            }
            _ => self.data(name, term),
        }
    }

    fn opcode(&mut self, text: &str) -> Result<u64> {
        let no_names = |_: crate::isa::Operand<'_>| {
            Err(invalid("an instruction given as a value branches by an offset, such as `.+8`"))
        };
        let word = self
            .isa
            .assemble(text, &no_names)?
            .word
            .ok_or_else(|| invalid("no encoding holds this instruction's immediate"))?;
        self.opcodes.push(word);
        Ok(word.into())
    }

    fn keyed(&mut self, key: &str, inner: &Term, thread: Option<usize>) -> Result<u64> {
        match (key.to_ascii_lowercase().as_str(), &inner.form, thread_number(key)) {
            (_, Form::Name(label), Some(owner)) => {
                self.require_thread(owner, inner.span).and_then(|()| self.label(Some(owner), label))
            }
            ("instr", Form::Quoted(text), _) => self.opcode(text),
            ("label", Form::Quoted(text), _) => match text.split_once(':') {
                Some((owner, label)) => self.label(thread_number(owner), label),
                None => self.label(thread, text),
            },
            ("parel1_t", Form::Tuple(fields), _) => {
                fields.iter().try_fold(descriptor::TRANSLATED, |value, field| match &field.form {
                    Form::Keyed(name, page) if name.eq_ignore_ascii_case("oa") => {
                        Ok(value | page_of(self.number(page)?))
                    }
                    Form::Keyed(name, set) if name.eq_ignore_ascii_case("f") => {
                        Ok(if self.number(set)? == 0 { value } else { descriptor::NOT_TRANSLATED })
                    }
                    _ => Err(self.invalid(field.span, "PAR_EL1 has the fields `oa` and `f`")),
                })
            }
            (_, Form::Name(tag), _)
                if ["green", "red", "blue", "black", "white", "cyan", "yellow", "magenta"].contains(&&**tag) =>
            {
                Err(lacking(features::MEMORY_TAGGING))
            }
            _ => Err(invalid("this is not a value")),
        }
    }

    pub(super) fn field(&mut self, value: u64, field: &Term) -> Result<u64> {
        self.needs_translation = true;
        let updated = match &field.form {
            Form::Keyed(key, page) if key.eq_ignore_ascii_case("oa") => {
                let address = self.number(page)?;
                if page_described_at(address).is_some() {
                    return Err(lacking(features::UPPER_LEVEL).at(self.source.place(page.span)));
                }
                if !self.is_page(page_of(address)) {
                    return Err(self.invalid(page.span, "this descriptor points at no page"));
                }
                Some(value & !descriptor::OUTPUT_ADDRESS | page_of(address))
            }
            Form::Keyed(key, inner) => match (key.to_ascii_lowercase().as_str(), &inner.form) {
                ("attrs", Form::Tuple(attributes)) => {
                    Some(attributes.iter().try_fold(value, |value, a| self.field(value, a))?)
                }
                ("ap", Form::Number(bits @ ..4, _)) => Some(descriptor::with_field(value, 6, 2, *bits)),
                (_, Form::Number(set @ (0 | 1), _)) => descriptor::with_flag(value, key, *set == 1),
                _ if descriptor::with_flag(value, key, true).is_some() => {
                    return Err(self.invalid(inner.span, format!("`{key}` is 0 or 1")));
                }
                _ => None,
            },
            Form::Name(name) if name.eq_ignore_ascii_case("TaggedNormal") => {
                return Err(lacking(features::MEMORY_TAGGING).at(self.source.place(field.span)));
            }
            Form::Name(attribute) => descriptor::with_attribute(value, attribute),
            _ => None,
        };
        updated.ok_or_else(|| {
            let name = if let Form::Keyed(key, _) = &field.form { key } else { self.source.slice(field.span) };
            let known = descriptor::FLAGS.iter().map(|flag| flag.0).chain(["oa", "attrs"]);
            self.invalid(
                field.span,
                format!("unknown descriptor field or attribute `{name}`{}", suggestion(name, known)),
            )
        })
    }
}
