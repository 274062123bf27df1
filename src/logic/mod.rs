//! Shared Boolean terms, and the words, sets and relations made of them.

mod bitset;
mod blast;
mod closure;
mod components;
mod elimination;
mod exclusion;
mod operator;
mod postponed;
mod propagate;
mod relation;
mod set;
mod term;
#[cfg(test)]
mod tests;
mod universe;
mod word;

pub use bitset::BitSet;
pub use operator::{Operator, low_bits};
pub use propagate::{Assignment, Partial, search};
pub use relation::{Pair, Relation};
pub use set::{Member, Set};
pub use term::{Bit, Logic};
pub use universe::Universe;
pub use word::{Case, Word};
