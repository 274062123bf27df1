//! Sets whose members are certain or conditional.

use super::bitset::BitSet;
use super::term::{Bit, Logic};
use super::universe::Universe;

/// An element, and the condition for it to be in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub element: usize,
    pub holds: Bit,
}

impl Member {
    pub fn new(element: usize, holds: Bit) -> Self {
        Self { element, holds }
    }

    pub fn certain(element: usize) -> Self {
        Self::new(element, Bit::TRUE)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Set {
    pub(super) must: BitSet,
    /// In order, and none of them in `must`.
    pub(super) maybe: Vec<Member>,
}

impl From<BitSet> for Set {
    fn from(must: BitSet) -> Self {
        Self { must, maybe: Vec::new() }
    }
}

impl FromIterator<Member> for Set {
    /// No element may come twice.
    fn from_iter<I: IntoIterator<Item = Member>>(members: I) -> Self {
        let mut set = Self::default();
        for Member { element, holds } in members {
            match holds {
                Bit::TRUE => set.must.insert(element),
                Bit::FALSE => {}
                _ => set.maybe.push(Member { element, holds }),
            }
        }
        set.maybe.sort_unstable();
        set
    }
}

impl Set {
    pub fn is_empty(&self) -> bool {
        self.maybe.is_empty() && self.must.is_empty()
    }

    pub fn get(&self, element: usize) -> Bit {
        if self.must.contains(element) {
            return Bit::TRUE;
        }
        match self.maybe.binary_search_by_key(&element, |member| member.element) {
            Ok(index) => self.maybe[index].holds,
            Err(_) => Bit::FALSE,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Member> + '_ {
        self.must.iter().map(Member::certain).chain(self.maybe.iter().copied())
    }

    /// Every element that may be a member.
    pub fn may(&self) -> BitSet {
        let mut may = self.must.clone();
        for member in &self.maybe {
            may.insert(member.element);
        }
        may
    }

    /// Combines two sets, member by member.
    pub fn zip(&self, other: &Self, mut combine: impl FnMut(Bit, Bit) -> Bit) -> Self {
        let mut either = self.may();
        either.add_all(other.may().words());
        either.iter().map(|element| Member::new(element, combine(self.get(element), other.get(element)))).collect()
    }

    pub fn union(&self, logic: &mut Logic, other: &Self) -> Self {
        self.combine(other, |must, others| must.add_all(others.words()), |a, b| logic.or(a, b))
    }

    pub fn intersection(&self, logic: &mut Logic, other: &Self) -> Self {
        self.combine(other, BitSet::retain_all, |a, b| logic.and(a, b))
    }

    pub fn difference(&self, logic: &mut Logic, other: &Self) -> Self {
        self.combine(other, BitSet::remove_all, |a, b| logic.and(a, !b))
    }

    fn combine(&self, other: &Self, plain: fn(&mut BitSet, &BitSet), conditional: impl FnMut(Bit, Bit) -> Bit) -> Self {
        if !self.maybe.is_empty() || !other.maybe.is_empty() {
            return self.zip(other, conditional);
        }
        let mut must = self.must.clone();
        plain(&mut must, &other.must);
        must.into()
    }

    /// The condition for the set to have a member that exists.
    pub fn inhabited(&self, logic: &mut Logic, universe: &Universe) -> Bit {
        let members: Vec<Bit> =
            self.iter().map(|Member { element, holds }| logic.and(holds, universe.guard(element))).collect();
        logic.any(members)
    }
}
