//! `diff`, on the tests that it is given.

use super::args::{DiffArgs, ModelArgs};
use super::batch::{self, Collector, Ending};
use super::files::{self, FileNames};
use super::format::PictureFormat as Format;
use super::inputs::{self, Input, TESTS};
use super::output::{self, Report, Status};
use super::{Outcome, search};
use crate::explain::Explanation;
use crate::query::Diff;
use crate::report::diff::{self as text, Counts, Titles};
use crate::report::diff_json::Line;
use crate::{Model, Result, Witness};
use std::ops::ControlFlow;

/// One test's part of the output.
#[derive(Default)]
struct Compared {
    /// What is printed at once.
    report: Report,
    /// Whether the models agree, and whether only up to the loop bound; `None` if either gave no answer.
    agreement: Option<(bool, bool)>,
    witnesses: Vec<(String, Witness)>,
    listing: Listing,
}

/// What waits until the tests can be put in order of size.
#[derive(Default)]
struct Listing {
    instructions: usize,
    text: String,
    drawings: Vec<Vec<Explanation>>,
}

pub fn run(args: &DiffArgs) -> Outcome {
    let second = ModelArgs {
        model: args.against.clone().or_else(|| args.model.model.clone()),
        include: args.model.include.clone(),
        variant: args.against_variant.clone(),
    };
    let models = args.model.load().and_then(|first| Ok([first, second.load()?]));
    let titles = match &models {
        Ok(models) => models.each_ref().map(Model::title),
        Err(_) => [args.model.name(), second.name()].map(str::to_owned),
    };
    if args.tests.is_empty() {
        let names_a_side = second.model.is_some() || !second.variant.is_empty() || !args.model.variant.is_empty();
        anyhow::ensure!(names_a_side, "nothing to compare; give --against MODEL or --against-variant VARIANT");
        return search::run(args, &models?, &titles);
    }
    // JSON has a line for each test, whatever went wrong.
    if let Some(error) = models.as_ref().err().filter(|_| args.format != Format::Json) {
        return Err(error.clone().into());
    }
    let (inputs, (status, counts, listings, names)) = (inputs::expand(&args.tests, TESTS), Default::default());
    let comparisons = Comparisons { args, titles: &titles, status, counts, listings, names };
    batch::run(inputs.iter(), args.run.jobs(), |input| compare(args, &models, &titles, input), comparisons)
}

struct Comparisons<'c> {
    args: &'c DiffArgs,
    titles: &'c Titles,
    status: Status,
    counts: Counts,
    listings: Vec<Listing>,
    names: FileNames,
}

impl Collector for Comparisons<'_> {
    type Item = Compared;

    fn take(&mut self, Compared { report, agreement, witnesses, listing }: Compared) -> ControlFlow<()> {
        match agreement {
            None => self.counts.unanswered += 1,
            Some((false, _)) => self.counts.differ += 1,
            Some((true, bounded)) => {
                self.counts.agree += 1;
                self.counts.bounded += usize::from(bounded);
            }
        }
        self.status = write_witnesses(self.args, witnesses, &mut self.names).max(self.status);
        self.listings.push(listing);
        report.print(&mut self.status)
    }

    fn close(&mut self, _: Ending) -> Status {
        self.listings.sort_by_key(|listing| listing.instructions);
        let (summary, listings) = (text::summary(&self.counts, self.titles), self.listings.drain(..));
        let (stdout, stderr) = match self.args.format {
            Format::Json => return self.status,
            Format::Text => (listings.map(|own| own.text).collect::<String>() + &summary, String::new()),
            picture => (picture.draw(&listings.flat_map(|own| own.drawings).collect::<Vec<_>>()), summary),
        };
        Report { stdout, stderr, status: self.status }.finish()
    }
}

fn compare(args: &DiffArgs, models: &Result<[Model; 2]>, titles: &Titles, input: &Input) -> Compared {
    let (file, test, mut compared) = (input.name(), input.test(), Compared::default());
    let found = test.as_ref().map_err(Clone::clone).and_then(|test| {
        let [first, second] = models.as_ref().map_err(Clone::clone)?;
        let diff = crate::diff(test, first, second, &args.run.options())?;
        compared.listing.instructions = test.program.code.len();
        match args.format {
            Format::Text if !diff.agree() => compared.listing.text = text::test(test.name(), &file, &diff, titles),
            Format::Text | Format::Json => {}
            _ => compared.listing.drawings = text::side_by_side(&diff)?,
        }
        Ok(diff)
    });
    match &found {
        Ok(diff) => {
            (compared.agreement, compared.witnesses) = (Some((diff.agree(), diff.bounded)), witnesses(args, diff));
            compared.report.status = if diff.agree() { Status::Answered } else { Status::Found };
        }
        Err(error) => compared.report = Report::failure(&file, error),
    }
    if args.format == Format::Json {
        let line = Line::new(Some(&file), test.as_ref().ok().map(crate::Test::name), titles, found.as_ref().ok());
        compared.report.stdout = line.failing(found.as_ref().err()).render();
    }
    compared
}

/// The witnesses to write, each with the stem of its file's name.
pub fn witnesses(args: &DiffArgs, diff: &Diff) -> Vec<(String, Witness)> {
    let wanted = diff.differences().filter(|_| args.witness.is_some()).map(|(side, own)| (side, own.witness()));
    wanted.map(|(side, witness)| (format!("{}.{}", witness.test_name(), ["first", "second"][side]), witness)).collect()
}

pub fn write_witnesses(args: &DiffArgs, witnesses: Vec<(String, Witness)>, names: &mut FileNames) -> Status {
    let Some(folder) = &args.witness else { return Status::Answered };
    let write =
        |(stem, witness): (String, Witness)| files::write(&folder.join(names.claim(&stem, "json")), &witness.to_json());
    witnesses.into_iter().try_for_each(write).map_or_else(|error| output::fail(&error), |()| Status::Answered)
}
