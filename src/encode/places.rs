//! The built-in relations between effects at one location, or on one cache line.

use super::executions::Executions;
use crate::logic::{Logic, Relation};
use crate::trace::{Effect, Kind};
use crate::translation::page_of;

/// What `loc` compares.
#[derive(PartialEq, Eq, Hash)]
enum Location {
    Register { thread: Option<usize>, number: u64 },
    Memory { address: u64 },
}

fn location_of(effect: &Effect) -> Option<Location> {
    match effect.kind {
        Kind::Read | Kind::Write => Some(Location::Memory { address: effect.address? }),
        Kind::RegisterRead | Kind::RegisterWrite => {
            Some(Location::Register { thread: effect.thread, number: effect.address? })
        }
        Kind::Signal | Kind::Send | Kind::Receive => None,
    }
}

impl Executions<'_> {
    /// The cache line of an access or a cache operation.
    pub fn line(&self, effect: &Effect) -> Option<u64> {
        let tags = &self.program.isa.known.tags;
        let is_cache_operation = effect.kind == Kind::Signal && !effect.has(tags.fault) && !effect.has(tags.tlbi);
        if !effect.kind.is_memory() && !is_cache_operation {
            return None;
        }
        Some(self.program.line_of(effect.address?, self.settings.cache_line))
    }

    /// A cache operation is at every location of its line, and a fault at every one of its page.
    fn signal_covers(&self, signal: &Effect, other: &Effect) -> bool {
        let fault = self.program.isa.known.tags.fault;
        if signal.has(fault) {
            return (other.kind.is_memory() || other.has(fault))
                && signal.address.map(page_of) == other.address.map(page_of);
        }
        self.line(signal).is_some_and(|line| self.line(other) == Some(line))
    }

    pub(super) fn location(&self, logic: &mut Logic) -> Relation {
        let same = self.equivalence(logic, location_of);
        let signals = self.matching(|effect| effect.kind == Kind::Signal && effect.address.is_some());
        let wider = self.symmetric(logic, &signals, |_, signal, other| self.signal_covers(signal, other).into());
        if wider.is_empty() { same } else { Relation::union(logic, &self.universe, &[&same, &wider]) }
    }

    pub(super) fn same_line(&self, logic: &mut Logic) -> Relation {
        let tags = &self.program.isa.known.tags;
        let is_everywhere = |effect: &Effect| effect.has(tags.invalidate_all) || effect.has(tags.invalidate_all_shared);
        let all_lines = self.symmetric(logic, &self.matching(is_everywhere), |_, _, other| {
            (self.line(other).is_some() || is_everywhere(other)).into()
        });
        let same = self.equivalence(logic, |effect| self.line(effect));
        Relation::union(logic, &self.universe, &[&same, &all_lines])
    }
}
