//! The names that switch features of a model, or of the instruction cycle, on.

use crate::error::{Result, invalid};
use crate::features::{self, lacking};
use crate::text::suggestion;
use std::collections::BTreeSet;

/// The variants that mean something whatever the model, with what they mean.
pub const GENERAL: [(&str, &str); 27] = [
    ("mixed", "accesses of different sizes overlap; switches on by itself"),
    ("ifetch", "code is accessed as data; switches on by itself"),
    ("vmsa", "addresses are translated; switches on by itself"),
    ("neon", "SIMD registers are used; switches on by itself"),
    ("lse2", "a load, store or pair within 16 aligned bytes is single-copy atomic"),
    ("memtag", "accesses check their tags; switches on by itself"),
    ("sync", "a failed tag check takes an exception; the default"),
    ("async", "a failed tag check is only recorded"),
    ("asym", "sync for loads, and async for stores"),
    ("store-only", "loads go without a tag check"),
    ("fatal", "a fault with no handler ends its thread"),
    ("handled", "a fault with no handler is retried, once"),
    ("faulttonext", "a fault with no handler skips its instruction"),
    ("dic", "instruction caches need no invalidation"),
    ("idc", "data caches need no cleaning for instruction fetch"),
    ("ets", "the first, deprecated form of enhanced translation synchronisation"),
    ("ets2", "accesses are ordered before later translation and access-flag faults"),
    ("ets3", "accesses are ordered before every later MMU fault"),
    ("exs", "exception entry and return need not synchronise"),
    ("eis", "with exs, exception entry synchronises"),
    ("eos", "with exs, exception return synchronises"),
    ("sea_r", "loads may take synchronous external aborts"),
    ("sea_w", "stores may take synchronous external aborts"),
    ("exclusives", "the atomics that a compiled program calls are loops of exclusives"),
    ("torn-branches", "a conditional branch's condition and target are fetched apart"),
    ("narrow-scopes", "NSH barriers and IC IALLU do nothing for other threads"),
    ("telechat", "RET ends its thread"),
];

const SYNONYMS: [(&str, &str); 12] = [
    ("mte", "memtag"),
    ("tagmem", "memtag"),
    ("synchronous", "sync"),
    ("asynchronous", "async"),
    ("asymmetric", "asym"),
    ("self", "ifetch"),
    ("kvm", "vmsa"),
    ("precise", "fatal"),
    ("imprecise", "handled"),
    ("skip", "faulttonext"),
    ("feat_exs", "exs"),
    ("dontcheckmixed", "mixed"),
];
const FAULT_RULES: [&str; 3] = ["fatal", "handled", "faulttonext"];
const TAG_MODES: [&str; 3] = ["sync", "async", "asym"];
const MISSING: [(&str, &[&str]); 8] = [
    ("SVE and SME", &["sve", "sme"]),
    (
        features::POINTER_AUTHENTICATION,
        &["pac", "pauth1", "pauth2", "fpac", "const-pac-field", "no-key-da", "no-key-db", "no-key-ia", "no-key-ib"],
    ),
    ("Morello capabilities", &["morello"]),
    (features::GUARDED_CONTROL_STACK, &["shadowstack"]),
    (features::UPPER_LEVEL, &["pte2", "pte-squared"]),
    ("128-bit descriptors", &["d128"]),
    (features::HIGHER_PRIVILEGE, &["nv2"]),
    ("CONSTRAINED UNPREDICTABLE behaviour", &["cu", "constrainedunpredictable"]),
];

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variants {
    names: BTreeSet<String>,
}

pub fn canonical(name: &str) -> String {
    let lower = name.trim().to_ascii_lowercase();
    match SYNONYMS.iter().find(|(synonym, _)| *synonym == lower) {
        Some((_, ours)) => (*ours).to_owned(),
        None => lower,
    }
}

/// Refuses a variant that asks for a feature that we lack.
pub fn require_modelled(name_as_given: &str) -> Result<()> {
    let name = canonical(name_as_given);
    let stem = name.split(':').next().unwrap_or("");
    if let Some((feature, _)) = MISSING.iter().find(|(_, names)| names.contains(&stem)) {
        return Err(lacking(&format!("{feature}, which the variant `{name_as_given}` asks for")));
    }
    Ok(())
}

/// Checks a variant that a user gave; `tested` lists those that the model asks about.
pub fn validate(name_as_given: &str, tested: &BTreeSet<String>) -> Result<()> {
    require_modelled(name_as_given)?;
    let name = canonical(name_as_given);
    let known = GENERAL.iter().map(|(general, _)| *general).chain(tested.iter().map(String::as_str));
    if known.clone().any(|variant| variant == name) {
        return Ok(());
    }
    Err(invalid(format!("unknown variant `{name_as_given}`{}", suggestion(&name, known))))
}

impl Variants {
    /// A way of handling faults, or a mode of tag checks, replaces an earlier one.
    pub fn add(&mut self, name: &str) {
        let name = canonical(name);
        for rivals in [FAULT_RULES, TAG_MODES] {
            if rivals.contains(&name.as_str()) {
                self.names.retain(|earlier| !rivals.contains(&earlier.as_str()));
            }
        }
        self.names.insert(name);
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn has_fault_rule(&self) -> bool {
        FAULT_RULES.iter().any(|rule| self.has(rule))
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }
}
