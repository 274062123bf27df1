//! Lists solutions by trying each value of some terms in turn. In most litmus tests the final state fixes
//! what each read reads, so propagation does the rest, in a fraction of the time that a call of Z3 takes.

use crate::logic::{Assignment, Bit, Logic, Partial};

/// How many terms propagation may look at for one solution. That is about what Z3 takes for a small formula.
const EFFORT: usize = 10_000;

/// A way that is still to be tried.
struct Branch {
    partial: Partial,
    guess: Bit,
}

pub(super) enum Found {
    Solution(Assignment),
    NoMore,
    TooHard,
}

pub(super) struct Cases {
    watched: Vec<Bit>,
    pending: Vec<Branch>,
}

impl Cases {
    pub fn new(forced: Partial, watched: Vec<Bit>) -> Self {
        Self { watched, pending: vec![Branch { partial: forced, guess: Bit::TRUE }] }
    }

    /// A solution that differs from each earlier one in a watched term.
    pub fn next(&mut self, logic: &Logic) -> Found {
        let mut effort = 0;
        // The other ways to complete the present values of the watched terms. One solution for those is enough.
        let mut completions: Vec<Branch> = Vec::new();
        while let Some(Branch { partial, guess }) = completions.pop().or_else(|| self.pending.pop()) {
            effort += 1 + partial.open_terms();
            if effort > EFFORT {
                return Found::TooHard;
            }
            let Some(partial) = partial.assuming(logic, guess) else { continue };
            if let Some(&open) = self.watched.iter().find(|&&bit| partial.value(bit).is_none()) {
                self.pending.extend(both_ways(partial, open));
            } else if let Some(variable) = partial.variable_to_guess(logic) {
                completions.extend(both_ways(partial, variable));
            } else {
                return Found::Solution(partial.complete(logic, |_| false));
            }
        }
        Found::NoMore
    }
}

fn both_ways(partial: Partial, bit: Bit) -> [Branch; 2] {
    [Branch { partial: partial.clone(), guess: !bit }, Branch { partial, guess: bit }]
}
