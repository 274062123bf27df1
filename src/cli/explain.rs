//! `explain`.

use super::args::ExplainArgs;
use super::batch::{self, Collector, Ending};
use super::format::PictureFormat;
use super::inputs::{self, Input, TESTS};
use super::output::{Outcome, Report, Status};
use crate::error::{Result, invalid};
use crate::explain::{self, Explanation, Show};
use crate::query::{Model, Witness};
use crate::report::{json, prose};
use crate::text::{Bytes, Saved};
use std::ops::ControlFlow;

pub fn run(args: &ExplainArgs) -> Outcome {
    // A witness records its own model, whose variants need not be those of the default one.
    let model = args.model.load();
    if let Err(error) = &model
        && args.model.model.is_some()
        && args.format != PictureFormat::Json
    {
        return Err(error.clone().into());
    }
    let inputs = inputs::expand(&args.tests, TESTS);
    let work = |input: &Input| Explained {
        file: input.name(),
        found: explain_input(args, &model, input).and_then(|found| narrowed(args, found)),
    };
    let explanations =
        Explanations { strict: args.strict, format: args.format, status: Status::Answered, gap: "", drawn: Vec::new() };
    batch::run(inputs.iter(), args.run.jobs(), work, explanations)
}

/// What one test or witness adds to the batch.
struct Explained {
    file: String,
    found: Result<Explanation>,
}

fn explain_input(args: &ExplainArgs, model: &Result<Model>, input: &Input) -> Result<Explanation> {
    let file = input.bytes();
    if let Ok(saved) = file.as_ref().map(Bytes::decoded)
        && is_json(&saved)
    {
        return explain_witness(args, model, &saved);
    }
    let test = args.question.ask(input.test_in(file, &args.compiler.compiler())?)?;
    let model = model.as_ref().map_err(Clone::clone)?;
    explain::outcome(&test, model, &args.run.options(), &Show { words: args.show.clone() })
}

fn narrowed(args: &ExplainArgs, explanation: Explanation) -> Result<Explanation> {
    let explanation = args.format.fitting(explanation)?;
    let Some(case) = args.case else { return Ok(explanation) };
    let mut explanation = explanation.keeping_to(case)?;
    if args.format == PictureFormat::Json {
        explanation.cases = vec![explanation.cases.swap_remove(case - 1)];
    }
    Ok(explanation)
}

fn is_json(saved: &Saved) -> bool {
    saved.source().text.trim_start().starts_with('{')
}

fn explain_witness(args: &ExplainArgs, model: &Result<Model>, saved: &Saved) -> Result<Explanation> {
    if args.question.outcome.is_some() {
        return Err(invalid("a witness is one execution, so it takes no --outcome"));
    }
    let witness = Witness::read(saved)?;
    let named = if args.model.model.is_some() { Some(model.as_ref().map_err(Clone::clone)?) } else { None };
    let judge = args.model.judge_of(&witness, named)?;
    let execution = witness.judge(judge.as_ref(), &args.run.options())?;
    explain::evidence(&execution, &Show { words: args.show.clone() })
}

struct Explanations {
    strict: bool,
    format: PictureFormat,
    status: Status,
    /// What goes before the next text.
    gap: &'static str,
    /// A picture is one document, so its parts wait for the end.
    drawn: Vec<Vec<Explanation>>,
}

impl Collector for Explanations {
    type Item = Explained;

    fn take(&mut self, Explained { file, found }: Explained) -> ControlFlow<()> {
        let mut report = match &found {
            Ok(_) => Report::default(),
            Err(error) => Report::failure(&file, error),
        };
        if let Some(found) = found.as_ref().ok().filter(|_| self.strict) {
            report.hold_strictly(&file, found.verdict, found.bounded, &found.caveats);
        }
        match (self.format, found) {
            (PictureFormat::Json, found) => report.stdout = json::explanation(&file, &found),
            (_, Err(_)) => {}
            (PictureFormat::Text, Ok(found)) => {
                report.stdout = format!("{}{}", self.gap, prose::render(&found));
                self.gap = "\n";
            }
            (_, Ok(found)) => self.drawn.push(vec![found]),
        }
        report.print(&mut self.status)
    }

    fn close(&mut self, _: Ending) -> Status {
        Report { stdout: self.format.draw(&self.drawn), stderr: String::new(), status: self.status }.finish()
    }
}
