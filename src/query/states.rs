//! Every allowed final state.

use super::check::Answer;
use super::evidence::Evidence;
use super::formula::{Formula, with_formula};
use super::model::Model;
use super::operational::Subject;
use super::options::{Options, Speedup};
use super::test::Test;
use crate::encode::State;
use crate::error::Result;
use crate::limits;
use crate::litmus::Quantifier;
use crate::logic::Assignment;
use crate::solver::Solutions;

/// What [`states`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct States {
    /// Every allowed final state, in order.
    pub states: Vec<State>,
    /// The answer to the test's own question.
    pub answer: Answer,
    /// How many of the states satisfy the test's proposition.
    pub satisfying: usize,
}

impl Formula<'_> {
    /// Gives `visit` each allowed final state, with one execution that ends in it.
    pub fn each_state(&mut self, mut visit: impl FnMut(&Self, State, Assignment) -> Result<()>) -> Result<()> {
        let final_state = self.executions.final_state(self.logic);
        let mut solutions = match final_state.distinctions() {
            Some(terms) if self.setup.options.uses(Speedup::Propagation) => {
                Solutions::differing_in(self.logic, &[&self.axioms[..], &[self.counts]].concat(), terms)
            }
            _ => self.solutions(&[self.counts]),
        };
        let mut count = 0;
        while let Some(assignment) = solutions.next(self.logic)? {
            solutions.exclude(final_state.same_as(self.logic, &assignment));
            visit(self, final_state.read(&self.setup.program, &assignment), assignment)?;
            count += 1;
            if count > limits::STATES {
                return Err(limits::exhausted("the test has too many final states", limits::STATES));
            }
        }
        Ok(())
    }
}

/// Lists every final state that `model` allows the test to end in.
///
/// # Errors
///
/// As for [`check`](crate::check).
pub fn states(test: &Test, model: &Model, options: &Options) -> Result<States> {
    if model.is_operational() {
        return Subject::new(test, model, options)?.explore(|explored| explored.list());
    }
    with_formula(&test.with_states(), model, options, |formula| {
        formula.require_no_errors()?;
        let quantifier = test.program.question.quantifier;
        let mut satisfying: Vec<State> = Vec::new();
        let mut others: Vec<State> = Vec::new();
        // The executions that decide the verdict go through the concrete check.
        let mut example: Option<Evidence> = None;
        let mut counterexample: Option<Evidence> = None;
        let mut raised: Vec<String> = Vec::new();
        formula.each_state(|formula, state, assignment| {
            formula.note_flags(&assignment, &mut raised);
            if assignment.holds(formula.outcome) {
                if example.is_none() {
                    example = Some(formula.check(&assignment)?.into());
                }
                satisfying.push(state);
            } else {
                if quantifier == Quantifier::Forall && counterexample.is_none() {
                    counterexample = Some(formula.check(&assignment)?.into());
                }
                others.push(state);
            }
            Ok(())
        })?;
        State::sort(&mut satisfying);
        let mut states = [&satisfying[..], &others].concat();
        State::sort(&mut states);
        let mut answer = formula.conclude(quantifier, example, counterexample, &raised)?;
        answer.caveats = formula.caveats(answer.verdict, Some(&states))?;
        Ok(States { states, satisfying: satisfying.len(), answer })
    })
}
