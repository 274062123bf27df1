//! Descriptors and results of address translation, as a test writes them field by field.

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::features::{self, lacking};
use crate::litmus::{Form, Term};
use crate::text::{Span, suggestion};
use crate::translation::{Descriptor, FLAG_NAMES, NO_PAGE, page_of};

impl Builder {
    /// `page` is what the descriptor maps if it does not say.
    pub fn descriptor(&mut self, fields: &[Term], page: Option<u64>) -> Result<u64> {
        let mut descriptor = Descriptor::mapping(page.unwrap_or(NO_PAGE));
        for field in fields {
            self.set_field(&mut descriptor, field)?;
        }
        Ok(descriptor.encode(self.isa))
    }

    fn set_field(&mut self, descriptor: &mut Descriptor, field: &Term) -> Result<()> {
        self.program.tables.are_needed = true;
        match &field.form {
            Form::Keyed(key, value) => self.set_keyed_field(descriptor, key, value, field.span),
            Form::Name(name) if name.eq_ignore_ascii_case("TaggedNormal") => {
                Err(self.at(field.span, lacking(features::MEMORY_TAGGING)))
            }
            Form::Name(attribute) if descriptor.set_attribute(attribute) => Ok(()),
            _ => Err(self.unknown_field(self.source.slice(field.span), field.span)),
        }
    }

    fn set_keyed_field(&mut self, descriptor: &mut Descriptor, key: &str, value: &Term, span: Span) -> Result<()> {
        match (key.to_ascii_lowercase().as_str(), &value.form) {
            ("oa", _) => descriptor.output_address = self.output_page(value)?,
            ("attrs", Form::Tuple(attributes)) => {
                for attribute in attributes {
                    self.set_field(descriptor, attribute)?;
                }
            }
            ("ap", Form::Number(bits @ ..4, _)) => descriptor.set_access_permissions(*bits),
            _ => {
                let flag = descriptor.flag(key).ok_or_else(|| self.unknown_field(key, span))?;
                let Form::Number(set @ (0 | 1), _) = value.form else {
                    return Err(self.invalid(value.span, format!("`{key}` is 0 or 1")));
                };
                *flag = set == 1;
            }
        }
        Ok(())
    }

    fn output_page(&mut self, term: &Term) -> Result<u64> {
        let page = page_of(self.number(term)?);
        if self.program.tables.describes(page).is_some() {
            return Err(self.at(term.span, lacking(features::UPPER_LEVEL)));
        }
        if !self.program.tables.is_mapped(page) {
            return Err(self.invalid(term.span, "this descriptor points at no page"));
        }
        Ok(page)
    }

    fn unknown_field(&self, name: &str, span: Span) -> Error {
        let hint = suggestion(name, FLAG_NAMES.into_iter().chain(["oa", "attrs"]));
        self.invalid(span, format!("unknown descriptor field or attribute `{name}`{hint}"))
    }

    /// A value of PAR_EL1.
    pub fn translation_result(&mut self, fields: &[Term]) -> Result<u64> {
        let constants = &self.isa.known.constants;
        let mut result = constants.translated;
        for field in fields {
            match &field.form {
                Form::Keyed(name, page) if name.eq_ignore_ascii_case("oa") => result |= page_of(self.number(page)?),
                Form::Keyed(name, faulted) if name.eq_ignore_ascii_case("f") => {
                    if self.number(faulted)? != 0 {
                        result = constants.not_translated;
                    }
                }
                _ => return Err(self.invalid(field.span, "PAR_EL1 has the fields `oa` and `f`")),
            }
        }
        Ok(result)
    }
}
