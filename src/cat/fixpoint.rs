//! Compiles a `let rec` of sets or relations.

use super::compile::Compiler;
use super::graph::{Id, Op, Sort};
use super::syntax::{Binding, Name};
use super::value::{Scope, Value};
use crate::error::{Result, invalid};

impl Compiler<'_> {
    pub(super) fn fixpoint(&mut self, names: &[Name], bindings: &[Binding], outer: &Scope) -> Result<Vec<Value>> {
        let sorts = self.sorts_of(names, bindings, outer)?;
        let holes: Vec<Id> = sorts.iter().map(|&sort| self.graph.hole(sort)).collect();
        let mut inner = outer.clone();
        for (name, &hole) in names.iter().zip(&holes) {
            inner = inner.with(name.clone(), Value::Node(hole), &self.graph);
        }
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
        let mut values = Vec::new();
        for (index, sort) in sorts.into_iter().enumerate() {
            values.push(Value::Node(self.graph.add(Op::Fix(index), args.clone(), sort)));
        }
        Ok(values)
    }

    /// Each body, with the names taken as empty, shows whether it is a set or a relation.
    fn sorts_of(&mut self, names: &[Name], bindings: &[Binding], outer: &Scope) -> Result<Vec<Sort>> {
        let mut sorts = vec![Sort::Relation; names.len()];
        let mut probe = outer.clone();
        for name in names {
            probe = probe.with(name.clone(), Value::Empty, &self.graph);
        }
        let definitions_before = self.definitions.len();
        // A body may show its sort only once a later one has.
        for _ in 0..names.len().min(4) {
            for (index, binding) in bindings.iter().enumerate() {
                let value = self.evaluate(&binding.value, &probe)?;
                if let Some(node) = value.node() {
                    sorts[index] = self.graph[node].sort;
                }
                probe = probe.with(names[index].clone(), value, &self.graph);
            }
        }
        self.definitions.truncate(definitions_before);
        Ok(sorts)
    }

    /// `r = a | r; r` is `a+`.
    fn as_closure(&mut self, hole: Id, body: Id) -> Option<Id> {
        let graph = &mut self.graph;
        let alternatives = if graph[body].op == Op::Union { graph[body].args.clone() } else { vec![body] };
        let (recursive, plain): (Vec<Id>, Vec<Id>) =
            alternatives.into_iter().partition(|&part| graph[part].free.contains(&hole));
        let base = graph.add(Op::Union, plain, graph[hole].sort);
        if recursive.is_empty() {
            return Some(base);
        }
        let shapes = [[hole, hole], [base, hole], [hole, base]];
        let is_step =
            |&step: &Id| graph[step].op == Op::Sequence && shapes.iter().any(|shape| graph[step].args == shape);
        recursive.iter().all(is_step).then(|| graph.add(Op::Plus, vec![base], Sort::Relation))
    }
}
