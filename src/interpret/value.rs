//! A value in flight inside one instruction, with the effects that it depends on.

use super::liveness::LoopSet;
use crate::logic::{Bit, Logic, Word};
use crate::trace::Sources;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;
use std::ops::Range;

/// A set of effects of the current step, by its place in [`Flows`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Flow {
    /// Counted from 1; 0 is the empty set.
    number: u32,
}

impl Flow {
    pub const NONE: Self = Self { number: 0 };
}

/// Stands for the reads that a value depends on, among those whose dependencies are followed.
/// Values with one origin depend on the same reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// 0 if there are none.
    hash: u64,
}

impl Origin {
    pub fn of_read(effect: usize) -> Self {
        Self { hash: effect as u64 + 1 }
    }

    pub fn is_some(self) -> bool {
        self.hash != 0
    }

    /// For a value that depends on both.
    pub fn with(self, other: Self) -> Self {
        match (self.hash.min(other.hash), self.hash.max(other.hash)) {
            (low, high) if low == 0 || low == high => Self { hash: high },
            both => Self { hash: FxBuildHasher.hash_one(both) | 1 << 63 },
        }
    }

    /// For a value that depends on `other` when `condition` holds, and otherwise on this.
    fn or(self, other: Self, condition: Bit) -> Self {
        if self == other {
            self
        } else {
            Self { hash: FxBuildHasher.hash_one((self.hash, other.hash, condition)) | 1 << 63 }
        }
    }
}

/// What a register holds between instructions, and so do the bytes that a path has written.
#[derive(Clone, Default, PartialEq)]
pub struct Register {
    pub word: Word,
    /// Whether it was computed from a read.
    pub varies: bool,
    pub origin: Origin,
    /// The loops whose heads the path has passed since this was written.
    pub exposed_to: LoopSet,
}

impl Register {
    pub(super) fn holding(value: &Value) -> Self {
        Self { word: value.word.clone(), varies: value.varies, origin: value.origin, exposed_to: LoopSet::NONE }
    }

    /// Takes in `other`, which is what it holds when `condition` does.
    pub(super) fn absorb(&mut self, logic: &mut Logic, other: &Self, condition: Bit) {
        if self.word != other.word {
            self.word = Word::select(logic, condition, &other.word, &self.word);
        }
        self.varies |= other.varies;
        self.origin = self.origin.or(other.origin, condition);
        self.exposed_to = self.exposed_to.with(other.exposed_to);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Value {
    pub word: Word,
    /// The effects that it depends on, for each kind of intrinsic edge.
    pub data: Flow,
    pub control: Flow,
    pub order: Flow,
    /// Whether it was computed from a read, even if only one value can come of it.
    pub varies: bool,
    pub origin: Origin,
}

impl Value {
    /// Its number, if it has one and depends on nothing.
    pub(super) fn plain(&self) -> Option<u64> {
        let has_flows = [self.data, self.control, self.order] != [Flow::NONE; 3];
        if has_flows || self.varies || self.origin.is_some() { None } else { self.word.constant() }
    }
}

impl From<Word> for Value {
    fn from(word: Word) -> Self {
        Self { word, ..Self::default() }
    }
}

impl From<u64> for Value {
    fn from(constant: u64) -> Self {
        Word::Constant(constant).into()
    }
}

/// The sets of effects that the values of one step refer to.
#[derive(Default)]
pub struct Flows {
    sets: Vec<Sources>,
}

impl Flows {
    pub fn clear(&mut self) {
        self.sets.clear();
    }

    fn add(&mut self, effects: Sources) -> Flow {
        self.sets.push(effects);
        Flow { number: self.sets.len() as u32 }
    }

    pub fn of_effects(&mut self, effects: Range<usize>) -> Flow {
        self.add(effects.map(|effect| effect as u32).collect())
    }

    pub fn effects(&self, flow: Flow) -> &[u32] {
        if flow == Flow::NONE { &[] } else { &self.sets[flow.number as usize - 1] }
    }

    pub fn union(&mut self, a: Flow, b: Flow) -> Flow {
        if a == b || b == Flow::NONE {
            return a;
        }
        if a == Flow::NONE {
            return b;
        }
        let mut both = Sources::from_slice(self.effects(a));
        both.extend_from_slice(self.effects(b));
        both.sort_unstable();
        both.dedup();
        self.add(both)
    }

    /// `word`, depending on everything that `inputs` do.
    pub fn derive<'v>(&mut self, word: Word, inputs: impl IntoIterator<Item = &'v Value>) -> Value {
        let mut value = Value::from(word);
        for input in inputs {
            value.data = self.union(value.data, input.data);
            value.control = self.union(value.control, input.control);
            value.order = self.union(value.order, input.order);
            value.varies |= input.varies;
            value.origin = value.origin.with(input.origin);
        }
        value
    }

    /// Dependencies are united: an effect made in one arm of a choice exists only in that arm.
    pub fn select(&mut self, logic: &mut Logic, condition: Bit, then: &Value, otherwise: &Value) -> Value {
        self.derive(Word::select(logic, condition, &then.word, &otherwise.word), [then, otherwise])
    }
}
