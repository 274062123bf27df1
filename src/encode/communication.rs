//! Variables for reads-from, final writes and interrupt delivery, tied to the values of the effects.

use super::{Communication, Executions};
use crate::error::Result;
use crate::logic::{Bit, Case, Logic, Member, Pair};
use crate::trace::Kind;
use std::collections::BTreeMap;

impl Executions<'_> {
    pub(super) fn choose_communication(&self, logic: &mut Logic) -> Result<Communication> {
        let (effects, writes, mut chosen) = (&self.trace.effects, self.writes(), Communication::default());
        let sends: Vec<usize> =
            self.effects().filter(|(_, effect)| effect.kind == Kind::Send).map(|(index, _)| index).collect();
        for (index, effect) in self.effects() {
            let (candidates, edges): (Vec<usize>, _) = match effect.kind {
                Kind::Read => {
                    let own_later_write = |write: usize| write > index && effects[write].instance == effect.instance;
                    let same_cell =
                        effect.address.and_then(|address| writes.get(&address)).into_iter().flatten().copied();
                    (same_cell.filter(|&write| !own_later_write(write)).collect(), &mut chosen.reads_from)
                }
                Kind::Receive => {
                    let is_target = |send: &usize| {
                        effects[*send]
                            .address
                            .zip(effect.thread)
                            .is_some_and(|(targets, thread)| targets >> thread & 1 == 1)
                    };
                    (sends.iter().copied().filter(is_target).collect(), &mut chosen.interrupts)
                }
                _ => continue,
            };
            edges.extend(
                self.choose_source(logic, index, candidates)
                    .into_iter()
                    .map(|source| Pair::new(source.element, index, source.holds)),
            );
            logic.check_limits()?;
        }
        // A thread receives each interrupt at most once.
        let mut deliveries = BTreeMap::<(usize, Option<usize>), Vec<Bit>>::new();
        for &Pair { from: send, to: receive, holds } in &chosen.interrupts {
            deliveries
                .entry((send, effects[receive].thread))
                .or_default()
                .push(logic.and(holds, effects[receive].guard));
        }
        deliveries.values().for_each(|takers| logic.at_most_one(Bit::TRUE, takers));
        chosen.final_writes = writes.values().flat_map(|cell| self.choose_last(logic, cell)).collect();
        Ok(chosen)
    }

    /// Makes `taker`, if it exists, take its value from exactly one of `candidates`.
    fn choose_source(&self, logic: &mut Logic, taker: usize, mut candidates: Vec<usize>) -> Vec<Member> {
        let effects = &self.trace.effects;
        let (exists, value) = (effects[taker].guard, &effects[taker].value);
        candidates.retain(|&source| self.universe.are_compatible(source, taker));
        let may_give = |source: usize, wanted: u64| {
            effects[source].value.cases().is_none_or(|cases| cases.iter().any(|case| case.value == wanted))
        };
        let mut sources: Vec<Member> = Vec::new();
        for &source in &candidates {
            // If no other source can give its value, reading that value is reading from it.
            let only_source = effects[source]
                .value
                .constant()
                .filter(|&own| candidates.iter().all(|&other| other == source || !may_give(other, own)));
            let holds = match only_source {
                _ if candidates.len() == 1 => Bit::TRUE,
                Some(own) => value.is(logic, own),
                None => logic.variable(),
            };
            logic.forbid([exists, holds, !self.universe.guard_given(source, taker, taker)]);
            match effects[source].value.cases() {
                Some(cases) => cases.iter().for_each(|&Case { value: own, holds: given }| {
                    let taken = value.is(logic, own);
                    logic.forbid([exists, holds, given, !taken]);
                }),
                None => {
                    let equal = value.equals(logic, &effects[source].value);
                    logic.forbid([exists, holds, !equal]);
                }
            }
            sources.extend(Some(Member::new(source, holds)).filter(|_| holds != Bit::FALSE));
        }
        match value.cases() {
            Some(cases) => cases.iter().for_each(|&Case { value: wanted, holds: taken }| {
                let suppliers = sources.iter().filter(|source| may_give(source.element, wanted));
                logic.forbid(suppliers.map(|source| !source.holds).chain([exists, taken]));
            }),
            None => logic.forbid(sources.iter().map(|source| !source.holds).chain([exists])),
        }
        logic.at_most_one(exists, &sources.iter().map(|source| source.holds).collect::<Vec<Bit>>());
        sources
    }

    fn choose_last(&self, logic: &mut Logic, writes: &[usize]) -> Vec<Member> {
        let (initial, stores) = (writes[0], &writes[1..]);
        let any_store = logic.any(stores.iter().map(|&store| self.universe.guard(store)));
        let mut last = vec![Member::new(initial, !any_store)];
        let picks = if stores.is_empty() { Vec::new() } else { logic.one_of(stores.len()) };
        for (&store, picked) in stores.iter().zip(picks) {
            logic.forbid([any_store, picked, !self.universe.guard(store)]);
            last.push(Member::new(store, picked));
        }
        last
    }
}
