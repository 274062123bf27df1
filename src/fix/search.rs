//! Refines the formula over the selectors by counterexamples, until its cheapest solution is a repair.

use super::counterexample::Counterexample;
use super::cover::Cover;
use super::edit::{Chosen, cost_of};
use super::subject::{Subject, Version};
use crate::error::{ErrorKind, Result};
use crate::limits::Deadline;
use crate::query::formula::Checked;
use crate::query::{Answer, Evidence, Model, Options, Test, Verdict, check, states};
use std::collections::BTreeSet;

/// How many sets may forbid the outcome for a wrong reason before the search gives up.
const MOST_REJECTED: usize = 24;

/// What a repair is held against.
pub struct Standard {
    /// The names of the caveats that the original has too.
    pub caveats: Vec<String>,
    /// Sequential consistency, with the states that it gives the original; `None` if they were not listed.
    pub sequential: Option<(Model, BTreeSet<String>)>,
}

/// A set of edits that has been checked afresh.
#[derive(Clone)]
pub struct Found {
    pub chosen: Chosen,
    pub test: Test,
    pub answer: Answer,
}

/// An execution with the outcome, and the edits that it had.
struct Sighting {
    chosen: Chosen,
    version: Version,
    checked: Box<Checked>,
    counterexample: Counterexample,
}

pub struct Search<'s> {
    pub subject: Box<dyn Subject + 's>,
    model: &'s Model,
    options: &'s Options,
    deadline: Deadline,
    standard: Standard,
    cover: Cover,
    sightings: Vec<Sighting>,
    /// The repairs of the least cost so far.
    pub best: Vec<Found>,
    /// Why each set that forbids the outcome and is no repair was turned down.
    pub rejected: Vec<String>,
}

pub fn state_set(test: &Test, model: &Model, options: &Options) -> Result<BTreeSet<String>> {
    Ok(states(test, model, options)?.states.iter().map(ToString::to_string).collect())
}

impl<'s> Search<'s> {
    pub fn new(
        subject: Box<dyn Subject + 's>,
        model: &'s Model,
        options: &'s Options,
        deadline: Deadline,
        standard: Standard,
    ) -> Self {
        let cover = Cover::default();
        Self {
            subject,
            model,
            options,
            deadline,
            standard,
            cover,
            sightings: Vec::new(),
            best: Vec::new(),
            rejected: Vec::new(),
        }
    }

    fn options(&self) -> Options {
        Options { timeout: self.deadline.remaining(), ..self.options.clone() }
    }

    /// The execution that the most edits failed to forbid.
    pub fn last_sighting(&self) -> Option<&Checked> {
        self.sightings.last().map(|sighting| &*sighting.checked)
    }

    pub fn has_given_up(&self) -> bool {
        self.rejected.len() >= MOST_REJECTED
    }

    /// Finds some repair soon, by adding to the edits so far, so that a time limit leaves an answer.
    pub fn find_any(&mut self) -> Result<()> {
        let mut kept = Chosen::new();
        while self.best.is_empty() && !self.has_given_up() {
            let Some(chosen) = self.cover.cheapest(self.subject.edits(), &kept, u64::MAX, self.deadline)? else {
                break;
            };
            let rejections = self.rejected.len();
            self.attempt(&chosen)?;
            kept = if self.rejected.len() > rejections { Chosen::new() } else { chosen };
        }
        Ok(())
    }

    /// Goes on until no set that costs less than `bound` and the best is a repair, and `wanted` of that cost are known.
    pub fn find_cheapest(&mut self, bound: u64, wanted: usize) -> Result<()> {
        while !self.has_given_up() {
            let edits = self.subject.edits();
            let least =
                self.best.first().map(|found| cost_of(edits, &found.chosen) + u64::from(self.best.len() < wanted));
            let Some(chosen) = self.cover.cheapest(edits, &[], least.unwrap_or(bound), self.deadline)? else { break };
            self.attempt(&chosen)?;
        }
        Ok(())
    }

    /// Afterwards the formula no longer has `chosen` as a solution, or there are more edits.
    fn attempt(&mut self, chosen: &Chosen) -> Result<()> {
        for sighting in self.sightings.iter().rev() {
            if let Some(clause) = sighting.counterexample.clause(self.subject.edits(), chosen)? {
                self.cover.clauses.push(clause);
                return Ok(());
            }
        }
        let drafted = self
            .subject
            .draft(chosen)
            .and_then(|version| Ok((check(&version.test, self.model, &self.options())?, version)));
        match drafted {
            Ok((Answer { example: Some(Evidence::Graph(checked)), .. }, version)) => {
                self.refine(chosen, version, checked)
            }
            Ok((answer, version)) => self.judge(chosen, &version.test, answer),
            Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Internal) => Err(error),
            Err(error) => self.reject(chosen, format!("cannot be run: {}", error.message())),
        }
    }

    fn refine(&mut self, chosen: &Chosen, version: Version, checked: Box<Checked>) -> Result<()> {
        let has_learnt = self.subject.learn(&checked);
        let edits = self.subject.edits();
        if has_learnt {
            // The clauses so far do not have the new edits.
            self.cover.clauses.clear();
            for Sighting { chosen, version, checked, counterexample } in &mut self.sightings {
                *counterexample = Counterexample::new(edits, chosen, version, checked, self.deadline)?;
            }
        }
        let counterexample = Counterexample::new(edits, chosen, &version, &checked, self.deadline)?;
        let any_other = || (0..edits.len()).filter(|edit| !chosen.contains(edit)).collect();
        self.cover.clauses.push(counterexample.clause(edits, chosen)?.unwrap_or_else(any_other));
        self.sightings.push(Sighting { chosen: chosen.clone(), version, checked, counterexample });
        Ok(())
    }

    /// Checks the finished test, unless that is the draft, which has just been.
    fn judge(&mut self, chosen: &Chosen, draft: &Test, drafted: Answer) -> Result<()> {
        let test = self.subject.finished(chosen)?;
        let is_same = draft.program.source.text == test.program.source.text;
        let answer = if is_same { drafted } else { check(&test, self.model, &self.options())? };
        if answer.verdict != Verdict::Forbidden {
            return self.reject(chosen, "has the outcome after all".to_owned());
        }
        if let Some(earned) = answer.caveats.iter().find(|caveat| !self.standard.caveats.contains(&caveat.name)) {
            return self.reject(chosen, format!("earns the caveat {}: {}", earned.name, earned.message));
        }
        if !self.keeps_states(&test)? {
            return self.reject(chosen, "changes what the test does under sequential consistency".to_owned());
        }

        self.cover.passed.push(chosen.clone());
        let edits = self.subject.edits();
        self.best.retain(|found| cost_of(edits, &found.chosen) <= cost_of(edits, chosen));
        // Two sets may come to the same text, as the first and the last DSB of one place do.
        let described = self.subject.describe(chosen);
        if self.best.iter().all(|found| self.subject.describe(&found.chosen) != described) {
            self.best.push(Found { chosen: chosen.clone(), test, answer });
        }
        Ok(())
    }

    fn keeps_states(&self, test: &Test) -> Result<bool> {
        let Some((model, expected)) = &self.standard.sequential else { return Ok(true) };
        match state_set(test, model, &self.options()) {
            Err(error) if error.kind() == ErrorKind::Limit => Err(error),
            listed => Ok(listed.is_ok_and(|states| states == *expected)),
        }
    }

    /// Turns a set down, with any of its edits that does harm by itself.
    fn reject(&mut self, chosen: &Chosen, reason: String) -> Result<()> {
        self.cover.passed.push(chosen.clone());
        self.rejected.push(reason);
        for &edit in chosen {
            let is_harmless = match self.subject.finished(&[edit]) {
                Ok(test) => self.keeps_states(&test)?,
                Err(_) => false,
            };
            if !is_harmless {
                self.cover.banned.push(edit);
            }
        }
        Ok(())
    }
}
