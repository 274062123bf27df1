//! Variables for reads-from, final writes and interrupt delivery, tied to the values of the effects.

use super::executions::{Communication, Executions};
use crate::error::Result;
use crate::logic::{Bit, Logic, Member, Pair};
use crate::program::Program;
use crate::trace::{Kind, OwnWrite, Settings, Trace};
use std::collections::BTreeMap;

impl<'e> Executions<'e> {
    /// Every execution of the trace, with the facts that make them well-formed.
    pub fn all(program: &'e Program, settings: &'e Settings, trace: &'e Trace, logic: &mut Logic) -> Result<Self> {
        let mut executions = Self::given(program, settings, trace, logic, Communication::default());
        executions.communication = executions.choose_communication(logic)?;
        Ok(executions)
    }

    /// A read of freed memory may return anything.
    fn may_give(&self, source: usize, wanted: u64) -> bool {
        let source = &self.trace.effects[source];
        self.frees(source) || source.value.cases().is_none_or(|cases| cases.iter().any(|case| case.value == wanted))
    }

    fn are_concurrent(&self, a: usize, b: usize) -> bool {
        let [a, b] = [a, b].map(|number| &self.trace.effects[number]);
        a.instance.is_some()
            && self.trace.usage.lineage.are_concurrent(self.trace.moment_of(a), self.trace.moment_of(b))
    }

    pub(super) fn known_coherence(&self) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = Vec::new();
        if self.program.process.is_none() || self.settings.no_forwarding {
            return pairs;
        }
        for writes in self.writes().values() {
            for (index, &later) in writes.iter().enumerate() {
                let earlier = writes[..index].iter().filter(|&&earlier| !self.are_concurrent(earlier, later));
                pairs.extend(earlier.map(|&earlier| Pair::certain(earlier, later)));
            }
        }
        pairs
    }

    /// The sources of a read that is known to see no write which its own path hides.
    fn choose_visible_source(&self, logic: &mut Logic, read: usize, own: &OwnWrite, writes: &[usize]) -> Vec<Pair> {
        let lasts = own.effect.cases().unwrap_or_default();
        let mut candidates: Vec<usize> =
            writes.iter().copied().filter(|&write| self.are_concurrent(write, read)).collect();
        if candidates.is_empty() && own.is_forwarded {
            return lasts.iter().map(|last| Pair::new(last.value as usize, read, last.holds)).collect();
        }
        candidates.extend(lasts.iter().map(|last| last.value as usize));
        let edges = self.choose_source(logic, read, candidates);
        for last in &lasts {
            for edge in edges.iter().filter(|edge| edge.from as u64 == last.value) {
                logic.forbid([self.trace.effects[read].guard, edge.holds, !last.holds]);
            }
        }
        edges
    }

    /// The writes to each cell, the initial one first.
    fn writes(&self) -> BTreeMap<Option<u64>, Vec<usize>> {
        let mut writes = BTreeMap::<Option<u64>, Vec<usize>>::new();
        for (index, write) in self.effects().filter(|(_, effect)| effect.kind == Kind::Write) {
            writes.entry(write.address).or_default().push(index);
        }
        writes
    }

    fn choose_communication(&self, logic: &mut Logic) -> Result<Communication> {
        let effects = &self.trace.effects;
        let writes = self.writes();
        let sends = self.matching(|effect| effect.kind == Kind::Send);
        let mut chosen = Communication::default();
        for (index, effect) in self.effects() {
            if effect.kind == Kind::Read {
                let mut candidates = writes.get(&effect.address).cloned().unwrap_or_default();
                // An atomic does not read its own write.
                candidates.retain(|&write| write < index || effects[write].instance != effect.instance);
                chosen.reads_from.extend(match self.trace.usage.own_writes.get(&index) {
                    Some(own) => self.choose_visible_source(logic, index, own, &candidates),
                    None => self.choose_source(logic, index, candidates),
                });
                logic.check_limits()?;
            } else if effect.kind == Kind::Receive
                && let Some(thread) = effect.thread
            {
                let candidates = sends.iter().filter(|&send| effects[send].is_sent_to(thread)).collect();
                chosen.interrupts.extend(self.choose_source(logic, index, candidates));
            }
        }
        self.deliver_once(logic, &chosen.interrupts);
        for cell_writes in writes.values() {
            chosen.final_writes.extend(self.choose_last(logic, cell_writes));
        }
        Ok(chosen)
    }

    /// A thread receives each interrupt at most once.
    fn deliver_once(&self, logic: &mut Logic, interrupts: &[Pair]) {
        let mut by_send_and_thread = BTreeMap::<(usize, Option<usize>), Vec<Bit>>::new();
        for delivery in interrupts {
            let receive = &self.trace.effects[delivery.to];
            let happens = logic.and(delivery.holds, receive.guard);
            by_send_and_thread.entry((delivery.from, receive.thread)).or_default().push(happens);
        }
        for deliveries in by_send_and_thread.values() {
            logic.at_most_one(Bit::TRUE, deliveries);
        }
    }

    /// Makes `taker`, if it exists, take its value from exactly one of `candidates`.
    fn choose_source(&self, logic: &mut Logic, taker: usize, mut candidates: Vec<usize>) -> Vec<Pair> {
        let effects = &self.trace.effects;
        let exists = effects[taker].guard;
        candidates.retain(|&source| self.universe.are_compatible(source, taker));
        let mut edges: Vec<Pair> = Vec::new();
        for &source in &candidates {
            let holds = self.takes_from(logic, taker, source, &candidates);
            logic.forbid([exists, holds, !self.universe.guard_given(source, taker, taker)]);
            self.pass_value(logic, Pair::new(source, taker, holds));
            if holds != Bit::FALSE {
                edges.push(Pair::new(source, taker, holds));
            }
        }
        // Whatever value it takes, some source that can give that value is chosen.
        match effects[taker].value.cases() {
            Some(cases) => {
                for case in cases {
                    let suppliers = edges.iter().filter(|edge| self.may_give(edge.from, case.value));
                    logic.forbid(suppliers.map(|edge| !edge.holds).chain([exists, case.holds]));
                }
            }
            None => logic.forbid(edges.iter().map(|edge| !edge.holds).chain([exists])),
        }
        logic.at_most_one(exists, &edges.iter().map(|edge| edge.holds).collect::<Vec<Bit>>());
        edges
    }

    fn takes_from(&self, logic: &mut Logic, taker: usize, source: usize, candidates: &[usize]) -> Bit {
        let effects = &self.trace.effects;
        if candidates.len() == 1 {
            return Bit::TRUE;
        }
        // If no other source can give its value, reading that value is reading from it.
        if let Some(value) = effects[source].value.constant()
            && candidates.iter().all(|&other| other == source || !self.may_give(other, value))
            && !self.frees(&effects[source])
        {
            return effects[taker].value.is(logic, value);
        }
        logic.variable()
    }

    /// Makes the two ends of an edge agree on their value.
    fn pass_value(&self, logic: &mut Logic, edge: Pair) {
        let source = &self.trace.effects[edge.from];
        let taker = &self.trace.effects[edge.to];
        if self.frees(source) {
            return;
        }
        let Some(cases) = source.value.cases() else {
            let equal = taker.value.equals(logic, &source.value);
            return logic.forbid([taker.guard, edge.holds, !equal]);
        };
        for case in cases {
            let taken = taker.value.is(logic, case.value);
            logic.forbid([taker.guard, edge.holds, case.holds, !taken]);
        }
    }

    fn choose_last(&self, logic: &mut Logic, writes: &[usize]) -> Vec<Member> {
        let Some((&initial, stores)) = writes.split_first() else { return Vec::new() };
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
