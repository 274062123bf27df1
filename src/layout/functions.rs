//! The functions that a value in a test may use, such as `PTE(x)` and Isla's `extz`.

use super::builder::Builder;
use crate::error::{Result, invalid};
use crate::features::{self, lacking};
use crate::litmus::{Form, Term};
use crate::logic::{Operator, low_bits};
use crate::text::suggestion;
use crate::translation::{DESCRIPTOR_BYTES, LAST_LEVEL, PAGE, index_at};

/// Where an ASID or a VMID lies in a register.
const IDENTIFIER_SHIFT: u64 = 48;
/// `page` gives bits 48 to 12.
const PAGE_NUMBER_BITS: u64 = 37;

const SUGGESTED: [&str; 17] = [
    "PTE",
    "TTD",
    "PA",
    "extz",
    "pte3",
    "desc3",
    "mkdesc3",
    "s2mkdesc3",
    "page",
    "ttbr",
    "asid",
    "vmid",
    "offset",
    "index",
    "table",
    "pa_to_va",
    "pa_to_ipa",
];

pub struct Call<'c> {
    /// In lower case.
    pub function: String,
    pub arguments: &'c [Term],
    pub thread: Option<usize>,
}

impl<'c> Call<'c> {
    /// The argument written `key=…`.
    pub fn keyed(&self, key: &str) -> Option<&'c Term> {
        self.arguments.iter().find_map(|argument| match &argument.form {
            Form::Keyed(written, value) if written.eq_ignore_ascii_case(key) => Some(&**value),
            _ => None,
        })
    }
}

/// The operator behind a function of two values.
pub fn operator_named(function: &str) -> Option<Operator> {
    Some(match function {
        "bvor" | "or_bits" | "or_bool" => Operator::Or,
        "bvand" | "and_bits" | "and_bool" => Operator::And,
        "bvxor" | "xor_bits" => Operator::Xor,
        "bvadd" | "add_bits" | "add_bits_int" => Operator::Add,
        "bvsub" | "sub_bits" | "sub_bits_int" => Operator::Subtract,
        "bvshl" | "shiftl" => Operator::ShiftLeft,
        "bvlshr" | "shiftr" => Operator::ShiftRight,
        _ => return None,
    })
}

impl Builder {
    pub fn call(&mut self, function: &str, arguments: &[Term], thread: Option<usize>) -> Result<u64> {
        let call = &Call { function: function.to_ascii_lowercase(), arguments, thread };
        if let Some(operator) = operator_named(&call.function) {
            return Ok(operator.apply(self.argument(call, 0)?, self.argument(call, 1)?));
        }
        if let Some(value) = self.table_function(call)? {
            return Ok(value);
        }
        match call.function.as_str() {
            "extz" | "raw" | "pa_to_va" | "pa_to_ipa" | "va_to_pa" | "va_to_ipa" | "ipa_to_va" | "ipa_to_pa" => {
                self.argument(call, 0)
            }
            "exts" => self.sign_extended(call),
            "page" => Ok((self.argument(call, 0)? / PAGE) & low_bits(PAGE_NUMBER_BITS)),
            "index" => self.index(call),
            "offset" => Ok(DESCRIPTOR_BYTES * self.index(call)?),
            "asid" | "vmid" => identifier(self.argument(call, 0)?),
            "ttbr" => self.table_base(call),
            "ss" | "sscap" => Err(lacking(features::GUARDED_CONTROL_STACK)),
            "tag" => {
                let address = self.argument(call, 0)?;
                self.tag_of(address)
            }
            other if other.starts_with("pac") => Err(lacking(features::POINTER_AUTHENTICATION)),
            other => Err(invalid(format!("unknown function `{other}`{}", suggestion(other, SUGGESTED)))),
        }
    }

    pub fn argument(&mut self, call: &Call<'_>, index: usize) -> Result<u64> {
        let term =
            call.arguments.get(index).ok_or_else(|| invalid(format!("`{}` needs more arguments", call.function)))?;
        self.value(term, call.thread, None)
    }

    /// The values of a call whose arguments all have keys.
    fn keyed_arguments<const N: usize>(&mut self, call: &Call<'_>, keys: [&str; N]) -> Result<[Option<u64>; N]> {
        let mut values = [None; N];
        for (value, key) in values.iter_mut().zip(keys) {
            *value = call.keyed(key).map(|term| self.value(term, call.thread, None)).transpose()?;
        }
        if values.iter().flatten().count() < call.arguments.len() {
            return Err(invalid(format!("`{}` takes each of `{}=` at most once", call.function, keys.join("=`, `"))));
        }
        Ok(values)
    }

    fn index(&mut self, call: &Call<'_>) -> Result<u64> {
        match self.keyed_arguments(call, ["level", "va", "ipa"])? {
            [Some(level), Some(input), None] | [Some(level), None, Some(input)] if level <= LAST_LEVEL.into() => {
                Ok(index_at(level as u8, input))
            }
            _ => Err(invalid(format!("`{}` takes `level=` from 0 to 3, and `va=` or `ipa=`", call.function))),
        }
    }

    fn table_base(&mut self, call: &Call<'_>) -> Result<u64> {
        match self.keyed_arguments(call, ["base", "asid", "vmid", "CnP"])? {
            [_, _, _, Some(1..)] => Err(lacking("translations that processors share (CnP)")),
            [Some(base), Some(number), None, _] | [Some(base), None, Some(number), _] => {
                Ok(base & low_bits(IDENTIFIER_SHIFT) | identifier(number)?)
            }
            _ => Err(invalid("`ttbr` takes `base=`, and `asid=` or `vmid=`")),
        }
    }

    /// A number is as wide as its digits spell.
    fn sign_extended(&mut self, call: &Call<'_>) -> Result<u64> {
        let value = self.argument(call, 0)?;
        match call.arguments[0].form {
            Form::Number(_, width @ 1..64) if value >> (width - 1) == 1 => Ok(value | !low_bits(width)),
            _ => Ok(value),
        }
    }
}

fn identifier(number: u64) -> Result<u64> {
    if number >> (64 - IDENTIFIER_SHIFT) != 0 {
        return Err(invalid("an ASID or a VMID has 16 bits"));
    }
    Ok(number << IDENTIFIER_SHIFT)
}
