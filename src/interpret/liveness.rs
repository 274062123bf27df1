//! Which registers and bytes of stack are live at the head of each loop.
//!
//! At a head, everything is marked as exposed to that loop, and a write clears the marks. What is then
//! read while it is marked is live there.

use crate::trace::Extent;
use rustc_hash::FxHashMap;

/// A set of loops, as a bit for each. Loops may share a bit, which only makes more things live.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LoopSet {
    bits: u64,
}

impl LoopSet {
    pub const NONE: Self = Self { bits: 0 };
    pub const ALL: Self = Self { bits: u64::MAX };

    pub fn only(number: usize) -> Self {
        Self { bits: 1 << (number % 64) }
    }

    pub fn with(self, other: Self) -> Self {
        Self { bits: self.bits | other.bits }
    }

    fn meets(self, other: Self) -> bool {
        self.bits & other.bits != 0
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Register { thread: usize, number: usize },
    Byte { address: u64 },
}

impl Holder {
    pub fn bytes_of(extent: Extent) -> impl Iterator<Item = Self> {
        (extent.address..extent.end()).map(|address| Self::Byte { address })
    }
}

#[derive(Default)]
pub struct Liveness {
    live: FxHashMap<Holder, LoopSet>,
    /// What has been taken for dead since `forget_assumptions`.
    assumed_dead: Vec<(Holder, LoopSet)>,
}

impl Liveness {
    pub fn note_read(&mut self, holder: Holder, exposed_to: LoopSet) {
        if exposed_to != LoopSet::NONE {
            let live = self.live.entry(holder).or_default();
            *live = live.with(exposed_to);
        }
    }

    fn is_live(&self, holder: Holder, at: LoopSet) -> bool {
        self.live.get(&holder).is_some_and(|live| live.meets(at))
    }

    /// Whether nothing has read it so far. A later read shows in `assumptions_hold`.
    pub fn seems_dead(&mut self, holder: Holder, at: LoopSet) -> bool {
        let is_dead = !self.is_live(holder, at);
        if is_dead {
            self.assumed_dead.push((holder, at));
        }
        is_dead
    }

    pub fn assumptions_hold(&self) -> bool {
        self.assumed_dead.iter().all(|&(holder, at)| !self.is_live(holder, at))
    }

    pub fn forget_assumptions(&mut self) {
        self.assumed_dead.clear();
    }
}
