//! Why an outcome is allowed or forbidden, in terms of the test's instructions and the model's definitions.

mod account;
mod breach;
mod case;
mod communication;
mod cover;
mod derive;
mod names;
mod narrate;
mod reorder;
mod route;
mod rules;
mod scene;
#[cfg(test)]
mod tests;
mod unreachable;

pub use account::*;
pub use narrate::listed;
pub use scene::Show;

use crate::cat::syntax::Role;
use crate::cat::{Check, Op};
use crate::error::Result;
use crate::litmus::Quantifier;
use crate::program::Condition;
use crate::query::formula::{Checked, with_formula};
use crate::query::setup::Setup;
use crate::query::with_stack;
use crate::witness::Concrete;
use crate::{Answer, Model, Options, Test, Verdict};
use derive::Hop;
use rules::Rules;

/// Explains the verdict on the test's own outcome.
pub fn outcome(test: &Test, model: &Model, options: &Options, show: &Show) -> Result<Explanation> {
    let outcome = &test.program.outcome;
    proposition(test, model, options, (outcome.quantifier, &outcome.condition), show)
}

/// Explains whether the test can end so as to satisfy `condition`, such as that of a final state.
pub fn condition(
    test: &Test,
    model: &Model,
    options: &Options,
    condition: &Condition,
    show: &Show,
) -> Result<Explanation> {
    proposition(test, model, options, (Quantifier::Exists, condition), show)
}

/// Explains why one execution is allowed, or how it breaks the axiom that its judgement names.
pub fn execution(checked: &Checked, show: &Show) -> Result<Explanation> {
    with_stack(|| {
        let Checked { setup, judgement, .. } = checked;
        let is_allowed = judgement.violated.is_none();
        Ok(Explanation {
            verdict: if is_allowed { Verdict::Allowed } else { Verdict::Forbidden },
            one_execution: true,
            flags: if is_allowed { judgement.flags.clone() } else { Vec::new() },
            cases: vec![judged(checked, &Rules::new(&setup.compiled), show)?],
            ..blank(setup, judgement.state.to_string())
        })
    })
}

fn blank(setup: &Setup, outcome: String) -> Explanation {
    Explanation {
        test: setup.program.name.clone(),
        model: setup.model.title(),
        verdict: Verdict::Forbidden,
        outcome,
        one_execution: false,
        flags: Vec::new(),
        bounded: false,
        cases: Vec::new(),
        complete: true,
        unreachable: None,
        source: setup.program.source.text.to_string(),
    }
}

fn judged(checked: &Checked, rules: &Rules<'_>, show: &Show) -> Result<Case> {
    let Checked { setup, execution, judgement } = checked;
    let settled = Concrete { choices: judgement.choices.clone(), ..execution.clone() };
    let is_named = |axiom: &&Check| Some(&*axiom.name) == judgement.violated.as_deref();
    let suspects: Vec<&Check> = rules.model.checks_of(Role::Axiom).filter(is_named).collect();
    let studied = case::study(setup, rules, &settled, &suspects, show)?;
    // Reads-from and coherence belong to the execution; any other order is the model's choice.
    let is_choice = |hop: &Hop| matches!(rules.model.graph[hop.node].op, Op::With(index) if &*rules.model.choices[index].name != "co");
    let assumes =
        studied.premises.into_iter().filter(|premise| premise.1.iter().any(is_choice)).map(|premise| premise.0);
    Ok(Case { assumes: assumes.collect(), ..studied.case })
}

fn proposition(
    test: &Test,
    model: &Model,
    options: &Options,
    (quantifier, condition): (Quantifier, &Condition),
    show: &Show,
) -> Result<Explanation> {
    with_formula(test, model, options, |formula| {
        let (setup, holds) = (formula.setup, formula.executions.satisfies(formula.logic, condition));
        let Answer { verdict, flags, bounded, example, counterexample } = formula.answer(quantifier, holds)?;
        let mut explanation =
            Explanation { verdict, flags, bounded, ..blank(setup, unreachable::spell(&setup.program, condition)) };
        let rules = Rules::new(&setup.compiled);
        // What is required is explained by why its opposite is forbidden.
        let (goal, forbidden) = match explanation.verdict {
            Verdict::Forbidden => (holds, condition.clone()),
            Verdict::Required => (!holds, Condition::Not(Box::new(condition.clone()))),
            Verdict::Allowed => {
                let cases = example.iter().chain(&counterexample).map(|checked| judged(checked, &rules, show));
                return Ok(Explanation { cases: cases.collect::<Result<_>>()?, ..explanation });
            }
        };
        (explanation.cases, explanation.complete) = cover::cases(formula, &rules, goal, show)?;
        if explanation.cases.is_empty() {
            explanation.unreachable = Some(unreachable::diagnose(setup, &forbidden)?);
        }
        Ok(explanation)
    })
}
