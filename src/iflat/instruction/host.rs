//! The host that answers one instruction from what the machine knows so far.

use crate::interpret::Host;
use crate::logic::{Bit, Logic, Word};
use crate::trace::Extent;

/// What a read has returned.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Returned {
    pub extent: Extent,
    pub value: u128,
}

#[derive(Default)]
pub struct Answers<'a> {
    /// The words that are fetched, which are the first reads of a step.
    pub words: &'a [u32],
    pub reads: &'a [Returned],
    pub choices: &'a [bool],
    pub prediction: Option<bool>,
    /// Leaves reads and choices open, so that the step shows all that it could do.
    pub is_open: bool,
    pub reads_made: usize,
    pub choices_made: usize,
    /// How each condition came out, whatever was predicted.
    pub conditions: Vec<bool>,
}

impl Host for Answers<'_> {
    fn begin(&mut self, _: Option<usize>) {}

    fn read(&mut self, logic: &mut Logic, cell: Extent) -> Word {
        self.reads_made += 1;
        if let Some(&word) = self.words.get(self.reads_made - 1) {
            return Word::Constant(word.into());
        }
        if self.is_open {
            return Word::free(logic, 8 * cell.bytes);
        }
        let covers = |read: &&Returned| read.extent.address <= cell.address && cell.end() <= read.extent.end();
        let Some(read) = self.reads.iter().find(covers) else { return Word::Constant(0) };
        let shifted = read.value >> (8 * (cell.address - read.extent.address));
        Word::Constant(cell.part_of(shifted as u64, cell.address))
    }

    /// The effect that goes with it is refused.
    fn receive(&mut self, _: &mut Logic) -> Word {
        Word::Constant(0)
    }

    fn choose(&mut self, logic: &mut Logic) -> Bit {
        self.choices_made += 1;
        if self.is_open && self.choices.is_empty() {
            return logic.variable();
        }
        (self.choices.get(self.choices_made - 1) == Some(&true)).into()
    }

    fn speculate(&mut self, _: &mut Logic, holds: bool) -> Bit {
        self.conditions.push(holds);
        self.prediction.unwrap_or(holds).into()
    }
}
