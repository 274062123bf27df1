//! The barriers and cache operations that can be added, with the effects that the ISA gives them.

use super::costs::Item;
use crate::error::{Error, ErrorKind, Result};
use crate::logic::Word;
use crate::query::formula::with_formula;
use crate::query::{Model, Options, Test};
use crate::trace::{Concern, Effect, Kind};
use std::sync::OnceLock;

#[derive(Clone, Copy, PartialEq)]
pub struct Signal {
    pub tags: u64,
    pub target: Target,
    pub value: u64,
    pub scope: Option<Scope>,
}

/// What a TLBI invalidates, as the concern of its effect has it.
#[derive(Clone, Copy, PartialEq)]
pub struct Scope {
    first_page: u64,
    pages: u64,
    context: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Fixed(Option<u64>),
    /// An instruction of the test, which edits may move.
    Code(u64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Accesses {
    Loads,
    Stores,
    All,
}

/// A DMB or a DSB.
#[derive(Clone, Copy, PartialEq)]
pub struct Barrier {
    pub is_dsb: bool,
    pub accesses: Accesses,
    /// As its option spells it, which is not at all for the whole system.
    pub domain: &'static str,
}

pub const INNER: &str = "ISH";
pub const SYSTEM: &str = "";
const DOMAINS: [&str; 4] = [INNER, SYSTEM, "OSH", "NSH"];

pub const ISB: &str = "ISB";
pub const CLEAN: &str = "DC CVAU";
pub const INVALIDATE: &str = "IC IVAU";

impl Barrier {
    pub fn every() -> impl Iterator<Item = Self> {
        DOMAINS.into_iter().flat_map(Self::all_in)
    }

    /// The weakest first.
    pub fn all_in(domain: &'static str) -> impl Iterator<Item = Self> {
        let kinds = move |is_dsb| {
            [Accesses::Loads, Accesses::Stores, Accesses::All].map(|accesses| Self { is_dsb, accesses, domain })
        };
        [false, true].into_iter().flat_map(kinds)
    }

    pub fn text(self) -> String {
        let accesses = match self.accesses {
            Accesses::Loads => "LD",
            Accesses::Stores => "ST",
            Accesses::All if self.domain == SYSTEM => "SY",
            Accesses::All => "",
        };
        format!("{} {}{accesses}", if self.is_dsb { "DSB" } else { "DMB" }, self.domain)
    }

    pub fn item(self) -> Item {
        match (self.is_dsb, self.accesses) {
            (false, Accesses::Loads) => Item::DmbLoad,
            (false, Accesses::Stores) => Item::DmbStore,
            (false, Accesses::All) => Item::Dmb,
            (true, Accesses::Loads) => Item::DsbLoad,
            (true, Accesses::Stores) => Item::DsbStore,
            (true, Accesses::All) => Item::Dsb,
        }
    }

    /// Whether it orders all that `other` does, in the same domain.
    pub fn covers(self, other: Self) -> bool {
        self.is_dsb >= other.is_dsb && (self.accesses == Accesses::All || self.accesses == other.accesses)
    }
}

/// The tags of each instruction that may be added.
pub struct Signals {
    barriers: Vec<(Barrier, u64)>,
    pub isb: u64,
    pub clean: u64,
    pub invalidate: u64,
}

impl Signals {
    /// Runs each of them once.
    pub fn bundled() -> Result<&'static Self> {
        static SIGNALS: OnceLock<Result<Signals>> = OnceLock::new();
        SIGNALS.get_or_init(Self::run).as_ref().map_err(Clone::clone)
    }

    fn run() -> Result<Self> {
        let barriers: Vec<Barrier> = Barrier::every().collect();
        let rows: String = barriers.iter().map(|barrier| barrier.text() + ";\n").collect();
        let text = format!("AArch64 signals\n{{0:X0=x;}}\nP0;\n{ISB};\n{CLEAN},X0;\n{INVALIDATE},X0;\n{rows}");
        with_formula(&Test::parse("signals", &text)?, &Model::load("sc", &[])?, &Options::default(), |formula| {
            let signals = formula.executions.trace.effects.iter().filter(|effect| effect.kind == Kind::Signal);
            match signals.map(|signal| signal.tags).collect::<Vec<u64>>()[..] {
                [isb, clean, invalidate, ref rest @ ..] if rest.len() == barriers.len() => Ok(Self {
                    barriers: barriers.iter().copied().zip(rest.iter().copied()).collect(),
                    isb,
                    clean,
                    invalidate,
                }),
                _ => Err(Error::new(ErrorKind::Internal, "a barrier of the ISA does not make exactly one effect")),
            }
        })
    }

    pub fn of(&self, barrier: Barrier) -> Signal {
        Signal::plain(self.barriers.iter().filter(|(known, _)| *known == barrier).map(|&(_, tags)| tags).sum())
    }

    pub fn barrier_with(&self, tags: u64) -> Option<Barrier> {
        self.barriers.iter().find(|&&(_, known)| known == tags).map(|&(barrier, _)| barrier)
    }
}

impl Signal {
    pub fn plain(tags: u64) -> Self {
        Self { tags, target: Target::Fixed(None), value: 0, scope: None }
    }

    /// `None` if any of it depends on the execution.
    pub fn of(effect: &Effect) -> Option<Self> {
        let scope = match effect.concern.as_deref() {
            Some(Concern { first_page, pages, context }) => Some(Scope {
                first_page: first_page.constant()?,
                pages: pages.constant()?,
                context: context.constant()?,
            }),
            None => None,
        };
        Some(Self { tags: effect.tags, target: Target::Fixed(effect.address), value: effect.value.constant()?, scope })
    }

    pub fn concern(self) -> Option<Box<Concern>> {
        let Scope { first_page, pages, context } = self.scope?;
        let [first_page, pages, context] = [first_page, pages, context].map(Word::Constant);
        Some(Box::new(Concern { first_page, pages, context }))
    }
}
