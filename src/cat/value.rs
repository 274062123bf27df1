//! The values that exist while a model is compiled. Sets and relations are nodes of the graph;
//! everything else (functions, tuples, tags, collections) is evaluated away.

use super::graph::{Graph, Id, Over};
use super::primitive::BuiltIn;
use super::syntax::{Function, Name, Procedure};
use crate::error::Result;
use crate::limits;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

pub type Scope = super::scope::Scope<Value>;

#[derive(Clone)]
pub enum Value {
    /// `{}`, which is the empty set, relation or collection as needed.
    Empty,
    Node(Id),
    /// One event or pair, as the singleton that holds it.
    Element(Id),
    Tag(Name),
    Tuple(Rc<[Value]>),
    /// A set of values that are not events, as the union of its parts.
    Collection(Rc<[Part]>),
    Closure(Rc<Closure>),
    Procedure(Arc<Procedure>, Scope),
    BuiltIn(BuiltIn),
    /// What is left of a set after `match` has taken an element; see `induction.rs`.
    Rest(usize),
}

pub struct Closure {
    pub function: Arc<Function>,
    pub scope: Scope,
    /// The functions of its `let rec`, which it can call.
    pub siblings: Rc<[Sibling]>,
}

pub struct Sibling {
    pub name: Name,
    pub function: Arc<Function>,
}

/// Stands for its content under every way of making `choices`.
#[derive(Clone)]
pub struct Part {
    pub choices: Vec<Id>,
    pub content: Content,
}

#[derive(Clone)]
pub enum Content {
    Member(Value),
    /// One member for each element of `source`.
    Each {
        over: Over,
        source: Id,
        element: Id,
        member: Value,
    },
    /// Only during an induction: the result of the recursive call, and a set or relation united with it.
    Call {
        marker: usize,
        arguments: Vec<Value>,
    },
    Piece(Id),
}

impl From<Content> for Part {
    fn from(content: Content) -> Self {
        Self { choices: Vec::new(), content }
    }
}

impl Part {
    /// The member, if this part is exactly one.
    pub fn listed(&self) -> Option<&Value> {
        match &self.content {
            Content::Member(member) if self.choices.is_empty() => Some(member),
            _ => None,
        }
    }

    pub fn is_call(&self) -> bool {
        matches!(self.content, Content::Call { .. })
    }

    pub fn is_same_call(&self, other: &Self) -> bool {
        let (Content::Call { marker: a, arguments: xs }, Content::Call { marker: b, arguments: ys }) =
            (&self.content, &other.content)
        else {
            return false;
        };
        a == b && self.choices == other.choices && xs.iter().zip(ys).all(|(x, y)| x.is(y))
    }

    pub fn mentions(&self, graph: &Graph, hole: Id) -> bool {
        self.choices.contains(&hole)
            || match &self.content {
                Content::Member(member) => member.mentions(graph, hole),
                Content::Each { source, member, .. } => {
                    graph[*source].free.contains(&hole) || member.mentions(graph, hole)
                }
                Content::Call { arguments, .. } => arguments.iter().any(|argument| argument.mentions(graph, hole)),
                Content::Piece(node) => graph[*node].free.contains(&hole),
            }
    }
}

impl Value {
    /// A part of a set that no induction is running over, so that any use of it is refused.
    pub const OPAQUE: Self = Self::Rest(usize::MAX);

    pub fn collection(parts: impl IntoIterator<Item = Part>) -> Self {
        let mut distinct: Vec<Part> = Vec::new();
        for part in parts {
            let is_repeat =
                part.listed().is_some_and(|new| distinct.iter().filter_map(Part::listed).any(|old| old.is(new)));
            if !is_repeat {
                distinct.push(part);
            }
        }
        if distinct.is_empty() { Self::Empty } else { Self::Collection(distinct.into()) }
    }

    /// The collection of exactly these members.
    pub fn list(members: impl IntoIterator<Item = Self>) -> Self {
        Self::collection(members.into_iter().map(|member| Content::Member(member).into()))
    }

    /// The collection of what `member` is under each way of making `choices`.
    pub fn family(choices: Vec<Id>, member: Id) -> Self {
        Self::collection([Part { choices, content: Content::Member(Self::Node(member)) }])
    }

    /// Tuples share their items but are walked as trees, so their size as trees is bounded.
    pub fn tuple(items: Vec<Self>) -> Result<Self> {
        fn size(value: &Value) -> usize {
            if let Value::Tuple(items) = value { 1 + items.iter().map(size).sum::<usize>() } else { 1 }
        }
        if items.iter().map(size).sum::<usize>() > limits::TUPLE_ITEMS {
            return Err(limits::too_large("this tuple has too many items", limits::TUPLE_ITEMS));
        }
        Ok(Self::Tuple(items.into()))
    }

    pub fn parts(&self) -> Option<&[Part]> {
        match self {
            Self::Empty => Some(&[]),
            Self::Collection(parts) => Some(parts),
            _ => None,
        }
    }

    /// The members, if they are all known before any test is.
    pub fn listed(&self) -> Option<Vec<&Self>> {
        self.parts()?.iter().map(Part::listed).collect()
    }

    /// The tags, if this is a list of nothing else.
    pub fn tags(&self) -> Option<Vec<Name>> {
        let mut tags = Vec::new();
        for member in self.listed()? {
            let Self::Tag(tag) = member else { return None };
            tags.push(tag.clone());
        }
        Some(tags)
    }

    /// Whether this holds the recursive call of an induction.
    pub fn has_call(&self) -> bool {
        self.parts().is_some_and(|parts| parts.iter().any(Part::is_call))
    }

    pub fn node(&self) -> Option<Id> {
        if let Self::Node(id) | Self::Element(id) = self { Some(*id) } else { None }
    }

    /// Whether the two are certainly one value.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Empty, Self::Empty) => true,
            (Self::Node(a), Self::Node(b)) | (Self::Element(a), Self::Element(b)) | (Self::Rest(a), Self::Rest(b)) => {
                a == b
            }
            (Self::Tag(a), Self::Tag(b)) => a == b,
            (Self::BuiltIn(a), Self::BuiltIn(b)) => a == b,
            (Self::Tuple(a), Self::Tuple(b)) => a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.is(b)),
            (Self::Collection(a), Self::Collection(b)) => Rc::ptr_eq(a, b),
            (Self::Closure(a), Self::Closure(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// Errs on the side of yes.
    pub fn mentions(&self, graph: &Graph, hole: Id) -> bool {
        match self {
            Self::Node(id) | Self::Element(id) => graph[*id].free.contains(&hole),
            Self::Tuple(items) => items.iter().any(|item| item.mentions(graph, hole)),
            Self::Collection(parts) => parts.iter().any(|part| part.mentions(graph, hole)),
            Self::Closure(closure) => closure.scope.graph_size() > hole,
            Self::Empty | Self::Tag(_) | Self::BuiltIn(_) | Self::Rest(_) | Self::Procedure(..) => false,
        }
    }

    /// `None` if a function would have to be rewritten.
    pub fn substitute(&self, graph: &mut Graph, holes: &[Id], renamed: &mut FxHashMap<Id, Id>) -> Option<Self> {
        if !holes.iter().any(|&hole| self.mentions(graph, hole)) {
            return Some(self.clone());
        }
        Some(match self {
            Self::Node(id) => Self::Node(graph.substitute(*id, holes, renamed)),
            Self::Element(id) => Self::Element(graph.substitute(*id, holes, renamed)),
            Self::Tuple(items) => {
                Self::Tuple(items.iter().map(|item| item.substitute(graph, holes, renamed)).collect::<Option<_>>()?)
            }
            Self::Collection(parts) => {
                let mut rebuilt = Vec::new();
                for part in parts.iter() {
                    let Content::Member(member) = &part.content else { return None };
                    let content = Content::Member(member.substitute(graph, holes, renamed)?);
                    rebuilt.push(Part { choices: part.choices.clone(), content });
                }
                Self::Collection(rebuilt.into())
            }
            _ => return None,
        })
    }

    pub fn describe(&self, graph: &Graph) -> &'static str {
        match self {
            Self::Empty => "the empty set",
            Self::Node(id) => graph[*id].sort.describe(),
            Self::Element(_) => "an element",
            Self::Tag(_) => "a tag",
            Self::Tuple(_) => "a tuple",
            Self::Collection(_) => "a set of values",
            Self::Closure(_) | Self::BuiltIn(_) => "a function",
            Self::Procedure(..) => "a procedure",
            Self::Rest(_) => "a part of a set that depends on the test",
        }
    }
}
