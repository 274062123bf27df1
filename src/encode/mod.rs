//! Turns a trace into candidate executions: who reads from whom, which write is last, and what the
//! final state is. A witness is the same structure with every choice made.

mod communication;
mod executions;
mod failures;
mod invalidation;
mod kinds;
mod outcome;
mod places;
mod state;
mod symmetry;
mod translation;
mod vocabulary;

pub use executions::{Communication, Executions};
pub use state::State;
