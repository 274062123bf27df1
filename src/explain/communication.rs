//! How the accesses of one execution communicate.

use super::account::Pair;
use super::route::Rows;
use super::rules::COHERENCE;
use crate::trace::Kind;
use crate::witness::Concrete;

/// Reads-from, coherence, from-reads and interrupts, whether or not the model has names for them.
pub struct Communication {
    pub reads_from: Vec<Pair>,
    pub interrupts: Vec<Pair>,
    /// From each write to all that come after it.
    pub coherence: Rows,
}

impl Communication {
    pub fn of(execution: &Concrete) -> Self {
        let edges = &execution.communication;
        Self {
            reads_from: edges.reads_from.iter().map(|edge| Pair { from: edge.from, to: edge.to }).collect(),
            interrupts: edges.interrupts.iter().map(|edge| Pair { from: edge.from, to: edge.to }).collect(),
            coherence: coherence(execution),
        }
    }

    /// Every pair of the four relations.
    pub fn all(&self) -> Vec<Pair> {
        let mut all = self.reads_from.clone();
        all.extend(&self.interrupts);
        all.extend(self.coherence.pairs());
        all.extend(self.reads_before(&self.coherence));
        all
    }

    /// From each read to the writes that `coherence` puts after the one that it read.
    pub fn reads_before(&self, coherence: &Rows) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for &Pair { from: write, to: read } in &self.reads_from {
            for later in coherence.successors[write].iter() {
                pairs.push(Pair { from: read, to: later });
            }
        }
        pairs
    }

    /// From each write to those straight after it.
    pub fn immediate_coherence(&self) -> Rows {
        let mut successors = self.coherence.successors.clone();
        for later in &mut successors {
            let indirect = self.coherence.after(later);
            later.remove_all(&indirect);
        }
        Rows { successors }
    }

    pub fn is_overwritten(&self, write: usize) -> bool {
        !self.coherence.successors[write].is_empty()
    }
}

fn coherence(execution: &Concrete) -> Rows {
    let effects = &execution.trace.effects;
    let mut coherence = Rows::new(effects.len());
    let mut order = |earlier: usize, later: usize| {
        let are_writes = effects[earlier].kind == Kind::Write && effects[later].kind == Kind::Write;
        if earlier != later && are_writes && effects[earlier].address == effects[later].address {
            coherence.insert(earlier, later);
        }
    };
    if let Some(chosen) = execution.choices.get(COHERENCE) {
        for &(earlier, later) in chosen {
            order(earlier, later);
        }
    } else {
        // Without the model's order, all that is known is which write is first and which is last.
        let initial_writes = execution.trace.initial_writes().count();
        for effect in 0..effects.len() {
            for first in 0..initial_writes {
                order(first, effect);
            }
            for last in execution.communication.final_writes.iter() {
                order(effect, last.element);
            }
        }
    }
    coherence
}
