//! Edges, and how they are spelled.

use std::fmt;

use super::event::{Annotation, Direction, Event, Kind};
use super::step::{Action, Step};

/// What the value of a read goes on to feed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sink {
    Address,
    Data,
    Branch,
    ReturnAddress,
    /// The word that a fetch reads is the next access.
    Instruction,
}

impl Sink {
    pub const ALL: [Self; 5] = [Self::Address, Self::Data, Self::Branch, Self::ReturnAddress, Self::Instruction];

    pub fn name(self) -> &'static str {
        match self {
            Self::Address => "DpAddr",
            Self::Data => "DpData",
            Self::Branch => "DpCtrl",
            Self::ReturnAddress => "DpElr",
            Self::Instruction => "DpFetch",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Atomic {
    ExclusivePair,
    Swap,
    CompareAndSwap,
    LoadAdd,
    StoreAdd,
}

impl Atomic {
    pub const ALL: [Self; 5] = [Self::ExclusivePair, Self::Swap, Self::CompareAndSwap, Self::LoadAdd, Self::StoreAdd];

    /// The first is the one that is printed.
    pub fn names(self) -> &'static [&'static str] {
        match self {
            Self::ExclusivePair => &["LxSx", "Rmw"],
            Self::Swap => &["Amo.Swp"],
            Self::CompareAndSwap => &["Amo.Cas"],
            Self::LoadAdd => &["Amo.LdAdd"],
            Self::StoreAdd => &["Amo.StAdd"],
        }
    }

    pub fn adds(self) -> bool {
        matches!(self, Self::LoadAdd | Self::StoreAdd)
    }
}

/// Program order, with whatever strengthens it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Order {
    pub same_location: bool,
    pub dependency: Option<Sink>,
    /// The dependency passes through the choice of a CSEL.
    pub pick: bool,
    pub steps: Vec<&'static Step>,
}

impl Order {
    pub fn actions(&self) -> Vec<Action> {
        let mut actions = Vec::new();
        if self.dependency == Some(Sink::ReturnAddress) {
            actions.push(Action::LeaveHandler);
        }
        for step in &self.steps {
            actions.extend(step.actions);
        }
        actions
    }

    /// The name up to the letter for the location.
    pub fn stem(&self) -> String {
        let mut stem = String::from(self.dependency.map_or("", Sink::name));
        let mut owes_pick = self.pick;
        for step in &self.steps {
            // diy runs these together, and puts `Csel` after them.
            if step.name == "ISB" && (stem == "DpCtrl" || stem.ends_with("Sync")) {
                stem += "Isb";
                continue;
            }
            if owes_pick {
                stem += "Csel";
                owes_pick = false;
            }
            if !stem.is_empty() {
                stem.push('-');
            }
            stem += step.name;
        }
        if owes_pick {
            stem += "Csel";
        }
        if stem.is_empty() { "Po".into() } else { stem }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Link {
    /// Reads-from, from-reads or coherence: the directions of the ends say which.
    Communication {
        external: bool,
    },
    Order(Order),
    Atomic(Atomic),
    /// From the first word to the second of one LDIAPP or STILP.
    Pair,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Edge {
    pub from: Event,
    pub link: Link,
    pub to: Event,
}

impl Edge {
    pub fn communicates(&self) -> bool {
        matches!(self.link, Link::Communication { .. })
    }

    pub fn changes_thread(&self) -> bool {
        matches!(self.link, Link::Communication { external: true })
    }

    pub fn changes_location(&self) -> bool {
        self.order().is_some_and(|order| !order.same_location)
    }

    pub fn order(&self) -> Option<&Order> {
        match &self.link {
            Link::Order(order) => Some(order),
            _ => None,
        }
    }

    pub fn atomic(&self) -> Option<Atomic> {
        match self.link {
            Link::Atomic(atomic) => Some(atomic),
            _ => None,
        }
    }

    /// Whether it is an atomic addition.
    pub fn adds(&self) -> bool {
        self.atomic().is_some_and(Atomic::adds)
    }

    /// Whether one instruction, or one exclusive pair, makes both of its events.
    pub fn is_indivisible(&self) -> bool {
        matches!(self.link, Link::Atomic(_) | Link::Pair)
    }

    pub fn dependency(&self) -> Option<Sink> {
        self.order()?.dependency
    }

    /// What stands between its events.
    pub fn actions(&self) -> Vec<Action> {
        self.order().map(Order::actions).unwrap_or_default()
    }

    /// The name without location letter, directions or annotations.
    pub fn stem(&self) -> String {
        match &self.link {
            Link::Order(order) => order.stem(),
            Link::Atomic(atomic) => atomic.names()[0].into(),
            Link::Pair if self.from.writes() => "Stilp".into(),
            Link::Pair => "Ldiapp".into(),
            Link::Communication { external } => {
                let relation = match (self.from.direction, self.to.direction) {
                    (Direction::Read, _) if self.from.kind() == Kind::Fetch => "Fif",
                    (Direction::Read, _) => "Fr",
                    (_, Direction::Read) if self.to.kind() == Kind::Fetch => "Iff",
                    (_, Direction::Read) => "Rf",
                    (_, Direction::Write) => "Co",
                };
                format!("{relation}{}", if *external { 'e' } else { 'i' })
            }
        }
    }

    /// The annotations of both ends, or nothing if both are plain. `hide_fetch` is for
    /// names that show a fetch in some other way.
    pub fn suffix(&self, hide_fetch: bool) -> String {
        let shown = |event: Event| {
            let is_hidden = self.link == Link::Pair || (hide_fetch && event.kind() == Kind::Fetch);
            if is_hidden { Annotation::default() } else { event.annotation }
        };
        let from = shown(self.from);
        let to = shown(self.to);
        if from.is_plain() && to.is_plain() { String::new() } else { format!("{from}{to}") }
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.stem())?;
        if let Some(order) = self.order() {
            f.write_str(if order.same_location { "s" } else { "d" })?;
            if order.dependency.is_none() {
                write!(f, "{}", self.from.direction.letter())?;
            }
            write!(f, "{}", self.to.direction.letter())?;
        }
        let names_the_fetch = self.communicates() || self.dependency() == Some(Sink::Instruction);
        f.write_str(&self.suffix(names_the_fetch))
    }
}
