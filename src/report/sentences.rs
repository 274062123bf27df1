//! The sentences around the cases of an explanation. The text, the pictures and the page share them.

use super::words::{can_fail, caveat, warning};
use super::{program, runs};
use crate::explain::{Case, Explanation, Shape, Unreachable, Violation, listed};
use crate::query::Verdict;
use crate::query::caveats::UNREACHABLE_OUTCOME;

/// Cases after these are left to the formats that can hold them all.
pub const CASES_TOLD: usize = 8;

pub fn title(explanation: &Explanation) -> String {
    let what = if explanation.one_execution { "this execution is " } else { "" };
    let verdict = match &explanation.program {
        Some(about) if about.asks_about_failure && !explanation.one_execution => {
            can_fail(explanation.verdict, about.is_compiled)
        }
        _ => explanation.verdict.to_string(),
    };
    format!("{}: {what}{verdict} under {}", explanation.test, explanation.model)
}

/// The sentence that stands before the cases.
pub fn summary(explanation: &Explanation) -> String {
    match &explanation.program {
        Some(about) if about.is_compiled || about.failure.is_some() => return program::summary(explanation, about),
        Some(_) if explanation.cases.is_empty() => {
            return "Every waiting loop ends, in any order of the accesses.".to_owned();
        }
        _ => {}
    }
    if let Some(unreachable) = &explanation.unreachable {
        return summary_without_cases(explanation, unreachable);
    }
    if let Some(machine) = explanation.machine.as_ref().filter(|_| !explanation.one_execution) {
        return runs::summary(explanation, machine);
    }
    let outcome = &explanation.outcome;
    if explanation.one_execution {
        if outcome.is_empty() {
            return "It observes nothing.".to_owned();
        }
        return format!("It ends in {}.", outcome.trim_end_matches(';'));
    }
    let ends = ending(explanation);
    match (explanation.verdict, explanation.cases.len()) {
        (Verdict::Allowed, 1) => format!("This execution {ends}."),
        (Verdict::Allowed, _) => format!("Some executions end with {outcome}, but not all."),
        (_, count) if !explanation.complete => format!(
            "Every execution that {ends} breaks an axiom. The search for cases stopped at its limit, so these \
             {count} do not cover them all."
        ),
        (_, 1) => format!("Every execution that {ends} fails in the same way."),
        (_, count) => format!("Every execution that {ends} falls under one of {count} cases."),
    }
}

/// How the executions in question end. What is required is explained by those that would end without it.
fn ending(explanation: &Explanation) -> String {
    let preposition = if explanation.verdict == Verdict::Required { "without" } else { "with" };
    if explanation.program.is_some() {
        "hangs".to_owned()
    } else {
        format!("ends {preposition} {}", explanation.outcome)
    }
}

fn summary_without_cases(explanation: &Explanation, unreachable: &Unreachable) -> String {
    let ends = ending(explanation);
    match unreachable {
        Unreachable::Parts(_) if leans_on_simplification(explanation) => {
            format!(
                "eyot finds no execution that {ends}, in any order of its accesses, but see below for what it left out."
            )
        }
        Unreachable::Parts(_) if explanation.verdict == Verdict::Required => {
            format!("Every execution ends with {}, in whatever order its accesses happen.", explanation.outcome)
        }
        Unreachable::Parts(parts) => {
            let blame = match parts.as_slice() {
                [] => "none runs to its end".to_owned(),
                [only] => format!("the program cannot produce {only}"),
                _ => format!("the program cannot produce {} together", listed(parts)),
            };
            format!("No execution {ends}, in whatever order its accesses happen: {blame}.")
        }
        Unreachable::Choices(choices) => format!(
            "No execution {ends}: in those that would, the model has nothing to choose from for {}.",
            choices.join(" or ")
        ),
    }
}

fn leans_on_simplification(explanation: &Explanation) -> bool {
    explanation.caveats.iter().any(|caveat| caveat.name != UNREACHABLE_OUTCOME)
}

/// The sentence that introduces one case; it may be empty.
pub fn heading(explanation: &Explanation, index: usize) -> String {
    let case = &explanation.cases[index];
    let is_alone = explanation.cases.len() == 1;
    let Some(violation) = &case.violation else {
        let summary_has_state = explanation.one_execution
            || explanation.program.is_some()
            || (is_alone && spells_out(&explanation.outcome, &case.state));
        return if summary_has_state { String::new() } else { format!("Final state: {}", case.state) };
    };
    let mut sentence = match case.backward_step().filter(|_| explanation.folds(case)) {
        Some(step) => {
            let cited = |effect: usize| case.find(effect).map(|found| found.instruction.cited()).unwrap_or_default();
            let forward = violation.steps.iter().filter(|other| other.from < other.to);
            let between: Vec<String> = forward.flat_map(|other| &other.through).map(|&effect| cited(effect)).collect();
            let through = if between.is_empty() { String::new() } else { format!(" through {}", listed(&between)) };
            format!(
                "{} would pass {}, which is ordered before it{through}",
                case.name_of(step.from),
                case.name_of(step.to)
            )
        }
        None => breach(case, violation),
    };
    if !case.assumes.is_empty() {
        sentence = format!("if {}, {sentence}", listed(&case.assumes));
    }
    if is_alone { format!("{}.", capitalised(&sentence)) } else { format!("Case {}: {sentence}.", index + 1) }
}

/// Whether each item of a final state is one of the conjuncts of `outcome`.
fn spells_out(outcome: &str, state: &str) -> bool {
    state.split_terminator(';').all(|item| outcome.split(" /\\ ").any(|conjunct| conjunct == item.trim()))
}

/// Such as ``this cycle breaks the axiom `external` (arm.cat:17)``.
fn breach(case: &Case, violation: &Violation) -> String {
    let axiom = format!("the axiom `{}` ({})", violation.axiom.name, violation.axiom.place());
    match violation.shape {
        Shape::Cycle => format!("this cycle breaks {axiom}"),
        Shape::Pair(pair) => {
            let from = case.name_of(pair.from);
            let to = case.name_of(pair.to);
            if from == to {
                format!("the instruction {from} breaks {axiom}")
            } else {
                format!("the pair of {from} and {to} breaks {axiom}")
            }
        }
        Shape::Member(member) => {
            let instruction = case.find(member).map(|found| found.instruction.cited()).unwrap_or_default();
            format!("the effect of {instruction} breaks {axiom}")
        }
        Shape::Absence => format!("there is nothing of the kind that {axiom} asks for"),
    }
}

fn capitalised(sentence: &str) -> String {
    let mut letters = sentence.chars();
    let initial = letters.next().map(|letter| letter.to_ascii_uppercase());
    initial.into_iter().chain(letters).collect()
}

/// What qualifies the verdict: the loop bound, the model's flags and the caveats.
pub fn notes(explanation: &Explanation) -> Vec<String> {
    let mut notes = explanation.program.as_ref().map(program::notes).unwrap_or_default();
    if explanation.bounded && explanation.verdict != Verdict::Allowed {
        notes.push("The loop bound (--unroll) cut a path, so this holds only of shorter runs.".to_owned());
    }
    notes.extend(explanation.flags.iter().map(|flag| warning(flag)));
    notes.extend(explanation.caveats.iter().map(caveat));
    notes
}

/// What follows the cases, in a format that stops after [`CASES_TOLD`] of them.
pub fn closing_notes(explanation: &Explanation) -> Vec<String> {
    let mut notes = notes(explanation);
    let count = explanation.cases.len();
    if count > CASES_TOLD && explanation.only_case.is_none() {
        notes.insert(0, format!("These are the first {CASES_TOLD} cases; --format html and json have all {count}."));
    }
    notes
}

/// What to do next about an outcome that is allowed only because something is out of order.
pub fn advice(explanation: &Explanation) -> Option<&'static str> {
    let is_surprising = explanation.cases.first().is_some_and(|case| case.unheld().next().is_some());
    let is_mendable = explanation.verdict == Verdict::Allowed && !explanation.one_execution && is_surprising;
    is_mendable.then_some("`eyot fix` finds the cheapest edits that forbid this outcome.")
}
