//! When not even a candidate execution has the outcome, finds the parts of it that are to blame.

use super::Unreachable;
use crate::encode::Executions;
use crate::error::Result;
use crate::logic::{Bit, Logic};
use crate::program::{Condition, Program, Subject};
use crate::query::setup::Setup;
use crate::solver::Solutions;
use crate::trace::Trace;

/// A proposition in the syntax of tests.
pub fn spell(program: &Program, condition: &Condition) -> String {
    let operand = |part: &Condition| match part {
        Condition::All(parts) | Condition::Any(parts) if parts.len() > 1 => format!("({})", spell(program, part)),
        _ => spell(program, part),
    };
    let joined = |parts: &[Condition], operator: &str, none: &str| {
        // The elements of an array share one text.
        let mut texts: Vec<String> = parts.iter().map(operand).collect();
        texts.dedup();
        if texts.is_empty() { none.to_owned() } else { texts.join(operator) }
    };
    let name = |subject: Subject| {
        let observed = program.outcome.observations.iter().find(|own| own.subjects.contains(&subject));
        observed.map(|own| own.name.clone()).unwrap_or_else(|| match subject {
            Subject::Register { thread, register } => {
                format!("{thread}:{}", register.map_or("XZR".to_owned(), |own| program.isa.register_name(own)))
            }
            Subject::Memory { address } => format!("[{}]", program.address_name(address)),
        })
    };
    match condition {
        Condition::Is { text, .. } => text.clone(),
        Condition::Same([a, b]) => format!("{}={}", name(a.0), name(b.0)),
        Condition::Fault(pattern) => pattern.spelling(program),
        Condition::Not(inner) => format!("~{}", operand(inner)),
        Condition::All(parts) => joined(parts, " /\\ ", "true"),
        Condition::Any(parts) => joined(parts, " \\/ ", "false"),
    }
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
    let (program, mut logic) = (&*setup.program, Logic::new(setup.deadline));
    let trace = Trace::unfold(program, &setup.settings, &mut logic)?;
    let executions = Executions::all(program, &setup.settings, &trace, &mut logic)?;
    let mut parts: Vec<(String, Bit)> = Vec::new();
    for (whole, prefix) in [(condition, ""), (&program.outcome.filter, "the filter's ")] {
        for part in conjuncts(whole, false) {
            parts.push((format!("{prefix}{}", spell(program, &part)), executions.satisfies(&mut logic, &part)));
        }
    }
    let (cut, failed) = (logic.any(trace.cuts.iter().copied()), logic.any(trace.errors.iter().map(|error| error.0)));
    parts.push((format!("every loop ending within --unroll {}", setup.options.unroll), !cut));

    let is_possible = |parts: &[(String, Bit)]| {
        let goals: Vec<Bit> = parts.iter().map(|part| part.1).chain([!failed]).collect();
        Solutions::new(&logic, &goals, true).next(&logic).map(|solution| solution.is_some())
    };
    if is_possible(&parts)? {
        return Ok(Unreachable::Choices(setup.compiled.choices.iter().map(|own| own.name.to_string()).collect()));
    }
    for index in (0..parts.len()).rev() {
        let part = parts.remove(index);
        if is_possible(&parts)? {
            parts.insert(index, part);
        }
    }
    parts.dedup_by(|a, b| a.0 == b.0);
    Ok(Unreachable::Parts(parts.into_iter().map(|part| part.0).collect()))
}
