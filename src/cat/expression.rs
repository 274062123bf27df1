//! Evaluates the functional part of cat: names, bindings and functions.

use super::compile::Compiler;
use super::graph::{Op, Sort};
use super::scope::Scope;
use super::syntax::{Binding, Expr, Form, Name, Pattern, Site};
use super::value::{Closure, Value};
use crate::error::{ErrorKind, Result, invalid};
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
}
