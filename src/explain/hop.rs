//! Pairs of the model's relations, and the edges that they are made of.

use crate::cat::vocabulary::{Base, BaseRelation};
use crate::cat::{Id, Op};
use std::rc::Rc;

/// That the relation `node` of the model holds from one effect to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fact {
    pub node: Id,
    pub from: usize,
    pub to: usize,
}

impl Fact {
    /// The same pair, in another relation.
    pub fn of(self, node: Id) -> Self {
        Self { node, ..self }
    }
}

/// One edge of a relation that has no parts. If `reversed`, the relation holds from `to` to `from`.
#[derive(Clone, Copy)]
pub struct Hop {
    pub node: Id,
    pub from: usize,
    pub to: usize,
    pub reversed: bool,
}

impl Hop {
    pub fn along(fact: Fact) -> Self {
        Self { node: fact.node, from: fact.from, to: fact.to, reversed: false }
    }

    /// The same edge, taken the other way.
    pub fn backwards(&self) -> Self {
        Self { node: self.node, from: self.to, to: self.from, reversed: !self.reversed }
    }

    /// The pair as the relation has it.
    pub fn fact(&self) -> Fact {
        let forwards = if self.reversed { self.backwards() } else { *self };
        Fact { node: self.node, from: forwards.from, to: forwards.to }
    }
}

/// Each hop starts where the last one ended.
pub type Path = Rc<[Hop]>;

/// What kind of edge a hop is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Link {
    ReadsFrom,
    Interrupt,
    /// One of the model's `with` choices.
    Choice,
    ProgramOrder,
    Intrinsic,
    /// Only compares its ends, as `loc` and `ext` do.
    Comparison,
    /// A relation that has parts, but was not looked into.
    Opaque,
}

impl Link {
    pub fn of(op: &Op) -> Self {
        match op {
            Op::Base(Base::Relation(relation)) => match relation {
                BaseRelation::ReadsFrom => Self::ReadsFrom,
                BaseRelation::Interrupt => Self::Interrupt,
                BaseRelation::ProgramOrder => Self::ProgramOrder,
                BaseRelation::IntrinsicData | BaseRelation::IntrinsicControl | BaseRelation::IntrinsicOrder => {
                    Self::Intrinsic
                }
                _ => Self::Comparison,
            },
            Op::With(_) => Self::Choice,
            Op::Base(Base::Set(_)) | Op::Product => Self::Comparison,
            _ => Self::Opaque,
        }
    }

    /// A path with few choices in it is short to tell, and covers many executions.
    pub fn cost(self) -> u32 {
        match self {
            Self::Intrinsic | Self::Comparison => 1,
            Self::ProgramOrder => 2,
            Self::ReadsFrom | Self::Interrupt => 4,
            Self::Choice => 5,
            Self::Opaque => 50,
        }
    }

    /// How much such an edge tells a reader.
    pub fn interest(self) -> u32 {
        match self {
            Self::Comparison => 0,
            Self::Opaque => 1,
            _ => 2 * self.cost(),
        }
    }
}
