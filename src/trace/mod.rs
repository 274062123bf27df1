//! What running a program gives: effects, each under a guard, and the instructions that made them.
//!
//! This is plain data. A replayed execution is a trace in which every guard is true.

mod cells;
mod context;
mod describe;
mod effect;
mod settings;
mod whole;

pub use cells::{Cells, Extent};
pub use effect::{Concern, Effect, Kind, Sources};
pub use settings::{OnFault, Settings};
pub use whole::{Choice, DeadEnd, Instance, Raised, Trace};
