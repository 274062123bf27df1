//! Runs the ISA language for one step of one thread, on symbolic values.
//!
//! What a read returns and how a choice falls are left to a [`Host`]. The step's effects go into a
//! trace, and its exits go back to the caller, which decides what runs next.

mod access;
mod emit;
mod environment;
mod evaluate;
mod execute;
mod fork;
mod forward;
mod host;
mod interpreter;
mod liveness;
mod memory;
mod path;
mod primitives;
mod services;
#[cfg(test)]
mod tests;
mod value;
mod walk;

pub use environment::Environment;
pub use host::{Host, Request};
pub use interpreter::{Branched, Destination, Exit, Interpreter, Start, Step, Transfer};
pub use liveness::{Holder, Liveness, LoopSet};
pub use memory::Content;
pub use path::Path;
pub use value::Register;
