//! The state of one path through a thread, and how paths part and meet.

use crate::logic::{Bit, BitSet, Logic, Word};
use smallvec::SmallVec;

/// A value in flight inside one instruction, with the effects that it depends on.
#[derive(Clone, Debug, Default)]
pub struct Value {
    pub word: Word,
    /// Sets of flows (see `Machine::flows`), one for each kind of intrinsic edge.
    pub data: u64,
    pub control: u64,
    pub order: u64,
    /// Whether it was computed from a read, even if only one value can come of it.
    pub varies: bool,
}

impl From<u64> for Value {
    fn from(constant: u64) -> Self {
        Self { word: Word::Constant(constant), ..Self::default() }
    }
}

impl Value {
    /// `word`, depending on everything that `inputs` do.
    pub fn derived<'v>(word: Word, inputs: impl IntoIterator<Item = &'v Self>) -> Self {
        inputs.into_iter().fold(Self { word, ..Self::default() }, |sum, input| Self {
            word: sum.word,
            data: sum.data | input.data,
            control: sum.control | input.control,
            order: sum.order | input.order,
            varies: sum.varies || input.varies,
        })
    }

    /// Dependencies are united: an effect made in one arm of a choice exists only in that arm.
    pub fn select(logic: &mut Logic, condition: Bit, then: &Self, otherwise: &Self) -> Self {
        Self::derived(Word::select(logic, condition, &then.word, &otherwise.word), [then, otherwise])
    }
}

#[derive(Clone)]
pub struct Path {
    pub guard: Bit,
    /// Each register's value, and whether it was computed from a read.
    pub registers: Vec<(Word, bool)>,
    pub history: BitSet,
    /// How often each address has been branched back to.
    pub loops: SmallVec<[(u64, Word); 2]>,
    /// The fewest backward branches on any of the paths that this one stands for.
    pub fewest_loops: u64,
    /// The last instruction that ran.
    pub previous_pc: u64,
}

impl Default for Path {
    fn default() -> Self {
        Self {
            guard: Bit::TRUE,
            registers: Vec::new(),
            history: BitSet::default(),
            loops: SmallVec::new(),
            fewest_loops: 0,
            previous_pc: 0,
        }
    }
}

impl Path {
    pub fn loop_count(&mut self, target: u64) -> &mut Word {
        let index = self.loops.iter().position(|entry| entry.0 == target).unwrap_or_else(|| {
            self.loops.push((target, Word::Constant(0)));
            self.loops.len() - 1
        });
        &mut self.loops[index].1
    }

    /// Takes in `other`, which is the path taken when `condition` holds.
    pub fn absorb(&mut self, logic: &mut Logic, mut other: Self, condition: Bit) {
        for (own, theirs) in self.registers.iter_mut().zip(&other.registers).filter(|(own, theirs)| own != theirs) {
            *own = (Word::select(logic, condition, &theirs.0, &own.0), own.1 || theirs.1);
        }
        for &(target, _) in &other.loops {
            self.loop_count(target);
        }
        for (target, count) in &mut self.loops {
            *count = Word::select(logic, condition, other.loop_count(*target), count);
        }
        self.guard = logic.or(self.guard, other.guard);
        self.history.add_all(other.history.words());
        self.fewest_loops = self.fewest_loops.min(other.fewest_loops);
    }

    /// Joins paths that have reached one place. Those that parted from each other join first, so
    /// that the guard after a conditional is the guard before it.
    pub fn merge(logic: &mut Logic, mut paths: Vec<Self>) -> Option<Self> {
        while paths.len() > 1 {
            let recent = (1..paths.len()).rev().take(16);
            let mut pairs = recent.flat_map(|later| (0..later).rev().take(16).map(move |earlier| (earlier, later)));
            let siblings = pairs.find(|&(a, b)| logic.rejoin(paths[a].guard, paths[b].guard).is_some());
            let (kept, joined) = siblings.unwrap_or((paths.len() - 2, paths.len() - 1));
            let other = paths.remove(joined);
            let condition = other.guard;
            paths[kept].absorb(logic, other, condition);
        }
        paths.pop()
    }
}
