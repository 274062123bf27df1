//! Reads `Fault(P0:LABEL, LOCATION, KIND)`.

use super::builder::Builder;
use crate::error::Result;
use crate::features::{self, lacking};
use crate::litmus::{Form, Term, thread_number};
use crate::program::{FaultKind, FaultLabel, FaultPattern};
use crate::text::suggestion;

/// How the name of a kind that we lack begins, and its feature.
const MISSING_FAULTS: [(&str, &str); 2] =
    [("paccheck", features::POINTER_AUTHENTICATION), ("gcs", features::GUARDED_CONTROL_STACK)];

pub fn is_fault(term: &Term) -> bool {
    matches!(&term.form, Form::Call(name, _) if name.eq_ignore_ascii_case("fault"))
}

impl Builder {
    pub fn fault_pattern(&mut self, term: &Term) -> Result<FaultPattern> {
        let expected = || self.invalid(term.span, "expected a comparison, or `Fault(P0:LABEL, LOCATION, KIND)`");
        let arguments = match &term.form {
            Form::Call(_, arguments) if is_fault(term) && (1..=3).contains(&arguments.len()) => arguments,
            _ => return Err(expected()),
        };
        let who = &arguments[0];
        let thread = match &who.form {
            Form::Keyed(thread, _) | Form::Name(thread) => thread_number(thread),
            Form::Number(thread, _) => usize::try_from(*thread).ok(),
            _ => None,
        };
        let thread = thread.ok_or_else(expected)?;
        self.require_thread(thread, who.span)?;

        let mut pattern = FaultPattern { thread, label: None, address: None, kind: None };
        if let Form::Keyed(_, label) = &who.form {
            let name = label.name().ok_or_else(expected)?;
            let address = self.program.symbols.label(Some(thread), name).map_err(self.source.locate(who.span))?;
            pattern.label = Some(FaultLabel { name: name.to_owned(), address });
        }
        match &arguments[1..] {
            [location, kind] => {
                pattern.address = Some(self.value(location, Some(thread), None)?);
                pattern.kind = Some(self.fault_kind(kind)?);
            }
            [location] if self.is_fault_location(location) => {
                pattern.address = Some(self.value(location, Some(thread), None)?);
            }
            [kind] => pattern.kind = Some(self.fault_kind(kind)?),
            _ => {}
        }
        self.program.tagging.is_used |= pattern.kind.is_some_and(|kind| kind.name == "TagCheck");
        Ok(pattern)
    }

    fn is_fault_location(&self, term: &Term) -> bool {
        match &term.form {
            Form::Keyed(key, _) => {
                key.eq_ignore_ascii_case("label")
                    || thread_number(key).is_some()
                    || self.program.symbols.variable(key).is_some()
            }
            Form::Name(name)
                if self.program.tables.hierarchy.as_ref().is_some_and(|tables| tables.names.contains_key(name)) =>
            {
                true
            }
            Form::Name(name) => self.program.symbols.variable(name).is_some() || name.starts_with("pte_"),
            _ => true,
        }
    }

    fn fault_kind(&self, term: &Term) -> Result<FaultKind> {
        let written: String = self.source.slice(term.span).split_whitespace().collect();
        let lower = written.to_ascii_lowercase();
        if let Some((_, feature)) = MISSING_FAULTS.iter().find(|(start, _)| lower.starts_with(start)) {
            return Err(self.at(term.span, lacking(feature)));
        }
        let kinds = FaultKind::all(&self.isa.known.tags);
        kinds.iter().copied().find(|kind| kind.name.eq_ignore_ascii_case(&written)).ok_or_else(|| {
            let hint = suggestion(&written, kinds.iter().map(|kind| kind.name));
            self.invalid(term.span, format!("unknown fault kind `{written}`{hint}"))
        })
    }
}
