//! Answers as text, JSON and herd7's log.

pub mod diff;
pub mod diff_json;
pub mod herd;
pub mod json;
pub mod picture;
pub mod prose;
pub mod text;

use crate::{Answer, ErrorKind, Result, States, Test, Verdict};
use std::time::Duration;

pub enum Found {
    Answer(Answer),
    States(States),
}

/// The result for one test of a batch.
pub struct Row<'r> {
    pub file: &'r str,
    /// `None` if it could not be read.
    pub test: Option<&'r Test>,
    pub model: &'r str,
    pub found: &'r Result<Found>,
    pub expected: Option<Verdict>,
    pub unroll: u32,
    pub time: Duration,
}

impl Row<'_> {
    pub fn answer(&self) -> Option<&Answer> {
        match self.found.as_ref().ok()? {
            Found::Answer(answer) | Found::States(States { answer, .. }) => Some(answer),
        }
    }

    pub fn states(&self) -> Option<&States> {
        if let Ok(Found::States(states)) = self.found { Some(states) } else { None }
    }

    /// A verdict, `unknown` or `error`.
    pub fn verdict(&self) -> String {
        match (self.answer(), self.found) {
            (Some(answer), _) => answer.verdict.to_string(),
            (_, Err(error)) if error.kind() == ErrorKind::Limit => "unknown".to_owned(),
            _ => "error".to_owned(),
        }
    }
}
