//! `audit`.

use super::args::AuditArgs;
use super::batch::{self, Collector, Ending};
use super::format::PlainFormat;
use super::inputs::{self, Input, TESTS};
use super::output::{self, Report, Status};
use super::summary::Summary;
use super::{Outcome, terminal};
use crate::explain::{self, Show};
use crate::litmus::Log;
use crate::query::{self, Observed};
use crate::report::audit::{self, AuditReport, Finding};
use crate::text::Saved;
use crate::{Model, Options, Result, Test};
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;

pub fn run(args: &AuditArgs) -> Outcome {
    let (model, mut log) = (args.model.load()?, Log::default());
    args.log.iter().try_for_each(|path| log.add(&Saved::open_argument(path)?.source()))?;
    let inputs = inputs::expand(&args.tests, TESTS);
    let order = ["consistent", "inconsistent", "not in the log", "unknown", "error"];
    let (summary, names) = (Summary::new("test", inputs.len(), &order), FxHashSet::default());
    let work = |input: &Input| {
        let (file, test) = (input.name(), input.test());
        let name = test.as_ref().ok().map(|test| test.name().to_owned());
        let finding = test.and_then(|test| find(&test, &model, &args.run.options(), &log));
        let finding = finding.unwrap_or_else(Finding::Failed);
        (report(args, Some(&file), name.as_deref(), &finding), finding.result(), name)
    };
    let findings = Findings { args, log: &log, summary, is_alone: inputs.len() == 1, names };
    batch::run(inputs.iter(), args.run.jobs(), work, findings)
}

struct Findings<'f> {
    args: &'f AuditArgs,
    log: &'f Log,
    summary: Summary,
    is_alone: bool,
    /// The tests that have been read.
    names: FxHashSet<String>,
}

impl Collector for Findings<'_> {
    type Item = (Report, &'static str, Option<String>);

    fn take(&mut self, (report, result, name): Self::Item) -> ControlFlow<()> {
        if let Some(name) = name {
            if report.status == Status::Found && !self.is_alone {
                self.summary.remark("reached a forbidden state".to_owned(), &name);
            }
            self.names.insert(name);
        }
        self.summary.take((report, result))
    }

    fn close(&mut self, ending: Ending) -> Status {
        // Until every test has been read, none can be called missing.
        if ending != Ending::Complete {
            return self.summary.close(ending);
        }
        let missing: Vec<&String> = self.log.0.keys().filter(|&name| !self.names.contains(name)).collect();
        let _ = (missing.iter())
            .try_for_each(|name| report(self.args, None, Some(name), &Finding::NoTest).print(&mut self.summary.status));
        let status = self.summary.close(ending);
        if missing.len() == self.log.0.len() {
            return output::fail(&anyhow::anyhow!("none of these tests is in the log, so nothing was audited"));
        }
        status
    }
}

fn find(test: &Test, model: &Model, options: &Options, log: &Log) -> Result<Finding> {
    let Some(sightings) = log.0.get(test.name()) else { return Ok(Finding::NotInLog) };
    let audit = query::audit(test, model, options, sightings)?;
    let explain = |state: &Observed| explain::condition(test, model, options, &state.condition, &Show::default());
    let explanations = audit.forbidden.iter().map(explain).collect();
    Ok(Finding::Audited(audit, explanations))
}

fn report(args: &AuditArgs, file: Option<&str>, test: Option<&str>, finding: &Finding) -> Report {
    let row = AuditReport { file, test, model: args.model.name(), finding };
    let stdout = match args.format {
        PlainFormat::Text => audit::text(&row, *terminal::STDOUT_COLOURS),
        PlainFormat::Json => audit::json(&row),
    };
    let report = match finding {
        Finding::Failed(error) => Report::failure(file.unwrap_or(""), error),
        Finding::Audited(audit, _) if !audit.forbidden.is_empty() => {
            Report { status: Status::Found, ..Report::default() }
        }
        _ => Report::default(),
    };
    Report { stdout, ..report }
}
