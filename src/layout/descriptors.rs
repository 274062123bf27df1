//! Descriptors and results of address translation, as a test writes them field by field.

use super::builder::Builder;
use crate::error::{Error, Result};
use crate::features::{self, lacking};
use crate::litmus::{Form, Term};
use crate::text::{Span, suggestion};
use crate::translation::{Descriptor, FLAG_NAMES, Field, NO_PAGE, TAGGED, page_of};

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
            Form::Name(attribute) if descriptor.set_attribute(attribute) => {
                self.program.tagging.is_used |= attribute.eq_ignore_ascii_case(TAGGED);
                Ok(())
            }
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
                let flag = Descriptor::flag_named(key).ok_or_else(|| self.unknown_field(key, span))?;
                let word = self.with_flag(descriptor.encode(self.isa), flag, value)?;
                *descriptor = Descriptor::decode(self.isa, word).ok_or_else(|| self.unknown_field(key, span))?;
            }
        }
        Ok(())
    }

    fn with_flag(&mut self, word: u64, flag: &'static str, value: &Term) -> Result<u64> {
        let Form::Number(set @ (0 | 1), _) = value.form else {
            return Err(self.invalid(value.span, format!("`{flag}` is 0 or 1")));
        };
        let named = &mut self.program.tables.named_flags;
        if !named.contains(&flag) {
            named.push(flag);
        }
        if named.contains(&"x") && named.contains(&"uxn") {
            return Err(
                self.invalid(value.span, "a test uses either `x`, which is for every level, or `uxn` and `pxn`")
            );
        }
        Descriptor::with_flag(self.isa, word, flag, set == 1).ok_or_else(|| self.unknown_field(flag, value.span))
    }

    /// A descriptor of real tables, with fields under Arm's names. If they are `shared` by both
    /// stages, those of the other stage are passed over.
    pub fn with_fields(&mut self, mut descriptor: u64, stage: u8, fields: &[Term], shared: bool) -> Result<u64> {
        for written in fields {
            let Form::Keyed(name, value) = &written.form else {
                return Err(self.invalid(written.span, "expected an attribute and its value, such as `AP = 0b11`"));
            };
            let other_stage = 3 - stage;
            descriptor = match (Field::named(self.isa, stage, name), Descriptor::flag_named(name)) {
                (Some(field), _) => {
                    let too_wide = format!("`{}` has {} bits", field.name, field.width());
                    field.set(descriptor, self.number(value)?).ok_or_else(|| self.invalid(value.span, too_wide))?
                }
                (None, Some(flag)) if stage == 1 => self.with_flag(descriptor, flag, value)?,
                (None, flag) if flag.is_some() || Field::named(self.isa, other_stage, name).is_some() => {
                    if !shared {
                        let message = format!(
                            "`{name}` is an attribute of stage {other_stage}, and this descriptor is of stage {stage}"
                        );
                        return Err(self.invalid(written.span, message));
                    }
                    descriptor
                }
                (None, _) => {
                    let hint = suggestion(name, Field::all(self.isa, stage).iter().map(|field| field.name));
                    return Err(self.invalid(written.span, format!("unknown attribute `{name}`{hint}")));
                }
            };
        }
        Ok(descriptor)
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
