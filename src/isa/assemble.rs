//! Reads an instruction by trying each spelling of its mnemonic.

use super::definitions::{Definitions, Instruction, Spelling};
use super::expression;
use super::matcher::{Matcher, split_word};
use super::operand::Resolve;
use crate::error::{Error, ErrorKind, Result, invalid};
use crate::features::lacking;
use crate::text::suggestion;
use smallvec::{SmallVec, smallvec};

impl Definitions {
    pub fn assemble(&self, text: &str, resolve: Resolve<'_>) -> Result<Instruction> {
        match self.read_spelling(text, resolve) {
            Ok((instruction, _)) => Ok(instruction),
            Err(error) => self.more().map_or(Err(error), |more| more.assemble(text, resolve)),
        }
    }

    /// The value of an expression that is the whole of `text`.
    pub fn constant(&self, text: &str, resolve: Resolve<'_>) -> Result<u64> {
        let read = expression::read(text.trim(), resolve)?;
        if !read.rest.is_empty() {
            return Err(Error::new(ErrorKind::Syntax, format!("unexpected `{}`", read.rest.trim())));
        }
        Ok(read.value)
    }

    /// The instruction, and which spelling `text` is. One with an encoding is preferred.
    pub(super) fn read_spelling(&self, text: &str, resolve: Resolve<'_>) -> Result<(Instruction, Spelling)> {
        let text = text.trim();
        let (first_word, _) = split_word(text);
        let mnemonic = first_word.to_ascii_uppercase();
        let mut matcher = Matcher::new(self, text, resolve);
        let mut unencodable: Option<(Instruction, Spelling)> = None;
        for &spelling in self.mnemonics.get(&mnemonic).into_iter().flatten() {
            let Some(instruction) = self.read_as(spelling, text, &mut matcher) else { continue };
            if instruction.word.is_some() {
                return Ok((instruction, spelling));
            }
            unencodable.get_or_insert((instruction, spelling));
        }
        unencodable.ok_or_else(|| match self.missing_feature(text) {
            Some(feature) if !matcher.lacks_a_name() => lacking(feature),
            _ if self.mnemonics.contains_key(&mnemonic) => matcher.complaint(&mnemonic),
            _ if mnemonic.is_empty() => Error::new(ErrorKind::Syntax, "expected an instruction"),
            _ => invalid(format!("unknown instruction `{first_word}`{}", suggestion(&mnemonic, self.mnemonics.keys()))),
        })
    }

    fn read_as<'a>(&'a self, spelling: Spelling, text: &'a str, matcher: &mut Matcher<'a>) -> Option<Instruction> {
        let entry = &self.entries[spelling.entry];
        let syntax = &entry.syntaxes[spelling.line];
        let bound = matcher.matches(&syntax.pieces, text, smallvec![None; entry.locals])?;
        let mut operands: SmallVec<[u64; 12]> = bound.iter().map(|value| value.unwrap_or(0)).collect();
        for binding in &syntax.bindings {
            operands[binding.variable] = self.evaluate(&binding.value, &mut operands);
        }
        let word = self.encode(entry, &mut operands);
        let applies = syntax.condition.as_ref().is_none_or(|condition| self.evaluate(condition, &mut operands) != 0);
        if !applies || !self.permits(entry, &mut operands) {
            return None;
        }
        operands.truncate(entry.operands);
        Some(Instruction { entry: spelling.entry, operands, word })
    }
}
