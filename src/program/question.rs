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
    /// An assertion fails, an access is bad, or a thread waits for ever.
    Fails,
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

impl Condition {
    /// Adds all that it looks at to `subjects`.
    pub fn collect_subjects(&self, subjects: &mut Vec<Subject>) {
        match self {
            Self::Is { subject, .. } => subjects.push(*subject),
            Self::Same(sides) => subjects.extend(sides.map(|side| side.subject)),
            Self::Less { sides, .. } => {
                for side in sides {
                    if let Quantity::Final(side) = side {
                        subjects.push(side.subject);
                    }
                }
            }
            Self::Fault(_) | Self::Fails => {}
            Self::Not(inner) => inner.collect_subjects(subjects),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.collect_subjects(subjects)),
        }
    }
}

impl Question {
    pub fn asks_about_failure(&self) -> bool {
        self.condition == Condition::Fails
    }

    /// The registers of a thread whose final values matter.
    pub fn registers_of(&self, thread: usize) -> Vec<usize> {
        let mut subjects: Vec<Subject> = self.observations.iter().flat_map(|shown| shown.subjects.clone()).collect();
        self.filter.collect_subjects(&mut subjects);
        let register_of = |subject: Subject| match subject {
            Subject::Register { thread: owner, register } if owner == thread => register,
            Subject::Lane { thread: owner, register, .. } if owner == thread => Some(register),
            _ => None,
        };
        subjects.into_iter().filter_map(register_of).collect()
    }
}
