//! What one instruction does, as the shared interpreter runs it from `isa/`.
//!
//! An instance does not keep a half-run instruction. It is run again from the start whenever more of its
//! inputs are known, with zeros for the rest, and the flow of values says which of its effects are real.

mod behaviour;
mod code;
mod footprint;
mod host;

pub use behaviour::{Access, Action, Barrier, Behaviour, Lines, Needs, no_rule};
pub use code::{Code, Input, Inputs, Mode, Site};
pub use footprint::{Edge, Footprint};
pub use host::Returned;
