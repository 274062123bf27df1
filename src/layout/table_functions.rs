//! The functions that look into translation tables, or make descriptors.

use super::builder::Builder;
use super::functions::Call;
use crate::error::{Error, Result, invalid, unsupported};
use crate::features::{self, lacking};
use crate::litmus::{Form, Term};
use crate::translation::{DEFAULT_STAGE1, LAST_LEVEL, Step, default_attributes, page_of};

pub fn needs_setup(what: &str) -> Error {
    unsupported(format!("{what} needs the tables of a `page_table_setup`; this test has one flat table"))
}

/// Such as `pte` and 2 for `pte2`.
fn family_and_level(function: &str) -> Option<(&str, u8)> {
    if function == "pte" || function == "ttd" {
        return Some(("pte", LAST_LEVEL));
    }
    let family = function.strip_suffix(['0', '1', '2', '3'])?;
    let is_known = ["pte", "desc", "table", "s2pte", "s2table", "mkdesc", "s2mkdesc"].contains(&family);
    is_known.then(|| (family, function.as_bytes()[family.len()] - b'0'))
}

impl Builder {
    /// `None` if the call is of another function.
    pub fn table_function(&mut self, call: &Call<'_>) -> Result<Option<u64>> {
        let is_flat = self.program.tables.hierarchy.is_none();
        let value = match (call.function.as_str(), family_and_level(&call.function)) {
            ("pa", _) => self.output(call)?,
            ("table", _) if !is_flat => self.table_descriptor(call.arguments)?,
            (_, Some(("pte", LAST_LEVEL))) if is_flat => self.flat_entry(call)?,
            (_, Some(("desc", LAST_LEVEL))) if is_flat => {
                let entry = self.flat_entry(call)?;
                self.program.tables.initial(entry).unwrap_or(0)
            }
            (_, Some(("mkdesc", LAST_LEVEL))) if is_flat => self.descriptor(call.arguments, None)?,
            ("table", _) | (_, Some(_)) if is_flat => return Err(needs_setup(&format!("`{}`", call.function))),
            (_, Some(("mkdesc", level))) => self.make_descriptor(call, 1, level)?,
            (_, Some(("s2mkdesc", level))) => self.make_descriptor(call, 2, level)?,
            (_, Some(("desc", level))) => self.step(call, level)?.map_or(0, |step| step.descriptor),
            (_, Some(("pte", level))) if !self.names_walk(call) => self.step(call, level)?.map_or(0, |step| step.entry),
            (_, Some((family, level))) => self.part_of_walk(call, family, level)?,
            _ => return Ok(None),
        };
        Ok(Some(value))
    }

    /// The address of the flat table's descriptor for the first argument.
    fn flat_entry(&mut self, call: &Call<'_>) -> Result<u64> {
        let address = self.argument(call, 0)?;
        let tables = &mut self.program.tables;
        if tables.describes(address).is_some() {
            return Err(lacking(features::UPPER_LEVEL));
        }
        if let Some(table) = call.arguments.get(1).and_then(Term::name)
            && !table.eq_ignore_ascii_case(DEFAULT_STAGE1.name)
        {
            return Err(needs_setup(&format!("`{table}`")));
        }
        tables.are_needed = true;
        let entry = tables.entry_for(address);
        tables.initial(entry).ok_or_else(|| invalid("no page of the test is at this address"))?;
        Ok(entry)
    }

    /// The table that the second argument names, or else the default one.
    fn root(&mut self, call: &Call<'_>) -> Result<u64> {
        let root = if call.arguments.len() > 1 { self.argument(call, 1)? } else { DEFAULT_STAGE1.root };
        if self.hierarchy().describes(root).is_none_or(|first| first.level != 0) || page_of(root) != root {
            return Err(invalid(format!("no table of level 0 is at {root:#x}")));
        }
        Ok(root)
    }

    /// `None` if the walk ends above that level.
    fn step(&mut self, call: &Call<'_>, level: u8) -> Result<Option<Step>> {
        let input = self.argument(call, 0)?;
        let root = self.root(call)?;
        Ok(self.hierarchy().walk(root, input).get(usize::from(level)).copied())
    }

    /// Isla's `pa(x, table)` walks one stage. herd7's `PA(x)` is the page that is named after `x`.
    fn output(&mut self, call: &Call<'_>) -> Result<u64> {
        let input = self.argument(call, 0)?;
        let output = match (self.program.tables.hierarchy.is_some(), call.arguments) {
            (false, [_]) => Some(input),
            (false, _) => self.program.tables.initial_translation(input),
            (true, [only]) => {
                let address = self.address(only)?;
                self.hierarchy().physical(address)
            }
            (true, _) => {
                let root = self.root(call)?;
                self.hierarchy().output(root, input)
            }
        };
        output.ok_or_else(|| invalid("the initial tables do not map this address"))
    }

    fn names_walk(&self, call: &Call<'_>) -> bool {
        call.arguments.first().and_then(Term::name).is_some_and(|name| self.walks.contains_key(name))
    }

    /// Such as `table3(w)`, for a mapping that ends with `as w`.
    fn part_of_walk(&self, call: &Call<'_>, family: &str, level: u8) -> Result<u64> {
        let walk = call.arguments.first().and_then(Term::name).and_then(|name| self.walks.get(name));
        let walk =
            walk.ok_or_else(|| invalid(format!("`{}` takes a name that `as` gave to a mapping", call.function)))?;
        let [first, second] = &walk.entries;
        let entries = if family.starts_with("s2") || first.is_empty() { second } else { first };
        let entry = *entries.get(usize::from(level)).ok_or_else(|| invalid("that mapping has no such table"))?;
        Ok(if family.ends_with("table") { page_of(entry) } else { entry })
    }

    fn table_descriptor(&mut self, arguments: &[Term]) -> Result<u64> {
        let [address] = arguments else { return Err(invalid("a table descriptor takes one address")) };
        let bits = &self.isa.known.descriptor;
        Ok(self.output_field(address)? | bits.page | bits.valid)
    }

    fn output_field(&mut self, term: &Term) -> Result<u64> {
        let address = self.number(term)?;
        if address & !self.isa.known.descriptor.output_address != 0 {
            return Err(self.invalid(term.span, "a descriptor holds a multiple of 4096, below 2^48"));
        }
        Ok(address)
    }

    fn make_descriptor(&mut self, call: &Call<'_>, stage: u8, level: u8) -> Result<u64> {
        match (call.keyed("oa"), call.keyed("table")) {
            (None, Some(table)) if level < LAST_LEVEL && call.arguments.len() == 1 => {
                self.table_descriptor(std::slice::from_ref(table))
            }
            (Some(output), None) if level > 0 => {
                let usual = self.output_field(output)? | default_attributes(self.isa, stage, level);
                let mut fields = call.arguments.to_vec();
                fields.retain(|field| !matches!(&field.form, Form::Keyed(key, _) if key.eq_ignore_ascii_case("oa")));
                self.with_fields(usual, stage, &fields, false)
            }
            _ => {
                Err(invalid("a page or block takes `oa=` and attributes; a table, above level 3, takes `table=` alone"))
            }
        }
    }
}
