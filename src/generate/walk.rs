//! Every way to take an edge from each position of a cycle so that neighbours meet.

use std::sync::Arc;

use super::edge::Edge;

/// The edges that may stand at one position of a cycle.
pub type Choices = Arc<[Edge]>;

/// A depth-first search that stops at each walk.
pub struct Walks {
    positions: Vec<Choices>,
    /// All positions are alike, so a walk may as well start at its least edge.
    symmetric: bool,
    /// The choice at each of the first few positions.
    taken: Vec<usize>,
    /// The choice to try at the position after those.
    candidate: usize,
}

impl Walks {
    pub fn through(positions: Vec<Choices>) -> Self {
        Self { positions, symmetric: false, taken: Vec::new(), candidate: 0 }
    }

    pub fn of_size(edges: &Choices, size: usize) -> Self {
        Self { symmetric: true, ..Self::through(vec![edges.clone(); size]) }
    }

    fn edge(&self, position: usize) -> &Edge {
        &self.positions[position][self.taken[position]]
    }

    /// Takes back the last choice; `None` if there is none, and so the search is over.
    fn backtrack(&mut self) -> Option<()> {
        self.candidate = self.taken.pop()? + 1;
        Some(())
    }

    /// Searches on until every position has an edge; `None` if that cannot be done again.
    fn fill(&mut self) -> Option<()> {
        while self.taken.len() < self.positions.len() {
            let depth = self.taken.len();
            match self.positions[depth].get(self.candidate) {
                None => self.backtrack()?,
                Some(edge) if depth == 0 || meet(self.edge(depth - 1), edge) => {
                    self.taken.push(self.candidate);
                    self.candidate = if self.symmetric { self.taken[0] } else { 0 };
                }
                Some(_) => self.candidate += 1,
            }
        }
        Some(())
    }
}

impl Iterator for Walks {
    type Item = Vec<Edge>;

    fn next(&mut self) -> Option<Vec<Edge>> {
        let last = self.positions.len().checked_sub(1)?;
        loop {
            self.fill()?;
            if meet(self.edge(last), self.edge(0)) {
                let walk = (0..=last).map(|position| self.edge(position).clone()).collect();
                self.backtrack()?;
                return Some(walk);
            }
            self.backtrack()?;
        }
    }
}

fn meet(edge: &Edge, next: &Edge) -> bool {
    edge.to.direction == next.from.direction && edge.to.annotation.merge(next.from.annotation).is_some()
}
