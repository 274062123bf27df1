//! `check` and `states`.

use super::args::AnswerArgs;
use super::batch::{self, Collector, Ending};
use super::expectation::{Expectation, Expectations};
use super::files::{self, FileNames};
use super::format::Format;
use super::inputs::{self, Input, TESTS};
use super::output::{self, Report, Status};
use super::summary::Summary;
use super::{Outcome, terminal};
use crate::report::picture::table;
use crate::report::{AnswerReport, Found, herd, json, text};
use crate::{Error, Model, Options, Result, Test, Witness, query};
use std::ops::ControlFlow;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Check,
    States,
}

/// What is the same for every test of a batch.
struct Asker<'a> {
    args: &'a AnswerArgs,
    question: Question,
    model: Result<Model>,
    options: Options,
    expectations: Expectations,
}

/// What one test adds to the batch.
#[derive(Default)]
struct Answered {
    report: Report,
    verdict: String,
    /// A remark for the summary, and the test's name.
    remark: Option<(&'static str, String)>,
    witness: Option<Witness>,
}

pub fn run(args: &AnswerArgs, question: Question) -> Outcome {
    let (model, options) = (args.model.load(), args.run.options());
    // JSON has a line for each test, whatever went wrong.
    if let Some(error) = model.as_ref().err().filter(|_| args.format != Format::Json) {
        return Err(error.clone().into());
    }
    let asker = Asker { args, question, model, options, expectations: Expectations::new(args)? };
    let all = inputs::expand(&args.tests, TESTS);
    let inputs = args.shard.map_or(&all[..], |shard| shard.of(&all));
    let one_file = args.witness.as_ref().is_some_and(|path| {
        all.len() == 1 && all[0].path == args.tests[0] && !path.is_dir() && !path.to_string_lossy().ends_with('/')
    });
    let summary = Summary::new("test", inputs.len(), &["allowed", "forbidden", "required", "unknown", "error"]);
    let mut answers = Answers { args, summary, is_alone: inputs.len() == 1, one_file, names: FileNames::default() };
    answers.frame(table::opening(args.model.name()));
    batch::run(inputs.iter(), args.run.jobs(), |input| asker.answer(input), answers)
}

struct Answers<'a> {
    args: &'a AnswerArgs,
    summary: Summary,
    is_alone: bool,
    /// Whether `--witness` names a file, and not a directory.
    one_file: bool,
    names: FileNames,
}

impl Answers<'_> {
    /// Prints what goes around the rows of a page.
    fn frame(&mut self, part: String) {
        if self.args.format == Format::Html && self.args.dump.is_none() {
            self.summary.status = output::print(part).max(self.summary.status);
        }
    }
}

impl Collector for Answers<'_> {
    type Item = Answered;

    fn take(&mut self, Answered { report, verdict, remark, witness }: Answered) -> ControlFlow<()> {
        self.summary.count(verdict);
        if let Some((remark, name)) = remark.filter(|_| !self.is_alone || report.stderr.is_empty()) {
            self.summary.remark(remark.to_owned(), &name);
        }
        if let Some((path, witness)) = self.args.witness.as_ref().zip(witness) {
            let path =
                if self.one_file { path.clone() } else { path.join(self.names.claim(witness.test_name(), "json")) };
            if let Err(error) = files::write(&path, &witness.to_json()) {
                self.summary.status = output::fail(&error).max(self.summary.status);
            }
        }
        report.print(&mut self.summary.status)
    }

    fn close(&mut self, ending: Ending) -> Status {
        self.frame(table::closing());
        self.summary.close(ending)
    }
}

impl Asker<'_> {
    /// The answer, and whether it goes against what was expected.
    fn ask(&self, test: &Test, model: &Model, expected: Option<Expectation>) -> Result<(Found, bool)> {
        let found = match self.question {
            Question::Check => Found::Answer(crate::check(test, model, &self.options)?),
            Question::States => Found::States(crate::states(test, model, &self.options)?),
        };
        let is_met = |expected: Expectation| expected.is_met(found.answer().verdict, test, model, &self.options);
        let differs = !expected.map_or(Ok(true), is_met)?;
        Ok((found, differs))
    }

    fn answer(&self, input: &Input) -> Answered {
        let (start, args, file) = (Instant::now(), self.args, input.name());
        let test = input.test().and_then(|test| test.asking(args.outcome.as_deref()));
        let both = test.as_ref().and_then(|test| Ok((test, self.model.as_ref()?))).map_err(Clone::clone);
        let failure = |error: &Error| Report::failure(&file, error);
        if let Some(what) = args.dump {
            let (report, verdict) = match both.and_then(|(test, model)| query::dump(test, model, &self.options, what)) {
                Ok(stdout) => (Report { stdout, ..Report::default() }, "dumped"),
                Err(error) => (failure(&error), "error"),
            };
            return Answered { report, verdict: verdict.to_owned(), ..Answered::default() };
        }
        let expected = test.as_ref().ok().and_then(|test| self.expectations.of(test));
        let asked = both.and_then(|(test, model)| self.ask(test, model, expected));
        let (differs, found) = (matches!(asked, Ok((_, true))), asked.map(|(found, _)| found));
        let row = AnswerReport {
            file: &file,
            test: test.as_ref().ok(),
            model: args.model.name(),
            found: &found,
            expected: expected.map(Expectation::verdict),
            differs,
            unroll: self.options.unroll,
            time: start.elapsed(),
        };
        let (mut report, verdict) = (found.as_ref().err().map(failure).unwrap_or_default(), row.verdict());
        let remark = match row.expected {
            Some(expected) if differs => {
                report.status = Status::Found;
                report.stderr = format!(
                    "{file}: expected {expected}, but the outcome is {verdict}
"
                );
                Some("not as expected")
            }
            None if self.expectations.has_kinds() => Some("without a kind"),
            _ => None,
        };
        report.stdout = match args.format {
            Format::Text => text::render(&row, *terminal::STDOUT_COLOURS),
            Format::Json => json::render(&row),
            Format::Herd => herd::render(&row),
            Format::Html => table::render(&row),
        };
        let remark = remark.zip(row.test).map(|(remark, test)| (remark, test.name().to_owned()));
        let witness = row.answer().filter(|_| args.witness.is_some()).and_then(crate::Answer::witness);
        Answered { report, verdict, remark, witness }
    }
}
