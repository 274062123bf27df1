//! How the accesses of one execution communicate.

use crate::logic::BitSet;
use crate::trace::Kind;
use crate::witness::Concrete;

/// Reads-from, coherence, from-reads and interrupts, whether or not the model has names for them.
pub struct Communication {
    pub(super) reads_from: Vec<(usize, usize)>,
    pub(super) interrupts: Vec<(usize, usize)>,
    /// For each write, those that come after it.
    pub(super) later: Vec<BitSet>,
}

impl Communication {
    pub fn of(execution: &Concrete) -> Self {
        let (effects, communication) = (&execution.trace.effects, &execution.communication);
        let mut later = vec![BitSet::default(); effects.len()];
        let is_write = |effect: usize| effects[effect].kind == Kind::Write;
        let same_cell =
            |&(a, b): &(usize, usize)| a != b && is_write(a) && is_write(b) && effects[a].address == effects[b].address;
        // Without the model's order, all that is known is which write is first and which is last.
        let first = (0..execution.trace.initial_writes().count()).flat_map(|a| (0..effects.len()).map(move |b| (a, b)));
        let last = communication.final_writes.iter().flat_map(|last| (0..effects.len()).map(|a| (a, last.element)));
        match execution.choices.get("co") {
            Some(pairs) => pairs.iter().copied().filter(same_cell).for_each(|(a, b)| later[a].insert(b)),
            None => first.chain(last).filter(same_cell).for_each(|(a, b)| later[a].insert(b)),
        }
        let [reads_from, interrupts] = [&communication.reads_from, &communication.interrupts]
            .map(|edges| edges.iter().map(|edge| (edge.from, edge.to)).collect());
        Self { reads_from, interrupts, later }
    }

    pub fn all(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let after = |from: usize, write: usize| self.later[write].iter().map(move |to| (from, to));
        let coherence = (0..self.later.len()).flat_map(move |write| after(write, write));
        let from_reads = self.reads_from.iter().flat_map(move |&(write, read)| after(read, write));
        self.reads_from.iter().chain(&self.interrupts).copied().chain(coherence).chain(from_reads)
    }

    /// The writes straight after `write`.
    pub(super) fn next(&self, write: usize) -> BitSet {
        let mut next = self.later[write].clone();
        self.later[write].iter().for_each(|between| next.remove_all(&self.later[between]));
        next
    }
}
