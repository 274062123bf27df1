//! What the terms of a test stand for.

use super::descriptor::{self, NO_PAGE};
use super::{PAGE, Program, entry_for, page_described_at, page_of};
use crate::error::{ErrorKind, Result, invalid, unsupported};
use crate::litmus::{Form, Format, Term, thread_number};
use crate::logic::{Operator, low_bits};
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
                Err(unsupported("eyot does not model memory tagging (MTE)"))
            }
            _ => Err(invalid("this is not a value")),
        }
    }

    fn field(&mut self, value: u64, field: &Term) -> Result<u64> {
        self.needs_translation = true;
        let updated = match &field.form {
            Form::Keyed(key, page) if key.eq_ignore_ascii_case("oa") => {
                let address = self.number(page)?;
                if page_described_at(address).is_some() {
                    return Err(self.error(
                        ErrorKind::Unsupported,
                        page.span,
                        "eyot does not model an upper level of translation table",
                    ));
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
                return Err(self.error(ErrorKind::Unsupported, field.span, "eyot does not model memory tagging (MTE)"));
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

    fn call(&mut self, function: &str, arguments: &[Term], thread: Option<usize>) -> Result<u64> {
        let function = function.to_ascii_lowercase();
        let mut argument = |index: usize| {
            let term = arguments.get(index).ok_or_else(|| invalid(format!("`{function}` needs more arguments")))?;
            let inner = if let Form::Keyed(key, inner) = &term.form
                && key.eq_ignore_ascii_case("va")
            {
                inner
            } else {
                term
            };
            self.value(inner, thread, None)
        };
        let mut binary = |operator: Operator| Ok(operator.apply(argument(0)?, argument(1)?));
        match function.as_str() {
            "bvor" => binary(Operator::Or),
            "bvand" => binary(Operator::And),
            "bvxor" => binary(Operator::Xor),
            "bvadd" | "add_bits_int" => binary(Operator::Add),
            "bvshl" => binary(Operator::ShiftLeft),
            "bvlshr" => binary(Operator::ShiftRight),
            "extz" | "raw" | "pa" | "pa_to_va" => argument(0),
            "exts" => {
                let width = if let Some(Form::Number(_, width @ 1..)) = arguments.first().map(|a| &a.form) {
                    *width
                } else {
                    64
                };
                let value = argument(0)?;
                Ok(if width < 64 && value >> (width - 1) == 1 { value | !low_bits(width) } else { value })
            }
            "page" => Ok(argument(0)? / PAGE),
            "offset" => match arguments.first().map(|level| &level.form) {
                Some(Form::Keyed(_, level)) if matches!(level.form, Form::Number(3, _)) => Ok(argument(1)? % PAGE),
                _ => Err(unsupported("eyot does not model an upper level of translation table")),
            },
            "pte" | "ttd" | "pte3" | "desc3" => {
                let address = argument(0)?;
                if page_described_at(address).is_some() {
                    return Err(unsupported("eyot does not model an upper level of translation table"));
                }
                if let Some(table) =
                    arguments.get(1).and_then(Term::name).filter(|table| !table.eq_ignore_ascii_case("page_table_base"))
                {
                    let feature = if table.starts_with("s2") {
                        "a second stage of translation"
                    } else {
                        "ASIDs or a change of translation table"
                    };
                    return Err(unsupported(format!("eyot does not model {feature}")));
                }
                self.needs_translation = true;
                let initial = self
                    .initial_value(entry_for(address), 8)
                    .ok_or_else(|| invalid("no page of the test is at this address"))?;
                Ok(if function == "desc3" { initial } else { entry_for(address) })
            }
            "mkdesc3" => {
                arguments.iter().try_fold(descriptor::identity(NO_PAGE), |value, field| self.field(value, field))
            }
            "asid" | "ttbr" => Err(unsupported("eyot does not model ASIDs or a change of translation table")),
            "vmid" | "s2mkdesc3" | "pa_to_ipa" => Err(unsupported("eyot does not model a second stage of translation")),
            "pte0" | "pte1" | "pte2" | "desc0" | "desc1" | "desc2" | "mkdesc0" | "mkdesc1" | "mkdesc2" | "table" => {
                Err(unsupported("eyot does not model an upper level of translation table"))
            }
            "ss" | "sscap" => Err(unsupported("eyot does not model the guarded control stack")),
            "tag" => Err(unsupported("eyot does not model memory tagging (MTE)")),
            _ if function.starts_with("pac") => Err(unsupported("eyot does not model pointer authentication")),
            _ => Err(invalid(format!(
                "unknown function `{function}`{}",
                suggestion(&function, ["PTE", "TTD", "PA", "extz", "pte3", "desc3", "mkdesc3", "page"])
            ))),
        }
    }
}
