//! The operational model `iflat`: an abstract machine, and a search of all that it can do.
//!
//! It states the rules of Flat (Pulte et al., "Simplifying ARM Concurrency", POPL 2018) and of their
//! extension to instruction fetch (Simner et al., ESOP 2020). It uses neither cat nor the solver.
//!
//! `thread` and `storage` are the state, and `rules` the transitions. `instruction` asks the ISA what
//! one instruction does, and `view` works out from that how far each instance has come. `search` takes
//! every transition, less what `reductions` leave out, and `replay` takes a given sequence.

mod ending;
mod instruction;
mod machine;
mod reductions;
mod replay;
mod route;
mod rules;
mod search;
mod sequence;
mod snapshot;
mod space;
mod storage;
mod story;
mod thread;
mod transition;
mod view;

pub use ending::Ending;
pub use machine::Machine;
pub use reductions::Reductions;
pub use replay::replay;
pub use search::{Exploration, explore};
pub use snapshot::{Row, Snapshot};
pub use story::{Story, Told, tell};
pub use transition::Numbered;

/// The name that `--model` knows it by.
pub const NAME: &str = "iflat";
pub const ABOUT: &str = "the abstract machine of the paper on instruction fetch, searched exhaustively";
/// The flag of an execution with an unpredictable fetch, as the cat models spell it.
pub const UNPREDICTABLE: &str = "violates-CMODX-requirements";
