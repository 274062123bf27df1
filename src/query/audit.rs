//! Does a model allow every state that a machine was seen to reach?

use super::formula::with_formula;
use super::model::Model;
use super::operational::{Explored, Subject, look_at};
use super::options::Options;
use super::test::Test;
use crate::encode::State;
use crate::error::{Error, Result};
use crate::limits::Deadline;
use crate::litmus::Sighting;
use crate::logic::Bit;
use crate::program::{Condition, FaultPattern, Subject as Observable};
use crate::translation::page_of;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// One observed state.
pub struct Observed {
    /// As the log first spells it.
    pub text: String,
    pub count: u64,
    pub condition: Condition,
}

pub struct Audit {
    /// How many different states were observed.
    pub observed: usize,
    pub forbidden: Vec<Observed>,
    /// How many states the model allows.
    pub allowed: usize,
    pub never_seen: Vec<State>,
    pub flags: Vec<String>,
    pub bounded: bool,
}

pub fn audit(test: &Test, model: &Model, options: &Options, sightings: &[Sighting]) -> Result<Audit> {
    let observed = merge(test, sightings, Deadline::after(options.timeout))?;
    if model.is_operational() {
        return Subject::new(test, model, options)?.explore(|explored| audit_runs(test, explored, observed));
    }
    with_formula(test, model, options, |formula| {
        formula.require_no_errors()?;
        let final_state = formula.executions.final_state(formula.logic);
        let mut ends_so: Vec<Bit> = Vec::new();
        for state in &observed {
            ends_so.push(formula.executions.satisfies(formula.logic, &state.condition));
            formula.logic.check_limits()?;
        }
        // A log may tell more states apart than the test does, or fewer, so each side is asked about the other.
        let total = observed.len();
        let mut forbidden = Vec::new();
        let mut seen = FxHashSet::default();
        for (state, &ends_so) in observed.into_iter().zip(&ends_so) {
            match formula.find(&[formula.counts, ends_so])? {
                Some(found) => {
                    formula.check(&found)?;
                    seen.insert(final_state.read(&test.program, &found).to_string());
                }
                None => forbidden.push(state),
            }
        }
        let mut allowed = FxHashSet::default();
        let mut never_seen = Vec::new();
        formula.each_state(|_, state, assignment| {
            let text = state.to_string();
            if !seen.contains(&text) && !ends_so.iter().any(|&bit| assignment.holds(bit)) {
                never_seen.push(state);
            }
            allowed.insert(text);
            Ok(())
        })?;
        State::sort(&mut never_seen);
        let flags = formula.raised_flags(&[])?;
        let bounded = formula.is_bounded()?;
        Ok(Audit { observed: total, forbidden, allowed: allowed.len(), never_seen, flags, bounded })
    })
}

fn audit_runs(test: &Test, explored: &mut Explored<'_>, observed: Vec<Observed>) -> Result<Audit> {
    let conditions: Vec<&Condition> = observed.iter().map(|state| &state.condition).collect();
    // For each observed state, an ending that fits it.
    let mut fitting: Vec<Option<usize>> = vec![None; observed.len()];
    let mut seen = FxHashSet::default();
    for (index, reached) in explored.reached.iter().enumerate() {
        for (fit, holds) in fitting.iter_mut().zip(look_at(&test.program, &reached.ending, &conditions).holds) {
            if holds {
                fit.get_or_insert(index);
                seen.insert(reached.state.to_string());
            }
        }
    }
    let total = observed.len();
    let mut forbidden = Vec::new();
    for (state, fit) in observed.into_iter().zip(fitting) {
        match fit {
            Some(index) => drop(explored.run_to(index)?),
            None => forbidden.push(state),
        }
    }
    let mut never_seen = explored.states(|_| true);
    let allowed = never_seen.len();
    never_seen.retain(|state| !seen.contains(&state.to_string()));
    Ok(Audit {
        observed: total,
        forbidden,
        allowed,
        never_seen,
        flags: explored.flags(),
        bounded: explored.is_bounded(),
    })
}

/// Adds up the sightings of each state, however they spell it.
fn merge(test: &Test, sightings: &[Sighting], deadline: Deadline) -> Result<Vec<Observed>> {
    let mut states: Vec<Observed> = Vec::new();
    let mut places = BTreeMap::<Vec<Part>, usize>::new();
    for sighting in sightings.iter().filter(|sighting| sighting.count > 0) {
        deadline.check()?;
        let in_log = |error: Error| Error::new(error.kind(), error.message()).at(sighting.source.place(sighting.span));
        let state = observe(test, sighting).map_err(in_log)?;
        let mut key = Vec::new();
        meaning(&state.condition, &mut key);
        key.sort_unstable();
        key.dedup();
        let place = *places.entry(key).or_insert(states.len());
        match states.get_mut(place) {
            Some(known) => known.count = known.count.saturating_add(state.count),
            None => states.push(state),
        }
    }
    Ok(states)
}

fn observe(test: &Test, sighting: &Sighting) -> Result<Observed> {
    let resolve = |proposition: &str| Ok(test.with_outcome(proposition)?.program.question.condition.clone());
    let proposition = sighting.proposition();
    let mut condition = resolve(&proposition)?;
    // Logs need not list the faults that were watched for and not taken.
    let mut not_taken = String::new();
    for watched in &test.program.question.faults {
        if !lists_fault(&condition, watched) {
            not_taken += &format!(" /\\ ~{}", test.program.pattern_name(watched));
        }
    }
    if !not_taken.is_empty() {
        condition = resolve(&(proposition + &not_taken))?;
    }
    Ok(Observed { text: sighting.text().to_owned(), count: sighting.count, condition })
}

fn lists_fault(state: &Condition, watched: &FaultPattern) -> bool {
    let parts = match state {
        Condition::All(parts) => parts.as_slice(),
        single => std::slice::from_ref(single),
    };
    parts.iter().any(|part| matches!(part, Condition::Fault(listed) if may_match(listed, watched)))
}

/// Whether one fault could fit both patterns.
fn may_match(a: &FaultPattern, b: &FaultPattern) -> bool {
    let agree = |a: Option<u64>, b: Option<u64>| a.zip(b).is_none_or(|(a, b)| a == b);
    let label = |pattern: &FaultPattern| pattern.label.as_ref().map(|label| label.address);
    let kinds = a.kind.zip(b.kind);
    a.thread == b.thread
        && agree(label(a), label(b))
        && agree(a.address.map(page_of), b.address.map(page_of))
        && kinds.is_none_or(|(a, b)| a.name.ends_with(b.name) || b.name.ends_with(a.name))
}

/// A part of a state, without its spelling.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Value { subject: Observable, value: u64 },
    Other(Condition),
}

fn meaning(condition: &Condition, parts: &mut Vec<Part>) {
    match condition {
        Condition::All(all) => all.iter().for_each(|part| meaning(part, parts)),
        &Condition::Is { subject, value, mask, .. } => parts.push(Part::Value { subject, value: value & mask }),
        other => parts.push(Part::Other(other.clone())),
    }
}
