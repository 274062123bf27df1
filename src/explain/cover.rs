//! Covers every candidate execution that reaches a forbidden outcome with a few cycles.
//!
//! Take a candidate, find its shortest cycle, rule out every candidate with that cycle, and repeat.
//! At the end, drop the cycles that the others make needless.

use super::account::Case;
use super::case::study;
use super::derive::unconfirmed;
use super::group::{Assumption, Group};
use super::rules::Rules;
use super::show::Show;
use super::terms::{Numbering, Terms};
use crate::cat::Check;
use crate::cat::syntax::Role;
use crate::error::Result;
use crate::logic::{Assignment, Bit, Logic};
use crate::query::formula::Formula;
use crate::solver::Solutions;
use crate::trace::Trace;
use crate::witness::Concrete;
use rustc_hash::FxHashMap;

/// The most cases that are reported, and the most candidates that are studied for them.
const CASES: usize = 64;
const CANDIDATES: usize = 256;

pub struct Covering {
    pub cases: Vec<Case>,
    /// Whether every candidate falls under one of the cases.
    pub is_complete: bool,
}

/// A candidate that was met.
struct Sample {
    assignment: Assignment,
    /// How many terms there were then.
    terms: usize,
}

impl Sample {
    /// The assignment, with values for the terms that were made after it.
    fn up_to_date(&self, logic: &Logic) -> Assignment {
        Assignment::new(logic, |node| node < self.terms && self.assignment.holds(Bit::of_node(node)))
    }

    fn satisfies(&self, logic: &Logic, goals: &[Bit]) -> bool {
        let assignment = self.up_to_date(logic);
        goals.iter().all(|&goal| assignment.holds(goal))
    }
}

struct Cover<'c, 'f> {
    formula: &'c mut Formula<'f>,
    rules: &'c Rules<'f>,
    show: &'c Show,
    terms: Terms<'f>,
    groups: Vec<Group>,
    samples: Vec<Sample>,
}

/// The cases of the candidates that satisfy `goal`.
pub fn cases<'f>(formula: &mut Formula<'f>, rules: &Rules<'f>, goal: Bit, show: &Show) -> Result<Covering> {
    let terms = Terms::new(rules.model, formula);
    let mut cover = Cover { formula, rules, show, terms, groups: Vec::new(), samples: Vec::new() };
    let is_complete = cover.extend_in_order(goal)?;
    if is_complete {
        cover.prune(goal)?;
    }
    Ok(Covering { cases: cover.into_cases(), is_complete })
}

/// The condition for a thread to run some instruction twice.
fn loops(trace: &Trace, logic: &mut Logic) -> Bit {
    let mut loops = Bit::FALSE;
    let mut has_run = FxHashMap::default();
    for instance in &trace.instances {
        if instance.words.is_empty() {
            continue;
        }
        let ran_before = has_run.entry((instance.thread, instance.pc)).or_insert(Bit::FALSE);
        let runs_again = logic.and(*ran_before, instance.guard);
        loops = logic.or(loops, runs_again);
        *ran_before = logic.or(*ran_before, instance.guard);
    }
    loops
}

impl Cover<'_, '_> {
    /// The cycle that a test is about should come first. So short runs go before those that
    /// loop, and candidates that break only the main axiom before the rest.
    fn extend_in_order(&mut self, goal: Bit) -> Result<bool> {
        let mut lesser_axioms = self.formula.axioms.clone();
        let keeps_main = match self.rules.main_axiom() {
            Some(main) => lesser_axioms.remove(main.index),
            None => Bit::TRUE,
        };
        let keeps_lesser = self.formula.logic.all(lesser_axioms);
        let loops = loops(self.formula.executions.trace, self.formula.logic);
        for runs in [!loops, loops] {
            for kept in [keeps_lesser, keeps_main, Bit::TRUE] {
                let earlier = self.groups.len();
                let is_complete = self.extend(&[goal, runs, kept])?;
                self.groups[earlier..].sort_by(Group::compare);
                if !is_complete {
                    return Ok(false);
                }
                if kept == keeps_lesser && self.uncovered(&[goal]).next(self.formula.logic)?.is_none() {
                    return Ok(true);
                }
            }
        }
        Ok(true)
    }

    /// The candidates that satisfy `goals` and have none of the cycles so far.
    fn uncovered(&self, goals: &[Bit]) -> Solutions {
        let mut all_goals: Vec<Bit> = self.groups.iter().map(|group| !group.has_cycle).collect();
        all_goals.push(self.formula.counts);
        all_goals.extend(goals);
        self.formula.candidates(&all_goals)
    }

    /// Adds cycles until every candidate that satisfies `goals` has one; false if a limit comes first.
    fn extend(&mut self, goals: &[Bit]) -> Result<bool> {
        let mut candidates = self.uncovered(goals);
        while let Some(assignment) = candidates.next(self.formula.logic)? {
            if self.groups.len() == CASES || self.samples.len() == CANDIDATES {
                return Ok(false);
            }
            let execution = self.formula.replay(&assignment)?;
            let sample = Sample { assignment, terms: self.formula.logic.node_count() };
            let group = self.group_of(&execution, &sample.assignment)?;
            let has_cycle = group.has_cycle;
            match self.groups.iter_mut().find(|known| known.reads_like(&group)) {
                Some(known) => known.absorb(&group, self.formula.logic),
                None => self.groups.push(group),
            }
            if !sample.satisfies(self.formula.logic, &[has_cycle]) {
                return Err(unconfirmed());
            }
            self.samples.push(sample);
            candidates.exclude(vec![has_cycle]);
        }
        Ok(true)
    }

    /// Studies one candidate, and gives all that go the same way.
    fn group_of(&mut self, execution: &Concrete, assignment: &Assignment) -> Result<Group> {
        let mut suspects: Vec<&Check> = Vec::new();
        let mut breaks_suspect: Vec<Bit> = Vec::new();
        for (axiom, &holds) in self.rules.model.checks_of(Role::Axiom).zip(&self.formula.axioms) {
            if !assignment.holds(holds) {
                suspects.push(axiom);
                breaks_suspect.push(!holds);
            }
        }
        let studied = study(self.formula.setup, self.rules, execution, &suspects, self.show)?;
        let axiom = studied.axiom.ok_or_else(unconfirmed)?;
        let culprit = suspects.iter().position(|&suspect| std::ptr::eq(suspect, axiom)).ok_or_else(unconfirmed)?;

        let numbering = Numbering::new(self.formula.executions, assignment, execution)?;
        let has_cycle = if studied.facts.is_empty() {
            breaks_suspect[culprit]
        } else {
            self.terms.has_facts(self.formula, &numbering, &studied.facts)?
        };
        let mut assumptions = Vec::new();
        for premise in studied.premises {
            let holds = self.terms.has_hops(self.formula, &numbering, &premise.hops)?;
            assumptions.push(Assumption { words: premise.words, holds });
        }
        Ok(Group { case: studied.case, has_cycle, assumptions })
    }

    /// Drops each group whose candidates are all in others.
    fn prune(&mut self, goal: Bit) -> Result<()> {
        for index in (0..self.groups.len()).rev() {
            let mut only_here: Vec<Bit> = self.groups.iter().map(|group| !group.has_cycle).collect();
            only_here.remove(index);
            only_here.extend([goal, self.formula.counts, self.groups[index].has_cycle]);
            if self.samples.iter().any(|sample| sample.satisfies(self.formula.logic, &only_here)) {
                continue;
            }
            if let Some(assignment) = self.formula.candidates(&only_here).next(self.formula.logic)? {
                self.samples.push(Sample { assignment, terms: self.formula.logic.node_count() });
            } else {
                self.groups.remove(index);
            }
        }
        Ok(())
    }

    /// An assumption is stated if some candidate lacks it.
    fn into_cases(self) -> Vec<Case> {
        let samples: Vec<Assignment> =
            self.samples.iter().map(|sample| sample.up_to_date(self.formula.logic)).collect();
        let has_several = self.groups.len() > 1;
        let mut cases = Vec::new();
        for Group { mut case, assumptions, .. } in self.groups {
            for assumption in assumptions {
                if has_several && samples.iter().any(|sample| !sample.holds(assumption.holds)) {
                    case.assumes.push(assumption.words);
                }
            }
            cases.push(case);
        }
        let is_minor = |case: &Case| !case.assumes.is_empty() && case.backward_step().is_some();
        if !cases.iter().all(is_minor) {
            for case in &mut cases {
                case.is_minor = is_minor(case);
            }
            cases.sort_by_key(|case| case.is_minor);
        }
        cases
    }
}
