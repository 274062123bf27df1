//! Joins edges into a cycle, and refuses those that cannot close.

use std::fmt;
use std::ops::Range;

use super::edge::{Atomic, Edge, Link, Sink};
use super::error::GenerateError;
use super::event::{Annotation, Direction, Event, Kind};
use super::name::{self, Name};
use super::parse::{self, Word};

pub const MOST_EDGES: usize = 32;

/// A closed cycle in its conventional rotation. Event `i` is where edge `i` starts, and
/// event 0 is the first of thread 0.
#[derive(Debug, Clone)]
pub struct Cycle {
    pub edges: Vec<Edge>,
    pub name: String,
}

impl Cycle {
    pub fn parse(text: &str) -> Result<Self, GenerateError> {
        let mut edges = Vec::new();
        let mut annotations = Vec::new();
        for word in parse::words(text) {
            match parse::word(word)? {
                Word::Annotation(annotation) => annotations.push((edges.len(), annotation)),
                Word::Edges(choices) if choices.len() > 1 => {
                    let (edge, example) = (word.to_string(), choices[0].to_string());
                    return Err(GenerateError::Wildcard { edge, example });
                }
                Word::Edges(single) => edges.extend(single),
            }
        }
        for (position, annotation) in annotations {
            let position = position.checked_rem(edges.len());
            annotate(&mut edges[position.ok_or(GenerateError::Empty)?], annotation)?;
        }
        Self::close(edges)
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
        check_return(&edges)?;
        edges.iter().try_for_each(check_ends)?;
        let Name { text, rotation } = name::conventional(&edges);
        edges.rotate_left(rotation);
        Ok(Self { edges, name: text })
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
        let mut start = 0;
        let threads = self.edges.split_inclusive(Edge::changes_thread);
        let ranges = threads.map(|thread| {
            start += thread.len();
            start - thread.len()..start
        });
        ranges.collect()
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
        let names: Vec<_> = self.edges.iter().map(Edge::to_string).collect();
        f.write_str(&names.join(" "))
    }
}

pub fn check_size(size: usize) -> Result<(), GenerateError> {
    let limit = MOST_EDGES;
    match size {
        0 => Err(GenerateError::Empty),
        1..=MOST_EDGES => Ok(()),
        _ => Err(GenerateError::TooLong { size, limit }),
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

fn check_directions(edge: &Edge, next: &Edge) -> Result<(), GenerateError> {
    if edge.to.direction == next.from.direction {
        return Ok(());
    }
    Err(GenerateError::DirectionMismatch {
        edge: edge.to_string(),
        ends: edge.to.direction.noun(),
        next: next.to_string(),
        starts: next.from.direction.noun(),
        nearest: nearest_fit(edge, next),
    })
}

/// The two edges with one direction changed, or else with an edge put between them.
fn nearest_fit(edge: &Edge, next: &Edge) -> String {
    let (mut edge, mut next) = (edge.clone(), next.clone());
    if edge.order().is_some() && edge.dependency() != Some(Sink::Data) {
        edge.to = next.from;
    } else if next.order().is_some() && next.dependency().is_none() {
        next.from = edge.to;
    } else {
        let [from, to] = [edge.to, next.from].map(|event| event.direction.letter());
        return format!("{edge} Pos{from}{to} {next}");
    }
    format!("{edge} {next}")
}

/// A cycle needs both kinds of edge, or no program could break it.
pub fn check_both_kinds(edges: &[Edge]) -> Result<(), GenerateError> {
    let first = edges.first().ok_or(GenerateError::Empty)?;
    let (all, missing) = match edges.iter().filter(|edge| edge.communicates()).count() {
        0 => ("program order", "Rfe"),
        count if count == edges.len() => ("communication", "PosRR"),
        _ => return Ok(()),
    };
    let edge = first.to_string();
    Err(GenerateError::OneKindOfEdge { edge, all, missing })
}

/// One change of thread or of location never comes back to where it began.
fn check_return(edges: &[Edge]) -> Result<(), GenerateError> {
    check_both_kinds(edges)?;
    let only = |changes: fn(&Edge) -> bool| {
        let mut found = edges.iter().filter(|edge| changes(edge));
        found.next().filter(|_| found.next().is_none())
    };
    let (edge, what) = match (only(Edge::changes_thread), only(Edge::changes_location)) {
        (Some(edge), _) => (edge, "thread"),
        (_, Some(edge)) => (edge, "location"),
        _ => return Ok(()),
    };
    let mut nearest = edge.clone();
    match &mut nearest.link {
        Link::Order(order) => order.same_location = true,
        link => *link = Link::Communication { external: false },
    }
    Err(GenerateError::NoWayBack { edge: edge.to_string(), what, nearest: nearest.to_string() })
}

/// Whether instructions exist for an edge with these annotations.
pub fn check_ends(edge: &Edge) -> Result<(), GenerateError> {
    let (from, to) = (edge.from.kind(), edge.to.kind());
    let misplaced = |event: &Event| !event.kind().suits(event.direction);
    let sized_implicit = |event: &Event| event.annotation.slice.is_some() && !event.kind().is_explicit();
    let ends = [edge.from, edge.to];
    let reason = if let Some(event) = ends.into_iter().find(misplaced) {
        match event.direction {
            Direction::Read => "`L`, `HA` and `HD` go on writes, not reads",
            Direction::Write => "`A`, `Q`, `I` and translated accesses are reads, not writes",
        }
    } else if ends.iter().any(sized_implicit) {
        "only an explicit access has a size"
    } else if edge.atomic().is_some()
        && !(matches!(from, Kind::Plain | Kind::Acquire) && matches!(to, Kind::Plain | Kind::Release))
    {
        "an atomic takes `A` on its read and `L` on its write, and nothing else"
    } else if edge.link == Link::Pair && (from, to) != (Kind::Plain, Kind::Plain) {
        "the accesses of a pair take no annotations"
    } else if edge.atomic() == Some(Atomic::StoreAdd) && from == Kind::Acquire {
        "STADD has no acquire form; `Amo.LdAdd` has"
    } else if edge.dependency().is_some() && from.translates_a_store() {
        "a store gives no value to depend on"
    } else if to == Kind::AccessFlagUpdate && !edge.changes_thread() {
        "hardware may set an access flag at any time, so only `Fre` or `Coe` leads to `HA`"
    } else {
        return Ok(());
    };
    Err(GenerateError::unbuildable(edge, reason))
}
