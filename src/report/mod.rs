//! Results as text, JSON, herd7's log and pictures.

pub mod audit;
pub mod diff;
pub mod diff_json;
pub mod herd;
pub mod json;
pub mod picture;
pub mod prose;
pub mod search;
pub mod text;
pub mod verify;
mod words;

pub use words::{Colours, counted, failure_word, first_few};

use crate::{Answer, Result, States, Test, Verdict};
use std::time::Duration;

pub enum Found {
    Answer(Answer),
    States(States),
}

impl Found {
    pub fn answer(&self) -> &Answer {
        let (Self::Answer(answer) | Self::States(States { answer, .. })) = self;
        answer
    }
}

/// The result for one test of a batch.
pub struct AnswerReport<'r> {
    pub file: &'r str,
    /// `None` if it could not be read.
    pub test: Option<&'r Test>,
    pub model: &'r str,
    pub found: &'r Result<Found>,
    pub expected: Option<Verdict>,
    /// Whether the answer goes against what was expected.
    pub differs: bool,
    pub unroll: u32,
    pub time: Duration,
}

impl AnswerReport<'_> {
    pub fn answer(&self) -> Option<&Answer> {
        self.found.as_ref().ok().map(Found::answer)
    }

    pub fn states(&self) -> Option<&States> {
        if let Ok(Found::States(states)) = self.found { Some(states) } else { None }
    }

    /// A verdict, `unknown` or `error`.
    pub fn verdict(&self) -> String {
        self.found
            .as_ref()
            .map_or_else(|error| failure_word(error).to_owned(), |found| found.answer().verdict.to_string())
    }
}
