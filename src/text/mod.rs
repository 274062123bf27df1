//! Input text: decoding it, pointing into it, and cutting it into tokens.

mod decode;
pub mod lexer;
mod plain;
mod saved;
mod source;

pub use plain::{normalise, with_plain_layout};
pub use saved::{Saved, cannot_read};
pub use source::{Source, Span};

/// A hint such as "; did you mean `x`?" when one of `known` is close to `word`, otherwise nothing.
pub fn suggestion<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    if word.len() > 100 {
        return String::new();
    }
    let lower = word.to_lowercase();
    known
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(word.len()) <= word.len().div_ceil(4))
        .map(|name| (strsim::damerau_levenshtein(&lower, &name.as_ref().to_lowercase()), name.as_ref().to_owned()))
        .filter(|(distance, _)| *distance <= word.len().div_ceil(4) && *distance < word.len())
        .min()
        .map_or_else(String::new, |(_, name)| format!("; did you mean `{name}`?"))
}

/// Reads a decimal, `0x`, `0o` or `0b` number.
pub fn parse_number(text: &str) -> Option<u64> {
    let lower = text.to_ascii_lowercase().replace('_', "");
    let (digits, radix) = match lower.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (lower.as_str(), 10),
    };
    u64::from_str_radix(digits, radix).ok().filter(|_| text.starts_with(|c: char| c.is_ascii_digit()))
}

/// The words of `text`, with one space between each and the next.
pub fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<&str>>().join(" ")
}
