//! Compiles a `let rec` of sets or relations.

use super::compile::Compiler;
use super::graph::{Id, Op, Sort};
use super::scope::Scope;
use super::syntax::{Binding, Name};
use super::value::Value;
use crate::error::{Result, invalid};

impl Compiler<'_> {
    pub(super) fn fixpoint(&mut self, names: &[Name], bindings: &[Binding], outer: &Scope) -> Result<Vec<Value>> {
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
