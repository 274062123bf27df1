//! A quick proof that two terms cannot both hold. It looks only a short way into each.

use super::term::{Bit, Logic};
use rustc_hash::FxHashMap;

/// How many nodes one attempt may take to be true, and how many it may then evaluate.
const ASSUMED: usize = 64;
const EVALUATED: usize = 256;
/// How many alternatives are tried one by one.
const ALTERNATIVES: usize = 8;

struct Attempt<'l> {
    logic: &'l Logic,
    values: FxHashMap<usize, Option<bool>>,
    /// For each group of variables that exclude each other, the one that holds.
    winners: FxHashMap<u32, usize>,
    /// Conjunctions that are taken to be false.
    denied: Vec<usize>,
    budget: usize,
}

impl Attempt<'_> {
    /// Takes `root` to hold, with its newest parts first. Says whether that can be.
    fn assume(&mut self, root: Bit) -> bool {
        let mut pending = std::collections::BinaryHeap::from([root]);
        for _ in 0..ASSUMED {
            let Some(bit) = pending.pop() else { break };
            let (node, holds) = (bit.node(), !bit.is_negated());
            match self.values.insert(node, Some(holds)) {
                Some(before) if before == Some(holds) => continue,
                Some(_) => return false,
                None if holds => pending.extend(self.logic.children(node)),
                None if !self.logic.children(node).is_empty() => self.denied.push(node),
                None => {}
            }
            if holds
                && let Some(group) = self.logic.group_of(node)
                && self.winners.insert(group, node).is_some()
            {
                return false;
            }
        }
        true
    }

    fn value(&mut self, bit: Bit) -> Option<bool> {
        let node = bit.node();
        let value = match (self.values.get(&node), self.logic.group_of(node)) {
            (Some(&known), _) => known,
            (None, Some(group)) => self.winners.contains_key(&group).then_some(false),
            (None, None) => {
                let value = self.conjunction(node);
                self.values.insert(node, value);
                value
            }
        };
        value.map(|value| value != bit.is_negated())
    }

    fn conjunction(&mut self, node: usize) -> Option<bool> {
        let children = self.logic.children(node);
        if children.is_empty() || self.budget == 0 {
            return None;
        }
        self.budget -= 1;
        let mut all = Some(true);
        for &child in children.iter().rev() {
            match self.value(child) {
                Some(false) => return Some(false),
                Some(true) => {}
                None => all = None,
            }
        }
        all
    }
}

impl Logic {
    fn contradicts(&self, terms: [Bit; 2]) -> bool {
        let values = FxHashMap::from_iter([(Bit::TRUE.node(), Some(true))]);
        let mut attempt =
            Attempt { logic: self, values, winners: FxHashMap::default(), denied: Vec::new(), budget: EVALUATED };
        if !terms.into_iter().all(|term| attempt.assume(term)) {
            return true;
        }
        std::mem::take(&mut attempt.denied).into_iter().any(|node| attempt.conjunction(node) == Some(true))
    }

    /// If this says so, `guard` and `condition` never hold together. If it does not, they may or may not.
    pub fn excludes(&self, guard: Bit, condition: Bit) -> bool {
        if let Some(holds) = condition.constant() {
            return !holds;
        }
        if guard == Bit::TRUE {
            return false;
        }
        let alternatives = if condition.is_negated() { self.children(condition.node()) } else { &[] };
        self.contradicts([guard, condition])
            || (1..=ALTERNATIVES).contains(&alternatives.len())
                && alternatives.iter().all(|&alternative| self.contradicts([guard, !alternative]))
    }
}
