//! Runs the pipeline up to each stage, for `benches/stages.rs`. It is not part of the library's API.

use super::formula::with_formula;
use super::model::Model;
use super::options::Options;
use super::setup::Setup;
use super::test::Test;
use crate::error::Result;
use crate::limits::Deadline;
use crate::logic::Logic;
use crate::unfold::unfold;

/// Compiles a model, bypassing its cache, and counts its operators.
pub fn compile(model: &Model) -> Result<usize> {
    Ok(model.files.compile(&model.variants, Deadline::default())?.graph.size())
}

/// Evaluates the threads, and counts their effects.
pub fn trace(test: &Test, model: &Model) -> Result<usize> {
    let setup = Setup::new(&test.program, model, &Options::default())?;
    Ok(unfold(&setup.program, &setup.settings, &mut Logic::new(setup.deadline))?.effects.len())
}

/// Goes on to evaluate the model, and counts the formula's terms.
pub fn encode(test: &Test, model: &Model) -> Result<usize> {
    with_formula(test, model, &Options::default(), |formula| Ok(formula.logic.node_count()))
}

/// Goes on to decide the formula, with no concrete check.
pub fn solve(test: &Test, model: &Model) -> Result<bool> {
    with_formula(test, model, &Options::default(), |formula| {
        Ok(formula.find(&[formula.counts, formula.outcome])?.is_some())
    })
}
