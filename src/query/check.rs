//! Is the test's outcome allowed?

use super::caveats::Inquiry;
use super::evidence::{Evidence, Witness};
use super::explore::{Aim, Explored, explore};
use super::formula::{Checked, Formula, with_formula};
use super::model::Model;
use super::operational::Subject;
use super::options::Options;
use super::stack::with_stack;
use super::test::Test;
use crate::caveat::Caveat;
use crate::encode::State;
use crate::error::{Error, ErrorKind, Result};
use crate::litmus::Quantifier;
use crate::logic::Bit;
use crate::program::Question;
use crate::trace::Failure;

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
    /// The simplifications that this answer leans on.
    pub caveats: Vec<Caveat>,
    /// The loop bound that the answer was found under.
    pub(crate) unroll: u64,
    pub(crate) example: Option<Evidence>,
    /// Under `forall`, an execution that ends otherwise.
    pub(crate) counterexample: Option<Evidence>,
}

impl Answer {
    /// An allowed execution that satisfies the proposition, unless the verdict is forbidden.
    pub fn witness(&self) -> Option<Witness> {
        self.example.as_ref().map(Evidence::witness)
    }

    /// The final state of that execution.
    pub fn state(&self) -> Option<&State> {
        self.example.as_ref().map(Evidence::state)
    }

    /// What goes wrong in that execution, if the question is whether the program fails or the test hangs.
    pub fn failure(&self) -> Option<&Failure> {
        self.example.as_ref()?.graph()?.judgement.failure.as_ref()
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Answer")
            .field("verdict", &self.verdict)
            .field("flags", &self.flags)
            .field("bounded", &self.bounded)
            .field("caveats", &self.caveats)
            .finish_non_exhaustive()
    }
}

impl Checked {
    pub fn witness(&self) -> crate::witness::Document {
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
    if model.is_operational() {
        return Subject::new(test, model, options)?.explore(|explored| explored.answer());
    }
    if test.is_program() && test.program.question.asks_about_failure() {
        return with_stack(|| {
            explore(test, model, options, Aim::Failure, |formula, found| formula.answer_of_program(found))
        });
    }
    with_formula(test, model, options, |formula| {
        let mut answer = formula.answer(test.program.question.quantifier, formula.outcome)?;
        answer.caveats = formula.caveats(answer.verdict, None)?;
        Ok(answer)
    })
}

impl Formula<'_> {
    pub(crate) fn answer_of_program(&mut self, Explored { failing, bounded }: Explored) -> Result<Answer> {
        let known = failing.as_ref().map(|failing| failing.judgement.flags.clone()).unwrap_or_default();
        let mut answer =
            self.conclude_within(bounded, Quantifier::Exists, failing.map(Evidence::Graph), None, &known)?;
        answer.caveats = self.caveats(answer.verdict, None)?;
        Ok(answer)
    }

    /// What the verdict on the test's own question leans on, and its list of states if it has one.
    pub(super) fn caveats(&mut self, verdict: Verdict, states: Option<&[State]>) -> Result<Vec<Caveat>> {
        let &Question { quantifier, ref condition, .. } = &self.executions.program.question;
        Inquiry { formula: self, quantifier, condition, verdict, states }.caveats()
    }

    /// The answer about any proposition over the final state, without its caveats.
    pub fn answer(&mut self, quantifier: Quantifier, holds: Bit) -> Result<Answer> {
        self.require_no_errors()?;
        // Threads are known to be exchangeable only for the test's own question.
        let canonical = if holds == self.outcome { self.one_of_each_symmetry() } else { Bit::TRUE };
        let find = |goal| {
            self.find(&[self.counts, canonical, goal])?.map(|found| self.check(&found).map(Evidence::from)).transpose()
        };
        let example = find(holds)?;
        let counterexample = if quantifier == Quantifier::Forall && example.is_some() { find(!holds)? } else { None };
        let known: Vec<String> =
            example.iter().chain(&counterexample).flat_map(|found| found.flags().to_vec()).collect();
        self.conclude(quantifier, example, counterexample, &known)
    }

    /// `known` has the flags that an allowed execution has been seen to raise.
    pub(super) fn conclude(
        &mut self,
        quantifier: Quantifier,
        example: Option<Evidence>,
        counterexample: Option<Evidence>,
        known: &[String],
    ) -> Result<Answer> {
        let bounded = self.is_bounded()?;
        self.conclude_within(bounded, quantifier, example, counterexample, known)
    }

    fn conclude_within(
        &mut self,
        bounded: bool,
        quantifier: Quantifier,
        example: Option<Evidence>,
        counterexample: Option<Evidence>,
        known: &[String],
    ) -> Result<Answer> {
        let unroll = self.setup.settings.unroll;
        if bounded && example.is_none() && self.find(&[self.finishes])?.is_none() {
            let message = format!("no execution finishes within the loop bound (--unroll {unroll})");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let verdict = match (&example, &counterexample) {
            (None, _) => Verdict::Forbidden,
            (_, None) if quantifier == Quantifier::Forall => Verdict::Required,
            _ => Verdict::Allowed,
        };
        let flags = self.raised_flags(known)?;
        Ok(Answer { verdict, flags, bounded, unroll, caveats: Vec::new(), example, counterexample })
    }
}
