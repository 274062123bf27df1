//! The execution that a cycle describes: the value of every version of every location.

use super::cycle::Cycle;
use super::descriptor::{self, Descriptor};
use super::edge::Atomic;
use super::error::GenerateError;
use super::location::{Location, Locations, Space};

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
        let numbers = locations.all.iter().map(|at| numbers(cycle, at)).collect();
        let descriptors = locations.all.iter().map(|at| match at.space {
            Space::Descriptor => descriptor::versions(cycle, at, &locations.places),
            _ => Ok(Vec::new()),
        });
        let descriptors = descriptors.collect::<Result<_, _>>()?;
        Ok(Self { cycle, locations, numbers, descriptors })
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

    pub fn code_label(&self, location: usize) -> String {
        format!("Lself{location}")
    }

    /// The address through which a program reads and writes a location.
    pub fn address(&self, location: usize) -> String {
        let Location { name, space, .. } = self.locations.all[location];
        match space {
            Space::Data | Space::Mixed => name.to_string(),
            Space::Descriptor => format!("PTE({name})"),
            Space::Code => format!("P{}:{}", self.home(location), self.code_label(location)),
        }
    }

    /// The thread whose column holds an instruction: the first in the cycle to fetch it.
    pub fn home(&self, location: usize) -> usize {
        let first = self.fetches(location).min().unwrap_or(0);
        let before = &self.cycle.edges[..first];
        before.iter().filter(|edge| edge.changes_thread()).count()
    }

    /// A version of a location as a test spells it.
    pub fn spell(&self, location: usize, version: usize) -> String {
        let at = &self.locations.all[location];
        match at.space {
            Space::Data => self.numbers[location][version].to_string(),
            Space::Mixed => format!("{:#x}", self.numbers[location][version]),
            Space::Descriptor => self.descriptors[location][version].spell(at.name),
            // Each version skips one instruction fewer of those that count versions.
            Space::Code => match at.writes.len() - version {
                0 => "NOP".into(),
                skipped => format!("instr:\"B .+{}\"", 4 * (skipped + 1)),
            },
        }
    }
}

fn numbers(cycle: &Cycle, location: &Location) -> Vec<u64> {
    if matches!(location.space, Space::Code | Space::Descriptor) {
        return Vec::new();
    }
    let mut numbers = vec![0];
    let (mut value, mut addend) = (0, FIRST_ADDEND);
    for (version, &write) in (1..).zip(&location.writes) {
        if location.space == Space::Mixed {
            let mask = cycle.event(write).slice().mask();
            value = value & !mask | (version * 0x0101_0101_0101_0101) & mask;
        } else if cycle.arriving(write).atomic().is_some_and(Atomic::adds) {
            value += addend;
            addend *= 2;
        } else {
            value = version;
        }
        numbers.push(value);
    }
    numbers
}
