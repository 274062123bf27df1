//! Assembles the instructions that have been given addresses, with the names that they use.

use super::builder::Builder;
use crate::error::{Result, invalid, unsupported};
use crate::features::lacking;
use crate::isa::{Decoded, Instruction, Operand};
use crate::program::WrittenInstruction;
use crate::text::{Span, suggestion};
use std::borrow::Cow;
use std::cell::RefCell;

/// An unallocated corner of the encoding space, for instructions that have no encoding.
const STAND_IN: u32 = 0x0200_0000;

/// An instruction that has its address, and is not yet assembled.
pub struct Placed<'s> {
    /// Counted over the whole test.
    pub number: usize,
    pub thread: Option<usize>,
    pub address: u64,
    pub text: Cow<'s, str>,
    pub span: Span,
}

enum Assembled {
    Done(Instruction),
    /// It uses this name, which is no label, and no location so far.
    Lacks(String),
}

fn split_mnemonic(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace).unwrap_or((text, ""))
}

/// The register and the value in `LDR X0,=value`.
fn literal_load(text: &str) -> Option<(&str, &str)> {
    let (mnemonic, operands) = split_mnemonic(text);
    let (register, source) = operands.split_once(',').filter(|_| mnemonic.eq_ignore_ascii_case("LDR"))?;
    Some((register, source.trim_start().strip_prefix('=')?))
}

/// Whether an instruction only computes an address, so that it may be the first to name a location.
fn takes_address(text: &str) -> bool {
    let (mnemonic, _) = split_mnemonic(text);
    literal_load(text).is_some() || ["ADR", "ADRP"].iter().any(|taker| taker.eq_ignore_ascii_case(mnemonic))
}

impl Builder {
    /// Assembles what needs no location, and gives back the rest.
    pub fn assemble_without_locations<'s>(&mut self, placed: Vec<Placed<'s>>) -> Result<Vec<Placed<'s>>> {
        let mut waiting: Vec<Placed<'s>> = Vec::new();
        for line in placed {
            match self.assemble(&line)? {
                Assembled::Done(instruction) => self.add_instruction(&line, instruction)?,
                Assembled::Lacks(_) => waiting.push(line),
            }
        }
        Ok(waiting)
    }

    /// `claim` is the text of the test's condition.
    pub fn assemble_with_locations(&mut self, waiting: &[Placed<'_>], claim: &str) -> Result<()> {
        for line in waiting {
            let instruction = loop {
                match self.assemble(line)? {
                    Assembled::Done(instruction) => break instruction,
                    Assembled::Lacks(name) => self.declare_in_code(&name, line, claim)?,
                }
            };
            self.add_instruction(line, instruction)?;
        }
        let image = &mut self.program.image;
        image.ends = image.ends.iter().copied().filter(|&end| !image.is_code(end)).collect();
        Ok(())
    }

    /// A name that only the code has may be a misspelt label, so the condition must know it too.
    fn declare_in_code(&mut self, name: &str, line: &Placed<'_>, claim: &str) -> Result<()> {
        let takes_address = takes_address(&line.text);
        let is_flat = self.program.tables.hierarchy.is_none();
        if takes_address
            && is_flat
            && claim.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').any(|word| word == name)
        {
            return self.declare(name, None, None, line.span);
        }
        let symbols = &self.program.symbols;
        let labels = symbols.labels.iter().map(|label| &label.name);
        let message = if takes_address {
            let hint = suggestion(name, labels.chain(symbols.variables.keys()));
            format!("`{name}` is no label, and no location of the initial state{hint}")
        } else {
            format!("unknown label `{name}`{}", suggestion(name, labels))
        };
        Err(self.invalid(line.span, message))
    }

    fn add_instruction(&mut self, line: &Placed<'_>, instruction: Instruction) -> Result<()> {
        if self.program.image.is_code(line.address) {
            return Err(self.invalid(line.span, "this section overlaps another"));
        }
        let word = instruction.word.unwrap_or(STAND_IN | line.number as u32);
        self.program.image.write_instruction(line.address, WrittenInstruction { instruction, span: line.span, word });
        Ok(())
    }

    /// With real tables, code uses the address that the set-up declares, and not the location behind it.
    fn address_for_code(&self, name: &str) -> Option<u64> {
        match &self.program.tables.hierarchy {
            Some(hierarchy) => hierarchy.address_named(name),
            None => self.program.symbols.variable(name).map(|variable| variable.address),
        }
    }

    fn assemble(&self, line: &Placed<'_>) -> Result<Assembled> {
        let symbols = &self.program.symbols;
        let unknown: RefCell<Option<String>> = RefCell::default();
        let resolve = |operand: Operand<'_>| match operand {
            Operand::Here => Ok(line.address),
            Operand::Symbol(name) if symbols.has_label(name) => symbols.label(line.thread, name),
            Operand::Symbol(name) => self.address_for_code(name).ok_or_else(|| {
                unknown.replace(Some(name.to_owned()));
                invalid("unknown name")
            }),
            Operand::Numbered { name, is_ahead } => symbols.nearest_label(line.thread, name, line.address, is_ahead),
            Operand::Register(name) => match symbols.symbolic_registers.get(name) {
                Some(&register) => Ok(register as u64),
                None => Err(invalid("unknown register")),
            },
        };
        let (mnemonic, operands) = split_mnemonic(&line.text);
        let assembled = if mnemonic.eq_ignore_ascii_case(".inst") {
            self.isa.constant(operands, &resolve).and_then(|word| self.instruction_of_word(word, &resolve))
        } else if mnemonic.starts_with('.') {
            Err(unsupported("eyot knows no assembler directive but .inst and .pagealign"))
        } else if let Some((register, value)) = literal_load(&line.text) {
            // No thread can reach the pool that GNU as would load from, so the value is as good as an immediate.
            let moved = self.isa.assemble(&format!("MOV {register},#{value}"), &resolve);
            moved.map(|instruction| Instruction { word: None, ..instruction })
        } else {
            self.isa.assemble(&line.text, &resolve)
        };
        match (assembled, unknown.take()) {
            (Ok(instruction), _) => Ok(Assembled::Done(instruction)),
            (Err(_), Some(name)) => Ok(Assembled::Lacks(name)),
            (Err(error), None) => Err(self.at(line.span, error)),
        }
    }

    fn instruction_of_word(&self, word: u64, resolve: &dyn Fn(Operand<'_>) -> Result<u64>) -> Result<Instruction> {
        let word = u32::try_from(word).map_err(|_| invalid("an instruction has 32 bits"))?;
        match self.isa.decode(word) {
            Decoded::Known(instruction) => Ok(instruction),
            Decoded::Missing(feature) => Err(lacking(feature)),
            Decoded::Undefined => Ok(Instruction { word: Some(word), ..self.isa.assemble("UDF #0", resolve)? }),
        }
    }
}
