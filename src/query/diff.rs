//! Where two models disagree about one test.

use super::formula::{Checked, Formula, with_formula};
use super::{Model, Options, Test};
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

    /// Each difference, after the side that allows it: 0 for the first, 1 for the second.
    pub(crate) fn differences(&self) -> impl Iterator<Item = (usize, &Difference)> {
        self.sides()
            .into_iter()
            .enumerate()
            .flat_map(|(side, own)| own.iter().map(move |difference| (side, difference)))
    }

    /// The difference to show if only one is: one in the test's own outcome, where there is such.
    pub(crate) fn foremost(&self) -> Option<(usize, &Difference)> {
        self.differences().min_by_key(|(_, own)| !own.satisfies_outcome())
    }

    pub(crate) fn foremost_of(&self, side: usize) -> Option<&Difference> {
        self.sides()[side].iter().min_by_key(|own| !own.satisfies_outcome())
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
    let (model, state) = (other.title(), &allowed.judgement.state);
    let message =
        format!("this is a fault in eyot: {model} accepts an execution that ends in {state} but has no such state");
    Error::new(ErrorKind::Internal, message)
}

/// One model's final states, each with an execution that ends in it.
#[derive(Default)]
struct Reached {
    by_spelling: IndexMap<String, (State, Assignment)>,
    /// A model that fetches every instruction spells some numbers as instructions, where another does not.
    by_number: FxHashSet<(Vec<u64>, Vec<String>)>,
}

fn numbers(state: &State) -> (Vec<u64>, Vec<String>) {
    (state.key.clone(), state.faults().map(str::to_owned).collect())
}

impl Reached {
    fn has(&self, state: &State) -> bool {
        self.by_number.contains(&numbers(state)) || self.by_spelling.contains_key(&state.to_string())
    }
}

impl Formula<'_> {
    fn reached(&mut self) -> Result<Reached> {
        self.require_no_errors()?;
        let mut reached = Reached::default();
        self.each_state(|_, state, assignment| {
            reached.by_number.insert(numbers(&state));
            reached.by_spelling.entry(state.to_string()).or_insert((state, assignment));
            Ok(())
        })?;
        Ok(reached)
    }

    /// A checked execution for each of this model's states that the other lacks.
    fn beyond(&self, own: &Reached, other: &Reached) -> Result<Vec<Checked>> {
        let lacking = own.by_spelling.values().filter(|(state, _)| !other.has(state));
        let mut states: Vec<State> = lacking.map(|(state, _)| state.clone()).collect();
        State::sort(&mut states);
        states.iter().map(|state| self.check(&own.by_spelling[&state.to_string()].1)).collect()
    }
}

/// Compares the final states that two models allow a test to end in: all of them, and not only the
/// test's own outcome. The time limit of `options` is for both models together.
///
/// ```
/// use eyot::{Model, Options, Test};
///
/// let (arm, sc) = (Model::load("arm", &[])?, Model::load("sc", &[])?);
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
    // Both formulas stay open, so that only the states that differ need an execution to be built.
    let mut answering = first;
    let compared = with_formula(test, first, &rest(), |one| {
        let ones = one.reached()?;
        answering = second;
        let (others, only_second, bounded) = with_formula(test, second, &rest(), |other| {
            let others = other.reached()?;
            let only_second = other.beyond(&others, &ones)?;
            Ok((others, only_second, other.is_bounded()?))
        })?;
        answering = first;
        let mut shared = ones.by_spelling.values().filter(|(state, _)| others.has(state));
        let both_allow_outcome = shared.any(|(_, assignment)| assignment.holds(one.outcome));
        Ok((one.beyond(&ones, &others)?, only_second, bounded || one.is_bounded()?, both_allow_outcome))
    });
    let under = |model: &Model, error: Error| error.noting(&format!("under {}", model.title()));
    let (only_first, only_second, bounded, both_allow_outcome) = compared.map_err(|error| under(answering, error))?;
    let judged = |executions: Vec<Checked>, other: &Model| {
        let differences = executions.into_iter().map(|allowed| Difference::against(allowed, other, &rest()));
        differences.collect::<Result<Vec<Difference>>>().map_err(|error| under(other, error))
    };
    Ok(Diff {
        only_first: judged(only_first, second)?,
        only_second: judged(only_second, first)?,
        bounded,
        both_allow_outcome,
    })
}
