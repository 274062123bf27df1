//! The nodes that choose or loop. A choice becomes variables, never a loop over candidates.

use super::graph::{Id, Op, Over, Sort};
use super::{Evaluated, Evaluator};
use crate::error::{ErrorKind, Result};
use crate::logic::{Bit, BitSet, Member, Pair, Relation, Set};

impl Evaluator<'_> {
    pub(super) fn choice_or_loop(&mut self, id: Id) -> Result<Evaluated> {
        let node = &self.model.graph[id];
        let args = &node.args[..];
        match node.op {
            Op::Fix(index) => self.least_fixpoint(args).map(|mut values| values.swap_remove(index)),
            Op::Fold(over) => {
                let mut so_far = self.value(args[3])?;
                for (element, exists) in self.elements(over, id)? {
                    self.assign(&[(args[1], element), (args[2], so_far.clone())], &args[6..])?;
                    let next = self.value(args[4])?;
                    so_far = self.select(node.sort, exists, &next, &so_far);
                }
                Ok(so_far)
            }
            Op::Pick(over) => {
                let elements = self.elements(over, id)?;
                let mut picked = Evaluated::from_pairs(self.logic, self.universe, node.sort, []);
                for ((element, exists), chosen) in elements.clone().into_iter().zip(self.logic.one_of(elements.len())) {
                    self.logic.forbid([chosen, !exists]);
                    self.assign(&[(args[1], element)], &[])?;
                    let item = self.value(args[2])?;
                    picked = self.select(node.sort, chosen, &item, &picked);
                }
                Ok(picked)
            }
            Op::Either => {
                let (first, a, b) = (self.logic.variable(), self.value(args[1])?, self.value(args[2])?);
                Ok(self.select(node.sort, first, &a, &b))
            }
            Op::Order { total } => self.order(args[1], args[2], total).map(Evaluated::from),
            Op::With(index) => {
                let member = self.value(args[0])?;
                let Some(given) = self.given[index].clone() else { return Ok(member) };
                // The given value must be one of the family's members.
                for Pair { from: a, to: b, .. } in member.pairs().into_iter().chain(given.pairs()) {
                    let differs = self.logic.xor(member.get(a, b), given.get(a, b));
                    self.logic.require(!differs);
                }
                Ok(given)
            }
            _ => self.value(id),
        }
    }

    pub(super) fn select(&mut self, sort: Sort, condition: Bit, then: &Evaluated, otherwise: &Evaluated) -> Evaluated {
        if let Some(holds) = condition.constant() {
            return if holds { then } else { otherwise }.clone();
        }
        let mut cells = then.pairs();
        cells.extend(otherwise.pairs().into_iter().filter(|&Pair { from: a, to: b, .. }| then.get(a, b) == Bit::FALSE));
        cells.iter_mut().for_each(|Pair { from: a, to: b, holds }| {
            *holds = self.logic.select(condition, then.get(*a, *b), otherwise.get(*a, *b))
        });
        Evaluated::from_pairs(self.logic, self.universe, sort, cells)
    }

    /// Gives holes new values, and forgets what was computed from their old ones or from `choices`.
    fn assign(&mut self, holes: &[(Id, Evaluated)], choices: &[Id]) -> Result<()> {
        let changed = |hole: &Id| choices.contains(hole) || holes.iter().any(|own| own.0 == *hole);
        let oldest = holes.iter().map(|hole| hole.0).chain(choices.iter().copied()).min().unwrap_or(0);
        for id in oldest..self.values.len() {
            if self.values[id].is_some() && self.model.graph[id].free.iter().any(changed) {
                self.values[id] = None;
            }
        }
        holes.iter().for_each(|(hole, value)| self.values[*hole] = Some(value.clone()));
        self.logic.check_limits()
    }

    /// What a loop runs over, each element with the condition for it to be there.
    fn elements(&mut self, over: Over, id: Id) -> Result<Vec<(Evaluated, Bit)>> {
        let (node, universe) = (&self.model.graph[id], self.universe);
        let (source, sort) = (self.value(node.args[0])?, self.model.graph[node.args[0]].sort);
        if over == Over::Members {
            let single = |cell: Pair| {
                (
                    Evaluated::from_pairs(self.logic, universe, sort, [Pair::certain(cell.from, cell.to)]),
                    self.exists(cell),
                )
            };
            return Ok(source.pairs().into_iter().map(single).collect());
        }
        // Membership may be conditional, but which class a member is in may not.
        let relation = source.relation();
        let membership =
            |element: usize| Some(relation.get(element, element)).filter(|&own| own != Bit::FALSE).unwrap_or(Bit::TRUE);
        if relation.pairs().any(|Pair { from: a, to: b, holds }| {
            holds != Bit::TRUE && holds != self.logic.and(membership(a), membership(b))
        }) {
            return Err(self.model.error(
                ErrorKind::Unsupported,
                node.site,
                "eyot cannot take the classes of a relation that varies between executions",
            ));
        }
        let inverse = relation.inverse(self.logic, universe);
        let classes = Relation::union(self.logic, universe, &[&relation, &inverse]).components(universe);
        let class = |members: BitSet| {
            let set: Set = members.iter().map(|member| Member::new(member, membership(member))).collect();
            let inhabited = set.inhabited(self.logic, universe);
            (set.into(), inhabited)
        };
        Ok(classes.into_iter().map(class).collect())
    }

    /// Iterates from nothing. In any one execution a round that changes something adds a pair, so
    /// once the pairs that may and must hold stop changing, one round for each uncertain pair is enough.
    fn least_fixpoint(&mut self, args: &[Id]) -> Result<Vec<Evaluated>> {
        let (holes, bodies) = args.split_at(args.len() / 2);
        let mut values: Vec<Evaluated> = holes
            .iter()
            .map(|&hole| Evaluated::from_pairs(self.logic, self.universe, self.model.graph[hole].sort, []))
            .collect();
        let (mut cells, mut rounds_left) = (Vec::new(), 0);
        let size = |cells: &[Pair]| (cells.len(), cells.iter().filter(|cell| cell.holds != Bit::TRUE).count());
        loop {
            for (index, &body) in bodies.iter().enumerate() {
                self.assign(&holes.iter().copied().zip(values.iter().cloned()).collect::<Vec<(Id, Evaluated)>>(), &[])?;
                values[index] = self.value(body)?;
            }
            let next: Vec<Pair> = values.iter().flat_map(Evaluated::pairs).collect();
            rounds_left = if size(&next) == size(&cells) { rounds_left } else { size(&next).1 + 1 };
            if next == cells || rounds_left == 0 {
                return Ok(values);
            }
            (cells, rounds_left) = (next, rounds_left - 1);
        }
    }
}
