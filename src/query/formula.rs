//! A test and a model as one formula, and the questions that every query asks of it.

use super::explore::{Aim, explore};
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
use crate::trace::{DeadEnd, Failing, FailureKind};
use crate::unfold::unfold;
use crate::witness::{Concrete, Judgement, Record};
use std::cell::RefCell;

pub struct Formula<'f> {
    pub setup: &'f Setup,
    pub logic: &'f mut Logic,
    pub executions: &'f Executions<'f>,
    /// Each axiom of the model, in order. Under [`Aim::Failure`] one may be false where its axiom holds.
    pub axioms: Vec<Bit>,
    /// Every thread finishes and the final state passes the test's filter or, if that is the question, one fails.
    pub counts: Bit,
    /// No assumption fails, and no thread is left in the middle of its run unless one calls `exit`.
    pub finishes: Bit,
    failures: Vec<Failing>,
    /// The test's proposition.
    pub outcome: Bit,
    flags: Vec<Flag>,
    pub choices: Vec<MadeChoice<'f>>,
    /// What must not happen in an allowed execution for any answer to mean something.
    dead_ends: Vec<DeadEnd>,
    allowed: RefCell<Option<Allowed>>,
}

/// The allowed executions of a compiled program, kept from one question to the next.
struct Allowed {
    solutions: Solutions,
    /// How many facts there were when it began. It knows of no later one.
    facts: usize,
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
    if test.is_program() {
        return with_stack(|| explore(test, model, options, Aim::Everything, |formula, _| ask(formula)));
    }
    with_stack(|| {
        let mut setup = Setup::new(&test.program, model, options)?;
        let mut logic = Logic::new(setup.deadline);
        // What a trace shows may change how the test has to be unfolded.
        loop {
            let settings = setup.settings.clone();
            let trace = unfold(&test.program, &settings, &mut logic)?;
            setup = setup.adapt_to(&trace)?;
            let executions = Executions::all(&test.program, &settings, &trace, &mut logic)?;
            setup.heed_model(&executions, &mut logic);
            if setup.settings == settings {
                return ask(&mut Formula::new(&setup, &mut logic, &executions, Aim::Everything)?);
            }
        }
    })
}

impl<'f> Formula<'f> {
    pub(super) fn new(
        setup: &'f Setup,
        logic: &'f mut Logic,
        executions: &'f Executions<'f>,
        aim: Aim,
    ) -> Result<Self> {
        let model = &*setup.compiled;
        let trace = executions.trace;
        let mut evaluator = Evaluator::new(model, logic, executions);
        evaluator.shortcuts = setup.options.uses(Speedup::LazyClosure);
        evaluator.make_choices()?;
        let may_postpone = aim == Aim::Failure && setup.options.uses(Speedup::LateCycles);
        let mut axioms: Vec<Bit> = Vec::new();
        for axiom in model.checks_of(Role::Axiom) {
            axioms.push(if may_postpone { evaluator.demand(axiom)? } else { evaluator.holds(axiom)? });
        }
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

        let question = &setup.program.question;
        let failures = executions.failures(logic);
        let fails = logic.any(failures.iter().map(|failing| failing.guard));
        let exits = logic.any(trace.endings.exits.iter().copied());
        let is_refuted = logic.any(trace.endings.refuted.iter().copied());
        let is_dead_end = logic.any(trace.dead_ends.iter().map(|end| end.guard));
        let stopped = logic.any(trace.endings.stopped.iter().copied());
        let passes = executions.satisfies(logic, &question.filter);
        let ends = logic.or(!stopped, exits);
        let finishes = logic.and(ends, !is_refuted);
        let mut counts = logic.all([finishes, !fails, passes]);
        if question.asks_about_failure() {
            counts = logic.or(counts, fails);
        }
        counts = logic.and(counts, !is_dead_end);
        let outcome = executions.satisfies(logic, &question.condition);
        let allowed = RefCell::new(None);
        Ok(Self {
            setup,
            logic,
            executions,
            axioms,
            counts,
            finishes,
            failures,
            outcome,
            flags,
            choices,
            dead_ends,
            allowed,
        })
    }

    /// The candidate executions that satisfy `goals`, whether or not the model allows them.
    pub fn candidates(&self, goals: &[Bit]) -> Solutions {
        Solutions::new(self.logic, goals, self.setup.options.uses(Speedup::Propagation))
    }

    /// The allowed executions that satisfy `goals`.
    pub fn solutions(&self, goals: &[Bit]) -> Solutions {
        self.candidates(&[&self.axioms, goals].concat())
    }

    /// One candidate execution that satisfies `goals`. A few guesses are tried before Z3.
    pub fn candidate(&self, goals: &[Bit]) -> Result<Option<Assignment>> {
        if self.setup.options.uses(Speedup::Propagation) {
            return Solutions::differing_in(self.logic, goals, Vec::new()).next(self.logic);
        }
        self.candidates(goals).next(self.logic)
    }

    pub fn find(&self, goals: &[Bit]) -> Result<Option<Assignment>> {
        // Propagation from its goals settles most questions about a litmus test, and few about a program.
        if self.setup.program.process.is_none() || !self.setup.options.uses(Speedup::OneSolver) {
            return self.candidate(&[&self.axioms, goals].concat());
        }
        let facts = self.logic.facts().len();
        let mut allowed = self.allowed.borrow_mut();
        allowed.take_if(|allowed| allowed.facts != facts);
        let allowed = allowed.get_or_insert_with(|| Allowed { solutions: self.solutions(&[]), facts });
        allowed.solutions.next_with(self.logic, goals)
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

    /// The condition for a thread to do something that we cannot go on from, or for an assertion of the model to fail.
    pub(super) fn is_dead_end(&mut self) -> Bit {
        self.logic.any(self.dead_ends.iter().map(|dead_end| dead_end.guard))
    }

    /// Fails if an allowed execution does something that we cannot go on from.
    pub fn require_no_errors(&mut self) -> Result<()> {
        let any = self.is_dead_end();
        self.find(&[any])?.map_or(Ok(()), |assignment| Err(self.error_in(&assignment)))
    }

    /// The error of a dead end that an execution reaches.
    pub(super) fn error_in(&self, assignment: &Assignment) -> Error {
        let reached = self.dead_ends.iter().find(|dead_end| assignment.holds(dead_end.guard));
        reached.map_or_else(|| disagreement(rejected("it has no dead end")), |dead_end| dead_end.error.clone())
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
        let mut record = Record::of_solution(self.executions, choices, assignment);
        let failure = self.failures.iter().find(|failing| assignment.holds(failing.guard));
        record.hangs = failure.is_some_and(|failing| failing.kind == FailureKind::Hang);
        self.setup.replay(&record, false).map_err(disagreement)
    }

    /// Puts a solution through the concrete check.
    pub fn check(&self, assignment: &Assignment) -> Result<Checked> {
        self.confirm(assignment)?.ok_or_else(|| disagreement(rejected("it needs effects that the formula leaves out")))
    }

    /// The same, but `None` if the model forbids it by effects that the formula leaves out.
    pub fn confirm(&self, assignment: &Assignment) -> Result<Option<Checked>> {
        let setup = self.setup;
        let execution = self.replay(assignment)?;
        let is_more_detailed = execution.settings.detail > setup.settings.detail;
        let judgement = match execution.judge(&setup.program, &setup.compiled, setup.deadline) {
            Err(error) if error.kind() == ErrorKind::Rejected && is_more_detailed => return Ok(None),
            judged => judged.map_err(disagreement)?,
        };
        match &judgement.violated {
            Some(_) if is_more_detailed => return Ok(None),
            Some(axiom) => return Err(disagreement(rejected(format!("it differs on {axiom}")))),
            None => {}
        }
        if assignment.holds(self.counts) && judgement.satisfies_outcome != assignment.holds(self.outcome) {
            return Err(disagreement(rejected("it differs on the outcome")));
        }
        Ok(Some(Checked { setup: setup.clone(), execution, judgement }))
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
