//! `verify`.

use super::args::VerifyArgs;
use super::format::PlainFormat;
use super::inputs::{self, Input};
use super::output::{Report, Status};
use super::summary::Summary;
use super::{Outcome, batch};
use crate::report::verify::WitnessReport;
use crate::{Model, Witness};

pub fn run(args: &VerifyArgs) -> Outcome {
    let model = args.model.model.as_ref().map(|_| args.model.load()).transpose()?;
    let inputs = inputs::expand(&args.files, &["json"]);
    let summary = Summary::new("witness", inputs.len(), &["valid", "rejected", "unknown", "error"]);
    batch::run(inputs.iter(), args.run.jobs(), |input| report(args, model.as_ref(), input), summary)
}

fn report(args: &VerifyArgs, named: Option<&Model>, input: &Input) -> (Report, &'static str) {
    let (file, read) = (input.name(), input.saved().and_then(|saved| Witness::read(&saved)));
    let verify = |witness| crate::verify(witness, args.model.judge_of(witness, named)?.as_ref(), &args.run.options());
    let (error, witness) = (read.as_ref().map_err(Clone::clone).and_then(verify).err(), read.as_ref().ok());
    let model = named.map(Model::name).or(witness.map(|witness| witness.model.name.as_str()));
    let row = WitnessReport { file: &file, test: witness.map(Witness::test_name), model, error: error.as_ref() };
    let status = row.error.map_or(Status::Answered, Status::from);
    let report = match (args.format, row.error) {
        (PlainFormat::Json, _) => Report { stdout: row.json(), stderr: String::new(), status },
        (PlainFormat::Text, Some(error)) if status == Status::BadInput => Report::failure(&file, error),
        (PlainFormat::Text, _) => Report { stdout: row.text(), stderr: String::new(), status },
    };
    (report, row.result())
}
