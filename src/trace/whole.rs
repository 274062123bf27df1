//! The effects and instructions of all the threads.

use super::effect::Effect;
use super::endings::Endings;
use super::sharing::{Moment, Usage};
use crate::error::Error;
use crate::isa::Tag;
use crate::logic::{Bit, Word};
use crate::program::Contents;
use smallvec::SmallVec;
use std::collections::BTreeSet;

/// A choice that the architecture leaves open.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub is_made: Bit,
    pub value: Bit,
}

/// A thread's number, a block's address or an unknown value, as an instruction of the runtime got it.
#[derive(Clone, Debug)]
pub struct Given {
    pub guard: Bit,
    pub value: Word,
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
    /// The instruction to show for it: this one or, in a library, the user's that called it.
    pub blamed_pc: u64,
    /// How many threads its own has started.
    pub started: u32,
    pub given: Vec<Given>,
}

/// A path that does what we cannot go on from. It counts only if an allowed execution takes it.
#[derive(Clone)]
pub struct DeadEnd {
    pub guard: Bit,
    pub error: Error,
    /// The fetched word that was running, if one was.
    pub word: Option<u32>,
}

/// An instruction that leans on a simplification.
#[derive(Clone, Copy)]
pub struct Raised {
    /// Its place among the caveats of the ISA.
    pub caveat: usize,
    pub guard: Bit,
    pub pc: u64,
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
    pub caveats: Vec<Raised>,
    pub endings: Endings,
    pub usage: Usage,
}

impl Trace {
    /// Whether any instruction is fetched from, or accessed as, memory.
    pub fn touches_code(&self) -> bool {
        self.initial_writes().any(Effect::accesses_code)
    }

    /// Data that some instruction is fetched from is code, for every effect on it.
    pub fn mark_fetched_data(&mut self, fetch: Tag) {
        let is_data = |effect: &Effect| effect.contents == Some(Contents::Data);
        let fetches = self.effects.iter().filter(|effect| effect.has(fetch) && is_data(effect));
        let fetched: BTreeSet<Option<u64>> = fetches.map(|effect| effect.address).collect();
        for effect in &mut self.effects {
            if is_data(effect) && fetched.contains(&effect.address) {
                effect.contents = Some(Contents::Code);
            }
        }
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

    /// An initial write comes before all else on the first thread.
    pub fn moment_of(&self, effect: &Effect) -> Moment {
        let started = effect.instance.map_or(0, |instance| self.instances[instance].started);
        Moment { thread: effect.thread.unwrap_or(0), started }
    }

    /// The address of the instruction that made an effect.
    pub fn pc_of(&self, effect: &Effect) -> Option<u64> {
        Some(self.instances[effect.instance?].pc)
    }
}
