//! `explain`.

use super::args::{ModelArgs, RunArgs};
use super::inputs::{self, Input, TESTS};
use super::output::{self, Report, Status};
use super::{Outcome, batch};
use crate::error::invalid;
use crate::explain::{self, Explanation, Show};
use crate::report::picture::Picture;
use crate::report::prose;
use crate::{ErrorKind, Model, Result, Witness};
use clap::{Args, ValueEnum};
use std::path::PathBuf;

#[derive(Args)]
pub struct ExplainArgs {
    /// A test, given in any way that `check` takes, or a witness
    #[arg(required = true, value_name = "TEST")]
    tests: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    /// Ask about this outcome in place of the test's own
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    outcome: Option<String>,
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
    /// Also show: registers, intrinsic, initial, all, or any relation that the model defines
    #[arg(long, value_name = "WHAT,..", value_delimiter = ',')]
    show: Vec<String>,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    /// One object a line, a line a test
    Json,
    /// For Graphviz
    Dot,
    /// A picture
    Svg,
    /// One page, with the test beside the picture
    Html,
}

pub fn run(args: &ExplainArgs) -> Outcome {
    let (inputs, mut status, mut is_first) = (inputs::expand(&args.tests, TESTS), Status::Answered, true);
    // A witness records its own model, whose variants need not be those of the default one.
    let model = args.model.load();
    if let Some(error) = model.as_ref().err().filter(|_| args.model.model.is_some() && args.format != Format::Json) {
        return Err(error.clone().into());
    }
    let mut drawn = Vec::new();
    let deliver = |(file, found): (String, Result<Explanation>)| {
        let mut report = Report::default();
        if let Err(error) = &found {
            (report.stderr, report.status) = (output::complaint(&file, error), error.into());
        }
        match (args.format, found) {
            (Format::Json, found) => report.stdout = json(&file, &found),
            (_, Err(_)) => {}
            (Format::Text, Ok(found)) => {
                let gap = if std::mem::take(&mut is_first) { "" } else { "\n" };
                report.stdout = format!("{gap}{}", prose::render(&found));
            }
            (_, Ok(found)) => drawn.push(vec![found]),
        }
        report.print(&mut status)
    };
    batch::run(inputs.iter(), args.run.jobs(), |input| (input.name(), answer(args, &model, input)), deliver)?;
    let picture = match args.format {
        Format::Dot => Some(Picture::Dot),
        Format::Svg => Some(Picture::Svg),
        Format::Html => Some(Picture::Html),
        Format::Text | Format::Json => None,
    };
    Ok(picture
        .filter(|_| !drawn.is_empty())
        .map_or(status, |picture| output::print(picture.render(&drawn)).max(status)))
}

fn answer(args: &ExplainArgs, model: &Result<Model>, input: &Input) -> Result<Explanation> {
    let (options, show) = (args.run.options(), Show(args.show.clone()));
    let model = || model.as_ref().map_err(Clone::clone);
    let test = match input.saved() {
        Ok(saved) if saved.source().text.trim_start().starts_with('{') => {
            if args.outcome.is_some() {
                return Err(invalid("a witness is one execution, so it takes no --outcome"));
            }
            let witness = Witness::read(&saved)?;
            let other = match (&args.model.model, &args.model.variant[..]) {
                (None, []) => None,
                (None, variants) => Some(witness.recorded_model()?.with_variants(variants)?),
                (Some(_), _) => Some(model()?.clone()),
            };
            let checked =
                witness.judge(other.as_ref().map(|own| witness.beside_own_variants(own)).as_ref(), &options)?;
            return explain::execution(&checked, &show);
        }
        saved => input.test_in(saved)?,
    };
    let test = args.outcome.as_ref().map_or(Ok(test.clone()), |outcome| test.with_outcome(outcome))?;
    explain::outcome(&test, model()?, &options, &show)
}

fn json(file: &str, found: &Result<Explanation>) -> String {
    #[derive(serde::Serialize)]
    struct Line<'l> {
        file: &'l str,
        #[serde(flatten)]
        explanation: &'l Explanation,
    }
    let line = match found {
        Ok(explanation) => serde_json::to_string(&Line { file, explanation }).unwrap_or_default(),
        Err(error) => {
            let verdict = if error.kind() == ErrorKind::Limit { "unknown" } else { "error" };
            serde_json::json!({ "file": file, "verdict": verdict, "error": error.to_string() }).to_string()
        }
    };
    line + "\n"
}
