//! Disagreements between two models, as one JSON object for each test.

use super::diff::Titles;
use super::json::one_line;
use super::search::separator;
use crate::error::Error;
use crate::query::{Diff, Difference, Tally, Witness};
use serde::Serialize;

#[derive(Serialize)]
pub struct Line<'l> {
    file: Option<&'l str>,
    test: Option<&'l str>,
    model: &'l str,
    against: &'l str,
    /// Null unless both models answered.
    agree: Option<bool>,
    only_first: Vec<Entry<'l>>,
    only_second: Vec<Entry<'l>>,
    bounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    search: Option<Extent>,
}

/// A state that only one model allows.
#[derive(Serialize)]
struct Entry<'e> {
    state: String,
    witness: Witness,
    violates: &'e str,
}

impl<'e> Entry<'e> {
    fn of(difference: &'e Difference) -> Self {
        Self { state: difference.state().to_string(), witness: difference.witness(), violates: difference.violates() }
    }
}

/// How far a search looked.
#[derive(Serialize)]
struct Extent {
    /// The test found, ready to run.
    text: Option<String>,
    edges: usize,
    tried: usize,
    skipped: usize,
    unknown: usize,
    out_of_time: bool,
}

impl<'l> Line<'l> {
    pub fn new(file: Option<&'l str>, test: Option<&'l str>, titles: &'l Titles, diff: Option<&'l Diff>) -> Self {
        let [model, against] = titles;
        let [only_first, only_second] = diff.map(Diff::sides).unwrap_or_default();
        Self {
            file,
            test,
            model,
            against,
            agree: diff.map(Diff::agree),
            only_first: only_first.iter().map(Entry::of).collect(),
            only_second: only_second.iter().map(Entry::of).collect(),
            bounded: diff.is_some_and(|diff| diff.bounded),
            error: None,
            search: None,
        }
    }

    pub fn of_search(tally: &'l Tally, titles: &'l Titles) -> Self {
        let found = tally.found.as_ref();
        let search = Extent {
            text: found.map(|found| separator(found, titles)),
            edges: tally.size,
            tried: tally.tried(),
            skipped: tally.skipped,
            unknown: tally.unknown,
            out_of_time: tally.out_of_time,
        };
        let line = Self::new(None, found.map(|found| found.test.name()), titles, found.map(|found| &found.diff));
        Self { search: Some(search), ..line }
    }

    pub fn failing(self, error: Option<&Error>) -> Self {
        Self { error: error.map(ToString::to_string), ..self }
    }

    pub fn render(&self) -> String {
        one_line(self)
    }
}
