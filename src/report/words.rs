//! Counts, lists, warnings and coloured words.

use crate::caveat::Caveat;
use crate::error::{Error, ErrorKind};
use crate::program::Program;
use crate::query::Verdict;
use anstyle::{AnsiColor, Style};
use std::fmt::Display;

/// What a flag of the bundled models and of Arm's means for the reader.
const WARNINGS: [(&str, &str); 2] = [
    (
        "violates-CMODX-requirements",
        "code is modified while it may be fetched, and the architecture then promises nothing",
    ),
    ("Warning-BBM-expected", "a live descriptor changes without break-before-make"),
];

/// Whether a stream takes colour.
#[derive(Clone, Copy)]
pub struct Colours {
    pub are_on: bool,
}

impl Colours {
    /// A verdict or another result, in its own colour.
    pub fn paint(self, word: &str) -> String {
        if !self.are_on {
            return word.to_owned();
        }
        let colour = match word {
            "allowed" | "required" | "consistent" => AnsiColor::Green,
            "forbidden" | "cannot fail" | "cannot hang" => AnsiColor::Cyan,
            "error" | "inconsistent" | "can fail" | "can hang" => AnsiColor::Red,
            _ => AnsiColor::Yellow,
        };
        let style = Style::new().bold().fg_color(Some(colour.into()));
        format!("{style}{word}{style:#}")
    }
}

/// The line for a flag that the model raised.
pub fn warning(flag: &str) -> String {
    match WARNINGS.iter().find(|(name, _)| name.eq_ignore_ascii_case(flag)) {
        Some((_, meaning)) => format!("warning: {flag}: {meaning}"),
        None => format!("warning: {flag}"),
    }
}

pub fn caveat(caveat: &Caveat) -> String {
    safe_for_terminal(&format!("caveat: {caveat}"))
}

/// What stands in place of a result that an error prevented.
pub fn failure_word(error: &Error) -> &'static str {
    if error.kind() == ErrorKind::Limit { "unknown" } else { "error" }
}

/// Such as `1 test` and `2 tests`.
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    if count == "1" {
        return format!("1 {noun}");
    }
    let plural = if noun.ends_with('s') { "es" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// The first few names.
pub fn first_few(names: &[String], most: usize) -> String {
    if names.len() <= most {
        return names.join(", ");
    }
    format!("{} and {} more", names[..most].join(", "), names.len() - most)
}

/// Replaces the control characters but for line ends, so that text from a test or a model cannot drive the terminal.
pub fn safe_for_terminal(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

pub fn verdict_in_words(program: &Program, verdict: Verdict) -> String {
    if !program.question.asks_about_failure() {
        return verdict.to_string();
    }
    can_fail(verdict, program.process.is_some())
}

pub fn can_fail(verdict: Verdict, is_compiled: bool) -> String {
    let can = if verdict == Verdict::Forbidden { "cannot" } else { "can" };
    format!("{can} {}", if is_compiled { "fail" } else { "hang" })
}
