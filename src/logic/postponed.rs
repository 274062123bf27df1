//! Demands that a relation have no cycle, which stay out of the formula until a solution breaks them.
//!
//! The formula for all cycles is cubic, and a proof seldom needs more than a few thousand short ones.
//! The idea is from Haas, Meyer and Ponce de León, "CAAT: consistency as a theory" (OOPSLA 2022).

use super::bitset::BitSet;
use super::elimination::Graph;
use super::propagate::Assignment;
use super::relation::Relation;
use super::term::{Bit, Logic};
use super::universe::Universe;
use crate::error::Result;

pub(super) struct Postponed {
    /// Holds only if there is no cycle. Its negation says nothing.
    is_demanded: Bit,
    edges: Relation,
    /// The elements that may be on a cycle.
    vertices: BitSet,
    /// By element.
    guards: Vec<Bit>,
}

impl Relation {
    /// A term that implies that there is no cycle. It must never be asked to be false.
    pub fn postpone_acyclicity(&self, logic: &mut Logic, universe: &Universe) -> Result<Bit> {
        let mut vertices = BitSet::default();
        for component in self.components(universe) {
            vertices.add_all(component.words());
        }
        // Longer certain edges make shorter cycles.
        let mut graph = Graph::new(self, universe, &vertices);
        for pivot in vertices.iter() {
            graph.bypass_certainly(logic, pivot)?;
        }
        let edges = graph.into_relation(logic, |_, _| true);
        let guards = (0..universe.len()).map(|element| universe.guard(element)).collect();
        let is_demanded = logic.variable();
        logic.postponed.push(Postponed { is_demanded, edges, vertices, guards });
        Ok(is_demanded)
    }
}

impl Logic {
    /// Conjunctions that hold in `solution` and must not, since each makes a cycle.
    pub fn postponed_cycles_in(&self, solution: &Assignment) -> Vec<Vec<Bit>> {
        self.postponed.iter().flat_map(|postponed| postponed.cycles_in(solution)).collect()
    }
}

impl Postponed {
    /// What the shortest cycle through each element needs.
    fn cycles_in(&self, solution: &Assignment) -> Vec<Vec<Bit>> {
        if !solution.holds(self.is_demanded) {
            return Vec::new();
        }
        let existing: BitSet = self.vertices.iter().filter(|&vertex| solution.holds(self.guards[vertex])).collect();
        let mut successors: Vec<BitSet> = vec![BitSet::default(); self.guards.len()];
        for from in existing.iter() {
            let taken = self.edges.successors(from).filter(|to| solution.holds(to.holds));
            successors[from] = taken.map(|to| to.element).collect();
            successors[from].retain_all(&existing);
        }
        let shortest = existing.iter().filter_map(|start| shortest_cycle(&successors, start));
        let mut cycles: Vec<Vec<Bit>> = shortest.map(|cycle| self.needs(&cycle)).collect();
        cycles.sort_unstable();
        cycles.dedup();
        cycles
    }

    fn needs(&self, cycle: &[usize]) -> Vec<Bit> {
        let mut needs: Vec<Bit> = vec![self.is_demanded];
        for (index, &from) in cycle.iter().enumerate() {
            needs.extend([self.guards[from], self.edges.get(from, cycle[(index + 1) % cycle.len()])]);
        }
        needs.retain(|&bit| bit != Bit::TRUE);
        needs.sort_unstable();
        needs.dedup();
        needs
    }
}

/// Its vertices in order, by a breadth-first search.
fn shortest_cycle(successors: &[BitSet], start: usize) -> Option<Vec<usize>> {
    let mut reached = BitSet::default();
    // The vertices at each distance.
    let mut layers: Vec<BitSet> = vec![[start].into_iter().collect()];
    while !reached.contains(start) {
        let mut next = BitSet::default();
        for vertex in layers.last()?.iter() {
            next.add_all(successors[vertex].words());
        }
        next.remove_all(&reached);
        if next.is_empty() {
            return None;
        }
        reached.add_all(next.words());
        layers.push(next);
    }
    layers.pop();
    let mut cycle: Vec<usize> = Vec::new();
    let mut later = start;
    for layer in layers.iter().rev() {
        later = layer.iter().find(|&vertex| successors[vertex].contains(later))?;
        cycle.push(later);
    }
    cycle.reverse();
    Some(cycle)
}
