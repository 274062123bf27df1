//! A path that waits for its next step, and how those that wait at one place meet.

use crate::interpret::Path;
use crate::logic::{Bit, Logic, Operator, Word};
use smallvec::SmallVec;

/// How many of the latest fronts are searched for two that parted from each other.
const SIBLING_SEARCH: usize = 16;

#[derive(Clone)]
struct LoopCount {
    target: u64,
    count: Word,
}

/// How often a path has branched back to each address.
#[derive(Clone, Default)]
pub struct Loops {
    counts: SmallVec<[LoopCount; 2]>,
    /// The fewest backward branches on any of the paths that this one stands for.
    fewest: u64,
}

pub struct Front {
    pub path: Path,
    pub loops: Loops,
    /// The last instruction that ran.
    pub previous_pc: u64,
}

impl Loops {
    fn count(&mut self, target: u64) -> &mut Word {
        let index = self.counts.iter().position(|known| known.target == target).unwrap_or_else(|| {
            self.counts.push(LoopCount { target, count: Word::Constant(0) });
            self.counts.len() - 1
        });
        &mut self.counts[index].count
    }

    fn absorb(&mut self, logic: &mut Logic, mut other: Self, condition: Bit) {
        for theirs in &other.counts {
            self.count(theirs.target);
        }
        for ours in &mut self.counts {
            ours.count = Word::select(logic, condition, other.count(ours.target), &ours.count);
        }
        self.fewest = self.fewest.min(other.fewest);
    }
}

impl Front {
    /// Counts a branch back to `target`, and gives the condition under which the bound cuts the path there.
    pub fn go_round(&mut self, logic: &mut Logic, target: u64, bound: u64) -> Bit {
        let count = self.loops.count(target).clone();
        let mut spent = count.apply(logic, Operator::Less, &Word::Constant(bound)).is(logic, 0);
        // Where paths through several loops have merged, no single count need run out.
        if self.loops.fewest >= bound.saturating_mul(self.loops.counts.len() as u64) {
            spent = Bit::TRUE;
        }
        let cut = logic.and(self.path.guard, spent);
        self.path.guard = logic.and(self.path.guard, !spent);
        let next = Word::pointwise(logic, &[&count], |count| bound.min(count[0] + 1));
        *self.loops.count(target) = next.unwrap_or(Word::Constant(bound));
        self.loops.fewest += 1;
        cut
    }

    /// Joins fronts that have reached one place. Those that parted from each other join first, so
    /// that the guard after a conditional is the guard before it.
    pub fn merge(logic: &mut Logic, mut fronts: Vec<Self>) -> Option<Self> {
        while fronts.len() > 1 {
            let (kept, joined) = siblings(logic, &fronts).unwrap_or((fronts.len() - 2, fronts.len() - 1));
            let other = fronts.remove(joined);
            let condition = other.path.guard;
            fronts[kept].loops.absorb(logic, other.loops, condition);
            fronts[kept].path.absorb(logic, other.path, condition);
        }
        fronts.pop()
    }
}

/// An earlier and a later front that are the two arms of one conditional.
fn siblings(logic: &Logic, fronts: &[Front]) -> Option<(usize, usize)> {
    for later in (1..fronts.len()).rev().take(SIBLING_SEARCH) {
        for earlier in (0..later).rev().take(SIBLING_SEARCH) {
            if logic.rejoin(fronts[earlier].path.guard, fronts[later].path.guard).is_some() {
                return Some((earlier, later));
            }
        }
    }
    None
}
