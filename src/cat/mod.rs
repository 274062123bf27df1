//! The cat language. A model is loaded once, compiled once for each set of variants into a graph
//! of relational operators, and that graph is evaluated for each test.

mod choices;
mod compile;
mod compiled;
mod conditional;
mod evaluate;
mod evaluated;
mod expression;
mod fixpoint;
mod graph;
mod hypothesis;
mod induction;
mod load;
mod operators;
mod orders;
mod parse;
mod primitive;
mod relations;
mod removal;
mod scope;
pub mod syntax;
#[cfg(test)]
mod tests;
mod value;
pub mod vocabulary;
mod window;

pub use compiled::{Check, Compiled, Definition};
pub use evaluate::Evaluator;
pub use evaluated::Evaluated;
pub use graph::{Id, Op, Sort};
pub use load::{BUNDLED_MODELS, Files};
pub use removal::{Kinds, Removable};
