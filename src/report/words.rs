//! Counts, lists and coloured words.

use crate::{Error, ErrorKind};
use anstyle::{AnsiColor, Style};
use std::fmt::Display;

/// Whether a stream takes colour.
#[derive(Clone, Copy)]
pub struct Colours(pub bool);

impl Colours {
    /// A verdict or another result, in its own colour.
    pub fn paint(self, word: &str) -> String {
        let colour = match word {
            _ if !self.0 => return word.to_owned(),
            "allowed" | "required" | "consistent" => AnsiColor::Green,
            "forbidden" => AnsiColor::Cyan,
            "error" | "inconsistent" => AnsiColor::Red,
            _ => AnsiColor::Yellow,
        };
        let style = Style::new().bold().fg_color(Some(colour.into()));
        format!("{style}{word}{style:#}")
    }
}

/// What stands in place of a result that an error prevented.
pub fn failure_word(error: &Error) -> &'static str {
    if error.kind() == ErrorKind::Limit { "unknown" } else { "error" }
}

/// Such as `1 test` and `2 tests`.
pub fn counted(count: impl Display, noun: &str) -> String {
    match count.to_string().as_str() {
        "1" => format!("1 {noun}"),
        count => format!("{count} {noun}{}", if noun.ends_with('s') { "es" } else { "s" }),
    }
}

/// The first few names.
pub fn first_few(names: &[String], most: usize) -> String {
    match names.split_at_checked(most) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
