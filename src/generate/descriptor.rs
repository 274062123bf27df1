//! Chooses the values of a descriptor, so that each translated access shows which it used.

use super::cycle::Cycle;
use super::error::GenerateError;
use super::event::Kind;
use super::location::{Location, Place};
use super::tables::Tables;
use crate::translation::PAGE;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Valid,
    Invalid,
    NotAccessed,
    ReadOnly,
    Clean,
    Dirty,
}

#[derive(Debug, Clone, Copy)]
pub struct Descriptor {
    state: State,
    /// Versions in one state map different pages. Page `n` holds the number `n`.
    pub page: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Fault(&'static str),
    Loads(usize),
    Stores,
}

impl Descriptor {
    /// What becomes of an access through this descriptor.
    pub fn outcome(self, access: Kind) -> Outcome {
        match (self.state, access.translates_a_store()) {
            (State::Invalid, _) => Outcome::Fault("MMU:Translation"),
            (State::NotAccessed, _) if !access.is_hardware_update() => Outcome::Fault("MMU:AccessFlag"),
            (State::ReadOnly, true) => Outcome::Fault("MMU:Permission"),
            (_, true) => Outcome::Stores,
            (_, false) => Outcome::Loads(self.page),
        }
    }

    pub fn spell(self, location: char) -> String {
        let fields = match self.state {
            State::Valid => "",
            State::Invalid => ", valid:0",
            State::NotAccessed => ", af:0",
            State::ReadOnly => ", db:0",
            State::Clean => ", db:0, dbm:1",
            State::Dirty => ", dbm:1",
        };
        format!("(oa:PA({}){fields})", page_name(location, self.page, None))
    }

    /// As a page or block of real tables.
    pub fn spell_leaf(self, location: char, tables: Tables, level: u8) -> String {
        let fields = match self.state {
            State::NotAccessed => ", AF=0b0",
            State::ReadOnly if tables.stage2 => ", S2AP=0b01",
            State::ReadOnly => ", AP=0b11",
            _ => "",
        };
        let global = if tables.asid { ", nG=0b1" } else { "" };
        let page = page_name(location, self.page, Some(tables));
        self.unless_invalid(format!("{}(oa={page}{fields}{global})", tables.maker(level)))
    }

    /// As a table descriptor, which points at the last table of the spare set with this number.
    pub fn spell_table(self, set: usize) -> String {
        self.unless_invalid(format!("mkdesc2(table={:#x})", spare_root(set) + 3 * PAGE))
    }

    fn unless_invalid(self, valid: String) -> String {
        if self.state == State::Invalid { format!("bvxor({valid}, 1)") } else { valid }
    }
}

/// Each version of a table descriptor has a set of tables to itself. They lie above every name.
pub fn spare_root(set: usize) -> u64 {
    0x2000_0000 + 16 * PAGE * set as u64
}

pub fn page_name(location: char, page: usize, tables: Option<Tables>) -> String {
    match page {
        0 if tables.is_none() => location.to_string(),
        _ => format!("{location}page{page}"),
    }
}

/// An event that translates by the descriptor.
struct Access {
    event: usize,
    kind: Kind,
    version: usize,
}

/// Each version of the descriptor, the initial one first.
pub fn versions(cycle: &Cycle, location: &Location, places: &[Place]) -> Result<Vec<Descriptor>, GenerateError> {
    let mut accesses = Vec::new();
    for &event in &location.events {
        let kind = cycle.event(event).kind();
        if kind.translates() {
            accesses.push(Access { event, kind, version: places[event].version });
        }
    }

    let unused = state_when_unused(&accesses);
    let mut versions: Vec<Descriptor> = Vec::new();
    for state in used_states(cycle, location, &accesses)? {
        let state = state.unwrap_or(unused);
        let page = versions.iter().filter(|earlier| earlier.state == state).count();
        versions.push(Descriptor { state, page });
    }

    for access in accesses {
        let outcome = versions[access.version].outcome(access.kind);
        let alike = versions.iter().filter(|version| version.outcome(access.kind) == outcome).count();
        if alike > required_states(access.kind).len() {
            return Err(cycle.refuse(access.event, "the access cannot tell the values of its descriptor apart"));
        }
    }
    Ok(versions)
}

/// For each version, the state that the accesses need it to have, if any does.
fn used_states(cycle: &Cycle, location: &Location, accesses: &[Access]) -> Result<Vec<Option<State>>, GenerateError> {
    let mut states = vec![None; location.writes.len() + 1];
    for access in accesses {
        if access.kind.is_hardware_update() && (accesses.len() > 1 || cycle.has(Kind::AccessFlagFault)) {
            let reason = "`HA` and `HD` need their page to themselves, and a test without `AFault`";
            return Err(cycle.refuse(access.event, reason));
        }
        for (age, &state) in required_states(access.kind).iter().enumerate() {
            let version = access.version - age;
            if states[version].is_some_and(|needed| needed != state) {
                return Err(cycle.refuse(access.event, "two accesses use one descriptor but fault differently"));
            }
            states[version] = Some(state);
        }
    }
    Ok(states)
}

/// A version that no access uses must not look like one that an access does use.
fn state_when_unused(accesses: &[Access]) -> State {
    let uses_valid = accesses.iter().any(|access| !access.kind.is_fault());
    let uses_invalid = accesses.iter().any(|access| access.kind == Kind::TranslationFault);
    if uses_valid && !uses_invalid { State::Invalid } else { State::Valid }
}

/// The state of the event's own version and, for an update, of the version before it.
fn required_states(kind: Kind) -> &'static [State] {
    match kind {
        Kind::TranslationFault => &[State::Invalid],
        Kind::AccessFlagFault => &[State::NotAccessed],
        Kind::PermissionFault => &[State::ReadOnly],
        Kind::AccessFlagUpdate => &[State::Valid, State::NotAccessed],
        Kind::DirtyUpdate => &[State::Dirty, State::Clean],
        _ => &[State::Valid],
    }
}
