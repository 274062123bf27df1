//! Evaluates the operators that give relations, each only as far as its result is looked at.

use super::Evaluator;
use super::graph::{Id, Op};
use super::vocabulary::Base;
use crate::error::Result;
use crate::logic::{BitSet, Pair, Relation, Set};
use std::rc::Rc;

/// The rows and columns of a relation that the caller will look at. A closure of chosen edges is
/// cubic, so it is worked out only there.
#[derive(Clone)]
pub(super) struct Window {
    rows: BitSet,
    columns: BitSet,
}

impl Evaluator<'_> {
    /// A relation that is right inside `window`, and may lack pairs outside it.
    fn within(&mut self, id: Id, window: impl FnOnce() -> Option<Window>) -> Result<Rc<Relation>> {
        match (self.shortcuts && self.model.graph[id].closes_choices && self.values[id].is_none())
            .then(window)
            .flatten()
        {
            Some(window) => self.compute_relation(id, Some(&window)),
            None => self.relation(id),
        }
    }

    fn around(relation: &Relation) -> Option<Window> {
        Some(Window { rows: relation.may_domain(), columns: relation.may_range() })
    }

    pub(super) fn compute_relation(&mut self, id: Id, window: Option<&Window>) -> Result<Rc<Relation>> {
        let (node, universe) = (&self.model.graph[id], self.universe);
        let args = &node.args;
        let relation = match &node.op {
            Op::Base(Base::Relation(relation)) => self.vocabulary.relation(self.logic, *relation),
            Op::Sequence => return self.sequence(args, window),
            Op::Intersection => return self.intersection(args, window),
            Op::Union => {
                let mut parts = args
                    .iter()
                    .map(|&arg| self.within(arg, || window.cloned()))
                    .collect::<Result<Vec<Rc<Relation>>>>()?;
                parts.retain(|part| !part.is_empty());
                if parts.len() <= 1 {
                    return Ok(parts.pop().unwrap_or_else(|| self.nothing.clone()));
                }
                Relation::union(self.logic, universe, &parts.iter().map(Rc::as_ref).collect::<Vec<&Relation>>())
            }
            Op::Difference => {
                let kept = self.within(args[0], || window.cloned())?;
                if kept.is_empty() {
                    return Ok(kept);
                }
                let removed = self.within(args[1], || Self::around(&kept))?;
                kept.difference(self.logic, universe, &removed)
            }
            Op::Product => match self.set(args[0])? {
                from if from.is_empty() => Relation::default(),
                from => self.set(args[1]).map(|to| Relation::product(self.logic, universe, &from, &to))?,
            },
            Op::Identity => self.set(args[0]).map(|set| {
                Relation::from_pairs(
                    self.logic,
                    universe,
                    set.iter().map(|member| Pair::new(member.element, member.element, member.holds)),
                )
            })?,
            Op::Inverse => {
                let flipped =
                    || window.map(|window| Window { rows: window.columns.clone(), columns: window.rows.clone() });
                self.within(args[0], flipped)?.inverse(self.logic, universe)
            }
            Op::Plus => {
                // Closures inside a closure add nothing to it.
                let steps =
                    if self.shortcuts && node.chosen { self.model.graph.alternatives(id, true) } else { args.clone() };
                let steps = steps.into_iter().map(|step| self.relation(step)).collect::<Result<Vec<Rc<Relation>>>>()?;
                let steps =
                    Relation::union(self.logic, universe, &steps.iter().map(Rc::as_ref).collect::<Vec<&Relation>>());
                let everything: BitSet = (0..universe.len()).collect();
                let (rows, columns) =
                    window.map_or((&everything, &everything), |window| (&window.rows, &window.columns));
                if steps.is_empty() { steps } else { steps.closure_between(self.logic, universe, rows, columns)? }
            }
            Op::Values(test) => {
                let mut cells: Vec<Pair> = self.relation(args[0])?.pairs().collect();
                for Pair { from: a, to: b, holds } in &mut cells {
                    let passes = self.vocabulary.values(self.logic, *test, *a, *b);
                    *holds = self.logic.and(*holds, passes);
                }
                Relation::from_pairs(self.logic, universe, cells)
            }
            _ => return Ok(self.nothing.clone()),
        };
        Ok(Rc::new(relation))
    }

    fn intersection(&mut self, args: &[Id], window: Option<&Window>) -> Result<Rc<Relation>> {
        // A product only selects rows and columns, so it is never built.
        let graph = &self.model.graph;
        let (products, others): (Vec<Id>, Vec<Id>) = args.iter().partition(|&&arg| graph[arg].op == Op::Product);
        let (first, others, products) = match others.split_first() {
            Some((first, others)) => (*first, others, &products[..]),
            None => (products[0], &others[..], &products[1..]),
        };
        let mut sides = Vec::new();
        for &product in products {
            sides.push((self.set(graph[product].args[0])?, self.set(graph[product].args[1])?));
        }
        if sides.iter().any(|(from, to)| from.is_empty() || to.is_empty()) {
            return Ok(self.nothing.clone());
        }
        let mut result = self.within(first, || {
            sides.first().map(|(from, to)| Window { rows: from.may(), columns: to.may() }).or(window.cloned())
        })?;
        for (from, to) in &sides {
            result = Rc::new(result.restrict(self.logic, self.universe, Some(from), Some(to)));
        }
        for &other in others {
            if !result.is_empty() {
                let other = self.within(other, || Self::around(&result))?;
                result = Rc::new(result.intersection(self.logic, self.universe, &other));
            }
        }
        Ok(result)
    }

    fn sequence(&mut self, args: &[Id], window: Option<&Window>) -> Result<Rc<Relation>> {
        // `[S]` only selects rows or columns of its neighbours. filters[i] stands before steps[i].
        let graph = &self.model.graph;
        let (mut steps, mut filters): (Vec<Id>, Vec<Option<Rc<Set>>>) = (Vec::new(), vec![None]);
        for (index, &arg) in args.iter().enumerate() {
            if graph[arg].op != Op::Identity || (steps.is_empty() && index + 1 == args.len()) {
                steps.push(arg);
                filters.push(None);
                continue;
            }
            let (set, filter) = (self.set(graph[arg].args[0])?, &mut filters[steps.len()]);
            let set =
                filter.take().map_or_else(|| set.clone(), |earlier| Rc::new(earlier.intersection(self.logic, &set)));
            if filter.insert(set).is_empty() {
                return Ok(self.nothing.clone());
            }
        }

        let mut values: Vec<Option<Rc<Relation>>> = vec![None; steps.len()];
        let mut order: Vec<usize> = (0..steps.len()).collect();
        order.sort_by_key(|&i| (graph[steps[i]].closes_choices, graph[steps[i]].cost));
        for i in order {
            let everything = || (0..self.universe.len()).collect::<BitSet>();
            let side = |filter: &Option<Rc<Set>>, neighbour: Option<BitSet>, outer: Option<&BitSet>| {
                neighbour.or_else(|| filter.as_ref().map(|set| set.may())).or(outer.cloned()).unwrap_or_else(everything)
            };
            let wanted = graph[steps[i]].closes_choices.then(|| {
                let (before, after) =
                    (i.checked_sub(1).and_then(|i| values[i].as_ref()), values.get(i + 1).and_then(Option::as_ref));
                let rows = side(&filters[i], before.map(|r| r.may_range()), window.filter(|_| i == 0).map(|w| &w.rows));
                let columns = side(
                    &filters[i + 1],
                    after.map(|r| r.may_domain()),
                    window.filter(|_| i + 1 == steps.len()).map(|w| &w.columns),
                );
                Window { rows, columns }
            });
            let mut value = self.within(steps[i], || wanted)?;
            if (filters[i].is_some() || filters[i + 1].is_some()) && !value.is_empty() {
                value = Rc::new(value.restrict(
                    self.logic,
                    self.universe,
                    filters[i].as_deref(),
                    filters[i + 1].as_deref(),
                ));
            }
            if value.is_empty() {
                return Ok(value);
            }
            values[i] = Some(value);
        }
        let mut values = values.into_iter().flatten();
        let first = values.next().unwrap_or_default();
        values.try_fold(first, |so_far, next| {
            if so_far.is_empty() { Ok(so_far) } else { so_far.sequence(self.logic, self.universe, &next).map(Rc::new) }
        })
    }
}
