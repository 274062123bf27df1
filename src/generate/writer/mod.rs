//! Writes the code of each thread of a cycle.
//!
//! `events` goes through a thread, and calls on the file for each kind of event or edge.

mod access;
mod atomic;
mod events;
mod fetch;
mod order;
mod state;
mod tagged;
mod translated;

pub use events::columns;
