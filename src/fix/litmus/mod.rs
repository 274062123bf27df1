//! The edits of a litmus test, which are made in its text.

mod listing;
mod offers;
mod rewrite;
mod survey;

use super::costs::Costs;
use super::edit::{Change, Edit, Order, cost_of};
use super::forms::Form;
use super::repair::Goal;
use super::subject::{Action, Described, Subject, Version};
use crate::error::Result;
use crate::query::{Model, Options, Test};
use listing::{Listing, Site};
use rewrite::Patch;
use std::collections::BTreeMap;

/// What an added instruction needs beside its own text.
#[derive(Clone, Default)]
struct Preparation {
    /// Instructions that compute its operand.
    before: Vec<String>,
    /// An entry of the initial state.
    initial: Option<String>,
}

pub struct Litmus {
    test: Test,
    listing: Listing,
    goal: Goal,
    edits: Vec<Edit>,
    /// One for each edit.
    preparations: Vec<Preparation>,
    original: Vec<usize>,
    /// A register that nothing uses, for addresses.
    scratch: Option<String>,
}

impl Litmus {
    pub fn new(test: &Test, model: &Model, options: &Options, costs: &Costs, goal: Goal) -> Result<Self> {
        let listing = Listing::read(&test.program)?;
        let mut litmus = Self {
            test: test.clone(),
            listing,
            goal,
            edits: Vec::new(),
            preparations: Vec::new(),
            original: Vec::new(),
            scratch: None,
        };
        offers::offer(&mut litmus, model, options, costs)?;
        Ok(litmus)
    }

    fn at(&self, edits: &[usize], address: u64) -> Vec<usize> {
        edits.iter().copied().filter(|&edit| self.edits[edit].addresses.contains(&address)).collect()
    }

    /// Those of some edits that change their instruction, and do not go before it.
    fn changing(&self, edits: &[usize], address: u64) -> Vec<usize> {
        let mut changing = self.at(edits, address);
        changing.retain(|&edit| !matches!(self.edits[edit].change, Change::Insert { .. }));
        changing
    }

    /// What takes the place of an instruction, if anything does.
    fn replacement(&self, site: &Site, chosen: &[usize]) -> Option<Vec<String>> {
        let made = self.changing(chosen, site.address);
        let original = self.changing(&self.original, site.address);
        if made == original {
            return None;
        }
        let changes = |edits: &[usize]| edits.iter().map(|&edit| &self.edits[edit].change).collect::<Vec<&Change>>();
        let [made, original] = [changes(&made), changes(&original)];
        if let Some(form) = Form::parse(&site.text) {
            let mut orders: Vec<Order> = if self.goal == Goal::Relax { Vec::new() } else { form.orders.clone() };
            for change in made {
                if let Change::Order { order, .. } = change {
                    orders.push(*order);
                }
            }
            return Some(form.with(&orders, self.scratch.as_deref().unwrap_or_default()));
        }
        if original.contains(&&Change::Keep) && !made.contains(&&Change::Keep) {
            return Some(Vec::new());
        }
        if made.contains(&&Change::Broadcast) || original.contains(&&Change::Broadcast) {
            return Some(vec![with_broadcast(&site.text, made.contains(&&Change::Broadcast))]);
        }
        let mut barriers = Vec::new();
        for change in made {
            if let Change::Replace { instruction, .. } = change {
                barriers.push(instruction.clone());
            }
        }
        Some(barriers)
    }

    /// In a draft, and where code must keep its distances, an instruction that is removed leaves a NOP.
    fn version(&self, chosen: &[usize], is_draft: bool) -> Result<Version> {
        let mut patches: BTreeMap<u64, Patch> = BTreeMap::new();
        let mut initial: Vec<String> = Vec::new();
        for site in self.listing.sites() {
            let mut patch = Patch { before: Vec::new(), replacement: self.replacement(site, chosen) };
            for edit in self.at(chosen, site.address) {
                if let Change::Insert { instruction, .. } = &self.edits[edit].change {
                    let preparation = &self.preparations[edit];
                    patch.before.extend(preparation.before.iter().chain([instruction]).cloned());
                    initial.extend(preparation.initial.clone().filter(|entry| !initial.contains(entry)));
                }
            }
            if let Some(lines) = &mut patch.replacement {
                if lines.is_empty() && (is_draft || !site.may_vanish) {
                    lines.push("NOP".to_owned());
                }
                patch.before.extend(lines.drain(..lines.len().saturating_sub(1)));
            }
            patches.insert(site.address, patch);
        }
        rewrite::rewrite(&self.test.program, &self.listing, &patches, &initial)
    }
}

/// A TLBI, with or without the `IS` that makes it reach every core.
fn with_broadcast(text: &str, is_broadcast: bool) -> String {
    let (operation, operand) = text.split_at(text.find(',').unwrap_or(text.len()));
    let operation = operation.trim_end().to_ascii_uppercase();
    let (stem, qualifier) = operation.strip_suffix("NXS").map_or((&*operation, ""), |stem| (stem, "NXS"));
    let local = stem.strip_suffix("IS").or(stem.strip_suffix("OS")).unwrap_or(stem);
    format!("{local}{}{qualifier}{operand}", if is_broadcast { "IS" } else { "" })
}

impl Subject for Litmus {
    fn edits(&self) -> &[Edit] {
        &self.edits
    }

    fn original(&self) -> Vec<usize> {
        self.original.clone()
    }

    fn draft(&self, chosen: &[usize]) -> Result<Version> {
        self.version(chosen, true)
    }

    fn finished(&self, chosen: &[usize]) -> Result<Test> {
        Ok(self.version(chosen, false)?.test)
    }

    fn describe(&self, chosen: &[usize]) -> Vec<Described> {
        let program = &self.test.program;
        let cost = |edits: &[usize]| cost_of(&self.edits, edits) as i64;
        let mut described = Vec::new();
        for site in self.listing.sites() {
            let describe = |action, instruction, cost| Described {
                action,
                place: Some(program.source.place(site.span)),
                at: site.name.clone(),
                was: site.text.clone(),
                instruction,
                in_c: None,
                cost,
            };
            for edit in self.at(chosen, site.address) {
                if let Change::Insert { instruction, .. } = &self.edits[edit].change {
                    described.push(describe(Action::Add, instruction.clone(), cost(&[edit])));
                }
            }
            let Some(lines) = self.replacement(site, chosen) else { continue };
            let action = match self.goal {
                Goal::Forbid => Action::Strengthen,
                Goal::Relax if lines.is_empty() => Action::Remove,
                Goal::Relax => Action::Weaken,
            };
            let change =
                cost(&self.changing(chosen, site.address)) - cost(&self.changing(&self.original, site.address));
            described.push(describe(action, lines.join("; "), change));
        }
        described
    }
}
