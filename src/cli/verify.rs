//! `verify`.

use super::args::{PlainFormat, VerifyArgs};
use super::inputs::{self, Input};
use super::output::{self, Report, Status};
use super::{Outcome, batch};
use crate::{ErrorKind, Model, Result, Witness};

pub fn run(args: &VerifyArgs) -> Outcome {
    let model = args.model.model.as_ref().map(|_| args.model.load()).transpose()?;
    let mut status = Status::Answered;
    let inputs = inputs::expand(&args.files, &["json"]);
    batch::run(
        inputs.iter(),
        args.run.jobs(),
        |input| report(args, model.as_ref(), input),
        |report| report.print(&mut status),
    )?;
    Ok(status)
}

fn verify(args: &VerifyArgs, model: Option<&Model>, witness: &Witness) -> Result<()> {
    let varied = (model.is_none() && !args.model.variant.is_empty())
        .then(|| witness.recorded_model()?.with_variants(&args.model.variant))
        .transpose()?;
    crate::verify(witness, model.or(varied.as_ref()), &args.run.options())
}

fn report(args: &VerifyArgs, model: Option<&Model>, input: &Input) -> Report {
    let (file, witness) = (input.name(), input.source().and_then(|source| Witness::read(&source)));
    let error = witness.as_ref().map_err(Clone::clone).and_then(|witness| verify(args, model, witness)).err();
    let model = model.map(Model::name).or(witness.as_ref().ok().map(|witness| witness.model.name.as_str()));
    let result = match error.as_ref().map(crate::Error::kind) {
        None => "valid",
        Some(ErrorKind::Rejected) => "rejected",
        Some(ErrorKind::Limit) => "unknown",
        Some(_) => "error",
    };
    let test = witness.as_ref().ok().map(Witness::test_name);
    let mut report = Report { status: error.as_ref().map_or(Status::Answered, Status::from), ..Report::default() };
    match (args.format, &error) {
        (PlainFormat::Json, _) => {
            let mut line = serde_json::json!({ "file": file, "test": test, "model": model, "result": result });
            error.iter().for_each(|error| line["error"] = error.to_string().into());
            report.stdout = format!("{line}\n");
        }
        (PlainFormat::Text, None) => {
            report.stdout =
                format!("{file}: valid, an execution of {} that {} allows\n", test.unwrap_or(""), model.unwrap_or(""))
        }
        (PlainFormat::Text, Some(error)) if report.status != Status::BadInput => {
            report.stdout = format!("{file}: {result}: {error}\n")
        }
        (PlainFormat::Text, Some(error)) => report.stderr = output::complaint(&file, error),
    }
    report
}
