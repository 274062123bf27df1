//! What a program observes at the end, and the proposition that it asks about.

use super::faults::FaultPattern;
use super::symbols::Type;
use crate::litmus::Quantifier;
use crate::text::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// No register stands for the zero register.
    Register {
        thread: usize,
        register: Option<usize>,
    },
    /// The bits of half a vector register, from `lowest` up.
    Lane {
        thread: usize,
        register: usize,
        lowest: u64,
    },
    Memory {
        address: u64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TypedSubject {
    pub subject: Subject,
    pub ty: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    Final(TypedSubject),
    Number { value: u64, is_negative: bool },
}

/// One item of a final state.
#[derive(Clone, Debug)]
pub struct Observation {
    pub name: String,
    /// One subject, or the elements of an array.
    pub subjects: Vec<Subject>,
    pub is_array: bool,
    /// Each value has 128 bits, and is two subjects of type `ty`, the low one first.
    pub is_wide: bool,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    /// Compares the bits in `mask`. `text` is how the test wrote it.
    Is {
        subject: Subject,
        ty: Type,
        value: u64,
        mask: u64,
        text: String,
    },
    Same([TypedSubject; 2]),
    /// The first is less than the second, as the numbers that their types make of them.
    Less {
        sides: [Quantity; 2],
        or_equal: bool,
        text: String,
    },
    Fault(FaultPattern),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Default for Condition {
    fn default() -> Self {
        Self::All(Vec::new())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Question {
    pub quantifier: Quantifier,
    pub condition: Condition,
    pub filter: Condition,
    pub observations: Vec<Observation>,
    pub faults: Vec<FaultPattern>,
    /// Whether the test speaks of faults anywhere, its filter included.
    pub mentions_faults: bool,
    pub text: String,
    /// Where the test asks it.
    pub span: Option<Span>,
    /// The text that replaced the test's own outcome, if any did.
    pub replacement: Option<String>,
}
