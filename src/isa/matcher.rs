//! Matches the text of an instruction against templates, and says why none fits.

use super::definitions::Definitions;
use super::expression::{self, Expression, PAGE_OFFSET};
use super::operand::{Operand, Resolve};
use super::registers::{General, SP};
use super::template::{List, Piece, Table, Width};
use super::vector_operands::{float, register_list, small_number};
use crate::error::{Error, ErrorKind, Result, invalid};
use crate::text::suggestion;
use smallvec::SmallVec;

/// The value that the text gives each variable of an entry.
pub type Bound = SmallVec<[Option<u64>; 16]>;

pub struct Matcher<'a> {
    isa: &'a Definitions,
    resolve: Resolve<'a>,
    whole: &'a str,
    /// The text left at the furthest point where any template failed, and what it wanted there.
    furthest: &'a str,
    wanted: Vec<&'a Piece>,
    unresolved: Option<Error>,
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_.%$".contains(c)
}

pub fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()))
}

fn strip_prefix_in_any_case<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    text.split_at_checked(prefix.len()).filter(|(head, _)| head.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}

fn bind(bound: &mut Bound, variable: usize, value: u64) -> Option<()> {
    (*bound[variable].get_or_insert(value) == value).then_some(())
}

impl<'a> Matcher<'a> {
    pub fn new(isa: &'a Definitions, text: &'a str, resolve: Resolve<'a>) -> Self {
        Self { isa, resolve, whole: text, furthest: text, wanted: Vec::new(), unresolved: None }
    }

    /// Whether a template would have fitted, had a label been known.
    pub fn lacks_a_name(&self) -> bool {
        self.unresolved.as_ref().is_some_and(|error| error.kind() == ErrorKind::Invalid)
    }

    pub fn matches(&mut self, pieces: &'a [Piece], text: &'a str, mut bound: Bound) -> Option<Bound> {
        let Some((piece, later)) = pieces.split_first() else {
            self.note(None, text);
            return text.trim().is_empty().then_some(bound);
        };
        let rest = match piece {
            Piece::Space => Some(text.trim_start()),
            Piece::Optional(length) => {
                return self
                    .matches(later, text, bound.clone())
                    .or_else(|| self.matches(&later[*length..], text, bound));
            }
            Piece::Choice { table, variable } => {
                self.note(Some(piece), text);
                return self.isa.tables[*table].choices.iter().find_map(|choice| {
                    let rest = strip_prefix_in_any_case(text, &choice.text)?;
                    let mut bound = bound.clone();
                    bind(&mut bound, *variable, choice.value)?;
                    self.matches(later, rest, bound)
                });
            }
            Piece::Literal(literal) if literal.starts_with(is_word) => strip_prefix_in_any_case(text, literal),
            Piece::Literal(mark) if mark == "#" => Some(text.strip_prefix('#').unwrap_or(text).trim_start()),
            Piece::Literal(mark) => text.trim_start().strip_prefix(mark.as_str()).map(str::trim_start),
            _ => self.operand(piece, text, &mut bound),
        };
        // `LDR W0` must not be read as `LD R W0`, nor `DMB STX` as `DMB ST` and more.
        let breaks_a_word =
            matches!(piece, Piece::Space) && rest.is_some_and(|r| r.len() == text.len()) && self.follows_word(text);
        match rest {
            Some(rest) if !breaks_a_word => self.matches(later, rest, bound),
            _ => {
                self.note(Some(piece), text);
                None
            }
        }
    }

    fn follows_word(&self, text: &str) -> bool {
        let before = &self.whole[..self.whole.len() - text.len()];
        before.ends_with(is_word) && text.starts_with(|c: char| c.is_ascii_alphabetic())
    }

    fn operand(&mut self, piece: &Piece, text: &'a str, bound: &mut Bound) -> Option<&'a str> {
        let (word, after_word) = split_word(text);
        let (value, rest) = match *piece {
            Piece::Register { width, stack, .. } => {
                let General { number, is_wide, is_stack } =
                    General::parse(word).or_else(|| self.symbolic_register(word))?;
                match width {
                    _ if number == SP && is_stack != stack => return None,
                    Width::Fixed(wanted) if wanted != is_wide => return None,
                    Width::Fixed(_) => {}
                    Width::Variable(variable) => bind(bound, variable, is_wide.into())?,
                }
                (number as u64, after_word)
            }
            Piece::Number(_) => small_number(text)?,
            Piece::Float(_) => float(text)?,
            Piece::List(list) => self.list(list, text, bound)?,
            Piece::Target(_) => self.target(text, u64::MAX)?,
            Piece::Page(_) => self.target(text, !PAGE_OFFSET)?,
            // A name with no `#` before it is a register, for another template.
            _ if !text.starts_with(|c: char| c.is_ascii_digit() || "#:(+-~".contains(c)) => return None,
            _ => {
                let Expression { value, rest, .. } = self.expression(text)?;
                (value, rest)
            }
        };
        bind(bound, piece.variable()?, value).map(|()| rest)
    }

    /// Binds all but the first register, which it gives with the text after the list.
    fn list(&self, list: List, text: &'a str, bound: &mut Bound) -> Option<(u64, &'a str)> {
        let (written, rest) = register_list(text)?;
        let mut choices = self.isa.tables[list.table].choices.iter();
        let suffix = choices.find(|choice| choice.text.eq_ignore_ascii_case(written.suffix))?;
        bind(bound, list.suffix, suffix.value)?;
        bind(bound, list.count, written.count)?;
        Some((written.first, rest))
    }

    /// herd's `%name`, `X%name` and `W%name`.
    fn symbolic_register(&self, word: &str) -> Option<General> {
        let (width, name) = word.split_once('%').filter(|(width, _)| ["", "X", "x", "W", "w"].contains(width))?;
        let number = (self.resolve)(Operand::Register(name)).ok()?;
        Some(General { number: number as usize, is_wide: !width.eq_ignore_ascii_case("W"), is_stack: false })
    }

    fn expression(&mut self, text: &'a str) -> Option<Expression<'a>> {
        let read = expression::read(text.strip_prefix('#').unwrap_or(text).trim_start(), self.resolve);
        self.resolved(read)
    }

    /// How far a target is from this instruction, counting only the bits of `mask`. A bare number is that distance.
    fn target(&mut self, text: &'a str, mask: u64) -> Option<(u64, &'a str)> {
        if !text.starts_with(|c: char| is_word(c) || "#:(+-~".contains(c)) {
            return None;
        }
        let Expression { value, is_address, rest } = self.expression(text)?;
        if !is_address {
            return Some((value, rest));
        }
        let here = self.resolved((self.resolve)(Operand::Here))?;
        Some(((value & mask).wrapping_sub(here & mask), rest))
    }

    /// Keeps an error for the complaint, since another template may still fit.
    fn resolved<T>(&mut self, value: Result<T>) -> Option<T> {
        value.map_err(|error| self.unresolved = Some(error)).ok()
    }

    fn note(&mut self, piece: Option<&'a Piece>, text: &'a str) {
        // A misspelt name is reported whole, and not from where a shorter name ends.
        if self.follows_word(text) {
            return;
        }
        if text.len() < self.furthest.len() {
            self.furthest = text;
            self.wanted.clear();
        }
        if text.len() == self.furthest.len() {
            self.wanted.extend(piece);
        }
    }

    /// The whole word at which the templates failed.
    fn offending_word(&self) -> &'a str {
        let start = self.whole[..self.whole.len() - self.furthest.len()].trim_end_matches(is_word).len();
        let rest = if self.furthest.starts_with(is_word) { &self.whole[start..] } else { self.furthest.trim_start() };
        let (word, _) = split_word(rest);
        word
    }

    pub fn complaint(self, mnemonic: &str) -> Error {
        let found = self.offending_word();
        if let Some(error) = self.unresolved {
            return error;
        }
        if !found.is_empty() && General::parse(found).is_none() {
            let mut tables: Vec<&Table> = Vec::new();
            for piece in &self.wanted {
                if let Piece::Choice { table, .. } = piece {
                    tables.push(&self.isa.tables[*table]);
                }
            }
            let wants_register = self.wanted.iter().any(|piece| matches!(piece, Piece::Register { .. }));
            if let Some(first) = tables.first().filter(|_| !wants_register || !found.starts_with(['X', 'W', 'x', 'w']))
            {
                let known = tables.iter().flat_map(|table| &table.choices).map(|choice| &choice.text);
                let what = first.name.replace('_', " ");
                return invalid(format!("unknown {what} `{found}`{}", suggestion(found, known)));
            }
            if wants_register {
                return invalid(format!("unknown register `{found}`"));
            }
        }
        Error::new(ErrorKind::Syntax, format!("no form of {mnemonic} takes these operands"))
    }
}
