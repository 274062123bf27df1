//! Joins edges into a cycle.

use std::fmt;
use std::ops::Range;

use super::closing::{check_both_kinds, check_directions, check_ends, check_return, check_size};
use super::edge::Edge;
use super::error::GenerateError;
use super::event::{Annotation, Event, Kind};
use super::name::{self, Name};
use super::parse::{self, Meaning};
use super::tables::Tables;

/// A closed cycle in its conventional rotation. Event `i` is where edge `i` starts, and
/// event 0 is the first of thread 0.
#[derive(Debug, Clone)]
pub struct Cycle {
    pub edges: Vec<Edge>,
    pub name: String,
    /// `None` for the flat table.
    pub tables: Option<Tables>,
}

impl Cycle {
    pub fn parse(text: &str) -> Result<Self, GenerateError> {
        let (tables, text) = Tables::extract(text)?;
        let mut edges = Vec::new();
        let mut annotations = Vec::new();
        for word in parse::words(&text) {
            match parse::meaning(word)? {
                Meaning::Annotation(annotation) => annotations.push((edges.len(), annotation)),
                Meaning::Edges(choices) if choices.len() > 1 => {
                    return Err(GenerateError::Wildcard { edge: word.to_string(), example: choices[0].to_string() });
                }
                Meaning::Edges(single) => edges.extend(single),
            }
        }
        if edges.is_empty() {
            return Err(GenerateError::Empty);
        }
        // An annotation that stands alone goes on the start of the next edge.
        let size = edges.len();
        for (position, annotation) in annotations {
            annotate(&mut edges[position % size], annotation)?;
        }
        Ok(Self::close(edges)?.with_tables(tables))
    }

    pub fn with_tables(mut self, tables: Option<Tables>) -> Self {
        if let Some(tables) = tables {
            self.name += &format!("+{}", tables.to_string().to_lowercase().replace(' ', "-"));
        }
        Self { tables, ..self }
    }

    pub fn close(mut edges: Vec<Edge>) -> Result<Self, GenerateError> {
        let size = edges.len();
        check_size(size)?;
        for index in 0..size {
            let next = (index + 1) % size;
            check_directions(&edges[index], &edges[next])?;
            let arriving = edges[index].to.annotation;
            annotate(&mut edges[next], arriving)?;
            edges[index].to = edges[next].from;
        }
        check_both_kinds(&edges)?;
        check_return(&edges)?;
        for edge in &edges {
            check_ends(edge)?;
        }
        let Name { text, rotation } = name::conventional(&edges);
        edges.rotate_left(rotation);
        Ok(Self { edges, name: text, tables: None })
    }

    pub fn event(&self, index: usize) -> Event {
        self.edges[index].from
    }

    pub fn next(&self, index: usize) -> usize {
        (index + 1) % self.edges.len()
    }

    /// The edge that ends at an event.
    pub fn arriving(&self, index: usize) -> &Edge {
        &self.edges[(index + self.edges.len() - 1) % self.edges.len()]
    }

    /// The events of each thread. The last edge always ends one: in a cycle of one thread
    /// it runs against program order.
    pub fn threads(&self) -> Vec<Range<usize>> {
        let mut threads = Vec::new();
        let mut start = 0;
        for edges in self.edges.split_inclusive(Edge::changes_thread) {
            let end = start + edges.len();
            threads.push(start..end);
            start = end;
        }
        threads
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.edges.iter().any(|edge| edge.from.kind() == kind)
    }

    pub fn refuse(&self, index: usize, reason: &'static str) -> GenerateError {
        GenerateError::unbuildable(&self.edges[index], reason)
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut names: Vec<_> = self.edges.iter().map(Edge::to_string).collect();
        names.extend(self.tables.as_ref().map(Tables::to_string));
        f.write_str(&names.join(" "))
    }
}

fn annotate(edge: &mut Edge, annotation: Annotation) -> Result<(), GenerateError> {
    let merged = edge.from.annotation.merge(annotation);
    edge.from.annotation = merged.ok_or_else(|| GenerateError::ConflictingAnnotations {
        edge: edge.to_string(),
        first: annotation.to_string(),
        second: edge.from.annotation.to_string(),
    })?;
    Ok(())
}
