//! Does a model allow every state that a machine was seen to reach?

use super::formula::with_formula;
use super::{Model, Options, Test};
use crate::State;
use crate::error::{Error, Result};
use crate::limits::Deadline;
use crate::litmus::Sighting;
use crate::logic::Bit;
use crate::program::{Condition, FaultPattern, page_of};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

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
    with_formula(test, model, options, |formula| {
        formula.require_no_errors()?;
        let final_state = formula.executions.final_state(formula.logic);
        let mut ends_so: Vec<Bit> = Vec::new();
        for state in &observed {
            ends_so.push(formula.executions.satisfies(formula.logic, &state.condition));
            formula.logic.check_limits()?;
        }
        // A log may tell more states apart than the test does, or fewer, so each side is asked about the other.
        let (total, mut forbidden, mut seen) = (observed.len(), Vec::new(), FxHashSet::default());
        for (state, &ends_so) in observed.into_iter().zip(&ends_so) {
            match formula.find(&[formula.counts, ends_so])? {
                Some(found) => {
                    formula.check(&found)?;
                    seen.insert(final_state.read(&test.program, &found).to_string());
                }
                None => forbidden.push(state),
            }
        }
        let (mut allowed, mut never_seen) = (FxHashSet::default(), Vec::new());
        formula.each_state(|_, state, assignment| {
            let text = state.to_string();
            if !seen.contains(&text) && !ends_so.iter().any(|&bit| assignment.holds(bit)) {
                never_seen.push(state);
            }
            allowed.insert(text);
            Ok(())
        })?;
        State::sort(&mut never_seen);
        let (flags, bounded) = (formula.raised_flags(&[])?, formula.is_bounded()?);
        Ok(Audit { observed: total, forbidden, allowed: allowed.len(), never_seen, flags, bounded })
    })
}

/// Adds up the sightings of each state, however they spell it.
fn merge(test: &Test, sightings: &[Sighting], deadline: Deadline) -> Result<Vec<Observed>> {
    let mut states = IndexMap::<Vec<String>, Observed>::new();
    for sighting in sightings.iter().filter(|sighting| sighting.count > 0) {
        deadline.check()?;
        let in_log = |error: Error| Error::new(error.kind(), error.message()).at(sighting.source.place(sighting.span));
        let state = observe(test, sighting).map_err(in_log)?;
        let mut key = Vec::new();
        meaning(&state.condition, &mut key);
        key.sort_unstable();
        key.dedup();
        states.entry(key).and_modify(|known| known.count = known.count.saturating_add(state.count)).or_insert(state);
    }
    Ok(states.into_values().collect())
}

fn observe(test: &Test, sighting: &Sighting) -> Result<Observed> {
    let resolve = |proposition: &str| Ok(test.with_outcome(proposition)?.program.outcome.condition.clone());
    let mut proposition = sighting.proposition();
    let mut condition = resolve(&proposition)?;
    let parts = if let Condition::All(parts) = &condition { &parts[..] } else { std::slice::from_ref(&condition) };
    // Logs need not list the faults that were watched for and not taken.
    let is_listed = |watched| parts.iter().any(|part| matches!(part, Condition::Fault(own) if may_match(own, watched)));
    let absent: Vec<&FaultPattern> =
        test.program.outcome.faults.iter().filter(|&watched| !is_listed(watched)).collect();
    if !absent.is_empty() {
        proposition.extend(absent.iter().map(|fault| format!(" /\\ ~{}", fault.spelling(&test.program))));
        condition = resolve(&proposition)?;
    }
    Ok(Observed { text: sighting.text().to_owned(), count: sighting.count, condition })
}

/// Whether one fault could fit both patterns.
fn may_match(a: &FaultPattern, b: &FaultPattern) -> bool {
    let agree = |a: Option<u64>, b: Option<u64>| a.zip(b).is_none_or(|(a, b)| a == b);
    let label = |pattern: &FaultPattern| pattern.label.as_ref().map(|label| label.1);
    let kinds = a.kind.as_ref().zip(b.kind.as_ref());
    a.thread == b.thread
        && agree(label(a), label(b))
        && agree(a.address.map(page_of), b.address.map(page_of))
        && kinds.is_none_or(|(a, b)| a.ends_with(b.as_str()) || b.ends_with(a.as_str()))
}

/// The parts of a state, without their spelling.
fn meaning(condition: &Condition, parts: &mut Vec<String>) {
    match condition {
        Condition::All(all) => all.iter().for_each(|part| meaning(part, parts)),
        Condition::Is { subject, value, .. } => parts.push(format!("{subject:?}={value}")),
        other => parts.push(format!("{other:?}")),
    }
}
