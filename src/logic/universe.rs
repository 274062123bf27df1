//! The elements that sets and relations range over, each of which exists only under its guard.
//!
//! An entry of a set or relation says whether it holds *given that its elements exist*. That keeps
//! guards out of the entries, so relations that depend only on the program stay plain bits.

use super::bitset::{BitSet, add_all, clear, has, put};
use super::term::{Bit, Logic};
use crate::error::Result;
use rustc_hash::FxHashMap;

pub struct Universe {
    guards: Vec<Bit>,
    /// Elements with one guard share a class, and the rows below are indexed by it.
    class: Vec<usize>,
    implied: Vec<Vec<u64>>,
    implying: Vec<Vec<u64>>,
    /// Row `a`: the elements that can exist in one execution with `a`.
    compatible: Vec<u64>,
    width: usize,
}

impl Universe {
    /// `rivals` lists pairs that are known never to exist together. Unless `analyse` is set, they and
    /// what guards imply are ignored.
    pub fn new(
        logic: &Logic,
        guards: Vec<Bit>,
        rivals: impl IntoIterator<Item = (usize, usize)>,
        analyse: bool,
    ) -> Self {
        let width = guards.len().div_ceil(64);
        let mut classes = FxHashMap::<Bit, usize>::default();
        let mut members: Vec<Vec<u64>> = Vec::new();
        let mut class = Vec::with_capacity(guards.len());
        for (element, &guard) in guards.iter().enumerate() {
            let index = *classes.entry(guard).or_insert(members.len());
            members.resize(members.len().max(index + 1), vec![0; width]);
            put(&mut members[index], element);
            class.push(index);
        }

        let mut implied = vec![vec![0; width]; members.len()];
        let mut implying = vec![vec![0; width]; members.len()];
        let mut memo = FxHashMap::default();
        for (&guard, &stronger) in &classes {
            let implied_classes =
                if analyse { consequences(logic, guard, &classes, &mut memo) } else { BitSet::default() };
            for weaker in implied_classes.iter().chain(classes.get(&Bit::TRUE).copied()) {
                add_all(&mut implied[stronger], &members[weaker]);
                add_all(&mut implying[weaker], &members[stronger]);
            }
        }

        let mut everything = vec![0; width];
        for row in &members {
            add_all(&mut everything, row);
        }
        let mut compatible = everything.repeat(guards.len());
        if analyse {
            for (a, b) in rivals {
                clear(&mut compatible[a * width..], b);
                clear(&mut compatible[b * width..], a);
            }
        }
        Self { guards, class, implied, implying, compatible, width }
    }

    pub fn len(&self) -> usize {
        self.guards.len()
    }

    /// The number of words in a row of a relation.
    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// For a loop over the elements. With few of them, reading the clock would cost more than the work does.
    pub(super) fn check_limits(&self, logic: &Logic) -> Result<()> {
        if self.len() > 512 { logic.check_limits() } else { Ok(()) }
    }

    pub fn guard(&self, element: usize) -> Bit {
        self.guards[element]
    }

    /// The condition for `element` to exist, given that `a` and `b` do.
    pub fn guard_given(&self, element: usize, a: usize, b: usize) -> Bit {
        if has(self.implied(a), element) || has(self.implied(b), element) { Bit::TRUE } else { self.guards[element] }
    }

    /// The elements that surely exist if `element` does.
    pub(super) fn implied(&self, element: usize) -> &[u64] {
        &self.implied[self.class[element]]
    }

    /// The elements which, together with `start`, surely do not exist without `middle`.
    pub(super) fn ends_that_ensure(&self, middle: usize, start: usize) -> &[u64] {
        if has(self.implied(start), middle) { self.compatible_with(start) } else { &self.implying[self.class[middle]] }
    }

    pub(super) fn compatible_with(&self, element: usize) -> &[u64] {
        &self.compatible[element * self.width..][..self.width]
    }

    pub fn are_compatible(&self, a: usize, b: usize) -> bool {
        has(self.compatible_with(a), b)
    }
}

/// The classes whose guards follow from `term` by its shape alone.
fn consequences(
    logic: &Logic,
    term: Bit,
    classes: &FxHashMap<Bit, usize>,
    memo: &mut FxHashMap<Bit, BitSet>,
) -> BitSet {
    if let Some(known) = memo.get(&term) {
        return known.clone();
    }
    // A conjunction implies what any of its children does; a disjunction, what all of them do.
    let mut found = BitSet::default();
    for (i, &child) in logic.children(term.node()).iter().enumerate() {
        let below = consequences(logic, if term.is_negated() { !child } else { child }, classes, memo);
        if term.is_negated() && i > 0 { found.retain_all(&below) } else { found.add_all(below.words()) }
    }
    if let Some(&class) = classes.get(&term) {
        found.insert(class);
    }
    memo.insert(term, found.clone());
    found
}
