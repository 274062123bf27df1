//! Evaluates a compiled model on one test: only the nodes that are asked for, each once.

use super::graph::{Id, Op, Sort};
use super::syntax::{Property, Role};
use super::vocabulary::Vocabulary;
use super::{Check, Compiled};
use crate::error::Result;
use crate::limits;
use crate::logic::{Bit, BitSet, Logic, Relation, Set, Universe};
use std::rc::Rc;

#[derive(Clone)]
pub enum Evaluated {
    Set(Rc<Set>),
    Relation(Rc<Relation>),
}

/// The rows and columns of a relation that the caller will look at. A closure of chosen edges is
/// cubic, so it is worked out only there.
#[derive(Clone)]
struct Window {
    rows: BitSet,
    columns: BitSet,
}

pub struct Evaluator<'e> {
    pub model: &'e Compiled,
    pub logic: &'e mut Logic,
    pub(super) vocabulary: &'e dyn Vocabulary,
    pub(super) universe: &'e Universe,
    pub values: Vec<Option<Evaluated>>,
    /// For each of the model's choices, the value that a witness gives it.
    pub given: Vec<Option<Evaluated>>,
    /// Whether to look for cycles without closing relations, and to close them only where they are read.
    pub shortcuts: bool,
    nothing: Rc<Relation>,
    bytes: usize,
}

impl Evaluated {
    pub fn set(self) -> Rc<Set> {
        if let Self::Set(set) = self { set } else { Rc::default() }
    }

    pub fn relation(self) -> Rc<Relation> {
        if let Self::Relation(relation) = self { relation } else { Rc::default() }
    }

    /// Each member with its condition; a member of a set is paired with itself.
    pub fn cells(&self) -> Vec<(usize, usize, Bit)> {
        match self {
            Self::Set(set) => set.iter().map(|(member, holds)| (member, member, holds)).collect(),
            Self::Relation(relation) => relation.cells().collect(),
        }
    }

    pub fn get(&self, a: usize, b: usize) -> Bit {
        match self {
            Self::Set(set) => set.get(a),
            Self::Relation(relation) => relation.get(a, b),
        }
    }

    /// The reverse of `cells`. Repeated cells are alternatives.
    pub fn from_cells(
        logic: &mut Logic,
        universe: &Universe,
        sort: Sort,
        cells: impl IntoIterator<Item = (usize, usize, Bit)>,
    ) -> Self {
        let relation = Relation::from_cells(logic, universe, cells);
        if sort == Sort::Set { relation.diagonal(universe).into() } else { relation.into() }
    }
}

impl From<Set> for Evaluated {
    fn from(set: Set) -> Self {
        Self::Set(Rc::new(set))
    }
}

impl From<Relation> for Evaluated {
    fn from(relation: Relation) -> Self {
        Self::Relation(Rc::new(relation))
    }
}

impl<'e> Evaluator<'e> {
    pub fn new(model: &'e Compiled, logic: &'e mut Logic, vocabulary: &'e dyn Vocabulary) -> Self {
        let (values, given) = (vec![None; model.graph.size()], vec![None; model.choices.len()]);
        Self {
            model,
            logic,
            vocabulary,
            universe: vocabulary.universe(),
            values,
            given,
            shortcuts: true,
            nothing: Rc::default(),
            bytes: 0,
        }
    }

    /// The condition for a check to hold, as it is written.
    pub fn holds(&mut self, check: &Check) -> Result<Bit> {
        let fails = match (check.property, check.edges.filter(|_| self.shortcuts)) {
            (_, Some(edges)) => self.relation(edges)?.cyclic(self.logic, self.universe)?,
            (Property::Acyclic, None) => {
                let everything: BitSet = (0..self.universe.len()).collect();
                let closure = self.relation(check.subject)?.closure_between(
                    self.logic,
                    self.universe,
                    &everything,
                    &everything,
                )?;
                closure.diagonal(self.universe).inhabited(self.logic, self.universe)
            }
            (Property::Irreflexive, None) => {
                self.relation(check.subject)?.diagonal(self.universe).inhabited(self.logic, self.universe)
            }
            (Property::Empty, None) => self.value(check.subject).map(|value| self.inhabited(&value))?,
        };
        Ok(if check.negated { fails } else { !fails })
    }

    /// Makes the choices that the model always makes, whether or not a check reads them.
    pub fn make_choices(&mut self) -> Result<()> {
        self.model
            .choices
            .iter()
            .filter(|choice| choice.always_made)
            .try_for_each(|choice| self.value(choice.node).map(drop))
    }

    /// The choices that have been evaluated, by name.
    pub fn choices_made(&self) -> impl Iterator<Item = (&'e str, &Evaluated)> {
        self.model.choices.iter().filter_map(|choice| Some((&*choice.name, self.values[choice.node].as_ref()?)))
    }

    /// Each flag that can be raised, with the condition for that.
    pub fn flags(&mut self) -> Result<Vec<(String, Bit)>> {
        let mut flags = Vec::new();
        for check in self.model.checks_of(Role::Flag).chain(self.model.checks_of(Role::UndefinedUnless)) {
            let holds = self.holds(check)?;
            let raised = if check.role == Role::Flag { holds } else { !holds };
            flags.extend((raised != Bit::FALSE).then(|| (check.name.to_string(), raised)));
        }
        Ok(flags)
    }

    pub(super) fn exists(&mut self, (a, b, holds): (usize, usize, Bit)) -> Bit {
        self.logic.all([holds, self.universe.guard(a), self.universe.guard(b)])
    }

    fn inhabited(&mut self, value: &Evaluated) -> Bit {
        let members: Vec<Bit> = value.cells().into_iter().map(|cell| self.exists(cell)).collect();
        self.logic.any(members)
    }

    pub fn set(&mut self, id: Id) -> Result<Rc<Set>> {
        self.value(id).map(Evaluated::set)
    }

    pub fn relation(&mut self, id: Id) -> Result<Rc<Relation>> {
        self.value(id).map(Evaluated::relation)
    }

    pub fn value(&mut self, id: Id) -> Result<Evaluated> {
        if let Some(known) = &self.values[id] {
            return Ok(known.clone());
        }
        let node = &self.model.graph[id];
        let value = match (&node.op, node.sort) {
            (Op::IfEmpty, _) => {
                let (test, then, otherwise) =
                    (self.value(node.args[0])?, self.value(node.args[1])?, self.value(node.args[2])?);
                let inhabited = self.inhabited(&test);
                self.select(node.sort, inhabited, &otherwise, &then)
            }
            (Op::Fix(_) | Op::Fold(_) | Op::Pick(_) | Op::Either | Op::Order { .. } | Op::With(_), _) => {
                self.choice_or_loop(id)?
            }
            (_, Sort::Set) => self.compute_set(id)?.into(),
            (_, Sort::Relation) => Evaluated::Relation(self.compute_relation(id, None)?),
        };
        if let Evaluated::Relation(relation) = &value
            && relation.bytes() > 4096
        {
            self.logic.check_limits()?;
            self.bytes += if node.free.is_empty() { relation.bytes() } else { 0 };
            if self.bytes > limits::RELATION_BYTES {
                return Err(limits::exhausted(
                    "the model's relations are too large",
                    format!("{} MiB", limits::RELATION_BYTES >> 20),
                ));
            }
        }
        self.values[id] = Some(value.clone());
        Ok(value)
    }

    fn compute_set(&mut self, id: Id) -> Result<Set> {
        let node = &self.model.graph[id];
        Ok(match &node.op {
            Op::Base(name) => self.vocabulary.set(self.logic, name),
            Op::Domain => self.relation(node.args[0])?.domain(self.logic, self.universe),
            Op::Range => {
                self.relation(node.args[0])?.inverse(self.logic, self.universe).domain(self.logic, self.universe)
            }
            Op::Union | Op::Intersection | Op::Difference => {
                let mut result = Set::clone(&*self.set(node.args[0])?);
                for &arg in &node.args[1..] {
                    result = match node.op {
                        Op::Union => self.set(arg)?.union(self.logic, &result),
                        _ if result.is_empty() => break,
                        Op::Intersection => self.set(arg)?.intersection(self.logic, &result),
                        _ => self.set(arg).map(|removed| result.difference(self.logic, &removed))?,
                    };
                }
                result
            }
            _ => Set::default(),
        })
    }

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

    fn compute_relation(&mut self, id: Id, window: Option<&Window>) -> Result<Rc<Relation>> {
        let (node, universe) = (&self.model.graph[id], self.universe);
        let args = &node.args;
        let relation = match &node.op {
            Op::Base(name) => self.vocabulary.relation(self.logic, name),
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
            Op::Identity => self
                .set(args[0])
                .map(|set| Relation::from_cells(self.logic, universe, set.iter().map(|(a, holds)| (a, a, holds))))?,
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
                let mut cells: Vec<(usize, usize, Bit)> = self.relation(args[0])?.cells().collect();
                for (a, b, holds) in &mut cells {
                    let passes = self.vocabulary.values(self.logic, *test, *a, *b);
                    *holds = self.logic.and(*holds, passes);
                }
                Relation::from_cells(self.logic, universe, cells)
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
