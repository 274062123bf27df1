//! Transitive closure and cycle detection, both exact, by eliminating vertices.

use super::bitset::{add_all, has, ones, ones_of, put};
use super::relation::Packed;
use super::{Bit, BitSet, Logic, Member, Pair, Relation, Universe};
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
    alive: Vec<u64>,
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
        self.may[from * self.width..].iter().zip(&self.alive).enumerate().flat_map(|(i, (a, b))| ones_of(i, a & b))
    }

    fn predecessors(&self, to: usize) -> impl Iterator<Item = usize> + '_ {
        ones(&self.alive).filter(move |&from| has(&self.may, self.index(from, to)))
    }

    /// Adds the certain edges that go through `pivot`.
    fn bypass_certainly(&mut self, logic: &Logic, pivot: usize) -> Result<()> {
        let (width, universe) = (self.width, self.universe);
        let row = self.must[pivot * width..][..width].iter().copied().enumerate();
        let onward: SmallVec<[(usize, u64); 4]> = row.filter(|word| word.1 != 0).collect();
        if onward.is_empty() {
            return Ok(());
        }
        for from in ones(&self.alive) {
            if has(&self.must, from * width * 64 + pivot) {
                let compatible = universe.compatible_with(from);
                let mask = if has(universe.implied(from), pivot) { compatible } else { universe.implying(pivot) };
                for &(i, word) in &onward {
                    self.must[from * width + i] |= word & mask[i] & compatible[i];
                    self.may[from * width + i] |= word & mask[i] & compatible[i];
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

    fn remove(&mut self, vertex: usize) {
        self.alive[vertex / 64] &= !(1 << (vertex % 64));
    }

    /// How many edges a bypass of `vertex` could add.
    fn fill(&self, vertex: usize) -> usize {
        self.successors(vertex).count() * self.predecessors(vertex).count()
    }

    /// Bypasses and removes `vertices`, cheapest first, and gives the conditions for each to lie
    /// on a cycle of itself and those removed before it.
    fn eliminate(&mut self, logic: &mut Logic, vertices: &BitSet) -> Result<Vec<Bit>> {
        let mut queue: Vec<(usize, usize)> = vertices.iter().map(|vertex| (self.fill(vertex), vertex)).collect();
        let mut loops = Vec::new();
        while let Some(position) = (0..queue.len()).min_by_key(|&i| queue[i]) {
            let (_, pivot) = queue.swap_remove(position);
            let closes = self.edge(logic, pivot, pivot);
            loops.push(logic.and(closes, self.universe.guard(pivot)));
            let touched: BitSet = self.bypass(logic, pivot)?.into_iter().collect();
            self.remove(pivot);
            self.universe.check_limits(logic)?;
            queue.iter_mut().filter(|entry| touched.contains(entry.1)).for_each(|entry| entry.0 = self.fill(entry.1));
        }
        Ok(loops)
    }
}

impl Relation {
    /// The pairs of the transitive closure that start in `from` and end in `to`, and perhaps some others.
    pub fn closure_between(&self, logic: &mut Logic, universe: &Universe, from: &BitSet, to: &BitSet) -> Result<Self> {
        let (starts, mut inner) = (self.may_domain(), self.may_range());
        let mut vertices = inner.clone();
        vertices.add_all(starts.words());
        inner.retain_all(&starts);
        let mut ends = from.clone();
        ends.add_all(to.words());
        let mut passing = inner.clone();
        passing.remove_all(&ends);
        inner.retain_all(&ends);
        vertices.retain_all(&ends);
        vertices.add_all(passing.words());

        let mut graph = Graph::new(self, universe, &vertices);
        inner.iter().chain(passing.iter()).try_for_each(|pivot| graph.bypass_certainly(logic, pivot))?;
        if !self.is_certain() || inner.iter().chain(passing.iter()).any(|pivot| universe.guard(pivot) != Bit::TRUE) {
            graph.eliminate(logic, &passing)?;
            for pivot in inner.iter() {
                graph.bypass(logic, pivot)?;
            }
        }
        let wanted = graph.terms.iter().filter(|((a, b), _)| from.contains(*a as usize) && to.contains(*b as usize));
        let cells = wanted
            .flat_map(|(&(from, to), terms)| terms.iter().map(move |&holds| Packed { from, to, holds }))
            .collect();
        Ok(Self::assemble(logic, universe, graph.must, cells))
    }

    /// The condition for the relation to have a cycle.
    pub fn cyclic(&self, logic: &mut Logic, universe: &Universe) -> Result<Bit> {
        let mut loops = Vec::new();
        for component in self.components(universe) {
            let mut graph = Graph::new(self, universe, &component);
            component.iter().try_for_each(|pivot| graph.bypass_certainly(logic, pivot))?;
            loops.extend(graph.eliminate(logic, &component)?);
        }
        Ok(logic.any(loops))
    }

    /// The strongly connected components, over the pairs that may hold, that contain a cycle.
    pub fn components(&self, universe: &Universe) -> Vec<BitSet> {
        // Tarjan's algorithm, with its own stack.
        const DONE: usize = usize::MAX;
        let (mut number, mut low) = (vec![0; universe.len()], vec![0; universe.len()]);
        let (mut count, mut open, mut components) = (0, Vec::new(), Vec::new());
        let starts = self.may_domain();
        let mut path = Vec::new();
        for root in starts.iter() {
            let mut entering = (number[root] == 0).then_some(root);
            loop {
                if let Some(vertex) = entering.take() {
                    count += 1;
                    (number[vertex], low[vertex]) = (count, count);
                    path.push((vertex, open.len(), self.successors(vertex)));
                    open.push(vertex);
                }
                let Some((vertex, base, successors)) = path.last_mut() else { break };
                let (vertex, base) = (*vertex, *base);
                match successors.find(|next| starts.contains(next.element)) {
                    Some(Member { element: next, .. }) if number[next] == 0 => entering = Some(next),
                    Some(Member { element: next, .. }) => low[vertex] = low[vertex].min(number[next]),
                    None => {
                        path.pop();
                        if low[vertex] == number[vertex] {
                            if open.len() > base + 1 || self.get(vertex, vertex) != Bit::FALSE {
                                components.push(open[base..].iter().copied().collect());
                            }
                            open.drain(base..).for_each(|member| number[member] = DONE);
                        } else if let Some(&(parent, ..)) = path.last() {
                            low[parent] = low[parent].min(low[vertex]);
                        }
                    }
                }
            }
        }
        components
    }
}
