//! Explains the verdict on a proposition, or on one execution.

use super::account::{AboutProgram, Explanation};
use super::cover;
use super::judged::judged;
use super::operational;
use super::program;
use super::rules::Rules;
use super::show::Show;
use crate::error::{Result, unsupported};
use crate::litmus::Quantifier;
use crate::program::{Condition, spell};
use crate::query::caveats::Inquiry;
use crate::query::formula::{Checked, Formula, with_formula};
use crate::query::operational::Subject;
use crate::query::unreachable::diagnose;
use crate::query::{Answer, Evidence, Model, Options, Test, Verdict, with_stack};

/// Explains the verdict on the test's own outcome.
pub fn outcome(test: &Test, model: &Model, options: &Options, show: &Show) -> Result<Explanation> {
    if model.is_operational() {
        if !show.words.is_empty() {
            return Err(unsupported("--show names relations, and iflat has none"));
        }
        return operational::outcome(&Subject::new(test, model, options)?);
    }
    if test.is_program() {
        return with_stack(|| program::outcome(test, model, options, show));
    }
    let outcome = &test.program.question;
    with_formula(test, model, options, |formula| proposition(formula, outcome.quantifier, &outcome.condition, show))
}

/// Explains whether the test can end so as to satisfy `condition`, such as that of a final state.
pub fn condition(
    test: &Test,
    model: &Model,
    options: &Options,
    condition: &Condition,
    show: &Show,
) -> Result<Explanation> {
    if model.is_operational() {
        return Err(unsupported("no run of the machine ends so; for a reason in terms of ordering, ask ifetch-esop20"));
    }
    with_formula(test, model, options, |formula| proposition(formula, Quantifier::Exists, condition, show))
}

pub fn evidence(evidence: &Evidence, show: &Show) -> Result<Explanation> {
    match evidence {
        Evidence::Graph(checked) => execution(checked, show),
        Evidence::Run(run) => operational::run(run),
    }
}

/// Explains why one execution is allowed, or how it breaks the axiom that its judgement names.
pub fn execution(checked: &Checked, show: &Show) -> Result<Explanation> {
    with_stack(|| {
        let Checked { setup, judgement, .. } = checked;
        let is_allowed = judgement.violated.is_none();
        Ok(Explanation {
            verdict: if is_allowed { Verdict::Allowed } else { Verdict::Forbidden },
            one_execution: true,
            program: (setup.program.process.is_some() || judgement.failure.is_some()).then(|| program::about(checked)),
            flags: if is_allowed { judgement.flags.clone() } else { Vec::new() },
            cases: vec![judged(checked, &Rules::new(&setup.compiled), show)?],
            ..Explanation::blank(&setup.program, &setup.model, judgement.state.to_string())
        })
    })
}

fn proposition(
    formula: &mut Formula<'_>,
    quantifier: Quantifier,
    condition: &Condition,
    show: &Show,
) -> Result<Explanation> {
    let setup = formula.setup;
    let holds = formula.executions.satisfies(formula.logic, condition);
    let Answer { verdict, flags, bounded, example, counterexample, .. } = formula.answer(quantifier, holds)?;
    let caveats = Inquiry { formula, quantifier, condition, verdict, states: None }.caveats()?;
    let mut explanation = Explanation {
        verdict,
        flags,
        bounded,
        caveats,
        ..Explanation::blank(&setup.program, &setup.model, spell(&setup.program, condition))
    };
    if setup.program.question.asks_about_failure() {
        let hanging = example.as_ref().and_then(Evidence::graph);
        explanation.program = Some(hanging.map_or_else(|| AboutProgram::of(&setup.program), program::about));
    }
    let rules = Rules::new(&setup.compiled);
    if verdict == Verdict::Allowed {
        for checked in example.iter().chain(&counterexample).filter_map(Evidence::graph) {
            explanation.cases.push(judged(checked, &rules, show)?);
        }
        return Ok(explanation);
    }

    // What is required is explained by why its opposite is forbidden.
    let is_required = verdict == Verdict::Required;
    let goal = if is_required { !holds } else { holds };
    let covering = cover::cases(formula, &rules, goal, show)?;
    explanation.cases = covering.cases;
    explanation.complete = covering.is_complete;
    if explanation.cases.is_empty() && explanation.program.is_none() {
        let forbidden = if is_required { Condition::Not(Box::new(condition.clone())) } else { condition.clone() };
        explanation.unreachable = Some(diagnose(setup, &forbidden)?);
    }
    Ok(explanation)
}
