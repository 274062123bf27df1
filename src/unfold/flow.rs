//! The jumps that the threads have been seen to make, and an order of instructions that follows them.
//!
//! A compiler puts a block wherever it likes, so a backward jump need be no loop. The order here is
//! Bourdoncle's weak topological order: each loop is in one piece with its head first, and every
//! jump goes forward unless it is to the head of a loop that it is in.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Range;

type Edges = FxHashMap<u64, SmallVec<[u64; 2]>>;

#[derive(Clone, Copy)]
pub struct Slot {
    /// Counted from 1.
    pub rank: u64,
    /// The innermost loop that it is in.
    pub within: Option<usize>,
}

pub struct Loop {
    pub head: u64,
    pub ranks: Range<u64>,
    pub within: Option<usize>,
}

/// A call counts as a jump to where it returns. Until some jump goes backward there are no slots,
/// and addresses are the order.
#[derive(Default)]
pub struct Flow {
    successors: Edges,
    entries: FxHashSet<u64>,
    slots: FxHashMap<u64, Slot>,
    pub loops: Vec<Loop>,
    has_new_edges: bool,
    goes_backward: bool,
}

/// The members that `starts` lead to, each before its successors as far as cycles allow.
fn reverse_postorder(successors: &Edges, starts: &[u64], is_member: impl Fn(u64) -> bool) -> Vec<u64> {
    let mut order: Vec<u64> = Vec::new();
    let mut seen: FxHashSet<u64> = FxHashSet::default();
    // The higher address is searched first, so that it ends up later.
    let mut path: Vec<(Option<u64>, Vec<u64>)> = vec![(None, starts.to_vec())];
    while let Some((node, untried)) = path.last_mut() {
        match untried.pop() {
            Some(next) if is_member(next) && seen.insert(next) => {
                path.push((Some(next), successors.get(&next).map_or_else(Vec::new, |targets| targets.to_vec())))
            }
            Some(_) => {}
            None => {
                order.extend(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

impl Flow {
    pub fn note_entry(&mut self, address: u64) {
        self.has_new_edges |= self.entries.insert(address);
    }

    pub fn note_jump(&mut self, from: u64, to: u64) {
        let targets = self.successors.entry(from).or_default();
        if let Err(index) = targets.binary_search(&to) {
            targets.insert(index, to);
            self.has_new_edges = true;
            self.goes_backward |= to <= from;
        }
    }

    pub fn slot(&self, address: u64) -> Option<Slot> {
        self.slots.get(&address).copied()
    }

    pub fn is_in_loop(&self, address: u64, number: usize) -> bool {
        self.slot(address).is_some_and(|slot| self.loops[number].ranks.contains(&slot.rank))
    }

    /// Orders the instructions afresh if the last order may no longer do, and says whether it did.
    pub fn reorder(&mut self) -> bool {
        if !std::mem::take(&mut self.has_new_edges) || !self.goes_backward {
            return false;
        }
        let mut predecessors = Edges::default();
        for (&from, targets) in &self.successors {
            for &to in targets {
                predecessors.entry(to).or_default().push(from);
            }
        }
        let mut entries: Vec<u64> = self.entries.iter().copied().collect();
        entries.sort_unstable();
        self.slots.clear();
        self.loops.clear();
        self.arrange(&reverse_postorder(&self.successors, &entries, |_| true), &predecessors, None);
        true
    }

    /// Gives slots to `nodes`, which are in reverse postorder. Searching backward from each in turn finds
    /// the strongly connected components in order, as in Kosaraju's algorithm.
    fn arrange(&mut self, nodes: &[u64], predecessors: &Edges, within: Option<usize>) {
        let mut waiting: FxHashSet<u64> = nodes.iter().copied().collect();
        for &first in nodes {
            let component = reverse_postorder(predecessors, &[first], |node| waiting.contains(&node));
            if component.is_empty() {
                continue;
            }
            for node in &component {
                waiting.remove(node);
            }
            let rank = self.slots.len() as u64 + 1;
            let onward = self.successors.get(&first).cloned().unwrap_or_default();
            if component.len() == 1 && !onward.contains(&first) {
                self.slots.insert(first, Slot { rank, within });
                continue;
            }
            let number = self.loops.len();
            self.loops.push(Loop { head: first, ranks: rank..rank + component.len() as u64, within });
            self.slots.insert(first, Slot { rank, within: Some(number) });
            let body: FxHashSet<u64> = component.into_iter().filter(|&node| node != first).collect();
            let body = reverse_postorder(&self.successors, &onward, |node| body.contains(&node));
            self.arrange(&body, predecessors, Some(number));
        }
    }
}
