//! The execution that a cycle describes: the value of every version of every location.

use super::cycle::Cycle;
use super::descriptor::{self, Descriptor};
use super::edge::{Edge, Sink};
use super::error::GenerateError;
use super::location::{Location, Locations, Space};
use super::step::Action;
use super::tables::Entry;
use crate::program::COLOURS;

/// Above any value that a plain store writes, so that a sum shows what went into it.
const FIRST_ADDEND: u64 = 64;

#[derive(Debug)]
pub struct Plan<'a> {
    pub cycle: &'a Cycle,
    pub locations: Locations,
    /// By location and version; empty for a location that is not data.
    pub numbers: Vec<Vec<u64>>,
    /// By location and version; empty for a location that is not a descriptor.
    pub descriptors: Vec<Vec<Descriptor>>,
}

impl<'a> Plan<'a> {
    pub fn of(cycle: &'a Cycle) -> Result<Self, GenerateError> {
        let locations = Locations::of(cycle)?;
        let numbers = locations.all.iter().map(|location| numbers(cycle, location)).collect();
        let mut descriptors = Vec::new();
        for location in &locations.all {
            descriptors.push(match location.space {
                Space::Descriptor => descriptor::versions(cycle, location, &locations.places)?,
                _ => Vec::new(),
            });
        }
        let plan = Self { cycle, locations, numbers, descriptors };
        if let Some(sized) = plan.locations.first_in(Space::Mixed)
            && plan.needs_translation()
        {
            let event = plan.locations.all[sized].events[0];
            return Err(cycle.refuse(event, "sized accesses do not combine with descriptors or TLBI"));
        }
        if let Some(tagged) = plan.locations.first_in(Space::Tag)
            && (plan.needs_translation() || plan.locations.has(Space::Code))
        {
            let event = plan.locations.all[tagged].events[0];
            return Err(cycle.refuse(event, "tags do not combine with descriptors, TLBI or fetches"));
        }
        Ok(plan)
    }

    pub fn needs_translation(&self) -> bool {
        let mut actions = self.cycle.edges.iter().flat_map(Edge::actions);
        let has_tlbi = actions.any(Action::is_tlbi);
        has_tlbi || self.locations.has(Space::Descriptor)
    }

    /// The number that an access to data reads or writes.
    pub fn number(&self, event: usize) -> u64 {
        let place = self.locations.places[event];
        let slice = self.cycle.event(event).slice();
        (self.numbers[place.location][place.version] & slice.mask()) >> (8 * slice.offset)
    }

    pub fn fetches(&self, location: usize) -> impl Iterator<Item = usize> {
        let events = self.locations.all[location].events.iter().copied();
        events.filter(|&event| !self.cycle.event(event).kind().is_explicit())
    }

    /// Whether an instruction is rewritten into the access that a `DpFetch` edge leads to.
    pub fn is_fetched_access(&self, location: usize) -> bool {
        self.fetches(location).any(|fetch| self.cycle.edges[fetch].dependency() == Some(Sink::Instruction))
    }

    pub fn code_label(&self, location: usize) -> String {
        format!("Lself{location}")
    }

    /// The address through which a program reads and writes a location.
    pub fn address(&self, location: usize) -> String {
        let Location { name, space, .. } = self.locations.all[location];
        match space {
            Space::Data | Space::Mixed => name.to_string(),
            Space::Descriptor => {
                self.cycle.tables.map_or_else(|| format!("PTE({name})"), |tables| tables.entry_of(name))
            }
            Space::Tag => self.spell(location, 0),
            Space::Code => format!("P{}:{}", self.home(location), self.code_label(location)),
        }
    }

    /// The thread whose column holds an instruction: the first in the cycle to fetch it.
    pub fn home(&self, location: usize) -> usize {
        let first = self.fetches(location).min().unwrap_or(0);
        let before = &self.cycle.edges[..first];
        before.iter().filter(|edge| edge.changes_thread()).count()
    }

    pub fn spare_sets_before(&self, location: usize) -> usize {
        self.descriptors[..location].iter().map(Vec::len).sum()
    }

    /// A version of a location as a test spells it.
    pub fn spell(&self, location: usize, version: usize) -> String {
        let Location { name, space, writes, .. } = &self.locations.all[location];
        match space {
            Space::Data => self.numbers[location][version].to_string(),
            Space::Mixed => format!("{:#x}", self.numbers[location][version]),
            Space::Descriptor => {
                let descriptor = self.descriptors[location][version];
                match self.cycle.tables {
                    None => descriptor.spell(*name),
                    Some(tables) if tables.entry == Entry::Table => {
                        descriptor.spell_table(self.spare_sets_before(location) + version)
                    }
                    Some(tables) => descriptor.spell_leaf(*name, tables, tables.level()),
                }
            }
            Space::Tag => format!("{name}:{}", COLOURS[version]),
            // Each version skips one instruction fewer of those that count versions.
            Space::Code => match writes.len() - version {
                0 => "NOP".into(),
                skipped => format!("instr:\"B .+{}\"", 4 * (skipped + 1)),
            },
        }
    }
}

/// The value of each version of a location of data.
fn numbers(cycle: &Cycle, location: &Location) -> Vec<u64> {
    if matches!(location.space, Space::Code | Space::Descriptor | Space::Tag) {
        return Vec::new();
    }
    let mut numbers = vec![0];
    let mut value = 0;
    let mut addend = FIRST_ADDEND;
    for (version, &write) in (1..).zip(&location.writes) {
        if location.space == Space::Mixed {
            let mask = cycle.event(write).slice().mask();
            let in_every_byte = version * 0x0101_0101_0101_0101;
            value = (value & !mask) | (in_every_byte & mask);
        } else if cycle.arriving(write).adds() {
            value += addend;
            addend *= 2;
        } else {
            value = version;
        }
        numbers.push(value);
    }
    numbers
}
