//! The syntax tree of a cat file.

use crate::text::Span;
use crate::text::lexer::{Failure, deeper};
use std::sync::Arc;

pub type Name = Arc<str>;
type Built<'s, T> = Result<T, Failure<'s>>;

/// The name that `_` stands for, so that a prelude can narrow it.
pub const UNIVERSE: &str = "_all";

/// A span in one of a model's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    pub file: usize,
    pub span: Span,
}

#[derive(Debug)]
pub struct File {
    /// herd7's `catdep`: the model sees register effects, and derives dependencies from them.
    pub computes_dependencies: bool,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub struct Statement {
    pub action: Action,
    pub site: Site,
    depth: usize,
}

#[derive(Debug)]
pub enum Action {
    Let {
        recursive: bool,
        bindings: Vec<Binding>,
    },
    LetWhen(Vec<Binding>, Check),
    Check(Check),
    /// `show`, `unshow` and `debug`, which change no answer.
    Show,
    Include(Name),
    /// `variant "name"`: the model switches a variant on.
    Request(Name),
    Procedure(Arc<Procedure>),
    Call(Name, Expr, Option<Name>),
    Forall(Name, Expr, Vec<Statement>),
    With(Name, Expr),
    If(Variants, Vec<Statement>, Vec<Statement>),
    Enum(Name, Vec<Name>),
    Match(Expr, Vec<Arm<Vec<Statement>>>),
}

/// An arm of a `match` on a tag.
#[derive(Debug)]
pub struct Arm<T> {
    /// `None` is `_`.
    pub tag: Option<Name>,
    pub body: T,
}

#[derive(Debug)]
pub struct Procedure {
    pub name: Name,
    pub parameter: Pattern,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Axiom,
    Flag,
    Assertion,
    UndefinedUnless,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Acyclic,
    Irreflexive,
    Empty,
}

#[derive(Debug)]
pub struct Check {
    pub role: Role,
    pub negated: bool,
    pub property: Property,
    pub subject: Expr,
    pub name: Option<Name>,
}

#[derive(Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub value: Expr,
    pub site: Site,
}

/// `None` is `_`.
#[derive(Debug)]
pub enum Pattern {
    One(Option<Name>),
    Tuple(Vec<Option<Name>>),
}

#[derive(Debug)]
pub struct Expr {
    pub form: Form,
    pub site: Site,
    depth: usize,
}

#[derive(Debug)]
pub enum Form {
    Name(Name),
    Tag(Name),
    EmptyRelation,
    Set(Vec<Expr>),
    Tuple(Vec<Expr>),
    Operation(Operator, Vec<Expr>),
    Apply(Box<[Expr; 2]>),
    Function(Arc<Function>),
    Let { recursive: bool, bindings: Vec<Binding>, body: Box<Expr> },
    Try(Box<[Expr; 2]>),
    If(Box<Condition>, Box<[Expr; 2]>),
    MatchTag(Box<Expr>, Vec<Arm<Expr>>),
    MatchSet(Box<SetMatch>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Union,
    Add,
    Sequence,
    Difference,
    Intersection,
    Product,
    Complement,
    Identity,
    Star,
    Plus,
    Optional,
    Inverse,
}

#[derive(Debug)]
pub struct Function {
    pub parameter: Pattern,
    pub body: Expr,
}

#[derive(Debug)]
pub struct SetMatch {
    pub set: Expr,
    pub empty: Expr,
    pub arm: ElementArm,
}

#[derive(Debug)]
pub struct ElementArm {
    pub element: Option<Name>,
    pub rest: Option<Name>,
    pub body: Expr,
}

#[derive(Debug)]
pub enum Condition {
    Equal(Expr, Expr),
    Subset(Expr, Expr),
    Member(Expr, Expr),
    Variants(Variants),
}

/// One variant, or all or any of some tests; perhaps negated.
#[derive(Debug, Default)]
pub struct Variants {
    name: Option<String>,
    parts: Vec<Variants>,
    all: bool,
    negated: bool,
    depth: usize,
}

impl Variants {
    pub fn named(name: &str) -> Self {
        Self { name: Some(crate::variants::canonical(name)), ..Self::default() }
    }

    pub fn negated(self) -> Self {
        Self { negated: !self.negated, ..self }
    }

    pub fn join<'s>(all: bool, mut parts: Vec<Self>) -> Built<'s, Self> {
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let depth = deeper(parts.iter().map(|part| part.depth).max().unwrap_or(0), Span::default())?;
        Ok(Self { parts, all, depth, ..Self::default() })
    }

    pub fn hold(&self, variants: &crate::variants::Variants) -> bool {
        let holds = match &self.name {
            Some(name) => variants.has(name),
            None if self.all => self.parts.iter().all(|part| part.hold(variants)),
            None => self.parts.iter().any(|part| part.hold(variants)),
        };
        holds != self.negated
    }
}

impl Pattern {
    pub fn of(mut names: Vec<Option<Name>>) -> Self {
        if names.len() == 1 { Self::One(names.remove(0)) } else { Self::Tuple(names) }
    }

    pub fn names(&self) -> &[Option<Name>] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Tuple(names) => names,
        }
    }
}

fn deepest<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> usize {
    exprs.into_iter().map(|expr| expr.depth).max().unwrap_or(0)
}

impl Expr {
    pub fn new<'s>(form: Form, site: Site) -> Built<'s, Self> {
        let below = match &form {
            Form::Name(_) | Form::Tag(_) | Form::EmptyRelation => 0,
            Form::Set(parts) | Form::Tuple(parts) | Form::Operation(_, parts) => deepest(parts),
            Form::Apply(parts) | Form::Try(parts) => deepest(&parts[..]),
            Form::Function(function) => function.body.depth,
            Form::Let { bindings, body, .. } => deepest(bindings.iter().map(|binding| &binding.value).chain([&**body])),
            Form::If(condition, arms) => match &**condition {
                Condition::Equal(a, b) | Condition::Subset(a, b) | Condition::Member(a, b) => {
                    deepest([a, b, &arms[0], &arms[1]])
                }
                Condition::Variants(_) => deepest(&arms[..]),
            },
            Form::MatchTag(tag, arms) => deepest(arms.iter().map(|arm| &arm.body).chain([&**tag])),
            Form::MatchSet(cases) => deepest([&cases.set, &cases.empty, &cases.arm.body]),
        };
        Ok(Self { form, site, depth: deeper(below, site.span)? })
    }

    pub fn chain<'s>(operator: Operator, mut operands: Vec<Self>, site: Site) -> Built<'s, Self> {
        if operands.len() == 1 { Ok(operands.remove(0)) } else { Self::new(Form::Operation(operator, operands), site) }
    }
}

impl Statement {
    pub fn defines(&self, name: &Name) -> bool {
        match &self.action {
            Action::Let { bindings, .. } => {
                let mut bound = bindings.iter().flat_map(|binding| binding.pattern.names()).flatten();
                bound.any(|bound| bound == name)
            }
            Action::With(chosen, _) => chosen == name,
            _ => false,
        }
    }

    pub fn new<'s>(action: Action, site: Site) -> Built<'s, Self> {
        let deepest = |block: &[Self]| block.iter().map(|statement| statement.depth).max().unwrap_or(0);
        let below = match &action {
            Action::Procedure(procedure) => deepest(&procedure.body),
            Action::Forall(_, _, body) => deepest(body),
            Action::If(_, then, otherwise) => deepest(then).max(deepest(otherwise)),
            Action::Match(_, arms) => arms.iter().map(|arm| deepest(&arm.body)).max().unwrap_or(0),
            _ => 0,
        };
        Ok(Self { action, site, depth: deeper(below, site.span)? })
    }
}
