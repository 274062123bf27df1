//! Makes a program of a litmus test: code assembled at addresses, values as numbers, names resolved.
//!
//! Witnesses hold addresses, so the layout is part of their format.

mod assembly;
mod builder;
mod code;
mod condition;
mod constraints;
mod descriptors;
mod faults;
mod functions;
mod inequality;
mod memory;
mod physical;
mod placement;
mod read;
mod setup;
mod table_functions;
mod tagging;
mod values;
mod wide;

pub use builder::Placement;
pub use condition::variables_of;
pub use read::{read, read_flat, read_placed, with_outcome};
