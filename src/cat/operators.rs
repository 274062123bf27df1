//! The types of cat's operators and built-in functions, and the nodes that they make.

use super::compile::Compiler;
use super::graph::{Id, Op, Over, Sort};
use super::scope::Scope;
use super::syntax::{Operator, Site, UNIVERSE};
use super::value::{Content, Part, Value};
use super::vocabulary::{BaseRelation, ValueTest};
use crate::error::{Result, invalid, unsupported};

const PRIMITIVES: [&str; 11] = [
    "domain",
    "range",
    "classes-loc",
    "classes",
    "linearisations",
    "orderings",
    "orientations",
    "different-values",
    "same-oa",
    "at-least-one-writable",
    "as_transitive",
];
/// herd7's functions for scopes, annotations and relations between classes.
const MISSING: [&str; 11] = [
    "lift",
    "delift",
    "deliftinter",
    "bisimulation",
    "fromto",
    "tag2scope",
    "tag2level",
    "tag2events",
    "tag2fenced",
    "loc2events",
    "fail",
];

pub fn primitive(name: &str) -> Option<Value> {
    PRIMITIVES.iter().chain(&MISSING).find(|own| **own == name).map(|own| Value::Primitive(own))
}

type Operand = (Site, Value);

impl Compiler<'_> {
    pub fn expect(&mut self, value: &Value, sort: Sort) -> Result<Id> {
        match (value, value.node()) {
            (_, Some(node)) if self.graph[node].sort == sort => Ok(node),
            (_, Some(node)) if self.graph.is_empty(node) => Ok(self.graph.empty(sort)),
            (Value::Empty, _) => Ok(self.graph.empty(sort)),
            (Value::Rest(_), _) => Err(super::induction::cannot_follow()),
            (Value::Collection(parts), _) if parts.iter().any(|part| matches!(part.content, Content::Call { .. })) => {
                Err(super::induction::cannot_follow())
            }
            _ => Err(invalid(format!("expected {}, found {}", sort.describe(), value.describe(&self.graph)))),
        }
    }

    fn build(&mut self, op: Op, operands: &[Operand], from: Sort, to: Sort) -> Result<Value> {
        let args = operands
            .iter()
            .map(|(site, value)| self.at(*site, |compiler| compiler.expect(value, from)))
            .collect::<Result<Vec<Id>>>()?;
        Ok(Value::Node(self.graph.add(op, args, to)))
    }

    /// The sort that operands must share: that of the first which is not plainly empty.
    fn common_sort(&self, operands: &[Operand]) -> Option<Sort> {
        let nodes = || operands.iter().filter_map(|operand| operand.1.node());
        nodes().find(|&node| !self.graph.is_empty(node)).or_else(|| nodes().next()).map(|node| self.graph[node].sort)
    }

    pub fn operate(&mut self, operator: Operator, mut operands: Vec<Operand>, scope: &Scope) -> Result<Value> {
        use Sort::{Relation, Set};
        let site = self.graph.site;
        let collections = operands.iter().any(|operand| matches!(operand.1, Value::Collection(_)));
        match operator {
            Operator::Add => {
                let set = operands.pop().map_or(Value::Empty, |last| last.1);
                operands.into_iter().try_rfold(set, |set, member| self.insert(member.1, set))
            }
            Operator::Union if collections => {
                operands.into_iter().try_fold(Value::Empty, |sum, operand| self.unite(sum, operand.1))
            }
            Operator::Intersection | Operator::Difference if collections => Self::filter_tags(operator, &operands),
            Operator::Union | Operator::Intersection | Operator::Difference => {
                let all_empty = operands.iter().all(|operand| matches!(operand.1, Value::Empty));
                let sort = self.common_sort(&operands).unwrap_or(Relation);
                match operator {
                    _ if all_empty => Ok(Value::Empty),
                    Operator::Union => self.build(Op::Union, &operands, sort, sort),
                    Operator::Intersection => self.build(Op::Intersection, &operands, sort, sort),
                    _ => {
                        let first = operands.remove(0);
                        operands
                            .into_iter()
                            .try_fold(first, |kept, removed| {
                                Ok((site, self.build(Op::Difference, &[kept, removed], sort, sort)?))
                            })
                            .map(|kept| kept.1)
                    }
                }
            }
            Operator::Sequence => self.build(Op::Sequence, &operands, Relation, Relation),
            Operator::Product => self.build(Op::Product, &operands, Set, Relation),
            Operator::Identity => self.build(Op::Identity, &operands, Set, Relation),
            Operator::Inverse => {
                let inverse = self.build(Op::Inverse, &operands, Relation, Relation)?;
                Ok(if let (Value::Element(_), Some(pair)) = (&operands[0].1, inverse.node()) {
                    Value::Element(pair)
                } else {
                    inverse
                })
            }
            Operator::Plus => self.build(Op::Plus, &operands, Relation, Relation),
            Operator::Star | Operator::Optional => {
                let steps = self.build(
                    if operator == Operator::Star { Op::Plus } else { Op::Union },
                    &operands,
                    Relation,
                    Relation,
                )?;
                let universe = self.lookup(&UNIVERSE.into(), scope)?;
                let stays = self.build(Op::Identity, &[(site, universe)], Set, Relation)?;
                self.build(Op::Union, &[(site, stays), (site, steps)], Relation, Relation)
            }
            Operator::Complement => {
                let (sort, universe) =
                    (self.common_sort(&operands).unwrap_or(Set), (site, self.lookup(&UNIVERSE.into(), scope)?));
                let everything = if sort == Set {
                    universe
                } else {
                    (site, self.build(Op::Product, &[universe.clone(), universe], Set, Relation)?)
                };
                self.build(Op::Difference, &[everything, operands.remove(0)], sort, sort)
            }
        }
    }

    fn filter_tags(operator: Operator, operands: &[Operand]) -> Result<Value> {
        let is_tag = |member: &&Value| matches!(member, Value::Tag(_));
        let lists: Option<Vec<Vec<&Value>>> =
            operands.iter().map(|operand| operand.1.listed().filter(|list| list.iter().all(is_tag))).collect();
        let lists =
            lists.ok_or_else(|| unsupported("eyot cannot intersect or subtract sets of sets or of relations"))?;
        let keeps = |tag: &&&Value| {
            lists[1..].iter().all(|list| list.iter().any(|own| own.is(tag)) == (operator == Operator::Intersection))
        };
        Ok(Value::collection(lists[0].iter().filter(keeps).map(|&tag| Content::Member(tag.clone()).into())))
    }

    /// `a | b`, where either may be a collection.
    pub fn unite(&mut self, a: Value, b: Value) -> Result<Value> {
        let is_recursive = |value: &Value| {
            value.parts().is_some_and(|parts| parts.iter().any(|part| matches!(part.content, Content::Call { .. })))
        };
        match (a.parts(), b.parts()) {
            (Some([]), _) => Ok(b),
            (_, Some([])) => Ok(a),
            (Some(first), Some(second)) => Ok(Value::collection(first.iter().chain(second).cloned())),
            (Some(parts), None) | (None, Some(parts)) if is_recursive(&a) || is_recursive(&b) => {
                let piece = a.node().or(b.node()).ok_or_else(super::induction::cannot_follow)?;
                Ok(Value::collection(parts.iter().cloned().chain([Content::Piece(piece).into()])))
            }
            _ => {
                let operands = [(self.graph.site, a), (self.graph.site, b)];
                let sort = self.common_sort(&operands).unwrap_or(Sort::Relation);
                self.build(Op::Union, &operands, sort, sort)
            }
        }
    }

    /// `member ++ set`
    pub fn insert(&mut self, member: Value, set: Value) -> Result<Value> {
        let singleton = match &member {
            Value::Element(node) => Value::Node(*node),
            Value::Tuple(ends) if matches!(ends[..], [Value::Element(_), Value::Element(_)]) => self.build(
                Op::Product,
                &[(self.graph.site, ends[0].clone()), (self.graph.site, ends[1].clone())],
                Sort::Set,
                Sort::Relation,
            )?,
            Value::Rest(_) => return Err(super::induction::cannot_follow()),
            _ => Value::collection([Content::Member(member).into()]),
        };
        self.unite(singleton, set)
    }

    pub fn apply_primitive(&mut self, name: &str, argument: &Value) -> Result<Value> {
        use Sort::{Relation, Set};
        let operand = [(self.graph.site, argument.clone())];
        match name {
            "domain" => self.build(Op::Domain, &operand, Relation, Set),
            "range" => self.build(Op::Range, &operand, Relation, Set),
            "as_transitive" => self.build(Op::Plus, &operand, Relation, Relation),
            "different-values" => self.build(Op::Values(ValueTest::Different), &operand, Relation, Relation),
            "same-oa" => self.build(Op::Values(ValueTest::SameOutputAddress), &operand, Relation, Relation),
            "at-least-one-writable" => self.at_least_one_writable(argument),
            "classes" | "classes-loc" => {
                let source = if name == "classes" {
                    self.expect(argument, Relation)?
                } else {
                    self.same_address_within(argument)?
                };
                let element = self.graph.hole(Set);
                Ok(Value::collection([Content::Each {
                    over: Over::Classes,
                    source,
                    element,
                    member: Value::Node(element),
                }
                .into()]))
            }
            "linearisations" | "orderings" | "orientations" => {
                let Value::Tuple(arguments) = argument else {
                    return Err(invalid(format!("`{name}` takes two arguments")));
                };
                let [what, base] = &arguments[..] else { return Err(invalid(format!("`{name}` takes two arguments"))) };
                let pairs = if name == "linearisations" {
                    let set = self.expect(what, Set)?;
                    self.graph.add(Op::Product, vec![set, set], Relation)
                } else {
                    self.expect(what, Relation)?
                };
                let (choice, base) = (self.graph.choice(), self.expect(base, Relation)?);
                let order =
                    self.graph.add(Op::Order { total: name != "orientations" }, vec![choice, pairs, base], Relation);
                Ok(Value::collection([Part { choices: vec![choice], content: Content::Member(Value::Node(order)) }]))
            }
            _ => Err(unsupported(format!("eyot does not implement the function `{name}`"))),
        }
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
        let (set, same) = (self.expect(set, Sort::Set)?, self.graph.base(BaseRelation::SameAddress));
        let members = self.graph.add(Op::Identity, vec![set], Sort::Relation);
        Ok(self.graph.add(Op::Sequence, vec![members, same, members], Sort::Relation))
    }
}
