//! The functions that a value in a test may use, such as `PTE(x)` and Isla's `extz`.

use super::builder::Builder;
use crate::error::{Result, invalid};
use crate::features::{self, lacking};
use crate::litmus::{Form, Term};
use crate::logic::{Operator, low_bits};
use crate::text::suggestion;
use crate::translation::PAGE;

struct Call<'c> {
    /// In lower case.
    function: String,
    arguments: &'c [Term],
    thread: Option<usize>,
}

impl Builder {
    pub fn call(&mut self, function: &str, arguments: &[Term], thread: Option<usize>) -> Result<u64> {
        let call = &Call { function: function.to_ascii_lowercase(), arguments, thread };
        match call.function.as_str() {
            "bvor" => self.binary(call, Operator::Or),
            "bvand" => self.binary(call, Operator::And),
            "bvxor" => self.binary(call, Operator::Xor),
            "bvadd" | "add_bits_int" => self.binary(call, Operator::Add),
            "bvshl" => self.binary(call, Operator::ShiftLeft),
            "bvlshr" => self.binary(call, Operator::ShiftRight),
            "extz" | "raw" | "pa" | "pa_to_va" => self.argument(call, 0),
            "exts" => self.sign_extended(call),
            "page" => Ok(self.argument(call, 0)? / PAGE),
            "offset" => match arguments.first().map(|level| &level.form) {
                Some(Form::Keyed(_, level)) if matches!(level.form, Form::Number(3, _)) => {
                    Ok(self.argument(call, 1)? % PAGE)
                }
                _ => Err(lacking(features::UPPER_LEVEL)),
            },
            "pte" | "ttd" | "pte3" => self.entry(call),
            "desc3" => {
                let entry = self.entry(call)?;
                Ok(self.program.tables.initial(entry).unwrap_or(0))
            }
            "mkdesc3" => self.descriptor(arguments, None),
            "asid" | "ttbr" => Err(lacking(features::TABLE_CHANGE)),
            "vmid" | "s2mkdesc3" | "pa_to_ipa" => Err(lacking(features::SECOND_STAGE)),
            "pte0" | "pte1" | "pte2" | "desc0" | "desc1" | "desc2" | "mkdesc0" | "mkdesc1" | "mkdesc2" | "table" => {
                Err(lacking(features::UPPER_LEVEL))
            }
            "ss" | "sscap" => Err(lacking(features::GUARDED_CONTROL_STACK)),
            "tag" => Err(lacking(features::MEMORY_TAGGING)),
            other if other.starts_with("pac") => Err(lacking(features::POINTER_AUTHENTICATION)),
            other => {
                let hint = suggestion(other, ["PTE", "TTD", "PA", "extz", "pte3", "desc3", "mkdesc3", "page"]);
                Err(invalid(format!("unknown function `{other}`{hint}")))
            }
        }
    }

    fn argument(&mut self, call: &Call<'_>, index: usize) -> Result<u64> {
        let term =
            call.arguments.get(index).ok_or_else(|| invalid(format!("`{}` needs more arguments", call.function)))?;
        match &term.form {
            Form::Keyed(key, address) if key.eq_ignore_ascii_case("va") => self.value(address, call.thread, None),
            _ => self.value(term, call.thread, None),
        }
    }

    fn binary(&mut self, call: &Call<'_>, operator: Operator) -> Result<u64> {
        Ok(operator.apply(self.argument(call, 0)?, self.argument(call, 1)?))
    }

    /// A number is as wide as its digits spell.
    fn sign_extended(&mut self, call: &Call<'_>) -> Result<u64> {
        let value = self.argument(call, 0)?;
        match call.arguments[0].form {
            Form::Number(_, width @ 1..64) if value >> (width - 1) == 1 => Ok(value | !low_bits(width)),
            _ => Ok(value),
        }
    }

    /// The address of the descriptor for the first argument.
    fn entry(&mut self, call: &Call<'_>) -> Result<u64> {
        let address = self.argument(call, 0)?;
        let tables = &mut self.program.tables;
        if tables.describes(address).is_some() {
            return Err(lacking(features::UPPER_LEVEL));
        }
        if let Some(table) = call.arguments.get(1).and_then(Term::name)
            && !table.eq_ignore_ascii_case("page_table_base")
        {
            return Err(lacking(if table.starts_with("s2") { features::SECOND_STAGE } else { features::TABLE_CHANGE }));
        }
        tables.are_needed = true;
        let entry = tables.entry_for(address);
        tables.initial(entry).ok_or_else(|| invalid("no page of the test is at this address"))?;
        Ok(entry)
    }
}
