//! `diff` with no test, which searches for one.

use super::args::DiffArgs;
use super::batch::{self, Collector, Ending};
use super::diff_witnesses;
use super::files::FileNames;
use super::format::PictureFormat;
use super::output::{self, Outcome, Report, Status};
use super::terminal;
use crate::query::{Attempt, Model, Search, Tally};
use crate::report::diff::{Titles, side_by_side};
use crate::report::diff_json::Line;
use crate::report::search::{extent, separator};
use std::ops::ControlFlow;

/// Every candidate of up to five edges, and as many again of six.
const DEFAULT_MAX_TESTS: usize = 10_000;

pub fn run(args: &DiffArgs) -> Outcome {
    anyhow::ensure!(args.names_a_side(), "nothing to compare; give --against MODEL or --against-variant VARIANT");
    let models = args.load()?;
    let titles = models.each_ref().map(Model::title);
    let options = args.run.options();
    let search = Search::new(models.each_ref(), &options)?;
    let max_tests = match args.max_tests {
        Some(count) => count.get(),
        None if options.timeout.is_some() => usize::MAX,
        None => DEFAULT_MAX_TESTS,
    };
    let candidates = search.candidates(&args.leave_out).take(max_tests);
    let attempts = Attempts { args, titles: &titles, tally: Tally::default() };
    batch::run(candidates, args.run.jobs(), |candidate| search.attempt(candidate), attempts)
}

struct Attempts<'a> {
    args: &'a DiffArgs,
    titles: &'a Titles,
    tally: Tally,
}

impl Collector for Attempts<'_> {
    type Item = Attempt;

    fn take(&mut self, attempt: Attempt) -> ControlFlow<()> {
        let size = self.tally.size;
        self.tally.record(attempt)?;
        if self.tally.size != size {
            terminal::remark(format!("tests tried, now at {} edges", self.tally.size));
        }
        ControlFlow::Continue(())
    }

    fn close(&mut self, ending: Ending) -> Status {
        let Self { args, titles, tally } = &*self;
        let status = match &tally.found {
            Some(found) => {
                let witnesses = diff_witnesses::wanted(args, &found.diff);
                diff_witnesses::write(args, witnesses, &mut FileNames::default()).max(Status::Found)
            }
            None if tally.out_of_time || tally.unknown > 0 => Status::Unknown,
            None if tally.agreed == 0 => Status::BadInput,
            None => Status::Answered,
        };
        let stdout = match (args.format, &tally.found) {
            (PictureFormat::Json, _) => Line::of_search(tally, titles).render(),
            (_, None) => String::new(),
            (PictureFormat::Text, Some(found)) => separator(found, titles),
            (picture, Some(found)) => match side_by_side(&found.diff) {
                Ok(rows) => picture.draw(&rows),
                Err(error) => return output::fail(&error.into()),
            },
        };
        Report { stdout, stderr: extent(tally, titles, ending == Ending::Interrupted), status }.finish()
    }
}
