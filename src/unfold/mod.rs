//! Partial evaluation of whole threads: which step runs next, and what memory may hold.

mod flow;
mod front;
mod loops;
mod names;
mod rounds;
mod schedule;
pub mod sharing;
mod stores;
mod survey;
mod symbolic;
mod turn;

pub use names::Heap;
pub use rounds::{Unfolder, unfold};
pub use schedule::{Bound, Known, Run, run_threads};
pub use symbolic::Focus;
