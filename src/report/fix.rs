//! What `fix` found: the repaired test, the edits in words, and JSON.

use super::json::one_line;
use super::prose;
use super::words::{caveat, counted, failure_word, safe_for_terminal, verdict_in_words, warning};
use crate::caveat::Caveat;
use crate::error::{Place, Result};
use crate::explain::Explanation;
use crate::fix::{Action, Conclusion, Described, Goal, Repair};
use crate::query::Verdict;
use serde::Serialize;

const ABOUT_MACHINE_CODE: &str = "this is about this machine code on Arm, and not about C: another compiler or \
                                  processor may need more, so make the edits and check the program again";

pub struct FixReport<'r> {
    pub file: &'r str,
    pub test: Option<&'r str>,
    pub model: &'r str,
    pub goal: Goal,
    pub found: &'r Result<Conclusion>,
}

#[derive(Serialize)]
struct Line<'l> {
    file: &'l str,
    test: Option<&'l str>,
    model: &'l str,
    result: &'static str,
    /// Of the repaired test or, if there is none, of the original.
    verdict: &'static str,
    #[serde(flatten)]
    repair: Entry<'l>,
    optimal: bool,
    flags: &'l [String],
    bounded: bool,
    caveats: &'l [Caveat],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    others: Vec<Entry<'l>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'l str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    execution: Option<&'l Explanation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

#[derive(Default, Serialize)]
struct Entry<'e> {
    edits: Vec<EditEntry<'e>>,
    cost: Option<u64>,
    text: Option<String>,
}

#[derive(Serialize)]
struct EditEntry<'e> {
    action: Action,
    place: Option<String>,
    at: &'e str,
    was: &'e str,
    instruction: &'e str,
    #[serde(skip_serializing_if = "Option::is_none")]
    c: Option<&'e str>,
    cost: i64,
}

impl<'e> Entry<'e> {
    fn of(repair: &'e Repair) -> Self {
        let entry = |edit: &'e Described| EditEntry {
            action: edit.action,
            place: edit.place.as_ref().map(Place::position),
            at: &edit.at,
            was: &edit.was,
            instruction: &edit.instruction,
            c: edit.in_c.as_deref(),
            cost: edit.cost,
        };
        Self { edits: repair.edits.iter().map(entry).collect(), cost: Some(repair.cost), text: Some(text_of(repair)) }
    }
}

/// The repaired test. A program has no text to give, so its edits stand for it.
fn text_of(repair: &Repair) -> String {
    if repair.test.is_program() {
        return safe_for_terminal(&repair.edits.iter().map(|edit| edit_line(edit) + "\n").collect::<String>());
    }
    format!("{}\n", repair.test.program.source.text.trim_end())
}

fn edit_line(edit: &Described) -> String {
    let Described { at, was, instruction, .. } = edit;
    let own = if at.is_empty() { was.clone() } else { format!("{was} ({at})") };
    let deed = match edit.action {
        Action::Add if was.is_empty() => format!("add {instruction} at the end of {at}"),
        Action::Add => format!("add {instruction} before {own}"),
        Action::Strengthen => format!("strengthen {own} to {instruction}"),
        Action::Weaken => format!("weaken {own} to {instruction}"),
        Action::Remove => format!("remove {own}"),
    };
    let place = edit.place.as_ref().map(|place| format!("{}:{}: ", place.file, place.line)).unwrap_or_default();
    let in_c = edit.in_c.as_ref().map(|spelling| format!("; in C, {spelling}")).unwrap_or_default();
    format!("{place}{deed}{in_c}")
}

impl FixReport<'_> {
    pub fn result(&self) -> &'static str {
        match self.found {
            Ok(Conclusion::Repaired { repairs, .. }) if repairs[0].edits.is_empty() => "unchanged",
            Ok(Conclusion::Repaired { .. }) if self.goal == Goal::Relax => "relaxed",
            Ok(Conclusion::Repaired { .. }) => "repaired",
            Ok(Conclusion::Beyond { .. }) => "beyond repair",
            Err(error) => failure_word(error),
        }
    }

    /// For standard output.
    pub fn repaired(&self) -> String {
        match self.found {
            Ok(Conclusion::Repaired { repairs, .. }) => text_of(&repairs[0]),
            _ => String::new(),
        }
    }

    /// For standard error.
    pub fn account(&self) -> String {
        let name = self.test.unwrap_or(self.file);
        let model = self.model;
        let (repairs, stopped, has_more) = match self.found {
            Ok(Conclusion::Repaired { repairs, stopped, has_more }) => (repairs, stopped, *has_more),
            Ok(Conclusion::Beyond { reason, execution }) => {
                let shown = execution.as_deref().map(|execution| format!("\n{}", prose::render(execution)));
                return safe_for_terminal(&format!("{name}: {reason}\n{}", shown.unwrap_or_default()));
            }
            Err(_) => return String::new(),
        };
        let Repair { edits, cost, answer, test } = &repairs[0];
        let safe = verdict_in_words(&test.program, Verdict::Forbidden);
        let count = counted(edits.len(), "edit");
        let saved: i64 = edits.iter().map(|edit| -edit.cost).sum();
        let mut lines = vec![match (self.goal, edits.is_empty()) {
            (Goal::Forbid, true) => {
                format!("{name}: already {safe} under {model}; --relax finds what it can do without")
            }
            (Goal::Forbid, false) => format!("{name}: {safe} under {model} with {count}, at a cost of {cost}"),
            (Goal::Relax, true) => {
                format!("{name}: under {model} it needs all the ordering that it has, which costs {cost}")
            }
            (Goal::Relax, false) => {
                format!(
                    "{name}: still {safe} under {model} after {count}, at a cost of {cost} and not {}",
                    *cost as i64 + saved
                )
            }
        }];
        if test.is_program() {
            lines.push(ABOUT_MACHINE_CODE.to_owned());
        } else {
            lines.extend(edits.iter().map(|edit| format!("  {}", edit_line(edit))));
        }
        for other in &repairs[1..] {
            lines.push("or, at the same cost:".to_owned());
            lines.extend(other.edits.iter().map(|edit| format!("  {}", edit_line(edit))));
        }
        if has_more {
            lines.push(format!("these are the first {} of that cost", repairs.len()));
        }
        lines.extend(stopped.iter().map(|why| format!("this is the best so far, and may not be the cheapest: {why}")));
        if answer.bounded {
            lines.push("the loop bound (--unroll) cut a path, so this holds only of shorter runs".to_owned());
        }
        lines.extend(answer.flags.iter().map(|flag| warning(flag)));
        lines.extend(answer.caveats.iter().map(caveat));
        safe_for_terminal(&(lines.join("\n") + "\n"))
    }

    pub fn json(&self) -> String {
        let mut line = Line {
            file: self.file,
            test: self.test,
            model: self.model,
            result: self.result(),
            verdict: "allowed",
            repair: Entry::default(),
            optimal: false,
            flags: &[],
            bounded: false,
            caveats: &[],
            others: Vec::new(),
            reason: None,
            execution: None,
            error: None,
        };
        match self.found {
            Ok(Conclusion::Repaired { repairs, stopped, .. }) => {
                let answer = &repairs[0].answer;
                line.verdict = "forbidden";
                line.repair = Entry::of(&repairs[0]);
                line.others = repairs[1..].iter().map(Entry::of).collect();
                line.optimal = stopped.is_none();
                line.reason = stopped.as_deref();
                line.flags = &answer.flags;
                line.bounded = answer.bounded;
                line.caveats = &answer.caveats;
            }
            Ok(Conclusion::Beyond { reason, execution }) => {
                line.reason = Some(reason);
                line.execution = execution.as_deref();
            }
            Err(error) => {
                line.verdict = failure_word(error);
                line.error = Some(error.to_string());
            }
        }
        one_line(&line)
    }
}
