//! Refuses edges that cannot close into a cycle, and suggests what would.

use super::edge::{Atomic, Edge, Link, Sink};
use super::error::GenerateError;
use super::event::{Direction, Kind};

const MOST_EDGES: usize = 32;

pub fn check_size(size: usize) -> Result<(), GenerateError> {
    match size {
        0 => Err(GenerateError::Empty),
        1..=MOST_EDGES => Ok(()),
        _ => Err(GenerateError::TooLong { size, limit: MOST_EDGES }),
    }
}

pub fn check_directions(edge: &Edge, next: &Edge) -> Result<(), GenerateError> {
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
    if edge.order().is_some() && edge.dependency() != Some(Sink::Data) {
        let changed = Edge { to: next.from, ..edge.clone() };
        format!("{changed} {next}")
    } else if next.order().is_some() && next.dependency().is_none() {
        let changed = Edge { from: edge.to, ..next.clone() };
        format!("{edge} {changed}")
    } else {
        format!("{edge} Pos{}{} {next}", edge.to.direction.letter(), next.from.direction.letter())
    }
}

/// A cycle needs both kinds of edge, or no program could break it.
pub fn check_both_kinds(edges: &[Edge]) -> Result<(), GenerateError> {
    let first = edges.first().ok_or(GenerateError::Empty)?;
    if !edges.iter().any(Edge::communicates) {
        return Err(GenerateError::OneKindOfEdge { edge: first.to_string(), all: "program order", missing: "Rfe" });
    }
    if edges.iter().all(Edge::communicates) {
        return Err(GenerateError::OneKindOfEdge { edge: first.to_string(), all: "communication", missing: "PosRR" });
    }
    Ok(())
}

/// One change of thread or of location never comes back to where it began.
pub fn check_return(edges: &[Edge]) -> Result<(), GenerateError> {
    if let Some(edge) = the_only(edges, Edge::changes_thread) {
        return Err(no_way_back(edge, "thread"));
    }
    if let Some(edge) = the_only(edges, Edge::changes_location) {
        return Err(no_way_back(edge, "location"));
    }
    Ok(())
}

/// The edge that passes `test`, if exactly one does.
fn the_only(edges: &[Edge], test: fn(&Edge) -> bool) -> Option<&Edge> {
    let mut passing = edges.iter().filter(|edge| test(edge));
    let first = passing.next()?;
    if passing.next().is_none() { Some(first) } else { None }
}

fn no_way_back(edge: &Edge, what: &'static str) -> GenerateError {
    let mut nearest = edge.clone();
    match &mut nearest.link {
        Link::Order(order) => order.same_location = true,
        link => *link = Link::Communication { external: false },
    }
    GenerateError::NoWayBack { edge: edge.to_string(), what, nearest: nearest.to_string() }
}

/// Whether instructions exist for an edge with these annotations.
pub fn check_ends(edge: &Edge) -> Result<(), GenerateError> {
    let from = edge.from.kind();
    let to = edge.to.kind();
    let ends = [edge.from, edge.to];
    let misplaced = ends.iter().find(|event| !event.kind().suits(event.direction));
    let suits_an_atomic = matches!(from, Kind::Plain | Kind::Acquire) && matches!(to, Kind::Plain | Kind::Release);
    let reason = if let Some(event) = misplaced {
        match event.direction {
            Direction::Read => "`L`, `HA` and `HD` go on writes, not reads",
            Direction::Write => "`A`, `Q`, `I` and translated accesses are reads, not writes",
        }
    } else if ends.iter().any(|event| event.annotation.slice.is_some() && !event.kind().is_explicit()) {
        "only an explicit access has a size"
    } else if edge.atomic().is_some() && !suits_an_atomic {
        "an atomic takes `A` on its read and `L` on its write, and nothing else"
    } else if edge.link == Link::Pair && (from != Kind::Plain || to != Kind::Plain) {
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
