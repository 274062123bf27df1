//! How much of the story an instruction carries, which decides the colour of its box.

use crate::explain::{Case, Instruction};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It is at an end of a step, or of a pair that nothing holds.
    End,
    /// A step passes through it, as through a barrier.
    Through,
    Plain,
}

impl Role {
    pub fn of(instruction: &Instruction, case: &Case) -> Self {
        let has = |effect: usize| instruction.effect(effect).is_some();
        let ends_a_pair = case.unheld().any(|pair| has(pair.from) || has(pair.to));
        let ends_a_step = case.steps().any(|step| has(step.from) || has(step.to));
        if ends_a_pair || ends_a_step {
            Self::End
        } else if case.steps().flat_map(|step| &step.through).any(|&effect| has(effect)) {
            Self::Through
        } else {
            Self::Plain
        }
    }
}
