//! herd7's log. Where herd7 counts executions, this counts final states; `check` lists only the
//! states that decided its verdict, as herd7's `-speedcheck` does.

use super::AnswerReport;
use crate::State;
use crate::litmus::Quantifier;

pub fn render(row: &AnswerReport<'_>) -> String {
    let (Some(test), Some(answer)) = (row.test, row.answer()) else { return String::new() };
    let (name, outcome) = (test.name(), &test.program.outcome);
    let (states, positive): (Vec<&State>, usize) = match row.states() {
        Some(found) => (found.states.iter().collect(), found.satisfying),
        None => (
            answer.example.iter().chain(&answer.counterexample).map(|own| &own.judgement.state).collect(),
            answer.example.iter().count(),
        ),
    };
    let negative = states.len() - positive;
    let (kind, validated, (agreeing, disagreeing)) = match outcome.quantifier {
        Quantifier::Exists => ("Allowed", positive > 0, (positive, negative)),
        Quantifier::NotExists => ("Forbidden", positive == 0, (negative, positive)),
        Quantifier::Forall => ("Required", negative == 0, (positive, negative)),
    };
    // `check` does not look for a state that fails an `exists`, so it cannot say "Always".
    let exhaustive = row.states().is_some() || outcome.quantifier == Quantifier::Forall;
    let observation = match (positive, negative) {
        (0, _) => "Never",
        (_, 0) if exhaustive => "Always",
        _ => "Sometimes",
    };
    let mut lines = vec![format!("Test {name} {kind}"), format!("States {}", states.len())];
    lines.extend(states.iter().map(ToString::to_string));
    lines.push(format!("{}{}", if answer.bounded { "Loop " } else { "" }, if validated { "Ok" } else { "No" }));
    lines.push(format!("Witnesses\nPositive: {agreeing} Negative: {disagreeing}"));
    lines.extend(answer.flags.iter().map(|flag| format!("Flag {flag}")));
    lines.push(format!("Condition {}", outcome.text));
    lines.push(format!("Observation {name} {observation} {positive} {negative}"));
    lines.push(format!("Time {name} {:.2}", row.time.as_secs_f64()));
    // herd7's tools match this with any hash of their own.
    lines.push("Hash=NOHASH\n\n".to_owned());
    lines.join("\n")
}
