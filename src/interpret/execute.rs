//! Runs one instruction, as the image has it or as it was fetched, and transfers control.

use super::interpreter::{Destination, Fetched, Interpreter, Outcome, Stop, Transfer};
use super::value::{Flow, Value};
use crate::error::unsupported;
use crate::features::lacking;
use crate::isa::{Decoded, Instruction};

impl Interpreter<'_> {
    /// Runs the instruction that the image has at this address, which nothing can change.
    pub(super) fn execute_unchanged(&mut self) -> Outcome<Value> {
        let program = self.environment.program;
        if let Some(written) = program.image.written_at(self.step.pc) {
            return self.execute(&written.instruction, written.word);
        }
        let word = program.initial_value(self.step.pc, 4).ok_or(Stop::Ended)?;
        self.decode_and_execute(word as u32)
    }

    pub(super) fn execute_fetched(&mut self, word: Option<u64>, decision: Flow) -> Outcome<Value> {
        let Some(word) = word.map(|word| word as u32) else {
            return self.fail(unsupported("this instruction may be overwritten with too many words to list"));
        };
        self.fetched = Some(Fetched { word, decision });
        let result = match self.environment.program.image.written_at(self.step.pc) {
            Some(written) if written.word == word => self.execute(&written.instruction, word),
            _ => self.decode_and_execute(word),
        };
        self.fetched = None;
        result
    }

    fn decode_and_execute(&mut self, word: u32) -> Outcome<Value> {
        let program = self.environment.program;
        match program.isa.decode(word) {
            Decoded::Known(instruction) => self.execute(&instruction, word),
            Decoded::Missing(feature) => {
                self.fail(lacking(&format!("{feature}, which the fetched word {word:#010x} needs")))
            }
            Decoded::Undefined => match program.image.written().find(|written| written.word == word) {
                Some(unencodable) => self.execute(&unencodable.instruction, word),
                None => {
                    self.instance().words.push(word);
                    self.invoke(program.isa.known.functions.no_instruction, [u64::from(word).into()])
                }
            },
        }
    }

    fn execute(&mut self, instruction: &Instruction, word: u32) -> Outcome<Value> {
        self.instance().words.push(word);
        let entry = self.environment.program.isa.entry(instruction.entry);
        self.enter(&entry.body, entry.locals, instruction.operands.iter().map(|&operand| operand.into()))?;
        self.transfer(Transfer::Jump, &self.step.pc.wrapping_add(4).into())
    }

    /// Ends the step on this path, which goes on at each value of `target`.
    pub(super) fn transfer(&mut self, transfer: Transfer, target: &Value) -> Outcome<Value> {
        let program = self.environment.program;
        if program.process.is_some() {
            return self
                .split_address(&target.word, |this, target| this.leave(Destination::Address { target, transfer }));
        }
        let one_target = |this: &mut Self, target: Option<u64>| match target {
            Some(target) => this.leave(Destination::Address { target, transfer }),
            None => this.fail(unsupported("this may branch to too many addresses to list")),
        };
        self.split(&target.word, || program.addresses(4), one_target)
    }
}
