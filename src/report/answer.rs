//! What `check` and `states` have to say about one test, whatever the format.

use super::words::{failure_word, verdict_in_words};
use crate::error::{Error, Result};
use crate::query::{Answer, States, Test, Verdict};
use std::time::Duration;

pub enum Found {
    Answer(Answer),
    States(States),
}

impl Found {
    pub fn answer(&self) -> &Answer {
        match self {
            Self::Answer(answer) => answer,
            Self::States(states) => &states.answer,
        }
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
    pub time: Duration,
}

impl AnswerReport<'_> {
    pub fn answer(&self) -> Option<&Answer> {
        self.found.as_ref().ok().map(Found::answer)
    }

    pub fn states(&self) -> Option<&States> {
        if let Ok(Found::States(states)) = self.found { Some(states) } else { None }
    }

    pub fn error(&self) -> Option<&Error> {
        self.found.as_ref().err()
    }

    pub fn asks_about_failure(&self) -> bool {
        self.test.is_some_and(|test| test.program.question.asks_about_failure())
    }

    /// The verdict as a person would say it.
    pub fn wording(&self) -> String {
        match (self.test, self.answer()) {
            (Some(test), Some(answer)) => verdict_in_words(&test.program, answer.verdict),
            _ => self.verdict(),
        }
    }

    /// A verdict, `unknown` or `error`.
    pub fn verdict(&self) -> String {
        match self.found {
            Ok(found) => found.answer().verdict.to_string(),
            Err(error) => failure_word(error).to_owned(),
        }
    }
}
