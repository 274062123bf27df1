//! An answer whose caveats are wanted, and the two ways to learn whether something matters to it.

use crate::encode::State;
use crate::error::{ErrorKind, Place, Result};
use crate::litmus::Quantifier;
use crate::logic::{Assignment, Bit};
use crate::program::{Condition, Program};
use crate::query::formula::{Formula, with_formula};
use crate::query::{Model, Options, Test, Verdict};
use crate::trace::{Effect, Trace};
use rustc_hash::FxHashSet;

pub struct Inquiry<'i, 'f> {
    pub formula: &'i mut Formula<'f>,
    pub quantifier: Quantifier,
    pub condition: &'i Condition,
    pub verdict: Verdict,
    /// Every final state, if the answer lists them.
    pub states: Option<&'i [State]>,
}

/// The question of an inquiry, to be changed in one way and asked again.
pub(super) struct Again {
    pub test: Test,
    pub condition: Condition,
    pub model: Model,
    pub options: Options,
}

impl<'f> Inquiry<'_, 'f> {
    pub(super) fn program(&self) -> &'f Program {
        self.formula.executions.program
    }

    pub(super) fn trace(&self) -> &'f Trace {
        self.formula.executions.trace
    }

    /// With those that a compiled program starts as it runs.
    pub(super) fn threads(&self) -> usize {
        self.trace().registers.len()
    }

    pub(super) fn place_of(&self, effect: &Effect) -> Option<Place> {
        self.program().place_of(self.trace().pc_of(effect)?)
    }

    /// Whether the answer says of anything that it cannot happen. If not, more executions would not change it.
    pub(super) fn rules_out(&self) -> bool {
        self.verdict != Verdict::Allowed || self.states.is_some()
    }

    /// An allowed execution in which `happens` holds, if the answer could change with what such executions do.
    pub(super) fn matters(&mut self, happens: Bit) -> Result<Option<Assignment>> {
        if happens == Bit::FALSE {
            return Ok(None);
        }
        let Some(reached) = self.formula.find(&[happens])? else { return Ok(None) };
        if !self.rules_out() && self.verdict_among(!happens)? == self.verdict {
            return Ok(None);
        }
        Ok(Some(reached))
    }

    /// The verdict, if only the executions in which `kept` holds were allowed. One of each kind is enough for `allowed`.
    fn verdict_among(&mut self, kept: Bit) -> Result<Verdict> {
        verdict(self.formula, self.quantifier, self.condition, kept)
    }

    pub(super) fn again(&self) -> Again {
        let setup = self.formula.setup;
        Again {
            test: Test { program: setup.program.clone() },
            condition: self.condition.clone(),
            model: setup.model.clone(),
            options: Options {
                timeout: setup.deadline.remaining(),
                unroll: u32::try_from(setup.settings.unroll).unwrap_or(u32::MAX),
                deepen: false,
                ..setup.options.clone()
            },
        }
    }

    /// How the answer to `again` differs from ours, as the end of a sentence; `None` if it is the same.
    pub(super) fn difference(&self, again: &Again) -> Result<Option<String>> {
        let compare = |formula: &mut Formula<'_>| {
            formula.require_no_errors()?;
            let theirs = verdict(formula, self.quantifier, &again.condition, Bit::TRUE)?;
            if theirs != self.verdict {
                return Ok(Some(format!("the outcome is then {theirs}")));
            }
            let Some(ours) = self.states else { return Ok(None) };
            let mut states: FxHashSet<String> = FxHashSet::default();
            formula.each_state(|_, state, _| {
                states.insert(state.to_string());
                Ok(())
            })?;
            let are_same = states == ours.iter().map(ToString::to_string).collect();
            Ok(if are_same { None } else { Some("the final states then differ".to_owned()) })
        };
        match with_formula(&again.test, &again.model, &again.options, compare) {
            Err(error) if matches!(error.kind(), ErrorKind::Invalid | ErrorKind::Unsupported) => {
                let line = error.place().map(|place| format!(" on line {}", place.line)).unwrap_or_default();
                Ok(Some(format!("the test then fails{line}: {}", error.message())))
            }
            other => other,
        }
    }
}

fn verdict(formula: &mut Formula<'_>, quantifier: Quantifier, condition: &Condition, kept: Bit) -> Result<Verdict> {
    let holds = formula.executions.satisfies(formula.logic, condition);
    let can_end = |goal: Bit| formula.find(&[formula.counts, kept, goal]).map(|found| found.is_some());
    Ok(if !can_end(holds)? {
        Verdict::Forbidden
    } else if quantifier == Quantifier::Forall && !can_end(!holds)? {
        Verdict::Required
    } else {
        Verdict::Allowed
    })
}
