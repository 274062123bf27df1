//! The nodes that choose or loop. A choice becomes variables, never a loop over candidates.

use super::evaluate::Evaluator;
use super::evaluated::Evaluated;
use super::graph::{Fold, Id, Node, Over, Pick, Sort};
use crate::error::{ErrorKind, Result};
use crate::logic::{Bit, Member, Pair, Relation, Set};

/// One of the things that a loop runs over, and the condition for it to be there.
struct Element {
    value: Evaluated,
    exists: Bit,
}

fn count_uncertain(pairs: &[Pair]) -> usize {
    pairs.iter().filter(|pair| pair.holds != Bit::TRUE).count()
}

impl Evaluator<'_> {
    pub(super) fn fold(&mut self, node: &Node, over: Over) -> Result<Evaluated> {
        let fold = Fold::from_args(&node.args);
        let mut so_far = self.value(fold.initial)?;
        for element in self.elements(node, over, fold.source)? {
            self.assign(&[fold.element, fold.accumulator], &[element.value, so_far.clone()], fold.step_choices)?;
            let next = self.value(fold.step)?;
            so_far = self.select(node.sort, element.exists, &next, &so_far);
        }
        Ok(so_far)
    }

    pub(super) fn pick(&mut self, node: &Node, over: Over) -> Result<Evaluated> {
        let pick = Pick::from_args(&node.args);
        let elements = self.elements(node, over, pick.source)?;
        let choice = self.logic.one_of(elements.len());
        let mut picked = Evaluated::empty(node.sort);
        for (element, chosen) in elements.into_iter().zip(choice) {
            self.logic.forbid([chosen, !element.exists]);
            self.assign(&[pick.element], &[element.value], &[])?;
            let item = self.value(pick.item)?;
            picked = self.select(node.sort, chosen, &item, &picked);
        }
        Ok(picked)
    }

    pub(super) fn either(&mut self, sort: Sort, first: Id, second: Id) -> Result<Evaluated> {
        let takes_first = self.logic.variable();
        let first = self.value(first)?;
        let second = self.value(second)?;
        Ok(self.select(sort, takes_first, &first, &second))
    }

    /// The value of the model's choice with this index: `member`, which is free unless a witness gives it.
    pub(super) fn chosen(&mut self, index: usize, member: Id) -> Result<Evaluated> {
        let member = self.value(member)?;
        let Some(given) = self.given[index].clone() else { return Ok(member) };
        // The given value must be one of the family's members.
        for Pair { from, to, .. } in member.pairs().into_iter().chain(given.pairs()) {
            let differs = self.logic.xor(member.get(from, to), given.get(from, to));
            self.logic.require(!differs);
        }
        Ok(given)
    }

    pub(super) fn select(&mut self, sort: Sort, condition: Bit, then: &Evaluated, otherwise: &Evaluated) -> Evaluated {
        match condition.constant() {
            Some(true) => return then.clone(),
            Some(false) => return otherwise.clone(),
            None => {}
        }
        let mut pairs = then.pairs();
        for pair in otherwise.pairs() {
            if then.get(pair.from, pair.to) == Bit::FALSE {
                pairs.push(pair);
            }
        }
        for pair in &mut pairs {
            pair.holds = self.logic.select(condition, then.get(pair.from, pair.to), otherwise.get(pair.from, pair.to));
        }
        Evaluated::from_pairs(self.logic, self.universe, sort, pairs)
    }

    /// Gives holes new values, and forgets what was computed from their old ones or from `choices`.
    fn assign(&mut self, holes: &[Id], values: &[Evaluated], choices: &[Id]) -> Result<()> {
        let has_changed = |id: &Id| holes.contains(id) || choices.contains(id);
        // A node is newer than everything under it.
        let oldest = holes.iter().chain(choices).copied().min().unwrap_or(0);
        for id in oldest..self.values.len() {
            if self.values[id].is_some() && self.model.graph[id].free.iter().any(has_changed) {
                self.values[id] = None;
            }
        }
        for (&hole, value) in holes.iter().zip(values) {
            self.values[hole] = Some(value.clone());
        }
        self.logic.check_limits()
    }

    /// What the loop `node` runs over.
    fn elements(&mut self, node: &Node, over: Over, source: Id) -> Result<Vec<Element>> {
        match over {
            Over::Members => self.members(source),
            Over::Classes => self.classes(node, source),
        }
    }

    fn members(&mut self, source: Id) -> Result<Vec<Element>> {
        let sort = self.model.graph[source].sort;
        let mut members = Vec::new();
        for pair in self.value(source)?.pairs() {
            let value = Evaluated::from_pairs(self.logic, self.universe, sort, [Pair::certain(pair.from, pair.to)]);
            members.push(Element { value, exists: self.exists(pair) });
        }
        Ok(members)
    }

    fn classes(&mut self, node: &Node, source: Id) -> Result<Vec<Element>> {
        let relation = self.relation(source)?;
        // Membership may be conditional, but which class a member is in may not.
        let membership = |element: usize| match relation.get(element, element) {
            Bit::FALSE => Bit::TRUE,
            condition => condition,
        };
        for Pair { from, to, holds } in relation.pairs() {
            if holds != Bit::TRUE && holds != self.logic.and(membership(from), membership(to)) {
                let message = "eyot cannot take the classes of a relation that varies between executions";
                return Err(self.model.error(ErrorKind::Unsupported, node.site, message));
            }
        }
        let inverse = relation.inverse(self.logic, self.universe);
        let both_ways = Relation::union(self.logic, self.universe, &[&relation, &inverse]);
        let mut classes = Vec::new();
        for members in both_ways.components(self.universe) {
            let class: Set = members.iter().map(|member| Member::new(member, membership(member))).collect();
            let exists = class.inhabited(self.logic, self.universe);
            classes.push(Element { value: class.into(), exists });
        }
        Ok(classes)
    }

    /// Iterates from nothing. In any one execution a round that changes something adds a pair, so
    /// once the pairs that may and must hold stop changing, one round for each uncertain pair is enough.
    pub(super) fn least_fixpoint(&mut self, args: &[Id]) -> Result<Vec<Evaluated>> {
        let (holes, bodies) = args.split_at(args.len() / 2);
        let mut values: Vec<Evaluated> =
            holes.iter().map(|&hole| Evaluated::empty(self.model.graph[hole].sort)).collect();
        let mut before: Vec<Pair> = Vec::new();
        let mut rounds_left = 0;
        loop {
            for (index, &body) in bodies.iter().enumerate() {
                self.assign(holes, &values, &[])?;
                values[index] = self.value(body)?;
            }
            let after: Vec<Pair> = values.iter().flat_map(Evaluated::pairs).collect();
            let uncertain = count_uncertain(&after);
            if after.len() != before.len() || uncertain != count_uncertain(&before) {
                rounds_left = uncertain + 1;
            }
            if after == before || rounds_left == 0 {
                return Ok(values);
            }
            before = after;
            rounds_left -= 1;
        }
    }
}
