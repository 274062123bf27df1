//! What `fix` is asked, and what it finds.

use super::compiled::Compiled;
use super::costs::Costs;
use super::edit::cost_of;
use super::in_c::spell_as_sequential;
use super::litmus::Litmus;
use super::search::{Found, Search, Standard, state_set};
use super::subject::{Described, Subject};
use crate::error::{ErrorKind, Result, unsupported};
use crate::explain::{self, Explanation, Show};
use crate::limits::Deadline;
use crate::query::{Answer, Model, Options, Test, Verdict, check, with_stack};

/// `--all` lists at most this many.
const MOST_LISTED: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Add ordering until the outcome is forbidden.
    Forbid,
    /// Take ordering away while it stays so.
    Relax,
}

pub struct Request<'r> {
    pub model: &'r Model,
    pub options: &'r Options,
    pub costs: &'r Costs,
    pub goal: Goal,
    /// Whether every repair of the least cost is wanted.
    pub all: bool,
}

/// A version of the test in which `check` finds the outcome forbidden.
pub struct Repair {
    pub edits: Vec<Described>,
    /// Of the edits or, when relaxing, of the ordering that is left.
    pub cost: u64,
    pub test: Test,
    pub answer: Answer,
}

pub enum Conclusion {
    Repaired {
        /// Those of the least cost.
        repairs: Vec<Repair>,
        /// Why a cheaper one may exist, if the search did not run to its end.
        stopped: Option<String>,
        /// Whether there may be more of this cost than are listed.
        has_more: bool,
    },
    /// Why no edit can help, and an execution that shows it.
    Beyond { reason: String, execution: Option<Box<Explanation>> },
}

pub fn fix(test: &Test, request: &Request<'_>) -> Result<Conclusion> {
    if request.model.is_operational() {
        return Err(unsupported("fix needs a model that is written in cat; ifetch-esop20 is that of iflat's paper"));
    }
    with_stack(|| Mender { test, request, deadline: Deadline::after(request.options.timeout) }.mend())
}

struct Mender<'m> {
    test: &'m Test,
    request: &'m Request<'m>,
    deadline: Deadline,
}

fn beyond(reason: &str, execution: Option<Explanation>) -> Conclusion {
    Conclusion::Beyond { reason: reason.to_owned(), execution: execution.map(Box::new) }
}

impl Mender<'_> {
    fn options(&self) -> Options {
        Options { timeout: self.deadline.remaining(), ..self.request.options.clone() }
    }

    fn sequential(&self) -> Result<Model> {
        let mut sequential = Model::load("sc", &[])?;
        sequential.variants = self.request.model.variants.clone();
        Ok(sequential)
    }

    /// Sequential consistency is asked last, since a TLBI can forbid what it allows: it has no rule for one.
    fn give_reason(&self, search: &Search<'_>) -> Result<Conclusion> {
        if let Some(Answer { example: Some(example), .. }) =
            unless_refused(check(self.test, &self.sequential()?, &self.options()))?
        {
            let reason = "no barrier can help: the outcome happens even under sequential consistency";
            return Ok(beyond(reason, Some(explain::evidence(&example, &Show::default())?)));
        }
        if let Some(why) = search.rejected.first() {
            return Ok(beyond(
                &format!("no repair was found: the first set of edits that forbids the outcome {why}"),
                None,
            ));
        }
        let execution = search.last_sighting().map(|checked| explain::execution(checked, &Show::default()));
        Ok(beyond(
            "no edit can forbid the outcome: with all of them, the model still allows it",
            execution.transpose()?,
        ))
    }

    fn mend(&self) -> Result<Conclusion> {
        let Request { model, goal, costs, .. } = *self.request;
        let answer = check(self.test, model, &self.options())?;
        let is_forbidden = answer.verdict == Verdict::Forbidden;
        if goal == Goal::Relax && !is_forbidden {
            let reason = "the outcome is not forbidden, so there is nothing to relax; without --relax, fix forbids it";
            return Ok(beyond(reason, None));
        }
        let subject: Box<dyn Subject> = match &self.test.program.process {
            Some(process) => Box::new(Compiled::new(self.test, process, costs, goal)?),
            None => Box::new(Litmus::new(self.test, model, &self.options(), costs, goal)?),
        };
        // An outcome that was given apart from the test goes into its text, and decides what is observed.
        let has_other_outcome = self.test.program.question.replacement.is_some();
        let test = if has_other_outcome { subject.finished(&subject.original())? } else { self.test.clone() };
        let unchanged = Repair { edits: Vec::new(), cost: 0, test, answer };
        if goal == Goal::Forbid && is_forbidden {
            return Ok(Conclusion::Repaired { repairs: vec![unchanged], stopped: None, has_more: false });
        }

        let mut standard = Standard {
            caveats: unchanged.answer.caveats.iter().map(|caveat| caveat.name.clone()).collect(),
            sequential: None,
        };
        if !self.test.is_program() {
            let sequential = self.sequential()?;
            let states = unless_refused(state_set(&unchanged.test, &sequential, &self.options()))?;
            standard.sequential = states.map(|states| (sequential, states));
        }
        self.search(Search::new(subject, model, self.request.options, self.deadline, standard), unchanged)
    }

    fn search(&self, mut search: Search<'_>, mut unchanged: Repair) -> Result<Conclusion> {
        let wanted = if self.request.all { MOST_LISTED } else { 1 };
        unchanged.cost = cost_of(search.subject.edits(), &search.subject.original());
        let searched = match self.request.goal {
            Goal::Forbid => search.find_any().and_then(|()| search.find_cheapest(u64::MAX, wanted)),
            Goal::Relax => search.find_cheapest(unchanged.cost, wanted),
        };
        let has_answer = self.request.goal == Goal::Relax || !search.best.is_empty();
        let stopped = match searched {
            Err(error) if error.kind() == ErrorKind::Limit && has_answer => Some(error.message().to_owned()),
            Err(error) => return Err(error),
            Ok(()) => search.has_given_up().then(|| "too many cheaper sets were turned down".to_owned()),
        };
        if !has_answer {
            return self.give_reason(&search);
        }
        let mut repairs: Vec<Repair> = Vec::new();
        for Found { chosen, test, answer } in search.best.iter().take(wanted) {
            let mut edits = search.subject.describe(chosen);
            // Where there is no time to tell, the stronger spelling is the safe one.
            let is_enough = |weaker: Test| {
                check(&weaker, self.request.model, &self.options())
                    .is_ok_and(|answer| answer.verdict == Verdict::Forbidden)
            };
            if !search.subject.as_c_promises(chosen).is_none_or(is_enough) {
                spell_as_sequential(&mut edits);
            }
            repairs.push(Repair {
                edits,
                cost: cost_of(search.subject.edits(), chosen),
                test: test.clone(),
                answer: answer.clone(),
            });
        }
        if repairs.is_empty() {
            repairs.push(unchanged);
        }
        Ok(Conclusion::Repaired { has_more: repairs.len() == MOST_LISTED, repairs, stopped })
    }
}

/// A test may use a variant that only its own model knows, and then `sc` says nothing of it.
fn unless_refused<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if !matches!(error.kind(), ErrorKind::Limit | ErrorKind::Internal) => Ok(None),
        result => result.map(Some),
    }
}
