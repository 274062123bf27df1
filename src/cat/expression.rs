//! Evaluates the functional part of cat: names, bindings and functions.

use super::compile::Compiler;
use super::graph::{Op, Sort};
use super::operators::Operand;
use super::syntax::{Binding, Expr, Form, Name, Pattern, Site};
use super::value::{Closure, Scope, Sibling, Value};
use crate::error::{ErrorKind, Result, invalid};
use crate::text::Span;
use std::rc::Rc;

/// The name that a binding gives to the whole of its value.
fn name_of(binding: &Binding) -> Option<Name> {
    if let Pattern::One(name) = &binding.pattern { name.clone() } else { None }
}

fn function_of(binding: &Binding) -> Option<Sibling> {
    let Form::Function(function) = &binding.value.form else { return None };
    Some(Sibling { name: name_of(binding)?, function: function.clone() })
}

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
            Form::Set(members) => {
                let mut set = Value::Empty;
                for member in self.evaluate_all(members, scope)?.into_iter().rev() {
                    set = self.insert(member, set)?;
                }
                Ok(set)
            }
            Form::Operation(operator, exprs) => {
                let mut operands = Vec::with_capacity(exprs.len());
                for expr in exprs {
                    operands.push(Operand { site: expr.site, value: self.evaluate(expr, scope)? });
                }
                self.operate(*operator, operands, scope)
            }
            Form::Function(function) => Ok(Value::Closure(Rc::new(Closure {
                function: function.clone(),
                scope: scope.clone(),
                siblings: Rc::new([]),
            }))),
            Form::Apply(sides) => {
                let [function, argument] = &**sides;
                let function = self.evaluate(function, scope)?;
                let argument = self.evaluate(argument, scope)?;
                self.apply(&function, argument)
            }
            Form::Let { recursive, bindings, body } => {
                let inner = self.bind_all(bindings, *recursive, scope)?;
                self.evaluate(body, &inner)
            }
            Form::Try(arms) => {
                let [attempt, fallback] = &**arms;
                self.trying += 1;
                let attempt = self.evaluate(attempt, scope);
                self.trying -= 1;
                match attempt {
                    Err(error) if error.kind() == ErrorKind::Invalid => self.evaluate(fallback, scope),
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
            Value::BuiltIn(function) => return self.apply_built_in(*function, &argument),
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

    fn with_functions(&self, siblings: &Rc<[Sibling]>, outer: &Scope) -> Scope {
        let mut scope = outer.clone();
        for Sibling { name, function } in siblings.iter() {
            let closure = Closure { function: function.clone(), scope: outer.clone(), siblings: siblings.clone() };
            scope = scope.with(name.clone(), Value::Closure(Rc::new(closure)), &self.graph);
        }
        scope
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

    /// `_` binds nothing.
    pub fn bind_name(&self, name: &Option<Name>, value: Value, scope: &Scope) -> Scope {
        match name {
            Some(name) => scope.with(name.clone(), value, &self.graph),
            None => scope.clone(),
        }
    }

    pub fn bind(&mut self, pattern: &Pattern, value: Value, outer: &Scope) -> Result<Scope> {
        let values = self.destructure(pattern, value)?;
        let mut scope = outer.clone();
        for (name, value) in pattern.names().iter().zip(values) {
            scope = self.bind_name(name, value, &scope);
        }
        Ok(scope)
    }

    pub fn bind_all(&mut self, bindings: &[Binding], recursive: bool, outer: &Scope) -> Result<Scope> {
        let values = if recursive {
            if let Some(functions) = bindings.iter().map(function_of).collect() {
                return Ok(self.with_functions(&functions, outer));
            }
            let names: Option<Vec<Name>> = bindings.iter().map(name_of).collect();
            let names = names.ok_or_else(|| invalid("`let rec` binds plain names"))?;
            self.fixpoint(&names, bindings, outer)?
        } else {
            bindings.iter().map(|binding| self.evaluate(&binding.value, outer)).collect::<Result<_>>()?
        };
        let mut scope = outer.clone();
        for (binding, value) in bindings.iter().zip(values) {
            scope = match name_of(binding) {
                Some(name) => {
                    let span = Span::new(binding.site.span.start, binding.value.site.span.end);
                    self.define(&name, value, Site { span, ..binding.site }, &scope)
                }
                None => self.bind(&binding.pattern, value, &scope)?,
            };
        }
        Ok(scope)
    }
}
