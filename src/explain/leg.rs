//! A pair of one of the model's relations as a step of an explanation, and how a long one is cut into several.

use super::derive::{Deriver, unconfirmed};
use super::hop::{Fact, Path};
use super::rules::{Clause, Rules};
use crate::cat::{Id, Op};
use crate::error::Result;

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
    pub fn new(
        deriver: &mut Deriver<'_, '_>,
        rules: &Rules<'m>,
        clause: Clause<'m>,
        from: usize,
        to: usize,
    ) -> Result<Self> {
        let path = deriver.path(Fact { node: clause.node, from, to })?.ok_or_else(unconfirmed)?;
        let mut named = clause.clone();
        while let Some(operand) = responsible_operand(deriver, rules, &named, from, to)? {
            named = rules.enter(&named, operand);
        }
        Ok(Self { clause, named, from, to, path, because: Vec::new() })
    }

    pub fn fact(&self) -> Fact {
        Fact { node: self.clause.node, from: self.from, to: self.to }
    }

    /// Checks the leg, and every edge under it, against the concrete evaluation.
    pub fn is_confirmed(&self, deriver: &mut Deriver<'_, '_>) -> Result<bool> {
        let mut at = self.from;
        for hop in self.path.iter() {
            if hop.from != at || !deriver.holds(hop.fact())? {
                return Ok(false);
            }
            at = hop.to;
        }
        Ok(at == self.to && deriver.holds(self.fact())? && deriver.holds(self.fact().of(self.named.node))?)
    }
}

/// The operand of `clause` that the whole pair is owed to, if there is one.
fn responsible_operand(
    deriver: &mut Deriver<'_, '_>,
    rules: &Rules<'_>,
    clause: &Clause<'_>,
    from: usize,
    to: usize,
) -> Result<Option<Id>> {
    let graph = &rules.model.graph;
    let node = &graph[clause.node];
    match node.op {
        Op::Union => Ok(deriver.best_of(&node.args, from, to)?.map(|best| best.node)),
        // In an unnamed `a; b?` that leaves `b` out, the pair is owed to `a`.
        Op::Sequence if !clause.has_name() => {
            let is_optional =
                |operand: Id| graph[operand].op == Op::Union && graph[graph[operand].args[0]].op == Op::Identity;
            let needed: Vec<Id> = node.args.iter().copied().filter(|&operand| !is_optional(operand)).collect();
            let best = deriver.best_of(&needed, from, to)?;
            Ok(if needed.len() == 1 { best.map(|best| best.node) } else { None })
        }
        _ => Ok(None),
    }
}

/// The outermost operator that may still be split into legs. Unions and closures always may.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splits {
    Nothing,
    Sequence,
    Intersection,
}

/// The legs that make up a pair of `clause`. There are none if the pair holds with no edge under it.
pub fn split<'m>(
    deriver: &mut Deriver<'_, '_>,
    rules: &Rules<'m>,
    clause: Clause<'m>,
    from: usize,
    to: usize,
    splits: Splits,
) -> Result<Vec<Leg<'m>>> {
    let fact = Fact { node: clause.node, from, to };
    let node = &rules.model.graph[clause.node];
    let path = deriver.path(fact)?.ok_or_else(unconfirmed)?;
    if path.is_empty() {
        return Ok(Vec::new());
    }
    let parts = match node.op {
        Op::Union => deriver.best_of(&node.args, from, to)?.map(|best| vec![fact.of(best.node)]),
        _ if path.len() == 1 && splits != Splits::Intersection => None,
        Op::Plus => deriver.parts(fact)?,
        Op::Sequence if splits != Splits::Nothing => deriver.parts(fact)?,
        Op::Difference if splits != Splits::Nothing => Some(vec![fact.of(node.args[0])]),
        Op::Intersection if splits == Splits::Intersection => {
            let strands = deriver.strands(&node.args, from, to)?;
            Some(strands.iter().map(|strand| fact.of(strand.node)).collect())
        }
        _ => None,
    };
    let Some(parts) = parts else { return Ok(vec![Leg::new(deriver, rules, clause, from, to)?]) };
    let inner_splits = match node.op {
        Op::Plus | Op::Sequence => Splits::Nothing,
        Op::Intersection => Splits::Sequence,
        _ => splits,
    };
    let mut legs = Vec::new();
    for part in parts {
        legs.extend(split(deriver, rules, rules.enter(&clause, part.node), part.from, part.to, inner_splits)?);
    }
    Ok(legs)
}
