//! A relation as a graph whose vertices can be taken out without changing what the others reach.

use super::bitset::{BitSet, add_all, clear, has, ones, ones_in_both, put, remove_all};
use super::relation::{Packed, Pair, Relation};
use super::set::Member;
use super::term::{Bit, Logic};
use super::universe::Universe;
use crate::error::Result;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A relation that can be edited in place.
pub(super) struct Graph<'u> {
    universe: &'u Universe,
    width: usize,
    must: Vec<u64>,
    may: Vec<u64>,
    /// The alternatives under which each edge holds that is in `may` but not in `must`.
    terms: FxHashMap<(u32, u32), SmallVec<[Bit; 4]>>,
    /// The vertices that have not been removed.
    alive: Vec<u64>,
}

/// A vertex as it was taken out, with its edges to and from those that were left.
pub(super) struct Eliminated {
    pub vertex: usize,
    /// The condition for it to lie on a cycle of itself and those taken out before it.
    pub closes: Bit,
    pub successors: Vec<Member>,
    pub predecessors: Vec<Member>,
}

/// A vertex that waits to be eliminated. The least goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    fill: usize,
    vertex: usize,
}

impl<'u> Graph<'u> {
    pub fn new(relation: &Relation, universe: &'u Universe, vertices: &BitSet) -> Self {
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
    pub fn bypass_certainly(&mut self, logic: &Logic, pivot: usize) -> Result<()> {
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
    pub fn bypass(&mut self, logic: &mut Logic, pivot: usize) -> Result<Vec<usize>> {
        let universe = self.universe;
        let mut onward: Vec<usize> = self.successors(pivot).filter(|&to| to != pivot).collect();
        let sources: Vec<usize> = self.predecessors(pivot).filter(|&from| from != pivot).collect();
        if sources.len() * onward.len() > 256 {
            logic.check_limits()?;
        }
        let ends: BitSet = onward.iter().copied().collect();
        // The term for an edge is built when a path first needs it.
        let mut seconds: Vec<Option<Bit>> = vec![None; universe.len()];
        for &from in &sources {
            if onward.len() > 256 {
                logic.check_limits()?;
            }
            // In a long thread most pairs are certain already, so those are dropped a word at a time.
            let mut uncertain: SmallVec<[u64; 4]> = SmallVec::from_slice(ends.words());
            remove_all(&mut uncertain, &self.must[from * self.width..]);
            let mut first = None;
            for to in ones_in_both(&uncertain, universe.compatible_with(from)) {
                let first = *first.get_or_insert_with(|| self.edge(logic, from, pivot));
                let second = *seconds[to].get_or_insert_with(|| self.edge(logic, pivot, to));
                self.add(from, to, logic.all([first, universe.guard_given(pivot, from, to), second]));
            }
        }
        onward.extend(sources);
        Ok(onward)
    }

    /// How many edges a bypass of `vertex` could add.
    fn fill(&self, vertex: usize) -> usize {
        self.successors(vertex).count() * self.predecessors(vertex).count()
    }

    /// Bypasses and removes `vertices`, cheapest first. `note` sees each just before it goes.
    fn eliminate_noting(
        &mut self,
        logic: &mut Logic,
        vertices: &BitSet,
        mut note: impl FnMut(&mut Self, &mut Logic, usize),
    ) -> Result<()> {
        let mut queue: Vec<Candidate> =
            vertices.iter().map(|vertex| Candidate { fill: self.fill(vertex), vertex }).collect();
        while let Some(cheapest) = (0..queue.len()).min_by_key(|&i| queue[i]) {
            let pivot = queue.swap_remove(cheapest).vertex;
            note(self, logic, pivot);
            let touched: BitSet = self.bypass(logic, pivot)?.into_iter().collect();
            clear(&mut self.alive, pivot);
            self.universe.check_limits(logic)?;
            for candidate in &mut queue {
                if touched.contains(candidate.vertex) {
                    candidate.fill = self.fill(candidate.vertex);
                }
            }
        }
        Ok(())
    }

    pub fn eliminate(&mut self, logic: &mut Logic, vertices: &BitSet) -> Result<()> {
        self.eliminate_noting(logic, vertices, |_, _, _| {})
    }

    /// Takes out `vertices`, and gives the condition for each to close a cycle.
    pub fn loops(&mut self, logic: &mut Logic, vertices: &BitSet) -> Result<Vec<Bit>> {
        let mut loops: Vec<Bit> = Vec::new();
        self.eliminate_noting(logic, vertices, |graph, logic, pivot| {
            let closes = graph.edge(logic, pivot, pivot);
            loops.push(logic.and(closes, graph.universe.guard(pivot)));
        })?;
        Ok(loops)
    }

    /// Takes out `vertices`, and gives them in that order.
    pub fn take_apart(&mut self, logic: &mut Logic, vertices: &BitSet) -> Result<Vec<Eliminated>> {
        let mut taken: Vec<Eliminated> = Vec::new();
        self.eliminate_noting(logic, vertices, |graph, logic, vertex| {
            let onward: Vec<usize> = graph.successors(vertex).filter(|&to| to != vertex).collect();
            let sources: Vec<usize> = graph.predecessors(vertex).filter(|&from| from != vertex).collect();
            taken.push(Eliminated {
                vertex,
                closes: graph.edge(logic, vertex, vertex),
                successors: onward.into_iter().map(|to| Member::new(to, graph.edge(logic, vertex, to))).collect(),
                predecessors: sources
                    .into_iter()
                    .map(|from| Member::new(from, graph.edge(logic, from, vertex)))
                    .collect(),
            });
        })?;
        Ok(taken)
    }

    /// Drops the edges from a vertex, so that no later bypass adds to them.
    pub fn forget_successors(&mut self, from: usize) {
        self.may[from * self.width..][..self.width].fill(0);
    }

    pub fn is_certain(&self, from: usize, to: usize) -> bool {
        has(&self.must, self.index(from, to))
    }

    /// The certain edges, and the others that `is_wanted`.
    pub fn into_relation(self, logic: &mut Logic, is_wanted: impl Fn(usize, usize) -> bool) -> Relation {
        let mut entries: Vec<Packed> = Vec::new();
        for (&(from, to), alternatives) in &self.terms {
            if is_wanted(from as usize, to as usize) {
                entries.extend(alternatives.iter().map(|&holds| Packed { from, to, holds }));
            }
        }
        Relation::assemble(logic, self.universe, self.must, entries)
    }
}
