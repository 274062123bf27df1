//! Covers every candidate execution that reaches a forbidden outcome with a few cycles.
//!
//! Take a candidate, find its shortest cycle, rule out every candidate with that cycle, and repeat.
//! At the end, drop the cycles that the others make needless.

use super::breach::unconfirmed;
use super::case::study;
use super::derive::Hop;
use super::rules::Rules;
use super::{Case, Show};
use crate::cat::syntax::Role;
use crate::cat::{Check, Evaluated, Evaluator, Id};
use crate::encode::Executions;
use crate::error::Result;
use crate::logic::{Assignment, Bit};
use crate::query::formula::Formula;
use crate::solver::Solutions;
use crate::trace::Effect;
use crate::witness::Concrete;
use rustc_hash::FxHashMap;

/// The most cases that are reported, and the most candidates that are studied for them.
const CASES: usize = 64;
const CANDIDATES: usize = 256;

/// Candidates whose cycles read the same. They differ where the same instruction is reached by different paths.
struct Group {
    case: Case,
    /// The condition for a candidate to have one of the cycles.
    has_cycle: Bit,
    premises: Vec<(String, Bit)>,
}

/// What a reader sees of a violation.
fn reading(case: &Case) -> Vec<(&str, &str, &[String])> {
    let name = |effect: usize| case.name_of(effect);
    let axiom = case.violation.iter().map(|violation| (&*violation.axiom.name, "", &[][..]));
    axiom.chain(case.steps().map(|step| (name(step.from), &*step.rule.name, &step.words[..]))).collect()
}

struct Cover<'c, 'f> {
    formula: &'c mut Formula<'f>,
    rules: &'c Rules<'f>,
    /// The model's nodes as terms, so far as they have been needed.
    values: Vec<Option<Evaluated>>,
    groups: Vec<Group>,
    /// Candidates that were met, each with the number of terms that there were then.
    samples: Vec<(Assignment, usize)>,
}

/// The cases, and whether they cover every candidate that satisfies `goal`.
pub fn cases<'f>(formula: &mut Formula<'f>, rules: &Rules<'f>, goal: Bit, show: &Show) -> Result<(Vec<Case>, bool)> {
    let mut values = vec![None; rules.model.graph.size()];
    for choice in &rules.model.choices {
        values[choice.node] = formula.choices.iter().find(|made| made.0 == &*choice.name).map(|made| made.1.clone());
    }
    let mut cover = Cover { formula, rules, values, groups: Vec::new(), samples: Vec::new() };
    let complete = cover.extend_in_order(goal, show)?;
    if complete {
        cover.prune(goal)?;
    }
    Ok((cover.into_cases(), complete))
}

impl Cover<'_, '_> {
    /// The cycle that a test is about should come first. So short runs go before those that
    /// loop, and candidates that break only the main axiom before the rest.
    fn extend_in_order(&mut self, goal: Bit, show: &Show) -> Result<bool> {
        let (axioms, logic) = (&self.formula.axioms, &mut *self.formula.logic);
        let main = self.rules.main_axiom().map(|main| main.0);
        let lesser = logic.all((0..axioms.len()).filter(|&index| Some(index) != main).map(|index| axioms[index]));
        let main = main.map_or(Bit::TRUE, |main| axioms[main]);
        let (mut ran, mut loops) = (FxHashMap::<_, Bit>::default(), Bit::FALSE);
        for instance in self.formula.executions.trace.instances.iter().filter(|own| !own.words.is_empty()) {
            let before = ran.entry((instance.thread, instance.pc)).or_insert(Bit::FALSE);
            let again = logic.and(*before, instance.guard);
            (loops, *before) = (logic.or(loops, again), logic.or(*before, instance.guard));
        }
        for (runs, kept) in
            [!loops, loops].into_iter().flat_map(|runs| [lesser, main, Bit::TRUE].map(|kept| (runs, kept)))
        {
            let (earlier, complete) = (self.groups.len(), self.extend(&[goal, runs, kept], show)?);
            // The cycle that involves most of the test says most about it. Ties must not hang on the solver.
            self.groups[earlier..].sort_by_cached_key(|Group { case, .. }| {
                let involved: usize = case.steps().map(|step| 1 + step.through.len()).sum();
                (std::cmp::Reverse(involved), format!("{:?}", reading(case)))
            });
            if !complete {
                return Ok(false);
            }
            if kept == lesser && self.uncovered(&[goal]).next(self.formula.logic)?.is_none() {
                break;
            }
        }
        Ok(true)
    }

    fn uncovered(&self, goals: &[Bit]) -> Solutions {
        let covered = self.groups.iter().map(|group| !group.has_cycle);
        self.formula
            .candidates(&covered.chain([self.formula.counts]).chain(goals.iter().copied()).collect::<Vec<Bit>>())
    }

    /// The condition for a candidate to have a pair of one of the model's relations.
    fn cell(&mut self, node: Id, from: usize, to: usize) -> Result<Bit> {
        let executions = self.formula.executions;
        let mut evaluator = Evaluator::new(self.rules.model, self.formula.logic, executions);
        evaluator.values = std::mem::take(&mut self.values);
        let holds = evaluator.value(node)?.get(from, to);
        self.values = evaluator.values;
        Ok(self.formula.logic.all([holds, executions.universe.guard(from), executions.universe.guard(to)]))
    }

    /// Where interrupts may be taken, the trace has a copy of the code for each place, and any copy will do.
    fn premise(&mut self, numbers: &[usize], hops: &[Hop]) -> Result<Bit> {
        let Executions { trace, program, .. } = self.formula.executions;
        let key =
            |own: &Effect| (own.thread, own.instance.map(|at| trace.instances[at].pc), own.kind, own.tags, own.address);
        let takes = |own: &Effect| own.has(program.isa, "TakeInterrupt");
        let has_copies = trace.effects.iter().any(takes);
        let copies = |effect: usize| {
            let (number, effect) = (numbers[effect], &trace.effects[numbers[effect]]);
            let is_copy = move |own: &Effect| {
                key(own) == key(effect) || (takes(own) && takes(effect) && own.thread == effect.thread)
            };
            (0..trace.effects.len()).filter(move |&own| own == number || (has_copies && is_copy(&trace.effects[own])))
        };
        let mut all = Bit::TRUE;
        for (node, from, to) in hops.iter().map(Hop::cell) {
            let pairs = copies(from).flat_map(|from| copies(to).map(move |to| (from, to)));
            let cells = pairs.map(|(from, to)| self.cell(node, from, to)).collect::<Result<Vec<Bit>>>()?;
            let any = self.formula.logic.any(cells);
            all = self.formula.logic.and(all, any);
        }
        Ok(all)
    }

    /// A sample, with values for the terms that were made after it.
    fn up_to_date(&self, (assignment, terms): &(Assignment, usize)) -> Assignment {
        Assignment::new(self.formula.logic, |node| node < *terms && assignment.holds(Bit::of_node(node)))
    }

    /// Adds cycles until every candidate that satisfies `goals` has one; false if a limit comes first.
    fn extend(&mut self, goals: &[Bit], show: &Show) -> Result<bool> {
        let mut candidates = self.uncovered(goals);
        while let Some(assignment) = candidates.next(self.formula.logic)? {
            if self.groups.len() == CASES || self.samples.len() == CANDIDATES {
                return Ok(false);
            }
            let (execution, terms) = (self.formula.replay(&assignment)?, self.formula.logic.node_count());
            let has_cycle = self.add(&execution, &assignment, show)?;
            let sample = (assignment, terms);
            if !self.up_to_date(&sample).holds(has_cycle) {
                return Err(unconfirmed());
            }
            self.samples.push(sample);
            candidates.exclude(vec![has_cycle]);
        }
        Ok(true)
    }

    /// Studies one candidate, and gives the condition for others to go the same way.
    fn add(&mut self, execution: &Concrete, assignment: &Assignment, show: &Show) -> Result<Bit> {
        let axioms = self.rules.model.checks_of(Role::Axiom).zip(self.formula.axioms.iter().copied());
        let broken: Vec<(&Check, Bit)> = axioms.filter(|axiom| !assignment.holds(axiom.1)).collect();
        let suspects: Vec<&Check> = broken.iter().map(|axiom| axiom.0).collect();
        let studied = study(self.formula.setup, self.rules, execution, &suspects, show)?;
        let is_studied = |axiom: &&(&Check, Bit)| studied.axiom.is_some_and(|own| std::ptr::eq(own, axiom.0));
        let holds = broken.iter().find(is_studied).ok_or_else(unconfirmed)?.1;

        let effects = self.formula.executions.trace.effects.iter().enumerate();
        let numbers: Vec<usize> = effects.filter(|own| assignment.holds(own.1.guard)).map(|own| own.0).collect();
        if numbers.len() != execution.trace.effects.len() {
            return Err(unconfirmed());
        }
        let cells = studied.cells.iter().map(|&(node, from, to)| self.cell(node, numbers[from], numbers[to]));
        let cells = cells.collect::<Result<Vec<Bit>>>()?;
        let has_cycle = if cells.is_empty() { !holds } else { self.formula.logic.all(cells) };
        let mut premises = Vec::new();
        for (words, hops) in studied.premises {
            premises.push((words, self.premise(&numbers, &hops)?));
        }
        let logic = &mut *self.formula.logic;
        match self.groups.iter_mut().find(|group| reading(&group.case) == reading(&studied.case)) {
            None => self.groups.push(Group { case: studied.case, has_cycle, premises }),
            Some(group) => {
                group.has_cycle = logic.or(group.has_cycle, has_cycle);
                group.premises.retain_mut(|own| {
                    let same = premises.iter().find(|other| other.0 == own.0);
                    same.map(|same| own.1 = logic.or(own.1, same.1)).is_some()
                });
            }
        }
        Ok(has_cycle)
    }

    fn prune(&mut self, goal: Bit) -> Result<()> {
        for index in (0..self.groups.len()).rev() {
            let others = self.groups.iter().enumerate().filter(|own| own.0 != index).map(|own| !own.1.has_cycle);
            let goals: Vec<Bit> = others.chain([goal, self.formula.counts, self.groups[index].has_cycle]).collect();
            let is_known = |sample| {
                let sample = self.up_to_date(sample);
                goals.iter().all(|&goal| sample.holds(goal))
            };
            if !self.samples.iter().any(is_known) {
                match self.formula.candidates(&goals).next(self.formula.logic)? {
                    Some(assignment) => self.samples.push((assignment, self.formula.logic.node_count())),
                    None => drop(self.groups.remove(index)),
                }
            }
        }
        Ok(())
    }

    /// A premise is stated if some candidate lacks it.
    fn into_cases(self) -> Vec<Case> {
        let samples: Vec<Assignment> = self.samples.iter().map(|sample| self.up_to_date(sample)).collect();
        let is_alone = self.groups.len() == 1;
        let case = |group: Group| {
            let varies = |premise: &(String, Bit)| !is_alone && samples.iter().any(|sample| !sample.holds(premise.1));
            Case { assumes: group.premises.into_iter().filter(varies).map(|premise| premise.0).collect(), ..group.case }
        };
        self.groups.into_iter().map(case).collect()
    }
}
