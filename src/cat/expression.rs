//! Evaluates the functional part of cat: names, bindings, functions and conditionals.

use super::compile::Compiler;
use super::graph::{Id, Op, Sort};
use super::syntax::{Binding, Condition, Expr, Form, Name, Operator, Pattern, SetMatch, Site};
use super::value::{Closure, Content, Part, Scope, Value};
use crate::error::{ErrorKind, Result, invalid, unsupported};
use std::rc::Rc;

impl Compiler<'_> {
    pub fn evaluate(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        self.at(expr.site, |compiler| compiler.form(&expr.form, scope))
    }

    fn evaluate_all(&mut self, exprs: &[Expr], scope: &Scope) -> Result<Vec<Value>> {
        exprs.iter().map(|expr| self.evaluate(expr, scope)).collect()
    }

    fn form(&mut self, form: &Form, scope: &Scope) -> Result<Value> {
        match form {
            Form::Name(name) => self.lookup(name, scope),
            Form::Tag(tag) => Ok(Value::Tag(tag.clone())),
            Form::EmptyRelation => Ok(Value::Node(self.graph.empty(Sort::Relation))),
            Form::Tuple(items) => Value::tuple(self.evaluate_all(items, scope)?),
            Form::Set(members) => self
                .evaluate_all(members, scope)?
                .into_iter()
                .try_rfold(Value::Empty, |set, member| self.insert(member, set)),
            Form::Operation(operator, operands) => {
                let values = self.evaluate_all(operands, scope)?;
                self.operate(*operator, operands.iter().map(|operand| operand.site).zip(values).collect(), scope)
            }
            Form::Function(function) => Ok(Value::Closure(Rc::new(Closure {
                function: function.clone(),
                scope: scope.clone(),
                siblings: Rc::new([]),
            }))),
            Form::Apply(sides) => {
                let (function, argument) = (self.evaluate(&sides[0], scope)?, self.evaluate(&sides[1], scope)?);
                self.apply(&function, argument)
            }
            Form::Let { recursive, bindings, body } => {
                let inner = self.bind_all(bindings, *recursive, scope)?;
                self.evaluate(body, &inner)
            }
            Form::Try(arms) => {
                self.trying += 1;
                let attempt = self.evaluate(&arms[0], scope);
                self.trying -= 1;
                match attempt {
                    Err(error) if error.kind() == ErrorKind::Invalid => self.evaluate(&arms[1], scope),
                    other => other,
                }
            }
            Form::If(condition, arms) => self.conditional(condition, arms, scope),
            Form::MatchTag(tag, arms) => {
                let arm = self.arm(tag, arms, scope)?;
                self.evaluate(arm, scope)
            }
            Form::MatchSet(cases) => self.match_set(cases, scope),
        }
    }

    pub fn arm<'a, T>(&mut self, tag: &Expr, arms: &'a [(Option<Name>, T)], scope: &Scope) -> Result<&'a T> {
        let Value::Tag(tag) = self.evaluate(tag, scope)? else { return Err(invalid("this `match` needs a tag")) };
        let arm = arms.iter().find(|arm| arm.0.as_ref().is_none_or(|own| *own == tag));
        arm.map(|arm| &arm.1).ok_or_else(|| invalid(format!("no case matches the tag '{tag}")))
    }

    fn match_set(&mut self, cases: &SetMatch, scope: &Scope) -> Result<Value> {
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

    fn conditional(&mut self, condition: &Condition, arms: &[Expr; 2], scope: &Scope) -> Result<Value> {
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

    pub fn apply(&mut self, function: &Value, argument: Value) -> Result<Value> {
        let closure = match function {
            Value::Closure(closure) => closure,
            Value::Primitive(name) => return self.apply_primitive(name, &argument),
            other => {
                return Err(invalid(format!(
                    "{} cannot be applied; is an operator missing?",
                    other.describe(&self.graph)
                )));
            }
        };
        if let Some(result) = self.try_induction(closure, &argument)? {
            return Ok(result);
        }
        let inner = self.enter(closure, argument)?;
        self.evaluate(&closure.function.body, &inner)
    }

    /// The scope of a function's body.
    pub fn enter(&mut self, closure: &Closure, argument: Value) -> Result<Scope> {
        let scope = self.with_functions(&closure.siblings, &closure.scope);
        self.bind(&closure.function.parameter, argument, &scope)
    }

    fn with_functions(&self, siblings: &Rc<[(Name, std::sync::Arc<super::syntax::Function>)]>, outer: &Scope) -> Scope {
        siblings.iter().fold(outer.clone(), |scope, (name, function)| {
            let closure = Closure { function: function.clone(), scope: outer.clone(), siblings: siblings.clone() };
            scope.with(name.clone(), Value::Closure(Rc::new(closure)), &self.graph)
        })
    }

    /// One value for each name of the pattern.
    pub fn destructure(&mut self, pattern: &Pattern, value: Value) -> Result<Vec<Value>> {
        match (pattern, value) {
            (Pattern::One(_), value) => Ok(vec![value]),
            (Pattern::Tuple(names), Value::Tuple(items)) if names.len() == items.len() => Ok(items.to_vec()),
            (Pattern::Tuple(names), Value::Element(pair))
                if names.len() == 2 && self.graph[pair].sort == Sort::Relation =>
            {
                Ok([Op::Domain, Op::Range].map(|end| Value::Element(self.graph.add(end, vec![pair], Sort::Set))).into())
            }
            (Pattern::Tuple(names), other) => {
                Err(invalid(format!("expected {} values, found {}", names.len(), other.describe(&self.graph))))
            }
        }
    }

    pub fn bind(&mut self, pattern: &Pattern, value: Value, scope: &Scope) -> Result<Scope> {
        let named = pattern
            .names()
            .iter()
            .zip(self.destructure(pattern, value)?)
            .filter_map(|(name, value)| Some((name.clone()?, value)));
        Ok(named.fold(scope.clone(), |scope, (name, value)| scope.with(name, value, &self.graph)))
    }

    pub fn bind_all(&mut self, bindings: &[Binding], recursive: bool, outer: &Scope) -> Result<Scope> {
        let name_of = |binding: &Binding| if let Pattern::One(name) = &binding.pattern { name.clone() } else { None };
        let function_of = |binding: &Binding| {
            if let Form::Function(function) = &binding.value.form {
                Some((name_of(binding)?, function.clone()))
            } else {
                None
            }
        };
        let values = if !recursive {
            bindings.iter().map(|binding| self.evaluate(&binding.value, outer)).collect::<Result<Vec<Value>>>()?
        } else if let Some(functions) = bindings.iter().map(function_of).collect::<Option<Rc<[_]>>>() {
            return Ok(self.with_functions(&functions, outer));
        } else {
            let names = bindings
                .iter()
                .map(name_of)
                .collect::<Option<Vec<Name>>>()
                .ok_or_else(|| invalid("`let rec` binds plain names"))?;
            self.fixpoint(&names, bindings, outer)?
        };
        bindings.iter().zip(values).try_fold(outer.clone(), |scope, (binding, value)| match name_of(binding) {
            Some(name) => {
                let span = crate::text::Span::new(binding.site.span.start, binding.value.site.span.end);
                Ok(self.define(&name, value, Site { span, ..binding.site }, &scope))
            }
            None => self.bind(&binding.pattern, value, &scope),
        })
    }

    fn fixpoint(&mut self, names: &[Name], bindings: &[Binding], outer: &Scope) -> Result<Vec<Value>> {
        // Each body, with the names taken as empty, shows whether it is a set or a relation.
        let mut sorts = vec![Sort::Relation; names.len()];
        let (mut probe, defined) = (
            names.iter().fold(outer.clone(), |s, name| s.with(name.clone(), Value::Empty, &self.graph)),
            self.definitions.len(),
        );
        for _ in 0..names.len().min(4) {
            for ((name, binding), sort) in names.iter().zip(bindings).zip(&mut sorts) {
                let value = self.evaluate(&binding.value, &probe)?;
                *sort = value.node().map_or(*sort, |node| self.graph[node].sort);
                probe = probe.with(name.clone(), value, &self.graph);
            }
        }
        self.definitions.truncate(defined);
        let holes: Vec<Id> = sorts.iter().map(|&sort| self.graph.hole(sort)).collect();
        let inner = names
            .iter()
            .zip(&holes)
            .fold(outer.clone(), |scope, (name, &hole)| scope.with(name.clone(), Value::Node(hole), &self.graph));
        let mut args = holes.clone();
        for (binding, &sort) in bindings.iter().zip(&sorts) {
            let body = self.evaluate(&binding.value, &inner)?;
            args.push(self.at(binding.value.site, |compiler| {
                let body = compiler.expect(&body, sort)?;
                let shrinks = || invalid("a recursive definition cannot remove or complement itself");
                if compiler.graph.is_monotone(body, &holes) { Ok(body) } else { Err(shrinks()) }
            })?);
        }
        if let [hole, body] = args[..]
            && let Some(closure) = self.as_closure(hole, body)
        {
            return Ok(vec![Value::Node(closure)]);
        }
        Ok(sorts
            .iter()
            .enumerate()
            .map(|(index, &sort)| Value::Node(self.graph.add(Op::Fix(index), args.clone(), sort)))
            .collect())
    }

    /// `r = a | r; r` is `a+`.
    fn as_closure(&mut self, hole: Id, body: Id) -> Option<Id> {
        let graph = &mut self.graph;
        let alternatives = if graph[body].op == Op::Union { graph[body].args.clone() } else { vec![body] };
        let (recursive, plain): (Vec<Id>, Vec<Id>) =
            alternatives.into_iter().partition(|&part| graph[part].free.contains(&hole));
        let base = graph.add(Op::Union, plain, graph[hole].sort);
        let is_step = |&step: &Id| {
            graph[step].op == Op::Sequence
                && [[hole, hole], [base, hole], [hole, base]].iter().any(|s| graph[step].args == s)
        };
        match recursive[..] {
            [] => Some(base),
            _ => recursive.iter().all(is_step).then(|| graph.add(Op::Plus, vec![base], Sort::Relation)),
        }
    }
}
