//! The value of a node of the graph in one test.

use super::graph::Sort;
use crate::logic::{Bit, Logic, Pair, Relation, Set, Universe};
use std::rc::Rc;

#[derive(Clone)]
pub enum Evaluated {
    Set(Rc<Set>),
    Relation(Rc<Relation>),
}

impl Evaluated {
    pub fn empty(sort: Sort) -> Self {
        match sort {
            Sort::Set => Self::Set(Rc::default()),
            Sort::Relation => Self::Relation(Rc::default()),
        }
    }

    pub fn set(self) -> Rc<Set> {
        if let Self::Set(set) = self { set } else { Rc::default() }
    }

    pub fn relation(self) -> Rc<Relation> {
        if let Self::Relation(relation) = self { relation } else { Rc::default() }
    }

    /// Each member with its condition; a member of a set is paired with itself.
    pub fn pairs(&self) -> Vec<Pair> {
        match self {
            Self::Set(set) => {
                set.iter().map(|member| Pair::new(member.element, member.element, member.holds)).collect()
            }
            Self::Relation(relation) => relation.pairs().collect(),
        }
    }

    pub fn get(&self, a: usize, b: usize) -> Bit {
        match self {
            Self::Set(set) => set.get(a),
            Self::Relation(relation) => relation.get(a, b),
        }
    }

    /// The reverse of [`Self::pairs`]. Repeated pairs are alternatives.
    pub fn from_pairs(
        logic: &mut Logic,
        universe: &Universe,
        sort: Sort,
        pairs: impl IntoIterator<Item = Pair>,
    ) -> Self {
        let relation = Relation::from_pairs(logic, universe, pairs);
        if sort == Sort::Set { relation.diagonal(universe).into() } else { relation.into() }
    }
}

impl From<Set> for Evaluated {
    fn from(set: Set) -> Self {
        Self::Set(Rc::new(set))
    }
}

impl From<Relation> for Evaluated {
    fn from(relation: Relation) -> Self {
        Self::Relation(Rc::new(relation))
    }
}
