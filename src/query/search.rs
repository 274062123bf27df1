//! The search for a generated test on which two models disagree.

use super::check::check;
use super::diff::{Diff, Difference, diff};
use super::model::Model;
use super::operational::Subject;
use super::options::Options;
use super::setup::Setup;
use super::test::Test;
use crate::cat::vocabulary::BaseSet;
use crate::encode::State;
use crate::error::{Error, ErrorKind, Result, unsupported};
use crate::generate::{self, Candidate, Generated};
use crate::limits::Deadline;
use std::ops::ControlFlow;
use std::time::Duration;

/// The solver keeps its own time, and may stop this long before the search's deadline.
const CLOCK_SLACK: Duration = Duration::from_millis(10);

/// Any number of threads may [`attempt`](Self::attempt) the candidates; one [`Tally`] takes the results in order.
pub struct Search<'s> {
    models: [&'s Model; 2],
    options: &'s Options,
    deadline: Deadline,
    tries_tables: bool,
}

/// A test whose outcome one model allows and the other forbids.
pub struct Separator {
    pub test: Test,
    pub diff: Diff,
}

/// What came of one candidate.
pub struct Attempt {
    size: usize,
    finding: Finding,
}

enum Finding {
    Agreed,
    Separated(Separator),
    Failed(Failure),
    OutOfTime,
}

/// A candidate that got no answer.
pub struct Failure {
    pub name: String,
    pub error: Error,
}

/// How far a search has come.
#[derive(Default)]
pub struct Tally {
    /// The candidates on which the models agree.
    pub agreed: usize,
    /// The candidates that a model refused.
    pub skipped: usize,
    /// The candidates on which a limit other than the search's own time ran out.
    pub unknown: usize,
    /// The first candidate that was skipped or left unknown.
    pub first_failure: Option<Failure>,
    /// The number of edges of the latest candidate. Every smaller one has been tried.
    pub size: usize,
    pub out_of_time: bool,
    pub found: Option<Separator>,
}

impl<'s> Search<'s> {
    /// The time limit of `options` is for the whole search. Fails if a model could answer no test at all.
    pub fn new(models: [&'s Model; 2], options: &'s Options) -> Result<Self> {
        let deadline = Deadline::after(options.timeout);
        let plain = Test::bundled("MP")?;
        let mut tries_tables = true;
        for model in models {
            if model.is_operational() {
                Subject::new(&plain, model, options)?;
                tries_tables = false;
            } else {
                let compiled = Setup::new(&plain.program, model, options)?.compiled;
                tries_tables &= compiled.reads(BaseSet::Tag(plain.program.isa.known.tags.stage2));
            }
        }
        Ok(Self { models, options, deadline, tries_tables })
    }

    /// Smallest first, but for those that need a variant in `left_out`. Real tables are tried if both models have rules for them.
    pub fn candidates<'l>(&self, left_out: &'l [String]) -> impl Iterator<Item = Candidate> + Send + use<'l> {
        let all: Box<dyn Iterator<Item = Candidate> + Send> = if self.tries_tables {
            Box::new(generate::search_space_with_tables())
        } else {
            Box::new(generate::search_space())
        };
        all.filter(|candidate| !left_out.iter().any(|variant| candidate.test.needs(variant)))
    }

    pub fn attempt(&self, Candidate { size, test }: Candidate) -> Attempt {
        let finding = match self.separate(&test) {
            Ok(None) => Finding::Agreed,
            Ok(Some(separator)) => Finding::Separated(separator),
            Err(error) if error.kind() == ErrorKind::Limit && self.is_late() => Finding::OutOfTime,
            Err(error) => Finding::Failed(Failure { name: test.name, error }),
        };
        Attempt { size, finding }
    }

    fn is_late(&self) -> bool {
        self.deadline.remaining().is_some_and(|left| left < CLOCK_SLACK)
    }

    /// With the time that is left.
    fn options(&self) -> Options {
        Options { timeout: self.deadline.remaining(), ..self.options.clone() }
    }

    fn separate(&self, generated: &Generated) -> Result<Option<Separator>> {
        let Generated { name, text, extension, .. } = generated;
        self.deadline.check()?;
        let [first, second] = self.models;
        let file = format!("{name}.{extension}");
        let test = Test::parse(&file, text)?;
        let found = diff(&test, first, second, &self.options())?;
        let Some((_, difference)) = found.foremost() else { return Ok(None) };
        if outcome_separates(&found) {
            return Ok(Some(Separator { test, diff: found }));
        }

        // The models differ on some other state, so the test is made to ask about that one.
        let test = Test::parse(&file, &asking_for(text, difference.state()))?;
        let under_first = check(&test, first, &self.options())?;
        let under_second = check(&test, second, &self.options())?;
        if under_first.verdict == under_second.verdict {
            return Err(unsupported(format!("no outcome singles out the state {}", difference.state())));
        }
        let found = diff(&test, first, second, &self.options())?;
        Ok(Some(Separator { test, diff: found }))
    }
}

/// Whether one model allows the test's own outcome and the other forbids it.
fn outcome_separates(diff: &Diff) -> bool {
    let first_allows = diff.both_allow_outcome || diff.only_first.iter().any(Difference::satisfies_outcome);
    let second_allows = diff.both_allow_outcome || diff.only_second.iter().any(Difference::satisfies_outcome);
    first_allows != second_allows
}

/// A generated test with `state` as its outcome. Its cycle, on the second line, no longer describes it.
fn asking_for(text: &str, state: &State) -> String {
    let mut test = String::new();
    for line in text.lines() {
        let is_cycle = line.starts_with("cycle =") || line.starts_with('"') && text.starts_with("AArch64");
        if !is_cycle && !line.starts_with("exists") && !line.starts_with("assertion") {
            test += line;
            test += "\n";
        }
    }
    let mut outcome: Vec<String> = state.values().map(|(name, value)| format!("{name}={value}")).collect();
    outcome.extend(state.faults().map(str::to_owned));
    if test.ends_with("[final]\n") {
        return format!("{test}assertion = \"{}\"\n", outcome.join(" & "));
    }
    format!("{test}exists ({})\n", outcome.join(" /\\ "))
}

impl Tally {
    /// Breaks when the search is over.
    pub fn record(&mut self, attempt: Attempt) -> ControlFlow<()> {
        self.size = attempt.size;
        match attempt.finding {
            Finding::Agreed => self.agreed += 1,
            Finding::Separated(separator) => self.found = Some(separator),
            Finding::Failed(failure) => self.record_failure(failure),
            Finding::OutOfTime => self.out_of_time = true,
        }
        if self.found.is_some() || self.out_of_time { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn record_failure(&mut self, failure: Failure) {
        if failure.error.kind() == ErrorKind::Limit {
            self.unknown += 1;
        } else {
            self.skipped += 1;
        }
        self.first_failure.get_or_insert(failure);
    }

    pub fn tried(&self) -> usize {
        self.agreed + self.skipped + self.unknown + usize::from(self.found.is_some())
    }
}
