//! `explain`.

use super::Outcome;
use super::args::ExplainArgs;
use super::batch::{self, Collector, Ending};
use super::format::PictureFormat;
use super::inputs::{self, Input, TESTS};
use super::output::{Report, Status};
use crate::error::invalid;
use crate::explain::{self, Explanation, Show};
use crate::report::{json, prose};
use crate::{Model, Result, Witness};
use std::ops::ControlFlow;

pub fn run(args: &ExplainArgs) -> Outcome {
    // A witness records its own model, whose variants need not be those of the default one.
    let model = args.model.load();
    if let Some(error) =
        model.as_ref().err().filter(|_| args.model.model.is_some() && args.format != PictureFormat::Json)
    {
        return Err(error.clone().into());
    }
    let inputs = inputs::expand(&args.tests, TESTS);
    let explanations = Explanations { format: args.format, status: Status::Answered, gap: "", drawn: Vec::new() };
    batch::run(inputs.iter(), args.run.jobs(), |input| (input.name(), answer(args, &model, input)), explanations)
}

fn answer(args: &ExplainArgs, model: &Result<Model>, input: &Input) -> Result<Explanation> {
    let (options, show) = (args.run.options(), Show(args.show.clone()));
    let model = || model.as_ref().map_err(Clone::clone);
    match input.saved() {
        Ok(saved) if saved.source().text.trim_start().starts_with('{') => {
            if args.outcome.is_some() {
                return Err(invalid("a witness is one execution, so it takes no --outcome"));
            }
            let (witness, named) = (Witness::read(&saved)?, args.model.model.as_ref().map(|_| model()).transpose()?);
            let other = args.model.judge_of(&witness, named)?.map(|own| witness.beside_own_variants(&own));
            explain::execution(&witness.judge(other.as_ref(), &options)?, &show)
        }
        saved => explain::outcome(&input.test_in(saved)?.asking(args.outcome.as_deref())?, model()?, &options, &show),
    }
}

struct Explanations {
    format: PictureFormat,
    status: Status,
    /// What goes before the next text.
    gap: &'static str,
    /// A picture is one document, so its parts wait for the end.
    drawn: Vec<Vec<Explanation>>,
}

impl Collector for Explanations {
    type Item = (String, Result<Explanation>);

    fn take(&mut self, (file, found): Self::Item) -> ControlFlow<()> {
        let mut report = found.as_ref().err().map(|error| Report::failure(&file, error)).unwrap_or_default();
        match (self.format, found) {
            (PictureFormat::Json, found) => report.stdout = json::explanation(&file, &found),
            (_, Err(_)) => {}
            (PictureFormat::Text, Ok(found)) => {
                report.stdout = format!("{}{}", std::mem::replace(&mut self.gap, "\n"), prose::render(&found));
            }
            (_, Ok(found)) => self.drawn.push(vec![found]),
        }
        report.print(&mut self.status)
    }

    fn close(&mut self, _: Ending) -> Status {
        Report { stdout: self.format.draw(&self.drawn), stderr: String::new(), status: self.status }.finish()
    }
}
