//! Explains a compiled program: by the reordering that makes it fail, or by the orderings that keep it from failing.

use super::account::{AboutProgram, Case, Explanation};
use super::judged::judged;
use super::reliance;
use super::rules::Rules;
use super::show::Show;
use super::terms::Terms;
use crate::error::Result;
use crate::logic::{Pair, Relation};
use crate::program::spell;
use crate::query::explore::{Aim, explore};
use crate::query::formula::{Checked, Formula};
use crate::query::{Answer, Evidence, Model, Options, Test, check};
use crate::trace::{Detail, Trace};

/// How many reorderings are tried, to see whether the failure needs them.
const TRIED: usize = 12;

/// Two instructions of one thread, the earlier first.
#[derive(Clone, Copy, PartialEq)]
struct Overtaking {
    thread: Option<usize>,
    pcs: [Option<u64>; 2],
}

impl Overtaking {
    fn of(trace: &Trace, from: usize, to: usize) -> Self {
        let pc = |effect: usize| trace.effects[effect].instance.map(|instance| trace.instances[instance].blamed_pc);
        Self { thread: trace.effects[from].thread, pcs: [pc(from), pc(to)] }
    }

    /// Every pair of accesses that the two instructions may make.
    fn pairs_in(self, trace: &Trace) -> Vec<Pair> {
        let mut pairs: Vec<Pair> = Vec::new();
        for (to, later) in trace.effects.iter().enumerate() {
            if later.kind.is_memory() && later.thread == self.thread {
                let earlier = later.history.iter().filter(|&from| trace.effects[from].kind.is_memory());
                pairs.extend(
                    earlier.filter(|&from| Self::of(trace, from, to) == self).map(|from| Pair::certain(from, to)),
                );
            }
        }
        pairs
    }
}

/// The solver's execution may be out of order for no reason. This holds its pairs in order, one by one,
/// for as long as the program still fails.
fn simplest(formula: &mut Formula<'_>, rules: &Rules<'_>, first: &Checked, show: &Show) -> Result<(Checked, Case)> {
    let mut checked = first.clone();
    let mut case = judged(&checked, rules, show)?;
    let Some(edges) = rules.main_axiom().and_then(|axiom| axiom.check.edges) else { return Ok((checked, case)) };
    let executions = formula.executions;
    let order = Terms::new(rules.model, formula).relation(formula, edges)?;
    let mut held: Vec<Pair> = Vec::new();
    let mut tried: Vec<Overtaking> = Vec::new();
    while tried.len() < TRIED {
        let mut reordered =
            case.reordered.iter().map(|pair| Overtaking::of(&checked.execution.trace, pair.from, pair.to));
        let Some(next) = reordered.rfind(|overtaking| !tried.contains(overtaking)) else { break };
        tried.push(next);
        let more = [&held[..], &next.pairs_in(executions.trace)].concat();
        let added = Relation::from_pairs(formula.logic, &executions.universe, more.iter().copied());
        let stronger = Relation::union(formula.logic, &executions.universe, &[&order, &added]);
        let is_cyclic = stronger.cyclic(formula.logic, &executions.universe)?;
        if let Some(found) = formula.find(&[formula.counts, formula.outcome, !is_cyclic])?
            && let Some(simpler) = formula.confirm(&found)?
        {
            held = more;
            checked = simpler;
            case = judged(&checked, rules, show)?;
        }
    }
    Ok((checked, case))
}

/// What failed in one execution, and who waits for what.
pub fn about(checked: &Checked) -> AboutProgram {
    let program = &checked.setup.program;
    let waits = checked.execution.trace.endings.waits.iter().rev().map(|wait| {
        let pc = checked.execution.trace.instances[wait.instance].blamed_pc;
        let place = program.place_of(pc).map(|place| format!("{}: ", place.position())).unwrap_or_default();
        format!("{place}{}", wait.describe(program))
    });
    AboutProgram { failure: checked.judgement.failure.clone(), waits: waits.collect(), ..AboutProgram::of(program) }
}

pub fn outcome(test: &Test, model: &Model, options: &Options, show: &Show) -> Result<Explanation> {
    let question = &test.program.question;
    let aim = if question.asks_about_failure() { Aim::Failure } else { Aim::Everything };
    explore(test, model, options, aim, |formula, explored| {
        let setup = formula.setup;
        let Answer { verdict, flags, bounded, caveats, example, .. } = match aim {
            Aim::Failure => formula.answer_of_program(explored)?,
            Aim::Everything => check(test, model, options)?,
        };
        let blank = Explanation::blank(&setup.program, model, spell(&setup.program, &question.condition));
        let mut explanation = Explanation { verdict, flags, bounded, caveats, ..blank };
        if let Some(first) = example.as_ref().and_then(Evidence::graph) {
            let (checked, case) = simplest(formula, &Rules::new(&setup.compiled), first, show)?;
            explanation.program = Some(about(&checked));
            explanation.cases.push(case);
        } else {
            let uses_dependencies = aim == Aim::Failure && setup.settings.detail > Detail::Accesses;
            let orderings = reliance::orderings(setup, formula.executions.trace)?;
            explanation.program =
                Some(AboutProgram { orderings, uses_dependencies, ..AboutProgram::of(&setup.program) });
        }
        Ok(explanation)
    })
}
