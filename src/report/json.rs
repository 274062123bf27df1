//! One JSON object for each answer or explanation.

use super::{AnswerReport, failure_word};
use crate::Result;
use crate::explain::Explanation;
use serde::Serialize;

#[derive(Serialize)]
struct Line<'l> {
    file: &'l str,
    test: Option<&'l str>,
    model: &'l str,
    verdict: String,
    flags: &'l [String],
    bounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_expected: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

pub fn render(row: &AnswerReport<'_>) -> String {
    let line = Line {
        file: row.file,
        test: row.test.map(crate::Test::name),
        model: row.model,
        verdict: row.verdict(),
        flags: row.answer().map_or(&[], |answer| &answer.flags),
        bounded: row.answer().is_some_and(|answer| answer.bounded),
        states: row.states().map(|found| found.states.iter().map(ToString::to_string).collect()),
        expected: row.expected.map(|verdict| verdict.to_string()),
        as_expected: row.expected.and(row.answer()).map(|_| !row.differs),
        error: row.found.as_ref().err().map(ToString::to_string),
    };
    one_line(&line)
}

pub fn explanation(file: &str, found: &Result<Explanation>) -> String {
    #[derive(Serialize)]
    struct Explained<'e> {
        file: &'e str,
        #[serde(flatten)]
        explanation: &'e Explanation,
    }
    match found {
        Ok(explanation) => one_line(&Explained { file, explanation }),
        Err(error) => {
            one_line(&serde_json::json!({ "file": file, "verdict": failure_word(error), "error": error.to_string() }))
        }
    }
}

pub(super) fn one_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default() + "\n"
}
