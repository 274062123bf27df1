//! Where two models disagree about one test.

use super::diff_sides::{nearest_miss, with_side};
use super::evidence::{Evidence, Witness};
use super::formula::Checked;
use super::model::Model;
use super::options::Options;
use super::test::Test;
use crate::encode::State;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Deadline;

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
    pub(crate) allowed: Evidence,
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
        self.allowed.state()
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
        self.allowed.satisfies_outcome()
    }

    fn against(allowed: Evidence, other: &Model, options: &Options) -> Result<Self> {
        let judged = match &allowed {
            _ if other.is_operational() => Err("no run of the machine ends so".to_owned()),
            Evidence::Graph(checked) => match checked.witness().judge(Some(other), options) {
                Err(error) if error.kind() == ErrorKind::Rejected => {
                    Err(format!("it has no such execution: {}", error.message()))
                }
                judged => Ok(judged?),
            },
            Evidence::Run(run) => nearest_miss(&run.subject.test, other, options, &run.state)?
                .ok_or_else(|| "no execution ends so, in whatever order its accesses happen".to_owned()),
        };
        Ok(match judged {
            Ok(rejected) => {
                let violates = rejected.judgement.violated.clone().ok_or_else(|| contradiction(&allowed, other))?;
                Self { allowed, rejected: Some(Box::new(rejected)), violates }
            }
            Err(violates) => Self { allowed, rejected: None, violates },
        })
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

fn contradiction(allowed: &Evidence, other: &Model) -> Error {
    let model = other.title();
    let state = allowed.state();
    let message =
        format!("this is a fault in eyot: {model} accepts an execution that ends in {state} but has no such state");
    Error::new(ErrorKind::Internal, message)
}

/// The executions in which two models differ, before either has judged the other's.
#[derive(Default)]
struct Unjudged {
    only_first: Vec<Evidence>,
    only_second: Vec<Evidence>,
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
    let test = &test.with_states();
    let deadline = Deadline::after(options.timeout);
    let rest = || Options { timeout: deadline.remaining(), ..options.clone() };
    let under = |model: &Model, error: Error| error.noting(&format!("under {}", model.title()));

    let mut found = Unjudged::default();
    let mut answering = first;
    let compared = with_side(test, first, &rest(), |first_side| {
        answering = second;
        with_side(test, second, &rest(), |second_side| {
            found.only_second = second_side.beyond(first_side)?;
            found.bounded = second_side.is_bounded()?;
            answering = first;
            found.both_allow_outcome = first_side.shares_outcome(second_side);
            found.only_first = first_side.beyond(second_side)?;
            found.bounded = found.bounded || first_side.is_bounded()?;
            Ok(())
        })
    });
    compared.map_err(|error| under(answering, error))?;

    let judged_by = |other: &Model, executions: Vec<Evidence>| {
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
