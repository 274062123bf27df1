//! Shortest paths and cycles among the effects of one execution.

use crate::error::Result;
use crate::logic::{BitSet, Relation};

/// How many ways on from each point of a path are compared.
const BEAM: usize = 6;

/// The successors of each effect.
#[derive(Clone)]
pub struct Rows(pub Vec<BitSet>);

impl Rows {
    pub fn new(effects: usize) -> Self {
        Self(vec![BitSet::default(); effects])
    }

    pub fn add(&mut self, relation: &Relation) {
        relation.pairs().for_each(|pair| self.0[pair.from].insert(pair.to));
    }

    pub fn has(&self, from: usize, to: usize) -> bool {
        self.0[from].contains(to)
    }

    pub fn after(&self, sources: &BitSet) -> BitSet {
        let mut next = BitSet::default();
        sources.iter().for_each(|source| next.add_all(self.0[source].words()));
        next
    }

    /// What is first reached after 0, 1, 2… steps from `from`, short of `to`. It is `None` unless
    /// a path of one to `limit` steps reaches `to` without touching `avoided`.
    pub fn layers(&self, from: usize, to: usize, avoided: &BitSet, limit: usize) -> Option<Vec<BitSet>> {
        let (mut layers, mut seen) = (vec![BitSet::from_iter([from])], avoided.clone());
        loop {
            let last = layers.last().filter(|last| !last.is_empty() && layers.len() <= limit)?;
            seen.add_all(last.words());
            let mut next = self.after(last);
            if next.contains(to) {
                return Some(layers);
            }
            next.remove_all(&seen);
            layers.push(next);
        }
    }

    pub fn shortest(&self, from: usize, to: usize) -> Option<Vec<BitSet>> {
        self.layers(from, to, &BitSet::default(), usize::MAX)
    }
}

/// A cheap path that takes one effect from each of `layers` and ends at `to`, with its cost.
/// `joins(layer, a, b)` says whether a step leads on from that layer, and `price` what it costs.
pub fn cheapest(
    layers: &[BitSet],
    to: usize,
    is_minor: impl Fn(usize) -> bool,
    joins: impl Fn(usize, usize, usize) -> bool,
    mut price: impl FnMut(usize, usize, usize) -> Result<Option<u32>>,
) -> Result<Option<(u32, Vec<usize>)>> {
    // Paths are built from their end, so each is held backwards.
    let mut tails = vec![(0_u32, vec![to])];
    for (index, layer) in layers.iter().enumerate().rev() {
        let head = |tail: &[usize]| tail[tail.len() - 1];
        let mut starts: Vec<usize> =
            layer.iter().filter(|&start| tails.iter().any(|tail| joins(index, start, head(&tail.1)))).collect();
        starts.sort_by_key(|&start| is_minor(start));
        let mut longer = Vec::new();
        for start in starts.into_iter().take(BEAM) {
            let mut best: Option<(u32, &[usize])> = None;
            for (rest, tail) in tails.iter().filter(|tail| joins(index, start, head(&tail.1))) {
                let Some(step) = price(index, start, head(tail))? else { continue };
                let cost = rest.saturating_add(step).saturating_add(is_minor(start).into());
                best = best.filter(|best| best.0 <= cost).or(Some((cost, tail)));
            }
            longer.extend(best.map(|(cost, tail)| (cost, [tail, &[start]].concat())));
        }
        tails = longer;
    }
    Ok(tails.into_iter().min_by_key(|tail| tail.0).map(|(cost, tail)| (cost, tail.into_iter().rev().collect())))
}
