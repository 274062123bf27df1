//! Transitive closure and cycle detection, both exact, by eliminating vertices.

use super::bitset::BitSet;
use super::elimination::{Eliminated, Graph};
use super::relation::{Pair, Relation};
use super::term::{Bit, Logic};
use super::universe::Universe;
use crate::error::Result;
use rustc_hash::FxHashMap;

/// Works out single pairs of a closure. When a vertex was taken out, those left reached each other as
/// before. So a path leaves or enters whichever of its ends went first by an edge that it had then.
struct Paths<'p> {
    universe: &'p Universe,
    graph: &'p Graph<'p>,
    taken: &'p [Eliminated],
    /// The place of each vertex in `taken`.
    places: FxHashMap<usize, usize>,
    known: FxHashMap<[usize; 2], Bit>,
}

impl Paths<'_> {
    fn between(&mut self, logic: &mut Logic, from: usize, to: usize) -> Result<Bit> {
        if self.graph.is_certain(from, to) {
            return Ok(Bit::TRUE);
        }
        let (Some(&start), Some(&end)) = (self.places.get(&from), self.places.get(&to)) else { return Ok(Bit::FALSE) };
        if !self.universe.are_compatible(from, to) {
            return Ok(Bit::FALSE);
        }
        if let Some(&known) = self.known.get(&[from, to]) {
            return Ok(known);
        }
        let first = &self.taken[start.min(end)];
        let leaves = start <= end;
        let mut ways: Vec<Bit> = if from == to { vec![first.closes] } else { Vec::new() };
        for edge in if leaves { &first.successors } else { &first.predecessors } {
            let middle = edge.element;
            let rest = match leaves {
                true if middle == to => Bit::TRUE,
                false if middle == from => Bit::TRUE,
                true => self.between(logic, middle, to)?,
                false => self.between(logic, from, middle)?,
            };
            ways.push(logic.all([edge.holds, self.universe.guard_given(middle, from, to), rest]));
        }
        self.universe.check_limits(logic)?;
        let holds = logic.any(ways);
        self.known.insert([from, to], holds);
        Ok(holds)
    }
}

impl Relation {
    /// The elements that may be reached from `starts`, in no steps or more.
    fn may_reach(&self, starts: &BitSet) -> BitSet {
        let mut reached = starts.clone();
        let mut pending: Vec<usize> = starts.iter().collect();
        while let Some(element) = pending.pop() {
            for next in self.successors(element) {
                if !reached.contains(next.element) {
                    reached.insert(next.element);
                    pending.push(next.element);
                }
            }
        }
        reached
    }

    /// The elements that a path may go through: edges both start and end there.
    fn inner(&self) -> BitSet {
        let mut inner = self.may_range();
        inner.retain_all(&self.may_domain());
        inner
    }

    /// The pairs of the transitive closure that start in `from` and end in `to`, and perhaps some others.
    pub fn closure_between(&self, logic: &mut Logic, universe: &Universe, from: &BitSet, to: &BitSet) -> Result<Self> {
        let mut inner = self.inner();
        let mut vertices = from.clone();
        vertices.add_all(to.words());
        if !inner.iter().all(|vertex| from.contains(vertex)) {
            let reached = self.may_reach(from);
            inner.retain_all(&reached);
            vertices.retain_all(&reached);
        }
        // One that is not wanted can be removed once it is bypassed, which makes the other bypasses cheaper.
        let mut removable = inner.clone();
        removable.remove_all(&vertices);
        let mut kept = inner;
        kept.retain_all(&vertices);
        vertices.add_all(removable.words());

        let mut graph = Graph::new(self, universe, &vertices);
        let mut is_certain = self.is_certain();
        for pivot in kept.iter().chain(removable.iter()) {
            graph.bypass_certainly(logic, pivot)?;
            is_certain &= universe.guard(pivot) == Bit::TRUE;
        }
        if !is_certain {
            graph.eliminate(logic, &removable)?;
            for pivot in kept.iter() {
                graph.bypass(logic, pivot)?;
                if !from.contains(pivot) {
                    graph.forget_successors(pivot);
                }
            }
        }
        Ok(graph.into_relation(logic, |start, end| from.contains(start) && to.contains(end)))
    }

    /// Those of `wanted` that are in the transitive closure. It pays for each, and not for a whole row.
    pub fn closure_at(&self, logic: &mut Logic, universe: &Universe, wanted: &[Pair]) -> Result<Self> {
        let inner = self.inner();
        let mut vertices: BitSet = wanted.iter().flat_map(|pair| [pair.from, pair.to]).collect();
        vertices.add_all(inner.words());
        let mut graph = Graph::new(self, universe, &vertices);
        for pivot in inner.iter() {
            graph.bypass_certainly(logic, pivot)?;
        }
        let taken = graph.take_apart(logic, &vertices)?;
        let places = taken.iter().enumerate().map(|(place, taken)| (taken.vertex, place)).collect();
        let mut paths = Paths { universe, graph: &graph, taken: &taken, places, known: FxHashMap::default() };
        let mut found: Vec<Pair> = Vec::new();
        for &Pair { from, to, .. } in wanted {
            found.push(Pair::new(from, to, paths.between(logic, from, to)?));
        }
        Ok(Self::from_pairs(logic, universe, found))
    }

    /// The condition for the relation to have a cycle.
    pub fn cyclic(&self, logic: &mut Logic, universe: &Universe) -> Result<Bit> {
        let mut loops: Vec<Bit> = Vec::new();
        for component in self.components(universe) {
            let mut graph = Graph::new(self, universe, &component);
            for pivot in component.iter() {
                graph.bypass_certainly(logic, pivot)?;
            }
            loops.extend(graph.loops(logic, &component)?);
        }
        Ok(logic.any(loops))
    }
}
