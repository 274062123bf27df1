//! What a machine did with a test: as text, as JSON, and as litmus7's log.

use super::audit::{self, AuditReport, Finding};
use super::words::{Colours, counted, safe_for_terminal};
use crate::error::Error;
use crate::litmus::Quantifier;
use crate::query::Test;
use crate::run::Counts;
use serde_json::json;
use std::time::Duration;

/// The runs of one test.
pub struct Runs {
    pub counts: Counts,
    /// The exception level of the harness.
    pub level: u64,
    pub machine: String,
    pub is_emulated: bool,
    pub time: Duration,
    /// Why there are fewer than were asked for.
    pub cut_short: Option<CutShort>,
}

pub enum CutShort {
    Interrupted,
    TimeLimit,
    Hang,
    Failed(Error),
}

impl CutShort {
    fn name(&self) -> &'static str {
        match self {
            Self::Interrupted => "interrupt",
            Self::TimeLimit => "timeout",
            Self::Hang => "hang",
            Self::Failed(_) => "error",
        }
    }

    fn sentence(&self) -> &'static str {
        match self {
            Self::Interrupted => "the runs were interrupted",
            Self::TimeLimit => "the runs stopped at the time limit",
            Self::Hang => "the next run hung: a thread did not finish",
            Self::Failed(_) => "the next run ended in an error",
        }
    }
}

pub enum Happened {
    /// With what the model makes of the states.
    Ran(Box<Runs>, Finding),
    Skipped(Error),
    /// `--emit` wrote this file.
    Written(String),
    Failed(Error),
}

pub struct RunReport<'r> {
    pub file: &'r str,
    pub test: Option<&'r str>,
    pub model: &'r str,
    pub happened: &'r Happened,
}

impl Happened {
    pub fn result(&self) -> &'static str {
        match self {
            Self::Ran(runs, finding) => match (&runs.cut_short, finding.result()) {
                (_, "inconsistent") => "inconsistent",
                (Some(cut @ (CutShort::Hang | CutShort::Failed(_))), _) => cut.name(),
                _ if runs.counts.runs == 0 => "unknown",
                (_, result) => result,
            },
            Self::Skipped(_) => "skipped",
            Self::Written(_) => "written",
            Self::Failed(error) => super::words::failure_word(error),
        }
    }
}

fn mark(finding: &Finding, state: &str) -> &'static str {
    match finding {
        Finding::Audited(audit, _) if audit.forbidden.iter().any(|forbidden| forbidden.text == state) => "forbidden",
        Finding::Audited(..) => "allowed",
        _ => "unknown",
    }
}

fn runs_text(report: &RunReport<'_>, runs: &Runs, finding: &Finding, colours: Colours) -> Vec<String> {
    let Runs { counts, level, machine, .. } = runs;
    let result = report.happened.result();
    let against = if result.ends_with("consistent") { format!(" with {}", report.model) } else { String::new() };
    let name = safe_for_terminal(report.test.unwrap_or(report.file));
    let total = counted(counts.runs, "run");
    let mut lines = vec![format!("{name}: {}{against}; {total} at EL{level} on {machine}", colours.paint(result))];
    let width = counts.runs.to_string().len().max("never".len());
    let row = |count: &str, mark: &str, state: &str| {
        let padding = " ".repeat("forbidden".len() - mark.len());
        format!("{count:>width$}  {}{padding}  {}", colours.paint(mark), safe_for_terminal(state))
    };
    for (state, seen) in &counts.states {
        let remark = if seen.satisfies { "  <- the outcome" } else { "" };
        lines.push(row(&seen.count.to_string(), mark(finding, state), state) + remark);
    }
    if let Finding::Audited(audit, _) = finding {
        lines.extend(audit.never_seen.iter().map(|state| row("never", "allowed", &state.to_string())));
    }
    let left_out = counts.runs.saturating_sub(counts.states.values().map(|seen| seen.count).sum());
    if left_out > 0 {
        lines.push(format!("left out: {}, by the filter or for faulting again and again", counted(left_out, "run")));
    }
    lines.extend(runs.cut_short.as_ref().map(|cut| cut.sentence().to_owned()));
    lines.extend(audit::details(finding));
    lines
}

pub fn text(report: &RunReport<'_>, colours: Colours) -> String {
    let name = safe_for_terminal(report.test.unwrap_or(report.file));
    let result = colours.paint(report.happened.result());
    let lines = match report.happened {
        Happened::Ran(runs, finding) => runs_text(report, runs, finding, colours),
        Happened::Skipped(reason) => vec![format!("{name}: {result}: {}", safe_for_terminal(&reason.headline()))],
        Happened::Written(file) => vec![format!("{name}: {result} to {file}")],
        Happened::Failed(_) => return String::new(),
    };
    lines.join("\n  ").lines().map(|line| format!("{}\n", line.trim_end())).collect()
}

pub fn json(report: &RunReport<'_>) -> String {
    let RunReport { file, test, model, happened } = *report;
    let mut line = json!({ "file": file, "test": test, "model": model });
    match happened {
        Happened::Ran(runs, finding) => {
            line = audit::json_value(&AuditReport { file: Some(file), test, model, finding });
            let states = runs.counts.states.iter().map(|(state, seen)| {
                json!({ "state": state, "count": seen.count, "verdict": mark(finding, state), "satisfies": seen.satisfies })
            });
            line["histogram"] = states.collect();
            line["runs"] = runs.counts.runs.into();
            line["level"] = runs.level.into();
            line["machine"] = runs.machine.clone().into();
            line["emulated"] = runs.is_emulated.into();
            line["stopped"] = runs.cut_short.as_ref().map(CutShort::name).into();
            if let Some(CutShort::Failed(error)) = &runs.cut_short {
                line["error"] = error.to_string().into();
            }
        }
        Happened::Skipped(reason) => line["reason"] = reason.to_string().into(),
        Happened::Written(path) => line["path"] = path.clone().into(),
        Happened::Failed(error) => line["error"] = error.to_string().into(),
    }
    line["result"] = happened.result().into();
    format!("{line}\n")
}

/// One test's block of litmus7's log.
pub fn log(test: &Test, runs: &Runs) -> String {
    let name = test.name();
    let question = &test.program.question;
    let states = &runs.counts.states;
    let total =
        |satisfies: bool| states.values().filter(|seen| seen.satisfies == satisfies).map(|seen| seen.count).sum();
    let (satisfying, failing): (u64, u64) = (total(true), total(false));
    let holds = question.quantifier.holds(satisfying > 0, failing > 0);
    let (positive, negative) =
        if question.quantifier == Quantifier::NotExists { (failing, satisfying) } else { (satisfying, failing) };
    let observation = match (satisfying, failing) {
        (0, _) => "Never",
        (_, 0) => "Always",
        _ => "Sometimes",
    };
    let mut lines =
        vec![format!("Test {name} {}", question.quantifier.claim()), format!("Histogram ({} states)", states.len())];
    for (state, seen) in states {
        lines.push(format!("{:<6}{}>{state}", seen.count, if seen.satisfies { '*' } else { ':' }));
    }
    lines.push(format!("{}\n\nWitnesses\nPositive: {positive}, Negative: {negative}", if holds { "Ok" } else { "No" }));
    lines.push(format!("Condition {} is {}validated", question.text, if holds { "" } else { "NOT " }));
    // herd7's tools match this with any hash of their own.
    lines.push("Hash=NOHASH".to_owned());
    lines.push(format!("Observation {name} {observation} {satisfying} {failing}"));
    lines.push(format!("Time {name} {:.2}\n\n", runs.time.as_secs_f64()));
    lines.join("\n")
}
