//! A test and a model as one formula, and the questions that every query asks of it.

use super::model::Model;
use super::options::{Options, Speedup};
use super::setup::Setup;
use super::stack::with_stack;
use super::test::Test;
use crate::cat::syntax::Role;
use crate::cat::{Evaluated, Evaluator};
use crate::encode::Executions;
use crate::error::{Error, ErrorKind, Result, rejected};
use crate::logic::{Assignment, Bit, Logic};
use crate::solver::Solutions;
use crate::trace::DeadEnd;
use crate::unfold::unfold;
use crate::witness::{Concrete, Judgement, Record};

pub struct Formula<'f> {
    pub setup: &'f Setup,
    pub logic: &'f mut Logic,
    pub executions: &'f Executions<'f>,
    /// Each axiom of the model, in order.
    pub axioms: Vec<Bit>,
    /// No path was cut or failed, and the final state passes the test's filter.
    pub counts: Bit,
    /// The test's proposition.
    pub outcome: Bit,
    flags: Vec<Flag>,
    pub choices: Vec<MadeChoice<'f>>,
    /// What must not happen in an allowed execution for any answer to mean something.
    dead_ends: Vec<DeadEnd>,
}

struct Flag {
    name: String,
    is_raised: Bit,
}

/// A `with … from` of the model.
pub struct MadeChoice<'f> {
    pub name: &'f str,
    pub value: Evaluated,
}

/// An allowed execution that has been through the concrete check.
#[derive(Clone)]
pub struct Checked {
    pub setup: Setup,
    pub execution: Concrete,
    pub judgement: Judgement,
}

/// Encodes a test, and lets `ask` question the formula.
pub fn with_formula<T>(
    test: &Test,
    model: &Model,
    options: &Options,
    ask: impl FnOnce(&mut Formula<'_>) -> Result<T>,
) -> Result<T> {
    with_stack(|| {
        let first = Setup::new(&test.program, model, options)?;
        let mut logic = Logic::new(first.deadline);
        let mut trace = unfold(&first.program, &first.settings, &mut logic)?;
        let settings = first.settings.clone();
        let setup = first.adapt_to(&trace)?;
        if setup.settings != settings {
            trace = unfold(&setup.program, &setup.settings, &mut logic)?;
        }
        let executions = Executions::all(&setup.program, &setup.settings, &trace, &mut logic)?;
        ask(&mut Formula::new(&setup, &mut logic, &executions)?)
    })
}

impl<'f> Formula<'f> {
    fn new(setup: &'f Setup, logic: &'f mut Logic, executions: &'f Executions<'f>) -> Result<Self> {
        let model = &*setup.compiled;
        let trace = executions.trace;
        let mut evaluator = Evaluator::new(model, logic, executions);
        evaluator.shortcuts = setup.options.uses(Speedup::LazyClosure);
        evaluator.make_choices()?;
        let axioms = model.checks_of(Role::Axiom).map(|axiom| evaluator.holds(axiom)).collect::<Result<Vec<Bit>>>()?;
        let flags = evaluator.flags()?.into_iter().map(|(name, is_raised)| Flag { name, is_raised }).collect();
        let mut dead_ends = trace.dead_ends.clone();
        for assertion in model.checks_of(Role::Assertion) {
            let fails = !evaluator.holds(assertion)?;
            if fails != Bit::FALSE {
                let message = format!("this test breaks the model's assertion `{}`", assertion.name);
                let error = model.error(ErrorKind::Unsupported, assertion.site, message);
                dead_ends.push(DeadEnd { guard: fails, error, word: None });
            }
        }
        let mut choices: Vec<MadeChoice<'f>> = Vec::new();
        for choice in &model.choices {
            if let Some(value) = evaluator.values[choice.node].clone() {
                choices.push(MadeChoice { name: &choice.name, value });
            }
        }

        let stopped = logic.any(trace.cuts.iter().copied().chain(trace.dead_ends.iter().map(|end| end.guard)));
        let passes = executions.satisfies(logic, &setup.program.question.filter);
        let counts = logic.and(!stopped, passes);
        let outcome = executions.satisfies(logic, &setup.program.question.condition);
        Ok(Self { setup, logic, executions, axioms, counts, outcome, flags, choices, dead_ends })
    }

    /// The candidate executions that satisfy `goals`, whether or not the model allows them.
    pub fn candidates(&self, goals: &[Bit]) -> Solutions {
        Solutions::new(self.logic, goals, self.setup.options.uses(Speedup::Propagation))
    }

    /// The allowed executions that satisfy `goals`.
    pub fn solutions(&self, goals: &[Bit]) -> Solutions {
        self.candidates(&[&self.axioms, goals].concat())
    }

    pub fn find(&self, goals: &[Bit]) -> Result<Option<Assignment>> {
        self.solutions(goals).next(self.logic)
    }

    /// A goal that keeps at least one of each set of executions that differ only by exchanging identical threads.
    pub fn one_of_each_symmetry(&mut self) -> Bit {
        let orders: Vec<&Evaluated> = self.choices.iter().map(|choice| &choice.value).collect();
        if self.setup.options.uses(Speedup::Symmetry) {
            self.executions.break_symmetry(self.logic, &orders)
        } else {
            Bit::TRUE
        }
    }

    /// Fails if an allowed execution does something that we cannot go on from.
    pub fn require_no_errors(&mut self) -> Result<()> {
        let any = self.logic.any(self.dead_ends.iter().map(|dead_end| dead_end.guard));
        let Some(assignment) = self.find(&[any])? else { return Ok(()) };
        let reached = self.dead_ends.iter().find(|dead_end| assignment.holds(dead_end.guard));
        reached.map_or(Ok(()), |dead_end| Err(dead_end.error.clone()))
    }

    /// Whether the loop bound cuts an execution that the model allows so far.
    pub fn is_bounded(&mut self) -> Result<bool> {
        let cut = self.logic.any(self.executions.trace.cuts.iter().copied());
        Ok(self.executions.trace.interrupts_bounded || self.find(&[cut])?.is_some())
    }

    /// Adds to `raised` the flags that one execution raises.
    pub fn note_flags(&self, assignment: &Assignment, raised: &mut Vec<String>) {
        for Flag { name, is_raised } in &self.flags {
            if assignment.holds(*is_raised) && !raised.contains(name) {
                raised.push(name.clone());
            }
        }
    }

    /// The flags that some allowed execution raises; those in `known` have been seen already.
    pub fn raised_flags(&self, known: &[String]) -> Result<Vec<String>> {
        let mut raised: Vec<String> = Vec::new();
        for Flag { name, is_raised } in &self.flags {
            if !raised.contains(name) && (known.contains(name) || self.find(&[self.counts, *is_raised])?.is_some()) {
                raised.push(name.clone());
            }
        }
        Ok(raised)
    }

    /// Replays the execution that `assignment` picks out.
    pub fn replay(&self, assignment: &Assignment) -> Result<Concrete> {
        let choices = self.choices.iter().map(|choice| (choice.name, &choice.value));
        let record = Record::of_solution(self.executions, choices, assignment);
        record.replay(&self.setup.program, &self.setup.settings, false, self.setup.deadline).map_err(disagreement)
    }

    /// Puts a solution through the concrete check.
    pub fn check(&self, assignment: &Assignment) -> Result<Checked> {
        let setup = self.setup;
        let execution = self.replay(assignment)?;
        let judgement = execution.judge(&setup.program, &setup.compiled, setup.deadline).map_err(disagreement)?;
        if let Some(axiom) = &judgement.violated {
            return Err(disagreement(rejected(format!("it differs on {axiom}"))));
        }
        if judgement.satisfies_outcome != assignment.holds(self.outcome) {
            return Err(disagreement(rejected("it differs on the outcome")));
        }
        Ok(Checked { setup: setup.clone(), execution, judgement })
    }
}

fn disagreement(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Rejected => Error::new(
            ErrorKind::Internal,
            format!("this is a fault in eyot: the concrete check rejects the solver's execution: {error}"),
        ),
        _ => error,
    }
}
