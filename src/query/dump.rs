//! A query's intermediate forms, as text.

use super::formula::with_formula;
use super::model::Model;
use super::options::Options;
use super::test::Test;
use crate::cat::syntax::Role;
use crate::error::Result;
use crate::logic::Bit;
use crate::solver;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Dump {
    /// Each thread's guarded effects
    Traces,
    /// SMT-LIB that is satisfiable exactly if the outcome is allowed
    Smt,
}

pub fn dump(test: &Test, model: &Model, options: &Options, what: Dump) -> Result<String> {
    with_formula(test, model, options, |formula| {
        let axioms = formula
            .setup
            .compiled
            .checks_of(Role::Axiom)
            .zip(&formula.axioms)
            .map(|(axiom, &holds)| (format!("axiom {}", axiom.name), holds));
        let rest = [
            ("every thread finishes, and the filter passes".to_owned(), formula.counts),
            (test.program.question.text.clone(), formula.outcome),
        ];
        Ok(match what {
            Dump::Traces => formula.executions.trace.describe(&test.program),
            Dump::Smt => solver::smtlib(formula.logic, &axioms.chain(rest).collect::<Vec<(String, Bit)>>()),
        })
    })
}
