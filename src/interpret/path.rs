//! The state of one path through a thread.

use super::liveness::LoopSet;
use super::memory::Memory;
use super::value::Register;
use crate::logic::{Bit, BitSet, Logic, Word};
use std::ops::Range;

#[derive(Clone)]
pub struct Path {
    pub guard: Bit,
    /// Those past the end are 0, so a thread pays only for the vector registers that it writes.
    pub registers: Vec<Register>,
    /// The effects that can have been made on the way here.
    pub history: BitSet,
    /// The loops whose heads it has passed.
    pub(super) passed: LoopSet,
    /// The rest is for compiled programs: what it has written, and the most threads and blocks that it has made.
    pub memory: Memory,
    pub started: u32,
    pub allocated: u32,
}

impl Default for Path {
    fn default() -> Self {
        Self::new(Bit::TRUE, &[])
    }
}

impl Path {
    pub fn new(guard: Bit, registers: &[u64]) -> Self {
        Self {
            guard,
            registers: registers
                .iter()
                .map(|&value| Register { word: Word::Constant(value), ..Register::default() })
                .collect(),
            history: BitSet::default(),
            passed: LoopSet::NONE,
            memory: Memory::default(),
            started: 0,
            allocated: 0,
        }
    }

    pub fn register(&self, number: usize) -> Register {
        self.registers.get(number).cloned().unwrap_or(Register { exposed_to: self.passed, ..Register::default() })
    }

    fn grow(&mut self, count: usize) {
        if count > self.registers.len() {
            self.registers.resize(count, self.register(count));
        }
    }

    pub fn set(&mut self, number: usize, register: Register) {
        self.grow(number + 1);
        self.registers[number] = register;
    }

    /// Marks the registers and the stack as having been at the head of a loop.
    pub fn expose(&mut self, loops: LoopSet, stack: Range<u64>) {
        self.passed = self.passed.with(loops);
        for register in &mut self.registers {
            register.exposed_to = register.exposed_to.with(loops);
        }
        self.memory.expose(stack, loops);
    }

    /// Takes in `other`, which is the path taken when `condition` holds.
    pub fn absorb(&mut self, logic: &mut Logic, mut other: Self, condition: Bit) {
        self.grow(other.registers.len());
        other.grow(self.registers.len());
        for (ours, theirs) in self.registers.iter_mut().zip(&other.registers) {
            ours.absorb(logic, theirs, condition);
        }
        self.guard = logic.or(self.guard, other.guard);
        self.history.add_all(other.history.words());
        self.passed = self.passed.with(other.passed);
        self.memory.absorb(logic, other.memory, condition);
        self.started = self.started.max(other.started);
        self.allocated = self.allocated.max(other.allocated);
    }
}
