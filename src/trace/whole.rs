//! The effects and instructions of all the threads.

use super::effect::Effect;
use crate::error::Error;
use crate::logic::{Bit, Word};
use smallvec::SmallVec;

/// A choice that the architecture leaves open.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub is_made: Bit,
    pub value: Bit,
}

/// One turn of the instruction cycle.
#[derive(Clone, Debug)]
pub struct Instance {
    pub thread: Option<usize>,
    pub pc: u64,
    pub guard: Bit,
    /// Each word that it may execute; none if it takes an interrupt or its fetch faults.
    pub words: SmallVec<[u32; 2]>,
    pub choices: SmallVec<[Choice; 1]>,
}

/// A path that does what we cannot go on from. It counts only if an allowed execution takes it.
#[derive(Clone)]
pub struct DeadEnd {
    pub guard: Bit,
    pub error: Error,
    /// The fetched word that was running, if one was.
    pub word: Option<u32>,
}

#[derive(Clone, Default)]
pub struct Trace {
    /// Initial writes, then each thread in program order, then spontaneous updates.
    pub effects: Vec<Effect>,
    pub instances: Vec<Instance>,
    /// The final registers of each thread.
    pub registers: Vec<Vec<Word>>,
    /// When the loop bound cuts a path.
    pub cuts: Vec<Bit>,
    /// How many interrupts each thread was unfolded for.
    pub interrupts_offered: Vec<u64>,
    /// Whether threads may send each other more interrupts than were unfolded.
    pub interrupts_bounded: bool,
    pub dead_ends: Vec<DeadEnd>,
}

impl Trace {
    /// Whether any instruction is fetched from, or accessed as, memory.
    pub fn touches_code(&self) -> bool {
        self.initial_writes().any(Effect::accesses_code)
    }

    pub fn initial_writes(&self) -> impl Iterator<Item = &Effect> {
        self.effects.iter().take_while(|effect| effect.instance.is_none())
    }

    /// The reads and writes of memory that instructions make, each with its address.
    pub fn accesses(&self) -> impl Iterator<Item = (u64, &Effect)> {
        let accesses = self.effects.iter().filter(|effect| effect.kind.is_memory() && effect.instance.is_some());
        accesses.filter_map(|effect| Some((effect.address?, effect)))
    }

    /// Whether any access is split into parts.
    pub fn is_mixed(&self) -> bool {
        self.effects.iter().enumerate().any(|(index, effect)| effect.group != index)
    }

    /// The address of the instruction that made an effect.
    pub fn pc_of(&self, effect: &Effect) -> Option<u64> {
        Some(self.instances[effect.instance?].pc)
    }
}
