//! `--expect` and `--kinds`. An expectation is compared with a verdict, and never changes one.

use super::args::AnswerArgs;
use crate::error::Result;
use crate::litmus::{Kinds, Quantifier};
use crate::program::Program;
use crate::query::{self, Model, Options, Test, Verdict};
use crate::text::Saved;

pub struct Expectations {
    kinds: Option<Kinds>,
    otherwise: Option<Verdict>,
}

#[derive(Clone, Copy)]
pub enum Expectation {
    /// The verdict itself.
    Exactly(Verdict),
    /// As in herd7, a kind takes the place of the test's quantifier: Allowed is `exists`,
    /// Forbidden is `~exists` and Required is `forall`.
    Kind(Quantifier),
}

impl Expectations {
    pub fn new(args: &AnswerArgs) -> Result<Self> {
        let kinds = match &args.kinds {
            Some(path) => Some(Kinds::read(&Saved::open(path)?.source())?),
            None => None,
        };
        Ok(Self { kinds, otherwise: args.expect })
    }

    pub fn of(&self, test: &Test) -> Option<Expectation> {
        match self.kinds.as_ref().and_then(|kinds| kinds.of(test.name())) {
            Some(kind) => Some(Expectation::Kind(kind)),
            None => {
                let must_not_fail = test.is_program() && test.program.question.asks_about_failure();
                self.otherwise.or(must_not_fail.then_some(Verdict::Forbidden)).map(Expectation::Exactly)
            }
        }
    }

    pub fn has_kind(&self, test: &Test) -> bool {
        self.kinds.as_ref().is_some_and(|kinds| kinds.of(test.name()).is_some())
    }

    pub fn has_kinds(&self) -> bool {
        self.kinds.is_some()
    }
}

impl Expectation {
    pub fn verdict(self) -> Verdict {
        match self {
            Self::Exactly(verdict) => verdict,
            Self::Kind(Quantifier::Exists) => Verdict::Allowed,
            Self::Kind(Quantifier::NotExists) => Verdict::Forbidden,
            Self::Kind(Quantifier::Forall) => Verdict::Required,
        }
    }

    pub fn is_met(self, verdict: Verdict, test: &Test, model: &Model, options: &Options) -> Result<bool> {
        Ok(match (self, verdict) {
            (Self::Kind(Quantifier::Exists), Verdict::Required) => true,
            // The test did not ask whether every execution ends so.
            (Self::Kind(Quantifier::Forall), Verdict::Allowed)
                if test.program.question.quantifier != Quantifier::Forall =>
            {
                let mut program = Program::clone(&test.program);
                program.question.quantifier = Quantifier::Forall;
                query::check(&Test { program: program.into() }, model, options)?.verdict == Verdict::Required
            }
            _ => verdict == self.verdict(),
        })
    }
}
