//! herd7's log. Where herd7 counts executions, this counts final states; `check` lists only the
//! states that decided its verdict, as herd7's `-speedcheck` does.

use super::answer::{AnswerReport, Found};
use crate::encode::State;
use crate::litmus::Quantifier;

/// The states that the log lists, and how many of them satisfy the proposition.
struct Listed<'l> {
    states: Vec<&'l State>,
    satisfying: usize,
}

impl<'l> Listed<'l> {
    fn of(found: &'l Found) -> Self {
        match found {
            Found::States(found) => Self { states: found.states.iter().collect(), satisfying: found.satisfying },
            Found::Answer(answer) => {
                let executions = answer.example.iter().chain(&answer.counterexample);
                Self {
                    states: executions.map(|execution| execution.state()).collect(),
                    satisfying: usize::from(answer.example.is_some()),
                }
            }
        }
    }
}

pub fn render(report: &AnswerReport<'_>) -> String {
    let (Some(test), Ok(found)) = (report.test, report.found) else { return String::new() };
    let name = test.name();
    let outcome = &test.program.question;
    let answer = found.answer();
    let Listed { states, satisfying } = Listed::of(found);
    let failing = states.len() - satisfying;

    let claim = outcome.quantifier.claim();
    let claim_holds = outcome.quantifier.holds(satisfying > 0, failing > 0);
    // herd7 calls a witness positive if it speaks for the claim.
    let positive = if outcome.quantifier == Quantifier::NotExists { failing } else { satisfying };
    let negative = states.len() - positive;
    // `check` does not look for a state that fails an `exists`, so it cannot say "Always".
    let is_exhaustive = report.states().is_some() || outcome.quantifier == Quantifier::Forall;
    let observation = match (satisfying, failing) {
        (0, _) => "Never",
        (_, 0) if is_exhaustive => "Always",
        _ => "Sometimes",
    };
    let cut = if answer.bounded { "Loop " } else { "" };
    let result = if claim_holds { "Ok" } else { "No" };

    let mut lines = vec![format!("Test {name} {claim}"), format!("States {}", states.len())];
    lines.extend(states.iter().map(ToString::to_string));
    lines.push(format!("{cut}{result}"));
    lines.push(format!("Witnesses\nPositive: {positive} Negative: {negative}"));
    lines.extend(answer.flags.iter().map(|flag| format!("Flag {flag}")));
    lines.push(format!("Condition {}", outcome.text));
    lines.push(format!("Observation {name} {observation} {satisfying} {failing}"));
    lines.push(format!("Time {name} {:.2}", report.time.as_secs_f64()));
    // herd7's tools match this with any hash of their own.
    lines.push("Hash=NOHASH\n\n".to_owned());
    lines.join("\n")
}
