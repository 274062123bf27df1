//! Compiles `if` and `match`. One that depends on the test keeps both of its arms.

use super::compile::Compiler;
use super::graph::{Id, Op};
use super::hypothesis::cannot_follow;
use super::operators::Operand;
use super::syntax::{Arm, Condition, Expr, Name, Operator, SetMatch};
use super::value::{Content, Scope, Value};
use crate::error::{Result, invalid, unsupported};

/// One tag is compared as the set that holds it.
fn as_tags(value: &Value) -> Option<Vec<Name>> {
    if let Value::Tag(tag) = value { Some(vec![tag.clone()]) } else { value.tags() }
}

impl Compiler<'_> {
    pub fn arm<'a, T>(&mut self, tag: &Expr, arms: &'a [Arm<T>], scope: &Scope) -> Result<&'a T> {
        let Value::Tag(tag) = self.evaluate(tag, scope)? else { return Err(invalid("this `match` needs a tag")) };
        let arm = arms.iter().find(|arm| arm.tag.as_ref().is_none_or(|pattern| *pattern == tag));
        arm.map(|arm| &arm.body).ok_or_else(|| invalid(format!("no case matches the tag '{tag}")))
    }

    pub(super) fn match_set(&mut self, cases: &SetMatch, scope: &Scope) -> Result<Value> {
        let set = self.evaluate(&cases.set, scope)?;
        let (element, rest) = match (set.listed().as_deref(), set.node()) {
            (Some([]), _) => return self.evaluate(&cases.empty, scope),
            (Some([first, rest @ ..]), _) => ((*first).clone(), Value::list(rest.iter().copied().cloned())),
            (None, Some(node)) if self.graph.is_empty(node) => return self.evaluate(&cases.empty, scope),
            // Which element comes first is not ours to pick, so all that can be asked is whether there is one.
            (None, Some(_)) => (Value::OPAQUE, Value::OPAQUE),
            (None, None) if matches!(set, Value::Collection(_) | Value::Rest(_)) => {
                return Err(cannot_follow());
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
        let inner = self.bind_name(&cases.arm.element, element, scope);
        let inner = self.bind_name(&cases.arm.rest, rest, &inner);
        self.evaluate(&cases.arm.body, &inner)
    }

    pub(super) fn conditional(&mut self, condition: &Condition, arms: &[Expr; 2], scope: &Scope) -> Result<Value> {
        let [then, otherwise] = arms;
        let (a, b) = match condition {
            Condition::Variants(variants) => {
                return self.evaluate(if variants.hold(self.variants) { then } else { otherwise }, scope);
            }
            Condition::Equal(a, b) | Condition::Subset(a, b) | Condition::Member(a, b) => (a, b),
        };
        let mut left = self.evaluate(a, scope)?;
        let right = self.evaluate(b, scope)?;
        if matches!(condition, Condition::Member(..)) {
            left = self.insert(left, Value::Empty)?;
        }
        let both_ways = matches!(condition, Condition::Equal(..));
        if let (Some(left), Some(right)) = (as_tags(&left), as_tags(&right)) {
            let holds = left.iter().all(|tag| right.contains(tag))
                && (!both_ways || right.iter().all(|tag| left.contains(tag)));
            return self.evaluate(if holds { then } else { otherwise }, scope);
        }
        if matches!(left, Value::Collection(_)) || matches!(right, Value::Collection(_)) {
            return Err(unsupported("eyot cannot compare sets of sets or of relations"));
        }
        let left = Operand { site: a.site, value: left };
        let right = Operand { site: b.site, value: right };
        let mut excess = self.operate(Operator::Difference, vec![left.clone(), right.clone()], scope)?;
        if both_ways {
            let lacking = self.operate(Operator::Difference, vec![right, left], scope)?;
            let both = vec![Operand { site: a.site, value: excess }, Operand { site: b.site, value: lacking }];
            excess = self.operate(Operator::Union, both, scope)?;
        }
        let then = self.evaluate(then, scope)?;
        match excess.node() {
            Some(test) if !self.graph.is_empty(test) => {
                let otherwise = self.evaluate(otherwise, scope)?;
                self.if_empty(test, then, otherwise)
            }
            _ => Ok(then),
        }
    }

    fn if_empty(&mut self, test: Id, then: Value, otherwise: Value) -> Result<Value> {
        // Inside an induction, both arms may add to the same recursive call.
        if let (Some((call, yes)), Some((other, no))) = (self.beside_call(&then), self.beside_call(&otherwise))
            && call.is_same_call(&other)
        {
            let mut parts = vec![call];
            if let Some(piece) = self.if_empty(test, yes, no)?.node() {
                parts.push(Content::Piece(piece).into());
            }
            return Ok(Value::collection(parts));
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
