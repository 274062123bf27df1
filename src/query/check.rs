//! Is the test's outcome allowed?

use super::formula::{Checked, with_formula};
use super::{Model, Options, Test};
use crate::encode::State;
use crate::error::Result;
use crate::litmus::Quantifier;
use crate::witness::Witness;

/// The answer about a test's proposition, whatever quantifier stands before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Some allowed execution satisfies it.
    Allowed,
    /// No allowed execution satisfies it.
    Forbidden,
    /// The quantifier is `forall`, and every allowed execution satisfies it.
    Required,
}

impl Verdict {
    pub(crate) fn of(quantifier: Quantifier, satisfied: bool, refuted: bool) -> Self {
        match (satisfied, refuted) {
            (false, _) => Self::Forbidden,
            (true, false) if quantifier == Quantifier::Forall => Self::Required,
            (true, _) => Self::Allowed,
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Allowed => "allowed",
            Self::Forbidden => "forbidden",
            Self::Required => "required",
        })
    }
}

/// What [`check`] found.
#[derive(Clone)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the outcome can happen.
    pub verdict: Verdict,
    /// The model's warnings that some allowed execution raises.
    pub flags: Vec<String>,
    /// Whether the loop bound cut a path, so that longer executions were not looked at.
    pub bounded: bool,
    pub(crate) example: Option<Box<Checked>>,
    /// Under `forall`, an execution that ends otherwise.
    pub(crate) counterexample: Option<Box<Checked>>,
}

impl Answer {
    /// An allowed execution that satisfies the proposition, unless the verdict is forbidden.
    pub fn witness(&self) -> Option<Witness> {
        self.example.as_deref().map(Checked::witness)
    }

    /// The final state of that execution.
    pub fn state(&self) -> Option<&State> {
        self.example.as_ref().map(|example| &example.judgement.state)
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Answer")
            .field("verdict", &self.verdict)
            .field("flags", &self.flags)
            .field("bounded", &self.bounded)
            .finish_non_exhaustive()
    }
}

impl Checked {
    pub fn witness(&self) -> Witness {
        self.setup.witness(&self.execution, &self.judgement)
    }
}

/// Asks whether `model` allows the test's outcome.
///
/// # Errors
///
/// [`ErrorKind::Limit`](crate::ErrorKind::Limit) means that the answer is unknown. Any other kind
/// means that the test cannot be answered under this model.
pub fn check(test: &Test, model: &Model, options: &Options) -> Result<Answer> {
    with_formula(test, model, options, |formula| {
        formula.require_no_errors()?;
        let quantifier = test.program.outcome.quantifier;
        let canonical = formula.one_of_each_symmetry();
        let find = |outcome| {
            formula
                .find(&[formula.counts, canonical, outcome])?
                .map(|found| formula.check(&found).map(Box::new))
                .transpose()
        };
        let example = find(formula.outcome)?;
        let counterexample =
            if quantifier == Quantifier::Forall && example.is_some() { find(!formula.outcome)? } else { None };
        let known: Vec<String> =
            example.iter().chain(&counterexample).flat_map(|own| own.judgement.flags.clone()).collect();
        let (verdict, flags) =
            (Verdict::of(quantifier, example.is_some(), counterexample.is_some()), formula.raised_flags(&known)?);
        Ok(Answer { verdict, flags, bounded: formula.is_bounded()?, example, counterexample })
    })
}
