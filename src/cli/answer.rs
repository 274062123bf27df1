//! `check` and `states`.

use super::args::AnswerArgs;
use super::batch::{self, Collector, Ending};
use super::expectation::{Expectation, Expectations};
use super::files::{self, FileNames};
use super::format::Format;
use super::inputs::{self, Input, TESTS};
use super::output::{self, Outcome, Report, Status};
use super::summary::Summary;
use super::terminal;
use crate::error::Result;
use crate::query::{self, Answer, Dump, Model, Options, Test, Witness};
use crate::report::picture::table;
use crate::report::{AnswerReport, Found, caveat, herd, json, text};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

const WITH_CAVEAT: &str = "with a caveat";
const CAN_FAIL: &str = "that can fail";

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
    remark: Option<Remark>,
    witness: Option<Witness>,
    /// Whether the kinds file has a line for it.
    has_kind: bool,
}

/// What the summary is to say of a test.
struct Remark {
    text: &'static str,
    test: String,
}

pub fn run(args: &AnswerArgs, question: Question) -> Outcome {
    let model = args.model.load();
    // JSON has a line for each test, whatever went wrong.
    if let Err(error) = &model
        && args.format != Format::Json
    {
        return Err(error.clone().into());
    }
    let asker = Asker { args, question, model, options: args.run.options(), expectations: Expectations::new(args)? };
    let all = inputs::expand(&args.tests, TESTS);
    let inputs = match args.shard {
        Some(shard) => shard.of(&all),
        None => &all,
    };
    let names_one_test = all.len() == 1 && all[0].path == args.tests[0];
    let mut answers = Answers {
        args,
        summary: Summary::new("test", inputs.len(), &["allowed", "forbidden", "required", "unknown", "error"]),
        is_alone: inputs.len() == 1,
        one_file: names_one_test && !args.witness.as_deref().is_some_and(names_a_directory),
        names: FileNames::default(),
        used_kinds: false,
    };
    answers.frame(table::opening(args.model.name()));
    batch::run(inputs.iter(), args.run.jobs(), |input| asker.answer(input), answers)
}

fn names_a_directory(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with('/')
}

struct Answers<'a> {
    args: &'a AnswerArgs,
    summary: Summary,
    is_alone: bool,
    /// Whether `--witness` names a file, and not a directory.
    one_file: bool,
    names: FileNames,
    used_kinds: bool,
}

impl Answers<'_> {
    /// Prints what goes around the rows of a page.
    fn frame(&mut self, part: String) {
        if self.args.format == Format::Html && self.args.dump.is_none() {
            self.summary.status = output::print(part).max(self.summary.status);
        }
    }

    fn write_witness(&mut self, witness: &Witness) {
        let Some(mut path) = self.args.witness.clone() else { return };
        if !self.one_file {
            path.push(self.names.claim(witness.test_name(), "json"));
        }
        if let Err(error) = files::write(&path, &witness.to_json()) {
            self.summary.status = output::fail(&error).max(self.summary.status);
        }
    }
}

impl Collector for Answers<'_> {
    type Item = Answered;

    fn take(&mut self, Answered { report, verdict, remark, witness, has_kind }: Answered) -> ControlFlow<()> {
        self.used_kinds |= has_kind;
        self.summary.count(verdict);
        let is_in_answer = remark.as_ref().is_some_and(|remark| [WITH_CAVEAT, CAN_FAIL].contains(&remark.text));
        let says_it_all = self.is_alone && (is_in_answer || !report.stderr.is_empty());
        if let Some(remark) = remark
            && !says_it_all
        {
            self.summary.remark(remark.text, remark.test);
        }
        if let Some(witness) = witness {
            self.write_witness(&witness);
        }
        report.print(&mut self.summary.status)
    }

    fn close(&mut self, ending: Ending) -> Status {
        self.frame(table::closing());
        if let Some(kinds) = &self.args.kinds
            && self.args.strict
            && !self.used_kinds
            && ending == Ending::Complete
        {
            let stderr = format!("{}: --strict: no line of this file names a test of the batch\n", kinds.display());
            self.summary.status =
                Report { stdout: String::new(), stderr, status: Status::Found }.finish().max(self.summary.status);
        }
        self.summary.close(ending)
    }
}

impl Asker<'_> {
    fn answer(&self, input: &Input) -> Answered {
        let start = Instant::now();
        let file = input.name();
        let test = input.test_by(&self.args.compiler.compiler()).and_then(|test| self.args.question.ask(test));
        if let Some(what) = self.args.dump {
            return self.dump(&file, test, what);
        }
        let expected = test.as_ref().ok().and_then(|test| self.expectations.of(test));
        let (found, differs) = match self.ask(&test, expected) {
            Ok((found, differs)) => (Ok(found), differs),
            Err(error) => (Err(error), false),
        };
        self.present(&AnswerReport {
            file: &file,
            test: test.as_ref().ok(),
            model: self.args.model.name(),
            found: &found,
            expected: expected.map(Expectation::verdict),
            differs,
            time: start.elapsed(),
        })
    }

    /// The answer, and whether it goes against what was expected.
    fn ask(&self, test: &Result<Test>, expected: Option<Expectation>) -> Result<(Found, bool)> {
        let test = test.as_ref().map_err(Clone::clone)?;
        let model = self.model.as_ref().map_err(Clone::clone)?;
        let found = match self.question {
            Question::Check => Found::Answer(query::check(test, model, &self.options)?),
            Question::States => Found::States(query::states(test, model, &self.options)?),
        };
        let differs = match expected {
            Some(expected) => !expected.is_met(found.answer().verdict, test, model, &self.options)?,
            None => false,
        };
        Ok((found, differs))
    }

    fn dump(&self, file: &str, test: Result<Test>, what: Dump) -> Answered {
        let dumped = test.and_then(|test| {
            let model = self.model.as_ref().map_err(Clone::clone)?;
            query::dump(&test, model, &self.options, what)
        });
        let (report, verdict) = match dumped {
            Ok(stdout) => (Report { stdout, ..Report::default() }, "dumped"),
            Err(error) => (Report::failure(file, &error), "error"),
        };
        Answered { report, verdict: verdict.to_owned(), ..Answered::default() }
    }

    fn present(&self, row: &AnswerReport) -> Answered {
        let verdict = row.verdict();
        let mut report = match row.found {
            Ok(_) => Report::default(),
            Err(error) => Report::failure(row.file, error),
        };
        report.stdout = match self.args.format {
            Format::Text => text::render(row, *terminal::STDOUT_COLOURS),
            Format::Json => json::render(row),
            Format::Herd => herd::render(row),
            Format::Html => table::render(row),
        };
        if let Some(expected) = row.expected
            && row.differs
        {
            report.status = Status::Found;
            // That a program can fail is said plainly enough by its answer.
            if self.args.expect.is_some() || !row.asks_about_failure() {
                report.stderr = format!("{}: expected {expected}, but the outcome is {verdict}\n", row.file);
            }
        }
        // herd7's log has no line for a caveat.
        if self.args.format == Format::Herd {
            report
                .stderr
                .extend(row.answer().into_iter().flat_map(|answer| &answer.caveats).map(|found| caveat(found) + "\n"));
        }
        if let Some(answer) = row.answer().filter(|_| self.args.strict) {
            report.hold_strictly(row.file, answer.verdict, answer.bounded, &answer.caveats);
        }
        let witness = if self.args.witness.is_some() { row.answer().and_then(Answer::witness) } else { None };
        let has_kind = row.test.is_some_and(|test| self.expectations.has_kind(test));
        Answered { report, verdict, remark: self.remark(row), witness, has_kind }
    }

    fn remark(&self, row: &AnswerReport) -> Option<Remark> {
        let text = match row.expected {
            Some(_) if row.differs && self.args.expect.is_none() && row.asks_about_failure() => CAN_FAIL,
            Some(_) if row.differs => "not as expected",
            None if self.expectations.has_kinds() => "without a kind",
            _ if row.answer().is_some_and(|answer| !answer.caveats.is_empty()) => WITH_CAVEAT,
            _ => return None,
        };
        Some(Remark { text, test: row.test?.name().to_owned() })
    }
}
