//! Reads an instruction by matching its text against the templates of its mnemonic.

use super::template::{Piece, Width};
use super::{Instruction, Isa, SP};
use crate::error::{Error, ErrorKind, Result, invalid};
use crate::features::lacking;
use crate::text::{parse_number, suggestion};
use smallvec::{SmallVec, smallvec};

/// A name in an instruction that only the test can resolve.
pub enum Operand<'t> {
    /// Resolves to the label's offset from the instruction.
    Label(&'t str),
    /// `%name`; resolves to a register number.
    Register(&'t str),
}

type Resolve<'r> = &'r dyn Fn(Operand<'_>) -> Result<u64>;
type Bound = SmallVec<[Option<u64>; 16]>;

struct Matcher<'a> {
    isa: &'a Isa,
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

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()))
}

fn strip_prefix_in_any_case<'t>(text: &'t str, prefix: &str) -> Option<&'t str> {
    text.split_at_checked(prefix.len()).filter(|(head, _)| head.eq_ignore_ascii_case(prefix)).map(|(_, rest)| rest)
}

fn signed_number(text: &str) -> Option<(u64, &str)> {
    let (digits, rest) = split_word(text.strip_prefix(['-', '+']).unwrap_or(text).trim_start());
    parse_number(digits).map(|value| (if text.starts_with('-') { value.wrapping_neg() } else { value }, rest))
}

/// A register's number, whether it is the 64-bit one, and whether it is the stack pointer.
fn register(word: &str) -> Option<(usize, bool, bool)> {
    let upper = word.to_ascii_uppercase();
    Some(match upper.as_str() {
        "SP" | "WSP" => (SP, upper == "SP", true),
        "XZR" | "WZR" => (SP, upper == "XZR", false),
        "FP" => (29, true, false),
        "LR" => (30, true, false),
        _ => (upper.strip_prefix(['X', 'W'])?.parse().ok().filter(|&n| n < SP)?, upper.starts_with('X'), false),
    })
}

fn bind(bound: &mut Bound, variable: usize, value: u64) -> Option<()> {
    (*bound[variable].get_or_insert(value) == value).then_some(())
}

impl<'a> Matcher<'a> {
    fn matches(&mut self, pieces: &'a [Piece], text: &'a str, mut bound: Bound) -> Option<Bound> {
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
                return self.isa.tables[*table].rows.iter().find_map(|(name, value)| {
                    let rest = strip_prefix_in_any_case(text, name)?;
                    let mut bound = bound.clone();
                    bind(&mut bound, *variable, *value)?;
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
                let (number, wide, is_stack) = register(word).or_else(|| self.symbolic_register(word))?;
                match width {
                    _ if number == SP && is_stack != stack => return None,
                    Width::Fixed(wanted) if wanted != wide => return None,
                    Width::Fixed(_) => {}
                    Width::Variable(variable) => bind(bound, variable, wide.into())?,
                }
                (number as u64, after_word)
            }
            Piece::Target(_) if word == "." => signed_number(after_word.trim_start()).unwrap_or((0, after_word)),
            Piece::Target(_) if word.starts_with(|c: char| !c.is_ascii_digit()) => {
                let offset =
                    (self.resolve)(Operand::Label(word)).map_err(|error| self.unresolved = Some(error)).ok()?;
                (offset, after_word)
            }
            Piece::Target(_) if word.ends_with(['f', 'b']) && parse_number(word).is_none() => {
                (self.numbered_label(word)?, after_word)
            }
            _ => signed_number(text.strip_prefix('#').unwrap_or(text).trim_start())?,
        };
        bind(bound, piece.variable()?, value).map(|()| rest)
    }

    /// herd's `%name`, `X%name` and `W%name`.
    fn symbolic_register(&self, word: &str) -> Option<(usize, bool, bool)> {
        let (width, name) = word.split_once('%').filter(|(width, _)| ["", "X", "x", "W", "w"].contains(width))?;
        let number = (self.resolve)(Operand::Register(name)).ok()?;
        Some((number as usize, !width.eq_ignore_ascii_case("W"), false))
    }

    /// GNU's `1f` and `1b`: the label `1`, ahead or behind.
    fn numbered_label(&mut self, word: &str) -> Option<u64> {
        let name = word.strip_suffix(['f', 'b'])?;
        let on_its_side = |offset: u64| match (offset as i64 > 0) == word.ends_with('f') {
            true => Ok(offset),
            false => Err(invalid(format!("the label `{name}` is not on the side that `{word}` names"))),
        };
        (self.resolve)(Operand::Label(name)).and_then(on_its_side).map_err(|error| self.unresolved = Some(error)).ok()
    }

    fn note(&mut self, piece: Option<&'a Piece>, text: &'a str) {
        // A misspelt name is reported whole, and not from where a shorter name ends.
        if self.follows_word(text) {
            return;
        }
        if text.len() < self.furthest.len() {
            (self.furthest, self.wanted) = (text, Vec::new());
        }
        if text.len() == self.furthest.len() {
            self.wanted.extend(piece);
        }
    }

    fn complaint(self, mnemonic: &str) -> Error {
        let start = self.whole[..self.whole.len() - self.furthest.len()].trim_end_matches(is_word).len();
        let found = split_word(if self.furthest.starts_with(is_word) {
            &self.whole[start..]
        } else {
            self.furthest.trim_start()
        })
        .0;
        let tables = self.wanted.iter().filter_map(|piece| {
            if let Piece::Choice { table, .. } = piece { Some(&self.isa.tables[*table]) } else { None }
        });
        if let Some(error) = self.unresolved {
            error
        } else if let Some(table) = tables.clone().next().filter(|_| !found.is_empty() && register(found).is_none()) {
            let known = tables.flat_map(|table| &table.rows).map(|row| &row.0);
            invalid(format!("unknown {} `{found}`{}", table.name.replace('_', " "), suggestion(found, known)))
        } else if self.wanted.iter().any(|piece| matches!(piece, Piece::Register { .. }))
            && !found.is_empty()
            && register(found).is_none()
        {
            invalid(format!("unknown register `{found}`"))
        } else {
            Error::new(ErrorKind::Syntax, format!("no form of {mnemonic} takes these operands"))
        }
    }
}

impl Isa {
    pub fn assemble(&self, text: &str, resolve: Resolve<'_>) -> Result<Instruction> {
        self.read(text, resolve).map(|(instruction, _)| instruction)
    }

    /// The instruction, and which of its entry's spellings `text` is. One with an encoding is preferred.
    pub(super) fn read(&self, text: &str, resolve: Resolve<'_>) -> Result<(Instruction, usize)> {
        let text = text.trim();
        let mnemonic = split_word(text).0.to_ascii_uppercase();
        let mut matcher =
            Matcher { isa: self, resolve, whole: text, furthest: text, wanted: Vec::new(), unresolved: None };
        let mut unencodable = None;
        for &(index, spelling) in self.mnemonics.get(&mnemonic).into_iter().flatten() {
            let entry = &self.entries[usize::from(index)];
            let syntax = &entry.syntaxes[usize::from(spelling)];
            let Some(bound) = matcher.matches(&syntax.pieces, text, smallvec![None; entry.locals]) else { continue };
            let mut operands: SmallVec<[u64; 12]> = bound.iter().map(|value| value.unwrap_or(0)).collect();
            for binding in &syntax.bindings {
                operands[binding.variable] = self.evaluate(&binding.value, &mut operands);
            }
            let word = self.encode(entry, &mut operands);
            if syntax.condition.as_ref().is_none_or(|c| self.evaluate(c, &mut operands) != 0)
                && self.permits(entry, &mut operands)
            {
                operands.truncate(entry.operands);
                let instruction = Instruction { entry: index.into(), operands, word };
                if word.is_some() {
                    return Ok((instruction, spelling.into()));
                }
                unencodable.get_or_insert((instruction, spelling.into()));
            }
        }
        unencodable.ok_or_else(|| match self.missing_feature(text) {
            Some(feature) if matcher.unresolved.is_none() => lacking(feature),
            _ if self.mnemonics.contains_key(&mnemonic) => matcher.complaint(&mnemonic),
            _ if mnemonic.is_empty() => Error::new(ErrorKind::Syntax, "expected an instruction"),
            _ => invalid(format!(
                "unknown instruction `{}`{}",
                split_word(text).0,
                suggestion(&mnemonic, self.mnemonics.keys())
            )),
        })
    }

    /// The feature that a word of `text` belongs to, if it is one that we lack. In a form,
    /// `#` stands for a number and `*` for anything.
    pub fn missing_feature(&self, text: &str) -> Option<&str> {
        let upper = text.to_ascii_uppercase();
        let fits = |form: &str, word: &str| match (form.strip_suffix('#'), form.split_once('*')) {
            (Some(prefix), _) => word.strip_prefix(prefix).is_some_and(|number| number.parse::<u8>().is_ok()),
            (_, Some((prefix, suffix))) => word.starts_with(prefix) && word.ends_with(suffix),
            _ => word == form,
        };
        let words = upper.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let feature =
            self.missing.iter().find(|(_, forms)| forms.iter().any(|form| words.clone().any(|word| fits(form, word))));
        feature.map(|(name, _)| name.as_str())
    }
}
