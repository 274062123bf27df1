//! Checks one replayed execution against a model, with every relation known.
//!
//! This catches a fault in the unfolding, in the variables for communication, in the shortcuts
//! around closures, or in the solver: it takes the model as written, closes every relation that the
//! model closes, and never calls Z3. It cannot catch a fault in what it shares with the encoder,
//! which is the interpreter, the built-in relations, the compiled model and its evaluator.

use super::concrete::Concrete;
use super::record::Pairs;
use crate::cat::syntax::Role;
use crate::cat::{Check, Compiled, Evaluated, Evaluator};
use crate::encode::{Executions, State};
use crate::error::{Result, rejected};
use crate::limits::Deadline;
use crate::logic::{Assignment, Bit, Logic, Pair, search};
use crate::program::Program;
use crate::trace::Failure;
use indexmap::IndexMap;

#[derive(Clone)]
pub struct Judgement {
    /// The first axiom that no way of making the open choices satisfies together with those before it.
    pub violated: Option<String>,
    /// The first assertion of the model that fails, so that the model says nothing of this execution.
    pub broken_assertion: Option<String>,
    /// Every choice of the model, made so as to satisfy the axioms before that one.
    pub choices: IndexMap<String, Pairs>,
    pub flags: Vec<String>,
    pub state: State,
    pub failure: Option<Failure>,
    /// Whether the final state passes the test's filter and satisfies its proposition.
    pub satisfies_outcome: bool,
}

/// Makes the open choices so as to satisfy as many of the first `axioms` as can be, and says how many that is.
fn satisfy_most(logic: &Logic, axioms: &[Bit]) -> Result<(Assignment, usize)> {
    for kept in (0..=axioms.len()).rev() {
        if let Some(assignment) = search(logic, &axioms[..kept])? {
            return Ok((assignment, kept));
        }
    }
    Err(rejected("a recorded order is not among those that the model chooses from"))
}

fn chosen_pairs(choice: &Evaluated, assignment: &Assignment) -> Pairs {
    let holding = choice.pairs().into_iter().filter(|pair| assignment.holds(pair.holds));
    holding.map(|pair| (pair.from, pair.to)).collect()
}

impl Concrete {
    /// Gives `look` an evaluator of `model` on this execution. A choice that is not in `choices` is left open.
    pub fn evaluate<T>(
        &self,
        program: &Program,
        model: &Compiled,
        choices: &IndexMap<String, Pairs>,
        deadline: Deadline,
        look: impl FnOnce(&mut Evaluator<'_>, &Executions<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut logic = Logic::new(deadline);
        let executions = Executions::given(program, &self.settings, &self.trace, &logic, self.communication.clone());
        let mut evaluator = Evaluator::new(model, &mut logic, &executions);
        evaluator.shortcuts = false;
        for (index, choice) in model.choices.iter().enumerate() {
            if let Some(pairs) = choices.get(&*choice.name) {
                let pairs = pairs.iter().map(|&(from, to)| Pair::certain(from, to));
                let sort = model.graph[choice.node].sort;
                evaluator.given[index] =
                    Some(Evaluated::from_pairs(evaluator.logic, &executions.universe, sort, pairs));
            }
        }
        look(&mut evaluator, &executions)
    }

    pub fn judge(&self, program: &Program, model: &Compiled, deadline: Deadline) -> Result<Judgement> {
        self.evaluate(program, model, &self.choices, deadline, |evaluator, executions| {
            evaluator.make_choices()?;
            let axioms: Vec<&Check> = model.checks_of(Role::Axiom).collect();
            let holds = axioms.iter().map(|axiom| evaluator.holds(axiom)).collect::<Result<Vec<Bit>>>()?;
            let mut assertions: Vec<(&Check, Bit)> = Vec::new();
            for assertion in model.checks_of(Role::Assertion) {
                assertions.push((assertion, evaluator.holds(assertion)?));
            }
            let mut flags = evaluator.flags()?;
            let passes_filter = executions.satisfies(evaluator.logic, &program.question.filter);
            let satisfies = executions.satisfies(evaluator.logic, &program.question.condition);
            let final_state = executions.final_state(evaluator.logic);
            let failure =
                executions.failures(evaluator.logic).first().map(|failing| failing.describe(program, &self.trace));
            let endings = &self.trace.endings;
            let finishes = failure.is_none()
                && endings.refuted.is_empty()
                && (!endings.exits.is_empty() || !endings.stopped.contains(&Bit::TRUE));
            let counts = program.question.asks_about_failure() || (finishes && passes_filter == Bit::TRUE);

            let (assignment, kept) = satisfy_most(evaluator.logic, &holds)?;
            flags.retain(|(_, raised)| assignment.holds(*raised));
            let broken = assertions.iter().find(|(_, holds)| !assignment.holds(*holds));
            let made = evaluator.choices_made();
            Ok(Judgement {
                violated: axioms.get(kept).map(|axiom| axiom.name.to_string()),
                broken_assertion: broken.map(|(assertion, _)| assertion.name.to_string()),
                choices: made.map(|(name, choice)| (name.to_owned(), chosen_pairs(choice, &assignment))).collect(),
                flags: flags.into_iter().map(|(name, _)| name).collect(),
                state: final_state.read(program, &assignment),
                satisfies_outcome: counts && satisfies == Bit::TRUE,
                failure,
            })
        })
    }
}
