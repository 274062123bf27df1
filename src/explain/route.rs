//! Shortest paths and cycles among the effects of one execution.

use super::account::Pair;
use crate::error::Result;
use crate::logic::{BitSet, Relation};

/// How many ways on from each point of a path are compared.
const BEAM: usize = 6;

/// A relation on the effects of one execution.
pub struct Rows {
    /// Those of each effect.
    pub successors: Vec<BitSet>,
}

impl Rows {
    pub fn new(effects: usize) -> Self {
        Self { successors: vec![BitSet::default(); effects] }
    }

    pub fn insert(&mut self, from: usize, to: usize) {
        self.successors[from].insert(to);
    }

    pub fn add(&mut self, relation: &Relation) {
        for pair in relation.pairs() {
            self.insert(pair.from, pair.to);
        }
    }

    pub fn has(&self, from: usize, to: usize) -> bool {
        self.successors[from].contains(to)
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.successors.iter().enumerate().flat_map(|(from, row)| row.iter().map(move |to| Pair { from, to }))
    }

    /// Every effect that is one step on from any of `sources`.
    pub fn after(&self, sources: &BitSet) -> BitSet {
        let mut next = BitSet::default();
        for source in sources.iter() {
            next.add_all(self.successors[source].words());
        }
        next
    }

    /// Every effect that is one or more steps on from `start`.
    pub fn reached_from(&self, start: usize) -> BitSet {
        let mut seen = BitSet::default();
        let mut frontier = BitSet::from_iter([start]);
        while !frontier.is_empty() {
            frontier = self.after(&frontier);
            frontier.remove_all(&seen);
            seen.add_all(frontier.words());
        }
        seen
    }

    /// What is first reached after 0, 1, 2… steps from `from`, short of `to`. It is `None` unless
    /// a path of one to `limit` steps reaches `to` without touching `avoided`.
    pub fn layers(&self, from: usize, to: usize, avoided: &BitSet, limit: usize) -> Option<Vec<BitSet>> {
        let mut layers = Vec::new();
        let mut seen = avoided.clone();
        let mut frontier = BitSet::from_iter([from]);
        while !frontier.is_empty() && layers.len() < limit {
            seen.add_all(frontier.words());
            let mut next = self.after(&frontier);
            layers.push(frontier);
            if next.contains(to) {
                return Some(layers);
            }
            next.remove_all(&seen);
            frontier = next;
        }
        None
    }

    pub fn shortest(&self, from: usize, to: usize) -> Option<Vec<BitSet>> {
        self.layers(from, to, &BitSet::default(), usize::MAX)
    }
}

/// A path, as the effects along it. There is at least one.
pub struct Trail {
    pub cost: u32,
    effects: Vec<usize>,
}

impl Trail {
    fn start(&self) -> usize {
        self.effects[0]
    }

    pub fn steps(&self) -> impl Iterator<Item = Pair> {
        self.effects.windows(2).map(|ends| Pair { from: ends[0], to: ends[1] })
    }
}

/// A cheap path that takes one effect from each of `layers` and ends at `to`.
/// `joins(layer, from, to)` says whether a step leads on from that layer, and `price` what it costs.
pub fn cheapest(
    layers: &[BitSet],
    to: usize,
    is_minor: impl Fn(usize) -> bool,
    joins: impl Fn(usize, usize, usize) -> bool,
    mut price: impl FnMut(usize, usize, usize) -> Result<Option<u32>>,
) -> Result<Option<Trail>> {
    // Paths are built from their end. Each tail is the cheapest from one effect of the last layer that was done.
    let mut tails = vec![Trail { cost: 0, effects: vec![to] }];
    for (index, layer) in layers.iter().enumerate().rev() {
        let leads_to = |start: usize, tail: &Trail| joins(index, start, tail.start());
        let mut starts: Vec<usize> =
            layer.iter().filter(|&start| tails.iter().any(|tail| leads_to(start, tail))).collect();
        starts.sort_by_key(|&start| is_minor(start));
        starts.truncate(BEAM);
        let mut longer = Vec::new();
        for start in starts {
            let mut best: Option<Trail> = None;
            for tail in tails.iter().filter(|tail| leads_to(start, tail)) {
                let Some(step) = price(index, start, tail.start())? else { continue };
                let cost = tail.cost.saturating_add(step).saturating_add(u32::from(is_minor(start)));
                if best.as_ref().is_none_or(|best| cost < best.cost) {
                    best = Some(Trail { cost, effects: [&[start], &tail.effects[..]].concat() });
                }
            }
            longer.extend(best);
        }
        tails = longer;
    }
    Ok(tails.into_iter().min_by_key(|route| route.cost))
}
