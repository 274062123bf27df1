//! Runs one instruction, as it was written or as it was fetched.

use super::interpret::{Flow, Machine};
use super::path::Value;
use super::schedule::Transfer;
use crate::error::unsupported;
use crate::features::lacking;
use crate::isa::{Decoded, Instruction};

impl Machine<'_> {
    pub(super) fn execute_fetched(&mut self, word: Option<u64>, decision: u64) -> Flow<Value> {
        let Some(word) = word.map(|word| word as u32) else {
            return self.fail(unsupported("this instruction may be overwritten with too many words to list"));
        };
        let program = self.program;
        self.fetched = Some((word, decision));
        let written = program.code.get(&self.pc).filter(|code| code.word == word);
        let result = match (written, program.isa.decode(word)) {
            (Some(code), _) => self.execute(&code.instruction, word),
            (_, Decoded::Known(instruction)) => self.execute(&instruction, word),
            (_, Decoded::Missing(feature)) => {
                self.fail(lacking(&format!("{feature}, which the fetched word {word:#010x} needs")))
            }
            (_, Decoded::Undefined) => match program.code.values().find(|code| code.word == word) {
                Some(unencodable) => self.execute(&unencodable.instruction, word),
                None => {
                    self.note_word(word);
                    self.invoke(self.hooks.no_instruction, &[u64::from(word).into()])
                }
            },
        };
        self.fetched = None;
        result
    }

    fn note_word(&mut self, word: u32) {
        let guard = self.path.guard;
        self.trace.instances.last_mut().into_iter().for_each(|instance| instance.words.push((word, guard)));
    }

    pub(super) fn execute(&mut self, instruction: &Instruction, word: u32) -> Flow<Value> {
        self.note_word(word);
        let entry = &self.program.isa.entries[instruction.entry];
        if let Some(body) = &entry.body {
            self.enter(body, entry.locals, instruction.operands.iter().map(|&operand| operand.into()))?;
        }
        self.transfer(Transfer::Jump, &self.pc.wrapping_add(4).into())
    }
}
