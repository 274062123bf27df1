//! Spells an instruction, by the first template of its entry that fits.

use super::definitions::{Definitions, Instruction};
use super::registers::General;
use super::syntax::{Entry, Syntax};
use super::template::{Piece, Width};

impl Definitions {
    pub fn print(&self, instruction: &Instruction) -> String {
        let text = self.owner_of(instruction.entry).spell(instruction);
        text.unwrap_or_else(|| self.entry(instruction.entry).name.clone())
    }

    pub(super) fn spell(&self, instruction: &Instruction) -> Option<String> {
        let entry = &self.entries[instruction.entry];
        let mut frame = instruction.operands.clone();
        frame.resize(entry.locals, 0);
        for syntax in &entry.syntaxes {
            if self.fits(entry, syntax, &mut frame)
                && let Some(text) = self.fill(&syntax.pieces, &frame)
            {
                return Some(text);
            }
        }
        None
    }

    fn fits(&self, entry: &Entry, syntax: &Syntax, frame: &mut [u64]) -> bool {
        // An alias with variables of its own cannot be read backwards.
        syntax.pieces.iter().filter_map(Piece::variable).all(|variable| variable < entry.operands)
            && syntax.bindings.iter().all(|binding| self.evaluate(&binding.value, frame) == frame[binding.variable])
            && syntax.condition.as_ref().is_none_or(|condition| self.evaluate(condition, frame) != 0)
    }

    fn name_in(&self, table: usize, value: u64) -> Option<&str> {
        Some(&self.tables[table].choices.iter().find(|choice| choice.value == value)?.text)
    }

    fn fill(&self, mut pieces: &[Piece], frame: &[u64]) -> Option<String> {
        let mut text = String::new();
        while let Some((piece, rest)) = pieces.split_first() {
            pieces = rest;
            match *piece {
                Piece::Literal(ref literal) => text += literal,
                Piece::Space if text.ends_with(',') => {}
                Piece::Space => text.push(' '),
                Piece::Choice { table, variable } => text += self.name_in(table, frame[variable])?,
                Piece::Number(variable) => text += &frame[variable].to_string(),
                Piece::Float(variable) => text += &format!("#{:?}", f64::from_bits(frame[variable])),
                Piece::List(list) => {
                    let suffix = self.name_in(list.table, frame[list.suffix])?;
                    let numbers = (0..frame[list.count]).map(|index| (frame[list.first] + index) % 32);
                    let registers: Vec<String> = numbers.map(|number| format!("V{number}.{suffix}")).collect();
                    text += &format!("{{{}}}", registers.join(","));
                }
                Piece::Register { variable, width, stack } => {
                    let is_wide = match width {
                        Width::Fixed(wide) => wide,
                        Width::Variable(width) => frame[width] == 1,
                    };
                    text += &General { number: frame[variable] as usize, is_wide, is_stack: stack }.to_string();
                }
                Piece::Immediate(variable) => text += &format!("#{}", frame[variable] as i64),
                Piece::Target(variable) | Piece::Page(variable) => text += &format!(".{:+}", frame[variable] as i64),
                Piece::Optional(length) => {
                    if pieces[..length].iter().filter_map(Piece::variable).all(|variable| frame[variable] == 0) {
                        pieces = &pieces[length..];
                    }
                }
            }
        }
        Some(text)
    }
}
