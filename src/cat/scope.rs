//! What each name stands for at one point of a model.

use super::graph::Graph;
use super::syntax::Name;
use super::value::Value;
use std::rc::Rc;

/// The names in scope, newest first.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Link>>);

struct Link {
    name: Name,
    value: Value,
    /// The size of the graph when this was bound: nothing in scope mentions a later node.
    graph_size: usize,
    outer: Scope,
}

impl Scope {
    pub fn with(&self, name: Name, value: Value, graph: &Graph) -> Self {
        Self(Some(Rc::new(Link { name, value, graph_size: graph.size(), outer: self.clone() })))
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.0.as_deref(), |link| link.outer.0.as_deref())
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.links().find(|link| &*link.name == name).map(|link| &link.value)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.links().map(|link| &*link.name)
    }

    pub(super) fn newest(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.graph_size)
    }
}

impl Drop for Scope {
    /// Without recursion, since a model may bind very many names.
    fn drop(&mut self) {
        while let Some(mut link) = self.0.take().and_then(Rc::into_inner) {
            self.0 = link.outer.0.take();
        }
    }
}
