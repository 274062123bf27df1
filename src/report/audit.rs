//! Hardware results against a model, as text and as JSON.

use super::words::{Colours, counted, failure_word, warning};
use super::{prose, sentences};
use crate::error::{Error, ErrorKind, Result};
use crate::explain::Explanation;
use crate::query::Audit;
use serde_json::json;

pub enum Finding {
    /// With the explanation of each forbidden state. The finding stands even if that ran into a limit.
    Audited(Audit, Vec<Result<Explanation>>),
    NotInLog,
    NoTest,
    Failed(Error),
}

/// The result for one test.
pub struct AuditReport<'r> {
    pub file: Option<&'r str>,
    pub test: Option<&'r str>,
    pub model: &'r str,
    pub finding: &'r Finding,
}

impl Finding {
    pub fn result(&self) -> &'static str {
        match self {
            Self::Audited(audit, _) if audit.forbidden.is_empty() => "consistent",
            Self::Audited(..) => "inconsistent",
            Self::NotInLog => "not in the log",
            Self::NoTest => "no test",
            Self::Failed(error) => failure_word(error),
        }
    }
}

pub fn text(report: &AuditReport<'_>, colours: Colours) -> String {
    let name = report.test.unwrap_or("");
    let result = colours.paint(report.finding.result());
    let audit = match report.finding {
        Finding::Audited(audit, _) => audit,
        Finding::NoTest => return format!("{name}: in the log, but not among the tests\n"),
        Finding::Failed(error) if error.kind() != ErrorKind::Limit => return String::new(),
        Finding::NotInLog | Finding::Failed(_) => return format!("{name}: {result}\n"),
    };
    let mut lines = vec![format!(
        "{name}: {result} with {}; {} of {} never seen",
        report.model,
        audit.never_seen.len(),
        counted(audit.allowed, "allowed state")
    )];
    lines.extend(details(report.finding));
    let indented = lines.join("\n  ");
    indented.lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// Why each forbidden state is forbidden, and what else the reader should know.
pub(super) fn details(finding: &Finding) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let Finding::Audited(audit, explanations) = finding else { return lines };
    for (state, explanation) in audit.forbidden.iter().zip(explanations) {
        lines.push(format!("forbidden, but seen {}: {}", counted(state.count, "time"), state.text));
        lines.extend(in_words(explanation).lines().map(|line| format!("  {line}")));
    }
    // An explanation ends with these notes itself.
    if !explanations.iter().any(Result::is_ok) {
        if audit.bounded {
            lines.push("the loop bound (--unroll) cut a path, so more states may be allowed".to_owned());
        }
        lines.extend(audit.flags.iter().map(|flag| warning(flag)));
    }
    lines
}

/// Without the title, which would only repeat the test and the model.
fn in_words(explanation: &Result<Explanation>) -> String {
    match explanation {
        Ok(found) => prose::render(found).trim_start_matches(&sentences::title(found)).trim_matches('\n').to_owned(),
        Err(error) => format!("no explanation: {error}"),
    }
}

pub fn json(report: &AuditReport<'_>) -> String {
    format!("{}\n", json_value(report))
}

pub(super) fn json_value(report: &AuditReport<'_>) -> serde_json::Value {
    let mut line =
        json!({ "file": report.file, "test": report.test, "model": report.model, "result": report.finding.result() });
    match report.finding {
        Finding::Audited(audit, explanations) => {
            let mut forbidden = Vec::new();
            for (state, explanation) in audit.forbidden.iter().zip(explanations) {
                let explanation = in_words(explanation);
                forbidden.push(json!({ "state": state.text, "count": state.count, "explanation": explanation }));
            }
            line["forbidden"] = forbidden.into();
            line["observed"] = audit.observed.into();
            line["allowed"] = audit.allowed.into();
            line["never_seen"] = audit.never_seen.iter().map(ToString::to_string).collect();
            line["flags"] = audit.flags.clone().into();
            line["bounded"] = audit.bounded.into();
        }
        Finding::Failed(error) => line["error"] = error.to_string().into(),
        Finding::NotInLog | Finding::NoTest => {}
    }
    line
}
