//! A `page_table_setup` as the first release read it, onto the flat table. The witnesses that it wrote need this.

use super::page_tables::{Action, Attributes, Mapping};
use super::script::{Declaration, Form, Script, Term};
use crate::error::{ErrorKind, Result};
use crate::text::Source;
use crate::translation::Space;

fn declaration(target: Term, value: Option<Term>) -> Declaration {
    Declaration { ty: None, pointer: false, target, value }
}

impl Script {
    /// Replaces the set-up by declarations. One that would mean something else on a flat table is refused.
    pub fn flatten_setup(&mut self, source: &Source) -> Result<()> {
        let Some(setup) = self.setup.take() else { return Ok(()) };
        let mappings = setup.mappings();
        let starts_mapped =
            |page: &Term| mappings.iter().any(|other| other.is_initial && other.input.name() == page.name());
        for statement in &setup.statements {
            let is_flat = match &statement.action {
                Action::Option { value, .. } => value.text == "true",
                Action::Declare { space, names, .. } => {
                    for name in names {
                        self.initial.push(declaration(Term::made(Form::Name(name.text.clone()), name.span), None));
                    }
                    *space != Space::Intermediate
                }
                Action::Store { address, value } => {
                    self.initial.push(declaration(address.clone(), Some(value.clone())));
                    true
                }
                Action::Map(mapping) => match &mapping.output {
                    None => true,
                    Some(output) if mapping.is_initial => self.map_flat(mapping, output),
                    Some(_) => starts_mapped(&mapping.input),
                },
                Action::Assert(_) | Action::Define { .. } | Action::Tables { .. } => false,
            };
            if !is_flat {
                let message = "the witness was made with a flat table, which cannot express this; check the test again";
                return Err(source.error(ErrorKind::Rejected, statement.span, message));
            }
        }
        Ok(())
    }

    /// Says whether the flat table can have the mapping.
    fn map_flat(&mut self, mapping: &Mapping, output: &Term) -> bool {
        let Some(page) = mapping.input.name() else { return false };
        let mut fields: Vec<Term> = match mapping.attributes.first() {
            Some(Attributes::Code) => return false,
            Some(Attributes::Fields(fields)) => fields.clone(),
            None => Vec::new(),
        };
        let call = |name: &str, arguments: Vec<Term>| Term::made(Form::Call(name.to_owned(), arguments), output.span);
        let value = match output.name() {
            Some(name) if name.eq_ignore_ascii_case("invalid") => Term::made(Form::Number(0, 64), output.span),
            Some(physical) => {
                // The first name mapped to a physical page is that page.
                if !self.synonyms.iter().any(|(own, other)| own == physical || other == page) {
                    self.synonyms.push((physical.to_owned(), page.to_owned()));
                }
                fields.push(Term::made(Form::Keyed("oa".to_owned(), Box::new(output.clone())), output.span));
                call("mkdesc3", fields)
            }
            None => output.clone(),
        };
        self.initial.push(declaration(call("pte3", vec![mapping.input.clone()]), Some(value)));
        mapping.level == 3
    }
}
