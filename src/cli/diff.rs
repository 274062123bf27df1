//! `diff`, on the tests that it is given.

use super::args::DiffArgs;
use super::batch::{self, Collector, Ending};
use super::diff_witnesses::{self, Pending};
use super::files::FileNames;
use super::format::PictureFormat;
use super::inputs::{self, Input, TESTS};
use super::output::{Outcome, Report, Status};
use crate::error::Result;
use crate::explain::Explanation;
use crate::query::{self, Diff, Model, Test};
use crate::report::diff::{self as text, Counts, Titles};
use crate::report::diff_json::Line;
use std::ops::ControlFlow;

/// One test's part of the output.
#[derive(Default)]
struct Compared {
    /// What is printed at once.
    report: Report,
    agreement: Agreement,
    witnesses: Vec<Pending>,
    listing: Listing,
}

#[derive(Default)]
enum Agreement {
    /// One of the models gave no answer.
    #[default]
    Unanswered,
    Differ,
    Agree {
        /// Whether only as far as the loop bound.
        bounded: bool,
    },
}

/// What waits until the tests can be put in order of size.
#[derive(Default)]
struct Listing {
    instructions: usize,
    text: String,
    drawings: Vec<Vec<Explanation>>,
}

pub fn run(args: &DiffArgs) -> Outcome {
    let models = args.load();
    let titles = match &models {
        Ok(models) => models.each_ref().map(Model::title),
        // JSON has a line for each test, whatever went wrong.
        Err(_) if args.format == PictureFormat::Json => args.names(),
        Err(error) => return Err(error.clone().into()),
    };
    let inputs = inputs::expand(&args.tests, TESTS);
    let comparer = Comparer { args, models, titles: &titles };
    let comparisons = Comparisons {
        args,
        titles: &titles,
        status: Status::Answered,
        counts: Counts::default(),
        listings: Vec::new(),
        names: FileNames::default(),
    };
    batch::run(inputs.iter(), args.run.jobs(), |input| comparer.compare(input), comparisons)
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
            Agreement::Unanswered => self.counts.unanswered += 1,
            Agreement::Differ => self.counts.differ += 1,
            Agreement::Agree { bounded } => {
                self.counts.agree += 1;
                self.counts.bounded += usize::from(bounded);
            }
        }
        self.status = diff_witnesses::write(self.args, witnesses, &mut self.names).max(self.status);
        self.listings.push(listing);
        report.print(&mut self.status)
    }

    fn close(&mut self, _: Ending) -> Status {
        self.listings.sort_by_key(|listing| listing.instructions);
        let listings = self.listings.drain(..);
        let summary = text::summary(&self.counts, self.titles);
        let mut report = Report { status: self.status, ..Report::default() };
        match self.args.format {
            PictureFormat::Json => return self.status,
            PictureFormat::Text => {
                report.stdout.extend(listings.map(|listing| listing.text));
                report.stdout += &summary;
            }
            picture => {
                let rows: Vec<Vec<Explanation>> = listings.flat_map(|listing| listing.drawings).collect();
                report.stdout = picture.draw(&rows);
                report.stderr = summary;
            }
        }
        report.finish()
    }
}

/// What is the same for every test of a batch.
struct Comparer<'c> {
    args: &'c DiffArgs,
    models: Result<[Model; 2]>,
    titles: &'c Titles,
}

impl Comparer<'_> {
    fn compare(&self, input: &Input) -> Compared {
        let file = input.name();
        let test = input.test_by(&self.args.compiler.compiler());
        let mut compared = Compared::default();
        let found = self.diff(&file, &test, &mut compared.listing);
        match &found {
            Ok(diff) if diff.agree() => compared.agreement = Agreement::Agree { bounded: diff.bounded },
            Ok(diff) => {
                compared.agreement = Agreement::Differ;
                compared.witnesses = diff_witnesses::wanted(self.args, diff);
                compared.report.status = Status::Found;
            }
            Err(error) => compared.report = Report::failure(&file, error),
        }
        if self.args.format == PictureFormat::Json {
            let name = test.as_ref().ok().map(Test::name);
            let line = Line::new(Some(&file), name, self.titles, found.as_ref().ok());
            compared.report.stdout = line.failing(found.as_ref().err()).render();
        }
        compared
    }

    /// Also fills in `listing`, since a picture that cannot be drawn is this test's error.
    fn diff(&self, file: &str, test: &Result<Test>, listing: &mut Listing) -> Result<Diff> {
        let test = test.as_ref().map_err(Clone::clone)?;
        let [first, second] = self.models.as_ref().map_err(Clone::clone)?;
        let diff = query::diff(test, first, second, &self.args.run.options())?;
        listing.instructions = test.program.image.written().count();
        match self.args.format {
            PictureFormat::Text if !diff.agree() => listing.text = text::test(test.name(), file, &diff, self.titles),
            PictureFormat::Text | PictureFormat::Json => {}
            _ => listing.drawings = text::side_by_side(&diff)?,
        }
        Ok(diff)
    }
}
