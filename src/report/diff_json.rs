//! Disagreements between two models, as one JSON object for each test.

use super::diff::Titles;
use crate::query::{Diff, Tally};
use crate::{Error, Witness};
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

#[derive(Serialize)]
struct Entry<'e> {
    state: String,
    witness: Witness,
    violates: &'e str,
}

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
        let entries = |side: usize| {
            let own = diff.into_iter().flat_map(Diff::differences).filter(|own| own.0 == side);
            own.map(|(_, own)| Entry {
                state: own.state().to_string(),
                witness: own.witness(),
                violates: own.violates(),
            })
            .collect()
        };
        Self {
            file,
            test,
            model: &titles[0],
            against: &titles[1],
            agree: diff.map(Diff::agree),
            only_first: entries(0),
            only_second: entries(1),
            bounded: diff.is_some_and(|diff| diff.bounded),
            error: None,
            search: None,
        }
    }

    pub fn of_search(tally: &'l Tally, titles: &'l Titles) -> Self {
        let found = tally.found.as_ref();
        let search = Extent {
            text: found.map(|found| super::search::separator(found, titles)),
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
        super::json::one_line(self)
    }
}
