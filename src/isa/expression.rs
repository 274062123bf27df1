//! The expressions that GNU as takes for an immediate or a target, such as `(1 << 16) - 1` and `:lo12:x`.

use super::operand::{Operand, Resolve};
use crate::error::{Error, ErrorKind, Result, invalid, unsupported};
use crate::limits;
use crate::text::parse_number;

/// From the loosest binding to the tightest. Unlike C, GNU as binds shifts as it does products.
const LEVELS: [&[&str]; 3] = [&["+", "-"], &["|", "&", "^"], &["*", "/", "%", "<<", ">>"]];
const LOW_BITS: &str = ":lo12:";
pub const PAGE_OFFSET: u64 = 0xfff;

pub struct Expression<'t> {
    pub value: u64,
    /// Whether it names a label, a location or the instruction itself.
    pub is_address: bool,
    /// The text after it.
    pub rest: &'t str,
}

struct Reader<'t, 'r> {
    rest: &'t str,
    resolve: Resolve<'r>,
    is_address: bool,
    depth: usize,
}

/// Reads the expression that `text` begins with.
pub fn read<'t>(text: &'t str, resolve: Resolve<'_>) -> Result<Expression<'t>> {
    let mut reader = Reader { rest: text, resolve, is_address: false, depth: 0 };
    let mut mask = u64::MAX;
    if text.get(..LOW_BITS.len()).is_some_and(|start| start.eq_ignore_ascii_case(LOW_BITS)) {
        reader.rest = &text[LOW_BITS.len()..];
        mask = PAGE_OFFSET;
    } else if text.starts_with(':') {
        return Err(unsupported("eyot knows no relocation but :lo12:"));
    }
    let value = reader.operations(0)? & mask;
    Ok(Expression { value, is_address: reader.is_address, rest: reader.rest })
}

/// A leading 0 means octal.
fn number(word: &str) -> Option<u64> {
    match word.strip_prefix('0') {
        Some(digits) if digits.starts_with(|c: char| c.is_ascii_digit()) => u64::from_str_radix(digits, 8).ok(),
        _ => parse_number(word),
    }
}

fn apply(operator: &str, left: u64, right: u64) -> Result<u64> {
    if right == 0 && matches!(operator, "/" | "%") {
        return Err(invalid("this divides by zero"));
    }
    if right >= 64 && matches!(operator, "<<" | ">>") {
        return Err(invalid("a shift in an expression is by 0 to 63"));
    }
    Ok(match operator {
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "|" => left | right,
        "&" => left & right,
        "^" => left ^ right,
        "*" => left.wrapping_mul(right),
        "/" => (left as i64).wrapping_div(right as i64) as u64,
        "%" => (left as i64).wrapping_rem(right as i64) as u64,
        "<<" => left << right,
        _ => left >> right,
    })
}

impl<'t> Reader<'t, '_> {
    /// Passes over whichever of `marks` comes next.
    fn take(&mut self, marks: &[&'static str]) -> Option<&'static str> {
        let next = self.rest.trim_start();
        let mark = marks.iter().find(|&mark| next.starts_with(mark))?;
        self.rest = &next[mark.len()..];
        Some(mark)
    }

    fn operations(&mut self, level: usize) -> Result<u64> {
        let Some(operators) = LEVELS.get(level) else { return self.nested() };
        let mut value = self.operations(level + 1)?;
        while let Some(operator) = self.take(operators) {
            value = apply(operator, value, self.operations(level + 1)?)?;
        }
        Ok(value)
    }

    fn nested(&mut self) -> Result<u64> {
        if self.depth == limits::NESTING {
            return Err(limits::too_large("nested too deeply", limits::NESTING));
        }
        self.depth += 1;
        let value = match self.take(&["-", "+", "~", "("]) {
            Some("-") => self.nested()?.wrapping_neg(),
            Some("+") => self.nested()?,
            Some("~") => !self.nested()?,
            Some(_) => {
                let inside = self.operations(0)?;
                self.take(&[")"]).ok_or_else(|| Error::new(ErrorKind::Syntax, "expected `)` in this expression"))?;
                inside
            }
            None => self.word()?,
        };
        self.depth -= 1;
        Ok(value)
    }

    fn word(&mut self) -> Result<u64> {
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_ascii_alphanumeric() && !"_.$".contains(c)).unwrap_or(text.len());
        let (word, rest) = text.split_at(end);
        self.rest = rest;
        if let Some(value) = number(word) {
            return Ok(value);
        }
        let numbered = word.strip_suffix(['f', 'b']).filter(|name| name.parse::<u64>().is_ok());
        let operand = match numbered {
            Some(name) => Operand::Numbered { name, is_ahead: word.ends_with('f') },
            None if word == "." => Operand::Here,
            None if word.is_empty() => return Err(Error::new(ErrorKind::Syntax, "expected a number or a name")),
            None if word.starts_with(|c: char| c.is_ascii_digit()) => {
                let is_octal = word.starts_with('0') && word.parse::<u64>().is_ok();
                let hint = if is_octal { "; a leading 0 means octal" } else { "" };
                return Err(Error::new(ErrorKind::Syntax, format!("`{word}` is not a 64-bit number{hint}")));
            }
            None => Operand::Symbol(word),
        };
        self.is_address = true;
        (self.resolve)(operand)
    }
}
