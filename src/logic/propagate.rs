//! Unit propagation over terms. It folds what a query forces before the solver sees the rest.

use super::term::{Bit, Logic};
use crate::error::Result;

/// A value for every node of a [`Logic`] as it was when the assignment was made.
pub struct Assignment {
    values: Vec<bool>,
}

impl Assignment {
    pub fn new(logic: &Logic, mut variable: impl FnMut(usize) -> bool) -> Self {
        let mut assignment = Self { values: Vec::with_capacity(logic.node_count()) };
        assignment.values.push(true);
        for node in 1..logic.node_count() {
            let value = match logic.children(node) {
                [] => variable(node),
                children => children.iter().all(|&child| assignment.holds(child)),
            };
            assignment.values.push(value);
        }
        assignment
    }

    pub fn holds(&self, bit: Bit) -> bool {
        self.values[bit.node()] != bit.is_negated()
    }
}

/// The values that some terms force when they are all true.
#[derive(Clone)]
pub struct Partial {
    values: Vec<Option<bool>>,
    /// The conjunctions under those terms, children first.
    cone: Vec<u32>,
}

impl Partial {
    /// `None` if the roots contradict each other.
    pub fn new(logic: &Logic, roots: impl IntoIterator<Item = Bit>) -> Option<Self> {
        Self::watching(logic, roots, &[])
    }

    /// The same, but a value that is later given to one of `watched` has its consequences too.
    pub fn watching(logic: &Logic, roots: impl IntoIterator<Item = Bit>, watched: &[Bit]) -> Option<Self> {
        let mut partial = Self { values: vec![None; logic.node_count()], cone: Vec::new() };
        partial.values[0] = Some(true);
        let mut reached = vec![false; logic.node_count()];
        for root in roots {
            partial.set(root)?;
            reached[root.node()] = true;
        }
        for bit in watched {
            reached[bit.node()] = true;
        }
        for node in (1..logic.node_count()).rev() {
            if reached[node] && !logic.children(node).is_empty() {
                partial.cone.push(node as u32);
                for child in logic.children(node) {
                    reached[child.node()] = true;
                }
            }
        }
        partial.cone.reverse();
        partial.settle(logic)
    }

    pub fn value(&self, bit: Bit) -> Option<bool> {
        self.values.get(bit.node()).copied().flatten().map(|value| value != bit.is_negated())
    }

    /// Makes `bit` true; says whether that is news, or `None` on a conflict.
    fn set(&mut self, bit: Bit) -> Option<bool> {
        match self.value(bit) {
            Some(true) => Some(false),
            Some(false) => None,
            None => {
                self.values[bit.node()] = Some(!bit.is_negated());
                Some(true)
            }
        }
    }

    fn settle(mut self, logic: &Logic) -> Option<Self> {
        let mut open = std::mem::take(&mut self.cone);
        let mut changed = true;
        while changed {
            changed = false;
            // Down from the roots, then up from the variables.
            for _ in 0..2 {
                open.reverse();
                let mut kept = 0;
                for i in 0..open.len() {
                    if !self.visit(logic, open[i] as usize, &mut changed)? {
                        open[kept] = open[i];
                        kept += 1;
                    }
                }
                open.truncate(kept);
            }
        }
        self.cone = open;
        Some(self)
    }

    /// Propagates through one conjunction, and says whether its children now explain its value.
    fn visit(&mut self, logic: &Logic, node: usize, changed: &mut bool) -> Option<bool> {
        let children = logic.children(node);
        let this = Bit::of_node(node);
        let mut unknown = 0;
        let mut last_unknown = Bit::TRUE;
        for &child in children {
            match self.value(child) {
                Some(false) => {
                    *changed |= self.set(!this)?;
                    return Some(true);
                }
                Some(true) => {}
                None => {
                    unknown += 1;
                    last_unknown = child;
                }
            }
        }
        match (self.values[node], unknown) {
            (_, 0) => *changed |= self.set(this)?,
            (Some(true), _) => {
                for &child in children {
                    *changed |= self.set(child)?;
                }
            }
            (Some(false), 1) => *changed |= self.set(!last_unknown)?,
            _ => return Some(false),
        }
        Some(true)
    }

    /// This with `guess` too, unless that leads to a conflict. It must be a watched term, or lie under the roots.
    pub fn assuming(mut self, logic: &Logic, guess: Bit) -> Option<Self> {
        self.set(guess)?;
        self.settle(logic)
    }

    /// A free variable under the first obligation; `None` if there is no obligation left.
    pub fn variable_to_guess(&self, logic: &Logic) -> Option<Bit> {
        let mut node = self.obligations().next()?;
        while let Some(child) = logic.children(node).iter().find(|&&child| self.value(child).is_none()) {
            node = child.node();
        }
        Some(Bit::of_node(node))
    }

    /// How many conjunctions are not settled.
    pub fn open_terms(&self) -> usize {
        self.cone.len()
    }

    /// The conjunctions that must be false and are not yet. They are all that is left to decide.
    pub fn obligations(&self) -> impl Iterator<Item = usize> + '_ {
        self.cone.iter().map(|&node| node as usize).filter(|&node| self.values[node] == Some(false))
    }

    /// A full assignment, given values for the variables that are still free.
    pub fn complete(&self, logic: &Logic, mut free: impl FnMut(usize) -> bool) -> Assignment {
        Assignment::new(logic, |node| self.value(Bit::of_node(node)).unwrap_or_else(|| free(node)))
    }
}

/// Satisfies the facts and `goals` by plain backtracking. The concrete check uses this for the
/// few choices that a witness leaves open, so that it owes nothing to the solver.
pub fn search(logic: &Logic, goals: &[Bit]) -> Result<Option<Assignment>> {
    let roots = logic.facts().iter().chain(goals).copied();
    let Some(start) = Partial::new(logic, roots) else { return Ok(None) };
    let mut pending = vec![start];
    while let Some(partial) = pending.pop() {
        logic.check_limits()?;
        let Some(variable) = partial.variable_to_guess(logic) else {
            return Ok(Some(partial.complete(logic, |_| false)));
        };
        pending.extend(partial.clone().assuming(logic, variable));
        pending.extend(partial.assuming(logic, !variable));
    }
    Ok(None)
}
