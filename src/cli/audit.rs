//! `audit`.

use super::args::{AuditArgs, PlainFormat};
use super::batch::{self, lock};
use super::inputs::{self, Input, TESTS};
use super::output::{self, Report, Status};
use super::summary::Summary;
use super::{Outcome, terminal};
use crate::explain::{self, Show};
use crate::litmus::Log;
use crate::query::{self, Observed};
use crate::report::audit::{self, Finding, Row};
use crate::text::Saved;
use crate::{Model, Options, Result, Test};
use rustc_hash::FxHashSet;
use std::sync::Mutex;

pub fn run(args: &AuditArgs) -> Outcome {
    let (model, mut log) = (args.model.load()?, Log::default());
    args.log.iter().try_for_each(|path| log.add(&Saved::open_argument(path)?.source()))?;
    let inputs = inputs::expand(&args.tests, TESTS);
    let order = ["consistent", "inconsistent", "not in the log", "unknown", "error"];
    let (summary, mut names) = (Mutex::new(Summary::new("test", inputs.len(), &order)), FxHashSet::default());
    let work = |input: &Input| {
        let (file, test) = (input.name(), input.test());
        let name = test.as_ref().ok().map(|test| test.name().to_owned());
        let finding = test.and_then(|test| find(&test, &model, &args.run.options(), &log));
        let finding = finding.unwrap_or_else(Finding::Failed);
        (report(args, Some(&file), name.as_deref(), &finding), finding.result(), name)
    };
    let deliver = |(report, result, name): (Report, &str, Option<String>)| {
        let mut summary = lock(&summary);
        summary.count(result.to_owned());
        if let Some(name) = name {
            if report.status == Status::Found && inputs.len() > 1 {
                summary.remark("reached a forbidden state".to_owned(), &name);
            }
            names.insert(name);
        }
        report.print(&mut summary.status)
    };
    batch::run(inputs.iter(), args.run.jobs(), work, deliver)?;

    let mut summary = lock(&summary);
    let missing: Vec<&String> = log.0.keys().filter(|&name| !names.contains(name)).collect();
    let _ = (missing.iter())
        .try_for_each(|name| report(args, None, Some(name), &Finding::NoTest).print(&mut summary.status));
    let status = summary.close();
    anyhow::ensure!(missing.len() < log.0.len(), "none of these tests is in the log, so nothing was audited");
    Ok(status)
}

fn find(test: &Test, model: &Model, options: &Options, log: &Log) -> Result<Finding> {
    let Some(sightings) = log.0.get(test.name()) else { return Ok(Finding::NotInLog) };
    let audit = query::audit(test, model, options, sightings)?;
    let explain = |state: &Observed| explain::condition(test, model, options, &state.condition, &Show::default());
    let explanations = audit.forbidden.iter().map(explain).collect();
    Ok(Finding::Audited(audit, explanations))
}

fn report(args: &AuditArgs, file: Option<&str>, test: Option<&str>, finding: &Finding) -> Report {
    let row = Row { file, test, model: args.model.name(), finding };
    let stdout = match args.format {
        PlainFormat::Text => audit::text(&row, *terminal::STDOUT_COLOURS),
        PlainFormat::Json => audit::json(&row),
    };
    let (stderr, status) = match finding {
        Finding::Failed(error) => (output::complaint(file.unwrap_or(""), error), error.into()),
        Finding::Audited(audit, _) if !audit.forbidden.is_empty() => (String::new(), Status::Found),
        _ => (String::new(), Status::Answered),
    };
    Report { stdout, stderr, status }
}
