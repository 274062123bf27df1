//! Compiles `if` and `match`. One that depends on the test keeps both of its arms.

use super::compile::Compiler;
use super::graph::{Id, Op};
use super::scope::Scope;
use super::syntax::{Condition, Expr, Name, Operator, SetMatch};
use super::value::{Content, Part, Value};
use crate::error::{Result, invalid, unsupported};

impl Compiler<'_> {
    pub fn arm<'a, T>(&mut self, tag: &Expr, arms: &'a [(Option<Name>, T)], scope: &Scope) -> Result<&'a T> {
        let Value::Tag(tag) = self.evaluate(tag, scope)? else { return Err(invalid("this `match` needs a tag")) };
        let arm = arms.iter().find(|arm| arm.0.as_ref().is_none_or(|own| *own == tag));
        arm.map(|arm| &arm.1).ok_or_else(|| invalid(format!("no case matches the tag '{tag}")))
    }

    pub(super) fn match_set(&mut self, cases: &SetMatch, scope: &Scope) -> Result<Value> {
        let set = self.evaluate(&cases.set, scope)?;
        let (element, rest) = match (set.listed().as_deref(), set.node()) {
            (Some([]), _) => return self.evaluate(&cases.empty, scope),
            (Some([first, rest @ ..]), _) => {
                ((*first).clone(), Value::collection(rest.iter().map(|&member| Content::Member(member.clone()).into())))
            }
            (None, Some(node)) if self.graph.is_empty(node) => return self.evaluate(&cases.empty, scope),
            // Which element comes first is not ours to pick, so all that can be asked is whether there is one.
            (None, Some(_)) => (Value::Rest(usize::MAX), Value::Rest(usize::MAX)),
            (None, None) if matches!(set, Value::Collection(_) | Value::Rest(_)) => {
                return Err(super::induction::cannot_follow());
            }
            (None, None) => {
                return Err(invalid(format!("this `match` needs a set, not {}", set.describe(&self.graph))));
            }
        };
        let inhabited = self.element_arm(cases, element, rest, scope)?;
        let Some(node) = set.node() else { return Ok(inhabited) };
        let empty = self.evaluate(&cases.empty, scope)?;
        self.if_empty(node, empty, inhabited)
    }

    pub fn element_arm(&mut self, cases: &SetMatch, element: Value, rest: Value, scope: &Scope) -> Result<Value> {
        let bound = [(&cases.arm.element, element), (&cases.arm.rest, rest)]
            .into_iter()
            .filter_map(|(name, value)| Some((name.clone()?, value)));
        let inner = bound.fold(scope.clone(), |scope, (name, value)| scope.with(name, value, &self.graph));
        self.evaluate(&cases.arm.body, &inner)
    }

    pub(super) fn conditional(&mut self, condition: &Condition, arms: &[Expr; 2], scope: &Scope) -> Result<Value> {
        let (a, b) = match condition {
            Condition::Variants(variants) => {
                return self.evaluate(&arms[usize::from(!variants.hold(self.variants))], scope);
            }
            Condition::Equal(a, b) | Condition::Subset(a, b) | Condition::Member(a, b) => (a, b),
        };
        let (mut left, right) = (self.evaluate(a, scope)?, self.evaluate(b, scope)?);
        if matches!(condition, Condition::Member(..)) {
            left = self.insert(left, Value::Empty)?;
        }
        let both_ways = matches!(condition, Condition::Equal(..));
        let tags = |value: &Value| match value {
            Value::Tag(tag) => Some(vec![tag.clone()]),
            _ => value
                .listed()?
                .into_iter()
                .map(|member| if let Value::Tag(tag) = member { Some(tag.clone()) } else { None })
                .collect(),
        };
        if let Some((left, right)) = tags(&left).zip(tags(&right)) {
            let holds = left.iter().all(|tag| right.contains(tag))
                && (!both_ways || right.iter().all(|tag| left.contains(tag)));
            return self.evaluate(&arms[usize::from(!holds)], scope);
        }
        if matches!(left, Value::Collection(_)) || matches!(right, Value::Collection(_)) {
            return Err(unsupported("eyot cannot compare sets of sets or of relations"));
        }
        let (left, right) = ((a.site, left), (b.site, right));
        let mut excess = self.operate(Operator::Difference, vec![left.clone(), right.clone()], scope)?;
        if both_ways {
            let lacking = self.operate(Operator::Difference, vec![right, left], scope)?;
            excess = self.operate(Operator::Union, vec![(a.site, excess), (b.site, lacking)], scope)?;
        }
        let then = self.evaluate(&arms[0], scope)?;
        match excess.node().filter(|&node| !self.graph.is_empty(node)) {
            None => Ok(then),
            Some(test) => self.evaluate(&arms[1], scope).and_then(|otherwise| self.if_empty(test, then, otherwise)),
        }
    }

    fn if_empty(&mut self, test: Id, then: Value, otherwise: Value) -> Result<Value> {
        // Inside an induction, both arms may add to the same recursive call.
        if let (Some((call, yes)), Some((other, no))) = (self.beside_call(&then), self.beside_call(&otherwise))
            && super::induction::same_call(&call, &other)
        {
            let piece = self.if_empty(test, yes, no)?.node().map(Content::Piece);
            return Ok(Value::collection([call].into_iter().chain(piece.map(Part::from))));
        }
        if then.is(&otherwise) {
            return Ok(then);
        }
        let sort = then.node().or(otherwise.node()).map(|node| self.graph[node].sort);
        let sort = sort.ok_or_else(|| {
            unsupported("a condition that depends on the test can choose only between sets or relations")
        })?;
        let args = vec![test, self.expect(&then, sort)?, self.expect(&otherwise, sort)?];
        Ok(Value::Node(self.graph.add(Op::IfEmpty, args, sort)))
    }
}
