//! Tests of whole queries.

mod random;
mod semantics;
mod speedups;
