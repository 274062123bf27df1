//! One side of a comparison: the final states of one model, whether it is written in cat or is the machine.

use super::evidence::Evidence;
use super::formula::{Checked, Formula, with_formula};
use super::model::Model;
use super::operational::{Explored, Subject};
use super::options::Options;
use super::test::Test;
use crate::encode::State;
use crate::error::Result;
use crate::logic::Assignment;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// It stays open while the other side is worked out, so that only the states that differ need an execution.
pub struct Side<'s, 'f> {
    source: Source<'s, 'f>,
    by_spelling: IndexMap<String, Ending>,
    /// A model that fetches every instruction spells some numbers as instructions, where another does not.
    by_number: FxHashSet<Numbers>,
}

enum Source<'s, 'f> {
    Formula { formula: &'s mut Formula<'f>, executions: Vec<Assignment> },
    Machine(&'s mut Explored<'f>),
}

struct Ending {
    state: State,
    satisfies_outcome: bool,
    /// Among the executions or the endings of the source.
    number: usize,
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

pub fn with_side<T>(
    test: &Test,
    model: &Model,
    options: &Options,
    ask: impl FnOnce(&mut Side<'_, '_>) -> Result<T>,
) -> Result<T> {
    let mut endings = Vec::new();
    if model.is_operational() {
        return Subject::new(test, model, options)?.explore(|explored| {
            for (number, reached) in explored.reached.iter().enumerate() {
                endings.push(Ending {
                    state: reached.state.clone(),
                    satisfies_outcome: reached.satisfies_outcome,
                    number,
                });
            }
            ask(&mut Side::new(Source::Machine(explored), endings))
        });
    }
    with_formula(test, model, options, |formula| {
        formula.require_no_errors()?;
        let mut executions = Vec::new();
        formula.each_state(|formula, state, execution| {
            endings.push(Ending {
                state,
                satisfies_outcome: execution.holds(formula.outcome),
                number: executions.len(),
            });
            executions.push(execution);
            Ok(())
        })?;
        ask(&mut Side::new(Source::Formula { formula, executions }, endings))
    })
}

impl<'s, 'f> Side<'s, 'f> {
    fn new(source: Source<'s, 'f>, endings: Vec<Ending>) -> Self {
        let mut side = Self { source, by_spelling: IndexMap::new(), by_number: FxHashSet::default() };
        for ending in endings {
            side.by_number.insert(Numbers::of(&ending.state));
            side.by_spelling.entry(ending.state.to_string()).or_insert(ending);
        }
        side
    }

    fn has(&self, state: &State) -> bool {
        self.by_number.contains(&Numbers::of(state)) || self.by_spelling.contains_key(&state.to_string())
    }

    /// A checked execution for each of these states that `other` lacks.
    pub fn beyond(&mut self, other: &Side<'_, '_>) -> Result<Vec<Evidence>> {
        let states = self.by_spelling.values().map(|ending| &ending.state);
        let mut lacking: Vec<State> = states.filter(|state| !other.has(state)).cloned().collect();
        State::sort(&mut lacking);
        let mut found = Vec::new();
        for state in lacking {
            let number = self.by_spelling[&state.to_string()].number;
            found.push(match &mut self.source {
                Source::Formula { formula, executions } => formula.check(&executions[number])?.into(),
                Source::Machine(explored) => Evidence::Run(Box::new(explored.run_to(number)?)),
            });
        }
        Ok(found)
    }

    /// Whether a state that `other` has too satisfies the test's proposition.
    pub fn shares_outcome(&self, other: &Side<'_, '_>) -> bool {
        self.by_spelling.values().any(|ending| ending.satisfies_outcome && other.has(&ending.state))
    }

    pub fn is_bounded(&mut self) -> Result<bool> {
        match &mut self.source {
            Source::Formula { formula, .. } => formula.is_bounded(),
            Source::Machine(explored) => Ok(explored.is_bounded()),
        }
    }
}

/// Of the candidate executions that end in a state which `model` forbids, one that keeps the most of its axioms.
pub fn nearest_miss(test: &Test, model: &Model, options: &Options, state: &State) -> Result<Option<Checked>> {
    with_formula(test, model, options, |formula| {
        let ends_so = formula.executions.final_state(formula.logic).has_numbers(formula.logic, &state.key);
        for kept in (0..formula.axioms.len()).rev() {
            let goals = [&formula.axioms[..kept], &[formula.counts], &ends_so].concat();
            if let Some(found) = formula.candidates(&goals).next(formula.logic)? {
                let setup = formula.setup.clone();
                let execution = formula.replay(&found)?;
                let judgement = execution.judge(&setup.program, &setup.compiled, setup.deadline)?;
                return Ok(Some(Checked { setup, execution, judgement }));
            }
        }
        Ok(None)
    })
}
