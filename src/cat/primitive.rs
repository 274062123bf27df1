//! cat's built-in functions, by name.

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Primitive {
    Domain,
    Range,
    Classes,
    ClassesByAddress,
    Linearisations,
    Orderings,
    Orientations,
    DifferentValues,
    SameOutputAddress,
    AtLeastOneWritable,
    AsTransitive,
    /// A function of herd7 that we lack. A model may name it, and is refused if it applies it.
    Missing,
}

/// A built-in function, with the name that messages give it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BuiltIn {
    pub name: &'static str,
    pub primitive: Primitive,
}

const NAMES: [(&str, Primitive); 22] = [
    ("domain", Primitive::Domain),
    ("range", Primitive::Range),
    ("classes", Primitive::Classes),
    ("classes-loc", Primitive::ClassesByAddress),
    ("linearisations", Primitive::Linearisations),
    ("orderings", Primitive::Orderings),
    ("orientations", Primitive::Orientations),
    ("different-values", Primitive::DifferentValues),
    ("same-oa", Primitive::SameOutputAddress),
    ("at-least-one-writable", Primitive::AtLeastOneWritable),
    ("as_transitive", Primitive::AsTransitive),
    // For scopes, annotations and relations between classes.
    ("lift", Primitive::Missing),
    ("delift", Primitive::Missing),
    ("deliftinter", Primitive::Missing),
    ("bisimulation", Primitive::Missing),
    ("fromto", Primitive::Missing),
    ("tag2scope", Primitive::Missing),
    ("tag2level", Primitive::Missing),
    ("tag2events", Primitive::Missing),
    ("tag2fenced", Primitive::Missing),
    ("loc2events", Primitive::Missing),
    ("fail", Primitive::Missing),
];

impl BuiltIn {
    pub fn named(wanted: &str) -> Option<Self> {
        let &(name, primitive) = NAMES.iter().find(|(name, _)| *name == wanted)?;
        Some(Self { name, primitive })
    }
}
