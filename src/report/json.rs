//! One JSON object for each answer or explanation.

use super::answer::AnswerReport;
use super::words::failure_word;
use crate::caveat::Caveat;
use crate::error::Result;
use crate::explain::Explanation;
use crate::query::{Answer, Test};
use crate::trace::Failure;
use serde::Serialize;

#[derive(Serialize)]
struct AnswerLine<'l> {
    file: &'l str,
    test: Option<&'l str>,
    model: &'l str,
    verdict: String,
    flags: &'l [String],
    bounded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<&'l Failure>,
    caveats: &'l [Caveat],
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    as_expected: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

pub fn render(report: &AnswerReport<'_>) -> String {
    let was_compared = report.expected.is_some() && report.answer().is_some();
    let line = AnswerLine {
        file: report.file,
        test: report.test.map(Test::name),
        model: report.model,
        verdict: report.verdict(),
        flags: report.answer().map_or(&[], |answer| &answer.flags),
        bounded: report.answer().is_some_and(|answer| answer.bounded),
        caveats: report.answer().map_or(&[], |answer| &answer.caveats),
        failure: report.answer().and_then(Answer::failure),
        states: report.states().map(|found| found.states.iter().map(ToString::to_string).collect()),
        expected: report.expected.map(|verdict| verdict.to_string()),
        as_expected: was_compared.then_some(!report.differs),
        error: report.error().map(ToString::to_string),
    };
    one_line(&line)
}

#[derive(Serialize)]
struct ExplanationLine<'l> {
    file: &'l str,
    #[serde(flatten)]
    explanation: &'l Explanation,
}

pub fn explanation(file: &str, found: &Result<Explanation>) -> String {
    match found {
        Ok(explanation) => one_line(&ExplanationLine { file, explanation }),
        Err(error) => one_line(
            &serde_json::json!({ "file": file, "verdict": failure_word(error), "caveats": [], "error": error.to_string() }),
        ),
    }
}

pub(super) fn one_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default() + "\n"
}
