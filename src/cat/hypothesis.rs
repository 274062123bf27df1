//! What is assumed of a recursive function while `induction.rs` runs its step.

use super::graph::Sort;
use super::syntax::Function;
use super::value::Value;
use crate::error::{Error, unsupported};
use std::sync::Arc;

/// A recursion whose step is being run; its index among those that are is its marker.
pub struct Induction {
    pub function: Arc<Function>,
    /// The parameter that the function takes apart.
    pub matched: usize,
    pub hypothesis: Hypothesis,
}

/// What the parameters other than the matched one do. Those not named must not change.
#[derive(Clone, Copy)]
pub struct Hypothesis {
    /// A collection that is only added to: the result is it, and more.
    pub collects: Option<usize>,
    pub accumulates: Option<Accumulator>,
}

/// A parameter that each step replaces.
#[derive(Clone, Copy)]
pub struct Accumulator {
    pub parameter: usize,
    pub sort: Sort,
    /// Whether it is a collection of sets or relations, and not one.
    pub is_family: bool,
}

impl Hypothesis {
    /// Every hypothesis that a call with these arguments could fit, simplest first.
    pub fn candidates(arguments: &[Value], matched: usize) -> impl Iterator<Item = Self> {
        let mut collectors = vec![None];
        let mut accumulators = vec![None];
        for (parameter, argument) in arguments.iter().enumerate() {
            if parameter == matched {
                continue;
            }
            if argument.parts().is_some() {
                collectors.push(Some(parameter));
            }
            let is_family = matches!(argument, Value::Collection(_));
            for sort in [Sort::Relation, Sort::Set] {
                accumulators.push(Some(Accumulator { parameter, sort, is_family }));
            }
        }
        let with_each_accumulator =
            move |collects| accumulators.clone().into_iter().map(move |accumulates| Self { collects, accumulates });
        collectors.into_iter().flat_map(with_each_accumulator).filter(Self::gives_each_parameter_one_job)
    }

    fn gives_each_parameter_one_job(&self) -> bool {
        self.accumulates.is_none_or(|accumulator| Some(accumulator.parameter) != self.collects)
    }

    pub fn lets_change(&self, parameter: usize) -> bool {
        self.collects == Some(parameter)
            || self.accumulates.is_some_and(|accumulator| accumulator.parameter == parameter)
    }
}

pub fn cannot_follow() -> Error {
    unsupported(
        "eyot cannot follow this recursion: over a set that depends on the test, it knows maps, unions and folds",
    )
}
