//! Strongly connected components, by Tarjan's algorithm with a stack of its own.

use super::bitset::BitSet;
use super::relation::Relation;
use super::term::Bit;
use super::universe::Universe;

/// The number of a vertex that the search has not reached.
const UNSEEN: usize = 0;
/// The number of a vertex whose component is known. It is too large to lower any other's `lowest`.
const DONE: usize = usize::MAX;

/// A vertex on the path from the root of the search.
struct Visit<I> {
    vertex: usize,
    /// The least number among the open vertices that it is known to reach.
    lowest: usize,
    /// Its place among the open vertices.
    position: usize,
    /// The successors that are still to be tried.
    successors: I,
}

impl Relation {
    /// The strongly connected components, over the pairs that may hold, that contain a cycle.
    pub fn components(&self, universe: &Universe) -> Vec<BitSet> {
        // A vertex with no successor is on no cycle.
        let starts = self.may_domain();
        let mut number = vec![UNSEEN; universe.len()];
        let mut count = 0;
        // The vertices that have been reached and have no component yet, oldest first.
        let mut open = Vec::new();
        let mut path = Vec::new();
        let mut components = Vec::new();
        for root in starts.iter() {
            if number[root] != UNSEEN {
                continue;
            }
            let mut entering = Some(root);
            loop {
                if let Some(vertex) = entering.take() {
                    count += 1;
                    number[vertex] = count;
                    path.push(Visit {
                        vertex,
                        lowest: count,
                        position: open.len(),
                        successors: self.successors(vertex),
                    });
                    open.push(vertex);
                }
                let Some(visit) = path.last_mut() else { break };
                if let Some(next) = visit.successors.find(|next| starts.contains(next.element)) {
                    match number[next.element] {
                        UNSEEN => entering = Some(next.element),
                        seen => visit.lowest = visit.lowest.min(seen),
                    }
                    continue;
                }
                let Visit { vertex, lowest, position, .. } = *visit;
                path.pop();
                if lowest == number[vertex] {
                    // It reaches nothing older, so it and the newer open vertices are a component.
                    let members = &open[position..];
                    if members.len() > 1 || self.get(vertex, vertex) != Bit::FALSE {
                        components.push(members.iter().copied().collect());
                    }
                    for member in open.drain(position..) {
                        number[member] = DONE;
                    }
                } else if let Some(parent) = path.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                }
            }
        }
        components
    }
}
