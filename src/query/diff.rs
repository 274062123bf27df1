//! Where two models disagree about one test.

use super::formula::{Checked, Formula, with_formula};
use super::model::Model;
use super::options::Options;
use super::test::Test;
use crate::encode::State;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Deadline;
use crate::logic::Assignment;
use crate::witness::Witness;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// What [`diff`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diff {
    /// The final states that the first model allows and the second does not, in order.
    pub only_first: Vec<Difference>,
    /// The final states that the second model allows and the first does not, in order.
    pub only_second: Vec<Difference>,
    /// Whether the loop bound cut a path under either model, so that only shorter runs were compared.
    pub bounded: bool,
    /// Whether a state that both allow satisfies the test's proposition.
    pub(crate) both_allow_outcome: bool,
}

/// A final state that one model allows and the other does not.
#[derive(Clone)]
pub struct Difference {
    pub(crate) allowed: Box<Checked>,
    /// The other model's version of that execution, if it has one.
    pub(crate) rejected: Option<Box<Checked>>,
    violates: String,
}

impl Diff {
    /// Whether the two models allow the same final states.
    pub fn agree(&self) -> bool {
        self.only_first.is_empty() && self.only_second.is_empty()
    }

    pub(crate) fn sides(&self) -> [&[Difference]; 2] {
        [&self.only_first, &self.only_second]
    }

    /// The difference to show if only one is, after the side that allows it: 0 for the first, 1 for the second.
    /// It is in the test's own outcome, where there is such.
    pub(crate) fn foremost(&self) -> Option<(usize, &Difference)> {
        match (self.foremost_of(0), self.foremost_of(1)) {
            (Some(first), Some(second)) if second.satisfies_outcome() && !first.satisfies_outcome() => {
                Some((1, second))
            }
            (Some(first), _) => Some((0, first)),
            (None, Some(second)) => Some((1, second)),
            (None, None) => None,
        }
    }

    pub(crate) fn foremost_of(&self, side: usize) -> Option<&Difference> {
        let differences = self.sides()[side];
        differences.iter().find(|difference| difference.satisfies_outcome()).or(differences.first())
    }
}

impl Difference {
    /// The final state.
    pub fn state(&self) -> &State {
        &self.allowed.judgement.state
    }

    /// An execution that ends in that state, under the model that allows it.
    pub fn witness(&self) -> Witness {
        self.allowed.witness()
    }

    /// The axiom of the other model that this execution breaks, whatever choices that model makes.
    /// If the instructions cannot even run that way under its variants, a sentence that says so.
    pub fn violates(&self) -> &str {
        &self.violates
    }

    pub(crate) fn satisfies_outcome(&self) -> bool {
        self.allowed.judgement.satisfies_outcome
    }

    fn against(allowed: Checked, other: &Model, options: &Options) -> Result<Self> {
        let (rejected, violates) = match allowed.witness().judge(Some(other), options) {
            Ok(rejected) => {
                let axiom = rejected.judgement.violated.clone().ok_or_else(|| contradiction(&allowed, other))?;
                (Some(Box::new(rejected)), axiom)
            }
            Err(error) if error.kind() == ErrorKind::Rejected => {
                (None, format!("it has no such execution: {}", error.message()))
            }
            Err(error) => return Err(error),
        };
        Ok(Self { allowed: Box::new(allowed), rejected, violates })
    }
}

impl std::fmt::Debug for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Difference")
            .field("state", &self.state().to_string())
            .field("violates", &self.violates)
            .finish_non_exhaustive()
    }
}

fn contradiction(allowed: &Checked, other: &Model) -> Error {
    let model = other.title();
    let state = &allowed.judgement.state;
    let message =
        format!("this is a fault in eyot: {model} accepts an execution that ends in {state} but has no such state");
    Error::new(ErrorKind::Internal, message)
}

/// One model's final states, each with an execution that ends in it.
#[derive(Default)]
struct Reached {
    by_spelling: IndexMap<String, Ending>,
    /// A model that fetches every instruction spells some numbers as instructions, where another does not.
    by_number: FxHashSet<Numbers>,
}

struct Ending {
    state: State,
    execution: Assignment,
}

/// A state without the spelling of its values.
#[derive(PartialEq, Eq, Hash)]
struct Numbers {
    values: Vec<u64>,
    faults: Vec<String>,
}

impl Numbers {
    fn of(state: &State) -> Self {
        Self { values: state.key.clone(), faults: state.faults().map(str::to_owned).collect() }
    }
}

impl Reached {
    fn of(formula: &mut Formula) -> Result<Self> {
        formula.require_no_errors()?;
        let mut reached = Self::default();
        formula.each_state(|_, state, execution| {
            reached.by_number.insert(Numbers::of(&state));
            reached.by_spelling.entry(state.to_string()).or_insert(Ending { state, execution });
            Ok(())
        })?;
        Ok(reached)
    }

    fn has(&self, state: &State) -> bool {
        self.by_number.contains(&Numbers::of(state)) || self.by_spelling.contains_key(&state.to_string())
    }

    /// A checked execution for each of these states that `other` lacks. `formula` is the one that gave them.
    fn beyond(&self, other: &Self, formula: &Formula) -> Result<Vec<Checked>> {
        let mut lacking = Vec::new();
        for ending in self.by_spelling.values() {
            if !other.has(&ending.state) {
                lacking.push(ending.state.clone());
            }
        }
        State::sort(&mut lacking);
        lacking.iter().map(|state| formula.check(&self.by_spelling[&state.to_string()].execution)).collect()
    }

    /// Whether a state that `other` has too satisfies the test's proposition.
    fn shares_outcome(&self, other: &Self, formula: &Formula) -> bool {
        self.by_spelling.values().any(|ending| other.has(&ending.state) && ending.execution.holds(formula.outcome))
    }
}

/// The executions in which two models differ, before either has judged the other's.
#[derive(Default)]
struct Unjudged {
    only_first: Vec<Checked>,
    only_second: Vec<Checked>,
    bounded: bool,
    both_allow_outcome: bool,
}

/// Compares the final states that two models allow a test to end in: all of them, and not only the
/// test's own outcome. The time limit of `options` is for both models together.
///
/// ```
/// use eyot::{Model, Options, Test};
///
/// let arm = Model::load("arm", &[])?;
/// let sc = Model::load("sc", &[])?;
/// let diff = eyot::diff(&Test::bundled("SB")?, &arm, &sc, &Options::default())?;
/// assert_eq!((diff.only_first.len(), diff.only_second.len()), (1, 0));
/// assert_eq!(diff.only_first[0].violates(), "sc");
/// # Ok::<(), eyot::Error>(())
/// ```
///
/// # Errors
///
/// As for [`check`](crate::check), if either model cannot answer the test. The message names that model.
pub fn diff(test: &Test, first: &Model, second: &Model, options: &Options) -> Result<Diff> {
    let deadline = Deadline::after(options.timeout);
    let rest = || Options { timeout: deadline.remaining(), ..options.clone() };
    let under = |model: &Model, error: Error| error.noting(&format!("under {}", model.title()));

    // Both formulas stay open, so that only the states that differ need an execution to be built.
    let mut found = Unjudged::default();
    let mut answering = first;
    let compared = with_formula(test, first, &rest(), |first_formula| {
        let first_states = Reached::of(first_formula)?;
        answering = second;
        let second_states = with_formula(test, second, &rest(), |second_formula| {
            let second_states = Reached::of(second_formula)?;
            found.only_second = second_states.beyond(&first_states, second_formula)?;
            found.bounded = second_formula.is_bounded()?;
            Ok(second_states)
        })?;
        answering = first;
        found.both_allow_outcome = first_states.shares_outcome(&second_states, first_formula);
        found.only_first = first_states.beyond(&second_states, first_formula)?;
        found.bounded = found.bounded || first_formula.is_bounded()?;
        Ok(())
    });
    compared.map_err(|error| under(answering, error))?;

    let judged_by = |other: &Model, executions: Vec<Checked>| {
        let differences = executions.into_iter().map(|allowed| Difference::against(allowed, other, &rest()));
        differences.collect::<Result<Vec<Difference>>>().map_err(|error| under(other, error))
    };
    Ok(Diff {
        only_first: judged_by(second, found.only_first)?,
        only_second: judged_by(first, found.only_second)?,
        bounded: found.bounded,
        both_allow_outcome: found.both_allow_outcome,
    })
}
