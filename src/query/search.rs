//! The search for a generated test on which two models disagree.

use super::setup::Setup;
use super::{Diff, Difference, Model, Options, Test, check, diff};
use crate::encode::State;
use crate::error::{Error, ErrorKind, Result};
use crate::generate::{self, Candidate};
use crate::limits::Deadline;
use std::ops::ControlFlow;

/// Any number of threads may [`attempt`](Self::attempt) the candidates; one [`Tally`] takes the results in order.
pub struct Search<'s> {
    models: [&'s Model; 2],
    options: &'s Options,
    deadline: Deadline,
}

/// A test whose outcome one model allows and the other forbids.
pub struct Separator {
    pub test: Test,
    pub diff: Diff,
}

pub struct Attempt {
    size: usize,
    name: String,
    result: Result<Option<Separator>>,
    out_of_time: bool,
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
    /// The name of the first candidate that was skipped or left unknown, and why.
    pub first_failure: Option<(String, Error)>,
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
        for model in models {
            Setup::new(&plain.program, model, options)?;
        }
        Ok(Self { models, options, deadline })
    }

    /// Smallest first, but for those that need a variant in `left_out`.
    pub fn candidates(left_out: &[String]) -> impl Iterator<Item = Candidate> {
        generate::search_space().filter(|candidate| !left_out.iter().any(|variant| candidate.test.needs(variant)))
    }

    pub fn attempt(&self, Candidate { size, test }: Candidate) -> Attempt {
        let result = self.deadline.check().and_then(|()| self.separate(&test.name, &test.text));
        // The solver's own clock may stop it a moment early.
        let is_late = self.deadline.remaining().is_some_and(|left| left.as_millis() < 10);
        let out_of_time = is_late && result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit);
        Attempt { size, name: test.name, result, out_of_time }
    }

    fn options(&self) -> Options {
        Options { timeout: self.deadline.remaining(), ..self.options.clone() }
    }

    fn separate(&self, name: &str, text: &str) -> Result<Option<Separator>> {
        let (file, [first, second]) = (format!("{name}.litmus"), self.models);
        let test = Test::parse(&file, text)?;
        let found = diff(&test, first, second, &self.options())?;
        let Some((_, difference)) = found.foremost() else { return Ok(None) };
        let [first_has_outcome, second_has_outcome] =
            found.sides().map(|side| side.iter().any(Difference::satisfies_outcome));
        if !found.both_allow_outcome && first_has_outcome != second_has_outcome {
            return Ok(Some(Separator { test, diff: found }));
        }
        let test = Test::parse(&file, &asking_for(text, difference.state()))?;
        if check(&test, first, &self.options())?.verdict == check(&test, second, &self.options())?.verdict {
            let message = format!("no outcome singles out the state {}", difference.state());
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        diff(&test, first, second, &self.options()).map(|diff| Some(Separator { test, diff }))
    }
}

/// A generated test with `state` as its outcome. Its cycle, on the second line, no longer describes it.
fn asking_for(text: &str, state: &State) -> String {
    let values = state.values().map(|(name, value)| format!("{name}={value}"));
    let outcome: Vec<String> = values.chain(state.faults().map(str::to_owned)).collect();
    let kept = text.lines().filter(|line| !line.starts_with('"') && !line.starts_with("exists"));
    kept.flat_map(|line| [line, "\n"]).collect::<String>() + &format!("exists ({})\n", outcome.join(" /\\ "))
}

impl Tally {
    /// Breaks when the search is over.
    pub fn record(&mut self, Attempt { size, name, result, out_of_time }: Attempt) -> ControlFlow<()> {
        (self.size, self.out_of_time) = (size, out_of_time);
        match result {
            Ok(None) => self.agreed += 1,
            Ok(found) => self.found = found,
            Err(_) if out_of_time => {}
            Err(error) => {
                *if error.kind() == ErrorKind::Limit { &mut self.unknown } else { &mut self.skipped } += 1;
                self.first_failure.get_or_insert((name, error));
            }
        }
        if self.found.is_some() || out_of_time { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub fn tried(&self) -> usize {
        self.agreed + self.skipped + self.unknown + usize::from(self.found.is_some())
    }
}
