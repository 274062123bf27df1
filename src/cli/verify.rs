//! `verify`.

use super::Outcome;
use super::args::{PlainFormat, VerifyArgs};
use super::batch::{self, lock};
use super::inputs::{self, Input};
use super::output::{self, Report, Status};
use super::summary::Summary;
use crate::{ErrorKind, Model, Result, Witness};
use std::sync::Mutex;

pub fn run(args: &VerifyArgs) -> Outcome {
    let model = args.model.model.as_ref().map(|_| args.model.load()).transpose()?;
    let inputs = inputs::expand(&args.files, &["json"]);
    let summary = Mutex::new(Summary::new("witness", inputs.len(), &["valid", "rejected", "unknown", "error"]));
    let deliver = |(report, result): (Report, &str)| {
        let mut summary = lock(&summary);
        summary.count(result.to_owned());
        report.print(&mut summary.status)
    };
    let work = |input| report(args, model.as_ref(), input);
    Ok(batch::run_and_close(inputs.iter(), args.run.jobs(), work, deliver, || lock(&summary).close())?)
}

fn verify(args: &VerifyArgs, model: Option<&Model>, witness: &Witness) -> Result<()> {
    let varied = (model.is_none() && !args.model.variant.is_empty())
        .then(|| witness.recorded_model()?.with_variants(&args.model.variant))
        .transpose()?;
    crate::verify(witness, model.or(varied.as_ref()), &args.run.options())
}

fn report(args: &VerifyArgs, model: Option<&Model>, input: &Input) -> (Report, &'static str) {
    let (file, witness) = (input.name(), input.saved().and_then(|saved| Witness::read(&saved)));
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
    (report, result)
}
