//! Which descriptor accesses a TLBI covers. `isa/07-contexts.isa` has all of that but the addresses.

use super::executions::Executions;
use crate::isa::syntax::FunctionId;
use crate::logic::{Bit, Logic, Operator, Pair, Relation, Word, low_bits};
use crate::trace::{Concern, Effect};
use crate::translation::{ADDRESS_BITS, LAST_LEVEL, PAGE, bytes_at};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Architectural,
    /// As if no descriptor were global, and a block were cached page by page.
    AsNamed,
}

/// An effect that a TLBI may cover.
struct Target<'e> {
    number: usize,
    effect: &'e Effect,
    page: Word,
    /// One for a read of a walk. For another access, those of the walks that read its descriptor.
    contexts: Vec<Word>,
}

fn is_below(logic: &mut Logic, word: &Word, start: &Word, count: &Word, bits: u64) -> Bit {
    let distance =
        word.apply(logic, Operator::Subtract, start).apply(logic, Operator::And, &Word::Constant(low_bits(bits)));
    distance.apply(logic, Operator::Less, count).is(logic, 1)
}

impl<'e> Executions<'e> {
    fn targets(&self) -> Vec<Target<'e>> {
        let isa = self.program.isa;
        let mut walked = FxHashMap::<Option<u64>, Vec<Word>>::default();
        let mut targets: Vec<Target<'e>> = Vec::new();
        for (number, effect) in self.effects().filter(|(_, effect)| !effect.has(isa.known.tags.tlbi)) {
            let Some(concern) = &effect.concern else { continue };
            let contexts = walked.entry(effect.address).or_default();
            if !contexts.contains(&concern.context) {
                contexts.push(concern.context.clone());
            }
            targets.push(Target {
                number,
                effect,
                page: concern.first_page.clone(),
                contexts: vec![concern.context.clone()],
            });
        }
        for (number, effect) in self.effects().filter(|(_, effect)| effect.concern.is_none()) {
            let Some(describes) = effect.describes() else { continue };
            let any = || {
                vec![Word::Constant(
                    isa.apply(isa.known.functions.any_context, &[describes.stage.into(), describes.level.into()]),
                )]
            };
            let contexts = walked.get(&effect.address).cloned().unwrap_or_else(any);
            targets.push(Target { number, effect, page: Word::Constant(describes.page / PAGE), contexts });
        }
        targets
    }

    fn passes(&self, logic: &mut Logic, test: FunctionId, tlbi: &Concern, context: &Word, descriptor: &Word) -> Bit {
        let passes = Word::pointwise(logic, &[&tlbi.context, context, descriptor], |values| {
            self.program.isa.apply(test, values)
        });
        !passes.unwrap_or_default().is(logic, 0)
    }

    /// Whether a TLBI names an address that the target translates.
    fn names_address(&self, logic: &mut Logic, tlbi: &Concern, target: &Target<'_>, scope: Scope) -> Bit {
        let is_walk = target.effect.concern.is_some();
        // A table does not know which half of the addresses it will serve.
        let bits = if is_walk || self.program.tables.hierarchy.is_none() {
            64
        } else {
            ADDRESS_BITS - u64::from(PAGE.ilog2())
        };
        let names_page = is_below(logic, &target.page, &tlbi.first_page, &tlbi.pages, bits);
        let level = target.effect.describes().map_or(LAST_LEVEL, |describes| describes.level);
        if level == LAST_LEVEL || is_walk && scope == Scope::AsNamed {
            return names_page;
        }
        let span = bytes_at(level) / PAGE;
        let start = target.page.apply(logic, Operator::And, &Word::Constant(!(span - 1)));
        let starts_within = is_below(logic, &tlbi.first_page, &start, &Word::Constant(span), bits);
        let names_start = is_below(logic, &start, &tlbi.first_page, &tlbi.pages, bits);
        let names_any = !tlbi.pages.is(logic, 0);
        let overlaps = logic.or(starts_within, names_start);
        // A table descriptor lives on in the entries of the pages below it, so only the page that is named counts.
        let is_one_entry = if is_walk {
            self.descriptor_passes(logic, target.effect, self.program.isa.known.functions.is_leaf)
        } else {
            Bit::TRUE
        };
        let names_entry = logic.all([names_any, overlaps, is_one_entry]);
        logic.or(names_page, names_entry)
    }

    /// Whether the translation that a read is part of ends at an entry which the TLBI leaves.
    fn is_outlived(&self, logic: &mut Logic, tlbi: &Concern, read: &Target<'_>) -> Bit {
        let mut leaves: Vec<Bit> = Vec::new();
        for later in self.trace.effects[read.number..].iter().take_while(|later| later.instance == read.effect.instance)
        {
            if let Some(concern) = &later.concern
                && later.order.contains(&(read.number as u32))
            {
                let outlives =
                    self.passes(logic, self.program.isa.known.functions.outlives, tlbi, &concern.context, &later.value);
                leaves.push(logic.and(later.guard, outlives));
            }
        }
        logic.any(leaves)
    }

    fn covers(&self, logic: &mut Logic, tlbi: &Concern, target: &Target<'_>, scope: Scope) -> Bit {
        let names_address = self.names_address(logic, tlbi, target, scope);
        if names_address == Bit::FALSE {
            return Bit::FALSE;
        }
        let functions = &self.program.isa.known.functions;
        let test = if scope == Scope::AsNamed { functions.covers_as_named } else { functions.covers };
        let in_each: Vec<Bit> = target
            .contexts
            .iter()
            .map(|context| self.passes(logic, test, tlbi, context, &target.effect.value))
            .collect();
        let in_context = logic.any(in_each);
        let is_outlived = if scope == Scope::AsNamed { Bit::FALSE } else { self.is_outlived(logic, tlbi, target) };
        logic.all([names_address, in_context, !is_outlived])
    }

    pub(super) fn invalidation_scope(&self, logic: &mut Logic, scope: Scope) -> Relation {
        let tlbis = self.matching(|effect| effect.has(self.program.isa.known.tags.tlbi));
        let targets = if tlbis.is_empty() { Vec::new() } else { self.targets() };
        let mut pairs: Vec<Pair> = Vec::new();
        for number in tlbis.iter() {
            let Some(tlbi) = &self.trace.effects[number].concern else { continue };
            for target in &targets {
                let holds = self.covers(logic, tlbi, target, scope);
                if holds != Bit::FALSE {
                    pairs.extend([Pair::new(number, target.number, holds), Pair::new(target.number, number, holds)]);
                }
            }
        }
        Relation::from_pairs(logic, &self.universe, pairs)
    }
}
