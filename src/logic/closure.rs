//! Transitive closure and cycle detection, both exact, by eliminating vertices.

use super::bitset::{BitSet, add_all, clear, has, ones, ones_in_both, put};
use super::relation::{Packed, Pair, Relation};
use super::term::{Bit, Logic};
use super::universe::Universe;
use crate::error::Result;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A relation that can be edited in place.
struct Graph<'u> {
    universe: &'u Universe,
    width: usize,
    must: Vec<u64>,
    may: Vec<u64>,
    /// The alternatives under which each edge holds that is in `may` but not in `must`.
    terms: FxHashMap<(u32, u32), SmallVec<[Bit; 4]>>,
    /// The vertices that have not been removed.
    alive: Vec<u64>,
}

/// A vertex that waits to be eliminated. The least goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    fill: usize,
    vertex: usize,
}

impl<'u> Graph<'u> {
    fn new(relation: &Relation, universe: &'u Universe, vertices: &BitSet) -> Self {
        let width = universe.width();
        let must = if relation.must.is_empty() { Relation::blank(universe) } else { relation.must.clone() };
        let mut graph =
            Self { universe, width, may: must.clone(), must, terms: FxHashMap::default(), alive: vec![0; width] };
        add_all(&mut graph.alive, vertices.words());
        for Pair { from, to, holds } in relation.maybe.iter().map(Packed::unpack) {
            if vertices.contains(from) && vertices.contains(to) {
                graph.add(from, to, holds);
            }
        }
        graph
    }

    fn index(&self, from: usize, to: usize) -> usize {
        from * self.width * 64 + to
    }

    fn add(&mut self, from: usize, to: usize, holds: Bit) {
        let index = self.index(from, to);
        match holds {
            Bit::FALSE => return,
            Bit::TRUE => put(&mut self.must, index),
            _ => self.terms.entry((from as u32, to as u32)).or_default().push(holds),
        }
        put(&mut self.may, index);
    }

    fn edge(&mut self, logic: &mut Logic, from: usize, to: usize) -> Bit {
        if has(&self.must, self.index(from, to)) {
            return Bit::TRUE;
        }
        let Some(alternatives) = self.terms.get_mut(&(from as u32, to as u32)) else { return Bit::FALSE };
        if alternatives.len() > 1 {
            let either = logic.any(alternatives.drain(..));
            alternatives.push(either);
        }
        alternatives[0]
    }

    fn successors(&self, from: usize) -> impl Iterator<Item = usize> + '_ {
        ones_in_both(&self.may[from * self.width..], &self.alive)
    }

    fn predecessors(&self, to: usize) -> impl Iterator<Item = usize> + '_ {
        ones(&self.alive).filter(move |&from| has(&self.may, self.index(from, to)))
    }

    /// Adds the certain edges that go through `pivot`.
    fn bypass_certainly(&mut self, logic: &Logic, pivot: usize) -> Result<()> {
        let width = self.width;
        let universe = self.universe;
        // Most words of a long row are zero, so only the others are visited.
        let mut onward: SmallVec<[(usize, u64); 4]> = SmallVec::new();
        for (i, &word) in self.must[pivot * width..][..width].iter().enumerate() {
            if word != 0 {
                onward.push((i, word));
            }
        }
        if onward.is_empty() {
            return Ok(());
        }
        for from in ones(&self.alive) {
            if has(&self.must, self.index(from, pivot)) {
                let compatible = universe.compatible_with(from);
                let sure_ends = universe.ends_that_ensure(pivot, from);
                for &(i, word) in &onward {
                    let added = word & sure_ends[i] & compatible[i];
                    self.must[from * width + i] |= added;
                    self.may[from * width + i] |= added;
                }
            }
        }
        universe.check_limits(logic)
    }

    /// Adds an edge for every path of two through `pivot`, and gives the vertices that it touched.
    fn bypass(&mut self, logic: &mut Logic, pivot: usize) -> Result<Vec<usize>> {
        let universe = self.universe;
        let mut onward: Vec<usize> = self.successors(pivot).filter(|&to| to != pivot).collect();
        let sources: Vec<usize> = self.predecessors(pivot).filter(|&from| from != pivot).collect();
        if sources.len() * onward.len() > 256 {
            logic.check_limits()?;
        }
        // The term for an edge is built when a path first needs it.
        let mut seconds: Vec<Option<Bit>> = vec![None; onward.len()];
        for &from in &sources {
            if onward.len() > 256 {
                logic.check_limits()?;
            }
            let mut first = None;
            for (&to, second) in onward.iter().zip(&mut seconds) {
                if !has(&self.must, self.index(from, to)) && universe.are_compatible(from, to) {
                    let first = *first.get_or_insert_with(|| self.edge(logic, from, pivot));
                    let second = *second.get_or_insert_with(|| self.edge(logic, pivot, to));
                    self.add(from, to, logic.all([first, universe.guard_given(pivot, from, to), second]));
                }
            }
        }
        onward.extend(sources);
        Ok(onward)
    }

    /// How many edges a bypass of `vertex` could add.
    fn fill(&self, vertex: usize) -> usize {
        self.successors(vertex).count() * self.predecessors(vertex).count()
    }

    /// Bypasses and removes `vertices`, cheapest first, and gives the conditions for each to lie
    /// on a cycle of itself and those removed before it.
    fn eliminate(&mut self, logic: &mut Logic, vertices: &BitSet) -> Result<Vec<Bit>> {
        let mut queue: Vec<Candidate> =
            vertices.iter().map(|vertex| Candidate { fill: self.fill(vertex), vertex }).collect();
        let mut loops = Vec::new();
        while let Some(cheapest) = (0..queue.len()).min_by_key(|&i| queue[i]) {
            let pivot = queue.swap_remove(cheapest).vertex;
            let closes = self.edge(logic, pivot, pivot);
            loops.push(logic.and(closes, self.universe.guard(pivot)));
            let touched: BitSet = self.bypass(logic, pivot)?.into_iter().collect();
            clear(&mut self.alive, pivot);
            self.universe.check_limits(logic)?;
            for candidate in &mut queue {
                if touched.contains(candidate.vertex) {
                    candidate.fill = self.fill(candidate.vertex);
                }
            }
        }
        Ok(loops)
    }
}

impl Relation {
    /// The pairs of the transitive closure that start in `from` and end in `to`, and perhaps some others.
    pub fn closure_between(&self, logic: &mut Logic, universe: &Universe, from: &BitSet, to: &BitSet) -> Result<Self> {
        let starts = self.may_domain();
        let mut wanted = from.clone();
        wanted.add_all(to.words());

        // A path can go through a vertex only if edges both start and end there.
        let mut inner = self.may_range();
        let mut vertices = inner.clone();
        vertices.add_all(starts.words());
        inner.retain_all(&starts);
        // One that is not wanted can be removed once it is bypassed, which makes the other bypasses cheaper.
        let mut removable = inner.clone();
        removable.remove_all(&wanted);
        let mut kept = inner;
        kept.retain_all(&wanted);
        vertices.retain_all(&wanted);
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
            }
        }
        let mut entries = Vec::new();
        for (&(start, end), alternatives) in &graph.terms {
            if from.contains(start as usize) && to.contains(end as usize) {
                entries.extend(alternatives.iter().map(|&holds| Packed { from: start, to: end, holds }));
            }
        }
        Ok(Self::assemble(logic, universe, graph.must, entries))
    }

    /// The condition for the relation to have a cycle.
    pub fn cyclic(&self, logic: &mut Logic, universe: &Universe) -> Result<Bit> {
        let mut loops = Vec::new();
        for component in self.components(universe) {
            let mut graph = Graph::new(self, universe, &component);
            for pivot in component.iter() {
                graph.bypass_certainly(logic, pivot)?;
            }
            loops.extend(graph.eliminate(logic, &component)?);
        }
        Ok(logic.any(loops))
    }
}
