//! Evaluates the operators that give relations, each only as far as its result is looked at.

use super::evaluate::Evaluator;
use super::graph::{Id, Op};
use super::vocabulary::Base;
use super::window::Window;
use crate::error::Result;
use crate::logic::{BitSet, Pair, Relation, Set};
use std::rc::Rc;

/// From this many uncertain edges, a closure is too dear to work out whole, even with no choice under it.
const MANY_EDGES: usize = 2000;

/// The two sets of a product.
struct Sides {
    from: Rc<Set>,
    to: Rc<Set>,
}

/// A relation in a sequence, with the `[S]`s on each side of it.
struct Step {
    node: Id,
    from: Option<Rc<Set>>,
    to: Option<Rc<Set>>,
    value: Option<Rc<Relation>>,
}

impl Evaluator<'_> {
    /// Whether it pays to evaluate a node only where it is looked at, although the result cannot be kept.
    fn wants_window(&mut self, id: Id) -> Result<bool> {
        let node = &self.model.graph[id];
        if !self.shortcuts || self.values[id].is_some() {
            return Ok(false);
        }
        match node.op {
            _ if node.closes_choices => Ok(true),
            _ if self.universe.len().pow(2) < MANY_EDGES => Ok(false),
            Op::Plus => Ok(self.relation(node.args[0])?.uncertain_pairs() >= MANY_EDGES),
            // The dearest operand is the last.
            Op::Intersection => self.wants_window(node.args[node.args.len() - 1]),
            _ => Ok(false),
        }
    }

    /// A relation that is right inside `window`, and may be wrong outside it.
    fn within(&mut self, id: Id, window: impl FnOnce() -> Option<Window>) -> Result<Rc<Relation>> {
        if self.wants_window(id)?
            && let Some(window) = window()
        {
            return self.compute_relation(id, Some(&window));
        }
        self.relation(id)
    }

    pub(super) fn compute_relation(&mut self, id: Id, window: Option<&Window>) -> Result<Rc<Relation>> {
        let node = &self.model.graph[id];
        let universe = self.universe;
        let args = &node.args;
        let relation = match &node.op {
            Op::Base(Base::Relation(relation)) => self.vocabulary.relation(self.logic, *relation),
            Op::Sequence => return self.sequence(args, window),
            Op::Intersection => return self.intersection(args, window),
            Op::Union => {
                let mut parts = Vec::new();
                for &arg in args {
                    let part = self.within(arg, || window.cloned())?;
                    if !part.is_empty() {
                        parts.push(part);
                    }
                }
                if parts.len() <= 1 {
                    return Ok(parts.pop().unwrap_or_else(|| self.nothing.clone()));
                }
                self.union(&parts)
            }
            Op::Difference => {
                let kept = self.within(args[0], || window.cloned())?;
                if kept.is_empty() {
                    return Ok(kept);
                }
                let removed = self.within(args[1], || Some(Window::around(&kept, window)))?;
                kept.difference(self.logic, universe, &removed)
            }
            Op::Product => {
                let from = self.set(args[0])?;
                if from.is_empty() {
                    return Ok(self.nothing.clone());
                }
                let to = self.set(args[1])?;
                Relation::product(self.logic, universe, &from, &to)
            }
            Op::Identity => {
                let set = self.set(args[0])?;
                let pairs = set.iter().map(|member| Pair::new(member.element, member.element, member.holds));
                Relation::from_pairs(self.logic, universe, pairs)
            }
            Op::Inverse => self.within(args[0], || window.map(Window::flipped))?.inverse(self.logic, universe),
            Op::Plus => self.closure(id, window)?,
            Op::Values(test) => {
                let mut pairs: Vec<Pair> = self.relation(args[0])?.pairs().collect();
                for pair in &mut pairs {
                    let passes = self.vocabulary.values(self.logic, *test, pair.from, pair.to);
                    pair.holds = self.logic.and(pair.holds, passes);
                }
                Relation::from_pairs(self.logic, universe, pairs)
            }
            _ => return Ok(self.nothing.clone()),
        };
        Ok(Rc::new(relation))
    }

    fn union(&mut self, parts: &[Rc<Relation>]) -> Relation {
        let parts: Vec<&Relation> = parts.iter().map(Rc::as_ref).collect();
        Relation::union(self.logic, self.universe, &parts)
    }

    fn everything(&self) -> BitSet {
        (0..self.universe.len()).collect()
    }

    fn closure(&mut self, id: Id, window: Option<&Window>) -> Result<Relation> {
        let graph = &self.model.graph;
        // Closures inside a closure add nothing to it.
        let alternatives =
            if self.shortcuts && graph[id].chosen { graph.alternatives(id, true) } else { graph[id].args.clone() };
        let mut parts = Vec::new();
        for alternative in alternatives {
            parts.push(self.relation(alternative)?);
        }
        let edges = self.union(&parts);
        if edges.is_empty() {
            return Ok(edges);
        }
        match window {
            Some(Window { pairs: Some(pairs), .. }) => edges.closure_at(self.logic, self.universe, pairs),
            Some(Window { rows, columns, .. }) => edges.closure_between(self.logic, self.universe, rows, columns),
            None => {
                let everything = self.everything();
                edges.closure_between(self.logic, self.universe, &everything, &everything)
            }
        }
    }

    fn intersection(&mut self, args: &[Id], window: Option<&Window>) -> Result<Rc<Relation>> {
        // A product only selects rows and columns, so it is built only if there is nothing else.
        let graph = &self.model.graph;
        let (mut products, mut others): (Vec<Id>, Vec<Id>) =
            args.iter().partition(|&&arg| graph[arg].op == Op::Product);
        let first = if others.is_empty() { products.remove(0) } else { others.remove(0) };
        let mut selections = Vec::new();
        for product in products {
            let sets = &graph[product].args;
            selections.push(Sides { from: self.set(sets[0])?, to: self.set(sets[1])? });
        }
        if selections.iter().any(|sides| sides.from.is_empty() || sides.to.is_empty()) {
            return Ok(self.nothing.clone());
        }
        let mut result = self.within(first, || match selections.first() {
            Some(sides) => Some(Window::of(sides.from.may(), sides.to.may())),
            None => window.cloned(),
        })?;
        for sides in &selections {
            result = Rc::new(result.restrict(self.logic, self.universe, Some(&sides.from), Some(&sides.to)));
        }
        for other in others {
            if result.is_empty() {
                break;
            }
            let other = self.within(other, || Some(Window::around(&result, window)))?;
            result = Rc::new(result.intersection(self.logic, self.universe, &other));
        }
        Ok(result)
    }

    fn sequence(&mut self, args: &[Id], window: Option<&Window>) -> Result<Rc<Relation>> {
        let graph = &self.model.graph;
        let Some(mut steps) = self.steps(args)? else { return Ok(self.nothing.clone()) };
        // A cheap step may be empty, and if not it narrows the window of a closure beside it.
        let mut order: Vec<usize> = (0..steps.len()).collect();
        order.sort_by_key(|&i| (graph[steps[i].node].closes_choices, graph[steps[i].node].cost));
        for i in order {
            let step = &steps[i];
            let wanted = self.wants_window(step.node)?.then(|| self.window_of_step(&steps, i, window));
            let mut value = self.within(step.node, || wanted)?;
            if (step.from.is_some() || step.to.is_some()) && !value.is_empty() {
                value = Rc::new(value.restrict(self.logic, self.universe, step.from.as_deref(), step.to.as_deref()));
            }
            if value.is_empty() {
                return Ok(value);
            }
            steps[i].value = Some(value);
        }
        let mut values = steps.into_iter().filter_map(|step| step.value);
        let mut so_far = values.next().unwrap_or_default();
        for next in values {
            if so_far.is_empty() {
                break;
            }
            so_far = Rc::new(so_far.sequence(self.logic, self.universe, &next)?);
        }
        Ok(so_far)
    }

    /// `[S]` only selects rows or columns of its neighbours, so it is a step only if there is no other.
    /// `None` if it selects nothing.
    fn steps(&mut self, args: &[Id]) -> Result<Option<Vec<Step>>> {
        let graph = &self.model.graph;
        let mut steps: Vec<Step> = Vec::new();
        // What has been selected since the last step.
        let mut selected: Option<Rc<Set>> = None;
        for (index, &arg) in args.iter().enumerate() {
            let is_last_chance = steps.is_empty() && index + 1 == args.len();
            if graph[arg].op != Op::Identity || is_last_chance {
                steps.push(Step { node: arg, from: selected.take(), to: None, value: None });
                continue;
            }
            let mut set = self.set(graph[arg].args[0])?;
            if let Some(earlier) = selected {
                set = Rc::new(earlier.intersection(self.logic, &set));
            }
            if set.is_empty() {
                return Ok(None);
            }
            selected = Some(set);
            if let Some(previous) = steps.last_mut() {
                previous.to.clone_from(&selected);
            }
        }
        Ok(Some(steps))
    }

    /// Where a sequence looks at one of its steps, given that it is itself looked at in `outer`.
    fn window_of_step(&self, steps: &[Step], index: usize, outer: Option<&Window>) -> Window {
        let step = &steps[index];
        let previous = steps[..index].last();
        let rows = if let Some(Step { value: Some(value), .. }) = previous {
            value.may_range()
        } else if let Some(from) = &step.from {
            from.may()
        } else if previous.is_none()
            && let Some(outer) = outer
        {
            outer.rows.clone()
        } else {
            self.everything()
        };
        let next = steps.get(index + 1);
        let columns = if let Some(Step { value: Some(value), .. }) = next {
            value.may_domain()
        } else if let Some(to) = &step.to {
            to.may()
        } else if next.is_none()
            && let Some(outer) = outer
        {
            outer.columns.clone()
        } else {
            self.everything()
        };
        Window::of(rows, columns)
    }
}
