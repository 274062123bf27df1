//! `check` and `states`.

use super::args::{AnswerArgs, Format};
use super::inputs::{self, Input, TESTS};
use super::output::{self, FileNames, Report, Status};
use super::{Outcome, batch};
use crate::report::{Found, Row, herd, json, text};
use crate::{Model, Result, Test, Verdict, Witness, query};
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    Check,
    States,
}

pub fn run(args: &AnswerArgs, question: Question) -> Outcome {
    let inputs = inputs::expand(&args.tests, TESTS);
    let model = args.model.load();
    // JSON has a line for each test, whatever went wrong.
    if let Some(error) = model.as_ref().err().filter(|_| args.format != Format::Json) {
        return Err(error.clone().into());
    }
    let one_file = args.witness.as_ref().is_some_and(|path| {
        inputs.len() == 1 && inputs[0].path == args.tests[0] && !path.is_dir() && !path.to_string_lossy().ends_with('/')
    });
    let (mut status, mut names) = (Status::Answered, FileNames::default());
    let deliver = |(report, witness): (Report, Option<Witness>)| {
        if let Some((path, witness)) = args.witness.as_ref().zip(witness) {
            let path = if one_file { path.clone() } else { path.join(names.claim(witness.test_name(), "json")) };
            status = output::write_file(&path, &witness.to_json())
                .map_or_else(|error| output::fail(&error).max(status), |()| status);
        }
        report.print(&mut status)
    };
    batch::run(inputs.iter(), args.run.jobs(), |input| answer(args, question, &model, input), deliver)?;
    Ok(status)
}

fn read(args: &AnswerArgs, input: &Input) -> Result<Test> {
    let test = input.test()?;
    args.outcome.as_ref().map_or(Ok(test.clone()), |outcome| test.with_outcome(outcome))
}

fn answer(args: &AnswerArgs, question: Question, model: &Result<Model>, input: &Input) -> (Report, Option<Witness>) {
    let (start, options, file) = (Instant::now(), args.run.options(), input.name());
    let test = read(args, input);
    let both = test.as_ref().and_then(|test| Ok((test, model.as_ref()?))).map_err(Clone::clone);
    let failure = |error: &crate::Error| Report {
        stderr: output::complaint(&file, error),
        status: error.into(),
        ..Report::default()
    };
    if let Some(what) = args.dump {
        let dumped = both.and_then(|(test, model)| query::dump(test, model, &options, what));
        return (dumped.map_or_else(|error| failure(&error), |stdout| Report { stdout, ..Report::default() }), None);
    }
    let found = both.and_then(|(test, model)| match question {
        Question::Check => crate::check(test, model, &options).map(Found::Answer),
        Question::States => crate::states(test, model, &options).map(Found::States),
    });
    let row = Row {
        file: &file,
        test: test.as_ref().ok(),
        model: args.model.name(),
        found: &found,
        expected: args.expect,
        unroll: options.unroll,
        time: start.elapsed(),
    };
    let mut report = found.as_ref().err().map(failure).unwrap_or_default();
    if let Some((expected, verdict)) = row
        .expected
        .zip(row.answer().map(|answer| answer.verdict))
        .filter(|&(expected, verdict)| !meets(verdict, expected))
    {
        (report.status, report.stderr) =
            (Status::Found, format!("{file}: expected {expected}, but the outcome is {verdict}\n"));
    }
    report.stdout = match args.format {
        Format::Text => text::render(&row),
        Format::Json => json::render(&row),
        Format::Herd => herd::render(&row),
    };
    (report, row.answer().filter(|_| args.witness.is_some()).and_then(crate::Answer::witness))
}

fn meets(verdict: Verdict, expected: Verdict) -> bool {
    verdict == expected
}
