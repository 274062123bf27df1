//! The kinds of fault, and the patterns by which a test speaks of them.

use super::Program;
use crate::error::Result;
use crate::features::{self, lacking};
use crate::litmus::{Form, Term, thread_number};
use crate::text::suggestion;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FaultPattern {
    pub thread: usize,
    pub label: Option<(String, u64)>,
    pub address: Option<u64>,
    /// As herd7 spells it.
    pub kind: Option<String>,
    /// The tags that the fault must have, and those that it must not.
    pub tags: (u64, u64),
}

const FAULT_KINDS: [&str; 11] = [
    "MMU:Translation",
    "MMU:AccessFlag",
    "MMU:Permission",
    "D-MMU:Translation",
    "D-MMU:AccessFlag",
    "D-MMU:Permission",
    "I-MMU:Translation",
    "I-MMU:AccessFlag",
    "I-MMU:Permission",
    "UndefinedInstruction",
    "SupervisorCall",
];

const MISSING_FAULTS: [(&str, &str); 3] = [
    ("tagcheck", features::MEMORY_TAGGING),
    ("paccheck", features::POINTER_AUTHENTICATION),
    ("gcs", features::GUARDED_CONTROL_STACK),
];

pub(super) fn is_fault(term: &Term) -> bool {
    matches!(&term.form, Form::Call(name, _) if name.eq_ignore_ascii_case("fault"))
}

impl Program {
    pub(super) fn fault_pattern(&mut self, term: &Term) -> Result<FaultPattern> {
        let expected = || self.invalid(term.span, "expected a comparison, or `Fault(P0:LABEL, LOCATION, KIND)`");
        let Form::Call(_, arguments) = &term.form else { return Err(expected()) };
        let (who, details) =
            arguments.split_first().filter(|(_, rest)| is_fault(term) && rest.len() <= 2).ok_or_else(expected)?;
        let (thread, label) = match &who.form {
            Form::Keyed(thread, label) => (thread_number(thread), Some(label.name().ok_or_else(expected)?)),
            Form::Number(thread, _) => (usize::try_from(*thread).ok(), None),
            _ => (who.name().and_then(thread_number), None),
        };
        let thread = thread.ok_or_else(expected)?;
        self.require_thread(thread, who.span)?;
        let label = label
            .map(|name| Ok((name.to_owned(), self.label(Some(thread), name)?)))
            .transpose()
            .map_err(self.source.locate(who.span))?;
        let mut pattern = FaultPattern { thread, label, address: None, kind: None, tags: (0, 0) };
        for (index, detail) in details.iter().enumerate() {
            let written: String = self.source.slice(detail.span).split_whitespace().collect();
            let is_location = match &detail.form {
                Form::Keyed(key, _) => key.eq_ignore_ascii_case("label") || thread_number(key).is_some(),
                Form::Name(name) => self.variable(name).is_some() || name.starts_with("pte_"),
                _ => true,
            };
            if index == 0 && (is_location || details.len() == 2) {
                pattern.address = Some(self.value(detail, Some(thread), None)?);
                continue;
            }
            let lacks = |own: &&(&str, &str)| written.to_ascii_lowercase().starts_with(own.0);
            if let Some((_, feature)) = MISSING_FAULTS.iter().find(lacks) {
                return Err(lacking(feature).at(self.source.place(detail.span)));
            }
            let kind = FAULT_KINDS.iter().find(|kind| kind.eq_ignore_ascii_case(&written));
            let kind = kind.ok_or_else(|| {
                self.invalid(
                    detail.span,
                    format!("unknown fault kind `{written}`{}", suggestion(&written, FAULT_KINDS)),
                )
            })?;
            let tag = |name: &str| self.isa.tag_bit(if name == "SupervisorCall" { "SVC" } else { name });
            let refused = if kind.starts_with("I-") { tag("D-MMU") } else { 0 };
            (pattern.kind, pattern.tags) =
                (Some((*kind).to_owned()), (kind.split(':').fold(0, |tags, name| tags | tag(name)), refused));
        }
        Ok(pattern)
    }

    /// herd7's name for a fault with these tags.
    pub fn fault_kind(&self, tags: u64) -> &'static str {
        let has = |name: &str| tags & self.isa.tag_bit(name) != 0;
        let side = if has("D-MMU") { "D-MMU:" } else { "I-MMU:" };
        let mmu = FAULT_KINDS.iter().find(|kind| kind.strip_prefix(side).is_some_and(has));
        mmu.copied().unwrap_or(if has("SVC") { "SupervisorCall" } else { "UndefinedInstruction" })
    }
}
