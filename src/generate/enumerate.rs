//! Lists the cycles that a choice of edges makes, each once.

use std::collections::HashSet;

use super::catalogue::Catalogue;
use super::closing::{check_both_kinds, check_ends, check_size};
use super::edge::Edge;
use super::error::GenerateError;
use super::event::Annotation;
use super::generated::Generated;
use super::parse::{self, Meaning};
use super::tables::Tables;
use super::walk::{Choices, Walks};

/// Beyond this, listing the cycles of one size would look like a hang.
const MOST_CYCLES: f64 = 2e7;

/// Every cycle of up to `size` of these edges that makes a test, once, smallest first.
pub fn cycles(edges: &[String], size: usize) -> Result<impl Iterator<Item = Generated> + use<>, GenerateError> {
    let (tables, edges) = Tables::extract(&edges.join(" "))?;
    let edges = choices(&edges)?;
    check_both_kinds(&edges)?;
    check_size(size.max(1))?;
    check_effort(&edges, size)?;
    let mut catalogue = Catalogue::default();
    let walks = (2..=size).flat_map(move |size| Walks::of_size(&edges, size));
    Ok(walks.filter_map(move |walk| catalogue.admit(walk, tables)))
}

/// Reads a list of edges. An annotation in it may go on any event that it suits.
pub fn choices(list: &str) -> Result<Choices, GenerateError> {
    let mut listed = Vec::new();
    let mut annotations = Vec::new();
    let mut words_seen = HashSet::new();
    for word in parse::words(list) {
        if !words_seen.insert(word) {
            continue;
        }
        match parse::meaning(word)? {
            Meaning::Annotation(annotation) => annotations.push(annotation),
            Meaning::Edges(edges) => listed.extend(buildable(edges)?),
        }
    }
    let mut edges = listed.clone();
    // Every event starts one edge, so annotating the starts reaches them all.
    for annotation in annotations {
        edges.extend(listed.iter().filter_map(|edge| annotated_at_start(edge, annotation)));
    }
    let mut spellings = HashSet::new();
    edges.retain(|edge| spellings.insert(edge.to_string()));
    Ok(edges.into())
}

/// Those of a word's edges that instructions exist for. If there are none, the first is refused.
fn buildable(mut edges: Vec<Edge>) -> Result<Vec<Edge>, GenerateError> {
    let first = check_ends(&edges[0]);
    edges.retain(|edge| check_ends(edge).is_ok());
    if edges.is_empty() {
        first?;
    }
    Ok(edges)
}

fn annotated_at_start(edge: &Edge, annotation: Annotation) -> Option<Edge> {
    let mut edge = edge.clone();
    edge.from.annotation = edge.from.annotation.merge(annotation)?;
    check_ends(&edge).ok()?;
    Some(edge)
}

/// Refuses a request whose cycles could not be listed in any reasonable time.
fn check_effort(edges: &[Edge], largest: usize) -> Result<(), GenerateError> {
    // How many paths of the size so far end at a read, and how many at a write.
    let mut to_read = 1.0;
    let mut to_write = 1.0;
    for size in 1..=largest {
        let mut longer_to_read = 0.0;
        let mut longer_to_write = 0.0;
        for edge in edges {
            let extended = if edge.from.writes() { to_write } else { to_read };
            if edge.to.writes() {
                longer_to_write += extended;
            } else {
                longer_to_read += extended;
            }
        }
        to_read = longer_to_read;
        to_write = longer_to_write;
        // A cycle is one path from each of its edges.
        if (to_read + to_write) / size as f64 > MOST_CYCLES {
            return Err(GenerateError::TooManyCycles { size });
        }
    }
    Ok(())
}
