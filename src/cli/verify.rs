//! `verify`.

use super::args::VerifyArgs;
use super::batch;
use super::format::PlainFormat;
use super::inputs::{self, Input};
use super::output::{Outcome, Report, Status};
use super::summary::{Counted, Summary};
use crate::error::Result;
use crate::query::{self, Model, Witness};
use crate::report::verify::{Validity, WitnessReport};

pub fn run(args: &VerifyArgs) -> Outcome {
    let model = if args.model.model.is_some() { Some(args.model.load()?) } else { None };
    let inputs = inputs::expand(&args.files, &["json"]);
    let summary = Summary::new("witness", inputs.len(), &["valid", "rejected", "unknown", "error"]);
    batch::run(inputs.iter(), args.run.jobs(), |input| report(args, model.as_ref(), input), summary)
}

fn verify(args: &VerifyArgs, named: Option<&Model>, witness: &Witness) -> Result<Validity> {
    let judge = args.model.judge_of(witness, named)?;
    let evidence = query::verified(witness, judge.as_ref(), &args.run.options())?;
    Ok(Validity {
        variants: evidence.variants().iter().map(str::to_owned).collect(),
        is_model_embedded: named.is_none() && witness.embeds_model(),
        satisfies_outcome: evidence.satisfies_outcome(),
    })
}

fn report(args: &VerifyArgs, named: Option<&Model>, input: &Input) -> Counted {
    let file = input.name();
    let read = input.saved().and_then(|saved| Witness::read(&saved));
    let found = read.as_ref().map_err(Clone::clone).and_then(|witness| verify(args, named, witness));
    let witness = read.as_ref().ok();
    let model = named.map(Model::name).or(witness.map(Witness::model_name));
    let row = WitnessReport { file: &file, test: witness.map(Witness::test_name), model, found: &found };
    let error = found.as_ref().err();
    let status = error.map_or(Status::Answered, Status::from);
    let report = match (args.format, error) {
        (PlainFormat::Json, _) => Report { stdout: row.json(), stderr: String::new(), status },
        (PlainFormat::Text, Some(error)) if status == Status::BadInput => Report::failure(&file, error),
        (PlainFormat::Text, _) => Report { stdout: row.text(), stderr: String::new(), status },
    };
    Counted { report, result: row.result() }
}
