//! Tests of whole queries.

mod as_written;
mod loops;
mod operational;
mod programs;
mod random;
mod semantics;
mod speedups;
mod tables;
mod tagging;
