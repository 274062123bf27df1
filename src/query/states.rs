//! Every allowed final state.

use super::formula::{Checked, Formula, with_formula};
use super::{Answer, Model, Options, Test};
use crate::encode::State;
use crate::error::Result;
use crate::limits;
use crate::litmus::Quantifier;
use crate::logic::Assignment;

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
        let mut solutions = self.solutions(&[self.counts]);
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
    with_formula(test, model, options, |formula| {
        formula.require_no_errors()?;
        let (mut sides, mut examples): ([Vec<State>; 2], [Option<Box<Checked>>; 2]) = Default::default();
        let mut raised = Vec::new();
        formula.each_state(|formula, state, assignment| {
            // The executions that decide the verdict go through the concrete check.
            let side = usize::from(!assignment.holds(formula.outcome));
            let decides = side == 0 || test.program.outcome.quantifier == Quantifier::Forall;
            if decides && examples[side].is_none() {
                examples[side] = Some(Box::new(formula.check(&assignment)?));
            }
            formula.note_flags(&assignment, &mut raised);
            sides[side].push(state);
            Ok(())
        })?;
        let [mut states, others] = sides;
        State::sort(&mut states);
        let satisfying = states.len();
        states.extend(others);
        State::sort(&mut states);
        Ok(States { states, satisfying, answer: formula.conclude(test.program.outcome.quantifier, examples, &raised)? })
    })
}
