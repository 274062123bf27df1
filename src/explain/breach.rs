//! Finds how one execution breaks an axiom: a shortest cycle, or a pair that should not be there.

use super::derive::{Deriver, Link, Path, is_minor};
use super::route::{Rows, cheapest};
use super::rules::{Clause, Rules, is_about_cycles};
use super::{Pair, Shape};
use crate::cat::syntax::Property;
use crate::cat::{Check, Id, Op, Sort};
use crate::error::{Error, ErrorKind, Result};
use crate::logic::{Bit, BitSet};

/// How many equally short cycles, or pairs, are compared for the simplest.
const COMPARED: usize = 24;

/// A pair of one of the model's relations, and how it comes to hold.
#[derive(Clone)]
pub struct Leg<'m> {
    pub clause: Clause<'m>,
    /// The part of the clause whose name says most.
    pub named: Clause<'m>,
    pub from: usize,
    pub to: usize,
    pub path: Path,
    pub because: Vec<Leg<'m>>,
}

impl<'m> Leg<'m> {
    fn new(
        deriver: &mut Deriver<'_, '_>,
        rules: &Rules<'m>,
        clause: Clause<'m>,
        from: usize,
        to: usize,
    ) -> Result<Self> {
        let (graph, path) = (&rules.model.graph, deriver.path(clause.node, from, to)?.ok_or_else(unconfirmed)?);
        // In an unnamed `a; b?` that leaves `b` out, the pair is owed to `a`.
        let is_optional = |&node: &Id| graph[node].op == Op::Union && graph[graph[node].args[0]].op == Op::Identity;
        let mut named = clause.clone();
        loop {
            let node = &graph[named.node];
            let inner: Vec<Id> = match node.op {
                Op::Sequence if !named.has_name() => {
                    node.args.iter().copied().filter(|arg| !is_optional(arg)).collect()
                }
                Op::Union => node.args.clone(),
                _ => Vec::new(),
            };
            match deriver.best_of(&inner, from, to)?.filter(|_| node.op == Op::Union || inner.len() == 1) {
                Some((index, _)) => named = rules.enter(&named, inner[index]),
                None => return Ok(Self { clause, named, from, to, path, because: Vec::new() }),
            }
        }
    }
}

pub struct Breach<'m> {
    pub axiom: &'m Check,
    pub shape: Shape,
    pub legs: Vec<Leg<'m>>,
}

/// Some clauses of an axiom, and their union in one execution.
pub struct Order<'o, 'm> {
    rules: &'o Rules<'m>,
    clauses: Vec<Clause<'m>>,
    nodes: Vec<Id>,
    pub rows: Rows,
}

impl<'o, 'm> Order<'o, 'm> {
    pub fn new(deriver: &mut Deriver<'_, '_>, rules: &'o Rules<'m>, clauses: Vec<Clause<'m>>) -> Result<Self> {
        let (mut rows, mut inhabited) = (Rows::new(deriver.effects.len()), Vec::new());
        for clause in clauses {
            let relation = deriver.evaluator.relation(clause.node)?;
            rows.add(&relation);
            inhabited.extend((!relation.is_empty()).then_some(clause));
        }
        Ok(Self { rules, nodes: inhabited.iter().map(|clause| clause.node).collect(), clauses: inhabited, rows })
    }

    /// The simplest way through `layers` to `to`, with its cost.
    pub fn legs(&self, deriver: &mut Deriver<'_, '_>, layers: &[BitSet], to: usize) -> Result<(u32, Vec<Leg<'m>>)> {
        let effects = deriver.effects;
        let route = cheapest(
            layers,
            to,
            |effect| is_minor(&effects[effect]),
            |_, a, b| self.rows.has(a, b),
            |_, a, b| Ok(deriver.best_of(&self.nodes, a, b)?.map(|best| deriver.cost(&best.1))),
        )?;
        let ((cost, route), mut legs) = (route.ok_or_else(unconfirmed)?, Vec::new());
        for (&from, &to) in route.iter().zip(&route[1..]) {
            let (index, _) = deriver.best_of(&self.nodes, from, to)?.ok_or_else(unconfirmed)?;
            legs.push(Leg::new(deriver, self.rules, self.clauses[index].clone(), from, to)?);
        }
        Ok((cost, legs))
    }

    fn shortest_cycle(&self, deriver: &mut Deriver<'_, '_>) -> Result<Option<Vec<Leg<'m>>>> {
        // Each cycle is found from its first effect, so the search from one avoids all before it.
        let (mut earlier, mut shortest) = (BitSet::default(), Vec::<(usize, Vec<BitSet>)>::new());
        for start in 0..deriver.effects.len() {
            deriver.evaluator.logic.check_limits()?;
            let limit = shortest.first().map_or(usize::MAX, |known| known.1.len());
            if let Some(layers) = self.rows.layers(start, start, &earlier, limit) {
                shortest.retain(|known| known.1.len() == layers.len());
                shortest.push((start, layers));
            }
            earlier.insert(start);
        }
        let cycles = shortest.iter().take(COMPARED).map(|(start, layers)| self.legs(deriver, layers, *start));
        Ok(cycles.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(|cycle| cycle.0).map(|cycle| cycle.1))
    }
}

pub fn unconfirmed() -> Error {
    Error::new(ErrorKind::Internal, "this is a fault in eyot: the concrete check rejects a step of the explanation")
}

impl<'m> Breach<'m> {
    /// `None` if the execution satisfies the axiom.
    pub fn find(deriver: &mut Deriver<'_, '_>, rules: &Rules<'m>, axiom: &'m Check) -> Result<Option<Self>> {
        if deriver.evaluator.holds(axiom)? == Bit::TRUE {
            return Ok(None);
        }
        let (shape, legs) = match axiom.property {
            _ if axiom.negated => (Shape::Absence, Vec::new()),
            _ if is_about_cycles(axiom) => {
                let order = Order::new(deriver, rules, rules.clauses(axiom))?;
                let mut legs = order.shortest_cycle(deriver)?.ok_or_else(unconfirmed)?;
                legs.iter_mut().try_for_each(|leg| justify_choices(deriver, &order, leg))?;
                (Shape::Cycle, legs)
            }
            _ => Self::offender(deriver, rules, axiom)?,
        };
        let breach = Self { axiom, shape, legs };
        if breach.is_confirmed(deriver)? { Ok(Some(breach)) } else { Err(unconfirmed()) }
    }

    /// The simplest member of what should be empty or irreflexive.
    fn offender(deriver: &mut Deriver<'_, '_>, rules: &Rules<'m>, axiom: &'m Check) -> Result<(Shape, Vec<Leg<'m>>)> {
        let (mut found, is_cycle) = (Vec::new(), axiom.property != Property::Empty);
        let pairs = deriver.evaluator.value(axiom.subject)?.pairs();
        for crate::logic::Pair { from, to, .. } in
            pairs.into_iter().filter(|pair| !is_cycle || pair.from == pair.to).take(COMPARED)
        {
            if rules.model.graph[axiom.subject].sort == Sort::Set {
                return Ok((Shape::Member(from), Vec::new()));
            }
            let mut legs = Vec::new();
            let first = if is_cycle { Splits::Sequence } else { Splits::Intersection };
            split(deriver, rules, rules.subject(axiom), (from, to), first, &mut legs)?;
            if legs.is_empty() {
                legs.push(Leg::new(deriver, rules, rules.subject(axiom), from, to)?);
            }
            found.push((if is_cycle { Shape::Cycle } else { Shape::Pair(Pair { from, to }) }, legs));
        }
        found.into_iter().min_by_key(|found| found.1.len()).ok_or_else(unconfirmed)
    }

    /// Checks every leg, and every edge under it, against the concrete evaluation.
    fn is_confirmed(&self, deriver: &mut Deriver<'_, '_>) -> Result<bool> {
        let next = self.legs.iter().cycle().skip(1);
        let mut confirmed = self.shape != Shape::Cycle || self.legs.iter().zip(next).all(|(a, b)| a.to == b.from);
        for leg in self.legs.iter().flat_map(|leg| leg.because.iter().chain([leg])) {
            let mut at = leg.from;
            for hop in leg.path.iter() {
                let (_, from, to) = hop.cell();
                confirmed &= std::mem::replace(&mut at, hop.to) == hop.from && deriver.holds(hop.node, from, to)?;
            }
            confirmed &= at == leg.to && deriver.holds(leg.clause.node, leg.from, leg.to)?;
            confirmed &= deriver.holds(leg.named.node, leg.from, leg.to)?;
        }
        Ok(confirmed)
    }

    /// Cells of the model's nodes such that any execution which has them all breaks the axiom in this way.
    pub fn cells(&self) -> Vec<(Id, usize, usize)> {
        let whole = match (self.shape, self.legs.first()) {
            (Shape::Pair(pair), _) => Some((pair.from, pair.to)),
            (Shape::Member(member), _) => Some((member, member)),
            (Shape::Cycle, Some(first)) if !is_about_cycles(self.axiom) => Some((first.from, first.from)),
            _ => None,
        };
        let legs = self.legs.iter().flat_map(|leg| leg.because.iter().chain([leg]));
        let legs = legs.map(|leg| (leg.clause.node, leg.from, leg.to));
        legs.chain(whole.map(|(from, to)| (self.axiom.subject, from, to))).collect()
    }
}

/// A choice that must agree with some clauses is no choice where they hold, and then they are the real reason.
fn justify_choices<'m>(deriver: &mut Deriver<'_, '_>, order: &Order<'_, 'm>, leg: &mut Leg<'m>) -> Result<()> {
    for hop in leg.path.iter() {
        let (_, from, to) = hop.cell();
        if !matches!(deriver.link(hop), Link::Choice(_)) || deriver.effects[from].thread != deriver.effects[to].thread {
            continue;
        }
        let under = deriver.evaluator.model.graph.reachable([hop.node]);
        let agreed = order.clauses.iter().filter(|clause| clause.node != hop.node && under[clause.node]);
        let agreed = Order::new(deriver, order.rules, agreed.cloned().collect())?;
        if let Some(layers) = agreed.rows.shortest(from, to) {
            leg.because.extend(agreed.legs(deriver, &layers, to)?.1);
        }
    }
    Ok(())
}

/// The outermost operator that may still be split into legs. Unions and closures always may.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Splits {
    Nothing,
    Sequence,
    Intersection,
}

fn split<'m>(
    deriver: &mut Deriver<'_, '_>,
    rules: &Rules<'m>,
    clause: Clause<'m>,
    (from, to): (usize, usize),
    splits: Splits,
    legs: &mut Vec<Leg<'m>>,
) -> Result<()> {
    let (node, path) = (&rules.model.graph[clause.node], deriver.path(clause.node, from, to)?.ok_or_else(unconfirmed)?);
    let whole = |operand: Id| (operand, from, to);
    let (parts, inner) = match node.op {
        _ if path.is_empty() => return Ok(()),
        _ if path.len() == 1 && splits < Splits::Intersection && node.op != Op::Union => (None, splits),
        Op::Union => (deriver.best_of(&node.args, from, to)?.map(|best| vec![whole(node.args[best.0])]), splits),
        Op::Plus => (deriver.parts(clause.node, from, to)?, Splits::Nothing),
        Op::Difference if splits > Splits::Nothing => (Some(vec![whole(node.args[0])]), splits),
        Op::Intersection if splits == Splits::Intersection => {
            let strands = deriver.strands(&node.args, from, to)?;
            (Some(strands.iter().map(|strand| whole(strand.0)).collect()), Splits::Sequence)
        }
        Op::Sequence if splits > Splits::Nothing => (deriver.parts(clause.node, from, to)?, Splits::Nothing),
        _ => (None, splits),
    };
    match parts {
        Some(parts) => parts.into_iter().try_for_each(|(part, from, to)| {
            split(deriver, rules, rules.enter(&clause, part), (from, to), inner, legs)
        })?,
        None => legs.push(Leg::new(deriver, rules, clause, from, to)?),
    }
    Ok(())
}
