//! Gives each event a location, and a place in that location's coherence order.

use super::cycle::Cycle;
use super::edge::{Atomic, Edge};
use super::error::GenerateError;
use super::event::Kind;
use crate::program::COLOURS;

const NAMES: &str = "xyzabcdefghijklmnopqrstuvw";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Space {
    Data,
    /// Data that is accessed in slices.
    Mixed,
    Code,
    Descriptor,
    /// The allocation tag of a location.
    Tag,
}

#[derive(Debug)]
pub struct Location {
    pub name: char,
    pub space: Space,
    /// Its events, in the order that the outcome claims for them.
    pub events: Vec<usize>,
    /// Its writes in coherence order. Version `n` is what the first `n` leave behind.
    pub writes: Vec<usize>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Place {
    pub location: usize,
    /// The version that the event reads or writes.
    pub version: usize,
}

#[derive(Debug)]
pub struct Locations {
    pub all: Vec<Location>,
    /// By event.
    pub places: Vec<Place>,
}

impl Locations {
    pub fn of(cycle: &Cycle) -> Result<Self, GenerateError> {
        let runs = runs(cycle)?;
        if runs.len() > NAMES.len() {
            return Err(cycle.refuse(0, "a test may have 26 locations"));
        }
        let mut places = vec![Place::default(); cycle.edges.len()];
        let mut all = Vec::new();
        for (events, name) in runs.into_iter().zip(NAMES.chars()) {
            let mut writes = Vec::new();
            for &event in &events {
                if cycle.event(event).writes() {
                    writes.push(event);
                }
                places[event] = Place { location: all.len(), version: writes.len() };
            }
            let space = space(cycle, &events)?;
            if space != Space::Data {
                check_accesses(cycle, &events)?;
            }
            if space == Space::Mixed && writes.len() > 2 {
                let reason = "a location with sized accesses takes at most two writes";
                return Err(cycle.refuse(writes[2], reason));
            }
            if space == Space::Tag {
                check_tag_writes(cycle, &writes)?;
            }
            all.push(Location { name, space, events, writes });
        }
        Ok(Self { all, places })
    }

    pub fn at(&self, event: usize) -> &Location {
        &self.all[self.places[event].location]
    }

    pub fn has(&self, space: Space) -> bool {
        self.first_in(space).is_some()
    }

    pub fn first_in(&self, space: Space) -> Option<usize> {
        self.all.iter().position(|location| location.space == space)
    }
}

impl Location {
    /// Whether a further thread must watch the writes go by, because neither the cycle's
    /// own reads nor the final value show their order.
    pub fn needs_observer(&self, cycle: &Cycle) -> bool {
        self.writes.windows(2).any(|pair| !self.shows_order(cycle, pair[0], pair[1]))
    }

    /// Whether the outcome shows that one write comes just before another.
    fn shows_order(&self, cycle: &Cycle, earlier: usize, later: usize) -> bool {
        let arriving = cycle.arriving(later);
        let is_blind = arriving.atomic() == Some(Atomic::StoreAdd);
        let follows_in_its_thread = !arriving.changes_thread() && later != 0;
        if follows_in_its_thread && !is_blind {
            return true;
        }
        // Additions commute, so their sum does not tell which came first.
        let commute = is_blind && cycle.arriving(earlier).adds();
        let is_final_value = self.writes.last() == Some(&later) && self.space != Space::Code;
        is_final_value && !commute
    }
}

/// The events of each location, starting with the location of event 0.
fn runs(cycle: &Cycle) -> Result<Vec<Vec<usize>>, GenerateError> {
    let changes = |&index: &usize| cycle.edges[index].changes_location();
    let size = cycle.edges.len();
    let last = match (0..size).rev().find(changes) {
        Some(last) => last,
        None => contradicted_edge(cycle)?,
    };
    let events: Vec<_> = (1..=size).map(|step| (last + step) % size).collect();
    Ok(events.split_inclusive(changes).map(Vec::from).collect())
}

/// With one location, coherence has to start somewhere: just after the program-order edge
/// that the outcome contradicts. Reads show that most directly.
fn contradicted_edge(cycle: &Cycle) -> Result<usize, GenerateError> {
    let edges = &cycle.edges;
    let candidates = (0..edges.len()).filter(|&index| !edges[index].communicates() && !edges[index].adds());
    let best = candidates.min_by_key(|&index| {
        let edge = &edges[index];
        (edge.atomic().is_some(), edge.from.writes(), edge.to.writes())
    });
    best.ok_or_else(|| cycle.refuse(0, "additions alone have no first value; try `Amo.Swp`"))
}

fn space(cycle: &Cycle, events: &[usize]) -> Result<Space, GenerateError> {
    let mut space = Space::Data;
    for &index in events {
        let event = cycle.event(index);
        let needed = match event.kind() {
            Kind::Fetch => Space::Code,
            Kind::Tag | Kind::CheckedStore => Space::Tag,
            kind if kind.translates() => Space::Descriptor,
            _ if event.annotation.slice.is_some() => Space::Mixed,
            _ => continue,
        };
        if space != Space::Data && space != needed {
            let reason = "a location is an instruction, a descriptor, a tag or sized data, not two of them";
            return Err(cycle.refuse(index, reason));
        }
        space = needed;
    }
    Ok(space)
}

/// Refuses what cannot be done to a location that is not a plain word of data.
fn check_accesses(cycle: &Cycle, events: &[usize]) -> Result<(), GenerateError> {
    for &index in events {
        let edge = &cycle.edges[index];
        if edge.atomic().is_some() || edge.from.kind().is_exclusive() {
            let reason = "atomics and exclusives work on whole words of data only";
            return Err(cycle.refuse(index, reason));
        }
        if edge.communicates() && !overlaps(edge) {
            return Err(cycle.refuse(index, "its two accesses share no byte"));
        }
    }
    Ok(())
}

fn check_tag_writes(cycle: &Cycle, writes: &[usize]) -> Result<(), GenerateError> {
    if let Some(&other) = writes.iter().find(|&&write| cycle.event(write).kind() != Kind::Tag) {
        return Err(cycle.refuse(other, "a write to a tag needs `T`; `TagStore` is the check of a store"));
    }
    match writes.get(COLOURS.len() - 1) {
        Some(&extra) => Err(cycle.refuse(extra, "a tag has eight colours, so it takes at most seven writes")),
        None => Ok(()),
    }
}

fn overlaps(edge: &Edge) -> bool {
    edge.from.slice().mask() & edge.to.slice().mask() != 0
}
