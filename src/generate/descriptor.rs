//! Chooses the values of a descriptor, so that each translated access shows which it used.

use super::cycle::Cycle;
use super::error::GenerateError;
use super::event::Kind;
use super::location::{Location, Place};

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
        format!("(oa:PA({}){fields})", page_name(location, self.page))
    }
}

pub fn page_name(location: char, page: usize) -> String {
    match page {
        0 => location.to_string(),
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
