//! What running a program gives: effects, each under a guard, and the instructions that made them.
//!
//! This is plain data. A replayed execution is a trace in which every guard is true.

mod cells;
mod context;
mod describe;
mod effect;
mod endings;
mod extent;
mod settings;
mod sharing;
mod whole;

pub use cells::{Cell, Cells, Visitor};
pub use effect::{Concern, Effect, Kind, Sources};
pub use endings::{Failing, Failure, FailureKind, Poll, Wait};
pub use extent::Extent;
pub use settings::{Detail, OnFault, Settings, TagMode};
pub use sharing::{BlindRead, Lineage, Moment, OwnWrite, Sharing, Touch, Unlisted, Usage};
pub use whole::{Choice, DeadEnd, Given, Instance, Raised, Trace};
