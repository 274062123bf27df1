//! `diff`, with tests and without.

use super::args::{ModelArgs, RunArgs};
use super::inputs::{self, Input, TESTS};
use super::output::{self, FileNames, Report, Status};
use super::{Outcome, batch};
use crate::explain::Explanation;
use crate::query::{Diff, Search, Tally};
use crate::report::diff::{self as text, Counts, Titles};
use crate::report::diff_json::Line;
use crate::report::picture::Picture;
use crate::{Model, Result, Witness};
use clap::{Args, ValueEnum};
use std::io::{IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Mutex;

/// Every candidate of up to five edges, and as many again of six.
const DEFAULT_MAX_TESTS: usize = 10_000;

#[derive(Args)]
pub struct DiffArgs {
    /// The tests to compare the models on; with none, search for a test that separates them
    #[arg(value_name = "TEST")]
    tests: Vec<PathBuf>,
    #[command(flatten)]
    model: ModelArgs,
    /// The second model; by default the first, without its variants
    #[arg(long, value_name = "NAME|FILE")]
    against: Option<String>,
    /// The variants of the second model
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    against_variant: Vec<String>,
    /// Write a witness of each state that only one model allows into this directory
    #[arg(long, value_name = "DIR")]
    witness: Option<PathBuf>,
    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    format: Format,
    /// How many generated tests the search may try: 10000, unless --timeout bounds the whole search
    #[arg(long, value_name = "N", conflicts_with = "tests")]
    max_tests: Option<NonZeroUsize>,
    /// Keep the search away from the tests that need these variants
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = ["mixed", "ifetch", "vmsa"], conflicts_with = "tests")]
    leave_out: Vec<String>,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    /// One object a line, a line a test
    Json,
    /// For Graphviz
    Dot,
    /// A picture of each execution under both models
    Svg,
    /// One page, with each test beside its pictures
    Html,
}

impl Format {
    fn picture(self) -> Option<Picture> {
        match self {
            Self::Text | Self::Json => None,
            Self::Dot => Some(Picture::Dot),
            Self::Svg => Some(Picture::Svg),
            Self::Html => Some(Picture::Html),
        }
    }
}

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

#[derive(Default)]
struct Gathered {
    status: Status,
    counts: Counts,
    listings: Vec<Listing>,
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
        return search(args, &models?, &titles);
    }
    // JSON has a line for each test, whatever went wrong.
    match &models {
        Err(error) if args.format != Format::Json => Err(error.clone().into()),
        _ => compare_all(args, &models, &titles),
    }
}

fn compare_all(args: &DiffArgs, models: &Result<[Model; 2]>, titles: &Titles) -> Outcome {
    let inputs = inputs::expand(&args.tests, TESTS);
    let (gathered, mut names) = (Mutex::new(Gathered::default()), FileNames::default());
    let deliver = |Compared { report, agreement, witnesses, listing }| {
        let Gathered { status, counts, listings } = &mut *batch::lock(&gathered);
        match agreement {
            None => counts.unanswered += 1,
            Some((false, _)) => counts.differ += 1,
            Some((true, bounded)) => {
                counts.agree += 1;
                counts.bounded += usize::from(bounded);
            }
        }
        *status = write_witnesses(args, witnesses, &mut names).max(*status);
        listings.push(listing);
        report.print(status)
    };
    let close = || {
        let Gathered { status, counts, mut listings } = std::mem::take(&mut *batch::lock(&gathered));
        listings.sort_by_key(|listing| listing.instructions);
        let (summary, listings) = (text::summary(&counts, titles), listings.into_iter());
        let (stdout, stderr) = match args.format {
            Format::Json => return status,
            Format::Text => (listings.map(|own| own.text).collect::<String>() + &summary, String::new()),
            _ => (draw(args.format, &listings.flat_map(|own| own.drawings).collect::<Vec<_>>()), summary),
        };
        finish(&Report { stdout, stderr, status })
    };
    let work = |input| compare(args, models, titles, input);
    Ok(batch::run_and_close(inputs.iter(), args.run.jobs(), work, deliver, close)?)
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
        Err(error) => {
            (compared.report.stderr, compared.report.status) = (output::complaint(&file, error), error.into())
        }
    }
    if args.format == Format::Json {
        let line = Line::new(Some(&file), test.as_ref().ok().map(crate::Test::name), titles, found.as_ref().ok());
        compared.report.stdout = line.failing(found.as_ref().err()).render();
    }
    compared
}

fn draw(format: Format, rows: &[Vec<Explanation>]) -> String {
    format.picture().filter(|_| !rows.is_empty()).map(|picture| picture.render(rows)).unwrap_or_default()
}

fn finish(report: &Report) -> Status {
    let mut status = Status::Answered;
    let _ = report.print(&mut status);
    status
}

/// The witnesses to write, each with the stem of its file's name.
fn witnesses(args: &DiffArgs, diff: &Diff) -> Vec<(String, Witness)> {
    let wanted = diff.differences().filter(|_| args.witness.is_some()).map(|(side, own)| (side, own.witness()));
    wanted.map(|(side, witness)| (format!("{}.{}", witness.test_name(), ["first", "second"][side]), witness)).collect()
}

fn write_witnesses(args: &DiffArgs, witnesses: Vec<(String, Witness)>, names: &mut FileNames) -> Status {
    let Some(folder) = &args.witness else { return Status::Answered };
    let write = |(stem, witness): (String, Witness)| {
        output::write_file(&folder.join(names.claim(&stem, "json")), &witness.to_json())
    };
    witnesses.into_iter().try_for_each(write).map_or_else(|error| output::fail(&error), |()| Status::Answered)
}

fn search(args: &DiffArgs, [first, second]: &[Model; 2], titles: &Titles) -> Outcome {
    let options = args.run.options();
    let search = Search::new([first, second], &options)?;
    let unless_timed = if options.timeout.is_some() { usize::MAX } else { DEFAULT_MAX_TESTS };
    let candidates = Search::candidates(&args.leave_out).take(args.max_tests.map_or(unless_timed, NonZeroUsize::get));
    let (mut tally, shows_progress) = (Tally::default(), std::io::stderr().is_terminal());
    let progress = |line: String| drop(write!(std::io::stderr(), "\r\x1b[K{line}"));
    let deliver = |attempt| {
        let flow = tally.record(attempt);
        if shows_progress && tally.tried().is_multiple_of(50) {
            progress(format!("searching: {} tests tried, now at {} edges", tally.tried(), tally.size));
        }
        flow
    };
    batch::run(candidates, args.run.jobs(), |candidate| search.attempt(candidate), deliver)?;
    if shows_progress {
        progress(String::new());
    }

    let mut report = Report { stderr: text::extent(&tally, titles), ..Report::default() };
    report.status = match &tally.found {
        Some(found) => {
            write_witnesses(args, witnesses(args, &found.diff), &mut FileNames::default()).max(Status::Found)
        }
        None if tally.out_of_time || tally.unknown > 0 => Status::Unknown,
        None if tally.agreed == 0 => Status::BadInput,
        None => Status::Answered,
    };
    report.stdout = match (args.format, &tally.found) {
        (Format::Json, _) => Line::of_search(&tally, titles).render(),
        (_, None) => String::new(),
        (Format::Text, Some(found)) => text::separator(found, titles),
        (picture, Some(found)) => draw(picture, &text::side_by_side(&found.diff)?),
    };
    Ok(finish(&report))
}
