//! When not even a candidate execution has the outcome, finds the parts of it that are to blame.

use super::setup::Setup;
use crate::encode::Executions;
use crate::error::Result;
use crate::logic::{Bit, Logic};
use crate::program::{Condition, spell};
use crate::solver::Solutions;
use crate::unfold::unfold;
use serde::Serialize;

/// Why there is not even a candidate execution.
#[derive(Clone, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unreachable {
    /// No run of the program satisfies all of these, and some run satisfies any fewer.
    Parts(Vec<String>),
    /// Some runs do, but in none can the model make these `with` choices.
    Choices(Vec<String>),
}

/// One thing that an execution with the outcome must do.
struct Demand {
    words: String,
    holds: Bit,
}

fn conjuncts(condition: &Condition, negated: bool) -> Vec<Condition> {
    match (condition, negated) {
        (Condition::Not(inner), _) => conjuncts(inner, !negated),
        (Condition::All(parts), false) | (Condition::Any(parts), true) => {
            parts.iter().flat_map(|part| conjuncts(part, negated)).collect()
        }
        (_, false) => vec![condition.clone()],
        (_, true) => vec![Condition::Not(Box::new(condition.clone()))],
    }
}

/// The program is encoded afresh, because a model's `with` choices can rule candidates out too.
pub fn diagnose(setup: &Setup, condition: &Condition) -> Result<Unreachable> {
    let program = &*setup.program;
    let mut logic = Logic::new(setup.deadline);
    let trace = unfold(program, &setup.settings, &mut logic)?;
    let executions = Executions::all(program, &setup.settings, &trace, &mut logic)?;
    let mut demands = Vec::new();
    for (whole, prefix) in [(condition, ""), (&program.question.filter, "the filter's ")] {
        for part in conjuncts(whole, false) {
            let words = format!("{prefix}{}", spell(program, &part));
            demands.push(Demand { words, holds: executions.satisfies(&mut logic, &part) });
        }
    }
    let is_cut = logic.any(trace.cuts.iter().copied());
    let has_failed = logic.any(trace.dead_ends.iter().map(|dead_end| dead_end.guard));
    let words = format!("every loop ending within --unroll {}", setup.options.unroll);
    demands.push(Demand { words, holds: !is_cut });

    let is_possible = |demands: &[Demand]| -> Result<bool> {
        let mut goals: Vec<Bit> = demands.iter().map(|demand| demand.holds).collect();
        goals.push(!has_failed);
        Ok(Solutions::new(&logic, &goals, true).next(&logic)?.is_some())
    };
    if is_possible(&demands)? {
        let choices = setup.compiled.choices.iter().map(|choice| choice.name.to_string());
        return Ok(Unreachable::Choices(choices.collect()));
    }
    // The demands stay impossible together. Each is dropped unless the rest would then be possible.
    for index in (0..demands.len()).rev() {
        let demand = demands.remove(index);
        if is_possible(&demands)? {
            demands.insert(index, demand);
        }
    }
    let mut parts: Vec<String> = demands.into_iter().map(|demand| demand.words).collect();
    parts.dedup();
    Ok(Unreachable::Parts(parts))
}
