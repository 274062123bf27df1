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

/// Each version of the descriptor, the initial one first.
pub fn versions(cycle: &Cycle, location: &Location, places: &[Place]) -> Result<Vec<Descriptor>, GenerateError> {
    let kind = |event: usize| cycle.event(event).kind();
    let mut accesses = location.events.clone();
    accesses.retain(|&event| kind(event).translates());
    let any = |test: fn(Kind) -> bool| accesses.iter().any(|&event| test(kind(event)));

    let mut states = vec![None; location.writes.len() + 1];
    for &event in &accesses {
        if kind(event).is_hardware_update() && (accesses.len() > 1 || cycle.has(Kind::AccessFlagFault)) {
            let reason = "`HA` and `HD` need their page to themselves, and a test without `AFault`";
            return Err(cycle.refuse(event, reason));
        }
        let version = places[event].version;
        for (age, &state) in required_states(kind(event)).iter().enumerate() {
            let earlier = states[version - age].replace(state);
            if earlier.is_some_and(|earlier| earlier != state) {
                let reason = "two accesses use one descriptor but fault differently";
                return Err(cycle.refuse(event, reason));
            }
        }
    }

    // A version that no access uses must not look like one that an access does use.
    let succeeds = any(|kind| !kind.is_fault());
    let unused = if succeeds && !any(|kind| kind == Kind::TranslationFault) { State::Invalid } else { State::Valid };
    let mut versions: Vec<Descriptor> = Vec::new();
    for state in states.into_iter().map(|state| state.unwrap_or(unused)) {
        let page = versions.iter().filter(|old| old.state == state).count();
        versions.push(Descriptor { state, page });
    }

    for event in accesses {
        let outcome = versions[places[event].version].outcome(kind(event));
        let alike = versions.iter().filter(|v| v.outcome(kind(event)) == outcome);
        if alike.count() > required_states(kind(event)).len() {
            let reason = "the access cannot tell the values of its descriptor apart";
            return Err(cycle.refuse(event, reason));
        }
    }
    Ok(versions)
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
