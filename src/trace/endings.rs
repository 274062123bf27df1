//! The ways in which a thread can stop short of its end.

use super::extent::Extent;
use crate::error::Place;
use crate::logic::{Bit, Word};
use serde::ser::{Serialize, SerializeStruct, Serializer};
use std::fmt;

/// The ways in which a program can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FailureKind {
    /// An assertion fails, or the program aborts or traps.
    Assertion,
    /// It accesses memory that it must not, or frees a block twice.
    BadAccess,
    /// A thread waits for ever.
    Hang,
}

impl fmt::Display for FailureKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Assertion => "assertion",
            Self::BadAccess => "bad-access",
            Self::Hang => "hang",
        })
    }
}

/// What goes wrong in one execution.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// What sort of thing it is.
    pub kind: FailureKind,
    /// One line about it.
    pub message: String,
    /// The line at which it happens.
    pub place: Option<Place>,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{}: ", place.position())?;
        }
        f.write_str(&self.message)
    }
}

impl Serialize for Failure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_struct("Failure", 3)?;
        object.serialize_field("kind", &self.kind.to_string())?;
        object.serialize_field("message", &self.message)?;
        object.serialize_field("place", &self.place.as_ref().map(Place::position))?;
        object.end()
    }
}

/// A failure, and the condition for it.
#[derive(Clone, Debug)]
pub struct Failing {
    pub guard: Bit,
    pub kind: FailureKind,
    pub message: String,
    pub instance: usize,
}

/// An access that a waiting loop makes each time round, to a cell that another thread can change or see.
#[derive(Clone, Debug)]
pub struct Poll {
    pub guard: Bit,
    pub cell: Extent,
    pub value: Word,
    /// The instruction to show for it.
    pub pc: u64,
}

/// A thread has come round a loop, and is as it was. If its polls find final values, it stays there for ever.
#[derive(Clone, Debug)]
pub struct Wait {
    pub guard: Bit,
    pub thread: usize,
    /// The last instruction that it ran.
    pub instance: usize,
    pub polls: Vec<Poll>,
    /// What else it reads, which no thread changes. Only a replay knows, and only to say why it waits.
    pub unchanging: Vec<u64>,
}

#[derive(Clone, Default)]
pub struct Endings {
    pub failures: Vec<Failing>,
    /// When a path is left because its turn of a loop changed nothing.
    pub idle: Vec<Bit>,
    /// When a thread calls `exit`, and when one assumes what is false.
    pub exits: Vec<Bit>,
    pub refuted: Vec<Bit>,
    pub waits: Vec<Wait>,
    /// For each thread, when it reaches its end or is never started.
    pub finished: Vec<Bit>,
    /// For each thread, when it is left in the middle of its run.
    pub stopped: Vec<Bit>,
}
