//! Lists the cycles that a choice of edges makes, each once.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Generated;
use super::cycle::{self, Cycle};
use super::edge::Edge;
use super::error::GenerateError;
use super::parse::{self, Word};

/// Beyond this, listing the cycles of one size would look like a hang.
const MOST_CYCLES: f64 = 2e7;

/// The edges that may stand at one position of a cycle.
pub type Choices = Arc<[Edge]>;

/// Reads a list of edges. An annotation in it may go on any event that it suits.
pub fn choices(list: &str) -> Result<Choices, GenerateError> {
    let (mut listed, mut annotations) = (Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    for word in parse::words(list).filter(|word| seen.insert(*word)) {
        match parse::word(word)? {
            Word::Annotation(annotation) => annotations.push(annotation),
            Word::Edges(mut edges) => {
                let refusal = edges.iter().find_map(|edge| cycle::check_ends(edge).err());
                edges.retain(|edge| cycle::check_ends(edge).is_ok());
                match refusal {
                    Some(refusal) if edges.is_empty() => return Err(refusal),
                    _ => listed.extend(edges),
                }
            }
        }
    }
    let mut edges = listed.clone();
    // Every event starts one edge, so annotating the starts reaches them all.
    for annotation in annotations {
        let annotated = listed.iter().filter_map(|edge| {
            let mut edge = edge.clone();
            edge.from.annotation = edge.from.annotation.merge(annotation)?;
            cycle::check_ends(&edge).is_ok().then_some(edge)
        });
        edges.extend(annotated);
    }
    let mut seen = HashSet::new();
    edges.retain(|edge| seen.insert(edge.to_string()));
    Ok(edges.into())
}

/// Refuses a request whose cycles could not be listed in any reasonable time.
pub fn check_effort(edges: &[Edge], largest: usize) -> Result<(), GenerateError> {
    // The number of paths from each direction to each, by length.
    let mut paths = [[1.0, 0.0], [0.0, 1.0]];
    for size in 1..=largest {
        paths = paths.map(|shorter| {
            let mut longer = [0.0; 2];
            for edge in edges {
                longer[usize::from(edge.to.writes())] += shorter[usize::from(edge.from.writes())];
            }
            longer
        });
        if paths.iter().flatten().sum::<f64>() / size as f64 > MOST_CYCLES {
            return Err(GenerateError::TooManyCycles { size });
        }
    }
    Ok(())
}

/// Every way to take an edge from each position so that neighbours meet.
pub struct Walks {
    positions: Vec<Choices>,
    /// All positions are alike, so a walk may as well start at its least edge.
    symmetric: bool,
    taken: Vec<usize>,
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

    fn backtrack(&mut self) -> Option<()> {
        self.candidate = self.taken.pop()? + 1;
        Some(())
    }
}

impl Iterator for Walks {
    type Item = Vec<Edge>;

    fn next(&mut self) -> Option<Vec<Edge>> {
        loop {
            let depth = self.taken.len();
            let Some(choices) = self.positions.get(depth) else {
                let closes = depth > 0 && meet(self.edge(depth - 1), self.edge(0));
                let walk = closes.then(|| (0..depth).map(|at| self.edge(at).clone()).collect());
                self.backtrack()?;
                if closes {
                    return walk;
                }
                continue;
            };
            match choices.get(self.candidate) {
                None => self.backtrack()?,
                Some(edge) if depth == 0 || meet(self.edge(depth - 1), edge) => {
                    self.taken.push(self.candidate);
                    self.candidate = if self.symmetric { self.taken[0] } else { 0 };
                }
                Some(_) => self.candidate += 1,
            }
        }
    }
}

fn meet(edge: &Edge, next: &Edge) -> bool {
    edge.to.direction == next.from.direction && edge.to.annotation.merge(next.from.annotation).is_some()
}

/// Turns walks into tests, leaving out repeats and numbering names that coincide.
#[derive(Default)]
pub struct Catalogue {
    cycles: HashSet<String>,
    names: HashMap<String, usize>,
}

impl Catalogue {
    pub fn admit(&mut self, walk: Vec<Edge>) -> Option<Generated> {
        let cycle = Cycle::close(walk).ok()?;
        if !self.cycles.insert(cycle.to_string()) {
            return None;
        }
        let uses = self.names.entry(cycle.name.clone()).or_default();
        let name = match *uses {
            0 => cycle.name.clone(),
            earlier => format!("{}_{}", cycle.name, earlier + 1),
        };
        let test = Generated::new(name, &cycle).ok()?;
        *uses += 1;
        Some(test)
    }
}
