//! The state of one path through a thread.

use crate::logic::{Bit, BitSet, Logic, Word};

#[derive(Clone, Default, PartialEq)]
pub struct Register {
    pub word: Word,
    /// Whether it was computed from a read.
    pub varies: bool,
}

#[derive(Clone)]
pub struct Path {
    pub guard: Bit,
    /// Those past the end are 0, so a thread pays only for the vector registers that it writes.
    pub registers: Vec<Register>,
    /// The effects that can have been made on the way here.
    pub history: BitSet,
}

impl Default for Path {
    fn default() -> Self {
        Self::new(Bit::TRUE, &[])
    }
}

impl Path {
    pub fn new(guard: Bit, registers: &[u64]) -> Self {
        let registers =
            registers.iter().map(|&value| Register { word: Word::Constant(value), varies: false }).collect();
        Self { guard, registers, history: BitSet::default() }
    }

    pub fn set(&mut self, number: usize, register: Register) {
        if number >= self.registers.len() {
            self.registers.resize_with(number + 1, Register::default);
        }
        self.registers[number] = register;
    }

    /// Takes in `other`, which is the path taken when `condition` holds.
    pub fn absorb(&mut self, logic: &mut Logic, mut other: Self, condition: Bit) {
        let count = self.registers.len().max(other.registers.len());
        self.registers.resize_with(count, Register::default);
        other.registers.resize_with(count, Register::default);
        for (ours, theirs) in self.registers.iter_mut().zip(&other.registers) {
            if ours != theirs {
                ours.word = Word::select(logic, condition, &theirs.word, &ours.word);
                ours.varies |= theirs.varies;
            }
        }
        self.guard = logic.or(self.guard, other.guard);
        self.history.add_all(other.history.words());
    }
}
