//! The functions that a value in a test may use, such as `PTE(x)` and Isla's `extz`.

use super::descriptor::{self, NO_PAGE};
use super::{PAGE, Program, entry_for, page_described_at};
use crate::error::{Result, invalid};
use crate::features::{self, lacking};
use crate::litmus::{Form, Term};
use crate::logic::{Operator, low_bits};
use crate::text::suggestion;

impl Program {
    pub(super) fn call(&mut self, function: &str, arguments: &[Term], thread: Option<usize>) -> Result<u64> {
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
                _ => Err(lacking(features::UPPER_LEVEL)),
            },
            "pte" | "ttd" | "pte3" | "desc3" => {
                let address = argument(0)?;
                if page_described_at(address).is_some() {
                    return Err(lacking(features::UPPER_LEVEL));
                }
                if let Some(table) =
                    arguments.get(1).and_then(Term::name).filter(|table| !table.eq_ignore_ascii_case("page_table_base"))
                {
                    let feature = if table.starts_with("s2") { features::SECOND_STAGE } else { features::TABLE_CHANGE };
                    return Err(lacking(feature));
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
            "asid" | "ttbr" => Err(lacking(features::TABLE_CHANGE)),
            "vmid" | "s2mkdesc3" | "pa_to_ipa" => Err(lacking(features::SECOND_STAGE)),
            "pte0" | "pte1" | "pte2" | "desc0" | "desc1" | "desc2" | "mkdesc0" | "mkdesc1" | "mkdesc2" | "table" => {
                Err(lacking(features::UPPER_LEVEL))
            }
            "ss" | "sscap" => Err(lacking(features::GUARDED_CONTROL_STACK)),
            "tag" => Err(lacking(features::MEMORY_TAGGING)),
            _ if function.starts_with("pac") => Err(lacking(features::POINTER_AUTHENTICATION)),
            _ => Err(invalid(format!(
                "unknown function `{function}`{}",
                suggestion(&function, ["PTE", "TTD", "PA", "extz", "pte3", "desc3", "mkdesc3", "page"])
            ))),
        }
    }
}
