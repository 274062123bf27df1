//! Why an outcome is allowed or forbidden, in terms of the test's instructions and the model's definitions.
//!
//! `verdict` is the way in, and `account` is what comes out. For a forbidden outcome, `cover` picks the
//! executions to tell of. `case` studies each: `breach` or `reorder` finds the pairs that matter, `derive`
//! follows them down to built-in edges, `narrate` puts them in words, and `scene` chooses what to show.

mod account;
mod breach;
mod caption;
mod case;
mod communication;
mod cover;
mod derive;
mod group;
mod hop;
mod judged;
mod leg;
mod names;
mod narrate;
mod operational;
mod order;
mod passage;
mod program;
mod reliance;
mod reorder;
mod route;
mod rules;
mod scene;
mod show;
mod terms;
#[cfg(test)]
mod tests;
mod verdict;

pub use account::*;
pub use narrate::listed;
pub use show::Show;
pub use verdict::{condition, evidence, execution, outcome};
