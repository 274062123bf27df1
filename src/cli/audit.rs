//! `audit`.

use super::args::AuditArgs;
use super::batch::{self, Collector, Ending};
use super::format::PlainFormat;
use super::inputs::{self, Input, TESTS};
use super::output::{self, Outcome, Report, Status};
use super::summary::{Counted, Summary};
use super::terminal;
use crate::error::Result;
use crate::explain::{self, Show};
use crate::litmus::Log;
use crate::query::{self, Model, Observed, Options, Test};
use crate::report::audit::{self, AuditReport, Finding};
use crate::text::Saved;
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;

pub fn run(args: &AuditArgs) -> Outcome {
    let model = args.model.load()?;
    let mut log = Log::default();
    for path in &args.log {
        log.add(&Saved::open_argument(path)?.source())?;
    }
    let inputs = inputs::expand(&args.tests, TESTS);
    let order = ["consistent", "inconsistent", "not in the log", "unknown", "error"];
    let findings = Findings {
        args,
        log: &log,
        summary: Summary::new("test", inputs.len(), &order),
        is_alone: inputs.len() == 1,
        names: FxHashSet::default(),
    };
    batch::run(inputs.iter(), args.run.jobs(), |input| audit_one(args, &model, &log, input), findings)
}

/// What one test adds to the batch.
struct Audited {
    counted: Counted,
    /// The test's name, if it could be read.
    name: Option<String>,
}

fn audit_one(args: &AuditArgs, model: &Model, log: &Log, input: &Input) -> Audited {
    let test = input.test();
    let name = test.as_ref().ok().map(|test| test.name().to_owned());
    let finding = test.and_then(|test| find(&test, model, &args.run.options(), log)).unwrap_or_else(Finding::Failed);
    let report = report(args, Some(&input.name()), name.as_deref(), &finding);
    Audited { counted: Counted { report, result: finding.result() }, name }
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
    type Item = Audited;

    fn take(&mut self, Audited { counted, name }: Audited) -> ControlFlow<()> {
        if let Some(name) = name {
            if counted.report.status == Status::Found && !self.is_alone {
                self.summary.remark("reached a forbidden state", name.clone());
            }
            self.names.insert(name);
        }
        self.summary.take(counted)
    }

    fn close(&mut self, ending: Ending) -> Status {
        // Until every test has been read, none can be called missing.
        if ending != Ending::Complete {
            return self.summary.close(ending);
        }
        let logged = &self.log.sightings;
        let missing: Vec<&String> = logged.keys().filter(|&name| !self.names.contains(name)).collect();
        for name in &missing {
            let report = report(self.args, None, Some(name), &Finding::NoTest);
            if report.print(&mut self.summary.status).is_break() {
                break;
            }
        }
        let status = self.summary.close(ending);
        if missing.len() == logged.len() {
            return output::fail(&anyhow::anyhow!("none of these tests is in the log, so nothing was audited"));
        }
        status
    }
}

pub fn find(test: &Test, model: &Model, options: &Options, log: &Log) -> Result<Finding> {
    let Some(sightings) = log.sightings.get(test.name()) else { return Ok(Finding::NotInLog) };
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
