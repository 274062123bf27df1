//! Turns terms into clauses. Z3 would do that too, but it flattens shared terms first, which makes
//! a closure several times larger.

use crate::logic::{Bit, Logic, Partial};
use smallvec::SmallVec;

pub type Clause = SmallVec<[Bit; 8]>;

/// A negated conjunction this small is written into its clause, and needs no name.
const MOST_INLINED: usize = 3;

/// Each literal implies its term, and only in the direction in which it is used (Plaisted and Greenbaum).
#[derive(Default)]
pub struct Clauses {
    /// For each node, whether it and its negation have been defined.
    defined: Vec<[bool; 2]>,
    /// Literals that a clause has used, and whose own clauses are still to come.
    waiting: Vec<Bit>,
}

impl Clauses {
    /// Gives `emit` the clauses which say that `bits` do not all hold.
    pub fn exclude(&mut self, logic: &Logic, forced: &Partial, bits: &[Bit], emit: &mut impl FnMut(&Clause)) {
        self.defined.resize(logic.node_count(), [false; 2]);
        self.add(logic, forced, None, bits.iter().map(|&bit| !bit), emit);
        self.define_waiting(logic, forced, emit);
    }

    /// Gives `emit` the clauses which make the literal of `bit` imply its term. `forced` must leave it open.
    pub fn define(&mut self, logic: &Logic, forced: &Partial, bit: Bit, emit: &mut impl FnMut(&Clause)) {
        self.defined.resize(logic.node_count(), [false; 2]);
        self.note_use(logic, bit);
        self.define_waiting(logic, forced, emit);
    }

    fn note_use(&mut self, logic: &Logic, bit: Bit) {
        let is_variable = logic.children(bit.node()).is_empty();
        let defined = &mut self.defined[bit.node()][usize::from(bit.is_negated())];
        if !is_variable && !*defined {
            *defined = true;
            self.waiting.push(bit);
        }
    }

    fn define_waiting(&mut self, logic: &Logic, forced: &Partial, emit: &mut impl FnMut(&Clause)) {
        while let Some(bit) = self.waiting.pop() {
            let children = logic.children(bit.node());
            if bit.is_negated() {
                self.add(logic, forced, Some(bit), children.iter().map(|&child| !child), emit);
            } else {
                for &child in children {
                    self.add(logic, forced, Some(bit), [child], emit);
                }
            }
        }
    }

    /// Says that `premise` implies one of `alternatives`.
    fn add(
        &mut self,
        logic: &Logic,
        forced: &Partial,
        premise: Option<Bit>,
        alternatives: impl IntoIterator<Item = Bit>,
        emit: &mut impl FnMut(&Clause),
    ) {
        let mut clause = Clause::new();
        for bit in alternatives {
            let children = logic.children(bit.node());
            let is_unnamed = forced.value(bit).is_none() && self.defined[bit.node()] == [false; 2];
            if bit.is_negated() && is_unnamed && (1..=MOST_INLINED).contains(&children.len()) {
                clause.extend(children.iter().map(|&child| !child));
            } else {
                clause.push(bit);
            }
        }
        if clause.iter().any(|&bit| forced.value(bit) == Some(true)) {
            return;
        }
        clause.retain(|bit| forced.value(*bit).is_none());
        for &bit in &clause {
            self.note_use(logic, bit);
        }
        if let Some(premise) = premise {
            clause.push(!premise);
        }
        emit(&clause);
    }
}
