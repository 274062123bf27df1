//! What each name stands for at one point of a model.

use super::graph::Graph;
use super::syntax::Name;
use std::rc::Rc;

/// The names in scope, newest first. A scope shares the older ones with the scope that it extends.
#[derive(Clone)]
pub struct Scope<V> {
    newest: Option<Rc<Link<V>>>,
}

struct Link<V> {
    name: Name,
    value: V,
    graph_size: usize,
    outer: Scope<V>,
}

impl<V> Default for Scope<V> {
    fn default() -> Self {
        Self { newest: None }
    }
}

impl<V> Scope<V> {
    pub fn with(&self, name: Name, value: V, graph: &Graph) -> Self {
        let outer = Self { newest: self.newest.clone() };
        Self { newest: Some(Rc::new(Link { name, value, graph_size: graph.size(), outer })) }
    }

    fn links(&self) -> impl Iterator<Item = &Link<V>> {
        std::iter::successors(self.newest.as_deref(), |link| link.outer.newest.as_deref())
    }

    pub fn get(&self, name: &str) -> Option<&V> {
        self.links().find(|link| &*link.name == name).map(|link| &link.value)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.links().map(|link| &*link.name)
    }

    /// The size of the graph when the newest name was bound: nothing in scope mentions a later node.
    pub(super) fn graph_size(&self) -> usize {
        self.newest.as_ref().map_or(0, |link| link.graph_size)
    }
}

impl<V> Drop for Scope<V> {
    /// Without recursion, since a model may bind very many names.
    fn drop(&mut self) {
        while let Some(mut link) = self.newest.take().and_then(Rc::into_inner) {
            self.newest = link.outer.newest.take();
        }
    }
}
