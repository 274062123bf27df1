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
mod host;
mod interpreter;
mod path;
mod primitives;
#[cfg(test)]
mod tests;
mod value;
mod walk;

pub use environment::Environment;
pub use host::Host;
pub use interpreter::{Destination, Exit, Interpreter, Step, Transfer};
pub use path::{Path, Register};
