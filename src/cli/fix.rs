//! `fix`.

use super::args::{CompilerArgs, ModelArgs, QuestionArgs, RunArgs};
use super::batch;
use super::format::PlainFormat;
use super::inputs::{self, Input, TESTS};
use super::output::{Outcome, Report, Status};
use super::summary::{Counted, Summary};
use crate::fix::{self, Conclusion, Costs, Goal, Request};
use crate::query::Test;
use crate::report::fix::FixReport;
use crate::text::Saved;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct FixArgs {
    /// A test, given in any way that `check` takes
    #[arg(required = true, value_name = "TEST")]
    tests: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    question: QuestionArgs,
    #[command(flatten)]
    compiler: CompilerArgs,
    /// Start from a forbidden outcome, and take away what it does not need
    #[arg(long)]
    relax: bool,
    /// List the other repairs of the same cost
    #[arg(long)]
    all: bool,
    /// Costs to use in place of the defaults, as lines such as `dmb = 20`
    #[arg(long, value_name = "FILE")]
    costs: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: PlainFormat,
    #[command(flatten)]
    run: RunArgs,
}

pub fn run(args: &FixArgs) -> Outcome {
    let costs = match &args.costs {
        Some(path) => Costs::read(&Saved::open(path)?.source())?,
        None => Costs::default(),
    };
    let goal = if args.relax { Goal::Relax } else { Goal::Forbid };
    let request =
        Request { model: &args.model.load()?, options: &args.run.options(), costs: &costs, goal, all: args.all };
    let inputs = inputs::expand(&args.tests, TESTS);
    let results = ["repaired", "relaxed", "unchanged", "beyond repair", "unknown", "error"];
    batch::run(
        inputs.iter(),
        args.run.jobs(),
        |input| mend(args, &request, input),
        Summary::new("test", inputs.len(), &results),
    )
}

fn mend(args: &FixArgs, request: &Request<'_>, input: &Input) -> Counted {
    let file = input.name();
    let test = input.test_by(&args.compiler.compiler()).and_then(|test| args.question.ask(test));
    let found = test.as_ref().map_err(Clone::clone).and_then(|test| fix::fix(test, request));
    let name = test.as_ref().ok().map(Test::name);
    let row = FixReport { file: &file, test: name, model: args.model.name(), goal: request.goal, found: &found };
    let mut report = match &found {
        Ok(Conclusion::Repaired { .. }) => Report::default(),
        Ok(Conclusion::Beyond { .. }) => Report { status: Status::Found, ..Report::default() },
        Err(error) => Report::failure(&file, error),
    };
    if args.format == PlainFormat::Json {
        report.stdout = row.json();
    } else {
        report.stdout = row.repaired();
        report.stderr += &row.account();
    }
    Counted { report, result: row.result() }
}
