//! The types of cat's operators and built-in functions, and the nodes that they make.

use super::compile::Compiler;
use super::graph::{Id, Op, Over, Sort};
use super::hypothesis::cannot_follow;
use super::primitive::{BuiltIn, Primitive};
use super::syntax::{Name, Operator, Site, UNIVERSE};
use super::value::{Content, Scope, Value};
use super::vocabulary::{BaseRelation, ValueTest};
use crate::error::{Result, invalid, unsupported};

/// A value, and the place to blame if it has the wrong type.
#[derive(Clone)]
pub struct Operand {
    pub site: Site,
    pub value: Value,
}

impl Compiler<'_> {
    pub fn expect(&mut self, value: &Value, sort: Sort) -> Result<Id> {
        match (value, value.node()) {
            (_, Some(node)) if self.graph[node].sort == sort => Ok(node),
            (_, Some(node)) if self.graph.is_empty(node) => Ok(self.graph.empty(sort)),
            (Value::Empty, _) => Ok(self.graph.empty(sort)),
            (Value::Rest(_), _) => Err(cannot_follow()),
            _ if value.has_call() => Err(cannot_follow()),
            _ => Err(invalid(format!("expected {}, found {}", sort.describe(), value.describe(&self.graph)))),
        }
    }

    /// An operand with no place of its own.
    fn here(&self, value: Value) -> Operand {
        Operand { site: self.graph.site, value }
    }

    /// The node for an operator whose operands have the sort `from`, and whose result has the sort `to`.
    fn build(&mut self, op: Op, operands: &[Operand], from: Sort, to: Sort) -> Result<Value> {
        let mut args = Vec::new();
        for operand in operands {
            args.push(self.at(operand.site, |compiler| compiler.expect(&operand.value, from))?);
        }
        Ok(Value::Node(self.graph.add(op, args, to)))
    }

    /// The sort that operands must share: that of the first which is not plainly empty.
    fn common_sort(&self, operands: &[Operand]) -> Option<Sort> {
        let nodes = || operands.iter().filter_map(|operand| operand.value.node());
        nodes().find(|&node| !self.graph.is_empty(node)).or_else(|| nodes().next()).map(|node| self.graph[node].sort)
    }

    pub fn operate(&mut self, operator: Operator, mut operands: Vec<Operand>, scope: &Scope) -> Result<Value> {
        use Sort::{Relation, Set};
        match operator {
            Operator::Add => {
                let mut set = operands.pop().map_or(Value::Empty, |last| last.value);
                for member in operands.into_iter().rev() {
                    set = self.insert(member.value, set)?;
                }
                Ok(set)
            }
            Operator::Union | Operator::Intersection | Operator::Difference => self.combine(operator, operands),
            Operator::Sequence => self.build(Op::Sequence, &operands, Relation, Relation),
            Operator::Product => self.build(Op::Product, &operands, Set, Relation),
            Operator::Identity => self.build(Op::Identity, &operands, Set, Relation),
            Operator::Inverse => {
                let inverse = self.build(Op::Inverse, &operands, Relation, Relation)?;
                match (&operands[0].value, inverse) {
                    (Value::Element(_), Value::Node(pair)) => Ok(Value::Element(pair)),
                    (_, inverse) => Ok(inverse),
                }
            }
            Operator::Plus => self.build(Op::Plus, &operands, Relation, Relation),
            Operator::Star | Operator::Optional => {
                let op = if operator == Operator::Star { Op::Plus } else { Op::Union };
                let steps = self.build(op, &operands, Relation, Relation)?;
                let universe = self.lookup(&UNIVERSE.into(), scope)?;
                let stays = self.build(Op::Identity, &[self.here(universe)], Set, Relation)?;
                self.build(Op::Union, &[self.here(stays), self.here(steps)], Relation, Relation)
            }
            Operator::Complement => {
                let sort = self.common_sort(&operands).unwrap_or(Set);
                let mut everything = self.lookup(&UNIVERSE.into(), scope)?;
                if sort == Relation {
                    let universe = self.here(everything);
                    everything = self.build(Op::Product, &[universe.clone(), universe], Set, Relation)?;
                }
                self.build(Op::Difference, &[self.here(everything), operands.remove(0)], sort, sort)
            }
        }
    }

    /// `|`, `&` and `\`, which take sets, relations or collections.
    fn combine(&mut self, operator: Operator, mut operands: Vec<Operand>) -> Result<Value> {
        if operands.iter().any(|operand| matches!(operand.value, Value::Collection(_))) {
            if operator != Operator::Union {
                return Self::filter_tags(operator, &operands);
            }
            let mut union = Value::Empty;
            for operand in operands {
                union = self.unite(union, operand.value)?;
            }
            return Ok(union);
        }
        if operands.iter().all(|operand| matches!(operand.value, Value::Empty)) {
            return Ok(Value::Empty);
        }
        let sort = self.common_sort(&operands).unwrap_or(Sort::Relation);
        match operator {
            Operator::Union => self.build(Op::Union, &operands, sort, sort),
            Operator::Intersection => self.build(Op::Intersection, &operands, sort, sort),
            _ => {
                let mut kept = operands.remove(0);
                for removed in operands {
                    let difference = self.build(Op::Difference, &[kept, removed], sort, sort)?;
                    kept = self.here(difference);
                }
                Ok(kept.value)
            }
        }
    }

    fn filter_tags(operator: Operator, operands: &[Operand]) -> Result<Value> {
        let tags_of = |operand: &Operand| -> Result<Vec<Name>> {
            operand
                .value
                .tags()
                .ok_or_else(|| unsupported("eyot cannot intersect or subtract sets of sets or of relations"))
        };
        let mut kept = tags_of(&operands[0])?;
        for operand in &operands[1..] {
            let others = tags_of(operand)?;
            if operator == Operator::Intersection {
                kept.retain(|tag| others.contains(tag));
            } else {
                kept.retain(|tag| !others.contains(tag));
            }
        }
        Ok(Value::list(kept.into_iter().map(Value::Tag)))
    }

    /// `a | b`, where either may be a collection.
    pub fn unite(&mut self, a: Value, b: Value) -> Result<Value> {
        match (a.parts(), b.parts()) {
            (Some([]), _) => Ok(b),
            (_, Some([])) => Ok(a),
            (Some(first), Some(second)) => Ok(Value::collection(first.iter().chain(second).cloned())),
            (Some(parts), None) | (None, Some(parts)) if a.has_call() || b.has_call() => {
                let piece = a.node().or(b.node()).ok_or_else(cannot_follow)?;
                Ok(Value::collection(parts.iter().cloned().chain([Content::Piece(piece).into()])))
            }
            _ => {
                let operands = [self.here(a), self.here(b)];
                let sort = self.common_sort(&operands).unwrap_or(Sort::Relation);
                self.build(Op::Union, &operands, sort, sort)
            }
        }
    }

    /// `member ++ set`
    pub fn insert(&mut self, member: Value, set: Value) -> Result<Value> {
        let singleton = match &member {
            Value::Element(node) => Value::Node(*node),
            Value::Tuple(ends) if matches!(ends[..], [Value::Element(_), Value::Element(_)]) => {
                let ends = [self.here(ends[0].clone()), self.here(ends[1].clone())];
                self.build(Op::Product, &ends, Sort::Set, Sort::Relation)?
            }
            Value::Rest(_) => return Err(cannot_follow()),
            _ => Value::list([member]),
        };
        self.unite(singleton, set)
    }

    pub fn apply_built_in(&mut self, function: BuiltIn, argument: &Value) -> Result<Value> {
        use Sort::{Relation, Set};
        let BuiltIn { name, primitive } = function;
        let operand = [self.here(argument.clone())];
        match primitive {
            Primitive::Domain => self.build(Op::Domain, &operand, Relation, Set),
            Primitive::Range => self.build(Op::Range, &operand, Relation, Set),
            Primitive::AsTransitive => self.build(Op::Plus, &operand, Relation, Relation),
            Primitive::DifferentValues => self.build(Op::Values(ValueTest::Different), &operand, Relation, Relation),
            Primitive::SameOutputAddress => {
                self.build(Op::Values(ValueTest::SameOutputAddress), &operand, Relation, Relation)
            }
            Primitive::AtLeastOneWritable => self.at_least_one_writable(argument),
            Primitive::Classes => {
                let relation = self.expect(argument, Relation)?;
                Ok(self.classes(relation))
            }
            Primitive::ClassesByAddress => {
                let relation = self.same_address_within(argument)?;
                Ok(self.classes(relation))
            }
            Primitive::Linearisations | Primitive::Orderings | Primitive::Orientations => match argument {
                Value::Tuple(both) if both.len() == 2 => self.orders(primitive, &both[0], &both[1]),
                _ => Err(invalid(format!("`{name}` takes two arguments"))),
            },
            Primitive::Missing => Err(unsupported(format!("eyot does not implement the function `{name}`"))),
        }
    }

    fn classes(&mut self, source: Id) -> Value {
        let element = self.graph.hole(Sort::Set);
        let each = Content::Each { over: Over::Classes, source, element, member: Value::Node(element) };
        Value::collection([each.into()])
    }

    /// The family of the ways to order `ordered` that agree with `base`.
    fn orders(&mut self, primitive: Primitive, ordered: &Value, base: &Value) -> Result<Value> {
        let pairs = if primitive == Primitive::Linearisations {
            let set = self.expect(ordered, Sort::Set)?;
            self.graph.add(Op::Product, vec![set, set], Sort::Relation)
        } else {
            self.expect(ordered, Sort::Relation)?
        };
        let choice = self.graph.choice();
        let base = self.expect(base, Sort::Relation)?;
        let total = primitive != Primitive::Orientations;
        let order = self.graph.add(Op::Order { total }, vec![choice, pairs, base], Sort::Relation);
        Ok(Value::family(vec![choice], order))
    }

    /// Filters a relation. Arm's earlier releases give a set too, and get its members that start such a pair.
    fn at_least_one_writable(&mut self, argument: &Value) -> Result<Value> {
        let (set, relation) = match argument {
            Value::Tuple(both) if both.len() == 2 => (Some(self.expect(&both[0], Sort::Set)?), &both[1]),
            relation => (None, relation),
        };
        let relation = self.expect(relation, Sort::Relation)?;
        let pairs = self.graph.add(Op::Values(ValueTest::EitherWritable), vec![relation], Sort::Relation);
        let Some(set) = set else { return Ok(Value::Node(pairs)) };
        let starts = self.graph.add(Op::Domain, vec![pairs], Sort::Set);
        Ok(Value::Node(self.graph.add(Op::Intersection, vec![set, starts], Sort::Set)))
    }

    fn same_address_within(&mut self, set: &Value) -> Result<Id> {
        let set = self.expect(set, Sort::Set)?;
        let same = self.graph.base(BaseRelation::SameAddress);
        let members = self.graph.add(Op::Identity, vec![set], Sort::Relation);
        Ok(self.graph.add(Op::Sequence, vec![members, same, members], Sort::Relation))
    }
}
